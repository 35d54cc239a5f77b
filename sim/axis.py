"""The motor, screw and carriage of a focusing stage: 1.8° steps on a 2 mm lead, and 3 mm of travel or more."""

import math
import random
from collections import deque
from dataclasses import dataclass, replace

from .clock import Clock

FULL_STEP = 0.01  # mm
LEAST_TRAVEL = (0.0, 3.0)  # mm, from the home switch
LEAD = 2.0  # mm
_OVERTRAVEL = 0.25  # mm, from each end of the travel to its limit switch
_STEP_ERRORS = 400  # the pattern of step errors repeats after this many full steps
_PARKED = 1.0  # mm; where the carriage stands when the lab is switched on
_SWITCH_SEARCH = 0.1  # s that homing spends backing off the switch and creeping on to it


@dataclass(frozen=True)
class AxisErrors:
    """The mechanical errors of a stage, in millimetres and radians."""

    step_error: float = 0.001  # the most by which a full step misses its place; it does not add up
    lead_error: float = 0.0005  # mm per mm
    backlash: float = 0.002
    lost_steps: float = 0.0  # the chance that a full step is lost
    tilt: float = 1e-4  # the range of rx over the travel; ry has half of it
    decentre: float = 0.004  # the range of dx over the travel; dy has half of it
    scatter: float = 0.0003  # σ of the landing
    gearing: float = 1.0  # how far the carriage goes for each millimetre that the controller counts
    compensation: float = 0.0  # the backlash that the controller is set to make up for, if it has such a setting
    home_switch: bool = True  # False: a controller that can do without one is homed by hand


@dataclass(frozen=True)
class _Move:
    """One move, fully decided when it starts, so that reading the axis changes nothing. Each pair is (start, end)."""

    times: tuple[float, float]
    counts: tuple[float, float]  # mm of steps sent to the motor
    rotor: tuple[float, float]  # mm of steps that it has made
    carriage: float  # at the start
    landing: float = 0.0
    homing: bool = False


