"""From a grid of cells to named columns."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rig.files.contents import BLOCK, POOLED, TABLE, Column, Hints, Log, column_range, quoted, span
from rig.files.formats.grid import Grid, Records
from rig.files.questions import Question, way
from rig.files.tables.accounting import account_for_strays, strays_of_table
from rig.files.tables.all_columns import (
    IGNORED,
    INHERITED,
    find_remarks,
    joined_angles,
    kept_unit_findings,
    read_columns,
)
from rig.files.tables.body import TableBody, find_body
from rig.files.tables.column_cells import Cells
from rig.files.tables.doubtful_rows import column_findings, void_findings
from rig.files.tables.guess_checks import check_humidity_columns
from rig.files.tables.headings import Heading, headings, split_heading, stated_unit
from rig.files.tables.layout import TableLayout, find_layout
from rig.files.tables.row_kinds import text_of, way_without
from rig.files.tables.stacked import Subtable, find_stack
from rig.files.tables.summary_columns import exclude_summary_columns
from rig.files.tables.summary_rows import exclude_unlabelled_summaries
from rig.files.words import key, means, mentions

_MOST_EXCLUDED_TEXTS = 500  # excluded rows whose text is kept


def read_table(grid: Grid, hints: Hints) -> Log:
    stack = find_stack(grid, hints)
    layout_hints = hints
    if stack and not hints.rows:
        layout_hints = replace(hints, header=int(grid.lines[stack[0].header[0]]))
    layout = find_layout(grid, layout_hints, stack[0].end if stack else None)
    if "transposed" not in layout.grid.form:
        return _read_with_layout(layout, stack, hints)
    # Transposing has already applied --rows and the ranges of columns, so they must not be applied again.
    columns = [name for name in hints.columns if not column_range(name)]
    ignore = [name for name in hints.ignore if not column_range(name)]
    try:
        return _read_with_layout(layout, stack, replace(hints, rows=(), header=None, columns=columns, ignore=ignore))
    except Question as question:  # Options that name rows would not help, since those rows are the file's columns.
        ways = [each for each in question.ways if not {"rows", "blocks", "header"} & dict(each.options).keys()]
        raise Question(question.problem, *ways) from None


def _read_with_layout(layout: TableLayout, stack: Sequence[Subtable], hints: Hints) -> Log:
    grid = layout.grid
    body = find_body(layout, hints, stack)
    _check_widths(layout, body)
    column_headings, assumed = _with_stated_unit(layout, hints)
    captions = [_caption_column(body, TABLE if stack else BLOCK, hints)] if body.captions else []
    captions = [each for each in captions if each.name not in (heading.name for heading in column_headings)]
    labels_in_grid = [name for name in hints.labels if key(name) not in (each.name for each in captions)]
    log = _build_log(grid, body, column_headings, replace(hints, labels=labels_in_grid), {})
    if not any(column.note == INHERITED for column in log.columns):
        assumed = []
    if stack:
        assumed.append(f"{len(stack)} tables are alike")
    header = {"header": " and ".join(str(grid.lines[row]) for row in layout.header.rows)} if layout.header.rows else {}
    log = replace(
        log,
        form={**log.form, **header},
        columns=[*log.columns, *captions],
        title=layout.title,
        headings=_heading_rows(layout, stack),
        assumed=[*filter(None, [layout.header.assumed]), *assumed],
    )
    if not hints.rows:
        log = exclude_unlabelled_summaries(log, [int(grid.lines[each.start]) for each in stack[1:]])
    strays = sorted(strays_of_table(grid, log, hints), key=lambda stray: stray.row)
    return account_for_strays(log, strays, grid.decimal, hints)


def read_records(records: Records, hints: Hints) -> Log:
    """Read a format that marks its own rows. A unit in a name overrides the format's unit of the unscaled signal."""
    grid = records.grid
    names, units, empty = ([*cells, *[""] * grid.width][: grid.width] for cells in (records.names, records.units, []))
    units = ["" if split_heading(name)[1] else unit for name, unit in zip(names, units, strict=True)]
    body = TableBody(np.arange(grid.height), findings=list(records.findings))
    log = _build_log(grid, body, headings(names, empty, units, {}), hints, records.unused)
    times = [] if records.times is None else [Column("time", "time", records.times, "s")]
    log = replace(
        log,
        columns=[*times, *log.columns],
        left_out=records.left_out,
        title=records.title,
        assumed=records.assumed,
        between=records.between,
    )
    return account_for_strays(log, records.strays, grid.decimal, hints)


def _heading_rows(layout: TableLayout, stack: Sequence[Subtable]) -> list[int]:
    rows = {*layout.header.rows, *(row for table in stack for row in table.header)}
    if layout.header.rows and any(heading.under for heading in layout.headings):
        rows.add(layout.header.rows[0] - 1)
    return [int(layout.grid.lines[row]) for row in sorted(rows)]


