"""The middle of a long file, where all rows are alike, read many times faster than line by line."""

import io
import re
from typing import TYPE_CHECKING

import numpy as np

from rig.files.contents import Floats
from rig.files.formats.cells import OVERLOAD, DecimalMark, tidy
from rig.files.formats.dates import is_moment
from rig.files.formats.grid import Block, Texts, check_size

if TYPE_CHECKING:
    import pandas as pd

_ISO = re.compile(r'"?\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?"?', re.ASCII)


def read_regular(data: bytes, separator: str, decimal: DecimalMark, line: int, height: int) -> Block | None:
    """Read the same cells as `split_lines` would, or return None if the result might differ."""
    import pandas as pd

    spaced = separator == " "
    if separator == decimal.mark or separator == "|" or not separator.isascii():
        return None
    first = data[: data.find(b"\n")].decode().split(None if spaced else separator)
    width = len(first)
    check_size(height, width)
    if not spaced and count_of(data, separator) != height * (width - 1):
        return None
    timed = [at for at, cell in enumerate(first) if _ISO.fullmatch(cell)]
    try:
        frame = pd.read_csv(
            io.BytesIO(data),
            sep=r"\s+" if spaced else separator,
            decimal=decimal.mark,
            header=None,
            parse_dates=timed,  # Making a million strings would take longer than everything else.
            date_format="ISO8601" if timed else None,
            keep_default_na=False,
            na_values=[""],
            skip_blank_lines=False,
            low_memory=False,
        )
    except (ValueError, OverflowError):
        return None
    if frame.shape != (height, width):
        return None
    return _as_block(frame, timed, spaced, decimal, line)


def _as_block(frame: "pd.DataFrame", timed: list[int], spaced: bool, decimal: DecimalMark, line: int) -> Block | None:
    """Convert what pandas has read. Return None if `split_lines` might have split a column differently."""
    import pandas as pd

    height, width = frame.shape
    numbers, stamps, empty = [], {}, np.broadcast_to(np.nan, height)
    texts: list[Texts | None] = [None] * width
    for at, (_, cells) in enumerate(frame.items()):
        if cells.dtype.kind in "if" and not (np.abs(cells.to_numpy()) >= OVERLOAD).any():
            numbers.append(cells.to_numpy())
            is_split_alike = not (spaced and cells.hasnans)
        elif at in timed and cells.to_numpy().dtype.kind == "M":
            numbers.append(empty)
            stamps[at], is_split_alike = cells.to_numpy(), not (spaced and cells.hasnans)
        elif pd.api.types.infer_dtype(cells) == "string":
            plain, words = _numbers_and_texts(cells.to_numpy(dtype=object, na_value=""), decimal)
            texts[at] = words
            numbers.append(plain)
            # If spaces separate the cells, a word may belong to the cell beside it. A date or a time never does.
            is_split_alike = not spaced or (is_moment(words[0]) and len(set(map(len, words))) == 1)
        else:
            return None
        if not is_split_alike:
            return None
    return Block(numbers, texts, np.arange(line, line + height), np.broadcast_to(width, height), stamps=stamps)


def count_of(data: bytes, char: str) -> int:
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord(char)))


def _numbers_and_texts(cells: Texts, decimal: DecimalMark) -> tuple[Floats, Texts]:
    joined = "\n".join(["", *cells, ""])
    if joined.isascii() and not re.search(r"\n(?:[-+]?[\d.,eE]*(?:[eE][-+]\d+)?\n|\s)|\n(?<=\s\n)", joined):
        return np.full(len(cells), np.nan), cells  # No cell is a number or needs tidying, as in a column of times.
    words = {cell: tidy(cell) for cell in set(cells)}
    plain = {cell: decimal.plain(word) for cell, word in words.items()}
    numbers = np.array([plain[cell] for cell in cells])
    return numbers, np.where(np.isnan(numbers), np.array([words[cell] for cell in cells], dtype=object), "")
