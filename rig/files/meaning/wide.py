"""Reshapes a table with a column for each run or trial into one with a row for each reading."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rig import units
from rig.errors import about
from rig.files.contents import Column, Floats, Log
from rig.files.meaning.groups import filled_down
from rig.files.meaning.labels import FACTORS, label_columns
from rig.files.meaning.positioning import axis_columns, check_length
from rig.files.words import direction_in_words, key, means, mentions, statistic, without_direction, words

_ORDINALS = ("st", "nd", "rd", "th")


def runs_as_rows(log: Log, mapping: Mapping[str, str]) -> Log | None:
    """Reshape a positioning table that has a column for each run. Return None for any other table."""
    by_use = axis_columns(log, mapping)
    if {"measured", "deviation"} & set(map(key, mapping.values())):
        return None
    runs = _numbered_columns([each for each in log.having("reading") if each is not by_use.get("target")])
    target = by_use.get("target") or _first_other_column(log, runs)
    if not runs or target is None or target.values is None:
        return None
    target = replace(target, values=_filled_down(target.numbers))
    directions = _directions_of_runs(runs, target, by_use)
    if directions is None:
        return None
    readings = _stacked(runs)
    targets = np.tile(target.numbers, len(runs))
    are_positions = _are_positions(readings, targets, target.unit)
    check_length(target, target.name)
    check_length(target if are_positions else readings, "")
    if are_positions:
        readings = replace(readings, name="measured", unit=readings.unit or target.unit)
    else:
        readings = replace(readings, name="deviation")
    columns = [
        Column("target", "reading", targets, target.unit),
        Column("direction", "label", labels=directions),
        readings,
    ]
    content = "positions at" if are_positions else "deviations from"
    assumption = f"{_describe_columns(runs)} are runs, and hold the {content} {target.name}"
    return _long_table(log, columns, len(runs), assumption)


def _first_other_column(log: Log, runs: Sequence[Column]) -> Column | None:
    """Return the first column of readings that is not a run and names no direction. It holds the targets."""
    others = [each for each in log.having("reading") if not any(each is run for run in runs)]
    return next((each for each in others if direction_in_words(each.name) is None), None)


def _directions_of_runs(runs: Sequence[Column], target: Column, by_use: Mapping[str, Column]) -> list[str] | None:
    """Return each reading's direction, run after run, from the headings or a column, or None if neither has it."""
    height, column = len(target.numbers), by_use.get("direction")
    run_is_upward = [direction_in_words(f"{run.under} {run.name}") for run in runs]
    has_both_directions = set(run_is_upward) == {True, False}
    only_headings_tell = None not in run_is_upward and "target" in by_use and column is None
    if has_both_directions or only_headings_tell:
        return ["up" if upward else "down" for upward in run_is_upward for _ in range(height)]
    if column is None:
        return None
    directions = filled_down(column).texts
    has_one_row_each = len(set(zip(target.texts, directions, strict=True))) == height
    return list(directions) * len(runs) if has_one_row_each else None


def trials_as_rows(log: Log, mapping: Mapping[str, str], is_asked: bool) -> Log | None:
    """Reshape a gauge R&R table that has a column for each trial, operator or part. Return None for any other."""
    row_labels = {factor: list(column.texts) for factor, column in label_columns(log, FACTORS, mapping).items()}
    readings = [each for each in log.having("reading") if not statistic(each.name)]
    runs, column_labels = _trial_columns(readings, row_labels, is_asked)
    factor_count = len(row_labels) + sum(1 for names in column_labels.values() if names)
    if not runs or factor_count < len(FACTORS):
        return None
    labels = {factor: texts * len(runs) for factor, texts in row_labels.items()}
    labels |= {factor: [name for name in names for _ in log.rows] for factor, names in column_labels.items()}
    columns = [Column(factor, "label", labels=labels[factor]) for factor in FACTORS]
    assumption = f"{_describe_columns(runs)} are trials of one measurement"
    assumption += "".join(f", and name the {factor}" for factor in column_labels)
    return _long_table(log, [*columns, _stacked(runs)], len(runs), assumption)


def _trial_columns(
    readings: Sequence[Column], row_labels: Mapping[str, list[str]], is_asked: bool
) -> tuple[list[Column], dict[str, list[str]]]:
    """Return the columns of trials, and the operators or parts that only their headings name."""
    runs = _numbered_columns(readings)
    is_of_trials = bool(runs) and (is_asked or all(means(word, "cycle") for word in _stem(runs[0])))
    trials = runs if is_of_trials else []
    if len(row_labels) == len(FACTORS):  # If an operator and a part occur together twice, the trials are in rows.
        pairs = list(zip(*row_labels.values(), strict=True))
        return ([] if _has_repeats(pairs) else trials), {}
    if "operator" in row_labels and runs and _are_parts(runs[0], is_of_trials) and _has_repeats(row_labels["operator"]):
        return runs, {"part": [run.name for run in runs]}
    if "part" in row_labels:
        operator_columns = [each for each in readings if mentions(f"{each.under} {each.name}", "operator")]
        runs = operator_columns or trials
        is_sure = is_asked or bool(operator_columns)
        return runs, {"operator": _operators(runs, _has_repeats(row_labels["part"]), is_sure)}
    return [], {}


