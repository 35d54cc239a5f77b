"""The outcome of a run, a file, a comparison or a lot."""

from __future__ import annotations

import importlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

from rig.limits import Limits
from rig.result.budget import Budget
from rig.result.details import ReportDetails
from rig.result.displays import Chart, Picture, Table
from rig.result.findings import Finding, merge_sources
from rig.result.limits import LimitRecord
from rig.result.metrics import Channel, Criteria, Figure, Verdict

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Result:
    """The outcome of a run, a file, a comparison or a lot."""

    title: str
    # These two are set by `rig.judging.verdict.decide` alone, from the metrics and the findings.
    verdict: Verdict | None = None
    summary: str = ""

    channels: Mapping[str, Channel] = field(default_factory=dict)
    figures: Mapping[str, Figure] = field(default_factory=dict)
    units: Mapping[str, Verdict | None] = field(default_factory=dict)  # of a lot, by serial number
    findings: Sequence[Finding] = ()
    limits: Sequence[LimitRecord] = ()
    own_limits: Limits = field(default_factory=Limits)  # that the study or the procedure set on its figures
    conclusion: str = ""  # what a pass or a failure means, where the metrics do not say; it opens the summary
    description: str = ""  # what the summary says after the reason for the verdict
    criteria: Criteria = field(default_factory=Criteria)
    judged_by_interval: bool = False  # a figure passes only if its whole interval is within its limit
    complete: bool = True  # False for a run that has not finished
    simulated: bool = False

    facts: Mapping[str, str] = field(default_factory=dict)  # what was tested, by whom and when; or what was read
    readings: Table | None = None
    export_findings: Sequence[Finding] = ()  # that only a table of these readings needs, beside `findings`
    tables: Sequence[Table] = ()
    charts: Sequence[Chart] = ()
    pictures: Sequence[Picture] = ()
    method: Sequence[str] = ()
    cycles: int = 0  # that the verdict rests on
    interim_shares: Sequence[float] = ()  # the share of those cycles behind each interim result
    budgets: Mapping[str, Budget] = field(default_factory=dict)  # by channel
    details: ReportDetails | None = None
    fit: object = field(default=None, repr=False, compare=False)  # the mechanism's fit that the diagnosis comes from
    extra: Mapping[str, Any] = field(default_factory=dict)  # further JSON keys, such as "iso230"; for output only

    @property
    def warnings(self) -> list[str]:
        """Each finding that is more than a note, as text with its advice."""
        return [one.with_advice for one in self.findings if one.severity != "note"]

    @property
    def deviations(self) -> list[str]:
        """The deviations from the method: those that the bench file states, and those that were found."""
        stated = self.details.stated.get("departures", "").strip() if self.details else ""
        found = merge_sources(one for one in self.findings if one.kind.deviation)
        return [*filter(None, [stated]), *(one.sentence for one in found)]

    @property
    def unseen_fault_rate(self) -> float | None:
        """A fault that occurs in this share of all cycles is missed by one such run in twenty."""
        return 1 - math.pow(0.05, 1 / self.cycles) if self.cycles else None

    @property
    def exit_status(self) -> int:
        return {None: 0, "pass": 0, "fail": 1, "inconclusive": 3}[self.verdict] if self.complete else 4

    def with_findings(self, *findings: Finding) -> Result:
        """Add findings. The verdict and the summary are out of date until the result is decided again."""
        return replace(self, findings=[*self.findings, *findings])

    def with_json(self, **keys: Any) -> Result:
        """Add top-level keys to the JSON document."""
        return replace(self, extra={**self.extra, **keys})

    def to_dict(self) -> dict[str, Any]:
        """Return the document that --json prints."""
        return {
            "verdict": self.verdict,
            "summary": self.summary,
            "complete": self.complete,
            "sigma_convention": self.criteria.sigma,
            "rule": self.criteria.rule,
            "tails": self.criteria.tails,
            "unseen_fault_rate": self.unseen_fault_rate,
            "channels": {name: asdict(channel) for name, channel in self.channels.items()},
            "figures": {name: asdict(figure) for name, figure in self.figures.items()},
            "warnings": self.warnings,
            "findings": [finding.to_dict() for finding in self.findings],
            "limits": [asdict(record) for record in self.limits],
            "deviations": self.deviations,
            **self.extra,
        }

    def channels_frame(self) -> pd.DataFrame:
        """Return the channels as a DataFrame, with one row for each."""
        import pandas as pd

        return pd.DataFrame.from_dict(self.to_dict()["channels"], orient="index").rename_axis("channel")

    def readings_frame(self) -> pd.DataFrame:
        """Return the readings as a DataFrame, with one row for each recorded point."""
        return (self.readings or Table("", {})).frame()

    def _repr_html_(self) -> str:
        """A notebook shows the report. That module is in a higher layer, so it is imported by its name."""
        return str(importlib.import_module("rig.report.html").notebook_html(self))
