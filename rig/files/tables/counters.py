"""Columns of whole numbers: a count of cycles, numbers that are names, flags, or readings after all."""

import re
from dataclasses import replace

import numpy as np

from rig.files.contents import Column, Floats, quoted
from rig.files.questions import Question, way
from rig.files.tables.column_cells import Cells
from rig.files.tables.row_kinds import way_without
from rig.files.words import mentions

_LARGEST_EXACT = 1e15  # Above about this size, a float cannot show whether a number is whole.
_LARGEST_FLAG = 3


def as_marked_cycles(cells: Cells, is_first: bool) -> Column | None:
    """Read cycle numbers of which some are marked, like '6a' or '1R', or of which the first is 'Ref'."""
    name, numbers = cells.heading.name, cells.grid.numbers[cells.column, cells.rows]
    if cells.plain < 2 or as_whole_numbers(cells, Column(name, "reading", numbers), is_first).role != "cycle":
        return None
    least, most = np.nanmin(numbers), np.nanmax(numbers) + cells.filled - cells.plain
    for at in np.flatnonzero(cells.grid.worded[cells.column, cells.rows]).tolist():
        text = cells.grid.cell(cells.rows[at], cells.column)
        marked = re.fullmatch(r"\D*([0-9]{1,9})\D*", text)
        if marked and int(marked[1]) <= most:
            numbers[at] = int(marked[1])
        elif at == 0 and mentions(text, "datum"):
            numbers[at] = least - 1
        else:
            raise Question(
                f"{cells.grid.place(cells.rows[at], name)}: {quoted(text)} is not a cycle number.",
                way("if the row is a cycle", ignore=name),
                *way_without(cells.grid, cells.rows, cells.rows[[at]], "if the row is not a cycle"),
                row=int(cells.grid.lines[cells.rows[at]]),
            )
    return Column(name, "cycle", numbers, labels=cells.texts())


def as_whole_numbers(cells: Cells, column: Column, is_first: bool) -> Column:
    """Decide whether a column of whole numbers holds flags, cycle numbers, labels or readings."""
    numbers = column.numbers[~np.isnan(column.numbers)]
    if (numbers != np.rint(numbers)).any() or np.abs(numbers).max() > _LARGEST_EXACT:
        return column
    if mentions(column.name, "flag") and np.abs(numbers).max() <= _LARGEST_FLAG:
        return cells.unused("flags")
    if _is_counter(numbers, cells, is_first):
        return cells.as_label() if cells.says("part", "operator") else replace(column, role="cycle")
    if cells.says("operator", "part", "direction") or (cells.says("group") and not re.search(r"\d", column.name)):
        return cells.as_label()
    return column


def _is_counter(numbers: Floats, cells: Cells, is_first: bool) -> bool:
    """Return whether whole numbers count something. The first column of a table needs less evidence."""
    if cells.says("cycle") and _is_numbering(numbers, any_rise_counts=not cells.says("tally")):
        return True
    steps = np.diff(numbers)
    share_of_ones = float(np.mean(steps == 1)) if len(steps) else 0.0
    # A counter jumps where rows are excluded, by as much as the row numbers do.
    counts_every_row = len(numbers) == len(cells.rows) and np.array_equal(steps, np.diff(cells.rows))
    is_long_enough = len(steps) > (1 if is_first else 3)
    counts_from_start = numbers[0] in (0, 1) and is_long_enough and (share_of_ones == 1 or counts_every_row)
    if counts_from_start or _counts_rounds(numbers, cells):
        return True
    return is_first and len(steps) > 3 and share_of_ones >= 0.7 and bool((steps != 0).all())


def _counts_rounds(numbers: Floats, cells: Cells) -> bool:
    """Return whether the numbers run exactly 1, 1, 2, 2, 3, 3 or, without a heading, 1, 2, 3, 1, 2, 3."""
    size = int(np.ptp(numbers)) + 1
    has_whole_rounds = size >= 3 and len(numbers) > size and len(numbers) % size == 0
    if numbers[0] not in (0, 1) or not has_whole_rounds or mentions(cells.heading.name, "target"):
        return False
    one_round, rounds = numbers[0] + np.arange(size), len(numbers) // size
    is_repeated = np.array_equal(numbers, one_round.repeat(rounds)) and not cells.says("group")
    return is_repeated or (not cells.heading.named and np.array_equal(numbers, np.tile(one_round, rounds)))


def _is_numbering(numbers: Floats, any_rise_counts: bool) -> bool:
    """Return whether the numbers count up (perhaps anew for each group), count down, or are 1 to n in any order."""
    steps, least = np.diff(numbers), numbers.min()
    if least < 0:
        return False
    if (steps > 0).all():  # A few readings may rise by chance, but seldom many, or in equal steps.
        return bool(any_rise_counts or numbers[0] <= 1 or len(steps) > 7 or len(set(steps)) < 2)
    is_counting_step = (steps == 0) | (steps == 1) | (numbers[1:] == least)
    is_convincing = np.mean(steps == 1) >= 0.5 or (steps >= 0).all() or len(steps) > 15
    counts_in_groups = is_counting_step.mean() >= 0.8 and is_convincing
    is_shuffled = least <= 1 and np.array_equal(np.sort(numbers), least + np.arange(len(numbers)))
    return bool((counts_in_groups and least <= 1) or is_shuffled or (steps == -1).all())
