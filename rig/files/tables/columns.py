"""What each column is: readings, the cycle's number, a time, a temperature, a label or a remark."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rig import units
from rig.files.formats import dates
from rig.files.formats.cells import SEXAGESIMAL, absence, is_value, resembles_number
from rig.files.formats.grid import Grid, span
from rig.files.log import Column, Floats, Indices, quoted
from rig.files.questions import Question, way
from rig.files.tables.headings import Heading, unit_named
from rig.files.tables.numbers import read_numbers
from rig.files.tables.row_kinds import as_ranges
from rig.files.words import Meaning, means, mentions
from rig.units import PACKED

NO_READINGS = "no readings"
REMARKS = "remarks"
_SAMPLE = 2000  # cells that decide what kind a column is; all are then read as that kind


@dataclass(frozen=True)
class Cells:
    """One column's part in the rows of readings."""

    grid: Grid
    column: int
    rows: Indices
    heading: Heading
    wanted: bool = False  # the user names it as a channel
    row_units: Sequence[str | None] = ()

    @cached_property
    def filled(self) -> int:
        return int(np.count_nonzero(self.grid.filled[self.column, span(self.rows)]))

    @cached_property
    def plain(self) -> int:
        return self.filled - int(np.count_nonzero(self.grid.worded[self.column, span(self.rows)]))

    @cached_property
    def sample(self) -> list[str]:
        """Of the cells that are neither a plain number nor the mark of a missing one."""
        texts = self.grid.texts[self.column][self.worded[:: 1 + len(self.worded) // _SAMPLE]].tolist()
        return [text for text in texts if not absence(text)]

    @cached_property
    def worded(self) -> Indices:
        return self.rows[self.grid.worded[self.column, span(self.rows)]]

    def texts(self) -> list[str]:
        if not self.plain:
            return list(self.grid.texts[self.column][span(self.rows)].tolist())
        return [self.grid.cell(row, self.column) for row in self.rows.tolist()]

    def says(self, *meanings: Meaning) -> bool:
        return any(means(self.heading.name, meaning) for meaning in meanings)

    def as_label(self) -> Column:
        return Column(self.heading.name, "label", labels=self.texts())

    def unused(self, why: str) -> Column:
        return Column(self.heading.name, "unused", note=why)


def read_column(cells: Cells, is_first: bool, is_alone: bool) -> Column:
    """`is_alone`: no other column holds values, so these must be the readings."""
    if not cells.plain and not cells.sample and not cells.says("operator", "part", "group", "direction"):
        is_channel = cells.heading.unit or (cells.filled and not cells.says("remark"))
        return cells.unused(NO_READINGS if is_channel else "empty")
    if not cells.plain and not cells.sample:
        return cells.as_label() if cells.filled else cells.unused(NO_READINGS if cells.heading.unit else "empty")
    if not cells.wanted:
        if cells.says("remark") and not cells.heading.unit:
            return cells.unused(REMARKS)
        if moments := _as_moments(cells):
            return moments
        if not _holds_numbers(cells):
            return cells.as_label()
        may_count = not (cells.heading.unit or is_alone) and not all(map(is_value, cells.sample))
        if may_count and (cycles := _as_marked_cycles(cells, is_first)):
            return cycles
    name = cells.heading.name
    values, unit = read_numbers(cells.grid, cells.column, cells.rows, name, cells.heading.unit, cells.row_units)
    column = Column(name, "reading", values, unit)
    return column if cells.wanted or (is_alone and not cells.says("cycle")) else _with_role(cells, column, is_first)


def _holds_numbers(cells: Cells) -> bool:
    """A column with some numbers in it is one of numbers with faults, unless it is plainly one of names."""
    if cells.heading.unit and not cells.says("direction", "time"):
        return True
    if not cells.sample:
        return True
    is_one_name = not cells.plain and len(set(cells.sample)) == 1 and cells.sample[0][0].isalpha()
    is_decimal = cells.plain > cells.filled / 2 and (cells.grid.numbers[cells.column, cells.rows] % 1 > 0).any()
    if is_one_name or (cells.says("operator", "part", "group", "direction") and not is_decimal):
        return False
    if cells.plain > 1 and len(set(cells.sample)) == 1:  # one word, such as 'lost', in place of most readings
        return True
    numeric = [text for text in cells.sample if is_value(text) or resembles_number(text)]
    share = (cells.plain + len(numeric) / len(cells.sample) * (cells.filled - cells.plain)) / cells.filled
    numbers = cells.grid.numbers[cells.column, cells.rows]
    return (
        share >= 0.5 or bool((numbers % 1 > 0).any()) or sum(bool(re.search(r"\d[.,]\d", text)) for text in numeric) > 1
    )


def _as_moments(cells: Cells) -> Column | None:
    """The column as dates or times of day, if that is what it holds."""
    name, unit, sample = cells.heading.name, cells.heading.unit, cells.sample
    timed = mentions(name, "time")
    moments = sum(map(dates.is_moment, sample))
    if not sample or (unit and _dimension(unit) == "angle"):
        return None
    if 2 * moments < len(sample) or cells.plain > cells.filled / 2:
        return (
            cells.unused("times that cannot be read") if cells.says("time") and not cells.plain and not unit else None
        )
    like_angles = all(map(dates.could_be_angle, sample)) and not timed
    if like_angles and (mentions(name, "angle") or moments < len(sample)):
        return None
    seconds = dates.seconds(cells.texts())
    dated = dates.has_date(sample[0])
    # Readings that scatter about one value do not keep rising, as a clock does.
    ticking = (
        seconds is not None and not dated and len(seconds) > 4 and (np.diff(dates.past_midnight(seconds)) > 0).all()
    )
    if like_angles and not ticking:
        raise Question(
            f"column '{name}': {quoted(sample[0])} could be an angle or a {'date' if dated else 'time'}.",
            way("for an angle", units=f"{name}={SEXAGESIMAL}"),
            way("to leave it out", ignore=name),
        )
    if seconds is None:
        return cells.unused("dates with gaps, or whose day and month cannot be told apart")
    return Column(name, "time", seconds, note="date" if dated else "time of day")


def _dimension(unit: str) -> str | None:
    known = units.find_unit(unit)
    return "angle" if unit in (SEXAGESIMAL, PACKED) else known.dimension if known else None


def _with_role(cells: Cells, column: Column, is_first: bool) -> Column:
    values, unit = column.numbers, column.unit
    dimension = _dimension(unit) if unit else None
    if dimension == "temperature":
        return replace(column, role="temperature")
    if dimension == "time" and unit and _rises(values) and (cells.says("time") or len(values) > 4):
        return replace(column, role="time", values=values * units.get_unit(unit).scale, unit="s")
    if unit:
        return column
    is_of_a_room = bool(np.nanmin(values) >= 5 and np.nanmax(values) <= 100)  # 'RH' is also the right hand's gauge
    if cells.says("temperature") or (mentions(column.name, "temperature") and is_of_a_room):
        return replace(column, role="unused", note="a temperature without a unit")
    if mentions(column.name, "ambient") and is_of_a_room:
        return replace(column, role="unused", note="room conditions")
    if cells.says("time") and _rises(values) and (len(column.name) > 1 or (np.diff(values) > 0).sum() > 3):
        return replace(column, role="unused", note="a time without a unit")
    return _whole_numbers(cells, column, is_first)


def _as_marked_cycles(cells: Cells, is_first: bool) -> Column | None:
    """A count of cycles in which some are marked, as '6a' and '1R' are, or which starts with 'Ref'."""
    name, numbers = cells.heading.name, cells.grid.numbers[cells.column, cells.rows]
    if cells.plain < 2 or _whole_numbers(cells, Column(name, "reading", numbers), is_first).role != "cycle":
        return None
    least, most = np.nanmin(numbers), np.nanmax(numbers) + cells.filled - cells.plain
    for at in np.flatnonzero(cells.grid.worded[cells.column, cells.rows]).tolist():
        text = cells.grid.cell(cells.rows[at], cells.column)
        marked = re.fullmatch(r"\D*([0-9]{1,9})\D*", text)
        if marked and int(marked[1]) <= most:
            numbers[at] = int(marked[1])
        elif at == 0 and mentions(text, "datum"):
            numbers[at] = least - 1
        else:
            raise Question(
                f"{cells.grid.place(cells.rows[at], name)}: {quoted(text)} is no cycle's number.",
                way("if the row is a cycle", ignore=name),
                way("if it is none", rows=as_ranges(cells.grid, np.delete(cells.rows, at))),
            )
    return Column(name, "cycle", numbers, labels=cells.texts())


def _whole_numbers(cells: Cells, column: Column, is_first: bool) -> Column:
    taken = column.numbers[~np.isnan(column.numbers)]
    if (taken != np.rint(taken)).any() or np.abs(taken).max() > 1e15:
        return column
    if mentions(column.name, "flag") and np.abs(taken).max() < 4:
        return cells.unused("flags")
    steps = np.diff(taken)
    ones = float(np.mean(steps == 1)) if len(steps) else 0.0
    counts = cells.says("cycle") and _is_numbering(taken, rising_will_do=not cells.says("tally"))
    from_one = taken[0] in (0, 1) and len(steps) > (1 if is_first else 3) and ones == 1
    if (
        counts
        or from_one
        or _counts_rounds(taken, cells)
        or (is_first and len(steps) > 3 and ones >= 0.7 and (steps != 0).all())
    ):
        if cells.says("part", "operator"):
            return cells.as_label()
        return replace(column, role="cycle")
    if cells.says("operator", "part", "direction") or (cells.says("group") and not re.search(r"\d", column.name)):
        return cells.as_label()
    return column


def _counts_rounds(taken: Floats, cells: Cells) -> bool:
    """Exactly 1, 1, 2, 2, 3, 3 or, under no heading, 1, 2, 3, 1, 2, 3."""
    size = int(np.ptp(taken)) + 1
    if (
        taken[0] not in (0, 1)
        or size < 3
        or len(taken) % size
        or len(taken) == size
        or mentions(cells.heading.name, "target")
    ):
        return False
    once, times = taken[0] + np.arange(size), len(taken) // size
    is_repeated = np.array_equal(taken, once.repeat(times)) and not cells.says("group")
    return is_repeated or (not cells.heading.named and np.array_equal(taken, np.tile(once, times)))


def _is_numbering(taken: Floats, rising_will_do: bool) -> bool:
    """Counting up, perhaps anew for each group, or 1 to n in any order. 'Reading' may also head whole readings."""
    steps = np.diff(taken)
    if taken.min() < 0 or (steps > 0).all():
        return bool(taken.min() >= 0 and (rising_will_do or taken[0] <= 1 or len(steps) > 7 or len(set(steps)) < 2))
    orderly = (steps == 0) | (steps == 1) | (taken[1:] == taken.min())
    counts_on = orderly.mean() >= 0.8 and (np.mean(steps == 1) >= 0.5 or (steps >= 0).all() or len(steps) > 15)
    shuffled = taken.min() <= 1 and np.array_equal(np.sort(taken), taken.min() + np.arange(len(taken)))
    return bool((counts_on and taken.min() <= 1) or shuffled or (steps == -1).all())


def _rises(values: Floats) -> bool:
    taken = values[~np.isnan(values)]
    return bool((np.diff(taken) >= 0).all() and taken[-1] > taken[0])


def units_in(cells: Cells) -> list[str | None] | None:
    """Each row's unit, if the column does nothing but name them."""
    if cells.plain or not cells.sample or not all(map(unit_named, set(cells.sample))):
        return None
    if all(len(text) == 1 and text.isalpha() for text in cells.sample) and not cells.says("part"):  # 'unit' heads both
        return None
    texts = cells.texts()
    known = {text: unit_named(text) for text in set(texts)}
    return [known[text] for text in texts] if all(unit or not text for text, unit in known.items()) else None
