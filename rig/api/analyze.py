"""Analysing the files that a lab already has."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Unpack

from rig import plugins
from rig.analysis.result import Convention, Criteria, Result, Tails
from rig.bench import load_bench, load_model
from rig.errors import InputError, about, suggestion
from rig.files import what_was_read
from rig.files.log import Log
from rig.files.meaning.labels import label_columns
from rig.files.meaning.points import Setting, points_of
from rig.files.meaning.positioning import has_targets
from rig.files.options import Names, Pairs, ReadOptions, check_keywords, names, pairs, parse_options
from rig.files.reader import load, read_log
from rig.files.words import key
from rig.judging.judge import judge
from rig.judging.study import DEFAULT, Study, find_study
from rig.limits import Limits, parse_limits
from rig.models import Model
from rig.parameters import fill
from rig.run.procedures import catalog
from rig.run.procedures.decorator import Procedure

FACTORS = ("operator", "part")


def analyze(
    path: str | Path,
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
    by: Names = None,
    sheet: str | int | None = None,
    **options: Unpack[ReadOptions],
) -> Result:
    """Analyse a table or a GSI log; "-" reads standard input.

    The arguments are the options of `rig analyze`: `kind` is --as, `mapping` is --map, and `parameters` are the options
    of that study's procedure. `options` say how to read the file: encoding, separator, decimal, header, rows,
    transpose, units, columns and ignore.
    """
    check_keywords(analyze, options)
    check_path("path", path)
    criteria = Criteria().but(sigma=sigma, rule=rule, tails=tails)
    setting = Setting(criteria, parse_limits(limits), _parse_accuracy(accuracy), pairs(mapping, "--map"), names(by))
    chosen = _chosen(kind) if kind else None
    texts = [name for name, use in setting.mapping.items() if key(use) in (*FACTORS, "direction")]
    hints = parse_options(options, sheet, [*setting.by, *texts])
    if bench:
        named = check_path("with a bench, model", model) if model else None
        setting = replace(setting, bench=load_bench(check_path("bench", bench), named))
    elif model:
        setting = replace(setting, model=model if isinstance(model, Model) else load_model(check_path("model", model)))
    with about(source := source_name(path)):
        log = read_log(load(path), hints)
        study, procedure = chosen or _chosen(_likely_study(log, setting))
        return judge_log(source, log, study, replace(setting, options=_options(study, procedure, parameters or {})))


def judge_log(source: str, log: Log, study: Study, setting: Setting) -> Result:
    points = points_of(log, study, setting)
    result, readings = judge(points.evidence), points.evidence.readings
    return replace(
        result,
        readings=what_was_read.rows_table(log) if study.labelled else what_was_read.readings_table(readings),
        facts={**what_was_read.facts(source, log, points.groups, points.uses), **result.facts},
        warnings=[*log.warnings, *points.warnings, *result.warnings],
        extra={**result.extra, "input": what_was_read.document(source, log, points.groups, points.uses)},
    )


def source_name(path: str | Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


def check_path(name: str, given: object) -> Path:
    if not isinstance(given, str | PathLike):
        raise InputError(f"{name} takes the path of a file, not an object of type {type(given).__name__}.")
    return Path(given)


def is_crossed(operators: Sequence[str], parts: Sequence[str]) -> bool:
    """Whether several operators each measured the same several parts, with repeats."""
    cells = Counter(zip(operators, parts, strict=True))
    sizes = len(set(operators)), len(set(parts))
    return min(sizes) > 1 and len(cells) == sizes[0] * sizes[1] and max(cells.values()) > 1


def _parse_accuracy(accuracy: Pairs) -> Limits:
    try:
        return parse_limits(accuracy)
    except InputError as error:
        raise InputError(str(error).replace("The limit", "The accuracy", 1)) from None


def _chosen(kind: str | Path | Study | Procedure) -> tuple[Study, Procedure | None]:
    """From the name of a study, or from a procedure, its name or its file. The procedure gives the options."""
    studies, procedures = plugins.names("studies"), plugins.names("procedures")
    if isinstance(kind, Study) or (kind in studies and kind not in procedures):
        return find_study(kind if isinstance(kind, Study) else str(kind)), None
    if isinstance(kind, str) and ".py" not in kind and kind not in procedures:
        raise InputError(f"'{kind}' is no choice of kind. {suggestion(kind, studies)}")
    procedure, _ = catalog.find_procedure(kind)
    return find_study(procedure.study), procedure


def _options(study: Study, procedure: Procedure | None, given: Mapping[str, Any]) -> dict[str, Any]:
    """One that a run would require may have no bearing on the analysis, so none is required here."""
    known = catalog.options_of(procedure) if procedure else {}
    wanted = {name: one for name, one in known.items() if name in given or not one.required}
    return fill(wanted, given, lambda name: f"--as {study.name} --{name.replace('_', '-')}")


def _likely_study(log: Log, setting: Setting) -> str:
    uses = set(map(key, setting.mapping.values()))
    if uses & {"target", "direction", "measured", "deviation"} or (has_targets(log) and not setting.by):
        return "positioning"
    factors = [column.texts for column in label_columns(log, FACTORS, {}).values()]
    of_scatter = setting.bench or setting.model or setting.by or setting.accuracy or setting.criteria != Criteria()
    if uses & {*FACTORS} or (len(factors) == 2 and is_crossed(*factors) and not of_scatter):
        return "gauge-rr"
    return DEFAULT
