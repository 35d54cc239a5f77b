"""A lens's tilt and decentre as it travels along z. A cycle is one pass; each point is a pose with a `target` label."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from rig import units
from rig.analysis.distributions import f_quantile, t_quantile
from rig.analysis.geometry.pose import COMPONENTS
from rig.bench import Bench
from rig.errors import InputError
from rig.judging.evidence import Evidence
from rig.judging.study import Study
from rig.result import Chart, Concerns, Figure, Finding, FindingKind, Floats, Result, Trace

# Each metric: its components, its unit, and the output of a planar error chain that stands for it.
_METRICS = {"tilt": (("rx", "ry"), "arcsec", "ry"), "decentre": (("dx", "dy"), "um", "dx")}
_DOF_OF_STATED_SIGMA = 1e6  # degrees of freedom of a σ that is stated, not estimated

COLUMN_NOT_USED = FindingKind(
    "column-not-used",
    "blocks_pass",
    Concerns.READINGS,
    "In `runout`, tilt or decentre lacks one of its two components, and an unused column could be that component.",
    'Give --map "COLUMN=NAME" with the missing component, or give --ignore COLUMN.',
)


def analyse(run: Evidence) -> Result:
    figures, charts = {}, []
    targets = run.label("target").astype(float)
    _, starts, pass_of = np.unique(run.cycles, return_index=True, return_inverse=True)
    stops, stop_of = np.unique(targets, return_inverse=True)
    for name, (parts, unit, output) in _METRICS.items():
        changes = {p: (v := run.values(p, unit)) - v[starts[pass_of]] for p in parts if p in run.channels}
        if not changes:
            continue
        size = np.linalg.norm([*changes.values()], axis=0)
        expected = run.spec(output, unit).expected
        resolution = max(run.resolution(part, unit) or 0.0 for part in changes)
        sigmas = [(noise, _DOF_OF_STATED_SIGMA) for part in changes if (noise := run.spec(part, unit).noise)]
        sigmas += [one for values in changes.values() for one in _between_passes(values, pass_of, stop_of)]
        figures[name] = Figure(
            f"Largest {name}" if len(changes) == 2 else f"Largest {name}, {next(iter(changes))} alone",
            float(np.nanmax(size)),
            unit,
            _limit(run, name),
            predicted=abs(expected.mean) + 3 * expected.sigma if expected and expected.sigma is not None else None,
            interval=_interval(size, len(changes), sigmas, resolution),
            resolution=resolution or None,
        )
        means = {part: np.bincount(stop_of, values) / np.bincount(stop_of) for part, values in changes.items()}
        traces = [Trace(f"{part}, mean of the passes", stops, values) for part, values in means.items()]
        traces.append(Trace("both together, each pass", targets, size, "points"))
        title = name.capitalize()
        charts.append(Chart(f"{title} over the travel", "Position (mm)", f"{title} ({units.symbol(unit)})", traces))
    if not figures:
        raise InputError("Runout needs rx, ry, dx or dy, and none of them was measured.")
    method = (
        "The lens travels along z. Tilt is the size of (rx, ry) and decentre the size of (dx, dy) at the bench's "
        "point, each counted from the start of its pass. The prediction is the model's mean and 3σ together. Each "
        "interval contains the largest true value in these passes, at 95 % confidence or more. It takes the noise of a "
        "reading as the stated one or as the scatter between passes, whichever is more, and allows for the sensors' "
        "resolution but not for their calibration. Noise tends to raise the largest of many readings, so the interval "
        "is asymmetric."
    )
    return run.result(figures, charts=charts, method=method).with_findings(*_check_unused_columns(run))


def _check_unused_columns(run: Evidence) -> Iterator[Finding]:
    others = {name: units.find_unit(unit or "") for name, unit in run.channels.items() if name not in COMPONENTS}
    for metric, (parts, unit, _) in _METRICS.items():
        missing = [part for part in parts if part not in run.channels]
        alike = [name for name, one in others.items() if one and one.dimension == units.get_unit(unit).dimension]
        if len(missing) == 1 and alike:
            text = f"The {metric} lacks its component {missing[0]}, and the column '{alike[0]}' was not used."
            yield COLUMN_NOT_USED(text, alike[0], affects=[metric])


def _between_passes(values: Floats, pass_of: np.ndarray, stop_of: np.ndarray) -> Iterator[tuple[float, float]]:
    """Yield the residual σ after each stop's mean and each pass's zero, with its degrees of freedom, if any."""
    present = ~np.isnan(values)
    residuals, dof = values[present], int(present.sum()) + 1
    for group in (stop_of, pass_of):
        names, member = np.unique(group[present], return_inverse=True)
        residuals, dof = residuals - (np.bincount(member, residuals) / np.bincount(member))[member], dof - len(names)
    if dof > 0 and len(residuals):
        yield math.sqrt(residuals @ residuals / dof), dof


def _interval(
    sizes: Floats, axes: int, sigmas: Iterable[tuple[float, float]], resolution: float
) -> tuple[float, float] | None:
    """Return the 95 % interval of the largest true size.

    The true maximum is above the largest reading only if its own reading was too low. But any of the readings may have
    been too high, so the lower end allows for their number.
    """
    margins = [
        (sigma * math.sqrt(axes * f_quantile(1 - 0.025 / len(sizes), axes, dof)), sigma * t_quantile(0.975, dof))
        for sigma, dof in sigmas
    ]
    if not margins:
        return None
    # A size is the difference of two readings, each with its noise and its rounding.
    below, above = (math.hypot(math.sqrt(2) * max(side), resolution) for side in zip(*margins, strict=True))
    largest = float(np.nanmax(sizes))
    return max(0.0, largest - below), largest + above


def _limit(run: Evidence, name: str) -> float | None:
    """Return the metric's own limit, or else the tighter limit of its components."""
    parts, unit, _ = _METRICS[name]
    found = [run.limit(unit, name, part) for part in parts if run.limits.mentions(part)] or [run.limit(unit, name)]
    return min(filter(None, found), default=None)


class _Runout(Study):
    def lacks(self, bench: Bench) -> Iterator[str]:
        for stage in bench.of_kind("stage"):
            if stage.direction and abs(stage.direction[2]) <= 0.999:
                yield f"axes in which {stage.name} travels along z"


STUDY = _Runout(
    "runout",
    analyse,
    labels={"target": "mm"},
    limits={name: unit for figure, (parts, unit, _) in _METRICS.items() for name in (figure, *parts)},
    may_hold_still=True,
    limit_serves={part: (figure,) for figure, (parts, _, _) in _METRICS.items() for part in parts},
    limit_needs={name: parts for figure, (parts, _, _) in _METRICS.items() for name in (figure, *parts)},
)
