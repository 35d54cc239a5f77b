"""The points of a run or a file, and what was known beforehand: all that a study sees."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from rig import units
from rig.analysis.readings import Readings, Series
from rig.analysis.scatter.resolution import infer_resolution, last_digit
from rig.bench.channels import ChannelSpec, spec_in
from rig.errors import InputError, about, suggestion
from rig.judging.repeatability import repeatability
from rig.judging.study import Study
from rig.judging.verdict import decide
from rig.limits import Limit, Limits, limit_in_unit
from rig.result import Chart, Concerns, Criteria, Figure, Finding, FindingKind, Floats, Result, Table

if TYPE_CHECKING:
    from rig.models import Model

STUDY_WARNING = FindingKind("study-warning", "warning", Concerns.SCATTER, "A lab's own study gave a warning.")
STUDY_DOUBT = FindingKind(
    "study-doubt", "blocks_pass", Concerns.TEST, "A lab's own study gave a reason against a pass."
)


@dataclass(frozen=True)
class Evidence:
    """The points that a study analyses, with what was known beforehand.

    Each array has one entry for each point. Only a file's groups, in a study without labels, may differ in length.
    """

    study: Study
    readings: Readings
    labels: Mapping[str, Sequence[Any]] = field(default_factory=dict)  # None where a point lacks one
    specs: Mapping[str, ChannelSpec] = field(default_factory=dict)  # what the bench and the model say
    limits: Limits = field(default_factory=Limits)
    criteria: Criteria = field(default_factory=Criteria)
    options: Mapping[str, Any] = field(default_factory=dict)  # the procedure's, in mm, rad and s
    assumed: Collection[str] = ()  # the options that nobody stated for a file, so that they are only defaults
    plan: Mapping[str, Any] = field(default_factory=dict)  # see Study.plan
    sensors: Sequence[Series] = ()  # the raw readings, in arcsec and mm, where the channels were worked out from them
    gains: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # by channel, in its spec's unit, and sensor
    figures: Sequence[tuple[str, Figure]] = ()  # the procedure's own; a name may come once a cycle
    model: Callable[[], Model | None] = lambda: None  # with an output for each channel; made only when asked for
    outputs: Mapping[str, tuple[str, int]] = field(default_factory=dict)  # where a channel has another name or sign
    wear_in: Mapping[str, Floats] = field(default_factory=dict)  # by channel: what came first, and is not judged
    findings: Sequence[Finding] = ()  # that only the run or the file could raise, or that an export inherited
    channel_names: Mapping[str, Collection[str]] = field(default_factory=dict)  # the channels that a limit's name means
    bench_can_apply: Callable[[Limit], bool] = lambda _: True  # whether any procedure on the bench can apply a limit
    own_zero: bool = False  # an exported run counted the readings from a reading which is not among them
    study_is_guessed: bool = False  # a file was given without --as

    @cached_property
    def channels(self) -> dict[str, str | None]:
        """The unit of each channel that was recorded."""
        return {series.name: series.unit for series in self.readings.series}

    @property
    def limit_aliases(self) -> Mapping[str, Collection[str]]:
        """For the name of a limit, the channels and metrics of other names that it is meant for."""
        return {**self.channel_names, **self.study.limit_serves}

    @cached_property
    def cycles(self) -> NDArray[np.int64]:
        """The number of each point's cycle."""
        given, length = self.readings.cycles, max((len(one.values) for one in self.readings.series), default=0)
        if isinstance(given, range):  # numpy would convert it number by number
            return np.arange(given.start, given.stop, given.step)
        return np.arange(1, length + 1) if given is None else np.asarray(given, np.int64)

    def values(self, name: str, unit: str | None = None) -> Floats:
        """Return a channel's value at each point, in `unit` or else as recorded. NaN marks a point that lacks it."""
        series = self._series(name)
        if unit and not series.unit:
            raise InputError(f"{name} has no unit, and this study needs it in {unit}.")
        with about(name):
            return series.values * (units.convert(1.0, series.unit, unit) if unit and series.unit else 1.0)

    def label(self, name: str) -> NDArray[Any]:
        """Return a label's value at each point."""
        if None in (found := self.labels.get(name, [None])):
            raise InputError(f"This study needs the label '{name}' on every point.")
        return np.array(found)

    def result(
        self,
        figures: Mapping[str, Figure] | None = None,
        *,
        summary: str = "",
        charts: Iterable[Chart] = (),
        tables: Iterable[Table] = (),
        method: str = "",
        warnings: Iterable[str] = (),
        doubts: Iterable[str] = (),
    ) -> Result:
        """Judge each metric against the limit of its name, and give the verdict.

        `summary` follows the sentence that gives the verdict. Each of `doubts` prevents a pass.
        """
        base = self.repeatability() if self.study.repeats else Result("", criteria=self.criteria)
        result = replace(
            base,
            title=self.study.title,
            description=f"{base.description} {summary}".strip(),
            charts=[*charts, *base.charts],
            tables=[*tables, *base.tables],
            method=[*filter(None, [method]), *base.method],
            findings=[*map(STUDY_DOUBT, doubts), *map(STUDY_WARNING, warnings), *base.findings],
        )
        banded = filter(self.limits.has_lower, self.study.limited(self.channels))
        return decide(self.with_figures(result, figures or {}, limited={*self.study.limits, *banded}))

    def with_figures(self, result: Result, figures: Mapping[str, Figure], limited: Collection[str]) -> Result:
        """Add metrics to a result. Those named in `limited` take the limit of their name in place of their own."""
        added, replaced = dict(figures), []
        for name in (name for name in figures if name in limited):
            own, added[name] = figures[name], self.with_limit(name, figures[name])
            if own != added[name] and (own.limit, own.lower) != (None, None):
                replaced.append(limit_in_unit(name, own.limit, own.lower, own.unit, "procedure"))
        own_limits = result.own_limits + Limits(tuple(replaced))
        return replace(result, figures={**result.figures, **added}, own_limits=own_limits)

    def with_limit(self, name: str, figure: Figure) -> Figure:
        """Return the metric with the limit of that name in place of its own, if there is such a limit."""
        if not self.limits.mentions(name):
            return figure
        lower, upper = self.limits.bounds(name, figure.unit)
        return replace(figure, lower=lower, limit=upper)

    def repeatability(self) -> Result:
        """Return each channel's 3σ, against its limit and the model."""
        result = repeatability(self.readings, self.criteria)
        solved = {  # a pose lies on no grid, but the readings behind it do
            name: replace(budget, resolution=self.resolution(name, unit))
            for name, budget in result.budgets.items()
            if self.sensors and name in self.gains and (unit := self.channels[name])
        }
        return replace(result, budgets={**result.budgets, **solved})

    def spec(self, name: str, unit: str) -> ChannelSpec:
        return spec_in(self.specs, name, unit)

    def limit(self, unit: str, *names: str) -> float | None:
        """Return the limit on the first of `names` that has one."""
        return self.limits.get(next(filter(self.limits.mentions, names), names[0]), unit)

    def resolution(self, name: str, unit: str) -> float | None:
        """Return the least change of a channel that its sensors can show, as stated or as seen in the readings."""
        series, of_sensors = self._series(name), self._sensor_resolutions
        if series.resolution or not (of_sensors and name in self.gains):
            size, in_unit = series.resolution or infer_resolution(non_missing(series)), series.unit
        else:
            parts = (gain * (of_sensors.get(sensor) or 0.0) for sensor, gain in self.gains[name].items())
            size, in_unit = math.hypot(*parts), self.specs[name].unit if name in self.specs else series.unit
        return units.convert(size, in_unit, unit) if size and in_unit else None

    @cached_property
    def _sensor_resolutions(self) -> dict[str, float | None]:
        return {one.name: resolution_of(one) for one in self.sensors}

    def _series(self, name: str) -> Series:
        for series in self.readings.series:
            if series.name == name:
                return series
        if name in self.readings.temperatures:  # a table's column in °C is taken for a thermometer's
            return Series(name, "degC", self.readings.temperatures[name])
        raise InputError(
            f"This study needs a value named '{name}', but the readings have no channel of that name. "
            f"{suggestion(name, self.channels)}"
        )


def non_missing(series: Series) -> Floats:
    missing = np.isnan(series.values)
    return series.values[~missing] if missing.any() else series.values


def resolution_of(sensor: Series) -> float | None:
    """Return a sensor's resolution. A scale's zero lies on its grid too, which helps if the readings hardly change."""
    if sensor.resolution:
        return sensor.resolution
    values = non_missing(sensor)
    with_zero = np.append(values, 0.0)
    return infer_resolution(with_zero) if len(values) and np.ptp(values) else last_digit(with_zero)
