"""From a run's history to its result. Live runs, reports and replays all end here."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rig.analysis import verdict
from rig.analysis.result import Criteria, Figure, Result, overall
from rig.errors import InputError
from rig.run.journal.header import limits_of, specs_of
from rig.run.journal.history import History
from rig.run.result import provenance
from rig.run.result.idle_limits import with_idle_limits
from rig.studies import STUDIES
from rig.studies.evidence import Envelope, Evidence
from rig.studies.figures import bounded, doubted, with_verdict


def evidence_of(history: History, set_aside: Collection[int] = ()) -> Evidence:
    header = history.header
    return Evidence(
        cycles=[cycle for number, cycle in history.cycles.items() if number not in set_aside],
        units={name: unit for name, unit in history.units.items() if name in history.tallies},
        channels=specs_of(header["channels"]),
        checks=specs_of(header["checks"]),
        limits=limits_of(header),
        criteria=Criteria(**header["criteria"]),
        parameters=header["procedure"]["parameters"],
        envelopes=[Envelope(**stage) for stage in header["envelopes"]],
        gauge_resolution=header.get("gauge_resolution"),
    )


def decided(history: History) -> bool:
    """Whether a run that goes on until decided may stop."""
    if history.header["criteria"]["rule"] != "sequential":
        return False
    evidence = evidence_of(history)
    readings = evidence.readings()
    found = [
        verdict.judge(one, evidence.criteria, readings.breaks, readings.new_datums).verdict for one in readings.series
    ]
    return overall(found) in ("pass", "fail")


def judge(history: History, finished: bool, set_aside: Mapping[int, str] | None = None) -> Result:
    """`set_aside` gives the reason for each cycle that is to be left out."""
    set_aside = set_aside or {}
    evidence = evidence_of(history, set_aside)
    result = _analysed(history, evidence)
    if own := _own_figures(history, set_aside):
        judged = with_verdict(replace(result, figures=own))
        result = replace(judged, figures={**result.figures, **own})
    if finished:
        doubts = [*_far_datum(history, evidence, set_aside), *_frozen(result, evidence)]
        result = doubted(with_idle_limits(result, history, evidence), doubts)
    else:
        result = _unfinished(result, history)
    asides = [f"Cycle {number} was set aside after the run: {reason}" for number, reason in set_aside.items()]
    return replace(
        result,
        title=provenance.title(history, result.title),
        simulated=history.simulated,
        facts={**provenance.facts(history, len(evidence.cycles)), **result.facts},
        readings=evidence.table(STUDIES[history.header["procedure"]["study"]].label_units),
        tables=[*result.tables, *provenance.tables(history)],
        warnings=[*asides, *provenance.warnings(history), *result.warnings],
        method=[*provenance.method(history), *result.method],
        extra={**result.extra, "run": provenance.summary(history, len(evidence.cycles), set_aside)},
    )


def _analysed(history: History, evidence: Evidence) -> Result:
    study = history.header["procedure"]["study"]
    if not evidence.units or not evidence.cycles:
        return Result(study.capitalize(), None, "No reading has been recorded.", criteria=evidence.criteria)
    try:
        return STUDIES[study].analyse(evidence)
    except InputError as error:
        # The cycles are taken and must stay readable, whatever the study makes of them.
        return Result(
            study.capitalize(), "inconclusive", f"These cycles cannot be judged. {error}", criteria=evidence.criteria
        )


def _unfinished(result: Result, history: History) -> Result:
    taken = f"{len(history.cycles)} of {history.planned} cycles are" if history.planned else "No cycle is"
    ended = history.planned and len(history.cycles) >= history.planned
    why = f"It stopped: {history.stop_reason}" if history.stop_reason else "It was cut off, or is still going."
    return replace(
        result,
        complete=False,
        verdict=None,
        summary=f"{taken} taken, {'but the run has not ended, ' * bool(ended)}so there is no verdict. {why}",
        channels={name: replace(channel, verdict=None) for name, channel in result.channels.items()},
        figures={name: replace(figure, verdict=None) for name, figure in result.figures.items()},
    )


def _own_figures(history: History, set_aside: Collection[int]) -> dict[str, Figure]:
    """Of a figure that several cycles gave, the one nearest to its limit; with no limit, the last."""

    def share(record: Mapping[str, Any]) -> float:
        return 0.0 if record["limit"] is None else abs(record["value"]) / max(record["limit"], 1e-300)

    kept: dict[str, Mapping[str, Any]] = {}
    for (cycle, name), record in history.figures.items():
        if cycle not in set_aside and share(record) >= share(kept.get(name, record)):
            kept[name] = record
    return {name: bounded(name, one["value"], one["unit"], one["limit"]) for name, one in kept.items()}


def _frozen(result: Result, evidence: Evidence) -> list[str]:
    """With a stated resolution, readings that never change still bound the scatter. Without one they prove nothing."""
    judged = {name: one for name, one in result.channels.items() if one.limit and name in evidence.units}
    stated = any(spec.resolution for name, spec in evidence.channels.items() if name in judged)
    if not judged or stated or any(one.half_range != 0 for one in judged.values()):
        return []
    return ["No reading ever changed. Check that the unit is measured anew in each cycle, and state each `resolution`."]


def _far_datum(history: History, evidence: Evidence, set_aside: Collection[int]) -> list[str]:
    """Poses stay counted from a cycle that is set aside. If that one was wild, the axes are mixed."""
    if not history.datum or history.datum["cycle"] not in set_aside:
        return []
    last = [point for cycle in evidence.cycles[-1:] for point in cycle.points]
    turns = [evidence.column(last, name, "deg") for name in ("rx", "ry", "rz") if history.units.get(name) == "arcsec"]
    if not (np.abs(turns) > 1).any():
        return []
    return ["The cycle set aside was the datum, and is over 1° from the rest, so the axes are mixed. Run again."]


def first_difference(filed: Mapping[str, Any], today: Mapping[str, Any]) -> str | None:
    """Between the figures and verdicts of two JSON results."""
    keys = {"channels": ("n", "mean", "sigma", "verdict"), "figures": ("value", "verdict")}
    pairs = [
        (f"{key} of {name}", entry.get(key), today[table].get(name, {}).get(key))
        for table, wanted in keys.items()
        for name, entry in filed.get(table, {}).items()
        for key in wanted
    ]
    for what, then, now in [*pairs, ("verdict", filed.get("verdict"), today["verdict"])]:
        numbers = isinstance(then, int | float) and isinstance(now, int | float)
        if not (math.isclose(then, now, abs_tol=1e-7) if numbers else then == now):
            return f"the result: the {what} was {then}, and is {now} today"
    return None
