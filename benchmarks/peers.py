"""Reseat beside its peers, in one run and one environment: `python benchmarks/peers.py [ENVIRONMENT]`.

The peers and this checkout are installed in .venv-peers, or the folder given. No server is started, and no peer's
telemetry is on. Jobs take turns, and each figure is the median of its rounds. It exits with 1 if a target is missed.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
import tomllib
import venv
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]
PEERS = ["pymeasure==0.16.0", "openhtf==1.6.3", "qcodes==0.58.0", "bluesky==1.16.0", "ophyd==1.11.2"]
PEERS += ["metrolopy==1.1.1", "suncal==1.7.1"]
ROUNDS, CYCLES = 7, 3000
# What a user of each imports in order to write a procedure.
IMPORTS = {
    "PyMeasure": "from pymeasure.experiment import Procedure",
    "OpenHTF": "import openhtf",
    "QCoDeS": "from qcodes.dataset import Measurement",
    "Bluesky": "from bluesky import RunEngine",
    "Reseat": "from rig import procedure",
}


def prepare(home):
    scripts = home / ("Scripts" if os.name == "nt" else "bin")
    if not scripts.exists():
        venv.create(home, with_pip=True)
    pip = [scripts / "python", "-m", "pip", "--quiet", "--disable-pip-version-check", "install"]
    subprocess.run([*pip, *PEERS, "--editable", ROOT], check=True)
    subprocess.run(
        [
            scripts / "python",
            "-m",
            "compileall",
            "-q",
            *(ROOT / part for part in ("rig", "drivers", "procedures", "sim")),
        ],
        check=True,
    )
    return scripts


def twelve_sources(folder):
    """The focusing mechanism less one source. The peers only add their twelve, which is less work."""
    text = (ROOT / "rig" / "examples" / "focus" / "mechanism.toml").read_text("utf-8")
    kept = [block for block in text.split("\n\n") if "Journal roundness" not in block]
    (folder / "chain.toml").write_text("\n\n".join(kept).replace('"assembly"', '"running"'), "utf-8")
    assert len(tomllib.loads((folder / "chain.toml").read_text("utf-8"))["source"]) == 12
    return folder / "chain.toml"


def one_round(scripts, folder):
    found = {}

    def process(name, *command):
        began = time.perf_counter()
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        found[name] = time.perf_counter() - began
        assert done.returncode == 0, done.stderr
        return done.stdout

    def job(name):
        output = process(f"{name} process", scripts / "python", ROOT / "benchmarks" / "peer_jobs.py", name, folder)
        return json.loads(output.splitlines()[-1])

    for name in ("floor", "reseat_point", "qcodes_point", "reseat_cycle", "bluesky_point"):
        found |= job(name)
    for name in ("reseat_draws", "metrolopy_draws", "suncal_draws"):
        assert abs(job(name)["sigma"] - (6 * 0.01 + 6 * 0.01 / 3) ** 0.5) < 0.002
    process("draws", scripts / "rig", "model", "predict", twelve_sources(folder), "--draws", "1000000", "--json")
    bench = ROOT / "rig" / "examples" / "reorientation" / "bench.toml"
    run = "run", "reorientation", "--bench", bench, "--sim", "--json", "--limit", "20 arcsec", "--cycles", str(CYCLES)
    process("run", scripts / "rig", *run)
    found["run"] /= CYCLES
    process("help", scripts / "rig", "--help")
    for name, line in IMPORTS.items():
        process(name, scripts / "python", "-c", line)
    return found


def main(home):
    scripts, rounds = prepare(home), defaultdict(list)
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory(dir=home) as folder:  # on a disk: the system's temporary folder may be memory
            for name, seconds in one_round(scripts, Path(folder)).items():
                rounds[name].append(seconds)
    took = {name: statistics.median(times) for name, times in rounds.items()}
    quickest = min(IMPORTS.keys() - {"Reseat"}, key=took.get)
    rows = [
        ("A synced point, over the floor", "reseat_point", "floor", 1.5),
        ("A synced point, over QCoDeS syncing each", "reseat_point", "qcodes_point", 0.5),
        ("A whole cycle, over a bare Bluesky point", "reseat_cycle", "bluesky_point", 1),
        ("A cycle of a whole `rig run`, over a Bluesky point", "run", "bluesky_point", 0.6),
        (f"rig --help, over importing {quickest}", "help", quickest, 0.5),
        (f"from rig import procedure, over importing {quickest}", "Reseat", quickest, 0.5),
        ("A million draws of a sum, over metrolopy", "reseat_draws process", "metrolopy_draws process", 1),
        ("A million draws of a sum, over suncal", "reseat_draws process", "suncal_draws process", 1),
        ("The command on a real chain, over metrolopy's sum", "draws", "metrolopy_draws process", 1),
        ("The command on a real chain, over suncal's sum", "draws", "suncal_draws process", 1),
    ]
    for label, ours, theirs, most in rows:
        ratio, times = took[ours] / took[theirs], f"{took[ours] * 1e3:.3f} / {took[theirs] * 1e3:.3f} ms"
        print(f"{label:<52}{times:>24} = {ratio:.2f}  (target {most:g}{', MISSED' * (ratio > most)})")
    print(f"Syncing takes {took['reseat_cycle_syncs'] / took['reseat_cycle']:.0%} of a cycle.")
    print("Imports, s:", ", ".join(f"{name} {took[name]:.2f}" for name in IMPORTS))
    return any(took[ours] / took[theirs] > most for _, ours, theirs, most in rows)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1] if sys.argv[1:] else ROOT / ".venv-peers").resolve()))
