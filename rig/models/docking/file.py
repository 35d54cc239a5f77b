"""A docking file, and the pose that each stage of the capture leaves: claws in V-grooves, two pins, the connectors.

z is the docking axis. The origin is midway between the pins, which lie on x, as does the second unit.
"""

import itertools
import math
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from rig.models.shared.clearance import Play
from rig.models.shared.fields import Gap, Name, Place, Size, Turn, refuse_repeats
from rig.models.shared.linear_algebra import Array
from rig.models.shared.model_file import ModelFile
from rig.schema import Section

COMPONENTS = ("rx", "ry", "rz", "dx", "dy", "dz")
Six = tuple[float, ...]


class Envelope(Section):
    """Half-widths, the same along and about each axis."""

    translation: Size
    rotation: Turn

    @model_validator(mode="after")
    def _an_offset(self) -> Self:
        if self.rotation >= math.pi / 2:
            raise ValueError("rotation: an offset must be less than 90 deg")
        return self

    @property
    def six(self) -> Six:
        return (self.rotation,) * 3 + (self.translation,) * 3


class Claws(Section):
    accept: Envelope
    gap: Size  # between a claw and the bottom of its groove
    groove_angle: Turn
    radius: Size  # at which a claw meets its groove when the unit tilts
    chord: Size  # that it travels before it does
    twist: Turn

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.chord >= self.radius or self.groove_angle >= math.pi:
            raise ValueError("'chord' must be less than 'radius', and 'groove_angle' less than 180 deg")
        return self

    @property
    def flank_gap(self) -> float:
        return self.gap * math.sin(self.groove_angle / 2)

    @property
    def tilt(self) -> float:
        return 2 * math.asin(self.chord / self.radius / 2)


class Pins(Section):
    """One in a hole, at −x, and one in a slot that points at it."""

    spacing: Size
    diameter: Size
    clearance: Play
    length: Size
    tip_diameter: Gap
    tip_angle: Turn
    flare_diameter: Size
    friction: Annotated[float, Field(strict=True, ge=0, le=10)]
    connector_height: Gap

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if not self.tip_diameter <= self.diameter <= self.flare_diameter:
            raise ValueError("'diameter' must lie between 'tip_diameter' and 'flare_diameter'")
        if not self.clearance.largest < self.diameter < self.spacing:
            raise ValueError("'diameter' must be more than 'clearance' and less than 'spacing'")
        if self.tip_angle >= math.pi:
            raise ValueError("'tip_angle', the whole angle of the cone, must be less than 180 deg")
        return self

    @property
    def room(self) -> float:
        """How far off centre a tip may be, and still enter its flare."""
        return (self.flare_diameter - self.tip_diameter) / 2

    @property
    def cone(self) -> float:
        return self.diameter / 2 / math.tan(self.tip_angle / 2)

    @property
    def tips(self) -> Array:
        return np.array([[side * self.spacing / 2, 0, self.length] for side in (-1, 1)])

    def angle_over(self, lever: float) -> float:
        """The turn that the clearance allows between two points of contact this far apart."""
        return math.asin(self.clearance.largest / lever) if lever > self.clearance.largest else math.pi / 2


class FloatPoint(Section):
    name: Name
    at: Place


class _Header(Section):
    name: Name = "Docking mechanism"
    start: Envelope
    final: Envelope
    second_unit: Size | None = None
    angle_unit: Literal["arcsec", "arcmin", "deg", "mrad"] = "arcsec"


class Docking(ModelFile):
    KIND: ClassVar[Literal["docking"]] = "docking"
    MOST: ClassVar = {"point": 50}

    header: _Header = Field(alias="docking")
    claws: Claws
    pins: Pins
    points: tuple[FloatPoint, ...] = Field((), alias="point")

    @property
    def name(self) -> str:
        return self.header.name

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse_repeats("points", (point.name for point in self.points))
        return self


@dataclass(frozen=True)
class CaptureStage:
    """Half-widths of rx, ry, rz, dx, dy, dz in rad and mm, for the first unit."""

    name: str
    envelope: Six  # the worst pose on leaving this stage
    allowed: Six  # what the next stage accepts; math.inf where it sets no limit


def capture_stages(docking: Docking) -> list[CaptureStage]:
    """The start, the claws closed, the pins in as far as the connectors' first touch, and docked."""
    claws, pins, final = docking.claws, docking.pins, docking.header.final.six
    start = docking.header.start.six

    def narrowed(before: Six, tilt: float, twist: float, sideways: float) -> Six:
        # The claws draw the unit in at every stage, so they set the axial error throughout.
        return tuple(map(min, before, (tilt, tilt, twist, sideways, sideways, claws.flank_gap)))

    gripped = narrowed(start, claws.tilt, claws.twist, claws.gap)
    guided, docked = (
        narrowed(gripped, pins.angle_over(engaged), pins.angle_over(pins.spacing), pins.clearance.largest / 2)
        if engaged > 0
        else gripped
        for engaged in (pins.length - pins.cone - pins.connector_height, pins.length - pins.cone)
    )
    # The largest sideways offset h, on both axes at once, that keeps a tip in its flare: (h + x)² + (h + y)² = room².
    x, y, _ = np.abs(shifts(corners((*gripped[:3], 0, 0, 0)), pins.tips)).max(axis=(0, 1))
    sideways = max(float(math.sqrt(max(2 * pins.room**2 - (x - y) ** 2, 0)) - x - y) / 2, 0.0)
    return [
        CaptureStage("start", start, claws.accept.six),
        CaptureStage("claws", gripped, (math.inf, math.inf, math.inf, sideways, sideways, math.inf)),
        CaptureStage("pins", guided, final),
        CaptureStage("docked", docked, final),
    ]


# Each corner of the shifts, with the turns that add to it at the pins' tips.
CASE_SIGNS: Array = np.array([(-y, x, z, x, y, z) for x, y, z in itertools.product((1, -1), repeat=3)], dtype=float)


def corner_cases(docking: Docking) -> Array:
    """The eight starting offsets, as rows of rx, ry, rz, dx, dy, dz in rad and mm."""
    return np.asarray(CASE_SIGNS * docking.header.start.six)


def corners(envelope: Six) -> Array:
    """All 64."""
    return np.asarray(np.array(list(itertools.product((1, -1), repeat=6))) * envelope)


def shifts(poses: Array, points: Array) -> Array:
    """How far each pose moves each point, exactly: turns about x, y and z in turn, then the shift."""
    moved = np.repeat(points[None].astype(float), len(poses), axis=0)
    for axis in range(3):
        cos, sin, u, v = np.cos(poses[:, [axis]]), np.sin(poses[:, [axis]]), (axis + 1) % 3, (axis + 2) % 3
        moved[..., u], moved[..., v] = (
            cos * moved[..., u] - sin * moved[..., v],
            sin * moved[..., u] + cos * moved[..., v],
        )
    return np.asarray(moved + poses[:, None, 3:] - points)
