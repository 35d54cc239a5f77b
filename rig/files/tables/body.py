"""Which rows under the header are readings, and why each other one is not."""

import math
from dataclasses import dataclass, field

import numpy as np

from rig.errors import InputError
from rig.files.formats.cells import is_value, resembles_number
from rig.files.formats.dates import is_moment
from rig.files.formats.grid import span
from rig.files.log import Hints, Indices, quoted
from rig.files.tables.headings import split_heading
from rig.files.tables.layout import Layout, is_commented, is_decoration
from rig.files.tables.summary_rows import sums_up
from rig.files.words import means, mentions_statistic, statistic

_LONGEST_FOOT = 60  # rows
_UNDER = "under the summary"


@dataclass
class Body:
    rows: Indices  # of the grid
    left_out: dict[int, str] = field(default_factory=dict)  # by number in the file
    warnings: list[str] = field(default_factory=list)


def find_body(layout: Layout, hints: Hints) -> Body:
    grid = layout.grid
    used = np.logical_or.reduce(grid.filled)
    why = {row: "above the table" for row in range(layout.start) if used[row] and row not in layout.header}
    used[: layout.start] = False
    if hints.rows:
        chosen = np.any([(grid.lines >= first) & (grid.lines <= last) for first, last in hints.rows], axis=0)
        why |= dict.fromkeys(np.flatnonzero(used & ~chosen).tolist(), "not among the rows chosen")
        _check_units_between(layout, np.flatnonzero(used & ~chosen), np.flatnonzero(used & chosen))
        used &= chosen
    foot = _foot(layout, np.flatnonzero(used)[-_LONGEST_FOOT:].tolist())
    used[list(foot)] = False
    warnings: list[str] = []
    if strays := _strays(layout, np.flatnonzero(used), [row for row in sorted(foot) if foot[row] == _UNDER]):
        if hints.rows:
            used[list(strays)] = True
        else:
            warnings.append(_about_strays(layout, np.flatnonzero(used), strays))
    why |= {row: reason for row, reason in foot.items() if not used[row]}
    body = Body(np.flatnonzero(used), warnings=warnings)
    for row in _odd_rows(layout, body.rows):
        if reason := _interruption(layout, row, body.warnings):
            why[row], used[row] = reason, False
    body.rows = np.flatnonzero(used)
    if not len(body.rows):
        raise InputError("holds no readings.")
    body.left_out = {int(grid.lines[row]): why[row] for row in sorted(why) if not is_decoration(grid.row(row))}
    if len(layout.valued) == 1 and grid.filled[:, span(body.rows)].any(axis=1).sum() == 1:
        body.rows = _with_gaps(layout, body.rows, why)
    return body


def _with_gaps(layout: Layout, rows: Indices, left_out: dict[int, str]) -> Indices:
    """In a single column, an empty line between readings is an empty cell. Double spacing is not."""
    if len(rows) > 1 and np.diff(rows).min() > 1:
        return rows
    return np.setdiff1d(np.arange(rows[0], rows[-1] + 1), list(left_out), assume_unique=True).astype(np.intp)


def _odd_rows(layout: Layout, rows: Indices) -> list[int]:
    """The few rows that need a closer look, so that a long file is not read cell by cell."""
    grid = layout.grid
    odd = ~np.logical_or.reduce(grid.filled[sorted(layout.valued)])
    for column, texts in enumerate(grid.texts):
        # Dates are many and all different, and start with a digit.
        words = {text for text in texts.values() if len(text) < 9 or text[0] > "9" or text[0] < "0"}
        marked = {text for text in words if (not is_value(text) if column in layout.valued else _is_marker(text))}
        if marked:
            odd[[row for row, text in texts.items() if text in marked]] = True
    return list(rows[odd[rows]].tolist())


def _is_marker(text: str) -> bool:
    return statistic(text) is not None or is_commented(text)


def _label(layout: Layout, row: int) -> tuple[int, str] | None:
    """The cell that names a statistic. A remark beside a cycle's readings is no such label."""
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
    """A remark, an operator called Max or SD, or a point to the north or south."""
    is_person = means(heading, "operator") and cell.isalpha() and cell.isascii() and len(cell) <= 3
    return is_person or means(heading, "remark") or cell in ("N", "S")


def _is_alone(layout: Layout, column: int, label: str) -> bool:
    """A label that many rows share, such as a position named 'max', names a group."""
    return column in layout.valued or layout.grid.count(column, label) == 1


def _foot(layout: Layout, rows: list[int]) -> dict[int, str]:
    """Summaries and notes under the last reading."""
    grid = layout.grid
    found: dict[int, str] = {}
    unsure: dict[int, str] = {}  # these count only if a summary or an empty row stands above them
    for row in reversed(rows[1:]):
        cells, label = grid.row(row), _label(layout, row)
        words = [at for at in layout.valued if cells[at] and not is_value(cells[at])]
        has_values = any(is_value(cells[at]) for at in layout.valued)
        first = next(cell for cell in cells if cell)
        if label and _is_alone(layout, *label):
            found |= unsure | {row: f"summary {quoted(label[1])}"}
        elif not has_values and not resembles_number(first):
            unsure[row] = "note"
            if not grid.filled[:, row - 1].any() or grid.lines[row] - grid.lines[row - 1] > 1:
                found |= {at: why for at, why in unsure.items() if why == "note"}
        elif (words and not is_value(first)) or not any(cells[: min(layout.valued) + 1]):
            unsure[row] = _UNDER
        else:
            break
    return found


