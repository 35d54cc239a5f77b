from typing import Annotated

from rig import InputError, Length, Result, Run, procedure

MOST_MOVES = 1_000_000


@procedure(study="steps", needs=["stage", "gauge"])
def steps(
    run: Run,
    cycles: Annotated[int, "The number of passes through the travel"] = 1,
    step: Annotated[Length, "The move between two readings"] = 0.01,
    full_step: Annotated[Length, "The travel of one motor step, unless the bench file states it"] = 0.01,
    take_up: Annotated[Length, "The move that takes up the backlash"] = 0.05,
    gauge: Annotated[str | None, "The gauge to read, if several lie along the stage"] = None,
) -> Result:
    """Step through the travel, and measure the length of each step."""
    stage, dial = run.stage(), run.gauge(gauge)
    low, high = stage.travel
    if take_up < 0 or not 0 < full_step <= step <= (high - low - take_up) / 2:
        raise InputError(
            "--step must be at least one --full-step, and at most half of the travel that is left after --take-up. "
            "--full-step must be above zero, and --take-up must not be negative."
        )
    moves = (high - low - take_up) / step
    if moves > MOST_MOVES:
        raise InputError(f"--step is too small: it would need more than {MOST_MOVES:,} moves to cover the travel.")
    targets = [low + take_up + count * step for count in range(int(moves + 1e-9) + 1)]
    for cycle in run.cycles(cycles):
        stage.home()
        stage.move_to(low)
        for target in targets:
            stage.move_to(target)
            cycle.record({"gauge": dial.read()}, "mm", target=round(target, 9))
    return run.result()
