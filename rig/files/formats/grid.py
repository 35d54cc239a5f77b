"""A file's cells, before anything is known about what they mean."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from rig.errors import InputError
from rig.files.contents import Floats, Hints, Indices, StrayRow, span
from rig.files.formats import dates
from rig.files.formats.cells import DecimalMark
from rig.result import Finding

MOST_CELLS = 50_000_000
MOST_ROWS = 10_000_000
MOST_COLUMNS = 2000
_MOST_WRITTEN_ROWS = 10_000  # A block of up to this many rows also keeps its cells as they were typed.
Texts = NDArray[np.object_]  # by row; "" where the cell is a plain number or empty
Merge = tuple[tuple[int, int], tuple[int, int]]  # the row and column of its first cell, and of its last


@dataclass(frozen=True)
class Block:
    """Consecutive rows, held by column. A cell is a plain number, or a text, or empty."""

    numbers: Sequence[Floats] | Floats  # by column, then row; NaN where the cell is no plain number
    texts: Sequence[Texts | None]  # by column; None for a column without text
    lines: Indices  # each row's number in the file
    widths: Indices  # how many cells each row has, empty ones included
    written: Mapping[int, Sequence[str]] = field(default_factory=dict)  # rows as typed, where they were kept
    stamps: Mapping[int, NDArray[np.datetime64]] = field(default_factory=dict)  # in place of a column's texts

    @staticmethod
    def of(rows: Sequence[Sequence[str | float]], lines: Sequence[int], decimal: DecimalMark) -> Block:
        widths = [len(row) for row in rows]
        check_size(len(rows), max(widths, default=0))
        numbers = np.full((max(widths, default=0), len(rows)), np.nan)
        texts: list[Texts | None] = []
        for column, values in enumerate(numbers):
            cells = [row[column] if column < len(row) else "" for row in rows]
            values[:] = [decimal.plain(cell) if isinstance(cell, str) else cell for cell in cells]
            texts.append(np.where(np.isnan(values), np.array(cells, dtype=object), ""))
        kept_rows = rows if len(rows) <= _MOST_WRITTEN_ROWS else ()
        written = {at: [_spell(cell) for cell in row] for at, row in enumerate(kept_rows)}
        return Block(numbers, texts, np.array(lines, dtype=np.intp), np.array(widths, dtype=np.intp), written)


class Grid:
    """All cells of a file or sheet. `numbers`, `worded` (holds text) and `filled` are indexed by column, then row."""

    def __init__(
        self, blocks: Sequence[Block], decimal: DecimalMark, form: Mapping[str, str], merged: Sequence[Merge] = ()
    ) -> None:
        self.merged = merged
        self.origin = 0  # in a transposed grid, the row of the file's grid that became the first column
        self.decimal = decimal
        self.form = form
        self.lines = np.concatenate([block.lines for block in blocks])
        self.widths = np.concatenate([block.widths for block in blocks])
        self.height, self.width = len(self.lines), max(len(block.texts) for block in blocks)
        check_size(self.height, self.width)
        self.numbers = np.empty((self.width, self.height))
        self._texts: list[Texts] = [np.broadcast_to(np.array("", dtype=object), self.height)] * self.width
        self.worded = np.zeros((self.width, self.height), dtype=bool)
        timed = {column for block in blocks for column in block.stamps}
        self._stamps = {column: np.full(self.height, np.datetime64("NaT", "us")) for column in timed}
        self._written: dict[int, Sequence[str]] = {}
        self._counts: dict[int, Counter[str]] = {}
        start = 0
        for block in blocks:
            rows = slice(start, start + len(block.lines))
            self.numbers[len(block.texts) :, rows] = np.nan
            for column, texts in enumerate(block.texts):
                self.numbers[column, rows] = block.numbers[column]
                if texts is not None and (worded := texts.astype(bool)).any():
                    if not self._texts[column].flags.writeable:
                        self._texts[column] = self._texts[column].copy()
                    self._texts[column][rows], self.worded[column, rows] = texts, worded
            for column, stamps in block.stamps.items():
                self._stamps[column][rows], self.worded[column, rows] = stamps, ~np.isnat(stamps)
            self._written.update((start + at, row) for at, row in block.written.items())
            start += len(block.lines)
        self.filled = self.numbers == self.numbers  # Only NaN differs from itself.
        self.filled |= self.worded

    def cell(self, row: int, column: int) -> str:
        # The typed text is used only if all rows have it, so that part 007 is not also spelt 7.
        if len(self._written) == self.height:
            written = self._written[row]
            return written[column] if column < len(written) else ""
        return self.text(row, column) or _spell(self.numbers[column, row])

    def text(self, row: int, column: int) -> str:
        """Return a cell's text, which is empty for a plain number."""
        is_stamp = column in self._stamps and not np.isnat(self._stamps[column][row])
        return str(self._stamps[column][row].item() if is_stamp else self._texts[column][row])

    def texts(self, rows: Indices, column: int) -> list[str]:
        if column in self._stamps:
            return [self.text(row, column) for row in rows.tolist()]
        return list(self._texts[column][span(rows)].tolist())

    def seconds(self, rows: Indices, column: int) -> Floats | None:
        """Convert a column's dates or times to seconds, as `dates.seconds` does."""
        if column not in self._stamps:
            return dates.seconds(self.texts(rows, column))
        stamps = self._stamps[column][span(rows)]
        seconds, is_text = stamps.view(np.int64) / 1e6, np.isnat(stamps)
        if is_text.any():
            parsed = dates.seconds(self.texts(rows[is_text], column))
            if parsed is None:
                return None
            seconds[is_text] = parsed
        return seconds

    def with_words(self, rows: Indices, column: int) -> Indices:
        """Return the rows that have text in a column. Time stamps that were parsed in bulk do not count."""
        has_text = self.worded[column, span(rows)]
        if column in self._stamps:
            has_text = has_text & np.isnat(self._stamps[column][span(rows)])
        return rows[has_text]

    def row(self, row: int) -> list[str]:
        return [self.cell(row, column) for column in range(self.width)]

    def reaches(self, row: int) -> dict[int, int]:
        """Return the last column of each merged cell in a row, by its first column."""
        return {first: last for (top, first), (_, last) in self.merged if top == row and last > first}

    def counts(self, column: int) -> Counter[str]:
        """Return how many cells of a column hold each text."""
        if column not in self._counts:
            self._counts[column] = Counter(self.texts(self.with_words(np.arange(self.height), column), column))
        return self._counts[column]

    def place(self, row: int, name: str) -> str:
        if "transposed" in self.form:
            return f"row '{name}', column {self.lines[row]}"
        return f"row {self.lines[row]}, column '{name}'"

    def transposed(self, first: int, hints: Hints) -> Grid:
        """Turn the rows from `first` on into columns. Cells in a row or a column that is not chosen are left empty."""
        check_size(self.width, self.height - first)
        kept = [row for row in range(first, self.height) if row == first or hints.chooses(self.lines[row])]
        rows: list[list[str | float]] = [[""] * (self.height - first) for _ in range(self.width)]
        for column in (number - 1 for number in hints.column_numbers(self.width)):
            cells, numbers = rows[column], self.numbers[column].tolist()
            for row in kept:
                cells[row - first] = self.text(row, column) if math.isnan(numbers[row]) else numbers[row]
        block = Block.of(rows, range(1, self.width + 1), self.decimal)
        grid = Grid([block], self.decimal, {**self.form, "transposed": "cycles run across the columns"})
        grid.origin = first
        return grid


@dataclass(frozen=True)
class Records:
    """The rows of readings in a format that marks them itself, so that no table has to be looked for."""

    grid: Grid
    names: Sequence[str]
    units: Sequence[str] = ()  # by column, as written
    unused: Mapping[int, str] = field(default_factory=dict)  # the reason, by column
    times: Floats | None = None  # s
    left_out: Mapping[int, str] = field(default_factory=dict)
    title: Sequence[str] = ()
    findings: Sequence[Finding] = ()
    assumed: Sequence[str] = ()
    between: Mapping[int, str] = field(default_factory=dict)  # the text of the file's lines, by number
    strays: Sequence[StrayRow] = ()  # lines that are shaped like those that were read


def check_size(rows: int, columns: int) -> None:
    if rows > MOST_ROWS or columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise InputError(
            f"spans {rows:,} rows and {columns:,} columns. Reseat reads up to {MOST_ROWS:,} rows, "
            f"{MOST_COLUMNS:,} columns and {MOST_CELLS:,} cells. Save the readings alone in a file of their own."
        )


def _spell(cell: str | float) -> str:
    if isinstance(cell, str):
        return cell
    return "" if np.isnan(cell) else f"{cell:.15g}"
