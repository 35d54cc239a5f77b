"""Why a channel has no verdict, or how certain its verdict is."""

import math
from collections.abc import Iterator, Sequence

from rig.analysis.scatter.sigma import three_sigma_bounds
from rig.judging.channel import JudgedChannel, too_coarse, verdict_at_95_percent
from rig.result import Concerns, Finding, FindingKind, Rule, share_of_limit, within_limit
from rig.result.wording import amount, beside, counted, exact, first_few, listed

FEW_READINGS = 5
NOISE_RATIO = 4  # the customary 4:1; noise of a quarter of the limit adds 3 % to a 3σ on the limit
_PRACTICAL_CYCLES, _PRACTICAL_FACTOR = 300, 10  # more than both is no advice that a lab would follow

NO_SCATTER = FindingKind(
    "no-scatter",
    "blocks_pass",
    Concerns.SCATTER,
    "A channel with a limit has fewer than two readings. Or its readings are all equal and their resolution is not "
    "known, so that the 95 % upper bound cannot be calculated.",
    "Take more readings, or state the resolution.",
)
RESOLUTION_TOO_COARSE = FindingKind(
    "resolution-too-coarse",
    "blocks_pass",
    Concerns.LIMIT,
    "A limit on 3σ is below 0.87 times the resolution, or a metric's limit or band is below the resolution.",
    "Use a finer instrument. If the instrument reads finer than these readings show, state its resolution.",
)
UNDECIDED = FindingKind(
    "undecided",
    "blocks_pass",
    Concerns.SCATTER,
    "Under guarded acceptance or the sequential rule, the readings show neither a pass nor a failure at 95 % "
    "confidence.",
    "Take more cycles.",
)
PASS_NOT_CERTAIN = FindingKind(
    "upper-bound-above-limit",
    "warning",
    Concerns.SCATTER,
    "A channel passes by the simple rule, but the 95 % upper bound on its 3σ is above the limit.",
    "Take more cycles.",
    in_summary=True,
)
FAILURE_NOT_CERTAIN = FindingKind(
    "lower-bound-within-limit",
    "warning",
    Concerns.SCATTER,
    "The failing channels fail by the simple rule, but the 95 % lower bound on each 3σ is within the limit.",
    "Take more cycles.",
    in_summary=True,
)
FEW_CYCLES = FindingKind(
    "few-cycles", "warning", Concerns.SCATTER, "A channel has fewer than five readings.", "Take ten cycles or more."
)
RIG_TOO_NOISY = FindingKind(
    "rig-too-noisy",
    "warning",
    Concerns.LIMIT,
    "A channel does not pass, and the 3σ of the rig's own noise is more than a quarter of its limit.",
    "Use a more accurate instrument, or check the stated accuracy with the `noise` procedure.",
    in_summary=True,
)


def channel_findings(channels: Sequence[JudgedChannel], rule: Rule) -> Iterator[Finding]:
    limited = sorted((one for one in channels if one.channel.verdict), key=_urgency, reverse=True)
    inconclusive = [one for one in limited if one.channel.verdict == "inconclusive"]
    for judged in inconclusive:
        yield _why_inconclusive(judged, with_command=judged is inconclusive[0])
    if rule == "simple":
        yield from _uncertain_verdicts(limited)
    yield from _noisy_rig([one for one in limited if one.channel.verdict != "pass"])
    if few := [one for one in channels if one.scatter.n < FEW_READINGS]:
        names, most = listed(one.series.name for one in few), max(one.scatter.n for one in few)
        yield FEW_CYCLES(f"Too few cycles to know the scatter of {names}: only {counted(most, 'reading')}.", names)


def is_practical(cycles_needed: int | None, taken: int) -> bool:
    """Return whether a lab could be advised to take so many cycles."""
    return cycles_needed is not None and cycles_needed <= max(_PRACTICAL_CYCLES, _PRACTICAL_FACTOR * taken)


def too_coarse_finding(name: str, limit: float, resolution: float, unit: str | None) -> Finding:
    text = f"{name} is read in steps of {exact(resolution, unit)}, too coarse for its limit of {exact(limit, unit)}."
    return RESOLUTION_TOO_COARSE(text, name, affects=[name])


