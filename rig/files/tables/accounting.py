"""Accounts for the numbers that Reseat excluded by guessing, although they stand where readings stand.

Such a number is explained if it is labelled as a limit, or if it is a statistic whose arithmetic checks out. Any other
stays in `Log.unexplained`, and the file is then judged with and without it.
"""

import bisect
import itertools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from rig import units
from rig.errors import InputError
from rig.files.contents import LAST_ROW, NOT_CHOSEN, Column, Floats, Hints, Log, StrayRow, Unexplained, quoted
from rig.files.formats.cells import SEXAGESIMAL, DecimalMark, is_value, read_value, uncommented
from rig.files.formats.grid import Grid
from rig.files.tables.body import ABOVE, OUTSIDE
from rig.files.tables.doubtful_rows import doubtful_row_findings
from rig.files.tables.headings import split_heading
from rig.files.tables.row_kinds import COMMENT, SUMMARY
from rig.files.tables.summary_rows import BY_ARITHMETIC, HALF_DIGIT, rounding
from rig.files.words import Statistic, statistics_named
from rig.judging.verdict import decide
from rig.result import Concerns, FindingKind, Result
from rig.result.wording import first_few

_HEADING = "heading"
_MOST_NAMED = 5  # rows
_UNLABELLED_KINDS: set[Statistic] = {"centre", "spread", "range", "least", "greatest"}  # for a row without a label
_MOST_OTHERS = 30  # other columns, or groups, that a statistic may be of
_MOST_SIGMAS = 6  # A whole number up to this that opens a text is taken as a factor, as in '3 sigma'.
_NUMBER_IN_TEXT = re.compile(
    r"(?:^|(?<=[\s:=;|#/%*(])|(?<=\D,))[+-]?\d+(?:[.,]\d+)?(?:[eE][+-]?\d+)?(?![\w:/-]|[.,]\d)"
)

LIMIT_ROW = FindingKind(
    "limit-row",
    "note",
    Concerns.READINGS,
    "A row of a file is labelled as a limit, a tolerance or a nominal value. It is excluded.",
    "To judge the readings against a limit, give --limit.",
)
EXCLUDED_NUMBER = FindingKind(
    "excluded-number",
    "warning",
    Concerns.READINGS,
    "Reseat excluded a number in a column of readings by guessing, and it is neither a limit nor a statistic of "
    "the readings. The file is judged with and without it.",
    "Look at the file with --preview, and choose the readings with --rows.",
)
EXCLUDED_NUMBER_DECIDES = FindingKind(
    "excluded-number-decides",
    "blocks_verdict",
    Concerns.READINGS,
    "The verdict changes if the numbers that Reseat excluded by guessing count as readings.",
    "Look at the file with --preview, and choose the readings with --rows.",
)
EXCLUDED_NUMBER_UNCHECKED = FindingKind(
    "excluded-number-unchecked",
    "blocks_pass",
    Concerns.READINGS,
    "The file cannot be judged with the numbers that Reseat excluded by guessing, so their effect is not known.",
    "Look at the file with --preview, and choose the readings with --rows.",
)


def strays_of_table(grid: Grid, log: Log, hints: Hints) -> Iterator[StrayRow]:
    """Yield the excluded rows that have a number in a column of readings, in the order of the file."""
    places = [place - grid.origin for column in log.having("reading") for place in column.places]
    first_reading = grid.row(int(grid.lines.searchsorted(log.rows[0])))
    for line, why in sorted(_rows_excluded_by_guess(grid, log, hints).items()):
        prefix, cells = _realigned(first_reading, grid.row(int(grid.lines.searchsorted(line))))
        numbers = {at: text for at in places if (text := _number_in(cells[at]))}
        if not numbers:
            continue
        is_in_a_table = why not in (ABOVE, OUTSIDE, _HEADING, COMMENT) or (why == ABOVE and bool(log.headings))
        fills_most_columns = 2 * len(numbers) > len(places)
        if is_in_a_table or (fills_most_columns and _could_be_a_reading(first_reading, cells, numbers, why)):
            words = [prefix, *(cell for cell in cells[: max(numbers) + 1] if not is_value(cell))]
            is_a_row = why.startswith(SUMMARY) and all(is_value(cells[at]) for at in numbers)
            by_place = {grid.origin + at: text for at, text in numbers.items()}
            yield StrayRow(line, " ".join(filter(None, words)), by_place, is_a_row)


