"""One channel's scatter, and its verdict by the decision rule."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from rig.analysis.readings import Readings, Series
from rig.analysis.scatter.against_model import against_model
from rig.analysis.scatter.sigma import Scatter, measure, three_sigma_bounds, three_sigma_interval
from rig.analysis.scatter.tolerance_factors import tolerance_factor
from rig.errors import InputError, suggestion
from rig.judging import sequential
from rig.result import Channel, Convention, Criteria, Rule, Trace, Verdict, judge_interval, within_limit
from rig.result.wording import amount

MOST_CYCLES = 100_000  # the search for the number of cycles that would decide ends here
MOST_POINTS = 2000  # in a trace


@dataclass(frozen=True)
class JudgedChannel:
    readings: Readings
    series: Series
    scatter: Scatter
    channel: Channel

    @classmethod
    def of(cls, readings: Readings, series: Series, criteria: Criteria) -> JudgedChannel:
        scatter = measure(series, readings.breaks, readings.new_datums, criteria.kurtosis)
        return cls(readings, series, scatter, judge_scatter(series, scatter, criteria))

    def amount(self, value: float) -> str:
        return amount(value, self.series.unit)

    def cycle(self, index: int) -> int:
        """Return the number of the cycle that gave the reading at this index of the scatter."""
        row = int(self.scatter.rows[index])
        return row + 1 if self.readings.cycles is None else int(self.readings.cycles[row])

    def at_readings(self, by_cycle: NDArray[np.float64]) -> NDArray[np.float64]:
        """Select, from values logged in each cycle, those of the cycles in which this channel was read."""
        values = np.asarray(by_cycle, dtype=np.float64)
        return values[self.scatter.rows] if self.channel.missing else values

    def trace(self, label: str, heights: NDArray[np.float64]) -> Trace:
        """Plot one height for each reading against its cycle. A long run is thinned to the extremes of each stretch."""
        drawn = _extremes(heights)
        cycles = [self.cycle(index) for index in drawn.tolist()]
        order = np.argsort(cycles, kind="stable")  # a retaken cycle comes late among the readings
        return Trace(label, sorted(cycles), heights[drawn[order]], "line+points" if len(drawn) <= 100 else "points")


def judge_channel(
    series: Series, criteria: Criteria, breaks: Sequence[int] = (), new_datums: Sequence[int] = ()
) -> Channel:
    """Judge one channel. Under the sequential rule, this may be called after every cycle."""
    return judge_scatter(series, measure(series, breaks, new_datums, criteria.kurtosis), criteria)


def judge_scatter(series: Series, scatter: Scatter, criteria: Criteria) -> Channel:
    _check_criteria(criteria)
    limit = series.limit
    if limit is not None:
        check_limit(limit, series.name)
    channel = Channel(
        unit=series.unit,
        n=scatter.n,
        mean=scatter.mean if scatter.n else None,
        sigma=None,
        three_sigma=None,
        three_sigma_interval=None,
        three_sigma_bound=None,
        half_range=None,
        limit=limit,
        verdict=None if limit is None else "inconclusive",
        missing=len(series.values) - scatter.n,
        noise=series.noise,
        model=against_model(scatter, series, series.expected, criteria.sigma) if series.expected else None,
    )
    if not scatter.dof:
        return channel
    sigma, cautious, dof = scatter.sigma(criteria.sigma), scatter.cautious_sigma, scatter.effective_dof(scatter.dof)
    return replace(
        channel,
        sigma=sigma,
        three_sigma=3 * sigma,
        three_sigma_interval=(
            three_sigma_interval(scatter.sigma(), dof)[0],
            three_sigma_interval(cautious, dof)[1],
        ),
        three_sigma_bound=three_sigma_bounds(cautious, dof)[1],
        half_range=scatter.half_range,
        verdict=None if limit is None else _verdict(scatter, limit, criteria),
        cycles_needed=None if limit is None else _cycles_needed(scatter, limit, criteria.rule),
        tolerance_interval=_tolerance_interval(scatter),
    )


def check_limit(limit: float, name: str) -> None:
    if not 0 < limit < math.inf:
        raise InputError(f"The limit on {name} is {limit:g}. A limit must be a number greater than zero.")


def verdict_at_95_percent(scatter: Scatter, limit: float, rule: Rule, dof: int | None = None) -> Verdict:
    """Return the verdict that holds at 95 % confidence, now or once it has `dof` degrees of freedom."""

    def verdict_for(sigma: float) -> Verdict:
        if rule == "sequential":
            return sequential.decide(3 * sigma, dof or scatter.dof, limit, scatter.kurtosis)
        return judge_interval(three_sigma_bounds(sigma, scatter.effective_dof(dof or scatter.dof)), limit)

    if verdict_for(scatter.sigma()) == "fail":
        return "fail"
    # Readings that never change, from an instrument of unknown resolution, put no bound on the scatter.
    if scatter.cautious_sigma > 0 and verdict_for(scatter.cautious_sigma) == "pass":
        return "pass"
    return "inconclusive"


def too_coarse(scatter: Scatter, limit: float) -> bool:
    """Return whether a scatter beyond the limit could be hidden by rounding to the resolution."""
    return not within_limit(3 * scatter.hidden_sigma, limit)


def _check_criteria(criteria: Criteria) -> None:
    for word, known, what in ((criteria.sigma, Convention, "σ convention"), (criteria.rule, Rule, "decision rule")):
        if word not in get_args(known):
            raise InputError(f"'{word}' is not a {what}. {suggestion(word, get_args(known))}")


def _verdict(scatter: Scatter, limit: float, criteria: Criteria) -> Verdict:
    if criteria.rule != "simple":
        return verdict_at_95_percent(scatter, limit, criteria.rule)
    if not within_limit(3 * scatter.sigma(criteria.sigma), limit):
        return "fail"
    return "inconclusive" if too_coarse(scatter, limit) else "pass"


def _cycles_needed(scatter: Scatter, limit: float, rule: Rule) -> int | None:
    """Return the total number of readings that would decide the verdict, if σ stayed as it is.

    It is None if the verdict is decided already, or never would be.
    """
    if verdict_at_95_percent(scatter, limit, rule) != "inconclusive":
        return None

    def decides(added: int) -> bool:
        return verdict_at_95_percent(scatter, limit, rule, scatter.dof + added) != "inconclusive"

    more = range(1, MOST_CYCLES)
    first = bisect.bisect(more, False, key=decides)
    return scatter.n + more[first] if first < len(more) else None


def _tolerance_interval(scatter: Scatter) -> tuple[float, float] | None:
    if scatter.steps or scatter.kurtosis != 3:  # it needs one mean, and normal scatter
        return None
    reach = tolerance_factor(scatter.n) * scatter.cautious_sigma
    return scatter.mean - reach, scatter.mean + reach


def _extremes(values: NDArray[np.float64]) -> NDArray[np.intp]:
    """Return the indices of the readings to draw. No outlier is lost, as it would be by taking every k-th."""
    if len(values) <= MOST_POINTS:
        return np.arange(len(values))
    width = -(-2 * len(values) // MOST_POINTS)
    starts = np.arange(0, len(values), width)
    whole, last = values[: starts[-1]].reshape(-1, width), values[starts[-1] :]
    lowest, highest = np.append(whole.argmin(axis=1), last.argmin()), np.append(whole.argmax(axis=1), last.argmax())
    return np.union1d(starts + lowest, starts + highest)
