"""The entries of a comparison: runs, files, or the parts of a file."""

import functools
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from rig.api.records import RunRecord, open_run
from rig.api.table_details import details_of
from rig.bench import Bench
from rig.errors import InputError
from rig.files import what_was_read
from rig.files.contents import BLOCK, POOL, STATED, TABLE, Hints, Log
from rig.files.meaning.exported import Exported
from rig.files.meaning.groups import grouping, side_by_side, split
from rig.files.meaning.labels import FACTORS
from rig.files.meaning.points import JudgingOptions, Points, points_of
from rig.files.meaning.readings import readings_of
from rig.files.meaning.resolution import with_resolution
from rig.files.options import Keywords, parse_options
from rig.files.reader import Input, Source, open_source, source_name
from rig.files.refusal import explaining
from rig.files.words import key
from rig.judging.evidence import Evidence
from rig.judging.judge import judge
from rig.judging.study import DEFAULT, Study, every_study, find_study
from rig.limits import Limits
from rig.result import Result
from rig.result.details import ReportDetails
from rig.result.wording import listed
from rig.run.journal.header import bench_of
from rig.run.result.points import evidence_of


@dataclass(frozen=True)
class ComparedTest:
    evidence: Evidence
    facts: Mapping[str, str]
    document: Mapping[str, Any]
    run: RunRecord | None = None
    given_bench: Bench | None = None
    file_details: ReportDetails | None = None  # the name and the hash of the file that it was read from

    @property
    def details(self) -> ReportDetails | None:
        return self.run.result.details if self.run else self.file_details

    @functools.cached_property
    def bench(self) -> Bench | None:
        return bench_of(self.run._history.setup) if self.run else self.given_bench

    @property
    def serial_numbers(self) -> dict[str, str]:
        """The serial number of each instrument that reported one."""
        identities = self.run._history.identities if self.run else {}
        return {name: one["serial"] for name, one in identities.items() if one.get("serial")}

    @functools.cached_property
    def result(self) -> Result:
        """A table is analysed without its bench's limits, because the comparison does not judge those."""
        if self.run:
            return self.run.result
        readings = self.evidence.readings
        unlimited = replace(readings, series=[replace(one, limit=None) for one in readings.series])
        return judge(replace(self.evidence, readings=unlimited, limits=Limits()))


@dataclass(frozen=True)
class Part:
    name: str
    source: Source | Path  # a table, or the folder of a run
    options: Keywords
    includes_unexplained: bool = False

    @property
    def hints(self) -> Hints:
        return replace(parse_options(self.options), includes_unexplained=self.includes_unexplained)


def parts_of(given: Sequence[Input], options: Keywords) -> list[Part]:
    """Split the inputs into parts. Each sheet, and each of several --rows, is a part of its own."""
    sheets, stretches = options.get("sheet", []), options.get("rows", [])
    parse_options({**options, "sheet": None})  # a mistyped option is named before any file is
    paths = [Path(one) for one in given if isinstance(one, str | PathLike)]
    short = len({path.name for path in paths}) == len(paths) and all(path.name not in ("", "..") for path in paths)
    parts = []
    for number, one in enumerate(given, 1):
        path = Path(one) if isinstance(one, str | PathLike) else None
        source = path if path and path.is_dir() else open_source(one, f"table {number}")
        name = source_name(path.name if short else path) if path else source.name
        if isinstance(source, Path) or len(sheets) < 2:
            parts.append(Part(name, source, options))
        else:
            parts += [
                Part(f"{name} {each}" if given[1:] else each, source, {**options, "sheet": each}) for each in sheets
            ]
    return _split_by_rows(parts, stretches) if len(stretches) > 1 else parts


