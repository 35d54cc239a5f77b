"""Splits a long table, or a GSI log, into one table for each point, channel or set-up."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rig.analysis.distributions import explained_by_chance
from rig.errors import InputError
from rig.files.contents import POOL, POOLED, STATED, Column, Indices, Log
from rig.files.meaning.hidden_groups import by_pattern, codes_of, is_point
from rig.files.questions import Question, way
from rig.files.words import key, means
from rig.result import Concerns, Finding, FindingKind

MOST_GROUPS = 2000
# A label that explains this share of a channel's variance makes Reseat ask whether it divides the readings.
_SHARE_TO_ASK = 0.9
_RISK_TO_ASK, _RISK_TO_WARN = 1e-4, 2e-3  # the accepted chances that a label seems to matter although it does not
_MOST_DISTINCT_CYCLES = 0.6  # With more distinct cycle numbers than this share of the rows, the cycles do not restart.

DIFFERS_BY_LABEL = FindingKind(
    "differs-by-label",
    "warning",
    Concerns.READINGS,
    "The readings depend on a column of labels by which they are not grouped.",
    "Give --by with that column to see the scatter within each group.",
)


def grouping(log: Log, by: Sequence[str]) -> list[Column]:
    """Return the columns to group by: those that the user or the format states, or else a guess."""
    if list(by) == [POOL]:
        return []
    blocks = [column.name for column in log.having("label") if column.note == STATED]
    if not (by or blocks or log.groups):
        return _guess_grouping(log)
    columns: list[Column] = []
    distinct_names = {key(name): name for name in (*blocks, *(by or log.groups))}
    for name in distinct_names.values():
        from_pattern = by_pattern(name, places_in_groups(log, columns)) if "=" in name else None
        columns.append(from_pattern or filled_down(log.column(name)))
    return columns


def _guess_grouping(log: Log) -> list[Column]:
    """Find labels that restart the cycle numbers or name points, and ask about others that divide the readings."""
    labels = [label for label in _repeating_labels(log) if label.note != POOLED]
    if restarting := _labels_that_restart_cycles(log, labels):
        return restarting
    if points := [label for label in labels if is_point(log, label)]:
        return points[:1]
    for label in labels:
        if means(label.name, "group") or _variance_explained(log, label, _RISK_TO_ASK) > _SHARE_TO_ASK:
            ways = way("to judge each group", by=label.name), way("to pool them", by=POOL)
            raise Question(f"column '{label.name}' seems to divide the readings into groups.", *ways)
    return []


def _labels_that_restart_cycles(log: Log, labels: list[Column]) -> list[Column]:
    """Return one label, or all, if together with a repeating cycle number they identify each row."""
    for counter in log.having("cycle"):
        if labels and len(np.unique(counter.numbers)) <= _MOST_DISTINCT_CYCLES * len(log.rows):
            for choice in [*([label] for label in labels), labels]:
                keys = set(zip(counter.numbers.tolist(), *(label.labels for label in choice), strict=True))
                if len(keys) == len(log.rows):
                    return choice
    return []


def places_in_groups(log: Log, by: Sequence[Column]) -> Indices:
    """Return each row's index within its group, from 0."""
    if not by:
        return np.arange(len(log.rows))
    codes = codes_of(list(zip(*(column.texts for column in by), strict=True)))
    order = np.argsort(codes, kind="stable")
    places = np.empty_like(order)
    places[order] = np.arange(len(order)) - np.searchsorted(codes[order], codes[order])
    return places


def pooling_findings(log: Log, by: Sequence[Column], parts: Sequence[Log]) -> list[Finding]:
    """Warn of each label that the readings depend on, although they are not grouped by it."""
    names = [column.name for column in by]
    options = "".join(f'--by "{name}" ' for name in names)
    shares = {
        label.name: max(
            _variance_explained(part, filled_down(part.column(label.name)), _RISK_TO_WARN / len(parts))
            for part in parts
        )
        for label in _repeating_labels(log)
        if label.name not in names
    }
    return [
        DIFFERS_BY_LABEL(
            f"The readings differ with '{name}', which explains up to {100 * share:.0f} % of a channel's variance.",
            name,
            advice=f'Give {options}--by "{name}" to see the scatter within each group.',
        )
        for name, share in shares.items()
        if share
    ]


