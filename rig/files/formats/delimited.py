"""Text to cells: CSV with any separator, Markdown tables, and columns set apart by spaces."""

import re
from collections.abc import Iterator

from rig.files.contents import Hints
from rig.files.formats.cells import decimal_mark
from rig.files.formats.fast_rows import count_of, read_regular
from rig.files.formats.grid import MOST_ROWS, Block, Grid, check_size
from rig.files.formats.separators import SEPARATORS, find_separator
from rig.files.formats.splitting import split_lines

_EDGE = 20_000  # characters at each end of a long file that are split here, since titles and summaries stand there
_PIECE = 2_000_000  # characters


def read_text(text: str, hints: Hints, form: dict[str, str]) -> Grid:
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)  # Excel's way to name the separator
    if declared:
        text = text[declared.end() - 1 :]
    pieces = _pieces(text)
    start = next(pieces)
    separator = hints.separator or (declared[1] if declared else find_separator(start, hints))
    rows, lines = split_lines(start, separator, 1)
    decimal = decimal_mark((cell for row in rows for cell in row), hints.decimal, separator)
    blocks, line = [Block.of(rows, lines, decimal)], 1 + start.count("\n")
    for piece in pieces:
        data = piece.encode()
        count = count_of(data, "\n")
        if count * len(text) > MOST_ROWS * len(piece):  # so short are its lines that the file may have too many
            check_size(text.count("\n"), 1)
        check_size(line + count - 1, max(len(block.texts) for block in blocks))
        block = read_regular(data, separator, decimal, line, count) if len(piece) > 2 * _EDGE else None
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
