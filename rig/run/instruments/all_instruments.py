"""The bench's instruments during a run: opening, reading side by side, moving, riding out faults, making safe."""

import contextlib
import dataclasses
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from operator import methodcaller
from typing import Any

from rig.bench import Bench, Instrument
from rig.errors import InputError, RigError
from rig.run.halt import Stopped
from rig.run.instruments.manual import ManualSensor, move_by_hand
from rig.run.instruments.port import Port
from rig.run.recorder import Recorder, Retake
from rig_drivers import Angles, BadRequest, Identity, InstrumentError, InstrumentFault, LinkError, Stage

TRIES = 3  # of a query, before the operator is asked
_UNSTOPPED = "could not be told to stop: make sure that it stands still."
_CABLE = "The link is down: check its cable. "
READ = {
    "angle": methodcaller("read_angles"),
    "gauge": methodcaller("read_length"),
    "thermometer": methodcaller("read_temperature"),
    "stage": methodcaller("position"),
}


def describe(instrument: Instrument) -> str:
    return f"{instrument.name} on {instrument.port}" if instrument.port else instrument.name


class Instruments:
    def __init__(self, bench: Bench, recorder: Recorder) -> None:
        self._bench, self._recorder = bench, recorder
        self._ports = [Port(group, recorder) for group in bench.by_port().values()]
        self._port_of = {instrument.name: port for port in self._ports for instrument in port.instruments}
        self._typed = {
            name: ManualSensor(one, recorder) for name, one in bench.instruments.items() if name not in self._port_of
        }
        self._pool = ThreadPoolExecutor(max(len(self._ports), 1), "reseat-port")
        self._unhomed = set(recorder.history.moved)  # stages that must find their reference before the run goes on

    def open(self) -> None:
        for port in self._ports:
            for _ in range(TRIES):
                failure = self._connect(port, TRIES)
                if not failure or not isinstance(failure[1], LinkError):
                    break
            if failure:
                raise RigError(f"{describe(failure[0])}: {failure[1]}")

    def start_again(self) -> None:
        """Before each pass through the procedure: typed values go on from those that stand, and stages are homed."""
        for name, sensor in self._typed.items():
            sensor.go_on_from(self._recorder.history.last_readings.get(name))
        for stage in self._bench.of_kind("stage"):
            if stage.name in self._unhomed:
                self.move(stage, None)

    def read(self, instruments: Sequence[Instrument]) -> dict[str, Any]:
        """One reading of each: Angles, or a float in mm or °C."""
        found = self._first_tries([one for one in instruments if one.port and self._port_of[one.name].ready])
        for one in instruments:
            if not one.port:
                found[one.name] = self._typed[one.name].read()
            elif one.name not in found or isinstance(found[one.name], InstrumentError):
                found[one.name] = self._persist(one, READ[one.kind], TRIES, found.get(one.name))
        self._recorder.emit("reading", values={name: _as_json(value) for name, value in found.items()})
        return found

    def travel(self, stage: Instrument) -> tuple[float, float]:
        low, high = self._persist(stage, methodcaller("travel"), TRIES) if stage.port else stage.settings["travel"]
        return low, high

    def move(self, stage: Instrument, position: float | None) -> None:
        """To `position`, or home for None, and wait until it is there."""

        def go(driver: Stage) -> None:
            if position is None:
                driver.home()
            else:
                driver.move_to(position)
            driver.wait()

        self._recorder.emit("move", instrument=stage.name, to=position)
        if stage.port:
            # An absolute move ends in the same place however often it is sent. A homing is sent once.
            self._persist(stage, go, 1 if position is None else TRIES)
        else:
            move_by_hand(stage, position, self._recorder)
        if position is None:
            self._unhomed.discard(stage.name)

    def stop_stages(self) -> list[str]:
        """Nothing is written until all have been told. Returns a sentence for each that may still be moving."""
        for port in self._ports:
            port.mark("halt")
        stages = [stage for stage in self._bench.of_kind("stage") if stage.port]
        stages.sort(key=lambda stage: not self._port_of[stage.name].drivers)  # those still connected come first
        return [f"{describe(stage)} {_UNSTOPPED}" for stage in stages if not self._stop(stage)]

    def close(self) -> None:
        self._pool.shutdown()
        for port in self._ports:
            port.close()

    def flush(self) -> None:
        for port in self._ports:
            port.flush()

    def _stop(self, stage: Instrument) -> bool:
        port = self._port_of[stage.name]
        if not port.drivers and stage.name not in self._recorder.history.moved:
            return True
        for _ in range(2):
            with contextlib.suppress(Exception, Stopped):  # whatever fails here, the next stage must still be told
                if not port.drivers:
                    port.open()
                if not isinstance(port.attempt(stage.name, methodcaller("stop")), InstrumentError):
                    return True
        return False

    def _first_tries(self, instruments: Sequence[Instrument]) -> dict[str, Any]:
        def read_port(port: Port) -> dict[str, Any]:
            return {one.name: port.attempt(one.name, READ[one.kind]) for one in instruments if one in port.instruments}

        ports = list(dict.fromkeys(self._port_of[one.name] for one in instruments))
        at_once = len(ports) > 1 and self._recorder.site.side_by_side
        found: dict[str, Any] = {}
        for part in self._pool.map(read_port, ports) if at_once else map(read_port, ports):
            found |= part
        for port in ports:
            port.flush()
        return found

    def _persist(self, instrument: Instrument, call: Callable[[Any], Any], tries: int, failed: Any = None) -> Any:
        """`call` until it works. `failed` is the error of a first try that has been made already."""
        outcome = failed or self._try(instrument, call)
        failures = 0
        while isinstance(outcome, InstrumentError):
            if isinstance(outcome, BadRequest):
                raise InputError(f"{instrument.name}: {outcome}")
            self._recorder.emit("fault", instrument=instrument.name, error=type(outcome).__name__, text=str(outcome))
            failures += 1
            moving = instrument.kind == "stage"
            doubt = "" if not moving or self._stop(instrument) else f" It {_UNSTOPPED}"
            self.flush()
            if failures >= tries or (moving and isinstance(outcome, InstrumentFault)):
                self._consult(instrument, f"{_CABLE * isinstance(outcome, LinkError)}{outcome}{doubt}")
                failures = 0
            outcome = self._try(instrument, call)
        return outcome

    def _try(self, instrument: Instrument, call: Callable[[Any], Any]) -> Any:
        port = self._port_of[instrument.name]
        if not port.ready and (failure := self._connect(port, 1)):
            return failure[1]
        outcome = port.attempt(instrument.name, call)
        port.flush()
        return outcome

    def _consult(self, instrument: Instrument, error: str) -> None:
        cycle, problem = self._recorder.history.open, f"{describe(instrument)}: {error}"
        choice = self._recorder.choose("fault", problem, *(("retry", "retake", "stop") if cycle else ("retry", "stop")))
        if choice == "stop":
            raise Stopped(problem)
        if choice == "retake" and cycle:
            if instrument.kind == "stage":
                self._unhomed.add(instrument.name)
            self._recorder.emit("retake", cycle=cycle.number, reason=problem)
            raise Retake

    def _connect(self, port: Port, tries: int) -> tuple[Instrument, InstrumentError] | None:
        try:
            port.open()
        except LinkError as error:
            port.flush()
            return port.instruments[0], error
        for instrument in port.instruments:
            for _ in range(tries):
                found = port.meet(instrument.name)
                port.flush()
                if isinstance(found, tuple | LinkError):
                    break
            if isinstance(found, InstrumentError):
                return instrument, found
            self._recognise(instrument, found[0])
            for caution in found[1]:
                self._recorder.warn(f"{instrument.name}: {caution}")
        port.ready = True
        return None

    def _recognise(self, instrument: Instrument, found: Identity) -> None:
        known = self._recorder.history.identities.get(instrument.name)
        if known and (known["model"], known["serial"]) != (found.model, found.serial):
            was, now = f"{known['model']} {known['serial']}".strip(), f"{found.model} {found.serial}".strip()
            change = f"{describe(instrument)} was {was} and is now {now}."
            if self._recorder.choose("changed", f"{change} Are the cables swapped?", "stop", "accept") == "stop":
                raise Stopped(change)
            self._recorder.warn(f"{change} The operator accepted the change: check that both were calibrated.")
        self._recorder.emit("instrument", name=instrument.name, port=instrument.port, **dataclasses.asdict(found))


def _as_json(value: Angles | float) -> Any:
    return {key: part for key, part in vars(value).items() if part is not None} if isinstance(value, Angles) else value
