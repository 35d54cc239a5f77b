"""One run of 100,000 cycles: does a late cycle cost what an early one does, and how does memory grow? Linux only."""

import os
import statistics
import tempfile
import time
from array import array
from itertools import pairwise
from pathlib import Path

from rig.api.order import Order
from rig.api.runs import start
from rig.api.session import Attendance
from rig.examples import folder_of

EARLY, LATE, WINDOW = 10_000, 100_000, 4000


def resident():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def main(folder):
    ends, marks = array("d", bytes(8 * (LATE + 1))), {}

    def watch(record, history):
        if record["type"] == "done":
            ends[record["cycle"]] = time.process_time()
            if record["cycle"] in (EARLY, LATE):
                marks[record["cycle"]] = resident(), (folder / "journal.jsonl").stat().st_size

    bench = folder_of("reorientation") / "bench.toml"
    start(
        Order("reorientation", bench, {"cycles": LATE}, folder, sim=True), Attendance(listeners=[watch], report=False)
    )
    early, late = (statistics.mean(b - a for a, b in pairwise(ends[end - WINDOW : end])) for end in (EARLY, LATE))
    memory, journal = (
        (after - before) / (LATE - EARLY) for before, after in zip(marks[EARLY], marks[LATE], strict=True)
    )
    print(f"A cycle takes {early * 1e6:.0f} us of processor time at {EARLY:,} and {late * 1e6:.0f} us at {LATE:,}")
    print(f"The ratio is {late / early:.2f} (target: level)")
    print(f"Each cycle adds {memory:.0f} bytes of memory, and {journal:.0f} bytes to the journal")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name) / "run")
