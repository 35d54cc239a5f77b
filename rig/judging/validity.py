"""The validity checks on readings. A stuck gauge, a wrong unit and a copied row also give a small scatter.

Every sensor is checked, whether it has a limit or not. Each finding names the channels and metrics that it affects, so
that any verdict which later rests on them is blocked: this result's, a comparison's or that of an exported table.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rig import units
from rig.analysis.patterns.exact_repeats import find_copy, find_standstill
from rig.analysis.readings import Series
from rig.analysis.scatter.resolution import infer_resolution
from rig.judging.evidence import Evidence, non_missing, resolution_of
from rig.result import Concerns, Finding, FindingKind
from rig.result.wording import amount, counted, exact, first_few, listed, plural

_ENOUGH_TO_MOVE = 8  # readings: with a σ of half the resolution, so many are all equal in 3 runs of 100
_TOO_FEW = 3  # readings, to tell their scatter
_WIDELY = 10  # times the resolution
_UNLIKELY = 1e-3
_FAR_FINER = 1 / 50  # of the resolution: people read a dial to a tenth, and a mean of a few readings is little finer
_HALF_TURN = 180 * 3600  # arcsec

SENSOR_NEVER_MOVED = FindingKind(
    "sensor-never-moved",
    "blocks_pass",
    Concerns.READINGS,
    "All readings of a sensor are equal, although its own noise or the model says that they must differ. Without a "
    "stated resolution, this is found from eight readings, or if no similar sensor moved either.",
    "Check that each sensor touches and responds, and that the unit is measured again in each cycle. If the unit is "
    "that good, state the resolution.",
)
BELOW_RESOLUTION = FindingKind(
    "motion-below-resolution",
    "warning",
    Concerns.READINGS,
    "All readings of a sensor are equal, and a motion below its resolution can explain that.",
    "Check that the sensor responds, and use a finer one to measure the scatter.",
    in_summary=True,
)
BASE_NEVER_MOVED = FindingKind(
    "base-never-moved",
    "note",
    Concerns.READINGS,
    "All readings of a sensor on the base are equal.",
    "Tilt the base a little, and see that the sensor follows.",
    in_summary=True,
)
SENSOR_STOPPED = FindingKind(
    "sensor-stopped",
    "blocks_pass",
    Concerns.READINGS,
    "A sensor reads the same for longer than its scatter in other cycles allows, or all through one cycle of a sweep.",
    "Check the sensor, and repeat those cycles.",
)
WRONG_UNIT = FindingKind(
    "wrong-unit",
    "blocks_pass",
    Concerns.READINGS,
    "All readings of a sensor lie within its resolution, in steps that are fifty times finer.",
    "Correct the unit.",
)
COPIED_READINGS = FindingKind(
    "copied-readings",
    "blocks_verdict",
    Concerns.READINGS,
    "A block of readings comes twice, more exactly than chance allows at this resolution.",
    "A cycle counts only once, so exclude the copy.",
)
MIXED_FACES = FindingKind(
    "mixed-faces",
    "blocks_verdict",
    Concerns.READINGS,
    "A theodolite's V is over 180° in only some cycles.",
    "Keep to one face, or judge each face by itself with --rows or --set-aside.",
)


@dataclass(frozen=True)
class _Sensor:
    series: Series
    affects: tuple[str, ...]  # the channels and metrics that are calculated from it; empty for all


def check_readings(evidence: Evidence) -> list[Finding]:
    sensors, study = _sensors(evidence), evidence.study
    found = [*_check_faces(evidence), *_check_units(sensors), *_check_response(sensors, evidence)]
    if study.labelled:
        found += _check_response_in_each_cycle(sensors, evidence)
    elif study.repeats:
        found += _check_continued_response(sensors, evidence)
    return [*found, *_check_for_copies(sensors, evidence)]


def describe_checks(evidence: Evidence) -> str:
    """Say, for the report's method, what was checked and what had to be assumed."""
    study, assumptions = evidence.study, []
    if not all(one.series.resolution for one in _sensors(evidence)):
        assumptions.append("that each reading is in the unit given, since not every resolution is stated")
    noise_is_known = all(one.noise for one in evidence.readings.series if one.limit)
    if study.repeats and study.tests_unit and not noise_is_known:
        assumptions.append("that the unit was reseated in each cycle, since the rig's own noise is not known")
    faces = "each sighting is in both faces" if study.reads == "circles" else "each theodolite kept to one face"
    checks = (
        "These validity checks were made, as far as the readings allow: the sensors responded, their values fit their "
        f"resolution, that resolution is finer than the limits, no cycle is a copy, and {faces}."
    )
    return f"{checks} It is assumed {listed(assumptions)}." if assumptions else checks


