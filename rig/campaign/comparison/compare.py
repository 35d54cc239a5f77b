"""`rig compare`: read the runs and files, and compare each with the first."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Unpack, cast

from rig.api.analyze import check_path, judge_log, parse_sizes
from rig.api.layouts import options_with_layout, save_layout
from rig.api.table_details import details_of
from rig.bench import load_bench
from rig.campaign.comparison.entries import ComparedTest, Part, entries_of, groups_of, parts_of
from rig.campaign.comparison.result import compare_entries
from rig.errors import InputError
from rig.files.contents import Log
from rig.files.formats.frame import is_frame
from rig.files.meaning.labels import FACTORS, label_columns
from rig.files.meaning.points import JudgingOptions
from rig.files.meaning.wide import trials_as_rows
from rig.files.options import Names, Pairs, ReadOptions, check_keywords, names, pairs
from rig.files.reader import Input, Source
from rig.files.refusal import explaining
from rig.files.tables.accounting import judged_both_ways
from rig.files.words import key
from rig.judging.study import Study, find_study
from rig.limits import Limits, parse_limits
from rig.result import Result
from rig.result.details import ReportDetails, combine_details

_SHIFT_RULE = "A shift passes only if its whole interval lies within the limit, and fails only if all of it is beyond."
_SHIFT_RISK = (
    " The risk of passing a shift that is just beyond its limit is at most 2.5 %. That assumes a common zero, "
    "independent cycles, and normal scatter that is larger than the resolution."
)


def compare(
    paths: Input | Iterable[Input],
    *,
    limits: Pairs = None,
    same_setup: bool = False,
    kind: str | None = None,
    bench: str | Path | None = None,
    mapping: Pairs = None,
    by: Names = None,
    sheets: Names = None,
    resolution: Pairs = None,
    **options: Unpack[ReadOptions],
) -> Result:
    """Compare run folders, files, sheets, DataFrames or dicts with the first of them; or the parts of a single table.

    Those are the groups `by` a column, the `blocks`, a list of `rows`, or the columns under each upper heading.
    Where several operators each measured the same several units, the result is their gauge R&R. The arguments are
    the options of `rig compare`: `kind` is --as, and `options` are those of `analyze`.
    """
    check_keywords(compare, options)
    layout = options_with_layout({**options, "by": by, "mapping": mapping, "sheet": sheets})
    parts = parts_of(_as_list(paths), layout.options)
    setting = JudgingOptions(
        limits=parse_limits(limits),
        resolution=parse_sizes(resolution, "resolution"),
        mapping=pairs(layout.options.get("mapping"), "--map"),
        by=names(layout.options.get("by")),
        bench=load_bench(check_path("bench", bench)) if bench else None,
    )
    tables = [(part.source, part.hints) for part in parts if isinstance(part.source, Source)]
    for part in parts:
        if isinstance(part.source, Source):
            with explaining(part.source, part.options):
                layout.check_fit(part.source, part.hints)
    compared = partial(_compare_parts, study=find_study(kind) if kind else None, setting=setting, same_setup=same_setup)
    with_unexplained = [replace(part, includes_unexplained=True) for part in parts]
    result = judged_both_ways(compared(parts), partial(compared, with_unexplained))
    save_layout(options.get("save_layout"), layout.options, tables)
    return result


def _as_list(paths: Input | Iterable[Input]) -> list[Input]:
    is_one = isinstance(paths, str) or is_frame(paths) or not isinstance(paths, Iterable)
    return [cast(Input, paths)] if is_one else list(cast(Iterable[Input], paths))


def _compare_parts(parts: Sequence[Part], study: Study | None, setting: JudgingOptions, same_setup: bool) -> Result:
    unlimited = replace(setting, limits=Limits())  # the limits are on the shifts, and not on each table's scatter
    if len(parts) == 1 and isinstance(source := parts[0].source, Source):
        with explaining(source, parts[0].options):
            log = source.read(parts[0].hints)
            if _is_gauge_study(log, setting):
                known = details_of(source.name, source.content, "", None)
                return judge_log(source.name, log, find_study("gauge-rr"), setting, known)
            entries = groups_of(source, log, study, unlimited)
    else:
        entries = entries_of(parts, study, unlimited)
    if len(entries) < 2:
        raise InputError("A comparison needs at least two runs or files.")
    result = compare_entries(entries, setting.limits, same_setup)
    return replace(
        result,
        simulated=any(entry.run and entry.run.result.simulated for entry in entries.values()),
        facts={name: "\n".join(f"{k}: {v}" for k, v in entry.facts.items()) for name, entry in entries.items()},
        details=_details(entries, result),
    ).with_json(inputs={name: entry.document for name, entry in entries.items()})


def _is_gauge_study(log: Log, setting: JudgingOptions) -> bool:
    if setting.by:
        return False
    is_mapped = any(key(use) in FACTORS for use in setting.mapping.values())
    return is_mapped or len(label_columns(trials_as_rows(log, {}, is_asked=False) or log, FACTORS, {})) == 2


def _details(entries: Mapping[str, ComparedTest], result: Result) -> ReportDetails:
    tests = {name: entry.details for name, entry in entries.items() if entry.details}
    of_runs = all(entry.run for entry in entries.values())
    method = "A comparison of runs. The report of each gives its instruments and its readings."
    of_repeats = all(entry.evidence.study.repeats for entry in entries.values())
    rule = _SHIFT_RULE + _SHIFT_RISK if of_repeats else _SHIFT_RULE
    details = combine_details(tests, method, rule if result.judged_by_interval else "")
    return details if of_runs else replace(details, source="each file or journal", method="A comparison of readings.")
