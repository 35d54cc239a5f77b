"""Which of the rows above the readings name the columns, and which are comments or prose."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rig.files.formats.cells import is_commented, is_value, uncommented
from rig.files.formats.grid import Grid
from rig.files.questions import Question, way
from rig.files.tables.headings import is_row_of_units
from rig.files.tables.row_kinds import Shape, counts_up, next_row, shape_of
from rig.files.words import Meaning, means

_FACTORS: list[Meaning] = ["operator", "part", "target", "direction"]
_SAMPLE_ROWS = 50  # rows of readings that show the table's width and its columns of decimal numbers


@dataclass(frozen=True)
class Header:
    rows: list[int]  # the row of names, and the row of units if there is one
    names: list[str]  # one for each cell that a row should have
    assumed: str = ""


def header_at(grid: Grid, row: int) -> Header:
    under = next_row(grid, row + 1, 1)
    has_units = under is not None and not shape_of(grid, under) and is_row_of_units(grid.row(under))
    return Header([row, under] if under is not None and has_units else [row], _names(grid, row))


def find_header(grid: Grid, start: int, usual: Shape, past_values: bool = False) -> Header:
    """Find the header above row `start`, which may be a row of names or a list of names in a comment."""
    rows = _rows_above(grid, start, usual, past_values)
    names = _names(grid, rows[0]) if rows else []
    width = int(np.bincount(grid.widths[start : start + _SAMPLE_ROWS]).argmax())
    decimal_columns = [at for at in sorted(usual) if (grid.numbers[at, start : start + _SAMPLE_ROWS] % 1 > 0).any()]
    lacks_one_name = len(rows) == 1 and len(names) == width - 1
    if lacks_one_name and decimal_columns and _has_row_numbers(grid, start) and not _is_prose(grid, rows[0], usual):
        return Header(rows, ["", *names], "the first column numbers the rows and has no heading, as R writes it")
    if rows and (len(names) == width or not _is_prose(grid, rows[0], usual)):
        return Header(rows, names)
    if header := _header_in_comments(grid, start, rows, width, decimal_columns):
        return header
    if rows and is_commented(grid.cell(rows[0], 0)) and not shape_of(grid, max(rows[0] - 1, 0)):
        return find_header(grid, rows[0], usual) if _is_over_comments(grid, rows[0], width) else Header([], [])
    return Header([], [])


def _has_row_numbers(grid: Grid, start: int) -> bool:
    """Return whether the first column counts the rows in a table separated by spaces or tabs, as R writes one."""
    first_cells = [grid.cell(row, 0) for row in range(start, min(start + 4, grid.height))]
    return grid.form.get("separator") in ("space", "tab") and counts_up(first_cells)


def _header_in_comments(
    grid: Grid, start: int, rows: list[int], width: int, decimal_columns: list[int]
) -> Header | None:
    """Find a comment or a line of prose with a name for each column, or for each column of decimal numbers."""
    name_lists = [(row, cells) for row in _remarks_above(grid, start, rows) for cells in _name_lists(grid, row)]
    for columns in (list(range(width)), decimal_columns):
        for row, cells in name_lists:
            if len(cells) == len(columns) > 1:
                placed = dict(zip(columns, cells, strict=True))
                assumed = f"row {grid.lines[row]} names the columns of decimal numbers" if len(cells) < width else ""
                return Header([row], [placed.get(at, "") for at in range(width)], assumed)
    return None


def is_header_of_numbers(grid: Grid, start: int, usual: Shape) -> bool:
    """Return whether a row is a header such as 'cycle, 1, 2, 3', in which the channels have numbers for names."""
    cells, below = grid.row(start), next_row(grid, start + 1, 1)
    words = [cells[at] for at in usual if cells[at] and not is_value(cells[at])]
    is_headed = bool(_rows_above(grid, start, usual))
    if is_headed and all(grid.filled[at, next_row(grid, start - 1, -1)] for at in usual):
        return False
    if any(means(word, "cycle") or means(word, "time") for word in words) or is_header_of_numbered_runs(cells):
        return True
    numbers = [cells[at] for at in sorted(usual) if is_value(cells[at])]
    if below is not None and counts_up(numbers) and not is_headed:
        raise Question(
            f"row {grid.lines[start]} counts {', '.join(numbers[:3])} and could be a header or readings.",
            way("if it names the channels", header=int(grid.lines[start])),
            way("if it numbers the cycles", transpose=""),
            way("if it holds readings", header=0),
        )
    return False


def is_header_of_numbered_runs(cells: list[str]) -> bool:
    """Return whether a row is a header with numbered runs, such as 'Operator, Part, 1, 2, 3'."""
    names_a_factor = any(
        means(cell, factor) and not re.search(r"\d", cell) for cell in cells[:3] for factor in _FACTORS
    )
    return names_a_factor and counts_up([cell for cell in cells if is_value(cell)])


def _names(grid: Grid, row: int) -> list[str]:
    first, *others = grid.row(row)[: max(grid.widths[row], 1)]
    return [name.removesuffix(",") for name in (uncommented(first) or first, *others)]


def _rows_above(grid: Grid, start: int, usual: Shape, past_values: bool = False) -> list[int]:
    """Return the header rows above `start`. With `past_values`, search beyond rows that the user did not choose."""

    def could_be_header(row: int) -> bool:
        return 2 * sum(bool(grid.filled[at, row]) for at in usual) > len(usual) or grid.filled[:, row].sum() > 1

    def is_skipped(row: int) -> bool:
        if is_commented(grid.cell(row, 0)) and grid.filled[:, row].sum() < len(usual):
            return True
        if _is_campbell_processing_row(grid, row):
            return True
        if not past_values or is_header_of_numbered_runs(grid.row(row)):
            return False
        return bool(shape_of(grid, row)) or not could_be_header(row)

    row = next_row(grid, start - 1, -1)
    while row is not None and is_skipped(row):
        row = next_row(grid, row - 1, -1)
    if row is None:
        return []
    above = next_row(grid, row - 1, -1)
    if above is not None and is_row_of_units(grid.row(row)) and grid.filled[:, above].sum() >= min(2, len(usual)):
        return [above, row]
    if could_be_header(row):
        return [row]
    # One line of words, such as 'Before vibration', may stand between a header and its readings.
    return [above] if above is not None and all(grid.filled[at, above] for at in usual) else []


def _is_campbell_processing_row(grid: Grid, row: int) -> bool:
    """Return whether a row is the third header row of a Campbell Scientific logger, with 'Smp', 'Avg' and the like."""
    is_third = row > 1 and grid.filled[:, row - 2].sum() >= grid.widths[row] and is_row_of_units(grid.row(row - 1))
    return bool(is_third) and set(grid.row(row)) <= {"", "Smp", "Avg", "Min", "Max", "Std", "Tot"}


def _is_prose(grid: Grid, row: int, usual: Shape) -> bool:
    cells = [cell for cell in grid.row(row) if cell]
    if is_commented(cells[0]) and cells[0] != "#":
        return True
    if grid.form.get("separator") == "space":
        return cells[0].endswith(":") or cells[-1][-1] in ".:" or len(cells) > 2 * max(usual) + 2
    return grid.widths[row] <= max(usual) and any(len(cell.split()) > 2 or ":" in cell for cell in cells)


def _remarks_above(grid: Grid, start: int, header: list[int]) -> Iterator[int]:
    """Yield the comments directly above the readings, nearest first, and the prose that seemed to be a header."""
    row = next_row(grid, start - 1, -1)
    while row is not None and (row in header or is_commented(grid.cell(row, 0))):
        yield row
        row = next_row(grid, row - 1, -1)


def _name_lists(grid: Grid, row: int) -> Iterator[list[str]]:
    """Yield the names in a line such as '// Columns: X, Y, Z', split by the file's separator and then by commas."""
    cells = [cell for cell in grid.row(row) if cell]
    if not any(map(is_value, cells)):
        for parts in (cells, " ".join(cells).split(",")):
            # The parts are joined with NUL, so that one pattern can remove an introduction such as 'Columns:'.
            joined = re.sub(r"^(?:[^:=\0]*\0)?[^\0]*[:=]", "", uncommented("\0".join(parts)))
            names = [name.strip(" ,") for name in joined.split("\0") if name.strip(" ,")]
            if all(len(name.split()) <= 3 for name in names):
                yield names


def _is_over_comments(grid: Grid, comment: int, width: int) -> bool:
    """Return whether a true header stands directly above a comment."""
    return comment > 0 and grid.filled[:, comment - 1].sum() == width and not is_commented(grid.cell(comment - 1, 0))
