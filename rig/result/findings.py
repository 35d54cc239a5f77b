"""A finding is something that the reader of a result must know beside its numbers.

Each kind of finding is declared once, as a `FindingKind` constant beside the check that raises it.
`docs/findings.md` lists all kinds.
"""

from __future__ import annotations

import enum
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

from rig.result.wording import first_few

# blocks_pass makes a pass inconclusive: the fault can only make the unit look better than it is.
# blocks_verdict makes a failure inconclusive too: the fault can also make the unit look worse.
Severity = Literal["note", "warning", "blocks_pass", "blocks_verdict"]
BLOCKING: tuple[Severity, ...] = ("blocks_verdict", "blocks_pass")


class Concerns(enum.Enum):
    """What a kind of finding is about. This decides where it blocks, and what inherits it."""

    TEST = enum.auto()  # The test as a whole. It blocks its own result even if no limit is judged.
    READINGS = enum.auto()  # The validity of readings. It blocks a verdict that rests on them.
    SCATTER = enum.auto()  # A channel's statistics. It is found again whenever those values are judged.
    LIMIT = enum.auto()  # A limit. It does not block a result that is judged against other limits.


@dataclass(frozen=True)
class FindingKind:
    code: str  # stable, because programs read it from the JSON
    severity: Severity
    concerns: Concerns
    meaning: str  # for the manual: when this is found
    advice: str = ""  # what to do, unless a finding has more specific advice
    in_summary: bool = False  # it changes what the verdict means, although it does not block
    deviation: bool = False  # the report lists it as a deviation from the method

    @property
    def blocks(self) -> bool:
        return self.severity in BLOCKING

    def __call__(
        self, text: str, subject: str = "", *, advice: str | None = None, affects: Iterable[str] = ()
    ) -> Finding:
        """Make a finding of this kind. `text` says what happened and where, and holds no advice."""
        return Finding(self, self.severity, subject, text, self.advice if advice is None else advice, tuple(affects))


@dataclass(frozen=True)
class Finding:
    kind: FindingKind
    severity: Severity  # that of its kind, or "warning" if this result's verdict does not rest on what it concerns
    subject: str  # a channel, metric, limit, instrument or cycle; empty for the whole test
    text: str
    advice: str = ""  # for the terminal; it never goes into a report
    affects: tuple[str, ...] = ()  # the channels and metrics that it concerns; empty for all
    source: str = ""  # the run or file that it was inherited from
    applies: bool = True  # False if it is inherited from a superseded run, or concerns a limit that is not judged here

    @property
    def code(self) -> str:
        return self.kind.code

    @property
    def blocks(self) -> bool:
        return self.severity in BLOCKING

    @property
    def sentence(self) -> str:
        """The text, with the place that it was inherited from."""
        return f"In {self.source}: {self.text}" if self.source else self.text

    @property
    def with_advice(self) -> str:
        return f"{self.sentence} {self.advice}".strip()

    def inherited(self, source: str, *, applies: bool = True, affects: Iterable[str] = ()) -> Finding:
        """Return the same finding in a result that is built from `source`.

        `affects` names metrics of that new result.
        """
        text = self.sentence if self.source and source != self.source else self.text
        return replace(self, text=text, source=source, applies=self.applies and applies, affects=tuple(affects))

    def to_dict(self) -> dict[str, Any]:
        document = {"code": self.code, "severity": self.severity, "subject": self.subject, "text": self.text}
        return document | {"source": self.source} if self.source else document


def merge_sources(findings: Iterable[Finding], most_named: int = 1000) -> list[Finding]:
    """Merge findings that differ only in their source into one that names all the sources. This is for display."""
    groups: dict[tuple[str, Severity, bool], list[Finding]] = {}
    for finding in findings:
        groups.setdefault((finding.text, finding.severity, bool(finding.source)), []).append(finding)
    return [
        replace(group[0], source=first_few(list(dict.fromkeys(one.source for one in group)), most_named))
        for group in groups.values()
    ]
