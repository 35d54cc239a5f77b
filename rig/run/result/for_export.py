"""Adds to a run's exported table the facts that its readings alone do not show."""

from dataclasses import replace

from rig.judging.evidence import Evidence
from rig.judging.export_marks import OWN_ZERO
from rig.result import Concerns, FindingKind, Result
from rig.result.wording import listed
from rig.run.journal.history import History

_ZERO = 1e-6  # of any unit of a pose

FAILED_ON_OWN_METRIC = FindingKind(
    "failed-on-own-metric",
    "blocks_pass",
    Concerns.TEST,
    "The run that exported a table failed on a metric of its procedure, which the table does not hold.",
    "See the report of that run.",
)


def for_export(result: Result, history: History, evidence: Evidence) -> Result:
    own = [name for name in dict(evidence.figures) if name in result.figures]
    if failed := listed(name for name in own if result.figures[name].verdict == "fail"):
        finding = FAILED_ON_OWN_METRIC(f"The run failed on {failed}, which is not in the table.", failed)
        result = replace(result, export_findings=[finding])
    if (table := result.readings) and _datum_is_not_among_the_readings(history, evidence):
        marks = {**table.exported, OWN_ZERO: [1] * len(table.columns["cycle"])}
        result = replace(result, readings=replace(table, exported=marks))
    return result


def _datum_is_not_among_the_readings(history: History, evidence: Evidence) -> bool:
    """Return whether poses count from the run's first reading, but the first judged pose is not zero."""
    if not history.datum or history.datum["asked"] or evidence.study.labelled:
        return False
    poses = [one.values for one in evidence.readings.series if one.name in history.header["channels"]]
    return any(abs(values[0]) > _ZERO for values in poses)
