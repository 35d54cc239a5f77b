"""`rig model`: predict what a mechanism will do, and design its clearances."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from rig.cli.common import JsonOption, LimitOption, ReportOption, print_json
from rig.errors import about

if TYPE_CHECKING:
    from rich.progress import Progress

    from rig.models import Design, Model, Prediction, Sweep

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Predict a mechanism, or design its clearances.")

_PATIENCE = 0.5  # s before a progress bar appears


class Method(StrEnum):
    exact = "exact"
    li2019 = "li2019"


FileArgument = Annotated[Path, typer.Argument(metavar="FILE", help="A mechanism, chain, docking, claw or strut file.")]
MethodOption = Annotated[
    Method, typer.Option(help="li2019 takes a three-ball mount's worst cases from the formulas of Li et al. (2019).")
]


@app.command()
def predict(
    file: FileArgument,
    draws: Annotated[
        int | None, typer.Option(min=0, help="Monte Carlo draws. By default, as many as take a few seconds at most.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same draws.")] = 0,
    limit: LimitOption = None,
    method: MethodOption = Method.exact,
    report: ReportOption = None,
    as_json: JsonOption = False,
) -> None:
    """Mobility, worst cases and distributions. Exits with 1 if a worst case is beyond its limit."""
    from rig import models

    model = _read(file, limit, report)
    with about(file), _progress_bar("Drawing") as progress:
        prediction = models.predict(model, draws=draws, seed=seed, progress=progress, method=method.value)
    _conclude(model, prediction, prediction.passed, report, as_json)


@app.command(short_help="The largest clearances that meet the limits.")
def design(
    file: FileArgument,
    floor: Annotated[
        list[str] | None,
        typer.Option(metavar="Q", help='The least clearance: "5 um" for all, or "A=5 um". Repeatable.'),
    ] = None,
    ceiling: Annotated[list[str] | None, typer.Option(metavar="Q", help="The greatest clearance, likewise.")] = None,
    fix: Annotated[list[str] | None, typer.Option(metavar="Q", help='A clearance already chosen: "B=0.06 mm".')] = None,
    limit: LimitOption = None,
    method: MethodOption = Method.exact,
    report: ReportOption = None,
    as_json: JsonOption = False,
) -> None:
    """The largest clearances that meet the limits, or a claw's best dimensions. To vary one number, use sweep."""
    from rig import models

    model = _read(file, limit, report)
    floors, ceilings, fixed = (
        _clearances("--floor", floor),
        _clearances("--ceiling", ceiling),
        _clearances("--fix", fix),
    )
    with about(file):
        result = models.design(model, floors=floors, ceilings=ceilings, fixed=fixed, method=method.value)
    _conclude(model, result, result.prediction.passed, report, as_json)


@app.command()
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
    points: Annotated[int, typer.Option(min=2, max=100, help="How many values, with both ends.")] = 9,
    limit: LimitOption = None,
    report: ReportOption = None,
    as_json: JsonOption = False,
) -> None:
    """How the prediction follows one number."""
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
    _conclude(model, result, None, report, as_json)


def _read(file: Path, limits: list[str] | None, report: Path | None) -> Model:
    from rig.api.models import load_model
    from rig.report.saving import check_suffix

    if report:  # before the work, which may be long
        check_suffix(report, (".html", ".htm"), "a report")
    return load_model(file, limits=limits)


def _clearances(option: str, texts: list[str] | None) -> dict[str, float]:
    """In mm, by name or pattern."""
    from rig import units

    with about(option):
        parts = [text.rpartition("=") for text in texts or ()]
        return {name.strip(): units.parse_quantity(value, "length") for name, _, value in parts}


@contextmanager
def _progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    from rig.report.terminal import make_console

    console, began = make_console(stderr=True), time.monotonic()
    bar: Progress | None = None

    def show(done: int, total: int) -> None:
        nonlocal bar
        if bar is None and console.is_terminal and time.monotonic() - began > _PATIENCE:
            from rich.progress import Progress

            bar = stack.enter_context(Progress(console=console, transient=True))
            bar.add_task(label)
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done, total=total)

    with ExitStack() as stack:
        yield show


def _conclude(
    model: Model, outcome: Prediction | Design | Sweep, passed: bool | None, report: Path | None, as_json: bool
) -> NoReturn:
    from rig.report.model import summarise, write_model_report
    from rig.report.terminal import make_console, print_result

    console = make_console(stderr=as_json)
    print_result(console, summarise(model, outcome))
    if report:
        write_model_report(model, outcome, report)
        console.print(f"Report: {report}", soft_wrap=True)
    if as_json:
        print_json(outcome.to_dict())
    raise typer.Exit(1 if passed is False else 0)
