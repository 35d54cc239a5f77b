"""One name in a bench file for drivers of several kinds."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

from .driver import Driver


class ChosenByKeys(Driver):
    @classmethod
    @abstractmethod
    def chosen_by(cls, keys: Mapping[str, Any]) -> type[Driver]:
        """The one that these bench keys call for. Raises BadRequest if they call for none."""


def driver_for(driver: type[Driver], keys: Mapping[str, Any]) -> type[Driver]:
    return driver.chosen_by(keys) if issubclass(driver, ChosenByKeys) else driver
