"""The report details: what an inspector asks about a test beside its metrics. Empty text means not recorded."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Protocol

from rig.result.displays import Table

NOT_RECORDED = "not recorded"

Vector = tuple[float, float, float]


class MotionLike(Protocol):
    """A rotation about `direction`, or the translation of the point `at` along it."""

    @property
    def direction(self) -> Vector: ...

    @property
    def at(self) -> Vector | None: ...


@dataclass(frozen=True)
class Placement:
    """Where an instrument looks, touches or moves, in the axes of the body that it is on."""

    name: str
    kind: Literal["mirror", "gauge", "stage"]
    direction: Vector  # the mirror's normal, the motion that makes the reading grow, or the travel
    at: Vector | None = None  # mm
    on_base: bool = False


@dataclass(frozen=True)
class Layout:
    up: Vector | None
    placements: Sequence[Placement]
    motions: Mapping[str, MotionLike]  # what each channel of the pose is
    nominal: Sequence[Sequence[float]] | None = None  # with cubes: its columns are the unit's axes in the base's


@dataclass(frozen=True)
class ReportDetails:
    source: str = ""  # what the readings are kept in
    hash: str = ""  # SHA-256, which proves that source
    method: str = ""
    rule: str = ""  # the decision rule, where the result's channels and metrics do not show it
    serial: str = ""
    operator: str = ""
    tested: str = ""
    temperatures: str = ""
    stated: Mapping[str, str] = field(default_factory=dict)  # the bench file's [report] table
    instruments: Table | None = None  # with their calibration
    layout: Layout | None = None
    raw: Table | None = None  # where the channels were worked out from other readings


def combine_details(tests: Mapping[str, ReportDetails], method: str, rule: str) -> ReportDetails:
    """Combine the details of several runs for one report. A detail that differs between them is given for each."""

    def each(texts: Iterable[str]) -> str:
        by_test = dict(zip(tests, texts, strict=True))
        shared = set(by_test.values())
        return (
            shared.pop()
            if len(shared) == 1
            else "\n".join(f"{name}: {text or NOT_RECORDED}" for name, text in by_test.items())
        )

    every = list(tests.values())
    stated = {key: each(one.stated.get(key, "") for one in every) for test in every for key in test.stated}
    layouts = [one.layout for one in every]
    return ReportDetails(
        source="the journal of each run",
        hash=each(one.hash for one in every),
        method=f"{method}\n{each(one.method for one in every)}",
        rule=rule,
        serial=each(one.serial for one in every),
        operator=each(one.operator for one in every),
        tested=each(one.tested for one in every),
        temperatures=each(one.temperatures for one in every),
        stated=stated | {"number_prefix": every[-1].stated.get("number_prefix", "")} if stated else {},
        instruments=_all_instruments([one.instruments for one in every if one.instruments]),
        layout=layouts[0] if layouts.count(layouts[0]) == len(layouts) else None,
    )


def _all_instruments(tables: Sequence[Table]) -> Table | None:
    """Merge the tables. An instrument is listed once, unless it was exchanged or calibrated between the runs."""
    if not tables:
        return None
    rows = dict.fromkeys(row for table in tables for row in zip(*table.columns.values(), strict=True))
    return replace(tables[0], columns=dict(zip(tables[0].columns, zip(*rows, strict=True), strict=True)))
