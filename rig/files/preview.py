"""A file as a numbered grid, with what each cell was taken for. This is data: the terminal and the console draw it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

import numpy as np

from rig.errors import InputError
from rig.files.contents import BLOCK, TABLE, Column, Hints, Log, shortened
from rig.files.formats.cells import absence
from rig.files.formats.grid import Grid
from rig.files.questions import Way
from rig.files.reader import Source
from rig.files.what_was_read import excluded_stretches

Mark = Literal["heading", "reading", "label", "excluded", "undecided"]

WHOLE_FILE = 60  # A file with up to this many rows is shown whole.
_ROWS_AT_EACH_END, _ROWS_AROUND_CHANGE = 5, 2  # Of a longer file, only these rows are shown.
_MOST_CHANGES = 100
_LONGEST_TEXT = 300  # characters


@dataclass(frozen=True)
class PreviewCell:
    text: str
    mark: Mark


@dataclass(frozen=True)
class PreviewRow:
    number: int  # as --rows, --block and --header count
    mark: Mark
    cells: Sequence[PreviewCell] = ()  # none in an empty row, or in a line of a log that was not read
    line: str = ""  # a log's line as it is written
    note: str = ""  # why it is excluded, or its block; in a transposed table, its channel


@dataclass(frozen=True)
class PreviewColumn:
    """What a column of the grid was taken for. All but its number are empty where it was not read as a column."""

    number: int  # from 1
    name: str = ""  # as --column, --ignore, --by, --unit and --map take it
    role: str = ""  # reading, cycle, time, temperature, label or unused
    unit: str | None = None
    note: str = ""


@dataclass(frozen=True)
class Preview:
    source: str
    columns: Sequence[PreviewColumn] = ()
    rows: Sequence[PreviewRow] = ()  # those that are shown, so their numbers may have gaps
    row_count: int = 0  # the number of the file's last row
    changes_not_shown: int = 0  # places where the marking changes, beyond the most that are shown
    form: Mapping[str, str] = field(default_factory=dict)  # format, encoding, sheet, separator, decimal, transposed
    sheets: Sequence[str] = ()
    readings: int | None = None  # None if the file could not be divided into columns
    warnings: Sequence[str] = ()
    problem: str = ""  # why `analyze` would refuse the file
    suggestions: Sequence[Way] = ()  # at most three; the first keeps the most readings

    def to_dict(self) -> dict[str, Any]:
        suggestions = [{**asdict(way), "command": way.command} for way in self.suggestions]
        return {**asdict(self), "suggestions": suggestions}


def preview_of(
    source: Source, hints: Hints, log: Log | None, whole: int = WHOLE_FILE, focus: Sequence[int] = ()
) -> Preview:
    """Mark the cells by `log`, or leave them undecided without one. The rows in `focus` are always shown."""
    grid = _grid(source, hints)
    text = "" if grid else source.text(hints.encoding)[0].rstrip()
    lines = text.split("\n") if text else []
    count = _last_filled(grid) if grid else len(lines)
    changes = _changes(log, grid, hints)
    shown = _rows_to_show(count, whole, [*focus, *changes[:_MOST_CHANGES]])
    if log is None:
        rows = [_undecided_row(grid, lines, number, hints) for number in shown]
    elif grid is None:
        rows = [_log_row(log, lines[number - 1], number) for number in shown]
    else:
        mark_row = _transposed_row if "transposed" in log.form else _table_row
        rows = [mark_row(log, grid, number) for number in shown]
    table = log or grid
    return Preview(
        source=source.name,
        columns=_headings(log, grid),
        rows=rows,
        row_count=count,
        changes_not_shown=max(len(changes) - _MOST_CHANGES, 0) if count > whole else 0,
        form=dict(table.form) if table else {},
        sheets=source.workbook.names if source.workbook else (),
        readings=log.reading_count if log else None,
        warnings=[finding.with_advice for finding in log.findings] if log else (),
    )


def _grid(source: Source, hints: Hints) -> Grid | None:
    """Return the file's cells, or None for a file that is shown line by line: a log, or text that cannot be split."""
    try:
        cells = source.cells(hints)
    except InputError:
        return None
    return cells if isinstance(cells, Grid) else None


def _last_filled(grid: Grid) -> int:
    return int(grid.lines[grid.filled.any(axis=0)].max(initial=0))


def _changes(log: Log | None, grid: Grid | None, hints: Hints) -> list[int]:
    """Return the first row of each stretch that is marked differently from the row above it."""
    ranges = [*hints.rows, *hints.blocks]
    if log is None:
        rows = _changes_of_shape(grid) if grid else []
    elif "transposed" in log.form and grid:
        rows = [int(grid.lines[column.places[0]]) for column in log.columns if column.role != "reading"]
    else:
        ranges += [(first, last) for first, last, _ in excluded_stretches(log)]
        rows = [*log.headings, int(log.rows[0]), int(log.rows[-1]) + 1]
    return sorted({*rows, *(row for first, last in ranges for row in (first, last + 1))})


