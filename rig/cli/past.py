"""rig report and rig replay: what can be done with a journal alone."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rig.cli.common import (
    ExportOption,
    JsonOption,
    LimitOption,
    ProcedureFileOption,
    ReportOption,
    RuleOption,
    RunArgument,
    SigmaOption,
    conclude,
)
from rig.errors import InputError

if TYPE_CHECKING:
    from rig.analysis.result import Result

ModelOption = Annotated[Path | None, typer.Option(metavar="FILE", help="Judge against this model instead.")]
SetAsideOption = Annotated[
    list[str] | None,
    typer.Option(metavar="N:REASON", help="Leave cycle N out, for a reason that the report shows. Repeatable."),
]


def report(
    run: RunArgument,
    limit: LimitOption = None,
    sigma: SigmaOption = None,
    rule: RuleOption = None,
    model: ModelOption = None,
    set_aside: SetAsideOption = None,
    salvage: Annotated[bool, typer.Option("--salvage", help="Read a damaged journal as far as it is sound.")] = False,
    report: ReportOption = None,
    export: ExportOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a run's result and report again, from its journal.

    A run that is judged in another way, or salvaged, keeps its own files: that report goes only to --report.
    """
    from rig.api.records import derive, open_run
    from rig.run.journal.file import JOURNAL
    from rig.run.journal.folder import REPORT

    again = _rejudging(limit, sigma, rule, model, set_aside)
    if run.is_file() and run.name != JOURNAL and not (any(again.values()) or salvage):
        report = report or run.with_name(f"{run.name}.html")  # the files beside it may be another run's
    if any(again.values()) or salvage or report:
        _write(open_run(run, salvage=salvage, **again).result, report, export, as_json)
    record = derive(run)
    _write(record.result, None, export, as_json, written=record.folder / REPORT)


def replay(
    run: RunArgument,
    procedure: ProcedureFileOption = None,
    limit: LimitOption = None,
    sigma: SigmaOption = None,
    rule: RuleOption = None,
    model: ModelOption = None,
    set_aside: SetAsideOption = None,
    report: ReportOption = None,
    export: ExportOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run again from the recorded bytes and answers, and compare with the record. The run is not changed."""
    import contextlib
    import sys

    from rig.api.records import replay_run

    with contextlib.redirect_stdout(sys.stderr if as_json else sys.stdout):
        record = replay_run(run, procedure, **_rejudging(limit, sigma, rule, model, set_aside))
    _write(record.result, report, export, as_json)


def _rejudging(
    limit: list[str] | None, sigma: str | None, rule: str | None, model: Path | None, set_aside: list[str] | None
) -> dict[str, Any]:
    reasons = {}
    for text in set_aside or ():
        number, _, reason = text.partition(":")
        if not number.strip().isdecimal() or not reason.strip():
            raise InputError(f'--set-aside {text}: give the cycle and the reason, as in "4: the bench was knocked".')
        reasons[int(number)] = reason.strip()
    return {"limits": limit, "sigma": sigma, "rule": rule, "model": model, "set_aside": reasons}


def _write(
    result: Result, report: Path | None, export: Path | None, as_json: bool, written: Path | None = None
) -> None:
    if report:
        from rig.report.html import write_report

        write_report(result, report)
    if export:
        from rig.report.export import export as write_export

        write_export(result, export)
    conclude(result, as_json, report or written)
