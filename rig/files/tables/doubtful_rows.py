"""Warnings about rows that are used though they may be no cycles, and about cells that are not but may be readings."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from rig.files.contents import Column, Log, quoted
from rig.files.formats.cells import absence, is_commented
from rig.files.formats.grid import Grid
from rig.files.tables.column_cells import Cells
from rig.files.tables.columns import NO_READINGS
from rig.files.words import means, mentions, mentions_statistic

_MOST_NAMED = 8  # rows
_NEAR = 3  # times the range of the readings
_MOST_TEXTS = 2000  # different ones; a column with more holds names or dates


def remarks_in(cells: Cells, is_free: bool) -> dict[int, str]:
    """By row number, less what most rows say. In a column that is not free text, only what calls a row void."""
    grid = cells.grid
    counts = grid.counts(cells.column)
    shown = {text for text, count in counts.items() if is_free and (count == 1 or 2 * count <= len(cells.rows))}
    if len(counts) <= _MOST_TEXTS:
        shown |= {text for text in counts if _calls_void(text)}
    rows = cells.worded.tolist() if shown else []
    return {int(grid.lines[row]): text for row in rows if (text := grid.text(row, cells.column)) in shown}


def _calls_void(text: str) -> bool:
    return mentions(text[:200], "void")


def void_doubts(remarks: Mapping[int, str]) -> list[str]:
    void = {text for text in set(remarks.values()) if _calls_void(text)}
    rows = [row for row, text in remarks.items() if text in void]
    return _used(rows, f"marked {quoted(remarks[rows[0]])}{' or the like' if len(void) > 1 else ''}") if rows else []


def column_doubts(cells: Cells, column: Column) -> list[str]:
    if column.role == "label":
        numbers = [found[0] for text in cells.sample if (found := re.search(r"(?<![\w.])\d+\.\d+(?![\w.])", text))]
        if len(set(numbers)) > 2 and len(numbers) == len(cells.sample):
            return [
                f"Column '{column.name}' has numbers among words, as in {quoted(cells.sample[0])}, and is not "
                "judged. If they are readings, give them cells of their own."
            ]
    is_channel = column.role in ("reading", "temperature") or column.note == NO_READINGS
    over = (
        [row for row in cells.worded.tolist() if absence(cells.grid.text(row, cells.column)) == "overload"]
        if is_channel
        else []
    )
    if not over:
        return []
    text = cells.grid.text(over[0], cells.column)
    more = f" and {len(over) - 1:,} more" if over[1:] else ""
    return [
        f"{column.name} was out of range in row {cells.grid.lines[over[0]]}{more} ({quoted(text)}), which "
        "counts as missing. If the unit was that far off, its scatter is greater than these figures say."
    ]


def title_doubts(grid: Grid, rows: Sequence[int], channels: Mapping[int, Column]) -> list[str]:
    """For rows above the table with decimal numbers like its readings, in most of their columns."""
    like = np.zeros(len(rows), dtype=int)
    for at, column in channels.items():
        values, above = column.numbers[:1000], grid.numbers[at, rows]
        if len(rows) and not np.isnan(values).all():
            reach = min(_NEAR * (np.nanmax(values) - np.nanmin(values)), abs(np.nanmedian(values)) / 10)
            like += (np.abs(above - np.nanmedian(values)) < reach) & (above % 1 > 0)
    found = [
        int(grid.lines[row])
        for row, count in zip(rows, like, strict=True)
        if 2 * count > len(channels)
        and not is_commented(grid.cell(row, 0))
        and not mentions_statistic(f"{grid.cell(row, 0)} -")
    ]
    if not found:
        return []
    return [
        f"Row {found[0]}, above the table, has numbers like its readings and is left out. "
        "If it is one, move it into the table."
    ]


def hidden_doubts(log: Log, hidden: Sequence[int]) -> list[str]:
    if "transposed" in log.form:
        return []
    return _used(log.rows[np.isin(log.rows, hidden)].tolist(), "hidden in the workbook")


def datum_doubts(parts: Sequence[Log]) -> list[str]:
    """The row where the gauges were zeroed is a cycle only if the unit was seated for it as for the others."""
    rows = [int(part.rows[0]) for part in parts if len(part.rows) > 2 and (_opens_with_zeros(part) or _is_named(part))]
    return _used(rows, "all zeros or named as the datum")


def _opens_with_zeros(log: Log) -> bool:
    """Zeros say nothing where a coarse gauge reads them time and again."""
    channels = [column.numbers for column in log.having("reading")]
    first = [values[0] for values in channels if not np.isnan(values[0])]
    if not first or any(first):
        return False
    return bool(np.logical_and.reduce([values[1:1000] == 0 for values in channels]).mean() < 0.25)


def _is_named(log: Log) -> bool:
    return any(
        column.labels[0] != column.labels[1]
        and (mentions if column.role == "cycle" else means)(column.labels[0], "datum")
        and column.labels.count(column.labels[0]) == 1
        and column.labels[1]
        for column in log.columns
        if column.labels
    )


def _used(rows: Sequence[int], what: str) -> list[str]:
    if not rows:
        return []
    if len(rows) == 1:
        return [f"Row {rows[0]} is {what}, and is used. If it is no cycle, leave it out with --rows."]
    more = f" and {len(rows) - _MOST_NAMED:,} more" if len(rows) > _MOST_NAMED else ""
    named = ", ".join(map(str, rows[:_MOST_NAMED])) + more
    return [f"Rows {named} are {what}, and are used. If they are no cycles, leave them out with --rows."]
