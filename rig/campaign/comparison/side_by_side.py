"""Runs side by side, such as before and after a vibration test."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace

import numpy as np

from rig.analysis.mean_error import ErrorTerm
from rig.analysis.readings import Readings, Series
from rig.campaign.comparison import views
from rig.campaign.comparison.change import change, errors_of_mean
from rig.campaign.comparison.views import Channels, Pair
from rig.errors import InputError
from rig.judging.channel import JudgedChannel
from rig.judging.margin_checks import check_resolution
from rig.judging.verdict import decide
from rig.result import Concerns, Criteria, Figure, Finding, FindingKind, Result
from rig.result.wording import amount, exact, listed
from rig.units import convert

_RISK = 0.05  # of reporting any change at all where there is none
_METHOD = (
    "Means are compared by Welch's t test, and sample standard deviations by the F test. The {tests} tests share a 5 % "
    "risk of reporting a change where there is none (Bonferroni). Both take the cycles as independent and normal."
)
_SET_UPS = "The uncertainty of each mean is that of its own report, so it includes the errors of its set-up."
_RULE = "A shift passes if its whole interval lies within the limit, and fails if all of it lies beyond."

UNMATCHED_CHANNELS = FindingKind(
    "unmatched-channels",
    "warning",
    Concerns.READINGS,
    "In a comparison, a channel is in only one of two inputs.",
    "Give the channel the same name in both, or pair them with --map OLD=NEW.",
)
SHIFT_UNKNOWN = FindingKind(
    "shift-unknown",
    "blocks_pass",
    Concerns.LIMIT,
    "A shift has a limit, but the shift or its interval cannot be calculated.",
)


@dataclass(frozen=True)
class Basis:
    """What is known about the means of one run."""

    apart: Collection[str] = ()  # the channels whose zero is not known to be the baseline's
    errors: Mapping[str, Sequence[ErrorTerm]] = field(default_factory=dict)  # of the means, where a set-up has its own
    invalid: bool = False  # something went wrong in its set-up, so its means are not known
    resolutions: Mapping[str, float | None] = field(default_factory=dict)  # by channel, in the baseline's unit


def shift_name(channel: str, run: str, runs: Collection[str]) -> str:
    """Return the key of a shift among the result's metrics. `runs` include the baseline."""
    return f"{channel}_shift in {run}" if len(runs) > 2 else f"{channel}_shift"


def compare(
    named: Mapping[str, Readings], bases: Mapping[str, Basis] | None = None, limits: Mapping[str, float] | None = None
) -> Result:
    """Test whether each channel's mean has moved or its scatter has changed since the first run, the baseline.

    `limits` are on the size of the shift, by channel and in the baseline's unit.
    """
    baseline, bases, limits = next(iter(named)), {**dict.fromkeys(named, Basis()), **(bases or {})}, limits or {}
    channels, findings = _match_channels(named, baseline)
    later = [(name, run) for name, runs in channels.items() for run in runs if run != baseline]
    tests = sum(2 - (name in bases[run].apart) for name, run in later)
    # With the errors of a set-up, each shift is a metric in its own right, and has its own 95 % interval.
    has_setup_errors = bool(bases[baseline].errors)
    pairs = []
    for name, run in later:
        before, after = channels[name][baseline], channels[name][run]
        errors = _errors_of_shift(before, after, bases[baseline], bases[run])
        found = change(before, after, errors, _RISK / tests, _RISK if has_setup_errors else _RISK / tests)
        pairs.append(Pair(run, name, after.series.unit, found, name in bases[run].apart, limits.get(name)))
    steps = views.shift_charts(pairs, baseline) if limits or has_setup_errors or len(named) > 2 else []
    figures = _shift_metrics(pairs, bases)
    result = Result(
        title="Comparison",
        description=_describe(pairs, baseline),
        figures=figures,
        judged_by_interval=True,
        findings=[*_unknown_shifts(figures, limits, list(named)), *findings],
        tables=[views.side_by_side(channels, pairs), views.changes(pairs, baseline, has_setup_errors)],
        charts=[
            *steps,
            *(views.cycles_chart(name, runs, pairs) for name, runs in channels.items() if not has_setup_errors),
        ],
        method=[_METHOD.format(tests=tests), *([_SET_UPS] if has_setup_errors else []), *([_RULE] if limits else [])],
        extra={"comparison": {"baseline": baseline, "channels": _json_channels(channels, pairs)}},
    )
    return decide(result.with_findings(*check_resolution(decide(result).figures)))


def _errors_of_shift(before: JudgedChannel, after: JudgedChannel, first: Basis, later: Basis) -> list[ErrorTerm]:
    """Return the errors of both means. The list is empty if the shift cannot be calculated."""
    name = after.series.name
    if name in later.apart or first.invalid or later.invalid:
        return []
    of_before, of_after = (
        first.errors.get(name) or errors_of_mean(before),
        later.errors.get(name) or errors_of_mean(after),
    )
    return [*of_before, *of_after] if of_before and of_after else []


