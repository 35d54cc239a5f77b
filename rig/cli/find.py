"""rig find: which instrument is on which port."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rig.cli.common import JsonOption, print_json
from rig.errors import InputError, RigError

if TYPE_CHECKING:
    from rig.api.find import Outcomes


def find(
    ports: Annotated[
        list[str] | None,
        typer.Argument(metavar="PORT...", help="Such as COM3. Default: ask about each port of this PC."),
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a bench file for you to finish.")] = None,
    as_json: JsonOption = False,
    baud: Annotated[
        list[int] | None,
        typer.Option(
            metavar="RATE",
            min=50,
            max=4_000_000,
            help="Search at this rate instead of 2400 to 115200; repeat it for several. 1200 can erase an Arduino.",
        ),
    ] = None,
) -> None:
    """Find out which instrument is on each port. The search asks only for identities and readings.

    The search uses a port's USB identity where it can, asks for motion controllers first, and stops at the first known
    device. Some risk remains, so name only this bench's ports, and let any move or job end first. Opening a port
    restarts most Arduinos, which then lose their position. A silent device, such as Grbl while it homes or an unknown
    controller, receives every request as noise at a wrong baud rate, and that could reset or move it.
    """
    from rig.api.find import FoundInstrument, in_words, outcomes_as_json
    from rig.bench.draft import draft
    from rig.bench.fill_in_marks import BLANK
    from rig.report.saving import check_new, replacing
    from rig.report.terminal import make_console
    from rig.run.journal.folder import quoted

    if out:
        check_new(out)
    if out and not out.parent.is_dir():
        raise InputError(f"{out}: cannot be written: there is no folder {out.parent}.")
    outcomes, console = _search(ports or _ask_for_ports(), baud or []), make_console(stderr=as_json)
    found = {port: one for port, one in outcomes.items() if isinstance(one, FoundInstrument)}
    for port, one in outcomes.items():
        said = in_words(one) if isinstance(one, FoundInstrument) else one
        console.print(
            f"{port:<{max(map(len, outcomes))}}  {said}", style=None if port in found else "dim", soft_wrap=True
        )
    if out and found:
        with replacing(out) as file:
            file.write(draft(found).encode())
        console.print(f'Wrote {out}. Replace each "{BLANK}" in it, and then: rig check {quoted(out)}', soft_wrap=True)
    elif out:
        console.print(f"No instrument was found, so {out} was not written.", soft_wrap=True)
    if as_json:
        print_json(outcomes_as_json(outcomes))
    raise typer.Exit(0 if found else 4)


def _ask_for_ports() -> list[str]:
    """Ask the user about each port of the PC. A port may lead to any device, so only approved ports are probed."""
    from rig_drivers import finding

    agreed = []
    for port, described in (finding.listed_ports() or {}).items():
        print(f"Is an instrument of this bench on {described}? [y/N] ", end="", file=sys.stderr, flush=True)
        if sys.stdin and sys.stdin.readline().strip().lower() in ("y", "yes"):
            agreed.append(port)
    if not agreed:
        raise InputError(
            f"No port was probed. Name the ports to try, as in `rig find COM3 COM4`. {finding.ports_here()}"
        )
    return agreed


def _search(ports: list[str], rates: list[int]) -> Outcomes:
    from rich.progress import BarColumn, Progress, TextColumn

    from rig.api.find import find_instruments
    from rig.report.terminal import make_console

    console = make_console(stderr=True)
    console.print("Searching. A port on which nothing answers takes about 40 s.")
    columns = TextColumn("{task.description}", markup=False), BarColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bars:
        tasks = {port: bars.add_task(port, total=1) for port in dict.fromkeys(ports)}
        reported = set[str]()

        def show(shares: Mapping[str, float]) -> None:
            for port, share in shares.items():
                bars.update(tasks[port], completed=share)
                if share == 1 and port not in reported and not console.is_terminal:
                    reported.add(port)
                    console.print(f"{port} is done: {len(reported)} of {len(tasks)}.", soft_wrap=True)

        try:
            return find_instruments(ports, show, rates=rates)
        except KeyboardInterrupt:
            raise RigError("The search was stopped.") from None
