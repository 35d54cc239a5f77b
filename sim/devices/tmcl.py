"""Trinamic TMCM-1140 modules on one bus, each with its stages."""

import math
from collections.abc import Sequence

from ..axis import FULL_STEP
from ..clock import Clock
from ..device import Device, Mount, fitted

_HOST = 2
_OK, _WRONG_CHECKSUM, _INVALID_COMMAND, _WRONG_TYPE, _INVALID_VALUE = 100, 1, 2, 3, 4
_ROR, _ROL, _MST, _MVP, _SAP, _GAP, _SGP, _GGP, _RFS, _VERSION = 1, 2, 3, 4, 5, 6, 9, 10, 13, 136
_FRAME_GAP = 0.05  # s that end a partial frame: ten times a module's, as a busy PC delivers bytes unevenly
# Axis parameter: its value at power-on, and the largest it may have. The speeds come to 2 mm/s.
_STORED = {
    4: (1678, 2047),
    5: (100, 2047),
    6: (128, 255),
    7: (8, 255),
    12: (0, 1),
    13: (0, 1),
    140: (8, 8),
    153: (7, 13),
    154: (3, 13),
    193: (1, 255),
    194: (1678, 2047),
    195: (100, 2047),
}
_Result = tuple[int, int]  # status and value


class _TmclMotor:
    def __init__(self, mount: Mount) -> None:
        self._axis = fitted(mount.axis, mount)
        self._full_step: float = mount.settings.get("full_step", FULL_STEP)
        self.restart()

    def restart(self) -> None:
        self._axis.stop()
        self._parameters = {number: value for number, (value, _) in _STORED.items()}
        self._origin = self._axis.count()  # the counter starts from zero wherever the motor stands
        self._target = self._velocity = 0
        self._searching = False

    def run(self, command: int, kind: int, value: int) -> _Result:
        if self._searching and not self._axis.moving:
            self._searching, self._origin, self._target = False, 0.0, 0
        if (command == _MST or (command, kind) == (_RFS, 1)) and self._axis.loses_stop():
            return _OK, value
        if command == _GAP:
            known = self._parameters | self._live_parameters()
            return (_OK, known[kind]) if kind in known else (_WRONG_TYPE, 0)
        if command == _SAP:
            return self._set(kind, value)
        if command == _RFS:
            return self._search(kind)
        if not self._searching:  # a search goes on until it is aborted
            return self._drive(command, kind, value)
        return _OK, value

    def _microstep(self) -> float:
        return self._full_step / (1 << self._parameters[140])

    def _counter(self) -> int:
        return round((self._axis.count() - self._origin) / self._microstep())

    def _speed(self, internal: int) -> float:
        return 16e6 * max(abs(internal), 1) / (65536 << self._parameters[154]) * self._microstep()

    def _live_parameters(self) -> dict[int, int]:
        moving, limit = self._axis.moving, self._axis.limit()
        speed = self._velocity if moving else 0
        reached = not moving and self._counter() == self._target
        return {0: self._target, 1: self._counter(), 2: speed, 3: speed, 8: reached, 10: limit > 0, 11: limit < 0}

    def _set(self, parameter: int, value: int) -> _Result:
        if parameter == 0:
            return self._drive(_MVP, 0, value)
        if parameter == 1:
            self._origin = self._axis.count() - value * self._microstep()
        elif parameter not in _STORED:
            return _WRONG_TYPE, 0
        elif not 0 <= value <= _STORED[parameter][1]:
            return _INVALID_VALUE, 0
        else:
            self._parameters[parameter] = value
        return _OK, value

    def _search(self, kind: int) -> _Result:
        if kind == 0:
            self._searching, self._velocity = True, -self._parameters[194]
            self._axis.home(self._speed(self._velocity))
        elif kind == 1 and self._searching:
            self._searching = False
            self._axis.stop()
        return (_OK, self._searching and kind == 2) if kind <= 2 else (_WRONG_TYPE, 0)

    def _drive(self, command: int, kind: int, value: int) -> _Result:
        if command == _MVP:
            if kind > 1:
                return _WRONG_TYPE, 0
            self._target = value + (self._counter() if kind else 0)
            self._velocity = self._parameters[4] * (1 if self._target > self._counter() else -1)
            self._axis.move(self._origin + self._target * self._microstep(), self._speed(self._velocity))
        elif command == _MST or value == 0:
            self._axis.stop()
        else:
            self._velocity = value if command == _ROR else -value
            low, high = self._axis.limit_switches
            beyond = math.copysign(2 * (high - low), self._velocity)
            self._axis.move(self._axis.count() + beyond, self._speed(value))
        return _OK, value


class TmclModule(Device):
    latency = 0.002

    def __init__(self, mounts: Sequence[Mount], clock: Clock) -> None:
        super().__init__(mounts, clock)
        self._motors = {
            (mount.settings.get("address", 1), mount.settings.get("motor", 0)): _TmclMotor(mount) for mount in mounts
        }
        self._globals: dict[tuple[int, int, int], int] = {}  # by module, bank and number
        self._partial = b""
        self._last_byte = -math.inf

    def receive(self, data: bytes) -> bytes:
        now = self.clock.now()
        data = (self._partial if now - self._last_byte <= _FRAME_GAP else b"") + data
        whole = len(data) - len(data) % 9
        self._partial, self._last_byte = data[whole:], now
        return b"".join(self._answer(data[start : start + 9]) for start in range(0, whole, 9))

    def power_cycle(self) -> bytes:
        self._globals.clear()
        for motor in self._motors.values():
            motor.restart()
        return b""

    def _answer(self, frame: bytes) -> bytes:
        module, command, kind, unit = frame[:4]
        if all(module != address for address, _ in self._motors):
            return b""
        if sum(frame[:8]) & 0xFF != frame[8]:
            command, (status, value) = 0, (_WRONG_CHECKSUM, 0)
        elif (command, kind) == (_VERSION, 0):
            return bytes([_HOST]) + b"1140V146"
        else:
            status, value = self._run(module, command, kind, unit, int.from_bytes(frame[4:8], "big", signed=True))
        reply = bytes([_HOST, module, status, command]) + (value & 0xFFFFFFFF).to_bytes(4, "big")
        return reply + bytes([sum(reply) & 0xFF])

    def _run(self, module: int, command: int, kind: int, unit: int, value: int) -> _Result:
        if command == _SGP:
            self._globals[module, unit, kind] = value
        if command in (_SGP, _GGP):
            return _OK, self._globals.get((module, unit, kind), 0)
        if command not in (_ROR, _ROL, _MST, _MVP, _SAP, _GAP, _RFS):
            return _INVALID_COMMAND, 0
        motor = self._motors.get((module, unit))
        return motor.run(command, kind, value) if motor else (_INVALID_VALUE, 0)
