"""A bench file for the instruments that were found, with a blank for all that only a person knows."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

from rig import plugins
from rig.bench.fill_in_marks import BLANK
from rig.textfile import toml_line
from rig_drivers import finding

_HEAD = f"""\
# Written by `rig find`. Replace each "{BLANK}", quotes and all, and delete any instrument that this test does not use.
# Points are in mm. Points and directions are in the unit's axes.

[bench]
name = "{BLANK}" # for the report, like "Mirror cell"
# mechanism = "mechanism.toml" # a model to take the limits and the prediction from"""
_UP = f'up = "{BLANK}" # the vertical, like [0, 0, 1]'
_LIMITS = """
# Without a limit, here or in the mechanism, a channel is measured but not judged.
[limits]
# rx = "10 arcsec"
# dz = "5 um"
"""

_MIRROR = {"mirror_normal": "from the mirror towards the instrument, like [0, 1, 0]"}
_GAUGE = {
    "at": "where it touches the unit, like [25, 0, 40]",
    "direction": "the motion that makes its reading grow, like [0, 0, 1]",
}
_UNIT = {"unit": '"mm" or "inch", as its display shows'}
_TRAVEL = {"travel": 'no move goes outside this, like ["0 mm", "3 mm"]'}
_LOGGER = {
    "driver": '"34970a-temperature"; or "34970a-lvdt", and add per_volt, at and direction',
    "channel": "like 101. Copy this table for each further channel",
}
_TEXT = {"request": 'what asks for a reading, like "READ?"', "unit": 'of the number in the reply, like "mm" or "degC"'}
# By driver: what to call it, its blanks, and an accuracy to show the form.
_DRIVERS: dict[str, tuple[str, dict[str, str], str]] = {
    "geocom": ("theodolite", _MIRROR, "0.5 arcsec"),
    "gsi-online": ("theodolite", _MIRROR, "0.5 arcsec"),
    "elcomat": ("autocollimator", _MIRROR, "0.1 arcsec"),
    "digimatic": ("gauge", _UNIT | _GAUGE, "1 um"),
    "opto-rs": ("gauge", _UNIT | _GAUGE, "1 um"),
    "heidenhain-nd": ("gauge", _UNIT | _GAUGE, "0.2 um"),
    "34970a-temperature": ("logger", _LOGGER, ""),
    "smc100": ("stage", _TRAVEL, ""),
    "tmcl": ("stage", _TRAVEL | {"full_step": 'the travel of one full step of its motor, like "0.01 mm"'}, ""),
    "text": ("instrument", _TEXT, ""),
}


def draft(found: Mapping[str, finding.Found]) -> str:
    """`found` is by port."""
    counts: dict[str, Iterator[int]] = defaultdict(lambda: itertools.count(1))
    lines = [_HEAD]
    if any(_DRIVERS[one.sighting.driver][1] is _MIRROR for one in found.values()):
        lines.append(_UP)
    if any("simulated" in one.sighting.model.lower() for one in found.values()):
        lines.append("simulated = true # these are the instruments of `rig sim`")
    for port, one in found.items():
        word, blanks, accuracy = _DRIVERS[one.sighting.driver]
        for own in one.sighting.keys:
            keys = {
                "driver": one.sighting.driver,
                "port": port,
                **_line_keys(one),
                "serial": one.sighting.serial,
                **own,
            }
            lines += ["", f"[instruments.{word}{next(counts[word])}] # {_one_line(one.sighting.model)}"]
            lines += [toml_line(key, value) for key, value in keys.items() if value and key not in blanks]
            lines += [f"{toml_line(key, BLANK)} # {advice}" for key, advice in blanks.items()]
            if accuracy:
                lines.append(f'# accuracy = "{accuracy}" # the standard deviation of one reading')
    return "\n".join([*lines, _LIMITS])


def _line_keys(found: finding.Found) -> dict[str, Any]:
    if found.line is None:
        return {}
    usual = asdict(plugins.load("drivers", found.sighting.driver).line)
    return {key: value for key, value in asdict(found.line).items() if key == "baud" or value != usual[key]}


def _one_line(text: str) -> str:
    return "".join(mark if mark.isprintable() else " " for mark in text)
