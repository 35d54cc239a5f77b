"""Has one channel's mean moved, or its scatter changed, from one run to another?"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from rig.analysis.distributions import f_quantile
from rig.analysis.mean_error import ErrorTerm, Interval, interval
from rig.judging.channel import JudgedChannel
from rig.units import find_unit


@dataclass(frozen=True)
class Change:
    """One run against the baseline. An answer is None where the readings cannot give it."""

    shift: float | None  # of the mean
    shift_interval: Interval | None
    mean_moved: bool | None
    sigma_ratio: float | None
    sigma_ratio_interval: Interval | None
    scatter_changed: bool | None


def errors_of_mean(run: JudgedChannel) -> list[ErrorTerm]:
    """Return the errors of a run's mean. There are none with too few readings, or if the zero changed among them."""
    scatter, series = run.scatter, run.series
    if not scatter.dof or scatter.steps:
        return []
    # Readings that stay within one step of the resolution all round the same way, however many they are.
    still = scatter.sigma() < scatter.hidden_sigma
    errors = [
        ErrorTerm(scatter.hidden_sigma) if still else ErrorTerm(scatter.sigma() / math.sqrt(scatter.n), scatter.dof)
    ]
    if series.from_nominal:  # all cycles share the error of the one reading at the nominal pose
        errors.append(ErrorTerm(series.noise) if series.noise else ErrorTerm(scatter.cautious_sigma, scatter.dof))
    return errors


def offset(before: JudgedChannel, after: JudgedChannel) -> float:
    """Return the later mean minus the earlier one. For an angle, it is between −180° and 180°."""
    unit, difference = find_unit(after.series.unit or ""), after.scatter.mean - before.scatter.mean
    return math.remainder(difference, math.tau / unit.scale) if unit and unit.dimension == "angle" else difference


def change(
    before: JudgedChannel, after: JudgedChannel, errors: Sequence[ErrorTerm], risk: float, interval_risk: float
) -> Change:
    """Apply Welch's t test and the F test, each two-sided at `risk`. The shift's interval is given at `interval_risk`.

    `errors` are those of both means. Without any, there is no shift.
    """
    shift = offset(before, after) if errors else None
    reported, tested = (None if shift is None else interval(shift, errors, each) for each in (interval_risk, risk))
    ratio, ratios = _sigma_ratio(before, after, risk)
    return Change(shift, reported, _excludes(tested, 0.0), ratio, ratios, _excludes(ratios, 1.0))


def _sigma_ratio(before: JudgedChannel, after: JudgedChannel, risk: float) -> tuple[float | None, Interval | None]:
    first, second = before.scatter, after.scatter
    if not (first.dof and second.dof and first.cautious_sigma and second.cautious_sigma):
        return None, None
    ratio = second.cautious_sigma / first.cautious_sigma
    low, high = (ratio / math.sqrt(f_quantile(tail, second.dof, first.dof)) for tail in (1 - risk / 2, risk / 2))
    return ratio, (low, high)


def _excludes(ends: Interval | None, value: float) -> bool | None:
    return None if ends is None else not ends[0] <= value <= ends[1]
