"""Recognises unlabelled rows of means or σ by their arithmetic.

A row is excluded only if readings would hardly ever match so well. A value that equals a reading above it, as a maximum
does, is not evidence. Neither is the next step of a coarse gauge.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from rig.files.contents import Floats, Log
from rig.files.tables.doubtful_rows import DOUBTFUL_ROW
from rig.files.tables.row_kinds import SUMMARY
from rig.result import Concerns, FindingKind

BY_ARITHMETIC = f"{SUMMARY}: "  # The reason for excluding such a row starts with this text.
HALF_DIGIT = 0.51  # Rounding changes a number by half of its last digit. The rest allows for floating-point error.
# If readings would match by chance less often than this, the rows are surely, or perhaps, summaries.
_SURE_CHANCE, _DOUBTFUL_CHANCE = 1e-6, 2e-3
_MOST_DECIMALS = 9
_MOST_ROWS = 8
_LEAST_READINGS = 3
_SAMPLE_READINGS = 1000  # This many readings show the number of decimals and the resolution.

SUMMARY_EXCLUDED = FindingKind(
    "summary-excluded",
    "warning",
    Concerns.READINGS,
    "The last rows have no label, but match statistics of the rows above too closely to be readings.",
    "If they are readings, choose them with --rows.",
)


def exclude_unlabelled_summaries(log: Log, starts: Sequence[int]) -> Log:
    """Exclude unlabelled summaries at the end of each table. `starts` has the first row of each further table."""
    parts = [log]
    if starts:
        tables = np.split(np.arange(len(log.rows)), log.rows.searchsorted(starts))
        parts = [log.take(rows) for rows in tables if len(rows)]
    parts = [_warn_of_detached_rows(_without_summaries(part)) for part in parts]
    if len(parts) == 1:
        return parts[0]
    kept = log.take(np.flatnonzero(np.isin(log.rows, np.concatenate([part.rows for part in parts]))))
    left_out = {row: why for part in parts for row, why in part.left_out.items()}
    findings = list(dict.fromkeys(finding for part in parts for finding in part.findings))
    return replace(kept, left_out=left_out, findings=findings)


def is_statistic_of(columns: Sequence[Floats], row: Sequence[float]) -> bool:
    """Return whether a row of numbers is one and the same statistic of each column."""
    statistics = [_ColumnSums(values, len(values)).statistics(len(values)) for values in columns]
    return bool(_matching_statistic(statistics, row))


def rounding(values: Iterable[float]) -> float:
    """Return the largest rounding error of numbers that have as many decimals as these."""
    decimals = max((_decimals(value) for value in values if not math.isnan(value)), default=0)
    return HALF_DIGIT * 10.0**-decimals


def _decimals(value: float) -> int:
    return next((count for count in range(_MOST_DECIMALS) if round(value, count) == value), _MOST_DECIMALS)


def _without_summaries(log: Log) -> Log:
    names, chance = _find_summaries([column.numbers for column in log.having("reading")])
    if not names:
        return log
    count = len(names)
    has_cycle_numbers = any(not np.isnan(column.numbers[-count:]).any() for column in log.having("cycle"))
    is_finer = all(_has_more_decimals(log, count, row) for row in range(-count, 0))
    is_sure = _are_surely_summaries(log, count, chance, is_finer)
    if has_cycle_numbers or not (is_sure or chance < _DOUBTFUL_CHANCE or is_finer):
        return log
    rows = [int(row) for row in log.rows[-count:]]
    where = f"rows {rows[0]}-{rows[-1]}" if count > 1 else f"row {rows[0]}"
    observation = f"The numbers in {where} equal the {', '.join(names)} of the readings above"
    if is_sure:
        has_reading = np.any([~np.isnan(column.numbers[:-count]) for column in log.having("reading")], axis=0)
        # In a single column, the empty lines above the summaries are not missing readings.
        end = np.flatnonzero(has_reading)[-1] + 1 if len(log.columns) == 1 else len(has_reading)
        kept = log.take(np.arange(end))
        finding = SUMMARY_EXCLUDED(f"{observation}, and are excluded.")
        left_out = {**log.left_out, **{row: BY_ARITHMETIC + name for row, name in zip(rows, names, strict=True)}}
        return replace(kept, left_out=dict(sorted(left_out.items())), findings=[*log.findings, finding])
    advice = f"If they are not readings, give --rows {log.rows[0]}-{log.rows[-count - 1]}."
    return replace(log, findings=[*log.findings, DOUBTFUL_ROW(f"{observation}, perhaps by chance.", advice=advice)])


def _are_surely_summaries(log: Log, count: int, chance: float, is_finer: bool) -> bool:
    """Return whether to exclude the last `count` rows. A gap or missing cycle numbers allow a weaker match."""
    counters = [column.numbers for column in log.having("cycle")]
    lacks_number = any(np.isnan(values[-count:]).all() and not np.isnan(values[:-count]).any() for values in counters)
    after_gap = log.rows[-count] - log.rows[-count - 1] > 1 or np.isnan(log.having("reading")[0].numbers[-count - 1])
    if chance < _SURE_CHANCE or (is_finer and lacks_number):
        return True
    return bool(lacks_number or after_gap) and chance < _DOUBTFUL_CHANCE


def _has_more_decimals(log: Log, count: int, row: int) -> bool:
    """Return whether a row has more decimals than any reading, in some column."""
    columns = [column.numbers for column in log.having("reading")]
    return any(rounding([each[row]]) < rounding(each[:-count][:_SAMPLE_READINGS].tolist()) for each in columns)


def _warn_of_detached_rows(log: Log) -> Log:
    """Warn of last rows that have no cycle number or follow a gap. They may be results, limits or temperatures."""
    tail = log.take(np.arange(max(len(log.rows) - 50, 0), len(log.rows)))
    has_reading = np.logical_or.reduce([~np.isnan(column.numbers) for column in tail.having("reading")])
    rows = tail.rows[has_reading]
    gaps = np.flatnonzero(np.diff(rows) > np.diff(rows).min() if len(rows) > 3 else [])
    has_number = [~np.isnan(column.numbers[has_reading]) for column in tail.having("cycle")]
    has_one_late_gap = len(gaps) == 1 and gaps[0] > 1 and gaps[0] >= len(rows) - 4  # At most three rows follow it.
    if has_number and len(rows) and has_number[0][0] and not any(each[-1] for each in has_number):
        observation = f"Row {rows[-1]} has no cycle number"
    elif not has_number and has_one_late_gap:
        observation = f"Row {rows[gaps[0] + 1]} is separated from the rows above by a gap"
    else:
        return log
    return replace(log, findings=[*log.findings, DOUBTFUL_ROW(f"{observation}, and is used.")])


def _find_summaries(channels: Sequence[Floats]) -> tuple[list[str], float]:
    """Return the statistics that the last rows match, and the probability that readings would match so well."""
    best: tuple[list[str], float] = [], 1.0
    height = len(channels[0])
    sums = [_ColumnSums(values, max(height - _MOST_ROWS, 0)) for values in channels]
    for count in range(1, min(_MOST_ROWS, height - _LEAST_READINGS) + 1):
        above = [each.statistics(height - count) for each in sums]
        rows = [[float(values[row]) for values in channels] for row in range(height - count, height)]
        names = [_matching_statistic(above, row) for row in rows]
        if all(names) and len(set(names)) == count:
            chance = math.prod(
                _chance_of_match(statistics, values[: height - count][-_SAMPLE_READINGS:], value, rounding(row))
                for row in rows
                for statistics, values, value in zip(above, channels, row, strict=True)
                if statistics and not math.isnan(value)
            )
            best = (names, chance) if chance < best[1] else best
    return best


class _ColumnSums:
    """Calculates statistics of a column's first rows, and adds up the part before `split` only once."""

    def __init__(self, values: Floats, split: int) -> None:
        head = values[:split]
        head = head[~np.isnan(head)] if np.isnan(head.sum()) else head
        self._rest, self._split = values[split:], split
        # The sums are taken from the first reading, so that a large offset does not cost precision.
        self._origin = float(head[0] if len(head) else np.nan_to_num(values[0]))
        self._extremes = [float(end) - self._origin for end in (head.min(), head.max())] if len(head) else []
        head = head - self._origin
        self._count, self._sum, self._squares = len(head), float(head.sum()), float(np.einsum("i,i", head, head))

    def statistics(self, rows: int) -> dict[str, float]:
        rest = [value - self._origin for value in self._rest[: rows - self._split].tolist() if not math.isnan(value)]
        n, total = self._count + len(rest), self._sum + sum(rest)
        if n < _LEAST_READINGS:
            return {}
        squares = max(self._squares + sum(value**2 for value in rest) - total**2 / n, 0.0)
        sample, population = math.sqrt(squares / (n - 1)), math.sqrt(squares / n)
        least, most = min(self._extremes + rest), max(self._extremes + rest)
        return {
            "mean": self._origin + total / n,
            "σ": sample,
            "population σ": population,
            "3σ": 3 * sample,
            "population 3σ": 3 * population,
            "least": self._origin + least,
            "greatest": self._origin + most,
            "range": most - least,
            "sum": self._origin * n + total,
        }


