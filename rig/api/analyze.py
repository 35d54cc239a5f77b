"""Analysing and comparing the files that a lab already has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Literal, Unpack, get_args

from rig.analysis.positioning import positioning
from rig.analysis.repeatability import repeatability
from rig.analysis.result import Convention, Criteria, Result, Series
from rig.bench import Bench, ChannelSpec, Geometry, expectations, load_bench, load_model
from rig.errors import InputError, about, suggestion
from rig.files import what_was_read
from rig.files.log import Column, Log
from rig.files.meaning import gauge_rr, raw_readings
from rig.files.meaning import positioning as axis
from rig.files.meaning.angle_wrap import unwrapped
from rig.files.meaning.outputs import assign, judged
from rig.files.meaning.readings import Found, readings_of
from rig.files.options import Names, Pairs, ReadOptions, check_keywords, names, pairs, parse_options
from rig.files.reader import load, read_log
from rig.files.words import key
from rig.limits import Limits, parse_limits
from rig.models import Model
from rig.studies.figures import doubted
from rig.studies.positioning import coarseness

Kind = Literal["repeatability", "positioning", "gauge-rr"]


def analyze(
    path: str | Path,
    *,
    limits: Pairs = None,
    sigma: Convention = "sample",
    rule: Literal["simple", "confident"] = "simple",
    kind: Kind | None = None,
    model: str | Path | Model | None = None,
    bench: str | Path | None = None,
    mapping: Pairs = None,
    accuracy: Pairs = None,
    by: Names = None,
    sheet: str | int | None = None,
    **options: Unpack[ReadOptions],
) -> Result:
    """Analyse a table or a GSI log; "-" reads standard input.

    The arguments are the options of `rig analyze`: `kind` is --as and `mapping` is --map. `options` say how to read
    the file: encoding, separator, decimal, header, rows, transpose, units, columns and ignore.
    """
    check_keywords(analyze, options)
    check_path("path", path)
    _check_choice("sigma", sigma, get_args(Convention))
    _check_choice("rule", rule, ("simple", "confident"))
    _check_choice("kind", kind or "positioning", get_args(Kind))
    stated, mapped, groups = parse_limits(limits), pairs(mapping, "--map"), names(by)
    factors = [name for name, use in mapped.items() if key(use) in ("operator", "part", "direction")]
    hints = parse_options(options, sheet, [*groups, *factors])
    setting = _Setting(Criteria(sigma, rule), stated, _parse_accuracy(accuracy), mapped, groups)
    if bench:
        named = check_path("with a bench, model", model) if model else None
        setting = replace(setting, bench=load_bench(check_path("bench", bench), named))
    elif model:
        loaded = model if isinstance(model, Model) else load_model(check_path("model", model))
        setting = replace(setting, specs=expectations(loaded))
    source = source_name(path)
    with about(source):
        log = read_log(load(path), hints)
        kind = kind or _kind_of(log, setting)
        if kind == "repeatability":
            return _repeatability(source, log, setting)
        if setting.asks_for_repeatability:
            raise InputError(f"--as {kind} takes no --model, --bench, --by, --accuracy, --sigma or --rule.")
        return (
            _positioning(source, log, setting) if kind == "positioning" else gauge_result(source, log, mapped, stated)
        )


@dataclass(frozen=True)
class _Setting:
    criteria: Criteria
    limits: Limits
    accuracy: Limits
    mapping: Mapping[str, str]
    by: Sequence[str]
    bench: Bench | None = None
    specs: Mapping[str, ChannelSpec] | None = None

    @property
    def asks_for_repeatability(self) -> bool:
        return bool(self.bench or self.specs or self.by or self.accuracy or self.criteria != Criteria())


def source_name(path: str | Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


def check_path(name: str, given: object) -> Path:
    if not isinstance(given, str | PathLike):
        raise InputError(f"{name} takes the path of a file, not an object of type {type(given).__name__}.")
    return Path(given)


def _check_choice(name: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"'{value}' is no choice of {name}. {suggestion(value, choices)}")


def _parse_accuracy(accuracy: Pairs) -> Limits:
    try:
        return parse_limits(accuracy)
    except InputError as error:
        raise InputError(str(error).replace("The limit", "The accuracy", 1)) from None


def _kind_of(log: Log, setting: _Setting) -> Kind:
    uses = set(map(key, setting.mapping.values()))
    if uses & {"target", "direction", "measured", "deviation"} or (axis.has_targets(log) and not setting.by):
        return "positioning"
    if uses & {"operator", "part"} or (
        gauge_rr.is_gauge_study(gauge_rr.factor_columns(log, {})) and not setting.asks_for_repeatability
    ):
        return "gauge-rr"
    return "repeatability"


def _repeatability(source: str, log: Log, setting: _Setting) -> Result:
    found = readings_of(log, setting.by)
    specs, mapping = setting.specs, setting.mapping
    uses: dict[str, str] = {}
    if setting.bench:
        found, specs, uses = _on_the_bench(found, setting.bench, mapping)
        mapping = {} if uses else mapping
    outputs = assign(found, mapping, None if specs is None else list(specs))
    uses |= {name: f"{'-' if sign < 0 else ''}{output}" for name, (output, sign) in outputs.items() if name != output}
    found = judged(found, outputs, specs or {}, setting.limits, setting.accuracy)
    result = repeatability(found.readings, setting.criteria)
    result = replace(
        result,
        readings=what_was_read.readings_table(found.readings),
        warnings=[*found.warnings, *found.doubts, *result.warnings],
    )
    return _accounted(result, source, log, uses, found.groups)


def _on_the_bench(
    found: Found, bench: Bench, mapping: Mapping[str, str]
) -> tuple[Found, dict[str, ChannelSpec], dict[str, str]]:
    """Raw readings become the pose. Columns that already hold the pose only gain the bench's limits and noise."""
    columns = raw_readings.sensor_columns(found, bench, mapping)
    if columns:
        uses = {series.name: "not used" for series in found.readings.series}
        uses |= {series.name: label for label, series in columns.items()}
        found, specs = raw_readings.posed(found, bench, columns)
    else:
        uses, specs = {}, Geometry(bench).channels()
        if not mapping and not set(map(key, specs)) & set(map(key, found.columns.values())):
            wanted = raw_readings.wanted_columns(bench) or list(specs) or ["rx"]
            raise InputError(
                f"no column is named like a reading of the bench ({', '.join(wanted)}). "
                f'Say which is which, as in --map "{next(iter(found.columns))}={wanted[0]}".'
            )
    for name, spec in specs.items():
        if bench.limits.mentions(name):
            specs[name] = replace(spec, limit=bench.limits.get(name, spec.unit))
    return found, specs, uses


