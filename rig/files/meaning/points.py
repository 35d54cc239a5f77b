"""Turns a file's columns into the evidence that a study judges, as a run would have recorded it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from rig.analysis.readings import Readings
from rig.bench import ChannelSpec, expectations
from rig.bench.channels import model_limits
from rig.errors import InputError
from rig.files.contents import POOL, Log
from rig.files.meaning.exported import Exported
from rig.files.meaning.focus_scan import as_focus_scan
from rig.files.meaning.hidden_groups import with_points_named
from rig.files.meaning.labels import FACTORS, check_is_one_test, take_labels
from rig.files.meaning.outputs import Outputs, assign, channels_named, judged, names_of_channels, renamed
from rig.files.meaning.positioning import as_stage_table
from rig.files.meaning.readings import Found, readings_of
from rig.files.meaning.resolution import with_resolution
from rig.files.meaning.wide import runs_as_rows, trials_as_rows
from rig.files.words import key
from rig.judging.evidence import Evidence
from rig.judging.limit_checks import refuse_unusable_limits
from rig.judging.locked_limits import refuse_loosening
from rig.judging.study import DEFAULT, Study
from rig.limits import Limits
from rig.result import Criteria

if TYPE_CHECKING:
    from rig.bench import Bench
    from rig.files.meaning.targets import Posed
    from rig.models import Model


@dataclass(frozen=True)
class JudgingOptions:
    """The user's options for judging a file."""

    criteria: Criteria = field(default_factory=Criteria)
    limits: Limits = field(default_factory=Limits)
    accuracy: Limits = field(default_factory=Limits)
    resolution: Limits = field(default_factory=Limits)
    mapping: Mapping[str, str] = field(default_factory=dict)
    by: Sequence[str] = ()
    bench: Bench | None = None
    model: Model | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    assumed: Collection[str] = ()  # the options that the user did not give


@dataclass(frozen=True)
class Points:
    evidence: Evidence
    uses: Mapping[str, str]  # what each column or channel was used as
    groups: Sequence[str]  # the columns grouped by


def arrange_for_study(log: Log, study: Study, setting: JudgingOptions) -> tuple[Log, JudgingOptions]:
    """Reshape the table as the study expects it. If a wide table is reshaped, --map is used up and is cleared."""
    reshaped = None
    if "direction" in study.labels:
        reshaped = runs_as_rows(log, setting.mapping)
    elif set(FACTORS) == study.labels.keys():
        reshaped = trials_as_rows(log, setting.mapping, is_asked=True)
    elif "scan" in study.labels:
        log, mapping = as_focus_scan(log, setting.mapping)
        setting = replace(setting, mapping=mapping)
    elif not study.labelled and not setting.by:
        log = with_points_named(log)
    return (reshaped, replace(setting, mapping={})) if reshaped else (log, setting)


@dataclass(frozen=True)
class _Channels:
    """The channels of a table, before limits and the model's outputs are assigned to them."""

    found: Found
    evidence: Evidence
    specs: Mapping[str, ChannelSpec] | None  # None without a model or a bench
    uses: dict[str, str]
    mapping: Mapping[str, str]  # the part of --map that has not been applied yet
    posed: Posed | None = None


def points_of(log: Log, study: Study, setting: JudgingOptions) -> Points:
    """Turn the columns into the evidence that the study judges, with its limits and predictions."""
    if study.labels and setting.by:
        raise InputError(f"--as {study.name} takes no --by. Choose one group's rows with --rows.")
    exported = Exported(log)
    channels = _read_channels(exported, study, setting)
    posed, specs = channels.posed, channels.specs or {}
    model_specs = _with_model_limits(specs, setting)
    known_outputs = list(specs) if study.repeats and channels.specs is not None else None
    outputs = assign(channels.found, channels.mapping, known_outputs)
    uses = channels.uses | _output_uses(outputs)
    stored_limits = model_limits(model_specs) + (setting.bench.limits if setting.bench else Limits())
    limits = stored_limits + setting.limits
    names = names_of_channels(channels.found, outputs)
    found = _with_limits(channels.found, outputs, specs, limits, study, setting)
    series = [replace(one, from_nominal=study.from_nominal) for one in found.readings.series]
    evidence = replace(
        channels.evidence,
        readings=replace(found.readings, series=series),
        specs=_with_channel_specs(specs, found.readings),
        limits=limits,
        model=lambda: posed.model if posed else _observed_model(setting, found),
        findings=[*log.findings, *found.findings, *found.angle_findings],
        channel_names=channels_named(limits, names) if study.repeats else {},
        outputs=outputs if study.repeats else {},
        plan=posed.plan if posed else _plan(study, setting),
    )
    if setting.bench and setting.bench.lock_limits:
        refuse_loosening(stored_limits, setting.limits, setting.criteria, study, evidence.limit_aliases)
    return Points(with_resolution(exported.added_to(evidence), setting.resolution, names), uses, found.groups)


