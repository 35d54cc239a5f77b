"""What each column is: readings, the cycle's number, a time, a temperature, a label or a remark."""

import re
from dataclasses import replace

import numpy as np

from rig import units
from rig.files.contents import Column, Floats, quoted
from rig.files.formats import dates
from rig.files.formats.cells import SEXAGESIMAL, is_value, resembles_number
from rig.files.questions import Question, way
from rig.files.tables.column_cells import Cells
from rig.files.tables.counters import as_marked_cycles, as_whole_numbers
from rig.files.tables.headings import unit_named
from rig.files.tables.numbers import read_numbers
from rig.files.words import mentions
from rig.units import PACKED

NO_READINGS = "no readings"
REMARKS = "remarks"
ROOM_CONDITIONS = "room conditions"
_ROOM_LEAST, _ROOM_MOST = 5, 100  # A room's temperature (°C or °F) and its humidity (%) lie in this range.


def read_column(cells: Cells, is_first: bool, is_alone: bool) -> Column:
    """Read a column and decide its role. `is_alone` means that no other column holds values."""
    if not cells.plain and not cells.sample:
        return _column_without_values(cells)
    if not cells.wanted:
        if cells.says("remark") and not cells.heading.unit:
            return cells.unused(REMARKS)
        if moments := _as_dates_or_times(cells):
            return moments
        if not _holds_numbers(cells):
            return cells.as_label()
        may_be_marked_cycles = not (cells.heading.unit or is_alone) and not all(map(is_value, cells.sample))
        if may_be_marked_cycles and (cycles := as_marked_cycles(cells, is_first)):
            return cycles
    name = cells.heading.name
    values, unit = read_numbers(cells.grid, cells.column, cells.rows, name, cells.heading.unit, cells.row_units)
    column = Column(name, "reading", values, unit, is_packed=cells.heading.unit == PACKED)
    must_be_readings = cells.wanted or (is_alone and not cells.says("cycle"))
    return column if must_be_readings else _with_role(cells, column, is_first)


def _column_without_values(cells: Cells) -> Column:
    """Read a column whose cells are all empty or marked as missing. 'NA' may also be an operator's initials."""
    if cells.filled and cells.says("operator", "part", "group", "direction"):
        return cells.as_label()
    is_channel = cells.heading.unit or (cells.filled and not cells.says("remark"))
    return cells.unused(NO_READINGS if is_channel else "empty")


def _holds_numbers(cells: Cells) -> bool:
    """Return whether a column is numeric, perhaps with faulty cells, and not a column of names."""
    if cells.heading.unit and not cells.says("direction", "time"):
        return True
    if not cells.sample:
        return True
    is_one_name = not cells.plain and len(set(cells.sample)) == 1 and cells.sample[0][0].isalpha()
    is_decimal = cells.plain > cells.filled / 2 and (cells.grid.numbers[cells.column, cells.rows] % 1 > 0).any()
    if is_one_name or (cells.says("operator", "part", "group", "direction") and not is_decimal):
        return False
    if cells.plain > 1 and len(set(cells.sample)) == 1:  # One word, such as 'lost', may replace most readings.
        return True
    numeric_texts = [text for text in cells.sample if is_value(text) or resembles_number(text)]
    numeric_count = cells.plain + len(numeric_texts) / len(cells.sample) * (cells.filled - cells.plain)
    if numeric_count / cells.filled >= 0.5 or (cells.grid.numbers[cells.column, cells.rows] % 1 > 0).any():
        return True
    return sum(bool(re.search(r"\d[.,]\d", text)) for text in numeric_texts) > 1


def _as_dates_or_times(cells: Cells) -> Column | None:
    """Return the column as dates or times of day, or None if it holds something else."""
    name, unit, sample = cells.heading.name, cells.heading.unit, cells.sample
    if not sample or (unit and _dimension(unit) == "angle"):
        return None
    moment_count = sum(map(dates.is_moment, sample))
    if 2 * moment_count < len(sample) or cells.plain > cells.filled / 2:
        is_time = cells.says("time") and not cells.plain and not unit
        return cells.unused("times that cannot be read") if is_time else None
    like_angles = all(map(dates.could_be_angle, sample)) and not _is_headed_as_time(cells)
    if like_angles and (mentions(name, "angle") or moment_count < len(sample)):
        return None
    seconds = cells.grid.seconds(cells.rows, cells.column)
    dated = dates.has_date(sample[0])
    if like_angles and (dated or not _rises_like_a_clock(seconds)):
        raise Question(
            f"column '{name}': {quoted(sample[0])} could be an angle or a {'date' if dated else 'time'}.",
            way("for an angle", units=f"{name}={SEXAGESIMAL}"),
            way("to exclude the column", ignore=name),
        )
    if seconds is None:
        return cells.unused("dates with gaps, or whose day and month cannot be told apart")
    return Column(name, "time", seconds, note=dates.DATE if dated else dates.TIME_OF_DAY)


def _is_headed_as_time(cells: Cells) -> bool:
    """Return whether the heading mentions a time, or the column has no heading and follows a column of dates."""
    follows_a_date = cells.column > 0 and dates.has_date(cells.grid.text(cells.rows[0], cells.column - 1))
    return mentions(cells.heading.name, "time") or (follows_a_date and not cells.heading.named)


def _rises_like_a_clock(seconds: Floats | None) -> bool:
    """Return whether the values rise in every row, which readings that scatter about one value do not."""
    return seconds is not None and len(seconds) > 4 and bool((np.diff(dates.past_midnight(seconds)) > 0).all())


def _dimension(unit: str) -> str | None:
    known = units.find_unit(unit)
    return "angle" if unit in (SEXAGESIMAL, PACKED) else known.dimension if known else None


def _with_role(cells: Cells, column: Column, is_first: bool) -> Column:
    values, unit = column.numbers, column.unit
    dimension = _dimension(unit) if unit else None
    if dimension == "temperature":
        return replace(column, role="temperature")
    if dimension == "time" and unit and _rises(values) and (cells.says("time") or len(values) > 4):
        return replace(column, role="time", values=values * units.get_unit(unit).scale, unit="s")
    if unit:
        return column
    # The name is not enough, since 'RH' can also mean the right-hand gauge.
    is_of_a_room = bool(np.nanmin(values) >= _ROOM_LEAST and np.nanmax(values) <= _ROOM_MOST)
    if cells.says("temperature") or (mentions(column.name, "temperature") and is_of_a_room):
        return replace(column, role="unused", note="a temperature without a unit")
    if mentions(column.name, "ambient") and is_of_a_room:
        return replace(column, role="unused", note=ROOM_CONDITIONS)
    if cells.says("time") and _rises(values) and (len(column.name) > 1 or (np.diff(values) > 0).sum() > 3):
        return replace(column, role="unused", note="a time without a unit")
    return as_whole_numbers(cells, column, is_first)


def _rises(values: Floats) -> bool:
    present = values[~np.isnan(values)]
    return bool((np.diff(present) >= 0).all() and present[-1] > present[0])


def units_in(cells: Cells) -> list[str | None] | None:
    """Return each row's unit, if the column holds only names of units."""
    if cells.plain or not cells.sample or not all(map(unit_named, set(cells.sample))):
        return None
    # Single letters are usually names, except under the heading 'unit', which is one of the words for a part.
    if all(len(text) == 1 and text.isalpha() for text in cells.sample) and not cells.says("part"):
        return None
    texts = cells.texts()
    unit_by_text = {text: unit_named(text) for text in set(texts)}
    return (
        [unit_by_text[text] for text in texts] if all(unit or not text for text, unit in unit_by_text.items()) else None
    )
