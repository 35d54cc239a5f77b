"""Warns of rows that are used but may not be cycles, and of cells that are not used but may be readings."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from rig.files.contents import Column, Log, quoted
from rig.files.formats.cells import absence
from rig.files.tables.column_cells import Cells
from rig.files.tables.columns import NO_READINGS
from rig.files.words import means, mentions
from rig.result import Concerns, Finding, FindingKind

_MOST_NAMED = 8  # rows
_MOST_TEXTS = 2000  # A column with more different texts than this holds names or dates, and not remarks.

DOUBTFUL_ROW = FindingKind(
    "doubtful-row",
    "warning",
    Concerns.READINGS,
    "A row is used although it may not be a cycle: it is hidden, marked as void, labelled like a statistic, named "
    "as the datum, all zeros, or separated from the other rows.",
    "If the row is not a cycle, exclude it with --rows.",
)
NUMBERS_AMONG_WORDS = FindingKind(
    "numbers-among-words",
    "warning",
    Concerns.READINGS,
    "A column of text has a changing number in every cell, and is not judged.",
    "If the numbers are readings, put them in a column of their own, or use --pattern.",
)
EMPTY_COLUMN = FindingKind(
    "empty-column",
    "warning",
    Concerns.READINGS,
    "A column has a unit or marks for missing readings, but no reading.",
    "Check that this is the right file.",
)
OUT_OF_RANGE = FindingKind(
    "out-of-range",
    "warning",
    Concerns.READINGS,
    "A cell says that the instrument was out of range. It counts as a missing reading.",
    "If the unit really moved out of range, its repeatability is worse than reported. Repeat with a larger range.",
)


def remarks_in(cells: Cells, is_free_text: bool) -> dict[int, str]:
    """Return a column's marks such as 'void' by row, and in free text also the remarks that few rows share."""
    grid = cells.grid
    counts = grid.counts(cells.column)
    remarks = {text for text, count in counts.items() if is_free_text and (count == 1 or 2 * count <= len(cells.rows))}
    if len(counts) <= _MOST_TEXTS:
        remarks |= {text for text in counts if _calls_void(text)}
    rows = cells.worded.tolist() if remarks else []
    return {int(grid.lines[row]): text for row in rows if (text := grid.text(row, cells.column)) in remarks}


def _calls_void(text: str) -> bool:
    return mentions(text[:200], "void")


def void_findings(remarks: Mapping[int, str]) -> list[Finding]:
    void_texts = {text for text in set(remarks.values()) if _calls_void(text)}
    rows = [row for row, text in remarks.items() if text in void_texts]
    if not rows:
        return []
    others = " or the like" if len(void_texts) > 1 else ""
    return doubtful_row_findings(rows, f"marked {quoted(remarks[rows[0]])}{others}")


def column_findings(cells: Cells, column: Column) -> Iterator[Finding]:
    if column.role == "label":
        numbers = [match[0] for text in cells.sample if (match := re.search(r"(?<![\w.])\d+\.\d+(?![\w.])", text))]
        if len(set(numbers)) > 2 and len(numbers) == len(cells.sample):
            text = (
                f"Column '{column.name}' has numbers among words, as in {quoted(cells.sample[0])}, and is not judged."
            )
            yield NUMBERS_AMONG_WORDS(text, column.name)
    if column.note == NO_READINGS:
        yield EMPTY_COLUMN(f"Column '{column.name}' is empty, so it is not judged.", column.name)
    if column.role in ("reading", "temperature") or column.note == NO_READINGS:
        texts = {row: cells.grid.text(row, cells.column) for row in cells.worded.tolist()}
        if overloads := [row for row, text in texts.items() if absence(text) == "overload"]:
            rows = f"row {cells.grid.lines[overloads[0]]}" + (
                f" and {len(overloads) - 1:,} more" if overloads[1:] else ""
            )
            text = (
                f"Column '{column.name}' was out of range in {rows} ({quoted(texts[overloads[0]])}), "
                "which counts as missing."
            )
            yield OUT_OF_RANGE(text, column.name)


def hidden_row_findings(log: Log, hidden: Sequence[int]) -> list[Finding]:
    if "transposed" in log.form:
        return []
    return doubtful_row_findings(log.rows[np.isin(log.rows, hidden)].tolist(), "hidden in the workbook")


def datum_findings(parts: Sequence[Log]) -> list[Finding]:
    """Warn of a first row that looks like the datum. It is a cycle only if the unit was reseated for it."""
    long_enough = [part for part in parts if len(part.rows) > 2]
    rows = [int(part.rows[0]) for part in long_enough if _opens_with_zeros(part) or _is_named_as_datum(part)]
    return doubtful_row_findings(rows, "all zeros or named as the datum")


def _opens_with_zeros(log: Log) -> bool:
    """Return whether the first row is all zeros, unless a coarse gauge often gives such rows."""
    channels = [column.numbers for column in log.having("reading")]
    first = [values[0] for values in channels if not np.isnan(values[0])]
    if not first or any(first):
        return False
    share_of_zero_rows = np.logical_and.reduce([values[1:1000] == 0 for values in channels]).mean()
    return bool(share_of_zero_rows < 0.25)


def _is_named_as_datum(log: Log) -> bool:
    """Return whether only the first row has a label such as 'Ref'. Among cycle numbers, 'Ref 1' counts too."""
    for column in log.columns:
        labels = column.labels
        if labels and labels[1] and labels[0] != labels[1]:
            says = mentions if column.role == "cycle" else means
            if says(labels[0], "datum") and labels.count(labels[0]) == 1:
                return True
    return False


def doubtful_row_findings(rows: Sequence[int], what: str) -> list[Finding]:
    """Return one finding for rows that are used although they are `what`, such as 'hidden in the workbook'."""
    if not rows:
        return []
    if len(rows) == 1:
        return [DOUBTFUL_ROW(f"Row {rows[0]} is {what}, and is used.")]
    more = f" and {len(rows) - _MOST_NAMED:,} more" if len(rows) > _MOST_NAMED else ""
    return [DOUBTFUL_ROW(f"Rows {', '.join(map(str, rows[:_MOST_NAMED]))}{more} are {what}, and are used.")]
