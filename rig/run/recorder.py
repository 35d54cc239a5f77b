"""The one event stream: every record goes to the journal, then to the history, then to whoever listens."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from queue import SimpleQueue
from typing import Any, Protocol, TypeVar

from rig.run.halt import SLICE, Halt, Stopped
from rig.run.journal.file import Record
from rig.run.journal.history import History
from rig.run.prompts import Operator, Prompt
from rig.run.site import Site

Listener = Callable[[Record, History], None]
_Class = TypeVar("_Class", bound=type)

# Nobody hears of these before they are on the disk.
_SYNCED = frozenset({"start", "resume", "point", "done", "step", "figure", "retake", "note", "stop", "end"})
_NOTES_BEFORE = frozenset({"cycle", "prompt", "point", "stop", "end"})


class Retake(BaseException):
    """Unwinds a procedure, which then starts again and passes over all that still stands."""


class Journal(Protocol):
    def append(self, record: Record, sync: bool, /) -> None: ...


class Recorder:
    def __init__(
        self,
        journal: Journal | None,
        history: History,
        site: Site,
        operator: Operator,
        halt: Halt,
        listeners: Sequence[Listener] = (),
        elapsed: float = 0.0,
        notes: SimpleQueue[str] | None = None,
        earlier: Mapping[type, Any] | None = None,
    ) -> None:
        self.history, self.site, self.halt = history, site, halt
        self._journal, self._operator, self._listeners = journal, operator, listeners
        self._notes, self._earlier = notes, earlier or {}
        self._origin = site.now() - elapsed
        self.first_cycle = 1  # of the loop in hand: earlier ones are past retaking
        self.cycle_begun = False
        self.prompts = 0
        self.kept = ""  # how a warning says who answered "keep" just now

    def now(self) -> float:
        """Seconds since the run started, interruptions included."""
        return self.site.now() - self._origin

    def sleep(self, seconds: float) -> None:
        """On the run's own clock. A stop breaks into it."""
        end = self.now() + seconds
        while self.site.side_by_side and end - self.now() > SLICE:
            self.halt.check()
            self.site.sleep(SLICE)
        self.halt.check()
        self.site.sleep(max(end - self.now(), 0.0))

    def in_force(self, todays: _Class) -> _Class:
        """That class, or in a replay the one that holds its recorded conversation: see replay/revisions.py."""
        found: _Class = self._earlier.get(todays, todays)
        return found

    def emit(self, kind: str, /, **fields: Any) -> None:
        while kind in _NOTES_BEFORE and self._notes and not self._notes.empty():
            self.emit("note", text=self._notes.get())
        record = {"t": round(self.now(), 3), "type": kind, **fields}
        self.halt.shielded = True
        try:
            if self._journal:
                self._journal.append(record, kind in _SYNCED)
            self.history.apply(record)
        finally:
            self.halt.shielded = False
        self.site.notice(record)
        for listener in self._listeners:
            listener(record, self.history)

    def warn(self, text: str, of_cycle: bool = False, **fields: Any) -> None:
        """A warning `of_cycle` lapses if the cycle is retaken."""
        cycle = self.history.open
        if of_cycle and cycle:
            self.emit("warning", text=f"Cycle {cycle.number}: {text}", cycle=cycle.number, **fields)
        elif all(warning["text"] != text for warning in self.history.warnings):
            self.emit("warning", text=text, **fields)

    def ask(self, prompt: Prompt) -> str:
        """The operator's answer, once it is a valid one. A retake or a stop unwinds from here."""
        prompt = replace(prompt, retakable=self._retakable(), earlier=self._earlier_cycles())
        self.prompts += 1
        while True:
            self.halt.check()
            self.emit("prompt", action=prompt.action, text=prompt.text, detail=prompt.detail)
            self.halt.check()  # a signal that came while that was written has only left its request
            answer = self._operator.ask(prompt)
            problem = prompt.objection(answer)
            given = {"text": answer.text, "command": answer.command, "cycle": answer.cycle, "refused": problem}
            self.emit("answer", **{key: value for key, value in (given | {"by_rule": answer.by_rule}).items() if value})
            self.kept = "Nobody was there, so it was read again and kept" if answer.by_rule else "The operator kept it"
            if problem or answer.command == "note":
                prompt = replace(prompt, problem=problem)
                if not problem:
                    self.emit("note", text=answer.text)
            elif answer.command == "retake":
                self.emit("retake", cycle=answer.cycle, reason=answer.text)
                raise Retake
            elif answer.command == "stop":
                raise Stopped(answer.text or "the operator stopped it")
            else:
                self.cycle_begun = True
                return answer.text

    def choose(self, topic: str, text: str, *choices: str) -> str:
        return self.ask(Prompt("choose", text, {"topic": topic}, choices))

    def _retakable(self) -> tuple[int, ...]:
        current = self.history.open
        last = next(reversed(self.history.cycles), 0)
        before = (last,) if last >= self.first_cycle else ()
        return (current.number, *before) if current and self.cycle_begun else before

    def _earlier_cycles(self) -> range:
        current = self.history.open
        return range(self.first_cycle, current.number if current else max(self.history.cycles, default=0) + 1)