def _read_channels(exported: Exported, study: Study, setting: JudgingOptions) -> _Channels:
    """Take the columns as channels, or calculate the pose from targets or from a bench's raw readings."""
    log, labels, uses, mapping = _without_labels(exported.judged, study, setting)
    posed = None
    if study.reads == "targets":
        from rig.files.meaning import targets

        posed = targets.calculate_pose(log, mapping, setting.by, _bench_of(setting), setting.limits)
    found = posed.found if posed else readings_of(log, [POOL] if study.labelled else setting.by, bool(setting.bench))
    if labels:
        found = replace(found, readings=replace(found.readings, cycles=_cycles(log, labels)), findings=())
    if not found.groups:
        found = replace(found, readings=exported.with_breaks(found.readings))

    specs = expectations(setting.model) if setting.model else None
    evidence = Evidence(
        study, found.readings, labels, criteria=setting.criteria, options=setting.options, assumed=setting.assumed
    )
    if posed:
        evidence = replace(evidence, sensors=posed.sensors, gains=posed.gains)
        return _Channels(found, evidence, posed.specs or None, posed.uses, {}, posed)
    if study.reads in ("circles", "sensors"):
        return _Channels(replace(found, angle_findings=()), evidence, specs, uses, mapping)
    if setting.bench:
        from rig.files.meaning.bench import apply_bench

        found, evidence, read_as = apply_bench(found, evidence, setting.bench, mapping)
        return _Channels(found, evidence, dict(evidence.specs), uses | read_as, {} if read_as else mapping)
    return _Channels(found, evidence, specs, uses, mapping)


def _output_uses(outputs: Outputs) -> dict[str, str]:
    """Return the signed output of each channel that is not named after its output."""
    return {name: f"{'-' if sign < 0 else ''}{output}" for name, (output, sign) in outputs.items() if name != output}


def _with_model_limits(specs: Mapping[str, ChannelSpec], setting: JudgingOptions) -> Mapping[str, ChannelSpec]:
    """Return the specs with the model's own limits, which a bench's limits have replaced in `specs`."""
    return expectations(setting.bench.model) if setting.bench else specs


def _without_labels(
    log: Log, study: Study, setting: JudgingOptions
) -> tuple[Log, dict[str, list[Any]], dict[str, str], Mapping[str, str]]:
    """Return the log without its labels, the labels' values, each column's use, and the rest of --map."""
    whole, mapping, uses = log, setting.mapping, dict[str, str]()
    if study.reads == "travel":
        log, uses = as_stage_table(log, mapping, "direction" in study.labels)
        mapping = {}
    log, labels, columns = take_labels(log, study, mapping, setting.by)
    uses |= {name: label for label, name in columns.items() if name != label}
    if study.labels.get("target"):  # The targets have a unit, so they are positions of a stage.
        check_is_one_test(whole, labels, used={*uses, *labels})
    mapping = {name: use for name, use in mapping.items() if key(use) not in map(key, labels)}
    return log, labels, uses, mapping


def _with_limits(
    found: Found,
    outputs: Outputs,
    specs: Mapping[str, ChannelSpec],
    limits: Limits,
    study: Study,
    setting: JudgingOptions,
) -> Found:
    """Put a limit on each channel's 3σ in a study of repeats. For other studies, check that the limits apply."""
    if study.repeats:
        # The specs already hold most of the bench's limits. A channel of a lab's own procedure may have no spec.
        without_spec = found.columns.keys() - specs.keys()
        bench_entries = setting.bench.limits.entries if setting.bench else ()
        entries = [*(entry for entry in bench_entries if entry.name in without_spec), *setting.limits.entries]
        channel_limits = Limits(tuple(entry for entry in entries if entry.name not in study.limits))
        judged_by_metrics = [name for metric in limits.names for name in study.limit_needs.get(metric, ())]
        return judged(found, outputs, specs, channel_limits, setting.accuracy, judged_by_metrics)
    found = renamed(found, outputs, specs, setting.accuracy)
    units = {one.name: one.unit for one in found.readings.series}
    refuse_unusable_limits(study, setting.limits, units, f"--as {study.name}")
    return found


def _plan(study: Study, setting: JudgingOptions) -> Mapping[str, Any]:
    """Return the study's plan. The default study has none, so that a plain table need not import the models."""
    return {} if study.name == DEFAULT else study.plan(_bench_of(setting))


def _bench_of(setting: JudgingOptions) -> Bench:
    from rig.files.meaning.bench import bare_bench

    return setting.bench or bare_bench(setting.model)


def _observed_model(setting: JudgingOptions, found: Found) -> Model | None:
    """Return the model as the bench's sensors observe it. Grouped readings have no model."""
    from rig.bench import Geometry

    if found.groups:
        return None
    return Geometry(setting.bench).model() if setting.bench and setting.bench.has_placed_sensors else setting.model


def _cycles(log: Log, labels: Mapping[str, Sequence[Any]]) -> list[int]:
    """Return the file's cycle numbers, or else start a new cycle wherever the same labels occur again."""
    for column in log.having("cycle"):
        if not np.isnan(column.numbers).any() and len(np.unique(column.numbers)) < len(log.rows):
            return [int(number) for number in column.numbers]
    seen: Counter[tuple[Any, ...]] = Counter()
    cycles = []
    for combination in zip(*labels.values(), strict=True):
        seen[combination] += 1
        cycles.append(seen[combination])
    return cycles


def _with_channel_specs(specs: Mapping[str, ChannelSpec], readings: Readings) -> dict[str, ChannelSpec]:
    """Return the specs with each channel's final limit, noise and resolution for this file."""
    with_unit = {one.name: one for one in readings.series if one.unit}
    return dict(specs) | {
        name: ChannelSpec(one.unit or "", one.limit, one.noise, one.expected, one.resolution)
        for name, one in with_unit.items()
    }
