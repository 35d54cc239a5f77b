"""Positioning after ISO 230-2. Each point has a `gauge` value, and the labels `target` and `direction`."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rig.analysis.distributions import sigma_ratio, t_quantile
from rig.analysis.scatter.interruptions import centred, find_steps
from rig.bench import Bench
from rig.judging.evidence import Evidence
from rig.judging.scatter_checks import STEP_AT_INTERRUPTION
from rig.judging.verdict import decide
from rig.result import Concerns, Figure, Finding, FindingKind, Floats, Result
from rig.result.wording import amount, exact
from rig.studies.positioning.metrics import FIGURES, positioning
from rig.studies.travel import (
    TravelStudy,
    along_travel,
    axial_scatter,
    check_gauge_follows_stage,
    check_slant,
    gauge_resolution,
)

LAST_RUN_OFFSET = FindingKind(
    "last-run-offset",
    "warning",
    Concerns.SCATTER,
    "`positioning` fails, and its last run lies off the first by much the same amount at every target.",
    "Check the gauge's mounting and the temperature, and run again.",
)
HOMED_AGAIN = FindingKind(
    "homed-again", "warning", Concerns.SCATTER, "`positioning` was interrupted, and the stage was homed again."
)
OVERRUN_TOO_SHORT = FindingKind(
    "overrun-too-short",
    "blocks_verdict",
    Concerns.TEST,
    "In `positioning`, the reversal error is larger than --overrun. This affects all metrics but A, R, E and B.",
    "Run again with an --overrun that is larger than the reversal error.",
)


def analyse(run: Evidence) -> Result:
    targets, as_read = along_travel(run)
    upward = run.label("direction") == "up"
    place = _places(targets, upward)
    measured, of_interruptions = _remove_steps_at_breaks(run, place, as_read)
    result = positioning(targets, upward, measured, gauge_resolution(run))
    axial = axial_scatter(run, measured - targets)
    axial = replace(axial, interval=_axial_interval(run, place, measured - targets, axial.resolution))
    figures = {name: _with_limit(run, name, figure, "B" in result.figures) for name, figure in result.figures.items()}
    result = decide(replace(result, figures={**figures, "axial": axial}, criteria=run.criteria))
    if result.verdict:  # the reason for the verdict already gives the metrics
        result = replace(result, description="")
    findings = of_interruptions or (_check_last_run(place, measured) if result.verdict == "fail" else [])
    of_set_up = check_gauge_follows_stage(targets, measured) or _check_overrun(run, result)
    return result.with_findings(*findings, *of_set_up, *check_slant(run, targets))


def _check_overrun(run: Evidence, result: Result) -> list[Finding]:
    """Report a stage that was still within its backlash when it reached the first target of each direction."""
    if "B" not in result.figures or "overrun" not in run.options or "overrun" in run.assumed:
        return []
    reversal, overrun = result.figures["B"].value, 1e3 * run.options["overrun"]
    if reversal <= overrun:
        return []
    text = (
        f"The reversal error of {amount(reversal, 'um')} is larger than the overrun of {exact(overrun, 'um')}, so the "
        "stage reached the first target of each direction before its backlash was taken up."
    )
    return [OVERRUN_TOO_SHORT(text, "B", affects=[name for name in result.figures if name not in ("A", "R", "E", "B")])]


def _axial_interval(
    run: Evidence, place: NDArray[np.intp], deviations: Floats, resolution: float | None
) -> tuple[float, float] | None:
    """Return the 95 % interval of the axial error's 3σ.

    The systematic error is the same in all runs, so a jackknife over the runs gives its uncertainty. The scatter about
    it may all come from one target, or be common to all targets, so each run adds only one degree of freedom.
    """
    present = ~np.isnan(deviations)
    errors, place = 3e3 * (deviations[present] - deviations[present].mean()), place[present]
    _, run_of = np.unique(run.cycles[present], return_inverse=True)
    n, sums, squares = (part.sum() - np.bincount(run_of, part) for part in (np.ones(len(errors)), errors, errors**2))
    if n.min() < 2:
        return None
    dof, variance = len(n) - 1, float(errors.var(ddof=1))
    jackknife = t_quantile(0.975, dof) * math.sqrt(dof) * float(((squares - sums**2 / n) / (n - 1)).std())
    scatter = float(np.sum(_about_means(errors, place) ** 2)) / (len(errors) - place.max() - 1)
    below, above = (math.hypot(jackknife, scatter * (sigma_ratio(side, dof) ** -2 - 1)) for side in (0.975, 0.025))
    low, high = math.sqrt(max(0.0, float(errors.var()) - below)), math.sqrt(variance + above)
    return max(0.0, low - (resolution or 0.0)), high + (resolution or 0.0)


def _about_means(values: Floats, place: NDArray[np.intp]) -> Floats:
    return np.asarray(values - (np.bincount(place, values) / np.bincount(place))[place])


def _with_limit(run: Evidence, name: str, figure: Figure, both_ways: bool) -> Figure:
    """Give a metric its limit. A limit without a name applies to the five main metrics, or else to the one-way ones."""
    if run.limits.has_lower(name):
        return run.with_limit(name, figure)
    if name == "A":  # a limit on dz goes on A too
        return replace(figure, limit=run.limit("um", "A", "dz"))
    limits = run.limits if name in ("R", "E", "M", "B") or not both_ways else run.limits.named()
    return replace(figure, limit=limits.get(name, "um"))


def _places(targets: Floats, upward: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Give each combination of target and direction a number, and return that number for each reading."""
    return np.unique(np.column_stack([targets.round(9), upward]), axis=0, return_inverse=True)[1].ravel()


