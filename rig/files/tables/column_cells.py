"""One column's cells in the rows of readings, before it is known what they are."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rig.files.contents import Column, Indices, span
from rig.files.formats.cells import absence
from rig.files.formats.grid import Grid
from rig.files.tables.headings import Heading
from rig.files.words import Meaning, means

_SAMPLE_CELLS = 500  # About this many cells decide the kind of a column. All its cells are then read as that kind.


@dataclass(frozen=True)
class Cells:
    """The cells of one column in the rows of readings."""

    grid: Grid
    column: int
    rows: Indices
    heading: Heading
    wanted: bool = False  # whether the user named this column with --column
    row_units: Sequence[str | None] = ()

    @cached_property
    def filled(self) -> int:
        return int(np.count_nonzero(self.grid.filled[self.column, span(self.rows)]))

    @cached_property
    def plain(self) -> int:
        """The number of cells that hold a number and nothing else."""
        return self.filled - int(np.count_nonzero(self.grid.worded[self.column, span(self.rows)]))

    @cached_property
    def sample(self) -> list[str]:
        """A sample of the texts that are neither a plain number nor the mark of a missing reading."""
        texts = self.grid.texts(self.worded[:: 1 + len(self.worded) // _SAMPLE_CELLS], self.column)
        return [text for text in texts if not absence(text)]

    @cached_property
    def worded(self) -> Indices:
        """The rows in which the cell holds text."""
        return self.rows[self.grid.worded[self.column, span(self.rows)]]

    def texts(self) -> list[str]:
        if not self.plain:
            return self.grid.texts(self.rows, self.column)
        return [self.grid.cell(row, self.column) for row in self.rows.tolist()]

    def says(self, *meanings: Meaning) -> bool:
        """Return whether the column's heading has one of these meanings."""
        return any(means(self.heading.name, meaning) for meaning in meanings)

    def as_label(self) -> Column:
        return Column(self.heading.name, "label", labels=self.texts())

    def unused(self, why: str) -> Column:
        return Column(self.heading.name, "unused", note=why)
