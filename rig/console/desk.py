"""The state behind the pages: one bench, its checks, and one run at a time on its own thread."""

import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from rig.api.bench_summary import bench_summary
from rig.api.find import FoundInstrument
from rig.api.order import Order, prepare
from rig.api.records import RunRecord
from rig.api.runs import carry_on, start
from rig.api.session import Attendance, RunStopped
from rig.bench import Bench, load_bench
from rig.bench.file import is_model_file
from rig.bench.fill_in_marks import has_blanks
from rig.console import finder, offers, views
from rig.console.archive import Archive, RunEntry
from rig.console.feed import Json, PageFeed
from rig.console.files.worker import Worker
from rig.console.forms import ResumeForm, StartForm, limit_texts_in
from rig.console.operator import PageOperator
from rig.console.refusals import NotNow, explained
from rig.console.settings import ConsoleSettings
from rig.console.watch import Watch
from rig.errors import InputError, RigError
from rig.run.instruments.check import Checkup, check_instruments, proof_line
from rig.run.journal import folder
from rig.run.site import RealLab, Site, simulator
from rig.textfile import read_toml

_NO_RUN: Json = dict.fromkeys(
    ("about", "prompt", "pause", "progress", "latest", "image", "figures", "drawing", "ending")
)
_NO_BENCH: Json = {
    "name": "New bench",
    "served": False,
    "locked": False,
    "instruments": [],
    "procedures": [],
    "proof": "",
}
_Session = Callable[[Attendance], RunRecord]


