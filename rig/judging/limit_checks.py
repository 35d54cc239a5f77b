"""Every limit is accounted for: the findings about limits that were not applied, and the limits that are refused."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from difflib import get_close_matches

from rig import units
from rig.analysis.geometry.pose import COMPONENTS
from rig.errors import InputError, suggestion
from rig.judging.evidence import Evidence
from rig.judging.limit_ledger import JudgedMetric, Ledger, metrics_of, name_of
from rig.judging.study import Study, every_limit, every_study
from rig.limits import Limit, Limits
from rig.result import Concerns, Finding, FindingKind, Result
from rig.result.wording import first_few, listed, plural

LIMIT_NOT_APPLIED = FindingKind(
    "limit-not-applied",
    "blocks_pass",
    Concerns.LIMIT,
    "A limit was not applied, and it was given for this result, or this test should have measured it, or its name "
    "looks misspelt, or no procedure on this bench can apply it.",
    "Check the limit's name, measure what it is for, or remove the limit with --limit NAME=none.",
)
LIMIT_NOT_MEASURED = FindingKind(
    "limit-not-measured",
    "warning",
    Concerns.LIMIT,
    "A limit of the bench or the model was not applied, because no channel has its name.",
    "Check the limit's name. For a file, --map assigns a column to it.",
    in_summary=True,
)
LIMIT_FOR_OTHER_TEST = FindingKind(
    "limit-for-other-test",
    "note",
    Concerns.LIMIT,
    "A limit of the bench or the model was not applied, because it is meant for another kind of test.",
    in_summary=True,
)


def account_for_limits(evidence: Evidence, result: Result) -> Result:
    """Add the record of every limit, and the findings about those that were changed or not applied."""
    ledger = Ledger(result.own_limits + evidence.limits, _metrics(evidence, result), evidence.limit_aliases)
    explained = {entry: _explain(entry, evidence, result) for entry in ledger.unapplied()}
    records = ledger.records({entry: f"{reason[0].upper()}{reason[1:]}." for entry, (_, reason) in explained.items()})
    return replace(result, limits=records).with_findings(*_grouped(explained), *ledger.deviations())


def _metrics(evidence: Evidence, result: Result) -> list[JudgedMetric]:
    """Return the metrics that may have a limit.

    Gauge R&R has no channels in its result, but uses their limits: it states its scatter as a share of each.
    """
    others = [one for one in evidence.readings.series if one.limit and one.name not in result.channels]
    return [*metrics_of(result), *(JudgedMetric(one.name, one.unit, (None, one.limit)) for one in others)]


def _explain(entry: Limit, evidence: Evidence, result: Result) -> tuple[FindingKind | None, str]:
    """Return the kind of finding that an unapplied limit gets, and the reason, as a clause."""
    study, name = evidence.study, entry.name
    if not (result.channels or result.figures or evidence.channels):
        return LIMIT_NOT_APPLIED, "no reading was recorded"
    if name is None:
        return LIMIT_NOT_APPLIED, f"this test judges no {entry.dimension} by it"
    if entry.lower is not None and name in result.channels:
        return LIMIT_NOT_APPLIED, "a lower limit or a band cannot be set on a channel's 3σ"
    if entry.source == "option" or _should_be_measured(name, evidence):
        return LIMIT_NOT_APPLIED, _measures_only(result)
    if not study.tests_unit:
        return None, "this run tests the rig and not the unit"
    if name not in {*COMPONENTS, *evidence.specs, *every_limit()}:
        return _explain_unknown_name(name, evidence, result)
    if entry.source == "bench" and not evidence.bench_can_apply(entry):
        return LIMIT_NOT_APPLIED, "no procedure on this bench can measure what it is for"
    if evidence.study_is_guessed and (other := _other_study_that_applies(name, evidence)):
        return LIMIT_NOT_APPLIED, f"these readings were not judged --as {other.name}"
    if study.repeats and (name in COMPONENTS or name in evidence.specs):
        return LIMIT_NOT_MEASURED, _measures_only(result)
    return LIMIT_FOR_OTHER_TEST, "it is for another kind of test"


def _other_study_that_applies(limit: str, evidence: Evidence) -> Study | None:
    """Find a study that judges the same table as the guessed study does, and also applies this limit."""
    for other in every_study():
        has_channels = not evidence.channels.keys().isdisjoint(other.limit_needs.get(limit, ()))
        if limit in other.limits and has_channels and other.labels == evidence.study.labels:
            return other
    return None


def _should_be_measured(name: str, evidence: Evidence) -> bool:
    study = evidence.study
    return name in study.limits or (not study.repeats and name in study.limited(evidence.channels))


def _explain_unknown_name(name: str, evidence: Evidence, result: Result) -> tuple[FindingKind, str]:
    unlimited = [metric.name for metric in metrics_of(result) if not metric.has_limit]
    candidates = [one for one in unlimited if one in result.channels or one in evidence.study.limits]
    in_other_case = [metric.name for metric in metrics_of(result) if metric.name.casefold() == name.casefold()]
    if similar := in_other_case or get_close_matches(name, candidates, 1):
        return LIMIT_NOT_APPLIED, f"nothing has that name, which looks like a misspelling of '{similar[0]}'"
    return LIMIT_NOT_MEASURED, _measures_only(result)


def _measures_only(result: Result) -> str:
    names = list(dict.fromkeys([*result.channels, *result.figures]))
    return f"this test gives only {first_few(names, 8)}" if names else "this test gives no such value"


def _grouped(explained: Mapping[Limit, tuple[FindingKind | None, str]]) -> Iterator[Finding]:
    """Yield one finding for all limits that were not applied for the same reason."""
    groups: dict[tuple[FindingKind | None, str], list[str]] = {}
    for entry, explanation in explained.items():
        groups.setdefault(explanation, []).append(name_of(entry))
    for (kind, reason), names in groups.items():
        if kind:
            were = "was" if len(names) == 1 else "were"
            clause = reason.replace("it is for", "they are for") if len(names) > 1 else reason
            text = f"The {plural(len(names), 'limit')} on {listed(names)} {were} not applied, because {clause}."
            yield kind(text, listed(names))


def refuse_unusable_limits(study: Study, given: Limits, channels: Mapping[str, str | None], who: str) -> None:
    """Refuse a given limit that could not be applied. `channels` are all that can be recorded, with their units."""
    known = study.limited(channels)
    if unknown := sorted(set(given.names) - known):
        raise InputError(
            f"The limit on '{unknown[0]}' cannot be applied: {who} judges no channel or metric of that name. "
            f"{suggestion(unknown[0], known)}"
        )
    judged = {name: study.limits.get(name) or channels.get(name) for name in known}
    _refuse_other_dimensions(given, judged.values(), who)
    for name in given.names:  # each of these calls refuses a limit in the wrong unit
        if study.repeats and name not in study.limits:
            given.on_scatter(name, judged[name])
        else:
            given.bounds(name, judged[name])


def _refuse_other_dimensions(given: Limits, judged_units: Collection[str | None], who: str) -> None:
    measured = {found.dimension for unit in judged_units if unit and (found := units.find_unit(unit))}
    for entry in given.entries:
        if entry.dimension and entry.dimension not in measured:
            which = f"The limit on {entry.name}" if entry.name else "A limit"
            raise InputError(
                f"{which} is in a unit of {entry.dimension}, but {who} judges no {entry.dimension} on this bench. "
                "Correct the limit's unit, or remove the limit."
            )
