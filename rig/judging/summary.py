"""The summary of a decided result: the reason for its verdict, and the findings that change what the verdict means."""

from collections.abc import Iterable, Iterator, Sequence

from rig.result import Channel, Concerns, Figure, Finding, Result, Verdict, share_of_limit
from rig.result.findings import merge_sources
from rig.result.wording import amount, beside, counted, exact, first_few, listed, ranged

_MOST_METRICS = 3
_MOST_CHANNELS = 6
_MOST_INHERITED = 3


def summarise(result: Result) -> str:
    if not result.complete:
        return result.description
    findings = merge_sources(result.findings, _MOST_INHERITED)
    # A fault that invalidates readings is said first, also where nothing is judged.
    invalidating = [one for one in findings if one.kind.severity == "blocks_verdict" and _matters(one, result)]
    blocking = [*invalidating, *sorted((one for one in findings if one.blocks), key=_after_validity)]
    remarks = [one for one in findings if _belongs_in_summary(one, result) and one not in blocking[:1]]
    if invalidating and not result.units and result.verdict == "inconclusive" and not _any_decided(result):
        about_the_test = [one for one in remarks if one.kind.concerns is Concerns.TEST]
        return _join([invalidating[0].sentence, *_sentences(about_the_test)])
    return _join([*_reason(result, blocking, invalidating), result.description, *_sentences(remarks)])


def _matters(finding: Finding, result: Result) -> bool:
    return finding.blocks or (result.verdict is None and finding.applies)


def _belongs_in_summary(finding: Finding, result: Result) -> bool:
    """Return whether a finding changes what the verdict means. A finding on an unjudged metric does not."""
    metrics: dict[str, Channel | Figure] = {**result.channels, **result.figures}
    judged = {name for name, metric in metrics.items() if metric.verdict} | result.units.keys()
    return (
        finding.kind.in_summary and finding.applies and (not finding.affects or not judged.isdisjoint(finding.affects))
    )


def _after_validity(finding: Finding) -> bool:
    return finding.kind.concerns is Concerns.SCATTER


def _any_decided(result: Result) -> bool:
    metrics: list[Channel | Figure] = [*result.channels.values(), *result.figures.values()]
    return any(metric.verdict in ("pass", "fail") for metric in metrics)


def _reason(result: Result, blocking: Sequence[Finding], invalidating: Sequence[Finding]) -> list[str]:
    if result.units:  # a lot's description has its units' verdicts
        return [one.sentence for one in blocking if not one.source][:1]
    if result.verdict == "fail":
        return [*_metrics_with("fail", result), *(one.sentence for one in invalidating[:1])]
    if result.verdict == "pass":
        return _metrics_with("pass", result)
    first = [one.sentence for one in blocking[:1]]
    if result.verdict is None:
        return [*first, _without_limits(result)]
    undecided = _undecided(result, explained=blocking[0].affects if blocking else ())
    if any(one.verdict == "inconclusive" for one in result.channels.values()) or undecided:
        return [*first, *undecided]
    passing = _join(_metrics_with("pass", result)) if _any_decided(result) else ""
    return [*first, f"Apart from that: {passing}" if passing else ""]


def _sentences(findings: Sequence[Finding]) -> Iterator[str]:
    """Yield the result's own findings, and the first few inherited ones that are not about scatter."""
    inherited = [one for one in findings if one.source and one.kind.concerns is not Concerns.SCATTER]
    yield from (one.sentence for one in findings if not one.source)
    yield from (one.sentence for one in inherited[:_MOST_INHERITED])
    if len(inherited) > _MOST_INHERITED:
        yield f"The findings list {len(inherited) - _MOST_INHERITED} more such remarks."


def _metrics_with(verdict: Verdict, result: Result) -> list[str]:
    channels = {name: one for name, one in result.channels.items() if one.verdict == verdict}
    figures = [one for one in result.figures.values() if one.verdict == verdict]
    return [
        result.conclusion,
        *([_channels_sentence(channels, verdict)] if channels else []),
        *([_figures_sentence(figures, verdict, result.judged_by_interval)] if figures else []),
    ]


