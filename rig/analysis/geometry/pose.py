"""From angles and gauge readings to the unit's pose, by weighted least squares on the exact geometry.

A pose is a rotation vector (rad) and the translation (mm) of one chosen point, both counted from a datum reading.
A reading is (Hz, V) for a mirror and (length,) for a probe.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rig.errors import InputError

Vector = tuple[float, float, float]
Raw = Mapping[str, Sequence[float]]

COMPONENTS = ("rx", "ry", "rz", "dx", "dy", "dz")

_LEVER = 100.0  # mm: the length that makes rotations comparable with translations when a rank is decided
_ASKEW = math.radians(5)  # a V this far from the bench file's geometry cannot be that mirror's zenith angle


def _dot(a: Sequence[float], b: Sequence[float]) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _cross(a: Sequence[float], b: Sequence[float]) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def _weighted_sum(p: float, a: Sequence[float], q: float, b: Sequence[float]) -> Vector:
    return p * a[0] + q * b[0], p * a[1] + q * b[1], p * a[2] + q * b[2]


def _displacement(rotation: Sequence[float], arm: Sequence[float]) -> Vector:
    """Return how far the tip of `arm` moves under a rotation vector (Rodrigues)."""
    angle = math.hypot(rotation[0], rotation[1], rotation[2])
    if angle == 0:
        return 0.0, 0.0, 0.0
    once = _cross(rotation, arm)
    return _weighted_sum(math.sin(angle) / angle, once, 2 * (math.sin(angle / 2) / angle) ** 2, _cross(rotation, once))


def face_one(hz: float, v: float) -> tuple[float, float]:
    """Return Hz and V as face I would read them."""
    return (hz + math.pi, math.tau - v) if v > math.pi else (hz, v)


def angle_change(now: Sequence[float], before: Sequence[float]) -> tuple[float, float]:
    """Return the change of (Hz, V), in either face and across 0°/360°."""
    (hz, v), (hz_before, v_before) = face_one(*now), face_one(*before)
    return math.remainder(hz - hz_before, math.tau), v - v_before


def reading_labels(instrument: str, is_angle: bool) -> list[str]:
    """Return the names of an instrument's raw readings."""
    return [f"{instrument} Hz", f"{instrument} V"] if is_angle else [instrument]


class Mirror:
    """A mirror on the unit, seen by an instrument whose vertical is `up`."""

    def __init__(self, name: str, normal: Vector, up: Vector, accuracy: float) -> None:
        self.name, self.accuracy, self._up = name, accuracy, up
        self.labels = reading_labels(name, is_angle=True)
        self.zenith = math.acos(-_dot(normal, up))
        self._ahead = _weighted_sum(-1 / math.sin(self.zenith), normal, -1 / math.tan(self.zenith), up)
        self._right = _cross(self._ahead, up)

    def askew(self, reading: Sequence[float]) -> bool:
        return abs(face_one(*reading)[1] - self.zenith) > _ASKEW

    def rows(self, point: Vector) -> list[list[float]]:
        hz = _weighted_sum(-1.0, self._up, 1 / math.tan(self.zenith), self._ahead)
        return [[*hz, 0, 0, 0], [*_cross(self._up, self._ahead), 0, 0, 0]]

    def misfit(self, pose: Sequence[float], point: Vector, datum: Sequence[float], now: Sequence[float]) -> list[float]:
        zenith = self.zenith if self.askew(datum) else face_one(*datum)[1]
        sight = _weighted_sum(math.sin(zenith), self._ahead, math.cos(zenith), self._up)
        sight = _weighted_sum(1.0, sight, 1.0, _displacement(pose, sight))
        ahead, right = _dot(sight, self._ahead), _dot(sight, self._right)
        hz, v = angle_change(now, datum)
        return [hz - math.atan2(right, ahead), v + zenith - math.atan2(math.hypot(ahead, right), _dot(sight, self._up))]


@dataclass(frozen=True)
class Motion:
    """A rotation about `direction`, or with `at` the travel of that point along it."""

    direction: Vector
    at: Vector | None = None

    def row(self, point: Vector) -> list[float]:
        if self.at is None:
            return [*self.direction, 0, 0, 0]
        return [*_cross(_weighted_sum(1.0, self.at, -1.0, point), self.direction), *self.direction]

    def of(self, pose: Sequence[float], point: Vector) -> float:
        if self.at is None:
            return _dot(self.direction, pose)
        return _dot(
            self.direction,
            _weighted_sum(1.0, pose[3:], 1.0, _displacement(pose, _weighted_sum(1.0, self.at, -1.0, point))),
        )


