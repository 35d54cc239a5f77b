"""A result's verdict, channels, metrics and limits as text, for both the terminal and the report."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import get_args

from rig.judging.limit_ledger import bounds_in_words
from rig.report.grid import TextColumn, TextGrid
from rig.report.numbers import ABSENT, against, figure_places, number, places_apart, places_for, plain, span, unit_label
from rig.result import Channel, Figure, Finding, Result, Verdict
from rig.result.findings import Severity, merge_sources
from rig.result.wording import counted

SEVERITY_WORDS: dict[Severity, str] = {
    "note": "Note",
    "warning": "Warning",
    "blocks_pass": "Prevents a pass",
    "blocks_verdict": "Prevents a verdict",
}
SIMULATED = "The readings are simulated and say nothing about a real unit."
_UNFINISHED = "The run did not finish, so it has no verdict. Its results cover only the readings taken."
_SO_FAR = {"pass": "within so far", "fail": "beyond so far", "inconclusive": "undecided"}
_CONVENTIONS = {
    "sample": "3σ is three times the sample standard deviation (n − 1).",
    "population": "3σ is three times the population standard deviation (n).",
}
_RULES = {
    "simple": "The verdict compares 3σ itself with the limit.",
    "confident": "The verdict is given only where it holds at 95 % confidence.",
    "sequential": "The verdict comes from a sequential test at 95 % confidence.",
}


@dataclass(frozen=True)
class Headline:
    tone: str  # a verdict, "incomplete" or "none"
    word: str
    reason: str


def headline(result: Result) -> Headline:
    if not result.complete:
        # The summary of a result that was passing when it stopped would read as a pass.
        reason = "" if result.verdict == "pass" else result.summary
        return Headline("incomplete", "Not completed", f"{_UNFINISHED} {reason}".strip())
    word = (result.verdict or "no verdict").capitalize()
    return Headline(result.verdict or "none", word, _without_lead(result.summary, word))


def unseen(result: Result) -> str:
    """Return the sentence on how rare a fault the test could miss. It assumes only that the cycles are independent."""
    if (rate := result.unseen_fault_rate) is None or result.cycles < 2:
        return ""
    cycles = counted(result.cycles, "cycle")
    return f"{cycles} can miss a fault that occurs at random in fewer than {plain(100 * rate, 2)} % of cycles."


def told_by_tables(result: Result) -> bool:
    """Return whether the tables are the result itself, as in a comparison, and not only supporting detail."""
    return not result.channels and not result.figures


def verdict_word(verdict: Verdict | None, complete: bool) -> str:
    if verdict is None:
        return ""
    return verdict if complete else _SO_FAR[verdict]


def channel_places(channel: Channel) -> int | None:
    return places_for(channel.sigma, channel.mean)


def channel_grid(result: Result) -> TextGrid:
    channels = result.channels.values()
    by_bound = result.criteria.rule == "confident"
    means, spreads, intervals, bounds, limits = ([row[i] for row in map(_channel_cells, channels)] for i in range(5))
    ranges = [number(each.half_range and 2 * each.half_range, channel_places(each)) for each in channels]
    columns = [
        TextColumn("Channel", list(result.channels), strong=True),
        TextColumn("Unit", [unit_label(channel.unit) for channel in channels]),
        TextColumn("n", [str(channel.n) for channel in channels], numeric=True, secondary=True),
        TextColumn("Missing", [str(channel.missing or ABSENT) for channel in channels], numeric=True, secondary=True),
        TextColumn("Mean", means, numeric=True, secondary=True),
        TextColumn("Range", ranges, numeric=True, secondary=True),
        TextColumn("3σ", spreads, numeric=True, strong=True),
        TextColumn("95 % interval", intervals, numeric=True),
        *([TextColumn("95 % bound", bounds, numeric=True)] if by_bound else []),
        TextColumn("Limit", limits, numeric=True),
        _verdicts((channel.verdict for channel in channels), result.complete),
    ]
    notes = [_CONVENTIONS[result.criteria.sigma]]
    if any(channel.three_sigma_bound for channel in channels):
        notes.append("The 95 % upper bound is one-sided, so it is below the upper end of the two-sided interval.")
    if result.criteria.tails == "long":
        notes.append("The intervals and bounds allow for long tails.")
    if result.complete and any(channel.verdict for channel in channels):
        notes.append(_RULES[result.criteria.rule])
    return TextGrid("Channels", columns, " ".join(notes)).without_empty_columns()


def detail_grid(result: Result) -> TextGrid:
    """Return the statistics that the main table of channels omits."""
    rows = [[name, *_detail_cells(channel)] for name, channel in result.channels.items() if channel.sigma is not None]
    headers = ["σ", "Rig's noise", "Half range", "95 % bound on 3σ", "Tolerance interval", "Cycles to decide"]
    note = "The tolerance interval needs normal scatter. Do not use it after a warning of outliers or shape."
    return replace(
        rows_by_channel("Scatter in detail", headers, rows), note=note if result.criteria.tails == "normal" else ""
    )


def rows_by_channel(title: str, headers: Sequence[str], rows: Sequence[Sequence[str]]) -> TextGrid:
    """Build a table in which each row has a channel's name, its unit, and a value for each of `headers`."""
    columns = [
        TextColumn(header, [row[index] for row in rows], numeric=index > 1, strong=index == 0)
        for index, header in enumerate(["Channel", "Unit", *headers])
    ]
    return TextGrid(title, columns).without_empty_columns()