def _split_by_rows(parts: list[Part], stretches: Sequence[str]) -> list[Part]:
    """Apply several --rows: all of them to a single table, or one to each table in turn."""
    if len(parts) not in (1, len(stretches)) or any(isinstance(part.source, Path) for part in parts):
        raise InputError(
            f"--rows is given {len(stretches)} times. Give it once for all, once for each file or sheet, or once for "
            "each block of a single file. It does not apply to a run."
        )
    return [
        Part(f"{part.name} rows {rows}" if parts[1:] else f"rows {rows}", part.source, {**part.options, "rows": rows})
        for part, rows in zip(itertools.cycle(parts), stretches)
    ]


def entries_of(parts: Sequence[Part], study: Study | None, setting: JudgingOptions) -> dict[str, ComparedTest]:
    entries: dict[str, ComparedTest] = {}
    for part in parts:
        if part.name in entries:
            raise InputError(f"{part.name} is given twice. Give each file or run only once.")
        if isinstance(part.source, Path):
            entries[part.name] = _entry_of_run(part.source)
        else:
            with explaining(part.source, part.options):
                entries[part.name] = _entry_of_log(part.source, part.source.read(part.hints), study, setting)
    return entries


def groups_of(source: Source, log: Log, study: Study | None, setting: JudgingOptions) -> dict[str, ComparedTest]:
    by = setting.by or [each.name for each in log.having("label") if each.name in (TABLE, BLOCK)]
    parts = split(log, grouping(log, by)) if by else side_by_side(log)
    if not parts:
        raise InputError(
            "has nothing to be compared with. Add a file or a run, or give --by COLUMN, or --sheet or --rows once for "
            "each part. Parts that stand side by side need the same column headings, below a title such as Before or "
            "After."
        )
    within = replace(setting, by=[POOL] if log.groups or any(one.note == STATED for one in log.columns) else [])
    return {name: _entry_of_log(source, part, study, within) for name, part in parts.items()}


def _entry_of_log(source: Source, log: Log, study: Study | None, setting: JudgingOptions) -> ComparedTest:
    points = (
        points_of(log, study or find_study(DEFAULT), setting)
        if study or setting.bench
        else _points_as_read(log, setting)
    )
    return ComparedTest(
        points.evidence,
        what_was_read.facts(source.name, log, points.groups, points.uses),
        what_was_read.document(source.name, log, points.groups, points.uses),
        given_bench=setting.bench,
        file_details=details_of(source.name, source.content, "", None),
    )


def _points_as_read(log: Log, setting: JudgingOptions) -> Points:
    """Take the columns as they are. Here --map only renames a column to match another file."""
    headings = {key(column.name) for column in log.columns}
    for one in () if setting.by else every_study():
        if len(one.labels) > 1 and headings >= {*one.labels} != {*FACTORS}:
            raise InputError(
                f"its rows differ by {listed(one.labels)}, so they are not repeats of one reading. Give --as "
                f"{one.name}."
            )
    exported = Exported(log)
    found = readings_of(exported.judged, setting.by)
    new_names = {key(old): new for old, new in setting.mapping.items()}
    uses = {each.name: new_names[key(each.name)] for each in found.readings.series if key(each.name) in new_names}
    series = [replace(each, name=uses.get(each.name, each.name)) for each in found.readings.series]
    if len({each.name for each in series}) < len(series):
        raise InputError("--map gives two of its channels one name. Leave one out with --ignore.")
    readings = replace(found.readings, series=series)
    evidence = Evidence(find_study(DEFAULT), readings if found.groups else exported.with_breaks(readings))
    evidence = replace(evidence, findings=[*log.findings, *found.findings, *found.angle_findings])
    return Points(with_resolution(exported.added_to(evidence), setting.resolution, {}), uses, found.groups)


def _entry_of_run(folder: Path) -> ComparedTest:
    run = open_run(folder)
    facts = {"Run": str(folder), "Started": run.result.facts["Started"], "Operator": run.operator, "Unit": run.serial}
    document = {"run": str(folder), "operator": run.operator, "serial": run.serial}
    return ComparedTest(
        evidence_of(run._history), {label: text for label, text in facts.items() if text}, document, run=run
    )
