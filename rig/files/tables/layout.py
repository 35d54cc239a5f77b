"""Finds a table's titles, its header and its first row of readings in a grid."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rig.errors import InputError
from rig.files.contents import Hints, column_range, quoted, shortened
from rig.files.formats.cells import absence, is_commented, resembles_number
from rig.files.formats.dates import is_moment
from rig.files.formats.grid import Grid
from rig.files.questions import Question, way
from rig.files.tables.header import Header, find_header, header_at, is_header_of_numbers
from rig.files.tables.headings import Heading, headings, is_row_of_units, split_heading
from rig.files.tables.orientation import check_upright, header_of_cycles, header_of_targets, is_name_of_rows
from rig.files.tables.row_kinds import Shape, is_decoration, next_row, shape_of, text_of
from rig.files.words import means

_SAMPLE_ROWS = 400  # rows in which the header and the first reading are looked for
_ERROR_MARK = re.compile(r"err\d*!?|[-?]+|#\w\S*[!?]|#error|#formula.*", re.IGNORECASE)


@dataclass(frozen=True)
class TableLayout:
    grid: Grid
    headings: list[Heading]
    header: Header
    start: int
    end: int  # the row after the table's last row
    valued: Shape  # the columns that usually hold a value
    title: Sequence[str]


def find_layout(grid: Grid, hints: Hints, end: int | None = None) -> TableLayout:
    if hints.transpose and "transposed" not in grid.form:
        first = _row_numbered(grid, hints.header) if hints.header else _first_wide_row(grid)
        return _transposed_layout(grid, first, hints)
    first = _row_numbered(grid, min(hints.rows)[0]) if hints.rows else 0
    first = max(first, _row_numbered(grid, hints.header) + 1) if hints.header else first
    last = min(end or grid.height, first + _SAMPLE_ROWS)
    if hints.rows:
        last = min(last, int(grid.lines.searchsorted(max(stop for _, stop in hints.rows), "right")))
    shapes = {row: shape_of(grid, row) for row in range(first, last) if grid.filled[:, row].any()}
    usual = _usual_shape(grid, shapes)
    if hints.header is None and not hints.rows:
        return _guess_layout(grid, hints, shapes, usual)
    if hints.header is None:
        header = find_header(grid, first, usual, past_values=True)
    else:
        header = header_at(grid, _row_numbered(grid, hints.header)) if hints.header else Header([], [])
    start = max([first, *(row + 1 for row in header.rows)])
    return _layout_with_header(grid, header, start, usual, is_chosen=bool(hints.rows))


def _guess_layout(grid: Grid, hints: Hints, shapes: dict[int, Shape], usual: Shape) -> TableLayout:
    """Find the header and the first reading when the user has stated neither."""
    start = _first_reading(grid, _without_dates_in_prose(grid, shapes, usual), usual)
    is_upright = "transposed" not in grid.form
    if is_upright:
        for header_across in (header_of_targets(grid, start), header_of_cycles(grid, start, usual)):
            if header_across is not None:
                return _transposed_layout(grid, header_across, hints)
    if is_header_of_numbers(grid, start, usual):
        start += 1
    header = find_header(grid, start, usual)
    if is_upright and (rows := [row for row in shapes if row >= start and shapes[row]]):
        check_upright(grid, header.rows, rows, usual)
    if not header.rows:
        _check_not_blank(grid, shapes)
    return _layout_with_header(grid, header, start, usual, is_chosen=False)


def _check_not_blank(grid: Grid, shapes: dict[int, Shape]) -> None:
    """Refuse a blank form, in which the only numbers belong to titles and headings."""
    rows_with_values, last = [row for row in shapes if shapes[row]], max(shapes)
    names = [cell for cell in grid.row(last) if cell]
    ends_in_a_header = len(names) > 1 and any(means(name, "cycle") or split_heading(name)[1] for name in names)
    has_words = all(grid.filled[:, row].sum() > len(shapes[row]) for row in rows_with_values)
    if has_words and (len(rows_with_values) == 1 or (ends_in_a_header and not shapes[last])):
        raise Question(
            f"holds no readings: {quoted(text_of(grid, last))} looks like a header with nothing under it.",
            way("if the numbers among the words are readings", header=0),
        )


def _transposed_layout(grid: Grid, first: int, hints: Hints) -> TableLayout:
    """Find the layout of the transposed grid. Its header may be numbers that name parts or points."""
    has_numbers_as_names = is_name_of_rows(grid.cell(first, 0)) and not grid.worded[1:2, first + 1 :].any()
    header = 1 if has_numbers_as_names else _last_column_of_names(grid, first)
    if any(map(column_range, hints.columns)):  # If the first chosen column holds words, they are the names.
        first_column = min(hints.column_numbers(grid.width), default=1)
        header = first_column if grid.worded[first_column - 1 : first_column, first + 1 :].any() else 0
    layout = find_layout(grid.transposed(first, hints), Hints(header=header))
    return replace(layout, title=_title(grid, first))


def _last_column_of_names(grid: Grid, first: int) -> int | None:
    """Return the number of the last column of names, if numeric columns before it could be mistaken for cycles."""
    filled, worded = (cells[:, first + 1 :].sum(axis=1) for cells in (grid.filled, grid.worded))
    is_cycle = (2 * worded < filled).tolist()
    start = next((at for at in range(grid.width) if is_cycle[at : at + 3] == [True] * 3), 0)
    names = [
        at
        for at in range(start)
        if worded[at] and not is_row_of_units(grid.texts(np.arange(first + 1, grid.height), at))
    ]
    return names[-1] + 1 if names and is_cycle[0] else None


def _title(grid: Grid, end: int, usual: Shape | None = None) -> list[str]:
    """Return the lines above row `end`. If `usual` is given, they stop at the rows of an earlier table."""
    rows = list(range(max(end - _SAMPLE_ROWS, 0), end))
    if usual:
        earlier_readings = [row for row in rows if shape_of(grid, row) >= usual]
        rows = [
            row for row in rows if len(earlier_readings) < 3 or (row > earlier_readings[-1] and not shape_of(grid, row))
        ]
    lines = [text_of(grid, row) for row in rows if not is_decoration(grid.row(row))]
    return [shortened(line, 200) for line in lines if line]


def _first_wide_row(grid: Grid) -> int:
    counts = grid.filled.sum(axis=0)
    return int((counts > counts.max() / 2).argmax())


def _row_numbered(grid: Grid, number: int) -> int:
    row = int(grid.lines.searchsorted(number))
    if row == grid.height:
        raise InputError(f"has no row {number}: the last row is {grid.lines[-1]}. Correct the row number.")
    return row


def _usual_shape(grid: Grid, shapes: dict[int, Shape]) -> Shape:
    """Return the set of columns in which a typical row of readings has values."""
    counts = Counter(shape for row, shape in shapes.items() if shape and not is_commented(grid.cell(row, 0)))
    if not counts:
        damaged = next((cell for row in shapes for cell in grid.row(row) if re.search(r"\d[.,]\d", cell)), None)
        advice = f" {quoted(damaged)} is not a number." if damaged else ""
        raise InputError(f"holds no readings.{advice}" if shapes else "is empty.")
    return max(counts, key=lambda shape: counts[shape] * len(shape) ** 2)


def _without_dates_in_prose(grid: Grid, shapes: dict[int, Shape], usual: Shape) -> dict[int, Shape]:
    """Remove dates in the prose above a single column of numbers from the shapes, as they are not readings."""
    plain_count = np.count_nonzero(~np.isnan(grid.numbers[min(usual), list(shapes)]))
    is_mostly_plain = 2 * plain_count >= sum(map(bool, shapes.values()))
    if len(usual) > 1 or not is_mostly_plain:
        return shapes
    return {row: shape - usual if is_moment(grid.cell(row, min(usual))) else shape for row, shape in shapes.items()}


def _first_reading(grid: Grid, shapes: dict[int, Shape], usual: Shape) -> int:
    """Return the first row of the usual shape, or a faulty or incomplete one that stands directly above it."""
    start = next(row for row, shape in shapes.items() if shape == usual and not is_commented(grid.cell(row, 0)))
    start = _skip_test_details(grid, shapes, start, usual)
    for row in reversed([row for row in shapes if row < start and not is_decoration(grid.row(row))]):
        if not _is_faulty_cycle(grid, row, shapes[row] & usual, usual):
            break
        start = row
    return start


def _skip_test_details(grid: Grid, shapes: dict[int, Shape], start: int, usual: Shape) -> int:
    """Move `start` past lines such as 'Serial, 4711', if a header separates them from readings such as 'A, 1.5'."""
    if usual != {1} or not grid.worded[0, start]:
        return start
    usual_rows = [row for row in shapes if shapes[row] == usual]
    for row in shapes:
        if row > start and not shapes[row] and grid.worded[:2, row].all():
            below = [each for each in usual_rows if each > row]
            is_heading = any(means(grid.cell(row, 0), meaning) for meaning in ("cycle", "group", "part"))
            if 2 * len(below) > len(usual_rows) and (is_heading or split_heading(grid.cell(row, 1))[1]):
                above = next_row(grid, start - 1, -1)
                return start if above is not None and split_heading(grid.cell(above, 1))[1] else below[0]
    return start


def _is_faulty_cycle(grid: Grid, row: int, values: Shape, usual: Shape) -> bool:
    """Return whether a row is a cycle with faults or gaps, which must not be taken for a title or the header."""
    cells = grid.row(row)
    if is_commented(cells[0]) and not _ERROR_MARK.fullmatch(cells[0]):
        return False
    words = [cells[at] for at in usual - values if cells[at]]
    real_words = [
        word for word in words if not _ERROR_MARK.fullmatch(word) and not absence(word) and not _is_damaged_number(word)
    ]
    above = next_row(grid, row - 1, -1)
    under_header = above is not None and all(grid.filled[at, above] for at in usual)
    if values:
        return under_header or 2 * len(real_words) <= len(usual)
    return not real_words and (bool(words) or under_header)


def _is_damaged_number(cell: str) -> bool:
    """Return whether a cell is a damaged number such as '12.3x', and not a heading such as 'z=1.5 (mm)'."""
    return resembles_number(cell) and not is_moment(cell) and not (cell[0].isalpha() and split_heading(cell)[1])


def _layout_with_header(grid: Grid, header: Header, start: int, usual: Shape, is_chosen: bool) -> TableLayout:
    empty = [""] * grid.width
    names = [*header.names, *empty][: grid.width]
    below = grid.row(header.rows[1]) if header.rows[1:] else empty
    upper_row = header.rows[0] - 1 if header.rows else -1
    is_words = upper_row >= 0 and not shape_of(grid, upper_row) and not is_decoration(grid.row(upper_row))
    above = grid.row(upper_row) if is_words and not is_commented(grid.cell(upper_row, 0)) else empty
    column_headings = headings(names, above, below, grid.reaches(upper_row))
    is_upper_header = any(above[at] and not names[at] for at in usual)
    title = _title(grid, upper_row if is_upper_header else min([*header.rows, start]), usual if is_chosen else None)
    return TableLayout(grid, column_headings, header, start, grid.height, usual, title)
