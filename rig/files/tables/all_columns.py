"""Reads all columns of a table, applying the user's options and the units that are stated elsewhere."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rig import units
from rig.errors import InputError
from rig.files.contents import NOT_INCHES, Column, Hints, column_range, find_name, quoted
from rig.files.formats.cells import SEXAGESIMAL, is_value
from rig.files.questions import Question, way
from rig.files.tables.column_cells import Cells
from rig.files.tables.columns import REMARKS, read_column, units_in
from rig.files.tables.doubtful_rows import remarks_in
from rig.files.tables.headings import Heading, split_heading, unit_named
from rig.files.words import key, unbracketed
from rig.judging.export_marks import MARKS
from rig.result import Concerns, Finding, FindingKind
from rig.result.wording import first_few
from rig.units import PACKED

INHERITED = "unit from a row above"
IGNORED = "ignored"
_NOT_CHOSEN = "not chosen"
_MOST_NAMED = 6  # columns
_RUN_MARK = "it says how the run went"
_JOINED = "from columns of °, ′ and ″"
_BESIDE_TABLE = "cells beside the table"

UNIT_KEPT = FindingKind(
    "unit-kept",
    "note",
    Concerns.READINGS,
    "--unit was given without a column name. A column that states another unit keeps its own unit.",
    'To override the unit of a column, give --unit "COLUMN=UNIT".',
)


def read_columns(given: Sequence[Cells], has_header: bool, hints: Hints, unused: Mapping[int, str]) -> list[Column]:
    table, wanted = _with_stated_units(given, hints), _find_all(hints.columns, given)
    unused = {
        cells.column: unused[cells.column]
        for at, cells in enumerate(table)
        if cells.column in unused and at not in wanted
    }
    columns = _columns_without_readings(table, has_header, hints, unused)
    with_values = [at for at, cells in enumerate(table) if at not in columns and _holds_values(cells)]
    for at in sorted(set(range(len(table))) - columns.keys()):
        is_first, is_alone = _is_first(table, at, with_values), with_values == [at]
        column = _read_with_default_unit(replace(table[at], wanted=at in wanted), hints, is_first, is_alone)
        if column.unit and column.unit == table[at].heading.unit and not given[at].heading.unit:
            column = replace(column, unit_from="its option")
        is_passed_over = wanted and at not in wanted and column.role == "reading"
        columns[at] = table[at].unused(_NOT_CHOSEN) if is_passed_over else column
    return [
        replace(columns[at], under=cells.heading.under, places=(cells.grid.origin + cells.column,))
        for at, cells in enumerate(table)
    ]


def _with_stated_units(given: Sequence[Cells], hints: Hints) -> list[Cells]:
    table = list(given)
    for name, text in hints.units.items():
        if name:
            at = _find(name, table)
            table[at] = replace(table[at], heading=replace(table[at].heading, unit=_unit(text), may_be_inches=False))
    return table


def _columns_without_readings(
    table: list[Cells], has_header: bool, hints: Hints, unused: Mapping[int, str]
) -> dict[int, Column]:
    """Return the columns known to hold no readings, by index. A column of units updates its neighbour in `table`."""
    ignored, labels = _find_all(hints.ignore, table), _find_all(hints.labels, table)
    columns: dict[int, Column] = {}
    for at, cells in enumerate(table):
        if at in ignored:
            columns[at] = cells.unused(IGNORED)
        elif cells.heading.name in MARKS:
            columns[at] = replace(cells.unused(_RUN_MARK), labels=cells.texts())
        elif at in labels:
            columns[at] = cells.as_label()
        elif cells.column in unused:
            columns[at] = cells.unused(unused[cells.column])
        elif has_header and not cells.heading.named and at and 2 * cells.filled < len(cells.rows):
            columns[at] = cells.unused(_BESIDE_TABLE)
        elif at and not table[at - 1].heading.unit and (row_units := units_in(cells)):
            table[at - 1] = replace(table[at - 1], row_units=row_units)
            columns[at] = cells.unused(f"the units of {table[at - 1].heading.name}")
    return columns


def _holds_values(cells: Cells) -> bool:
    return bool(cells.plain) or any(map(is_value, cells.sample[:20]))


def _is_first(table: Sequence[Cells], at: int, with_values: Sequence[int]) -> bool:
    """Return whether a column stands where the cycles are usually counted: first, or after a tag, as in 'G, 1, ...'."""
    follows_a_tag = at == 1 and list(with_values[:1]) == [1] and len(set(table[0].sample)) == 1
    return at == 0 or (follows_a_tag and not table[at].heading.named)


def find_remarks(table: Sequence[Cells], columns: Sequence[Column]) -> dict[int, str]:
    remarks: dict[int, str] = {}
    for cells, column in zip(table, columns, strict=True):
        if column.note in (REMARKS, _BESIDE_TABLE) or column.role == "label":
            # A column of labels that is mostly empty holds remarks. If its first cell is filled, it may instead
            # hold the names of groups in merged cells.
            is_free_text = not column.labels or (not column.labels[0] and 2 * cells.filled < len(cells.rows))
            for row, text in remarks_in(cells, is_free_text).items():
                remarks[row] = f"{remarks[row]}, {text}" if row in remarks else text
    return dict(sorted(remarks.items()))


def kept_unit_findings(columns: Sequence[Column], hints: Hints) -> list[Finding]:
    """Note the columns that state another unit than a --unit without a name."""
    if "" not in hints.units:
        return []
    default = _unit(hints.units[""])
    default = "arcsec" if default in (PACKED, SEXAGESIMAL) else default
    overridden = {key(split_heading(name)[0]) for name in hints.units}
    with_unit = [column for column in columns if column.role == "reading" and column.unit]
    others = [column for column in with_unit if column.unit != default and key(column.name) not in overridden]
    if not others:
        return []
    stated = first_few([f"{one.name} ({units.symbol(one.unit)})" for one in others], _MOST_NAMED)
    return [UNIT_KEPT(f"--unit {hints.units['']} does not apply to {stated}, since the file states that unit.")]


def _read_with_default_unit(cells: Cells, hints: Hints, is_first: bool, is_alone: bool) -> Column:
    """Read one column. A default unit applies only to readings that state no unit, and never to cycle numbers."""
    heading = cells.heading
    default = heading.likely_unit or (_unit(hints.units[""]) if "" in hints.units else None)
    is_chosen = cells.wanted or not hints.columns
    try:
        column = read_column(cells, is_first, is_alone)
    except InputError as error:
        if not is_chosen:
            return cells.unused(_NOT_CHOSEN)
        counts_cycles = is_first and not is_alone and cells.says("cycle")
        if heading.unit or not default or counts_cycles:
            raise (_without_offer_to_ignore(error) if cells.wanted else error) from None
        column = _in_unit(cells, default, is_first, is_alone)
    if default and column.role == "reading" and not column.unit and is_chosen:
        column = _in_unit(replace(cells, wanted=cells.wanted or not heading.likely_unit), default, is_first, is_alone)
    may_be_inches = heading.may_be_inches and (column.role, column.unit) == ("reading", "arcsec")
    return replace(column, note=NOT_INCHES) if may_be_inches else column


def _without_offer_to_ignore(error: InputError) -> InputError:
    """Remove the suggestion to ignore a column, which does not help a user who asked for that column."""
    if not isinstance(error, Question):
        return error
    return Question(error.problem, *(each for each in error.ways if "ignore" not in dict(each.options)))


def _in_unit(cells: Cells, unit: str, is_first: bool, is_alone: bool) -> Column:
    heading = cells.heading
    if heading.unknown_unit:
        raise Question(
            f"column '{heading.name}': {quoted(heading.unknown_unit)} may be a unit, so a --unit for all columns "
            f'does not apply. Give the unit of this column with --unit "{heading.name}=UNIT".',
            way("to exclude the column", ignore=heading.name),
        )
    column = read_column(replace(cells, heading=replace(heading, unit=unit)), is_first, is_alone)
    if column.unit == unit:  # A sexagesimal angle has been converted to arcsec.
        column = replace(column, unit_from="a default")
    is_inherited = heading.likely_unit and column.role == "reading"
    return replace(column, note=INHERITED) if is_inherited else column


def _find_all(names: Sequence[str], table: Sequence[Cells]) -> set[int]:
    """Return the indices of the named columns. A range such as 4-9 means column numbers, unless it is a name."""
    indices: set[int] = set()
    for name in names:
        numbers = set() if any(cells.heading.name == name for cells in table) else column_range(name)
        indices |= {at for at, cells in enumerate(table) if cells.column + 1 in numbers} or {_find(name, table)}
    return indices


def _find(name: str, table: Sequence[Cells]) -> int:
    """Find a column by its name, with or without the part in brackets, or by its number in the preview."""
    names, numbers = [cells.heading.name for cells in table], [str(cells.column + 1) for cells in table]
    if name in names:
        return names.index(name)
    if (number := name.removeprefix("column ")) in numbers and key(name) not in map(key, names):
        return numbers.index(number)
    name = split_heading(name)[0] or name
    alike = [at for at, known in enumerate(names) if key(name) in (key(known), key(unbracketed(known)))]
    return alike[0] if len(alike) == 1 else find_name(name, names)


def _unit(text: str) -> str:
    return unit_named(text) or units.get_unit(text).name


def joined_angles(columns: list[Column], headings: Sequence[Heading]) -> list[Column]:
    """Join three adjacent columns of degrees, minutes and seconds into one column in arcsec."""
    joined: list[Column] = []
    for at, column in enumerate(columns):
        joined.append(column)
        parts = joined[-3:]
        if [(part.role, part.unit) for part in parts] != [("reading", unit) for unit in ("deg", "arcmin", "arcsec")]:
            continue
        degrees, minutes, seconds = (part.numbers for part in parts)
        are_separate_angles = ((degrees % 1 > 0) | (minutes % 1 > 0) | (minutes < 0) | (seconds < 0)).any()
        if not are_separate_angles:
            values = np.copysign(np.abs(degrees) * 3600 + minutes * 60 + seconds, degrees)
            name = parts[0].name if headings[at - 2].named else f"columns {at - 1}-{at + 1}"
            places = [place for part in parts for place in part.places]
            joined[-3:] = [replace(parts[0], name=name, values=values, unit="arcsec", note=_JOINED, places=places)]
    return joined
