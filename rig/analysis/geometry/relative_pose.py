"""The unit's pose against its base, where further sensors watch that. A drifting table then drops out."""

from collections.abc import Sequence

import numpy as np

from rig.analysis.geometry.pose import Mirror, Motion, PoseSolver, Probe, Raw, Vector

# mm. Whatever the base's sensors cannot tell apart is taken for a shift rather than a tilt, so that one gauge beside
# the unit takes out a lift of the whole table.
_BASE_LEVER = 1e4


class RelativeSolver(PoseSolver):
    """It observes what the unit's sensors do. In whatever its own sensors do not see, the base is taken to be still."""

    def __init__(self, on_unit: Sequence[Mirror | Probe], on_base: Sequence[Mirror | Probe], point: Vector) -> None:
        super().__init__(on_unit, point)
        self._unit, self.base = PoseSolver(on_unit, point), PoseSolver(on_base, point, _BASE_LEVER)
        self.sensors, self.spares = [*on_unit, *on_base], [*self._unit.spares, *self.base.spares]
        self._owners = [*self._unit._owners, *self.base._owners]
        self._sigmas = np.append(self._unit._sigmas, self.base._sigmas)
        self._gain = np.hstack([self._unit._gain, -self.base._gain])

    def watches(self, motion: Motion) -> bool:
        """Whether every drift of the base drops out of `motion`."""
        return self.base.observes(motion)

    def solve(self, datum: Raw, now: Raw) -> tuple[list[float], list[float]]:
        from scipy.spatial.transform import Rotation

        (unit, unit_spares), (base, base_spares) = self._unit.solve(datum, now), self.base.solve(datum, now)
        back = Rotation.from_rotvec(base[:3]).inv()
        turn, shift = (back * Rotation.from_rotvec(unit[:3])).as_rotvec(), back.apply(np.subtract(unit[3:], base[3:]))
        return [*turn.tolist(), *shift.tolist()], [*unit_spares, *base_spares]
