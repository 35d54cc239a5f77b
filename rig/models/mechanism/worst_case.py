"""An output's exact worst case, and each joint's part in it."""

import functools
import math
from collections.abc import Callable

import numpy as np

from rig.errors import InputError
from rig.models.mechanism import li2019
from rig.models.mechanism.cone_programs import farthest
from rig.models.mechanism.constraints import Constraints
from rig.models.mechanism.contacts.elastic import Contacts
from rig.models.mechanism.entries import BodyOutput
from rig.models.mechanism.joints import AXIAL
from rig.models.mechanism.mobility import describe, motion_seen_by
from rig.models.shared.linear_algebra import Array
from rig.models.shared.results import Method, OutputPrediction, shares

NOT_HELD = 0.5  # rad
DIRECTIONS = 36  # over half a turn: an output without a sign reaches at most 0.1 % beyond the farthest of them
_MOSTLY_PLAY = 0.1  # friction's share of a worst case, below which even a poor estimate of it matters little


def worst_case(contacts: Contacts, output: BodyOutput, method: Method = "exact") -> OutputPrediction:
    constraints = contacts.constraints
    if motion := free_motion_of(constraints, output):
        return OutputPrediction(output.unit, None, free_motion=motion)

    def parts_along(row: Array) -> Array:
        play = sensitivities(constraints, output, row, constraints.largest, method) * constraints.largest
        return np.concatenate([play, contacts.reach(row)])

    row, *others = rows = constraints.output_rows(output)
    if others:
        row = _farthest_row(rows, lambda one: float(parts_along(one).sum()))
    parts = parts_along(row)
    bound = float(parts.sum())
    _refuse_if_barely_held(contacts, output, row, bound)
    return OutputPrediction(
        output.unit,
        (0.0 - bound / output.scale * output.signed, bound / output.scale),
        limit=output.limit_in_unit,
        worst_case_shares=shares(sources(contacts), parts),
        signed=output.signed,
        estimate=bool(contacts.borne(rows).any() and contacts.reach(row).sum() >= _MOSTLY_PLAY * bound),
    )


def sources(contacts: Contacts) -> list[str]:
    """The joint of each clearance, and then of each contact."""
    loose = [name.removesuffix(AXIAL) for name in contacts.constraints.clearances]
    return loose + [joint.name for joint in contacts.joints]


def free_motion_of(constraints: Constraints, output: BodyOutput) -> str | None:
    """The free motion that makes an output unbounded. That is an error where the output has a limit to meet."""
    rows = constraints.output_rows(output)
    motion = motion_seen_by(constraints, rows[np.linalg.norm(rows @ constraints.free_motions.T, axis=1).argmax()])
    if motion and output.limit is not None:
        raise InputError(
            f"Output '{output.name}' is unbounded, so no clearance can meet its limit: {motion}. "
            "Move a joint, or add one that holds this motion."
        )
    return motion


def sensitivities(constraints: Constraints, output: BodyOutput, row: Array, clearances: Array, method: Method) -> Array:
    """The worst case per mm of each clearance, so that the worst case is their dot product with `clearances`."""
    if method == "li2019":
        return li2019.sensitivities(constraints, output)
    return exact_sensitivities(constraints, row, clearances)


def exact_sensitivities(constraints: Constraints, row: Array, clearances: Array) -> Array:
    extreme = farthest(constraints.balls, constraints.radii(clearances), constraints.closure, constraints.gains(row))
    return constraints.by_clearance(extreme.weights) / 2


def _farthest_row(rows: Array, reach: Callable[[Array], float]) -> Array:
    """Of all the directions in the plane of two rows: the best of an even spread, and then ever nearer its peak."""

    def row_at(angle: float) -> Array:
        return np.asarray(math.cos(angle) * rows[0] + math.sin(angle) * rows[1])

    reach_at, step = functools.cache(lambda angle: reach(row_at(angle))), math.pi / DIRECTIONS
    best = max((step * count for count in range(DIRECTIONS)), key=reach_at)
    for _ in range(8):
        step /= 2
        best = max((best, best - step, best + step), key=reach_at)
    return row_at(best)


def _refuse_if_barely_held(contacts: Contacts, output: BodyOutput, row: Array, bound: float) -> None:
    """A layout a hair from degenerate gives a huge number, which means nothing."""
    constraints, clearances = contacts.constraints, contacts.constraints.largest
    lever = max(constraints.size, float(np.linalg.norm(output.at - constraints.centre)))
    if bound <= (NOT_HELD if output.dimension == "angle" else max(NOT_HELD * lever, 2 * clearances.sum())):
        return
    extreme = farthest(constraints.balls, constraints.radii(clearances), constraints.closure, constraints.gains(row))
    motion = constraints.pose @ extreme.position + contacts.scatter @ contacts.gains(row)
    raise InputError(
        f"Output '{output.name}' is all but unbounded: within the play, "
        f"{describe(constraints, motion / np.linalg.norm(motion), [output.body])}. "
        "Look for seats nearly in a line, a linkage at dead centre, rounded axes, or a clearance in the wrong unit."
    )
