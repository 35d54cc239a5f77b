"""Where in a grid the table stands: its titles, its header and its first row of readings."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rig.errors import InputError
from rig.files.formats.cells import is_value, resembles_number
from rig.files.formats.grid import Grid
from rig.files.log import Hints, quoted, shortened
from rig.files.tables.headings import Heading, headings, is_row_of_units, split_heading
from rig.files.words import means, statistic

_LOOKED_AT = 400  # rows
_FAULT = re.compile(
    r"n/?a|nan|[+-]?inf(inity)?|err\d*!?|null|none|[-?]+|#\w\S*[!?]|#n/a|#error|#formula.*", re.IGNORECASE
)


@dataclass(frozen=True)
class Layout:
    grid: Grid
    headings: list[Heading]
    header: list[int]  # rows of the grid
    start: int
    valued: frozenset[int]  # the columns that usually hold a value
    title: Sequence[str]


def is_decoration(cells: list[str]) -> bool:
    """A rule such as |---|:--:|, or a code fence."""
    joined = "".join(cells)
    return bool(
        re.fullmatch(r"(```|~~~)\w*|[-=_+:| ─━═┼]+", joined) and re.search(r"```|~~~|[-=_─━═]{2}|:-|-:", joined)
    )


def is_commented(first_cell: str) -> bool:
    """'#7' is a cycle's number."""
    return first_cell.startswith("#") and not first_cell[1:].isdigit()


def find_layout(grid: Grid, hints: Hints) -> Layout:
    if hints.transpose and "transposed" not in grid.form:
        return _turned(grid, _row_numbered(grid, hints.header) if hints.header else _first_wide_row(grid))
    first = _row_numbered(grid, min(hints.rows)[0]) if hints.rows else 0
    first = max(first, _row_numbered(grid, hints.header) + 1) if hints.header else first
    last = min(grid.height, first + _LOOKED_AT)
    if hints.rows:
        last = min(last, int(grid.lines.searchsorted(max(end for _, end in hints.rows), "right")))
    shapes = {row: _valued(grid, row) for row in range(first, last) if grid.filled[:, row].any()}
    usual = _usual(grid, shapes)
    start = first if hints.header is not None or hints.rows else _first_reading(grid, shapes, usual)
    if hints.header is None and not hints.rows:
        if "transposed" not in grid.form and (turn := _header_of_cycles(grid, start, usual)) is not None:
            return _turned(grid, turn)
        start += _is_header_of_numbers(grid, start, usual)
    if hints.header:
        header = [_row_numbered(grid, hints.header)]
        under = _next_row(grid, header[0] + 1, 1)
        if under is not None and not _valued(grid, under) and is_row_of_units(grid.row(under)):
            header, start = [*header, under], max(start, under + 1)
    else:
        header = [] if hints.header == 0 else _header_above(grid, start, usual, past_values=bool(hints.rows))
    if not header and hints.header is None and "transposed" not in grid.form:
        _check_upright(grid, start, usual, sum(row >= start for row in shapes))
    return _headed(grid, header, start, usual, is_chosen=bool(hints.rows))


def _check_upright(grid: Grid, start: int, usual: frozenset[int], height: int) -> None:
    labelled = min(usual) > 0 and grid.worded[min(usual) - 1, start]
    if len(usual) > max(height, 2) and (labelled or height == 1):
        raise InputError(
            "has no header and more columns than rows. Give --transpose if each row is a channel, "
            "or --header 0 if each row is a cycle."
        )


def _turned(grid: Grid, first: int) -> Layout:
    return replace(find_layout(grid.transposed(first), Hints()), title=_title(grid, first))


def _title(grid: Grid, end: int, usual: frozenset[int] | None = None) -> list[str]:
    """The lines above row `end`. With `usual`, only as far up as another table's rows."""
    rows = list(range(max(end - _LOOKED_AT, 0), end))
    if usual:
        others = [row for row in rows if _valued(grid, row) >= usual]
        rows = [row for row in rows if len(others) < 3 or (row > others[-1] and not _valued(grid, row))]
    lines = [" ".join(filter(None, cells)) for cells in map(grid.row, rows) if not is_decoration(cells)]
    return [shortened(line, 200) for line in lines if line]


