"""The search of one port. It is opened once, since opening restarts some adapters and takes seconds over Bluetooth."""

import contextlib
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from ..errors import BadReply, LinkError, Silence
from ..link import LineSettings, Link
from ..ports import line_setter, open_link
from ..wire import show
from .probes import PROBES, Probe, Reply, Sighting

RATES = (9600, 19200, 57600, 115200, 38400, 4800, 2400, 1200)  # the likeliest first

# Noise from other rates lies in the instrument's buffer. XON lifts an XOFF among it, and the tilde spoils whatever
# command it may spell before the line end disposes of it.
_CLEAR = b"\x11~\r\n"
_WAKING = 2.0  # s for which an interface may be deaf after its port opens
_PAUSE = 0.15  # s between requests; a TMCL module drops a part of a frame much sooner
_PATIENT = 1.1  # s; an IT-007R takes one request a second
_PATIENT_ROUNDS = 2
_REPLY_BYTES = 40
_MOST_HEARD = 4096  # bytes kept of an instrument that streams
_WORDS = re.compile(rb"[ -~]{4,}[\r\n]")


@dataclass(frozen=True)
class Found:
    sighting: Sighting
    line: LineSettings | None  # None where the link has no line to set


@dataclass(frozen=True)
class _Step:
    line: LineSettings
    probes: Sequence[Probe]


def _steps(tries: Iterable[tuple[Probe, int]]) -> list[_Step]:
    """Probes share a step if they can share its line. A second stop bit is only a pause, which harms no receiver."""
    steps: dict[LineSettings, list[Probe]] = {}
    for probe, baud in tries:
        line = replace(probe.line, baud=baud, xonxoff=False, stop_bits=2 if probe.line.data_bits == 7 else 1)
        steps.setdefault(line, []).append(probe)
    return [_Step(line, probes) for line, probes in steps.items()]


_LIKELIEST = _steps((probe, probe.line.baud) for probe in PROBES)
_OTHERS = _steps((probe, baud) for baud in RATES for probe in PROBES)


def search_port(
    port: str, progress: Callable[[float], None], connect: Callable[[str, LineSettings], Link] | None = None
) -> Found:
    """Raises an InstrumentError if nothing that we know answers. `progress` hears the share that has been tried."""
    with contextlib.closing((connect or open_link)(port, _LIKELIEST[0].line)) as link:
        return search(link, line_setter(port, link), progress)


def search(link: Link, set_line: Callable[[LineSettings], None] | None, progress: Callable[[float], None]) -> Found:
    steps = _LIKELIEST + [step for step in _OTHERS if set_line or step.line.baud == RATES[0]]
    patience, strange = _PATIENT_ROUNDS, ""
    link.sleep(_WAKING)
    for index, step in enumerate(steps):
        progress(index / len(steps))
        try:
            if set_line:
                set_line(step.line)
        except LinkError:
            link.drain()  # it raises in turn if the port has gone. Otherwise the adapter only lacks that setting
            continue
        talk = _Talk(link, step.line.baud)
        answered = talk.sweep(step.probes, _PAUSE)
        if not answered and (words := talk.words()):
            strange = strange or show(words) + (f" at {step.line.baud} baud" if set_line else "")
            if patience and index >= len(_LIKELIEST):  # it may have missed its request while it refused another's
                answered, patience = talk.sweep(step.probes, _PATIENT), patience - 1
        if answered:
            probe, reply = answered
            line = replace(probe.line, baud=step.line.baud) if set_line else None
            return Found(probe.describe(reply, talk.ask), line)
    if strange:
        raise BadReply(f'Something sent {strange}, but it is no instrument that Reseat knows. Try driver = "text".')
    raise Silence(
        "Nothing answered. Check the power, the cable, and that the instrument's interface is switched on. "
        'One that Reseat has no driver for may keep silent too: try driver = "text".'
    )


class _Talk:
    """Requests and what is heard, at one setting of the line."""

    def __init__(self, link: Link, baud: int) -> None:
        self._link, self._byte_time = link, 11 / baud
        self._heard = b""
        self._sent: set[bytes] = set()

    def sweep(self, probes: Sequence[Probe], pause: float) -> tuple[Probe, Reply] | None:
        """One request after another. A late answer counts, but must come again when its request is made alone."""
        self._forget()
        cleared, last_due = False, 0.0
        for count, probe in enumerate(probes, 1):
            if probe.request.endswith((b"\r", b"\n")) and not cleared:
                cleared = True
                self._listen([], self._send(_CLEAR) + pause)
            sent = self._send(probe.request)
            last_due = max(last_due, sent + max(probe.wait, pause) + _REPLY_BYTES * self._byte_time)
            if self._listen([one.answer for one in probes[:count]], sent + pause if count < len(probes) else last_due):
                break
        for probe in [one for one in probes if re.search(one.answer, self._heard)]:
            if reply := self.ask(probe.request, probe.answer):
                return probe, reply
        return None

    def ask(self, request: bytes, answer: bytes) -> Reply | None:
        for _ in range(2):
            self._listen([], self._link.now() + _PAUSE)
            self._forget()
            if reply := self._listen([answer], self._send(request) + _PATIENT + _REPLY_BYTES * self._byte_time):
                return reply
        return None

    def words(self) -> bytes:
        """The first line of text that was heard, and that is no echo."""
        lines = (line.strip() for line in _WORDS.findall(self._heard))
        return next((line for line in lines if not any(line in request for request in self._sent)), b"")

    def _send(self, request: bytes) -> float:
        """Gives the time at which it will have left."""
        self._link.write(request)
        self._sent.add(request)
        return self._link.now() + len(request) * self._byte_time

    def _listen(self, answers: Sequence[bytes], deadline: float) -> Reply | None:
        while data := self._link.read(deadline):
            self._heard = (self._heard + data)[-_MOST_HEARD:]
            for answer in answers:
                if reply := re.search(answer, self._heard):
                    return reply
        return None

    def _forget(self) -> None:
        self._link.drain()
        self._heard = b""
