"""The uncertainty budget of each 3σ, and the decision rule with its risk and assumptions."""

import math
from collections.abc import Iterator
from dataclasses import replace

from rig.judging.false_pass_risk import risk_of
from rig.judging.margin_checks import interval_crosses_limit
from rig.judging.scatter_checks import AGAINST_ASSUMPTIONS
from rig.report.grid import TextGrid
from rig.report.numbers import ABSENT, number, plain, span, unit_label
from rig.report.result_tables import channel_places, rows_by_channel
from rig.result import Channel, Criteria, Result
from rig.result.budget import ASKEW, SCALE, Budget

_TERMS = ["", "Sampling", "Noise", "Resolution", "Drift", "Direction", "Scale"]
_BUDGET_NOTE = (
    "Sampling gives the 95 % interval, from ν degrees of freedom; the other terms are not added to it. Noise (as σ), "
    "resolution and drift can only raise 3σ. They were not subtracted, and each effect shows what subtracting that "
    "term would change. Drift is the change along a straight line fitted to the run, and may be due to chance. "
    "Direction is the most that the other measured components (as σ) could add through a sensor that is misaligned "
    f"by {math.degrees(ASKEW):g}°. That angle and the scale error are assumed, not measured."
)
_RULES = {
    "simple": "A channel passes if its 3σ is no more than its limit, with no guard band.",
    "confident": "A channel passes if the one-sided 95 % upper bound on its 3σ is within its limit, and fails if the "
    "lower bound is beyond it.",
    "sequential": "A channel passes or fails by a sequential test of its 3σ, which may be read after every cycle.",
}
_NO_RISK_STATED = (
    "No risk of a false pass is stated, because with long tails it depends on the shape of the scatter. A seat that "
    "sticks rarely and by a large amount can still pass often."
)
_BY_VALUE = (
    "A metric is compared directly with the limit shown, with no guard band. So the verdict on a metric that is close "
    "to its limit may be wrong."
)
_BY_INTERVAL = (
    "A metric passes only if its whole 95 % interval is within its limit, and fails only if all of it is beyond."
)
_MOST_NAMED = 6


def budget_grid(result: Result) -> TextGrid:
    rows = []
    for name, channel in result.channels.items():
        if budget := result.budgets.get(name):
            inputs, effects = _budget_cells(channel, budget)
            rows += [[name, unit_label(channel.unit), "input", *inputs], ["", "", "effect on 3σ", *effects]]
    return replace(rows_by_channel("Uncertainty budget of 3σ", _TERMS, rows), note=_BUDGET_NOTE)


def decision_rule(result: Result) -> list[str]:
    stated = result.details.rule.splitlines() if result.details else []
    found = ([*_channel_rule_sentences(result), *_metric_rule_sentences(result)] or stated) if result.verdict else []
    return found or ["Nothing was checked against a limit, so this report does not say that the item meets one."]


def rule_for_channels(criteria: Criteria, risk: float | None, circumstances: str) -> str:
    if risk is None:
        return f"{_RULES[criteria.rule]} {_NO_RISK_STATED}"
    return (
        f"{_RULES[criteria.rule]} The risk of passing a channel whose true 3σ is just beyond its limit is at most "
        f"{100 * risk:.1f} % {circumstances}. That assumes independent cycles and normal scatter."
    )


def rule_for_figures(result: Result) -> str:
    return (result.details and result.details.rule) or (_BY_INTERVAL if result.judged_by_interval else _BY_VALUE)


def _budget_cells(channel: Channel, budget: Budget) -> tuple[list[str], list[str]]:
    places = channel_places(channel)
    finer = None if places is None else places + 1
    sizes = (budget.noise, budget.resolution, budget.drift, budget.across)
    inputs = [
        "not known" if size is None else plain(round(size, 12 if finer is None else finer + 1), 2) for size in sizes
    ]
    removed = [number(one, finer) for one in (budget.without_noise, budget.without_rounding, budget.without_drift)]
    either_way = [ABSENT if one is None else f"±{number(one, finer)}" for one in (budget.askew, budget.scale)]
    return (
        [f"ν = {plain(budget.dof, 3)}", *inputs, f"±{100 * SCALE:g} %"],
        [span(channel.three_sigma_interval, places), *removed, *either_way],
    )


def _channel_rule_sentences(result: Result) -> Iterator[str]:
    if not any(channel.verdict and channel.n > 1 for channel in result.channels.values()):
        return
    circumstances = "with the interim results that were seen" if result.interim_shares else "in a test such as this"
    yield rule_for_channels(result.criteria, risk_of(result), circumstances)
    contradicting = dict.fromkeys(one.subject for one in result.findings if one.kind in AGAINST_ASSUMPTIONS)
    if contradicting and result.criteria.tails == "normal":
        subjects = _list_briefly(list(contradicting))
        yield f"The findings contradict those assumptions, so the risk may be higher, for: {subjects}."


def _metric_rule_sentences(result: Result) -> Iterator[str]:
    judged = [figure for figure in result.figures.values() if figure.verdict]
    if not judged:
        return
    yield rule_for_figures(result)
    if close := [figure.label for figure in judged if interval_crosses_limit(figure)]:
        yield f"The 95 % interval lies on both sides of the limit for: {_list_briefly(close)}."
    if without_interval := [figure.label for figure in judged if figure.interval is None]:
        yield f"No uncertainty was calculated, so the risk is not known, for: {_list_briefly(without_interval)}."


def _list_briefly(labels: list[str]) -> str:
    more = len(labels) - _MOST_NAMED
    return "; ".join(labels[:_MOST_NAMED]) + (f"; and {more} more" if more > 0 else "")
