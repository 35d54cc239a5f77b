"""A column of cells as numbers in one unit."""

import math
from collections.abc import Sequence

import numpy as np

from rig import units
from rig.errors import InputError
from rig.files.contents import Floats, Indices, quoted, span
from rig.files.formats.cells import SEXAGESIMAL, absence, ask_about_decimal_mark, read_value
from rig.files.formats.grid import Grid
from rig.files.questions import Question, way
from rig.files.tables.headings import FAHRENHEIT, KELVIN
from rig.files.tables.row_kinds import as_ranges, way_without
from rig.units import PACKED, unpack


def read_numbers(
    grid: Grid, column: int, rows: Indices, name: str, unit: str | None, row_units: Sequence[str | None] = ()
) -> tuple[Floats, str | None]:
    """Return the values and their unit. A plain number is in `unit`, unless `row_units` gives its row another."""
    values = grid.numbers[column, span(rows)].copy()
    unit_by_row = _read_texts(grid, column, rows, name, values)
    if unit == "inch":  # In a column of inches, 0.25" is not an angle.
        unit_by_row = {
            at: unit if grid.text(rows[at], column)[-1] in '"”″' else each for at, each in unit_by_row.items()
        }
    if not grid.decimal.stated and "decimal" in grid.form and _straddles_a_thousand(values[:2000]):
        raise ask_about_decimal_mark(
            f"column '{name}' mixes numbers like 998 and 1{grid.decimal.mark}002, "
            f"so '{grid.decimal.mark}' may separate thousands."
        )
    for at, row_unit in enumerate(row_units):
        if row_unit and not math.isnan(values[at]):
            unit_by_row.setdefault(at, row_unit)
    lacks_unit = ~np.isnan(values)
    lacks_unit[list(unit_by_row)] = False
    if lacks_unit.any():
        _check_numbers_without_unit(grid, column, rows, name, unit, unit_by_row, int(lacks_unit.argmax()))
    if unit == PACKED:
        _unpack(grid, rows, name, values, np.flatnonzero(lacks_unit))
    return _in_one_unit(grid, rows, name, values, unit, unit_by_row)


def _check_numbers_without_unit(
    grid: Grid,
    column: int,
    rows: Indices,
    name: str,
    unit: str | None,
    unit_by_row: dict[int, str],
    first_without_unit: int,
) -> None:
    """Ask about numbers without a unit, if they stand among sexagesimal angles or among cells that have a unit."""
    cell_units = list(dict.fromkeys(unit_by_row.values()))
    is_angle = unit == SEXAGESIMAL or SEXAGESIMAL in cell_units
    if (is_angle and unit != PACKED) or (cell_units and unit is None):
        row = rows[first_without_unit]
        problem = (
            "is not in degrees, minutes and seconds." if is_angle else "has no unit, though other cells have a unit."
        )
        ways = [way("if the plain numbers are in this unit", units=f"{name}={PACKED if is_angle else cell_units[0]}")]
        if list(unit_by_row) == [0]:
            ways.insert(0, way("if the first row has headings", header=int(grid.lines[rows[0]])))
        raise Question(
            f"{grid.place(row, name)}: {quoted(grid.cell(row, column))} {problem}", *ways, row=int(grid.lines[row])
        )


def _in_one_unit(
    grid: Grid, rows: Indices, name: str, values: Floats, unit: str | None, unit_by_row: dict[int, str]
) -> tuple[Floats, str | None]:
    """Convert the cells that state a unit to the column's unit, and temperatures to °C."""
    cell_units = list(dict.fromkeys(unit_by_row.values()))
    is_sexagesimal = SEXAGESIMAL in cell_units or unit in (PACKED, SEXAGESIMAL)
    target = "arcsec" if is_sexagesimal else unit or next(iter(cell_units), None)
    for source in cell_units:
        where = [at for at, cell_unit in unit_by_row.items() if cell_unit == source]
        try:
            values[where] *= units.convert(1.0, source.replace(SEXAGESIMAL, "arcsec"), target or source)
        except InputError:
            raise InputError(
                f"{grid.place(rows[where[0]], name)}: is in {source}, but the column is in {target}. Correct the cell."
            ) from None
    if target in (KELVIN, FAHRENHEIT):
        return (values - 273.15 if target == KELVIN else (values - 32) / 1.8), "degC"
    return values, target


def _straddles_a_thousand(values: Floats) -> bool:
    """Return whether the values are like 998 and 1.002, where the mark probably separates thousands."""
    sizes = np.abs(values[~np.isnan(values)])
    below = (sizes >= 500) & (sizes < 1000) & (sizes == sizes.round())
    above = (sizes >= 1) & (sizes < 2) & (sizes == sizes.round(3))
    return bool(below.any() and above.any() and (below | above).all())


def _read_texts(grid: Grid, column: int, rows: Indices, name: str, values: Floats) -> dict[int, str]:
    """Fill `values` from the cells that are not plain numbers, and return the units that those cells state."""
    unit_by_row, faulty = {}, []
    for at in np.flatnonzero(grid.worded[column, span(rows)]).tolist():
        row = int(rows[at])
        text = grid.text(row, column)
        if absence(text):
            continue
        try:
            value = read_value(text, grid.decimal)
        except InputError as error:
            problem, ways = (error.problem, error.ways) if isinstance(error, Question) else (str(error), ())
            raise Question(f"{grid.place(row, name)}: {problem}", *ways, row=int(grid.lines[row])) from None
        if value is None:
            faulty.append(at)
        else:
            values[at] = value.number
            if value.unit:
                unit_by_row[at] = value.unit
    if faulty:
        raise _ask_about_faulty_cells(grid, column, rows, name, faulty)
    return unit_by_row


def _ask_about_faulty_cells(grid: Grid, column: int, rows: Indices, name: str, faulty: list[int]) -> Question:
    row, below = rows[faulty[0]], rows[faulty[-1] + 1 :]
    ways = way_without(grid, rows, rows[faulty], f"to exclude {'such rows' if faulty[1:] else 'the row'}")
    valid_above = len(rows) - len(faulty) - len(below)
    if 0 < valid_above <= len(faulty) and valid_above < len(below):  # These may be numbers in the prose above a table.
        ways.insert(0, way("if the readings start below", rows=as_ranges(grid, below)))
    ways.append(way("to exclude the column", ignore=name))
    return Question(
        f"{grid.place(row, name)}: {quoted(grid.text(row, column))} is not a number. Correct it, or empty the cell if "
        "the reading is missing.",
        *ways,
        row=int(grid.lines[row]),
    )


def _unpack(grid: Grid, rows: Indices, name: str, values: Floats, where: Indices) -> None:
    for at in where.tolist():
        try:
            values[at] = unpack(float(values[at]))
        except InputError as error:
            raise InputError(f"{grid.place(rows[at], name)}: {error}") from None
