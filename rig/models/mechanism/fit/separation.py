"""The further cycles or gauges that a test needs in order to separate two sources, or to detect a smaller fault."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rig.models.mechanism.fit.estimate import DECISIVE_DEVIANCE, Estimate
from rig.models.mechanism.fit.likelihood import minimise
from rig.models.mechanism.fit.scatter import ScatterLikelihood
from rig.models.shared.linear_algebra import Array

GAUGE_NOISE = 0.0005  # mm, of a further gauge
_MOST_CYCLES = 1000  # the longest test that is ever recommended
_SUPPOSED = 3.0  # times its value: the fault that must be located, where none has been found


@dataclass(frozen=True)
class SuggestedGauge:
    joint: str
    direction: tuple[float, ...]
    cycles: int


@dataclass(frozen=True)
class Group:
    """Joints that the data cannot separate, and what would separate the first from the others."""

    joints: Sequence[str]
    cycles: int | None = None  # in all, with the same channels; None if no reasonable number would do
    gauge: SuggestedGauge | None = None


def separation(estimate: Estimate, members: Sequence[int]) -> Group:
    names, likelihood, first = [estimate.sources.names[one] for one in members], estimate.likelihood, members[0]
    if not isinstance(likelihood, ScatterLikelihood):
        return Group(names)
    truth = estimate.excess.parameters.copy() if first in estimate.excess.loose else estimate.drawing.copy()
    truth[first] = truth[first] if first in estimate.excess.loose else _SUPPOSED**2
    high = estimate.high.copy()
    high[first] = estimate.within_drawing[first]

    def cycles_with(test: ScatterLikelihood) -> int | None:
        return _cycles(minimise(test.if_true(truth[None]), estimate.low, high, truth)[1][0])

    gauges = [
        SuggestedGauge(names[0], tuple((direction.round(2) + 0.0).tolist()), cycles)
        for direction, gains in estimate.sources.gauges_across(first)
        if (cycles := cycles_with(likelihood.with_gauge(gains, GAUGE_NOISE)))
    ]
    alone = cycles_with(likelihood)
    more = alone and max(alone, 2 * (likelihood.weight + 1))
    return Group(names, more, min(gauges, key=lambda gauge: gauge.cycles, default=None))


def cycles_to_see_double(estimate: Estimate) -> dict[str, int | None]:
    """Return the cycles needed to detect twice the drawing's value, for each source where this test could miss it."""
    likelihood, seen = estimate.likelihood, np.flatnonzero(estimate.seen)
    if not isinstance(likelihood, ScatterLikelihood) or not seen.size:
        return {}
    truths: Array = np.tile(estimate.drawing, (len(seen), 1))
    truths[np.arange(len(seen)), seen] = 4
    misfits = minimise(likelihood.if_true(truths), estimate.low, estimate.as_written, truths)[1]
    return {
        estimate.sources.names[source]: _cycles(misfit)
        for source, misfit in zip(seen, misfits, strict=True)
        if misfit * likelihood.weight < DECISIVE_DEVIANCE
    }


def _cycles(misfit: float) -> int | None:
    """Return the cycles, rounded up to tens, that give a decisive result if each cycle adds this misfit."""
    cycles = 10 * math.ceil(DECISIVE_DEVIANCE / max(misfit, 1e-9) / 10)
    return cycles if cycles <= _MOST_CYCLES else None
