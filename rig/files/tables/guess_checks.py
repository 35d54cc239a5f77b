"""Findings about a column that may have been read in the wrong unit, or taken for something else."""

import re
from collections.abc import Sequence

from rig import units
from rig.files.contents import Column, Log, quoted
from rig.files.tables.columns import ROOM_CONDITIONS
from rig.files.tables.headings import StatedUnit, split_heading, stated_unit
from rig.result.findings import Concerns, Finding, FindingKind
from rig.result.wording import listed

_CAPTION_ROWS = 3  # A caption stands at most this far above its first reading.
_MOST_LINES = 5000  # of text, that are searched for units

UNIT_CONTRADICTED = FindingKind(
    "unit-contradicted",
    "blocks_verdict",
    Concerns.READINGS,
    "A line above some readings states a unit, but they were read in another unit: that of --unit, of a layout or of "
    "an earlier table.",
    "If the line is right, give its unit, and choose its table with --rows. If it is wrong, give the unit of each "
    'column, as in --unit "COLUMN=UNIT".',
)
UNIT_LINE_OVERRULED = FindingKind(
    "unit-line-overruled",
    "warning",
    Concerns.READINGS,
    "A line above some readings states a unit, and --unit or a layout gives their column another unit by its name.",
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


def check_stated_units(log: Log) -> list[Finding]:
    """Compare the columns' units with the lines of text that state a unit for their readings."""
    if not (statements := _stated_units(log)):
        return []
    readings = log.having("reading")
    by_option = [column for column in readings if column.unit_from == "its option"]
    # A column in the unit of the first line may have taken it from that line, and then kept it in a later table.
    by_default = [
        column
        for column in readings
        if column.unit_from == "a default" or (column.unit_from == "itself" and column.unit == statements[0].unit)
    ]
    return [
        *_contradiction(UNIT_CONTRADICTED, by_default, statements),
        *_contradiction(UNIT_LINE_OVERRULED, by_option, statements),
    ]


def _contradiction(kind: FindingKind, columns: Sequence[Column], statements: Sequence[StatedUnit]) -> list[Finding]:
    for unit, line in statements:
        if wrong := [f"{one.name} in {units.symbol(one.unit)}" for one in columns if _differ(one.unit, unit)]:
            return [kind(f"The file says {quoted(line)}, but Reseat read {listed(wrong)}.")]
    return []


def _stated_units(log: Log) -> list[StatedUnit]:
    """Return each line that states a unit for some of the readings. It holds until the next such line."""
    if "transposed" in log.form:
        return list(filter(None, [stated_unit(log.title)]))
    latest: dict[int, StatedUnit] = {}  # by the index of the first reading below the line
    for row in sorted(log.between.keys() & log.left_out.keys())[:_MOST_LINES]:
        below, text = int(log.rows.searchsorted(row)), log.between[row]
        if below < len(log.rows):
            is_caption = log.rows[below] - row <= _CAPTION_ROWS and row not in log.headings
            if stated := stated_unit([text]) or (is_caption and _unit_in_brackets(text)):
                latest[below] = stated
    return list(latest.values())


def _unit_in_brackets(text: str) -> StatedUnit | None:
    """Return the unit of a caption such as 'Lengthways (mm):'."""
    caption = text.strip(" :")
    unit = split_heading(caption)[1] if caption.endswith((")", "]")) else None
    return StatedUnit(unit, caption) if unit else None


def _differ(first: str | None, second: str) -> bool:
    """Return whether two units measure the same kind of quantity, but have different sizes."""
    one, other = units.find_unit(first or ""), units.find_unit(second)
    return bool(one and other and one.dimension == other.dimension and one.scale != other.scale)


def check_humidity_columns(columns: Sequence[Column]) -> list[Finding]:
    """Warn of each column that was taken for humidity only because its name has the word RH."""
    return [
        TAKEN_FOR_HUMIDITY(f"Column '{column.name}' was taken for relative humidity and was not judged.", column.name)
        for column in columns
        if column.note == ROOM_CONDITIONS
        and re.search(r"\brh\b", column.name, re.IGNORECASE)
        and "%" not in column.name
    ]
