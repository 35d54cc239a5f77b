"""The fewest and plainest mistakes that explain the readings, and the keys that would put them right."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from rig.studies.prove.fit import Fit, Trials, fit, zenith_of
from rig.studies.prove.mistakes import NO_KEY, Mistake, possible_mistakes, written
from rig.studies.prove.sensors import CABLE_KEYS, PLACE_KEYS, Sensor

_MOST_MISTAKES = 3
_LEADS = 2  # that are followed, where no mistake explains all by itself
_STILL = 0.01  # of the motion
_NEAR_VERTICAL = math.sin(math.radians(10))
_PAPERWORK = ("accuracy", "resolution", "calibration_due", "certificate")

Keys = dict[str, dict[str, Any]]  # by table, such as "instruments.dial"


@dataclass(frozen=True)
class Explanation:
    mistakes: Sequence[Mistake]
    sensors: Sequence[Sensor]  # as they really are
    fit: Fit

    @property
    def rank(self) -> int:
        return sum(mistake.rank for mistake in self.mistakes)


def explain(sensors: Sequence[Sensor], trials: Trials) -> tuple[Sequence[Mistake], Keys]:
    """Keys come only if the same readings are sound with them."""
    useless = [*_useless(sensors, trials)]
    found = _search(sensors, trials, 1 if useless else _MOST_MISTAKES)
    # A sensor also seems dead if it is read in far too small a unit, or if it really watches the base.
    if found and (not useless or found.mistakes[0].kind in ("unit", "swap")):
        return found.mistakes, _corrected(sensors, found.sensors)
    return useless, {}


def _search(sensors: Sequence[Sensor], trials: Trials, most: int) -> Explanation | None:
    leads = [Explanation([], sensors, fit(sensors, trials))]
    for depth in range(most):
        untried = [(lead, one) for lead in leads for one in possible_mistakes(lead.sensors, trials)]
        tried = []
        for rank in sorted({one.rank for _, one in untried}):
            more = (
                _with(one, lead, trials) for lead, one in untried if one.rank == rank and not (depth and one.is_guess)
            )
            tried += [each for each in more if each]
            if sound := [each for each in tried if each.fit.sound]:
                return min(sound, key=lambda each: (each.rank, each.fit.misfit))
        distinct = {round(each.fit.misfit, 6): each for each in reversed(tried)}
        leads = sorted(distinct.values(), key=lambda each: each.fit.misfit + each.rank / 2)[:_LEADS]
    return None


def _with(mistake: Mistake, lead: Explanation, trials: Trials) -> Explanation | None:
    """None unless it fits better."""
    mended = {one.name: one for one in mistake.sensors}
    sensors = [mended.get(one.name, one) for one in lead.sensors]
    found = fit(sensors, trials)
    return Explanation([*lead.mistakes, mistake], sensors, found) if found.misfit < lead.fit.misfit else None


def _useless(sensors: Sequence[Sensor], trials: Trials) -> Iterator[Mistake]:
    """Readings of which no key could make sense."""
    for one in sensors:
        kind = "r" if one.is_mirror else "d"
        changes = [abs(each[label]) for name, each in trials.changes.items() if name[0] == kind for label in one.labels]
        if one.name in trials.zeniths and math.sin(zenith_of(one, trials)) < _NEAR_VERTICAL:
            text = f"The V of {one.name} is near 0° or 180°. Set the instrument to count V from the zenith."
            yield Mistake("vertical", [one], text, NO_KEY)
        elif len(changes) == 3 * len(one.labels) and max(changes) < _STILL and not one.place.on_base:
            check = "it was aimed anew each time" if one.aimed else "it bears on the unit, and is not on hold"
            yield Mistake("no response", [one], f"{one.name} did not respond. Check that {check}.", NO_KEY)


def _corrected(stated: Sequence[Sensor], true: Sequence[Sensor]) -> Keys:
    """Swapped instruments exchange their ports if nothing else tells them apart, and otherwise their places."""
    by_name = {one.name: one for one in stated}
    moved = [one for one in true if one.place.name != one.name]
    by_cables = all("port" in one.table and _own_keys(one) == _own_keys(by_name[one.place.name]) for one in moved)
    keys: Keys = defaultdict(dict)
    for one in true:
        target, origin = by_name[one.place.name if by_cables else one.name], by_name[one.place.name]
        place, was = one.place, target.place
        new = {key: value for key, value in _cable(one).items() if value != _cable(target)[key]}
        if place.direction != was.direction:
            key = "mirror_normal" if one.is_mirror else "direction"
            new[key] = origin.table[key] if place.direction == origin.place.direction else written(place.direction)
        if place.at != was.at:
            new["at"] = origin.table["at"]
        if place.on_base != was.on_base:
            new["on"] = "base" if place.on_base else "unit"
        if place.up and place.up != was.up:
            own = "up" in origin.table or "up" in target.table
            (new if own else keys["bench"])["up"] = written(place.up)
        keys[f"instruments.{target.name}"] |= {**new, **one.new_settings}
    return {table: keys[table] for table in ("bench", *(f"instruments.{name}" for name in by_name)) if keys[table]}


def _cable(one: Sensor) -> dict[str, Any]:
    return {key: one.settings.get(key, one.table.get(key)) for key in CABLE_KEYS}


def _own_keys(one: Sensor) -> dict[str, Any]:
    return {key: value for key, value in one.table.items() if key not in (*PLACE_KEYS, *CABLE_KEYS, *_PAPERWORK)}
