"""The columns that a reader returns (`Log`), and the user's options for reading them (`Hints`)."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from rig.errors import InputError, suggestion
from rig.files.questions import Stretch
from rig.files.words import key
from rig.result import Finding

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Role = Literal["reading", "cycle", "time", "temperature", "label", "unused"]
LAST_ROW = 10**9  # An open range of rows, such as 10-, ends here.
POOL = "none"  # --by none pools all rows into one group.
TABLE, BLOCK = "table", "block"  # the columns that give the caption of each row's table, or the note above it
POOLED = "its rows were chosen together"  # A label with this note groups the readings only if --by names it.
STATED = "stated with --block"  # the note on the column of blocks, which always groups the readings
NOT_CHOSEN = "not among the rows chosen"  # the reason given for a row that the user has excluded
NOT_INCHES = "arcseconds, not inches"  # the note on a column whose unit is written "


@dataclass(frozen=True)
class Hints:
    """The user's options for reading a file. Rows are numbered as an editor shows them."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None  # "." or ","
    header: int | None = None  # 0 means that the file has no header.
    rows: Sequence[Stretch] = ()  # With --block, these are the rows of the blocks.
    blocks: Mapping[Stretch, str] = field(default_factory=dict)  # each block's name, in the order of the file
    pattern: str | None = None
    transpose: bool = False
    units: Mapping[str, str] = field(default_factory=dict)  # by column; "" for every column that states none
    columns: Sequence[str] = ()
    ignore: Sequence[str] = ()
    labels: Sequence[str] = ()  # columns that name a group, even if they hold numbers
    includes_unexplained: bool = False  # Read `Log.unexplained` as readings, to see whether the verdict changes.

    def chooses(self, row: int) -> bool:
        return not self.rows or any(first <= row <= last for first, last in self.rows)

    def column_numbers(self, width: int) -> list[int]:
        """Return the column numbers that the ranges in --column and --ignore allow. Names are ignored here."""
        wanted, ignored = ({n for name in given for n in column_range(name)} for given in (self.columns, self.ignore))
        return [n for n in range(1, width + 1) if n not in ignored and (n in wanted or not wanted)]


@dataclass(frozen=True)
class StrayRow:
    """A row that was excluded by a guess, although it has numbers in the columns of readings."""

    row: int
    label: str  # the words before its numbers
    cells: Mapping[int, str]  # its numbers as they are written, by the place of their column
    is_a_row: bool = False  # Only its words differ from a row of readings, so it is used if --rows names it.


@dataclass(frozen=True)
class Unexplained:
    """An excluded row whose numbers are neither a limit nor a statistic of the readings."""

    row: int
    label: str
    values: Mapping[int, float]  # in the unit of their column, by its first place


@dataclass(frozen=True)
class Column:
    name: str
    role: Role
    values: Floats | None = None  # NaN marks an empty cell; times are in s and temperatures in °C
    unit: str | None = None
    labels: Sequence[str] = ()
    note: str = ""  # how it was read, or why it is not used
    under: str = ""  # the heading that spans it and its neighbours
    places: Sequence[int] = ()  # which cells of a row hold it, from 0; in a transposed table, which rows of the grid
    is_packed: bool = False  # its cells are written as ddd.mmss
    # Where neither its heading nor its cells state the unit: --unit named this column, or a unit for all reached it.
    unit_from: Literal["itself", "its option", "a default"] = "itself"

    def take(self, rows: Indices) -> Column:
        values = None if self.values is None else self.values[rows]
        return replace(self, values=values, labels=[self.labels[row] for row in rows] if self.labels else ())

    @property
    def numbers(self) -> Floats:
        if self.values is None:
            raise InputError(f"column '{self.name}' holds no numbers.")
        return self.values

    @property
    def texts(self) -> Sequence[str]:
        return self.labels or ["" if np.isnan(value) else f"{value:.15g}" for value in self.numbers]


