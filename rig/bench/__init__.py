"""The bench file: which instruments stand where, and what they can observe.

Its parts load when they are first used, so that a table without a bench does not wait for the models and the drivers.
"""

from typing import TYPE_CHECKING, Any

from rig.bench.channels import ChannelSpec, expectations, spec_in
from rig.lazy import load

if TYPE_CHECKING:
    from rig.bench.file import Bench, load_bench, load_model, parse_bench
    from rig.bench.geometry import Geometry
    from rig.bench.instrument import Instrument, Kind

_HOMES = {
    ".file": ["Bench", "load_bench", "load_model", "parse_bench"],
    ".geometry": ["Geometry"],
    ".instrument": ["Instrument", "Kind"],
}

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

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        return load(__name__, name, _HOMES)
