"""The unit's pose relative to its base, if further sensors watch the base. A drift of the table then cancels."""

from collections.abc import Sequence

import numpy as np

from rig.analysis.geometry.pose import LengthProbe, Mirror, Motion, PoseSolver, Raw, Vector

# mm. If the base's sensors cannot tell a translation from a rotation, this long lever chooses the translation.
# One gauge beside the unit then cancels a lift of the whole table.
_BASE_LEVER = 1e4


class RelativeSolver(PoseSolver):
    """A solver for what the unit's sensors observe. The base is assumed still in all that its sensors do not see."""

    def __init__(
        self, on_unit: Sequence[Mirror | LengthProbe], on_base: Sequence[Mirror | LengthProbe], point: Vector
    ) -> None:
        super().__init__(on_unit, point)
        self._unit, self.base = PoseSolver(on_unit, point), PoseSolver(on_base, point, _BASE_LEVER)
        self.sensors, self.spares = [*on_unit, *on_base], [*self._unit.spares, *self.base.spares]
        self._owners = [*self._unit._owners, *self.base._owners]
        self._sigmas = np.append(self._unit._sigmas, self.base._sigmas)
        self._gain = np.hstack([self._unit._gain, -self.base._gain])

    def watches(self, motion: Motion) -> bool:
        """Return whether every drift of the base drops out of `motion`."""
        return self.base.observes(motion)

    def solve(self, datum: Raw, now: Raw) -> tuple[list[float], list[float]]:
        from scipy.spatial.transform import Rotation

        (unit, unit_spares), (base, base_spares) = self._unit.solve(datum, now), self.base.solve(datum, now)
        inverse = Rotation.from_rotvec(base[:3]).inv()
        rotation, translation = (
            (inverse * Rotation.from_rotvec(unit[:3])).as_rotvec(),
            inverse.apply(np.subtract(unit[3:], base[3:])),
        )
        return [*rotation.tolist(), *translation.tolist()], [*unit_spares, *base_spares]