def account_for_strays(log: Log, strays: Sequence[StrayRow], decimal: DecimalMark, hints: Hints) -> Log:
    """Sort the strays into limits, statistics and unexplained rows. An unexplained row named by --rows is used."""
    if not strays:
        return log
    columns, statistics = log.having("reading"), _Statistics(log)
    unexplained, like_readings, limits = [], [], []
    for stray in strays:
        numbers = [(column, *number) for column in columns if (number := _number(column, stray, decimal))]
        if numbers and "limit" in statistics_named(stray.label):
            limits.append(stray)
            continue
        unmatched = {
            column.places[0]: value
            for column, value, half_digit in numbers
            if not statistics.explain(stray, column, value, half_digit)
        }
        if unmatched:
            unexplained.append(Unexplained(stray.row, stray.label, unmatched))
            if stray.is_a_row and len(unmatched) == len(numbers):
                like_readings.append(unexplained[-1])
    chosen = _stated_as_readings(like_readings, log, hints)
    log = replace(log, unexplained=unexplained)
    log = log.including(chosen) if chosen else log
    findings = []
    for one in chosen:
        findings += doubtful_row_findings([one.row], f"labelled {quoted(one.label)}")
    if limits:
        text = (
            f"The numbers in {_describe_rows(log, limits)} are labelled as limits or nominal values, so they are "
            "not used as readings. Reseat does not apply them as limits either."
        )
        findings.append(LIMIT_ROW(text))
    if log.unexplained:
        where = _describe_rows(log, log.unexplained)
        text = f"The numbers in {where} are excluded, but match no statistic of the readings."
        findings.append(EXCLUDED_NUMBER(text))
    return replace(log, findings=[*log.findings, *findings])


def _stated_as_readings(rows: list[Unexplained], log: Log, hints: Hints) -> list[Unexplained]:
    """Return the rows that lie in a closed range of --rows which contains no other excluded row."""
    other_excluded = sorted(log.left_out.keys() - {one.row for one in rows})
    exact_ranges = [
        (first, last)
        for first, last in hints.rows
        if last < LAST_ROW and bisect.bisect_left(other_excluded, first) == bisect.bisect(other_excluded, last)
    ]
    return [one for one in rows if any(first <= one.row <= last for first, last in exact_ranges)]


def judged_both_ways(result: Result, with_unexplained: Callable[[], Result]) -> Result:
    """Make a verdict inconclusive if it changes once the unexplained numbers count as readings."""
    if result.verdict not in ("pass", "fail") or not any(one.kind is EXCLUDED_NUMBER for one in result.findings):
        return result
    try:
        other = with_unexplained().verdict
    except InputError:
        text = "The readings cannot be judged together with the numbers that Reseat excluded by guessing."
        return decide(result.with_findings(EXCLUDED_NUMBER_UNCHECKED(text)))
    if other == result.verdict:
        return result
    text = (
        f"The verdict is {result.verdict} without the numbers that Reseat excluded by guessing, and {other} with them."
    )
    return decide(result.with_findings(EXCLUDED_NUMBER_DECIDES(text)))


def _describe_rows(log: Log, strays: Sequence[StrayRow | Unexplained]) -> str:
    word = "column" if "transposed" in log.form else "row"
    names = [f"{one.row} ({quoted(one.label)})" if one.label else str(one.row) for one in strays]
    return f"{word}{'s' if strays[1:] else ''} {first_few(names, _MOST_NAMED)}"


def _rows_excluded_by_guess(grid: Grid, log: Log, hints: Hints) -> dict[int, str]:
    """Return the rows that a guess excluded, with the reasons. Rows above the header do not count."""
    if hints.header is None:
        rows = dict.fromkeys(log.headings, _HEADING) | dict.fromkeys(_earlier_table(grid, log), "an earlier table")
    else:
        rows = {}
    start = max(hints.header or 0, min(log.headings, default=0))
    for row, why in log.left_out.items():
        if row > start and why != NOT_CHOSEN and not why.startswith(BY_ARITHMETIC):
            rows[row] = why
    return {row: why for row, why in rows.items() if hints.chooses(row)}


def _earlier_table(grid: Grid, log: Log) -> list[int]:
    """Return the consecutive rows above the headings that have a number wherever the first row of readings has."""
    end, first = grid.lines.searchsorted([min(log.headings, default=0), log.rows[0]])
    places = [at - grid.origin for one in log.columns if one.role in ("reading", "cycle") for at in one.places]
    places = [at for at in places if not np.isnan(grid.numbers[at, first])]
    alike = np.logical_and.reduce(~np.isnan(grid.numbers[places, :end]))
    if len(places) < 2:  # Words are not allowed here, or a list of names and settings would count as a table.
        alike &= bool(places) & ~grid.worded[:, :end].any(axis=0)
    pairs = np.flatnonzero(alike[1:] & alike[:-1])
    return list(grid.lines[np.union1d(pairs, pairs + 1)].tolist())


