"""Opens a file of any supported format. The format is recognised by the content, not by the file's name."""

from __future__ import annotations

import re
import sys
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

import numpy as np

from rig.errors import InputError, about
from rig.files.contents import BLOCK, STATED, TABLE, Column, Hints, Log
from rig.files.formats.console_log import ParsedLines, read_console_log
from rig.files.formats.delimited import read_text, separator_of
from rig.files.formats.foreign import refuse_binary, refuse_foreign
from rig.files.formats.frame import as_bytes, is_frame, read_frame
from rig.files.formats.grid import Grid, Records
from rig.files.formats.gsi import is_gsi, read_gsi
from rig.files.formats.labview import is_labview, read_labview
from rig.files.formats.workbook import OLE, ZIP, Workbook
from rig.files.tables.doubtful_rows import hidden_row_findings
from rig.files.tables.guess_checks import check_stated_units
from rig.files.tables.table import read_records, read_table
from rig.judging.export_marks import DOUBTS
from rig.result import Concerns, FindingKind
from rig.textfile import decode_as

if TYPE_CHECKING:
    from collections.abc import Mapping

    import pandas as pd

Input = Union[str, Path, "pd.DataFrame", "Mapping[str, Any]", "Source"]
LARGEST_FILE = 200_000_000  # bytes

OTHER_SHEET = FindingKind(
    "other-sheet",
    "warning",
    Concerns.READINGS,
    "Another sheet of the workbook has one or two rows with numbers, and was not read.",
    "To read that sheet instead, give --sheet.",
)


class Source:
    """A file's bytes, or a table from Python. It can be read with several sets of options, and is split only once."""

    def __init__(self, name: str, data: bytes | Grid) -> None:
        self.name, self._data = name, data
        self._texts: dict[str | None, tuple[str, str]] = {}
        self._grids: dict[tuple[str | None, ...], Grid] = {}
        self._parsed = ParsedLines()
        self._last_read: tuple[Hints, Log] | None = None

    @property
    def content(self) -> bytes:
        """The bytes whose checksum identifies it in a report."""
        return self._data if isinstance(self._data, bytes) else as_bytes(self._data)

    @cached_property
    def workbook(self) -> Workbook | None:
        return Workbook(self._data) if isinstance(self._data, bytes) and self._data.startswith((ZIP, OLE)) else None

    def read(self, hints: Hints) -> Log:
        """Read the named columns, and account for the rows that are not in them."""
        if self._last_read is None or self._last_read[0] != hints:
            log = self._log(self.cells(hints), hints)
            log = replace(log, findings=[*log.findings, *check_stated_units(log)])
            log = log.including(log.unexplained) if hints.includes_unexplained and log.unexplained else log
            self._last_read = hints, _in_blocks(log, hints) if hints.blocks else log
        return self._last_read[1]

    def cells(self, hints: Hints) -> Grid | Records | Log:
        """Split the file as far as its format allows. A GSI log gives its columns at once."""
        if isinstance(self._data, bytes):
            refuse_binary(self._data)
        if hints.pattern is not None and (self.workbook or isinstance(self._data, Grid)):
            raise InputError("has cells and no lines of text, so --pattern does not apply. Use --rows or --block.")
        if self.workbook:
            return self.workbook.grid(hints)
        if hints.sheet is not None:
            raise InputError("is not a workbook, so it has no sheets. Leave out --sheet.")
        return self._data if isinstance(self._data, Grid) else self._cells_of_text(hints)

    def text(self, encoding: str | None) -> tuple[str, str]:
        """Return the text and the name of its encoding. A workbook or a table from Python has no text."""
        if isinstance(self._data, Grid) or self.workbook:
            return "", ""
        if encoding not in self._texts:
            self._texts[encoding] = decode_as(self._data, encoding)
        return self._texts[encoding]

    def _cells_of_text(self, hints: Hints) -> Grid | Records | Log:
        text, encoding = self.text(hints.encoding)
        form = {"format": "text", "encoding": encoding}
        if hints.pattern is not None:
            from rig.files.formats.pattern import read_by_pattern  # It is imported late because it loads the drivers.

            return read_by_pattern(text, hints, form)
        refuse_foreign(text)
        if is_gsi(text):
            return read_gsi(text, hints, form)
        if is_labview(text):
            return read_labview(text, hints, form)
        # An export's rows may hold more words than numbers, so its separator is taken from its header instead.
        if export_header := re.match(rf'[^\n]*([,;\t])"?{DOUBTS}', text):
            hints = replace(hints, separator=hints.separator or export_header[1])
        if records := read_console_log(text, hints, form, self._parsed):
            return records
        separator = separator_of(text, hints)
        cache_key = encoding, separator, hints.decimal
        if cache_key not in self._grids:
            self._grids[cache_key] = read_text(text, separator, hints.decimal, form)
        return self._grids[cache_key]

    def _log(self, cells: Grid | Records | Log, hints: Hints) -> Log:
        if isinstance(cells, Log):
            return cells
        if isinstance(cells, Records):
            return read_records(cells, hints)
        if isinstance(self._data, Grid) and hints.header is None:
            hints = replace(hints, header=1)
        log = read_table(cells, hints)
        if not self.workbook:
            return log
        sheet = cells.form["sheet"]
        sheets = self.workbook.sheets_with_numbers() if hints.sheet is None else []
        sheet_findings = [
            OTHER_SHEET(f"Sheet '{name}' has a few numbers too, and was not read.") for name in sheets if name != sheet
        ]
        row_findings = hidden_row_findings(log, self.workbook.hidden(sheet))
        return replace(log, findings=[*log.findings, *row_findings, *sheet_findings])