def _first_wide_row(grid: Grid) -> int:
    counts = grid.filled.sum(axis=0)
    return int((counts > counts.max() / 2).argmax())


def _row_numbered(grid: Grid, number: int) -> int:
    row = int(grid.lines.searchsorted(number))
    if row == grid.height:
        raise InputError(f"has no row {number}: it ends at row {grid.lines[-1]}.")
    return row


def _valued(grid: Grid, row: int) -> frozenset[int]:
    filled = grid.filled[:, row].nonzero()[0].tolist()
    return frozenset(at for at in filled if not grid.worded[at, row] or is_value(grid.texts[at][row]))


def _usual(grid: Grid, shapes: dict[int, frozenset[int]]) -> frozenset[int]:
    counts = Counter(shape for row, shape in shapes.items() if shape and not is_commented(grid.cell(row, 0)))
    if not counts:
        odd = next((cell for row in shapes for cell in grid.row(row) if re.search(r"\d[.,]\d", cell)), None)
        advice = f" {quoted(odd)} is not a number. Check the file, or give --separator." if odd else ""
        raise InputError(f"holds no readings.{advice}" if shapes else "is empty.")
    return max(counts, key=lambda shape: counts[shape] * len(shape) ** 2)


def _next_row(grid: Grid, row: int, step: int) -> int | None:
    """The nearest row from `row` on that is neither empty nor a rule."""
    while 0 <= row < grid.height:
        if grid.filled[:, row].any() and not is_decoration(grid.row(row)):
            return row
        row += step
    return None


def _first_reading(grid: Grid, shapes: dict[int, frozenset[int]], usual: frozenset[int]) -> int:
    """The first row of the usual shape, or a faulty or incomplete one that stands directly above it."""
    start = next(row for row, shape in shapes.items() if shape == usual and not is_commented(grid.cell(row, 0)))
    start = _past_details(grid, shapes, start, usual)
    for row in reversed([row for row in shapes if row < start and not is_decoration(grid.row(row))]):
        if not _is_poor_cycle(grid, row, usual):
            break
        start = row
    return start


def _past_details(grid: Grid, shapes: dict[int, frozenset[int]], start: int, usual: frozenset[int]) -> int:
    """'Serial, 4711' has the shape of 'A, 1.5', and is told from it by the header that stands between them."""
    if usual != {1} or not grid.worded[0, start]:
        return start
    alike = [row for row in shapes if shapes[row] == usual]
    for row in shapes:
        if row > start and not shapes[row] and grid.worded[:2, row].all():
            below = [each for each in alike if each > row]
            heads = any(means(grid.cell(row, 0), meaning) for meaning in ("cycle", "group", "part"))
            if 2 * len(below) > len(alike) and (heads or split_heading(grid.cell(row, 1))[1]):
                above = _next_row(grid, start - 1, -1)
                return start if above is not None and split_heading(grid.cell(above, 1))[1] else below[0]
    return start


def _is_poor_cycle(grid: Grid, row: int, usual: frozenset[int]) -> bool:
    """Whether a row is a cycle with faults or gaps, which must not be passed over as a title or taken as the header."""
    cells, values = grid.row(row), _valued(grid, row) & usual
    if is_commented(cells[0]) and not _FAULT.fullmatch(cells[0]):
        return False
    words = [cells[at] for at in usual - values if cells[at]]
    plain = [word for word in words if not _FAULT.fullmatch(word) and not _is_spoilt_number(word)]
    above = _next_row(grid, row - 1, -1)
    under_header = above is not None and all(grid.filled[at, above] for at in usual)
    if values:
        return under_header or 2 * len(plain) <= len(usual)
    return not plain and (bool(words) or under_header)


def _is_spoilt_number(cell: str) -> bool:
    """'12.3x' is, and the heading 'z=1.5 (mm)' is not."""
    return resembles_number(cell) and not (cell[0].isalpha() and split_heading(cell)[1])


