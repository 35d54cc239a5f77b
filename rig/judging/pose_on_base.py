"""What a comparison takes from a study that places the unit against its base, whatever the set-up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rig.analysis.comparison.change import Error
from rig.analysis.readings import Readings
from rig.judging.figures import Doubt


@dataclass(frozen=True)
class Placed:
    readings: Readings  # one row a cycle, in the baseline's terms
    errors: Mapping[str, Sequence[Error]]  # of each channel's mean, those of the set-up included
    doubts: Sequence[Doubt]  # one that bars the verdict leaves no shift
    warnings: Sequence[str]
