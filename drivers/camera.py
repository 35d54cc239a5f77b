"""Cameras. An image is kept and measured at the other end of the link, so the journal holds figures, not pixels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from .capabilities import Duration, Identity
from .driver import Driver, positive, within
from .errors import BadReply, BadRequest, InstrumentFault
from .library_calls import Calls
from .wire import Wire

Region = tuple[int, int, int, int]  # left, top, width and height, in pixels
_MEASURING = 10.0  # s to keep and measure the largest image


@dataclass(frozen=True)
class Sharpness:
    """Of one image of a slanted edge. Frequencies are in cycles a pixel."""

    mtf50: float  # where the MTF has fallen to one half
    curve: Sequence[float]  # the MTF at even steps from 0 to 0.5
    image: str  # its file, from the run's folder
    sha256: str
    region: Sequence[int] | None  # that was measured

    def mtf(self, frequency: float) -> float:
        if not 0 <= frequency <= 0.5:
            raise ValueError(f"a frequency lies between 0 and 0.5 cycles a pixel, and {frequency:g} does not")
        place = 2 * frequency * (len(self.curve) - 1)
        below = min(int(place), len(self.curve) - 2)
        return self.curve[below] + (place - below) * (self.curve[below + 1] - self.curve[below])


@runtime_checkable
class Camera(Protocol):
    def read_sharpness(self) -> Sharpness: ...


def checked(region: Region | None, gamma: float, discard: int, timeout: float) -> float:
    """Of a camera's keys. Gives the time that a reading may take."""
    if region and min(region) < 0:
        raise BadRequest("region is [left, top, width, height], in pixels from the top left corner.")
    if not 1 <= gamma <= 3:
        raise BadRequest(f"gamma is 1 for linear pixels and about 2.2 for those made for a screen, not {gamma:g}.")
    return (within("discard", discard, 0, 100) + 1) * positive("timeout", timeout) + _MEASURING


def sharpness_from(calls: Calls) -> Sharpness:
    found = calls.ask("read_sharpness")
    try:
        if "problem" in found:
            raise InstrumentFault(found["problem"])
        return Sharpness(**found)
    except TypeError:
        raise BadReply(f"{found!r} is no measurement of an image.") from None


class FolderCamera(Driver):
    """Any camera whose own software saves PNG or TIFF images into a folder."""

    def __init__(
        self,
        wire: Wire,
        *,
        region: Region | None = None,
        gamma: float = 1.0,
        discard: int = 1,
        timeout: Duration = 30.0,
    ) -> None:
        super().__init__(wire)
        self._calls = Calls(wire, None, checked(region, gamma, discard, timeout))

    def identify(self) -> Identity:
        return Identity("Images in a folder", self._calls.open())

    def read_sharpness(self) -> Sharpness:
        return sharpness_from(self._calls)