class Desk:
    def __init__(self, settings: ConsoleSettings) -> None:
        """Load the bench and the procedures. Raises InputError if a setting is wrong."""
        settings.check()
        self.feed, self.archive = PageFeed(), Archive(settings.runs, self._procedure_file)
        self.settings, self._offers = settings, offers.gather(settings.procedures)
        self.bench: Bench | None = None  # until it is set up
        self._bench_summary = ""
        if not _needs_setting_up(settings.bench):
            self.bench, self._bench_summary, _ = self._load()
        self.failed_check = ""  # what the latest set-up check found wrong, until the bench is changed
        self.worker = Worker()
        self.found_by_search: Mapping[str, FoundInstrument] = {}
        self._lock = threading.Lock()  # guards the next four attributes
        self._operator: PageOperator | None = None  # of the current run
        self._checks = 0  # the number that are running or waiting for the ports
        self._searching = self._closed = False
        self._ports_lock = threading.Lock()  # held by whoever has the instruments open
        self._thread: threading.Thread | None = None
        self._resume_advice: str | None = None
        self._checkups: Mapping[str, Checkup] = {}
        self.feed.publish(phase="idle", run=None, checking=False, search=None, bench=self._describe(), **_NO_RUN)

    @property
    def operator(self) -> PageOperator:
        if operator := self._operator:
            return operator
        raise NotNow("No run is in progress.")

    def check(self) -> None:
        """Read the bench file again and check each instrument. The results go to the feed."""
        with self._lock:
            self.require_idle()
            if not self._checks:
                self._begin_check()

    def change_bench(self, write: Callable[[], None]) -> None:
        """Call `write` to replace the bench file, and then check the new bench. No run can start meanwhile."""
        with self._lock:
            self.require_idle()
            write()
            self.bench, self._checkups = load_bench(self.settings.bench), {}
            self.failed_check = ""
            self.feed.publish(bench=self._describe())
            self._begin_check()

    def find(self, ticked: Sequence[str], typed: Sequence[str] = ()) -> None:
        """Search ports that were offered, and ports that were typed on this PC. The results go to the feed."""
        offered = {one["port"] for one in finder.offered_ports(self.bench, self.settings.sim)}
        ports = list(dict.fromkeys([*ticked, *typed]))
        if not ports or set(ports if self.settings.sim else ticked) - offered:
            raise InputError("Tick or type one or more ports.")
        with self._lock:
            self.require_idle()
            if not self._searching:
                self._searching = True
                self.feed.publish(search={"shares": dict.fromkeys(ports, 0.0)})
                threading.Thread(target=self._find, args=(ports,), name="reseat-find", daemon=True).start()

    def start(self, form: StartForm) -> str:
        """Start a run and return its name. A mistake in the form is raised before any port is opened."""
        if not (offer := self._offers.get(form.procedure)):
            raise InputError("That procedure is not offered here. Name your own with rig serve --procedure FILE.py.")
        settings = self.settings
        order = Order(
            offer.source,
            settings.bench,
            offer.options(form.options),
            folder.fresh_name(settings.runs, offer.procedure.name),
            settings.sim,
            settings.seed,
            settings.world,
            limits=limit_texts_in(form.limits),
            rule=form.rule or None,
            tails=form.tails or None,
            noise=self.archive.place(form.noise) if form.noise else None,
            until_decided=form.until_decided,
            serial=form.serial.strip(),
            operator=form.operator.strip(),
            note=form.note.strip(),
            allow_code=settings.allow_code,
        )
        prepare(order)
        return self._start_thread(
            Path(str(order.out)).name, lambda attendance: start(order, attendance), form.automatic
        )

    def resume(self, form: ResumeForm) -> str:
        place, entry = self.archive.place(form.run), self.archive.entry(form.run)
        if hindrance := self.hindrance(entry, adding=form.add is not None):
            raise InputError(hindrance)
        own, bench = self._procedure_file(entry), self.settings.bench
        allowed = bool(self.settings.allow_code)
        return self._start_thread(
            form.run,
            lambda attendance: carry_on(place, attendance, own, bench, add=form.add, allow_code=allowed),
            form.automatic,
        )

    def gives_noise(self, entry: RunEntry) -> bool:
        return entry.of_rig and not self.hindrance(entry, adding=True)

    def hindrance(self, entry: RunEntry, adding: bool = False) -> str:
        """Return why this console cannot resume a run or add cycles to it, or "" if it can."""
        if entry.status == "damaged":
            return "This run's journal cannot be read."
        if adding == (entry.status == "unfinished"):
            return "This run is not finished." if adding else "This run is finished."
        if entry.used_sim_option != self.settings.sim:
            with_or_without = "with" if entry.used_sim_option else "without"
            return f"This run was started {with_or_without} --sim. To resume it, start the console in the same way."
        if not self.bench:
            return "The bench is not set up yet."
        if entry.bench_name != self.bench.name and entry.bench_path != str(self.settings.bench.resolve()):
            return f"This run used another bench, {entry.bench_name}."
        if not entry.installed and not self._procedure_file(entry):
            return f"To resume this run, start the console with --procedure and the file of '{entry.procedure}'."
        return ""

    def stop(self, reason: str) -> None:
        """Ask the current run to stop. Do nothing if there is no run."""
        with self._lock:
            if self._operator:
                self._operator.halt.request(reason)
                self.feed.publish(phase="stopping")

    def close(self, reason: str) -> str | None:
        """Stop any run, and wait until the bench is safe and the report is written. Return how to resume that run."""
        with self._lock:
            self._closed, thread, running = True, self._thread, self._operator
        self.stop(reason)
        self.worker.close()
        if thread:
            thread.join()
        return self._resume_advice if running else None

    def require_idle(self) -> None:
        if self._operator or self._closed:
            raise NotNow(
                "The console is closing." if self._closed else "A run is in progress. Finish or stop it first."
            )

    def _procedure_file(self, entry: RunEntry) -> str | None:
        own = (one for one in self._offers.values() if not one.installed and not entry.installed)
        return next((one.source for one in own if one.procedure.name == entry.procedure), None)

    def _load(self) -> tuple[Bench, str, Site]:
        settings = self.settings
        bench = load_bench(settings.bench)
        site = (
            simulator(bench, settings.seed or 0, settings.world)
            if settings.sim
            else RealLab(bench, bool(settings.allow_code))
        )
        return bench, bench_summary(bench), site

    def _describe(self, problem: str = "") -> Json:
        bench, found, sim = self.bench, self._checkups, self.settings.sim
        described = {"simulated": sim, "scope": self._bench_summary, "problem": problem}
        if not bench:
            return _NO_BENCH | described
        procedures = offers.forms(self._offers, bench)
        return (
            views.bench(bench, found) | described | {"procedures": procedures, "proof": proof_line(bench, found, sim)}
        )

    def _begin_check(self) -> None:
        self._checks += 1
        self.feed.publish(checking=True)
        threading.Thread(target=self._check, name="reseat-check", daemon=True).start()

    def _check(self) -> None:
        with self._ports_lock:
            try:
                self.bench, self._bench_summary, site = self._load()
                self._checkups = check_instruments(self.bench, site)
                described = self._describe()
            except Exception as error:
                self._checkups = {}
                described = self._describe(explained(error))
            with self._lock:
                self._checks -= 1
                self.feed.publish(checking=self._checks > 0, bench=described)

    def _find(self, ports: Sequence[str]) -> None:
        try:
            with self._ports_lock:
                lab = self._load()[2] if self.settings.sim else None
                outcomes = finder.search(
                    ports, self.bench, lab, self.feed, lambda: bool(self._operator or self._closed)
                )
            self.found_by_search = {port: one for port, one in outcomes.items() if isinstance(one, FoundInstrument)}
            found = finder.described(outcomes)
        except Exception as error:
            found = {"problem": explained(error)}
        with self._lock:
            self._searching = False
            self.feed.publish(search=found)

    def _start_thread(self, name: str, session: _Session, automatic: bool) -> str:
        automatic = automatic and self.settings.sim
        with self._lock:
            self.require_idle()
            self._operator = operator = PageOperator(self.feed, automatic, self.settings.pace)
            opening = {"text": "Opening the instruments", "detail": ""}
            self.feed.reset(phase="running", run=name, automatic=automatic, activity=opening, **_NO_RUN)
            work = (name, session, operator, self._thread)
            self._thread = threading.Thread(target=self._run_session, args=work, name="reseat-run")
            self._thread.start()
        return name

    def _run_session(
        self, name: str, session: _Session, operator: PageOperator, before: threading.Thread | None
    ) -> None:
        """Run one session on the run's thread. Publish the verdict first, and write the report afterwards."""
        if before:
            before.join()
        listeners = (Watch(self.feed), operator.hold_if_paused)
        attendance = Attendance(
            operator.attend, listeners, operator.halt, real_time=True, report=False, notes=operator.notes
        )
        ending, self._resume_advice = {"run": name, "problem": "", "finished": False}, None
        record = None
        try:
            with self._ports_lock:
                record = session(attendance)
            ending["finished"] = True
            if record._history.study.purpose == "set-up":
                self.failed_check = record.result.summary if record.result.verdict == "fail" else ""
                with self._lock:
                    self._begin_check()
        except RunStopped as stopped:
            record, self._resume_advice = stopped.record, str(stopped)
            if not stopped.record._history.stop_reason:  # the journal itself may be what failed
                ending["problem"] = str(stopped)
        except Exception as error:
            ending |= {"run": None, "problem": explained(error)}
        finally:
            with self._lock:
                self._operator = None
                while not operator.notes.empty():
                    late = f"This note came too late for the journal: {operator.notes.get()}"
                    ending["problem"] = f"{ending['problem']}\n{late}".strip()
                self.feed.publish(phase="idle", prompt=None, pause=None, ending=ending)
        try:
            if record:
                self.archive.save_report(record)
        except RigError as error:  # the page can still render the report from the journal
            print(error, file=sys.stderr)


def _needs_setting_up(path: Path) -> bool:
    """Return whether the bench file is missing or unfinished. Any other error in it is reported when it is loaded."""
    if not path.exists():
        if not path.parent.is_dir():
            raise InputError(f"{path}: cannot be made: there is no folder {path.parent}. Create that folder first.")
        return True
    data = read_toml(path)
    return not is_model_file(data) and (has_blanks(data) or not data.get("instruments"))
