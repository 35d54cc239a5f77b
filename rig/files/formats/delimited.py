"""Text to cells: CSV with any separator, Markdown tables, and columns set apart by spaces."""

import io
import re
from collections.abc import Iterator

import numpy as np

from rig.files.formats.cells import OVERLOAD, DecimalMark, decimal_mark, tidy
from rig.files.formats.grid import Block, Grid, check_size
from rig.files.formats.separators import SEPARATORS, find_separator
from rig.files.formats.splitting import split_lines
from rig.files.log import Floats, Hints

_EDGE = 20_000  # characters at each end of a long file that are split here, since titles and summaries stand there
_PIECE = 2_000_000  # characters


def read_text(text: str, hints: Hints, form: dict[str, str]) -> Grid:
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)  # Excel's way to name the separator
    if declared:
        text = text[declared.end() - 1 :]
    pieces = list(_pieces(text))
    separator = hints.separator or (declared[1] if declared else find_separator(pieces[0], hints))
    rows, lines = split_lines(pieces[0], separator, 1)
    decimal = decimal_mark((cell for row in rows for cell in row), hints.decimal, separator)
    blocks, line = [Block.of(rows, lines, decimal)], 1 + pieces[0].count("\n")
    encoded = [piece.encode() for piece in pieces[1:]]
    counts = [_count(data, "\n") for data in encoded]
    for piece, data, count in zip(pieces[1:], encoded, counts, strict=True):
        check_size(sum(counts), max(len(block.texts) for block in blocks))
        block = _regular(data, separator, decimal, line, count) if len(piece) > 2 * _EDGE else None
        blocks.append(block or Block.of(*split_lines(piece, separator, line), decimal))
        line += count
    names = {mark: name for name, mark in SEPARATORS.items()}
    if len(blocks[0].texts) > 1:
        form = {**form, "separator": names.get(separator, separator)}
    return Grid(blocks, decimal, {**form, "decimal": "comma" if decimal.mark == "," else "point"})


def _pieces(text: str) -> Iterator[str]:
    """Whole lines, cut where no quotation is open."""
    start = 0
    while len(text) - start > 10 * _EDGE or (start and len(text) - start > 2 * _EDGE):
        end = text.find("\n", min(start + _PIECE, len(text) - _EDGE) if start else _EDGE) + 1
        quotes = text.count('"', start, end) if text.find('"', start, end) >= 0 else 0
        for _ in range(100):
            if not end or quotes % 2 == 0:
                break
            end, last = text.find("\n", end) + 1, end
            quotes += text.count('"', last, end)
        if not end:
            break
        yield text[start:end]
        start = end
    yield text[start:]


def _count(data: bytes, char: str) -> int:
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord(char)))


def _regular(data: bytes, separator: str, decimal: DecimalMark, line: int, count: int) -> Block | None:
    """The same cells as `split_lines` gives, much faster, if all rows are equally long. None at any doubt."""
    import pandas as pd

    spaced = separator == " "
    if separator == decimal.mark or separator == "|" or not separator.isascii():
        return None
    try:
        frame = pd.read_csv(
            io.BytesIO(data),
            sep=r"\s+" if spaced else separator,
            decimal=decimal.mark,
            header=None,
            keep_default_na=False,
            na_values=[""],
            skip_blank_lines=False,
            low_memory=False,
        )
    except (ValueError, OverflowError):
        return None
    height, width = frame.shape
    if height != count or (not spaced and _count(data, separator) != height * (width - 1)):
        return None
    check_size(height, width)
    numbers, texts = np.empty((width, height)), []
    for at, (_, cells) in enumerate(frame.items()):
        found: dict[int, str] = {}
        if cells.dtype.kind in "if" and not (np.abs(cells.to_numpy()) >= OVERLOAD).any():
            numbers[at] = cells.to_numpy()
        elif not spaced and pd.api.types.infer_dtype(cells) == "string":
            numbers[at], found = _worded(cells.fillna("").tolist(), decimal)
        else:
            return None
        texts.append(found)
    if spaced and np.isnan(numbers).any():
        return None
    return Block(numbers, texts, np.arange(line, line + height), np.full(height, width))


def _worded(cells: list[str], decimal: DecimalMark) -> tuple[Floats, dict[int, str]]:
    joined = "\n".join(["", *cells, ""])
    if joined.isascii() and not re.search(r"\n(?:[-+]?[\d.,eE]*(?:[eE][-+]\d+)?\n|\s)|\n(?<=\s\n)", joined):
        return np.full(len(cells), np.nan), dict(enumerate(cells))  # all text and tidy, as time stamps are
    words = {cell: tidy(cell) for cell in set(cells)}
    plain = {cell: decimal.plain(word) for cell, word in words.items()}
    numbers = np.array([plain[cell] for cell in cells])
    return numbers, {row: words[cells[row]] for row in np.flatnonzero(np.isnan(numbers)).tolist() if words[cells[row]]}
