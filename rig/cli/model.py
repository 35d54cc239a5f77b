"""`rig model`: predict what a mechanism will do, design its clearances, and fit it to a test."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from rig.cli import reading
from rig.cli.common import JsonOption, LimitOption, ReportOption, VerboseOption, help_of, print_json, sharing
from rig.errors import InputError, about

if TYPE_CHECKING:
    from rich.progress import Progress

    from rig.models import Model
    from rig.report.model import Outcome

app = typer.Typer(
    no_args_is_help=True, rich_markup_mode=None, help="Predict a mechanism, design it, or fit it to a test."
)

_PROGRESS_DELAY = 0.5  # s before a progress bar appears


class Method(StrEnum):
    exact = "exact"
    li2019 = "li2019"


FileArgument = Annotated[Path, typer.Argument(metavar="FILE", help="A mechanism, chain, docking, claw or strut file.")]
MethodOption = Annotated[
    Method, typer.Option(help="li2019 takes a three-ball mount's worst cases from the formulas of Li et al. (2019).")
]
OutOption = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the model with these values: .toml.")]
AccuracyOption = Annotated[
    list[str] | None,
    typer.Option(metavar="Q", help='The sigma of one reading: "0.5 arcsec", or "rz=1 arcsec". Repeatable.'),
]


def _test_options(
    cycles: Annotated[
        int | None, typer.Option(metavar="N", help="Give the chance of passing a test of N cycles. Default: 10.")
    ] = None,
    accuracy: AccuracyOption = None,
    bench: Annotated[Path | None, typer.Option(metavar="FILE", help="Add this bench's noise to that test.")] = None,
) -> dict[str, Any]:
    return {"cycles": cycles, "accuracy": accuracy, "bench": bench}


@app.command(**help_of("Predict worst cases and repeatability.", "rig model predict lab/mechanism.toml"))
@sharing(test=_test_options)
def predict(
    file: FileArgument,
    *,
    draws: Annotated[
        int | None, typer.Option(min=0, help="Monte Carlo samples. By default, as many as take a few seconds at most.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same samples.")] = 0,
    limit: LimitOption = None,
    method: MethodOption = Method.exact,
    test: dict[str, Any],
    report: ReportOption = None,
    as_json: JsonOption = False,
    verbose: VerboseOption = False,
) -> None:
    """Predict mobility, worst cases, repeatability and the chance of passing a test.

    Exits with 1 if a worst case is beyond its limit.
    """
    from rig import models
    from rig.api.planned_test import planned_test
    from rig.models.kinds import check_draws

    model = _read(file, limit, report)
    planned = planned_test(model, **test)
    with about("--draws"):
        check_draws(draws)
    with about(file), _progress_bar("Sampling") as progress:
        prediction = models.predict(model, draws=draws, seed=seed, progress=progress, method=method.value, test=planned)
    _conclude(model, prediction, int(prediction.passed is False), report, as_json, verbose)


@app.command(
    **help_of("Find the largest clearances that meet the limits.", "rig model design lab/mechanism.toml --out new.toml")
)
@sharing(test=_test_options)
def design(
    file: FileArgument,
    *,
    floor: Annotated[
        list[str] | None,
        typer.Option(metavar="Q", help='The smallest clearance: "5 um" for all, or "A=5 um". Repeatable.'),
    ] = None,
    ceiling: Annotated[list[str] | None, typer.Option(metavar="Q", help="The largest clearance, as --floor.")] = None,
    fix: Annotated[list[str] | None, typer.Option(metavar="Q", help='A clearance already chosen: "B=0.06 mm".')] = None,
    limit: LimitOption = None,
    method: MethodOption = Method.exact,
    pass_chance: Annotated[
        float | None, typer.Option(metavar="P", help="Also keep the chance of passing the test at P or more: 0.95.")
    ] = None,
    test: dict[str, Any],
    out: OutOption = None,
    report: ReportOption = None,
    as_json: JsonOption = False,
    verbose: VerboseOption = False,
) -> None:
    """Find the largest clearances that meet the limits, or a claw's best dimensions."""
    from rig import models
    from rig.api.planned_test import planned_test
    from rig.models.kinds import check_pass_chance

    model = _read(file, limit, report, out)
    planned = planned_test(model, **test)
    floors, ceilings, fixed = (
        _clearances("--floor", floor),
        _clearances("--ceiling", ceiling),
        _clearances("--fix", fix),
    )
    with about("--pass-chance"):
        check_pass_chance(pass_chance)
    with about(file):
        result = models.design(
            model,
            floors=floors,
            ceilings=ceilings,
            fixed=fixed,
            method=method.value,
            test=planned,
            pass_chance=pass_chance,
        )
    _write(result.model, out)
    _conclude(model, result, int(result.prediction.passed is False), report, as_json, verbose)


