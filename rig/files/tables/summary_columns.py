"""Columns headed 'Mean' or 'σ': a summary of other columns if the arithmetic says so, and otherwise readings."""

from collections.abc import Iterator, Sequence

import numpy as np

from rig.files.log import Column, Floats
from rig.files.tables.summary_rows import rounding, sums_up
from rig.files.words import means, statistic

_ROWS_CHECKED = 200
_NEIGHBOURS = 40  # on either side


def without_derived(columns: Sequence[Column]) -> tuple[list[Column], list[str]]:
    """The columns with the summaries marked as unused, and a warning for each that only has the name of one."""
    readings = {at: column for at, column in enumerate(columns) if column.role == "reading"}
    named = [
        at for at, each in readings.items() if statistic(each.name) == "anywhere" and not means(each.name, "deviation")
    ]
    sources = {at: column for at, column in readings.items() if at not in named}
    found, warnings = list(columns), []
    for at in named:
        column = columns[at]
        alike = {
            place: each.numbers for place, each in sources.items() if column.unit in (None, each.unit) or not each.unit
        }
        left = [values for place, values in alike.items() if place < at]
        right = [values for place, values in alike.items() if place > at]
        if _sums_up_rows(column.numbers, left, right) or _sums_up_a_column(column.numbers, [*left, *right]):
            found[at] = Column(column.name, "unused", note="a summary of other cells")
        elif len(sources) > 1:
            warnings.append(
                f"Column '{column.name}' is named like a summary, but is not that of its neighbours, so it is taken "
                f'as readings. If it is none, give --ignore "{column.name}".'
            )
    return found, warnings


def _sums_up_rows(values: Floats, left: list[Floats], right: list[Floats]) -> bool:
    rows = np.flatnonzero(~np.isnan(values))[:_ROWS_CHECKED]
    if not len(rows):
        return False
    values, half = values[rows], rounding(values[rows].tolist())
    for group in _groups([each[rows] for each in left], [each[rows] for each in right]):
        block = np.array(group)
        enough = (~np.isnan(block)).sum(axis=0) > 1
        if 2 * enough.sum() > len(rows):
            for calculated in _statistics(block[:, enough]):
                if (np.abs(calculated - values[enough]) <= half).all():
                    return True
    return False


def _groups(left: list[Floats], right: list[Floats]) -> Iterator[list[Floats]]:
    """What a formula may cover: a whole side, a stretch near the column, or every second to fourth column."""
    for side in (left[::-1], right):
        yield from (side[first::step] for step in range(1, 5) for first in range(step) if side[first::step][1:])
        near = side[:_NEIGHBOURS]
        yield from (near[first:end] for first in range(12) for end in range(first + 2, len(near) + 1))


def _statistics(block: Floats) -> Iterator[Floats]:
    yield np.nanmean(block, axis=0)
    for lost in (1, 0):
        variance = np.nanvar(block, axis=0, ddof=lost)
        yield from (variance, *(times * np.sqrt(variance) for times in (1, 2, 3, 6)))
    yield np.sqrt(np.nanmean(block**2, axis=0))
    yield np.nanmedian(block, axis=0)


def _sums_up_a_column(values: Floats, others: Sequence[Floats]) -> bool:
    """One figure, written once or beside every reading."""
    taken = values[~np.isnan(values)]
    return bool(len(taken) and (taken == taken[0]).all()) and any(sums_up([each], [float(taken[0])]) for each in others)