def _channels_sentence(channels: dict[str, Channel], verdict: Verdict) -> str:
    name = max(channels, key=lambda name: share_of_limit(channels[name].three_sigma or 0.0, channels[name].limit))
    channel, side = channels[name], "within" if verdict == "pass" else "beyond"
    value, limit = channel.three_sigma or 0.0, channel.limit or 0.0
    numbers = (
        f"repeatability (3σ) of {beside(value, limit, channel.unit)} against a limit of {exact(limit, channel.unit)}, "
        f"over {counted(channel.n, 'reading')}"
    )
    if len(channels) == 1:
        return f"{name} is {side} its limit: {numbers}."
    extreme = "closest" if verdict == "pass" else "worst"
    return f"{first_few(list(channels), _MOST_CHANNELS)} are {side} their limits. The {extreme} is {name}: {numbers}."


def _figures_sentence(figures: Sequence[Figure], verdict: Verdict, with_interval: bool) -> str:
    if verdict == "pass" and len(figures) > _MOST_METRICS:
        closest = max(figures, key=lambda one: share_of_limit(one.value, one.limit, one.lower))
        return f"All {len(figures)} metrics are within their limits. The closest: {_against([closest], with_interval)}."
    side = "Within" if verdict == "pass" else "Beyond"
    return f"{side} the limit: {_against(figures, with_interval)}."


def _undecided(result: Result, explained: Sequence[str]) -> list[str]:
    """Return the inconclusive metrics, other than those that the first finding has `explained`."""
    channels = [
        name for name, one in result.channels.items() if one.verdict == "inconclusive" and name not in explained
    ]
    figures = [one for name, one in result.figures.items() if one.verdict == "inconclusive" and name not in explained]
    across = [one for one in figures if result.judged_by_interval and one.interval and not _is_invalid(one, result)]
    others = [*channels, *(_lower_case(one.label) for one in figures if one not in across)]
    return [
        *([f"The interval reaches both sides of the limit: {_against(across, True)}."] if across else []),
        *([f"Also undecided: {first_few(others, _MOST_CHANNELS)}."] if others else []),
    ]


def _is_invalid(figure: Figure, result: Result) -> bool:
    invalid = (one.affects or result.figures for one in result.findings if one.severity == "blocks_verdict")
    return any(result.figures.get(name) is figure for names in invalid for name in names)


def _without_limits(result: Result) -> str:
    if not result.channels:
        return "No metric has a limit, so nothing is judged." if result.figures or not result.description else ""
    values = [
        f"{amount(channel.three_sigma, channel.unit)} for {name}"
        for name, channel in result.channels.items()
        if channel.three_sigma is not None
    ]
    if not values:
        return "" if result.figures else "There are too few readings to give a scatter: it takes at least two."
    if len(values) > _MOST_CHANNELS:
        return f"No limit was given, so the {len(values)} channels are not judged."
    return f"The repeatability (3σ) is {listed(values)}. No limit was given, so nothing is judged."


def _against(figures: Sequence[Figure], with_interval: bool) -> str:
    named = "; ".join(_against_its_limit(figure, with_interval) for figure in figures[:_MOST_METRICS])
    return f"{named}, and {len(figures) - _MOST_METRICS} more" if len(figures) > _MOST_METRICS else named


def _against_its_limit(figure: Figure, with_interval: bool) -> str:
    """Describe a metric beside its limit, as in 'reversal B, 5.01 µm against 5 µm'."""
    unit, ends = figure.unit, [end for end in (figure.lower, figure.limit) if end is not None]
    if with_interval and figure.interval:
        value = ranged(figure.value, figure.interval, unit)
    elif figure.value.is_integer():
        value = exact(figure.value, unit)
    else:
        value = beside(figure.value, min(ends, key=lambda end: abs(end - figure.value)), unit)
    # A limit that was calculated has many digits, and is shown with as many as tell it from the value.
    bounds = (exact(end, unit) if float(f"{end:.4g}") == end else beside(end, figure.value, unit) for end in ends)
    against = "against at least" if figure.limit is None else "against"
    return f"{_lower_case(figure.label)}, {value} {against} {' to '.join(bounds)}"


def _lower_case(label: str) -> str:
    """Spell a label for the middle of a sentence. A label that starts with a symbol, such as RP, keeps its capitals."""
    return label[0].lower() + label[1:] if label[1:2].islower() else label


def _join(sentences: Iterable[str]) -> str:
    return " ".join(filter(None, sentences))
