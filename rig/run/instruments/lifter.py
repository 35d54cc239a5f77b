"""A stage in the place of the operator's hands: it takes the unit out, and puts it back."""

import math
from collections.abc import Mapping
from typing import Any

from rig import units
from rig.bench import Bench, Instrument
from rig.bench.reseating import Reseating
from rig.run.halt import Stopped
from rig.run.instruments.all_instruments import Instruments
from rig.run.instruments.connections import READ
from rig_drivers import Angles, InstrumentError

_CLEARLY = 10  # times a sensor's noise and count: a unit that has left its seats has moved further
_WHOLE = 0.02  # of the stroke: a gap that is less is no clear one
_UNSTATED = {"gauge": 0.001, "angle": units.ARCSEC}


class Lifter:
    def __init__(self, bench: Bench, reseating: Reseating, instruments: Instruments) -> None:
        self._reseating, self._instruments = reseating, instruments
        self._stage = bench.instruments[reseating.stage]
        watchers = [one for one in bench.instruments.values() if one.reads_by_itself and not one.on_base]
        self._watchers = sorted(watchers, key=self._follows, reverse=True) if reseating.verify else []

    def extract(self) -> None:
        """A motor that turns and lifts nothing would give a night of perfect cycles, so the sensors must see it."""
        self._move(self._reseating.out)
        seated = self._instruments.recorder.history.last_readings
        watchers = [one for one in self._watchers if one.name in seated]
        if watchers and not any(self._has_moved(one, seated[one.name]) for one in watchers):
            raise Stopped(
                f"{self._stage.name} went to {self._reseating.out:g} mm, and no sensor saw the unit leave its seats. "
                "Check that it is lifted. If no sensor can see that, put verify = false under [reseating]."
            )

    def insert(self) -> None:
        self._move(self._reseating.seated)

    def _move(self, position: float) -> None:
        if self._stage.name not in self._instruments.recorder.history.moved:
            self._instruments.move(self._stage, None)  # after a break, the runner has done so already
        self._instruments.move(self._stage, position)

    def _follows(self, sensor: Instrument) -> bool:
        return sensor.kind == "gauge" and sensor.lies_along(self._stage)

    def _has_moved(self, sensor: Instrument, before: Mapping[str, Any] | float) -> bool:
        now = self._instruments.connections.try_once(sensor, READ[sensor.kind])
        if isinstance(now, InstrumentError):  # most likely the unit is beyond its range
            return True
        if isinstance(now, Angles) and isinstance(before, Mapping):
            moved = math.hypot(math.remainder(now.hz - before["hz"], math.tau), now.v - before["v"])
        else:
            moved = abs(now - before)
        stroke = abs(self._reseating.out - self._reseating.seated)
        if self._follows(sensor) and abs(moved / stroke - 1) < _WHOLE:
            raise Stopped(
                f"{sensor.name} saw the unit move by all {stroke:g} mm of the stroke, so {self._stage.name} still "
                "carries it at `seated`, and the readings are the stage's. Leave a clear gap there, and start a new "
                "run. If it is meant to stay in touch, put verify = false under [reseating]."
            )
        return moved > _CLEARLY * (((sensor.accuracy or 0.0) + (sensor.resolution or 0.0)) or _UNSTATED[sensor.kind])
