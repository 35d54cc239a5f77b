"""Spreadsheets to cells: xlsx, xls and ods."""

import datetime
import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

from rig.errors import InputError
from rig.files.contents import Hints, find_name, shortened
from rig.files.formats.cells import OVERLOAD, decimal_mark, is_value, tidy
from rig.files.formats.grid import Block, Grid, Merge, check_size
from rig.files.formats.sheet_gaps import ClosedGaps, close_gaps, close_gaps_of_ods, column_number, with_parts
from rig.files.questions import MOST_SUGGESTIONS, Question, way

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
LARGEST_UNPACKED = 500_000_000  # bytes
_MOST_COMPRESSION = 200  # A sheet of readings is compressed to about a tenth of its size.
_ALWAYS_UNPACKED = 20_000_000  # bytes that are allowed whatever the compression
_SAMPLE_ROWS = 1000
_Rows = list[list[str | float]]
_Errors = dict[tuple[int, int], str]  # by row and column, from 0


@dataclass(frozen=True)
class _SheetDetails:
    """The facts about a sheet that calamine does not report."""

    errors: _Errors = field(default_factory=dict)
    hidden: list[int] = field(default_factory=list)  # rows, from 1
    part: str = ""  # the sheet's name in the archive
    gaps: ClosedGaps | None = None


class Workbook:
    """An open workbook. Each sheet is read when it is first needed."""

    def __init__(self, data: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        with _damage_reported():
            self._kind, details = _inspect(data) if data.startswith(ZIP) else ("xls", {})
            closed = {each.part: each.gaps.xml for each in details.values() if each.gaps}
            self._book = CalamineWorkbook.from_filelike(with_parts(data, closed) if closed else io.BytesIO(data))
            sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
            self.names = [sheet.name for sheet in sheets]
            self._visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
            self._details = details or dict(zip(self.names, map(_SheetDetails, _xls_errors(data)), strict=False))
        self._sheets: dict[str, tuple[_Rows, list[Merge]]] = {}
        self._grids: dict[tuple[str, str | None], Grid] = {}

    def grid(self, hints: Hints) -> Grid:
        name = self._only_table() if hints.sheet is None else self._named(hints.sheet)
        if (name, hints.decimal) not in self._grids:
            rows, merged = self._sheet(name)
            texts = (cell for row in rows[:_SAMPLE_ROWS] for cell in row if isinstance(cell, str))
            decimal = decimal_mark(texts, hints.decimal)
            gaps = self._details[name].gaps
            block = Block.of(rows, gaps.row_numbers(len(rows)) if gaps else range(1, len(rows) + 1), decimal)
            self._grids[name, hints.decimal] = Grid([block], decimal, {"format": self._kind, "sheet": name}, merged)
        return self._grids[name, hints.decimal]

    def hidden(self, name: str) -> list[int]:
        """Return the numbers of a sheet's hidden rows."""
        return self._details[name].hidden

    def sheets_with_numbers(self) -> dict[str, int]:
        """Return the visible sheets that hold numbers, each with the number of rows that do."""
        counts = {name: _rows_with_numbers(self._sheet(name)[0]) for name in self._visible}
        return {name: count for name, count in counts.items() if count}

    def _only_table(self) -> str:
        if not self._visible:
            raise InputError("has no sheet to read.")
        if self._is_own_export():
            return "Readings"
        counts = self.sheets_with_numbers()
        tables = [name for name, count in counts.items() if count >= min(3, max(counts.values()))]
        if len(tables) > 1:
            fullest = sorted(tables, key=counts.__getitem__, reverse=True)
            names = f": {shortened(', '.join(tables), 300)}" if len(tables) > MOST_SUGGESTIONS else ""
            raise Question(f"has numbers on several sheets{names}.", *(way(sheet=name) for name in fullest))
        return (tables or self._visible)[0]

    def _is_own_export(self) -> bool:
        """Return whether Reseat wrote this workbook, with all readings on one sheet. Its other sheets hold results."""
        if self.names[:2] != ["Results", "Readings"] or "Readings 2" in self.names:
            return False
        rows = self._sheet("Results")[0]
        return any(row[0] == "Software" and str(row[1]).startswith("Reseat") for row in rows if len(row) > 1)

    def _named(self, sheet: str) -> str:
        if sheet not in self.names and sheet in [str(at + 1) for at in range(len(self.names))]:
            return self.names[int(sheet) - 1]
        return self.names[find_name(sheet, self.names, "sheet")]

    def _sheet(self, name: str) -> tuple[_Rows, list[Merge]]:
        if name not in self._sheets:
            with _damage_reported():
                sheet = self._book.get_sheet_by_name(name)
                rows = _cells(sheet, self._details.setdefault(name, _SheetDetails()).errors)
                self._sheets[name] = rows, sheet.merged_cell_ranges or []  # unknown for ods
        return self._sheets[name]


@contextmanager
def _damage_reported() -> Iterator[None]:
    from python_calamine import CalamineError

    file_errors = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError, OSError)
    content_errors = (LookupError, ValueError, RuntimeError, OverflowError)
    try:
        yield
    except BaseException as error:
        # A panic in the reader's Rust code arrives as a BaseException that cannot be imported.
        is_panic = type(error).__name__ == "PanicException"
        if not (isinstance(error, file_errors + content_errors) or is_panic):
            raise
        raise InputError(
            f"cannot be opened as a workbook: it is damaged, has a password or is another kind of file ({error}). "
            "Save it again as xlsx or CSV."
        ) from None


def _rows_with_numbers(rows: list[list[str | float]]) -> int:
    return sum(any(isinstance(cell, float) or is_value(cell) for cell in row) for row in rows[:_SAMPLE_ROWS])


