"""Positioning after ISO 230-2. Each point has a `gauge` value, and the labels `target` and `direction`."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rig.analysis.distributions import t_quantile
from rig.analysis.interruptions import centred, find_steps
from rig.analysis.positioning import FIGURES, positioning
from rig.analysis.result import Figure, Floats, Result
from rig.analysis.wording import amount
from rig.bench import Bench
from rig.judging.evidence import Evidence
from rig.judging.figures import doubted
from rig.judging.study import Study
from rig.studies.travel import along_travel, axial_scatter, gauge_count, scale_doubts


def analyse(run: Evidence) -> Result:
    targets, as_read = along_travel(run)
    upward = run.label("direction") == "up"
    measured, remarks = _across_breaks(run, targets, upward, as_read)
    limits = {name: size for name in FIGURES if (size := _limit(run, name))}
    result = positioning(targets, upward, measured, limits=limits, count=gauge_count(run))
    axial = axial_scatter(run, measured - targets)
    figures = {**result.figures, "axial": replace(axial, interval=_axial_interval(run, measured - targets, axial))}
    result = replace(result, figures=figures, criteria=run.criteria, warnings=[*result.warnings, *remarks])
    return doubted(result, scale_doubts(targets, measured))


def _axial_interval(run: Evidence, deviations: Floats, axial: Figure) -> tuple[float, float] | None:
    """By leaving out each run in turn (the jackknife), since the error along the travel is the same in all."""
    taken = ~np.isnan(deviations)
    errors, (_, run_of) = (
        deviations[taken] - deviations[taken].mean(),
        np.unique(run.cycles[taken], return_inverse=True),
    )
    n, sums, squares = (part.sum() - np.bincount(run_of, part) for part in (np.ones(len(errors)), errors, errors**2))
    if n.min() < 2 or not axial.value:
        return None
    without = 3e3 * np.sqrt(np.maximum(squares - sums**2 / n, 0) / (n - 1))
    # A σ errs by a factor, not by an amount. A run without any scatter must not make that factor endless.
    error = math.sqrt(len(n) - 1) * float(np.log(np.maximum(without / axial.value, 0.1)).std())
    factor, count = math.exp(t_quantile(0.975, len(n) - 1) * error), axial.resolution or 0.0
    return max(0.0, axial.value / factor - count), axial.value * factor + count


def _lacks(bench: Bench) -> Iterator[str]:
    for stage in bench.of_kind("stage"):
        if stage.settings.get("approach"):
            yield f"{stage.name} without its key `approach`, which would hide the reversal error"


def _limit(run: Evidence, name: str) -> float | None:
    """In mm. A limit without a name goes on the five main figures alone."""
    if name == "A":
        return run.limit("mm", "A", "dz")
    return (run.limits if name in ("R", "E", "M", "B") else run.limits.named()).get(name, "mm")


def _places(targets: Floats, upward: NDArray[np.bool_]) -> NDArray[np.intp]:
    """A number for each target and direction."""
    return np.unique(np.column_stack([targets, upward]), axis=0, return_inverse=True)[1].ravel()


def _shift(targets: Floats, upward: NDArray[np.bool_], measured: Floats) -> list[str]:
    """A warning if the last run lies off the first by much the same at every target."""
    place = _places(targets, upward)
    visits = [measured[(place == one) & ~np.isnan(measured)] for one in range(place.max() + 1)]
    changes = np.array([each[-1] - each[0] for each in visits if len(each) > 1])
    if len(changes) < 4 or abs(changes.mean()) <= 3 * changes.std(ddof=1):
        return []
    return [
        f"The last run lies {amount(1e3 * float(changes.mean()), 'um')} off the first, all along the travel. The gauge "
        "may have been bumped or have drifted with the temperature, or else the stage has slipped."
    ]


def _across_breaks(
    run: Evidence, targets: Floats, upward: NDArray[np.bool_], measured: Floats
) -> tuple[Floats, list[str]]:
    """The positions less any step at an interruption, and what there is to say of that."""
    if not run.readings.breaks or np.isnan(measured).any():
        return measured, []
    place = _places(targets, upward)
    scatter = measured - (np.bincount(place, measured) / np.bincount(place))[place]
    if not (steps := find_steps(scatter, run.readings.breaks, None)):
        return measured, ["The stage was homed again after an interruption, so R and A include how well it homes."]
    levels = scatter - centred(scatter, steps)
    return measured - (levels - levels[0]), [
        f"The readings step by {amount(1e3 * float(levels[step] - levels[step - 1]), 'um')} at an interruption, and "
        "that was taken out. Confirm that the gauge was moved: if not, the stage homes that badly."
        for step in steps
    ]


STUDY = Study(
    "positioning",
    analyse,
    labels={"target": "mm", "direction": None},
    limits=dict.fromkeys((*FIGURES, "dz"), "um"),
    follows_stage=True,
    shows_backlash=("A", "R", "E", "B", "B_mean"),
    lacks=_lacks,
)
