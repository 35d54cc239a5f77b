"""Starting and resuming runs."""

import contextlib
import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from rig.api.order import Order, prepare
from rig.api.records import RunRecord, procedure_for, publish, record_of
from rig.bench import Bench, load_bench
from rig.errors import InputError, RigError
from rig.judging.study import find_study
from rig.limits import LimitTexts
from rig.run.halt import Halt
from rig.run.journal import extension, folder, header, proofs
from rig.run.journal.file import JOURNAL, JournalReader, JournalWriter, Record
from rig.run.journal.history import History
from rig.run.live import resume
from rig.run.live.session import Interruption, conduct
from rig.run.live.unattended import Unattended
from rig.run.procedures import catalog
from rig.run.procedures.decorator import Procedure
from rig.run.prompts import Operator
from rig.run.recorder import Listener, Recorder
from rig.run.replay.revisions import revisions_of
from rig.run.result.added_cycles import cycles_to_decide
from rig.run.site import RealLab, Simulator, Site, simulator

RUNS = Path("runs")


class RunStopped(RigError):
    """The run did not reach its end. `record` holds the cycles that stand."""

    def __init__(self, message: str, record: RunRecord, by_signal: bool = False) -> None:
        super().__init__(message)
        self.record = record
        self.by_signal = by_signal


def _usual_operator(lab: Simulator | None) -> Operator:
    from rig.api.terminal import TerminalOperator

    return lab or TerminalOperator()


@dataclass(frozen=True)
class Attendance:
    """Who answers, who watches and who may stop the run."""

    operator: Callable[[Simulator | None], Operator] = _usual_operator  # given the simulated lab, if there is one
    listeners: Sequence[Listener] = ()
    halt: Halt = field(default_factory=Halt)
    real_time: bool = False  # for a simulated lab
    report: bool = True
    notes: SimpleQueue[str] = field(default_factory=SimpleQueue)  # from any thread, at any time


def run_procedure(
    procedure: str | Path | Procedure,
    bench: str | Path,
    *,
    out: str | Path | None = None,
    sim: bool = False,
    seed: int | None = None,
    faults: Iterable[Mapping[str, Any]] = (),
    world: Mapping[str, Any] | None = None,
    model: str | Path | None = None,
    limits: LimitTexts = None,
    sigma: str | None = None,
    rule: str | None = None,
    tails: str | None = None,
    until_decided: bool = False,
    noise: str | Path | None = None,
    serial: str = "",
    operator: str = "",
    note: str = "",
    allow_code: bool | None = None,
    report: bool = True,
    **options: Any,
) -> RunRecord:
    """What `rig run` does. Further keywords go to the procedure. Raises RunStopped if it does not reach its end."""
    fields = {name: value for name, value in dict(locals()).items() if name not in ("faults", "report")}
    listed = [dict(fault) for fault in faults]
    order = Order(**fields | {"world": {**(world or {}), **({"fault": listed} if listed else {})}})
    return start(order, Attendance(report=report))


def resume_run(
    run: str | Path,
    procedure: str | Path | Procedure | None = None,
    *,
    bench: str | Path | None = None,
    add: int | None = None,
    allow_code: bool = False,
) -> RunRecord:
    """What `rig resume` does. `procedure` is needed for one of your own, `bench` if that file has moved.

    `add` gives a finished run so many more cycles.
    """
    return carry_on(run, Attendance(), procedure, bench, add=add, allow_code=allow_code)


def start(order: Order, attendance: Attendance) -> RunRecord:
    prepared = prepare(order)
    place = Path(order.out) if order.out else folder.fresh_name(RUNS, prepared.procedure.name)
    folder.refuse_if_used(place)
    session = _Session(
        place, prepared.procedure, prepared.bench, prepared.start["simulation"], attendance, prepared.allow_code
    )
    history, ours = History(), False
    try:
        with folder.held(place):
            folder.refuse_if_used(place)
            ours = True
            return session.hold(history, prepared.start)
    finally:
        if ours and not history.begun and not history.finished:
            folder.discard(place)


