"""Staged capture. A cycle is one docking; each point is a pose from the docked datum, with a `stage` label."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rig import units
from rig.analysis.geometry.pose import COMPONENTS
from rig.bench import Bench, Geometry
from rig.errors import InputError
from rig.judging.evidence import Evidence
from rig.judging.study import Study
from rig.models import Docking, capture_stages
from rig.result import Chart, Concerns, Figure, Finding, FindingKind, Floats, Result, Table, Trace, within_limit
from rig.result.wording import amount, counted, listed
from rig.studies.model_bounds import NOISE_ALLOWANCE, without_allowance

_UNITS = {"r": "deg", "d": "mm"}
_STARTING_OFFSETS = 8

OFFSETS_NOT_TRIED = FindingKind(
    "offsets-not-tried",
    "blocks_pass",
    Concerns.TEST,
    "`docking` has fewer dockings than the eight starting offsets.",
    "Dock from each starting offset.",
)
EXCEEDED_ON_ONE_SIDE = FindingKind(
    "exceeded-on-one-side",
    "warning",
    Concerns.SCATTER,
    "In `docking`, limits are exceeded on one side only, although the starting offsets lie on both.",
    "Centre the unit again, and check that the gauges read as they did at the datum.",
)
NEVER_RELEASED = FindingKind(
    "never-released",
    "warning",
    Concerns.READINGS,
    "In `docking`, every pose equals the datum to within the rig's noise.",
    "Check that the unit was released each time.",
)


@dataclass(frozen=True)
class StageEnvelope:
    """One stage of a capture: half-widths by component, in rad and mm."""

    name: str
    predicted: Mapping[str, float]
    allowed: Mapping[str, float]


def analyse(run: Evidence) -> Result:
    if not run.plan.get("envelopes"):
        raise InputError(
            "Docking is judged against a [docking] model file. Give that file with --model, or give a bench file that "
            "names it."
        )
    envelopes = [StageEnvelope(**stage) for stage in run.plan["envelopes"]]
    stages, last = envelopes[1:], envelopes[-1]  # the first is the range that the starting offsets span
    sizes = {stage.name: _sizes(run, stage) for stage in stages}
    final, dockings = sizes[last.name], run.cycles[run.label("stage") == last.name]
    figures = {name: _final_metric(run, last, final, kind, name) for kind, name in (("d", "offset"), ("r", "rotation"))}
    for stage in stages:
        for name in COMPONENTS:
            figures[f"{stage.name}.{name}"] = _stage_metric(
                run, stage, name, sizes[stage.name][name].max(), stage is last
            )
    offset, rotation = (amount(max(final[kind + axis].max() for axis in "xyz"), _UNITS[kind]) for kind in "dr")
    columns = {"Docking": dockings.tolist(), **{f"{name} ({_UNITS[name[0]]})": final[name] for name in COMPONENTS}}
    result = run.result(
        figures,
        summary=f"In {counted(len(dockings), 'docking')} the unit ended within ±{offset} and ±{rotation}.",
        charts=[_chart(envelopes, sizes, kind) for kind in _UNITS],
        tables=[Table("Size of each component when docked", columns)],
        method="Each metric is the largest size of one component after one stage, over all dockings, counted from the "
        "docked datum. It must stay within what the next stage accepts (after the last stage, the final limit), and "
        f"within the model's envelope for its own stage plus {NOISE_ALLOWANCE:g} σ of the rig's noise. The limit shown "
        "is the tighter of the two.",
    )
    if len(dockings) < _STARTING_OFFSETS:
        result = result.with_findings(OFFSETS_NOT_TRIED(f"Not all {_STARTING_OFFSETS} starting offsets were tried."))
    return result.with_findings(
        *_check_one_sided(run, stages, figures), *_check_released(run, sizes), *without_allowance(figures)
    )


def _check_one_sided(
    run: Evidence, stages: Sequence[StageEnvelope], figures: Mapping[str, Figure]
) -> Iterator[Finding]:
    """The starting offsets lie on both sides, so too much play shows on both."""
    sides: dict[str, set[float]] = {}
    for stage, name in itertools.product(stages, COMPONENTS):
        values = run.values(name, _UNITS[name[0]])[run.label("stage") == stage.name]
        limit = figures[f"{stage.name}.{name}"].limit
        if beyond := {math.copysign(1, value) for value in values.tolist() if not within_limit(value, limit)}:
            sides[name] = sides.get(name, set()) | beyond
    if sides and all(len(signs) == 1 for signs in sides.values()):
        text = (
            f"The limit on {listed(sides)} is exceeded to one side only. A gauge may have been bumped or have drifted "
            "since the datum was read, or the datum may be off centre."
        )
        yield EXCEEDED_ON_ONE_SIDE(text, listed(sides))


def _check_released(run: Evidence, sizes: Mapping[str, Mapping[str, Floats]]) -> Iterator[Finding]:
    noise = {name: _noise(run, name) for name in COMPONENTS}
    if all(stage[name].max() <= NOISE_ALLOWANCE * noise[name] for stage in sizes.values() for name in COMPONENTS):
        yield NEVER_RELEASED(
            "Every pose equals the datum, to within the rig's own noise. The unit may never have been released."
        )


def _noise(run: Evidence, name: str) -> float:
    return (run.spec(name, _UNITS[name[0]]).noise or 0) * math.sqrt(2)  # the datum is a reading too


def _final_metric(run: Evidence, last: StageEnvelope, sizes: Mapping[str, Floats], kind: str, what: str) -> Figure:
    """Return the metric of the component that comes nearest to its final limit."""
    limits = {name: _allowed(run, last, name, is_last=True) for name in COMPONENTS if name[0] == kind}
    name = max(limits, key=lambda name: sizes[name].max() / (limits[name] or 1))
    return Figure(f"Final {what}, largest in {name}", sizes[name].max(), _UNITS[kind], limits[name])


def _allowed(run: Evidence, stage: StageEnvelope, name: str, is_last: bool) -> float | None:
    given = run.limit(_UNITS[name[0]], name) if is_last else None
    return given or (_in_display_unit(name, stage.allowed[name]) if name in stage.allowed else None)


def _in_display_unit(name: str, value: float) -> float:
    return value / units.get_unit(_UNITS[name[0]]).scale


def _sizes(run: Evidence, stage: StageEnvelope) -> dict[str, Floats]:
    rows = run.label("stage") == stage.name
    sizes = {name: np.abs(run.values(name, _UNITS[name[0]])[rows]) for name in COMPONENTS}
    if rows.sum() != len(np.unique(run.cycles)) or np.isnan([*sizes.values()]).any():
        raise InputError(f"Docking needs one complete pose after the stage '{stage.name}' in each cycle.")
    return sizes


def _stage_metric(run: Evidence, stage: StageEnvelope, name: str, worst: float, is_last: bool) -> Figure:
    unit = _UNITS[name[0]]
    predicted = _in_display_unit(name, stage.predicted[name]) if name in stage.predicted else None
    noise = _noise(run, name)
    limits = filter(None, (_allowed(run, stage, name, is_last), predicted and predicted + NOISE_ALLOWANCE * noise))
    return Figure(
        f"{name} after the stage '{stage.name}'",
        worst,
        unit,
        min(limits, default=None),
        predicted=predicted,
        resolution=run.resolution(name, unit) if is_last else None,
    )


def _chart(envelopes: list[StageEnvelope], sizes: Mapping[str, Mapping[str, Floats]], kind: str) -> Chart:
    names = [name for name in COMPONENTS if name[0] == kind]

    def widest(half_widths: Mapping[str, float]) -> float:
        return max((_in_display_unit(name, half_widths[name]) for name in names if name in half_widths), default=np.nan)

    everywhere = [stage.name for stage in envelopes]
    measured = [(stage, size) for stage, parts in sizes.items() for size in np.max([parts[n] for n in names], axis=0)]
    final = widest(envelopes[-1].allowed)
    return Chart(
        "Rotation after each stage" if kind == "r" else "Offset after each stage",
        "Stage",
        f"Largest component ({units.symbol(_UNITS[kind])})",
        [
            Trace("envelope of the model", everywhere, [widest(stage.predicted) for stage in envelopes], "dashed"),
            Trace("each docking", [stage for stage, _ in measured], [float(size) for _, size in measured], "points"),
        ],
        {"final limit": (final,)} if np.isfinite(final) else {},
        log_y=True,
    )


class _Docking(Study):
    def lacks(self, bench: Bench) -> Iterator[str]:
        if not isinstance(bench.model, Docking):
            yield "a [docking] file, named by bench.mechanism"
        seen = Geometry(bench).observed if bench.has_placed_sensors else {}
        for name in (name for name in COMPONENTS if seen and name not in seen):
            yield f"a sensor for {name}, which is to be judged; this bench sees only {', '.join(seen)}"

    def plan(self, bench: Bench) -> dict[str, Any]:
        def finite(half_widths: Sequence[float]) -> dict[str, float]:
            sizes = zip(COMPONENTS, half_widths, strict=True)
            return {name: float(size) for name, size in sizes if math.isfinite(size)}

        stages = capture_stages(bench.model) if isinstance(bench.model, Docking) else ()
        return {
            "envelopes": [vars(StageEnvelope(one.name, finite(one.envelope), finite(one.allowed))) for one in stages]
        }


STUDY = _Docking(
    "docking",
    analyse,
    labels={"stage": None},
    limits_on="pose",
    limit_serves={name: ("offset" if name[0] == "d" else "rotation",) for name in COMPONENTS},
    from_nominal=True,
)