def _cells(sheet: Any, errors: _Errors) -> list[list[str | float]]:
    if sheet.end:
        check_size(sheet.end[0] + 1, sheet.end[1] + 1)
    rows = [[_cell(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
    for (row, column), text in errors.items():
        check_size(row + 1, column + 1)
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = text if rows[row][column] == "" else rows[row][column]
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows] if errors else rows


def _cell(cell: object) -> str | float:
    if isinstance(cell, int | float) and not isinstance(cell, bool) and abs(cell) < OVERLOAD:
        return float(cell)
    if isinstance(cell, datetime.timedelta):  # The format [h]:mm:ss is a common way to hold angles.
        minutes, seconds = divmod(abs(cell.total_seconds()), 60)
        return f"{'-' if cell.days < 0 else ''}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return tidy(str(cell)).replace("\r", "").replace("\n", " ")


def _inspect(data: bytes) -> tuple[str, dict[str, _SheetDetails]]:
    """Refuse a workbook that would fill the memory, and find the error cells, which calamine reads as empty."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > min(LARGEST_UNPACKED, max(_MOST_COMPRESSION * len(data), _ALWAYS_UNPACKED)):
            raise InputError(
                f"unpacks to {unpacked / 1e6:,.0f} MB. Reseat opens a workbook of up to {LARGEST_UNPACKED // 10**6} MB "
                f"unpacked, and {_MOST_COMPRESSION} times its own size. Save the readings as CSV."
            )
        if archive.testzip():  # A part that is longer than it claims fails its checksum.
            raise zipfile.BadZipFile("a checksum is wrong")
        if "content.xml" in archive.namelist():
            return "ods", _ods_sheets(archive.read("content.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        parts = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
        details = {}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            link = next((value for name, value in sheet.items() if name.endswith("}id")), None)
            xml = archive.read(part := posixpath.normpath(parts[link])[1:])
            gaps = close_gaps(xml)
            details[sheet.get("name", "")] = _SheetDetails(
                _xlsx_errors(gaps.xml if gaps else xml), _xlsx_hidden(xml), part, gaps
            )
        return "xlsx", details


def _xlsx_hidden(xml: bytes) -> list[int]:
    row = rb"""<(?:\w+:)?row(?=[^<>]*\shidden=["'](?:1|true))[^<>]*?\sr=["'](\d{1,9})["']"""
    return list(map(int, re.findall(row, xml))) if b"hidden=" in xml else []


def _xlsx_errors(xml: bytes) -> _Errors:
    errors = {}
    if re.search(rb't="e"|<f[ >]', xml):
        for cell in re.finditer(rb'<c r="([A-Z]{1,3})(\d{1,7})"([^<>]*)(?<!/)>(.{0,9000}?)</c>', xml, re.DOTALL):
            value = re.search(rb"<v>([^<]+)", cell[4])
            is_uncalculated = b"<f" in cell[4] and not value and b't="str"' not in cell[3]
            if b't="e"' in cell[3] or is_uncalculated:
                shown = value[1].decode("ascii", "replace") if value else "#formula never calculated"
                errors[int(cell[2]) - 1, column_number(cell[1]) - 1] = shown
    return errors


def _xls_errors(data: bytes) -> list[_Errors]:
    """Return the error cells of each worksheet, from its BOOLERR and FORMULA records."""
    record = rb"\x05\x02\x08\x00(..)(.)\x00...\x01|\x06\x00..(..)(.)\x00..\x02.....\xff\xff"
    return [
        {
            (int.from_bytes(cell[1] or cell[3], "little"), ord(cell[2] or cell[4])): "#error"
            for cell in re.finditer(record, sheet, re.DOTALL)
        }
        for sheet in data.split(b"\x09\x08\x10\x00\x00\x06\x10\x00")[1:]  # the record that opens a worksheet
    ]


def _ods_sheets(xml: bytes) -> dict[str, _SheetDetails]:
    closed = close_gaps_of_ods(xml)
    sheets = _ods_details(closed[0].xml if closed else xml)
    for (name, details), gaps in zip(list(sheets.items()), closed, strict=False):
        numbers = gaps.row_numbers(max(details.hidden, default=0))
        sheets[name] = _SheetDetails(details.errors, [numbers[row - 1] for row in details.hidden], "content.xml", gaps)
    return sheets


def _ods_details(xml: bytes) -> dict[str, _SheetDetails]:
    """Find each sheet's error cells and hidden rows, and check its size by counting the repeated elements."""
    sheets: dict[str, _SheetDetails] = {}
    details = _SheetDetails()
    row = column = widest = last_filled = 0
    with io.BytesIO(xml) as content:
        for _, element in ElementTree.iterparse(content):
            tag = element.tag.rpartition("}")[2]
            attributes = {name.rpartition("}")[2]: value for name, value in element.items()}
            if tag.endswith("table-cell"):
                if "error" in [value for name, value in element.items() if name.endswith("value-type")]:
                    details.errors[row, column] = "".join(element.itertext()).strip() or "#error"
                column += int(attributes.get("number-columns-repeated", 1))
                last_filled = column if len(element) or "value-type" in attributes else last_filled
            elif tag == "table-row":
                first, row = row + 1, row + int(attributes.get("number-rows-repeated", 1))
                widest = max(widest, last_filled)
                check_size(row if last_filled else 0, widest)
                if last_filled and attributes.get("visibility") in ("collapse", "filter"):
                    details.hidden.extend(range(first, row + 1))
                column = last_filled = 0
                element.clear()
            elif tag == "table":
                sheets[attributes.get("name", "")], details, row, widest = details, _SheetDetails(), 0, 0
    return sheets
