"""Numbers and lists, written for a sentence."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from rig.units import symbol


def amount(value: float, unit: str | None, digits: int = 3) -> str:
    """Write a value with its unit and `digits` significant digits, such as 8.91″ or 0.0123 mm."""
    if value and 1e-6 <= abs(value) < 1e12:
        number = f"{value:.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    else:
        number = f"{value:.{digits}g}"
    return _with_unit(number, unit)


def exact(value: float, unit: str | None) -> str:
    """Format a value that someone set or read, such as a limit: 12″, not 12.0″."""
    return _with_unit(f"{value:.6g}", unit)


def to_within(value: float, uncertainty: float | None, unit: str | None) -> str:
    """Format a value with as many decimal places as give its uncertainty two digits."""
    if not uncertainty or uncertainty < 1e-12:
        return _with_unit(f"{value:.10g}", unit)
    return _with_unit(f"{value:z.{max(0, 1 - math.floor(math.log10(uncertainty)))}f}", unit)


def beside(value: float, limit: float, unit: str | None) -> str:
    """Format a value with as many digits as it takes to tell it from its limit."""
    digits = next((d for d in range(3, 7) if amount(value, unit, d) != amount(limit, unit, d)), 3)
    return amount(value, unit, digits)


def ranged(value: float | None, interval: tuple[float, float] | None, unit: str | None) -> str:
    """Format a value with its interval in brackets: 3.2″ (1.9 to 4.5)."""
    if value is None or interval is None:
        return "" if value is None else amount(value, unit)
    half_width = (interval[1] - interval[0]) / 2
    low, high = (to_within(end, half_width, None) for end in interval)
    return f"{to_within(value, half_width, unit)} ({low} to {high})"


def listed(words: Iterable[object], conjunction: str = "and") -> str:
    *first, last = [*map(str, words)] or [""]
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def first_few(words: Sequence[object], most: int = 5) -> str:
    """List the first few words and count the rest, as in 'a, b and 3 more'."""
    return listed([*words[:most], f"{len(words) - most} more"] if len(words) > most else words)


def plural(number: int, noun: str) -> str:
    return noun if number == 1 else f"{noun}s"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {plural(number, noun)}"


def headed(label: str, unit: str | None) -> str:
    """Return the header of a column or the label of an axis."""
    return f"{label} ({unit})" if unit else label


def _with_unit(number: str, unit: str | None) -> str:
    sign = symbol(unit)
    return f"{number}{'' if sign in ('', '″', '′', '°') else ' '}{sign}"
