"""Replies: pages from the templates, JSON, and files to download."""

import functools
import json
from typing import Any
from urllib.parse import quote

import jinja2
from starlette.responses import HTMLResponse, Response

from rig.console.desk import Desk
from rig.report.templating import templates_of

_SIGNS = {"pass": "✓", "ok": "✓", "fail": "✕", "fault": "✕", "damaged": "✕", "inconclusive": "?", "unfinished": "…"}


@functools.cache
def _templates() -> jinja2.Environment:
    templates = templates_of("rig.console")
    templates.globals["signs"] = _SIGNS
    templates.filters["segment"] = _segment
    return templates


def _segment(name: str) -> str:
    """Quote a name as one segment of a URL's path."""
    return quote(name, safe="", errors="replace")


def render(template: str, **context: Any) -> str:
    """Render a template. An undecodable character in a file name becomes a question mark."""
    return _templates().get_template(template).render(context).encode(errors="replace").decode()


def page(template: str, desk: Desk, status: int = 200, **context: Any) -> Response:
    return HTMLResponse(render(template, bench=desk.feed.value("bench"), **context), status)


def json_reply(document: Any = None, status: int = 200) -> Response:
    """Return a JSON reply. It is ASCII, so encoding it cannot fail."""
    return Response(json.dumps(document or {}, allow_nan=False), status, media_type="application/json")


def saved_as(name: str) -> dict[str, str]:
    """Return the header that makes a browser save a reply under this name."""
    return {"content-disposition": f"attachment; filename*=utf-8''{_segment(name)}"}
