"""Exact two-sided tolerance factors for a normal sample."""

from __future__ import annotations

import functools
import math

import numpy as np


@functools.lru_cache(maxsize=1024)
def tolerance_factor(n: int, coverage: float = 0.9973, confidence: float = 0.95) -> float:
    """Return the k for which mean ± k s holds `coverage` of all cycles, with this confidence."""
    from scipy.special import chdtrc, chndtrix

    errors, weights = _errors_of_the_mean()
    # With the mean off by z/√n, the interval must reach r either side to hold the coverage; r² is a quantile of
    # the non-central χ². The confidence is the chance that k s ≥ r, averaged over z.
    reach_squared = chndtrix(coverage, 1, np.square(errors) / n)
    low, high = 1e-3, 1e6
    while high / low > 1 + 1e-10:
        k = math.sqrt(low * high)
        if np.dot(weights, chdtrc(n - 1, (n - 1) * reach_squared / k**2)) < confidence:
            low = k
        else:
            high = k
    return high


@functools.cache
def _errors_of_the_mean() -> tuple[list[float], list[float]]:
    """Return Gauss-Legendre points and weights for |z| of a standard normal, out to 8."""
    points, weights = np.polynomial.legendre.leggauss(48)
    errors = 4 * (points + 1)
    return errors.tolist(), (4 * weights * np.exp(-(errors**2) / 2) * math.sqrt(2 / math.pi)).tolist()
