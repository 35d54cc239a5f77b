"""What the commands share: options that mean the same everywhere, and the way a result ends a command."""

from __future__ import annotations

import functools
import inspect
import json
from collections.abc import Callable, Container, Mapping, Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from rig.errors import InputError

if TYPE_CHECKING:
    from rig.result import Result


class Sigma(StrEnum):
    sample = "sample"
    population = "population"


class Rule(StrEnum):
    simple = "simple"
    confident = "confident"


JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document; all else goes to standard error.")]
VerboseOption = Annotated[bool, typer.Option("--verbose", help="Print all tables. The report always has them.")]
LimitOption = Annotated[
    list[str] | None,
    typer.Option("--limit", metavar="Q", help='A limit: "12 arcsec" for every angle, or "rz=10 arcsec". Repeatable.'),
]
ReportOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write an HTML report, or with FILE.pdf a test's certificate.")
]
ExportOption = Annotated[Path | None, typer.Option(metavar="FILE", help="Write results and readings: .csv or .xlsx.")]
JunitOption = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the verdicts as JUnit XML, for CI.")]
BenchArgument = Annotated[Path, typer.Argument(metavar="BENCH", help="The bench file.")]
RunArgument = Annotated[Path, typer.Argument(metavar="RUN", help="The run's folder.")]
ProcedureFileOption = Annotated[
    str | None, typer.Option(metavar="FILE.py", help="The run's procedure and study, if they are your own.")
]
SimOption = Annotated[bool, typer.Option("--sim", help="Use the simulated lab in place of the instruments.")]
AllowCodeOption = Annotated[
    bool | None, typer.Option("--allow-code", help="Run the Python files that the bench file names with `code`.")
]
SeedOption = Annotated[int | None, typer.Option(metavar="N", help="The simulated lab's seed. Default: 0.")]
FaultsOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A file whose [sim] table adds to the bench's.")
]


def help_of(summary: str, example: str) -> dict[str, Any]:
    """Return a command's line in the list of commands, and the example that ends its help."""
    return {"short_help": summary, "epilog": f"\b\nExample:\n  {example}"}  # \b keeps the lines as they are


def sharing(**groups: Callable[..., object]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Add options that several commands share. They are declared once, as the parameters of a function.

    The command names that function for one of its own parameters, and there receives what the function returns.
    """

    def share(command: Callable[..., None]) -> Callable[..., None]:
        shared = {name: inspect.signature(group, eval_str=True).parameters for name, group in groups.items()}

        @functools.wraps(command)
        def with_options(**given: Any) -> None:
            for name, options in shared.items():
                values = {option: given.pop(option) for option in options}
                given[name] = groups[name](**values)
            command(**given)

        parameters: list[inspect.Parameter] = []
        for name, parameter in inspect.signature(command, eval_str=True).parameters.items():
            parameters += shared[name].values() if name in shared else [parameter]
        parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
        vars(with_options)["__signature__"] = inspect.Signature(parameters)
        with_options.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return with_options

    return share


def judging(
    limit: LimitOption = None,
    sigma: Annotated[
        Sigma | None, typer.Option(help="Compute sigma with n - 1 (sample, the default) or with n.")
    ] = None,
    rule: Annotated[
        Rule | None,
        typer.Option(
            help="simple (the default) judges 3 sigma. confident (guarded acceptance) judges its 95 % bounds."
        ),
    ] = None,
    tails: Annotated[
        str | None,
        typer.Option(
            metavar="[normal|long]", help="Give long if the seat sometimes sticks. This widens the intervals."
        ),
    ] = None,
    model: Annotated[Path | None, typer.Option(metavar="FILE", help="Judge against this model.")] = None,
) -> dict[str, Any]:
    """Return the options that were given, under the names that the Python functions use."""
    given = {"limits": limit, "sigma": sigma, "rule": rule, "tails": tails, "model": model}
    return {name: value for name, value in given.items() if value}


def own_options(words: Sequence[str], known: Callable[[], Container[str]]) -> dict[str, Any]:
    """Parse a procedure's options: --name VALUE, --name=VALUE, --flag and --no-flag."""
    options: dict[str, Any] = {}
    rest = list(words)
    while rest:
        word = rest.pop(0)
        if not word.startswith("--"):
            raise InputError(f"'{word}' is not an option. Put a value with a unit in quotes, as in --step \"0.02 mm\".")
        name, equals, value = word[2:].partition("=")
        name = name.replace("-", "_")
        if equals or (rest and not rest[0].startswith("--")):
            options[name] = value if equals else rest.pop(0)
        elif name.startswith("no_") and name not in known():
            options[name.removeprefix("no_")] = False
        else:
            options[name] = True
    return options


def simulated_world(faults: Path | None) -> dict[str, Any]:
    if faults is None:
        return {}
    from rig.textfile import read_toml

    tables = read_toml(faults)
    if tables.keys() != {"sim"} or not isinstance(tables["sim"], dict):
        raise InputError(
            f"{faults}: expected only a [sim] table and its parts, such as [[sim.fault]]. "
            "Give --faults a file that has no other tables."
        )
    world: dict[str, Any] = json.loads(json.dumps(tables["sim"], default=str))
    return world


def print_json(document: Mapping[str, Any]) -> None:
    """Print the document on one line and in ASCII, so that a program can read it at once, in any code page."""
    print(json.dumps(document, allow_nan=False), flush=True)


def conclude(result: Result, as_json: bool, report: Path | None, verbose: bool, with_facts: bool = False) -> NoReturn:
    """Show the result and where its report is, and exit with its status."""
    from rig.report.terminal import make_console, print_result

    console = make_console(stderr=as_json)
    print_result(console, result, verbose, with_facts)
    if report:
        console.print(f"Report: {report}", soft_wrap=True)
    if as_json:
        print_json(result.to_dict())
    raise typer.Exit(result.exit_status)
