"""Whether the cycles run down the rows, as usual, or across the columns."""

import re
from collections.abc import Sequence

import numpy as np

from rig.files.formats.grid import Grid
from rig.files.questions import Question, way
from rig.files.tables.row_kinds import Shape, counts_up, next_row
from rig.files.words import direction, direction_in_words, means, mentions, statistic

_TRANSPOSE = way("if each row is a channel", transpose="")
_CHANNEL_RATIO = 30  # Rows look like channels if they differ this many times more than the numbers within a row.
_LONG_SERIES = 10  # With this many numbered columns, several columns of labels together may name a row.


def header_of_cycles(grid: Grid, start: int, usual: Shape) -> int | None:
    """Return the row that numbers the cycles, if the table has a row for each channel and a column for each cycle."""
    below = next_row(grid, start + 1, 1)
    if below is None or not min(usual) or not any(grid.worded[: min(usual), below]):
        return None
    cells = grid.row(start)
    numbers = [cells[at] for at in sorted(usual) if not statistic(cells[at])]
    if counts_up(numbers) and any(means(cell, "cycle") for cell in cells[: min(usual)]):
        return None if _has_factors(cells) else start
    return _cycle_headings_above(grid, start, usual)


def _cycle_headings_above(grid: Grid, start: int, usual: Shape) -> int | None:
    """Return the row above `start`, if its headings number the cycles, as in 'Run 1, Run 2, Run 3'."""
    above = next_row(grid, start - 1, -1)
    if above is None or _has_factors(grid.row(above)):
        return None
    labels = [name for name in (grid.cell(above, at) for at in sorted(usual)) if not statistic(name)]
    numbered = counts_up([re.sub(r"\D", "", label) for label in labels])
    if numbered and all(means(label, "cycle") or label.isdigit() for label in labels):
        # The word for a cycle must stand in one place only: in the corner before plain numbers, or in each heading.
        corner_says_cycle = any(means(cell, "cycle") for cell in grid.row(above)[: min(usual)])
        return above if corner_says_cycle == labels[0].isdigit() else None
    return None


def header_of_targets(grid: Grid, start: int) -> int | None:
    """Return the row of targets, if they run across with their directions under them, as in ISO 230-2's table."""
    for row in range(max(start - 2, 0), min(start + 1, grid.height - 1)):
        name, *cells = grid.row(row + 1)
        if means(name, "direction") and {direction(cell) for cell in cells if cell} == {True, False}:
            return row
    return None


def check_upright(grid: Grid, header: Sequence[int], rows: Sequence[int], usual: Shape) -> None:
    """Ask whether the rows are channels, if they look so. `rows` are the first rows under the header."""
    is_labelled = min(usual) > 0 and grid.worded[min(usual) - 1, rows[0]]
    upright = way("if each row is a cycle", header=int(grid.lines[header[0]]) if header else 0)
    if not header and len(usual) > max(len(rows), 2) and (is_labelled or len(rows) == 1):
        raise Question("has no header and more columns than rows.", _TRANSPOSE, upright)
    if _rows_are_channels(grid, header, rows, usual):
        raise Question(
            "has rows that differ far more than the numbers within each row. "
            f"If each row really is a cycle, confirm that with {upright.command}.",
            _TRANSPOSE,
        )


def _rows_are_channels(grid: Grid, header: Sequence[int], rows: Sequence[int], usual: Shape) -> bool:
    names = grid.row(header[0]) if header else [""] * grid.width
    upper = grid.row(header[0] - 1) if header and header[0] and grid.filled[:, header[0] - 1].sum() > 1 else []
    label_columns = [at for at, name in enumerate(names) if at not in usual or (not at and is_name_of_rows(name))]
    columns = [at for at in sorted(usual) if at not in label_columns and not statistic(names[at])]
    if len(columns) < 3 or _has_factors([*names, *upper]):
        return False
    labels = [[grid.cell(row, at) for row in rows] for at in label_columns if at < max(usual)]
    return _are_named(labels, [names[at] for at in columns]) and _rows_differ(grid, rows, columns)


def _are_named(labels: list[list[str]], headings: list[str]) -> bool:
    """Return whether a column of labels names each row. Beside a long series, all labels together may do so."""
    numbers = [digits for heading in headings if (digits := re.sub(r"\D", "", heading))]
    if len(numbers) >= _LONG_SERIES and counts_up(numbers):
        labels = [*labels, list(map(" ".join, zip(*labels, strict=True)))]
    return any(map(_names_each, labels))


def is_name_of_rows(heading: str) -> bool:
    """Return whether a heading says that its column names the rows, even if the names are numbers."""
    return any(means(heading, meaning) for meaning in ("part", "point", "target"))


def _has_factors(names: Sequence[str]) -> bool:
    """Return whether the headings name operators or directions. Such a table must not be transposed."""
    names = [name for name in names if name and not statistic(name)]
    is_lettered = {"A1", "B1"} <= {re.sub(r"\W|_", "", name) for name in names}
    names_a_factor = any(
        mentions(name, "operator") or means(name, "direction") or direction_in_words(name) is not None for name in names
    )
    return is_lettered or names_a_factor or len(set(names)) < len(names)


def _names_each(labels: list[str]) -> bool:
    are_distinct = len(set(filter(None, labels))) == len(labels)
    return are_distinct and len(labels) > 1 and not means(labels[0], "cycle")


def _rows_differ(grid: Grid, rows: Sequence[int], columns: Sequence[int]) -> bool:
    """Return whether the rows differ far more than the numbers within a row. Medians keep one outlier from deciding."""
    cells = [[re.match(r"[+-]?\d+([.,]\d+)?", grid.cell(row, at)) for at in columns] for row in rows]
    numbers = [[float(cell[0].replace(",", ".")) for cell in row if cell] for row in cells]
    numbers = [row for row in numbers if len(row) > 2]
    levels = np.unique([number for row in numbers for number in row])
    if len(numbers) < 2 or len(levels) < 2:
        return False
    step_within_rows = max(np.median([np.median(np.abs(np.diff(row))) for row in numbers]), np.diff(levels).min())
    medians = np.array([np.median(row) for row in numbers])
    return bool(np.median(np.abs(medians - np.median(medians))) > _CHANNEL_RATIO * step_within_rows)
