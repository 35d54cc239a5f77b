"""rig init, rig list and rig check: getting a bench ready."""

from __future__ import annotations

import contextlib
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rig.cli.common import (
    AllowCodeOption,
    BenchArgument,
    FaultsOption,
    JsonOption,
    SimOption,
    print_json,
    simulated_world,
)

if TYPE_CHECKING:
    from rich.console import Console

    from rig.run.instruments.check import Checkup


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    example: Annotated[str, typer.Option(metavar="NAME", help="An example from `rig list`.")] = "reorientation",
    as_json: JsonOption = False,
) -> None:
    """Write a commented bench file, and the files that go with it."""
    from rig.examples import EXAMPLES, copy_example
    from rig.run.journal.folder import quoted

    files = copy_example(example, folder)
    if as_json:
        print_json({"example": example, "files": [str(file) for file in files]})
        return
    print(*(f"Wrote {file}" for file in files), sep="\n")
    print(f"Try it: rig run {EXAMPLES[example][1][0]} --bench {quoted(folder / 'bench.toml')} --sim")


def list_all(as_json: JsonOption = False) -> None:
    """Show the procedures, studies, drivers and examples."""
    from rig import plugins
    from rig.bench.instrument import KIND_WORDS, kind_of
    from rig.bench.named_driver import MANUAL, describe_driver
    from rig.errors import InputError
    from rig.examples import EXAMPLES
    from rig.report.terminal import make_console
    from rig_drivers import chosen_by_keys

    def about(group: plugins.Group, name: str) -> str:
        try:
            found = plugins.load(group, name)
        except InputError as error:
            return str(error)
        if group != "drivers":
            return str(found.summary)
        if kind := kind_of(found):
            words = KIND_WORDS[kind]
        else:
            words = "several kinds" if issubclass(found, chosen_by_keys.ChosenByKeys) else "no capability"
        return f"{words}: {describe_driver(found)}".removesuffix(": ")

    listing = {
        "procedures": {name: about("procedures", name) for name in plugins.names("procedures")},
        "studies": {name: about("studies", name) for name in plugins.names("studies")},
        "drivers": {name: about("drivers", name) for name in plugins.names("drivers")}
        | {MANUAL: "any kind: The operator types each reading, or moves the stage by hand."},
        "examples": {name: f"{subject}. For: {', '.join(runs)}." for name, (subject, runs) in EXAMPLES.items()},
    }
    if as_json:
        print_json(listing)
        return
    console = make_console()
    for title, entries in listing.items():
        console.print(title.capitalize(), style="bold")
        for name, text in entries.items():
            console.print(f"  {name:<19} {text}", soft_wrap=True)


def check(
    bench: BenchArgument,
    sim: SimOption = False,
    faults: FaultsOption = None,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the versions, settings and bytes, for a bug report.")
    ] = None,
    allow_code: AllowCodeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Open each instrument and take one reading, or say what is wrong. Nothing moves."""
    from rig.api.bench_summary import bench_summary
    from rig.bench import load_bench
    from rig.report.saving import check_new, replacing
    from rig.report.terminal import make_console
    from rig.result.wording import listed
    from rig.run.instruments.check import check_instruments, proof_line
    from rig.run.journal.folder import quoted
    from rig.run.replay.recorded_check import Tape, recording
    from rig.run.site import RealLab, simulator

    if record:
        check_new(record)
    loaded, tape = load_bench(bench), Tape()
    summary = bench_summary(loaded)
    with contextlib.redirect_stdout(sys.stderr if as_json else sys.stdout):  # a library may print
        site = simulator(loaded, 0, simulated_world(faults)) if sim else RealLab(loaded, bool(allow_code))
        found = check_instruments(loaded, site, tape)
    console = make_console(stderr=as_json)
    for name, checkup in found.items():
        _print_checkup(console, name, checkup)
    all_answer = not any(one.problem for one in found.values())
    if undated := listed(name for name, one in found.items() if not one.calibration_due):
        console.print(f"There is no calibration date in the bench file for {undated}.", soft_wrap=True)
    console.print(summary)
    if proved := proof_line(loaded, found, sim):
        flag = " --sim" if sim or loaded.simulated else ""
        how = (
            f" To run the set-up check: rig run prove --bench {quoted(bench)}{flag}" if proved.startswith("Not") else ""
        )
        console.print(f"Bench: {proved}{how}", soft_wrap=True)
    if record:
        with replacing(record) as file:
            file.write(recording(loaded, tape, found, sim))
        console.print(
            f"Wrote {record}. It holds the instruments' tables, and nothing of the mechanism.", soft_wrap=True
        )
    if as_json:
        warnings = [warning for one in found.values() for warning in one.warnings]
        instruments = {name: asdict(one) for name, one in found.items()}
        print_json({"ok": all_answer, "instruments": instruments, "warnings": warnings})
    raise typer.Exit(0 if all_answer else 4)


def _print_checkup(console: Console, name: str, checkup: Checkup) -> None:
    state, style = ("FAULT", "bold red") if checkup.problem else ("OK", "bold green")
    place = f"{checkup.driver} on {checkup.port}" if checkup.port else checkup.driver
    console.print(f"{state:<5} {name} ({place})", style=style)
    lines = [checkup.identity, *checkup.settings]
    if checkup.reading:
        lines.append(f"{checkup.reading}, in {checkup.round_trip_ms:.0f} ms")
    if not checkup.port:
        lines.append("worked by hand, so there is nothing to open")
    lines.append(checkup.problem)
    if checkup.calibration_due:
        lines.append(f"calibration due {checkup.calibration_due}")
    lines += [f"! {warning}" for warning in checkup.warnings]
    for line in filter(None, lines):
        console.print(f"      {line}", soft_wrap=True)
