"""Records a check of the instruments in one file, which a user can send with a bug report."""

import datetime
import json
import platform
from collections.abc import Mapping
from dataclasses import asdict
from importlib import metadata

from rig.bench import Bench
from rig.run.instruments.check import Checkup
from rig.run.journal.header import instrument_fields
from rig.run.journal.records import Record
from rig.run.replay.revisions import revisions_of
from rig.version import VERSION

_PORT_PACKAGES = ("pyserial", "pyvisa", "pyvisa-py")


class Tape:
    """Keeps records in memory, in place of a journal."""

    def __init__(self) -> None:
        self.records: list[Mapping[str, object]] = []

    def append(self, record: Record, _sync: bool) -> None:
        self.records.append({"n": len(self.records) + 1, **record})


def recording(bench: Bench, tape: Tape, found: Mapping[str, Checkup], simulated: bool) -> bytes:
    """Return the file's content. It omits the mechanism, the limits and the bench's name, which may be secret."""
    document = {
        "software": VERSION,
        "python": platform.python_version(),
        "system": platform.platform(),
        "packages": {name: metadata.version(name) for name in _PORT_PACKAGES},
        "time": datetime.datetime.now().astimezone().isoformat(timespec="seconds"),
        "simulated": simulated or bench.simulated,
        "revisions": revisions_of(bench),
        "tables": {
            name: {"kind": one.kind, **bench.data["instruments"][name]} for name, one in bench.instruments.items()
        },
        "instruments": instrument_fields(bench),
        "found": {name: asdict(one) for name, one in found.items()},
    }
    entries = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()]
    records = ",\n".join(f"  {json.dumps(record)}" for record in tape.records)
    return "".join(["{\n", *(f"{entry},\n" for entry in entries), f' "records": [\n{records}\n ]\n}}\n']).encode()
