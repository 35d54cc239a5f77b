"""The one function that decides a verdict. Runs, files, comparisons and lots all end here."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from rig.errors import InputError
from rig.judging.summary import summarise
from rig.result import Channel, Concerns, Figure, Finding, Result, Verdict, judge_interval, within_limit

_Metric = TypeVar("_Metric", Channel, Figure)

_NEGLIGIBLE = 0.01  # of the resolution: no sensor saw such a value, and only the solver's higher orders made it


def decide(result: Result) -> Result:
    """Set the verdict and the summary from the metrics, their limits and the findings.

    Call it again after adding findings or metrics. Deciding a result that is already decided changes nothing.
    """
    figures = {name: _judge_figure(figure, result) for name, figure in result.figures.items()}
    result = replace(result, figures=figures)
    judged = _names_to_judge(result)
    findings = [_with_severity(finding, judged) for finding in dict.fromkeys(map(_as_declared, result.findings))]
    result = replace(
        result,
        findings=findings,
        channels=_withhold_verdicts(result.channels, findings, result.complete),
        figures=_withhold_verdicts(result.figures, findings, result.complete),
    )
    verdicts = [verdict for _, verdict in _verdicts_of(result)]
    verdicts += ["inconclusive" for finding in findings if finding.blocks]
    result = replace(result, verdict=worst_verdict(verdicts) if result.complete else None)
    return replace(result, summary=summarise(result))


def worst_verdict(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    """Return the worst of the verdicts. One failure fails the whole, and one inconclusive part prevents a pass."""
    found = set(verdicts)
    worst_first: tuple[Verdict, ...] = ("fail", "inconclusive", "pass")
    return next((verdict for verdict in worst_first if verdict in found), None)


def _verdicts_of(result: Result) -> list[tuple[str, Verdict | None]]:
    return [
        *((name, channel.verdict) for name, channel in result.channels.items()),
        *((name, figure.verdict) for name, figure in result.figures.items()),
        *result.units.items(),
    ]


def _names_to_judge(result: Result) -> set[str]:
    """Return the metrics that have a verdict, and those that have a limit but could not be calculated."""
    of_limits = (one for one in result.findings if one.kind.concerns is Concerns.LIMIT and not one.source)
    missing = {name for one in of_limits if one.kind.blocks for name in one.affects}
    return {name for name, verdict in _verdicts_of(result) if verdict} | missing


def _judge_figure(figure: Figure, result: Result) -> Figure:
    value = float(figure.value)
    if not math.isfinite(value):
        raise InputError(
            f"{figure.label} comes out as {value}, which cannot be judged. "
            "Check its readings, and check its formula for a division by zero."
        )
    if abs(value) < _NEGLIGIBLE * (figure.resolution or 0.0):
        value = 0.0
    verdict: Verdict | None
    if figure.limit is None and figure.lower is None:
        verdict = None
    elif not result.judged_by_interval:
        verdict = "pass" if within_limit(value, figure.limit, figure.lower) else "fail"
    elif figure.interval:
        verdict = judge_interval(figure.interval, figure.limit, figure.lower)
    else:
        verdict = "inconclusive"
    return replace(figure, value=value, verdict=verdict)


def _as_declared(finding: Finding) -> Finding:
    return replace(finding, severity=finding.kind.severity)


def _with_severity(finding: Finding, judged: Collection[str]) -> Finding:
    """Turn a blocking finding into a warning, unless the verdict rests on what the finding concerns."""
    if finding.blocks and not _verdict_rests_on(finding, judged):
        return replace(finding, severity="warning")
    return finding


def _verdict_rests_on(finding: Finding, judged: Collection[str]) -> bool:
    if not finding.applies:
        return False
    if finding.affects:
        return any(name in judged for name in finding.affects)
    blocks_without_limits = finding.kind.concerns in (Concerns.TEST, Concerns.LIMIT) and not finding.source
    return bool(judged) or blocks_without_limits


def _withhold_verdicts(
    metrics: Mapping[str, _Metric], findings: Iterable[Finding], complete: bool
) -> dict[str, _Metric]:
    """Remove the verdicts of an unfinished run, and make each metric that rests on invalid readings inconclusive."""
    if not complete:
        return {name: replace(metric, verdict=None) for name, metric in metrics.items()}
    invalid = {name for one in findings if one.severity == "blocks_verdict" for name in one.affects or metrics}
    return {
        name: replace(metric, verdict="inconclusive") if metric.verdict and name in invalid else metric
        for name, metric in metrics.items()
    }
