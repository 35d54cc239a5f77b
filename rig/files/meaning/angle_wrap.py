"""Readings of a circle, which jump from 360° to 0°."""

import math
from dataclasses import replace

import numpy as np

from rig import units
from rig.files.contents import NOT_INCHES, Column, Floats
from rig.result import Concerns, Finding, FindingKind
from rig.units import unpack

_SAMPLE_ROWS = 2000  # Only the first rows are checked for doubtful angles.

DOUBTFUL_ANGLE = FindingKind(
    "doubtful-angle",
    "warning",
    Concerns.READINGS,
    "A column may hold angles packed as ddd.mmss, inches, both theodolite faces, or unitless angles that cross zero.",
    "State its unit with --unit, or its groups with --by.",
)


def _full_turn(column: Column) -> float | None:
    """Return 360° in the column's unit, or None if the column is not an angle."""
    unit = units.find_unit(column.unit or "")
    return round(math.tau / unit.scale, 9) if unit and unit.dimension == "angle" else None


def unwrapped(column: Column) -> Column:
    """Remove the jump from 360° to 0° from angles that lie close together on the circle."""
    turn, values = _full_turn(column), column.numbers
    if turn is None or np.isnan(values).all() or not turn / 2 < _span(values) <= turn * 1.001:
        return column
    continuous = values - turn * np.round((values - np.nanmin(values)) / turn)
    if _span(continuous) > turn / 4:  # The angles are spread around the circle, so there is no jump to remove.
        return column
    if np.nanmean(continuous) < 0 <= np.nanmin(values):  # A file without negative angles keeps a positive mean.
        continuous = continuous + turn
    return replace(column, values=continuous)


def doubtful_angle_findings(name: str, column: Column) -> list[Finding]:
    """Warn if a column may hold packed angles, inches, both faces, or angles that cross zero."""
    turn, values = _full_turn(column), column.numbers[:_SAMPLE_ROWS]
    values = values[~np.isnan(values)]
    if len(values) < 2:
        return []
    is_near_full_turn = any(full - 0.01 < values.max() <= full for full in (360, 400))  # in degrees or in gon
    if column.unit is None and values.min() < 0.01 and is_near_full_turn:
        text, advice = "may be an angle that crosses zero", "If so, give --unit, or the scatter will be wrong."
    elif turn and _span(values) > turn / 36:
        text = "spreads over more than 10°, as if it held both faces or several targets"
        advice = "Group it with --by, or give --bench, which converts face II readings to face I."
    elif column.note == NOT_INCHES and _span(values) < 0.1:  # This is tiny in arcsec, but usual in inches.
        text = "is read in arcseconds, but hardly varies"
        advice = f'If it is in inches, give --unit "{column.name}=in".'
    elif column.unit in (None, "deg") and _looks_packed(values):
        text, advice = "may be packed degrees, minutes and seconds", f'If so, give --unit "{column.name}=ddd.mmss".'
    else:
        return []
    return [DOUBTFUL_ANGLE(f"{name} {text}.", name, advice=advice)]


def _looks_packed(values: Floats) -> bool:
    """Return whether the values look like ddd.mmss, which jumps from .xx59 to the next .xx00."""
    minutes, seconds = np.divmod(np.round(np.abs(values) % 1 * 1e4, 6), 100)
    if len(values) < 5 or (minutes >= 60).any() or (seconds >= 60).any() or not seconds.any():
        return False
    arcseconds = np.array([unpack(value) for value in values.tolist()])
    # Readings within 30″ of each other differ by over 0.004 as decimals only if they cross a whole minute.
    return _span(arcseconds) < 30 and _span(values) > 0.004


def _span(values: Floats) -> float:
    return float(np.nanmax(values) - np.nanmin(values))
