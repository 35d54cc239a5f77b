"""The pose of a rigid body from the measured places of its targets, and how well each target fits.

Places are arrays by cycle, target and axis, with NaN where a target was not measured.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rig.analysis.distributions import f_quantile
from rig.analysis.geometry.pose import Motion, Vector
from rig.result import Floats

_IN_LINE = 0.01  # the targets' spread across their line, over that along it
_FALSE_ALARM = 1e-3
_ROUND_OFF = 1e-18  # of a sum of squared residuals
_UNEVEN = 1.5  # a tracker's variance differs with direction and distance, which a test of equal ones must allow for


@dataclass(frozen=True)
class BodyFit:
    shape: Floats  # the targets' mean places on the body, as it stood in the first complete cycle
    poses: Floats  # by cycle: the rotation vector, and the centroid's translation. NaN with too few targets
    residuals: Floats

    @property
    def centroid(self) -> Vector:
        x, y, z = self.shape.mean(axis=0).tolist()
        return x, y, z

    @property
    def noise(self) -> float | None:
        """The σ of one coordinate. Each cycle leaves 3N − 6 degrees of freedom, and the shape takes one cycle's."""
        counts = np.isfinite(self.residuals[..., 0]).sum(axis=1)
        dof = (3 * counts[counts > 0] - 6).sum() - (self.shape.size - 6)
        return float(np.sqrt(np.nansum(self.residuals**2) / dof)) if dof > 0 else None

    def gains(self, motion: Motion) -> Floats:
        """Return, by target and axis, how an error in that coordinate changes a component of the pose."""
        rows = [Motion(tuple(axis), tuple(place)).row(self.centroid) for place in self.shape for axis in np.eye(3)]
        return np.reshape(motion.row(self.centroid) @ np.linalg.pinv(rows), self.shape.shape)


@dataclass(frozen=True)
class TargetSlip:
    targets: list[int]  # the target that moved on the body, or all candidates if the readings cannot tell
    cycle: int  # its index
    size: float


@dataclass(frozen=True)
class ChangeOfShape:
    targets: list[int]  # each target that alone would explain the change
    size: float  # the largest residual; a target has moved by at least this much


def in_line(places: Floats) -> bool:
    """Return whether one cycle's targets lie on a line. The rotation about that line cannot then be measured."""
    spreads = np.linalg.svd(places - places.mean(axis=0), compute_uv=False) if len(places) > 2 else (0.0, 0.0)
    return bool(spreads[1] <= _IN_LINE * spreads[0])


def fit_poses(places: Floats) -> BodyFit:
    """Fit each cycle's pose by least squares with no scale (Kabsch). At least one cycle must have every target."""
    from scipy.spatial.transform import Rotation

    seen = np.isfinite(places.sum(axis=2))
    shape = places[seen.all(axis=1).argmax()]
    patterns, pattern = np.unique(seen, axis=0, return_inverse=True)
    posed = np.array([not in_line(shape[each]) for each in patterns])[pattern.ravel()]
    taken = np.where(seen[posed, :, None], places[posed], np.nan)
    rotations, _, misfit = _align(shape, taken)
    shape = shape + np.nanmean(
        misfit @ rotations, axis=0
    )  # so that the first cycle's errors weigh no more than others'
    rotations, translations, misfit = _align(shape, taken)
    poses, residuals = np.full((len(places), 6), np.nan), np.full(places.shape, np.nan)
    poses[posed], residuals[posed] = np.hstack([Rotation.from_matrix(rotations).as_rotvec(), translations]), misfit
    return BodyFit(shape, poses, residuals)


