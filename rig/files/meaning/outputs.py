"""Matches a file's channels to a model's outputs and to limits, and cross-checks the channels."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rig import units
from rig.analysis.readings import CrossCheck, Expectation, Series
from rig.bench import ChannelSpec
from rig.errors import InputError, suggestion
from rig.files.contents import find_name
from rig.files.meaning.readings import Found
from rig.files.questions import Question, Way, way
from rig.files.words import key, mentions, words
from rig.limits import Limits
from rig.result import Concerns, Finding, FindingKind
from rig.result.wording import listed

_SAMPLE_READINGS = 50_000  # This many readings are enough to show whether two columns move together.
_MOST_CROSS_CHECKED = 50  # channels; every pair of them is compared
_AZIMUTH_WORDS = {"az", "azimuth", "hz", "方位", "方位角"}
Outputs = dict[str, tuple[str, int]]  # For each channel, this gives the output that it reads and the sign.

COLUMN_WITHOUT_LIMIT = FindingKind(
    "column-without-limit",
    "warning",
    Concerns.LIMIT,
    "Some columns of a file have a limit, and others have none.",
    'Give --limit "NAME=..." with a value, or with the word none for no limit.',
)


def assign(found: Found, mapping: Mapping[str, str], known: Sequence[str] | None) -> Outputs:
    """Match each channel to the output that has its name or its column's name, unless `mapping` says otherwise."""
    by_key = {key(name): name for name in known or ()}
    outputs: Outputs = {}
    for channel, column in found.columns.items():
        similar = by_key.get(key(channel)) or by_key.get(key(column))
        if output := (channel if channel in (known or ()) else similar):
            outputs[channel] = output, 1
    names = list(dict.fromkeys([*found.columns, *found.columns.values()]))
    for source, target in mapping.items():
        name, output = names[find_name(source, names)], target.strip().lstrip("+-")
        output = known[find_name(output, known, "model or bench output")] if known else output
        sign = -1 if target.strip().startswith("-") else 1
        outputs |= {channel: (output, sign) for channel, column in found.columns.items() if name in (channel, column)}
    if known is not None and not outputs:
        raise Question(
            f"no column is named like an output of the model or bench ({', '.join(known)}). "
            'Assign the columns with --map "COLUMN=OUTPUT".',
            *(way(f"if {names[0]} reads {output}", mapping=f"{names[0]}={output}") for output in known[:6]),
        )
    return outputs


def names_of_channels(found: Found, outputs: Outputs) -> dict[str, list[str]]:
    """Return each channel's names in this order: its own, its column's, and its output's if it reads an output."""
    return {channel: [channel, column, *outputs.get(channel, ())[:1]] for channel, column in found.columns.items()}


