"""Rows that are used as readings, though something says that they may be no cycles."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from rig.files.log import Log, quoted
from rig.files.tables.columns import Cells
from rig.files.words import means, mentions

_MOST_NAMED = 8  # rows
_MOST_TEXTS = 2000  # different ones; a column with more holds names or dates


def remarks_in(cells: Cells, is_free: bool) -> dict[int, str]:
    """By row number, less what most rows say. In a column that is not free text, only what calls a row void."""
    grid = cells.grid
    texts = grid.texts[cells.column]
    counts = Counter(texts.values())
    shown = {text for text, count in counts.items() if is_free and (count == 1 or 2 * count <= len(cells.rows))}
    if len(counts) <= _MOST_TEXTS:
        shown |= {text for text in counts if _calls_void(text)}
    rows = cells.rows[grid.worded[cells.column, cells.rows]].tolist() if shown else []
    return {int(grid.lines[row]): texts[row] for row in rows if texts[row] in shown}


def _calls_void(text: str) -> bool:
    return mentions(text[:200], "void")


def void_doubts(remarks: Mapping[int, str]) -> list[str]:
    void = {text for text in set(remarks.values()) if _calls_void(text)}
    rows = [row for row, text in remarks.items() if text in void]
    return _used(rows, f"marked {quoted(remarks[rows[0]])}{' or the like' if len(void) > 1 else ''}") if rows else []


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
