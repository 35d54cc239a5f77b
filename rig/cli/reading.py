"""What `rig analyze` and `rig compare` share: the options that say how to read a file, and saving the result."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from rig.result import Result

ResolutionOption = Annotated[
    list[str] | None,
    typer.Option(metavar="Q", help='The smallest step of a reading: "1 um", or "dial=0.01 mm". Repeatable.'),
]


def options(
    unit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[COLUMN=]UNIT",
            help="The unit of one column, or of all that state none. dms and ddd.mmss are sexagesimal. Repeatable.",
        ),
    ] = None,
    column: Annotated[
        list[str] | None, typer.Option("--column", metavar="COLUMN", help="Read only this column. Repeatable.")
    ] = None,
    ignore: Annotated[list[str] | None, typer.Option(metavar="COLUMN", help="Exclude this column. Repeatable.")] = None,
    mapping: Annotated[
        list[str] | None,
        typer.Option("--map", metavar="COLUMN=NAME", help="Which output, instrument or label a column is. Repeatable."),
    ] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Group the rows by this column, or give none. Repeatable."),
    ] = None,
    rows: Annotated[
        list[str] | None,
        typer.Option(metavar="A-B", help="The rows of readings, as in an editor: 5-14 or 2-8,10-. Repeatable."),
    ] = None,
    block: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=ROWS", help="These rows are a group; rows in no block are excluded. Repeatable."),
    ] = None,
    pattern: Annotated[
        str | None, typer.Option(metavar="TEXT", help='Read the lines that contain this, as in "{number}: z={z}".')
    ] = None,
    header: Annotated[
        int | None, typer.Option(metavar="ROW", help="The row of column names; 0 if there is none.")
    ] = None,
    transpose: Annotated[
        bool, typer.Option("--transpose", help="Each row is a channel and each column a cycle.")
    ] = False,
    separator: Annotated[
        str | None, typer.Option(metavar="NAME", help="comma, semicolon, tab, space, bar, or any one character.")
    ] = None,
    decimal: Annotated[str | None, typer.Option(metavar="MARK", help="The decimal mark: point or comma.")] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Such as utf-8, cp1252 or gbk.")] = None,
    layout: Annotated[Path | None, typer.Option(metavar="FILE", help="Read with the options in this layout.")] = None,
    save_layout: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the options for reading, for --layout.")
    ] = None,
) -> dict[str, Any]:
    """Return the options under the names that the Python functions give them."""
    return {
        "units": unit,
        "columns": column,
        "ignore": ignore,
        "mapping": mapping,
        "by": by,
        "rows": rows,
        "blocks": block,
        "pattern": pattern,
        "header": header,
        "transpose": transpose,
        "separator": separator,
        "decimal": decimal,
        "encoding": encoding,
        "layout": layout,
        "save_layout": save_layout,
    }


def save(result: Result, sources: Sequence[Path | None], report: Path | None, export: Path | None) -> None:
    """Write the report and the export, but never over a file that was read."""
    from rig.report.saving import check_not_an_input

    beside = export.parent / f"{export.stem}-results{export.suffix}" if export else None
    for target in filter(None, (report, export, beside)):
        check_not_an_input(target, filter(None, sources))
    if export:
        from rig.report.export import export as write_export

        for written in write_export(result, export):
            typer.echo(f"Exported: {written}", err=True)
    if report:
        from rig.report.html import write_report

        write_report(result, report)
