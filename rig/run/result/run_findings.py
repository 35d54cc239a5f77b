"""The findings that come from a run's journal, and that a table of its readings cannot show."""

import datetime
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from rig.analysis.readings import Readings
from rig.bench import paperwork
from rig.bench.instrument import calibration_overdue
from rig.bench.named_driver import MANUAL
from rig.judging.limit_ledger import other_model_finding
from rig.result import Concerns, Finding, FindingKind
from rig.result.wording import counted, listed
from rig.run.journal.history import History
from rig.run.journal.warning_kinds import recorded_finding
from rig.run.result.provenance import event

_IMBALANCE = 0.01  # of the unit's mass
_DEGREE = 3600  # arcsec

BACKLASH_HIDDEN = FindingKind(
    "backlash-hidden",
    "blocks_verdict",
    Concerns.READINGS,
    "A stage's controller compensates its backlash. In `positioning`, this prevents a verdict on A, R, E and B.",
    "Switch the compensation off, or write `compensated = true` to test the stage with it.",
)
BACKLASH_COMPENSATED = FindingKind(
    "backlash-compensated",
    "note",
    Concerns.READINGS,
    "A stage's controller compensates its backlash, and that is intended or does not affect these metrics.",
    in_summary=True,
)
BACKLASH_UNKNOWN = FindingKind(
    "backlash-unknown",
    "warning",
    Concerns.READINGS,
    "A stage's driver does not tell whether its controller compensates backlash, and the bench file does not either.",
    "Look in the controller's settings, and write `compensated = false` or `compensated = true` in the stage's table.",
    in_summary=True,
)
UNSETTLED = FindingKind(
    "readings-unsettled",
    "blocks_verdict",
    Concerns.TEST,
    "A reading was kept although its sensor never became steady.",
    "Look for vibration, creep or a long lag, or give the stage a `settle` time.",
)
FAR_DATUM = FindingKind(
    "far-datum",
    "blocks_pass",
    Concerns.TEST,
    "The poses count from a cycle that was excluded or retaken, and that cycle is over 1° from the others.",
    "Start a new run.",
)
CYCLE_EXCLUDED = FindingKind(
    "cycle-excluded", "warning", Concerns.TEST, "A cycle was excluded after the run, with --set-aside.", deviation=True
)
RUN_EVENT = FindingKind(
    "run-event", "note", Concerns.TEST, "A cycle was retaken, or the run was stopped or resumed.", deviation=True
)
CHANGED_AT_RESUME = FindingKind(
    "changed-at-resume",
    "warning",
    Concerns.TEST,
    "The bench, the model or the procedure changed during an interruption, and the operator chose to continue.",
    "Check that the cycles before and after the change are comparable.",
)
JOURNAL_CUT = FindingKind(
    "journal-cut",
    "warning",
    Concerns.TEST,
    "The end of the journal could not be read, as after a crash. No finished cycle was lost.",
)
INSTRUMENT_FAULTS = FindingKind(
    "instrument-faults",
    "warning",
    Concerns.READINGS,
    "An instrument reported faults or sent invalid replies, which were discarded.",
    "Check the instrument's cable.",
)
CYCLES_MISSING = FindingKind(
    "cycles-missing", "warning", Concerns.TEST, "The procedure left its loop early, or recorded nothing in some cycles."
)
COUNTERWEIGHT_UNBALANCED = FindingKind(
    "counterweight-unbalanced",
    "warning",
    Concerns.TEST,
    "The masses under [counterweight] differ by more than 1 %.",
    "Adjust the counterweight to the unit's mass.",
)


def run_findings(history: History, readings: Readings, excluded: Mapping[int, str]) -> list[Finding]:
    unjudged = {*excluded, *(cycle.number for cycle in history.cycles.values() if cycle.wear_in)}
    sessions = {cycle.part for cycle in history.cycles.values() if cycle.number not in unjudged}
    found = [
        *_check_settling(history, unjudged),
        *check_backlash(history, sessions),
        *_check_datum(history, readings, excluded),
        *(CYCLE_EXCLUDED(f"Cycle {n} was excluded after the run: {why}", f"cycle {n}") for n, why in excluded.items()),
        *_check_calibration(history),
        *_events(history),
        *_faults(history),
        *_check_cycles(history),
        *_check_counterweight(history),
    ]
    if history.header["bench"]["model_path"]:
        found += other_model_finding(history.header["bench"]["file"], history.header["model_name"])
    # Some of these were also shown to the operator at the time, and so recorded as text.
    known = tuple(finding.text for finding in found)
    recorded = (warning for warning in history.warnings if not warning["text"].startswith(known))
    return [*found, *map(recorded_finding, recorded)]


def check_backlash(history: History, sessions: Collection[int]) -> Iterator[Finding]:
    """Yield a finding for each stage whose controller may compensate backlash.

    Too much compensation fails a good stage, and the right amount passes a bad stage.
    """
    study = history.study
    for stage, fields in history.setup["instruments"].items():
        matters = study.backlash_metrics or (study.repeats and stage in history.moved)
        if fields["kind"] == "stage" and matters and (finding := _backlash_of(history, stage, sessions)):
            yield finding


