"""95 % intervals for the metrics of an axis.

Each metric is the largest of many sums of means and standard deviations, and the largest observed sum is biased
upwards. So each sum gets its own interval, from the t and χ² intervals of its terms added in quadrature (the MOVER
method). The metric is below the highest of their upper ends. It is also above the highest of their lower ends, once
these share their risk (Bonferroni). The targets need not scatter alike, but the interval is wide.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rig.analysis.distributions import sigma_ratio, t_quantile
from rig.result import Floats

_RISK = 0.025  # at each end
_MOST_PAIRED = 200  # candidates for each end of a span; those likeliest to be an extreme are kept


@dataclass(frozen=True)
class Approach:
    """The deviations from one direction, in µm, with an entry for each target."""

    runs: NDArray[np.intp]
    mean: Floats
    sigma: Floats
    by_run: Floats  # the mean over the targets, for each run that reached them all


@dataclass(frozen=True)
class _Sums:
    """Candidates for a metric, and how far below and above each its true value may lie."""

    value: Floats
    below: Floats
    above: Floats

    def __add__(self, other: "_Sums") -> "_Sums":
        return _Sums(self.value + other.value, np.hypot(self.below, other.below), np.hypot(self.above, other.above))

    def __or__(self, other: "_Sums") -> "_Sums":
        """Return the candidates of both operands."""
        return _Sums(*map(np.append, vars(self).values(), vars(other).values()))

    def paired(self, other: "_Sums") -> "_Sums":
        """Add each of these candidates to each candidate of `other`."""
        ours, theirs = (np.argsort(one.value + one.above)[-_MOST_PAIRED:] for one in (self, other))
        return self._at(ours[:, None]) + other._at(theirs)

    def _at(self, places: NDArray[np.intp]) -> "_Sums":
        return _Sums(self.value[places], self.below[places], self.above[places])


@dataclass(frozen=True)
class _Terms:
    resolution: float  # of the gauge
    risk: float  # at the lower end of one candidate

    def mean(self, way: Approach, times: float) -> _Sums:
        # Rounding does not average out where every run reads the same value. Two means may be off by a whole step.
        error, rounding = way.sigma / np.sqrt(way.runs), self.resolution / math.sqrt(2)
        below, above = (
            np.hypot(error * _quantile_by_target(t_quantile, 1 - risk, way), rounding) for risk in (self.risk, _RISK)
        )
        return _Sums(times * way.mean, abs(times) * below, abs(times) * above)

    def sigma(self, way: Approach, times: float) -> _Sums:
        # A reading that flickers between two values overstates σ, and one that keeps its value understates σ.
        least = np.sqrt(np.maximum(way.sigma**2 - self.resolution**2 / 3, 0)) / _quantile_by_target(
            sigma_ratio, 1 - self.risk, way
        )
        most = np.maximum(way.sigma, self.resolution / math.sqrt(12)) / _quantile_by_target(sigma_ratio, _RISK, way)
        return _Sums(times * way.sigma, times * (way.sigma - least), times * (most - way.sigma))

    def systematic(self, *ways: Approach) -> _Sums:
        return _span(lambda way, side: self.mean(way, side), ways)

    def accuracy(self, *ways: Approach) -> _Sums:
        # Where one target gives both ends, they share their σ.
        return _span(lambda way, side: self.mean(way, side) + self.sigma(way, 2), ways) | self.one_way(*ways)

    def one_way(self, first: Approach, *others: Approach) -> _Sums:
        return self.sigma(first, 4) | self.one_way(*others) if others else self.sigma(first, 4)

    def mean_range(self, up: Approach, down: Approach) -> _Sums:
        high, low = (self.mean(up, side / 2) + self.mean(down, side / 2) for side in (1, -1))
        return high.paired(low)

    def reversal(self, up: Approach, down: Approach) -> _Sums:
        return self.mean(up, 1) + self.mean(down, -1) | self.mean(up, -1) + self.mean(down, 1)

    def repeatability(self, up: Approach, down: Approach) -> _Sums:
        spread = self.sigma(up, 2) + self.sigma(down, 2)
        return self.reversal(up, down) + (spread | spread) | self.one_way(up, down)


def intervals(ways: Mapping[str, Approach], resolution: float) -> dict[str, tuple[float, float]]:
    """Return the interval of each metric, by name. `resolution` is the gauge's resolution in µm, or 0."""

    def largest(candidates: Callable[..., _Sums], *ways: Approach) -> tuple[float, float]:
        number = candidates(_Terms(resolution, _RISK), *ways).value.size
        sums = candidates(_Terms(resolution, _RISK / number), *ways)
        return max(0.0, float((sums.value - sums.below).max())), float((sums.value + sums.above).max())

    found: dict[str, tuple[float, float]] = {}
    for name, candidates in (("A", _Terms.accuracy), ("E", _Terms.systematic), ("R", _Terms.one_way)):
        found |= {f"{name}_{direction}": largest(candidates, way) for direction, way in ways.items()}
    if len(ways) == 1:
        return found
    up, down = ways.values()
    return found | {
        "M": largest(_Terms.mean_range, up, down),
        "B": largest(_Terms.reversal, up, down),
        "A": largest(_Terms.accuracy, up, down),
        "E": largest(_Terms.systematic, up, down),
        "R": largest(_Terms.repeatability, up, down),
        "B_mean": _mean_reversal(up, down, resolution),
    }


def _quantile_by_target(quantile: Callable[[float, float], float], probability: float, way: Approach) -> Floats:
    runs, place = np.unique(way.runs, return_inverse=True)
    return np.array([quantile(probability, number - 1) for number in runs.tolist()])[place]


def _span(end: Callable[[Approach, int], _Sums], ways: tuple[Approach, ...]) -> _Sums:
    """Return the candidates for a span: from each possible lower end to each possible upper end."""
    high, low = (end(ways[0], side) | end(ways[1], side) if ways[1:] else end(ways[0], side) for side in (1, -1))
    return high.paired(low)


def _mean_reversal(up: Approach, down: Approach, resolution: float) -> tuple[float, float]:
    """Estimate the mean reversal's interval from whole runs.

    An error that a run has at every target does not average out over the targets.
    """
    runs, middle = min(len(up.by_run), len(down.by_run)), float((up.mean - down.mean).mean())
    error = float(np.std(up.by_run[:runs] - down.by_run[:runs], ddof=1)) / math.sqrt(runs)
    half_width = math.hypot(t_quantile(1 - _RISK, runs - 1) * error, resolution)
    return middle - half_width, middle + half_width
