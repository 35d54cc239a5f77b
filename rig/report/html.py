"""A result as one self-contained page."""

import base64
import functools
import html
from pathlib import Path
from typing import Any

import jinja2

from rig.errors import InputError
from rig.report.agreement import agreement_grid, agreement_sentences
from rig.report.characters import visible
from rig.report.details import layout_words, report_details, report_number
from rig.report.grid import grid_of
from rig.report.plots.bench import bench_svg
from rig.report.plots.chart import chart_svg
from rig.report.plots.margins import margins_svgs, margins_title
from rig.report.result_tables import (
    SEVERITY_WORDS,
    SIMULATED,
    channel_grid,
    detail_grid,
    figure_grid,
    headline,
    limit_grid,
    shown_findings,
    told_by_tables,
    unseen,
)
from rig.report.saving import check_suffix, replacing
from rig.report.templating import templates_of
from rig.report.uncertainty import budget_grid, decision_rule
from rig.result import Result
from rig.result.details import NOT_RECORDED
from rig.version import VERSION

_MAX_ROWS = 300


def render_report(result: Result) -> str:
    return render(
        "report.html",
        title=result.title,
        result=result,
        verdict=headline(result),
        tables_first=told_by_tables(result),
        simulated=SIMULATED,
        unseen=unseen(result),
        channels=channel_grid(result),
        details=detail_grid(result),
        figures=figure_grid(result),
        margins_title=margins_title(result.channels),
        margins=margins_svgs(result.channels),
        agreement=agreement_grid(result),
        agreement_sentences=agreement_sentences(result),
        budget=budget_grid(result),
        number=report_number(result),
        test=result.details,
        report_details=result.details and report_details(result, result.details),
        findings=shown_findings(result),
        severity_words=SEVERITY_WORDS,
        limits=limit_grid(result),
        decision_rule=decision_rule(result),
        not_recorded=NOT_RECORDED,
        bench_svg=bench_svg,
        layout_words=layout_words,
    )


def notebook_html(result: Result) -> str:
    return framed(render_report(result))


def framed(page: str) -> str:
    """Wrap a page in an iframe, so that it does not change the styles of the notebook around it."""
    return f'<iframe sandbox srcdoc="{html.escape(page)}" style="width:100%;height:42em;border:0"></iframe>'


def write_report(result: Result, path: Path | str) -> None:
    """Write a result's HTML report, or its certificate if the name ends in .pdf."""
    if not isinstance(result, Result):
        raise InputError("write_report takes a Result, such as record.result. For a model, use write_model_report.")
    if check_suffix(Path(path), (".html", ".htm", ".pdf"), "a report") != ".pdf":
        write_page(render_report(result), path)
        return
    from rig.report.certificate import render_certificate

    certificate = render_certificate(result)
    with replacing(Path(path)) as file:
        file.write(certificate)


def render(template_name: str, **context: Any) -> str:
    """Render a page from templates/. Pages extend page.html, and use parts.html for tables and charts."""
    return visible(_templates().get_template(template_name).render(**context))


def write_page(page: str, path: Path | str) -> None:
    check_suffix(Path(path), (".html", ".htm"), "a report")
    with replacing(Path(path)) as file:
        file.write(page.encode("utf-8"))


@functools.cache
def _templates() -> jinja2.Environment:
    templates = templates_of("rig.report")
    templates.globals.update(version=VERSION, chart_svg=chart_svg, grid_of=lambda table: grid_of(table, _MAX_ROWS))
    templates.filters["css_text"] = lambda text: "".join(f"\\{ord(character):06x}" for character in text)
    templates.filters["base64"] = lambda data: base64.b64encode(data).decode()
    return templates
