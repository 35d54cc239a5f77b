"""An output's exact worst case, and the layouts in which it means little."""

import numpy as np

from rig import units
from rig.errors import InputError
from rig.models.mechanism.cone_programs import farthest
from rig.models.mechanism.constraints import Constraints, wrench
from rig.models.mechanism.file import BodyOutput
from rig.models.mechanism.mobility import describe, motion_seen_by
from rig.models.shared.linear_algebra import Array

_NOT_SMALL = 0.02  # rad: what a linear model leaves out is then about 1 % of what it keeps
_NOT_HELD = 0.5  # rad
_NEAR_REPEAT = 1e-3  # of the mechanism's size


def output_row(constraints: Constraints, output: BodyOutput) -> Array:
    return constraints.work(output.body, wrench(output, output.at))


def free_motion_of(constraints: Constraints, output: BodyOutput) -> str | None:
    """The free motion that makes an output unbounded. That is an error where the output has a limit to meet."""
    motion = motion_seen_by(constraints, output_row(constraints, output))
    if motion and output.limit is not None:
        raise InputError(
            f"Output '{output.name}' is unbounded, so no clearance can meet its limit: {motion}. "
            "Move a joint, or add one that holds this motion."
        )
    return motion


def sensitivities(constraints: Constraints, row: Array, clearances: Array) -> Array:
    """The worst case per mm of each clearance, so that the worst case is their dot product with `clearances`."""
    extreme = farthest(constraints.balls, constraints.radii(clearances), constraints.closure, constraints.gains(row))
    return constraints.by_clearance(extreme.weights) / 2


def refuse_if_barely_held(constraints: Constraints, output: BodyOutput, worst_case: float) -> None:
    """A layout a hair from degenerate gives a huge number, which means nothing."""
    clearances = constraints.largest
    lever = max(constraints.size, float(np.linalg.norm(output.at - constraints.centre)))
    if worst_case <= (_NOT_HELD if output.rotation else max(_NOT_HELD * lever, 2 * clearances.sum())):
        return
    gains = constraints.gains(output_row(constraints, output))
    extreme = farthest(constraints.balls, constraints.radii(clearances), constraints.closure, gains)
    motion = constraints.pose @ extreme.position
    raise InputError(
        f"Output '{output.name}' is all but unbounded: within the play, "
        f"{describe(constraints, motion / np.linalg.norm(motion), [output.body])}. "
        "Look for seats nearly in a line, a linkage at dead centre, rounded axes, or a clearance in the wrong unit."
    )


def large_play_warning(constraints: Constraints) -> str | None:
    """Names a body that the play lets turn too far for a linear model."""
    clearances = constraints.largest
    radii = constraints.radii(clearances)
    turns = [(body, row) for body in constraints.bodies for row in constraints.work(body, np.eye(6)[:3])]
    # Ignoring the loops gives a quick bound from above, so only the largest few need the solver.
    rough = np.array([constraints.balls.norms(constraints.gains(row)) @ radii for _, row in turns])
    for index in np.argsort(-rough)[:6]:
        body, row = turns[index]
        if (
            rough[index] > _NOT_SMALL
            and (angle := sensitivities(constraints, row, clearances) @ clearances) > _NOT_SMALL
        ):
            amount = f"by {angle / units.DEGREE:.2g}°" if angle < _NOT_HELD else "almost freely"
            return (
                f"The play is not small against the levers: it lets '{body}' turn {amount}, so the linear model is "
                "only a guide. If that motion is meant to be free, give the coordinates and axes to more digits."
            )
    return None


def near_repeat_warning(constraints: Constraints) -> str | None:
    """Two seats without play that almost coincide hold a turn as well, which real parts would not."""
    if constraints.loose_rows.all() or not len(constraints.closure):
        return None
    sides, values, _ = np.linalg.svd(constraints.self_stresses[:, constraints.loose_rows], full_matrices=False)
    weakest = len(constraints.closure) - 1
    if values[weakest] > _NEAR_REPEAT:
        return None
    forces = np.abs(sides[:, weakest] @ constraints.self_stresses)
    names = dict.fromkeys(constraints.row_joints[row].name for row in np.flatnonzero(forces > 0.1 * forces.max()))
    return (
        f"Without play, {', '.join(names)} almost repeat each other, and are counted as holding a further motion. "
        "Give their coordinates to more digits, or give one of them its real play."
    )
