"""One port of the bench during a run: its link, the drivers on it, and the bytes not yet journalled."""

import threading
from collections.abc import Callable
from typing import Any

from rig import plugins
from rig.bench import Instrument
from rig.run.instruments.logged_link import LoggedLink, Traffic
from rig.run.recorder import Recorder
from rig_drivers import Driver, Identity, InstrumentError, LinkError, Wire

_SPILL_AT = 500  # events: a long move streams to the journal and does not pile up


class Port:
    def __init__(self, instruments: list[Instrument], recorder: Recorder) -> None:
        self.instruments = instruments
        self.drivers: dict[str, Driver] = {}
        self.ready = False  # open, and its instruments are known to be the right ones
        self._recorder = recorder
        self._link: LoggedLink | None = None
        self._log: list[Traffic] = []
        self._thread = threading.current_thread()

    def open(self) -> None:
        self.close()
        recorder = self._recorder
        try:
            link = recorder.site.connect(self.instruments[0])
        except LinkError as error:
            self.mark("lost", str(error))
            raise
        self.mark("open")
        self._link = LoggedLink(
            link, self._log, self._log[-1][0], recorder.halt, recorder.site.side_by_side, self._spill
        )
        wire = Wire(self._link)
        self.drivers = {one.name: plugins.load("drivers", one.driver)(wire, **one.settings) for one in self.instruments}

    def attempt(self, name: str, call: Callable[[Any], Any]) -> Any:
        """What `call` gives for the named driver, or the InstrumentError that it raised. Safe on any one thread."""
        if self._link is None:
            return LinkError("the link is down.")
        self._link.begin()
        try:
            return call(self.drivers[name])
        except LinkError as error:
            self.close()  # at once, or an adapter that is plugged in again comes back under another name
            return error
        except InstrumentError as error:
            return error

    def meet(self, name: str) -> tuple[Identity, list[str]] | InstrumentError:
        """Who the named instrument is, and what is amiss with its settings."""
        met: tuple[Identity, list[str]] | InstrumentError = self.attempt(
            name, lambda one: (one.identify(), one.cautions())
        )
        return met

    def mark(self, *event: str) -> None:
        self._log.append([round(self._recorder.now(), 4), *event])

    def flush(self) -> None:
        if self._log:
            traffic = self._log[:]
            del self._log[: len(traffic)]
            self._recorder.emit("bytes", link=self.instruments[0].name, traffic=traffic)

    def close(self) -> None:
        link, self._link, self.ready, self.drivers = self._link, None, False, {}
        if link:
            link.close()

    def _spill(self) -> None:
        if (
            len(self._log) > _SPILL_AT
            and threading.current_thread() is self._thread
            and not self._recorder.halt.stopping
        ):
            self.flush()
