"""An instrument that a lab's own class reaches, through a library that owns the connection."""

import math
import re
from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from .camera import Region, Sharpness, checked, sharpness_from
from .capabilities import Angles, Duration, Identity, Length
from .chosen_by_keys import ChosenByKeys
from .driver import Driver, positive
from .errors import BadReply, BadRequest, InstrumentFault, Silence
from .library_calls import Calls
from .stepper import StepperStage
from .wire import Wire

_STARTING = 0.1  # s before a controller is asked whether it moves; some say no until they are under way
_MARK = 1e30  # beyond it lie SCPI's marks for an overload


def _number(method: str, value: Any) -> float:
    if type(value) not in (int, float) or not abs(value) < _MARK:
        raise InstrumentFault(f"{method}() gave {value!r}, which is no reading. It must give a plain number.")
    return float(value)


class Library(ChosenByKeys):
    """A few lines of your own around a library that owns its connection."""

    needs: ClassVar[tuple[str, ...]] = ()  # the methods of the lab's class
    by_kind: ClassVar[dict[str, type[Driver]]] = {}

    @classmethod
    def chosen_by(cls, keys: Mapping[str, Any]) -> type[Driver]:
        if str(keys.get("kind")) not in cls.by_kind:
            raise BadRequest(f"kind must say what the library reaches. Choose from: {', '.join(cls.by_kind)}.")
        return cls.by_kind[keys["kind"]]

    def __init__(self, wire: Wire, *, code: str, channel: int | None = None, timeout: Duration = 5.0) -> None:
        self.wire, self._code, self._calls = wire, code, Calls(wire, channel, timeout)
        if not re.fullmatch(r".+\.py:\w+", code):
            raise BadRequest(f'code must name a file and a class in it, like "height.py:Height", not {code!r}.')

    def identify(self) -> Identity:
        return Identity(self._code, self._calls.open())

    def _read(self, method: str) -> float:
        return _number(method, self._calls.ask(method))


class LibraryGauge(Library):
    needs = ("read_length",)

    def read_length(self) -> float:
        return self._read("read_length")


class LibraryThermometer(Library):
    needs = ("read_temperature",)

    def read_temperature(self) -> float:
        return self._read("read_temperature")


class LibraryAngleSensor(Library):
    needs = ("read_angles",)

    def read_angles(self) -> Angles:
        pair = self._calls.ask("read_angles")
        if not isinstance(pair, list) or len(pair) != 2:
            raise InstrumentFault(f"read_angles() gave {pair!r}. It must give x and y, in radians.")
        x, y = (_number("read_angles", part) for part in pair)
        if abs(y) >= math.pi / 2:
            raise InstrumentFault(f"read_angles() gave {pair!r}, which cannot be radians.")
        return Angles(hz=x, v=math.pi / 2 - y)


class LibraryCamera(Library):
    needs = ("read_image",)

    def __init__(
        self,
        wire: Wire,
        *,
        code: str,
        region: Region | None = None,
        gamma: float = 1.0,
        discard: int = 1,
        timeout: Duration = 5.0,
    ) -> None:
        super().__init__(wire, code=code, timeout=checked(region, gamma, discard, timeout))

    def read_sharpness(self) -> Sharpness:
        return sharpness_from(self._calls)


class LibraryStage(Library, StepperStage):
    needs = ("home", "move_to", "moving", "position", "stop")

    def __init__(
        self,
        wire: Wire,
        *,
        code: str,
        travel: tuple[Length, Length],
        channel: int | None = None,
        approach: Literal["up", "down"] | None = None,
        overrun: Length = 0.05,
        arrival: Length = 0.005,
        move_timeout: Duration = 60.0,
        timeout: Duration = 5.0,
    ) -> None:
        Library.__init__(self, wire, code=code, channel=channel, timeout=timeout)
        StepperStage.__init__(self, wire, travel, approach, overrun, move_timeout)
        self._arrival = positive("arrival", arrival)

    def position(self) -> float:
        return self._read("position")

    def stands_still(self) -> bool:
        return not self._is_moving()

    def _tolerance(self) -> float:
        return self._arrival

    def _prepare_homing(self) -> None:
        pass

    def _prepare_move(self) -> None:
        pass

    def _start_homing(self) -> None:
        self._start("home")

    def _start_move(self, position: float) -> None:
        self._start("move_to", position)

    def _start(self, method: str, *arguments: float) -> None:
        """The lab's method may return at once, or only when the stage is there."""
        try:
            self._calls.ask(method, *arguments, timeout=self._move_timeout)
        except (Silence, BadReply) as error:
            raise InstrumentFault(f"{error} If the move is only slow, raise move_timeout.") from None
        self.wire.link.sleep(_STARTING)

    def _is_moving(self) -> bool:
        moving = self._calls.ask("moving")
        if moving not in (True, False):  # the text "0" would count as true
            raise InstrumentFault(f"moving() gave {moving!r}. It must give True or False.")
        return bool(moving)

    def _halt(self) -> None:
        self._calls.interrupt("stop")


Library.by_kind |= {
    "gauge": LibraryGauge,
    "thermometer": LibraryThermometer,
    "angle": LibraryAngleSensor,
    "stage": LibraryStage,
    "camera": LibraryCamera,
}
