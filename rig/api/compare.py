"""Setting runs and files side by side."""

import functools
import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from rig import units
from rig.analysis.compare import compare as compare_readings
from rig.analysis.result import Readings, Result, Series
from rig.api.analyze import FACTORS, check_path, is_crossed, judge_log, source_name
from rig.api.records import open_run, recorded_readings
from rig.bench import ChannelSpec
from rig.errors import InputError, about
from rig.files import what_was_read
from rig.files.log import Hints, Log
from rig.files.meaning.groups import POOL, grouping, side_by_side, split
from rig.files.meaning.labels import label_columns
from rig.files.meaning.outputs import judged
from rig.files.meaning.points import Setting
from rig.files.meaning.readings import Found, readings_of
from rig.files.options import Names, Pairs, ReadOptions, check_keywords, names, pairs, parse_options, parse_rows
from rig.files.reader import load, read_log
from rig.files.words import key
from rig.judging.evidence import Evidence
from rig.judging.judge import judge
from rig.judging.study import find_study
from rig.limits import Limits, parse_limits


@dataclass(frozen=True)
class _Part:
    name: str
    path: Path
    hints: Hints


@dataclass(frozen=True)
class _Entry:
    readings: Readings
    facts: Mapping[str, str]
    document: Mapping[str, Any]
    warnings: Sequence[str] = field(default_factory=list)
    operator: str | None = None
    serial: str | None = None
    simulated: bool = False


def compare(
    paths: str | Path | Iterable[str | Path],
    *,
    limits: Pairs = None,
    mapping: Pairs = None,
    by: Names = None,
    sheets: Names = None,
    **options: Unpack[ReadOptions],
) -> Result:
    """Compare run folders, files or sheets with the first of them; or the parts of a single file.

    Those are the groups `by` a column, the blocks in a list of `rows`, or the columns under each upper heading.
    Where several operators each measured the same several units, the result is their gauge R&R. The arguments are
    the options of `rig compare`, and `options` those of `analyze`.
    """
    check_keywords(compare, options)
    listed = [paths] if isinstance(paths, str) or not isinstance(paths, Iterable) else paths
    given = [check_path("paths", path) for path in listed]
    options["rows"] = blocks = names(options.get("rows"))
    stated, mapped, groups, pages = parse_limits(limits), pairs(mapping, "--map"), names(by), names(sheets)
    factors = [name for name, use in mapped.items() if key(use) in FACTORS]
    hints = parse_options(options, pages[0] if len(pages) == 1 else None, [*groups, *factors])
    if len(given) == 1 and len(pages) < 2 and len(blocks) < 2 and not given[0].is_dir():
        source = source_name(given[0])
        with about(source):
            log = read_log(load(given[0]), hints)
            if not groups and (factors or len(label_columns(log, FACTORS, {})) == 2):
                return judge_log(source, log, find_study("gauge-rr"), Setting(limits=stated, mapping=mapped))
            entries = _groups(source, log, groups, mapped)
    else:
        entries = _entries(_in_blocks(_parts(given, pages, hints), blocks), groups, mapped)
    result = _gauge_study(list(entries.values()), stated) or _comparison(entries, stated)
    return replace(
        result,
        simulated=any(entry.simulated for entry in entries.values()),
        facts={name: "; ".join(f"{k}: {v}" for k, v in entry.facts.items()) for name, entry in entries.items()},
        warnings=[
            *(f"In {name}: {text}" for name, entry in entries.items() for text in entry.warnings),
            *result.warnings,
        ],
        extra={**result.extra, "inputs": {name: entry.document for name, entry in entries.items()}},
    )


def _groups(source: str, log: Log, by: Sequence[str], mapping: Mapping[str, str]) -> dict[str, _Entry]:
    parts = split(log, grouping(log, by)) if by else side_by_side(log)
    if not parts:
        raise InputError(
            "has nothing to be compared with. Add a file or a run, or give --by COLUMN, or --sheet or --rows once for "
            "each part. Parts that stand side by side need the same headings, under one such as Before or After."
        )
    return {name: _of_log(source, part, [POOL] if log.groups else [], mapping) for name, part in parts.items()}


def _parts(paths: Sequence[Path], sheets: Sequence[str], hints: Hints) -> list[_Part]:
    short = len({path.name for path in paths}) == len(paths) and all(path.name not in ("", "..") for path in paths)
    parts = []
    for path in paths:
        name = source_name(path.name if short else path)
        if path.is_dir() or len(sheets) < 2:
            parts.append(_Part(name, path, hints))
        else:
            parts += [
                _Part(f"{name} {each}" if paths[1:] else each, path, replace(hints, sheet=each)) for each in sheets
            ]
    return parts


