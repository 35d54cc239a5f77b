from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Annotated

import numpy as np

from rig import Cycle, Duration, InputError, Length, Result, Run, procedure

COARSE, ROUNDS, FINE = 11, 4, 17  # positions in a round of the search, its most rounds, and positions in the fine scan
SHOULDER = 0.6  # of the peak's height: the fine scan runs from there to there
NEAR = 2.0  # K from the set point
PATIENCE = 36  # times --steady-for, before the operator is asked

Scan = Callable[[Sequence[float], str], np.ndarray]


@procedure(study="refocus", needs=["stage"])
def refocus(
    run: Run,
    temperatures: Annotated[str | None, "Refocus at each of these, in °C, as in 8,18,28"] = None,
    frequency: Annotated[float, "Where the MTF is judged, in cycles a pixel"] = 0.15,
    step: Annotated[Length, "The travel of one step of the focus drive"] = 0.01,
    take_up: Annotated[Length, "The move that takes up the backlash"] = 0.05,
    steady_for: Annotated[Duration, "How long the thermometer must be steady"] = 600.0,
    steady_within: Annotated[float, "By how much it may change meanwhile, in K"] = 0.2,
    gauge: Annotated[str | None, "A gauge whose reading has a peak, in the place of a camera"] = None,
    camera: Annotated[str | None, "Which camera, if there are several"] = None,
    stage: Annotated[str | None, "Which stage, if there are several"] = None,
    thermometer: Annotated[str | None, "Which thermometer, if there are several"] = None,
) -> Result:
    """Find the best focus, and leave the stage there."""
    drive, set_points = run.stage(stage), _numbers(temperatures)
    low, high = drive.travel
    _check(frequency, step, take_up, high - low)
    probe = run.thermometer(thermometer) if set_points else None

    def look() -> dict[str, float]:
        if gauge:
            return {"sharpness": run.gauge(gauge).read()}
        seen = run.camera(camera).read()
        return {"sharpness": seen.mtf50, "mtf": seen.mtf(frequency)}

    def visit(places: Sequence[float]) -> Iterator[float]:
        """Each in turn, from below."""
        drive.move_to(max(places[0] - take_up, low))
        for place in places:
            drive.move_to(place)
            yield round(place, 9)

    def scan(cycle: Cycle, places: Sequence[float], name: str) -> np.ndarray:
        heights = []
        for place in visit(places):
            cycle.record(values := look(), position=place, scan=name)
            heights.append(values["sharpness"])
        return np.array(heights)

    look()  # as the unit was found; and a camera's faults show before anything moves
    for cycle in run.cycles(len(set_points) or 1):
        if probe:
            wanted = set_points[(cycle.number - 1) % len(set_points)]  # added cycles go through them again
            before = _bring_to(run, thermometer, wanted, steady_within, steady_for)
        drive.home()
        top = _focus(partial(scan, cycle), low, high, step, take_up)
        if probe:
            warmth = {"temperature": (before + probe.read()) / 2, "set_point": wanted}
            cycle.record(warmth, "degC", position=top, scan="check")
    best = run.result().figures.get("best_focus")
    for _ in visit([best.value]) if best else ():
        look()
    return run.result()


def _bring_to(run: Run, thermometer: str | None, wanted: float, within: float, span: float) -> float:
    for _ in range(2):  # a chamber that has not been started is steady too
        run.operator.set_chamber(wanted)
        shown = run.thermometer(thermometer).wait_until_steady(within, span, PATIENCE * span)
        if abs(shown - wanted) <= NEAR:
            break
    return shown


def _focus(scan: Scan, low: float, high: float, step: float, take_up: float) -> float:
    """Gives the place of the last reading, which is at the top."""
    places = _on_steps(*_search(scan, low, high, step), step, low + take_up, high)
    curve = np.polynomial.Polynomial.fit(places, scan(places, "fine"), 4)
    between = np.linspace(places[0], places[-1], 201)
    top = min(round(float(between[np.argmax(curve(between))]), 4), high)
    # Coming back to the flank shows backlash, drift and stale images, which the top would hide.
    scan(sorted([places[len(places) // 4], top]), "check")
    return top


def _search(scan: Scan, low: float, high: float, step: float) -> tuple[float, float]:
    """Close in on the peak until three readings stand above its shoulders, and give where those are."""
    floor = np.inf
    for _ in range(ROUNDS):
        places = np.linspace(low, high, COARSE).round(6).clip(low, high)
        heights = scan(places.tolist(), "coarse")
        floor = min(floor, heights.min())
        shoulder = floor + SHOULDER * (heights.max() - floor)
        above = np.flatnonzero(heights >= shoulder)
        left, right = [max(above[0] - 1, 0), above[0]], [min(above[-1] + 1, COARSE - 1), above[-1]]
        low, high = places[left[0]], places[right[0]]
        if len(above) >= 3 or places[1] - places[0] <= step:
            break
    return float(np.interp(shoulder, heights[left], places[left])), float(
        np.interp(shoulder, heights[right], places[right])
    )


def _on_steps(start: float, end: float, step: float, low: float, high: float) -> list[float]:
    """Whole steps from `start` to `end`; more if those are fewer than nine, and none outside `low` to `high`."""
    least, most = np.ceil(low / step - 1e-6), np.floor(high / step + 1e-6)
    spare = max(0.0, 8 - (end - start) / step) / 2
    first = np.clip(round(start / step - spare), least, most - 8)
    last = np.clip(round(end / step + spare), first + 8, most)
    places: list[float] = (np.unique(np.linspace(first, last, FINE).round()) * step).clip(low, high).tolist()
    return places


def _check(frequency: float, step: float, take_up: float, travel: float) -> None:
    if not 0 < frequency <= 0.5:
        raise InputError("--frequency is in cycles a pixel: above 0, and at most 0.5.")
    if not (0 < step < travel / 20 and 0 <= take_up < travel / 4):
        raise InputError("The travel must hold more than 20 times the --step, and 4 times the --take-up.")


def _numbers(text: str | None) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(",")] if text else []
    except ValueError:
        numbers = [np.nan]
    if not all(-273.15 < number < 1000 for number in numbers):
        raise InputError(f"--temperatures takes numbers in °C with commas between, as in 8,18,28, not '{text}'.")
    return numbers
