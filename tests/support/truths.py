"""Axes, lenses and joints whose true figures are known, and the evidence that a test of each would give."""

import numpy as np

from rig.analysis.readings import Readings, Series
from rig.bench import ChannelSpec
from rig.judging.evidence import Evidence
from rig.judging.study import find_study


def judged(name, values, labels, cycles, noise=None, count=None):
    """`values` holds each channel's unit and true readings, which are rounded here."""
    series = [
        Series(channel, unit, np.round(read / count) * count if count else read, resolution=count)
        for channel, (unit, read) in values.items()
    ]
    specs = {one.name: ChannelSpec(one.unit, noise=noise) for one in series}
    study = find_study(name)
    return study.analyse(Evidence(study, Readings(series, cycles=cycles), labels, specs)).figures


def positioning(rng, error=0.0, backlash=0.0, sigma=1.0, worst=1.0, homing=0.0, count=None, runs=5, targets=11):
    """In µm. One target scatters `worst` times as much as the others, and each pass is off by a σ of `homing`."""
    places = np.linspace(0, 10, targets)
    mean = error * np.sin(places) + np.array([[backlash / 2], [-backlash / 2]]) + rng.uniform(0, 1)
    own = np.full(mean.shape, sigma)
    own[0, 1] *= worst
    read = mean + own * rng.normal(size=(runs, *mean.shape)) + homing * rng.normal(size=(runs, 2, 1))
    s, gap = np.hypot(own, homing), mean[0] - mean[1]
    truth = {"M": np.ptp(mean.mean(axis=0)), "B": abs(gap).max(), "B_mean": gap.mean()}
    for suffix, way in (("", slice(None)), ("_up", 0), ("_down", 1)):
        accuracy = (mean + 2 * s)[way].max() - (mean - 2 * s)[way].min()
        truth |= {f"A{suffix}": accuracy, f"E{suffix}": np.ptp(mean[way]), f"R{suffix}": 4 * s[way].max()}
    truth["R"] = max(truth["R"], (2 * s.sum(axis=0) + abs(gap)).max())
    truth["axial"] = 3 * np.sqrt(mean.var() + (s**2).mean())
    labels = {"target": np.tile(places, 2 * runs).tolist(), "direction": (["up"] * targets + ["down"] * targets) * runs}
    values = {"position": ("um", (read + 1e3 * places).ravel())}
    return judged("positioning", values, labels, np.repeat(range(runs), 2 * targets), count=count), truth


def runout(rng, tilt=0.0, wobble=0.0, noise=1.0, stated=1.0, count=None, passes=3, stops=13):
    """In arcsec. The lens itself differs by a σ of `wobble` from pass to pass."""
    places = np.linspace(0, 3, stops)
    true = tilt * np.array([np.sin(places), places / 3])[:, None] + wobble * rng.normal(size=(2, passes, stops))
    read = true + noise * rng.normal(size=true.shape) + rng.uniform(0, 9, (2, 1, 1))
    values = {name: ("arcsec", part.ravel()) for name, part in zip(("rx", "ry"), read, strict=True)}
    labels = {"target": np.tile(places, passes).tolist()}
    figures = judged("runout", values, labels, np.repeat(range(passes), stops), stated, count)
    return figures, {"tilt": np.hypot(*(true - true[..., :1])).max()}


def play(rng, seating=0.0, noise=1.0, stated=1.0, count=None, cycles=3):
    """In arcsec. The joint comes to rest with a σ of `seating`."""
    true, senses = rng.uniform(8, 12), np.tile([1, -1], cycles)
    read = true * senses + np.hypot(seating, noise) * rng.normal(size=len(senses)) + rng.uniform(0, 9)
    labels = {"load": ["rx"] * len(senses), "sense": senses.tolist()}
    return judged("play", {"rx": ("arcsec", read)}, labels, np.repeat(range(cycles), 2), stated, count), {"rx": true}


CASES = {
    "positioning: no error but scatter": (positioning, {}),
    "positioning: lead error and backlash": (positioning, {"error": 20, "backlash": 8}),
    "positioning: one bad target": (positioning, {"error": 2, "worst": 10}),
    "positioning: homing errs": (positioning, {"error": 5, "sigma": 0.3, "homing": 1}),
    "positioning: coarse gauge": (positioning, {"error": 3, "backlash": 1.5, "sigma": 0.15, "count": 1}),
    "positioning: two runs": (positioning, {"error": 20, "backlash": 8, "runs": 2}),
    "positioning: thirty runs": (positioning, {"error": 20, "backlash": 8, "runs": 30, "targets": 5}),
    "runout: no tilt": (runout, {}),
    "runout: tilt": (runout, {"tilt": 60}),
    "runout: one pass": (runout, {"tilt": 60, "passes": 1}),
    "runout: noise understated": (runout, {"tilt": 60, "stated": 0.2}),
    "runout: wobble": (runout, {"tilt": 60, "wobble": 3}),
    "runout: coarse gauge": (runout, {"tilt": 10, "noise": 0.1, "stated": 0.1, "count": 1}),
    "play: noise alone": (play, {}),
    "play: uneven seating": (play, {"seating": 3}),
    "play: noise not stated": (play, {"stated": None}),
    "play: coarse gauge": (play, {"noise": 0.1, "stated": 0.1, "count": 1}),
}


def coverage(case, trials, seed=0):
    """By figure: how often its interval held the truth, and the interval's median width."""
    simulate, settings = CASES[case]
    rng = np.random.default_rng(seed)
    found = [simulate(rng, **settings) for _ in range(trials)]
    told = {}
    for name in found[0][1]:
        low, high, true = np.transpose([(*figures[name].interval, truth[name]) for figures, truth in found])
        told[name] = float(np.mean((low <= true + 1e-9) & (true <= high))), float(np.median(high - low))
    return told
