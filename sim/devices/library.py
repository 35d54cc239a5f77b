"""Stands in for any lab's class of `driver = "library"`, so that a simulated run needs neither it nor its library."""

import json
from typing import Any

from ..device import LineDevice, Mount, fitted

_SPEED = 1.0  # mm/s


class StandIn(LineDevice):
    def answer(self, request: str) -> str:
        call = json.loads(request)
        channel, *arguments = ([None] if self.mounts[0].settings.get("channel") is None else []) + call["with"]
        mount = next(one for one in self.mounts if one.settings.get("channel") == channel)
        return json.dumps(call | {"value": self.result(mount, call["call"], arguments)}, separators=(",", ":")) + "\n"

    def result(self, mount: Mount, method: str, arguments: list[float]) -> Any:
        match method:
            case "open":
                return str(mount.serial)
            case "read_length":
                return fitted(mount.length, mount)()
            case "read_temperature":
                return fitted(mount.temperature, mount)()
            case "read_angles":
                hz, v = fitted(mount.tilt, mount)()
                return hz, -v
        axis = fitted(mount.axis, mount)
        match method:
            case "moving":
                return axis.moving
            case "position":
                return axis.count()
            case "home":
                axis.home(_SPEED)
            case "move_to":
                axis.move(arguments[0], _SPEED)
            case "stop" if not axis.loses_stop():
                axis.stop()
        return None
