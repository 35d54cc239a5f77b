"""The risk of a false pass, also where cycles were added after interim results."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rig.analysis.distributions import sigma_ratio
from rig.judging import sequential
from rig.result import Criteria, Result

_CELLS = 4096


def risk_of(result: Result, with_interim_results: bool = True) -> float | None:
    """Return the risk of a false pass, or None if no channel is judged.

    A pass needs every channel to pass, so the risk is at most that of one channel.

    With long tails it is None too: the risk then depends on the shape of the scatter, which is not known.
    """
    counts = {channel.n for channel in result.channels.values() if channel.limit and channel.n > 1}
    if not counts or result.criteria.tails == "long":
        return None
    shares = [*(result.interim_shares if with_interim_results else ()), 1.0]
    return max(false_pass_risk([round(n * share) for share in shares], result.criteria) for n in counts)


def false_pass_risk(counts: Sequence[int], criteria: Criteria) -> float:
    """Return the chance that normal scatter, exactly on its limit, passes after any of `counts` readings.

    Its sum of squares gains an independent χ² between two results, and each result passes it below some threshold. So
    the distribution of the sums that have not yet passed is carried from result to result, on a grid.
    """
    from scipy.special import chdtr

    if criteria.rule == "sequential":
        return sequential.FALSE_PASS
    sizes = sorted({n for n in counts if n > 1})
    dofs = [n - 1 for n in sizes]
    thresholds = [dof * _passing_variance(n, dof, criteria) for n, dof in zip(sizes, dofs, strict=True)]
    sums, width = np.linspace(0, max(thresholds, default=1.0), _CELLS, retstep=True)
    risk, unpassed = 0.0, np.where(sums == 0, 1.0, 0.0)
    for gained, threshold in zip(np.diff(dofs, prepend=0), thresholds, strict=True):
        passed = float(unpassed @ chdtr(gained, np.maximum(threshold - sums, 0.0)))
        grown = np.convolve(unpassed, np.diff(chdtr(gained, sums + width / 2), prepend=0.0))[:_CELLS]
        unpassed = np.diff(np.maximum(np.cumsum(grown) - passed, 0.0), prepend=0.0)
        risk += passed
    return risk


def _passing_variance(n: int, dof: float, criteria: Criteria) -> float:
    """Return the largest sample variance that passes, as a part of that on the limit."""
    if criteria.rule == "confident":
        return sigma_ratio(0.05, dof) ** 2
    return 1.0 if criteria.sigma == "sample" else n / (n - 1)
