"""The prediction for a mechanism with play: mobility, worst cases, shares and distributions."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from rig.errors import InputError
from rig.models.mechanism import li2019, worst_case
from rig.models.mechanism.constraints import Constraints
from rig.models.mechanism.file import BodyOutput, Mechanism
from rig.models.mechanism.joints import AXIAL
from rig.models.mechanism.loads import pulling_stops_warning
from rig.models.mechanism.misalignment import misalignment_checks, misalignment_figures
from rig.models.mechanism.mobility import mobility
from rig.models.mechanism.seating.seats import Seats
from rig.models.shared.linear_algebra import Array, ClosedLoops
from rig.models.shared.monte_carlo import CHUNK, Chance, Progress, monte_carlo
from rig.models.shared.results import Mobility, OutputPrediction, Prediction, in_words, shares

Method = Literal["exact", "li2019"]


def predict_mechanism(
    mechanism: Mechanism, draws: int | None, seed: int, progress: Progress | None, method: Method = "exact"
) -> Prediction:
    constraints = Constraints(mechanism)
    seats = Seats(constraints)
    outputs = {output.name: _worst_case(constraints, output, method) for output in mechanism.outputs}
    warnings = list(_unbounded(outputs))
    bounded = [output for output in mechanism.outputs if outputs[output.name].worst_case]
    if outputs and not bounded:
        raise InputError(f"{warnings[0]} Move a joint, or add one that holds this motion.")

    if draws is None:
        draws = seats.usual_draws
    elif draws == 0 and not seats.have_closed_form:
        draws = max(seats.usual_draws // 4, 200)
    gains = {one.name: constraints.gains(worst_case.output_row(constraints, one)) / one.scale for one in bounded}
    if seats.have_closed_form:
        outputs |= {name: _with_moments(outputs[name], seats, its) for name, its in gains.items()}
    chance = None
    if draws and bounded:
        drawn, chance = _with_samples(outputs, seats, gains, draws, seed, progress)
        outputs |= drawn

    counts = mobility(constraints)
    caveat = _cannot_scatter(constraints, outputs)
    warnings += [*_doubts(constraints, counts, outputs), *filter(None, [caveat])]
    if method != "exact":
        warnings += _understated(constraints, outputs)
    return Prediction(
        mechanism.name,
        outputs,
        counts,
        checks=misalignment_checks(constraints),
        draws=draws if bounded else 0,
        seed=seed,
        within_limits=chance,
        warnings=tuple(warnings),
        caveat=caveat,
    )


def _unbounded(outputs: dict[str, OutputPrediction]) -> Iterator[str]:
    for motion in dict.fromkeys(filter(None, (output.free_motion for output in outputs.values()))):
        names = ", ".join(f"'{name}'" for name, output in outputs.items() if output.free_motion == motion)
        yield f"A free motion leaves {names} unbounded: {motion}."


def _cannot_scatter(constraints: Constraints, outputs: dict[str, OutputPrediction]) -> str | None:
    """Where a limit is met, or all is answered, by leaving out everything that makes real parts scatter."""
    movable = [one for one in constraints.mechanism.outputs if not _out_of_plane(constraints, one)]
    still = [one for one in movable if outputs[one.name].worst_case == (0, 0)]
    if not (names := [one.name for one in still if one.limit or still == movable]):
        return None
    return (
        f"The ±0 of {', '.join(names)} proves nothing: rigid, frictionless stops and joints without play cannot "
        "scatter. Write a preloaded mount as 'vee', 'socket' and 'pad' joints, or give each joint its real clearance."
    )


def _out_of_plane(constraints: Constraints, output: BodyOutput) -> bool:
    return bool(np.abs(worst_case.output_row(constraints, output)).max() < 1e-12)


def _doubts(constraints: Constraints, counts: Mobility, outputs: dict[str, OutputPrediction]) -> Iterator[str]:
    if counts.kutzbach_grubler != counts.dof - counts.local:
        yield (
            "The Kutzbach-Grübler count disagrees with the rank of the constraints: the layout is on the very edge "
            "of a special one. Give the coordinates and axes to more digits."
        )
    yield from filter(None, [worst_case.large_play_warning(constraints), worst_case.near_repeat_warning(constraints)])
    yield from filter(None, [pulling_stops_warning(constraints)])
    for output in constraints.mechanism.outputs:
        found = outputs[output.name]
        if _out_of_plane(constraints, output):
            yield f"Output '{output.name}' points out of the mechanism's plane, so it is always zero."
        if found.passed and found.limit and found.sigma and 3 * found.sigma > found.limit:
            yield (
                f"Output '{output.name}' never leaves its limit, but its 3σ of "
                f"{in_words(3 * found.sigma, found.unit)} is beyond it, so a test that judges 3σ is likely to fail."
            )


def _understated(constraints: Constraints, outputs: dict[str, OutputPrediction]) -> Iterator[str]:
    for output in constraints.mechanism.outputs:
        quoted, exact = outputs[output.name].worst_case, _worst_case(constraints, output, "exact").worst_case
        if quoted and exact and quoted[1] < 0.999 * exact[1]:
            yield (
                f"The paper's formula gives '{output.name}' {in_words(quoted[1], output.unit)}, "
                f"but the geometry allows {in_words(exact[1], output.unit)}."
            )


def sensitivities(constraints: Constraints, output: BodyOutput, clearances: Array, method: Method) -> Array:
    if method == "li2019":
        return li2019.sensitivities(constraints, output)
    return worst_case.sensitivities(constraints, worst_case.output_row(constraints, output), clearances)


def _worst_case(constraints: Constraints, output: BodyOutput, method: Method) -> OutputPrediction:
    if motion := worst_case.free_motion_of(constraints, output):
        return OutputPrediction(output.unit, None, free_motion=motion)
    clearances = constraints.largest
    parts = sensitivities(constraints, output, clearances, method) * clearances
    worst_case.refuse_if_barely_held(constraints, output, parts.sum())
    bound = float(parts.sum()) / output.scale
    limit = None if output.limit is None else output.limit / output.scale
    return OutputPrediction(
        output.unit,
        (0.0 - bound, bound),
        limit=limit,
        worst_case_shares=shares(_joints(constraints), parts),
        figures=misalignment_figures(constraints, output, worst_case.output_row(constraints, output)),
    )


def _joints(constraints: Constraints) -> list[str]:
    return [name.removesuffix(AXIAL) for name in constraints.clearances]


def _with_moments(output: OutputPrediction, seats: Seats, gains: Array) -> OutputPrediction:
    mean, parts = seats.moments(gains)
    sigma = float(np.sqrt(parts.sum()))
    return replace(output, mean=mean, sigma=sigma, variance_shares=shares(_joints(seats.constraints), parts))


def _with_samples(
    outputs: dict[str, OutputPrediction],
    seats: Seats,
    gains: dict[str, Array],
    draws: int,
    seed: int,
    progress: Progress | None,
) -> tuple[dict[str, OutputPrediction], Chance | None]:
    constraints, rng = seats.constraints, np.random.default_rng(seed)
    matrix = _smallest_gains(constraints, np.array(list(gains.values())))
    size = matrix.shape[1]
    totals, products = np.zeros(size), np.zeros_like(matrix)

    def draw(count: int) -> Array:
        points = seats.draw(rng, count)
        values: Array = matrix @ points
        if not seats.have_closed_form:
            totals[:] += points.sum(axis=1)
            products[:] += values @ points.T
        return values

    chunk = min(CHUNK, 500_000 // max(size, 1), max(seats.usual_draws // 4, 100))
    samples, chance = monte_carlo(draw, [outputs[name].limit for name in gains], draws, progress, chunk)
    drawn = {}
    for name, sample, its_gains, its_products in zip(gains, samples, matrix, products, strict=True):
        drawn[name] = replace(outputs[name], sample=sample)
        if not seats.have_closed_form:
            # Joints in a loop move together, so a joint's share is the covariance of its part with the whole.
            parts = constraints.by_clearance(constraints.balls.sums(its_gains * (its_products - sample.mean * totals)))
            fixed = sample.sigma <= 1e-7 * max(outputs[name].worst_case or ())
            drawn[name] = replace(
                drawn[name],
                mean=sample.mean if seats.loaded.any() else 0.0,  # with no load, the play is symmetric
                sigma=0.0 if fixed else sample.sigma,
                closed_form=False,
                variance_shares=shares(_joints(constraints), parts * (not fixed)),
            )
    return drawn, chance


def _smallest_gains(constraints: Constraints, gains: Array) -> Array:
    """Round a loop, many sets of gains give the same output. This is the one of least squares, weighted by the play."""
    if not len(constraints.closure):
        return gains
    scale = constraints.radii(constraints.largest)[constraints.balls.owner]
    scaled = gains * scale
    least = ClosedLoops(constraints.closure * scale).project(scaled.T).T
    least[np.linalg.norm(least, axis=1) < 1e-10 * np.linalg.norm(scaled, axis=1)] = 0
    return np.asarray(least / scale)
