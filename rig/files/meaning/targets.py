"""Calculates the unit's pose from measured targets, at the point that the bench or the model defines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rig.analysis.geometry.pose import Motion, Vector
from rig.analysis.geometry.rigid_body import BodyFit, find_slip, fit_poses, in_line
from rig.analysis.readings import Series
from rig.analysis.scatter.resolution import infer_resolution
from rig.bench import Bench, ChannelSpec, Geometry
from rig.errors import InputError
from rig.files.contents import POOL, Floats, Log
from rig.files.meaning.bench import with_bench_limits
from rig.files.meaning.coordinates import AXES, Coordinates, Triples, find_triples, read_coordinates
from rig.files.meaning.readings import Found, readings_of
from rig.files.questions import Question, way
from rig.files.words import key
from rig.limits import Limits
from rig.models import Model
from rig.result import Concerns, Finding, FindingKind
from rig.result.wording import amount, first_few, listed

_MOST_ROWS_NAMED = 5
_TARGETS_FOR_ROTATION = 3
_SAME_POINT = 1  # mm; a point this close to the targets' centroid is taken to be the centroid
_FAR_IN_EXTENTS = 5  # A point is far from the targets if its distance exceeds this many times their extent.
_NEGLIGIBLE_GAIN = 1e-6  # relative to a component's largest gain

POINT_ELSEWHERE = FindingKind(
    "point-away-from-targets",
    "warning",
    Concerns.READINGS,
    "The bench's or the model's point is far from the measured targets, or fewer than three targets are taken to "
    "be at it.",
)
MISSING_COORDINATE = FindingKind(
    "missing-coordinate",
    "warning",
    Concerns.READINGS,
    "In a table of measured points, a cycle lacks a coordinate, so its pose is missing or uses only the other targets.",
    "Check that the reading was not removed because it was an outlier.",
)
TARGET_SLIPPED = FindingKind(
    "target-slipped",
    "warning",
    Concerns.READINGS,
    "In a table of measured points, the distances between the targets change in one cycle, or from one cycle on.",
    "Reseat the target and measure again, or exclude its rows.",
    in_summary=True,
)


@dataclass(frozen=True)
class Posed:
    """The pose that was calculated from a table of measured targets."""

    found: Found
    specs: dict[str, ChannelSpec]
    uses: dict[str, str]
    sensors: list[Series]
    gains: dict[str, dict[str, float]]
    plan: dict[str, Any]
    model: Model | None


def calculate_pose(
    log: Log, mapping: Mapping[str, str], by: Sequence[str], bench: Bench, limits: Limits
) -> Posed | None:
    """Fit the unit's pose to the targets in each cycle. Return None for a table that holds the pose already."""
    triples = find_triples(log, mapping)
    if not triples:
        _check_holds_pose(log, mapping)
        return None
    measured = read_coordinates(log, triples, by)
    _check_has_unit(measured, bench, limits)
    fit = _fit(measured)
    geometry, where, warnings = _geometry(bench, fit, len(measured.targets))
    series, specs, gains, model = _pose_channels(measured, fit, geometry)
    by_cycle = readings_of(measured.cycles, [POOL]).readings  # This gives each cycle's number, time and temperature.
    findings = [
        *map(POINT_ELSEWHERE, warnings),
        *_missing_coordinate_findings(measured),
        *_slip_findings(measured, by_cycle.cycles),
    ]
    if len(measured.targets) == 1:  # A robot or a 6-DOF probe reports its own rotations.
        series += [each for each in by_cycle.series if key(each.name) in ("rx", "ry", "rz")]
    return Posed(
        Found(replace(by_cycle, series=series), {each.name: each.name for each in series}, measured.groups, findings),
        with_bench_limits(specs, bench),
        _column_uses(log, triples, series),
        _coordinate_series(measured),
        gains,
        {"targets": measured.targets, "where": where},
        model,
    )


