"""The options that say how to read a file, as a user writes them."""

import inspect
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypedDict

from rig.errors import InputError, suggestion
from rig.files.contents import POOL, Hints
from rig.files.formats.separators import SEPARATORS
from rig.files.questions import Options

Names = str | Iterable[str] | None
Pairs = Names | Mapping[str, str]


class ReadOptions(TypedDict, total=False):
    encoding: str | None
    separator: str | None
    decimal: str | None
    header: int | None
    rows: Names
    transpose: bool
    units: Pairs
    columns: Names
    ignore: Names


def check_keywords(function: Callable[..., object], options: ReadOptions) -> None:
    """Refuse a keyword that is neither the function's own nor an option for reading."""
    own = [name for name, each in inspect.signature(function).parameters.items() if each.kind == each.KEYWORD_ONLY]
    for name in options.keys() - ReadOptions.__optional_keys__:
        raise TypeError(f"There is no option '{name}'. {suggestion(name, [*own, *ReadOptions.__optional_keys__])}")


def parse_options(options: ReadOptions, sheet: str | int | None, by: Sequence[str]) -> Hints:
    header = options.get("header")
    if header is not None and header < 0:
        raise InputError("--header takes the header's row number, or 0 if there is none.")
    return Hints(
        sheet=None if sheet is None else str(sheet),
        encoding=options.get("encoding"),
        separator=_separator(options.get("separator")),
        decimal=_decimal(options.get("decimal")),
        header=header,
        rows=[stretch for text in names(options.get("rows")) for stretch in parse_rows(text)],
        transpose=options.get("transpose", False),
        units=pairs(options.get("units"), "--unit", bare=True),
        columns=names(options.get("columns")),
        ignore=names(options.get("ignore")),
        labels=[name for name in by if name != POOL and not re.fullmatch(r"(turns|blocks)=\d+", name)],
    )


def with_options(given: Mapping[str, Any], more: Options) -> dict[str, Any]:
    """The keywords of `analyze`, as they are once the user has added these options."""
    found = dict(given)
    for name, value in more:
        if name in ("by", "columns", "ignore", "units", "mapping", "limits"):
            old = found.get(name)
            found[name] = [*(map("=".join, old.items()) if isinstance(old, Mapping) else names(old)), value]
        else:
            found[name] = int(value) if name == "header" else value or True
    return found


def names(given: Names) -> list[str]:
    return [given] if isinstance(given, str) else list(given or ())


def pairs(given: Pairs, option: str, bare: bool = False) -> dict[str, str]:
    """From texts like 'az1=rx'. Where `bare` allows a text with no name, its name is ''."""
    if isinstance(given, Mapping):
        return dict(given)
    found: dict[str, str] = {}
    for text in names(given):
        name, _, value = (part.strip() for part in text.rpartition("="))
        if not value or not (name or bare):
            raise InputError(f"{option} {text}: write the column's name, then '=', then what it is.")
        if found.setdefault(name, value) != value:
            raise InputError(f"{option} gives both {found[name]} and {value} for {name or 'all columns'}.")
    return found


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


def parse_rows(text: str) -> list[tuple[int, int]]:
    found = []
    for part in str(text).split(","):
        match = re.fullmatch(r" *([0-9]{1,9}) *(- *([0-9]{1,9})?)? *", part)
        first, last = (int(match[1]), int(match[3] or (10**9 if match[2] else match[1]))) if match else (0, 0)
        if not 0 < first <= last:
            raise InputError(f"--rows {text}: write row numbers as in 5-14, or 2-8,10-, where 10- runs to the end.")
        found.append((first, last))
    return found
