"""More cycles for a finished run: whether it can take them."""

from rig.run.journal.history import History


def hindrance(history: History) -> str:
    """Why no cycle can be added; empty if some can. They go into the procedure's last loop."""
    if not history.finished:
        return "It is not finished. Resume it without adding any first."
    if not history.cycles:
        return "Its procedure took no cycle."
    if any(cycle.points for cycle in history.cycles.values() if cycle.number < history.loop):
        return (
            "Its procedure records in several loops, and more cycles in the last alone would tilt the result towards "
            "that one. Start a new run."
        )
    if left := [cycle.number for cycle in history.cycles.values() if cycle.last and cycle.number >= history.loop]:
        return f"Its procedure left the loop by itself after cycle {left[0]}, which ends it for good. Start a new run."
    return ""
