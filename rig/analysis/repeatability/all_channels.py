"""Does the unit come back to the same place? The one analysis for live runs, replays and spreadsheets."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict

from rig.analysis.cautions.per_channel import cautions
from rig.analysis.repeatability import explanation
from rig.analysis.repeatability.cross_checks import agreement_table, agreements
from rig.analysis.repeatability.uncertainty_budget import budget_of
from rig.analysis.result import Chart, Criteria, Readings, Result, Table, overall
from rig.analysis.verdicts.against_model import half_width
from rig.analysis.verdicts.judged_channel import MOST_POINTS, Subject
from rig.analysis.wording import headed
from rig.errors import InputError


def repeatability(readings: Readings, criteria: Criteria = Criteria()) -> Result:  # noqa: B008 (it is frozen)
    """Each channel's 3σ and verdict, with the warnings, charts and method that go with them."""
    for name, count in Counter(series.name for series in readings.series).items():
        if count > 1:  # one would hide the other's verdict
            raise InputError(f"{count} channels are named '{name}'. Give each a name of its own.")
    subjects = [Subject.of(readings, series, criteria) for series in readings.series]
    measured = [each for each in subjects if each.scatter.dof]
    verdict = overall(each.channel.verdict for each in subjects)
    checks = agreements(readings)
    return Result(
        title="Repeatability",
        verdict=verdict,
        summary=explanation.summary(subjects, verdict, criteria.rule),
        channels={each.series.name: each.channel for each in subjects},
        warnings=[
            *explanation.doubts(subjects, criteria.rule),
            *(check.warning() for check in checks if check.agrees is False),
            *(warning for each in subjects for warning in cautions(each)),
        ],
        criteria=criteria,
        tables=([_conventions_table(measured)] if measured else []) + ([agreement_table(checks)] if checks else []),
        charts=[_chart(each) for each in subjects if each.scatter.n],
        method=list(explanation.method(subjects, criteria)),
        budgets={each.series.name: budget_of(each, measured) for each in measured},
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


def _conventions_table(subjects: Sequence[Subject]) -> Table:
    return Table(
        "3σ by both conventions",
        {
            "Channel": [each.series.name for each in subjects],
            "Sample (n − 1)": [each.amount(3 * each.scatter.sigma("sample")) for each in subjects],
            "Population (n)": [each.amount(3 * each.scatter.sigma("population")) for each in subjects],
        },
        note="A report that quotes the smaller figure divides by n, which understates the scatter of a short run.",
    )


def _chart(subject: Subject) -> Chart:
    series, scatter = subject.series, subject.scatter
    reaches = {
        "±3σ": subject.channel.three_sigma,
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
        traces=[subject.trace(series.name, scatter.deviations)],
        levels={label: (-reach, reach) for label, reach in reaches.items() if reach},
        caption=caption.strip(),
    )
