"""The columns that say under what conditions each row was read: a target, a stage, an operator."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast, get_args

import numpy as np

from rig import units
from rig.errors import InputError, about
from rig.files.contents import Column, Log
from rig.files.meaning.groups import filled_down
from rig.files.questions import Question, way
from rig.files.words import Meaning, key, means, mentions
from rig.judging.study import Study

FACTORS = ("operator", "part")  # of a gauge study


def label_columns(log: Log, labels: Sequence[str], mapping: Mapping[str, str]) -> dict[str, Column]:
    """Find the column of each label, by `mapping` or by its heading."""
    by_label = {}
    for label in labels:
        mapped = [log.column(name) for name, use in mapping.items() if key(use) == key(label)]
        same_name = [column for column in log.columns if key(column.name) == key(label) and column.role != "unused"]
        candidates = log.having("label") if label in get_args(Meaning) else []
        same_meaning = [column for column in candidates if _holds_label(column, cast(Meaning, label))]
        if columns := [*mapped, *same_name, *same_meaning]:
            by_label[label] = filled_down(columns[0])
    return by_label


def _holds_label(column: Column, label: Meaning) -> bool:
    """Return whether a column holds a label, by its heading or by cells such as 'Operator A' and 'Operator B'."""
    return means(column.name, label) or all(mentions(text, label) for text in set(column.labels[:500]))


def take_labels(
    log: Log, study: Study, mapping: Mapping[str, str], by: Sequence[str]
) -> tuple[Log, dict[str, list[Any]], dict[str, str]]:
    """Return the log without its label columns, each label's values, and the name of each label's column."""
    columns = _every_label(log, by) if study.any_labels else label_columns(log, list(study.labels), mapping)
    for label in study.labels:
        if label not in columns:
            raise InputError(f'--as {study.name} needs a column that gives the {label}. Give --map "COLUMN={label}".')
    values = {label: _values(log, column, study.labels.get(label)) for label, column in columns.items()}
    names = {label: column.name for label, column in columns.items()}
    return replace(log, columns=[one for one in log.columns if one.name not in names.values()]), values, names


def _every_label(log: Log, by: Sequence[str]) -> dict[str, Column]:
    """Return the columns of --by, or else the first numeric column, followed by all columns of text."""
    numeric = [column for column in log.columns if column.role in ("reading", "time", "temperature")]
    first_numeric = numeric[:1] if len(numeric) > 1 else []
    columns = [*(map(log.column, by) if by else first_numeric), *log.having("label")]
    return {column.name: column for column in columns}


def _values(log: Log, column: Column, unit: str | None) -> list[Any]:
    """Return a label's value in each row: a number in `unit` if that is given, or else a number or a text."""
    if "" in (texts := column.texts):
        raise InputError(f"row {log.rows[texts.index('')]}, column '{column.name}': is empty. Enter a value.")
    if unit and not column.unit:
        raise Question(
            f"column '{column.name}' needs a unit.", way(f"if it is in {unit}", units=f"{column.name}={unit}")
        )
    if unit and column.unit:
        with about(f"column '{column.name}'"):
            return list((column.numbers * units.convert(1.0, column.unit, unit)).tolist())
    try:
        numbers = column.numbers if column.values is not None else np.array(texts, float)
    except ValueError:
        return list(texts)
    are_whole = not (numbers % 1).any()
    values = (numbers.astype(np.int64) if are_whole else numbers).tolist()
    # Labels such as 01 and 1.0 are the same number, so they stay texts to remain distinct.
    return list(values if len(set(values)) == len(set(texts)) else texts)
