"""Warnings about a column that may have been read in the wrong unit, or taken for something else."""

import re
from collections.abc import Sequence

from rig import units
from rig.files.contents import Column, Hints, quoted
from rig.files.tables.columns import ROOM_CONDITIONS
from rig.files.tables.headings import Heading, StatedUnit
from rig.result.findings import Concerns, Finding, FindingKind
from rig.result.wording import listed

UNIT_LINE_OVERRULED = FindingKind(
    "unit-line-overruled",
    "warning",
    Concerns.READINGS,
    "A line above the table states a unit, and --unit or a layout gives a column another unit of the same kind.",
    "If the file is right, remove the unit from the options or the layout.",
    in_summary=True,
)
TAKEN_FOR_HUMIDITY = FindingKind(
    "taken-for-humidity",
    "warning",
    Concerns.READINGS,
    "A column named RH was not judged. The name can mean relative humidity, or the right-hand gauge.",
    "If it is a gauge, put its unit in its heading, or give --unit NAME=UNIT. If it is humidity, give --ignore NAME.",
    in_summary=True,
)


def check_stated_unit(
    columns: Sequence[Column], headings: Sequence[Heading], stated: StatedUnit | None, hints: Hints
) -> list[Finding]:
    """Warn if a line such as 'Units: mm' contradicts the unit that the user gave to a column."""
    if not stated or not hints.units:
        return []
    file_unit = units.get_unit(stated.unit)
    without_unit = {heading.name for heading in headings if not (heading.unit or heading.likely_unit)}
    overruled = []
    for column in columns:
        if column.role != "reading" or column.name not in without_unit:
            continue
        given = units.find_unit(column.unit or "")
        if given and given.dimension == file_unit.dimension and given.scale != file_unit.scale:
            overruled.append(f"{column.name} in {units.symbol(column.unit)}")
    if not overruled:
        return []
    return [UNIT_LINE_OVERRULED(f"The file says {quoted(stated.line)}, but the options read {listed(overruled)}.")]


def check_humidity_columns(columns: Sequence[Column]) -> list[Finding]:
    """Warn of each column that was taken for humidity only because its name has the word RH."""
    return [
        TAKEN_FOR_HUMIDITY(f"Column '{column.name}' was taken for relative humidity and was not judged.", column.name)
        for column in columns
        if column.note == ROOM_CONDITIONS
        and re.search(r"\brh\b", column.name, re.IGNORECASE)
        and "%" not in column.name
    ]
