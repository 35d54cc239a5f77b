"""Lines of text to rows of cells, once the separator is known."""

import csv
import re
from collections import Counter
from collections.abc import Iterator

from rig import units
from rig.errors import InputError
from rig.files.formats.cells import is_commented, is_value, tidy, uncommented

_WORD = re.compile(r'"[^"]*"(?!\S)|\S+')
_ONLY_NUMBERS = re.compile(r"(?:[+-]?\d{1,20}(?:\.\d{0,20})?(?:[ \t]+|$))+", re.ASCII)
_LONGEST_LINE = 100_000  # characters
_ALIGNED_CELL = re.compile(r"\S+(?: \S+)*")
_OPENING_QUOTE = re.compile(r"""(?:^|[\s=:(\[])(["'])[^\s"'][^"']*$""")
_Rows = tuple[list[list[str]], list[int]]  # the rows, and the line on which each starts


def split_lines(piece: str, separator: str, first_line: int) -> _Rows:
    lines = piece.removesuffix("\n").split("\n")
    if len(longest := max(lines, key=len)) > _LONGEST_LINE:
        raise InputError(
            f"row {first_line + lines.index(longest)} is longer than {_LONGEST_LINE:,} characters. "
            "Save the readings with one cycle in each row."
        )
    if separator in " |":
        rows = _split_at_spaces(lines) if separator == " " else [_split_at_bars(line) for line in lines]
        starts = list(range(first_line, first_line + len(rows)))
    else:
        rows, starts = _split_csv(lines, separator, first_line)
    return (list(map(_without_closing_quotes, rows)) if '"' in piece or "'" in piece else rows), starts


def _without_closing_quotes(row: list[str]) -> list[str]:
    """Remove a closing quotation mark after a number, so that it is not read as seconds or minutes of arc."""
    opened = ""
    for at, cell in enumerate(row):
        if opened and re.fullmatch(rf"[-+.,\deE]+{opened}\W?", cell):
            row[at], opened = cell.partition(opened)[0], ""
        elif quote := _OPENING_QUOTE.search(cell[-200:]):
            opened = quote[1]
    return row


def _split_at_bars(line: str) -> list[str]:
    """Split a row of a Markdown table, and remove bold, italic and code marks."""
    inner = re.sub(r"^\||(?<!\\)\|$", "", line.strip()) if line.lstrip().startswith("|") else line
    return [
        re.sub(r"^(\*\*?|__|`)(.+)\1$", r"\2", tidy(cell)).replace("\\|", "|") for cell in re.split(r"(?<!\\)\|", inner)
    ]


def _split_at_spaces(lines: list[str]) -> list[list[str]]:
    """Split lines at spaces. Where wider gaps separate the columns, a heading or remark may contain single spaces."""
    rows = [split_words(line) for line in lines]
    widths = Counter(len(row) for row in rows if any(map(is_value, row[:3])))
    usual_width = widths.most_common(1)[0][0] if widths else 0
    for at, row in enumerate(rows):
        if len(row) > usual_width > 0:
            at_wide_gaps = re.split(r"\s{2,}|\t", tidy(lines[at]))
            if len(at_wide_gaps) == usual_width and (usual_width > 1 or not is_value(row[0])):
                rows[at] = at_wide_gaps
            elif not uncommented(f"{row[0]} ") and len(row) == usual_width + 1 and not is_value(row[1]):
                rows[at] = row[1:]  # The first cell is only the comment mark before a header.
    return _with_empty_cells(lines, rows, usual_width)


def _with_empty_cells(lines: list[str], rows: list[list[str]], width: int) -> list[list[str]]:
    """Add the empty cells to short rows, if the columns are aligned with spaces so that each cell's place shows."""
    short = [at for at, row in enumerate(rows) if 0 < len(row) < width and is_value(row[0])]
    if not short or not (columns := _aligned_columns(lines, rows, width)):
        return rows
    for at in short:
        cells = list(_ALIGNED_CELL.finditer(lines[at]))
        under = [[n for n, (start, end) in enumerate(columns) if c.start() < end and c.end() > start] for c in cells]
        placed = {places[0]: tidy(cell[0]) for places, cell in zip(under, cells, strict=True) if len(places) == 1}
        if len(placed) == len(cells) == len(rows[at]):
            rows[at] = [placed.get(column, "") for column in range(width)]
    return rows


