"""A chain of Newport SMC100PP controllers, each with its stage."""

import math
import re
from collections.abc import Sequence

from ..axis import FULL_STEP, Axis
from ..clock import Clock
from ..device import LineDevice, Mount, fitted

_COMMAND = re.compile(r"([0-9]{0,2})([A-Z]{2})(.*)")
_MICROSTEP = FULL_STEP / 100
_REBOOT = 0.2  # s
_CODES = {  # a state, and the one before it
    ("unreferenced", "reset"): "0A",
    ("unreferenced", "homing"): "0B",
    ("unreferenced", "moving"): "0F",
    ("homing", "unreferenced"): "1E",
    ("moving", "ready"): "28",
    ("ready", "homing"): "32",
    ("ready", "moving"): "33",
    ("ready", "disabled"): "34",
    ("disabled", "ready"): "3C",
}
_NOT_IN_THIS_STATE = {"unreferenced": "H", "disabled": "J", "ready": "K", "homing": "L", "moving": "M"}
_ALLOWED_IN = {
    "OR": ("unreferenced",),
    "PA": ("ready",),
    "PR": ("ready",),
    "ST": ("ready", "disabled", "homing", "moving"),
    "RS": ("unreferenced", "ready", "disabled"),
    **dict.fromkeys(("MM", "VA", "AC", "SL", "SR"), ("ready", "disabled")),
}


def _number(value: float) -> str:
    return f"{round(value, 6) + 0.0:.6f}".rstrip("0").rstrip(".")


class _Smc100Controller:
    def __init__(self, axis: Axis, clock: Clock) -> None:
        self._axis, self._clock = axis, clock
        self._deaf_until = -math.inf
        self.restart()

    def restart(self) -> None:
        self._axis.stop()
        self._state, self._before = "unreferenced", "reset"
        self._faults, self._error, self._target = 0, "@", 0.0
        self._settings = {
            "VA": 2.0,
            "AC": 20.0,
            "SL": min(-25.0, self._axis.limit_switches[0]),
            "SR": max(25.0, self._axis.limit_switches[1]),
            "BA": self._axis.errors.compensation,
            "BH": 0.0,
        }
        self._compensated = 0.0  # how far it has driven past its own count, to take up the backlash

    def handle(self, letters: str, argument: str) -> str | None:
        """Run one command, and return the value of its reply if it has one."""
        if self._clock.now() < self._deaf_until or (letters == "ST" and self._axis.loses_stop()):
            return None
        self._finish_move()
        if argument == "?" or letters in ("TP", "TH", "TS", "TE", "VE"):
            return self._answer_query(letters)
        if letters not in _ALLOWED_IN:
            self._error = "A"
        elif self._state not in _ALLOWED_IN[letters]:
            self._error = "E" if (letters, self._state) == ("OR", "homing") else _NOT_IN_THIS_STATE[self._state]
        elif letters in ("OR", "ST", "RS"):
            self._act(letters)
        else:
            try:
                self._set(letters, float(argument))
            except ValueError:
                self._error = "C"
        return None

    def _enter(self, state: str) -> None:
        if state != self._state:
            self._state, self._before = state, self._state

    def _finish_move(self) -> None:
        if self._state not in ("homing", "moving") or self._axis.moving:
            return
        if limit := self._axis.limit():
            self._faults |= 2 if limit > 0 else 1
        self._enter("unreferenced" if limit else "ready")

    def _answer_query(self, letters: str) -> str | None:
        if letters == "TS":
            faults, self._faults = self._faults, 0
            return f"{faults:04X}{_CODES[self._state, self._before]}"
        if letters == "TE":
            error, self._error = self._error, "@"
            return error
        position = 0.0 if self._state == "unreferenced" else self._axis.count() + self._compensated
        numbers = {**self._settings, "TP": position, "TH": position, "PA": self._target}
        if letters in numbers:
            return _number(numbers[letters])
        texts = {"VE": " SMC - Controller-driver version 1.00r", "ID": "SIMULATED_STAGE"}
        if letters not in texts:
            self._error = "A"
        return texts.get(letters)

    def _act(self, letters: str) -> None:
        if letters == "OR":
            self._target = self._compensated = 0.0
            self._axis.home(self._settings["VA"])
            self._enter("homing")
        elif letters == "RS":
            self.restart()
            self._deaf_until = self._clock.now() + _REBOOT
        elif self._state in ("homing", "moving"):
            self._axis.stop()
            self._target = self._axis.count() + self._compensated
            self._enter("unreferenced" if self._state == "homing" else "ready")

    def _set(self, letters: str, value: float) -> None:
        if letters in ("PA", "PR") and math.isfinite(value):
            self._move(value + (self._target if letters == "PR" else 0.0))
        elif letters == "MM" and value in (0, 1):
            self._enter("ready" if value else "disabled")
        elif {
            "VA": 1e-6 < value < 1e12,
            "AC": 1e-6 < value < 1e12,
            "SL": -1e12 < value <= min(0.0, self._target),
            "SR": max(0.0, self._target) <= value < 1e12,
        }.get(letters):
            self._settings[letters] = value
        else:
            self._error = "C"

    def _move(self, target: float) -> None:
        if not self._settings["SL"] <= target <= self._settings["SR"]:
            self._error = "G"
            return
        if target != self._target:
            self._compensated = self._settings["BA"] * (target < self._target)
        self._target = target
        self._axis.move(round((target - self._compensated) / _MICROSTEP) * _MICROSTEP, self._settings["VA"])
        if self._axis.moving:
            self._enter("moving")


class Smc100Chain(LineDevice):
    def __init__(self, mounts: Sequence[Mount], clock: Clock) -> None:
        super().__init__(mounts, clock)
        self._controllers = {
            mount.settings.get("address", 1): _Smc100Controller(fitted(mount.axis, mount), clock) for mount in mounts
        }

    def answer(self, request: str) -> str:
        command = _COMMAND.fullmatch(request.replace(" ", "").upper())
        if not command:
            return ""
        address, letters, argument = command.groups()
        if not address and letters == "ST":
            for each in self._controllers.values():
                each.handle(letters, argument)
        controller = self._controllers.get(int(address or 0))
        value = controller.handle(letters, argument) if controller else None
        return "" if value is None else f"{int(address)}{letters}{value}\r\n"

    def power_cycle(self) -> bytes:
        for controller in self._controllers.values():
            controller.restart()
        return b"\x00"
