"""The stage of a bench's [reseating] table. It touches the unit only over the further half of its stroke."""

from collections.abc import Sequence

import numpy as np

from rig.bench.reseating import Reseating

from .axis import Axis
from .unit import Unit

_NEAR = 0.05  # mm


class Lifter:
    def __init__(self, axis: Axis, way: np.ndarray, reseating: Reseating, touches_at: float | None, unit: Unit) -> None:
        self._axis, self._unit, self._out = axis, unit, reseating.out
        self._sense = 1.0 if reseating.out > reseating.seated else -1.0
        self._way = self._sense * way
        self._touches_at = (reseating.out + reseating.seated) / 2 if touches_at is None else touches_at
        self._carried = False

    def lift(self) -> Sequence[float]:
        """What it adds to the unit's pose now. A unit that it has set down since it was last asked finds a new seat."""
        position = self._axis.position()
        height = max(0.0, self._sense * (position - self._touches_at))
        if self._carried and not height:
            self._unit.seat()
        # Not on its way home from wherever it was left: an interruption must change no draw.
        self._carried = height > 0 and (self._carried or abs(position - self._out) < _NEAR)
        return [0.0, 0.0, 0.0, *(height * self._way).tolist()]
