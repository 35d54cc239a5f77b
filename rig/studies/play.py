"""Play under loads both ways. Each point is a pose with the labels `load` (a component) and `sense` (1 or -1)."""

import math

import numpy as np

from rig import units
from rig.analysis.pose import COMPONENTS
from rig.analysis.prediction import half_width
from rig.analysis.result import Chart, Figure, Result, Trace
from rig.analysis.wording import listed
from rig.errors import InputError
from rig.judging import diagnosis
from rig.judging.evidence import Evidence
from rig.judging.figures import NOISE_ALLOWANCE
from rig.judging.study import Study

_UNITS = {"r": "arcsec", "d": "um"}


def analyse(run: Evidence) -> Result:
    figures: dict[str, Figure] = {}
    warnings, blurred, noise = [], [], {}
    for name in COMPONENTS:
        unit, halves = _UNITS[name[0]], _half_plays(run, name)
        if not halves:
            warnings.append(f"The play in {name} was not measured. Add a sensor that sees it.")
            continue
        spec, play = run.spec(name, unit), float(np.mean(halves))
        worst = half_width(spec.expected) if spec.expected else None
        limit = run.limit(unit, name)
        # Half the difference of two readings has 1/√2 of the noise of one.
        noise[name] = (spec.noise or 0) / math.sqrt(2 * len(halves))
        beyond = worst and worst + NOISE_ALLOWANCE * noise[name]
        figures[name] = Figure(
            f"Play each way in {name}", play, unit, limit or beyond, predicted=worst, resolution=run.count(name, unit)
        )
        if not limit and worst and beyond and beyond > 1.5 * worst:
            blurred.append(name)
        if limit and beyond and abs(play) > beyond:
            warnings.append(f"The play in {name} exceeds the model's worst case. Look for a worn joint, or bending.")
        blur = NOISE_ALLOWANCE * (spec.noise or 0)
        if abs(play) <= blur and (worst > 2 * blur if worst else not any(halves)):
            warnings.append(
                f"{name} did not move under its load. Check that the sensor touches, and the load seats it."
            )
        if play < -blur:
            warnings.append(f"{name} moved against its load. Check the sensors' directions in the bench file.")
    if not figures:
        raise InputError("Play needs a pose under each of two opposite loads.")
    method = (
        "Play is half the change of a component between a load one way and the opposite load, averaged over the "
        "cycles. Where no limit is given, the limit is the model's worst case plus "
        f"{NOISE_ALLOWANCE:g} σ of the rig's noise in that average. Whatever bends under the load counts as play."
    )
    noisy = f"The rig's noise could hide half as much play again in {listed(blurred)}. Run more cycles, or give limits."
    charts = [chart for way in _UNITS if (chart := _chart(figures, way))]
    result = run.result(figures, charts=charts, method=method, warnings=warnings, doubts=[noisy] * bool(blurred))
    return diagnosis.by_play(run, result, noise)


def _half_plays(run: Evidence, name: str) -> list[float]:
    if name not in run.channels:
        return []
    values, senses = run.values(name, _UNITS[name[0]]), run.label("sense")
    loaded = np.flatnonzero((run.label("load") == name) & ~np.isnan(values))
    ends = {(run.cycles[row], senses[row]): float(values[row]) for row in loaded}
    return [(end - ends[cycle, -1]) / 2 for (cycle, sense), end in ends.items() if sense == 1 and (cycle, -1) in ends]


def _chart(figures: dict[str, Figure], way: str) -> Chart | None:
    shown = {name: figure for name, figure in figures.items() if name[0] == way}
    traces = [Trace("measured", list(shown), [figure.value for figure in shown.values()], "bars")]
    if predicted := {name: figure.predicted for name, figure in shown.items() if figure.predicted is not None}:
        traces.append(Trace("worst case of the model", list(predicted), list(predicted.values()), "bars"))
    title = "Play in rotation" if way == "r" else "Play in translation"
    return Chart(title, "Component", f"Each way ({units.symbol(_UNITS[way])})", traces) if shown else None


STUDY = Study("play", analyse, labels={"load": None, "sense": None}, limits_on="pose", may_hold_still=True)
