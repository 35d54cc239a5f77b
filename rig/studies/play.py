"""Play under loads both ways. Each point is a pose with the labels `load` (a component) and `sense` (1 or -1)."""

import math
from collections.abc import Iterator

import numpy as np

from rig import units
from rig.analysis.distributions import normal_quantile, t_quantile
from rig.analysis.geometry.pose import COMPONENTS
from rig.analysis.scatter.against_model import half_width
from rig.errors import InputError
from rig.judging import diagnosis
from rig.judging.evidence import Evidence
from rig.judging.study import Study
from rig.judging.verdict import decide
from rig.result import Chart, Concerns, Figure, Finding, FindingKind, Result, Trace, within_limit
from rig.studies.model_bounds import NOISE_ALLOWANCE, without_allowance

_UNITS = {"r": "arcsec", "d": "um"}
_METHOD = (
    "Play is half the change of a component between a load one way and the opposite load, averaged over the cycles. "
    f"Where no limit is given, the limit is the model's worst case plus {NOISE_ALLOWANCE:g} σ of the rig's noise in "
    "that average. Whatever bends under the load counts as play. The 95 % interval of the average comes from the "
    "scatter between the cycles, so it needs two cycles. The interval is never narrower than the rig's noise and the "
    "sensors' resolution allow. It excludes their calibration."
)

PLAY_NOT_MEASURED = FindingKind(
    "play-not-measured",
    "warning",
    Concerns.SCATTER,
    "`play` has no readings of a component.",
    "Add a sensor for that component.",
)
PLAY_BEYOND_MODEL = FindingKind(
    "play-beyond-model",
    "warning",
    Concerns.SCATTER,
    "The play has a limit of its own, and exceeds the model's worst case.",
    "Look for a worn joint, or for bending.",
)
NO_MOTION_UNDER_LOAD = FindingKind(
    "no-motion-under-load",
    "warning",
    Concerns.READINGS,
    "In `play`, a component did not move under its load, although it should have.",
    "Check that the sensor touches, and that the load seats the unit.",
)
MOVED_AGAINST_LOAD = FindingKind(
    "moved-against-load",
    "warning",
    Concerns.READINGS,
    "In `play`, a component moved against its load.",
    "Check the sensors' directions in the bench file.",
)
NOISE_HIDES_PLAY = FindingKind(
    "noise-hides-play",
    "blocks_pass",
    Concerns.SCATTER,
    "In `play`, the limit comes from the model, and the allowance for the rig's noise adds over half to it.",
    "Run more cycles, or give limits.",
)


def analyse(run: Evidence) -> Result:
    figures, findings, noise = dict[str, Figure](), list[Finding](), dict[str, float]()
    for name in COMPONENTS:
        unit, halves = _UNITS[name[0]], _half_plays(run, name)
        if not halves:
            findings.append(PLAY_NOT_MEASURED(f"The play in {name} was not measured.", name))
            continue
        spec, resolution = run.spec(name, unit), run.resolution(name, unit)
        worst = half_width(spec.expected) if spec.expected else None
        # Half the difference of two readings has 1/√2 of the noise of one.
        noise[name] = (spec.noise or 0) / math.sqrt(2 * len(halves))
        by_model = worst and worst + NOISE_ALLOWANCE * noise[name]
        given = run.limits.bounds(name, unit)[1]
        figures[name] = Figure(
            f"Play each way in {name}",
            float(np.mean(halves)),
            unit,
            given or by_model,
            predicted=worst,
            interval=_interval(halves, spec.noise, resolution),
            resolution=resolution,
        )
        if worst and by_model:
            findings += _check_against_model(name, figures[name].value, worst, by_model, has_limit=bool(given))
        findings += _check_response_to_load(name, halves, worst, NOISE_ALLOWANCE * (spec.noise or 0))
    if not figures:
        raise InputError("Play needs a pose under each of two opposite loads.")
    findings += without_allowance(figures)
    charts = [chart for kind in _UNITS if (chart := _chart(figures, kind))]
    result = decide(run.result(figures, charts=charts, method=_METHOD).with_findings(*findings))
    return diagnosis.by_play(run, result, noise)


def _check_against_model(name: str, play: float, worst: float, allowed: float, has_limit: bool) -> Iterator[Finding]:
    if has_limit and not within_limit(play, allowed):
        yield PLAY_BEYOND_MODEL(f"The play in {name} exceeds the model's worst case.", name)
    if not has_limit and allowed > 1.5 * worst:
        yield NOISE_HIDES_PLAY(
            f"The rig's noise could hide play in {name} that is 50 % beyond the model's worst case.",
            name,
            affects=[name],
        )


def _check_response_to_load(
    name: str, halves: list[float], worst: float | None, noise_allowance: float
) -> Iterator[Finding]:
    play = float(np.mean(halves))
    should_have_moved = worst > 2 * noise_allowance if worst else not any(halves)
    if abs(play) <= noise_allowance and should_have_moved:
        yield NO_MOTION_UNDER_LOAD(f"{name} did not move under its load.", name)
    if play < -noise_allowance:
        yield MOVED_AGAINST_LOAD(f"{name} moved against its load.", name)


def _half_plays(run: Evidence, name: str) -> list[float]:
    if name not in run.channels:
        return []
    values, senses = run.values(name, _UNITS[name[0]]), run.label("sense")
    loaded = np.flatnonzero((run.label("load") == name) & ~np.isnan(values))
    ends = {(run.cycles[row], senses[row]): float(values[row]) for row in loaded}
    return [(end - ends[cycle, -1]) / 2 for (cycle, sense), end in ends.items() if sense == 1 and (cycle, -1) in ends]


def _interval(halves: list[float], noise: float | None, resolution: float | None) -> tuple[float, float] | None:
    if len(halves) < 2:
        return None
    seen = t_quantile(0.975, len(halves) - 1) * float(np.std(halves, ddof=1))
    known = normal_quantile(0.975) * (noise or 0.0) / math.sqrt(2)
    # Rounding does not average out where every cycle reads the same values.
    half_interval, play = (
        math.hypot(max(seen, known) / math.sqrt(len(halves)), (resolution or 0.0) / 2),
        float(np.mean(halves)),
    )
    return play - half_interval, play + half_interval


def _chart(figures: dict[str, Figure], kind: str) -> Chart | None:
    shown = {name: figure for name, figure in figures.items() if name[0] == kind}
    traces = [Trace("measured", list(shown), [figure.value for figure in shown.values()], "bars")]
    if predicted := {name: figure.predicted for name, figure in shown.items() if figure.predicted is not None}:
        traces.append(Trace("worst case of the model", list(predicted), list(predicted.values()), "bars"))
    title = "Play in rotation" if kind == "r" else "Play in translation"
    return Chart(title, "Component", f"Each way ({units.symbol(_UNITS[kind])})", traces) if shown else None


STUDY = Study("play", analyse, labels={"load": None, "sense": None}, limits_on="pose", may_hold_still=True)