def _realigned(first_reading: list[str], cells: list[str]) -> tuple[str, list[str]]:
    """Remove words or a comment mark that shifted a row's cells. Return those words, and the realigned cells."""
    cells = [uncommented(cells[0]) or cells[0], *cells[1:]]
    words = list(itertools.takewhile(lambda cell: cell and not is_value(cell), cells))
    if is_value(first_reading[0]) and sum(map(is_value, cells)) >= sum(map(is_value, first_reading)):
        return " ".join(words), [*cells[len(words) :], *[""] * len(words)]
    return "", cells


def _number_in(cell: str) -> str:
    """Return the cell if it is a value, and otherwise a number that it opens or ends with, as in 'max: 4.2'."""
    if is_value(cell) or not cell:
        return cell
    has_a_key = bool(re.search("[:=;,|]", cell))
    text = (split_heading(cell)[0] if has_a_key else cell)[:200]
    for number in _NUMBER_IN_TEXT.finditer(text):
        is_whole = number[0].isdecimal()
        if number.start() == 0 and (not is_whole or int(number[0]) > _MOST_SIGMAS):
            return number[0]
        if number.end() == len(text) and (not is_whole or has_a_key):  # 'Load 2' is a name and holds no reading.
            return number[0]
    return ""


def _could_be_a_reading(first_reading: list[str], cells: list[str], numbers: dict[int, str], why: str) -> bool:
    """Return whether a title, a caption or a comment with numbers could be a row of readings like `first_reading`."""
    extra_cells = sum(map(bool, cells)) - sum(map(bool, first_reading))
    if extra_cells > 1:  # One extra cell may be a remark.
        return False
    are_values = all(is_value(cells[at]) for at in numbers)
    if why == COMMENT and are_values and extra_cells == 0:
        return True
    if any(_decimals(text) == _decimals(first_reading[at]) > 0 for at, text in numbers.items()):
        return True
    if not all(cells[at].startswith(text) for at, text in numbers.items()):
        return False
    has_fraction = any(re.fullmatch(r"[+-]?\d*[.,]\d+(e[+-]?\d+)?", text) for text in numbers.values())
    if why == _HEADING:  # A whole number in a heading may be the name of a channel.
        return has_fraction or (len(numbers) == 1 and not split_heading(cells[min(numbers)])[1])
    return not cells[0].endswith(":") and (has_fraction or is_value(cells[0]) or 0 in numbers)


def _decimals(text: str) -> int:
    return len(fraction[1]) if (fraction := re.search(r"[.,](\d+)\D*$", text)) else 0


def _number(column: Column, stray: StrayRow, decimal: DecimalMark) -> tuple[float, float] | None:
    """Return a stray's number in a column's unit and half of its last digit, or None if it cannot be a reading."""
    texts = [stray.cells.get(place, "") for place in column.places]
    try:
        values = [value for text in texts if (value := read_value(text, decimal))]
        if not values:
            return None
        ending = re.search(r"(?:[.,](\d+))?(?:[eE]([+-]?\d+))?\D*$", texts[-1])
        decimals, exponent = (len(ending[1] or ""), int(ending[2] or 0)) if ending else (0, 0)
        half_digit = HALF_DIGIT * 10.0 ** (exponent - decimals)
        if len(values) == 3:  # degrees, minutes and seconds
            degrees, minutes, seconds = (value.number for value in values)
            return math.copysign(abs(degrees) * 3600 + minutes * 60 + seconds, degrees), half_digit
        number, unit = values[-1]
        if column.is_packed and not unit and decimals > 3:  # In ddd.mmss, the fourth decimal is 1″.
            return units.unpack(number), half_digit * 1e4
        factor = units.convert(1.0, unit.replace(SEXAGESIMAL, "arcsec"), column.unit) if unit and column.unit else 1.0
    except (InputError, OverflowError):
        return None
    return number * factor, half_digit * factor


