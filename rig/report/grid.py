"""A table whose cells are already text, and its division into blocks that fit a page or a terminal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral, Real
from typing import Any, get_args

from rich.cells import cell_len

from rig.report.numbers import ABSENT, column_places, heading, number, places_for, plain
from rig.result import Table, Verdict

GAP = 2  # characters between columns
_NARROWEST_PROSE = 14  # characters
_LONGEST_WORD = 24  # characters that are never wrapped, which is enough for any number
_ROUND_OFF = 1e-9  # a smaller value is a zero with a rounding error


@dataclass(frozen=True)
class TextColumn:
    header: str
    cells: Sequence[str]
    numeric: bool = False  # aligned right, and never wrapped
    tones: Sequence[str] = ()  # the colour class of each cell, if the cells are verdicts
    strong: bool = False
    secondary: bool = False  # the first to move to another block

    @property
    def width(self) -> int:
        return max(cell_len(line) for text in (self.header, *self.cells) for line in text.split("\n"))

    @cached_property
    def least_width(self) -> int:
        """The column's width when its header and any prose are wrapped."""
        widest = max(map(cell_len, self.cells), default=0)
        word = max((cell_len(word) for text in (self.header, *self.cells) for word in text.split()), default=1)
        return max(min(word, _LONGEST_WORD), widest if self.numeric or self.tones else min(widest, _NARROWEST_PROSE))


@dataclass(frozen=True)
class TextGrid:
    title: str
    columns: Sequence[TextColumn]
    note: str = ""

    @property
    def length(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    def blocks(self, width: int) -> list[list[TextColumn]]:
        """Split the columns into blocks of at most `width` characters. Each repeats the first column and any unit."""
        if _least_width(self.columns) <= width:
            return [list(self.columns)] if self.columns else []
        repeated = 2 if len(self.columns) > 2 and self.columns[1].header == "Unit" else 1
        lead, others = self.columns[:repeated], self.columns[repeated:]
        blocks = [list(lead)]
        for column in sorted(others, key=lambda column: column.secondary):
            block = blocks[-1]
            full = column.secondary != block[-1].secondary or _least_width([*block, column]) > width
            if full and len(block) > repeated:
                blocks.append(list(lead))
            blocks[-1].append(column)
        return blocks

    def without_empty_columns(self) -> "TextGrid":
        return replace(self, columns=[column for column in self.columns if set(column.cells) - {"", ABSENT}])


def row_count(table: Table) -> int:
    return max(map(len, table.columns.values()), default=0)


def grid_of(table: Table, most_rows: int | None = None) -> TextGrid:
    """Format a table as text. Rows after `most_rows` are cut, and a note says so."""
    total = row_count(table)
    shown = total if most_rows is None else min(total, most_rows)
    cut = f"These are the first {shown:,} of {total:,} rows. An export holds them all." if shown < total else ""
    mixed = any(header.lower() == "unit" and len(set(cells[:shown])) > 1 for header, cells in table.columns.items())
    columns = [
        _column(header, [*cells[:shown], *[None] * (shown - len(cells))], mixed, table.noise.get(header))
        for header, cells in table.columns.items()
    ]
    return TextGrid(table.title, columns, f"{table.note} {cut}".strip())


def _least_width(columns: Sequence[TextColumn]) -> int:
    return sum(column.least_width + GAP for column in columns) - GAP


def _column(header: str, values: Sequence[Any], mixed_units: bool, noise: float | None) -> TextColumn:
    places = None if mixed_units else column_places(float(value) for value in values if _is_number(value))
    if noise and places:
        places = min(places, places_for(noise, digits=2) or 0)
    numeric = all(value is None or _is_number(value) or _reads_as_number(value) for value in values)
    tones = [value if value in get_args(Verdict) else "none" for value in values] if header == "Verdict" else ()
    return TextColumn(heading(header), [_cell(value, places, bool(noise)) for value in values], numeric, tones)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _reads_as_number(value: Any) -> bool:
    """Return whether text such as '±9.48″' or '4.6 to 12.3' is a number that was already formatted."""
    if not isinstance(value, str) or len(value) > 30:
        return False
    return value in ("", ABSENT) or (value.lstrip("+-−±<> ")[:1].isdigit() and sum(map(str.isalpha, value)) <= 6)


def _cell(value: Any, places: int | None, may_round_to_zero: bool) -> str:
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral) or not _is_number(value):
        return ABSENT if value is None else str(value)
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    text = number(value, places)
    rounded_to_zero = not text.strip("0.") and abs(value) > _ROUND_OFF and not may_round_to_zero
    return plain(value, 2) if rounded_to_zero else text