def carry_on(
    run: str | Path,
    attendance: Attendance,
    procedure: str | Path | Procedure | None = None,
    bench_file: str | Path | None = None,
    accept_changes: bool = False,
    add: int | None = None,
    allow_code: bool = False,
) -> RunRecord:
    path = folder.journal_path(run)
    if path.name != JOURNAL or not path.exists():
        raise InputError(f"{run} is not the folder of a run: there is no {JOURNAL} in it.")
    with folder.held(path.parent):
        stored = folder.load(path)
        history, reader = stored.history, stored.reader
        if procedure:
            history.own_study = find_study(procedure_for(history, procedure)[0].study)
        if history.finished and add is None:
            return publish(
                record_of(path.parent, history, reader.count, reader.hash), reader.count, reader.hash, attendance.report
            )
        found, installed_as = procedure_for(history, procedure)
        bench = _bench_now(history.setup, bench_file)
        opening = {
            "type": "resume",
            **header.setup_fields(found, installed_as, bench, history.setup["bench"]["model_path"]),
        }
        if add is not None:
            opening["extension"] = resume.extension(stored, add)
        opening["waited"] = history.waited
        opening["changes"] = resume.changes(history.setup, opening)
        opening["torn"] = f"torn-after-{reader.count}.txt" if reader.torn else None
        session = _Session(path.parent, found, bench, history.header["simulation"], attendance, allow_code)
        if opening["changes"] and not accept_changes:
            resume.confirm(session.operator, opening["changes"])
        if add is not None:
            folder.keep_earlier(reader, len(history.cycles))
        return session.hold(history, opening, reader)


def cycles_to_add(run: RunRecord) -> tuple[int | None, str]:
    """As many as would decide it, if any would; and why none can be added, if that is so."""
    why = extension.hindrance(run._history)
    return None if why else cycles_to_decide(run.result, run._history), why


def resume_command(place: Path, own_procedure: str | None) -> str:
    return f"rig resume {folder.quoted(place)}" + (
        f" --procedure {folder.quoted(own_procedure)}" if own_procedure else ""
    )


def _bench_now(setup: Record, given: str | Path | None) -> Bench:
    """The file as it is today, so that a renamed port can be put right in it; the recorded one if it has gone."""
    path, model = Path(given or setup["bench"]["path"]), setup["bench"]["model_path"]
    if given or (path.is_file() and (not model or Path(model).is_file())):
        return load_bench(path, model)
    return header.bench_of(setup)


def _with_proof_filed(record: RunRecord, history: History) -> RunRecord:
    from rig.report.saving import replacing

    content = proofs.with_proof(history, record.folder, record.result.verdict == "pass")
    try:
        with replacing(proofs.proof_file(history.setup["bench"]["path"])) as file:
            file.write(content)
    except InputError as error:
        warnings = [*record.result.warnings, f"Later runs will not know of this proof. {error}"]
        return replace(record, result=replace(record.result, warnings=warnings))
    return record


class _Session:
    def __init__(
        self,
        place: Path,
        procedure: Procedure,
        bench: Bench,
        simulation: Record | None,
        attendance: Attendance,
        allow_code: bool,
    ) -> None:
        self._place, self._procedure, self._bench, self._attendance = place, procedure, bench, attendance
        lab = (
            simulator(bench, simulation["seed"], simulation["world"], attendance.real_time, place)
            if simulation
            else None
        )
        self._site: Site = lab or RealLab(bench, allow_code, place)
        self.operator = attendance.operator(lab)

    def hold(self, history: History, opening: Record, after: JournalReader | None = None) -> RunRecord:
        attendance, elapsed = self._attendance, history.time
        if after and history.header["simulation"]:
            elapsed = max((cycle.time for cycle in history.cycles.values()), default=0.0)  # as if there were no break
        elif after:
            began, now = (datetime.datetime.fromisoformat(record["time"]) for record in (history.header, opening))
            elapsed = max(elapsed, (now - began).total_seconds())
        operator, listeners = self.operator, attendance.listeners
        if self._bench.reseating:
            operator = Unattended(operator, self._bench, self._site)
            listeners = [*listeners, operator.notice]
        with contextlib.closing(JournalWriter(self._place / JOURNAL, after)) as journal:
            recorder = Recorder(
                journal,
                history,
                self._site,
                operator,
                attendance.halt,
                listeners,
                elapsed,
                attendance.notes,
            )
            ending = conduct(self._procedure, self._bench, recorder, opening | revisions_of(self._bench))
        if ending and not history.begun and not after:
            raise (InputError if isinstance(ending.cause, InputError) else RigError)(ending.reason) from ending.cause
        record = record_of(self._place, history, journal.count, journal.hash)
        if ending:
            with contextlib.suppress(RigError):  # a full disk may be why it stopped
                publish(record, journal.count, journal.hash, attendance.report)
            raise RunStopped(self._how_to_go_on(ending, history), record, attendance.halt.by_signal) from ending.cause
        record = _with_proof_filed(record, history) if history.study.proves_bench else record
        return publish(record, journal.count, journal.hash, attendance.report)

    def _how_to_go_on(self, ending: Interruption, history: History) -> str:
        own = None if history.setup["procedure"]["installed"] else catalog.file_of(self._procedure)
        kept = f"{len(history.cycles)} finished cycle{' is' if len(history.cycles) == 1 else 's are'} on disk."
        code = " --allow-code" if self._bench.code_files and not history.header["simulation"] else ""
        return f"The run stopped: {ending.reason}\n{kept} To go on: {resume_command(self._place, own)}{code}"
