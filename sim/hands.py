"""A motion as a hand makes it: too large or too small, askew, and about whatever edge the unit happens to rest on."""

import math

import numpy as np

from .settings import Hands

_REACH = 200.0  # mm from the middle of the sensors to the line that the unit tilts about, at most, along each axis
_LENGTH = 500.0  # mm: a pushed unit yaws as if one end of so long a side went askew


def by_hand(component: str, size: float, hands: Hands, middle: np.ndarray, rng: np.random.Generator) -> list[float]:
    """The rotation vector, and the translation of the point from which `middle` is counted."""
    axis, second, third = np.roll(np.eye(3), -"xyz".index(component[1]), axis=0)
    side, askew = rng.uniform(0, math.tau), hands.direction_error
    way = math.cos(askew) * axis + math.sin(askew) * (math.cos(side) * second + math.sin(side) * third)
    motion = way * size * (1 + rng.choice([-1, 1]) * hands.size_error) * hands.slips.get(component, 1.0)
    if component[0] == "r":
        turn, shift, pivot = motion, np.zeros(3), middle + rng.uniform(-_REACH, _REACH, 3)
    else:
        about = rng.normal(size=3)
        turn, shift, pivot = about / np.linalg.norm(about) * size * math.tan(askew) / _LENGTH, motion, middle
    return [*turn.tolist(), *(shift - np.cross(turn, pivot)).tolist()]
