"""What every driver has in common."""

import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar

from .capabilities import Identity, Setting
from .errors import BadRequest
from .link import LineSettings
from .wire import Wire

REVISIONS: dict[type, int] = {}  # kept apart from the classes, whose attributes are their authors' to name


class Driver(ABC):
    """One instrument on a wire, which other drivers may share.

    The keyword-only parameters of a subclass's `__init__` are its keys in a bench file. `__init__` sends nothing.

    A driver that has come to send other bytes says so: `class Lg1(Driver, revision=2)`. A subclass of it with
    `revision=1` then holds the earlier conversation, for the replay of journals that recorded that one.
    """

    line: ClassVar[LineSettings] = LineSettings()  # a bench file may change any of it
    needs_aiming: ClassVar[bool] = False  # a person must aim it before each reading

    def __init_subclass__(cls, revision: int | None = None, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if revision is not None:
            REVISIONS[cls] = revision

    def __init__(self, wire: Wire) -> None:
        self.wire = wire

    @abstractmethod
    def identify(self) -> Identity:
        """Make sure that the instrument answers, and make it ready. Called first, and again on a reopened link.

        It moves nothing.
        """

    def cautions(self) -> list[str]:
        """What is amiss with the way the instrument is set, each as a sentence. Asked after `identify`."""
        return []

    def stored_settings(self) -> list[Setting]:
        """Those that bear on a test, for its report. Asked after `cautions`."""
        return []


def positive(key: str, value: float) -> float:
    """The value of a bench key that must be above zero."""
    if not 0 < value < math.inf:
        raise BadRequest(f"{key} must be greater than zero, not {value:g}.")
    return value


def within(key: str, value: int, low: int, high: int) -> int:
    if not low <= value <= high:
        raise BadRequest(f"{key} must be from {low} to {high}, not {value}.")
    return value


def millimetres_in(unit: str) -> float:
    """The size of the unit that a gauge is set to."""
    if unit not in ("mm", "inch"):
        raise BadRequest(f'unit must be "mm" or "inch", as the display shows it, not {unit!r}.')
    return 25.4 if unit == "inch" else 1.0
