"""Readings that lie too far out for a normal scatter: Grubbs's test, and Rosner's generalised ESD for several."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from rig.analysis.distributions import t_quantile
from rig.analysis.scatter.interruptions import sum_of_products

MOST_OUTLIERS = 10
_CANDIDATES_FROM = 2000  # readings, from which it pays to look only at those furthest out


def grubbs_limit(n: int, risk: float) -> float:
    """Return the distance from the mean, in sample σ, that the furthest of n normal readings exceeds with this risk."""
    t = -t_quantile(risk / (2 * n), n - 2)
    return (n - 1) * t / math.sqrt(n * (n - 2 + t * t))


def find_outliers(values: NDArray[np.float64], risk: float, resolution: float | None = None) -> list[int]:
    """Find the indices of the outliers, furthest first."""
    if len(values) < 3:
        return []
    # Rosner's limits are too lax once few readings remain, so a short run is searched for fewer outliers.
    most = min(MOST_OUTLIERS, max(1, len(values) // 7))
    suspects, bulk = _split(values, most)
    bulk_mean = float(bulk.mean()) if len(bulk) else 0.0
    bulk -= bulk_mean  # it is a copy
    bulk_squares = sum_of_products(bulk, bulk)
    removed: list[int] = []
    found = 0
    for _ in range(most):
        rest, n = values[suspects] - bulk_mean, len(bulk) + len(suspects)
        mean = float(rest.sum()) / n
        distances = np.abs(rest - mean)
        sigma = math.sqrt((bulk_squares + len(bulk) * mean**2 + sum_of_products(distances, distances)) / (n - 1))
        furthest = int(distances.argmax())
        removed.append(int(suspects[furthest]))
        suspects = np.delete(suspects, furthest)
        # Rounding may have moved the reading out by half the resolution, and its neighbours in.
        if sigma > 0 and distances[furthest] - (resolution or 0.0) / 2 > grubbs_limit(n, risk) * sigma:
            found = len(removed)
    return removed[:found]


def _split(values: NDArray[np.float64], most: int) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Return the indices of the readings that could be removed, and the values of all the others."""
    if len(values) < _CANDIDATES_FROM:
        return np.arange(len(values)), np.zeros(0)
    # The k-th lowest of a sample is no lower than the k-th lowest of all, and likewise the highest.
    sample = np.sort(values[:: len(values) // (_CANDIDATES_FROM // 2)])
    outer = (values <= sample[most]) | (values >= sample[-most - 1])
    return np.flatnonzero(outer), values[~outer]