def _sensors(evidence: Evidence) -> list[_Sensor]:
    """Return the raw readings behind the channels. A channel that was not calculated from any is its own sensor."""
    study, raw = evidence.study, {one.name: one for one in evidence.sensors}
    series: dict[str, Series] = {}
    affects: dict[str, list[str]] = {}
    for channel in evidence.readings.series:
        if study.repeats or channel.name in evidence.specs:
            behind = [raw[name] for name in evidence.gains.get(channel.name, ()) if name in raw]
            for sensor in behind or [channel]:
                series[sensor.name] = sensor
                affects.setdefault(sensor.name, []).extend(study.metrics_from(channel.name))
    return [_Sensor(series[name], tuple(dict.fromkeys(affects[name]))) for name in series]


def _finding(kind: FindingKind, text: str, sensors: Iterable[_Sensor]) -> Finding:
    sensors = list(sensors)
    affects = dict.fromkeys(name for one in sensors for name in one.affects)
    return kind(text, _names(sensors), affects=affects)


def _names(sensors: Iterable[_Sensor]) -> str:
    return listed(one.series.name for one in sensors)


def _check_response(sensors: Sequence[_Sensor], evidence: Evidence) -> Iterator[Finding]:
    read = [one for one in sensors if len(non_missing(one.series)) > 1]
    moved = {one.series.name for one in read if np.ptp(non_missing(one.series))}
    dimensions_that_moved = {_dimension(one.series) for one in read if one.series.name in moved}
    suspect, on_base, quiet = [], [], []
    for sensor in (one for one in read if one.series.name not in moved):
        series = sensor.series
        # Similar sensors that moved show that the readings are fine enough, where no resolution says so.
        unexplained = not series.resolution and not series.of_base and _dimension(series) not in dimensions_that_moved
        if unexplained or (evidence.study.purpose != "noise" and _should_have_moved(series, evidence)):
            suspect.append(sensor)
        elif series.of_base:
            on_base.append(sensor)
        else:
            quiet.append(sensor)
    if suspect:
        readings = counted(len(non_missing(suspect[0].series)), "reading")
        yield _finding(SENSOR_NEVER_MOVED, f"{_names(suspect)} never moved in {readings}.", suspect)
    if on_base:
        text = "never moved, so the base is assumed to be still. A stuck sensor would count its drift against the unit."
        yield _finding(BASE_NEVER_MOVED, f"{_names(on_base)} {text}", on_base)
    if quiet:
        text = "never moved, which is assumed to mean a motion below the resolution."
        yield _finding(BELOW_RESOLUTION, f"{_names(quiet)} {text}", quiet)


def _dimension(series: Series) -> str | None:
    unit = units.find_unit(series.unit) if series.unit else None
    return unit.dimension if unit else series.unit


def _should_have_moved(sensor: Series, evidence: Evidence) -> bool:
    """Return whether equal readings are too unlikely for this sensor.

    That follows from its own noise, and from the least motion that the model predicts for any channel that it enters.
    """
    n = len(non_missing(sensor))
    if sensor.of_base:
        return False
    if not sensor.resolution:
        return n >= _ENOUGH_TO_MOVE
    specs = evidence.specs
    enters = [(specs[name].expected, gains.get(sensor.name)) for name, gains in evidence.gains.items() if name in specs]
    predicted = [(one.sigma or 0.0) / abs(gain) for one, gain in [*enters, (sensor.expected, 1.0)] if one and gain]
    sigma = math.hypot(sensor.noise or 0.0, min(predicted, default=0.0))
    return bool(sigma) and math.erf(sensor.resolution / sigma / math.sqrt(8)) ** (n - 1) < _UNLIKELY


def _check_continued_response(sensors: Sequence[_Sensor], evidence: Evidence) -> Iterator[Finding]:
    for sensor in sensors:
        series = sensor.series
        rows = np.flatnonzero(~np.isnan(series.values))
        if stretch := find_standstill(series.values[rows]) or _early_standstill(series, evidence):
            text = (
                f"{series.name} reads exactly the same in {_cycles(evidence, rows[stretch])}, which its scatter does "
                "not explain. It may have stuck or lost contact, or one reading was copied down."
            )
            yield _finding(SENSOR_STOPPED, text, [sensor])


