"""Checks of a limit against what the rig can measure: its resolution, its noise and the intervals."""

import math
from collections.abc import Iterator, Mapping

from rig.analysis.distributions import sigma_ratio
from rig.judging.channel_findings import FEW_READINGS, too_coarse_finding
from rig.judging.evidence import Evidence
from rig.result import Channel, Concerns, Figure, Finding, FindingKind, Result, judge_interval, within_limit
from rig.result.wording import first_few

ONLY_RIG_NOISE = FindingKind(
    "only-rig-noise",
    "note",
    Concerns.SCATTER,
    "Every judged channel passes, and scatters no more than the rig's own noise.",
    "Have a witness confirm the reseating. Or put a shim under the unit in one extra cycle, to show that the sensors "
    "respond.",
    in_summary=True,
)
RULE_EXCLUDES_METRICS = FindingKind(
    "rule-excludes-metrics",
    "note",
    Concerns.LIMIT,
    "Guarded acceptance or the sequential rule was chosen, and a metric other than a 3σ was judged by its value.",
    in_summary=True,
)


def check_margins(evidence: Evidence, result: Result) -> Iterator[Finding]:
    yield from check_resolution(result.figures)
    yield from _check_resolution_of_sensors(evidence, result.channels)
    if evidence.study.repeats and result.verdict == "pass":
        yield from _check_for_noise_alone(result.channels)
    if result.criteria.rule != "simple" and not result.judged_by_interval:
        yield from _note_metrics_outside_the_rule(result)


def check_resolution(figures: Mapping[str, Figure]) -> Iterator[Finding]:
    """Report each metric whose limit is finer than its sensors' resolution. Such a metric cannot pass."""
    for name, figure in figures.items():
        width = _allowed_width(figure)
        if figure.verdict != "fail" and width and figure.resolution and not within_limit(figure.resolution, width):
            yield too_coarse_finding(name, width, figure.resolution, figure.unit)


def _allowed_width(figure: Figure) -> float | None:
    """Return the width that the resolution must fit into. A band of 0 to L, or of ±L, counts as a limit of L."""
    lower, upper = figure.lower, figure.limit
    return upper if lower is None or upper is None else min(upper - lower, max(-lower, upper))


def _check_resolution_of_sensors(evidence: Evidence, channels: Mapping[str, Channel]) -> Iterator[Finding]:
    """A pose lies on no grid, but the readings behind it do. Rounding can hide a 3σ of 3/√12 of the resolution."""
    for name, channel in channels.items():
        if channel.verdict == "pass" and channel.limit and channel.unit and evidence.gains.get(name):
            resolution = evidence.resolution(name, channel.unit) or 0.0
            if not within_limit(3 * resolution / math.sqrt(12), channel.limit):
                yield too_coarse_finding(name, channel.limit, resolution, channel.unit)


def _check_for_noise_alone(channels: Mapping[str, Channel]) -> Iterator[Finding]:
    """A unit that was never taken out looks like a very good one, so the pass stands."""

    def is_noise(channel: Channel) -> bool:
        if not channel.noise or channel.n < FEW_READINGS:
            return False
        return (channel.sigma or 0.0) < channel.noise * sigma_ratio(0.999, channel.n - 1)

    judged = [channel for channel in channels.values() if channel.limit]
    if judged and all(map(is_noise, judged)):
        yield ONLY_RIG_NOISE(
            "This scatter is the rig's own noise: either the unit is better than the rig can measure, or it was never "
            "taken out."
        )


def _note_metrics_outside_the_rule(result: Result) -> Iterator[Finding]:
    passed = {name: figure for name, figure in result.figures.items() if figure.verdict == "pass"}
    if not passed or result.verdict != "pass":
        return
    rule = "Guarded acceptance" if result.criteria.rule == "confident" else "The sequential rule"
    text = (
        f"{rule} covers only the 3σ of channels. It does not cover metrics: {first_few(list(passed))} passed by value, "
        "with no allowance for uncertainty."
    )
    if crossing := [name for name, figure in passed.items() if interval_crosses_limit(figure)]:
        text += f" The 95 % interval of {first_few(crossing)} reaches beyond the limit."
    yield RULE_EXCLUDES_METRICS(text, first_few(list(passed)))


def interval_crosses_limit(figure: Figure) -> bool:
    return bool(figure.interval and judge_interval(figure.interval, figure.limit, figure.lower) == "inconclusive")
