from typing import Annotated

from rig import Result, Run, procedure


@procedure(needs=["pose"])
def reorientation(
    run: Run,
    cycles: Annotated[int, "How often the unit is reseated"] = 10,
    wear_in: Annotated[int | None, "Further cycles that come first, and are not judged"] = None,
) -> Result:
    """Take the unit out, put it back, and see how far it has moved."""
    if masses := run.counterweight:
        run.operator.confirm(f"Check that {masses.mass:g} kg of counterweight float the {masses.unit_mass:g} kg unit")
    for cycle in run.cycles(cycles, wear_in=wear_in or 0):
        run.operator.extract()
        run.operator.insert()
        cycle.record(run.measure_pose())
    return run.repeatability()
