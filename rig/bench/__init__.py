"""The bench file: which instruments stand where, and what they can observe.

Its parts load when they are first used, so that a table without a bench does not wait for the models and the drivers.
"""

import importlib
from typing import TYPE_CHECKING, Any

from rig.bench.channels import ChannelSpec, expectations, spec_in

if TYPE_CHECKING:
    from rig.bench.file import Bench, load_bench, load_model, parse_bench
    from rig.bench.geometry import Geometry
    from rig.bench.instrument import Instrument, Kind
else:

    def __getattr__(name: str) -> Any:
        if name not in __all__:  # as a module of this package is, until it is imported
            raise AttributeError(f"module 'rig.bench' has no attribute '{name}'")
        home = {"Geometry": "geometry", "Instrument": "instrument", "Kind": "instrument"}.get(name, "file")
        return getattr(importlib.import_module(f"rig.bench.{home}"), name)


__all__ = [
    "Bench",
    "ChannelSpec",
    "Geometry",
    "Instrument",
    "Kind",
    "expectations",
    "load_bench",
    "load_model",
    "parse_bench",
    "spec_in",
]
