"""Analysing the files that a lab already has."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

from rig import plugins
from rig.analysis.geometry.pose import COMPONENTS
from rig.api.layouts import options_with_layout, save_layout
from rig.api.table_details import details_of, with_details
from rig.errors import InputError, suggestion
from rig.files import what_was_read
from rig.files.contents import Log
from rig.files.meaning.coordinates import plainly_holds_points
from rig.files.meaning.hidden_groups import with_points_named
from rig.files.meaning.labels import FACTORS, label_columns
from rig.files.meaning.points import JudgingOptions, arrange_for_study, points_of
from rig.files.meaning.positioning import has_targets
from rig.files.meaning.wide import runs_as_rows, trials_as_rows
from rig.files.options import Names, Pairs, ReadOptions, check_keywords, names, pairs, parse_options
from rig.files.reader import Input, open_source
from rig.files.refusal import explaining
from rig.files.tables.accounting import judged_both_ways
from rig.files.words import key
from rig.judging.judge import judge
from rig.judging.limit_ledger import other_model_finding
from rig.judging.study import DEFAULT, Study, find_study
from rig.judging.verdict import decide
from rig.limits import Limits, parse_limits
from rig.parameters import fill
from rig.result import Concerns, Convention, Criteria, Finding, FindingKind, Result, Tails
from rig.result.details import ReportDetails
from rig.run.procedures import catalog
from rig.run.procedures.decorator import Procedure

if TYPE_CHECKING:
    from rig.bench import Bench
    from rig.models import Model

POINTS_NOT_POSE = FindingKind(
    "points-not-pose",
    "warning",
    Concerns.SCATTER,
    "A table holds x, y and z, and each was judged as a channel of its own.",
    "Give --as pose for the position repeatability RP of ISO 9283 and, with three points, the rotations.",
)


def analyze(
    path: Input,
    *,
    limits: Pairs = None,
    sigma: Convention = "sample",
    rule: Literal["simple", "confident"] = "simple",
    tails: Tails = "normal",
    kind: str | Path | Study | Procedure | None = None,
    parameters: Mapping[str, Any] | None = None,
    model: str | Path | Model | None = None,
    bench: str | Path | None = None,
    mapping: Pairs = None,
    accuracy: Pairs = None,
    resolution: Pairs = None,
    by: Names = None,
    sheet: str | int | None = None,
    serial: str = "",
    tested: str | datetime.date | None = None,
    **options: Unpack[ReadOptions],
) -> Result:
    """Analyse a file, a DataFrame or a dict of columns; "-" reads standard input.

    The arguments are the options of `rig analyze`: `kind` is --as, `mapping` is --map, and `parameters` are the options
    of that study's procedure. `options` say how to read the file: encoding, separator, decimal, header, rows, blocks,
    pattern, transpose, units, columns, ignore, layout and save_layout.
    """
    check_keywords(analyze, options)
    criteria = Criteria().but(sigma=sigma, rule=rule, tails=tails)
    setting = JudgingOptions(
        criteria, accuracy=parse_sizes(accuracy, "accuracy"), resolution=parse_sizes(resolution, "resolution")
    )
    chosen = choose_study(kind) if kind else None
    setting = _with_files(setting, bench, model) if bench or model else setting
    layout = options_with_layout({**options, "sheet": sheet, "by": by, "mapping": mapping})
    given, hints = layout.options, parse_options(layout.options)
    setting = replace(
        setting, limits=parse_limits(limits), mapping=pairs(given.get("mapping"), "--map"), by=names(given.get("by"))
    )
    source = open_source(path)
    with explaining(source, given):
        known = details_of(source.name, source.content, serial, tested)
        layout.check_fit(source, hints)
        log = source.read(hints)
        study, procedure = chosen or choose_study(likely_study(log, setting))
        setting = _with_options(setting, study, procedure, parameters or {})
        findings = _check_other_model(bench, setting.bench, study) if bench and model and setting.bench else []

        def judged(table: Log) -> Result:
            return judge_log(source.name, table, study, setting, known, findings, is_guessed=not chosen)

        result = judged_both_ways(judged(log), lambda: judged(log.including(log.unexplained)))
    save_layout(options.get("save_layout"), given, [(source, hints)])
    return result


def _check_other_model(path: str | Path, with_other_model: Bench, study: Study) -> list[Finding]:
    from rig.api.bench_summary import refuse_model_if_locked
    from rig.bench import load_bench

    if with_other_model.lock_limits:
        refuse_model_if_locked(load_bench(path), with_other_model, study)
    return other_model_finding(with_other_model.data, with_other_model.model.name if with_other_model.model else None)


def _with_files(setting: JudgingOptions, bench: str | Path | None, model: str | Path | Model | None) -> JudgingOptions:
    from rig.bench import load_bench, load_model
    from rig.models import Model

    if bench:
        named = check_path("with a bench, model", model) if model else None
        return replace(setting, bench=load_bench(check_path("bench", bench), named))
    return replace(setting, model=model if isinstance(model, Model) else load_model(check_path("model", model)))


def judge_log(
    source: str,
    as_read: Log,
    study: Study,
    setting: JudgingOptions,
    known: ReportDetails | None = None,
    findings: Sequence[Finding] = (),
    is_guessed: bool = False,
) -> Result:
    """Judge a file that has been read, and add the account of what was read to the result."""
    log, setting = arrange_for_study(as_read, study, setting)
    points = points_of(log, study, setting)
    evidence = replace(points.evidence, study_is_guessed=is_guessed)
    if setting.bench:
        from rig.run.procedures import needs  # it loads the models, which a plain table does not need

        evidence = replace(evidence, bench_can_apply=partial(needs.can_apply, setting.bench))
    shown = log if len(log.rows) == len(as_read.rows) else replace(as_read, assumed=log.assumed)
    result = judge(evidence).with_findings(*findings)
    if is_guessed and not study.labelled and plainly_holds_points(with_points_named(as_read), bool(points.groups)):
        result = result.with_findings(POINTS_NOT_POSE("This table holds x, y and z, which were judged separately."))
    result = replace(
        result,
        readings=what_was_read.rows_table(log) if study.labelled else what_was_read.readings_table(evidence.readings),
        facts={**what_was_read.facts(source, shown, points.groups, points.uses), **result.facts},
    ).with_json(input=what_was_read.document(source, shown, points.groups, points.uses))
    return decide(with_details(result, known, evidence, setting.bench) if known else result)


def check_path(name: str, given: object) -> Path:
    if not isinstance(given, str | PathLike):
        raise InputError(f"{name} takes the path of a file, not an object of type {type(given).__name__}.")
    return Path(given)


def is_crossed(operators: Sequence[str], parts: Sequence[str]) -> bool:
    """Return whether several operators each measured the same several parts, with repeats."""
    cells = Counter(zip(operators, parts, strict=True))
    sizes = len(set(operators)), len(set(parts))
    return min(sizes) > 1 and len(cells) == sizes[0] * sizes[1] and max(cells.values()) > 1


def parse_sizes(texts: Pairs, what: str) -> Limits:
    """Parse --accuracy or --resolution, which are written like limits."""
    try:
        return parse_limits(texts)
    except InputError as error:
        raise InputError(str(error).replace("The limit", f"The {what}", 1)) from None


def choose_study(kind: str | Path | Study | Procedure) -> tuple[Study, Procedure | None]:
    """Return the study and the procedure that supplies its options, given either one, its name or its file."""
    studies, procedures = plugins.names("studies"), plugins.names("procedures")
    if isinstance(kind, Study) or (kind in studies and kind not in procedures):
        return find_study(kind if isinstance(kind, Study) else str(kind)), None
    if isinstance(kind, str) and ".py" not in kind and kind not in procedures:
        raise InputError(f"'{kind}' is not a known kind of study. {suggestion(kind, studies)}")
    procedure, _ = catalog.find_procedure(kind)
    return find_study(procedure.study), procedure


def _with_options(
    setting: JudgingOptions, study: Study, procedure: Procedure | None, given: Mapping[str, Any]
) -> JudgingOptions:
    """Add the procedure's options. None is required, since an option of a run may not affect the analysis."""
    known = catalog.options_of(procedure) if procedure else {}
    wanted = {name: one for name, one in known.items() if name in given or not one.required}
    values = fill(wanted, given, lambda name: f"--as {study.name} --{name.replace('_', '-')}")
    of_bench = catalog.options_in_bench(procedure, setting.bench, values) if procedure and setting.bench else {}
    stated = {name: value for name, value in of_bench.items() if given.get(name) is None}
    return replace(setting, options=values | stated, assumed=values.keys() - given.keys() - stated.keys())


def likely_study(log: Log, setting: JudgingOptions) -> str:
    """Guess the name of the study from the columns, for a user who did not give --as."""
    uses = set(map(key, setting.mapping.values()))
    if uses & {"target", "direction", "measured", "deviation"} or (
        not setting.by and (has_targets(log) or runs_as_rows(log, {}))
    ):
        return "positioning"
    factors = [
        column.texts for column in label_columns(trials_as_rows(log, {}, is_asked=False) or log, FACTORS, {}).values()
    ]
    of_scatter = setting.bench or setting.model or setting.by or setting.accuracy or setting.criteria != Criteria()
    if uses & {*FACTORS} or (len(factors) == 2 and is_crossed(*factors) and not of_scatter):
        return "gauge-rr"
    return DEFAULT if setting.by else _study_of_export(log)


def _study_of_export(log: Log) -> str:
    """Recognise the export of a `play` or a `docking` run, whose rows are not repeats of one measurement."""
    names = {column.name for column in log.columns}
    if {"cycle", "load", "sense"} <= names:
        return "play"
    if {"cycle", "case", "stage", *COMPONENTS} <= names:
        return "docking"
    return DEFAULT
