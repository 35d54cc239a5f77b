"""Text to cells: CSV with any separator, Markdown tables, and columns set apart by spaces."""

import itertools
import re
from collections.abc import Iterator

from rig.files.contents import Hints
from rig.files.formats.cells import decimal_mark
from rig.files.formats.fast_rows import count_of, read_regular
from rig.files.formats.grid import MOST_ROWS, Block, Grid, check_size
from rig.files.formats.separators import SEPARATORS, find_separator
from rig.files.formats.splitting import split_lines

_EDGE = 8_000  # characters at each end that are split line by line, since titles and summaries stand there
_LONG_FILE = 25 * _EDGE  # characters; a shorter file is read in one piece
_PIECE = 2_000_000  # characters
_MOST_LINES_IN_CELL = 100
_SAMPLE, _FURTHEST_SAMPLE = 1000, 10_000  # lines
_DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)  # Excel's way to name the separator


def separator_of(text: str, hints: Hints) -> str:
    """Return the separator that the user gives, or that the file declares, or that its first lines show."""
    declared = _DECLARED.match(text)
    return hints.separator or (declared[1] if declared else find_separator(_sample(text, hints), hints))


def _sample(text: str, hints: Hints) -> list[str]:
    """Return the first lines that are not empty. With --rows, only those chosen and the two above them."""
    first = min(hints.rows)[0] if hints.rows else 1
    if first > _FURTHEST_SAMPLE:
        hints, first = Hints(), 1
    lines = itertools.islice((match[0] for match in re.finditer(r"(?m)^.*$", text)), first + _SAMPLE)
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line.strip()]
    above = [line for number, line in numbered if number < first][-2:]
    return [*above, *(line for number, line in numbered if hints.chooses(number))] or [text[:_EDGE]]


def read_text(text: str, separator: str, stated_decimal: str | None, form: dict[str, str]) -> Grid:
    if declared := _DECLARED.match(text):
        text = text[declared.end() - 1 :]
    pieces = _pieces(text)
    start = next(pieces)
    rows, lines = split_lines(start, separator, 1)
    decimal = decimal_mark((cell for row in rows for cell in row), stated_decimal, separator)
    blocks, line = [Block.of(rows, lines, decimal)], 1 + start.count("\n")
    for piece in pieces:
        data = piece.encode()
        count = count_of(data, "\n")
        if count * len(text) > MOST_ROWS * len(piece):  # With lines this short, the file may have too many.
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
    """Yield the text in pieces of whole lines, and never cut inside a quoted cell."""
    start = 0
    while len(text) - start > _LONG_FILE or (start and len(text) - start > 2 * _EDGE):
        end = text.find("\n", min(start + _PIECE, len(text) - _EDGE) if start else _EDGE) + 1
        quotes = text.count('"', start, end) if text.find('"', start, end) >= 0 else 0
        for _ in range(_MOST_LINES_IN_CELL):
            if not end or quotes % 2 == 0:
                break
            end, last = text.find("\n", end) + 1, end
            quotes += text.count('"', last, end)
        if not end:
            break
        yield text[start:end]
        start = end
    yield text[start:]
