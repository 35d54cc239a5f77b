"""The sheets of a workbook without their wide gaps.

The reader of workbooks fills the whole rectangle up to the last cell. One stray cell in row 1,048,576 would cost
gigabytes, so the cells beyond a gap are moved up or to the left before it sees them.
"""

import bisect
import io
import re
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from rig.files.formats.grid import check_size

_WIDEST_GAP = 200  # empty rows or columns
_LAST_ROW, _LAST_COLUMN = 1_048_576, 16_384  # the size of a sheet in Excel
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]{1,9})(\d{1,12})["'][^<>]*(?<!/)>""")
_ADDRESS = re.compile(rb"""(<(?:\w+:)?(?:c|row|mergeCell)\s[^<>]*?\b(?:r|ref)=["'])([\w:]{1,40})""")
_SHEET_OR_ROW = re.compile(rb"(?P<sheet><table:table[ >])|<table:table-row[ >].*?(?:</table:table-row>|\Z)", re.DOTALL)
_REPEATED = re.compile(rb'table:number-rows-repeated="(\d{1,12})"')


@dataclass(frozen=True)
class _Axis:
    """The rows or the columns that hold cells, before and after the gaps between them are closed."""

    before: list[int]
    after: list[int]

    @staticmethod
    def of(numbers: Iterable[int]) -> "_Axis":
        before = [0, *sorted(numbers)]
        return _Axis(before, [0, *np.minimum(np.diff(before), _WIDEST_GAP).cumsum().tolist()])

    def moved(self, number: int) -> int:
        return _renumbered(number, self.before, self.after)


@dataclass(frozen=True)
class ClosedGaps:
    xml: bytes
    _rows: _Axis

    def row_numbers(self, count: int) -> list[int]:
        """Return the numbers that the first rows had in the file."""
        return [_renumbered(number, self._rows.after, self._rows.before) for number in range(1, count + 1)]


def close_gaps(xml: bytes) -> ClosedGaps | None:
    """Return None for a sheet without wide gaps, and refuse one that is too large even without them."""
    cells = _FILLED_CELL.findall(xml)
    rows = _Axis.of(map(int, {number for _, number in cells}))
    columns = _Axis.of(map(column_number, {letters for letters, _ in cells}))
    if rows.before[-1] > _LAST_ROW or columns.before[-1] > _LAST_COLUMN:
        check_size(rows.before[-1], columns.before[-1])
    check_size(rows.after[-1], columns.after[-1])
    if rows.after == rows.before and columns.after == columns.before:
        return None

    def moved(address: re.Match[bytes]) -> bytes:
        letters = _letters(columns.moved(column_number(address[1]))) if address[1] else b""
        return letters + b"%d" % rows.moved(int(address[2]))

    return ClosedGaps(_ADDRESS.sub(lambda tag: tag[1] + re.sub(rb"([A-Za-z]*)(\d+)", moved, tag[2]), xml), rows)


def close_gaps_of_ods(xml: bytes) -> list[ClosedGaps]:
    """Close the gaps between rows in each sheet. All sheets are in one XML part, so they share `xml`."""
    sheets: list[_Axis] = []

    def shortened(element: re.Match[bytes]) -> bytes:
        if element["sheet"]:
            sheets.append(_Axis([0], [0]))
            return element[0]
        count = int(repeated[1]) if (repeated := _REPEATED.search(element[0])) else 1
        is_empty = b"value-type" not in element[0] and b"<text:" not in element[0]
        kept = min(count, _WIDEST_GAP) if is_empty else count
        sheets[-1].before.append(sheets[-1].before[-1] + count)
        sheets[-1].after.append(sheets[-1].after[-1] + kept)
        return _REPEATED.sub(b'table:number-rows-repeated="%d"' % kept, element[0])

    if not any(int(count) > _WIDEST_GAP for count in _REPEATED.findall(xml)):
        return []
    closed = _SHEET_OR_ROW.sub(shortened, xml)
    return [ClosedGaps(closed, rows) for rows in sheets]


def with_parts(workbook: bytes, parts: Mapping[str, bytes]) -> io.BytesIO:
    """Return a copy of the workbook in which these parts are replaced."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(copy, "w") as new:
        for name in dict.fromkeys(old.namelist()):
            new.writestr(name, parts.get(name) or old.read(name))
    copy.seek(0)
    return copy


def column_number(letters: bytes) -> int:
    """Convert a column's letters to its number: A is 1, and AA is 27."""
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters.upper())))


def _letters(number: int) -> bytes:
    rest, last = divmod(number - 1, 26)
    return (_letters(rest) if rest else b"") + bytes([ord("A") + last])


def _renumbered(number: int, source: list[int], target: list[int]) -> int:
    """Map a row or column number between two numberings, keeping its distance from the filled one before it."""
    at = bisect.bisect(source, number) - 1
    carried = target[at] + number - source[at]
    return min(carried, target[at + 1] - 1) if number > source[at] and at + 1 < len(target) else carried
