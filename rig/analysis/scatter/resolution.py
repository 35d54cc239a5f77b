"""The smallest step that a channel can show, found from its readings."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

_MOST_READINGS = 1000  # more add nothing
_MOST_STEPS = 1e9  # in one gap; with more, round-off hides the grid
_ROUND_OFF = 1e-4  # as a share of one step: the error from binary fractions and changes of unit


def infer_resolution(values: NDArray[np.float64]) -> float | None:
    """Return the step of the grid that the readings lie on; or None if they show no grid or never change."""
    sample = values[:: max(1, len(values) // _MOST_READINGS)]
    levels = np.unique(sample)
    if len(levels) < 2 and len(sample) < len(values):
        levels = np.unique(values)
    if len(levels) < 2:
        return None
    gaps = np.diff(levels)
    # Readings that keep returning to a few evenly spaced levels show their grid, whatever its unit was.
    if 3 <= len(levels) <= len(sample) / 2 and _on_grid(gaps, gaps.min()):
        return float(gaps.min())
    # So do readings that leave one level only rarely. Their scatter is less than rounding to that gap can hide.
    if len(levels) == 2 and sample.std() < gaps[0] / np.sqrt(12):
        return float(gaps[0])
    return last_digit(levels, coarsest=6)


def last_digit(values: NDArray[np.float64], coarsest: int = 0) -> float | None:
    """Return the largest power of ten, up to 10 ** `coarsest`, that divides all differences between the values."""
    gaps = np.diff(np.unique(values))
    if not len(gaps):
        return None
    largest_gap = float(gaps.max())
    for power in range(coarsest, -10, -1):
        step = 10.0**power
        # One gap rules out most steps, which is much quicker than testing all gaps.
        if _is_multiple(largest_gap, step) and _on_grid(gaps, step):
            return step
    return None


def _is_multiple(gap: float, step: float) -> bool:
    count = gap / step
    return 0.5 < count <= _MOST_STEPS and abs(count - round(count)) < _ROUND_OFF


def _on_grid(gaps: NDArray[np.float64], step: float) -> bool:
    """Return whether each gap is a whole number of steps."""
    if gaps.max() > _MOST_STEPS * step:
        return False
    counts = gaps / step
    whole = np.rint(counts)
    # A gap of less than one step counts as zero only if it is extremely small. Otherwise it shows a finer grid.
    return bool((np.abs(counts - whole) < np.where(whole, _ROUND_OFF, _ROUND_OFF**2)).all())