def _changes_of_shape(grid: Grid) -> list[int]:
    """Return the rows that have their numbers in other columns than the row above."""
    numeric = grid.filled & ~grid.worded
    return list(grid.lines[1:][(numeric[:, 1:] != numeric[:, :-1]).any(axis=0)].tolist())


def _rows_to_show(count: int, whole: int, changes: Iterable[int]) -> list[int]:
    if count <= whole:
        return list(range(1, count + 1))
    shown = {change + offset for change in changes for offset in range(-_ROWS_AROUND_CHANGE, _ROWS_AROUND_CHANGE)}
    shown |= {*range(1, _ROWS_AT_EACH_END + 1), *range(count - _ROWS_AT_EACH_END + 1, count + 1)}
    shown |= {number + 1 for number in shown if number + 2 in shown}  # A gap of one row would save no space.
    return sorted(number for number in shown if 0 < number <= count)


def _headings(log: Log | None, grid: Grid | None) -> list[PreviewColumn]:
    if grid is None:
        columns = dict(enumerate(_filled_columns(log))) if log else {}
    else:
        columns = _by_place(log) if log and "transposed" not in log.form else {}
    return [
        PreviewColumn(at + 1, column.name, column.role, column.unit, column.note)
        if (column := columns.get(at))
        else PreviewColumn(at + 1)
        for at in range(grid.width if grid else len(columns))
    ]


def _by_place(log: Log) -> dict[int, Column]:
    return {place: column for column in log.columns for place in column.places}


def _filled_columns(log: Log) -> list[Column]:
    return [column for column in log.columns if column.role in ("reading", "cycle", "label", "temperature")]


def _texts(grid: Grid, number: int) -> list[str]:
    """Return a row's cells. There are none if it is empty, or if it continues a quoted cell of the row above."""
    row = int(grid.lines.searchsorted(number))
    if row == grid.height or grid.lines[row] != number or not grid.filled[:, row].any():
        return []
    return [shortened(text, _LONGEST_TEXT) for text in grid.row(row)]


def _index(log: Log, number: int) -> int | None:
    """Return the index of a file's row among the rows that are used, or None if the row is excluded."""
    at = int(log.rows.searchsorted(number))
    return at if at < len(log.rows) and log.rows[at] == number else None


def _mark(column: Column | None, text: str) -> Mark:
    """Return the mark of a cell in a row that is used."""
    if column is None or column.role == "unused" or absence(text):
        return "excluded"
    return "reading" if column.role == "reading" else "label"


def _block(log: Log, at: int) -> str:
    """Return the name of the block or table that a row stands in, where no cell of the row gives it."""
    captions = [column for column in log.having("label") if not column.places and column.name in (BLOCK, TABLE)]
    return ", ".join(f"{column.name} {column.labels[at]}" for column in captions)


def _undecided_row(grid: Grid | None, lines: Sequence[str], number: int, hints: Hints) -> PreviewRow:
    mark: Mark = "undecided" if hints.chooses(number) else "excluded"
    if number == hints.header:
        mark = "heading"
    if grid is None:
        return PreviewRow(number, mark, line=shortened(lines[number - 1], _LONGEST_TEXT))
    return PreviewRow(number, mark, [PreviewCell(text, mark) for text in _texts(grid, number)])


def _table_row(log: Log, grid: Grid, number: int) -> PreviewRow:
    texts, at = _texts(grid, number), _index(log, number)
    if at is not None:
        columns = _by_place(log)
        cells = [PreviewCell(text, _mark(columns.get(place), text)) for place, text in enumerate(texts)]
        return PreviewRow(number, "reading", cells, note=_block(log, at))
    if number in log.headings:
        return PreviewRow(number, "heading", [PreviewCell(text, "heading") for text in texts])
    cells = [PreviewCell(text, "excluded") for text in texts]
    return PreviewRow(number, "excluded", cells, note=log.left_out.get(number, ""))


def _transposed_row(log: Log, grid: Grid, number: int) -> PreviewRow:
    """Mark a row of a transposed table. Each row of the file is a column of the log."""
    column = _by_place(log).get(int(grid.lines.searchsorted(number)))
    cells = []
    for place, text in enumerate(_texts(grid, number), 1):
        if column and place in log.headings:
            cells.append(PreviewCell(text, "heading"))
        else:
            cells.append(PreviewCell(text, "excluded" if _index(log, place) is None else _mark(column, text)))
    row = PreviewRow(number, _mark(column, ""), cells)
    return replace(row, note=f"{column.name}: {column.note or column.role}") if column else row


def _log_row(log: Log, line: str, number: int) -> PreviewRow:
    at, line = _index(log, number), shortened(line, _LONGEST_TEXT)
    if at is not None:
        texts = [(column, column.take(np.array([at])).texts[0]) for column in _filled_columns(log)]
        cells = [PreviewCell(text, _mark(column, text)) for column, text in texts]
        return PreviewRow(number, "reading", cells, line, _block(log, at))
    if number in log.left_out or not line.strip():
        return PreviewRow(number, "excluded", line=line, note=log.left_out.get(number, ""))
    return PreviewRow(number, "reading", line=line, note="read with another row")