def channels_named(limits: Limits, names: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    """Return, for each named limit, the channels that have it among their `names`, in any spelling."""
    by_key: dict[str, list[str]] = {}
    for channel, aliases in names.items():
        for alias in set(map(key, aliases)):
            by_key.setdefault(alias, []).append(channel)
    return {entry.name: by_key.get(key(entry.name), []) for entry in limits.entries if entry.name}


def judged(
    found: Found,
    outputs: Outputs,
    specs: Mapping[str, ChannelSpec],
    limits: Limits,
    accuracy: Limits,
    judged_by_metrics: Sequence[str] = (),
) -> Found:
    """Add each channel's limit, noise and prediction, and the cross-checks between channels.

    The channels in `judged_by_metrics` are judged through a metric of the study, and need no limit of their own.
    """
    aliases = names_of_channels(found, outputs)
    unitless = [found.columns[each.name] for each in found.readings.series if not each.unit]
    has_some_unit = len(unitless) < len(found.readings.series)
    ways = [way("to exclude the columns without a unit", ignore=unitless)] if has_some_unit else []
    series, without_limit = [], []
    for each in found.readings.series:
        output, sign = outputs.get(each.name, ("", 1))
        spec = _spec_in_unit_of(each, output, specs[output]) if output in specs else ChannelSpec("", noise=each.noise)
        limit = stated_for(each, aliases[each.name], limits, spec.limit, "limit", *ways)
        noise = stated_for(each, aliases[each.name], accuracy, spec.noise, "accuracy")
        if limit is None and not is_named(aliases[each.name], limits):
            check_not_an_angle(each, aliases[each.name][1], limits)
            without_limit.append(each.name)
        series.append(
            replace(each, limit=limit, noise=noise, resolution=spec.resolution, expected=_signed(spec.expected, sign))
        )
    for given, what in ((limits, "limit"), (accuracy, "accuracy")):
        check_applies(given, series, [name for names in aliases.values() for name in names], what, found.columns)
    has_limits = any(each.limit for each in series)
    findings = left_unjudged([name for name in without_limit if has_limits and name not in judged_by_metrics])
    checks = [*found.readings.checks, *_cross_checks(found, series, outputs)]
    return replace(
        found,
        readings=replace(found.readings, series=series, checks=checks),
        findings=[*found.findings, *findings],
    )


def renamed(found: Found, outputs: Outputs, specs: Mapping[str, ChannelSpec], accuracy: Limits) -> Found:
    """Name each channel after its output and add that output's spec, for a study that finds channels by name."""
    series = []
    for each in found.readings.series:
        name, sign = outputs.get(each.name, (each.name, 1))
        spec = _spec_in_unit_of(each, name, specs[name]) if name in specs else ChannelSpec("")
        noise = stated_for(each, [each.name, each.name, name], accuracy, spec.noise, "accuracy")
        series.append(Series(name, each.unit, sign * each.values, None, noise, spec.resolution, spec.expected))
    return replace(found, readings=replace(found.readings, series=series))


def stated_for(
    series: Series, names: Sequence[str], given: Limits, default: float | None, what: str, *other_ways: Way
) -> float | None:
    """Return the last limit, accuracy or resolution given under any of a channel's names, in the channel's unit.

    `names` is ordered as in `names_of_channels`. `other_ways` are also suggested if the channel has no unit.
    """
    keys = {key(name) for name in names}
    entries = [
        replace(entry, name=series.name) if entry.name else entry
        for entry in given.entries
        if not entry.name or key(entry.name) in keys
    ]
    last = entries[-1] if entries else None
    if last and last.removes:
        return None
    if last and last.dimension and not series.unit:
        ways = _suggest_units(names[1] if last.name else "", last.dimension)
        raise Question(f"{series.name} has no unit, and the {what} needs one.", *ways, *other_ways)
    if last and last.name and last.dimension == "length" and series.unit == "arcsec":
        raise Question(
            f"the {what} on {series.name} measures length, but the readings are in arcsec.", _suggest_inches(names[1:2])
        )
    value = Limits(tuple(entries)).on_scatter(series.name, series.unit)
    return default if value is None else value


def is_named(names: Sequence[str], given: Limits) -> bool:
    return any(entry.name and key(entry.name) in map(key, names) for entry in given.entries)


def check_not_an_angle(series: Series, column: str, limits: Limits) -> None:
    """Ask about a column in 'min' or 's', which is read as a time and would escape a limit on all angles."""
    angle_unit = {"min": "arcmin", "s": "arcsec"}.get(series.unit or "")
    limits_all_angles = any(not entry.name and entry.dimension == "angle" for entry in limits.entries)
    if angle_unit and limits_all_angles and not mentions(column, "time"):
        raise Question(
            f"{series.name} is in {series.unit}, which may be an angle or a time.",
            way("for an angle", units=f"{column}={angle_unit}"),
            way("for a time", limits=f"{column}=none"),
        )


def left_unjudged(channels: Sequence[str]) -> list[Finding]:
    """Warn that the verdict excludes these channels, since they have no limit."""
    if not channels:
        return []
    names = listed(channels) if len(channels) <= 12 else f"{', '.join(channels[:10])} and {len(channels) - 10} more"
    text = f"No limit applies to {names}, so the verdict excludes {'them' if len(channels) > 1 else 'it'}."
    advice = f'Give --limit "{channels[0]}=..." with a value, or with the word none for no limit.'
    return [COLUMN_WITHOUT_LIMIT(text, names, advice=advice)]


def check_applies(
    given: Limits, series: Sequence[Series], names: Sequence[str], what: str, columns: Mapping[str, str] | None = None
) -> None:
    """Refuse a limit, accuracy or resolution that applies to no channel. An unused limit would pass any unit."""
    dimensions = {units.get_unit(each.unit).dimension for each in series if each.unit}
    for entry in given.entries:
        if entry.name and key(entry.name) not in map(key, names):
            raise InputError(f"the {what} on '{entry.name}' fits no channel. {suggestion(entry.name, set(names))}")
        if not entry.name and entry.dimension not in dimensions:
            actual_units = ", ".join(f"{each.name} is in {_unit_name(each.unit)}" for each in series[:4])
            in_arcsec = [(columns or {}).get(each.name, each.name) for each in series if each.unit == "arcsec"]
            ways = [_suggest_inches(in_arcsec)] if in_arcsec and entry.dimension == "length" else []
            raise Question(
                f"the {what} measures {entry.dimension}, but {actual_units}. Correct the {what} or the unit.", *ways
            )


def _unit_name(unit: str | None) -> str:
    return "arcsec" if unit == "arcsec" else units.symbol(unit) or "no unit"


def _suggest_inches(columns: Sequence[str]) -> Way:
    return way("if ″ stands for inches", units=[f"{column}=in" for column in dict.fromkeys(columns)])


def _suggest_units(column: str, dimension: units.Dimension) -> list[Way]:
    """Suggest the usual units for one column, or for all columns without a unit if `column` is empty."""
    usual = {"length": ["mm", "um"], "angle": ["arcsec", "deg"]}.get(dimension, [units.example(dimension).split()[1]])
    return [way(f"if the readings are in {_unit_name(unit)}", units=f"{column}={unit}".lstrip("=")) for unit in usual]


def _spec_in_unit_of(series: Series, output: str, spec: ChannelSpec) -> ChannelSpec:
    if not series.unit:
        ways = _suggest_units("", units.get_unit(spec.unit).dimension)
        raise Question(f"{series.name} has no unit, so it cannot be compared with {output}.", *ways)
    if units.get_unit(series.unit).dimension != units.get_unit(spec.unit).dimension:
        raise InputError(
            f"{series.name} is in {_unit_name(series.unit)}, "
            f"so it cannot read {output}, which is in {_unit_name(spec.unit)}."
        )
    return spec.in_unit(series.unit)


def _signed(expected: Expectation | None, sign: int) -> Expectation | None:
    if expected is None or sign > 0:
        return expected
    bounds = expected.worst_case and (-expected.worst_case[1], -expected.worst_case[0])
    return replace(expected, worst_case=bounds, mean=-expected.mean)


def _cross_checks(found: Found, series: Sequence[Series], outputs: Outputs) -> list[CrossCheck]:
    """Compare the columns that read the same output. Groups are other cycles or units, so they are not compared."""
    if found.groups:
        return []
    checks = []
    for first, second in itertools.combinations(series[:_MOST_CROSS_CHECKED], 2):
        output, first_sign = outputs.get(first.name, ("", 1))
        second_output, second_sign = outputs.get(second.name, ("", 1))
        # Two columns that read no output are compared only if they are azimuths that move together.
        if output != second_output or not (output or _are_correlated_azimuths(first, second)):
            continue
        if bool(first.unit) != bool(second.unit):
            raise InputError(f"{first.name} and {second.name} both read {output}, so give both a unit with --unit.")
        factor = units.convert(1.0, second.unit or "", first.unit or "")
        noise = math.hypot(first.noise, second.noise * factor) if first.noise and second.noise else None
        name = f"{first.name} {'−' if first_sign == second_sign else '+'} {second.name}"
        difference = first.values - first_sign * second_sign * factor * second.values
        checks.append(CrossCheck(name, first.unit, difference, noise))
    return checks


def _are_correlated_azimuths(first: Series, second: Series) -> bool:
    """Return whether two columns are azimuths that move together, as those of two levelled instruments do.

    Two columns of pitch do not qualify, since each measures a rotation about its own axis.
    """
    are_azimuths = all(_AZIMUTH_WORDS & set(words(each.name)) for each in (first, second))
    if not are_azimuths or not first.unit or first.unit != second.unit:
        return False
    one, other = first.values[:_SAMPLE_READINGS], second.values[:_SAMPLE_READINGS]
    has_both = ~np.isnan(one + other)
    one, other = one[has_both], other[has_both]
    # For equal variances, this holds if the correlation is above 0.5.
    return len(one) > 4 and bool(np.var(one - other) < (np.var(one) + np.var(other)) / 2)