def _match_channels(named: Mapping[str, Readings], baseline: str) -> tuple[Channels, list[Finding]]:
    """Return each channel of the baseline in every run that has it, in the baseline's unit.

    The findings on the other channels are returned too.
    """
    channels: dict[str, dict[str, JudgedChannel]] = {series.name: {} for series in named[baseline].series}
    units = {series.name: series.unit for series in named[baseline].series}
    findings = []
    for run, readings in named.items():
        for series in readings.series:
            if series.name in units:
                converted = in_unit(series, units[series.name], run, baseline)
                channels[series.name][run] = JudgedChannel.of(readings, converted, Criteria())
        if unmatched := sorted(units.keys() ^ {series.name for series in readings.series}):
            names = listed(unmatched)
            findings.append(UNMATCHED_CHANNELS(f"Only one of {baseline} and {run} has {names}.", names))
    channels = {name: runs for name, runs in channels.items() if len(runs) > 1}
    if not channels:
        have = "; ".join(f"{run} has {', '.join(s.name for s in each.series) or 'none'}" for run, each in named.items())
        raise InputError(f"No channel of {baseline} is in another run: {have}. Pair them with --map OLD=NEW.")
    return channels, findings


def in_unit(series: Series, unit: str | None, run: str, baseline: str) -> Series:
    """Convert a series to the baseline's unit, and drop its own limit and prediction."""
    scale = 1.0
    if series.unit != unit:
        before, after = (f"the unit {name}" if name else "no unit" for name in (unit, series.unit))
        clash = f"{series.name} has {before} in {baseline} but {after} in {run}"
        if not (series.unit and unit):
            raise InputError(f"{clash}. Give the unit in both.")
        try:
            scale = convert(1.0, series.unit, unit)
        except InputError as error:
            raise InputError(
                f"{clash}, and these units cannot be converted to each other. Check the unit in each test."
            ) from error
    resolution, noise = (None if value is None else value * scale for value in (series.resolution, series.noise))
    values = np.asarray(series.values, dtype=np.float64) * scale
    return replace(series, unit=unit, values=values, resolution=resolution, noise=noise, limit=None, expected=None)


def _describe(pairs: Sequence[Pair], baseline: str) -> str:
    found = [text for pair in pairs for text in _changes_in_words(pair, pair.among(pairs))]
    answers = {pair: (pair.change.scatter_changed, *([] if pair.apart else [pair.change.mean_moved])) for pair in pairs}
    untested = dict.fromkeys(pair.channel for pair in pairs if None in answers[pair])
    if found:
        text = f"Against {baseline}, {listed(found)}."
    elif all(answer is None for each in answers.values() for answer in each):
        return f"The readings of {listed(untested)} are too few, or vary too little, to test for a change."
    else:
        what = "change of scatter" if any(pair.apart for pair in pairs) else "change"
        text = f"There is no significant {what} from {baseline}. The intervals say how large a change could be."
    return text + (f" Not every test of a change could be made for {listed(untested)}." if untested else "")


def _changes_in_words(pair: Pair, where: str) -> Iterator[str]:
    shift, ratio = pair.change.shift or 0.0, pair.change.sigma_ratio or 1.0
    if pair.change.mean_moved:
        yield f"the mean of {where} has moved by {amount(shift, pair.unit)}"
    if pair.change.scatter_changed:
        way = "grown" if ratio > 1 else "shrunk"
        yield f"the scatter of {where} has {way} to {amount(ratio, None, 2)} times its size"


def _shift_metrics(pairs: Sequence[Pair], bases: Mapping[str, Basis]) -> dict[str, Figure]:
    """Return a metric for each shift that is known and has a limit."""
    figures, baseline = {}, next(iter(bases.values()))
    for pair in pairs:
        if pair.limit and pair.change.shift is not None:
            resolutions = (basis.resolutions.get(pair.channel) for basis in (baseline, bases[pair.run]))
            figures[shift_name(pair.channel, pair.run, bases)] = Figure(
                f"Shift of {pair.among(pairs)}",
                pair.change.shift,
                pair.unit,
                pair.limit,
                interval=pair.change.shift_interval,
                resolution=max(filter(None, resolutions), default=None),
            )
    return figures


def _unknown_shifts(
    figures: Mapping[str, Figure], limits: Mapping[str, float], runs: Sequence[str]
) -> Iterator[Finding]:
    wanted = {shift_name(channel, run, runs): channel for channel in limits for run in runs[1:]}
    if missing := [name for name in wanted if name not in figures]:
        channels = listed(dict.fromkeys(wanted[name] for name in missing))
        text = f"The shift of {channels} is not known{' for every run' if runs[2:] else ''}, so it cannot be judged."
        advice = "Check that every run or table has readings of that channel, counted from the same zero."
        yield SHIFT_UNKNOWN(text, channels, advice=advice, affects=missing)
    for name, figure in figures.items():
        if figure.interval is None:
            text = (
                f"The shift of {wanted[name]} is {amount(figure.value, figure.unit)} against a limit of "
                f"{exact(figure.limit or 0.0, figure.unit)}, but it has no interval, because the readings never change "
                "and their resolution is not known."
            )
            yield SHIFT_UNKNOWN(text, wanted[name], advice="Give --resolution.", affects=[name])


def _json_channels(channels: Channels, pairs: Sequence[Pair]) -> dict[str, object]:
    keys = ("n", "mean", "sigma", "three_sigma", "three_sigma_interval")
    return {
        name: {
            "unit": next(iter(runs.values())).series.unit,
            "runs": {run: {key: getattr(each.channel, key) for key in keys} for run, each in runs.items()},
            "changes": {pair.run: asdict(pair.change) for pair in pairs if pair.channel == name},
        }
        for name, runs in channels.items()
    }
