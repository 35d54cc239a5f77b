"""The columns in which an export records how its run went. An export has only the columns that it needs."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace

from rig.result import Concerns, Finding, FindingKind
from rig.result.findings import BLOCKING, Severity

BREAKS, NEW_DATUMS = "interruptions before", "new datums before"  # counts
WEAR_IN = "stated as wear-in"  # 1 or 0
OWN_ZERO = "zeroed on a reading left out"  # 1: the poses count from a first reading, which is not among those judged
DOUBTS = "doubts of the run"  # in every row, so that any choice of rows has them
MARKS = (BREAKS, NEW_DATUMS, WEAR_IN, OWN_ZERO, DOUBTS)

SOURCE = "the run that wrote this table"

EXPORTED_DOUBT = FindingKind(
    "exported-doubt",
    "blocks_pass",
    Concerns.READINGS,
    f"An exported table's column '{DOUBTS}' holds a sentence with no code, as release 1.1.0 wrote them. The severity "
    "is that of its opening words. Any other text in that column prevents a pass.",
)

# One finding is written as 'No pass: TEXT [CODE; SUBJECT; NAME, NAME]'. Release 1.1.0 reads that safely, as text.
# That release wrote no brackets, and wrote 'No verdict on NAME, NAME: TEXT' where only some metrics were affected.
_BETWEEN = " | "
_OPENINGS: dict[Severity, str] = {"blocks_pass": "No pass", "blocks_verdict": "No verdict"}
_OPENING = re.compile(r"(No pass|No verdict|Note)(?: on ([^:]+))?: ")
_BRACKETS = re.compile(r" \[([a-z0-9-]+); ([^;\[\]]*); ([^;\[\]]*)\]$")
_RESERVED = str.maketrans({"|": "/", ";": ",", "[": "(", "]": ")"})


def travels_with_readings(finding: Finding) -> bool:
    """Return whether a table of the readings must carry this finding, because it could not find it again."""
    kind = finding.kind
    if kind.concerns is Concerns.LIMIT:
        return kind.blocks and bool(finding.affects)
    return kind.concerns is not Concerns.SCATTER and (kind.severity != "note" or kind.in_summary)


def as_cell(findings: Iterable[Finding]) -> str:
    def written(finding: Finding) -> str:
        opening = _OPENINGS.get(finding.kind.severity, "Note")
        names = "; ".join(text.translate(_RESERVED) for text in (finding.subject, ", ".join(finding.affects)))
        text = " ".join(finding.text.replace("|", "/").split())
        return f"{opening}: {text} [{finding.code}; {names}]"

    return _BETWEEN.join(dict.fromkeys(map(written, findings)))


def from_cells(cells: Iterable[str], names: Collection[str]) -> list[Finding]:
    """Read the findings back from the cells. `names` are the table's channels and its study's metrics."""
    parts = dict.fromkeys(part for cell in dict.fromkeys(cells) if cell for part in cell.split(_BETWEEN))
    return [_read_finding(part, names) for part in parts]


def _read_finding(written: str, names: Collection[str]) -> Finding:
    if not (opening := _OPENING.match(written)):
        return replace(EXPORTED_DOUBT(written), source=SOURCE)
    text, code, subject, affected = written[opening.end() :], EXPORTED_DOUBT.code, "", opening[2] or ""
    if brackets := _BRACKETS.search(text):
        text, (code, subject, affected) = text[: brackets.start()], brackets.groups()
    severities = {words: severity for severity, words in _OPENINGS.items()}
    severity = severities.get(opening[1], "warning" if brackets else "note")
    kind = replace(EXPORTED_DOUBT, code=code, severity=severity, in_summary=severity not in BLOCKING)
    affects = affected.split(", ") if affected else []
    # If a column was renamed or left out, it is no longer known which channels are free of the fault.
    return replace(kind(text, subject, affects=affects if set(affects) <= set(names) else ()), source=SOURCE)