def _early_standstill(sensor: Series, evidence: Evidence) -> range | None:
    """Find a standstill that begins too soon for the readings before it to show how much they scatter."""
    values = non_missing(sensor)
    if len(values) <= _TOO_FEW or np.ptp(values[_TOO_FEW:]):
        return None
    start = int(np.flatnonzero(np.diff(values)).max(initial=-1)) + 1
    rest = replace(sensor, values=values[start:], resolution=resolution_of(sensor))
    return range(start, len(values)) if start and _should_have_moved(rest, evidence) else None


def _check_response_in_each_cycle(sensors: Sequence[_Sensor], evidence: Evidence) -> Iterator[Finding]:
    for sensor in sensors:
        series = sensor.series
        rows = np.flatnonzero(~np.isnan(series.values))
        groups = np.split(rows, np.flatnonzero(np.diff(evidence.cycles[rows])) + 1)
        spans = {int(evidence.cycles[group[0]]): np.ptp(series.values[group]) for group in groups if len(group) > 2}
        still = [cycle for cycle, span in spans.items() if not span]
        if still and max(spans.values()) > _WIDELY * (resolution_of(series) or 0.0):
            text = (
                f"{series.name} reads exactly the same all through cycle {still[0]}, though it moves in others. "
                "It may have stuck or lost contact, or else the unit did not move."
            )
            yield _finding(SENSOR_STOPPED, text, [sensor])


def _check_units(sensors: Sequence[_Sensor]) -> Iterator[Finding]:
    for sensor in sensors:
        series = sensor.series
        values, resolution = non_missing(series), series.resolution or 0.0
        if not len(values) or not 0 < (span := float(np.ptp(values))) < resolution:
            continue
        if (grid := infer_resolution(values)) and grid < _FAR_FINER * resolution:
            text = (
                f"All readings of {series.name} lie within {amount(span, series.unit)}, although its resolution is "
                f"{exact(resolution, series.unit)}. They are probably in another unit than the one given."
            )
            yield _finding(WRONG_UNIT, text, [sensor])


def _check_for_copies(sensors: Sequence[_Sensor], evidence: Evidence) -> Iterator[Finding]:
    """Whole rows are searched first. Then each sensor is, since good channels beside it must not hide its copy."""
    columns = [one.values for one in evidence.sensors or evidence.readings.series]
    labels = list(evidence.labels.values()) if evidence.study.labelled else []
    in_rows = len(columns) > 1 and len({len(values) for values in columns}) == 1
    if in_rows and (copy := find_copy(columns, labels)):
        yield COPIED_READINGS(f"The readings {_copied(evidence, copy)}")
        return
    if not evidence.study.repeats:  # the study's metrics rest on all channels together
        sensors = [_Sensor(one, ()) for one in evidence.readings.series if len(columns) == 1]
    for sensor in sensors:
        copy = find_copy([sensor.series.values], labels)
        if copy and len(copy[0]) > 1:  # a single value that repeats is a standstill
            yield _finding(
                COPIED_READINGS, f"For {sensor.series.name}, the readings {_copied(evidence, copy)}", [sensor]
            )


def _copied(evidence: Evidence, copy: tuple[range, range]) -> str:
    original, repeated = (_cycles(evidence, rows) for rows in copy)
    return f"of {repeated} are an exact copy of those of {original}, which chance does not explain."


def _check_faces(evidence: Evidence) -> Iterator[Finding]:
    zeniths = [one for one in evidence.sensors if one.unit == "arcsec" and one.name.endswith(" V")]
    changed = [one for one in zeniths if len(set((non_missing(one) > _HALF_TURN).tolist())) > 1]
    if changed:
        names = listed(one.name.removesuffix(" V") for one in changed)
        second = np.unique(evidence.cycles[changed[0].values > _HALF_TURN]).tolist()
        text = (
            f"{names} read in face II in {plural(len(second), 'cycle')} {first_few(second, 8)}, and otherwise in "
            "face I, so collimation and index errors count as movement of the unit."
        )
        yield MIXED_FACES(text, names)


def _cycles(evidence: Evidence, rows: Sequence[int] | np.ndarray) -> str:
    first, last = evidence.cycles[rows[0]], evidence.cycles[rows[-1]]
    return f"cycle {first}" if first == last else f"cycles {first} to {last}"
