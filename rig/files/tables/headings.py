"""A column's name and unit, from the one to three rows above its readings."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from rig import units
from rig.errors import InputError
from rig.files.formats.cells import SEXAGESIMAL
from rig.files.words import Meaning, means, mentions, statistic
from rig.units import PACKED

KELVIN, FAHRENHEIT = "K", "degF"
_LONGEST_HEADING = 200  # characters that are searched for a unit
_OTHER_UNITS = [
    (r"d{1,3}\.mmss+(\.?s+)?", PACKED),
    (r"d ?m ?s|d+[:°-]m+[:′'-]s+(\.s+)?[″\"]?|° ?[′'] ?(″|\"|'')|度分秒", SEXAGESIMAL),
    (r"k|kelvin", KELVIN),
    (r"° ?f|℉|deg ?f", FAHRENHEIT),
    (r"v ?[ad]c", "V"),
    (r"thous?", "thou"),
    (r"(?-i:[µμu])[ -]?in(ch(es)?|\.)?|micro[ -]?inch(es)?", "microinch"),
    (r"sec(ond)?s? of arc", "arcsec"),
    (r"min(ute)?s? of arc", "arcmin"),
]
# These endings may be units, but are ambiguous. For example, a mil is a length or an angle.
_DOUBTFUL_ENDING = re.compile(r"(?:^|[ _/,])(mils?|secs?|in|tenths|counts|div|[µμum]?m/m|\S*\d[.,^]-?\d+ ?[µμum]m)$")
# '90°' and '10 mm' say where the readings were taken, and not which unit they are in.
_QUANTITY = re.compile(r"[+-]?\d+(?:[.,]\d+)? ?(?:deg|[cµμum]m|[″′])|(?:.*[ =@])?[+-]?\d+(?:[.,]\d+)? ?°")
# These texts often stand in brackets or under a name, and are known not to be units.
_NO_UNIT = re.compile(
    r"[-+–—↑↓→←\s]*|#?[1-9]|(?-i:[A-Z])\d?|[+-]?r?[xyz]|"
    r"(left|right|top|bottom|upper|lower|front|rear|back|inner|outer|up|down|fwd|forward|reverse|backward|"
    r"before|after|pre|post|raw|corrected|measured|mean|avg|axial|radial|lateral|horizontal|vertical|face|ch)( ?\w)?",
    re.IGNORECASE,
)
# Outside brackets, these more likely name an instrument or a place in a sequence: 'Micrometer', 'Flow meter', 'Second'.
_ALSO_A_NAME = re.compile(r"(micro)?met(er|re)|second|minute|min|hour|in", re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[{（【]([^()\[\]{}（）【】]*)[)\]}）】]")
_STATEMENT = re.compile(
    r"\b(?:(?:units?|einheit|unités?|单位)\b(?: are)?(?: in\b)?|(?:values|readings|dimensions|coordinates|measurements|"
    r"angaben)(?: are)? in\b)[ :=(\[]*([^\s,;.()\[\]]{2,}|m\b)",
    re.IGNORECASE,
)
_SUFFIXES = [
    re.compile(pattern) for pattern in (r"(.+?) in (.+)", r"(.+)[/,] *(.+)", r"(.+)[ _](.+)", r"(.+?)([°″′\"℃].?)")
]


@dataclass(frozen=True)
class Heading:
    name: str
    unit: str | None = None
    named: bool = True  # False where the file gives the column no name
    unknown_unit: str = ""  # text that may state a unit which Reseat does not know
    may_be_inches: bool = False  # whether the unit is written ", which means arcseconds or inches
    under: str = ""  # the name in the upper row of headings
    likely_unit: str | None = None  # the unit of a title, or of an upper heading that seems to cover this column


class StatedUnit(NamedTuple):
    unit: str
    line: str  # the line above the table that states the unit


def unit_named(text: str) -> str | None:
    """Return the unit that this text spells, or None."""
    spelling = text.strip()
    spelling = bracketed[1].strip() if (bracketed := _BRACKETS.fullmatch(spelling)) else spelling
    if unit := units.find_unit(spelling.removeprefix("in ").lstrip("/")):
        return unit.name
    return next((name for pattern, name in _OTHER_UNITS if re.fullmatch(pattern, spelling, re.IGNORECASE)), None)


def split_heading(text: str) -> tuple[str, str | None]:
    """Split a heading into name and unit: 'az1 (″)', 'az1/″' and 'az1_arcsec' all give ('az1', 'arcsec')."""
    text = " ".join(text.split())[:_LONGEST_HEADING]
    if bracketed := _split_at_brackets(text):
        return bracketed
    is_one_letter = len(text) == 1 and text.isalpha()
    if unit_named(text) and not is_one_letter and not _ALSO_A_NAME.fullmatch(text):
        return "", unit_named(text)
    if _DOUBTFUL_ENDING.search(text) or _QUANTITY.fullmatch(text):
        return text, None
    return _split_at_suffix(text) or (text, None)


def _split_at_brackets(text: str) -> tuple[str, str] | None:
    """Return the name and the unit, if the heading has a unit in brackets."""
    for match in reversed(list(_BRACKETS.finditer(text))):
        name = f"{text[: match.start()].rstrip(' _/,')} {text[match.end() :].strip()}".strip()
        if unit := unit_named(match[1]):
            return name, unit
        is_thermometer = means(name, "temperature") or re.match(r"\d{3,4}\b", name)  # Loggers number channels.
        if match[1].strip() in ("C", "F") and is_thermometer:
            return name, "degC" if "C" in match[1] else FAHRENHEIT
    return None


def _split_at_suffix(text: str) -> tuple[str, str] | None:
    """Return the name and the unit, if the heading ends in a unit without brackets."""
    for pattern in _SUFFIXES:
        parts = pattern.fullmatch(text)
        if not parts:
            continue
        name, suffix = parts[1].strip(" _"), parts[2]
        if suffix in "Cc" and means(name, "temperature"):
            return name, "degC"
        # Without brackets, the V of 'mirror V' and the min of 'x_min' are part of the name.
        is_clearly_unit = len(suffix) > 1 or not suffix.isalpha() or (suffix in "ms" and "/" in text)
        is_name = _ALSO_A_NAME.fullmatch(suffix) or (suffix == "′" and name.lower() in "xyz")  # x′ is a coordinate
        if (unit := unit_named(suffix)) and (means(name, "time") or (is_clearly_unit and not is_name)):
            return name, unit
    return None


def is_row_of_units(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell.strip("-")]
    unit_cells = [cell for cell in filled if unit_named(cell)]
    if any(statistic(cell) for cell in filled if cell not in unit_cells):  # Beside 'Max', 'Min' is not minutes.
        return False
    all_in_brackets = filled and all(_BRACKETS.fullmatch(cell) for cell in filled)
    if all_in_brackets or ("m" in unit_cells and unit_cells == filled):
        return True
    has_clear_unit = any(len(cell) > 1 or not cell.isalpha() for cell in unit_cells)  # One letter may be a name.
    return has_clear_unit and 2 * len(unit_cells) >= len(filled)


def headings(
    names: Sequence[str], above: Sequence[str], below: Sequence[str], reaches: Mapping[int, int]
) -> list[Heading]:
    """Combine the row of names with the row of groups above it and the row of units below it.

    Any of the rows may be empty. `reaches` has the last column of each merged cell above. If no cell is merged, each
    group extends to the next.
    """
    combined: list[Heading] = []
    has_groups = sum(map(bool, above)) > 1 or not above[0]  # A single text in the first cell is a title.
    group_start = 0
    for at, (text, upper, lower) in enumerate(zip(names, above, below, strict=True)):
        group_start = at if upper else group_start
        heading = _heading(text or (upper if has_groups else ""), lower, at)
        previous_unit = combined[-1].unit if combined else None
        continues_angle = (previous_unit, heading.unit) in (("deg", "arcmin"), ("arcmin", "arcsec"))
        if continues_angle and not heading.named:
            heading = replace(heading, name=combined[-1].name, named=True)
        if text and (not reaches or at <= reaches.get(group_start, group_start)):
            if has_groups:
                heading = replace(heading, under=split_heading(above[group_start])[0])
            if (has_groups or reaches) and all(names[group_start + 1 : at]):
                is_surely_under = has_groups and (bool(reaches) or at == group_start)
                heading = _with_upper_unit(heading, above[group_start], is_surely_under)
        combined.append(heading)
    return _with_distinct_names(_share_xyz_unit(combined))


def _share_xyz_unit(row: list[Heading]) -> list[Heading]:
    """Give the unit in 'X, Y, Z (mm)' to all three columns."""
    for at in range(2, len(row)):
        x, y, z = row[at - 2 : at + 1]
        is_xyz = [each.name.lower() for each in (x, y, z)] == ["x", "y", "z"]
        if is_xyz and not any([x.unit, y.unit, x.unknown_unit, y.unknown_unit]):
            row[at - 2 : at] = [replace(each, unit=z.unit) for each in (x, y)]
    return row


def stated_unit(title: Sequence[str]) -> StatedUnit | None:
    """Return the unit and its line, if the text above a table states exactly one unit of length or angle."""
    line_by_unit = {}
    for line in title:
        for statement in _STATEMENT.finditer(line):
            name = unit_named(statement[1])
            if name and (unit := units.find_unit(name)) and unit.dimension in ("length", "angle"):
                line_by_unit[name] = line
    return StatedUnit(*line_by_unit.popitem()) if len(line_by_unit) == 1 else None


def _heading(text: str, lower: str, at: int) -> Heading:
    name, unit = split_heading(text)
    unit_below = unit_named(lower) if lower else None
    if unit and unit_below and unit != unit_below:
        raise InputError(
            f"column '{name}' is headed {unit}, but the row of units says {unit_below}. "
            "Correct the heading or that row."
        )
    unit = unit or unit_below
    unknown_below = "" if _NO_UNIT.fullmatch(lower.strip("()[]")) else lower
    unknown_unit = "" if unit else _possible_unit_text(text) or unknown_below
    may_be_inches = unit == "arcsec" and any(mark in text + lower for mark in '"”')
    return Heading(name or f"column {at + 1}", unit, bool(name), unknown_unit, may_be_inches)


def _possible_unit_text(text: str) -> str:
    """Return the text in a heading that may be an unknown unit, such as anything unrecognised in brackets."""
    text = text[:_LONGEST_HEADING]
    if bracketed := [match[0] for match in _BRACKETS.finditer(text) if not _NO_UNIT.fullmatch(match[1].strip())]:
        return bracketed[-1]
    ending = _DOUBTFUL_ENDING.search(text)
    return ending[1] if ending else ""


def _with_upper_unit(heading: Heading, upper: str, is_surely_under: bool) -> Heading:
    """Pass the unit of an upper heading such as 'Shift (µm)' down. 'Load 5 kg' is a test detail and passes none."""
    group = _heading(upper, "", 0)
    is_test_detail = group.named and group.name[-1].isdigit() and not _BRACKETS.search(upper)
    if heading.unit or heading.unknown_unit or is_test_detail:
        return heading
    heading = replace(heading, unknown_unit=group.unknown_unit, may_be_inches=group.may_be_inches)
    if is_surely_under and not any(means(heading.name, each) for each in _meanings_that_do_not_inherit(group.unit)):
        return replace(heading, unit=group.unit)
    unit = units.find_unit(group.unit or "")
    contradicts_name = unit and unit.dimension != "angle" and mentions(heading.name, "angle")
    return heading if contradicts_name else replace(heading, likely_unit=group.unit)


def _meanings_that_do_not_inherit(unit: str | None) -> list[Meaning]:
    """List the kinds of column that do not inherit this unit from an upper heading."""
    others: list[Meaning] = ["cycle", "remark", "time", "operator", "ambient"]
    return others if unit in ("degC", KELVIN, FAHRENHEIT) else [*others, "temperature"]


def _with_distinct_names(row: list[Heading]) -> list[Heading]:
    """Make equal names distinct with their upper headings, as in 'left Hz' and 'right Hz', or with column numbers."""
    repeated = {name for name, count in Counter(heading.name for heading in row).items() if count > 1}
    row = [
        replace(heading, name=f"{heading.under} {heading.name}" if heading.named else heading.under, named=True)
        if heading.under and (heading.name in repeated or not heading.named)
        else heading
        for heading in row
    ]
    seen: set[str] = set()
    for at, heading in enumerate(row):
        while row[at].name in seen:
            row[at] = replace(heading, name=f"{row[at].name} (column {at + 1})")
        seen.add(row[at].name)
    return row