def _in_blocks(parts: list[_Part], blocks: Sequence[str]) -> list[_Part]:
    """Several --rows are the blocks of one table, or go to the tables in turn."""
    if len(blocks) < 2:
        return parts
    if len(parts) not in (1, len(blocks)) or any(part.path.is_dir() for part in parts):
        raise InputError(
            f"--rows is given {len(blocks)} times. Give it once for all, once for each file or sheet, or once for each "
            "block of a single file. It does not apply to a run."
        )
    return [
        _Part(
            f"{part.name} rows {rows}" if parts[1:] else f"rows {rows}",
            part.path,
            replace(part.hints, rows=parse_rows(rows)),
        )
        for part, rows in zip(itertools.cycle(parts), blocks)
    ]


def _entries(parts: Sequence[_Part], by: Sequence[str], mapping: Mapping[str, str]) -> dict[str, _Entry]:
    loaded = functools.lru_cache(maxsize=1)(load)  # standard input can be read only once
    entries: dict[str, _Entry] = {}
    for part in parts:
        if part.name in entries:
            raise InputError(f"{part.name}: is given twice.")
        if part.path.is_dir():
            entries[part.name] = _of_run(part.path)
        else:
            with about(source := source_name(part.path)):
                entries[part.name] = _of_log(source, read_log(loaded(part.path), part.hints), by, mapping)
    return entries


def _of_log(source: str, log: Log, by: Sequence[str], mapping: Mapping[str, str]) -> _Entry:
    found = readings_of(log, by)
    new_names = {key(old): new for old, new in mapping.items()}
    uses = {each.name: new_names[key(each.name)] for each in found.readings.series if key(each.name) in new_names}
    series = [replace(each, name=uses.get(each.name, each.name)) for each in found.readings.series]
    if len({each.name for each in series}) < len(series):
        raise InputError("--map gives two of its channels one name. Leave one out with --ignore.")
    return _Entry(
        replace(found.readings, series=series),
        what_was_read.facts(source, log, found.groups, uses),
        what_was_read.document(source, log, found.groups, uses),
        [*log.warnings, *found.warnings, *found.doubts],
    )


def _of_run(folder: Path) -> _Entry:
    run = open_run(folder)
    facts = {"Run": str(folder), "Operator": run.operator, "Unit": run.serial}
    document = {"run": str(folder), "operator": run.operator, "serial": run.serial}
    warnings = [] if run.result.complete else ["The run is not finished. `rig resume` completes it."]
    shown = {label: text for label, text in facts.items() if text}
    return _Entry(recorded_readings(run), shown, document, warnings, run.operator, run.serial, run.result.simulated)


def _comparison(entries: Mapping[str, _Entry], limits: Limits) -> Result:
    if limits:
        raise InputError("A comparison judges no limit: --limit is for gauge R&R. `rig analyze` judges one file.")
    return compare_readings({name: entry.readings for name, entry in entries.items()})


def _gauge_study(runs: Sequence[_Entry], limits: Limits) -> Result | None:
    """Gauge R&R, if every one of several operators has run every one of several units."""
    if not all(run.operator and run.serial and run.readings.series for run in runs):
        return None
    cycles = [run for run in runs for _ in run.readings.series[0].values]
    operators, serials = [run.operator or "" for run in cycles], [run.serial or "" for run in cycles]
    by_name = [{series.name: series for series in run.readings.series} for run in runs]
    shared = [series for name, series in by_name[0].items() if all(name in each for each in by_name)]
    if not shared or not is_crossed(operators, serials):
        return None
    channels = [_joined(first, [each[first.name] for each in by_name]) for first in shared]
    known = {one.name: ChannelSpec(one.unit, one.limit) for one in channels if one.unit}
    found = Found(Readings(channels), {one.name: one.name for one in channels})
    found = judged(found, {name: (name, 1) for name in known}, known, limits, Limits())
    result = judge(Evidence(find_study("gauge-rr"), found.readings, {"operator": operators, "part": serials}))
    caution = (
        "Each run counts from its own datum, so the shares of operator and unit mean something only if all runs "
        "share one. Otherwise, judge by repeatability against the limit."
    )
    return replace(result, warnings=[caution, *result.warnings])


def _joined(first: Series, parts: Sequence[Series]) -> Series:
    scaled = [np.asarray(part.values) * units.convert(1.0, part.unit or "", first.unit or "") for part in parts]
    return replace(first, values=np.concatenate(scaled))
