"""The options that say how to read a file, as a user writes them."""

import inspect
import itertools
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypedDict

from rig.errors import InputError, suggestion
from rig.files.contents import BLOCK, LAST_ROW, POOL, Hints
from rig.files.formats.separators import SEPARATORS
from rig.files.questions import Stretch, Way
from rig.files.words import key

Names = str | Iterable[str] | None
Pairs = Names | Mapping[str, str]
Keywords = Mapping[str, Any]  # those of `ReadOptions`, and `sheet`, `by` and `mapping`

REPEATABLE = ("rows", "blocks", "units", "columns", "ignore", "by", "mapping", "sheet")
_LABEL_USES = ("operator", "part", "direction")  # A column that --map assigns to one of these holds labels.


class ReadOptions(TypedDict, total=False):
    encoding: str | None
    separator: str | None
    decimal: str | None
    header: int | None
    rows: Names
    blocks: Pairs
    pattern: str | None
    transpose: bool
    units: Pairs
    columns: Names
    ignore: Names
    layout: str | Path | None
    save_layout: str | Path | None


def check_keywords(function: Callable[..., object], options: Keywords) -> None:
    """Refuse a keyword that is neither the function's own nor an option for reading."""
    keywords = [name for name, each in inspect.signature(function).parameters.items() if each.kind == each.KEYWORD_ONLY]
    unknown = sorted(options.keys() - ReadOptions.__optional_keys__)
    if unknown:
        known = [*keywords, *ReadOptions.__optional_keys__]
        raise TypeError(f"There is no option '{unknown[0]}'. {suggestion(unknown[0], known)}")


def given_options(options: Keywords) -> dict[str, Any]:
    """Drop the options that were not given, and make each repeatable one a list of texts."""
    listed = {name: _texts(value) if name in REPEATABLE else value for name, value in options.items()}
    return {name: value for name, value in listed.items() if value not in (None, []) and value is not False}


def parse_options(options: Keywords) -> Hints:
    header, sheets = options.get("header"), _texts(options.get("sheet"))
    if len(sheets) > 1:
        raise InputError("The layout names several sheets, as `rig compare` takes them. Choose one with --sheet.")
    if header is not None and header < 0:
        raise InputError("--header takes the header's row number, or 0 if there is none.")
    rows = [stretch for text in names(options.get("rows")) for stretch in parse_rows(text)]
    blocks = _blocks(options.get("blocks"))
    by = [name for name in names(options.get("by")) if name != POOL and not re.fullmatch(r"(turns|blocks)=\d+", name)]
    mapped = [name for name, use in pairs(options.get("mapping"), "--map").items() if key(use) in _LABEL_USES]
    return Hints(
        sheet=sheets[0] if sheets else None,
        encoding=options.get("encoding"),
        separator=_separator(options.get("separator")),
        decimal=_decimal(options.get("decimal")),
        header=header,
        rows=_within(list(blocks), rows) if blocks else rows,
        blocks=blocks,
        pattern=options.get("pattern"),
        transpose=options.get("transpose", False),
        units=pairs(options.get("units"), "--unit", bare=True),
        columns=names(options.get("columns")),
        ignore=names(options.get("ignore")),
        labels=[name for name in (*by, *mapped) if not (blocks and key(name) == BLOCK)],
    )


def with_way(given: Keywords, way: Way) -> dict[str, Any]:
    """Return the options after a suggestion is applied. The suggestion's rows replace any earlier --rows."""
    options = given_options(given)
    if {"rows", "blocks"} & dict(way.options).keys():
        options.pop("rows", None)
    for name, value in way.options:
        if name in (*REPEATABLE, "limits"):
            options[name] = [*_texts(options.get(name)), value]
        elif name == "header":
            options[name] = int(value)
        else:
            options[name] = value or True  # A flag has the value "".
    return options


def names(given: Names | int) -> list[str]:
    if isinstance(given, Iterable) and not isinstance(given, str):
        return [str(name) for name in given]
    return [] if given is None else [str(given)]


def pairs(given: Pairs, option: str, bare: bool = False) -> dict[str, str]:
    """Read texts like 'az1=rx'. With `bare`, a value may come without a name, and gets the name ''."""
    if isinstance(given, Mapping):
        return dict(given)
    by_name: dict[str, str] = {}
    for text in names(given):
        name, _, value = (part.strip() for part in text.rpartition("="))
        if not value or not (name or bare):
            example = "az1=arcsec" if bare else "az1=rx"
            raise InputError(f"{option} {text}: write the column's name, then '=', then the value, as in {example}.")
        if by_name.setdefault(name, value) != value:
            raise InputError(f"{option} gives both {by_name[name]} and {value} for {name or 'all columns'}.")
    return by_name


def parse_rows(text: str, option: str = "--rows ") -> list[Stretch]:
    ranges = []
    for part in str(text).split(","):
        match = re.fullmatch(r" *([0-9]{1,9}) *(- *([0-9]{1,9})?)? *", part)
        first = last = int(match[1]) if match else 0
        if match and match[2]:  # The part has a dash, so it is a range.
            last = int(match[3] or LAST_ROW)
        if not 0 < first <= last:
            raise InputError(f"{option}{text}: write row numbers as in 5-14, or 2-8,10-, where 10- runs to the end.")
        ranges.append((first, last))
    return ranges


def _texts(given: Pairs | int) -> list[str]:
    if isinstance(given, Mapping):
        return [f"{name}={value}" if name else str(value) for name, value in given.items()]
    return names(given)


def _blocks(given: Pairs) -> dict[Stretch, str]:
    """Return the name of each stretch, in the order of the file. A name that is given twice has the rows of both."""
    blocks = []
    for text in _texts(given):
        name, _, rows = (part.strip() for part in text.rpartition("="))
        if not name:
            raise InputError(f"--block {text}: write a name, then '=', then the rows, for example X=5-14.")
        blocks += [(stretch, name) for stretch in parse_rows(rows, f"--block {name}=")]
    blocks.sort()
    for ((_, last), name), ((first, _), following) in itertools.pairwise(blocks):
        if first <= last:
            raise InputError(f"--block gives row {first} to both {name} and {following}. Give each row to one block.")
    return dict(blocks)


def _within(blocks: list[Stretch], rows: list[Stretch]) -> list[Stretch]:
    """Return the rows of the blocks that --rows also chooses, if it is given."""
    overlaps = [(max(low, first), min(high, last)) for first, last in blocks for low, high in rows or [(first, last)]]
    overlaps = [(first, last) for first, last in overlaps if first <= last]
    if not overlaps:
        raise InputError("--rows chooses none of the rows that --block gives. Leave out one of the two.")
    return overlaps


def _separator(text: str | None) -> str | None:
    mark = SEPARATORS.get(text or "", "\t" if text == "\\t" else text)
    if mark is not None and (len(mark) != 1 or mark.isalnum() or mark in '"\n\r\0'):
        raise InputError(f"--separator takes one character, or one of: {', '.join(SEPARATORS)}.")
    return mark


def _decimal(text: str | None) -> str | None:
    mark = {"comma": ",", "point": ".", "dot": "."}.get(text or "", text)
    if mark not in (None, ",", "."):
        raise InputError("--decimal takes comma or point.")
    return mark
