"""Whether readings were counted from their own first value or their own mean, as a spreadsheet often does."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rig.result import Floats

RISK = 0.001  # of a false alarm for two tables with a common zero; the two tests share it
_NEAR_ZERO = 4.0  # σ: a channel whose mean is further from zero was not zeroed
_MOST_COMBINED = 12  # channels; more add nothing to a chance that is already tiny


@dataclass(frozen=True)
class ChannelPair:
    """One channel in the baseline and in a later table. Both are in one unit, and NaN marks a missing reading."""

    before: Floats
    after: Floats
    resolution: float


@dataclass(frozen=True)
class _Value:
    """A first reading or a mean, which would be zero if it had been subtracted from its `column`."""

    value: float
    step: float  # of the grid that it lies on
    sigma: float
    column: Floats
    table: int

    def chance_within(self, distance: float) -> float:
        """Return the chance of a rounded normal value this near to zero.

        A true mean of zero gives the largest chance.
        """
        return math.erf((abs(distance) + self.step / 2) / self.sigma / math.sqrt(2))


def zeroed_on_first_reading(channels: Mapping[str, ChannelPair]) -> list[str]:
    """Return the channels that lie about zero, if the later table's first row is nearer to zero than chance explains.

    The baseline's first row is no evidence, because it is good practice to zero the instruments once, at the start.
    """
    near = {name: pair for name, pair in channels.items() if _lies_about_zero(pair.after)}
    values = [
        _Value(_present(pair.after)[0], pair.resolution, _sigma(pair.before, pair.after), pair.after, table=1)
        for pair in near.values()
    ]
    return list(near) if _are_too_near_zero(values) else []


def zeroed_on_mean(channels: Mapping[str, ChannelPair]) -> list[str]:
    """Return the channels that lie about zero, if the tables' means are nearer to zero than chance explains."""
    names, means = [], []
    for name, pair in channels.items():
        for table, column in enumerate((pair.before, pair.after)):
            if _lies_about_zero(column):
                n, sigma = len(_present(column)), _sigma(pair.before, pair.after)
                means.append(_Value(_present(column).mean(), pair.resolution / n, sigma / math.sqrt(n), column, table))
                names.append(name)
    return list(dict.fromkeys(names)) if _are_too_near_zero(means) else []


def _present(values: Floats) -> Floats:
    return values[~np.isnan(values)]


def _lies_about_zero(column: Floats) -> bool:
    values = _present(column)
    return len(values) > 2 and abs(values.mean()) < _NEAR_ZERO * values.std(ddof=1)


def _sigma(*columns: Floats) -> float:
    """Return the smaller of the tables' σ, since a smaller one makes a zero more likely."""
    sigmas = [float(values.std(ddof=1)) for values in map(_present, columns) if len(values) > 2]
    return min(filter(None, sigmas))


def _are_too_near_zero(values: Sequence[_Value]) -> bool:
    """Test, for each number m, whether chance could put m of the values as near to zero as the m nearest are.

    The tests share the risk, except those that even exact zeros could not make significant (Tarone's correction).
    """
    nearest = sorted(values, key=lambda one: one.chance_within(one.value))[:_MOST_COMBINED]
    of_exact_zeros = sorted(one.chance_within(0.0) for one in values)
    chances = []
    for count, last in enumerate(nearest, 1):
        subsets, largest = math.comb(len(values), count), last.chance_within(last.value)
        if subsets * of_exact_zeros[count - 1] ** count < RISK / 2:
            by_table = ([one.column for one in nearest[:count] if one.table == table] for table in (0, 1))
            # Correlated channels are near zero together more often than independent ones.
            together = largest**count / math.sqrt(max(math.prod(map(_independence, by_table)), 1e-300))
            chances.append(subsets * min(largest, together))
    return bool(chances) and min(chances) * len(chances) < RISK / 2


def _independence(columns: Sequence[Floats]) -> float:
    """Return the determinant of the correlation matrix: 1 for independent channels, and 0 for dependent ones."""
    if len(columns) < 2 or len({len(column) for column in columns}) > 1:  # groups of unequal size were read apart
        return 1.0
    rows = np.column_stack(columns)
    rows = rows[np.isfinite(rows).all(axis=1)]
    if len(rows) <= len(columns) or not np.ptp(rows, axis=0).all():
        return 0.0
    return max(0.0, float(np.linalg.det(np.corrcoef(rows.T))))
