"""A file that holds several tables, one under another. Those with the same header are read as one."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rig.files.contents import TABLE, Hints, quoted, shortened
from rig.files.formats.cells import is_commented, is_value, resembles_number, uncommented
from rig.files.formats.dates import is_moment
from rig.files.formats.grid import Grid
from rig.files.questions import Question, Way, as_rows, way
from rig.files.tables.footer_rows import LONGEST_FOOT
from rig.files.tables.header import header_at, is_header_of_numbered_runs
from rig.files.tables.headings import split_heading
from rig.files.tables.row_kinds import Shape, is_decoration, next_row, shape_of, text_of
from rig.files.words import direction, direction_in_words, statistic, without_direction

_MOST_HEADERS = 5000  # rows that are tested as possible headers
# If the last table has this many times the rows of all tables above it, those tables only describe the test.
_MAIN_TABLE_RATIO = 5


@dataclass(frozen=True)
class Subtable:
    header: list[int]  # rows of the grid
    start: int
    end: int  # the row after this table's last row
    shape: Shape
    above: int = 0  # the `end` of the table above
    caption: str = ""


def find_stack(grid: Grid, hints: Hints) -> list[Subtable]:
    """Return the tables to read as one, or an empty list if there is only a single table to read."""
    tables = [] if hints.header is not None or hints.transpose else _tables(grid)
    if hints.rows:
        return _tables_in_chosen_rows(grid, tables, hints)
    tables_by_header: dict[object, list[Subtable]] = {}
    for table in tables:
        tables_by_header.setdefault(_header_key(grid, table), []).append(table)
    stacks = [_with_captions(grid, stack) for stack in tables_by_header.values() if _holds_readings(grid, stack)]
    heights = [sum(each.end - each.start for each in stack) for stack in stacks]
    if len(stacks) > 1 and heights[-1] < _MAIN_TABLE_RATIO * sum(heights[:-1]):
        fullest = sorted(stacks, key=lambda stack: -sum((one.end - one.start) * len(one.shape) for one in stack))
        raise Question(
            "holds several tables with different headings.", *(_way_to_choose(grid, stack) for stack in fullest)
        )
    stack = stacks[-1] if stacks and len(stacks[-1]) > 1 else []
    if stack and stack[0].caption.isdigit() and TABLE not in hints.labels:
        raise Question(
            f"row {grid.lines[stack[1].header[0]]} repeats the header, so there may be several tests here.",
            way("to judge each", by=TABLE),
            way("to pool them", rows=_ranges(grid, stack)),
        )
    return stack


def _tables_in_chosen_rows(grid: Grid, tables: Sequence[Subtable], hints: Hints) -> list[Subtable]:
    """Return the tables that --rows reaches, each extended to the next header. A single table gives an empty list."""
    chosen = [each for each in tables if any(_overlaps(grid, each, *stretch) for stretch in hints.rows)]
    if len(chosen) < 2:
        return []
    ends = [*(each.header[0] for each in chosen[1:]), grid.height]
    return [replace(each, end=end) for each, end in zip(_with_captions(grid, chosen), ends, strict=True)]


def _overlaps(grid: Grid, table: Subtable, first: int, last: int) -> bool:
    return bool(first <= grid.lines[table.end - 1] and grid.lines[table.start] <= last)


def _tables(grid: Grid) -> list[Subtable]:
    starts = _table_starts(grid)
    limits = [*(each.header[0] for each in starts[1:]), grid.height]
    tables: list[Subtable] = []
    for table, limit in zip(starts, limits, strict=False):
        upwards = range(limit - 1, table.start, -1)
        last = next((row for row in upwards if _is_reading(grid, row, table.shape, limit)), table.start)
        if grid.filled[:, table.header[0]].sum() > 1 or last > table.start + 1:
            tables.append(replace(table, end=last + 1, above=tables[-1].end if tables else 0))
    return tables


def _table_starts(grid: Grid) -> list[Subtable]:
    """Find the header and first row of each table. A header directly under readings must repeat an earlier one."""
    may_be_header = grid.worded.any(axis=0)
    if grid.height > _MOST_HEADERS:  # To save time in a long file, only rows without numbers are tested.
        may_be_header = may_be_header & np.isnan(grid.numbers).all(axis=0)
    rows = np.flatnonzero(may_be_header)
    if len(rows) > _MOST_HEADERS:
        return []
    tables: list[Subtable] = []
    headers = set()
    for row in rows.tolist():
        if (not tables or row > tables[-1].start) and (table := _table_with_header_at(grid, row)):
            follows_readings = row > 0 and _is_reading(grid, row - 1, tables[-1].shape if tables else table.shape, row)
            if not follows_readings or tuple(grid.row(row)) in headers:
                tables.append(table)
                headers.add(tuple(grid.row(row)))
    return tables


def _table_with_header_at(grid: Grid, row: int) -> Subtable | None:
    cells = grid.row(row)
    has_readings = shape_of(grid, row) and not is_header_of_numbered_runs(cells)
    if has_readings or is_decoration(cells) or resembles_number(cells[0]):
        return None
    header = header_at(grid, row).rows
    start = next_row(grid, header[-1] + 1, 1)
    shape = shape_of(grid, start) if start is not None else frozenset()
    names_each_column = shape and all(cells[at] for at in shape if at or len(shape) == 1)
    return Subtable(header, start, start + 1, shape) if start is not None and names_each_column else None


def _is_reading(grid: Grid, row: int, shape: Shape, next_header: int) -> bool:
    """Return whether a row holds readings or a summary, and not a caption with a number such as 'Switch 2'."""
    values, first = shape_of(grid, row) & shape, grid.cell(row, min(shape))
    is_apart = row + 1 == next_header or not grid.filled[:, row - 1].any()
    is_caption = is_apart and first and not is_value(first) and not statistic(first) and len(values) < 2
    is_detail = grid.cell(row, 0).endswith(":") or is_commented(grid.cell(row, 0))
    return bool(values) and not is_caption and not (is_detail and is_apart)


def _header_key(grid: Grid, table: Subtable) -> object:
    """Return what tables must share to be read as one. For a single column, only the unit must match."""
    cells = [cell for row in table.header for cell in grid.row(row) if cell]
    names = [] if len(cells) == len(table.header) else [tuple(without_direction(cell)) for cell in cells]
    return *names, *(split_heading(cell)[1] for cell in cells)


def _holds_readings(grid: Grid, stack: Sequence[Subtable]) -> bool:
    """Return whether tables hold readings, and not settings or results, which are mostly words or statistics."""
    rows = [row for each in stack[:20] for row in range(each.start, min(each.end, each.start + 50))]
    shape, names = stack[0].shape, grid.row(stack[0].header[0])
    rows = [row for row in rows if shape_of(grid, row) >= shape and not statistic(grid.cell(row, 0))]
    after_counter = sorted(shape)[1:] or sorted(shape)
    columns = [at for at in after_counter if not statistic(names[at])]
    varies = any(len({grid.cell(row, at) for row in rows}) > 1 for at in columns)
    is_numeric = 2 * len(shape) > grid.filled[:, stack[0].start].sum() or any(split_heading(name)[1] for name in names)
    return len(rows) > 2 and is_numeric and (varies or len(stack) > 1)


def _with_captions(grid: Grid, stack: Sequence[Subtable]) -> list[Subtable]:
    """Name each table by the nearest line above it that differs (Markdown headings first), or else by number."""
    above = [_lines_above(grid, each) for each in stack]
    markdown_headings = [[line for line in lines if line.startswith("#")] for lines in above]
    headers = [" ".join(filter(None, grid.row(each.header[0]))) for each in stack]
    choices = [
        *zip(*markdown_headings, strict=False),
        *zip(*above, strict=False),
        [split_heading(text)[0] for text in headers],
    ]
    by_direction = [choice for choice in choices if {direction(text) for text in choice} == {True, False}]
    distinct = [choice for choice in choices if len(set(choice)) == len(stack) and all(choice)]
    texts = next(iter([*by_direction, *distinct]), [str(number) for number in range(1, len(stack) + 1)])
    return [
        replace(each, caption=shortened(uncommented(text).strip(" *:=-[]") or text, 60))
        for each, text in zip(stack, texts, strict=True)
    ]


def _lines_above(grid: Grid, table: Subtable) -> list[str]:
    """Return the lines above a table, nearest first, except those with a date or a time."""
    rows = range(table.header[0] - 1, max(table.above, table.header[0] - 50) - 1, -1)
    lines = [text_of(grid, row) for row in rows if not is_decoration(grid.row(row))]
    return [line for line in lines if re.search(r"\w", line) and not any(map(is_moment, line.split()))]


def _way_to_choose(grid: Grid, stack: Sequence[Subtable]) -> Way:
    names = [each.caption for each in itertools.islice(stack, 3) if not each.caption.isdigit()]
    purpose = f"for {', '.join(map(quoted, names or [text_of(grid, stack[0].header[0])]))}"
    is_grouped = len(stack) > 1 and direction_in_words(stack[0].caption) is None
    return way(purpose, rows=_ranges(grid, stack), by=[TABLE] if is_grouped else [])


def _ranges(grid: Grid, stack: Sequence[Subtable]) -> str:
    """Write the tables' rows as --rows takes them, without the summaries at the end of each table."""
    stretches = []
    for table in stack:
        rows = [row for row in range(table.end - 1, table.start, -1)[:LONGEST_FOOT] if not _is_summary(grid, row)]
        stretches.append((int(grid.lines[table.start]), int(grid.lines[rows[0] if rows else table.start])))
    return as_rows(stretches)


def _is_summary(grid: Grid, row: int) -> bool:
    return statistic(next(filter(None, grid.row(row)), "")) is not None
