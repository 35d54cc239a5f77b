"""A night of unattended cycles on a bad line: does it finish, replay, and give a report that opens at once?

Run as `python benchmarks/all_night.py [CYCLES]`. One request in a hundred meets a fault.
"""

import sys
import tempfile
import time
from pathlib import Path

import rig
from rig.examples import folder_of

KINDS = ("lost", "late", "cut", "doubled", "garbled", "unasked")
WORLD = {"wear_in": {"cycles": 100, "sink": "1 um"}, "wear_out": {"after": 9000, "doubling": 2000}}


def main(cycles):
    faults = [{"kind": kind, "rate": 0.01 / len(KINDS)} for kind in KINDS]
    with tempfile.TemporaryDirectory() as folder:
        began = time.process_time()
        bench = folder_of("coupling") / "bench.toml"
        run = rig.run_procedure("reorientation", bench, out=folder, sim=True, faults=faults, world=WORLD, cycles=cycles)
        took = time.process_time() - began
        agrees = rig.replay_run(folder).result.extra["replay"]["agrees"]
        report, journal = (Path(folder, name).stat().st_size / 1e6 for name in ("report.html", "journal.jsonl"))
        if sys.argv[2:]:
            rig.write_report(run.result, sys.argv[2])
    print(f"{run.result.channels['dz'].n:,} cycles in {took:.0f} s of processor time: {run.result.verdict}")
    print(f"Faults ridden out: {sum(run._history.faults.values()):,}. Wear: {run.result.extra.get('wear')}")
    print(f"The replay {'agrees' if agrees else 'PARTS'}. The journal has {journal:.0f} MB")
    print(f"The report has {report:.2f} MB  target under 2")
    return not agrees or report >= 2


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 10_000))
