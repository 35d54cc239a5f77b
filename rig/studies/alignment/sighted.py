"""From points to sightings, and what the result and the shift both say of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rig import units
from rig.analysis.alignment.closures import Closure
from rig.analysis.alignment.cubes import Layout
from rig.analysis.alignment.sightings import Sighting, Traced
from rig.analysis.alignment.survey import Survey
from rig.analysis.readings import Readings, Series
from rig.errors import InputError
from rig.judging.evidence import Evidence
from rig.judging.figures import Doubt

TURNS = ("rx", "ry", "rz")
UNSTATED = units.ARCSEC  # σ of one reading
_CIRCLES = ("hz1", "v1", "hz2", "v2")
_MOST_NAMED = 5


def layout_of(run: Evidence) -> Layout | None:
    return Layout(**run.plan["cubes"]) if "cubes" in run.plan else None


def stated_accuracy(run: Evidence, instrument: str) -> float | None:
    """--accuracy holds for all, and else the bench's for each."""
    given = [one.noise * units.get_unit(one.unit).scale for one in _columns(run) if one.noise and one.unit]
    return max(given) if given else layout.accuracy.get(instrument) if (layout := layout_of(run)) else None


def survey_of(run: Evidence, whole: bool = True, faces: Sequence[str] = ()) -> Survey:
    """`faces` are those of the sightings, in another order of primary and secondary."""
    read = np.column_stack([run.values(one.name, "rad") for one in _columns(run)])
    instruments, targets = ([str(one).strip() for one in run.label(label)] for label in ("instrument", "target"))
    accuracy = {name: stated_accuracy(run, name) or UNSTATED for name in set(instruments)}
    sightings = []
    for cycle, name, target, (hz1, v1, hz2, v2) in zip(
        run.cycles.tolist(), instruments, targets, read.tolist(), strict=True
    ):
        if np.isnan(hz1 + v1 + hz2 + v2):
            raise InputError(f"In cycle {cycle}, {name} on {target} lacks a reading. It needs Hz and V in both faces.")
        sightings.append(
            Sighting(cycle, name, target, (hz1, v1 % (2 * np.pi)), (hz2, v2 % (2 * np.pi)), accuracy[name])
        )
    survey = Survey(sightings, layout_of(run), whole)
    if faces and list(faces) != list(survey.layout.faces):
        return Survey(sightings, replace(survey.layout, faces={face: survey.layout.faces[face] for face in faces}))
    return survey


def _columns(run: Evidence) -> list[Series]:
    found = {one.name.casefold().replace(" ", "").replace("_", ""): one for one in run.readings.series}
    for name in (name for name in _CIRCLES if name not in found):
        raise InputError(
            f"An alignment needs hz1, v1, hz2 and v2: both circles in both faces. Say which column is {name}, as in "
            f'--map "COLUMN={name}".'
        )
    return [found[name] for name in _CIRCLES]


def by_cycle(survey: Survey, turns: Sequence[Sequence[Traced]]) -> Readings:
    values = (np.array([one.value for one in each]) / units.ARCSEC for each in turns)
    return Readings(
        [Series(name, "arcsec", each) for name, each in zip(TURNS, values, strict=True)], [*survey.attitudes]
    )


def misclosures(found: Sequence[Closure]) -> tuple[list[Doubt], list[str]]:
    """Those that spoil the result, and those that it allows for."""
    failed = [(f"Cycle {one.cycle}: {one}", one.spoils) for one in found if one.share > 1]
    doubts = [Doubt(text, "verdict") for text, spoils in failed if spoils]
    return doubts[:_MOST_NAMED], [text for text, spoils in failed if not spoils][:_MOST_NAMED]
