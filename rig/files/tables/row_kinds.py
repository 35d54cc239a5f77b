"""What can be told of a row by itself: whether it is a rule, and where it has values."""

import re

import numpy as np

from rig.files.contents import Indices
from rig.files.formats.cells import is_value
from rig.files.formats.grid import Grid

Shape = frozenset[int]  # the columns in which a row has values


def shape_of(grid: Grid, row: int) -> Shape:
    filled = grid.filled[:, row].nonzero()[0].tolist()
    return frozenset(at for at in filled if not grid.worded[at, row] or is_value(grid.text(row, at)))


def is_decoration(cells: list[str]) -> bool:
    """A rule such as |---|:--:|, or a code fence."""
    joined = "".join(cells)
    return bool(
        re.fullmatch(r"(```|~~~)\w*|[-=_+:| ─━═┼]+", joined) and re.search(r"```|~~~|[-=_─━═]{2}|:-|-:", joined)
    )


def next_row(grid: Grid, row: int, step: int) -> int | None:
    """The nearest row from `row` on that is neither empty nor a rule."""
    while 0 <= row < grid.height:
        if grid.filled[:, row].any() and not is_decoration(grid.row(row)):
            return row
        row += step
    return None


def text_of(grid: Grid, row: int) -> str:
    return " ".join(filter(None, grid.row(row)))


def counts_up(cells: list[str]) -> bool:
    return len(cells) > 2 and cells in ([str(at + first) for at in range(len(cells))] for first in (0, 1))


def as_ranges(grid: Grid, rows: Indices) -> str:
    """These rows as --rows takes them. A range runs on over empty rows."""
    places = np.cumsum(grid.filled.any(axis=0))[rows]
    runs = np.split(grid.lines[rows], np.flatnonzero(np.diff(places) > 1) + 1)
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
