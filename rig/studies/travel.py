"""Gauge readings beside their targets, for the studies of a stage."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from rig.analysis.scatter.resolution import last_digit
from rig.bench import Bench
from rig.errors import InputError
from rig.judging.evidence import Evidence
from rig.judging.study import Study
from rig.result import Concerns, Figure, Finding, FindingKind, Floats
from rig.result.wording import amount

_STANDSTILL = 4  # moves in a row with the very same reading; a step that is lost now and then gives fewer
_LEAST_COSINE = 0.8  # a gauge at a larger angle is found because it does not follow the stage
_LEAST_COSINE_ERROR = 1.0  # µm

GAUGE_DOES_NOT_FOLLOW = FindingKind(
    "gauge-does-not-follow-stage",
    "blocks_verdict",
    Concerns.TEST,
    "The travel of the gauge and that of the stage differ by 20 % or more.",
    "Check that the gauge touches the stage. Check the gauge's unit and the stage's lead in the bench file.",
)
GAUGE_STOOD_STILL = FindingKind(
    "gauge-stood-still",
    "blocks_pass",
    Concerns.TEST,
    "The gauge gave the same reading over four moves of the stage.",
    "Move the gauge's plunger by hand, and run again.",
)
GAUGE_SLANTED = FindingKind(
    "gauge-slanted",
    "warning",
    Concerns.READINGS,
    "By the bench file, the gauge is not parallel to the stage, and the cosine error over the travel is 1 µm or more.",
    "Align the gauge with the stage. If they are parallel, give both the same `direction` in the bench file.",
    in_summary=True,
)


class TravelStudy(Study):
    """A study in which a gauge measures the travel of a stage."""

    def plan(self, bench: Bench) -> Mapping[str, Any]:
        """Return the cosine of each gauge's angle to the stage, if any gauge is slanted."""
        stages = bench.of_kind("stage")
        cosines = {
            gauge.name: max(map(gauge.cosine_to, stages), default=1.0)
            for gauge in bench.of_kind("gauge")
            if gauge.direction and not gauge.on_base
        }
        return {"cosines": cosines} if any(_LEAST_COSINE < one < 1 - 1e-9 for one in cosines.values()) else {}


def check_slant(run: Evidence, targets: Floats) -> list[Finding]:
    """Report the cosine error of the gauge that was named, or else of the gauge that is most nearly parallel."""
    cosines, name = run.plan.get("cosines", {}), run.options.get("gauge")
    cosine = cosines.get(name, 1.0) if name else max(cosines.values(), default=1.0)
    error = 1e3 * (1 - cosine) * float(np.ptp(targets))
    if cosine <= _LEAST_COSINE or error < _LEAST_COSINE_ERROR:
        return []
    text = (
        f"By the bench file, the gauge is {math.degrees(math.acos(cosine)):.2g}° off the direction of the stage. That "
        f"causes an error of {amount(error, 'um')} over the travel, which the results include."
    )
    return [GAUGE_SLANTED(text, "gauge")]


def along_travel(run: Evidence, rows: slice | np.ndarray = slice(None)) -> tuple[Floats, Floats]:
    """Return the targets and the measured positions in mm.

    A `gauge` may count either way, and is zeroed on the first target. A table may give the measured `position`
    instead, which is taken as it is.
    """
    targets, measured = run.label("target").astype(float)[rows], run.values(_channel(run), "mm")[rows]
    if _channel(run) == "position":
        return targets, measured
    if np.isnan(measured).any():
        target = targets[np.isnan(measured)][0]
        raise InputError(f"The gauge has no reading at the target {target:g} mm. Enter it, or exclude that row.")
    if np.ptp(targets) == 0:
        raise InputError("This study needs a value named 'gauge' at each of two or more targets.")
    sense = -1 if _travel_ratio(targets, measured) < 0 else 1
    return targets, targets[0] + sense * (measured - measured[0])


def gauge_resolution(run: Evidence) -> float | None:
    """Return the gauge's resolution in µm.

    The readings of a very good stage lie on the grid of its targets. That grid is not taken for the resolution.
    """
    name, moves = _channel(run), np.diff(np.unique(run.label("target").astype(float).round(6)))
    resolution, read = run.resolution(name, "um"), run.values(name, "mm")
    if resolution and len(moves) and resolution > 1e3 * moves.min() / 2 and not run.spec(name, "mm").resolution:
        return (digit := last_digit(read[~np.isnan(read)])) and 1e3 * digit
    return resolution


def check_gauge_follows_stage(targets: Floats, measured: Floats) -> list[Finding]:
    scale = _travel_ratio(targets, measured)
    if abs(scale - 1) >= 0.2:
        return [GAUGE_DOES_NOT_FOLLOW(f"The gauge moved {scale:z.3g} times as far as the stage.", "gauge")]
    unseen = np.append((np.diff(measured) == 0) & (np.diff(targets) != 0), False)
    starts = np.flatnonzero(np.convolve(unseen, np.ones(_STANDSTILL))[_STANDSTILL - 1 :] == _STANDSTILL)
    if not len(starts):
        return []
    text = (
        f"The gauge stood still for several moves from {targets[starts[0]]:g} mm. It may have stuck or lost contact, "
        "or else the stage has stalled."
    )
    return [GAUGE_STOOD_STILL(text, "gauge")]


def axial_scatter(run: Evidence, deviations: Floats) -> Figure:
    """Return the 3σ of `deviations`, which are in mm. An error chain predicts this metric as its output dz."""
    expected = run.spec("dz", "um").expected
    predicted = 3 * expected.sigma if expected and expected.sigma is not None else None
    scatter = 3e3 * float(np.nanstd(deviations, ddof=1))
    return Figure(
        "Axial error over the travel, 3σ", scatter, "um", predicted=predicted, resolution=gauge_resolution(run)
    )


def _channel(run: Evidence) -> str:
    return "position" if "position" in run.channels and "gauge" not in run.channels else "gauge"


def _travel_ratio(targets: Floats, measured: Floats) -> float:
    """Return the gauge's travel divided by the stage's.

    It is a median over the moves, so a reset of the gauge does not affect it.
    """
    moves, changes = np.diff(targets), np.diff(measured)
    seen = (moves != 0) & ~np.isnan(changes)
    return float(np.median(changes[seen] / moves[seen])) if seen.any() else 1.0
