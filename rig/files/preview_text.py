"""A preview as lines of text. The marks are characters, so that they show without colour too."""

import itertools
import re
from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from rig import units
from rig.files.contents import shortened
from rig.files.preview import Mark, Preview, PreviewCell, PreviewColumn, PreviewRow

Piece = tuple[str, Mark | None]  # a text, and the mark that may colour it
_Panel = list[int | None]  # the columns that stand side by side, with None where some are skipped

_SIGNS: dict[Mark, str] = {"heading": "<>", "reading": "[]", "label": "{}", "excluded": "~~", "undecided": "  "}
_WIDEST_NUMBER, _WIDEST_CELL, _WIDEST_LINE = 14, 18, 70  # characters
_MOST_SIMILAR_COLUMNS = 10  # The middle of a longer run of similar columns may be skipped.
_GAP = "  "
_SKIPPED = "..."


def grid_lines(preview: Preview, width: int = 100, most_panels: int = 20) -> Iterator[list[Piece]]:
    """Draw a legend and the grid. Columns that do not fit `width` follow in further panels."""
    marks = {cell.mark for row in preview.rows for cell in row.cells if cell.text} | {r.mark for r in preview.rows}
    if legend := [(_marked(mark, mark) + _GAP, mark) for mark in _SIGNS if mark in marks - {"undecided"}]:
        yield [("Marks: ", None), *legend]
    table_rows = [row for row in preview.rows if not _is_one_text(row, preview)]
    widths = [
        max(map(cell_len, [*_head(column), *(_text(row.cells[at]) for row in table_rows)]))
        for at, column in enumerate(preview.columns)
    ]
    panels = _panels(_shown_columns(table_rows, widths, width), widths, width - len(str(preview.row_count)))
    for number, panel in enumerate(panels[:most_panels]):
        if number:
            yield []
        yield from _panel(preview, panel, widths, is_first=number == 0)
    if len(panels) > most_panels:
        yield [(f"The columns go on to column {len(widths)}.", None)]


def grid_text(preview: Preview) -> str:
    """Draw only the first panel, for an error message."""
    return "\n".join("".join(text for text, _ in line).rstrip() for line in grid_lines(preview, most_panels=1))


def _panel(preview: Preview, shown: _Panel, widths: Sequence[int], is_first: bool) -> Iterator[list[Piece]]:
    """Draw the columns that fit side by side. Notes and lines of text appear in the first panel only."""
    digits = max(len(str(preview.row_count)), len("Row"))
    for depth, texts in enumerate(zip(*map(_head, preview.columns), strict=True)):
        if any(texts):
            corner = "Row" if depth == 0 else ""
            yield [(corner.rjust(digits), None), *_aligned([(text, None) for text in texts], widths, shown)]
    previous_row = 0
    for row in preview.rows:
        if row.number > previous_row + 1:
            yield [(f"{_SKIPPED:>{digits}}", None)]
        previous_row, number = row.number, (f"{row.number:>{digits}}", None)
        if not _is_one_text(row, preview):
            cells = _aligned([(_text(cell), cell.mark) for cell in row.cells], widths, shown)
            notes = [row.note, shortened(row.line.strip(), _WIDEST_LINE)] if is_first else []
            yield [number, *cells, *((_GAP + note, None) for note in notes if note)]
        elif is_first:
            text = row.line.strip() or " ".join(cell.text for cell in row.cells if cell.text)
            yield [number, (" " + _marked(shortened(text, _WIDEST_LINE), row.mark), row.mark), (_GAP + row.note, None)]
    if previous_row < preview.row_count:
        yield [(f"{_SKIPPED:>{digits}}{_GAP}to row {preview.row_count}", None)]


def _head(column: PreviewColumn) -> tuple[str, str, str]:
    """Return the three lines above a column: its number, its name, and its role with its unit."""
    role = "excluded" if column.role == "unused" else column.role
    unit = units.symbol(column.unit) if column.role == "reading" else ""
    return f" {column.number}", column.name and f" {shortened(column.name, 40)}", role and f" {role} {unit}".rstrip()


def _marked(text: str, mark: Mark) -> str:
    signs = _SIGNS[mark]
    return f"{signs[0]}{text}{signs[1]}" if text else ""


def _text(cell: PreviewCell) -> str:
    is_long_number = len(cell.text) > _WIDEST_NUMBER and re.fullmatch(r"-?\d+\.\d+(e[-+]\d+)?", cell.text)
    return _marked(f"{float(cell.text):.8g}" if is_long_number else shortened(cell.text, _WIDEST_CELL), cell.mark)


def _is_one_text(row: PreviewRow, preview: Preview) -> bool:
    """Return whether a row is a title, a note or a log's line, which is drawn across the columns."""
    filled = [at for at, cell in enumerate(row.cells) if cell.text]
    if not filled:
        return True
    if row.mark in ("heading", "reading"):
        return False
    word_count = sum(row.cells[at].text[0].isalpha() for at in filled)
    is_prose = preview.form.get("separator") == "space" and word_count > 1 and 2 * word_count >= len(filled)
    return is_prose or (filled == [0] and len(row.cells) > 1)


def _aligned(cells: Sequence[Piece], widths: Sequence[int], shown: _Panel) -> list[Piece]:
    pieces: list[Piece] = []
    for at in shown:
        text, mark = (_SKIPPED, None) if at is None else cells[at]
        padding = 0 if at is None else widths[at] - cell_len(text)
        pieces.append((f" {text}{' ' * padding}", mark))
    return pieces


def _shown_columns(rows: Sequence[PreviewRow], widths: Sequence[int], room: int) -> _Panel:
    """Return the columns that are not empty. If they do not fit, skip the middle of each long run of similar ones."""
    used = [at for at in range(len(widths)) if any(row.cells[at].text for row in rows)]
    if sum(widths[at] + 1 for at in used) < room:
        return list(used)
    shown: _Panel = []
    for _, alike in itertools.groupby(used, lambda at: [_kind(row.cells[at]) for row in rows]):
        run = list(alike)
        shown += [*run[:2], None, run[-1]] if len(run) > _MOST_SIMILAR_COLUMNS else run
    return shown


def _kind(cell: PreviewCell) -> tuple[Mark, bool] | None:
    return (cell.mark, cell.text[0].isalpha()) if cell.text else None


def _panels(shown: _Panel, widths: Sequence[int], room: int) -> list[_Panel]:
    panels: list[_Panel] = [[]]
    used_width = 0
    for at in shown:
        width = 1 + (len(_SKIPPED) if at is None else widths[at])
        if panels[-1] and used_width + width >= room:
            panels.append([])
            used_width = 0
        panels[-1].append(at)
        used_width += width
    return panels
