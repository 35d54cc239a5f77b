"""Finds the rows of readings under the header, and the reason for excluding each other row."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from rig.errors import InputError
from rig.files.contents import NOT_CHOSEN, Hints, Indices, quoted, span
from rig.files.formats.cells import absence, is_commented, is_value, resembles_number, uncommented
from rig.files.questions import Question, way
from rig.files.tables.doubtful_rows import doubtful_row_findings
from rig.files.tables.footer_rows import find_foot, is_unique_label, summary_label
from rig.files.tables.headings import split_heading
from rig.files.tables.layout import TableLayout
from rig.files.tables.row_kinds import COMMENT, NOTE, RULE, SUMMARY, as_ranges, is_decoration, next_row, text_of
from rig.files.tables.stacked import Subtable
from rig.files.words import means, statistic
from rig.result import Concerns, Finding, FindingKind

ABOVE, OUTSIDE = "above the table", "outside the tables"
_MOST_FINDINGS = 3
_SHORTEST_DATE = 9  # characters; shorter texts are always inspected
_MOST_ROWS_BETWEEN = 1000  # rows between the readings that are checked for other units

POOLED_BLOCKS = FindingKind(
    "pooled-blocks",
    "warning",
    Concerns.READINGS,
    "A summary or a note lies between rows of readings. The rows above and below it are judged as one test.",
    "If they are separate tests, name each with --block, or choose one with --rows.",
)


@dataclass
class TableBody:
    rows: Indices  # of the grid
    left_out: dict[int, str] = field(default_factory=dict)  # the reason, by row of the grid
    findings: list[Finding] = field(default_factory=list)
    captions: dict[int, str] = field(default_factory=dict)  # by the first row to which each applies


def find_body(layout: TableLayout, hints: Hints, stack: Sequence[Subtable]) -> TableBody:
    grid = layout.grid
    starts = [layout.start, *(each.start for each in stack[1:])]
    ends = [each.end for each in stack] or [layout.end]
    parts = [
        _body_of_one_table(replace(layout, start=start, end=end), hints)
        for start, end in zip(starts, ends, strict=True)
    ]
    body = TableBody(
        np.concatenate([part.rows for part in parts]), findings=[one for part in parts for one in part.findings]
    )
    if not len(body.rows):
        raise InputError("holds no readings. Check the file and the chosen rows with --preview.")
    _check_units_between(layout, body.rows)
    is_excluded = np.logical_or.reduce(grid.filled)
    is_excluded[body.rows] = is_excluded[layout.header.rows] = False
    reasons = {row: why for part in parts for row, why in part.left_out.items()}
    reason_below = OUTSIDE if stack and not hints.rows else NOT_CHOSEN
    for row in np.flatnonzero(is_excluded).tolist():
        if not grid.worded[:, row].any() or not is_decoration(grid.row(row)):
            body.left_out[row] = reasons.get(row, ABOVE if row < layout.start else reason_below)
    body.captions = dict(zip(starts, (each.caption for each in stack), strict=False)) or parts[0].captions
    return body


def _body_of_one_table(layout: TableLayout, hints: Hints) -> TableBody:
    grid = layout.grid
    used = np.logical_or.reduce(grid.filled)
    used[: layout.start] = used[layout.end :] = False
    unchosen = np.zeros(grid.height, dtype=bool)
    if hints.rows:
        unchosen = ~np.any([(grid.lines >= first) & (grid.lines <= last) for first, last in hints.rows], axis=0)
    used &= ~unchosen
    foot = find_foot(layout, np.flatnonzero(used), bool(hints.rows))
    used[list(foot)] = False
    findings: list[Finding] = []
    interruptions = {
        row: reason
        for row in _rows_to_inspect(layout, np.flatnonzero(used))
        if (reason := _reason_to_exclude(layout, row, used, findings))
    }
    used[list(interruptions)] = False
    rows = np.flatnonzero(used)
    captions = _captions(layout, rows, interruptions) if len(rows) else {}
    if len(rows) and not captions and not any(means(heading.name, "operator") for heading in layout.headings):
        findings += _pooled_block_findings(layout, rows, interruptions)
    if len(rows) and len(layout.valued) == 1 and grid.filled[:, span(rows)].any(axis=1).sum() == 1:
        rows = _with_gaps(layout, rows)
    return TableBody(rows, foot | interruptions, findings[:_MOST_FINDINGS], captions)


def _with_gaps(layout: TableLayout, rows: Indices) -> Indices:
    """Add the empty lines of a single column as missing readings, unless the file is double-spaced."""
    if len(rows) > 1 and np.diff(rows).min() > 1:
        return rows
    return np.union1d(rows, rows[0] + np.flatnonzero(~layout.grid.filled[:, rows[0] : rows[-1]].any(axis=0)))


def _rows_to_inspect(layout: TableLayout, rows: Indices) -> list[int]:
    """Return the few rows that need checking cell by cell, so that a long file is read quickly."""
    grid = layout.grid
    is_unusual = ~np.logical_or.reduce(grid.filled[sorted(layout.valued)])
    for column in range(grid.width):
        worded = grid.with_words(rows, column)
        texts = grid.texts(worded, column)
        # Long texts that start with a digit are skipped. They are dates, which are too many to check one by one.
        words = {text for text in texts if not "0" <= text < ":" or len(text) < _SHORTEST_DATE}
        if column in layout.valued:
            marked = {text for text in words if not is_value(text)}
        else:
            marked = {text for text in words if statistic(text) or is_commented(text)}
        if marked:
            is_unusual[worded[[text in marked for text in texts]]] = True
    return list(rows[is_unusual[rows]].tolist())


def _check_units_between(layout: TableLayout, rows: Indices) -> None:
    """Refuse a later block whose units or order of headings differ from those of the first block."""
    grid = layout.grid
    is_between = np.logical_or.reduce(grid.worded)
    is_between[: rows[0]] = is_between[rows[-1] :] = is_between[span(rows)] = False
    for row in np.flatnonzero(is_between)[:_MOST_ROWS_BETWEEN].tolist():
        for heading, cell in zip(layout.headings, grid.row(row), strict=True):
            name, unit = split_heading(cell)
            is_a_heading = name == heading.name or cell.endswith((")", "]"))
            if is_a_heading and unit and heading.unit and unit != heading.unit:
                raise Question(
                    f"{grid.place(row, name)}: the unit changes from {heading.unit} to {unit}, so the rows above and "
                    "below cannot be pooled.",
                    way("for the rows above", rows=as_ranges(grid, rows[rows < row])),
                    way("for the rows below", rows=as_ranges(grid, rows[rows > row])),
                    row=int(grid.lines[row]),
                )
        names = [split_heading(cell)[0] for cell in grid.row(row)]
        header_names = [heading.name for heading in layout.headings]
        if names != header_names and sorted(names) == sorted(header_names):
            line = int(grid.lines[row])
            raise Question(f"row {line} has the headings in another order. Choose one table with --rows.", row=line)


def _reason_to_exclude(layout: TableLayout, row: int, used: NDArray[np.bool_], findings: list[Finding]) -> str | None:
    """Return why a row between readings is excluded. None means a reading, or a fault that its column reports."""
    grid = layout.grid
    cells, line = grid.row(row), grid.lines[row]
    filled = [cell for cell in cells if cell]
    # In a single column, up to three dashes mark a missing reading and are not a ruled line.
    if is_decoration(cells) and (len(layout.valued) > 1 or len(filled[0]) > 3 or filled[0][0] in "`~"):
        return RULE
    if any(cells == grid.row(header) for header in layout.header.rows):
        raise _ask_about_repeated_header(layout, row, np.flatnonzero(used))
    label = summary_label(layout, row)
    if label and (label[0] in layout.valued or _is_subtotal_label(layout, *label)):
        return f"{SUMMARY} {quoted(label[1])}"
    if cells[0].startswith(("# ", "//", "%")) or (is_commented(cells[0]) and len(filled) < len(layout.valued)):
        return COMMENT
    if len(filled) == 1 and _is_note(layout, row, cells):
        return f"{NOTE} {quoted(filled[0])}"
    if label and is_unique_label(layout, *label):
        findings += doubtful_row_findings([line], f"labelled {quoted(label[1])}")
    return None


def _ask_about_repeated_header(layout: TableLayout, row: int, rows: Indices) -> Question:
    grid = layout.grid
    column, heading = next((at, cell) for at, cell in enumerate(grid.row(row)) if cell)
    readings = rows[np.array(grid.texts(rows, column)) != heading]
    ways = {"for the first test": readings[readings < row], "to pool them": readings}
    return Question(
        f"row {grid.lines[row]} repeats the header, so there may be several tests here.",
        *(way(purpose, rows=as_ranges(grid, chosen)) for purpose, chosen in ways.items() if len(chosen)),
    )


def _is_subtotal_label(layout: TableLayout, column: int, label: str) -> bool:
    """Return whether a label is a subtotal and not a name: it is rare, or all others are numbered like 'Run 3'."""
    counts = layout.grid.counts(column)
    if statistic(label) == "anywhere":
        return counts[label] <= math.ceil(layout.grid.height / 4)
    labels = layout.grid.texts(np.arange(layout.start, min(layout.end, layout.start + 200)), column)
    return counts[label] == 1 and all(statistic(text) or re.search(r"\d", text) for text in labels if text)


def _captions(layout: TableLayout, rows: Indices, interruptions: dict[int, str]) -> dict[int, str]:
    """Return the notes that head blocks of readings, by row, if the first block has such a note too."""
    grid = layout.grid
    notes = [row for row, why in interruptions.items() if not why.startswith((RULE, SUMMARY)) and row < rows[-1]]
    above = next_row(grid, rows[0] - 1, -1)
    if above is None or above in layout.header.rows or grid.filled[:, above].sum() > 1 or not notes:
        return {}
    captions = {row: uncommented(text_of(grid, row)).strip(" *:=-[]") for row in [above, *notes]}
    return captions if len(set(captions.values())) > 1 and all(captions.values()) else {}


def _pooled_block_findings(layout: TableLayout, rows: Indices, interruptions: dict[int, str]) -> list[Finding]:
    """Warn of each summary or note that has readings both above and below it."""
    places = {int(rows.searchsorted(row)): row for row, why in interruptions.items() if why not in (RULE, COMMENT)}
    return [
        POOLED_BLOCKS(
            f"Row {layout.grid.lines[row]} is a {interruptions[row]}, and the readings above and below it are pooled."
        )
        for place, row in places.items()
        if 0 < place < len(rows)
    ]


def _is_note(layout: TableLayout, row: int, cells: list[str]) -> bool:
    """Return whether a row's only text is a note. In a single column it is not, since it may be a bad reading."""
    at, text = next((at, cell) for at, cell in enumerate(cells) if cell)
    if is_value(text) or absence(text) or resembles_number(text):
        return False
    if at not in layout.valued:
        return " " in text or not layout.headings[at].named or layout.grid.widths[row] <= max(layout.valued)
    return len(layout.valued) > 1 and at == min(layout.valued)