def _check_last_run(place: NDArray[np.intp], measured: Floats) -> list[Finding]:
    visits = [measured[(place == one) & ~np.isnan(measured)] for one in range(place.max() + 1)]
    changes = np.array([each[-1] - each[0] for each in visits if len(each) > 1])
    if len(changes) < 4 or abs(changes.mean()) <= 3 * changes.std(ddof=1):
        return []
    text = (
        f"The last run lies {amount(1e3 * float(changes.mean()), 'um')} off the first run, all along the travel. The "
        "gauge may have been bumped or have drifted with the temperature, or else the stage has slipped."
    )
    return [LAST_RUN_OFFSET(text)]


def _remove_steps_at_breaks(run: Evidence, place: NDArray[np.intp], measured: Floats) -> tuple[Floats, list[Finding]]:
    """Return the positions with any step at an interruption removed, and the findings about that."""
    if not run.readings.breaks or np.isnan(measured).any():
        return measured, []
    scatter = _about_means(measured, place)
    if not (steps := find_steps(scatter, run.readings.breaks, None)):
        text = "The stage was homed again after an interruption, so R and A include how well it homes."
        return measured, [HOMED_AGAIN(text)]
    levels = scatter - centred(scatter, steps)
    heights = [amount(1e3 * float(levels[step] - levels[step - 1]), "um") for step in steps]
    advice = "Confirm that the gauge was moved. If it was not, the step is an error in the stage's homing."
    return measured - (levels - levels[0]), [
        STEP_AT_INTERRUPTION(
            f"The readings step by {height} at an interruption. That step is excluded from the metrics.", advice=advice
        )
        for height in heights
    ]


class _Positioning(TravelStudy):
    backlash_metrics = ("A", "R", "E", "B", "B_mean")

    def lacks(self, bench: Bench) -> Iterator[str]:
        for stage in bench.of_kind("stage"):
            if stage.settings.get("approach"):
                yield f"{stage.name} without its key `approach`, which would hide the reversal error"


STUDY = _Positioning(
    "positioning",
    analyse,
    labels={"target": "mm", "direction": None},
    limits=dict.fromkeys((*FIGURES, "dz"), "um"),
    limit_serves={"dz": ("A",)},
    reads="travel",
)