def _matching_statistic(above: Sequence[dict[str, float]], row: Sequence[float]) -> str:
    """Return the name of the statistic that a row equals in every column, or an empty string."""
    cells = [
        (statistics, value)
        for statistics, value in zip(above, row, strict=True)
        if statistics and not math.isnan(value)
    ]
    if not cells or not all(statistics["σ"] for statistics, _ in cells):
        return ""
    tolerance = rounding(row)
    for name in cells[0][0]:
        if all(abs(statistics[name] - value) <= tolerance for statistics, value in cells):
            return name
    return ""


def _chance_of_match(statistics: dict[str, float], readings: Floats, value: float, tolerance: float) -> float:
    """Return the probability of a reading this close to `value`. Cauchy tails are assumed, to allow for outliers."""
    levels = np.unique(readings[~np.isnan(readings)])
    is_near_zero = abs(value) < 10 * tolerance  # A gauge that has lost contact reads 0, so that is no evidence.
    if value in levels or is_near_zero or len(levels) < 2:
        return 1.0
    if tolerance >= rounding(levels.tolist()):  # A value with no extra decimals may be the gauge's next step.
        tolerance = max(tolerance, float(np.diff(levels).min()) / 2)
    distance = max(abs(value - statistics["mean"]) - tolerance, 0.0) / statistics["σ"]
    # This is the Cauchy density times the width of the interval that matches, with a margin of a factor of 3.
    return min(1.0, 3 * 2 * tolerance / statistics["σ"] / (math.pi * (1 + distance**2)))
