"""Reads columns of x, y and z as the position of each target in each cycle."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rig import units
from rig.errors import InputError
from rig.files.contents import Column, Floats, Indices, Log
from rig.files.meaning.groups import grouping, places_in_groups, split
from rig.files.meaning.hidden_groups import check_one_group, codes_of, takes_turns
from rig.files.questions import Question, way
from rig.files.words import key, means, words

AXES = ("x", "y", "z")
Triples = dict[str, list[Column]]  # The key is the target's name if each target has its own x, y and z columns.


@dataclass(frozen=True)
class Coordinates:
    targets: list[str]
    places: Floats  # by cycle, target and axis; in mm if `has_unit`
    has_unit: bool
    cycles: Log  # the first row of each cycle
    groups: list[str]  # the columns that name the targets


def find_triples(log: Log, mapping: Mapping[str, str]) -> Triples:
    """Find the columns headed x, y, z or P1 x, P1 y and so on. Three numbered columns are accepted too."""
    if mapped := {key(use): log.column(name) for name, use in mapping.items() if key(use) in AXES}:
        by_key = {key(each.name): each for each in log.having("reading")} | mapped
        return {"": [by_key[axis] for axis in AXES]} if by_key.keys() >= set(AXES) else {}
    lengths = [
        each for each in log.having("reading") if not each.unit or units.get_unit(each.unit).dimension == "length"
    ]
    return _triples_by_heading(lengths)


def _triples_by_heading(lengths: list[Column]) -> Triples:
    by_stem: dict[str, dict[str, Column]] = {}
    for column in lengths:
        axes = [word for word in words(column.name) if word in AXES]
        if len(axes) == 1:
            stem = " ".join(word for word in words(column.name) if word not in AXES)
            by_stem.setdefault(stem, {})[axes[0]] = column
    triples = {stem: [each[axis] for axis in AXES] for stem, each in by_stem.items() if len(each) == 3}
    of_points = {stem: each for stem, each in triples.items() if _names_a_point(stem)}
    if not by_stem and len(lengths) == 3 and all(each.name.split()[-1].isdigit() for each in lengths):
        return {"": lengths}
    return of_points or (triples if len(triples) == 1 else {})


def plainly_holds_points(log: Log, is_grouped: bool) -> bool:
    """Return whether a table clearly holds coordinates. Unnamed columns count only if they are grouped by point."""
    triple = next(iter(find_triples(log, {}).values()), None)
    return triple is not None and (is_grouped or "x" in words(triple[0].name))


def read_coordinates(log: Log, triples: Triples, by: Sequence[str]) -> Coordinates:
    columns = [column for triple in triples.values() for column in triple]
    _check_all_or_none_have_units(columns)
    scales = [units.get_unit(each.unit, "length").scale if each.unit else 1.0 for each in columns]
    values = (np.column_stack([each.numbers for each in columns]) * scales).reshape(len(log.rows), len(triples), 3)
    labels = grouping(log, by)
    parts = split(log, labels)
    label_names = [label.name for label in labels]
    for part in parts.values() if not by else ():
        check_one_group(part, label_names, angles=False)
    if labels:
        target_codes = codes_of(list(zip(*(label.texts for label in labels), strict=True)))
    else:
        target_codes = np.zeros(len(log.rows), np.intp)
    cycles = _cycles(log, target_codes, places_in_groups(log, labels))
    places = np.full((cycles.max() + 1, len(parts), len(triples), 3), np.nan)
    places[cycles, target_codes] = values
    stems = [f"point {stem}" if stem.isdigit() else stem for stem in triples] if len(triples) > 1 else [""]
    target_names = [f"{group} {stem}".strip() or "the point" for group in parts for stem in stems]
    first_rows = np.unique(cycles, return_index=True)[1]
    has_unit = bool(columns[0].unit)
    return Coordinates(target_names, places.reshape(len(places), -1, 3), has_unit, log.take(first_rows), label_names)


def _check_all_or_none_have_units(columns: Sequence[Column]) -> None:
    unitless = [each.name for each in columns if not each.unit]
    unit = next((each.unit for each in columns if each.unit), None)
    if unitless and unit:
        raise Question(
            f"column '{unitless[0]}' has no unit.",
            way("if its unit is that of the other coordinates", units=[f"{name}={unit}" for name in unitless]),
        )


def _names_a_point(stem: str) -> bool:
    """Return whether a heading names a measured point, as 'P2' and 'nest B' do, and no nominal, deviation or angle."""
    long_words = [word for word in stem.split() if not word.isdigit() and len(word) > 1]
    if long_words == ["target"] and len(stem.split()) > 1:  # 'Target 2' is a point, but 'target' alone is a nominal.
        return True
    if stem in ("r", "q", "d", "u"):  # Rx, Qx, dx and Ux are a rotation, a quaternion, a deviation and an uncertainty.
        return False
    position_words = ("pos", "position", "meas", "tcp")
    return all(means(word, "point") or means(word, "measured") or word in position_words for word in long_words)


def _cycles(log: Log, targets: Indices, index_in_target: Indices) -> Indices:
    """Return each row's cycle, from the file's cycle numbers or else from the order in which the targets repeat."""
    if not targets.max():
        return index_in_target
    for column in log.having("cycle"):
        if np.isnan(column.numbers).any():
            continue
        codes = codes_of(column.numbers.tolist())
        if codes.max() + 1 < len(codes):  # A column in which no number repeats counts rows, not cycles.
            pairs = np.column_stack([codes, targets])
            first_rows = np.unique(pairs, axis=0, return_index=True)[1]
            if len(first_rows) < len(pairs):
                repeated = np.setdiff1d(np.arange(len(pairs)), first_rows)[0]
                raise InputError(
                    f"row {log.rows[repeated]} measures a point again in the same cycle. Exclude one row with --rows."
                )
            return codes
    if not takes_turns(targets):
        if len(set(np.bincount(targets).tolist())) > 1:
            raise InputError("has more readings of one point than of another. Add a column of cycle numbers.")
        return index_in_target
    is_complete = (index_in_target == np.arange(len(index_in_target)) // (targets.max() + 1)).all()
    # If some cycle lacks a target, a new cycle begins wherever the order of the targets starts again.
    return index_in_target if is_complete else np.cumsum(np.diff(targets, prepend=-1) <= 0)
