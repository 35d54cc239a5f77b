"""Reads the extra columns of a run's export: wear-in, interruptions, new datums and the run's findings."""

from dataclasses import dataclass, replace

import numpy as np

from rig.analysis.readings import Readings
from rig.errors import InputError
from rig.files.contents import Floats, Log
from rig.judging.evidence import Evidence
from rig.judging.export_marks import BREAKS, DOUBTS, NEW_DATUMS, OWN_ZERO, WEAR_IN, from_cells


@dataclass(frozen=True)
class Exported:
    """A table that may be a run's export. For any other table, `judged` is the whole table and nothing is added."""

    whole: Log

    @property
    def judged(self) -> Log:
        wear_in = self._is_wear_in()
        return self.whole.take(np.flatnonzero(~wear_in)) if wear_in.any() else self.whole

    def with_breaks(self, readings: Readings) -> Readings:
        breaks, new_datums = (np.flatnonzero(np.diff(_counts(self.judged, name))) + 1 for name in (BREAKS, NEW_DATUMS))
        return replace(readings, breaks=breaks.tolist(), new_datums=new_datums.tolist())

    def added_to(self, evidence: Evidence) -> Evidence:
        wear_in = self._is_wear_in()
        cells = (cell for one in self.whole.columns if one.name == DOUBTS for cell in one.labels)
        return replace(
            evidence,
            wear_in={one.name: one.numbers[wear_in] for one in self.whole.having("reading")} if wear_in.any() else {},
            own_zero=bool(_counts(self.whole, OWN_ZERO).any()),
            findings=[*evidence.findings, *from_cells(cells, {*evidence.channels, *evidence.study.limits})],
        )

    def _is_wear_in(self) -> np.ndarray:
        return np.asarray(_counts(self.whole, WEAR_IN) != 0)


def _counts(log: Log, name: str) -> Floats:
    """Return the numbers in one of an export's extra columns, or an empty array if the column is absent."""
    try:
        return np.array([cell for column in log.columns if column.name == name for cell in column.labels], float)
    except ValueError:
        raise InputError(f"column '{name}' must hold a number in every row, as the run wrote it.") from None
