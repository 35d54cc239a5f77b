"""Step length over a stage's travel. A cycle is one pass; each point has a `gauge` value and a `target` label."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rig.analysis.readings import Readings, Series
from rig.bench import Bench
from rig.errors import InputError
from rig.judging.channel import JudgedChannel
from rig.judging.channel_findings import channel_findings
from rig.judging.evidence import Evidence
from rig.result import Chart, Concerns, Figure, Finding, FindingKind, Floats, Result, Trace
from rig.result.wording import amount, exact
from rig.studies.travel import (
    TravelStudy,
    along_travel,
    axial_scatter,
    check_gauge_follows_stage,
    check_slant,
    gauge_resolution,
)

_MOST_SCATTER = 1 / 7  # of a motor step: with more scatter than this, rounding would invent lost steps
_OTHER_MOVES = "The moves differ in size. Each step is given as the median move plus the error of its own move."

STEPS_NOT_COUNTABLE = FindingKind(
    "steps-not-countable",
    "blocks_pass",
    Concerns.TEST,
    "In `steps`, the scatter or the lead error of a move is over a seventh of a motor step, which hides lost steps.",
    "Check --full-step, use a finer gauge, or judge the travel with `positioning`.",
)
LOST_STEPS_NOT_JUDGED = FindingKind(
    "lost-steps-not-judged",
    "warning",
    Concerns.SCATTER,
    "A table of steps scatters too widely for the default motor step, and its true motor step was not given.",
    "Give --full-step to judge lost steps.",
    in_summary=True,
)
BACKLASH_NOT_TAKEN_UP = FindingKind(
    "backlash-not-taken-up",
    "blocks_verdict",
    Concerns.TEST,
    "In `steps`, only the first steps of every pass are short. Backlash does that too, if it exceeds --take-up.",
    "Run again with a larger --take-up.",
)


def analyse(run: Evidence) -> Result:
    passes = {
        f"pass {number}": along_travel(run, run.cycles == number) for number in dict.fromkeys(run.cycles.tolist())
    }
    moves = {name: 1e3 * np.abs(np.diff(targets)) for name, (targets, _) in passes.items()}
    every_move = np.concatenate([*moves.values()])
    nominal = float(np.median(every_move)) if len(every_move) else 0.0
    # A move of another size, as where a row is missing, counts as a nominal step with the error of that move.
    lengths = {
        name: 1e3 * np.abs(np.diff(measured)).round(12) - (moves[name] - nominal).round(6)
        for name, (_, measured) in passes.items()
    }
    errors = {name: 1e3 * (measured - targets) for name, (targets, measured) in passes.items()}
    every_length, every_error = np.concatenate([*lengths.values()]), np.concatenate([*errors.values()])
    if not len(every_length) or np.isnan(every_length).any():
        raise InputError("The steps study needs a reading at each of two or more targets in every pass.")
    full_step = 1e3 * run.options["full_step"] if "full_step" in run.options else nominal
    # The shortfall keeps its sign, so that one wrong reading cancels at the next step and counts as no lost step.
    shortfall = (nominal - every_length) / full_step
    not_countable = _check_countable(run, shortfall, full_step)
    resolution, correlation = gauge_resolution(run), _correlation(lengths.values())
    limit = run.limit("um", "step", "dz")
    series = Series("step", "um", every_length, limit, resolution=resolution, correlation=correlation)
    step = JudgedChannel.of(Readings([series]), series, run.criteria)
    worst, most_cumulative = every_error[np.argmax(np.abs(every_error))], run.limit("um", "cumulative", "dz")
    shortest, longest, of_prediction = _predicted_steps(run, nominal)
    figures = {
        "least": Figure("Shortest step", every_length.min(), "um", predicted=shortest, resolution=resolution),
        "greatest": Figure("Longest step", every_length.max(), "um", predicted=longest, resolution=resolution),
        "cumulative": Figure("Largest cumulative error", worst, "um", resolution=resolution),
        "lost_steps": Figure("Lost steps", max(0, int(np.round(shortfall).sum())), None, None if not_countable else 0),
        "axial": axial_scatter(run, every_error / 1e3),
    }
    if not run.limits.mentions("cumulative"):
        figures["cumulative"] = replace(figures["cumulative"], limit=most_cumulative)
    targets, measured = next(iter(passes.values()))
    shortfalls_by_pass = [nominal - values for values in lengths.values()]
    of_set_up = check_gauge_follows_stage(targets, measured) or _check_take_up(shortfalls_by_pass, full_step)
    findings = [*check_slant(run, targets), *of_set_up, *not_countable]
    mean, three_sigma = step.channel.mean or 0, step.channel.three_sigma or 0
    result = run.result(
        figures,
        summary=f"A step is {amount(mean, 'um', 4)} ± {amount(three_sigma, 'um')} (3σ).",
        charts=_charts(passes, lengths, errors, nominal),
    )
    return replace(
        result,
        title="Step length",
        channels={"step": step.channel},
        findings=[*findings, *channel_findings([step], run.criteria.rule)],
        method=[
            "A step is the difference of two successive gauge readings in one direction of travel. The cumulative "
            "error is the measured position minus the target, zero at the start of each pass. Lost steps are each "
            f"step's shortfall in whole motor steps of {exact(full_step, 'um')}, summed; none is allowed.",
            *([_OTHER_MOVES] if np.ptp(every_move) > 1e-6 else []),
            "Neighbouring steps share a reading, so one that is too long is often followed by one too short. Their "
            f"correlation r is {correlation:z.2f}, and the interval on 3σ counts 1 + 2r² steps as one.",
            *of_prediction,
        ],
    )


def _check_countable(run: Evidence, shortfall: Floats, full_step: float) -> list[Finding]:
    """Report why lost steps cannot be counted. `shortfall` is that of each move, in motor steps."""
    usual = float(np.median(shortfall))
    has_lead_error = abs(usual) >= _MOST_SCATTER and _rms(shortfall - usual) < _MOST_SCATTER
    if not has_lead_error and _rms(shortfall - np.round(shortfall)) < _MOST_SCATTER:
        return []
    if "full_step" in run.assumed:
        text = "Lost steps are not judged, because the length of a motor step is not known."
        return [LOST_STEPS_NOT_JUDGED(text, "lost_steps")]
    if has_lead_error:
        text = (
            f"Every move is about {amount(abs(usual) * full_step, 'um')} too {'short' if usual > 0 else 'long'}. Such "
            f"an error of the lead cannot be told from lost motor steps of {exact(full_step, 'um')}."
        )
        return [STEPS_NOT_COUNTABLE(text, "lost_steps", advice="Use a smaller --step, or use `positioning`.")]
    text = f"The readings scatter too widely to count motor steps of {exact(full_step, 'um')}."
    return [STEPS_NOT_COUNTABLE(text, "lost_steps")]


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _check_take_up(shortfalls_by_pass: Iterable[Floats], full_step: float) -> list[Finding]:
    """Report a shortfall that every pass has only at its start, where the stage may still cross its backlash."""
    at_start = []
    for shortfalls in shortfalls_by_pass:
        short = np.flatnonzero(shortfalls > full_step / 2)
        are_the_first_few = len(short) and short[-1] == len(short) - 1 and 2 * len(short) <= len(shortfalls)
        if not are_the_first_few or _rms(shortfalls[len(short) :]) >= _MOST_SCATTER * full_step:
            return []
        at_start.append(float(shortfalls[short].sum()))
    text = (
        f"The stage falls short by {amount(max(at_start), 'um')} at the start of a pass, and nowhere else. That may be "
        "backlash which was not yet taken up, and not lost steps."
    )
    return [BACKLASH_NOT_TAKEN_UP(text, "lost_steps")]


def _predicted_steps(run: Evidence, step: float) -> tuple[float | None, float | None, list[str]]:
    """Return the shortest and the longest step that the model's dz allows, in µm, and the sentence for the method."""
    expected = run.spec("dz", "um").expected
    if not expected or expected.sigma is None:
        return None, None, []
    spread = 3 * expected.sigma
    sentence = (
        f"The predicted steps are the nominal step ± the model's 3σ of dz, {amount(spread, 'um')}. If both ends of a "
        f"step err independently, that becomes ± {amount(2**0.5 * spread, 'um')}."
    )
    return step - spread, step + spread, [sentence]