class LengthProbe:
    """A gauge whose reading grows as the unit's point `at` moves along `direction`."""

    def __init__(self, name: str, at: Vector, direction: Vector, accuracy: float) -> None:
        self.name, self.accuracy, self._motion = name, accuracy, Motion(direction, at)
        self.labels = reading_labels(name, is_angle=False)

    def rows(self, point: Vector) -> list[list[float]]:
        return [self._motion.row(point)]

    def misfit(self, pose: Sequence[float], point: Vector, datum: Sequence[float], now: Sequence[float]) -> list[float]:
        return [now[0] - datum[0] - self._motion.of(pose, point)]


@dataclass(frozen=True)
class Spare:
    """A redundant reading. Its difference from what the other readings predict stays at zero while all agree."""

    name: str
    is_angle: bool
    noise: float
    sensors: tuple[str, ...]
    weights: tuple[float, ...]


class PoseSolver:
    def __init__(self, sensors: Sequence[Mirror | LengthProbe], point: Vector, lever: float = _LEVER) -> None:
        self.sensors, self.point, self._scale = sensors, point, np.array([lever] * 3 + [1.0] * 3)
        self._owners = [sensor for sensor in sensors for _ in sensor.labels]
        self._sigmas = np.array([sensor.accuracy for sensor in self._owners])
        design = np.array([row for sensor in sensors for row in sensor.rows(point)], float).reshape(-1, 6) / self._scale
        self._unit_rows = design / np.linalg.norm(design, axis=1, keepdims=True)
        _, singular, directions = np.linalg.svd(np.vstack([self._unit_rows, np.zeros(6)]))
        self._seen = directions[: np.count_nonzero(singular > 1e-6)]
        weighted = design @ self._seen.T / self._sigmas[:, None]
        self._gain = (self._seen.T @ np.linalg.pinv(weighted) / self._sigmas) / self._scale[:, None]
        self.spares = self._find_spares(design)

    def observes(self, motion: Motion) -> bool:
        row = motion.row(self.point) / self._scale
        return bool(np.linalg.norm(row - self._seen.T @ (self._seen @ row)) < 1e-6 * np.linalg.norm(row))

    def noise(self, motion: Motion) -> float:
        """Return the σ that the sensors' accuracy leaves in `motion`."""
        return self.carried(motion, {sensor.name: sensor.accuracy for sensor in self.sensors})

    def carried(self, motion: Motion, sizes: Mapping[str, float]) -> float:
        """Propagate an error of the given size in each sensor, by name, into `motion`. The errors add in quadrature."""
        by_row = [sizes[sensor.name] for sensor in self._owners]
        return float(np.linalg.norm(motion.row(self.point) @ self._gain * by_row))

    def gains(self, motion: Motion) -> dict[str, float]:
        """Return how much `motion` changes with each reading that affects it, by labels such as 'theodolite1 Hz'."""
        gains = motion.row(self.point) @ self._gain
        matters = np.abs(gains * self._sigmas) > 1e-6 * self.noise(motion)
        labels = [label for sensor in self.sensors for label in sensor.labels]
        return {label: float(gain) for label, gain, kept in zip(labels, gains, matters, strict=True) if kept}

    def solve(self, datum: Raw, now: Raw) -> tuple[list[float], list[float]]:
        """Return the pose, and the value of each redundant reading in `spares`."""
        pose = [0.0] * 6
        for _ in range(60):
            misfit = [
                part
                for sensor in self.sensors
                for part in sensor.misfit(pose, self.point, datum[sensor.name], now[sensor.name])
            ]
            step = (self._gain @ misfit).tolist()
            pose = [value + change for value, change in zip(pose, step, strict=True)]
            if max(map(abs, step[:3])) < 1e-10 and max(map(abs, step[3:])) < 1e-8:
                return pose, [sum(w * m for w, m in zip(spare.weights, misfit, strict=True)) for spare in self.spares]
        raise InputError("the readings are too far from the datum to fit any pose of the unit.")

    def _find_spares(self, design: np.ndarray) -> list[Spare]:
        labels = [label for sensor in self.sensors for label in sensor.labels]
        needed: list[int] = []
        spares = []
        for index in range(len(design)):
            if np.linalg.matrix_rank(self._unit_rows[[*needed, index]], tol=1e-6) > len(needed):
                needed.append(index)
                continue
            weights = np.zeros(len(design))
            weights[needed] = -np.linalg.lstsq(design[needed].T, design[index], rcond=None)[0]
            weights[np.abs(weights * self._sigmas) < 1e-6 * self._sigmas[index]] = 0
            others = np.flatnonzero(weights)
            weights[index] = 1
            name = f"{labels[index]} against the other sensors"
            if len(others) == 1 and math.isclose(abs(weights[others[0]]), 1):
                name = f"{labels[index]} {'+' if weights[others[0]] > 0 else '−'} {labels[others[0]]}"
            involved = tuple(dict.fromkeys(self._owners[row].name for row in np.flatnonzero(weights)))
            noise = float(np.linalg.norm(weights * self._sigmas))
            spares.append(
                Spare(name, isinstance(self._owners[index], Mirror), noise, involved, tuple(weights.tolist()))
            )
        return spares
