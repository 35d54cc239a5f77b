"""Names that a package offers, and loads only when they are first used."""

import importlib
from collections.abc import Mapping, Sequence
from typing import Any


def load(package: str, name: str, homes: Mapping[str, Sequence[str]]) -> Any:
    """For a package's `__getattr__`. `homes` gives the names that each module holds."""
    for module, names in homes.items():
        if name in names:
            return getattr(importlib.import_module(module, package), name)
    raise AttributeError(f"module '{package}' has no attribute '{name}'")
