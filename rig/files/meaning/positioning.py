"""A table of targets, directions and measured positions, for the studies of a stage."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rig import units
from rig.analysis.wording import listed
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
    return "measured" if name == "gauge" else next((part for part in order if mentions(name, part)), None)


def has_targets(log: Log) -> bool:
    """Whether the table is of an axis sent to several places, whose readings must not be pooled."""
    columns = axis_columns(log, {})
    if "target" not in columns or not columns.keys() & {"measured", "deviation"}:
        return False
    target = columns["target"]
    return target.role == "reading" and ("direction" in columns or len(np.unique(target.numbers)) > 1)


def along_the_stage(log: Log, mapping: Mapping[str, str], both_ways: bool) -> tuple[Log, dict[str, str]]:
    """The table as a stage's study knows it, and what each column was taken for."""
    columns = axis_columns(log, mapping)
    if "measured" in columns:
        columns.pop("deviation", None)
    given = {*columns, *(["measured"] if "deviation" in columns else [])}
    wanted = [part for part in _PARTS[:3] if both_ways or part != "direction"]
    if lacking := next((part for part in wanted if part not in given), None):
        raise InputError(
            f"this study needs columns for {listed(wanted)} (or deviation), and {lacking} is not clear "
            f'among {", ".join(column.name for column in log.columns)}. Say which it is: --map "COLUMN={lacking}". '
            "For the scatter at each target instead, group with --by."
        )
    targets = _millimetres(columns["target"])
    if np.isnan(targets).any():
        raise InputError(f"row {log.rows[np.isnan(targets).argmax()]}, column '{columns['target'].name}': is empty.")
    read = columns.get("measured")
    measured = _millimetres(read) if read else targets + _millimetres(columns["deviation"])
    known = [
        *log.having("cycle"),
        Column("target", "reading", targets, "mm"),
        Column("gauge" if read and read.name == "gauge" else "position", "reading", measured, "mm"),
        *([Column("direction", "label", labels=_directions(log, columns["direction"]))] if both_ways else []),
    ]
    uses = {column.name: part for part, column in columns.items() if column.name not in (part, "gauge")}
    return replace(log, columns=known), uses


def _directions(log: Log, column: Column) -> list[str]:
    ways = []
    for row, text in zip(log.rows, column.texts, strict=True):
        way = _WAYS.get(text if text in _WAYS or text[:1] in "+-" else key(text))
        if way is None:
            raise InputError(
                f"row {row}, column '{column.name}': {quoted(text)} is no direction. "
                "Write up and down, + and -, or 1 and -1."
            )
        ways.append("up" if way else "down")
    return ways


def _millimetres(column: Column) -> Floats:
    unit = units.get_unit(column.unit) if column.unit else None
    if unit is None or unit.dimension != "length":
        raise InputError(f"column '{column.name}' needs a unit of length. Give it as in --unit \"{column.name}=mm\".")
    return column.numbers * unit.scale