def _backlash_of(history: History, stage: str, sessions: Collection[int]) -> Finding | None:
    metrics, fields = history.study.backlash_metrics, history.setup["instruments"][stage]
    settings = [one for part in sorted(sessions) for one in history.settings.get((part, stage), ())]
    hiding = listed(dict.fromkeys(f"{one['name']}: {one['value']}" for one in settings if one["hides_backlash"]))
    table = history.setup["bench"]["file"]["instruments"][stage]
    stated = None if "compensated" in fields["settings"] else table.get("compensated")  # a driver may own that key
    if hiding and metrics and not stated:
        text = (
            f"{stage} is set to hide its backlash ({hiding}), so {listed(metrics)} are not those of the mechanism, "
            "and are not judged."
        )
        return BACKLASH_HIDDEN(text, stage, affects=metrics)
    if hiding or (stated and not settings):
        how = hiding or "as the bench file says"
        return BACKLASH_COMPENSATED(f"These results are those of {stage} with its backlash compensated ({how}).", stage)
    if metrics and not settings and stated is None and fields["driver"] != MANUAL:
        text = (
            f"It is not known whether the controller of {stage} compensates backlash. If it does, {listed(metrics)} "
            "are not those of the mechanism."
        )
        return BACKLASH_UNKNOWN(text, stage)
    return None


def _check_settling(history: History, unjudged: Collection[int]) -> Iterator[Finding]:
    kept = [one["unsettled"] for one in history.warnings if "unsettled" in one and one.get("cycle") not in unjudged]
    if kept:
        sensors = listed(dict.fromkeys(name for names in kept for name in names))
        text = f"{sensors} had not settled in {counted(len(kept), 'reading')}, which may be too high or too low."
        yield UNSETTLED(text, sensors)


def _check_datum(history: History, readings: Readings, excluded: Collection[int]) -> Iterator[Finding]:
    """Yield a finding if poses count from an excluded or retaken cycle that is far from the other cycles."""
    datum = history.datum
    if not datum or (datum["cycle"] not in excluded and datum["take"] == history.takes[datum["cycle"] or 0]):
        return
    rotations = [one for one in readings.series if one.name in ("rx", "ry", "rz") and one.unit == "arcsec"]
    if any(np.abs(one.values[-1]) > _DEGREE for one in rotations):
        which = "excluded" if datum["cycle"] in excluded else "retaken"
        yield FAR_DATUM(
            f"The {which} cycle was the datum, and is over 1° from the other cycles. So the axes are mixed: a rotation "
            "about one axis appears partly in the others."
        )


def _check_calibration(history: History) -> Iterator[Finding]:
    for opening in [history.header, *(remark for remark in history.remarks if remark["type"] == "resume")]:
        day = datetime.datetime.fromisoformat(opening["time"]).date()
        for name, keys in paperwork.our_keys(opening["bench"]["file"], opening["instruments"]).items():
            due = keys.get("calibration_due")
            if due and (finding := calibration_overdue(name, datetime.date.fromisoformat(str(due)[:10]), day)):
                yield finding


def _events(history: History) -> Iterator[Finding]:
    for remark in history.remarks:
        if remark["type"] != "note" and not (remark["type"] == "resume" and "extension" in remark):
            yield RUN_EVENT(event(remark))
        if remark["type"] == "resume":
            yield from (CHANGED_AT_RESUME(f"{change} The operator chose to continue.") for change in remark["changes"])
            if remark["torn"]:
                text = f"An interruption damaged the end of the journal. That part is kept in {remark['torn']}."
                yield JOURNAL_CUT(text)


def _faults(history: History) -> Iterator[Finding]:
    for (name, reported), count in history.faults.items():
        if reported:
            text = f"{name} reported a fault {counted(count, 'time')}."
            yield INSTRUMENT_FAULTS(text, name, advice="The journal has the instrument's message.")
        else:
            text = f"{name} sent an invalid reply, or none, {counted(count, 'time')}. Such replies were discarded."
            yield INSTRUMENT_FAULTS(text, name)


def _check_cycles(history: History) -> Iterator[Finding]:
    cycles = history.cycles.values()
    if (last := history.last_cycle) and last.last and last.number < history.planned:
        yield CYCLES_MISSING(
            f"The procedure ended its loop early, after cycle {last.number} of {history.planned}.",
            advice="Check that the procedure was meant to stop there.",
        )
    if history.units and (empty := sum(not cycle.points for cycle in cycles)):
        yield CYCLES_MISSING(
            f"The procedure recorded nothing in {empty} of {len(cycles)} cycles.",
            advice="Check that the procedure calls cycle.record() in every cycle.",
        )


def _check_counterweight(history: History) -> Iterator[Finding]:
    masses = history.header["counterweight"]
    if masses and abs(masses["mass"] / masses["unit_mass"] - 1) > _IMBALANCE:
        yield COUNTERWEIGHT_UNBALANCED(
            f"The counterweight differs from the unit by {abs(masses['mass'] - masses['unit_mass']):.3g} kg, and that "
            "load presses the unit into a position that it would not have in orbit."
        )
