"""Warnings about mechanisms whose predictions could mislead."""

from collections.abc import Iterator, Mapping

import numpy as np

from rig import units
from rig.models.mechanism.assembly import flexing_joints
from rig.models.mechanism.constraints import Constraints
from rig.models.mechanism.entries import BodyOutput
from rig.models.mechanism.loads import pulling_stops
from rig.models.mechanism.worst_case import UNBOUNDED_ANGLE, exact_sensitivities
from rig.models.shared.results import Mobility, OutputPrediction, format_quantity
from rig.result import Concerns, Finding, FindingKind, within_limit
from rig.result.wording import first_few

_LARGE_ROTATION = 0.02  # rad; at this angle, the error of a linear model is about 1 %
_NEAR_REPEAT = 1e-3  # of the mechanism's size

NEARLY_SPECIAL = FindingKind(
    "layout-nearly-special",
    "warning",
    Concerns.TEST,
    "A mechanism's two counts of its degrees of freedom disagree.",
    "Give the coordinates and axes to more digits.",
)
LARGE_PLAY = FindingKind(
    "play-not-small",
    "warning",
    Concerns.TEST,
    "The play lets a body rotate by more than about 1°, which is too far for a linear model.",
    "If that motion is meant to be free, give the coordinates and axes to more digits.",
)
NEAR_REPEAT = FindingKind(
    "seats-nearly-coincide",
    "warning",
    Concerns.TEST,
    "Two seats without play almost duplicate each other.",
    "Give their coordinates to more digits, or give one of them its real play.",
)
OUT_OF_PLANE = FindingKind(
    "output-out-of-plane",
    "warning",
    Concerns.TEST,
    "An output of a planar mechanism points out of its plane.",
    "Check that output's direction and the mechanism's plane_normal.",
)
TEST_LIKELY_FAILS = FindingKind(
    "three-sigma-beyond-limit",
    "warning",
    Concerns.TEST,
    "An output's worst case is within its limit, but its 3σ is not.",
    "`rig model design --pass-chance 0.95` sizes the clearances for the test.",
)
CANNOT_SCATTER = FindingKind(
    "cannot-scatter",
    "warning",
    Concerns.TEST,
    "An output is zero only because the model has nothing that could move it.",
    in_summary=True,
)
MUST_FLEX = FindingKind(
    "parts-must-flex",
    "note",
    Concerns.TEST,
    "Redundant stops or joints have no play, so the parts must flex to go together.",
)
TOLERANCE_NOT_CHECKED = FindingKind(
    "tolerance-not-checked",
    "warning",
    Concerns.TEST,
    "Redundant joints without play, such as pressed dowels, have a position tolerance.",
    "Give one of those joints play, or make it a slot, or check the strain in another way.",
    in_summary=True,
)


def find_warnings(
    constraints: Constraints, counts: Mobility, outputs: Mapping[str, OutputPrediction]
) -> Iterator[Finding]:
    if counts.kutzbach_grubler != counts.dof - counts.local:
        yield NEARLY_SPECIAL(
            "The Kutzbach-Grübler count disagrees with the rank of the constraints: the layout is very close "
            "to a special case, such as hinges in line."
        )
    yield from filter(None, [_large_play(constraints), _near_duplicate_seats(constraints), pulling_stops(constraints)])
    for output in constraints.mechanism.outputs:
        name, found = output.name, outputs[output.name]
        if _is_out_of_plane(constraints, output):
            yield OUT_OF_PLANE(f"Output '{name}' points out of the mechanism's plane, so it is always zero.", name)
        if found.passed and found.sigma and not within_limit(3 * found.sigma, found.limit):
            text = (
                f"Output '{name}' has a worst case within its limit, but its 3σ of "
                f"{format_quantity(3 * found.sigma, found.unit)} is above the limit, so a repeatability test is "
                "likely to fail."
            )
            yield TEST_LIKELY_FAILS(text, name)
    yield from filter(None, [_cannot_scatter(constraints, outputs)])
    if flexing := flexing_joints(constraints):
        yield MUST_FLEX(
            f"{first_few(flexing, 8)} hold the same motion without play, so the parts must flex to take up errors of "
            "manufacture. The model does not calculate that strain."
        )
    joints = constraints.mechanism.joints
    if names := [one.name for one in joints if one.name in flexing and (one.tolerance or one.ball_tolerance)]:
        text = f"No play absorbs the position tolerance of {first_few(names, 8)}, so the parts may not go together."
        yield TOLERANCE_NOT_CHECKED(text)


def _cannot_scatter(constraints: Constraints, outputs: Mapping[str, OutputPrediction]) -> Finding | None:
    """Find outputs that are zero only because the model omits everything that makes real parts scatter."""
    movable = [one for one in constraints.mechanism.outputs if not _is_out_of_plane(constraints, one)]
    still = [one for one in movable if outputs[one.name].worst_case == (0, 0)]
    if not (names := [one.name for one in still if one.limit or still == movable]):
        return None
    if all(outputs[name].estimate for name in names):
        return CANNOT_SCATTER(
            f"The ±0 of {', '.join(names)} is not a real prediction: friction does not load the contacts in that "
            "direction, so dirt and form errors cause the scatter, and the model includes neither."
        )
    return CANNOT_SCATTER(
        f"The ±0 of {', '.join(names)} is not a real prediction: rigid, frictionless stops and joints without play "
        "cannot scatter. Write a preloaded mount as 'vee', 'socket' and 'pad' joints, or give each joint its real "
        "clearance."
    )


def _is_out_of_plane(constraints: Constraints, output: BodyOutput) -> bool:
    return bool(np.abs(constraints.output_rows(output)).max() < 1e-12)


def _large_play(constraints: Constraints) -> Finding | None:
    """Find a body that the play lets rotate too far for a linear model."""
    clearances = constraints.largest
    radii = constraints.radii(clearances)
    rotations = [(body, row) for body in constraints.bodies for row in constraints.work(body, np.eye(6)[:3])]
    # Ignoring the loops gives a quick bound from above, so only the largest few need the solver.
    rough = np.array([constraints.balls.norms(constraints.gains(row)) @ radii for _, row in rotations])
    for index in np.argsort(-rough)[:6]:
        body, row = rotations[index]
        if (
            rough[index] > _LARGE_ROTATION
            and (angle := exact_sensitivities(constraints, row, clearances) @ clearances) > _LARGE_ROTATION
        ):
            amount = f"by {angle / units.DEGREE:.2g}°" if angle < UNBOUNDED_ANGLE else "almost freely"
            text = f"The play is large for the distances between the joints: it lets '{body}' rotate {amount}"
            return LARGE_PLAY(f"{text}, so the linear model is only a guide.", body)
    return None


def _near_duplicate_seats(constraints: Constraints) -> Finding | None:
    """Find seats without play that almost coincide. In the model they also hold a rotation, but real parts do not."""
    if constraints.loose_rows.all() or not len(constraints.closure):
        return None
    sides, values, _ = np.linalg.svd(constraints.self_stresses[:, constraints.loose_rows], full_matrices=False)
    weakest = len(constraints.closure) - 1
    if values[weakest] > _NEAR_REPEAT:
        return None
    forces = np.abs(sides[:, weakest] @ constraints.self_stresses)
    names = dict.fromkeys(constraints.row_joints[row].name for row in np.flatnonzero(forces > 0.1 * forces.max()))
    return NEAR_REPEAT(
        f"{', '.join(names)} have no play and almost duplicate each other. The model counts them as holding one "
        "more motion, which real parts would not hold."
    )
