"""Does the interval of a shift between two set-ups cover the truth?  python benchmarks/shift_interval.py [PAIRS]

Each set-up of the example `campaign` has tripods, zeros, tilts and aiming errors of its own. For speed, the simulated
world's circles are read without a cable, and to the instrument's last digit.
"""

import math
import sys
from collections import Counter
from dataclasses import asdict

import numpy as np

from rig.analysis.readings import Readings, Series
from rig.bench import parse_bench
from rig.campaign.comparison.side_by_side import Basis, compare
from rig.examples import folder_of
from rig.judging.evidence import Evidence
from rig.judging.study import find_study
from rig.studies.alignment.closures import closures
from rig.studies.alignment.sighted import survey_of
from rig.textfile import read_toml
from rig_sim.clock import VirtualClock
from rig_sim.settings import read_settings
from rig_sim.world import World

STUDY, TRUTH = find_study("alignment"), {"rx": 0.0, "ry": 0.0, "rz": 20.0}
CASES = {  # cycles, theodolites, the world, and the share of PAIRS
    "The example": (3, 4, {}, 1),
    "Two theodolites": (3, 2, {}, 0.4),
    "One cycle": (1, 4, {}, 0.4),
    "Aiming 3 times worse than stated": (3, 4, {"noise": 3, "levelling": "0.5 arcsec"}, 0.4),
    "Levelling 4 times worse than stated": (3, 4, {"levelling": "2 arcsec"}, 0.4),
}


def set_up(bench, cycles, settings, seed):
    world, rows = World(bench, read_settings(bench, settings), seed, VirtualClock()), []
    (first, primary), *others = bench.cubes.faces.items()
    served = Counter(bench.cubes.faces.values())

    def sight(name, target):
        read = []
        for face in (1, 2):
            world.aim(name, target, face)
            read += [
                round(math.degrees(angle) * 36000) / 36000 for angle in vars(world.mounts[name].telescope).values()
            ]
        rows.append((world.cycle, name, target, *read))

    for cycle in range(1, cycles + 1):
        world.begin_cycle(cycle, 0)
        sight(primary, first)
        for face, name in others:
            if served[name] > 1:
                world.tripods.set_up(name, face)
            for aim in ((primary, name), (name, primary), (name, face)):
                sight(*aim)
        sight(primary, first)
    numbers, instruments, targets, *circles = zip(*rows, strict=True)
    series = [
        Series(name, "deg", np.array(each)) for name, each in zip(("hz1", "v1", "hz2", "v2"), circles, strict=True)
    ]
    labels = {"instrument": instruments, "target": targets}
    return Evidence(STUDY, Readings(series, numbers), labels, plan={"cubes": asdict(bench.cubes)})


def has_failed_closure(evidence):
    return any(one.share > 1 and one.invalidates for one in closures(survey_of(evidence)))


def measure(cycles, theodolites, settings, pairs):
    data = read_toml(folder_of("campaign") / "bench.toml")
    for face in data["cubes"]["unit"].values() if theodolites == 2 else ():
        face["by"] = "theodolite2"
    bench, found, failed = parse_bench(data, None, "campaign"), [], 0
    for pair in range(pairs):
        before = set_up(bench, cycles, settings, 2 * pair)
        after = set_up(bench, cycles, settings | {"shift": {"rz": "20 arcsec"}}, 2 * pair + 1)
        placed = {"before": STUDY.pose_on_base(before, before), "after": STUDY.pose_on_base(after, before)}
        if has_failed_closure(before) or has_failed_closure(after) or placed["after"].findings:
            failed += 1
            continue
        zeros = {name: Basis(errors=one.errors) for name, one in placed.items()}
        channels = compare({name: one.readings for name, one in placed.items()}, zeros).extra["comparison"]["channels"]
        changes = [channels[name]["changes"]["after"] for name in TRUTH]
        found.append([(one["shift"], *one["shift_interval"]) for one in changes])
    (shift, low, high), truth = np.transpose(found, (2, 0, 1)), np.array([*TRUTH.values()])
    return {
        "pairs": pairs,
        "a closure failed, %": 100 * failed / pairs,
        "covered, %": 100 * ((low <= truth) & (truth <= high)).mean(axis=0),
        "within 5″, %": 100 * (abs(shift - truth) < 5).mean(axis=0),
        "median half width, ″": np.median(high - low, axis=0) / 2,
    }


if __name__ == "__main__":
    most = int(sys.argv[1]) if sys.argv[1:] else 1000
    for title, (cycles, theodolites, settings, share) in CASES.items():
        figures = measure(cycles, theodolites, settings, round(most * share))
        print(f"{title}: " + "; ".join(f"{name} {np.round(value, 1)}" for name, value in figures.items()), flush=True)
