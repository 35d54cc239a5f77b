"""The columns that say under what conditions each row was read: a target, a stage, an operator."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, cast, get_args

import numpy as np

from rig import units
from rig.errors import InputError, about
from rig.files.contents import POOLED, Column, Log, quoted, stretches
from rig.files.meaning.groups import filled_down
from rig.files.meaning.positioning import names_directions
from rig.files.questions import Question, as_rows, way
from rig.files.words import Meaning, key, means, mentions
from rig.judging.study import Study
from rig.result.wording import first_few

FACTORS = ("operator", "part")  # of a gauge study
_LONGEST_ROWS = 60  # characters in a suggestion of --rows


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


def check_is_one_test(log: Log, labels: Mapping[str, Sequence[Any]], used: Collection[str]) -> None:
    """Refuse a table in which a further label, such as the axis or the serial number, tells whole tests apart.

    `labels` are the study's own, and `used` are the names of the columns that they came from.
    """
    other_labels = [filled_down(one) for one in log.having("label") if one.name not in used and one.note != POOLED]
    if not other_labels:
        return
    counters = [one.numbers.tolist() for one in log.having("cycle") if len(np.unique(one.numbers)) < len(log.rows)]
    visits = list(zip(*counters, *labels.values(), strict=True))
    for label in other_labels:
        names = list(dict.fromkeys(label.labels))
        if names_directions(label) or means(label.name, "cycle") or not 1 < len(names) <= len(log.rows) / 2:
            continue
        labelled_visits = set(zip(label.labels, visits, strict=True))
        # Without cycle numbers, a label under which each target is visited only once may just name the runs.
        may_name_runs = not counters and len(labelled_visits) == len(visits)
        if len(set(visits)) < len(labelled_visits) and not may_name_runs:
            raise _ask_for_one_test(log, label, names)


def _ask_for_one_test(log: Log, label: Column, names: Sequence[str]) -> Question:
    rows_of_first = as_rows(stretches(log.rows[np.array(label.labels) == names[0]]))
    ways = [way(f"for {quoted(names[0])}", rows=rows_of_first)] if len(rows_of_first) < _LONGEST_ROWS else []
    pooling = f" If they are one test, exclude the column '{label.name}' with --ignore." if label.places else ""
    return Question(
        f"holds a test for each of {first_few([quoted(name) for name in names], 3)}, and this study judges one axis "
        f"of one unit. Choose the rows of one test.{pooling}",
        *ways,
    )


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