def _why_inconclusive(judged: JudgedChannel, with_command: bool) -> Finding:
    name, unit, scatter, limit = judged.series.name, judged.series.unit, judged.scatter, judged.series.limit or 0.0
    if not scatter.dof:
        text = (
            f"{name} has {counted(scatter.n, 'reading')}, too few to judge against its limit of {exact(limit, unit)}."
        )
        return NO_SCATTER(text, name, advice="Take more readings.", affects=[name])
    if too_coarse(scatter, limit):
        return too_coarse_finding(name, limit, scatter.resolution or 0.0, unit)
    if not scatter.cautious_sigma:
        text = f"{name} never changes and its resolution is not known, so its 3σ has no upper bound."
        return NO_SCATTER(text, name, advice="State the resolution.", affects=[name])
    text = (
        f"{name} neither passes nor fails at 95 % confidence: repeatability (3σ) of "
        f"{beside(judged.channel.three_sigma or 0.0, limit, unit)} against a limit of {exact(limit, unit)}, over "
        f"{counted(scatter.n, 'reading')}. {_outlook(judged)}"
    )
    return UNDECIDED(text, name, advice=_advice(judged) if with_command else "", affects=[name])


def _uncertain_verdicts(limited: Sequence[JudgedChannel]) -> Iterator[Finding]:
    """Report uncertain verdicts of the channels that decide the result: the failing ones, or all if none fails."""
    failing = [one for one in limited if one.channel.verdict == "fail"]
    passing = [one for one in limited if one.channel.verdict == "pass" and one.scatter.cautious_sigma]
    uncertain = [one for one in failing or passing if not _holds_at_95_percent(one)]
    if not uncertain or len(uncertain) < len(failing):
        return
    bounds = first_few([f"{one.series.name} ({_nearer_bound(one)})" for one in uncertain])
    if failing:
        kind, text = FAILURE_NOT_CERTAIN, f"The 95 % lower bound is within the limit for {bounds}."
    else:
        kind, text = PASS_NOT_CERTAIN, f"The 95 % upper bound is above the limit for {bounds}."
    first = uncertain[0]
    names = [one.series.name for one in uncertain]
    yield kind(f"{text} {_outlook(first)}", first.series.name, advice=_advice(first), affects=names)


def _holds_at_95_percent(judged: JudgedChannel) -> bool:
    return verdict_at_95_percent(judged.scatter, judged.series.limit or 0.0, "simple") == judged.channel.verdict


def _nearer_bound(judged: JudgedChannel) -> str:
    """Return the upper 95 % bound of a passing channel, or the lower bound of a failing one."""
    channel, scatter = judged.channel, judged.scatter
    lower = three_sigma_bounds(scatter.sigma(), scatter.effective_dof(scatter.dof))[0]
    bound = lower if channel.verdict == "fail" else channel.three_sigma_bound or 0.0
    return beside(bound, channel.limit or 0.0, channel.unit)


def _outlook(judged: JudgedChannel) -> str:
    """Say what more cycles would show, if the scatter stayed as it is."""
    name, needed, sample = judged.series.name, judged.channel.cycles_needed, 3 * judged.scatter.sigma()
    sample_is_within = within_limit(sample, judged.series.limit)
    if is_practical(needed, judged.scatter.n):
        text = (
            f"At this scatter, a run of {needed:,} cycles would show {'a pass' if sample_is_within else 'a failure'}."
        )
    else:
        text = f"{name} is too close to its limit for more cycles to settle it."
    if judged.channel.verdict == "pass" and not sample_is_within:  # it passes only by the population σ
        text += f" The sample 3σ of {name} is {judged.amount(sample)}, which is beyond the limit."
    return text


def _advice(judged: JudgedChannel) -> str:
    needed, taken = judged.channel.cycles_needed, judged.scatter.n
    if needed is None or not is_practical(needed, taken):
        return "To be certain, improve the unit or review the limit."
    if not judged.readings.extendable:
        return "Take more cycles."
    cycles = len(set(judged.readings.cycles or ()))
    return f"To add them: `rig resume RUN --add {math.ceil((needed - taken) * cycles / taken)}`."


def _noisy_rig(not_passing: Sequence[JudgedChannel]) -> Iterator[Finding]:
    for judged in not_passing:
        name, unit, noise, limit = judged.series.name, judged.series.unit, judged.series.noise, judged.series.limit
        if noise and limit and not within_limit(3 * noise, limit / NOISE_RATIO):
            text = (
                f"The rig is too noisy for the limit on {name}: its own noise has a 3σ of {amount(3 * noise, unit)}, "
                f"against a limit of {exact(limit, unit)}."
            )
            yield RIG_TOO_NOISY(text, name, affects=[name])


def _urgency(judged: JudgedChannel) -> tuple[bool, float]:
    """Rank a channel. Those that more cycles cannot decide come first, then those that use most of their limit."""
    channel = judged.channel
    stuck = channel.verdict == "inconclusive" and channel.cycles_needed is None
    return stuck, share_of_limit(channel.three_sigma or 0.0, channel.limit)
