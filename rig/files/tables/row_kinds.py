"""Tests on a single row: whether it is a ruled line, and in which columns it has values."""

import re

import numpy as np

from rig.files.contents import Indices
from rig.files.formats.cells import is_value
from rig.files.formats.grid import Grid
from rig.files.questions import CAPTION_REACH, Stretch, Way, as_rows, way, way_by_blocks

Shape = frozenset[int]  # the columns in which a row has values
# These are reasons for excluding a row. The row's own text may follow NOTE and SUMMARY.
RULE, COMMENT, NOTE, SUMMARY = "rule", "comment", "note", "summary"
_MOST_STRETCHES = 20  # ranges of rows that a user can be asked to type


def shape_of(grid: Grid, row: int) -> Shape:
    """Return the columns in which a row has a value."""
    filled = grid.filled[:, row].nonzero()[0].tolist()
    return frozenset(at for at in filled if not grid.worded[at, row] or is_value(grid.text(row, at)))


def is_decoration(cells: list[str]) -> bool:
    """Return whether a row is a ruled line such as |---|:--:|, or a code fence."""
    joined = "".join(cells)
    return bool(
        re.fullmatch(r"(```|~~~)\w*|[-=_+:| ─━═┼]+", joined) and re.search(r"```|~~~|[-=_─━═]{2}|:-|-:", joined)
    )


def next_row(grid: Grid, row: int, step: int) -> int | None:
    """Return the nearest row from `row` on that is neither empty nor a rule."""
    while 0 <= row < grid.height:
        if grid.filled[:, row].any() and not is_decoration(grid.row(row)):
            return row
        row += step
    return None


def text_of(grid: Grid, row: int) -> str:
    return " ".join(filter(None, grid.row(row)))


def counts_up(cells: list[str]) -> bool:
    """Return whether three or more cells count up in steps of 1, from 0 or from 1."""
    return len(cells) > 2 and cells in ([str(at + first) for at in range(len(cells))] for first in (0, 1))


def as_ranges(grid: Grid, rows: Indices) -> str:
    """Write rows of the grid as --rows takes them."""
    return as_rows(_stretches(grid, rows))


def way_without(grid: Grid, rows: Indices, faulty: Indices, purpose: str) -> list[Way]:
    """Return the way to exclude some of the rows, if it is short enough to type.

    Lines of text that divide the readings may head separate tests, so those are offered as blocks and never pooled.
    """
    kept = rows[~np.isin(rows, faulty)]
    stretches = _stretches(grid, kept) if len(kept) else []
    if not 0 < len(stretches) <= _MOST_STRETCHES:
        return []
    if "transposed" in grid.form:  # The rows of this grid are the columns of the file.
        return [way(purpose.replace("row", "column"), ignore=",".join(f"{a}-{b}" for a, b in _stretches(grid, faulty)))]
    are_lines_of_text = np.isnan(grid.numbers[:, faulty]).all() and len(kept) >= 2 * len(stretches)
    if are_lines_of_text and len(stretches) > 1:
        above = {row for first, _ in stretches for row in range(max(first - CAPTION_REACH, 1), first)}
        return [way_by_blocks(stretches, {row: text_of(grid, int(grid.lines.searchsorted(row))) for row in above})]
    return [way(purpose, rows=as_rows(stretches))]


def _stretches(grid: Grid, rows: Indices) -> list[Stretch]:
    """Return the first and last row number of each run of rows. Empty rows do not end a run."""
    places = np.cumsum(np.logical_or.reduce(grid.filled))[rows]
    breaks = np.flatnonzero(np.diff(places) > 1)
    firsts, lasts = (grid.lines[rows[ends]].tolist() for ends in (np.append(0, breaks + 1), np.append(breaks, -1)))
    return list(zip(firsts, lasts, strict=True))