def _strays(layout: Layout, readings: Indices, under: list[int]) -> dict[int, float]:
    """The rows under a summary that have numbers, but neither the label nor the arithmetic of one.

    Each comes with the share of the columns of readings that it fills.
    """
    grid = layout.grid
    columns = [at for at in sorted(layout.valued) if not means(layout.headings[at].name, "cycle")]
    found = {}
    for row in under:
        cells, last = grid.row(row), grid.row(readings[-1])
        taken = [at for at in columns if is_value(cells[at]) and is_moment(cells[at]) <= is_moment(last[at])]
        if taken and not mentions_statistic(next(filter(None, cells))):
            above = [grid.numbers[at, span(readings)] for at in taken]
            if not sums_up(above, grid.numbers[taken, row].tolist()):
                found[row] = len(taken) / len(columns)
    return found


def _about_strays(layout: Layout, readings: Indices, strays: dict[int, float]) -> str:
    """A warning for an odd number or two; an error for rows that look like readings."""
    lines = layout.grid.lines
    first, last = lines[min(strays)], lines[max(strays)]
    above, below = f"{lines[readings[0]]}-{lines[readings[-1]]}", f"{first}-{last}" if last > first else f"{first}"
    if len(strays) == 1 and max(strays.values()) < 0.5:
        return f"Row {first}, under the summary, is left out. If it is a reading, give --rows {above},{below}."
    raise InputError(
        f"{'rows' if last > first else 'row'} {below}, under the summary, may hold more readings. Give --rows {above} "
        f"for those above it, --rows {above},{below} for all, or `rig compare` with --rows {above} --rows {below}."
    )


def _check_units_between(layout: Layout, skipped: Indices, chosen: Indices) -> None:
    """Blocks that are pooled are read in the units of the first."""
    grid = layout.grid
    between = skipped[(skipped > chosen[0]) & (skipped < chosen[-1])] if len(chosen) else chosen
    for row in between[np.isnan(grid.numbers[:, between]).all(axis=0)][:_LONGEST_FOOT].tolist():
        for heading, cell in zip(layout.headings, grid.row(row), strict=True):
            name, unit = split_heading(cell)
            if name == heading.name and unit and heading.unit and unit != heading.unit:
                raise InputError(
                    f"{grid.place(row, name)}: the unit changes from {heading.unit} to {unit}, so the rows above and "
                    "below cannot be pooled. Choose one block with --rows."
                )


def _interruption(layout: Layout, row: int, warnings: list[str]) -> str | None:
    """Why a row among the readings is none; None if it is one, or is a fault for its column to report."""
    grid = layout.grid
    cells, line = grid.row(row), grid.lines[row]
    filled = [cell for cell in cells if cell]
    if is_decoration(cells) and (len(layout.valued) > 1 or len(filled[0]) > 3 or filled[0][0] in "`~"):
        return "rule"
    if any(cells == grid.row(header) for header in layout.header):
        first, second = f"{grid.lines[layout.start]}-{line - 1}", f"{line + 1}-"
        raise InputError(
            f"row {line} repeats the header, so there may be two tests here. Choose one, as in --rows {first}, or "
            f"list the rows of both to pool them. `rig compare` with --rows {first} --rows {second} compares them."
        )
    label = _label(layout, row)
    if label and (label[0] in layout.valued or (statistic(label[1]) == "anywhere" and _is_rare(layout, *label))):
        reason = f"summary {quoted(label[1])}"
    elif cells[0].startswith("# ") or (is_commented(cells[0]) and len(filled) < len(layout.valued)):
        return "comment"
    elif len(filled) == 1 and _is_note(layout, row, cells):
        reason = f"note {quoted(filled[0])}"
    else:
        if label and _is_alone(layout, *label) and len(warnings) < 3:
            warnings.append(f"Row {line} is labelled {quoted(label[1])}, and is used. --rows can leave it out.")
        return None
    if (
        len(warnings) < 3
        and any(map(is_value, grid.row(min(row + 1, grid.height - 1))))
        and not _label_next(layout, row)
    ):
        warnings.append(
            f"Row {line} is a {reason}, and the readings above and below it are pooled. "
            "If they are separate tests, choose one with --rows, or give `rig compare` a --rows for each."
        )
    return reason


def _label_next(layout: Layout, row: int) -> bool:
    return row + 1 >= layout.grid.height or _label(layout, row + 1) is not None


def _is_rare(layout: Layout, column: int, label: str) -> bool:
    """Rare enough for a subtotal."""
    return layout.grid.count(column, label) <= math.ceil(layout.grid.height / 4)


def _is_note(layout: Layout, row: int, cells: list[str]) -> bool:
    """A lone text where a cycle would have several cells. In a single column it could as well be a bad reading."""
    at, text = next((at, cell) for at, cell in enumerate(cells) if cell)
    if is_value(text) or resembles_number(text):
        return False
    if at not in layout.valued:
        return " " in text or not layout.headings[at].named or layout.grid.widths[row] <= max(layout.valued)
    return len(layout.valued) > 1 and at == min(layout.valued)
