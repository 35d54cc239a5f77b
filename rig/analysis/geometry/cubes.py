"""The two mirror cubes of an alignment, as the bench file describes them. Angles are in radians."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from rig.analysis.geometry.pose import Vector
from rig.result import Floats
from rig.units import ARCSEC, DEGREE

CUBES = ("base", "unit")
STEEPEST = 5 * DEGREE  # from the vertical; nearer to it, Hz means nothing


@dataclass(frozen=True)
class CubeLayout:
    """What is known before any sighting. Directions are in the base cube's axes."""

    # The theodolite by face: the base's primary and secondary, then the unit's.
    faces: Mapping[str, str]
    nominal: Vector | None = None  # roll, pitch and yaw
    up: Vector | None = None
    levelling: float = ARCSEC  # σ of a standing axis's tilt after levelling, about each level axis
    accuracy: Mapping[str, float] = field(default_factory=dict)  # σ of one reading, by theodolite

    def of_cube(self, cube: str) -> list[str]:
        return [face for face in self.faces if face.startswith(cube)]

    def aim(self, face: str) -> tuple[float, float]:
        """Return the azimuth and zenith angle at which a theodolite sees `face`. The azimuth has no particular zero."""
        up = np.array(self.up or (0.0, 0.0, 1.0))
        east = np.eye(3)[np.argmin(np.abs(up))]
        east = (east - east @ up * up) / math.sqrt(1 - (east @ up) ** 2)
        normal = face_normal(face)
        if face.startswith("unit"):
            normal = from_angles(self.nominal or (0, 0, 0)) @ normal
        x, y, z = (-np.array([east, np.cross(up, east), up]) @ normal).tolist()
        return math.atan2(x, y), math.atan2(math.hypot(x, y), z)


def from_angles(angles: Sequence[float]) -> Floats:
    """Return the rotation matrix Rz(yaw) Ry(pitch) Rx(roll)."""
    from scipy.spatial.transform import Rotation

    return np.asarray(Rotation.from_euler("xyz", angles).as_matrix())


def face_normal(face: str) -> Floats:
    return np.array([float(face[-1] == axis) for axis in "xyz"]) * (-1.0 if face[-2] == "-" else 1.0)