def _counts_up(cells: list[str]) -> bool:
    return len(cells) > 2 and cells in ([str(at + first) for at in range(len(cells))] for first in (0, 1))


def _header_of_cycles(grid: Grid, start: int, usual: frozenset[int]) -> int | None:
    """The row that numbers the cycles, in a table that has a row for each channel and a column for each cycle."""
    below = _next_row(grid, start + 1, 1)
    if below is None or not min(usual) or not any(grid.worded[: min(usual), below]):
        return None
    cells = grid.row(start)
    numbers = [cells[at] for at in sorted(usual) if not statistic(cells[at])]
    if _counts_up(numbers) and any(means(cell, "cycle") for cell in cells[: min(usual)]):
        return start
    above = _next_row(grid, start - 1, -1)
    if above is None:
        return None
    names = [grid.cell(above, at) for at in sorted(usual)]
    labels = [name for name in names if not statistic(name)]
    numbered = _counts_up([re.sub(r"\D", "", label) for label in labels])
    if numbered and all(means(label, "cycle") or label.isdigit() for label in labels):
        corner = any(means(cell, "cycle") for cell in grid.row(above)[: min(usual)])
        return above if corner != (not labels[0].isdigit()) else None
    return None


def _is_header_of_numbers(grid: Grid, start: int, usual: frozenset[int]) -> bool:
    """Such as 'cycle, 1, 2, 3', where the channels have numbers for names."""
    cells, below = grid.row(start), _next_row(grid, start + 1, 1)
    words = [cells[at] for at in usual if cells[at] and not is_value(cells[at])]
    if _header_above(grid, start, usual) and all(grid.filled[at, _next_row(grid, start - 1, -1)] for at in usual):
        return False
    if any(means(word, "cycle") or means(word, "time") for word in words):
        return True
    numbers = [cells[at] for at in sorted(usual) if is_value(cells[at])]
    if below is not None and _counts_up(numbers) and not _header_above(grid, start, usual):
        raise InputError(
            f"row {grid.lines[start]} counts {', '.join(numbers[:3])} and could be a header or readings. Give --header "
            f"{grid.lines[start]} if it names the channels, --transpose if it numbers the cycles, or else --header 0."
        )
    return False


def _header_above(grid: Grid, start: int, usual: frozenset[int], past_values: bool = False) -> list[int]:
    """The row of names, and the row of units if there is one."""

    def covers(row: int) -> bool:
        return 2 * sum(bool(grid.filled[at, row]) for at in usual) > len(usual) or grid.filled[:, row].sum() > 1

    row = _next_row(grid, start - 1, -1)
    while row is not None and (
        _is_comment(grid, row, usual) or (past_values and (_valued(grid, row) or not covers(row)))
    ):
        row = _next_row(grid, row - 1, -1)
    if row is None:
        return []
    above = _next_row(grid, row - 1, -1)
    if above is not None and is_row_of_units(grid.row(row)) and grid.filled[:, above].sum() >= min(2, len(usual)):
        return [above, row]
    if covers(row):
        return [row]
    # One line of words between a header and its readings, such as 'Before vibration'.
    return [above] if above is not None and all(grid.filled[at, above] for at in usual) else []


def _is_comment(grid: Grid, row: int, usual: frozenset[int]) -> bool:
    return is_commented(grid.cell(row, 0)) and grid.filled[:, row].sum() < len(usual)


def _headed(grid: Grid, header: list[int], start: int, usual: frozenset[int], is_chosen: bool) -> Layout:
    empty = [""] * grid.width
    names, below = [*map(grid.row, header), empty, empty][:2]
    names = [re.sub(r"^#+ *(?=\w)", "", names[0]), *names[1:]]
    over = header[0] - 1 if header else -1
    above = grid.row(over) if over >= 0 and not _valued(grid, over) and not is_decoration(grid.row(over)) else empty
    found = headings(names, above, below, grid.reaches(over))
    is_upper_header = any(above[at] and not names[at] for at in usual)
    title = _title(grid, over if is_upper_header else min([*header, start]), usual if is_chosen else None)
    return Layout(grid, found, header, start, usual, title)