def _check_holds_pose(log: Log, mapping: Mapping[str, str]) -> None:
    """Ask which columns are x, y and z, unless the table has dx, dy or dz."""
    names = [each.name for each in log.having("reading")]
    if {"dx", "dy", "dz"} & set(map(key, [*names, *mapping.values()])):
        return
    in_order = [f"{name}={axis}" for name, axis in zip(names, AXES, strict=False)]
    ways = [way("if they come first, in that order", mapping=in_order)] if len(names) > 2 else []
    raise Question(f"has no columns x, y and z among {listed(names)}. Say which they are with --map.", *ways)


def _check_has_unit(measured: Coordinates, bench: Bench, limits: Limits) -> None:
    has_length_limit = any(entry.dimension == "length" for entry in limits.entries)
    if not measured.has_unit and (has_length_limit or bench.model or bench.point or bench.limits):
        ways = [way(f"if they are in {unit}", units=unit) for unit in ("mm", "m")]
        raise Question("its coordinates have no unit, so they cannot be compared with a limit, bench or model.", *ways)


def _pose_channels(
    measured: Coordinates, fit: BodyFit, geometry: Geometry
) -> tuple[list[Series], dict[str, ChannelSpec], dict[str, dict[str, float]], Model | None]:
    """Return the components of the pose that the targets show, their specs and gains, and the model of them."""
    # Only a translation has a point `at`. The translations are listed first.
    parts = {name: part for name, part in geometry.components.items() if part.motion.at}
    if len(measured.targets) >= _TARGETS_FOR_ROTATION:
        parts |= geometry.components
    model, specs = geometry.predicted({name: part for name, part in parts.items() if name in geometry.modelled})
    series, gains = [], {}
    for name, part in parts.items():
        is_rotation = not part.motion.at
        unit = part.unit if measured.has_unit or is_rotation else None
        values, gain = (each / (unit.scale if unit else 1.0) for each in _component(part.motion, fit))
        noise = fit.noise and fit.noise * float(np.linalg.norm(gain))
        series.append(Series(name, unit.name if unit else None, values, noise=noise))
        by_coordinate = zip(_coordinate_names(measured), gain.ravel().tolist(), strict=True)
        negligible = _NEGLIGIBLE_GAIN * np.abs(gain).max()
        gains[name] = {label: size for label, size in by_coordinate if abs(size) > negligible}
        if unit:
            specs[name] = replace(specs.get(name, ChannelSpec(unit.name)).in_unit(unit.name), noise=noise)
    return series, specs, gains, model


def _coordinate_names(measured: Coordinates) -> list[str]:
    return [f"{target} {axis}" for target in measured.targets for axis in AXES]


def _coordinate_series(measured: Coordinates) -> list[Series]:
    coordinates = measured.places.reshape(len(measured.places), -1).T
    unit = "mm" if measured.has_unit else None
    return [Series(name, unit, values) for name, values in zip(_coordinate_names(measured), coordinates, strict=True)]


def _column_uses(log: Log, triples: Triples, series: Sequence[Series]) -> dict[str, str]:
    """Return what each column was used as, where its name does not already say so."""
    channels = {each.name for each in series}
    uses = {each.name: "not used" for each in log.having("reading") if each.name not in channels}
    uses |= {each.name: axis for triple in triples.values() for each, axis in zip(triple, AXES, strict=True)}
    return {name: use for name, use in uses.items() if key(name) != use}


def _fit(measured: Coordinates) -> BodyFit:
    """Fit a rigid body to the targets. One or two targets give only the translation of their centroid."""
    places = measured.places
    complete = places[np.isfinite(places).all(axis=(1, 2))]
    if not len(complete):
        raise InputError("has no cycle in which every point was measured. The pose needs at least one.")
    if len(measured.targets) < _TARGETS_FOR_ROTATION:
        translations = (places - complete[0]).mean(axis=1)
        rotations = 0 * translations  # The product keeps the NaN of an incomplete cycle.
        return BodyFit(complete[0], np.hstack([rotations, translations]), residuals=np.nan * places)
    if in_line(complete[0]):
        raise Question(
            f"{listed(measured.targets)} lie in a line, so the rotation about that line cannot be measured. "
            "Measure a target off that line.",
            way("for the scatter of each point", kind="repeatability"),
        )
    return fit_poses(places)


