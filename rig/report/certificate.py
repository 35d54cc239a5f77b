"""A result as a certificate to sign: a PDF of one A4 page, or of as many as its findings need."""

import datetime
import re
from dataclasses import asdict, replace
from typing import Any

from rig.judging.limit_ledger import bounds_in_words
from rig.report.details import report_number
from rig.report.grid import TextGrid, grid_of
from rig.report.plots.chart import chart_svg
from rig.report.result_tables import (
    SIMULATED,
    channel_grid,
    figure_grid,
    headline,
    labelled_findings,
    told_by_tables,
    unseen,
)
from rig.report.typesetting import FONT, typeset
from rig.report.uncertainty import decision_rule
from rig.result import Chart, Result, share_of_limit
from rig.result.details import NOT_RECORDED, ReportDetails
from rig.version import VERSION

_WIDTH = 125  # characters of a table that fit across the page
_PLOT_HEIGHT = 90  # points
_DETAIL_LABELS = {"customer": "Customer", "item": "Item", "condition": "Condition", "place": "Place"}
# These facts appear elsewhere on the page, or are useful only to someone who has the journal.
_OMITTED_FACTS = {"Unit serial number", "Operator", "Started", "Tested", "Procedure", "Journal", "Seed"}


def render_certificate(result: Result) -> bytes:
    test = result.details or ReportDetails()
    marks = {"Not completed": not result.complete, "Simulated": result.simulated}
    content = {
        "title": result.title,
        "number": report_number(result),
        "issued": datetime.date.today().isoformat(),
        "version": VERSION,
        "lab": test.stated.get("lab", "").strip() or f"Laboratory {NOT_RECORDED}",
        "address": test.stated.get("address", "").strip(),
        "serial": test.serial or NOT_RECORDED,
        "marks": [mark for mark, applies in marks.items() if applies],
        "simulated": SIMULATED if result.simulated else "",
        "details": _details(result, test),
        "verdict": asdict(headline(result)),
        "rule": " ".join([*decision_rule(result), unseen(result)]).strip(),
        "results": [_table(grid) for grid in _result_grids(result) if grid.length],
        "other_limits": _other_limits(result),
        "plot": _plot(result),
        "instruments": test.instruments and _table(grid_of(test.instruments)),
        "findings": [(severity, one.sentence) for severity, one in labelled_findings(result)],  # with no advice
        "deviations": result.deviations,
        "source": test.source,
        "hash": test.hash or NOT_RECORDED,
        "signers": [["Tested by", test.operator], ["Authorised by", test.stated.get("authorised_by", "")]],
    }
    return typeset("certificate.typ", content)


def _details(result: Result, test: ReportDetails) -> list[tuple[str, str]]:
    def stated(key: str) -> str:
        return test.stated.get(key, "").strip()

    details = {
        "Serial number": test.serial or NOT_RECORDED,
        "Tested": test.tested or NOT_RECORDED,
        "Operator": test.operator or NOT_RECORDED,
        **{label: stated(key) for key, label in _DETAIL_LABELS.items()},
        "Specification": stated("specification"),
        "Environment": "\n".join(filter(None, [stated("environment"), test.temperatures])),
        "Method": "\n".join(filter(None, [stated("method"), test.method])),
    }
    facts = [(label, text.replace("\n", "; ")) for label, text in result.facts.items() if label not in _OMITTED_FACTS]
    return [(label, text) for label, text in [*details.items(), *facts] if text]


def _result_grids(result: Result) -> list[TextGrid]:
    tables = [grid_of(table) for table in result.tables] if told_by_tables(result) else []
    channels = replace(channel_grid(result), title="Repeatability (3σ)")
    return [channels, figure_grid(result), *tables]


def _other_limits(result: Result) -> list[str]:
    """Describe each limit that was replaced or not applied. The tables show the limits that were applied."""
    groups: dict[tuple[str, str], list[str]] = {}
    for one in (record for record in result.limits if record.status != "applied"):
        limit = f"{one.name} {bounds_in_words((one.lower, one.limit), one.unit)} ({one.source})"
        groups.setdefault((one.status.replace("_", " ").capitalize(), one.reason), []).append(limit)
    return [f"{status}: {', '.join(limits)}. {reason}" for (status, reason), limits in groups.items()]


def _table(grid: TextGrid) -> dict[str, Any]:
    blocks = [[asdict(column) for column in block] for block in grid.blocks(_WIDTH)]
    return {"title": grid.title, "note": grid.note, "blocks": blocks}


def _plot(result: Result) -> dict[str, str] | None:
    if not (chart := _most_critical_chart(result)):
        return None
    svg = re.sub(r'font-family="[^"]*"', f'font-family="{FONT}"', chart_svg(chart, _PLOT_HEIGHT), count=1)
    title = f"{chart.title} by {chart.x_label.lower()}" if chart.title in result.channels else chart.title
    return {"title": title, "caption": chart.caption, "svg": svg}


def _most_critical_chart(result: Result) -> Chart | None:
    """Return the chart of the channel that uses most of its limit, or else the first chart."""
    shares = {name: share_of_limit(one.three_sigma or 0.0, one.limit) for name, one in result.channels.items()}
    return max(result.charts, key=lambda chart: shares.get(chart.title, 0.0), default=None)
