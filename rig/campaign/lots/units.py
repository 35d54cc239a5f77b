"""The units of a lot, each from its runs."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rig.judging.false_pass_risk import risk_of
from rig.result import Concerns, Finding, FindingKind, Result, Verdict, judge_interval
from rig.result.wording import counted, first_few, listed

NO_SERIAL_NUMBER = FindingKind(
    "no-serial-number",
    "warning",
    Concerns.TEST,
    "A run in a lot has no serial number, so it counts as a unit of its own.",
    "Give each run its unit's --serial.",
)
UNIT_UNFINISHED = FindingKind(
    "unit-unfinished", "warning", Concerns.TEST, "A unit in a lot has no finished run.", "`rig resume` completes a run."
)
FAILED_THEN_PASSED = FindingKind(
    "failed-then-passed",
    "blocks_pass",
    Concerns.TEST,
    "A unit in a lot failed in one run and passed in a later one.",
    "Check both serial numbers. If the unit was reworked in between, leave the earlier run out.",
)
FAILED_BEFORE_MORE_CYCLES = FindingKind(
    "failed-before-more-cycles",
    "warning",
    Concerns.TEST,
    "A unit in a lot failed, and passed after cycles were added to that run.",
    "Review that run before you accept the unit, because adding cycles after a failure favours a pass.",
    in_summary=True,
)
SEVERAL_RUNS = FindingKind(
    "several-runs", "warning", Concerns.TEST, "A unit in a lot has several runs, and the latest finished one counts."
)
BROKEN_OFF_FAILING = FindingKind(
    "broken-off-failing",
    "warning",
    Concerns.TEST,
    "A unit in a lot passes, but it was clearly beyond a limit in an earlier run that was not finished.",
    "Find out why that run was stopped. Starting again after bad readings would pass any unit.",
    in_summary=True,
)


@dataclass(frozen=True)
class LotRun:
    name: str
    serial: str  # may be empty
    folder: str
    started: str  # ISO 8601
    cycles: int
    interim: Sequence[Mapping[str, Any]]  # the `verdict` and the `cycles` of each result before cycles were added
    last_hash: str
    result: Result
    limits: Mapping[str, str]  # in words, by what they are on
    settings: Mapping[str, str]  # all else that should be the same for every unit


@dataclass(frozen=True)
class LotUnit:
    serial: str
    runs: Sequence[LotRun]  # the earliest first

    @property
    def run(self) -> LotRun:
        """The run that counts: the latest finished one."""
        return next((run for run in reversed(self.runs) if run.result.complete), self.runs[-1])

    @property
    def result(self) -> Result:
        return self.run.result

    @property
    def verdict(self) -> Verdict | None:
        """A pass after a failure is inconclusive: testing until a unit passes would pass any unit."""
        failed = any(run.result.verdict == "fail" for run in self.runs)
        return "inconclusive" if failed and self.result.verdict == "pass" else self.result.verdict

    @property
    def false_pass_risk(self) -> float | None:
        """Each finished run is one more independent chance to pass. None if the risk of any run is not known."""
        risks = [risk_of(run.result) for run in self.runs if run.result.complete]
        return None if not risks or None in risks else 1 - math.prod(1 - (risk or 0.0) for risk in risks)

    def own_findings(self) -> Iterator[Finding]:
        serial, latest = self.serial, self.run
        if not latest.serial:
            yield NO_SERIAL_NUMBER(f"{latest.name} has no serial number, so it counts as a unit of its own.", serial)
        if not self.result.complete:
            advice = f"`rig resume` completes {latest.name}."
            yield UNIT_UNFINISHED(f"{serial} has no finished run.", serial, advice=advice)
        elif self.verdict != self.result.verdict:
            failed = next(run.name for run in self.runs if run.result.verdict == "fail")
            text = f"{serial} failed in {failed} and passed in {latest.name}, so it is inconclusive."
            yield FAILED_THEN_PASSED(text, serial, affects=[serial])
        elif len(self.runs) > 1:
            text = f"{serial} has {len(self.runs)} runs. The latest finished one counts: {latest.name}."
            yield SEVERAL_RUNS(text, serial)
        if self.verdict == "pass":
            yield from self._earlier_failures()

    def inherited_findings(self) -> Iterator[Finding]:
        """Return every finding of every run. A finding blocks this unit only if it blocked the run that counts."""
        for run in self.runs:
            for finding in run.result.findings:
                applies = run is self.run and finding.severity == finding.kind.severity
                yield finding.inherited(run.name, applies=applies, affects=[self.serial])

    def _earlier_failures(self) -> Iterator[Finding]:
        for run in self.runs:
            if failed_at := [one["cycles"] for one in run.interim if one["verdict"] == "fail"]:
                text = f"{self.serial} failed at {counted(failed_at[0], 'cycle')}, and passed after cycles were added."
                yield FAILED_BEFORE_MORE_CYCLES(text, self.serial)
            if not run.result.complete and (beyond := _clearly_beyond_their_limits(run.result)):
                text = f"{self.serial} passes, but failed in {listed(beyond)} when {run.name} was stopped early."
                yield BROKEN_OFF_FAILING(text, self.serial)


def _clearly_beyond_their_limits(result: Result) -> list[str]:
    """Return the channels whose whole interval is beyond the limit. An unfinished run may have few cycles."""
    return [
        name
        for name, one in result.channels.items()
        if one.three_sigma_interval and judge_interval(one.three_sigma_interval, one.limit) == "fail"
    ]


def units_of(runs: Sequence[LotRun]) -> list[LotUnit]:
    """Group `runs`, which are in the order of their starts, by serial number. Case and spaces are ignored."""
    grouped: dict[object, list[LotRun]] = {}
    for run in runs:
        grouped.setdefault("".join(run.serial.casefold().split()) or (run.name,), []).append(run)
    return [LotUnit(each[0].serial or f"no serial ({each[0].name})", each) for each in grouped.values()]


def differences(units: Sequence[LotUnit], described: Sequence[Mapping[str, str]]) -> Iterator[str]:
    """Return a phrase for each entry of `described` that differs between the units that have it."""
    for what in dict.fromkeys(what for entries in described for what in entries):
        values = {unit.serial: entries[what] for unit, entries in zip(units, described, strict=True) if what in entries}
        (usual, _), *others = Counter(values.values()).most_common()
        odd = [
            f"{value} for {first_few([serial for serial in values if values[serial] == value])}" for value, _ in others
        ]
        if odd:
            yield f"{what} is {', '.join(odd)}, and otherwise {usual}"
