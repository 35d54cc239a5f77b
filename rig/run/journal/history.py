"""The state of a run, built from its records in the same way for a live run, a resume, a replay and a report."""

import math
import sys
from collections import Counter, deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, cast

from rig import plugins
from rig.judging.study import Study, find_study, missing_study
from rig.run.journal import records
from rig.run.journal.cycle import Datum, Point, TakenCycle


@dataclass
class RunningScatter:
    """A channel's mean and scatter, updated by Welford's method so that each new value costs the same."""

    n: int = 0
    mean: float = 0.0
    squares: float = 0.0

    def add(self, value: float) -> None:
        self.n += 1
        change = value - self.mean
        self.mean += change / self.n
        self.squares += change * (value - self.mean)

    @property
    def sample_sigma(self) -> float | None:
        return math.sqrt(self.squares / (self.n - 1)) if self.n > 1 else None


class History:
    """Holds a run's readings and the facts that its result needs. It does not hold the instruments' traffic."""

    def __init__(self) -> None:
        self.header = cast(records.StartRecord, {})  # empty until the first record
        self.own_study: Study | None = None  # set if the user gave the procedure's file
        self.setup: records.Opening = self.header  # the record that opened the latest session
        self.cycles: dict[int, TakenCycle] = {}  # the finished cycles that count, in the order taken
        self.withdrawn: list[TakenCycle] = []  # the cycles whose points a retake dropped
        self.open: TakenCycle | None = None  # the cycle in progress
        self.planned = 0  # the number of the last planned cycle
        self.loop = 0  # the number of the first cycle in the procedure's latest loop
        self.extensions: list[records.Extension] = []  # one for each time that cycles were added to the finished run
        self.units: dict[str, str | None] = {}
        self.tallies: dict[str, RunningScatter] = {}
        self.takes: Counter[int] = Counter()  # how often each cycle has been retaken
        self.identities: dict[str, records.InstrumentRecord] = {}
        self.settings: dict[tuple[int, str], list[records.StoredSetting]] = {}  # by part and instrument
        self.settled: dict[str, float] = {}  # by sensor: the longest that it took to become steady, in s
        self.waited = 0.0  # s
        self.steps: dict[int, records.StepRecord] = {}  # what was done outside any cycle
        self.figures: dict[tuple[int | None, str], records.FigureRecord] = {}  # by cycle and name
        self._readings: dict[str, Any] = {}  # the latest reading of each instrument
        self._recent: deque[tuple[int, Mapping[str, Any]]] = deque(maxlen=16)  # _readings after each cycle
        self.images: list[records.ImageReading] = []  # the first and the latest camera reading
        self.image_files: list[str] = []  # of all camera readings
        self._asked: str | None = None  # the name of the value that is being typed
        self._datums: list[Datum] = []
        self.moved: set[str] = set()  # the stages that have moved
        self.warnings: list[records.WarningRecord] = []
        self.faults: Counter[tuple[str, bool]] = Counter()  # by instrument, and whether it reported the fault
        self.remarks: list[records.Remark] = []
        self.part = 0  # how often the run has been resumed
        self.time = 0.0
        self.begun = False  # an answer, a move or a value has been recorded
        self.attended = False  # the operator has been given an instruction
        self.finished = False
        self.stop_reason: str | None = None
        self._handlers: Mapping[str, Callable[[Any], None]] = {
            name.removeprefix("_on_"): getattr(self, name) for name in dir(self) if name.startswith("_on_")
        }

    @property
    def study(self) -> Study:
        """The run's study. A journal may come from anyone, so it can choose only an installed study."""
        if self.own_study is None:
            name = self.header["procedure"]["study"]
            installed = not self.header["procedure"].get("own_study") and name in plugins.names("studies")
            self.own_study = find_study(name) if installed else missing_study(name)
        return self.own_study

    @property
    def datum(self) -> Datum | None:
        return self._datums[-1] if self._datums else None

    @property
    def simulated(self) -> bool:
        return is_simulated_run(self.header)

    @property
    def last_readings(self) -> Mapping[str, Any]:
        """The latest reading of each instrument at the end of the last finished cycle."""
        return next((readings for number, readings in reversed(self._recent) if number in self.cycles), {})

    @property
    def last_cycle(self) -> TakenCycle | None:
        return next(reversed(self.cycles.values()), None)

    def apply(self, record: records.Record) -> None:
        """Update the state with the next record."""
        self.time = record["t"]
        if handler := self._handlers.get(record["type"]):
            handler(record)

    def _on_start(self, record: records.StartRecord) -> None:
        # Format 1 has no gains, and its only plan is at the top level.
        self.header = self.setup = {"gains": {}, "plan": {"envelopes": record.get("envelopes")}, **record}

    def _on_resume(self, record: records.ResumeRecord) -> None:
        self.setup, self.part, self.stop_reason = record, self.part + 1, None
        self._drop_unfinished()
        self.remarks.append(record)
        if extension := record.get("extension"):
            self.extensions.append(extension)
            self.finished, self.planned = False, extension["last"] + extension["added"]
            self.steps = {}  # the bench must be prepared again, and an instrument's zero may have changed

    def _on_instrument(self, record: records.InstrumentRecord) -> None:
        self.identities[record["name"]] = record
        self.settings[self.part, record["name"]] = record.get("settings", [])

    def _on_wait(self, record: records.WaitRecord) -> None:
        self.waited = record["waited"]

    def _on_prompt(self, record: records.PromptRecord) -> None:
        self._asked = record["detail"]["name"] if record["action"] == "enter" else None
        self.attended = self.attended or record["action"] != "choose"

    def _on_answer(self, record: records.AnswerRecord) -> None:
        self.begun = True
        if self.open and self._asked and not record.keys() & {"command", "refused"}:
            self.open.typed += ((self._asked, record["text"]),)

    def _on_move(self, record: records.MoveRecord) -> None:
        self.begun = True
        self.moved.add(record["instrument"])

    def _on_cycle(self, record: records.CycleRecord) -> None:
        self.loop = record["cycle"] if record["cycle"] > self.planned else self.loop
        self.open, self.planned = TakenCycle(record["cycle"], self.part), record["of"]
        self.open.wear_in = "wear_in" in record

    def _on_datum(self, record: records.DatumRecord) -> None:
        moves = (self.datum["moves"] if self.datum else 0) + record.get("moved", False)
        cycle = self.open.number if self.open else None
        self._datums.append(
            {**record, "part": self.part, "cycle": cycle, "take": self.takes[cycle or 0], "moves": moves}
        )

    def _on_reading(self, record: records.ReadingRecord) -> None:
        self._readings = self._readings | record["values"]  # a new dict, because points refer to the old one
        for value in record["values"].values():
            if isinstance(value, dict) and "image" in value:
                self.images[1:] = [cast(records.ImageReading, value)]
                self.image_files.append(value["image"])
        for name, seconds in record.get("settled", {}).items():
            self.settled[name] = max(seconds, self.settled.get(name, 0.0))

    def _on_point(self, record: records.PointRecord) -> None:
        assert self.open
        self.begun = True
        self.units.update(record["units"])
        values, checks = _interned(record["values"]), _interned(record.get("checks", {}))
        self.open.points.append(Point(values, record.get("labels", {}), checks, self._readings))

    def _on_done(self, record: records.DoneRecord) -> None:
        cycle = self._close_cycle()
        cycle.temperatures, cycle.last = record.get("temperatures", {}), record.get("last", False)
        self.cycles[cycle.number] = cycle
        self._recent.append((cycle.number, self._readings))
        self._add_to_tallies(cycle)

    def _on_retake(self, record: records.RetakeRecord) -> None:
        self.takes[record["cycle"]] += 1
        self.remarks.append(record)
        taken = self.cycles.pop(record["cycle"], None)
        for cycle in (taken, self.open and self._close_cycle()):
            if cycle and cycle.points:
                cycle.figures = {key: one for key, one in self.figures.items() if key[0] == cycle.number}
                self.withdrawn.append(cycle)
        if taken:
            self.tallies = {}
            for cycle in self.cycles.values():
                self._add_to_tallies(cycle)
        self._drop_unfinished()

    def _on_step(self, record: records.StepRecord) -> None:
        self.steps[record["index"]] = record
        self.begun = self.begun or record["value"] is not None

    def _on_figure(self, record: records.FigureRecord) -> None:
        self.begun = True
        self.figures[self.open.number if self.open else None, record["name"]] = record

    def _on_warning(self, record: records.WarningRecord) -> None:
        self.warnings.append(record)

    def _on_fault(self, record: records.FaultRecord) -> None:
        self.faults[record["instrument"], record["error"] in ("InstrumentFault", "NotHomed")] += 1

    def _on_note(self, record: records.NoteRecord) -> None:
        self.remarks.append(record)

    def _on_stop(self, record: records.StopRecord) -> None:
        self.stop_reason = record["reason"]
        self.remarks.append(record)

    def _on_end(self, _record: records.EndRecord) -> None:
        self.finished = True

    def _close_cycle(self) -> TakenCycle:
        assert self.open
        cycle, self.open = self.open, None
        cycle.time, cycle.origin = self.time, self.datum
        cycle.datum = self.datum["moves"] if self.datum else 0
        return cycle

    def _add_to_tallies(self, cycle: TakenCycle) -> None:
        if cycle.wear_in:
            return
        for point in cycle.points:
            for name, value in point.values.items():
                if name not in self.tallies:
                    self.tallies[name] = RunningScatter()
                self.tallies[name].add(value)

    def _drop_unfinished(self) -> None:
        """Drop the open cycle, and the warnings, metrics and datums of cycles that no longer count."""

        def is_kept(cycle: int | None) -> bool:
            return cycle is None or cycle in self.cycles

        self.open = None
        self.warnings = [warning for warning in self.warnings if is_kept(warning.get("cycle"))]
        self.figures = {key: figure for key, figure in self.figures.items() if is_kept(key[0])}
        in_use = {id(cycle.origin) for cycle in self.cycles.values()}  # later cycles may count from this datum
        self._datums = [datum for datum in self._datums if is_kept(datum["cycle"]) or id(datum) in in_use]


def is_simulated_run(header: Mapping[str, Any]) -> bool:
    """Return whether a run used --sim, or a bench whose file says that its instruments are simulated."""
    return bool(header["simulation"] or header["bench"]["file"].get("bench", {}).get("simulated"))


def _interned(values: Mapping[str, float]) -> dict[str, float]:
    """Return the values with interned keys, so that all points share one copy of each channel's name."""
    return {sys.intern(name): value for name, value in values.items()}