def _missing_coordinate_findings(measured: Coordinates) -> list[Finding]:
    """Name the cycles in which a coordinate is empty or a target was not measured."""
    is_missing = np.isnan(measured.places.sum(axis=2))
    if not is_missing.any():
        return []
    rows = first_few([str(row) for row in measured.cycles.rows[is_missing.any(axis=1)]], _MOST_ROWS_NAMED)
    targets = listed(measured.targets[at] for at in np.flatnonzero(is_missing.any(axis=0)))
    return [
        MISSING_COORDINATE(f"A coordinate of {targets} is missing in the cycle that starts in row {rows}.", targets)
    ]


def _slip_findings(measured: Coordinates, cycles: Sequence[int] | None) -> list[Finding]:
    """Warn if a target seems to have moved relative to the others."""
    if len(measured.targets) < _TARGETS_FOR_ROTATION:
        return []
    places, unit = (measured.places * 1000, "um") if measured.has_unit else (measured.places, None)
    moves = (places - np.nanmin(places, axis=0)).ravel()
    resolution = infer_resolution(moves[np.isfinite(moves)]) or 0.0
    if not (slip := find_slip(places, resolution)):
        return []
    names = listed((measured.targets[at] for at in slip.targets), "or")
    cycle = slip.cycle + 1 if cycles is None else cycles[slip.cycle]
    text = (
        f"{names} seems to have slipped on the unit, by at least {amount(slip.size, unit, 2)} at cycle {cycle}. The "
        "results count that as movement of the unit."
    )
    return [TARGET_SLIPPED(text, names)]


def _geometry(bench: Bench, fit: BodyFit, target_count: int) -> tuple[Geometry, str, list[str]]:
    """Return the geometry, a description of where translations are taken, and warnings about that point."""
    geometry = Geometry(replace(bench, instruments={}))
    at_centroid = "the centroid of the targets" if target_count > 1 else ""
    is_point_stated = bench.point or any(geometry.components[name].motion.at for name in geometry.modelled)
    if not is_point_stated:
        return Geometry(replace(bench, instruments={}, point=fit.centroid)), at_centroid, []
    point = _format_point(geometry.point)
    distance = float(np.linalg.norm(np.subtract(geometry.point, fit.centroid)))
    if target_count < _TARGETS_FOR_ROTATION:
        warning = (
            f"A rotation needs three targets, so these targets are assumed to be at {point}, "
            "the bench's or the model's point."
        )
        return geometry, at_centroid, [warning] if distance > _SAME_POINT else []
    warning = (
        f"The point {point} lies {distance:,.0f} mm from the targets, which magnifies "
        "every error. Check that the coordinates are in the unit's frame, and not the instrument's."
    )
    extent = np.linalg.norm(np.ptp(fit.shape, axis=0))
    return geometry, point, [warning] if distance > _FAR_IN_EXTENTS * extent else []


def _component(motion: Motion, fit: BodyFit) -> tuple[Floats, Floats]:
    """Return a component's value in each cycle, and its gain from each coordinate."""
    if len(fit.shape) < _TARGETS_FOR_ROTATION:
        return fit.poses[:, 3:] @ motion.direction, np.tile(motion.direction, (len(fit.shape), 1)) / len(fit.shape)
    centroid = fit.centroid
    return np.array([motion.of(pose, centroid) for pose in fit.poses.tolist()]), fit.gains(motion)


def _format_point(point: Vector) -> str:
    return f"({', '.join(f'{each:g}' for each in point)}) mm"