class _Statistics:
    """Checks a labelled number against the readings that it may be a statistic of."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._columns = {column.name: column for column in log.having("reading")}
        self._block_starts = np.array(sorted({0, *log.rows.searchsorted([*log.left_out, *log.headings]).tolist()}))
        self._mean_and_sigma: Callable[[str], tuple[float, float]] = cache(self._calculate_mean_and_sigma)
        self._column_statistics: Callable[[str, Statistic], list[float]] = cache(self._of_a_column)
        self._other_statistics: Callable[[str, Statistic], list[float]] = cache(self._of_other_readings)

    def explain(self, stray: StrayRow, column: Column, value: float, half_digit: float) -> bool:
        """Return whether a value matches a statistic that its label allows.

        `half_digit` is half of the value's last digit. The tolerance from it is capped at σ/2, since a value with few
        digits would match almost anything.
        """
        # The statistic may have been calculated before the readings were rounded.
        reading_error = rounding(column.numbers[:1000].tolist())
        _, spread = self._mean_and_sigma(column.name)
        factors = {1.0, _factor(stray.label, column)}
        targets = [(value * factor, min(half_digit * factor, spread / 2) + reading_error / 3) for factor in factors]
        kinds = statistics_named(stray.label) or _UNLABELLED_KINDS
        # A gauge that has lost contact reads 0. That must not match the variance, which is often nearly 0.
        if value == 0 and spread > half_digit:
            kinds = kinds - {"spread", "range"}
        candidates = (one for kind in kinds for one in self._candidates(stray.row, column.name, kind))
        return any(abs(one - target) <= tolerance for one in candidates for target, tolerance in targets)

    def _candidates(self, row: int, name: str, kind: Statistic) -> Iterator[float]:
        """Yield the statistics that a value may be, starting with those of its own column and of the rows above it."""
        if kind == "centre":  # This is nearly always the mean, which saves finding the median of a long column.
            yield self._mean_and_sigma(name)[0]
        yield from self._column_statistics(name, kind)
        end = int(self._log.rows.searchsorted(row))
        start = self._block_starts[max(int(self._block_starts.searchsorted(end)) - 1, 0)]
        if end - start < len(self._log.rows):  # The block above this row is only a part of the readings.
            for each in [name, *list(self._columns)[:_MOST_OTHERS]]:
                yield from _statistics_of_kind(self._columns[each].numbers[start:end], kind)
        yield from self._other_statistics(name, kind)

    def _calculate_mean_and_sigma(self, name: str) -> tuple[float, float]:
        numbers = self._columns[name].numbers
        values = numbers[~np.isnan(numbers)]
        return (float(values.mean()), float(values.std(ddof=1))) if len(values) > 1 else (math.nan, 0.0)

    def _of_a_column(self, name: str, kind: Statistic) -> list[float]:
        return _statistics_of_kind(self._columns[name].numbers, kind)

    def _of_other_readings(self, name: str, kind: Statistic) -> list[float]:
        """Calculate a statistic of each other column, of all columns together, and of each group of this column."""
        others = [column.numbers for column in self._columns.values()][:_MOST_OTHERS]
        samples = [*others, np.concatenate(others)]
        for column in self._log.having("label"):
            if len(names := set(column.labels)) <= _MOST_OTHERS:
                labels = np.array(column.labels, dtype=object)
                samples += [self._columns[name].numbers[labels == one] for one in names]
        return [value for sample in samples for value in _statistics_of_kind(sample, kind)]


def _factor(label: str, column: Column) -> float:
    """Return the factor from the unit in a label such as '3σ (µm)' to the column's unit."""
    unit = split_heading(label)[1]
    try:
        return units.convert(1.0, unit, column.unit or "mm") if unit else 1.0
    except InputError:
        return 1.0


def _statistics_of_kind(sample: Floats, kind: Statistic) -> list[float]:
    """Return what a spreadsheet may mean by a statistic of this kind."""
    values = sample[~np.isnan(sample)]
    if len(values) < 2:
        return []
    mean, least, most = float(values.mean()), float(values.min()), float(values.max())
    if kind == "spread":
        sigmas = [float(values.std(ddof=ddof)) for ddof in (1, 0)]
        multiples = [times * sigma for times in (1, 2, 3, 4, 6, len(values) ** -0.5) for sigma in sigmas]
        bounds = [mean + times * sigma for times in (-3, -2, 2, 3) for sigma in sigmas]
        deviations = [float(np.abs(values - mean).mean()), most - mean, mean - least, most - least, (most - least) / 2]
        return [*multiples, *bounds, *deviations, *(sigma**2 for sigma in sigmas), math.hypot(mean, sigmas[1])]
    if kind == "centre":
        return [mean, float(np.median(values))]
    return {
        "least": [least],
        "greatest": [most, max(most, -least)],
        "range": [most - least, (most - least) / 2],
        "total": [len(values), mean * len(values)],
    }.get(kind, [])
