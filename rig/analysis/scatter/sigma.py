"""How widely one channel's readings scatter, and how well that is known."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rig.analysis.distributions import sigma_ratio
from rig.analysis.readings import Series
from rig.analysis.scatter.interruptions import centred, find_steps, sum_of_products
from rig.analysis.scatter.resolution import infer_resolution
from rig.errors import InputError
from rig.result import Convention

_LARGEST = 1e100  # its square must still be a number


@dataclass(frozen=True)
class Scatter:
    """A channel's readings without the missing ones."""

    values: NDArray[np.float64]
    rows: NDArray[np.intp]  # where each stood in the series
    steps: Sequence[int]  # indices into `values` at which a new part starts
    deviations: NDArray[np.float64]  # from the mean of each reading's part
    squares: float  # the sum of their squares
    resolution: float | None
    kurtosis: float = 3.0
    correlation: float = 0.0

    @property
    def n(self) -> int:
        return len(self.values)

    @property
    def dof(self) -> int:
        return max(0, self.n - 1 - len(self.steps))

    @property
    def mean(self) -> float:
        return float(self.values.mean() if self.steps else self.values[0] - self.deviations[0])

    @property
    def half_range(self) -> float:
        return max(float(np.ptp(part)) for part in np.split(self.values, self.steps)) / 2

    @property
    def hidden_sigma(self) -> float:
        """The σ that rounding can hide: that of a reading known only to lie within one step of the resolution."""
        return (self.resolution or 0.0) / math.sqrt(12)

    @property
    def cautious_sigma(self) -> float:
        """The σ to use in any claim that the scatter is small."""
        return max(self.sigma(), self.hidden_sigma)

    def effective_dof(self, dof: int) -> float:
        """Return the degrees of freedom of independent normal readings that determine σ as well as `dof` of these."""
        return effective_dof(dof, self.kurtosis) / (1 + 2 * self.correlation**2)

    def sigma(self, convention: Convention = "sample") -> float:
        return math.sqrt(self.squares / (self.dof if convention == "sample" else self.n))


def measure(
    series: Series, breaks: Sequence[int] = (), new_datums: Sequence[int] = (), kurtosis: float = 3.0
) -> Scatter:
    """Return the scatter of a series, pooled within parts. A part starts at a new datum, or a break with a step."""
    values = np.asarray(series.values, dtype=np.float64)
    rows = np.flatnonzero(~np.isnan(values)) if np.isnan(values.sum()) else _every_row(len(values))
    if len(rows) < len(values):
        values = values[rows]
    if not len(values):
        return Scatter(values, rows, (), values, 0.0, series.resolution)
    check_size(values, series.name)
    resolution = infer_resolution(values) if series.resolution is None else float(series.resolution)
    steps = find_steps(values, np.searchsorted(rows, breaks).tolist(), resolution) if len(breaks) else []
    if len(new_datums):
        steps = sorted({*steps, *np.searchsorted(rows, new_datums).tolist()} - {0, len(values)})
    deviations = centred(values, steps)
    squares = sum_of_products(deviations, deviations)
    return Scatter(values, rows, steps, deviations, squares, resolution, kurtosis, series.correlation)


@functools.lru_cache(maxsize=1)
def _every_row(count: int) -> NDArray[np.intp]:
    """The channels of a long table share one array."""
    rows = np.arange(count)
    rows.flags.writeable = False
    return rows


def check_size(values: NDArray[np.float64], name: str) -> None:
    largest = max(values.min(), values.max(), key=abs)
    if abs(largest) > _LARGEST:
        raise InputError(
            f"{name} holds {largest:g}, which is too large to be a reading. Correct or exclude that value."
        )


def effective_dof(dof: int, kurtosis: float) -> float:
    """Return the degrees of freedom of the χ² with the mean and variance of s². For normal scatter, it is `dof`."""
    return dof if kurtosis == 3 else 2 * (dof + 1) / (kurtosis - (dof - 2) / dof)


def three_sigma_interval(sample_sigma: float, dof: float) -> tuple[float, float]:
    """Return the two-sided 95 % confidence interval for 3σ. `dof` is one less than the number of readings."""
    return 3 * sample_sigma / sigma_ratio(0.975, dof), 3 * sample_sigma / sigma_ratio(0.025, dof)


def three_sigma_bounds(sample_sigma: float, dof: float) -> tuple[float, float]:
    """Return the lower and the upper bound on 3σ, each one-sided at 95 % confidence."""
    return 3 * sample_sigma / sigma_ratio(0.95, dof), 3 * sample_sigma / sigma_ratio(0.05, dof)
