"""A result in the terminal."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from rich.console import Console, ConsoleOptions, RenderableType
from rich.segment import Segment
from rich.text import Text

from rig.report.agreement import agreement_grid, agreement_sentences
from rig.report.characters import legible
from rig.report.grid import GAP, TextColumn, TextGrid, grid_of, row_count
from rig.report.result_tables import (
    SIMULATED,
    channel_grid,
    figure_grid,
    headline,
    limit_grid,
    shown_findings,
    unseen,
)
from rig.result import Result, Table
from rig.result.details import NOT_RECORDED
from rig.result.findings import merge_sources

_MOST_ROWS = 100
_WIDEST_PROSE = 110  # characters
_STYLES = {"pass": "green", "fail": "red", "inconclusive": "yellow", "incomplete": "magenta", "none": "default"}


class _PlainConsole(Console):
    """Shows any text as text, in whatever encoding the stream has."""

    def render_str(self, text: str, **options: Any) -> Text:
        # Spelt out before it is measured, so that columns still line up.
        return super().render_str(legible(text, self.encoding), **options)

    def render(self, renderable: RenderableType, options: ConsoleOptions | None = None) -> Iterable[Segment]:
        encoding = self.encoding
        if isinstance(renderable, Text) and legible(renderable.plain, encoding) != renderable.plain:
            # Spelt out after wrapping, the end of a line would be cropped.
            pieces = renderable.render(self)
            renderable = renderable.blank_copy().append_tokens((legible(p.text, encoding), p.style) for p in pieces)
        for segment in super().render(renderable, options):
            yield segment if segment.control else Segment(legible(segment.text, encoding), segment.style)


def make_console(stderr: bool = False) -> Console:
    return _PlainConsole(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_result(console: Console, result: Result, verbose: bool = False, with_facts: bool = False) -> None:
    """Print the main tables and the findings, with the verdict last. `verbose` adds all else but the long tables."""
    console.print(result.title, style="bold")
    if result.simulated:
        _print_pairs(console, [("SIMULATED", SIMULATED)], "bold cyan")
    if verbose or with_facts:
        _print_pairs(console, result.facts.items(), "dim")
    for grid in (channel_grid(result), figure_grid(result)):
        if grid.columns:
            _print_grid(console, grid if verbose else replace(grid, title="", note=""))
    if verbose:
        _print_details(console, result)
    else:
        _print_tables(console, _main_tables(result))
    if findings := _findings(result):
        console.print("\nFindings" if verbose else "", style="bold")
        _print_pairs(console, findings, "bold yellow", gap=1)
    verdict = headline(result)
    console.print()
    _print_pairs(console, [(verdict.word.upper(), verdict.reason)], f"bold {_STYLES[verdict.tone]}")


def _main_tables(result: Result) -> Sequence[Table]:
    """Return the tables that are not details, or all tables if the result has nothing else to show."""
    main = [table for table in result.tables if not table.is_detail]
    return main if main or result.channels or result.figures else result.tables


def _print_details(console: Console, result: Result) -> None:
    if (agreement := agreement_grid(result)).columns:
        _print_grid(console, agreement)
    _print_pairs(console, [("-", sentence) for sentence in agreement_sentences(result)], "dim", gap=1)
    if (limits := limit_grid(result)).columns:
        _print_grid(console, limits)
    _print_tables(console, result.tables)
    if sentence := unseen(result):
        console.print(f"\n{sentence}", style="dim")


def _findings(result: Result) -> list[tuple[str, str]]:
    """List each finding with its advice. For a finding that the summary already states, only the advice is given."""
    remarks = [one for one in merge_sources(result.findings) if one.text in result.summary]
    others = [one for one in shown_findings(result) if one not in remarks]
    lines = [("-" if one.severity == "note" else "!", one.with_advice) for one in others]
    advice = dict.fromkeys(f"Advice on {one.subject or 'this result'}: {one.advice}" for one in remarks if one.advice)
    return [*lines, *(("-", text) for text in advice)]


def print_table(console: Console, table: Table) -> None:
    """Print an empty line and the whole table, in several blocks if the terminal is too narrow for it."""
    grid = grid_of(table)
    _print_grid(console, replace(grid, columns=[one for one in grid.columns if set(one.cells) != {NOT_RECORDED}]))


def _print_tables(console: Console, tables: Sequence[Table]) -> None:
    for table in tables:
        if 0 < row_count(table) <= _MOST_ROWS:
            print_table(console, table)
    if long := [table.title for table in tables if row_count(table) > _MOST_ROWS]:
        console.print(f"\nToo long to show here, but in a report or an export: {'; '.join(long)}.", style="dim")


def _print_pairs(console: Console, pairs: Iterable[tuple[str, str]], style: str, gap: int = GAP) -> None:
    """Print labels at the left, and their text wrapped beside them."""
    rows = [(console.render_str(label, style=style), console.render_str(text)) for label, text in pairs]
    indent = min(max((label.cell_len for label, _ in rows), default=0), console.width // 3) + gap
    for label, text in rows:
        if label.cell_len + gap > indent:
            console.print(label)
            label = Text()
        for line in text.wrap(console, max(1, min(console.width, _WIDEST_PROSE) - indent), overflow="fold"):
            _print_line(console, Text.assemble(label, " " * (indent - label.cell_len), line))
            label = Text()


def _print_grid(console: Console, grid: TextGrid) -> None:
    grid = replace(grid, columns=[_spelt(column, console.encoding) for column in grid.columns])
    console.print()
    if grid.title:
        console.print(grid.title, style="bold")
    for index, block in enumerate(grid.blocks(console.width)):
        if index:
            console.print()
        _print_block(console, block)
    if grid.note:
        console.print(grid.note, style="dim")


def _spelt(column: TextColumn, encoding: str) -> TextColumn:
    header, *cells = (legible(text, encoding).replace("\t", " ") for text in (column.header, *column.cells))
    return replace(column, header=header, cells=cells)


def _print_block(console: Console, columns: Sequence[TextColumn]) -> None:
    widths = _fit(columns, console.width)
    _print_row(console, [Text(column.header) for column in columns], columns, widths)
    _print_line(console, console.render_str("─" * (sum(widths) + GAP * (len(widths) - 1)), style="dim"))
    for row in range(len(columns[0].cells)):
        cells = [Text(column.cells[row], _style(column, row)) for column in columns]
        _print_row(console, cells, columns, widths)


def _print_row(console: Console, cells: Sequence[Text], columns: Sequence[TextColumn], widths: Sequence[int]) -> None:
    wrapped = [cell.wrap(console, width, overflow="fold") for cell, width in zip(cells, widths, strict=True)]
    for depth in range(max(map(len, wrapped))):
        parts = [lines[depth] if depth < len(lines) else Text() for lines in wrapped]
        for part, column, width in zip(parts, columns, widths, strict=True):
            part.rstrip()
            part.align("right" if column.numeric else "left", width)
        _print_line(console, Text(" " * GAP).join(parts))


def _print_line(console: Console, line: Text) -> None:
    line.rstrip()
    console.print(line, soft_wrap=True)


def _fit(columns: Sequence[TextColumn], width: int) -> list[int]:
    """Return column widths that fit, by narrowing headers and prose. A table of `rich` would cut numbers too."""
    widths = [max(1, column.width) for column in columns]
    least = [column.least_width for column in columns]
    for _ in range(sum(widths) + GAP * (len(widths) - 1) - width):
        loosest = max(range(len(widths)), key=lambda index: widths[index] - least[index])
        widths[loosest] = max(least[loosest], widths[loosest] - 1)
    return widths


def _style(column: TextColumn, row: int) -> str:
    return _STYLES[column.tones[row]] if column.tones else "bold" if column.strong else ""
