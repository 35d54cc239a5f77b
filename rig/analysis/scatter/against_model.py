"""Measurement against model. A worst case bounds single cycles and 3σ is a spread, so there are three comparisons."""

from __future__ import annotations

import math

from rig.analysis.distributions import normal_quantile, sigma_ratio
from rig.analysis.readings import Expectation, Series
from rig.analysis.scatter.sigma import Scatter
from rig.result import Comparison, Convention, within_limit

_NOISE_RISK = 0.002  # that noise alone carries some reading of the run further than is allowed for


def against_model(scatter: Scatter, series: Series, expected: Expectation, convention: Convention) -> Comparison:
    reach = half_width(expected) if scatter.dof else None
    band = sigma_band(scatter, expected, series.noise, 0.05)
    return Comparison(
        worst_case=expected.worst_case,
        mean=expected.mean,
        sigma=expected.sigma,
        three_sigma_within_worst_case=None if reach is None else within_limit(3 * scatter.sigma(convention), reach),
        range_within_worst_case=_range_is_within(scatter, series, expected.worst_case) if scatter.dof else None,
        sigma_band=band,
        sigma_within_band=None if band is None else within_limit(scatter.sigma(), band[1], band[0]),
        estimate=expected.estimate,
    )


def half_width(expected: Expectation) -> float | None:
    """Return half the span of the worst case. An instrument's zero is arbitrary, so only spans can be compared."""
    return None if expected.worst_case is None else float(expected.worst_case[1] - expected.worst_case[0]) / 2


def sigma_band(scatter: Scatter, expected: Expectation, noise: float | None, risk: float) -> tuple[float, float] | None:
    """Return the band in which the sample σ falls with a chance of 1 − `risk`, if the model and the noise are right."""
    if expected.sigma is None or expected.estimate or not scatter.dof:
        return None
    sigma, dof = math.hypot(expected.sigma, noise or 0.0), scatter.effective_dof(scatter.dof)
    return sigma * sigma_ratio(risk / 2, dof), sigma * sigma_ratio(1 - risk / 2, dof)


def _range_is_within(scatter: Scatter, series: Series, bounds: tuple[float, float] | None) -> bool | None:
    """Check the readings against the worst case: each one if they count from the nominal pose, or else their span."""
    if bounds is None:
        return None
    allowance = _noise_allowance(scatter, series.noise)
    if scatter.half_range - allowance > (bounds[1] - bounds[0]) / 2:
        return False
    beyond = max(bounds[0] - float(scatter.values.min()), float(scatter.values.max()) - bounds[1])
    return not series.from_nominal or beyond <= math.sqrt(2) * allowance  # the datum is a reading too


def _noise_allowance(scatter: Scatter, noise: float | None) -> float:
    """Return how far noise and rounding can move the furthest reading."""
    return float(noise or 0.0) * normal_quantile(1 - _NOISE_RISK / 2 / scatter.n) + (scatter.resolution or 0.0) / 2
