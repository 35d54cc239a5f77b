"""What each joint's play does to the outputs, and what it would do if that joint had more than its drawing gives."""

from functools import cached_property

import numpy as np

from rig.models.mechanism.constraints import Constraints
from rig.models.mechanism.file import Mechanism
from rig.models.mechanism.joints import AXIAL
from rig.models.mechanism.seating.seats import Seats
from rig.models.mechanism.worst_case import exact_sensitivities
from rig.models.shared import seating_rules
from rig.models.shared.linear_algebra import Array

_DRAWN_AT = (1.0, 2.0, 4.0, 16.0)  # times a joint's play: round a loop, scatter does not add up, and must be drawn


class JointPlay:
    """Of one unit, with every clearance at the middle of its range. Arrays run over `joints`, those that have play."""

    def __init__(self, mechanism: Mechanism) -> None:
        self._drawing = {name: one for name, one in mechanism.clearances.items() if one.largest}
        self._middle = {name: one.moments[0] for name, one in self._drawing.items()}
        self._mechanism = mechanism.with_clearances(self._middle)
        self._constraints = constraints = Constraints(self._mechanism)
        self._seats = Seats(constraints)
        of_clearances = [name.removesuffix(AXIAL) for name in constraints.clearances]
        self.joints = list(dict.fromkeys(of_clearances))
        self._clearances_of: Array = np.equal.outer(self.joints, of_clearances)
        self._rows_of: Array = self._clearances_of[:, constraints.clearance_of[constraints.balls.owner]]
        self._main = [next(name for name in constraints.clearances if name in (j, j + AXIAL)) for j in self.joints]
        self.play = [self._middle[name] for name in self._main]  # mm
        self.most: Array = np.array([self._drawing[name].largest / self._middle[name] for name in self._main])

    @property
    def held(self) -> list[str]:
        """A load keeps these against their walls, so they do not scatter."""
        loaded = self._seats.loaded[self._constraints.balls.owner]
        return [joint for joint, rows in zip(self.joints, self._rows_of, strict=True) if loaded[rows].all()]

    def gains(self, name: str) -> Array | None:
        """How an output, in its own unit, follows the seats. None if the mechanism has no such output with a sign."""
        return None if (row := self._row(name)) is None else self._constraints.gains(row)

    def reach(self, name: str) -> Array | None:
        """Each joint's part in an output's worst case."""
        if (row := self._row(name)) is None:
            return None
        sizes = self._constraints.largest
        return np.asarray(self._clearances_of @ (exact_sensitivities(self._constraints, row, sizes) * sizes))

    def across(self, joint: str) -> list[tuple[Array, Array]]:
        """Each direction in which a gauge could be set across a joint, with its gains in mm."""
        constraints = self._constraints
        directions = constraints.wrenches[constraints.loose_rows, 3:]
        rows = np.flatnonzero(self._rows_of[self.joints.index(joint)])
        return [(directions[row], np.eye(len(directions))[row]) for row in rows]

    def scatter(self, gains: Array) -> Array:
        """The covariance of the outputs that are the rows of `gains`."""
        return np.asarray(gains @ self._covariance @ gains.T)

    def scatter_if_loose(self, gains: Array, factors: Array) -> Array:
        """The same for each joint in turn at each of `factors` times its play."""
        weights = np.array([np.interp(factors**2, np.square(_DRAWN_AT), one) for one in np.eye(len(_DRAWN_AT))])
        return np.asarray(np.einsum("df,jdab->jfab", weights, gains @ self._loose_covariances @ gains.T))

    def draws(self, gains: Array) -> Array:
        """Each joint's part in many cycles of a sound unit: joints by cycles by outputs."""
        seats = self._sound_draws - self._sound_draws.mean(axis=1, keepdims=True)
        return np.array([seats[rows].T @ gains[:, rows].T for rows in self._rows_of])

    def as_built(self, rng: np.random.Generator, units: int) -> Array:
        """For each of many sound units, each joint's play over the middle of its range."""
        return np.transpose([self._drawing[name].draw(rng, units) / self._middle[name] for name in self._main])

    def _row(self, name: str) -> Array | None:
        output = next((one for one in self._mechanism.outputs if one.name == name and one.signed), None)
        return None if output is None else np.asarray(self._constraints.output_rows(output)[0] / output.scale)

    @cached_property
    def _tangled(self) -> Array:
        balls = self._constraints.balls
        return np.asarray(np.any([np.zeros(len(balls), bool), *(seats for seats, _ in self._constraints.tangles)], 0))

    @cached_property
    def _sound_draws(self) -> Array:
        return self._seats.draw(np.random.default_rng(0), min(self._seats.usual_draws, 8000))

    @cached_property
    def _covariance(self) -> Array:
        """Of the seats' displacements."""
        constraints, balls = self._constraints, self._constraints.balls
        spread = np.array([seating_rules.variance(self._seats.rule, int(size)) for size in balls.sizes])
        alone = np.diag((spread * constraints.radii(constraints.largest) ** 2 * ~self._seats.loaded)[balls.owner])
        return self._with_loops(alone, self._sound_draws) if self._tangled.any() else alone

    @cached_property
    def _loose_covariances(self) -> Array:
        tangled = self._tangled[self._constraints.balls.owner]
        count = max(200, self._seats.usual_draws // max(1, 3 * int((self._rows_of & tangled).any(axis=1).sum())))
        found = []
        for joint, rows in zip(self.joints, self._rows_of, strict=True):
            for factor in _DRAWN_AT:
                scales = np.where(rows, factor, 1.0)
                found.append(self._covariance * np.outer(scales, scales))
                if factor > 1 and (rows & tangled).any():
                    wider = {name: factor * self._middle[name] for name in {joint, joint + AXIAL} & self._middle.keys()}
                    seats = Seats(Constraints(self._mechanism.with_clearances(wider)))
                    found[-1] = self._with_loops(found[-1], seats.draw(np.random.default_rng(0), count))
        return np.reshape(found, (len(self.joints), len(_DRAWN_AT), *self._covariance.shape))

    def _with_loops(self, covariance: Array, draws: Array) -> Array:
        tangled = self._tangled[self._constraints.balls.owner]
        return np.where(np.outer(tangled, tangled), np.cov(draws), covariance)