def split(log: Log, by: Sequence[Column]) -> dict[str, Log]:
    """Return the groups by name, in the order of the file."""
    if not by:
        return {"": log}
    rows: dict[tuple[str, ...], list[int]] = {}
    for row, labels in enumerate(zip(*(column.texts for column in by), strict=True)):
        rows.setdefault(labels, []).append(row)
    if len(rows) > MOST_GROUPS:
        raise InputError(f"has {len(rows):,} groups; the most is {MOST_GROUPS:,}. Choose another column with --by.")
    # A GSI log with one set-up need not name it.
    in_name = [at for at, column in enumerate(by) if column.name != "setup" or len({one[at] for one in rows}) > 1]
    groups = {}
    for labels, members in rows.items():
        if "" in labels:
            raise InputError(
                f"row {log.rows[members[0]]}, column '{by[labels.index('')].name}': is empty. Enter the row's group."
            )
        name = " ".join(_group_name(by[at], labels[at]) for at in in_name or [0])
        if name in groups:
            raise InputError(f"has two groups that would both be named '{name}'. Rename one of them in the file.")
        groups[name] = log.take(np.array(members))
    return groups


def _group_name(column: Column, label: str) -> str:
    """Return a group's name. A label that is only a number gets the column's name in front, as in 'point 3'."""
    name = "point" if column.name.startswith("column ") else column.name
    return f"{name} {label}" if label.isdigit() else label


def side_by_side(log: Log) -> dict[str, Log]:
    """Split a table whose headings repeat under upper headings such as 'Before' and 'After'. Otherwise return {}."""
    # A column's name starts with its upper heading only if its own heading occurs more than once.
    repeated = [each for each in log.having("reading") if each.under and each.name.startswith(f"{each.under} ")]
    sides = list(dict.fromkeys(each.under for each in repeated))
    if len(sides) < 2:
        return {}
    parts = {}
    for side in sides:
        columns = [
            replace(each, name=each.name.removeprefix(f"{side} ")) if each.under == side else each
            for each in log.columns
            if each.under == side or each.under not in sides
        ]
        of_this_side = [
            Column(each.name, "unused", note="under none of the headings compared")
            if each.role == "reading" and each.under != side
            else each
            for each in columns
        ]
        parts[side] = replace(log, columns=of_this_side)
    return parts


def filled_down(column: Column) -> Column:
    """Copy each label into the empty cells below it, if half or more are empty, as with merged cells."""
    labels = column.labels
    if not labels or not labels[0] or 2 * labels.count("") < len(labels):
        return column
    filled = [labels[0]]
    for label in labels[1:]:
        filled.append(label or filled[-1])
    return replace(column, labels=filled)


def _repeating_labels(log: Log) -> list[Column]:
    """Return the label columns that have no empty cell, and whose labels occur at least twice on average."""
    return [
        column
        for column in map(filled_down, log.having("label"))
        if 2 <= len(labels := set(column.labels)) <= len(log.rows) / 2 and "" not in labels
    ]


def _variance_explained(log: Log, label: Column, risk: float) -> float:
    """Return the largest share of a channel's variance that a label explains, if that is significant at `risk`."""
    codes = codes_of(label.labels)
    shares = [0.0]
    for column in log.having("reading"):
        has_value = ~np.isnan(column.numbers)
        if has_value.sum() > 2:
            values = column.numbers[has_value] - column.numbers[has_value].mean()
            counts = np.bincount(codes[has_value])
            # This is a one-way analysis of variance. `between` and `total` are its sums of squares.
            between = float(np.sum(np.bincount(codes[has_value], values) ** 2 / np.maximum(counts, 1)))
            groups, total = int(np.count_nonzero(counts)), float(np.square(values).sum())
            if groups > 1 and total:
                chance = explained_by_chance(between, groups - 1, total - between, len(values) - groups)
                shares.append(between / total if chance < risk else 0.0)
    return max(shares)
