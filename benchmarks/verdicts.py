"""How often the verdicts and warnings are wrong, on seeded samples whose true σ is known.

Run as `python benchmarks/verdicts.py`. The rates do not depend on the machine; the last two lines do.
"""

import math
import sys
import time
from functools import partial

import numpy as np

from rig.analysis.readings import CrossCheck, Expectation, Readings, Series
from rig.analysis.scatter.sigma import measure, three_sigma_bounds
from rig.campaign.comparison.side_by_side import compare
from rig.judging import sequential
from rig.judging.channel import judge_channel, verdict_at_95_percent
from rig.judging.repeatability import repeatability
from rig.result import Criteria

RUNS = 10_000
LIMIT = 3.0  # so that a σ of 1 is exactly on it
SHAPES = {  # each with a σ of 1
    "normal": lambda random, size: random.normal(size=size),
    "uniform": lambda random, size: random.uniform(-math.sqrt(3), math.sqrt(3), size),
}
missed = []


def report(what, rate, low=0.0, high=None):
    """Print a rate. One with a target may miss it by three standard errors."""
    target = ""
    if high is not None:
        error = 3 * math.sqrt(rate * (1 - rate) / RUNS)
        met = low - error <= rate <= high + error
        target = f"  target {100 * low:g} to {100 * high:g} %: {'met' if met else 'MISSED'}"
        missed.extend([] if met else [what])
    print(f"{what:<76}{100 * rate:6.2f} %{target}", flush=True)


def coverage(random):
    for n in (3, 10, 100):
        channels = [judge_channel(Series("x", None, random.normal(size=n)), Criteria()) for _ in range(RUNS)]
        covered = np.mean([each.three_sigma_interval[0] <= 3 <= each.three_sigma_interval[1] for each in channels])
        report(f"The 95 % interval covers σ, {n} cycles", covered, 0.94, 0.96)


