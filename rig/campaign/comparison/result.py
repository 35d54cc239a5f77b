"""From the entries of a comparison to its result, with every finding and every limit of its inputs."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from rig.analysis.readings import Readings
from rig.api.analyze import is_crossed
from rig.bench import ChannelSpec
from rig.campaign.comparison import conditions, side_by_side
from rig.campaign.comparison.common_zero import (
    COMMON_ZERO_ASSUMED,
    channels_apart,
    find_zeroed,
    zero_findings,
)
from rig.campaign.comparison.entries import ComparedTest
from rig.campaign.comparison.same_setup import on_one_datum
from rig.campaign.comparison.side_by_side import Basis, in_unit, shift_name
from rig.campaign.comparison.views import figures_side_by_side
from rig.errors import InputError, about
from rig.files.meaning.outputs import channels_named, check_applies, is_named, judged, left_unjudged, stated_for
from rig.files.meaning.readings import Found
from rig.judging.evidence import Evidence
from rig.judging.judge import judge
from rig.judging.limit_ledger import Ledger, metrics_of, unjudged_records
from rig.judging.pose_on_base import PlacesOnBase
from rig.judging.study import find_study
from rig.judging.verdict import decide
from rig.limits import Limits
from rig.result import Concerns, Finding, Result
from rig.result.wording import listed

Entries = Mapping[str, ComparedTest]  # by name, with the baseline first
Findings = Mapping[str, Sequence[Finding]]  # by the name of the entry that they are about

_SAME_SETUP = (
    "The user states that no instrument was moved or zeroed, and poses are solved again from the raw readings."
)
_USUAL_ZEROS = (
    "Tables are assumed to share their instruments' places and zeros. Runs that count from the nominal pose are "
    "assumed to have found that pose alike. The interval includes the error of each run's reading there."
)


def compare_entries(entries: Entries, limits: Limits, same_setup: bool) -> Result:
    studies = [entry.evidence.study for entry in entries.values()]
    if isinstance(studies[0], PlacesOnBase) and all(study is studies[0] for study in studies):
        result, about_entries = _compare_across_setups(entries, studies[0], limits)
    elif all(study.repeats and not study.labelled for study in studies):
        result, about_entries = _compare_repeats(entries, limits, same_setup)
    else:
        result, about_entries = _compare_metrics(entries, limits), {}
    (baseline, first), *_ = entries.items()
    for name, entry in entries.items():
        found = [*about_entries.get(name, ()), *conditions.check_temperatures(first, entry, baseline)]
        result = result.with_findings(*_inherit([*found, *entry.result.findings], name, entries))
    reason = "A comparison judges only the limits that are given to it."
    of_inputs = (record for entry in entries.values() for record in unjudged_records(entry.evidence.limits, reason))
    result = replace(result, limits=[*result.limits, *dict.fromkeys(of_inputs)])
    return decide(result.with_findings(*conditions.check_for_copies(entries)))


def _inherit(findings: Sequence[Finding], source: str, entries: Entries) -> Iterator[Finding]:
    """Pass a test's findings on to the comparison.

    A finding on readings affects the shifts that rest on them. A finding on a 3σ or on its limit becomes a warning.
    """
    baseline, *later = entries
    runs = later if source == baseline else [source]
    for finding in findings:
        channels = finding.affects or entries[baseline].result.channels
        shifts = [shift_name(channel, run, entries) for channel in channels for run in runs]
        about_readings = finding.kind.concerns in (Concerns.READINGS, Concerns.TEST)
        yield finding.inherited(source, applies=about_readings, affects=shifts if finding.kind.blocks else ())


def _compare_repeats(entries: Entries, limits: Limits, same_setup: bool) -> tuple[Result, Findings]:
    """Compare tests whose cycles are repeats. Also return the findings about each later entry's targets."""
    (baseline, first), *later = entries.items()
    of_targets = {name: conditions.check_targets(first, entry, baseline, same_setup) for name, entry in later}
    zeroed = {name: find_zeroed(first, entry, baseline, name) for name, entry in later}
    if same_setup:  # an entry whose targets have changed has no pose in the baseline's terms
        entries = {**entries, **on_one_datum({name: one for name, one in entries.items() if not of_targets.get(name)})}
    apart = _without_common_zero(entries, same_setup)
    bases = {name: Basis({*apart[name], *zeroed[name].channels}, invalid=bool(of_targets[name])) for name, _ in later}
    each = {name: entry.evidence.readings for name, entry in entries.items()}
    if gauge_study := _gauge_study(entries, each, limits, one_zero=not any(one.apart for one in bases.values())):
        return gauge_study, of_targets
    result = _compare_means(entries, each, bases, limits).with_findings(
        *zero_findings(apart, zeroed, same_setup), *_note_assumed_zero(entries, bases)
    )
    return replace(result, method=[*result.method, _SAME_SETUP if same_setup else _USUAL_ZEROS]), of_targets


