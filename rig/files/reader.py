"""The one way in: any file that a lab brings, told by its content and not by its name."""

import re
import sys
from dataclasses import replace
from pathlib import Path

from rig.errors import InputError
from rig.files.contents import Hints, Log
from rig.files.formats.console_log import read_console_log
from rig.files.formats.delimited import read_text
from rig.files.formats.foreign import refuse_binary, refuse_foreign
from rig.files.formats.gsi import is_gsi, read_gsi
from rig.files.formats.labview import is_labview, read_labview
from rig.files.formats.workbook import OLE, ZIP, read_workbook
from rig.files.tables.doubtful_rows import hidden_doubts
from rig.files.tables.table import read_records, read_table
from rig.judging.export_marks import DOUBTS
from rig.textfile import decode_as

LARGEST_FILE = 200_000_000  # bytes


def load(path: str | Path) -> bytes:
    """A file's bytes; those of standard input for '-'."""
    try:
        if str(path) == "-":
            data = sys.stdin.buffer.read(LARGEST_FILE + 1)
        elif Path(path).is_dir():
            raise InputError("is a folder. Give a file in it, or use `rig report` on a run's folder.")
        elif Path(path).stat().st_size > LARGEST_FILE:
            data = None
        else:
            with Path(path).open("rb") as file:
                data = file.read(LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be opened: {getattr(error, 'strerror', error)}.") from None
    if data is None or len(data) > LARGEST_FILE:
        raise InputError(f"is larger than {LARGEST_FILE // 10**6} MB, the most that Reseat reads. Split it.")
    return data


def read_log(data: bytes, hints: Hints) -> Log:
    refuse_binary(data)
    if data.startswith((ZIP, OLE)):
        grid, hidden, others = read_workbook(data, hints)
        log = read_table(grid, hints)
        passed_over = [
            f"Sheet '{name}' has a few numbers too, and was not read. --sheet chooses it." for name in others
        ]
        return replace(log, warnings=[*log.warnings, *hidden_doubts(log, hidden), *passed_over])
    if hints.sheet is not None:
        raise InputError("is no workbook, so it has no sheets. Leave out --sheet.")
    text, encoding = decode_as(data, hints.encoding)
    refuse_foreign(text)
    form = {"format": "text", "encoding": encoding}
    if is_gsi(text):
        return read_gsi(text, hints, form)
    if worded := re.match(rf'[^\n]*([,;\t])"?{DOUBTS}', text):  # an export, whose rows may hold more words than numbers
        hints = replace(hints, separator=hints.separator or worded[1])
    records = read_labview(text, hints, form) if is_labview(text) else read_console_log(text, hints, form)
    return read_records(records, hints) if records else read_table(read_text(text, hints, form), hints)
