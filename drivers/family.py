"""One name in a bench file for drivers of several kinds."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

from .driver import Driver


class Family(Driver):
    @classmethod
    @abstractmethod
    def member(cls, keys: Mapping[str, Any]) -> type[Driver]:
        """The one that these bench keys call for. Raises BadRequest if they call for none."""


def member_of(driver: type[Driver], keys: Mapping[str, Any]) -> type[Driver]:
    return driver.member(keys) if issubclass(driver, Family) else driver
