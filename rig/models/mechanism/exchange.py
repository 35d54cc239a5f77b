"""How far units differ when they are exchanged, from the tolerances on their seats."""

import numpy as np

from rig.models.mechanism.constraints import Constraints
from rig.models.mechanism.entries import BodyOutput
from rig.models.shared.linear_algebra import Array
from rig.models.shared.results import Figure


def exchange_figures(constraints: Constraints, output: BodyOutput, rows: Array) -> dict[str, Figure]:
    """A unit's departure from the drawing. Each tolerance bounds its error, and stands at 3σ of it."""
    joints = [joint for joint in constraints.mechanism.joints if joint.tolerance or joint.ball_tolerance]
    if not joints:
        return {}
    gains, parts = constraints.offset_gains(rows), []
    for joint in joints:
        own = [one is joint for one in constraints.row_joints]
        parts.append(joint.tolerance * np.linalg.norm(gains[:, own] @ constraints.wrenches[own, 3:], axis=1))
        parts.append(joint.ball_tolerance * np.abs(gains[:, own].sum(axis=1)))
    return {
        "exchange_worst_case": output.figure("A unit off the drawing, worst case", np.sum(parts, axis=0)),
        "exchange_sigma": output.figure("A unit off the drawing, σ", np.linalg.norm(parts, axis=0) / 3),
    }
