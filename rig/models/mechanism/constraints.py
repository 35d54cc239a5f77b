"""The constraint matrix, from which mobility, bounds and distributions all follow.

A body's small motion is a twist. Each seat's displacement is linear in the twists, so a position of all the seats is
possible if it closes the loops, and it then gives every output as a dot product with that output's gains.
"""

from functools import cached_property
from typing import Any

import numpy as np

from rig.models.mechanism.entries import FRAME, BodyOutput
from rig.models.mechanism.file import Mechanism
from rig.models.mechanism.joints import Seat
from rig.models.shared.linear_algebra import RANK_TOLERANCE, Array, Balls, across, row_space

_REPEAT = 1e-4  # seats without play this near to repeating each other do: the rest is rounding, and holds nothing


def force_wrenches(at: Any, directions: Array) -> Array:
    """A unit force along each direction, as its torque about the origin and itself."""
    return np.hstack([np.cross(at, directions), directions])


def clean_product(rows: Array, matrix: Array) -> Array:
    """With exact zeros where only rounding is left."""
    product = rows @ matrix
    noise = 1e-8 * np.abs(np.concatenate([rows, product], axis=-1)).max(axis=-1, keepdims=True)
    return np.where(np.abs(product) > noise, product, 0.0)


class Constraints:
    def __init__(self, mechanism: Mechanism) -> None:
        self.mechanism = mechanism
        self.bodies = mechanism.bodies
        plane = mechanism.header.plane_normal
        self.seats = {joint.name: joint.seats(plane) for joint in mechanism.joints}
        points = np.array([seat.at for seats in self.seats.values() for seat in seats])
        self.centre: Array = points.mean(axis=0)
        reach = float(np.linalg.norm(points - self.centre, axis=1).max())
        self.size = reach if reach > 1e-6 else 1.0  # mm
        self.basis = self._twist_basis()
        self.order = self.basis.shape[1]  # a free body's freedoms: 6, or 3 in a plane

        # A row for each direction in which a seat holds.
        self.row_joints = [j for j in mechanism.joints for seat in self.seats[j.name] for _ in seat.directions]
        self.row_seats = [seat for seats in self.seats.values() for seat in seats for _ in seat.directions]
        self.wrenches = np.vstack([self.seat_wrenches(seats) for seats in self.seats.values()])
        self.matrix = np.array([self.between(j.bodies, w) for j, w in zip(self.row_joints, self.wrenches, strict=True)])
        left, values, right = np.linalg.svd(self.matrix)
        self.rank = rank = int(np.count_nonzero(values > RANK_TOLERANCE))
        self.free_motions: Array = right[rank:]
        self.self_stresses: Array = left[:, rank:].T  # sets of seat forces that balance with no load

        # From here on only the seats with play count: the others never move.
        clearances = mechanism.clearances
        seats = [(joint, seat) for joint, seats in self.seats.items() for seat in seats]
        loose = np.array([clearances[seat.clearance].largest > 0 for _, seat in seats])
        self.balls, self.loose_rows = Balls([len(seat.directions) for _, seat in seats]).select(loose)
        names = [seat.clearance for (_, seat), has_play in zip(seats, loose, strict=True) if has_play]
        self.clearances = {name: clearances[name] for name in names}
        places = {name: place for place, name in enumerate(self.clearances)}
        self.clearance_of: Array = np.array([places[name] for name in names], dtype=int)  # for each seat
        self.closure = row_space(self.self_stresses[:, self.loose_rows], _REPEAT)
        self.largest: Array = np.array([clearance.largest for clearance in self.clearances.values()])
        self._inverse: Array = (right[:rank].T / values[:rank]) @ left[:, :rank].T
        self.pose: Array = self._inverse[:, self.loose_rows]

    @cached_property
    def offset_pose(self) -> Array:
        """The bodies' coordinates per mm by which each row's seat is out of place on its first body.

        Round a loop the play takes up the misfit, with each seat as near the middle of its play as it can be.
        """
        if not len(self.closure):
            return self._inverse
        misfit = np.linalg.pinv(self.self_stresses[:, self.loose_rows] @ self.closure.T) @ self.self_stresses
        play = self.radii(self.largest)[self.balls.owner]
        return np.asarray(self._inverse - (self.pose * play) @ np.linalg.pinv(self.closure * play) @ misfit)

    @cached_property
    def tangles(self) -> list[tuple[Array, Array]]:
        """Each set of seats that loops tie to each other and to no other, as a mask, with its own closure."""
        ties = self.balls.sums(self.balls.sums(np.abs(self.closure.T @ self.closure)).T) > 1e-9
        left, tangles = ties.any(axis=0), []
        while left.any():
            seats = ties[left.argmax()]
            while (grown := ties[seats].any(axis=0) | seats).sum() > seats.sum():
                seats = grown
            tangles.append((seats, row_space(self.closure[:, seats[self.balls.owner]])))
            left &= ~seats
        return tangles

    def _twist_basis(self) -> Array:
        """From a body's coordinates to its twist about the origin. They put turns and shifts on one scale."""
        plane = self.mechanism.header.plane_normal
        turns, shifts = (np.array([plane]), across(plane)) if plane else (np.eye(3), np.eye(3))
        turns = turns / self.size
        return np.vstack(
            [np.hstack([turns, np.cross(self.centre, turns)]), np.hstack([np.zeros_like(shifts), shifts])]
        ).T

    def seat_wrenches(self, seats: list[Seat]) -> Array:
        return np.vstack([force_wrenches(seat.at, seat.directions) for seat in seats])

    def between(self, bodies: tuple[str, str], wrenches: Array) -> Array:
        """The work of each wrench on the second body, and of its reaction on the first."""
        return self.work(bodies[1], wrenches) - self.work(bodies[0], wrenches)

    def columns(self, body: str) -> slice:
        start = self.bodies.index(body) * self.order
        return slice(start, start + self.order)

    def work(self, body: str, wrenches: Array) -> Array:
        """The work of each wrench on `body`, as a row over all the bodies' coordinates."""
        rows = np.zeros((*wrenches.shape[:-1], self.order * len(self.bodies)))
        if body != FRAME:
            rows[..., self.columns(body)] = wrenches @ self.basis
        return rows

    def output_rows(self, output: BodyOutput, count: int = 2) -> Array:
        """The row that measures an output. For one without a sign, a row for each of `count` directions."""
        ways = output.directions(count)
        wrenches = np.hstack([ways, 0 * ways]) if output.dimension == "angle" else force_wrenches(output.at, ways)
        return self.between((output.relative_to, output.body), wrenches)

    def gains(self, row: Array) -> Array:
        """How the quantity follows each seat's displacement. For a load, these are the forces on the seats."""
        return clean_product(row, self.pose)

    def offset_gains(self, row: Array) -> Array:
        """How the quantity follows each row's seat, with play or without, when that is out of place."""
        return clean_product(row, self.offset_pose)

    def radii(self, clearances: Any) -> Array:
        """Each seat's radius of play, from a value (or a row of values) for each of `self.clearances`."""
        return np.asarray(np.asarray(clearances, dtype=float)[self.clearance_of] / 2)

    def by_clearance(self, values: Array) -> Array:
        """A value for each seat, summed for each of `self.clearances`."""
        return np.bincount(self.clearance_of, values, len(self.clearances)).astype(float)
