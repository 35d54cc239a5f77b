"""--resolution: the smallest step that a file's instruments can show, where the readings do not show it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from rig.files.meaning.outputs import check_applies, stated_for
from rig.judging.evidence import Evidence
from rig.limits import Limits


def with_resolution(evidence: Evidence, given: Limits, names: Mapping[str, Sequence[str]]) -> Evidence:
    """Apply --resolution to the raw readings, if any, or else to the channels. `names` has each channel's aliases."""
    if not given:
        return evidence
    measured = evidence.sensors or evidence.readings.series
    aliases = {one.name: names.get(one.name, [one.name, one.name]) for one in measured}
    check_applies(given, measured, [name for each in aliases.values() for name in each], "resolution")
    updated = [
        replace(one, resolution=stated_for(one, aliases[one.name], given, one.resolution, "resolution"))
        for one in measured
    ]
    if evidence.sensors:  # Each channel's resolution is then calculated from those of its sensors.
        series = [
            replace(one, resolution=None) if one.name in evidence.gains else one for one in evidence.readings.series
        ]
        return replace(evidence, sensors=updated, readings=replace(evidence.readings, series=series))
    specs = {
        one.name: replace(evidence.spec(one.name, one.unit), resolution=one.resolution)
        for one in updated
        if one.unit and one.name in evidence.specs
    }
    return replace(evidence, readings=replace(evidence.readings, series=updated), specs={**evidence.specs, **specs})
