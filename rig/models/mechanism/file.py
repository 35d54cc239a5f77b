"""A mechanism file: rigid bodies, the joints between them, loads, and the outputs to predict."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from rig.errors import suggestion
from rig.models.mechanism.joints import AXIAL, Joint
from rig.models.shared.clearance import Clearance
from rig.models.shared.fields import (
    Force,
    Motion,
    Name,
    Output,
    Place,
    Quantity,
    Reasonable,
    check_tables,
    read_quantity,
    refuse_repeats,
)
from rig.models.shared.seating_rules import Rule
from rig.schema import Direction, Section, quantity

FRAME = "frame"
MOST_BODIES = 200
MOST_ENTRIES = {"joint": 300, "output": 100, "load": 300, "misalignment": 100}


class BodyOutput(Output):
    body: Name


class Load(Section):
    """A force along `direction` at the point `at`, or a torque about it."""

    name: Name | None = None
    body: Name
    direction: Direction
    force: Force | None = None
    torque: Annotated[float, quantity("torque"), Reasonable] | None = None
    at: Place | None = None

    @model_validator(mode="after")
    def _force_or_torque(self) -> Self:
        if (self.force is None) == (self.torque is None):
            raise ValueError("give either 'force' or 'torque'")
        if self.force is not None and self.at is None:
            raise ValueError("a force needs 'at', the point where it acts")
        return self


class Misalignment(Motion):
    """An error of manufacture or assembly: one half of `joint` is shifted, or turned about the joint's centre."""

    name: Name
    joint: Name
    by: Quantity

    @property
    def amount(self) -> float:
        """In rad or mm."""
        return read_quantity("by", self.by, self.dimension)

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if self.amount == 0:
            raise ValueError("by: a misalignment of zero needs no check")
        return self


class _Header(Section):
    name: Name = "Mechanism"
    seating: Rule = "uniform"
    plane_normal: Direction | None = None


class Mechanism(Section):
    header: _Header = Field(alias="mechanism")
    joints: tuple[Joint, ...] = Field(alias="joint")
    outputs: tuple[BodyOutput, ...] = Field((), alias="output")
    loads: tuple[Load, ...] = Field((), alias="load")
    misalignments: tuple[Misalignment, ...] = Field((), alias="misalignment")

    @property
    def name(self) -> str:
        return self.header.name

    @property
    def bodies(self) -> list[str]:
        """The moving ones."""
        return list(dict.fromkeys(body for joint in self.joints for body in joint.bodies if body != FRAME))

    @property
    def clearances(self) -> dict[str, Clearance]:
        return {name: clearance for joint in self.joints for name, clearance in joint.clearances.items()}

    def with_clearances(self, values: Mapping[str, float]) -> Self:
        """A copy in which the named clearances have these values, in mm."""
        joints = []
        for joint in self.joints:
            keys = {"clearance": joint.name, "axial_clearance": joint.name + AXIAL}
            changes = {key: Clearance(values[name]) for key, name in keys.items() if name in values}
            joints.append(joint.model_copy(update=changes))
        return self.model_copy(update={"joints": tuple(joints)})

    @model_validator(mode="before")
    @classmethod
    def _small_enough(cls, data: Any) -> Any:
        return check_tables(data, MOST_ENTRIES)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse_repeats("joints", (joint.name for joint in self.joints))
        refuse_repeats("outputs", (output.name for output in self.outputs))
        refuse_repeats("misalignments", (entry.name for entry in self.misalignments))
        if len(self.bodies) > MOST_BODIES:
            raise ValueError(f"it has {len(self.bodies)} bodies, and Reseat takes at most {MOST_BODIES}")
        for joint in self.joints:
            try:
                joint.seats(self.header.plane_normal)
            except ValueError as error:
                raise ValueError(f"joint '{joint.name}': {error}") from None
        self._check_held()
        self._check_references()
        return self

    def _check_held(self) -> None:
        held = {FRAME}
        while reached := {body for joint in self.joints if held & set(joint.bodies) for body in joint.bodies} - held:
            held |= reached
        if len(held) == 1:
            raise ValueError(f"nothing holds the mechanism: no joint names '{FRAME}', the fixed body")
        if loose := [body for body in self.bodies if body not in held]:
            names = ", ".join(f"'{body}'" for body in loose[:5])
            raise ValueError(f"nothing holds {names}: no chain of joints leads there from '{FRAME}'")

    def _check_references(self) -> None:
        bodies, joints = self.bodies, [joint.name for joint in self.joints]
        users = [(f"output '{output.name}'", output.body) for output in self.outputs]
        users += [(f"load[{count}]", load.body) for count, load in enumerate(self.loads, 1)]
        for user, body in users:
            if body == FRAME:
                raise ValueError(f"{user}: '{FRAME}' never moves. Name a moving body: {', '.join(bodies[:10])}")
            if body not in bodies:
                raise ValueError(f"{user}: no joint holds a body named '{body}'. {suggestion(body, bodies)}")
        for entry in self.misalignments:
            if entry.joint not in joints:
                raise ValueError(
                    f"misalignment '{entry.name}': there is no joint '{entry.joint}'. {suggestion(entry.joint, joints)}"
                )
