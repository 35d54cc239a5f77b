"""How often the diagnosis names the right joint of the three-ball mount, and how often it accuses a sound unit.

Run as `python benchmarks/diagnosis.py`. The unit is read in rx, ry and rz at 0.5″.
"""

import sys

import numpy as np

from rig import units
from rig.examples import folder_of
from rig.judging.diagnosis import scatter_judge
from rig.judging.diagnosis_findings import suspects
from rig.models import JointPlay, Seating, parse_model
from rig.textfile import read_toml

TRIALS, CYCLES, NOISE = 2000, (10, 30, 100), 0.5
TABLES = read_toml(folder_of("reorientation") / "mechanism.toml")
TARGETS = {(3, 10): 52, (3, 30): 92, (2, 30): 55, (2, 100): 93}  # for the hardest joint, by its factor and the cycles


def main():
    drawn = parse_model(TABLES, "the mount")
    play = JointPlay(drawn)
    judge = scatter_judge(play, np.array([play.gains(name) for name in ("rx", "ry", "rz")]), NOISE**2 * np.eye(3))
    random, signatures, missed = np.random.default_rng(0), judge.signatures(), []

    def first_named(factors, rule="uniform", noise=NOISE):
        """For each number of cycles, the joint that each trial names first."""
        model = parse_model({**TABLES, "mechanism": {**TABLES["mechanism"], "seating": rule}}, "the mount")
        model = model.with_clearances({name: by * drawn.clearances[name].middle for name, by in factors.items()})
        for n in CYCLES:
            turns = Seating(model, model.bodies[0]).draw(random, TRIALS * n)[:, :3] / units.ARCSEC
            runs = (turns + random.normal(0, noise, turns.shape)).reshape(TRIALS, n, 3)
            found = (suspects(play, judge.fit(np.cov(run.T), n - 1), signatures) for run in runs)
            yield n, np.array([play.joints[each[0]] if each else "" for each in found])

    print(f"Per cent of {TRIALS:,} runs, at {', '.join(map(str, CYCLES))} cycles")
    sound = {
        "as drawn": ({}, "uniform", NOISE),
        "every clearance 1.2 times": (dict.fromkeys(drawn.clearances, 1.2), "uniform", NOISE),
        "seated by the contact rule": ({}, "contact", NOISE),
        "seated by the normal rule": ({}, "normal", NOISE),
        "twice the stated noise": ({}, "uniform", 2 * NOISE),
    }
    for place, (what, truth) in enumerate(sound.items()):
        rates = [100 * np.mean(named != "") for _, named in first_named(*truth)]
        missed += [what] if place < 2 and max(rates) > 6.5 else []
        print(f"A sound unit is accused, {what:<32}", *(f"{rate:5.1f}" for rate in rates), flush=True)
    for factor in (2, 3):
        for joint in play.joints:
            rates = {n: 100 * np.mean(named == joint) for n, named in first_named({joint: factor})}
            missed += [f"{joint} × {factor} at {n}" for n, rate in rates.items() if rate < TARGETS.get((factor, n), 0)]
            print(f"{f'{joint} at {factor} times its play is named first':<57}", *(f"{r:5.1f}" for r in rates.values()))
    print(f"Missed: {', '.join(missed)}" if missed else "All targets are met.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
