"""The routes. Whatever may take long goes to a worker thread, so that Stop is never kept waiting."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route

from rig.api.runs import cycles_to_add
from rig.console import views
from rig.console.archive import Entry
from rig.console.desk import Desk
from rig.console.feed import Json
from rig.console.forms import AnswerForm, FindForm, NoteForm, ResumeForm, StartForm, SwitchForm, parse
from rig.console.refusals import BadField, NotFound, NotNow
from rig.errors import RigError
from rig.run.journal.file import JOURNAL
from rig.run.journal.folder import REPORT
from rig.run.prompts import Answer

_STATIC = Path(__file__).parent / "static"
# Stated here, because the registry of a Windows PC may call a script plain text.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
_HEARTBEAT = 1.0  # s: a page hears this often that the server is there


def make_app(desk: Desk) -> Starlette:
    files, commands = _Files(desk), _Commands(desk)
    posted = ("check", "find", "start", "resume", "answer", "value", "note", "pause", "automatic", "stop")
    routes = [
        Route("/", files.static),
        Route("/static/{file}", files.static),
        Route("/runs/{run}/{file}", files.of_run),
        Route("/api/news", files.news),
        Route("/api/image", files.image),
        Route("/api/runs", files.runs),
        Route("/api/runs/{run}", files.result),
        *(Route(f"/api/{name}", getattr(commands, name), methods=["POST"]) for name in posted),
    ]
    return Starlette(routes=routes, exception_handlers={RigError: _refuse})


def _json(document: Any = None, status: int = 200) -> Response:
    """In ASCII, so that no text can fail to be encoded."""
    return Response(json.dumps(document or {}, allow_nan=False), status, media_type="application/json")


async def _refuse(_request: Request, error: Exception) -> Response:
    status = 409 if isinstance(error, NotNow) else 404 if isinstance(error, NotFound) else 400
    return _json({"problem": str(error), "field": error.field if isinstance(error, BadField) else None}, status)


class _Files:
    """All that is only read."""

    def __init__(self, desk: Desk) -> None:
        self._desk, self._archive = desk, desk.archive
        self._static = {path.name: path for path in _STATIC.iterdir() if path.suffix in _TYPES}

    async def static(self, request: Request) -> Response:
        if not (path := self._static.get(request.path_params.get("file", "index.html"))):
            raise NotFound("There is no such file.")
        return Response(path.read_bytes(), media_type=_TYPES[path.suffix])

    async def news(self, request: Request) -> Response:
        cursor = request.query_params.get("after", "")
        if "wait" in request.query_params:
            await self._desk.feed.wait(cursor, _HEARTBEAT)
        return _json(self._desk.feed.since(cursor))

    def image(self, _request: Request) -> Response:
        """The camera's latest, in the run in hand."""
        from rig.run.camera.album import Album

        seen, run = map(self._desk.feed.value, ("image", "run"))
        if not (png := seen and run and Album(self._archive.place(run)).preview(seen)):
            raise NotFound("There is no image.")
        return Response(png, media_type="image/png")

    def runs(self, _request: Request) -> Response:
        return _json({"runs": [self._listed(entry) for entry in self._archive.entries()]})

    def result(self, request: Request) -> Response:
        name = request.path_params["run"]
        record, entry = self._archive.record(name), self._archive.entry(name)
        cycles, hindrance = cycles_to_add(record)
        more = {"cycles": cycles, "hindrance": hindrance or self._desk.hindrance(entry, adding=True)}
        return _json({**views.result(record.result), "run": self._listed(entry), "more": more})

    def of_run(self, request: Request) -> Response:
        name, file = request.path_params["run"], request.path_params["file"]
        if file == REPORT:
            policy = {"content-security-policy": _REPORT_POLICY}
            return Response(self._archive.report(name), headers=policy, media_type="text/html")
        saved_as = quote(f"{name}-{file}", safe="", errors="replace")
        headers = {"content-disposition": f"attachment; filename*=utf-8''{saved_as}"}
        if file == JOURNAL:
            return FileResponse(self._archive.place(name) / JOURNAL, headers=headers, media_type="application/jsonl")
        return Response(self._archive.export(name, file), headers=headers, media_type="application/octet-stream")

    def _listed(self, entry: Entry) -> Json:
        return {**asdict(entry), "hindrance": self._desk.hindrance(entry), "gives_noise": self._desk.gives_noise(entry)}


class _Commands:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    async def check(self, _request: Request) -> Response:
        self._desk.check()
        return _json()

    async def find(self, request: Request) -> Response:
        self._desk.find(parse(FindForm, await request.body()).ports)
        return _json()

    async def start(self, request: Request) -> Response:
        form = parse(StartForm, await request.body())
        return _json({"run": await run_in_threadpool(self._desk.start, form)})

    async def resume(self, request: Request) -> Response:
        form = parse(ResumeForm, await request.body())
        return _json({"run": await run_in_threadpool(self._desk.resume, form)})

    async def answer(self, request: Request) -> Response:
        form = parse(AnswerForm, await request.body())
        self._desk.operator.answer(form.prompt, Answer(form.text.strip(), form.command, form.cycle))
        return _json()

    async def value(self, request: Request) -> Response:
        form = parse(AnswerForm, await request.body())
        return _json(await run_in_threadpool(self._desk.operator.try_value, form.prompt, form.text.strip()))

    async def note(self, request: Request) -> Response:
        form = parse(NoteForm, await request.body())
        return _json({"at_once": self._desk.operator.note(form.text.strip())})

    async def pause(self, request: Request) -> Response:
        form = parse(SwitchForm, await request.body())
        self._desk.operator.pause(form.on)
        return _json()

    async def automatic(self, request: Request) -> Response:
        form = parse(SwitchForm, await request.body())
        self._desk.operator.automate(form.on)
        return _json()

    async def stop(self, _request: Request) -> Response:
        self._desk.stop("the operator pressed Stop")
        return _json()
