"""Trends in readings that should be independent: a slope, a step, or a correlation with the reading before."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rig.analysis.distributions import explained_by_chance, normal_quantile
from rig.analysis.scatter.interruptions import centred, step_gains, sum_of_products
from rig.analysis.scatter.sigma import Scatter

_END = 1000  # readings
_LEAST_SHARE = 0.02  # of the variance. Less changes 3σ by under 1 %, however certain a long run makes it.
_LEAST_CORRELATION = 0.2


@dataclass(frozen=True)
class Trend:
    size: float  # a slope, or the height of a step
    share: float  # of the variance that it explains
    start: int = 0  # of a step: the index of the first reading after it


def find_slope(scatter: Scatter, against: NDArray[Any], risk: float) -> Trend | None:
    """Find a straight-line dependence on `against`, which has an entry for each reading and NaN where it is unknown."""
    deviations, squares, steps = scatter.deviations, scatter.squares, scatter.steps
    known = np.isfinite(against)
    if not known.all():
        if not known.any():
            return None
        against, steps = against[known], _steps_among(np.flatnonzero(known), steps)
        deviations = centred(deviations[known], steps)
        squares = sum_of_products(deviations, deviations)
    n = len(against)
    if against.dtype.kind == "i" and not steps and against[-1] == n - 1:  # 0 to n - 1, whose spread is known
        spread, product = n * (n * n - 1) / 12, sum_of_products(against, deviations)
    else:
        x = centred(against, steps)
        spread, product = sum_of_products(x, x), sum_of_products(x, deviations)
    if not spread or not squares:
        return None
    explained = product / spread * product
    chance = explained_by_chance(explained, 1, squares - explained, n - len(steps) - 2, scatter.hidden_sigma**2)
    share = min(1.0, explained / squares)
    return Trend(product / spread, share) if chance < risk and share >= _LEAST_SHARE else None


def find_step(scatter: Scatter, risk: float) -> Trend | None:
    """Find the clearest step with at least two readings on each side; a single reading is an outlier."""
    if scatter.n < 4 or not scatter.squares:
        return None
    if not scatter.steps and _largest_gain(scatter.deviations) < _LEAST_SHARE * scatter.squares:
        return None
    gains = step_gains(scatter.deviations, scatter.steps)[1:-2]
    start, explained = int(gains.argmax()) + 2, float(gains.max())
    chance = explained_by_chance(explained, 1, scatter.squares - explained, scatter.dof - 1, scatter.hidden_sigma**2)
    share = min(1.0, explained / scatter.squares)
    if chance * len(gains) >= risk or share < _LEAST_SHARE:
        return None
    first = max((step for step in scatter.steps if step < start), default=0)
    end = min((step for step in scatter.steps if step > start), default=scatter.n)
    return Trend(float(scatter.deviations[start:end].mean() - scatter.deviations[first:start].mean()), share, start)


def _largest_gain(deviations: NDArray[np.float64]) -> float:
    """Return an upper bound on what one step can explain, which spares a long and steady run the full search.

    After k of n readings the gain is n·S²/(k(n − k)), with S their sum. In the middle, k(n − k) is at least
    _END·(n − _END). Within _END readings of an end, S² is at most k times the sum of the squares there.
    """
    n = len(deviations)
    if n < 100 * _END:
        return math.inf
    sums = np.cumsum(deviations)
    ends = max(sum_of_products(end, end) for end in (deviations[:_END], deviations[-_END:]))
    return n / (n - _END) * max(float(max(sums.max(), -sums.min())) ** 2 / _END, ends)


def find_wander(scatter: Scatter, risk: float) -> float | None:
    """Find the correlation of each reading with the one before, if it is too high for independent cycles."""
    n = scatter.n
    if n < 10 or not scatter.squares:
        return None
    moves = np.diff(scatter.deviations)
    correlation = 1 - sum_of_products(moves, moves) / (2 * scatter.squares)  # von Neumann's ratio
    limit = normal_quantile(1 - risk) * math.sqrt((n - 2) / (n * n - 1))
    return correlation if correlation > max(limit, _LEAST_CORRELATION) else None


def _steps_among(kept: NDArray[np.intp], steps: Sequence[int]) -> list[int]:
    return sorted({int(index) for index in np.searchsorted(kept, steps) if 0 < index < len(kept)})
