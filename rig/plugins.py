"""Drivers, their twins, procedures, studies and the simulator, found through entry points: ours and a lab's alike."""

import functools
from typing import Any, Literal

from rig.errors import InputError, suggestion

Group = Literal["drivers", "devices", "procedures", "studies", "simulators"]

_OURS = ("rig.", "rig_drivers.", "rig_procedures.", "rig_sim.")


@functools.cache
def _entry_points() -> Any:
    from importlib import metadata  # slow to import, and a procedure's file seldom needs it

    return metadata.entry_points()  # one search serves every group; its type differs between Python versions


@functools.cache
def _names(group: Group) -> frozenset[str]:
    return frozenset(_entry_points().select(group=f"rig.{group}").names)


def names(group: Group) -> list[str]:
    return sorted(_names(group))


@functools.cache
def load(group: Group, name: str) -> Any:
    points = _entry_points().select(group=f"rig.{group}", name=name)
    # A lab keeps a name that a later release of ours has taken up too.
    found = {point.value: point for point in [one for one in points if not one.module.startswith(_OURS)] or points}
    kind = "study" if group == "studies" else group.removesuffix("s")
    if not found:
        raise InputError(f"There is no {kind} named '{name}'. {suggestion(name, names(group))}")
    if len(found) > 1:
        raise InputError(f"Two installed packages offer a {kind} named '{name}': {' and '.join(found)}. Remove one.")
    ((value, point),) = found.items()
    try:
        return point.load()
    except Exception as error:
        raise InputError(f"The {kind} '{name}' ({value}) cannot be loaded: {error}.") from error
