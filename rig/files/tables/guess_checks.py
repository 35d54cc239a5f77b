"""Findings about a column that may have been read in the wrong unit, or taken for something else."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from rig import units
from rig.files.contents import Column, Hints, Indices, quoted
from rig.files.formats.grid import Grid
from rig.files.tables.columns import ROOM_CONDITIONS
from rig.files.tables.headings import Heading, StatedUnit, split_heading
from rig.files.tables.row_kinds import text_of
from rig.files.words import key
from rig.result.findings import Concerns, Finding, FindingKind
from rig.result.wording import listed

_CAPTION_ROWS = 2  # above each block of readings
_MOST_BLOCKS = 100

UNIT_LINE_OVERRULED = FindingKind(
    "unit-line-overruled",
    "blocks_pass",
    Concerns.READINGS,
    "A line above the readings states a unit, and --unit or a layout gives all columns another unit of the same kind.",
    'If the file is right, give its unit. If it is wrong, give the unit of each column, as in --unit "COLUMN=UNIT".',
)
TAKEN_FOR_HUMIDITY = FindingKind(
    "taken-for-humidity",
    "warning",
    Concerns.READINGS,
    "A column named RH was not judged. The name can mean relative humidity, or the right-hand gauge.",
    "If it is a gauge, put its unit in its heading, or give --unit NAME=UNIT. If it is humidity, give --ignore NAME.",
    in_summary=True,
)


def check_stated_units(
    columns: Sequence[Column], headings: Sequence[Heading], statements: Iterable[StatedUnit], hints: Hints
) -> list[Finding]:
    """Report a line such as 'Units: mm' that contradicts the unit which the user gave for all columns."""
    if not (given := units.find_unit(hints.units.get("", ""))):
        return []
    without_unit = {heading.name for heading in headings if not (heading.unit or heading.likely_unit)}
    names = [
        column.name
        for column in columns
        if column.role == "reading" and column.name in without_unit and column.unit == given.name
        if key(column.name) not in map(key, hints.units)
    ]
    for unit, line in statements if names else ():
        stated = units.find_unit(unit)
        if stated and stated.dimension == given.dimension and stated.scale != given.scale:
            text = f"The file says {quoted(line)}, but the options read {listed(names)} in {units.symbol(given.name)}."
            return [UNIT_LINE_OVERRULED(text)]
    return []


def units_in_captions(grid: Grid, rows: Indices, header_rows: Sequence[int]) -> Iterator[StatedUnit]:
    """Yield the unit of each caption such as 'Lengthways (mm)' that stands just above a block of readings."""
    first_rows = rows[np.diff(rows, prepend=-2) > 1][:_MOST_BLOCKS]
    above = {row - step for row in first_rows.tolist() for step in range(1, _CAPTION_ROWS + 1)}
    for row in sorted(row for row in above if row >= 0 and row not in header_rows):
        caption = text_of(grid, row).rstrip(" :")
        has_no_number = np.isnan(grid.numbers[:, row]).all()
        if has_no_number and caption.endswith((")", "]")) and (unit := split_heading(caption)[1]):
            yield StatedUnit(unit, caption)


def check_humidity_columns(columns: Sequence[Column]) -> list[Finding]:
    """Warn of each column that was taken for humidity only because its name has the word RH."""
    return [
        TAKEN_FOR_HUMIDITY(f"Column '{column.name}' was taken for relative humidity and was not judged.", column.name)
        for column in columns
        if column.note == ROOM_CONDITIONS
        and re.search(r"\brh\b", column.name, re.IGNORECASE)
        and "%" not in column.name
    ]
