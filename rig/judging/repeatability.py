"""Each channel's repeatability. This is the one analysis for live runs, replays and spreadsheets."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict

from rig.analysis.geometry.pose import COMPONENTS
from rig.analysis.readings import Readings
from rig.analysis.scatter.against_model import half_width
from rig.analysis.scatter.interruptions import centred, sum_of_products
from rig.errors import InputError
from rig.judging.channel import MOST_POINTS, JudgedChannel
from rig.judging.channel_findings import channel_findings
from rig.judging.cross_checks import agreement_table, agreements
from rig.judging.scatter_checks import scatter_findings
from rig.judging.sequential import FEWEST_CYCLES
from rig.judging.verdict import decide
from rig.result import Chart, Criteria, Result, Rule, Table, Tails
from rig.result.budget import Budget
from rig.result.wording import headed, listed

_RULES: dict[Rule, str] = {
    "simple": "Simple rule: a channel passes if its 3σ is no more than its limit. A warning says if the 95 % bound on "
    "the 3σ lies on the other side of the limit.",
    "confident": "Guarded acceptance: a channel passes if the one-sided 95 % upper bound on its 3σ is within the "
    "limit, fails if the lower bound is beyond it, and is otherwise inconclusive. The number of cycles must be set in "
    "advance.",
    "sequential": f"Sequential rule: a likelihood-ratio test that may be read after every cycle from cycle "
    f"{FEWEST_CYCLES} on. The intervals do not allow for stopping early.",
}
_TAILS: dict[Tails, str] = {
    "normal": (
        "and normal. On the same assumptions, the tolerance interval contains 99.73 % of cycles at 95 % confidence."
    ),
    "long": "with long tails: a kurtosis of 9, as of a seat that sticks now and then. That is an approximation, and "
    "the true confidence is less than 95 % for a seat that sticks rarely and by a large amount.",
}


def repeatability(readings: Readings, criteria: Criteria = Criteria()) -> Result:  # noqa: B008 (it is frozen)
    """Return each channel's 3σ and verdict, with the findings, charts and method that go with them."""
    for name, count in Counter(series.name for series in readings.series).items():
        if count > 1:  # one would hide the other's verdict
            raise InputError(f"{count} channels are named '{name}'. Give each a name of its own.")
    all_judged = [JudgedChannel.of(readings, series, criteria) for series in readings.series]
    measured = [each for each in all_judged if each.scatter.dof]
    checks = agreements(readings)
    result = Result(
        title="Repeatability",
        description=_against_the_model(all_judged),
        channels={each.series.name: each.channel for each in all_judged},
        findings=[
            *channel_findings(all_judged, criteria.rule),
            *(check.finding() for check in checks if check.agrees is False),
            *(finding for each in all_judged for finding in scatter_findings(each)),
        ],
        criteria=criteria,
        tables=([_conventions_table(measured)] if measured else []) + ([agreement_table(checks)] if checks else []),
        charts=[_chart(each) for each in all_judged if each.scatter.n],
        method=list(_method(all_judged, criteria)),
        budgets={each.series.name: _budget(each, measured) for each in measured},
        extra={
            "three_sigma_by_convention": {
                each.series.name: {
                    "sample": 3 * each.scatter.sigma("sample"),
                    "population": 3 * each.scatter.sigma("population"),
                }
                for each in measured
            },
            "cross_checks": [asdict(check) for check in checks],
        },
    )
    return decide(result)


def _against_the_model(all_judged: Sequence[JudgedChannel]) -> str:
    within = {each.series.name: each.channel.model.range_within_worst_case for each in all_judged if each.channel.model}
    if beyond := [name for name, answer in within.items() if answer is False]:
        return f"The readings of {listed(beyond)} range beyond the model's worst case."
    return "No cycle leaves the model's bounds." if any(within.values()) else ""


def _method(all_judged: Sequence[JudgedChannel], criteria: Criteria) -> Iterator[str]:
    divisor = "n − 1" if criteria.sigma == "sample" else "n"
    yield (
        f"3σ is three times the {criteria.sigma} standard deviation, which divides by {divisor}. Its 95 % interval and "
        f"bound come from the χ² distribution, and take the cycles as independent {_TAILS[criteria.tails]}"
    )
    if any(each.series.limit is not None for each in all_judged):
        yield _RULES[criteria.rule]
    for each in all_judged:
        if each.scatter.steps:
            yield (
                f"{each.series.name} steps across an interruption, so each part is taken about its own mean. That "
                f"leaves {each.scatter.dof} degrees of freedom, and no single mean for a tolerance interval."
            )
    if any(each.series.expected for each in all_judged):
        yield (
            "The model is compared in three ways. 3σ is shown beside the worst case, though a spread can exceed a "
            "bound that no single cycle does. Half the observed range, less noise, must be within the worst case, or "
            "the model is wrong. With normal scatter, the sample σ falls in the band of the model and the noise 95 "
            "times in 100."
        )
    yield (
        "The readings are checked for outliers (Grubbs, generalised ESD), drift, steps, wander and shape "
        "(Anderson-Darling), as far as their number allows. No check removes a reading."
    )


def _budget(judged: JudgedChannel, all_judged: Sequence[JudgedChannel]) -> Budget:
    """Return the terms of a channel's uncertainty budget. Each channel given must have at least two readings."""
    series, scatter = judged.series, judged.scatter
    order = centred(scatter.rows.astype(float), scatter.steps)
    product = sum_of_products(order, scatter.deviations)
    slope = product / sum_of_products(order, order)
    family = next((three for three in (COMPONENTS[:3], COMPONENTS[3:]) if series.name in three), ())
    others = [
        each.scatter.sigma()
        for each in all_judged
        if each is not judged and each.series.name in family and each.series.unit == series.unit
    ]
    return Budget(
        sigma=scatter.sigma(),
        dof=scatter.effective_dof(scatter.dof),
        noise=series.noise,
        resolution=scatter.resolution,
        drift=slope * float(scatter.rows[-1] - scatter.rows[0]),
        drift_variance=slope * product / scatter.dof,
        across=math.hypot(*others) if others else None,
    )


def _conventions_table(all_judged: Sequence[JudgedChannel]) -> Table:
    return Table(
        "3σ by both conventions",
        {
            "Channel": [each.series.name for each in all_judged],
            "Sample (n − 1)": [each.amount(3 * each.scatter.sigma("sample")) for each in all_judged],
            "Population (n)": [each.amount(3 * each.scatter.sigma("population")) for each in all_judged],
        },
        note="A report that quotes the smaller value divides by n, which understates the scatter of a short run.",
    )


def _chart(judged: JudgedChannel) -> Chart:
    series, scatter = judged.series, judged.scatter
    reaches = {
        "±3σ": judged.channel.three_sigma,
        "limit": series.limit,
        "worst case": half_width(series.expected) if series.expected else None,
    }
    caption = "Each part is drawn about its own mean. " if scatter.steps else ""
    if scatter.n > MOST_POINTS:
        caption += f"Of {scatter.n:,} readings, the highest and lowest of each stretch are drawn."
    return Chart(
        title=series.name,
        x_label="Cycle",
        y_label=headed("From the mean", series.unit),
        traces=[judged.trace(series.name, scatter.deviations)],
        levels={label: (-reach, reach) for label, reach in reaches.items() if reach},
        caption=caption.strip(),
    )
