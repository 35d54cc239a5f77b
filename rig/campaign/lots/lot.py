"""The runs of many units, gathered into one result."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from rig.api.records import RunRecord, open_run
from rig.campaign.lots.result import lot_result
from rig.campaign.lots.units import LotRun, LotUnit, units_of
from rig.errors import InputError
from rig.judging.limit_ledger import bounds_in_words
from rig.judging.study import MissingStudy
from rig.judging.verdict import decide
from rig.limits import LimitTexts, limit_texts
from rig.report.uncertainty import rule_for_channels, rule_for_figures
from rig.result import Concerns, Criteria, FindingKind, Result
from rig.result.details import ReportDetails, combine_details
from rig.result.wording import first_few, listed
from rig.run.journal import folder, header
from rig.run.journal.file import JOURNAL
from rig.run.procedures.decorator import Procedure

RUN_SKIPPED = FindingKind(
    "run-skipped",
    "note",
    Concerns.TEST,
    "A noise run or a set-up check was skipped in a lot, because it tests no unit.",
)


def lot(
    runs: str | Path | Iterable[str | Path],
    *,
    limits: LimitTexts = None,
    sigma: str | None = None,
    rule: str | None = None,
    tails: str | None = None,
    model: str | Path | None = None,
    procedure: str | Path | Procedure | None = None,
) -> Result:
    """Judge the runs of many units as one lot, as `rig lot` does.

    A folder that holds runs stands for all of them. With any of the keywords, every run is judged again.
    """
    overrides = {"limits": limit_texts(limits), "sigma": sigma, "rule": rule, "tails": tails, "model": model}
    records = _distinct_runs([runs] if isinstance(runs, str | Path) else runs, procedure, overrides)
    of_units = [one for one in records if one._history.study.tests_unit]
    _require_one_test(of_units)
    by_name = _by_name(of_units)
    units = units_of([_lot_run(one, name) for name, one in by_name.items()])
    first, facts = of_units[0], _facts(of_units, overrides)
    result = replace(
        lot_result(units),
        title=f"Lot: {first._history.header['bench']['name']}",
        simulated=first.result.simulated,
        criteria=first.result.criteria,
        facts=facts,
        details=_details(by_name, units, facts["Tested"]),
    )
    skipped = (str(one.folder) for one in records if not one._history.study.tests_unit)
    notes = (RUN_SKIPPED(f"{name} tests the rig and no unit, so it was skipped.", name) for name in skipped)
    return decide(result.with_findings(*notes))


def _distinct_runs(
    paths: Iterable[str | Path], procedure: str | Path | Procedure | None, overrides: Mapping[str, Any]
) -> list[RunRecord]:
    """Open the runs, earliest first. Of a run that is named twice or was copied, the most advanced copy counts."""
    folders = [found for path in paths for found in _runs_in(Path(path))]
    opened = sorted((_open(path, procedure, overrides) for path in folders), key=_start_and_progress)
    return list({one._history.header["hash"]: one for one in opened}.values())


def _by_name(records: Sequence[RunRecord]) -> dict[str, RunRecord]:
    """Name each run by its folder, or by its whole path if two folders have the same name."""
    by_folder = {one.folder.resolve().name: one for one in records}
    return by_folder if len(by_folder) == len(records) else {str(one.folder): one for one in records}


def _facts(records: Sequence[RunRecord], overrides: Mapping[str, Any]) -> dict[str, str]:
    first, last = records[0]._history.header, records[-1]._history.header
    given = {name: ", ".join(value) if isinstance(value, list) else value for name, value in overrides.items() if value}
    facts = {
        "Procedure": first["procedure"]["name"],
        "Tested": " to ".join(dict.fromkeys(start["time"][:10] for start in (first, last))),
        "Rule": listed(sorted({one.result.criteria.rule for one in records if one.result.channels})),
        "Judged again with": listed(f"{name} {value}" for name, value in given.items()),
    }
    return {label: text for label, text in facts.items() if text}


def _details(runs: Mapping[str, RunRecord], units: Sequence[LotUnit], tested: str) -> ReportDetails:
    tests = {f"Run {name}": test for name, run in runs.items() if (test := run.result.details)}
    method = "A lot of runs. The report of each gives its instruments and its readings."
    lot = combine_details(tests, method, "\n".join(["A lot passes only if every unit does.", *_rules(units)]))
    return replace(lot, serial=first_few([unit.serial for unit in units]), tested=tested)


def _rules(units: Sequence[LotUnit]) -> list[str]:
    """Return each decision rule that was used, with the largest risk among its units."""
    by_criteria: dict[Criteria, list[LotUnit]] = {}
    for unit in units:
        if any(channel.verdict for channel in unit.result.channels.values()):
            by_criteria.setdefault(unit.result.criteria, []).append(unit)
    rules = []
    for criteria, alike in by_criteria.items():
        riskiest = max(alike, key=lambda unit: unit.false_pass_risk or 0.0)
        tries = sum(1 + len(run.interim) for run in riskiest.runs if run.result.complete)
        circumstances = f"for {riskiest.serial}, which had {tries} tries" if tries > 1 else "for each unit"
        rules.append(rule_for_channels(criteria, riskiest.false_pass_risk, circumstances))
    with_figures = [unit.result for unit in units if any(figure.verdict for figure in unit.result.figures.values())]
    return [*rules, *dict.fromkeys(map(rule_for_figures, with_figures))]


def _runs_in(path: Path) -> list[Path]:
    if folder.journal_path(path).is_file():
        return [path]
    if inside := sorted(journal.parent for journal in path.glob(f"*/{JOURNAL}")):
        return inside
    raise InputError(f"{path} is neither a run nor a folder of runs.")


def _open(path: Path, procedure: str | Path | Procedure | None, overrides: Mapping[str, Any]) -> RunRecord:
    record = open_run(path, **overrides)
    return (
        open_run(path, procedure=procedure, **overrides)
        if procedure and isinstance(record._history.study, MissingStudy)
        else record
    )


def _start_and_progress(record: RunRecord) -> tuple[datetime.datetime, int, bool]:
    history = record._history
    return datetime.datetime.fromisoformat(history.header["time"]), history.part, history.finished


def _require_one_test(records: Sequence[RunRecord]) -> None:
    if not records:
        raise InputError("A lot needs the run of at least one unit. A noise run or a set-up check tests only the rig.")
    if 0 < len(simulated := [str(one.folder) for one in records if one.result.simulated]) < len(records):
        raise InputError(f"A lot cannot mix simulated runs with real ones. Leave out {first_few(simulated)}.")
    procedures = {one._history.header["procedure"]["name"]: one.folder for one in records}
    if len(procedures) > 1:
        which = listed(f"{name} (as in {place})" for name, place in procedures.items())
        raise InputError(f"A lot takes runs of one procedure, and these are of {which}. Make a lot for each.")


def _lot_run(record: RunRecord, name: str) -> LotRun:
    start, result = record._history.header, record.result
    stated = header.limits_of(start)
    limits = {
        f"the limit on {name}": bounds_in_words((None, one.limit), one.unit) for name, one in result.channels.items()
    }
    for key, one in result.figures.items():
        # A limit that comes from the model may allow for the rig's noise, which differs from day to day.
        given = one.predicted is None or any(stated.bounds(key, one.unit))
        limits[f"the limit on '{one.label}'"] = (
            bounds_in_words((one.lower, one.limit), one.unit) if given else "the model's"
        )
    settings = {
        "the bench": start["bench"]["name"],
        "the model": start["model_name"] or "none",
        "the list of channels": ", ".join(sorted(result.channels)) or "empty",
        **{f"--{key}": value for key, value in asdict(result.criteria).items()},
        **{
            f"--{key.replace('_', '-')}": text for key, text in start["procedure"]["options"].items() if key != "cycles"
        },
    }
    return LotRun(
        name=name,
        serial=record.serial.strip(),
        folder=str(record.folder),
        started=start["time"],
        cycles=len(record._history.cycles),
        interim=record._history.extensions,
        last_hash=result.details.hash[:16] if result.details else "",
        result=result,
        limits=limits if result.complete else {},
        settings=settings if result.complete else {},
    )
