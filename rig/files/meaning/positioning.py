"""A table of targets, directions and measured positions, for the studies of a stage."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rig import units
from rig.errors import InputError
from rig.files.contents import Column, Floats, Log, find_name, quoted
from rig.files.questions import Question, way
from rig.files.words import Meaning, direction, direction_in_words, key, mentions
from rig.result.wording import listed

_PARTS: list[Meaning] = ["target", "direction", "measured", "deviation"]


def axis_columns(log: Log, mapping: Mapping[str, str]) -> dict[str, Column]:
    """Find the columns for target, direction, measured and deviation, by `mapping` or by their headings."""
    by_part: dict[str, Column] = {}
    for part in _PARTS:
        matches = [column for column in log.columns if column.role != "unused" and _part_named(column.name) == part]
        if len(matches) == 1:
            by_part[part] = matches[0]
    if "direction" not in by_part and (direction_labels := list(filter(names_directions, log.having("label")))):
        by_part["direction"] = direction_labels[0]
    for source, target in mapping.items():
        column = log.column(source)
        by_part = {part: other for part, other in by_part.items() if other is not column}
        by_part[_PARTS[find_name(target, _PARTS, "part of a positioning table named")]] = column
        if key(target) == "deviation":
            by_part.pop("measured", None)
    return by_part


def names_directions(column: Column) -> bool:
    """Return whether a column's cells name both directions and nothing else. F and R may be points instead."""
    texts = set(column.labels[:5000])  # The first rows are enough, and a file may have a million.
    return len(texts) < 50 and {direction_in_words(text) for text in texts} == {True, False}


def _part_named(name: str) -> Meaning | None:
    """Return what a heading names: 'Error from target' is a deviation, and 'commanded direction' a direction."""
    order: list[Meaning] = ["direction", "deviation", "target", "measured"]
    if name == "gauge":  # A run's export has this heading.
        return "measured"
    return next((part for part in order if mentions(name, part)), None)


def has_targets(log: Log) -> bool:
    """Return whether the table is of an axis sent to several places, whose readings must not be pooled."""
    columns = axis_columns(log, {})
    if "target" not in columns or not columns.keys() & {"measured", "deviation"}:
        return False
    target = columns["target"]
    return target.role == "reading" and ("direction" in columns or len(np.unique(target.numbers)) > 1)


def as_stage_table(log: Log, mapping: Mapping[str, str], needs_direction: bool) -> tuple[Log, dict[str, str]]:
    """Return the table with the columns that a stage's study expects, and what each column was used as."""
    columns = axis_columns(log, mapping)
    if "measured" in columns:
        columns.pop("deviation", None)
    available = {*columns, *(["measured"] if "deviation" in columns else [])}
    wanted = [part for part in _PARTS[:3] if needs_direction or part != "direction"]
    if missing := next((part for part in wanted if part not in available), None):
        ways = [way("for the scatter at each target instead", by=columns["target"].name)] if "target" in columns else []
        raise Question(
            f"this study needs columns for {listed(wanted)} (or deviation), and {missing} is not clear "
            f"among {', '.join(column.name for column in log.columns)}. "
            f'Name that column with --map "COLUMN={missing}".',
            *ways,
        )
    targets = _millimetres(columns["target"])
    if np.isnan(targets).any():
        row = log.rows[np.isnan(targets).argmax()]
        raise InputError(f"row {row}, column '{columns['target'].name}': is empty. Enter a value.")
    position = columns.get("measured")
    measured = _millimetres(position) if position else targets + _millimetres(columns["deviation"])
    stage_columns = [
        *log.having("cycle"),
        Column("target", "reading", targets, "mm"),
        Column("gauge" if position and position.name == "gauge" else "position", "reading", measured, "mm"),
        *([Column("direction", "label", labels=_directions(log, columns["direction"]))] if needs_direction else []),
    ]
    uses = {column.name: part for part, column in columns.items() if column.name not in (part, "gauge")}
    return replace(log, columns=stage_columns), uses


def _directions(log: Log, column: Column) -> list[str]:
    directions = []
    for row, text in zip(log.rows, column.texts, strict=True):
        if (upward := direction(text)) is None:
            raise InputError(
                f"row {row}, column '{column.name}': {quoted(text)} is not a direction. "
                "Write up and down, + and -, or 1 and -1."
            )
        directions.append("up" if upward else "down")
    return directions


def check_length(column: Column, name: str) -> None:
    """Ask for a unit if the column has no unit of length. An empty `name` stands for all columns without a unit."""
    if not column.unit or units.get_unit(column.unit).dimension != "length":
        subject = f"{name} is" if name else "the readings are"
        ways = (
            way(f"if {subject} in {units.symbol(unit)}", units=f"{name}={unit}".lstrip("=")) for unit in ("mm", "um")
        )
        raise Question(
            f"column '{name}' needs a unit of length." if name else "its readings need a unit of length.", *ways
        )


def _millimetres(column: Column) -> Floats:
    check_length(column, column.name)
    return column.numbers * units.get_unit(column.unit or "").scale