def _are_parts(first: Column, is_of_trials: bool) -> bool:
    """Return whether numbered columns, of which this is the first, stand for parts. 'Trial 1' does not."""
    if _stem(first) and means(first.name, "cycle"):
        return False
    return is_of_trials or mentions(f"{first.under} {first.name}", "part")


def _has_repeats(labels: Sequence[object]) -> bool:
    return len(set(labels)) < len(labels)


def _stem(column: Column) -> tuple[str, ...]:
    """Return the words of a heading without its number, its letter and its direction."""
    heading_words = without_direction(column.name.removeprefix(column.under))
    return tuple(word for word in heading_words if len(word) > 1 and not word.isdigit() and word not in _ORDINALS)


def _numbered_columns(columns: Sequence[Column]) -> list[Column]:
    """Return the largest set of columns whose headings differ only in a number, a letter or a direction."""
    by_stem: dict[tuple[str, ...], list[Column]] = {}
    for each in columns:
        is_numbered = re.search(r"\d", each.name) or direction_in_words(each.name) is not None
        if is_numbered and not statistic(each.name) and not re.fullmatch(r"column \d+", each.name):
            by_stem.setdefault(_stem(each), []).append(each)
    largest = max(by_stem.values(), key=len, default=[])
    return largest if len(largest) > 1 else []


def _operators(runs: Sequence[Column], parts_repeat: bool, is_sure: bool) -> list[str]:
    """Return each column's operator, from upper headings or names such as 'Op1 Trial 2' and 'B2', or else [].

    `is_sure` says that the columns are known to be of operators, so that any text can be an operator's name.
    """
    names, upper_headings = [run.name for run in runs], [run.under for run in runs]
    without_trial = [re.sub(r"[\W_]*[^\W\d]*[\W_]*\d+\W*$", "", name) for name in names]  # 'Op1 Trial 2' gives 'Op1'.
    without_number = [re.sub(r"[\W_]*\d+\W*$", "", name) for name in names]  # 'B2' gives 'B'.
    # Repeated trials need either an operator with several columns, or a part with several rows.
    most_operators = len(runs) if parts_repeat else len(runs) - 1
    for operators in (upper_headings, without_trial, without_number, names if is_sure else []):
        are_letters = all(words(name) in [("a",), ("b",), ("c",), ("d",)] for name in operators)
        is_credible = is_sure or operators == upper_headings or are_letters
        if all(operators) and is_credible and 1 < len(set(operators)) <= most_operators:
            return operators
    return []


def _stacked(runs: Sequence[Column]) -> Column:
    """Join the columns end to end, in the unit of the first that has a unit."""
    unit = next((run.unit for run in runs if run.unit), None)
    parts = []
    for run in runs:
        with about(f"column '{run.name}'"):
            parts.append(run.numbers * (units.convert(1.0, run.unit, unit) if run.unit and unit else 1.0))
    return Column("reading", "reading", np.concatenate(parts), unit)


def _are_positions(readings: Column, targets: Floats, unit: str | None) -> bool:
    """Return whether the readings follow their targets, as positions do and deviations do not."""
    with about("the runs"):
        values = readings.numbers * (units.convert(1.0, readings.unit, unit) if readings.unit and unit else 1.0)
    has_both = ~np.isnan(values + targets)
    values, targets = values[has_both], targets[has_both]
    if len(values) and np.ptp(targets):
        return bool(np.std(values - targets) < np.std(targets) / 10)
    # With a single target, positions lie nearer to the target, and deviations lie nearer to zero.
    return bool(np.abs(values - targets).sum() <= np.abs(values).sum())


def _filled_down(targets: Floats) -> Floats:
    """Copy each target into the empty cells below it, as merged cells require."""
    last_filled_row = np.maximum.accumulate(np.where(np.isnan(targets), 0, np.arange(len(targets))))
    return targets[last_filled_row]


def _describe_columns(runs: Sequence[Column]) -> str:
    return f"the columns {runs[0].name} to {runs[-1].name}"


def _long_table(log: Log, columns: list[Column], run_count: int, assumption: str) -> Log:
    return replace(log, columns=columns, rows=np.tile(log.rows, run_count), assumed=[*log.assumed, assumption])
