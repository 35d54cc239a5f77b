"""Columns headed 'Mean' or 'σ': a summary of other columns if the arithmetic says so, and otherwise readings."""

from collections.abc import Iterator, Sequence

import numpy as np

from rig.files.contents import Column, Floats
from rig.files.tables.summary_rows import is_statistic_of, rounding
from rig.files.words import key, means, statistic
from rig.result import Concerns, Finding, FindingKind

_ROWS_CHECKED = 200
_RUNNING_ROWS_CHECKED = 5  # Only the first rows are checked, since a running summary restarts with the next test.
_NEIGHBOURS = 40  # columns on either side that a formula may cover
_FURTHEST_START = 12  # A formula's range starts within this many columns of its result.

SUMMARY_NAME = FindingKind(
    "named-like-summary",
    "warning",
    Concerns.READINGS,
    "A column is headed like a mean or a σ, but is not calculated from other columns. It is judged as readings.",
    "If it holds no readings, exclude it with --ignore.",
)


def exclude_summary_columns(columns: Sequence[Column]) -> tuple[list[Column], list[Finding]]:
    """Mark the summary columns as unused, and warn of each column that only has the name of a summary."""
    readings = {at: column for at, column in enumerate(columns) if column.role == "reading"}
    named_like_summary = [
        at for at, each in readings.items() if statistic(each.name) and not means(each.name, "deviation")
    ]
    sources = {at: column for at, column in readings.items() if at not in named_like_summary}
    marked, findings = list(columns), []
    for at in named_like_summary:
        column = columns[at]
        if _is_calculated_from(column, at, sources):
            marked[at] = Column(column.name, "unused", note="a summary of other cells", places=column.places)
        elif statistic(column.name) == "anywhere" and len(sources) > 1:
            text = f"Column '{column.name}' is named like a summary, but matches no other columns, so it is judged."
            advice = f'If it holds no readings, give --ignore "{column.name}".'
            findings.append(SUMMARY_NAME(text, column.name, advice=advice))
    return marked, findings


def _is_calculated_from(column: Column, at: int, sources: dict[int, Column]) -> bool:
    """Return whether the column at index `at` is a statistic of the other columns, which `sources` has by index."""
    is_clear_name = statistic(column.name) == "anywhere"  # 'Max' may be a position, and 'Nominal' a target.
    if not is_clear_name and key(column.name) not in ("min", "max", "range"):
        return False
    in_same_unit = {
        place: each.numbers for place, each in sources.items() if column.unit in (None, each.unit) or not each.unit
    }
    left = [values for place, values in in_same_unit.items() if place < at]
    right = [values for place, values in in_same_unit.items() if place > at]
    if _is_statistic_of_rows(column.numbers, left, right):
        return True
    if any(_is_running_statistic(column.numbers, each) for each in left):
        return True
    return is_clear_name and _is_statistic_of_a_column(column.numbers, [*left, *right])


def _is_statistic_of_rows(values: Floats, left: list[Floats], right: list[Floats]) -> bool:
    rows = np.flatnonzero(~np.isnan(values))[:_ROWS_CHECKED]
    if not len(rows):
        return False
    values, tolerance = values[rows], rounding(values[rows].tolist())
    for group in _formula_ranges([each[rows] for each in left], [each[rows] for each in right]):
        block = np.array(group)
        has_two_values = (~np.isnan(block)).sum(axis=0) > 1
        if 2 * has_two_values.sum() > len(rows):
            for calculated in _statistics(block[:, has_two_values]):
                if (np.abs(calculated - values[has_two_values]) <= tolerance).all():
                    return True
    return False


def _formula_ranges(left: list[Floats], right: list[Floats]) -> Iterator[list[Floats]]:
    """Yield the sets of columns that a formula may cover: a side, adjacent columns, or every second to fourth."""
    for side in (left[::-1], right):
        yield from (side[first::step] for step in range(1, 5) for first in range(step) if side[first::step][1:])
        near = side[:_NEIGHBOURS]
        yield from (near[first:end] for first in range(_FURTHEST_START) for end in range(first + 2, len(near) + 1))


def _statistics(block: Floats) -> Iterator[Floats]:
    yield np.nanmean(block, axis=0)
    for ddof in (1, 0):
        variance = np.nanvar(block, axis=0, ddof=ddof)
        yield from (variance, *(times * np.sqrt(variance) for times in (1, 2, 3, 6)))
    yield np.sqrt(np.nanmean(block**2, axis=0))
    least, most = np.nanmin(block, axis=0), np.nanmax(block, axis=0)
    yield from (np.nanmedian(block, axis=0), least, most, most - least)


def _is_running_statistic(values: Floats, source: Floats) -> bool:
    """Return whether each row is a running statistic of the readings so far, as a program prints while it measures."""
    values, source = values[1:_RUNNING_ROWS_CHECKED], source[:_RUNNING_ROWS_CHECKED]
    if len(values) < 2 or np.isnan(source).any():
        return False
    so_far = np.where(np.tri(len(source), dtype=bool), source, np.nan)[1:].T
    tolerance = rounding(values.tolist()) + 2 * rounding(source.tolist())
    return any((np.abs(calculated - values) <= tolerance).all() for calculated in _statistics(so_far))


def _is_statistic_of_a_column(values: Floats, others: Sequence[Floats]) -> bool:
    """Return whether a column holds a single statistic of another column, written once or in every row."""
    present = values[~np.isnan(values)]
    is_constant = bool(len(present) and (present == present[0]).all())
    return is_constant and any(is_statistic_of([each], [float(present[0])]) for each in others)
