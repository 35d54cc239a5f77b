"""A lens's tilt and decentre as it travels along z. A cycle is one pass; each point is a pose with a `target` label."""

from collections.abc import Iterator

import numpy as np

from rig import units
from rig.analysis.result import Chart, Figure, Result, Trace
from rig.bench import Bench
from rig.errors import InputError
from rig.judging.evidence import Evidence
from rig.judging.study import Study

# Each figure: its components, its unit, and the output of a planar error chain that stands for it.
_FIGURES = {"tilt": (("rx", "ry"), "arcsec", "ry"), "decentre": (("dx", "dy"), "um", "dx")}


def analyse(run: Evidence) -> Result:
    figures, charts = {}, []
    targets = run.label("target").astype(float)
    _, starts, pass_of = np.unique(run.cycles, return_index=True, return_inverse=True)
    stops, stop_of = np.unique(targets, return_inverse=True)
    for name, (parts, unit, output) in _FIGURES.items():
        changes = {p: (v := run.values(p, unit)) - v[starts[pass_of]] for p in parts if p in run.channels}
        if not changes:
            continue
        size = np.linalg.norm([*changes.values()], axis=0)
        expected = run.spec(output, unit).expected
        figures[name] = Figure(
            f"Largest {name}" if len(changes) == 2 else f"Largest {name}, {next(iter(changes))} alone",
            float(np.nanmax(size)),
            unit,
            _limit(run, name),
            predicted=abs(expected.mean) + 3 * expected.sigma if expected and expected.sigma is not None else None,
            resolution=max(run.count(part, unit) or 0.0 for part in changes) or None,
        )
        means = {part: np.bincount(stop_of, values) / np.bincount(stop_of) for part, values in changes.items()}
        traces = [Trace(f"{part}, mean of the passes", stops, values) for part, values in means.items()]
        traces.append(Trace("both together, each pass", targets, size, "points"))
        title = name.capitalize()
        charts.append(Chart(f"{title} over the travel", "Position (mm)", f"{title} ({units.symbol(unit)})", traces))
    if not figures:
        raise InputError("Runout needs rx, ry, dx or dy, and none was observed.")
    method = (
        "The lens travels along z. Tilt is the size of (rx, ry) and decentre the size of (dx, dy) at the bench's "
        "point, each counted from the start of its pass. The prediction is the model's mean and 3σ together."
    )
    return run.result(figures, charts=charts, method=method)


def _limit(run: Evidence, name: str) -> float | None:
    """The figure's own, or else the tighter of those on its components."""
    parts, unit, _ = _FIGURES[name]
    found = [run.limit(unit, name, part) for part in parts if run.limits.mentions(part)] or [run.limit(unit, name)]
    return min(filter(None, found), default=None)


def _lacks(bench: Bench) -> Iterator[str]:
    for stage in bench.of_kind("stage"):
        if stage.direction and abs(stage.direction[2]) <= 0.999:
            yield f"axes in which {stage.name} travels along z"


STUDY = Study(
    "runout",
    analyse,
    labels={"target": "mm"},
    limits={name: unit for figure, (parts, unit, _) in _FIGURES.items() for name in (figure, *parts)},
    may_hold_still=True,
    lacks=_lacks,
    any_of=tuple(part for parts, _, _ in _FIGURES.values() for part in parts),
    limit_needs={name: parts for figure, (parts, _, _) in _FIGURES.items() for name in (figure, *parts)},
)
