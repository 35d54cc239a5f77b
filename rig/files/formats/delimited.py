"""Text to cells: CSV with any separator, Markdown tables, and columns set apart by spaces."""

import io
import re
from collections.abc import Iterator

import numpy as np

from rig.files.formats.cells import OVERLOAD, DecimalMark, decimal_mark, tidy
from rig.files.formats.dates import is_moment
from rig.files.formats.grid import Block, Grid, Texts, check_size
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
    numbers = np.empty((width, height))
    texts: list[Texts | None] = [None] * width
    for at, (_, cells) in enumerate(frame.items()):
        if cells.dtype.kind in "if" and not (np.abs(cells.to_numpy()) >= OVERLOAD).any():
            numbers[at] = cells.to_numpy()
            is_whole = not (spaced and np.isnan(numbers[at]).any())
        elif pd.api.types.infer_dtype(cells) == "string":
            numbers[at], texts[at] = _, words = _worded(cells.to_numpy(dtype=object, na_value=""), decimal)
            # Among spaces, a word may belong to its neighbour. A date or a time does not.
            is_whole = not spaced or (is_moment(words[0]) and len(set(map(len, words))) == 1)
        else:
            return None
        if not is_whole:
            return None
    return Block(numbers, texts, np.arange(line, line + height), np.full(height, width))


def _worded(cells: Texts, decimal: DecimalMark) -> tuple[Floats, Texts]:
    if _are_stamps(cells):
        return np.full(len(cells), np.nan), cells
    words = {cell: tidy(cell) for cell in set(cells)}
    plain = {cell: decimal.plain(word) for cell, word in words.items()}
    numbers = np.array([plain[cell] for cell in cells])
    return numbers, np.where(np.isnan(numbers), np.array([words[cell] for cell in cells], dtype=object), "")


def _are_stamps(cells: Texts) -> bool:
    """Whether each is tidy and has a colon, as a time of day has, so that none need be looked at alone."""
    try:
        chars = cells.astype("S") if len(max(cells, key=len)) < 60 else None
    except UnicodeEncodeError:
        return False
    return chars is not None and bool(((np.char.find(chars, b":") > 0) & (np.char.strip(chars) == chars)).all())
