"""What a study declares, and how to find one by name. Every procedure file imports this, so it imports little."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from rig import plugins
from rig.errors import InputError

if TYPE_CHECKING:
    from rig.bench import Bench
    from rig.judging.evidence import Evidence
    from rig.result import Result

DEFAULT = "repeatability"

# What the values of a study's points are, and so what a table's columns are taken for.
Reads = Literal[
    "channels",  # as they stand, or the pose that a bench makes of raw readings
    "travel",  # the channel `gauge` measures the stage's travel
    "targets",  # a table's x, y and z are targets on the unit, which give its pose
    "circles",  # as they were read, on several targets and in both faces
    "sensors",  # the raw readings of every sensor, which no pose is made of
]


# What a study tests: the unit, the rig's own noise with the unit at rest, or the bench's set-up.
Purpose = Literal["unit", "noise", "set-up"]


@dataclass(frozen=True)
class Study:
    """A way of judging points. All but `analyse` is known before the first cycle, so a bench can be refused in time.

    The fields hold what several studies need. A study that needs more is a subclass, and overrides a method.
    """

    name: str
    analyse: Callable[[Evidence], Result]
    labels: Mapping[str, str | None] = field(default_factory=dict)  # that every point carries, with their units
    any_labels: bool = False  # it takes whatever labels the points carry
    limits: Mapping[str, str | None] = field(default_factory=dict)  # the metrics that take one, with their units
    limits_on: Literal["channels", "pose"] | None = None  # what else takes one: any channel, or the pose's
    limit_needs: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # the components behind each limit
    limit_serves: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # the metrics, where named otherwise
    purpose: Purpose = "unit"
    reads: Reads = "channels"
    repeats: bool = False  # every cycle should give much the same values, and a channel's limit is on its 3σ
    may_hold_still: bool = False  # a mirror need not move between readings, so two equal readings prove little
    from_nominal: bool = False  # poses count from the nominal pose, not from wherever the unit first sat

    backlash_metrics: ClassVar[tuple[str, ...]] = ()  # those that a stage's backlash compensation would falsify

    def lacks(self, bench: Bench) -> Iterable[str]:
        """Name each thing that this study needs and the bench lacks, as a phrase."""
        return ()

    def plan(self, bench: Bench) -> Mapping[str, Any]:
        """Return what the journal must keep of the bench and its model for this study, in JSON's types."""
        return {}

    def options_in(self, bench: Bench, options: Mapping[str, Any]) -> Mapping[str, Any]:
        """Return what the bench file states for options of this study's procedure. `options` are their values."""
        return {}

    def queries(self, so_far: Evidence) -> Mapping[str, str]:
        """Return questions about the cycle that is under way.

        Each has a key that stays the same if it is asked again.
        """
        return {}

    def components_for(self, limit: str, modelled: Collection[str]) -> Iterable[str]:
        """Return the components that the bench must see to apply this limit. `modelled` are the model's outputs."""
        return self.limit_needs.get(limit, ())

    def metrics_from(self, channel: str) -> list[str]:
        """Return the channel and the metrics that rest on it.

        It is empty where the whole result rests on every channel.
        """
        behind = (name for name in self.limits if channel in self.limit_needs.get(name, [channel]))
        return [channel, *behind] if self.repeats else []

    @property
    def tests_unit(self) -> bool:
        return self.purpose == "unit"

    @property
    def title(self) -> str:
        return self.name.replace("_", " ").capitalize()

    @property
    def summary(self) -> str:
        text = self.analyse.__doc__ or sys.modules[self.analyse.__module__].__doc__ or ""
        return text.strip().partition("\n")[0]

    @property
    def labelled(self) -> bool:
        """Whether its points differ by their labels, rather than being repeats of one thing."""
        return bool(self.labels) or self.any_labels

    def limited(self, channels: Iterable[str]) -> set[str]:
        """Return the names on which a limit takes effect, where these channels are recorded."""
        from rig.analysis.geometry.pose import COMPONENTS

        own = (name for name in channels if self.limits_on == "channels" or (self.limits_on and name in COMPONENTS))
        return {*own, *self.limits}


def study(
    *,
    labels: Mapping[str, str | None] | None = None,
    limits: Mapping[str, str | None] | None = None,
    repeats: bool = False,
) -> Callable[[Callable[[Evidence], Result]], Study]:
    """Mark a function `(points)` as a study. It ends with `return points.result(...)`.

    `labels` are those that every point carries, and `limits` the metrics that take a limit, each with its unit or
    None. With `repeats`, every cycle should give the same values, and each channel's 3σ is judged beside the metrics.
    """

    def mark(analyse: Callable[[Evidence], Result]) -> Study:
        return Study(
            analyse.__name__,
            analyse,
            labels=dict(labels or {}),
            limits=dict(limits or {}),
            limits_on="channels" if repeats else None,
            repeats=repeats,
        )

    return mark


def find_study(wanted: str | Study) -> Study:
    found = wanted if isinstance(wanted, Study) else plugins.load("studies", wanted)
    if not isinstance(found, Study):
        raise InputError(f"The installed study '{wanted}' lacks the @study decorator.")
    return found


def is_installed(wanted: Study) -> bool:
    return wanted.name in plugins.names("studies") and plugins.load("studies", wanted.name) is wanted


class MissingStudy(Study):
    """Stands in for a study that is not installed, so that its run still shows its readings."""


def missing_study(name: str) -> Study:
    def refuse(_: Evidence) -> Result:
        raise InputError(
            f"The study of these readings, '{name}', is not installed. Give the file that defines it: --procedure "
            "FILE.py"
        )

    return MissingStudy(name, refuse, any_labels=True)


def every_study() -> Iterator[Study]:
    for name in plugins.names("studies"):
        with contextlib.suppress(InputError):  # another package's broken study is no reason to refuse this run
            yield find_study(name)


def every_limit() -> set[str]:
    """Return the metrics of all installed studies that take a limit. One bench file may hold the limits for several."""
    return {name for one in every_study() for name in one.limits}
