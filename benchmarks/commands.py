"""Whole commands, beside the line that a user would type instead: `python benchmarks/commands.py`.

They take turns, and each figure is the median of its rounds, from start to exit. It exits with 1 if a target is missed.
"""

import compileall
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from rig.examples import folder_of

ROUNDS = 9
TABLE = folder_of("reorientation") / "li2019-table1.csv"
RIG = Path(sys.executable).with_name("rig")
PANDAS = [sys.executable, "-c", f"import pandas; print(pandas.read_csv({str(TABLE)!r}).std())"]
COMMANDS = {  # each with its target
    "rig analyze": ([RIG, "analyze", TABLE], 1.0),
    "rig analyze --report": ([RIG, "analyze", TABLE, "--report", "report.html"], 3.0),
    "rig demo": ([RIG, "demo"], 3.0),
}


def seconds(command):
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        subprocess.run(command, cwd=folder, capture_output=True, check=True)
        return time.perf_counter() - began


def main():
    for part in ("rig", "drivers", "procedures", "sim"):  # as an installer does
        compileall.compile_dir(Path(__file__).parents[1] / part, quiet=1)
    every = [PANDAS, *(command for command, _ in COMMANDS.values())]
    rounds = [[seconds(command) for command in every] for _ in range(ROUNDS)]
    pandas, *ours = map(statistics.median, zip(*rounds, strict=True))
    print(f"{'pandas':<22}{pandas:.2f} s")
    missed = False
    for (name, (_, most)), took in zip(COMMANDS.items(), ours, strict=True):
        missed |= took / pandas > most
        print(f"{name:<22}{took:.2f} s = {took / pandas:.2f}  (target {most:g}{', MISSED' * (took / pandas > most)})")
    return missed


if __name__ == "__main__":
    sys.exit(main())