def sound_run(random, n):
    """Three channels read to a twentieth of their σ, with every check in play and nothing wrong."""
    model = Expectation(None, 0.0, 2.0)
    return Readings(
        [Series(name, "arcsec", random.normal(0, 2, n).round(1), expected=model) for name in ("rx", "ry", "rz")],
        times=np.cumsum(random.uniform(50, 70, n)),
        temperatures={"air": random.normal(20, 0.1, n)},
        checks=[CrossCheck("rx by both", "arcsec", random.normal(0, 0.7, n), 0.7)],
        breaks=[n // 2],
    )


def false_alarms(random):
    for n in (5, 10, 30, 100):
        warned = np.mean([bool(repeatability(sound_run(random, n)).warnings) for _ in range(RUNS)])
        report(f"A sound three-channel run is warned of, {n} cycles", warned, high=0.10)


def pooling(random):
    def pooled(values, breaks):
        return bool(measure(Series("x", None, values), breaks).steps)

    for n, breaks in ((10, [5]), (10, range(1, 10)), (100, range(5, 100, 5))):
        rate = np.mean([any(pooled(x, breaks) for x in random.normal(size=(3, n))) for _ in range(RUNS)])
        report(f"A sound three-channel run is pooled, {n} cycles, breaks: {len(breaks)}", rate, high=0.005)
    for height in (3, 5, 8):
        rate = np.mean([pooled(random.normal(size=10) + height * (np.arange(10) >= 5), [5]) for _ in range(RUNS)])
        report(f"A step of {height}σ at a break halfway through 10 cycles is pooled", rate)


def until_decided(values, decide=sequential.decide):
    """The verdict, and the cycles it took, looking after every cycle."""
    n = np.arange(2, len(values) + 1)
    squares = np.cumsum(values**2)[1:] - np.cumsum(values)[1:] ** 2 / n
    for dof, three_sigma in enumerate((3 * np.sqrt(np.abs(squares) / (n - 1))).tolist(), 1):
        if (verdict := decide(three_sigma, dof, LIMIT)) != "inconclusive":
            return verdict, dof + 1
    return "inconclusive", math.inf


def first_passing_bound(three_sigma, dof, limit):
    return "pass" if dof >= 4 and three_sigma_bounds(three_sigma / 3, dof)[1] <= limit else "inconclusive"


def on_the_limit(random):
    for shape, draw in SHAPES.items():
        for most in (100, 1000) if shape == "normal" else (100,):
            verdicts = [until_decided(draw(random, most))[0] for _ in range(RUNS)]
            for verdict in ("pass", "fail"):
                what = f"On the limit, {shape}, up to {most} cycles: {verdict}"
                report(what, verdicts.count(verdict) / RUNS, high=0.05 if shape == "normal" else None)
    naive = [until_decided(random.normal(size=100), first_passing_bound)[0] for _ in range(RUNS)]
    report("For contrast, stopping when the 95 % bound first passes: pass", naive.count("pass") / RUNS)
    failed = [any(until_decided(x)[0] == "fail" for x in random.normal(size=(6, 100))) for _ in range(RUNS)]
    report("Six channels all on the limit, up to 100 cycles: fail", np.mean(failed), high=0.05)


def interrupted_on_the_limit(random):
    def verdict(values):
        looks = (measure(Series("x", None, values[:n].round(1)), [3, 8, 15]) for n in range(5, len(values) + 1))
        return next(
            (
                v
                for v in map(partial(verdict_at_95_percent, limit=LIMIT, rule="sequential"), looks)
                if v != "inconclusive"
            ),
            None,
        )

    verdicts = [verdict(random.normal(size=30)) for _ in range(RUNS)]
    report("On the limit, rounded, three breaks, up to 30 cycles: pass", verdicts.count("pass") / RUNS, high=0.05)


def cycles_to_decide(random):
    for part in (0.25, 0.5, 0.75, 0.9, 1.25, 1.5, 2.0):
        verdicts, cycles = zip(*(until_decided(random.normal(0, part, 2000)) for _ in range(RUNS)), strict=True)
        half, most = np.quantile(cycles, [0.5, 0.9], method="higher")
        wrong = verdicts.count("fail" if part < 1 else "pass") / RUNS
        report(f"At {part:g} of the limit: half decided by cycle {half:g}, nine in ten by {most:g}; wrong", wrong)
        if part == 0.5:
            passed = np.mean((np.array(verdicts) == "pass") & (np.array(cycles) <= 30))
            report("At half the limit, passed within 30 cycles", passed, 0.9, 1.0)


def comparisons(random):
    def run():
        return Readings([Series(name, "mm", random.normal(size=10)) for name in "xyz"])

    def differ():
        channels = compare({"a": run(), "b": run()}).extra["comparison"]["channels"].values()
        changes = [channel["changes"]["b"] for channel in channels]
        return any(change["mean_moved"] or change["scatter_changed"] for change in changes)

    changed = [differ() for _ in range(RUNS)]
    report("Two like three-channel runs are said to differ", np.mean(changed), high=0.05)


def scaling(random):
    def seconds(n):
        readings = Readings([Series(name, "arcsec", random.normal(0, 2, n).round(1), 12.0) for name in "xyz"])
        times = []
        for _ in range(5):
            start = time.process_time()
            repeatability(readings)
            times.append(time.process_time() - start)
        return min(times)

    small, large = seconds(100_000), seconds(1_000_000)
    print(f"A million rows of three channels: {large:.3f} s of processor time")
    print(f"Ten times the rows take {large / small:.1f} times as long  target about 10")


if __name__ == "__main__":
    parts = coverage, false_alarms, pooling, on_the_limit, interrupted_on_the_limit, cycles_to_decide, comparisons
    for seed, part in enumerate((*parts, scaling)):
        part(np.random.default_rng(seed))
    sys.exit(bool(missed))
