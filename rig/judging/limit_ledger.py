"""What became of each limit: it was applied, it was replaced, or it was not applied.

This is read from the limits that the metrics ended up with, and not from what a study meant to do. So a limit that is
lost anywhere on the way shows up here as not applied.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, get_args

from rig import units
from rig.limits import Limit, Limits, LimitSource
from rig.result import Concerns, Finding, FindingKind, LimitRecord, Result, within_limit
from rig.result.limits import LimitStatus, allowed_range
from rig.result.wording import exact, listed

Bounds = tuple[float | None, float | None]  # the lower and the upper limit

LIMIT_CHANGED = FindingKind(
    "limit-changed",
    "note",
    Concerns.LIMIT,
    "An option replaced or removed a limit of the bench file, the model or the procedure.",
    in_summary=True,
    deviation=True,
)
OTHER_MODEL = FindingKind(
    "other-model",
    "note",
    Concerns.LIMIT,
    "--model replaced the model that the bench file names, and with it that model's limits.",
    in_summary=True,
    deviation=True,
)
_OWNERS: dict[LimitSource, str] = {
    "procedure": "the procedure's limit",
    "model": "the model's limit",
    "bench": "the bench's limit",
    "option": "the given limit",
}


@dataclass(frozen=True)
class JudgedMetric:
    """A channel or a figure, with the limit that it was judged against."""

    name: str
    unit: str | None
    bounds: Bounds
    predicted: bool = False  # by a model, so a limit that no entry explains comes from that model

    @property
    def has_limit(self) -> bool:
        return self.bounds != (None, None)


def metrics_of(result: Result) -> list[JudgedMetric]:
    return [
        *(JudgedMetric(name, one.unit, (None, one.limit)) for name, one in result.channels.items()),
        *(
            JudgedMetric(name, one.unit, (one.lower, one.limit), one.predicted is not None)
            for name, one in result.figures.items()
        ),
    ]


class Ledger:
    """`aliases` gives, for the name of a limit, further metrics that this limit is meant for."""

    def __init__(self, limits: Limits, metrics: Sequence[JudgedMetric], aliases: Mapping[str, Collection[str]]) -> None:
        self._entries = list(dict.fromkeys(reversed(limits.entries)))[::-1]
        self._metrics, self._aliases = metrics, aliases

    def records(self, reasons: Mapping[Limit, str]) -> list[LimitRecord]:
        """Return a record of each limit. `reasons` says why each of the `unapplied` limits was not applied."""
        found = [self._record(entry, reasons) for entry in self._entries if not entry.removes]
        for metric in self._metrics:
            if metric.has_limit and not self._in_force[metric] and not self._explained_by_tightening(metric):
                lower, upper = metric.bounds
                source: LimitSource = "model" if metric.predicted else "procedure"
                found.append(LimitRecord(metric.name, upper, lower, metric.unit, source, "applied"))
        return found

    def unapplied(self) -> list[Limit]:
        return [entry for entry in self._entries if not entry.removes and self._status(entry)[0] == "not_applied"]

    def deviations(self) -> Iterator[Finding]:
        """Yield one finding for each option that changed limits of the bench, the model or the procedure."""
        changed: dict[tuple[Limit, LimitSource], list[Limit]] = {}
        for entry in self._standing_without_options():
            for option in self._options_that_change(entry):
                changed.setdefault((option, entry.source), []).append(entry)
        for (option, source), entries in changed.items():
            before = listed(f"{entry.name} ({self._words(entry)})" for entry in entries)
            change = "removed" if option.removes else f"replaced by {self._words(option, entries[0])}"
            subject = listed(entry.name for entry in entries)
            yield LIMIT_CHANGED(f"For this result, {_OWNERS[source]} on {before} was {change}.", subject)

    def _standing_without_options(self) -> list[Limit]:
        last = {entry.name: entry for entry in self._entries if entry.source != "option"}
        return [entry for entry in last.values() if not entry.removes]

    def _options_that_change(self, entry: Limit) -> list[Limit]:
        successors = [self._removal(entry)]
        for metric in self._targets(entry):
            if not _same(entry.in_unit(metric.unit), metric.bounds):
                successors.append(self._in_force[metric])
        return [one for one in dict.fromkeys(successors) if one and one.source == "option"]

    def _record(self, entry: Limit, reasons: Mapping[Limit, str]) -> LimitRecord:
        status, successor = self._status(entry)
        reason = reasons.get(entry, "")
        if successor:
            verb = "removed" if successor.removes else "replaced"
            reason = f"It was {verb} by {_OWNERS[successor.source]} on {name_of(successor)}."
        unit = self._unit(entry)
        lower, upper = entry.in_unit(unit) or (None, None)
        return LimitRecord(name_of(entry), upper, lower, unit, entry.source, status, reason)

    def _status(self, entry: Limit) -> tuple[LimitStatus, Limit | None]:
        """Return the status of a limit, and the entry that replaced it, if there is one."""
        limited = [metric for metric in self._targets(entry) if metric.has_limit]
        if any(self._in_force[metric] == entry for metric in limited):
            return "applied", None
        if successor := self._later_of_same_name(entry) or self._removal(entry):
            return "replaced", successor
        for metric in limited:
            other, is_tighter = self._in_force[metric], is_no_looser(metric.bounds, entry.in_unit(metric.unit))
            if other is None and is_tighter:  # the study derived a tighter limit from it, as `noise` does
                return "applied", None
            if other and (_outranks(other, entry) or (is_tighter and entry.name)):
                return "replaced", other
        return "not_applied", None

    def _later_of_same_name(self, entry: Limit) -> Limit | None:
        later = self._entries[self._entries.index(entry) + 1 :]
        return next((one for one in reversed(later) if name_of(one) == name_of(entry)), None)

    def _removal(self, entry: Limit) -> Limit | None:
        """Return a later entry that removes this limit, by its own name or by the name of one of its metrics."""
        if (successor := self._later_of_same_name(entry)) and successor.removes:
            return successor
        unlimited = [metric for metric in self._targets(entry) if not metric.has_limit]
        standing = (one for one in self._entries if not self._later_of_same_name(one))
        removals = (one for one in standing if one.removes and _outranks(one, entry))
        return next((one for one in removals if any(self._is_for(one, metric) for metric in unlimited)), None)

    @cached_property
    def _in_force(self) -> dict[JudgedMetric, Limit | None]:
        """For each metric, the last entry that is meant for it and equals the limit that it has."""

        def entry_for(metric: JudgedMetric) -> Limit | None:
            meant = (one for one in reversed(self._entries) if self._is_for(one, metric))
            return next((one for one in meant if _same(one.in_unit(metric.unit), metric.bounds)), None)

        return {metric: entry_for(metric) if metric.has_limit else None for metric in self._metrics}

    def _explained_by_tightening(self, metric: JudgedMetric) -> bool:
        meant = (entry for entry in self._entries if not entry.removes and self._is_for(entry, metric))
        return not metric.predicted and any(is_no_looser(metric.bounds, entry.in_unit(metric.unit)) for entry in meant)

    def _targets(self, entry: Limit) -> list[JudgedMetric]:
        return [metric for metric in self._metrics if self._is_for(entry, metric)]

    def _is_for(self, entry: Limit, metric: JudgedMetric) -> bool:
        named = entry.name in (None, metric.name) or metric.name in self._aliases.get(entry.name or "", ())
        return named and entry.in_unit(metric.unit) is not None

    def _unit(self, entry: Limit) -> str | None:
        targets = sorted(self._targets(entry), key=lambda metric: not metric.has_limit)
        return targets[0].unit if targets else usual_unit(entry)

    def _words(self, entry: Limit, in_unit_of: Limit | None = None) -> str:
        unit = self._unit(in_unit_of or entry)
        return bounds_in_words(entry.in_unit(unit) or (None, None), unit)


def unjudged_records(limits: Limits, reason: str) -> list[LimitRecord]:
    """Return the records of limits that a result does not use at all."""
    ledger = Ledger(limits, [], {})
    return ledger.records(dict.fromkeys(ledger.unapplied(), reason))


def other_model_finding(bench_data: Mapping[str, Any], model_name: str | None) -> list[Finding]:
    """Report that --model replaced the bench's own model. The list is empty if the bench file names none."""
    own = bench_data.get("bench", {}).get("mechanism")
    text = f"The model '{model_name}' and its limits were used in place of the bench's own model, {own}."
    return [OTHER_MODEL(text, str(own))] if own else []


def name_of(entry: Limit) -> str:
    return entry.name or f"every {entry.dimension}"


def usual_unit(entry: Limit) -> str | None:
    return units.USUAL[entry.dimension] if entry.dimension else entry.unit


def bounds_in_words(bounds: Bounds, unit: str | None) -> str:
    ends = " to ".join(exact(end, unit) for end in bounds if end is not None)
    return f"at least {ends}" if ends and bounds[1] is None else ends or "none"


def is_no_looser(new: Bounds | None, old: Bounds | None) -> bool:
    """Return whether `new` accepts no value that `old` rejects."""
    if new is None or old is None:
        return False
    return all(within_limit(end, old[1], old[0]) for end in allowed_range(new[1], new[0]))


def _same(first: Bounds | None, second: Bounds) -> bool:
    return is_no_looser(first, second) and is_no_looser(second, first)


def _outranks(entry: Limit, other: Limit) -> bool:
    """Return whether `entry` takes precedence over `other`.

    A later source outranks an earlier one. Within a source, a limit with a name outranks one without.
    """
    ranks = get_args(LimitSource)
    return (ranks.index(entry.source), bool(entry.name)) >= (ranks.index(other.source), bool(other.name))
