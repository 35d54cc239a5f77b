"""The columns by which an export says how its run went. It has only those that it needs."""

import re
from collections.abc import Iterable

from rig.judging.figures import Doubt

BREAKS, NEW_DATUMS = "interruptions before", "new datums before"  # counts
WEAR_IN = "stated as wear-in"  # 1 or 0
OWN_ZERO = "zeroed on a reading left out"  # 1: the poses count from a first reading, which is not among those judged
DOUBTS = "doubts of the run"  # in every row, so that any choice of rows has them
MARKS = (BREAKS, NEW_DATUMS, WEAR_IN, OWN_ZERO, DOUBTS)

_BETWEEN = " | "
_OPENINGS = {"pass": "No pass", "verdict": "No verdict", None: "Note"}
_FORM = re.compile(r"(No pass|No verdict|Note)(?: on ([^:]+))?: (.*)")


def as_cell(doubts: Iterable[Doubt]) -> str:
    def one(doubt: Doubt) -> str:
        on = f" on {', '.join(doubt.figures)}" * bool(doubt.figures)
        return f"{_OPENINGS[doubt.bars]}{on}: {' '.join(doubt.text.replace('|', '/').split())}"

    return _BETWEEN.join(dict.fromkeys(map(one, doubts)))


def from_cells(cells: Iterable[str]) -> list[Doubt]:
    """Whatever else has been written there bars a pass."""
    doubts = []
    for text in dict.fromkeys(part for cell in dict.fromkeys(cells) if cell for part in cell.split(_BETWEEN)):
        opening, figures, said = found.groups() if (found := _FORM.fullmatch(text)) else ("No pass", None, text)
        said, on = f"In the run that wrote this table: {said}", tuple(figures.split(", ")) if figures else ()
        doubts.append(Doubt(said, "verdict" if opening == "No verdict" else None if opening == "Note" else "pass", on))
    return doubts
