"""Turns a file's columns into the readings that an analysis takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rig.analysis.readings import Readings, Series
from rig.errors import InputError
from rig.files.contents import POOL, Floats, Log
from rig.files.formats import dates
from rig.files.meaning.angle_wrap import doubtful_angle_findings, unwrapped
from rig.files.meaning.groups import grouping, pooling_findings, split
from rig.files.meaning.hidden_groups import check_one_group
from rig.files.tables.doubtful_rows import datum_findings
from rig.result import Concerns, Finding, FindingKind

_MOST_GROUPS_CHECKED = 20  # Only the first groups are checked for further groups within them.

NO_REPEATS = FindingKind(
    "no-repeats",
    "warning",
    Concerns.READINGS,
    "Every group of a file has a single row, so there is no scatter.",
    "If all rows are of one target, give --by none.",
)
TEMPERATURE_UNCHECKED = FindingKind(
    "temperature-unchecked",
    "warning",
    Concerns.READINGS,
    "A file has temperatures, but its groups were read one after another, so thermal drift is not checked.",
    "To check it, choose one group with --rows.",
)
CYCLE_TWICE = FindingKind(
    "cycle-twice",
    "warning",
    Concerns.READINGS,
    "Two rows of a file have the same cycle number.",
    "If one row replaces the other, exclude it with --rows. If they belong to different tests, give --by.",
)


@dataclass(frozen=True)
class Found:
    """The channels of a table, with the columns they came from and the findings about them."""

    readings: Readings
    columns: Mapping[str, str]  # the column that each channel came from
    groups: Sequence[str] = ()  # the columns grouped by
    findings: Sequence[Finding] = ()  # about the table
    angle_findings: Sequence[Finding] = ()  # about its angles; they do not apply if a bench converts the angles


def readings_of(log: Log, by: Sequence[str] = (), on_a_bench: bool = False) -> Found:
    """Make a channel of each column of readings in each group. With a bench, angles may lie far apart."""
    if not log.having("reading"):
        raise InputError("has no column of readings left. Check the columns with --preview.")
    grouped_by = grouping(log, by)
    groups = split(log, grouped_by)
    groups = {name: _with_angles_unwrapped(group) for name, group in groups.items()}
    series, columns, angle_findings = [], {}, []
    for group_name, group in groups.items():
        channels = group.having("reading")
        group_name_suffices = group_name and len(channels) == 1 and not log.groups
        for column in channels:
            name = group_name if group_name_suffices else f"{group_name} {column.name}".strip()
            series.append(Series(name, column.unit, column.numbers))
            columns[name] = column.name
            angle_findings += doubtful_angle_findings(name, column)
    parts = list(groups.values())
    for part in parts[:_MOST_GROUPS_CHECKED] if not by else ():
        check_one_group(part, [column.name for column in grouped_by], angles=not on_a_bench)
    findings = [] if list(by) == [POOL] else pooling_findings(log, grouped_by, parts)
    findings += datum_findings(parts)
    if grouped_by and max(len(part.rows) for part in parts) == 1:
        findings.append(NO_REPEATS("No group has a second reading, so there is no scatter."))
    readings = Readings(series)
    if _are_interleaved(parts):
        temperatures = {column.name: column.numbers for column in parts[0].having("temperature")}
        cycles, cycle_findings = _cycles(parts[0])
        readings = replace(readings, cycles=cycles, times=_times(parts[0]), temperatures=temperatures)
        findings += [] if by else cycle_findings
    elif log.having("temperature"):
        text = "The groups were read one after another, so drift with temperature is not checked."
        findings.append(TEMPERATURE_UNCHECKED(text))
    return Found(readings, columns, [column.name for column in grouped_by], findings, angle_findings)


def _with_angles_unwrapped(log: Log) -> Log:
    return replace(log, columns=[unwrapped(column) if column.role == "reading" else column for column in log.columns])


def _are_interleaved(parts: Sequence[Log]) -> bool:
    """Return whether every group was read once in each cycle, so that one group's clock serves for all."""
    first = parts[0].rows
    return all(len(part.rows) == len(first) and (part.rows[:-1] < first[1:]).all() for part in parts[1:])


def _cycles(log: Log) -> tuple[Sequence[int] | None, list[Finding]]:
    """Return the file's cycle numbers if each row has its own, and a warning if a number occurs twice."""
    findings = []
    for column in log.having("cycle"):
        numbers = column.numbers
        if np.isnan(numbers).any():
            continue
        if (np.diff(numbers) == 1).all():  # A list of a million numbers would take a tenth of the analysis's time.
            return range(int(numbers[0]), int(numbers[-1]) + 1), []
        ordered = np.sort(numbers)
        repeated = ordered[1:][np.diff(ordered) == 0]
        if not len(repeated):
            return numbers.astype(np.int64).tolist(), []
        rows = log.rows[numbers == repeated[0]]
        text = f"Rows {rows[0]} and {rows[1]} both have {column.name} {repeated[0]:.0f}, and both are used."
        findings.append(CYCLE_TWICE(text))
    return None, findings[:1]


def _times(log: Log) -> Floats | None:
    """Return each row's time in seconds, from the first column of each kind: full time, date and time of day."""
    by_kind = {column.note: column.numbers for column in reversed(log.having("time"))}
    date, time_of_day, seconds = by_kind.get(dates.DATE), by_kind.get(dates.TIME_OF_DAY), by_kind.get("")
    if seconds is not None:
        return seconds
    # The first rows usually settle this, which saves a pass over a long file.
    has_hours = date is not None and bool((date[:100] % dates.DAY).any() or (date % dates.DAY).any())
    if date is not None and time_of_day is not None and not has_hours:
        return date + time_of_day
    if date is not None:
        return date if has_hours or (np.diff(date) > 0).all() else None
    return None if time_of_day is None else dates.past_midnight(time_of_day)
