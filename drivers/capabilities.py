"""What a procedure may ask of an instrument, whoever made it. Values are in radians, millimetres and °C."""

from dataclasses import dataclass
from typing import Annotated, Literal, Protocol, runtime_checkable

# A setting or parameter of one of these types is written with its unit, as "3 mm", and arrives as a plain float.
Angle = Annotated[float, "angle"]
Length = Annotated[float, "length"]
Duration = Annotated[float, "time"]


@dataclass(frozen=True)
class Identity:
    model: str
    serial: str = ""  # empty where the protocol cannot tell
    firmware: str = ""


@dataclass(frozen=True)
class Setting:
    """One way in which an instrument is set, as a report gives it."""

    name: str
    value: str  # with its unit
    hides_backlash: bool = False  # the stage then seems to reverse better than its mechanism does


@dataclass(frozen=True)
class Angles:
    """The line of sight that meets the mirror squarely, as a theodolite's circles show it."""

    hz: float  # grows clockwise seen from above; its zero is anywhere
    v: float  # from the zenith; above π in face II
    face: Literal[1, 2] = 1
    inclination: tuple[float, float] | None = None  # the standing axis, across and along the line of sight
    warning: str | None = None  # why the instrument itself doubts these angles


@runtime_checkable
class AngleSensor(Protocol):
    def read_angles(self) -> Angles: ...


@runtime_checkable
class Gauge(Protocol):
    def read_length(self) -> float: ...


@runtime_checkable
class Thermometer(Protocol):
    def read_temperature(self) -> float: ...


@runtime_checkable
class Stage(Protocol):
    def travel(self) -> tuple[float, float]:
        """The soft limits. A move beyond them raises BadRequest before a byte is sent."""

    def position(self) -> float:
        """Where the controller believes it is. An open-loop stage cannot see lost steps."""

    def home(self) -> None:
        """Start the search for the reference. Never sent twice."""

    def move_to(self, position: float) -> None:
        """Start a move."""

    def move_by(self, distance: float) -> None:
        """Start a move. Never sent twice."""

    def wait(self) -> None:
        """Return when the move or homing has ended well, and raise if it has not."""

    def stop(self) -> None:
        """Stop now: from any thread, during `wait`, and after an exchange that was broken off."""
