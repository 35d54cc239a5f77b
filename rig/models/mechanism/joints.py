"""The types of joint, each as a few seats: points that are confined along one, two or three directions."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from rig.errors import suggestion
from rig.models.shared.clearance import NO_PLAY, Clearance, Play
from rig.models.shared.fields import Name, Place, Size, two
from rig.models.shared.linear_algebra import Array, across
from rig.schema import Direction, Section

AXIAL = ".axial"
ASKEW = 1e-3  # the sine of an angle too large to be rounding

# The keys that each type needs, and those that it may have.
_KEYS: dict[str, tuple[set[str], set[str]]] = {
    "ball": ({"clearance"}, set()),
    "groove": ({"clearance", "axis"}, set()),
    "flat": ({"clearance", "axis"}, set()),
    "stop": ({"axis"}, set()),
    "revolute": ({"clearance", "axis", "length"}, {"axial_clearance"}),
    "pin": ({"clearance", "axis"}, {"length"}),
    "slot": ({"clearance", "axis", "along"}, {"length"}),
    "slider": ({"clearance", "axis", "length", "key"}, set()),
}
_IMPLIED_BY_PLANE = {"revolute": {"axis", "length"}, "pin": {"axis"}, "slot": {"axis"}, "slider": {"key"}}


def _known_type(value: object) -> object:
    if not isinstance(value, str) or value not in _KEYS:
        raise ValueError(f"there is no joint type '{value}'. {suggestion(str(value), _KEYS)}")
    return value


JointType = Annotated[
    Literal["ball", "groove", "flat", "stop", "revolute", "pin", "slot", "slider"], BeforeValidator(_known_type)
]


@dataclass(frozen=True)
class Seat:
    """The second body's point `at` moves by at most half the named clearance, measured along `directions`."""

    clearance: str
    at: Array
    directions: Array


class Joint(Section):
    name: Name
    type: JointType
    bodies: Annotated[tuple[Name, Name], BeforeValidator(two)]
    at: Place
    axis: Direction | None = None
    along: Direction | None = None
    length: Size | None = None
    key: Place | None = None
    clearance: Play = NO_PLAY
    axial_clearance: Play = NO_PLAY

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.bodies[0] == self.bodies[1]:
            raise ValueError(f"it joins '{self.bodies[0]}' to itself. Name two bodies")
        if self.name.endswith(AXIAL):
            raise ValueError(f"a name that ends in '{AXIAL}' stands for a joint's end float. Choose another")
        needed, optional = _KEYS[self.type]
        for key in sorted(self.model_fields_set - needed - optional - {"name", "type", "bodies", "at"}):
            raise ValueError(f"a {self.type} has no '{key}'. It takes: {', '.join(sorted(needed | optional))}")
        return self

    @property
    def clearances(self) -> dict[str, Clearance]:
        """By the names that the commands use: the joint's own, and NAME.axial for end float."""
        axial = {self.name + AXIAL: self.axial_clearance} if self.type == "revolute" else {}
        return {self.name: self.clearance} | axial

    def seats(self, plane: Direction | None) -> list[Seat]:
        """Raises ValueError where the keys make no joint. `plane` is the normal of a planar mechanism."""
        implied = _IMPLIED_BY_PLANE.get(self.type, set()) if plane else set()
        for key in sorted(_KEYS[self.type][0] - implied - self.model_fields_set):
            raise ValueError(f"a {self.type} needs '{key}'")
        axis = np.array(self.axis or plane or (0.0, 0.0, 1.0))
        if plane is None:
            return self._spatial_seats(axis, self.length)
        if "axis" in implied and np.linalg.norm(np.cross(axis, plane)) > ASKEW:
            raise ValueError(f"in a planar mechanism the axis of a {self.type} is the plane's normal. Leave 'axis' out")
        if self.type == "slider" and abs(axis @ plane) > ASKEW:
            raise ValueError("in a planar mechanism a slider's axis lies in the plane")
        # Both ends of a bearing that stands on the plane move alike, and no key is needed against rolling.
        seats = (
            self._spatial_seats(np.array(plane), None) if "axis" in implied else self._spatial_seats(axis, self.length)
        )
        flattened = [_in_plane(seat, np.array(plane)) for seat in (seats[:2] if self.type == "slider" else seats)]
        if not any(len(seat.directions) for seat in flattened):
            raise ValueError("it holds nothing in the mechanism's plane. Check its 'axis'")
        return [seat for seat in flattened if len(seat.directions)]

    def _spatial_seats(self, axis: Array, length: float | None) -> list[Seat]:
        at = np.array(self.at)
        if self.type == "ball":
            directions = np.eye(3)
        elif self.type in ("flat", "stop"):
            directions = axis[None]
        elif self.along:
            directions = _normal_to(
                axis, np.array(self.along), "'along' is the slot's direction, across the pin's axis"
            )
        else:
            directions = across(axis)
        ends = [at - axis * length / 2, at + axis * length / 2] if length else [at]
        seats = [Seat(self.name, end, directions) for end in ends]
        if self.type == "revolute":
            seats.append(Seat(self.name + AXIAL, at, axis[None]))
        if self.key:
            key = np.array(self.key)
            seats.append(Seat(self.name, key, _normal_to(axis, key - at, "'key' must lie off the slider's axis")))
        return seats


def _normal_to(first: Array, second: Array, complaint: str) -> Array:
    normal = np.cross(first, second)
    if np.linalg.norm(normal) <= ASKEW * np.linalg.norm(second):
        raise ValueError(complaint)
    return np.array([normal / np.linalg.norm(normal)])


def _in_plane(seat: Seat, normal: Array) -> Seat:
    """What is left of a seat when its point can move in the plane only."""
    plane = across(normal)
    sides, values, rows = np.linalg.svd(seat.directions @ plane.T, full_matrices=False)
    if len(sides) == 1:  # a stop keeps the way that it faces
        rows = sides * rows
    return Seat(seat.clearance, seat.at, (values[:, None] * rows)[values > ASKEW] @ plane)
