"""A result as CSV files or a workbook, with its numbers unrounded."""

import codecs
import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any, BinaryIO

from rig.disk import without_link
from rig.judging.export_marks import DOUBTS, as_cell, travels_with_readings
from rig.report.characters import visible
from rig.report.details import report_number
from rig.report.grid import row_count
from rig.report.result_tables import SIMULATED, headline, unseen, verdict_word
from rig.report.saving import check_suffix, replacing
from rig.report.workbook import Cell, HeadingRow, Row, write_workbook
from rig.result import Channel, LimitRecord, Result, Table
from rig.version import VERSION

_FORMULA_STARTS = ("=", "+", "-", "@")


def export(result: Result, path: Path | str) -> list[Path]:
    """Write NAME.xlsx, or the readings to NAME.csv and the rest to NAME-results.csv. Return the files written.

    A result that has no readings is written to NAME.csv alone.
    """
    path = Path(path)
    marked = _with_findings(result.readings, result) if result.readings else None
    readings = [("Readings", _table_rows(marked))] if marked else []
    if check_suffix(path, (".csv", ".xlsx"), "an export") == ".xlsx":
        tables = [(table.title, _table_rows(table)) for table in _tables(result)]
        with replacing(path) as file:
            write_workbook(file, _result_rows(result), [*readings, *tables])
        return [path]
    with replacing(path) as file:
        if not marked:
            _write_csv(file, _result_and_table_rows(result))
            return [path]
        _write_csv(file, _table_rows(marked))
        beside = path.with_name(f"{path.stem}-results{path.suffix}")
        with replacing(without_link(beside)) as second:
            _write_csv(second, _result_and_table_rows(result))
    return [path, beside]


def _with_findings(readings: Table, result: Result) -> Table:
    """Add the result's findings to an exported table, so that the table gets the same verdict."""
    cell = as_cell(filter(travels_with_readings, [*result.findings, *result.export_findings]))
    return replace(readings, exported={**readings.exported, DOUBTS: [cell] * row_count(readings)}) if cell else readings


def _tables(result: Result) -> list[Table]:
    raw = result.details.raw if result.details else None
    return [*result.tables, raw] if raw else list(result.tables)


def _result_rows(result: Result) -> Iterator[Row]:
    verdict = headline(result)
    about = [
        *([("Simulated", SIMULATED)] if result.simulated else []),
        ("Verdict", verdict.word.lower()),
        ("Summary", verdict.reason),
        *([("σ convention", result.criteria.sigma), ("Rule", result.criteria.rule)] if result.channels else []),
        *([("Tails", "long")] if result.criteria.tails == "long" else []),
        *([("Unseen faults", unseen(result))] if result.cycles else []),
        *result.facts.items(),
        *([("Report number", report_number(result))] if result.details else []),
        ("Software", f"Reseat {VERSION}"),
    ]
    yield HeadingRow([_cell(result.title)])
    yield from ([_cell(label), _cell(text)] for label, text in about)
    yield from _records([_channel_record(name, channel, result.complete) for name, channel in result.channels.items()])
    yield from _records(
        [
            {
                "Figure": figure.label,
                "Unit": figure.unit,
                "Value": figure.value,
                "Predicted": figure.predicted,
                "Limit": figure.limit,
                "Verdict": verdict_word(figure.verdict, result.complete),
                "Lower limit": figure.lower,
                **_ends("95 % interval", figure.interval),
            }
            for figure in result.figures.values()
        ]
    )
    yield from _records(
        [{"Warnings": one.sentence, "Severity": one.severity, "Code": one.code} for one in result.findings]
    )
    yield from _records([{"Deviations": sentence} for sentence in result.deviations])
    yield from _records([_limit_record(record) for record in result.limits])
    yield from _records([{"Method": step} for step in result.method])


def _result_and_table_rows(result: Result) -> Iterator[Row]:
    yield from _result_rows(result)
    for table in _tables(result):
        yield from ([], [_cell(table.title), _cell(table.note)])
        yield from _table_rows(table)


def _channel_record(name: str, channel: Channel, complete: bool) -> dict[str, Any]:
    record = {
        "Channel": name,
        "Unit": channel.unit,
        "n": channel.n,
        "Missing": channel.missing,
        "Mean": channel.mean,
        "σ": channel.sigma,
        "3σ": channel.three_sigma,
        **_ends("3σ 95 % interval", channel.three_sigma_interval),
        "3σ 95 % bound": channel.three_sigma_bound,
        "Limit": channel.limit,
        "Verdict": verdict_word(channel.verdict, complete),
        "Cycles needed": channel.cycles_needed,
        "Half range": channel.half_range,
        **_ends("Tolerance interval", channel.tolerance_interval),
        "Rig noise σ": channel.noise,
    }
    if model := channel.model:
        record |= {
            **_ends("Worst case", model.worst_case),
            "Predicted mean": model.mean,
            "Predicted σ": model.sigma,
            **_ends("σ band", model.sigma_band),
            "3σ within worst case": model.three_sigma_within_worst_case,
            "Range within worst case": model.range_within_worst_case,
            "σ within band": model.sigma_within_band,
        }
    return record


def _limit_record(record: LimitRecord) -> dict[str, Any]:
    ends = {"Limit on": record.name, "Unit": record.unit, "Limit": record.limit, "Lower limit": record.lower}
    return ends | {"From": record.source, "Status": record.status, "Reason": record.reason}


def _ends(label: str, ends: tuple[float, float] | None) -> dict[str, float | None]:
    low, high = ends or (None, None)
    return {f"{label} low": low, f"{label} high": high}


def _records(records: Sequence[dict[str, Any]]) -> Iterator[Row]:
    if records:
        headers = max(records, key=len)
        yield from ([], HeadingRow(headers))
        yield from ([_cell(record.get(header)) for header in headers] for record in records)


def _table_rows(table: Table) -> Iterator[Row]:
    columns = {**table.columns, **table.exported}
    yield HeadingRow(map(_cell, columns))
    yield from zip_longest(*(map(_cell, column) for column in columns.values()))


def _cell(value: Any) -> Cell:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None if math.isnan(value) else str(value)
    if value is None or isinstance(value, int):
        return value
    return _cell(value.item()) if hasattr(value, "item") else visible(str(value))


def _write_csv(file: BinaryIO, rows: Iterable[Row]) -> None:
    # Without the byte-order mark, Excel reads the file in the machine's own code page.
    csv.writer(codecs.getwriter("utf-8-sig")(file)).writerows(map(_as_text_in_csv, row) for row in rows)


def _as_text_in_csv(cell: Cell) -> Cell:
    """Put an apostrophe before text that a spreadsheet would otherwise run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS) else cell
