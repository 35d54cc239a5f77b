"""Columns of raw Hz, V and gauge readings, turned into the unit's pose as in a live run."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rig import units
from rig.analysis.geometry.pose import Mirror, reading_labels
from rig.analysis.readings import CrossCheck, Series
from rig.bench import Bench, Geometry, Instrument
from rig.errors import InputError
from rig.files.contents import Floats, find_name
from rig.files.meaning.readings import Found
from rig.files.words import key
from rig.judging.as_read import sensor_series
from rig.result import Concerns, FindingKind
from rig.result.wording import listed

NO_COLUMN = FindingKind(
    "instrument-without-column",
    "warning",
    Concerns.READINGS,
    "A file of raw readings has no column for an instrument of the bench.",
    'If a column holds them under another heading, give --map "COLUMN=INSTRUMENT".',
)
BASE_PARTLY_SEEN = FindingKind(
    "base-partly-seen",
    "warning",
    Concerns.READINGS,
    "In a file of raw readings, the sensors on the base do not see all of the base's motion.",
)


def sensor_columns(found: Found, bench: Bench, mapping: Mapping[str, str]) -> dict[str, Series]:
    """Find the channel that holds each raw reading, by labels such as 'theodolite1 Hz'."""
    instruments = Geometry(bench).instruments
    labels = [label for instrument in instruments for label in _labels(instrument)]
    by_name = {series.name: series for series in found.readings.series}
    by_key = {key(name): series for name, series in by_name.items()}
    matched = _matched_by_heading(by_key, instruments)
    for source, target in mapping.items():
        if key(target) in (key(each.name) for each in instruments if each.kind == "angle"):
            pairs = [(f"{source} {circle}", f"{target} {circle}") for circle in ("Hz", "V")]
        else:
            # If no column holds raw readings, --map may name a component of the pose, which is assigned later.
            pairs = [(source, target)] if key(target) in map(key, labels) or matched else []
        for column, label in pairs:
            is_point_number = key(column) not in by_key and key(f"point {column}") in by_key
            channel = f"point {column}" if is_point_number else column
            series = list(by_name.values())[find_name(channel, list(by_name))]
            matched = {other: each for other, each in matched.items() if each is not series}
            matched[labels[find_name(label, labels, "reading of the bench")]] = series
    return matched


def _matched_by_heading(by_key: Mapping[str, Series], instruments: Sequence[Instrument]) -> dict[str, Series]:
    return {
        label: by_key[key(spelling)]
        for instrument in instruments
        for label in _labels(instrument)
        for spelling in reversed(_spellings(label, instrument, instruments))  # Reversed, so that the first one wins.
        if key(spelling) in by_key
    }


def wanted_columns(bench: Bench) -> list[str]:
    return [label for instrument in Geometry(bench).instruments for label in _labels(instrument)]


def _labels(instrument: Instrument) -> list[str]:
    return reading_labels(instrument.name, instrument.kind == "angle")


def _spellings(label: str, instrument: Instrument, instruments: Sequence[Instrument]) -> list[str]:
    """List the headings that a reading may have: 'Hz theodolite1', and 'Hz1' or 'Hz' if those are unambiguous."""
    if instrument.kind != "angle":
        return [label]
    circle, number = label.rpartition(" ")[2], re.sub(r"\D", "", instrument.name)
    numbers = [re.sub(r"\D", "", each.name) for each in instruments if each.kind == "angle"]
    with_number = [f"{circle}{number}"] if number and numbers.count(number) == 1 else []
    circle_alone = [circle] if len(numbers) == 1 else []
    return [label, f"{circle} {instrument.name}", *with_number, *circle_alone]


def calculate_pose(found: Found, bench: Bench, columns: Mapping[str, Series]) -> tuple[Found, Geometry, list[Series]]:
    """Return the pose in each cycle relative to the first complete cycle, the geometry, and the raw readings."""
    absent = [each.name for each in Geometry(bench).instruments if not set(_labels(each)) & columns.keys()]
    present = {name: each for name, each in bench.instruments.items() if name not in absent}
    geometry = Geometry(replace(bench, instruments=present))
    if not geometry.observed:
        raise InputError(
            f"{listed(columns)} cannot observe any component of the pose alone. Add the other instruments' columns."
        )
    raw = {each.name: np.column_stack(_in_internal_units(each, columns)) for each in geometry.instruments}
    if len({len(values) for values in raw.values()}) > 1:
        counts = ", ".join(f"{name} has {len(values)}" for name, values in raw.items())
        raise InputError(f"each instrument needs one reading a cycle, but {counts}.")
    values, check_values = _solve_each_cycle(geometry, raw)
    series = [Series(name, part.unit.name, values[name]) for name, part in geometry.observed.items()]
    checks = [CrossCheck(name, spec.unit, check_values[name], spec.noise) for name, spec in geometry.checks().items()]
    findings = [
        NO_COLUMN(f"No column holds readings of {name}, so the pose is calculated without it.", name) for name in absent
    ]
    findings += map(BASE_PARTLY_SEEN, geometry.cautions())
    readings = replace(found.readings, series=series, checks=checks)
    names = {each.name: each.name for each in series}
    sensors = [
        sensor
        for each in geometry.instruments
        for sensor in sensor_series(each.name, list(raw[each.name].T), each.accuracy, each.resolution, each.on_base)
    ]
    return Found(readings, names, found.groups, [*found.findings, *findings]), geometry, sensors


def _in_internal_units(instrument: Instrument, columns: Mapping[str, Series]) -> list[Floats]:
    converted = []
    for label in _labels(instrument):
        if label not in columns:
            raise InputError(f'no column holds {label}. Name that column with --map "COLUMN={label}".')
        series, dimension = columns[label], "angle" if instrument.kind == "angle" else "length"
        unit = units.get_unit(series.unit) if series.unit else None
        if unit is None or unit.dimension != dimension:
            example = "deg" if dimension == "angle" else "mm"
            raise InputError(
                f"column '{series.name}' holds {label}, so it needs a unit of {dimension}. "
                f'Give the unit, as in --unit "{series.name}={example}".'
            )
        converted.append(series.values * unit.scale)
    return converted


def _solve_each_cycle(geometry: Geometry, raw: Mapping[str, Floats]) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Return the pose's components and the cross-checks in each cycle. An incomplete cycle has NaN."""
    is_complete = np.isfinite(np.hstack(list(raw.values())).sum(axis=1))
    if not is_complete.any():
        raise InputError("no cycle has a reading from every instrument. Check the columns with --preview.")
    components = {name: np.full(len(is_complete), np.nan) for name in geometry.observed}
    checks = {name: np.full(len(is_complete), np.nan) for name in geometry.checks()}
    datum = {name: readings[is_complete.argmax()].tolist() for name, readings in raw.items()}
    for sensor in geometry.solver.sensors:
        if isinstance(sensor, Mirror) and sensor.askew(datum[sensor.name]):
            raise InputError(
                f"{sensor.name} V reads {math.degrees(datum[sensor.name][1]):.4f}°, but the bench expects a zenith "
                f"angle of {math.degrees(sensor.zenith):.0f}°. If the file holds elevations or differences, "
                "use --model and --map instead of --bench."
            )
    for cycle in np.flatnonzero(is_complete).tolist():
        try:
            solved = geometry.solve(datum, {name: readings[cycle].tolist() for name, readings in raw.items()})
        except InputError as error:
            raise InputError(f"cycle {cycle + 1}: {error}") from None
        for by_name, of_cycle in zip((components, checks), solved, strict=True):
            for name, value in of_cycle.items():
                by_name[name][cycle] = value
    return components, checks
