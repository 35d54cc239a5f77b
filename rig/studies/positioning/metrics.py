"""Accuracy and repeatability of a linear axis, after ISO 230-2."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rig.analysis.scatter.sigma import check_size
from rig.errors import InputError
from rig.judging.scatter_checks import MISSING_READINGS
from rig.result import Chart, Concerns, Figure, Finding, FindingKind, Result, Table, Trace
from rig.result.wording import amount, counted
from rig.studies.positioning.intervals import Approach, intervals

_UM = 1e3  # in a millimetre
_FEWEST_RUNS, _FEWEST_TARGETS = 5, 5  # the usual minimum
_LABELS = {
    "A": "Accuracy A",
    "R": "Repeatability R",
    "E": "Systematic error E",
    "M": "Mean error range M",
    "B": "Reversal B",
    "A_up": "Accuracy A, upward",
    "A_down": "Accuracy A, downward",
    "R_up": "Repeatability R, upward",
    "R_down": "Repeatability R, downward",
    "E_up": "Systematic error E, upward",
    "E_down": "Systematic error E, downward",
    "B_mean": "Mean reversal",
}
FIGURES = tuple(_LABELS)
_METHOD = (
    "The metrics are after ISO 230-2; no conformity with the standard is claimed. A deviation is the measured position "
    "minus the target. m and s are its mean and sample standard deviation at one target, from one direction.",
    "A runs from the lowest m − 2s to the highest m + 2s. E is the span of m, and M the span of the mean of both "
    "directions. B is the largest difference between the directions. R is the largest, at any target, of 4s either "
    "way and of 2s up + 2s down + that difference. Each is compared with its limit with no allowance for uncertainty.",
    "Each interval contains the value that infinitely many runs would give at these targets, at 95 % confidence or "
    "more. It takes the runs as independent and normal, and allows for the gauge's resolution but not for its "
    "calibration. The largest of many noisy values tends to be too large, and a few runs bound a σ poorly, so the "
    "intervals are asymmetric.",
)

FEW_RUNS_OR_TARGETS = FindingKind(
    "few-runs-or-targets",
    "warning",
    Concerns.SCATTER,
    "`positioning` has fewer than five targets, or fewer than five runs each way at a target.",
    "Use five or more targets, and five runs each way.",
)
ONE_DIRECTION = FindingKind(
    "one-direction",
    "note",
    Concerns.TEST,
    "In `positioning`, every target was approached from the same side, so only the one-way metrics are given.",
    "Approach each target from both directions to measure the reversal.",
    in_summary=True,
)
IDENTICAL_RUNS = FindingKind(
    "identical-runs",
    "warning",
    Concerns.SCATTER,
    "In `positioning`, every run gave the same readings.",
    "Check that the readings come from a gauge that is fine enough, and not from the controller's own position.",
)


def positioning(targets: ArrayLike, upward: ArrayLike, measured: ArrayLike, resolution: float | None = None) -> Result:
    """Return the metrics of an axis, without limits. The arrays have one entry for each reading.

    Targets and measured positions are in mm, and the gauge's `resolution` is in µm.
    """
    aims, rising, found = np.asarray(targets, float), np.asarray(upward, bool), np.asarray(measured, float)
    _check_readings(aims, rising, found)
    # To a picometre, so that a target reached by adding steps up and by taking them off is one target.
    places, place = np.unique(aims.round(9), return_inverse=True)
    deviations, present = ((found - aims) * _UM).round(9), ~np.isnan(found)
    ways = {
        name: _approach(places, place[present & rows], deviations[present & rows], f"{name}ward")
        for name, rows in (("up", rising), ("down", ~rising))
        if rows.any()
    }
    values, ends = _metrics(ways), intervals(ways, resolution or 0.0)
    return Result(
        title="Positioning",
        description=f"Over {counted(len(places), 'target')}, {_main_metrics(values, list(ways))}.",
        figures={
            name: Figure(_LABELS[name], value, "um", interval=ends[name], resolution=resolution)
            for name, value in values.items()
        },
        findings=list(_findings(ways, int((~present).sum()))),
        tables=[_compensation_table(places, ways)],
        charts=[_chart(places, ways)],
        method=_METHOD,
        extra={"iso230": {"unit": "um", **values}},
    )


def _check_readings(aims: NDArray[np.float64], rising: NDArray[np.bool_], found: NDArray[np.float64]) -> None:
    if aims.ndim != 1 or not aims.shape == rising.shape == found.shape:
        raise InputError("Positioning needs a target, a direction and a measured position for every reading.")
    if np.isnan(found).all():
        raise InputError("There are no measured positions to analyse.")
    if np.isnan(aims).any():
        raise InputError(f"Reading {np.isnan(aims).argmax() + 1} has no target.")
    check_size(aims, "The list of targets")
    check_size(found[~np.isnan(found)], "The list of measured positions")


def _approach(
    places: NDArray[np.float64], place: NDArray[np.intp], deviations: NDArray[np.float64], direction: str
) -> Approach:
    runs = np.bincount(place, minlength=len(places))
    if runs.min() < 2:
        has = "only one" if runs.min() else "no"
        raise InputError(
            f"The target at {places[runs.argmin()]:.10g} mm has {has} {direction} reading. Each target needs at least "
            f"2 runs in each direction, and should have {_FEWEST_RUNS}."
        )
    mean = np.bincount(place, deviations) / runs
    sigma = np.sqrt(np.bincount(place, (deviations - mean[place]) ** 2) / (runs - 1))
    in_order = deviations[np.argsort(place, kind="stable")]
    return Approach(runs, mean, sigma, in_order[(np.cumsum(runs) - runs)[:, None] + np.arange(runs.min())].mean(axis=0))


def _metrics(ways: Mapping[str, Approach]) -> dict[str, float]:
    def accuracy(*ways: Approach) -> float:
        return float(np.ptp([way.mean + side * way.sigma for way in ways for side in (-2, 2)]))

    figures: dict[str, Any] = {}
    for name, way in ways.items():
        figures |= {f"A_{name}": accuracy(way), f"R_{name}": 4 * way.sigma.max(), f"E_{name}": np.ptp(way.mean)}
    if len(ways) == 2:
        up, down = ways.values()
        reversal = up.mean - down.mean
        figures |= {
            "A": accuracy(up, down),
            "R": np.max([2 * up.sigma + 2 * down.sigma + np.abs(reversal), 4 * up.sigma, 4 * down.sigma]),
            "E": np.ptp([up.mean, down.mean]),
            "M": np.ptp((up.mean + down.mean) / 2),
            "B": np.abs(reversal).max(),
            "B_mean": reversal.mean(),
        }
    return {name: float(figures[name]) for name in FIGURES if name in figures}


def _main_metrics(values: Mapping[str, float], ways: Sequence[str]) -> str:
    if len(ways) == 2:
        accuracy, repeatability, reversal = (amount(values[name], "um") for name in "ARB")
        return f"accuracy A is {accuracy}, repeatability R {repeatability} and reversal B {reversal}"
    accuracy, repeatability = (amount(values[f"{name}_{ways[0]}"], "um") for name in "AR")
    return f"the {ways[0]}ward accuracy A is {accuracy} and repeatability R {repeatability}"


def _findings(ways: Mapping[str, Approach], missing: int) -> Iterator[Finding]:
    if len(ways) == 1:
        yield ONE_DIRECTION(f"All approaches are {next(iter(ways))}ward, so the reversal is not measured.")
    if missing:
        yield MISSING_READINGS(f"The metrics were calculated without {counted(missing, 'missing reading')}.")
    if (runs := min(way.runs.min() for way in ways.values())) < _FEWEST_RUNS:
        text = f"A target has only {runs} runs in one direction, so A and R are only rough estimates."
        yield FEW_RUNS_OR_TARGETS(text, advice=f"Take {_FEWEST_RUNS} runs each way.")
    if (targets := len(next(iter(ways.values())).runs)) < _FEWEST_TARGETS:
        text = f"With only {counted(targets, 'target')}, errors elsewhere on the travel can be missed."
        yield FEW_RUNS_OR_TARGETS(text, advice=f"Use {_FEWEST_TARGETS} or more targets.")
    if not any(way.sigma.max() > 1e-9 for way in ways.values()):
        yield IDENTICAL_RUNS("Every run gave the same readings.")


def _compensation_table(places: NDArray[np.float64], ways: Mapping[str, Approach]) -> Table:
    columns = {"Target (mm)": places} | {f"{name.title()}ward (um)": 0.0 - way.mean for name, way in ways.items()}
    note = "Add the correction to the commanded position."
    if len(ways) == 2:
        up, down = ways.values()
        columns |= {"Both ways (um)": 0.0 - (up.mean + down.mean) / 2, "Reversal (um)": up.mean - down.mean}
        note += " Reversal is the upward deviation minus the downward one."
    return Table("Compensation", columns, note=note)


def _chart(places: NDArray[np.float64], ways: Mapping[str, Approach]) -> Chart:
    traces = [Trace(f"{name.title()}ward", places, way.mean, spread=2 * way.sigma) for name, way in ways.items()]
    if len(ways) == 2:
        traces.append(Trace("Mean of both", places, (ways["up"].mean + ways["down"].mean) / 2, "dashed"))
    return Chart(
        title="Deviation along the axis",
        x_label="Target (mm)",
        y_label="Measured minus target (µm)",
        traces=traces,
        caption="The mean deviation from each direction, in a band of ±2s.",
    )
