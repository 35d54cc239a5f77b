"""Warnings for a mechanism whose figures may mean less than they seem to."""

from collections.abc import Iterator, Mapping

import numpy as np

from rig import units
from rig.models.mechanism.constraints import Constraints
from rig.models.mechanism.entries import BodyOutput
from rig.models.mechanism.loads import pulling_stops_warning
from rig.models.mechanism.worst_case import NOT_HELD, exact_sensitivities
from rig.models.shared.results import Mobility, OutputPrediction, in_words

_NOT_SMALL = 0.02  # rad: what a linear model leaves out is then about 1 % of what it keeps
_NEAR_REPEAT = 1e-3  # of the mechanism's size


def cautions(constraints: Constraints, counts: Mobility, outputs: Mapping[str, OutputPrediction]) -> Iterator[str]:
    if counts.kutzbach_grubler != counts.dof - counts.local:
        yield (
            "The Kutzbach-Grübler count disagrees with the rank of the constraints: the layout is on the very edge "
            "of a special one. Give the coordinates and axes to more digits."
        )
    yield from filter(None, [_large_play(constraints), _near_repeat(constraints), pulling_stops_warning(constraints)])
    for output in constraints.mechanism.outputs:
        found = outputs[output.name]
        if _out_of_plane(constraints, output):
            yield f"Output '{output.name}' points out of the mechanism's plane, so it is always zero."
        if found.passed and found.limit and found.sigma and 3 * found.sigma > found.limit:
            yield (
                f"Output '{output.name}' never leaves its limit, but its 3σ of "
                f"{in_words(3 * found.sigma, found.unit)} is beyond it, so a test that judges 3σ is likely to fail."
            )


def cannot_scatter(constraints: Constraints, outputs: Mapping[str, OutputPrediction]) -> str | None:
    """Where a limit is met, or all is answered, by leaving out everything that makes real parts scatter."""
    movable = [one for one in constraints.mechanism.outputs if not _out_of_plane(constraints, one)]
    still = [one for one in movable if outputs[one.name].worst_case == (0, 0)]
    if not (names := [one.name for one in still if one.limit or still == movable]):
        return None
    if all(outputs[name].estimate for name in names):
        return (
            f"The ±0 of {', '.join(names)} proves nothing: friction does not load the contacts that way, so dirt and "
            "errors of form set the scatter, and the model has neither."
        )
    return (
        f"The ±0 of {', '.join(names)} proves nothing: rigid, frictionless stops and joints without play cannot "
        "scatter. Write a preloaded mount as 'vee', 'socket' and 'pad' joints, or give each joint its real clearance."
    )


def _out_of_plane(constraints: Constraints, output: BodyOutput) -> bool:
    return bool(np.abs(constraints.output_rows(output)).max() < 1e-12)


def _large_play(constraints: Constraints) -> str | None:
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
            and (angle := exact_sensitivities(constraints, row, clearances) @ clearances) > _NOT_SMALL
        ):
            amount = f"by {angle / units.DEGREE:.2g}°" if angle < NOT_HELD else "almost freely"
            return (
                f"The play is not small against the levers: it lets '{body}' turn {amount}, so the linear model is "
                "only a guide. If that motion is meant to be free, give the coordinates and axes to more digits."
            )
    return None


def _near_repeat(constraints: Constraints) -> str | None:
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