def open_source(given: Input, name: str = "table") -> Source:
    """Open a path, where '-' is standard input. A DataFrame or a dict of columns is called `name`."""
    if isinstance(given, Source):
        return given
    if isinstance(given, str | PathLike):
        with about(name := source_name(given)):
            return Source(name, load(given))
    if not is_frame(given):
        raise InputError(
            f"Give the path of a file, a DataFrame or a dict of columns, not an object of type {type(given).__name__}."
        )
    with about(name):
        return Source(name, read_frame(given))


def source_name(path: str | Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


def load(path: str | Path) -> bytes:
    """Read a file's bytes, or those of standard input for '-'."""
    try:
        if str(path) == "-":
            data = sys.stdin.buffer.read(LARGEST_FILE + 1)
        elif Path(path).is_dir():
            raise InputError("is a folder. Give a file in it, or use `rig report` on a run's folder.")
        elif Path(path).stat().st_size > LARGEST_FILE:
            data = None
        elif Path(path).is_file():
            data = Path(path).read_bytes()
        else:  # A pipe or a device has no size, so the read itself is limited.
            with Path(path).open("rb") as file:
                data = file.read(LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be opened: {getattr(error, 'strerror', error)}.") from None
    if data is None or len(data) > LARGEST_FILE:
        raise InputError(f"is larger than {LARGEST_FILE // 10**6} MB, the most that Reseat reads. Split it.")
    return data


def _in_blocks(log: Log, hints: Hints) -> Log:
    """Add the column that --block makes. It takes the place of any column of that name that a guess has made."""
    if "transposed" in log.form:
        raise InputError("has a channel in each row, so --block cannot group its rows. Choose them with --rows.")
    starts = [first for first, _ in hints.blocks]
    names = np.array(list(hints.blocks.values()), dtype=object)
    labels = names[np.searchsorted(starts, log.rows, "right") - 1].tolist()
    if empty := sorted(set(names) - set(labels)):
        raise InputError(f"block '{empty[0]}' holds no readings. Check its rows with --preview.")
    from_cells = [
        replace(column, name=f"{BLOCK} (column {column.places[0] + 1})") if column.name == BLOCK else column
        for column in log.columns
        if column.places
    ]
    derived = [column for column in log.columns if not column.places and column.name not in (BLOCK, TABLE)]
    return replace(log, columns=[*from_cells, *derived, Column(BLOCK, "label", labels=labels, note=STATED)])
