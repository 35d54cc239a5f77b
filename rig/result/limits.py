"""The one comparison of a value with a limit, and the record of what became of each limit."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from rig.limits import LimitSource
from rig.result.metrics import Verdict

LimitStatus = Literal["applied", "replaced", "not_applied"]

# A value that is exactly on its limit must not fail through the round-off of a subtraction or a change of unit.
_RELATIVE_ROUND_OFF = 1e-8
_ROUND_OFF_AT_ZERO = 1e-12


@dataclass(frozen=True)
class LimitRecord:
    """One entry of the JSON key `limits`."""

    name: str  # for a limit on a whole dimension, "every angle" or "every length"
    limit: float | None
    lower: float | None
    unit: str | None
    source: LimitSource
    status: LimitStatus
    reason: str = ""  # why it was replaced or not applied


def allowed_range(limit: float | None, lower: float | None = None) -> tuple[float, float]:
    """Return the lowest and the highest allowed value. Without `lower`, a limit holds on both sides of zero."""
    top = math.inf if limit is None else limit
    return -top if lower is None else lower, top


def within_limit(value: float, limit: float | None, lower: float | None = None) -> bool:
    """Return whether a value is within its limits. A value exactly on a limit is within it, and NaN never is."""
    return bool(each_within_limit(value, limit, lower))


def each_within_limit(values: Any, limit: float | None, lower: float | None = None) -> Any:
    """Compare as `within_limit` does, for a number or for each entry of an array."""
    bottom, top = allowed_range(limit, lower)
    return (bottom - _round_off(bottom) <= values) & (values <= top + _round_off(top))


def judge_interval(interval: tuple[float, float], limit: float | None, lower: float | None = None) -> Verdict:
    """Apply guarded acceptance: pass if the whole interval is within the limit, and fail if all of it is beyond."""
    low, high = interval
    ends_within = [within_limit(end, limit, lower) for end in interval]
    if all(ends_within):
        return "pass"
    bottom, top = allowed_range(limit, lower)
    lies_beyond = high < bottom or top < low  # never true of NaN
    return "fail" if lies_beyond and not any(ends_within) else "inconclusive"


def share_of_limit(value: float, limit: float | None, lower: float | None = None) -> float:
    """Return how much of its allowance a value uses: 1 on a limit, and more beyond it.

    This ranks values and judges none.
    """
    if lower is None:
        return 0.0 if limit is None else abs(value) / max(limit, 1e-300)
    if limit is None:
        return 1 + (lower - value) / (abs(lower) or 1.0)
    return abs(2 * value - lower - limit) / max(limit - lower, 1e-300)


def _round_off(end: float) -> float:
    return _RELATIVE_ROUND_OFF * abs(end) or _ROUND_OFF_AT_ZERO
