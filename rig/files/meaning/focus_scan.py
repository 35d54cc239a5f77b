"""Prepares a plain focus scan, with a position and a sharpness or a width in each row, for the study `refocus`."""

from collections.abc import Mapping
from dataclasses import replace

from rig.files.contents import Column, Log
from rig.files.meaning.labels import label_columns
from rig.files.questions import Question, way
from rig.files.words import Meaning, key, mentions

_MEASURES: tuple[Meaning, ...] = ("sharpness", "width")


def as_focus_scan(log: Log, mapping: Mapping[str, str]) -> tuple[Log, Mapping[str, str]]:
    """Add the column `scan` that a run's export has, and say in the mapping which column measures the focus."""
    labels = label_columns(log, ["position", "scan"], mapping)
    if "scan" in labels and labels["scan"].role == "label":
        return log, mapping
    others = [column for column in log.columns if key(column.name) != "scan"]
    scan_numbers = [replace(column, name="scan number") for column in log.columns if key(column.name) == "scan"]
    scan = Column("scan", "label", labels=["plain"] * len(log.rows), note="one sweep through the focus")
    log = replace(log, columns=[*others, *scan_numbers, scan])
    if "position" not in labels or set(_MEASURES) & set(map(key, mapping.values())):
        return log, mapping
    readings = [column for column in log.having("reading") if column.name != labels["position"].name]
    by_heading = [(column, use) for column in readings for use in _MEASURES if mentions(column.name, use)]
    if len(by_heading) == 1:
        column, use = by_heading[0]
        return log, {**mapping, column.name: use}
    choices = by_heading or [(column, use) for column in readings[:1] for use in _MEASURES]
    raise Question(
        "it is not clear which column measures the focus, or whether it has a maximum or a minimum at best focus.",
        *(
            way(f"if it has a {'minimum' if use == 'width' else 'maximum'}", mapping=f"{one.name}={use}")
            for one, use in choices
        ),
    )