def _aligned_columns(lines: list[str], rows: list[list[str]], width: int) -> list[tuple[int, int]]:
    """Return where in a line each column starts and ends, or an empty list if the columns are not aligned."""
    full = [line for line, row in zip(lines, rows, strict=True) if len(row) == width and is_value(row[-1])][:200]
    spans = [[cell.span() for cell in _ALIGNED_CELL.finditer(line)] for line in full]
    if {len(each) for each in spans} != {width} or not any("   " in line for line in full):
        return []
    return [(min(start for start, _ in cells), max(end for _, end in cells)) for cells in zip(*spans, strict=True)]


def split_words(line: str) -> list[str]:
    """Split a line at spaces, but keep together a number and its unit, an angle's parts, and a remark's words."""
    line = tidy(line)
    if _ONLY_NUMBERS.fullmatch(line):
        return line.split()
    cells: list[str] = []
    in_remark = after_value = False
    for word in _WORD.findall(line):
        last = cells[-1] if cells else ""
        word_is_value = is_value(word)
        bracketed = word[0] in "([（" and not after_value
        in_row_of_units = bracketed and (last[:1] in "([（" or last == "-")
        continues = bracketed or (in_remark and not word_is_value) or _completes_cell(last, word, word_is_value)
        if last and continues and not in_row_of_units:
            cells[-1] += f" {word}"
        else:
            cells.append(word[1:-1] if len(word) > 1 and word[0] == word[-1] == '"' else word)
            in_remark = after_value and not word_is_value
        after_value = after_value or word_is_value
    return cells


def _completes_cell(cell: str, word: str, word_is_value: bool) -> bool:
    """Return whether a word belongs to the cell before it: in an open bracket, as its unit, or in an angle."""
    if cell.count("(") > cell.count(")"):
        return True
    if word_is_value:
        has_next_mark = cell[-1:] in "°′'" and word[-1] in "′'″\"" and word[-1] != cell[-1:]
        return has_next_mark and is_value(f"{cell} {word}")
    return bool(units.find_unit(word)) and (is_value(cell) or (len(word) > 1 and not units.find_unit(cell)))


def _split_csv(lines: list[str], separator: str, first_line: int) -> _Rows:
    """Split CSV lines, in which a quoted cell may span several lines."""
    rows: list[list[str]] = []
    starts: list[int] = []
    lines_done = 0
    lone_quote = re.compile(rf'(?<![^{re.escape(separator)}]) *" *(?![^{re.escape(separator)}])')

    def feed() -> Iterator[str]:
        for at, line in enumerate(lines):
            if at == lines_done and '"' in line:
                line = line.rstrip(" ")
                is_prose = is_commented(line) or re.match(r' *"[^"]*" +[^\W\d]{2}', line)
                # Such marks are seconds of arc, ditto marks or speech, and must not open a quoted cell.
                if '"' not in lone_quote.sub("", line) or is_prose:
                    line = line.replace('"', "″")
            elif (
                at > lines_done and sum(is_value(tidy(cell)) for cell in line.split(separator)[:-1]) and '"' not in line
            ):
                raise csv.Error("the cell runs on over the rows below")
            yield line + "\n"

    reader = csv.reader(feed(), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            rows.append([tidy(cell).replace("\n", " ") for cell in row])
            starts.append(first_line + lines_done)
            lines_done = reader.line_num
    except csv.Error as error:
        raise InputError(
            f'row {first_line + lines_done}: a cell is too long, or lacks its closing " ({error}). '
            "Check the quotation marks in that row."
        ) from None
    return rows, starts
