"""A table of targets, directions and measured positions, for the positioning analysis."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from rig import units
from rig.errors import InputError
from rig.files.log import Column, Floats, Log, find_name, quoted
from rig.files.words import Meaning, key, mentions

_PARTS: list[Meaning] = ["target", "direction", "measured", "deviation"]
_UP = "up upward upwards u + +1 1 ↑ → pos positive plus fwd forward forwards f auf vor vorwarts positiv aller 正 正向"
_DOWN = (
    "down downward downwards d - -1 ↓ ← neg negative minus rev reverse back backward backwards bwd r b ab zuruck "
    "ruckwarts negativ retour 反 负 反向 负向"
)
_WAYS = dict.fromkeys(_UP.split(), True) | dict.fromkeys(_DOWN.split(), False)


def axis_columns(log: Log, mapping: Mapping[str, str]) -> dict[str, Column]:
    """The columns for target, direction, measured and deviation, as far as their names or `mapping` tell."""
    found: dict[str, Column] = {}
    for part in _PARTS:
        named = [column for column in log.columns if column.role != "unused" and _part_named(column.name) == part]
        if len(named) == 1:
            found[part] = named[0]
    for source, target in mapping.items():
        column = log.column(source)
        found = {part: known for part, known in found.items() if known is not column}
        found[_PARTS[find_name(target, _PARTS, "part of a positioning table named")]] = column
        if key(target) == "deviation":
            found.pop("measured", None)
    return found


def _part_named(name: str) -> Meaning | None:
    """'Error from target' is a deviation, and 'commanded direction' a direction."""
    order: list[Meaning] = ["direction", "deviation", "target", "measured"]
    return next((part for part in order if mentions(name, part)), None)


def has_targets(log: Log) -> bool:
    """Whether the table is of an axis sent to several places, whose readings must not be pooled."""
    columns = axis_columns(log, {})
    if "target" not in columns or not columns.keys() & {"measured", "deviation"}:
        return False
    target = columns["target"]
    return target.role == "reading" and ("direction" in columns or len(np.unique(target.numbers)) > 1)


def axis_readings(log: Log, columns: Mapping[str, Column]) -> tuple[Floats, NDArray[np.bool_], Floats]:
    """Each row's target, whether it was approached upward, and the measured position. Positions are in mm."""
    given = {*columns, *(["measured"] if "deviation" in columns else [])}
    if lacking := next((part for part in _PARTS[:3] if part not in given), None):
        raise InputError(
            f"positioning needs columns for target, direction and measured (or deviation), and {lacking} is not clear "
            f'among {", ".join(column.name for column in log.columns)}. Say which it is: --map "COLUMN={lacking}". '
            "For the scatter at each target instead, group with --by."
        )
    targets = _millimetres(columns["target"])
    if np.isnan(targets).any():
        raise InputError(f"row {log.rows[np.isnan(targets).argmax()]}, column '{columns['target'].name}': is empty.")
    measured = (
        _millimetres(columns["measured"]) if "measured" in columns else targets + _millimetres(columns["deviation"])
    )
    upward = []
    for row, text in zip(log.rows, columns["direction"].texts, strict=True):
        way = _WAYS.get(text if text in _WAYS or text[:1] in "+-" else key(text))
        if way is None:
            raise InputError(
                f"row {row}, column '{columns['direction'].name}': {quoted(text)} is no direction. "
                "Write up and down, + and -, or 1 and -1."
            )
        upward.append(way)
    return targets, np.array(upward), measured


def _millimetres(column: Column) -> Floats:
    unit = units.get_unit(column.unit) if column.unit else None
    if unit is None or unit.dimension != "length":
        raise InputError(f"column '{column.name}' needs a unit of length. Give it as in --unit \"{column.name}=mm\".")
    return column.numbers * unit.scale
