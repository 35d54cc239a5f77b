"""Steps across interruptions, where an instrument may have been bumped or set to zero again."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rig.analysis.distributions import explained_by_chance

# Pooling makes the scatter smaller, so it needs strong evidence. This is a channel's risk over all its breaks.
FALSE_POOLING = 0.0005
_MISPLACED = 0.005  # the significance level at which a step is placed at another cycle than the break


def find_steps(values: NDArray[np.float64], breaks: Sequence[int], resolution: float | None) -> list[int]:
    """Return the `breaks` at which the readings step. A break is the index of the first reading after it."""
    left = sorted({index for index in breaks if 0 < index < len(values)})
    if not left:
        return []
    # With several breaks there are two tests, and they share the risk. The second finds steps that hide each other.
    risk = FALSE_POOLING if len(left) == 1 else FALSE_POOLING / 2
    floor = (resolution or 0.0) ** 2 / 4  # a display that flickers between two values has not stepped
    finest, finest_dof = _squares(values, left), len(values) - len(left) - 1
    steps: list[int] = []
    while left:
        now = _squares(values, steps)
        gains = step_gains(values, steps)[np.array(left) - 1]
        best = left[int(gains.argmax())]
        after = _squares(values, sorted([*steps, best]))
        alone = len(left) * explained_by_chance(now - after, 1, after, len(values) - len(steps) - 2, floor)
        together = explained_by_chance(now - finest, len(left), finest, finest_dof, floor)
        if min(alone, together) > risk:
            break
        steps = sorted([*steps, best])
        left.remove(best)
    steps = [step for step in steps if not _lies_elsewhere(values, steps, step, floor)]
    # A part with a single reading may be a bad seating. Pooling would remove that reading from the scatter.
    lone = {edge for part in pairwise([0, *steps, len(values)]) if part[1] - part[0] == 1 for edge in part}
    steps = [step for step in steps if step not in lone]
    # Steady drift also differs either side of a break, but it belongs to the scatter and must not be pooled away.
    return steps if steps and _squares(values, steps) < _squares_about_line(values) else []


def centred(values: NDArray[np.float64], steps: Sequence[int] = ()) -> NDArray[np.float64]:
    """Return each reading minus the mean of its part. The parts start at `steps`."""
    result = np.empty(len(values))
    for start, end in pairwise([0, *steps, len(values)]):
        part, out = values[start:end], result[start:end]
        np.subtract(part, part[0], out=out)  # first, so that a large offset costs no digits
        out -= out.mean()
    return result


def step_gains(values: NDArray[np.float64], steps: Sequence[int] = ()) -> NDArray[np.float64]:
    """Return, for each reading, how much one more step just after it would reduce the sum of squares."""
    gains = centred(values, steps)
    for part in np.split(gains, steps):
        n = len(part)
        before = np.arange(1.0, n)
        np.cumsum(part, out=part)
        part *= part
        before *= n - before
        part[:-1] /= before
        part *= n
        part[-1] = 0.0
    return gains


def sum_of_products(first: NDArray[np.float64], second: NDArray[np.float64]) -> float:
    # Not `@`: BLAS starts threads for long vectors, which on a busy PC costs far more than the sum.
    return float(np.einsum("i,i", first, second))


def _lies_elsewhere(values: NDArray[np.float64], steps: Sequence[int], step: int, floor: float) -> bool:
    """Return whether the step clearly came at another cycle, so that the interruption does not explain it."""
    others = [other for other in steps if other != step]
    best = int(step_gains(values, others).argmax()) + 1
    here, there = _squares(values, steps), _squares(values, sorted({*others, best}))
    return explained_by_chance(here - there, 1, there, len(values) - len(steps) - 1, floor) < _MISPLACED


def _squares(values: NDArray[np.float64], steps: Sequence[int]) -> float:
    deviations = centred(values, steps)
    return sum_of_products(deviations, deviations)


def _squares_about_line(values: NDArray[np.float64]) -> float:
    order, deviations = centred(np.arange(float(len(values)))), centred(values)
    deviations -= order * (sum_of_products(order, deviations) / sum_of_products(order, order))
    return sum_of_products(deviations, deviations)
