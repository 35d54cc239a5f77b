"""The one event stream: every record goes to the journal, then to the history, then to whoever listens."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from queue import SimpleQueue
from typing import Any, Protocol

from rig.run.halt import Halt, Stopped
from rig.run.journal.file import Record
from rig.run.journal.history import History
from rig.run.prompts import Operator, Prompt
from rig.run.site import Site

Listener = Callable[[Record, History], None]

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
    ) -> None:
        self.history, self.site, self.halt = history, site, halt
        self._journal, self._operator, self._listeners = journal, operator, listeners
        self._notes = notes
        self._origin = site.now() - elapsed
        self.first_cycle = 1  # of the loop in hand: earlier ones are past retaking
        self.cycle_begun = False
        self.prompts = 0

    def now(self) -> float:
        """Seconds since the run started, interruptions included."""
        return self.site.now() - self._origin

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

    def warn(self, text: str, of_cycle: bool = False) -> None:
        """A warning `of_cycle` lapses if the cycle is retaken."""
        cycle = self.history.open
        if of_cycle and cycle:
            self.emit("warning", text=f"Cycle {cycle.number}: {text}", cycle=cycle.number)
        elif all(warning["text"] != text for warning in self.history.warnings):
            self.emit("warning", text=text)

    def ask(self, prompt: Prompt) -> str:
        """The operator's answer, once it is a valid one. A retake or a stop unwinds from here."""
        prompt = replace(prompt, retakable=self._retakable())
        self.prompts += 1
        while True:
            self.halt.check()
            self.emit("prompt", action=prompt.action, text=prompt.text, detail=prompt.detail)
            self.halt.check()  # a signal that came while that was written has only left its request
            answer = self._operator.ask(prompt)
            problem = prompt.objection(answer)
            given = {"text": answer.text, "command": answer.command, "cycle": answer.cycle, "refused": problem}
            self.emit("answer", **{key: value for key, value in given.items() if value})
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