def _charts(
    passes: Mapping[str, tuple[Floats, Floats]],
    lengths: Mapping[str, Floats],
    errors: Mapping[str, Floats],
    nominal: float,
) -> list[Chart]:
    return [
        Chart(
            "Length of each step",
            "Target (mm)",
            "Step (µm)",
            [Trace(name, passes[name][0][1:], values, "points") for name, values in lengths.items()],
            {"nominal": (nominal,)},
        ),
        Chart(
            "Cumulative error",
            "Target (mm)",
            "Measured minus target (µm)",
            [Trace(name, passes[name][0], values, "line") for name, values in errors.items()],
        ),
    ]


def _correlation(passes: Iterable[Floats]) -> float:
    """Return the correlation of each step with the next.

    It is −½ if the errors belong to the positions, and 0 if each step adds an error of its own.
    """
    deviations = [lengths - lengths.mean() for lengths in passes if len(lengths)]
    squares = sum(float(each @ each) for each in deviations)
    return max(-0.5, min(0.0, sum(float(each[1:] @ each[:-1]) for each in deviations) / squares)) if squares else 0.0


class _Steps(TravelStudy):
    def options_in(self, bench: Bench, options: Mapping[str, Any]) -> Mapping[str, Any]:
        """Take the motor step from the bench's only stage, unless the test moves by less than that."""
        stages = bench.of_kind("stage")
        if len(stages) != 1 or "full_step" not in bench.data["instruments"][stages[0].name]:
            return {}
        full_step = stages[0].settings["full_step"]
        return {"full_step": full_step} if isinstance(full_step, float) and full_step <= options["step"] else {}


STUDY = _Steps(
    "steps",
    analyse,
    labels={"target": "mm"},
    limits=dict.fromkeys(("step", "cumulative", "least", "greatest", "dz"), "um"),
    limit_serves={"dz": ("step", "cumulative")},
    reads="travel",
)
