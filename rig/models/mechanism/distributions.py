"""Each output's mean, σ and shares of the variance: in closed form where there is one, and from draws."""

from dataclasses import replace

import numpy as np

from rig.models.mechanism.constraints import Constraints
from rig.models.mechanism.contacts.elastic import Contacts
from rig.models.mechanism.seating.seats import Seats
from rig.models.mechanism.worst_case import sources
from rig.models.shared.linear_algebra import Array, Balls, ClosedLoops
from rig.models.shared.monte_carlo import CHUNK, Chance, Progress, monte_carlo
from rig.models.shared.results import OutputPrediction, shares


def with_moments(output: OutputPrediction, seats: Seats, contacts: Contacts, rows: Array) -> OutputPrediction:
    """`rows` give the output in its own unit. Where it has two, only the shares hold, and the rest must be drawn."""
    means, of_play = zip(*(seats.moments(gains) for gains in seats.constraints.gains(rows)), strict=True)
    parts = np.concatenate([np.sum(of_play, axis=0), contacts.variances(rows)])
    return replace(
        output, mean=means[0], sigma=float(np.sqrt(parts.sum())), variance_shares=shares(sources(contacts), parts)
    )


def with_samples(
    outputs: dict[str, OutputPrediction],
    seats: Seats,
    contacts: Contacts,
    rows: dict[str, Array],
    draws: int,
    seed: int,
    progress: Progress | None,
) -> tuple[dict[str, OutputPrediction], Chance | None]:
    constraints, rng = seats.constraints, np.random.default_rng(seed)
    stacked, groups = np.vstack(list(rows.values())), Balls([len(its) for its in rows.values()])
    matrix, friction = _smallest_gains(constraints, constraints.gains(stacked)), contacts.gains(stacked)
    totals, products = np.zeros(matrix.shape[1]), np.zeros_like(matrix)

    def draw(count: int) -> list[Array]:
        points = seats.draw(rng, count)
        values: Array = matrix @ points
        if not seats.have_closed_form:
            totals[:] += points.sum(axis=1)
            products[:] += values @ points.T
        if len(contacts):
            values += friction @ contacts.draw(rng, count)
        return [its[0] if len(its) == 1 else np.hypot(*its) for its in np.split(values, groups.starts[1:])]

    chunk = min(CHUNK, 500_000 // max(matrix.shape[1] + friction.shape[1], 1), max(seats.usual_draws // 4, 100))
    samples, chance = monte_carlo(draw, [outputs[name].limit for name in rows], draws, progress, chunk)
    # Joints in a loop move together, so a joint's share is the covariance of its part with the whole.
    covariances = groups.sums(matrix * (products - np.outer(matrix @ totals / draws, totals))) / draws
    drawn = {}
    for name, sample, its_covariances in zip(rows, samples, covariances, strict=True):
        output = replace(outputs[name], sample=sample)
        fixed = sample.sigma <= 1e-7 * max(output.worst_case or ())
        if not (seats.have_closed_form and output.signed):
            symmetric = output.signed and not seats.loaded.any()
            mean, sigma = 0.0 if symmetric else sample.mean, 0.0 if fixed else sample.sigma
            output = replace(output, mean=mean, sigma=sigma, closed_form=False)
        if not seats.have_closed_form:
            of_play = constraints.by_clearance(constraints.balls.sums(its_covariances))
            parts = np.concatenate([of_play, contacts.variances(rows[name])])
            output = replace(output, variance_shares=shares(sources(contacts), parts * (not fixed)))
        drawn[name] = output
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
