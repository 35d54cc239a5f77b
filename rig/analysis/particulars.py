"""What an inspector asks of a test beside its figures. Empty text is something that was not recorded."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from rig.analysis.pose import Motion, Vector
    from rig.analysis.result import Table

NOT_RECORDED = "not recorded"


@dataclass(frozen=True)
class Placement:
    """In the unit's axes."""

    name: str
    kind: Literal["mirror", "gauge", "stage"]
    direction: Vector  # the mirror's normal, the motion that makes the reading grow, or the travel
    at: Vector | None = None  # mm
    on_base: bool = False


@dataclass(frozen=True)
class Layout:
    up: Vector | None
    placements: Sequence[Placement]
    motions: Mapping[str, Motion]  # what each channel of the pose is


@dataclass(frozen=True)
class Particulars:
    source: str = ""  # what the readings are kept in
    hash: str = ""  # SHA-256, which proves that source
    method: str = ""
    serial: str = ""
    operator: str = ""
    tested: str = ""
    temperatures: str = ""
    departures: Sequence[str] = ()
    stated: Mapping[str, str] = field(default_factory=dict)  # the bench file's [report] table
    layout: Layout | None = None
    raw: Table | None = None  # where the channels were worked out from other readings