def _positioning(source: str, log: Log, setting: _Setting) -> Result:
    columns = axis.axis_columns(log, setting.mapping)
    targets, upward, measured = axis.axis_readings(log, columns)
    if any(not entry.name and entry.dimension != "length" for entry in setting.limits.entries):
        raise InputError('a limit on positioning is a length, as in --limit "A=10 um".')
    asked = {name: setting.limits.get(name, "mm") for name in "AREMB"}
    asked |= {name: setting.limits.get(name, "mm") for name in setting.limits.names}
    result = positioning(targets, upward, measured, limits={name: limit for name, limit in asked.items() if limit})
    result = doubted(result, coarseness(result, measured))
    used = {part: column for part, column in columns.items() if part != "deviation" or "measured" not in columns}
    return _accounted(replace(result, readings=what_was_read.rows_table(log)), source, log, _uses(used))


def gauge_result(source: str, log: Log, mapping: Mapping[str, str], limits: Limits) -> Result:
    factors = gauge_rr.factor_columns(log, mapping)
    operators, parts = (gauge_rr.factor_labels(log, factors, factor) for factor in ("operator", "part"))
    channels = [Series(column.name, column.unit, unwrapped(column).numbers) for column in log.having("reading")]
    result = gauge_rr.gauge_study(channels, operators, parts, limits)
    return _accounted(replace(result, readings=what_was_read.rows_table(log)), source, log, _uses(factors))


def _uses(columns: Mapping[str, Column]) -> dict[str, str]:
    return {column.name: use for use, column in columns.items() if column.name != use}


def _accounted(result: Result, source: str, log: Log, uses: Mapping[str, str], groups: Sequence[str] = ()) -> Result:
    return replace(
        result,
        facts=what_was_read.facts(source, log, groups, uses),
        warnings=[*log.warnings, *result.warnings],
        extra={**result.extra, "input": what_was_read.document(source, log, groups, uses)},
    )
