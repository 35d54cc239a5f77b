"""What stepper stages share: soft limits, approach from one side, waiting and stopping."""

import contextlib
import math
from abc import abstractmethod
from collections.abc import Callable
from typing import TypeVar

from .capabilities import Setting
from .driver import Driver, positive
from .errors import BadReply, BadRequest, InstrumentError, InstrumentFault, LinkError, Silence
from .wire import Wire

T = TypeVar("T")

_POLL = 0.1  # s
_TRIES = 5  # of a status query, which is harmless to repeat
_ROUNDING = 1e-9  # mm; lets 300 steps of 0.01 mm end on a limit of 3 mm
_SIDES = {None: 0, "up": 1, "down": -1}


def patiently(query: Callable[[], T]) -> T:
    for _ in range(_TRIES - 1):
        with contextlib.suppress(Silence, BadReply):
            return query()
    return query()


class StepperStage(Driver):
    """Every move goes out once, as an absolute one. If its acknowledgement is lost, `wait` finds out what happened."""

    def __init__(
        self, wire: Wire, travel: tuple[float, float], approach: str | None, overrun: float, move_timeout: float
    ) -> None:
        super().__init__(wire)
        if not -math.inf < travel[0] < travel[1] < math.inf:
            raise BadRequest(f"travel must give the lower limit first, not {travel[0]:g} and {travel[1]:g} mm.")
        if approach not in _SIDES:
            raise BadRequest(f'approach must be "up" or "down", not {approach!r}.')
        self._travel = travel
        self._side = _SIDES[approach]
        self._overrun = positive("overrun", overrun)
        self._move_timeout = positive("move_timeout", move_timeout)
        self._goal: float | None = None  # where the last move ended or is to end
        self._legs: list[float] = []  # the places still to be reached; the stage is on its way to the first
        self._stopped = False

    def stored_settings(self) -> list[Setting]:
        way = f"every move ends going {'up' if self._side > 0 else 'down'}"
        return [Setting("Bench key approach", way, hides_backlash=True)] if self._side else []

    def travel(self) -> tuple[float, float]:
        return self._travel

    @abstractmethod
    def position(self) -> float: ...

    def home(self) -> None:
        self._resume()
        self._goal, self._legs = None, []
        self._prepare_homing()
        self._launch(self._start_homing, [0.0])

    def move_to(self, position: float) -> None:
        self._allow(position, f"A move to {position:g} mm")
        self._resume()
        self._move(position)

    def move_by(self, distance: float) -> None:
        if not abs(distance) <= self._travel[1] - self._travel[0] + _ROUNDING:
            raise BadRequest(f"A move by {distance:g} mm is longer than the whole travel.")
        self._resume()
        # Counting from the last goal keeps the rounding to microsteps from adding up.
        goal = (patiently(self.position) if self._goal is None else self._goal) + distance
        self._allow(goal, f"A move by {distance:g} mm, to {goal:g} mm,")
        self._move(goal)

    def wait(self) -> None:
        try:
            self._poll_while(self._is_moving)
            while self._legs:
                self._check_arrival(self._legs[0])
                del self._legs[0]
                if self._legs:
                    self._go(self._legs)
                    self._poll_while(self._is_moving)
        except InstrumentError:
            self._legs = []
            with contextlib.suppress(LinkError):
                self.stop()
            raise

    def stop(self) -> None:
        self._stopped = True
        self._halt()

    @abstractmethod
    def stands_still(self) -> bool:
        """By the controller's status, whether or not the stage is homed."""

    def _resume(self) -> None:
        """A new command lifts an earlier stop. Any stop from here on applies to that command."""
        if self._stopped:
            self._goal, self._legs, self._stopped = None, [], False

    def _move(self, goal: float) -> None:
        legs = self._route(None if self._legs else self._goal, goal)
        self._goal, self._legs = None, []  # unknown, should the move be refused or broken off
        self._go(legs)

    def _allow(self, position: float, what: str) -> None:
        low, high = self._travel
        if not low - _ROUNDING <= position <= high + _ROUNDING:
            raise BadRequest(f"{what} would leave the travel of {low:g} to {high:g} mm.")

    def _route(self, from_rest: float | None, goal: float) -> list[float]:
        """Straight there, if that leaves the backlash taken up on the right side; or else by way of the overrun."""
        if not self._side:
            return [goal]
        if from_rest is not None:
            straight = (goal - from_rest) * self._side >= -_ROUNDING
        else:
            straight = (goal - patiently(self.position)) * self._side >= self._overrun
        if straight:
            return [goal]
        turn = goal - self._side * self._overrun
        self._allow(turn, f"Approaching {goal:g} mm from one side, by way of {turn:g} mm,")
        return [turn, goal]

    def _go(self, legs: list[float]) -> None:
        self._prepare_move()
        self._launch(lambda: self._start_move(legs[0]), legs)

    def _launch(self, start: Callable[[], None], legs: list[float]) -> None:
        if not self._stopped:
            try:
                with contextlib.suppress(Silence, BadReply):
                    start()
            finally:
                if self._stopped:  # another thread's stop may have gone out just before the move did
                    self._halt()
        self._goal, self._legs = legs[-1], legs

    def _poll_while(self, busy: Callable[[], bool]) -> None:
        link = self.wire.link
        for _ in range(math.ceil(self._move_timeout / _POLL) + 1):
            next_poll = link.now() + _POLL
            if not patiently(busy):
                return
            link.sleep(max(next_poll - link.now(), 0.0))
        raise InstrumentFault(
            f"The stage had not arrived after {self._move_timeout:g} s. "
            "Look for what blocks it or, if it is only slow, raise move_timeout."
        )

    def _check_arrival(self, goal: float) -> None:
        if self._stopped:
            raise InstrumentFault(f"The stage was stopped on its way to {goal:g} mm.")
        for _ in range(2):  # one reply with a changed digit should not fail a good move
            position = patiently(self.position)
            if abs(position - goal) <= self._tolerance():
                return
        raise InstrumentFault(f"The stage came to rest at {position:g} mm, not at {goal:g} mm.")

    @abstractmethod
    def _tolerance(self) -> float:
        """How far the controller's own rounding may leave its position from the goal, in mm."""

    @abstractmethod
    def _prepare_homing(self) -> None: ...

    @abstractmethod
    def _start_homing(self) -> None: ...

    @abstractmethod
    def _prepare_move(self) -> None: ...

    @abstractmethod
    def _start_move(self, position: float) -> None: ...

    @abstractmethod
    def _is_moving(self) -> bool:
        """Raises InstrumentFault if the motion has ended badly."""

    @abstractmethod
    def _halt(self) -> None:
        """Write the stop at once, and wait for no reply."""