def _without_common_zero(entries: Entries, same_setup: bool) -> dict[str, list[str]]:
    """Return each later entry's channels that have a zero of their own. With --same-setup, some must share one."""
    (baseline, first), *later = entries.items()
    apart = {name: channels_apart(first, entry, same_setup) for name, entry in later}
    for name, entry in later:
        if same_setup and apart[name] and len(apart[name]) == len(entry.evidence.channels):
            raise InputError(
                f"--same-setup needs raw readings, and {baseline} or {name} counts from a zero of its own, as a run's "
                "export does. Compare the run folders."
            )
    return apart


def _note_assumed_zero(entries: Entries, bases: Mapping[str, Basis]) -> Iterator[Finding]:
    valid = {name: basis for name, basis in bases.items() if not basis.invalid}
    has_shifts = any(entries[name].evidence.channels.keys() - basis.apart for name, basis in valid.items())
    if has_shifts and not all(entry.run for entry in entries.values()):
        yield COMMON_ZERO_ASSUMED("Each shift assumes that the tables have a common zero.")


def _compare_across_setups(entries: Entries, study: PlacesOnBase, limits: Limits) -> tuple[Result, Findings]:
    """Compare tests that measure the unit against its base. The instruments may have stood anywhere."""
    each, bases, findings = {}, {}, {}
    for name, entry in entries.items():
        with about(name):
            pose = study.pose_on_base(entry.evidence, next(iter(entries.values())).evidence)
        each[name], findings[name] = pose.readings, pose.findings
        invalid = any(one.kind.severity == "blocks_verdict" for one in (*pose.findings, *entry.result.findings))
        bases[name] = Basis(errors=pose.errors, invalid=invalid)
    return _gauge_study(entries, each, limits, one_zero=True) or _compare_means(entries, each, bases, limits), findings


def _compare_means(
    entries: Entries, each: Mapping[str, Readings], bases: Mapping[str, Basis], limits: Limits
) -> Result:
    baseline = next(iter(each.values()))
    sizes, findings = _limits_on_shifts(baseline, limits)
    units = {one.name: one.unit for one in baseline.series if one.name in sizes}
    with_resolutions = {
        name: replace(bases.get(name, Basis()), resolutions=_resolutions(entry.evidence, units))
        for name, entry in entries.items()
    }
    result = side_by_side.compare(each, with_resolutions, sizes)
    if sizes:
        findings += conditions.check_serial_numbers(entries)
    aliases = {
        name: [shift_name(channel, run, entries) for channel in channels for run in entries]
        for name, channels in channels_named(limits, {one.name: [one.name] for one in baseline.series}).items()
    }
    ledger = Ledger(limits, metrics_of(result), aliases)
    records = ledger.records(dict.fromkeys(ledger.unapplied(), "The shift is not known."))
    return replace(result, limits=records).with_findings(*findings)


