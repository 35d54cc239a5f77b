"""Best focus, and how it moves with temperature."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rig.analysis.distributions import t_quantile
from rig.errors import InputError
from rig.judging.evidence import Evidence
from rig.judging.study import study
from rig.result import Chart, Concerns, Figure, Finding, FindingKind, Floats, Result, Table, Trace
from rig.studies.refocus.scan import PLAIN, ScanResult, analyse_scan

_LIMITS = {"best_focus": "mm", "depth_of_focus": "mm", "travel_margin": "mm", "focus_per_degree": "mm/K"}
_SAME_TEMPERATURE = 2.0  # K: temperatures within this count as the same
_METHOD = (
    "Each image's MTF comes from its slanted edge, after ISO 12233. The best focus is the vertex of a parabola through "
    "1/sharpness² over the fine scan, in the stage's own scale as it moves up. The peak value is read after a return "
    "to that position. The depth of focus is the span over which the MTF stays above its lower limit, or else above 80 "
    "% of the peak. Over several temperatures the worst of each metric is reported."
)

TEMPERATURE_MISSED = FindingKind(
    "temperature-missed",
    "blocks_pass",
    Concerns.TEST,
    f"In `refocus`, the thermometer was more than {_SAME_TEMPERATURE:g} K from the set point.",
    "Wait until the temperature is reached, and scan again.",
)


@dataclass(frozen=True)
class _Scans:
    """The scans through focus, one for each cycle. The first three arrays have an entry for each point."""

    position: Floats
    as_read: Floats  # the sharpness, or the width of the image
    mtf: Floats | None
    is_width: bool
    mtf_limit: float | None
    rows: Sequence[np.ndarray]  # by cycle: which points have a reading
    found: Sequence[ScanResult]
    temperatures: Floats  # by cycle; NaN without a thermometer
    set_points: Floats

    @property
    def names(self) -> list[str]:
        return [f"cycle {n}" if np.isnan(each) else f"{each:.1f} °C" for n, each in enumerate(self.temperatures, 1)]

    @property
    def at_last_temperature(self) -> str:
        """The phrase ' at 20.0 °C', or nothing without a thermometer."""
        return "" if np.isnan(self.temperatures[-1]) else f" at {self.names[-1]}"


@study(labels={"position": "mm", "scan": None}, limits=_LIMITS | dict.fromkeys(("mtf", "peak", "steps_in_depth")))
def refocus(points: Evidence) -> Result:
    """Find the best focus from a scan through it, and how it moves with temperature."""
    scans = _analyse_scans(points)
    figures, charts = _metrics(points, scans), _through_focus_charts(points, scans)
    tables, summary = [], []
    if (last := scans.found[-1].best) is not None:
        summary.append(f"The best focus{scans.at_last_temperature} is {last:.4f} mm.")
    best = np.array([np.nan if one.best is None else one.best for one in scans.found])
    known = ~np.isnan(best + scans.temperatures)
    temperatures = scans.temperatures[known]
    if len(temperatures) > 1 and np.ptp(temperatures) > _SAME_TEMPERATURE:
        figures["focus_per_degree"], chart, table = _fit_against_temperature(temperatures, best[known])
        charts.append(chart)
        tables += [_scans_table(scans.names, scans.found), table]
        summary += _describe_slope(
            temperatures, figures["focus_per_degree"].value, any(one.beyond for one in scans.found)
        )
    result = points.result(figures, summary=" ".join(summary), charts=charts, tables=tables, method=_METHOD)
    return result.with_findings(*_findings_of_scans(scans), *_check_set_points(scans.temperatures, scans.set_points))


def _analyse_scans(points: Evidence) -> _Scans:
    position, scan = points.label("position").astype(float), points.label("scan")
    is_width = "sharpness" not in points.channels and "width" in points.channels
    as_read = points.values("width" if is_width else "sharpness")
    if is_width and (as_read <= 0).any():
        raise InputError("A width is zero or negative. Empty the cells in which no image was measured.")
    mtf = points.values("mtf") if "mtf" in points.channels else None
    mtf_limit = points.with_limit("mtf", Figure("MTF", 1.0, None)).lower
    # 1/width and the MTF count from a true zero. A plain sensor's reading does not.
    sharpness, absolute = as_read, mtf
    if is_width:
        sharpness = absolute = 1 / as_read
        mtf_limit = None
    cycles = [points.cycles == number for number in np.unique(points.cycles)]
    rows = [cycle & ~np.isnan(sharpness) for cycle in cycles]
    found = [
        analyse_scan(position[r], scan[r], sharpness[r], None if absolute is None else absolute[r], mtf_limit)
        for r in rows
    ]
    temperatures, set_points = (_temperature_by_cycle(points, name, cycles) for name in ("temperature", "set_point"))
    return _Scans(position, as_read, mtf, is_width, mtf_limit, rows, found, temperatures, set_points)


def _through_focus_charts(points: Evidence, scans: _Scans) -> list[Chart]:
    def chart(title: str, label: str, values: Floats, limit: float | None = None) -> Chart:
        rising = [np.flatnonzero(rows)[np.argsort(scans.position[rows])] for rows in scans.rows]
        traces = [Trace(name, scans.position[r], values[r]) for name, r in zip(scans.names, rising, strict=True)]
        return Chart(title, "Position (mm)", label, traces, {"limit": [limit]} if limit else {})

    if scans.mtf is None:
        return [chart("Through focus", "Reading", scans.as_read)]
    return [
        chart("Through focus", "MTF50 (cycles per pixel)", scans.as_read),
        chart("MTF through focus", _mtf_label(points), scans.mtf, scans.mtf_limit),
    ]


def _findings_of_scans(scans: _Scans) -> Iterator[Finding]:
    for name, focus in zip(scans.names, scans.found, strict=True):
        prefix = f"At {name}: " if len(scans.found) > 1 else ""
        yield from (replace(finding, text=prefix + finding.text) for finding in focus.findings)


def _temperature_by_cycle(points: Evidence, name: str, cycles: Sequence[np.ndarray]) -> Floats:
    try:
        values = points.values(name, "degC")
    except InputError:
        return np.full(len(cycles), np.nan)
    return np.array([np.nan if np.isnan(values[rows]).all() else np.nanmean(values[rows]) for rows in cycles])


def _mtf_label(points: Evidence) -> str:
    frequency = points.options.get("frequency")
    return f"MTF at {frequency:g} cycles per pixel" if frequency else "MTF"


def _metrics(points: Evidence, scans: _Scans) -> dict[str, Figure]:
    figures, last = {}, scans.found[-1]
    if last.best is not None:
        figures["best_focus"] = Figure(
            f"Best focus{scans.at_last_temperature}", last.best, "mm", interval=last.interval
        )
    with_peak = [one for one in scans.found if one.best is not None]
    if with_peak:
        figures |= _worst_of_peaks(points, with_peak, scans.mtf is not None)
    beyond = sum(one.beyond for one in scans.found)
    if with_peak or beyond:
        figures["beyond_travel"] = Figure("Peaks beyond the travel", beyond, None, 0)
    if scans.is_width and (peak := figures.pop("peak", None)):
        figures["least_width"] = Figure("Least width", 1 / peak.value, points.channels["width"])
    if (points.label("scan") == PLAIN).all() and "step" in points.assumed:  # the drive's step is not known
        figures.pop("steps_in_depth", None)
    return figures


def _worst_of_peaks(points: Evidence, peaks: Sequence[ScanResult], is_camera: bool) -> dict[str, Figure]:
    height, depth = min(one.height for one in peaks), min(one.depth for one in peaks)
    margin = min(abs((one.best or 0.0) - end) for one in peaks for end in one.travel)
    name, label = ("mtf", _mtf_label(points)) if is_camera else ("peak", "reading")
    steps = depth / points.options.get("step", 0.01)
    return {
        name: Figure(f"Peak {label}", height, None),
        "depth_of_focus": Figure("Depth of focus", depth, "mm"),
        # With two steps, the nearest one leaves half of the depth for drift and for the drive's own error.
        "steps_in_depth": Figure("Steps within the depth of focus", steps, None, lower=2),
        "travel_margin": Figure("Travel left at the nearer end", margin, "mm"),
    }


def _fit_against_temperature(temperatures: Floats, best: Floats) -> tuple[Figure, Chart, Table]:
    order = np.argsort(temperatures)
    temperatures, best = temperatures[order], best[order]
    slope, start = np.polyfit(temperatures, best, 1)
    residuals, dof, interval = best - start - slope * temperatures, len(best) - 2, None
    if dof:
        half = (
            t_quantile(0.975, dof)
            * np.sqrt(residuals @ residuals / dof)
            / np.linalg.norm(temperatures - temperatures.mean())
        )
        interval = (float(slope - half), float(slope + half))
    every = max(1, round(np.ptp(temperatures) / 20))
    degrees = np.unique([*range(round(temperatures[0]), round(temperatures[-1]), every), round(temperatures[-1])])
    drive = start + slope * degrees + np.interp(degrees, temperatures, residuals)
    traces = [
        Trace("found", temperatures, best, "points"),
        Trace("line", temperatures, start + slope * temperatures, "line"),
    ]
    return (
        Figure("Change of focus with temperature", slope, "mm/K", interval=interval),
        Chart("Best focus by temperature", "Temperature (°C)", "Position (mm)", traces),
        Table(
            "Table for the focus drive",
            {"Temperature (°C)": degrees.tolist(), "Position (mm)": drive.round(4).tolist()},
            "The positions are interpolated linearly between the measured ones. Approach each from below.",
        ),
    )


def _scans_table(names: Sequence[str], found: Sequence[ScanResult]) -> Table:
    def column(field: str) -> list[float]:
        return [np.nan if one.best is None else round(getattr(one, field), 4) for one in found]

    columns = {"Best focus (mm)": column("best"), "Peak": column("height"), "Depth of focus (mm)": column("depth")}
    return Table("At each temperature", {"Temperature": names, **columns})


def _describe_slope(temperatures: Floats, slope: float, travel_too_short: bool) -> list[str]:
    covers = (
        "" if travel_too_short else f", and the travel covers {temperatures.min():.1f} to {temperatures.max():.1f} °C"
    )
    return [f"The focus moves by {slope:.4g} mm/K{covers}."]


def _check_set_points(temperatures: Floats, wanted: Floats) -> Iterator[Finding]:
    for shown, asked in zip(temperatures, wanted, strict=True):
        if abs(shown - asked) > _SAME_TEMPERATURE:
            text = (
                f"The thermometer showed {shown:.1f} °C where {asked:g} °C was wanted, so that temperature was not "
                "tested."
            )
            yield TEMPERATURE_MISSED(text, f"{asked:g} °C")
