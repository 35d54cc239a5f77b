"""What was read from a file, for people and for programs."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from rig import units
from rig.analysis.readings import Readings
from rig.files.contents import Column, Log, quoted, stretches
from rig.result import Table
from rig.result.wording import headed, listed

_MOST_LISTED = 12
_MOST_COLUMNS_LISTED = 60


def facts(source: str, log: Log, groups: Sequence[str] = (), uses: Mapping[str, str] | None = None) -> dict[str, str]:
    """Describe what was read, for the head of a report. `uses` says what each column or channel was used as."""
    rows_with_remarks = log.rows[np.isin(log.rows, list(log.remarks))].tolist() if log.remarks else []
    other_columns = [each for each in log.columns if each.role != "reading"]
    by_label = {
        "File": describe_file(source, log.form),
        "Title": _listed(log.title, " / "),
        "Rows used": f"{len(log.rows):,}: {_spans(stretches(log.rows))}",
        "Excluded": _listed(_reasons(log), "; "),
        "Remarks": _listed((f"row {row} {quoted(log.remarks[row])}" for row in rows_with_remarks), "; "),
        "Readings": _listed(_described(log.having("reading")), most=_MOST_COLUMNS_LISTED),
        "Other columns": _listed(_described(other_columns), most=_MOST_COLUMNS_LISTED),
        "Assumed": _listed(log.assumed, "; "),
        "Grouped by": ", ".join(groups),
        "Taken as": _listed((f"{name} = {use}" for name, use in (uses or {}).items()), most=_MOST_COLUMNS_LISTED),
    }
    return {label: text for label, text in by_label.items() if text}


def describe_file(source: str, form: Mapping[str, str]) -> str:
    details = [template.format(form[name]) for name, template in _DETAILS.items() if name in form]
    return f"{source} ({', '.join(details)})" if details else source


_DETAILS = {
    "format": "{}",
    "sheet": "sheet '{}'",
    "encoding": "{}",
    "separator": "separator {}",
    "decimal": "decimal {}",
    "transposed": "{}, so rows and columns are exchanged",
    "header": "header in row {}",
}


def document(
    source: str, log: Log, groups: Sequence[str] = (), uses: Mapping[str, str] | None = None
) -> dict[str, Any]:
    """Describe what was read, as the JSON key `input`."""
    return {
        "file": source,
        **{name: log.form.get(name) for name in ("format", "sheet", "encoding", "separator", "decimal")},
        "transposed": "transposed" in log.form,
        "columns": [
            {"name": each.name, "role": each.role, "unit": each.unit, "note": each.note} for each in log.columns
        ],
        "rows_used": len(log.rows),
        "rows_left_out": [{"first": first, "last": last, "why": why} for first, last, why in excluded_stretches(log)],
        "assumed": list(log.assumed),
        "grouped_by": list(groups),
        "taken_as": dict(uses or {}),
    }


def readings_table(readings: Readings) -> Table:
    """Tabulate the readings with one row for each cycle. A group with fewer cycles ends in empty cells."""
    length = max(len(series.values) for series in readings.series)
    columns: dict[str, Any] = {"cycle": readings.cycles or range(1, length + 1)}
    if readings.times is not None:
        columns["time (s)"] = readings.times - np.nanmin(readings.times)
    for series in readings.series:
        missing = length - len(series.values)
        padded = np.append(series.values, [np.nan] * missing) if missing else series.values
        columns[headed(series.name, series.unit)] = padded
    columns |= {headed(name, "degC"): values for name, values in readings.temperatures.items()}
    return Table("Readings", columns)


def rows_table(log: Log) -> Table:
    """Tabulate the columns as they stand in the file."""
    shown = [each for each in log.columns if each.role in ("reading", "cycle", "label", "temperature")]
    return Table("Readings", {headed(each.name, each.unit): each.labels or each.numbers for each in shown})


def excluded_stretches(log: Log) -> list[tuple[int, int, str]]:
    """Return (first, last, reason) for each run of rows excluded for one reason. Empty rows do not end a run."""
    rows = sorted(log.left_out)
    # Two excluded rows have the same number of used rows above them only if no used row lies between them.
    places = zip(rows, log.rows.searchsorted(rows).tolist(), strict=True)
    runs = itertools.groupby(places, lambda place: (place[1], log.left_out[place[0]]))
    return [(members[0], members[-1], why) for (_, why), run in runs if (members := [row for row, _ in run])]


def _spans(spans: Iterable[tuple[int, int]]) -> str:
    return _listed(f"{first}-{last}" if first < last else str(first) for first, last in spans)


def _reasons(log: Log) -> Iterator[str]:
    spans = defaultdict(list)
    for first, last, why in excluded_stretches(log):
        spans[why].append((first, last))
    for why, ranges in spans.items():
        is_one_row = ranges[0][0] == ranges[-1][1]
        yield f"{'row' if is_one_row else 'rows'} {_spans(ranges)} ({why})"


def _described(columns: Iterable[Column]) -> Iterator[str]:
    """Describe each column. Adjacent columns with the same note are listed together."""
    for (details, note), group in itertools.groupby(columns, lambda each: (_details(each), each.note)):
        names = [each.name for each in group]
        if note and len(names) < _MOST_COLUMNS_LISTED:
            names = [listed(names)]
        yield from (f"{name} ({details})" for name in names)


def _details(column: Column) -> str:
    if column.role == "reading":
        details = [units.symbol(column.unit) or "no unit", column.note]
    else:
        details = [f"not used: {column.note}" if column.role == "unused" else column.note or column.role]
    return "; ".join(filter(None, details))


def _listed(items: Iterable[str], separator: str = ", ", most: int = _MOST_LISTED) -> str:
    texts = list(items)
    return separator.join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")