def find_slip(places: Floats, count: float) -> TargetSlip | None:
    """Find a target that moved on the body: residuals that exceed the usual change from one cycle to the next."""
    cycles = np.flatnonzero(np.isfinite(places).all(axis=(1, 2)))
    if len(cycles) < 4:
        return None
    fit = fit_poses(places[cycles])
    n, dof = len(cycles), fit.shape.size - 6
    misfits = np.square(fit.residuals).sum(axis=(1, 2)) / dof
    jumps = np.square(np.diff(fit.residuals, axis=0)).sum(axis=(1, 2)) / (2 * dof)
    usual = max(float(np.median(jumps)) / (1 - 2 / (9 * dof)) ** 3, count**2 / 12)  # the median of χ², over its mean
    known = dof * (n - 1) / 3  # degrees of freedom, less what a median of overlapping differences loses
    in_one_cycle = misfits.max() > _UNEVEN * usual * f_quantile(1 - _FALSE_ALARM / n, dof, known)
    lasting = misfits.mean() > usual * f_quantile(1 - _FALSE_ALARM, dof * (n - 1), known)
    if not in_one_cycle and not lasting:
        return None
    others = [np.delete(np.arange(len(fit.shape)), target) for target in range(len(fit.shape))]
    left = np.array([np.square(_align(fit.shape[rest], places[cycles][:, rest])[2]).sum() for rest in others])
    suspects = np.flatnonzero(left <= left.min() + usual * 6 * np.sqrt(2 * dof * n))
    jump = int(jumps.argmax())
    is_alone = misfits[jump] > 4 * misfits[jump + 1]  # then this is the jump back
    size = np.linalg.norm(fit.residuals[jump + 1] - fit.residuals[jump], axis=1).max()
    return TargetSlip(suspects.tolist(), int(cycles[jump + (not is_alone)]), float(size))


def find_change_of_shape(before: Floats, after: Floats, resolution: float) -> ChangeOfShape | None:
    """Find a difference between the targets' mean shapes in two tables that their noise does not explain."""
    complete = [places[np.isfinite(places).all(axis=(1, 2))] for places in (before, after)]
    if not all(len(places) and not in_line(places[0]) for places in complete):
        return None
    first, second = map(fit_poses, complete)
    dof, counts = first.shape.size - 6, [len(places) for places in complete]
    if not (known := dof * (sum(counts) - 2)):
        return None
    variance = max(sum(np.square(fit.residuals).sum() for fit in (first, second)) / known, resolution**2 / 12)
    of_difference = _UNEVEN * variance * (1 / counts[0] + 1 / counts[1])

    def misfit(targets: Sequence[int]) -> Floats:
        return np.asarray(_align(first.shape[targets], second.shape[None, targets])[2][0])

    def is_rigid(targets: Sequence[int]) -> bool:
        """A change of less than one reading's σ never counts, however many cycles show it."""
        free = max(3 * len(targets) - 6, 1)
        allowed = max(of_difference * free * f_quantile(1 - _FALSE_ALARM, free, known), variance, _ROUND_OFF)
        return bool(np.square(misfit(targets)).sum() <= allowed)

    every = list(range(len(first.shape)))
    if is_rigid(every):
        return None
    suspects = [target for target in every if is_rigid([other for other in every if other != target])]
    return ChangeOfShape(suspects, float(np.linalg.norm(misfit(every), axis=1).max()))


def rotation_between(before: Floats, after: Floats) -> float:
    """Return the angle, in radians, that takes the first complete cycle of one table to that of the other."""
    first, second = (places[np.isfinite(places).all(axis=(1, 2)).argmax()] for places in (before, after))
    matrix = _align(first, second[None])[0][0]
    return float(np.arccos(np.clip((np.trace(matrix) - 1) / 2, -1, 1)))


def position_repeatability(places: Floats) -> float | None:
    """Return RP after ISO 9283: the mean distance of a point from its mean position, plus 3 σ of that distance."""
    taken = places[np.isfinite(places).all(axis=1)]
    if len(taken) < 2:
        return None
    distances = np.linalg.norm(taken - taken[0] - (taken - taken[0]).mean(axis=0), axis=1)
    return float(distances.mean() + 3 * distances.std(ddof=1))


def _align(shape: Floats, places: Floats) -> tuple[Floats, Floats, Floats]:
    """Return each cycle's rotation matrix, the translation of the centroid, and each target's residual."""
    arms = np.where(np.isnan(places), np.nan, shape - shape.mean(axis=0))
    middle, measured_middle = np.nanmean(arms, axis=1, keepdims=True), np.nanmean(places, axis=1, keepdims=True)
    left, _, right = np.linalg.svd(
        np.nan_to_num(places - measured_middle).swapaxes(1, 2) @ np.nan_to_num(arms - middle)
    )
    left[:, :, 2] *= np.linalg.det(left @ right)[:, None]  # a rotation, and no mirror image
    rotations = left @ right
    centroids = measured_middle - middle @ rotations.swapaxes(1, 2)
    return rotations, centroids[:, 0] - shape.mean(axis=0), places - centroids - arms @ rotations.swapaxes(1, 2)