@app.command(**help_of("Vary one number of the model.", 'rig model sweep lab/mechanism.toml A --to "40 um"'))
def sweep(
    file: FileArgument,
    clearance: Annotated[
        str,
        typer.Argument(
            metavar="NAME",
            help='A joint, for its clearance. Or any number in the file, such as "preload.force". "S*" names several.',
        ),
    ],
    to: Annotated[str, typer.Option(metavar="Q", help='The last value, such as "40 um".')],
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="Q", help="The first value. Default: the file's, or 0 for a clearance."),
    ] = None,
    points: Annotated[int, typer.Option(min=2, max=100, help="The number of values, including both ends.")] = 9,
    limit: LimitOption = None,
    report: ReportOption = None,
    as_json: JsonOption = False,
    verbose: VerboseOption = False,
) -> None:
    """Show how the prediction changes when one number of the model is varied."""
    from rig import models
    from rig.models.variables import find_variable

    model = _read(file, limit, report)
    with about(file):
        variable = find_variable(model, clearance)
    with about("--from"):
        first = variable.start if start is None else variable.read(start)
    with about("--to"):
        last = variable.read(to)
    values = [(first * (points - 1 - step) + last * step) / (points - 1) for step in range(points)]
    with about(file), _progress_bar("Sweeping") as progress:
        result = models.sweep(model, clearance, values, progress=progress)
    _conclude(model, result, 0, report, as_json, verbose)


@app.command(**help_of("Estimate each joint's play or friction from a test.", "rig model fit lab/mechanism.toml first"))
@sharing(how_to_read=reading.options)
def fit(
    file: Annotated[Path, typer.Argument(metavar="MODEL", help="A mechanism file.")],
    source: Annotated[Path, typer.Argument(metavar="SOURCE", help="A run's folder, or a table of cycles.")],
    *,
    accuracy: AccuracyOption = None,
    limit: LimitOption = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="A workbook's sheet, by name or from 1.")] = None,
    how_to_read: dict[str, Any],
    out: OutOption = None,
    report: ReportOption = None,
    as_json: JsonOption = False,
    verbose: VerboseOption = False,
) -> None:
    """Estimate each joint's play, or each contact's friction, and name the joints to rework.

    Exits with 3 if no values explain the data, a channel seems reversed, or the readings are not valid.
    """
    from rig.api.fit import fit as fit_model

    model = _read(file, None, report, out)
    found = fit_model(model, source, limits=limit, accuracy=accuracy, sheet=sheet, **how_to_read)
    if found.is_conclusive:
        _write(found.model, out)
    elif out:
        typer.echo(f"{out} is not written, because the fit is inconclusive.", err=True)
    _conclude(model, found, 0 if found.is_conclusive else 3, report, as_json, verbose)


def _read(file: Path, limits: list[str] | None, report: Path | None, out: Path | None = None) -> Model:
    from rig.api.models import load_model
    from rig.report.saving import check_not_an_input, check_suffix

    if report:  # before the work, which may be long
        check_suffix(report, (".html", ".htm"), "a report")
    model = load_model(file, limits=limits)
    if out:
        check_suffix(out, (".toml",), "a model")
        check_not_an_input(out, [file])
    return model


def _write(model: Model, out: Path | None) -> None:
    from rig.api.models import write_model

    if out:
        write_model(model, out)
        typer.echo(f"Written: {out}", err=True)


def _clearances(option: str, texts: list[str] | None) -> dict[str, float]:
    """Parse clearances such as "A=5 um" into mm, by a joint's name or pattern."""
    from rig import units

    parts = [text.rpartition("=") for text in texts or ()]
    try:
        return {name.strip(): units.parse_quantity(value, "length") for name, _, value in parts}
    except InputError as error:
        raise InputError(f'{option}: {error} Give a joint and its clearance, as in {option} "B=0.06 mm".') from None


@contextmanager
def _progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    from rig.report.terminal import make_console

    console, began = make_console(stderr=True), time.monotonic()
    bar: Progress | None = None

    def show(done: int, total: int) -> None:
        nonlocal bar
        if bar is None and console.is_terminal and time.monotonic() - began > _PROGRESS_DELAY:
            from rich.progress import Progress

            bar = stack.enter_context(Progress(console=console, transient=True))
            bar.add_task(label)
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done, total=total)

    with ExitStack() as stack:
        yield show


def _conclude(
    model: Model, outcome: Outcome, status: int, report: Path | None, as_json: bool, verbose: bool
) -> NoReturn:
    from rig.report.model import summarise, write_model_report
    from rig.report.terminal import make_console, print_result

    console = make_console(stderr=as_json)
    print_result(console, summarise(model, outcome), verbose, with_facts=True)
    if report:
        write_model_report(model, outcome, report)
        console.print(f"Report: {report}", soft_wrap=True)
    if as_json:
        print_json(outcome.to_dict())
    raise typer.Exit(status)