@dataclass(frozen=True)
class Log:
    """A file as columns of equal length, with an account of how it was read."""

    form: Mapping[str, str]  # format, encoding, sheet, separator, decimal mark
    columns: Sequence[Column]
    rows: Indices  # the number in the file of each row used
    left_out: Mapping[int, str] = field(default_factory=dict)  # the reason, by row number
    findings: Sequence[Finding] = ()
    groups: Sequence[str] = ()  # the columns that the format itself groups by
    title: Sequence[str] = ()  # the lines above the header
    remarks: Mapping[int, str] = field(default_factory=dict)  # beside the readings, by row number
    assumed: Sequence[str] = ()  # the assumptions that were needed to read the file
    headings: Sequence[int] = ()  # the numbers of the rows that name the columns
    between: Mapping[int, str] = field(default_factory=dict)  # the text of excluded rows, by row number
    unexplained: Sequence[Unexplained] = ()

    @property
    def reading_count(self) -> int:
        return sum(int(np.count_nonzero(~np.isnan(column.numbers))) for column in self.having("reading"))

    def having(self, role: Role) -> list[Column]:
        return [column for column in self.columns if column.role == role]

    def column(self, name: str) -> Column:
        """Find a column by its name, or by its number in the preview."""
        names = [column.name for column in self.columns]
        number = name.removeprefix("column ")
        by_number = [column for column in self.columns if number in (str(at + 1) for at in column.places)]
        if by_number and key(name) not in map(key, names):
            return by_number[0]
        return self.columns[find_name(name, names)]

    def take(self, rows: Indices) -> Log:
        return replace(self, columns=[column.take(rows) for column in self.columns], rows=self.rows[rows])

    def including(self, strays: Sequence[Unexplained]) -> Log:
        """Add these rows as readings. Each takes its labels and its time from the row above it."""
        numbers = np.array([stray.row for stray in strays], dtype=np.intp)
        insert_at = self.rows.searchsorted(numbers)
        extended = self.take(np.insert(np.arange(len(self.rows)), insert_at, np.maximum(insert_at - 1, 0)))
        columns = []
        for original, column in zip(self.columns, extended.columns, strict=True):
            if original.role in ("reading", "cycle"):
                places = original.places
                added = [stray.values.get(places[0], np.nan) if places else np.nan for stray in strays]
                column = replace(column, values=np.insert(original.numbers, insert_at, added))
            columns.append(column)
        included = set(numbers.tolist())
        return replace(
            self,
            columns=columns,
            rows=np.insert(self.rows, insert_at, numbers),
            left_out={row: why for row, why in self.left_out.items() if row not in included},
            unexplained=[stray for stray in self.unexplained if stray.row not in included],
        )


def span(rows: Indices) -> Indices | slice:
    """Return rising row numbers as an index: a slice, which is much faster, if they have no gap."""
    return slice(rows[0], rows[-1] + 1) if len(rows) and rows[-1] - rows[0] == len(rows) - 1 else rows


def stretches(rows: Indices) -> list[Stretch]:
    """Divide rising row numbers at their gaps."""
    if not len(rows):
        return []
    breaks = np.flatnonzero(np.diff(rows) > 1)
    return list(zip(rows[np.append(0, breaks + 1)].tolist(), rows[np.append(breaks, -1)].tolist(), strict=True))


def column_range(name: str) -> set[int]:
    """Return the numbers that a name such as 4-9 or 2,4-9 stands for. Any other name gives none."""
    if name.isdecimal() or not re.fullmatch(r"(?:[0-9]{1,4}(?:-[0-9]{1,4})?(?:,|$))+", name):
        return set()
    ends = re.findall(r"([0-9]+)-?([0-9]*)", name)
    return {number for first, last in ends for number in range(int(first), int(last or first) + 1)}


def find_name(name: str, names: Sequence[str], what: str = "column") -> int:
    """Return the index of `name` in `names`. Case and punctuation matter only if two names differ in nothing else."""
    if name in names:
        return names.index(name)
    matches = [at for at, known in enumerate(names) if key(known) == key(name)]
    if len(matches) != 1:
        raise InputError(f"there is no {what} '{name}'. {suggestion(name, names)}")
    return matches[0]


def quoted(text: str) -> str:
    """Shorten a cell's text and put it in quotes, for a message."""
    return f"'{shortened(text, 40)}'"


def shortened(text: str, most: int) -> str:
    """Cut a text to `most` characters, and replace its control characters with spaces."""
    return "".join(char if char.isprintable() else " " for char in text[:most]) + ("..." if len(text) > most else "")
