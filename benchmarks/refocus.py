"""Seeded runs of `refocus` on the example's camera: is the best focus unbiased, and does its interval cover it?"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import rig
from rig.examples import folder_of

SCANS, SLOPES = (int(word) for word in sys.argv[1:3]) if sys.argv[1:] else (200, 8)


def figures(seed, best, **options):
    world = {"focus": {"best": f"{best} mm", "per_degree": "0.12 mm"}}
    with tempfile.TemporaryDirectory() as folder:
        bench, out = folder_of("camera") / "bench.toml", Path(folder) / "run"
        return rig.run_procedure(
            "refocus", bench, out=out, sim=True, seed=seed, world=world, report=False, **options
        ).result


def main():
    truths = np.random.default_rng(0).uniform(0.3, 2.7, SCANS).round(4)
    results = [figures(seed, best) for seed, best in enumerate(truths)]
    found = [result.figures["best_focus"] for result in results]
    errors, (low, high) = 1e3 * ([one.value for one in found] - truths), np.transpose([one.interval for one in found])
    sigma, covered = errors.std(ddof=1), np.mean((low <= truths) & (truths <= high))
    print(f"{SCANS} scans: bias {errors.mean():+.2f} ± {sigma / SCANS**0.5:.2f} µm, σ {sigma:.2f} µm")
    print(f"  the interval is ±{500 * np.mean(high - low):.2f} µm, and covers {covered:.1%}")
    for name, truth in (("mtf", 0.7526), ("depth_of_focus", 0.3976)):
        values = [result.figures[name].value for result in results]
        print(f"  {name}: {np.mean(values):.4f} (σ {np.std(values, ddof=1):.4f}), and by the closed form {truth}")
    for seed, result in enumerate(results):
        if result.verdict != "pass" or result.warnings:
            print(f"  seed {seed}: {result.verdict}", *result.warnings)
    slopes = [figures(seed, 1.74, temperatures="8,18,28").figures["focus_per_degree"].value for seed in range(SLOPES)]
    print(f"{SLOPES} slopes: from {min(slopes) / 0.12 - 1:+.2%} to {max(slopes) / 0.12 - 1:+.2%} off 0.12 mm/K")


if __name__ == "__main__":
    main()