def _resolutions(evidence: Evidence, units: Mapping[str, str | None]) -> dict[str, float | None]:
    return {
        name: evidence.resolution(name, unit) for name, unit in units.items() if unit and evidence.channels.get(name)
    }


def _limits_on_shifts(baseline: Readings, limits: Limits) -> tuple[dict[str, float], list[Finding]]:
    """Return the limit on each channel's shift, and the finding about channels without one."""
    if banded := next(filter(limits.has_lower, limits.names), None):
        raise InputError(
            f"The limit on {banded} is on the size of its shift, so it cannot be a lower limit or a band. "
            "Give only the largest shift that is allowed."
        )
    with about("--limit"):
        sizes = {one.name: stated_for(one, [one.name] * 2, limits, None, "limit") for one in baseline.series}
        check_applies(limits, baseline.series, list(sizes), "limit")
    free = [name for name, size in sizes.items() if limits and not size and not is_named([name], limits)]
    return {name: size for name, size in sizes.items() if size}, left_unjudged(free)


def _compare_metrics(entries: Entries, limits: Limits) -> Result:
    """List each test's metrics. Points at different targets, loads or stages have no meaningful mean or scatter."""
    kinds = {name: entry.evidence.study.name for name, entry in entries.items()}
    if len(set(kinds.values())) > 1:
        each = listed(f"{name} is judged as {kind}" for name, kind in kinds.items())
        raise InputError(
            f"Only tests of one kind can be compared: {each}. If a file's kind is wrong, set it with --as."
        )
    if limits:
        kind = kinds.popitem()[1]
        raise InputError(
            f"A comparison of {kind} tests has no shift for --limit to judge. `rig report RUN --limit` judges one run."
        )
    return figures_side_by_side({name: entry.result for name, entry in entries.items()})


def _gauge_study(entries: Entries, each: Mapping[str, Readings], limits: Limits, one_zero: bool) -> Result | None:
    """Return the gauge R&R, if each of several operators has run each of several units."""
    runs = {name: entry.run for name, entry in entries.items() if entry.run and entry.run.operator and entry.run.serial}
    shared = set.intersection(*({one.name for one in readings.series} for readings in each.values()))
    if len(runs) < len(entries) or not shared:
        return None
    cycles = [runs[name] for name, readings in each.items() for _ in readings.series[0].values]
    labels = {"operator": [run.operator for run in cycles], "part": [run.serial for run in cycles]}
    if not is_crossed(*labels.values()):
        return None
    readings = _concatenated(each, shared, one_zero)
    known = {one.name: ChannelSpec(one.unit, one.limit) for one in readings.series if one.unit}
    found = Found(readings, {one.name: one.name for one in readings.series})
    found = judged(found, {name: (name, 1) for name in known}, known, limits, Limits())
    names = channels_named(limits, {name: [name] for name in shared})
    result = judge(Evidence(find_study("gauge-rr"), found.readings, labels, limits=limits, channel_names=names))
    remedy = (
        ""
        if one_zero
        else " If no instrument was moved or zeroed between the runs, give --same-setup to get those shares."
    )
    return replace(result, description=result.description + remedy)


def _concatenated(each: Mapping[str, Readings], shared: Collection[str], one_zero: bool) -> Readings:
    """Join each of the `shared` channels of all runs into one series, in the baseline's unit."""
    by_name = {run: {one.name: one for one in readings.series} for run, readings in each.items()}
    baseline = next(iter(each))
    channels = []
    for name, first in by_name[baseline].items():
        if name in shared:
            parts = [in_unit(by_name[run][name], first.unit, run, baseline).values for run in each]
            channels.append(replace(first, values=np.concatenate(parts)))
    starts = np.cumsum([0, *(len(readings.series[0].values) for readings in each.values())]).tolist()
    zeroed = [start + at for start, one in zip(starts, each.values(), strict=False) for at in one.new_datums]
    return Readings(channels, new_datums=[*zeroed, *([] if one_zero else starts[1:-1])])