def _build_log(
    grid: Grid, body: TableBody, column_headings: Sequence[Heading], hints: Hints, unused: Mapping[int, str]
) -> Log:
    table = [Cells(grid, at, body.rows, heading) for at, heading in enumerate(column_headings)]
    table = [cells for cells in table if cells.filled or cells.heading.named]
    columns = read_columns(table, any(heading.named for heading in column_headings), hints, unused)
    remarks = find_remarks(table, columns)
    pairs = list(zip(table, columns, strict=True))
    findings = [
        *body.findings,
        *(finding for pair in pairs for finding in column_findings(*pair)),
        *kept_unit_findings(columns, hints),
        *check_humidity_columns(columns),
    ]
    columns = joined_angles(columns, [cells.heading for cells in table])
    if not hints.columns:
        columns, summary_findings = exclude_summary_columns(columns)
        findings += summary_findings
    if not any(column.role == "reading" for column in columns):
        roles = ", ".join(f"{column.name} ({column.note or column.role})" for column in columns)
        ways = [
            way(columns=cells.heading.name)
            for cells, column in pairs
            if cells.plain and column.role != "cycle" and column.note != IGNORED
        ]
        raise Question(f"has no column of readings, only: {roles}. Check the file with --preview.", *ways)
    findings += void_findings(remarks)
    left_out = {int(grid.lines[row]): why for row, why in body.left_out.items()}
    texts = {int(grid.lines[row]): text_of(grid, row) for row in itertools.islice(body.left_out, _MOST_EXCLUDED_TEXTS)}
    return Log(grid.form, columns, grid.lines[body.rows], left_out, findings, remarks=remarks, between=texts)


def _caption_column(body: TableBody, name: str, hints: Hints) -> Column:
    texts = np.array(list(body.captions.values()), dtype=object)
    labels = texts[np.searchsorted(list(body.captions), body.rows, "right") - 1].tolist()
    return Column(name, "label", labels=labels, note=POOLED if hints.rows and name not in hints.labels else "")


def _with_stated_unit(layout: TableLayout, hints: Hints) -> tuple[list[Heading], list[str]]:
    """Apply a line such as 'Units: mm' to the columns without a unit, unless the user gave --unit for all."""
    stated = stated_unit(layout.title)
    without_unit = [
        each
        for each in layout.headings
        if not (each.unit or each.unknown_unit or each.likely_unit or mentions(each.name, "angle"))
    ]
    if not stated or "" in hints.units or not without_unit:
        return layout.headings, []
    updated = [replace(each, likely_unit=stated.unit) if each in without_unit else each for each in layout.headings]
    return updated, [f"{quoted(stated.line)} holds for the readings that state no unit"]


def _check_widths(layout: TableLayout, body: TableBody) -> None:
    """Refuse a row with too few or too many cells, whose readings would land under the wrong headings."""
    grid = layout.grid
    widths = grid.widths[span(body.rows)]
    expected = len(layout.header.names) or int(np.bincount(widths).argmax())
    is_spaced = grid.form.get("separator") == "space"
    without_header = way(
        "to read the file without a header", header=0, rows=f"{grid.lines[body.rows[0]]}-{grid.lines[body.rows[-1]]}"
    )
    surplus_names = [heading.name for heading in layout.headings[widths.max() : expected]]
    if is_spaced and not all(means(name, "remark") for name in surplus_names):
        raise Question(
            f"row {grid.lines[layout.header.rows[0]]} has {expected} words over {widths.max()} columns. "
            "Put two spaces between the headings, so that a heading of several words stays whole.",
            without_header,
        )
    # A remark may have a comma in it, but no number should be pushed into the remarks or past them.
    ends_in_remarks = expected - 1 not in layout.valued and not is_spaced
    end_of_numbers = expected - 1 if ends_in_remarks else expected
    uneven = body.rows[widths != expected]
    too_short = (grid.widths[uneven] <= max(layout.valued)) & grid.filled[:, uneven].any(axis=0)
    too_long = (grid.widths[uneven] > expected) & ~np.isnan(grid.numbers[end_of_numbers:, uneven]).all(axis=0)
    faulty = uneven[too_short | too_long]
    if not len(faulty):
        return
    row, valid_count = faulty[0], len(body.rows) - len(faulty)
    if grid.widths[row] < expected:
        advice = "A missing reading needs an empty cell."
    else:
        advice = "Check whether a decimal comma was taken as a separator."
    ways = way_without(grid, body.rows, faulty, "to exclude such rows") if valid_count > len(faulty) else []
    if not valid_count and (grid.numbers[:, row] % 1 > 0).any():
        ways.append(without_header)
    cells = quoted(" | ".join(grid.row(row)[: grid.widths[row]]))
    raise Question(
        f"row {grid.lines[row]} has {grid.widths[row]} cells, not {expected}, "
        f"so its readings cannot be assigned to columns: {cells}. {advice}",
        *ways,
        row=int(grid.lines[row]),
    )
