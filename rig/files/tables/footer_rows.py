"""Rows that are labelled as summaries, and whatever else stands under the last reading."""

import re

import numpy as np

from rig.files.contents import Indices, quoted, span
from rig.files.formats.cells import is_value, resembles_number
from rig.files.formats.dates import is_moment
from rig.files.questions import Question, as_rows, way
from rig.files.tables.layout import TableLayout
from rig.files.tables.row_kinds import NOTE, SUMMARY
from rig.files.tables.summary_rows import is_statistic_of
from rig.files.words import means, mentions_statistic, statistic

LONGEST_FOOT = 60  # rows
_UNDER_SUMMARY = "under the summary"


def find_foot(layout: TableLayout, rows: Indices, is_chosen: bool) -> dict[int, str]:
    """Return why each row at the end of a table is excluded. Rows chosen by the user are kept, except summaries."""
    foot = _summaries_and_notes(layout, rows[-LONGEST_FOOT:].tolist())
    readings = rows[~np.isin(rows, list(foot))] if foot else rows
    strays = _possible_readings(layout, readings, [row for row in sorted(foot) if foot[row] == _UNDER_SUMMARY])
    if is_chosen:
        return {row: why for row, why in foot.items() if row not in strays}
    # One row that fills less than half of the columns needs no question. The file is judged with and without it.
    if len(strays) > 1 or max(strays.values(), default=0) >= 0.5:
        raise _ask_about_rows_under_summary(layout, readings, list(strays))
    return foot


def summary_label(layout: TableLayout, row: int) -> tuple[int, str] | None:
    """Return the column and text of a row's cell that names a statistic. A remark beside readings does not count."""
    cells = layout.grid.row(row)
    first = next(at for at, cell in enumerate(cells) if cell)
    blank_start = not cells[min(layout.valued)] and len(layout.valued) > 1
    for at, cell in enumerate(cells):
        heading = layout.headings[at].name
        may_label = at in layout.valued or blank_start or (at == first and not _is_name(cell, heading))
        # '3s' is three sigma under a count of cycles, and three seconds under other times.
        is_text = not is_value(cell) or (cell[-1] == "s" and not layout.grid.cell(layout.start, at).endswith("s"))
        if cell and may_label and is_text and statistic(cell.partition(":")[0].partition("=")[0]):
            is_reading = at in layout.valued and at > first and is_value(cells[first]) and not means(heading, "cycle")
            return None if is_reading else (at, cell)
    return None


def _is_name(cell: str, heading: str) -> bool:
    """Return whether a cell only looks like a statistic: a remark, an operator called Max or SD, or a point N or S."""
    is_person = means(heading, "operator") and cell.isalpha() and cell.isascii() and len(cell) <= 3
    return is_person or means(heading, "remark") or cell in ("N", "S")


def is_unique_label(layout: TableLayout, column: int, label: str) -> bool:
    """Return whether a label is unique. One that many rows share, such as a position called 'max', names a group."""
    return column in layout.valued or layout.grid.counts(column)[label] == 1


def _summaries_and_notes(layout: TableLayout, rows: list[int]) -> dict[int, str]:
    """Return the summaries and notes under the last reading, by row."""
    grid = layout.grid
    foot: dict[int, str] = {}
    unsure: dict[int, str] = {}  # These rows are excluded only if a summary or an empty row stands above them.
    for row in reversed(rows[1:]):
        cells, label = grid.row(row), summary_label(layout, row)
        words = [at for at in layout.valued if cells[at] and not is_value(cells[at])]
        has_values = any(is_value(cells[at]) for at in layout.valued)
        first = next(cell for cell in cells if cell)
        if label and is_unique_label(layout, *label) and (foot or not _is_name_min_or_max(layout, rows, row, *label)):
            foot |= unsure | {row: f"{SUMMARY} {quoted(label[1])}"}
        elif not has_values and not resembles_number(first):
            unsure[row] = NOTE
            if _follows_an_empty_row(layout, row):
                foot |= {at: why for at, why in unsure.items() if why == NOTE}
        elif (words and not is_value(first)) or not any(cells[: min(layout.valued) + 1]):
            unsure[row] = _UNDER_SUMMARY
        else:
            break
    return foot


def _follows_an_empty_row(layout: TableLayout, row: int) -> bool:
    grid = layout.grid
    return bool(not grid.filled[:, row - 1].any() or grid.lines[row] - grid.lines[row - 1] > 1)


def _is_name_min_or_max(layout: TableLayout, rows: list[int], row: int, column: int, label: str) -> bool:
    """Return whether 'min' or 'max' is one more name in a column of names, since its numbers are not that statistic."""
    earlier, columns = rows[: rows.index(row)], sorted(layout.valued)
    is_name = column not in layout.valued and not re.search(r"\d", layout.grid.cell(earlier[-1], column))
    if not is_name or label.lower() not in ("min", "max") or summary_label(layout, earlier[-1]):
        return False
    above = list(layout.grid.numbers[np.ix_(columns, earlier)])
    return not is_statistic_of(above, layout.grid.numbers[columns, row].tolist())


def _possible_readings(layout: TableLayout, readings: Indices, under: list[int]) -> dict[int, float]:
    """Return the rows under a summary that have numbers, but neither the label nor the arithmetic of one.

    Each comes with the share of the columns of readings that it fills.
    """
    grid = layout.grid
    columns = [at for at in sorted(layout.valued) if not means(layout.headings[at].name, "cycle")]
    shares = {}
    for row in under:
        cells, last = grid.row(row), grid.row(readings[-1])
        with_value = [at for at in columns if is_value(cells[at]) and (is_moment(last[at]) or not is_moment(cells[at]))]
        label = next(filter(None, cells))
        if with_value and not mentions_statistic(label):
            above = [grid.numbers[at, span(readings)] for at in with_value]
            is_numbered = re.search(r"\d", label) and not is_value(label)  # 'Rerun 2' may equal the maximum.
            if is_numbered or not is_statistic_of(above, grid.numbers[with_value, row].tolist()):
                shares[row] = len(with_value) / len(columns)
    return shares


def _ask_about_rows_under_summary(layout: TableLayout, readings: Indices, strays: list[int]) -> Question:
    lines = layout.grid.lines
    above, below = (as_rows([(lines[rows[0]], lines[rows[-1]])]) for rows in (readings, strays))
    return Question(
        f"{'rows' if strays[1:] else 'row'} {below}, under the summary, may hold more readings.",
        way("for the rows above the summary", rows=above),
        way("for all rows", rows=f"{above},{below}"),
        row=int(lines[strays[0]]),
    )