class Axis:
    def __init__(self, clock: Clock, errors: AxisErrors, seed: int, travel: tuple[float, float] = LEAST_TRAVEL) -> None:
        """The stage is made long enough for `travel`, which is in mm from the home switch."""
        low, high = min(travel[0], LEAST_TRAVEL[0]), max(travel[1], LEAST_TRAVEL[1])
        self._length = high - low
        self.limit_switches = (low - _OVERTRAVEL, high + _OVERTRAVEL)
        self.errors = errors
        self._clock = clock
        self._stall_next = False
        self.stops_lost_for = 0.0  # s from the first stop of a move until the controller obeys one
        self.status_age = 0.0  # s for which a library repeats a status before it asks the controller again
        self._obeys_stop_at: float | None = None
        self.recent: deque[tuple[float, float, float]] = deque(maxlen=4)  # moves: their start, end and distance
        build = random.Random(f"axis {seed}")
        self._step_errors = [0.0] + [build.uniform(-1, 1) * errors.step_error for _ in range(_STEP_ERRORS - 1)]
        self._move = _Move((-math.inf, -math.inf), (_PARKED, _PARKED), (_PARKED, _PARKED), self._nut(_PARKED))
        self.reseed(seed)

    def reseed(self, seed: int) -> None:
        """Restart the random numbers for lost steps and scatter. The step errors belong to the screw, and stay."""
        self._random = random.Random(f"moves {seed}")

    @property
    def moving(self) -> bool:
        return self._clock.now() < self._move.times[1]

    @property
    def arrives_at(self) -> float:
        """Return the time at which the last move ends."""
        return self._move.times[1]

    def position(self) -> float:
        """Return the true position of the carriage, in mm from the home switch."""
        move = self._move
        progress = self._progress(move)
        return self._carriage(move, progress) + (move.landing if progress == 1 else 0.0)

    def tilt(self) -> tuple[float, float]:
        """Return the rotations about x, from the guide's bow, and about y, from the screw's wobble."""
        return self._guide_error(self.errors.tilt)

    def decentre(self) -> tuple[float, float]:
        return self._guide_error(self.errors.decentre)

    def count(self) -> float:
        """Return the steps sent since homing, in mm. This is all that a controller knows."""
        move = self._move
        return _interpolate(move.counts, self._progress(move))

    def limit(self) -> int:
        """Return -1 or 1 while that limit switch is pressed, and otherwise 0."""
        move = self._move
        rotor = _interpolate(move.rotor, self._progress(move))
        return (rotor >= self.limit_switches[1] - 1e-9) - (rotor <= self.limit_switches[0] + 1e-9)

    def move(self, count: float, speed: float) -> None:
        """Step to `count` at `speed` mm/s, or as far as a limit switch."""
        self.stop()
        start, rotor = self._move.counts[1], self._move.rotor[1]
        low, high = self.limit_switches
        reached = min(max(rotor + (count - start) * self.errors.gearing, low), high)
        distance = reached - rotor
        steps = int(abs(distance) / FULL_STEP + 1e-6)
        if self.errors.lost_steps and reached not in self.limit_switches:
            lost = sum(self._random.random() < self.errors.lost_steps for _ in range(steps))
            reached -= math.copysign(lost * FULL_STEP, distance)
        counted = distance / self.errors.gearing
        self._start(abs(counted) / speed, start + counted, reached, homing=False)

    def home(self, speed: float) -> None:
        """Find the home switch, and end on it going up."""
        self.stop()
        self._start(abs(self._move.rotor[1]) / speed + _SWITCH_SEARCH, 0.0, 0.0, homing=True)

    def stop(self) -> None:
        move = self._move
        progress = self._progress(move)
        count, rotor = _interpolate(move.counts, progress), _interpolate(move.rotor, progress)
        landing = move.landing if progress == 1 else 0.0
        self._move = _Move(
            (-math.inf, -math.inf), (count, count), (rotor, rotor), self._carriage(move, progress), landing
        )

    def loses_stop(self) -> bool:
        """Return whether the controller ignores a stop that arrives now."""
        if self._obeys_stop_at is None:
            self._obeys_stop_at = self._clock.now() + self.stops_lost_for
        return self.moving and self._clock.now() < self._obeys_stop_at

    def stall(self) -> None:
        """Jam the move under way, or else the next. It gets no further, and does not end until it is stopped."""
        if self.moving:
            self.stop()
            self._move = replace(self._move, times=(self._clock.now(), math.inf))
        else:
            self._stall_next = True

    def _start(self, seconds: float, count: float, rotor: float, *, homing: bool) -> None:
        rest, now = self._move, self._clock.now()
        landing = self._random.gauss(0.0, self.errors.scatter)
        if seconds < 1e-9:
            return
        if self._stall_next:
            seconds, self._stall_next = math.inf, False
        else:
            self.recent.append((now, now + seconds, rotor - rest.rotor[1]))
        self._obeys_stop_at = None
        self._move = _Move(
            (now, now + seconds), (rest.counts[1], count), (rest.rotor[1], rotor), rest.carriage, landing, homing
        )

    def _progress(self, move: _Move) -> float:
        now, (start, end) = self._clock.now(), move.times
        return 1.0 if now >= end else (now - start) / (end - start)

    def _nut(self, rotor: float) -> float:
        step, fraction = divmod(rotor / FULL_STEP, 1)
        near = (self._step_errors[int(step) % _STEP_ERRORS], self._step_errors[(int(step) + 1) % _STEP_ERRORS])
        return rotor * (1 + self.errors.lead_error) + _interpolate(near, fraction)

    def _carriage(self, move: _Move, progress: float) -> float:
        """Return the carriage's position. The nut pushes it up at once, but pulls it down only after the backlash."""
        nut = self._nut(_interpolate(move.rotor, progress))
        if move.homing and progress == 1:
            return nut
        return min(max(move.carriage, nut), nut + self.errors.backlash)

    def _guide_error(self, size: float) -> tuple[float, float]:
        position = self.position()
        return size * position / self._length, size / 4 * math.sin(math.tau * position / LEAD)


def _interpolate(ends: tuple[float, float], progress: float) -> float:
    return ends[1] if progress == 1 else ends[0] + (ends[1] - ends[0]) * progress
