"""The few distributions that the analysis needs, as plain floats. scipy loads on first use."""

from __future__ import annotations

import functools
import math


@functools.lru_cache(maxsize=4096)
def sigma_ratio(probability: float, dof: float) -> float:
    """Return the value that s/σ of a normal sample stays below with this probability."""
    from scipy.special import chdtri

    return math.sqrt(chdtri(dof, 1 - probability) / dof)


def normal_quantile(probability: float) -> float:
    from scipy.special import ndtri

    return float(ndtri(probability))


def t_quantile(probability: float, dof: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(dof, probability))


def f_quantile(probability: float, dof_above: float, dof_below: float) -> float:
    from scipy.special import fdtri

    return float(fdtri(dof_above, dof_below, probability))


def f_tail(ratio: float, dof_above: float, dof_below: float) -> float:
    """Return the chance of a variance ratio at least this large. With `dof_above` = 1, it is the two-sided t test."""
    from scipy.special import fdtrc

    return float(fdtrc(dof_above, dof_below, ratio))


def explained_by_chance(explained: float, terms: int, left: float, dof: int, floor: float = 0.0) -> float:
    """Return the p-value of `terms` fitted terms that explain this sum of squares and leave `left`.

    The residual variance counts as at least `floor`.
    """
    if dof < 1 or explained <= 0:
        return 1.0
    variance = max(left / dof, floor)
    return f_tail(explained / terms / variance, terms, dof) if variance > 0 else 0.0
