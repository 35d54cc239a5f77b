from collections import Counter
from typing import Annotated

from rig import Cycle, Result, Run, Sighting, procedure


@procedure(study="alignment")
def alignment(run: Run, cycles: Annotated[int, "Rounds of all the ties and faces"] = 3) -> Result:
    """Find the unit's axes in the base's, from a mirror cube on each."""
    (first_face, primary), *others = run.cube_faces.items()
    moves = {name: count > 1 for name, count in Counter(run.cube_faces.values()).items()}
    for face, name in run.cube_faces.items():
        if not moves[name]:
            run.theodolite(name).set_up(face)
    for cycle in run.cycles(cycles):
        _take(run, cycle, [(primary, first_face)])
        for face, name in others:
            if moves[name]:
                run.theodolite(name).set_up(face)
            _take(run, cycle, [(primary, name), (name, primary), (name, face)])
        _take(run, cycle, [(primary, first_face)])  # it closes the round: all ties rest on this theodolite
    return run.result()


def _take(run: Run, cycle: Cycle, aims: list[tuple[str, str]]) -> None:
    """A face is only as good as the tie before it, so a query has them read again together."""
    taken: list[Sighting] = []
    while len(taken) < len(aims):
        name, target = aims[len(taken)]
        taken.append(run.theodolite(name).sight(target))
        if not cycle.accepts(taken):
            taken = []
    for one in taken:
        cycle.record(one.values, one.unit, **one.labels)
