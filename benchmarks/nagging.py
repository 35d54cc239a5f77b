"""Sound work must not be nagged: how often the grounds of a verdict object to a unit with nothing wrong.

Run as `python benchmarks/nagging.py [COUNT]`. Four in five are tables and the rest are simulated runs. σ goes from half
a count to a hundred counts, evenly in its logarithm. The rates do not depend on the machine.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path
from unittest import mock

import numpy as np
import tomli_w

import rig
from rig.judging import grounds

CYCLES = (5, 10, 10, 20, 30, 100)
UNMODELLED = 2.0  # µm: the σ of a simulated unit that has no mechanism file


def table(folder, random, sigma):
    """One to three channels, read in whole counts."""
    shape = random.choice(CYCLES), random.integers(1, 4)
    rows = (random.normal(random.uniform(0, 500, shape[1]), sigma, shape).round() / 1000).tolist()
    lines = [["cycle", *(f"{name} (mm)" for name in "xyz"[: shape[1]])], *([n, *row] for n, row in enumerate(rows, 1))]
    (path := folder / "table.csv").write_text("\n".join(",".join(map(str, line)) for line in lines))
    return rig.analyze(path, limits=f"{9 * sigma} um"), []


def run(folder, random, sigma):
    """Three gauges that count micrometres, with or without that being stated."""
    keys = {"driver": "digimatic", "unit": "mm", "accuracy": "0.2 um"} | [{}, {"resolution": "1 um"}][
        random.integers(2)
    ]
    gauges = {
        name: {"port": name, "at": [0, 0, 0], "direction": way, **keys}
        for name, way in zip("xyz", np.eye(3).tolist(), strict=True)
    }
    (bench := folder / "bench.toml").write_text(tomli_w.dumps({"instruments": gauges}))
    with tempfile.TemporaryDirectory(dir=folder) as out:
        record = rig.run_procedure(
            "reorientation",
            bench,
            out=out,
            sim=True,
            seed=int(random.integers(2**31)),
            world={"wear": sigma / UNMODELLED},
            limits=f"{9 * sigma} um",
            cycles=int(random.choice(CYCLES[:-1])),
            report=False,
        )
    return record.result, [warning["text"] for warning in record._history.warnings]


def main(count):
    random, seen, doubts = np.random.default_rng(0), Counter(), []

    def noted(evidence, result, find=grounds.doubts):
        doubts[:] = [*evidence.doubts, *(found := find(evidence, result))]
        return found

    with tempfile.TemporaryDirectory() as folder, mock.patch.object(grounds, "doubts", noted):
        for number in range(count):
            kind = run if number % 5 == 0 else table
            result, raised = kind(Path(folder), random, 0.5 * 200 ** random.uniform())
            barring = [doubt for doubt in doubts if doubt.bars]
            seen["lost"] += bool(barring) and result.verdict == "inconclusive"
            seen["warned"] += bool(barring or raised)
            seen["remarked"] += len(barring) < len(doubts)
    lost, warned, remarked = (100 * seen[what] / count for what in ("lost", "warned", "remarked"))
    print(f"Of {count:,} sound tables and runs:")
    print(f"{lost:.2f} % lose their verdict to a ground  target at most 0.5")
    print(f"{warned:.2f} % are warned of by a ground, or by the runner as it reads  target at most 2")
    print(f"{remarked:.2f} % keep their verdict, and the summary says what it assumes")
    return lost > 0.5 or warned > 2


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 10_000))