def figure_grid(result: Result) -> TextGrid:
    figures = result.figures.values()
    values, intervals, predicted, limits = ([row[i] for row in map(_figure_cells, figures)] for i in range(4))
    columns = [
        TextColumn("Metric", [figure.label for figure in figures]),
        TextColumn("Value", values, numeric=True, strong=True),
        TextColumn("Unit", [unit_label(figure.unit) for figure in figures]),
        TextColumn("95 % interval", intervals, numeric=True),
        TextColumn("Predicted", predicted, numeric=True),
        TextColumn("Limit", limits, numeric=True),
        _verdicts((figure.verdict for figure in figures), result.complete),
    ]
    return TextGrid("Metrics", columns).without_empty_columns()


def limit_grid(result: Result) -> TextGrid:
    """Return every limit with its status. The table is empty if all were applied, since other tables show those."""
    records = result.limits if any(record.status != "applied" for record in result.limits) else []
    columns = [
        TextColumn("Limit on", [record.name for record in records], strong=True),
        TextColumn("Limit", [bounds_in_words((one.lower, one.limit), one.unit) for one in records], numeric=True),
        TextColumn("From", [record.source for record in records]),
        TextColumn("Status", [record.status.replace("_", " ") for record in records]),
        TextColumn("Reason", [record.reason or ABSENT for record in records]),
    ]
    return TextGrid("Limits", columns).without_empty_columns()


def shown_findings(result: Result) -> list[Finding]:
    """Return the findings that a report lists, the most severe first.

    A note is omitted if the list of deviations or the summary already has it.
    """
    listed_here = (one for one in result.findings if one.severity != "note" or not one.kind.deviation)
    merged = [one for one in merge_sources(listed_here) if one.severity != "note" or one.text not in result.summary]
    return sorted(merged, key=lambda finding: -get_args(Severity).index(finding.severity))


def labelled_findings(result: Result) -> list[tuple[str, Finding]]:
    """Return each finding with its severity in words, for a page that lists the deviations separately."""
    findings = [one for one in shown_findings(result) if one.blocks or not one.kind.deviation]
    return [(SEVERITY_WORDS[one.severity], one) for one in findings]


def _figure_cells(figure: Figure) -> tuple[str, str, str, str]:
    """Format a metric with no more digits than its interval supports, or than a tenth of its sensors' resolution."""
    ends, lower, upper = figure.interval, figure.lower, figure.limit
    bounds = (places_for((ends[1] - ends[0]) / 2, digits=2) if ends else None, places_for(figure.resolution, digits=2))
    finest = min((places for places in bounds if places is not None), default=None)

    def places(value: float | None) -> int | None:
        own = figure_places(value)
        return own if finest is None or own is None else min(own, finest)

    nearest = min((end for end in (lower, upper) if end is not None), key=lambda e: abs(e - figure.value), default=None)
    (value,), limit = against([figure.value], nearest, finest if ends and finest is not None else places(figure.value))
    if lower is not None:
        limit = f"≥ {plain(lower)}" if upper is None else f"{plain(lower)} to {plain(upper)}"
    elif upper and float(f"{upper:.4g}") != upper:  # the limit was calculated, not typed by a person
        limit = number(upper, places_apart(upper, [abs(figure.value)], places(upper)))
    return value, span(ends, finest), number(figure.predicted, places(figure.predicted)), limit


def _channel_cells(channel: Channel) -> tuple[str, str, str, str, str]:
    places = channel_places(channel)
    ends = channel.three_sigma_interval or (None, None)
    values = [channel.three_sigma, *ends, channel.three_sigma_bound]
    if places is None:  # the only scatter is the rounding error of the mean
        values = [None if value is None else 0.0 for value in values]
    (spread, low, high, bound), limit = against(values, channel.limit, places)
    mean = plain(channel.mean, 10) if places is None else number(channel.mean, places)
    return mean, spread, f"{low} to {high}" if channel.three_sigma_interval else ABSENT, bound, limit


def _detail_cells(channel: Channel) -> list[str]:
    places = channel_places(channel)
    (bound,), _ = against([channel.three_sigma_bound], channel.limit, places)
    figures = [number(value, places) for value in (channel.sigma, channel.noise, channel.half_range)]
    needed = number(channel.cycles_needed, 0)
    return [unit_label(channel.unit), *figures, bound, span(channel.tolerance_interval, places), needed]


def _verdicts(verdicts: Iterable[Verdict | None], complete: bool) -> TextColumn:
    found = list(verdicts)
    words = [verdict_word(verdict, complete) or ABSENT for verdict in found]
    tones = [verdict if verdict and complete else "none" for verdict in found]
    return TextColumn("Verdict" if complete else "Status", words, tones=tones)


def _without_lead(summary: str, word: str) -> str:
    """Remove the verdict's word from the start of the summary, because the headline shows it already."""
    return re.sub(rf"^{word}[:.] +", "", summary, flags=re.IGNORECASE)
