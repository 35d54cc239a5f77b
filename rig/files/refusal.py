"""What a user is told when a file can be read in more than one way: the problem, the place and the options."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from rig.errors import InputError, about
from rig.files.contents import Hints, Log
from rig.files.options import Keywords, parse_options, with_way
from rig.files.preview import WHOLE_FILE, Preview, preview_of
from rig.files.preview_text import grid_text
from rig.files.questions import STATE_THE_LAYOUT, Question, Way, advice, list_of
from rig.files.reader import Source

_SHORT_FILE_ROWS = 20  # A refusal shows the whole of a file with up to this many rows.
_MOST_ROWS_SHOWN = 24
# These options say what the numbers mean, and not which cells hold them, so the grid would not help.
_ABOUT_MEANING = {"units", "limits", "kind"}


@contextmanager
def explaining(source: Source, options: Keywords) -> Iterator[None]:
    """Name the source in any InputError, and add a part of the grid and the suggestions to a question."""
    with about(source.name):
        try:
            yield
        except Question as question:
            raise InputError(_refusal(source, options, question)) from None


def preview_with_question(source: Source, options: Keywords, question: Question, whole: int = WHOLE_FILE) -> Preview:
    hints = parse_options(options)
    log = _read_or_none(source, hints)
    ways = _ways_by_reading_count(source, options, question)
    if hints.sheet is None and ways and (sheet := dict(ways[0].options).get("sheet")):
        hints = replace(hints, sheet=sheet)  # Until the user chooses, show the sheet with the most readings.
    preview = preview_of(source, hints, log, whole, [question.row] if question.row else [])
    return replace(preview, problem=question.problem, suggestions=ways)


def _refusal(source: Source, options: Keywords, question: Question) -> str:
    if question.row is None and question.ways and dict(question.ways[0].options).keys() <= _ABOUT_MEANING:
        return question.problem + advice(_ways_by_reading_count(source, options, question))
    preview = preview_with_question(source, options, question, _SHORT_FILE_ROWS)
    nearest = sorted(preview.rows, key=lambda row: abs(row.number - (question.row or 0)))[:_MOST_ROWS_SHOWN]
    grid = grid_text(replace(preview, rows=sorted(nearest, key=lambda row: row.number)))
    if "sheet" in preview.form:
        grid = f"Sheet '{preview.form['sheet']}'\n{grid}"
    closing = f"{STATE_THE_LAYOUT}\n--preview shows how each cell is then read."
    return "\n\n".join(filter(None, [question.problem, grid, list_of(preview.suggestions), closing]))


def _ways_by_reading_count(source: Source, options: Keywords, question: Question) -> list[Way]:
    """Read the file once with each suggestion, and sort the suggestions by how many readings they keep."""
    ways = []
    for way in question.ways:
        try:
            given = with_way(options, way)
            ways.append(replace(way, readings=source.read(parse_options(given)).reading_count))
        except Question as next_question:
            if next_question.ways and next_question.problem != question.problem:  # The suggestion solves this problem.
                ways.append(way)
        except InputError:
            continue
    return sorted(ways, key=lambda way: -(way.readings or 0))


def _read_or_none(source: Source, hints: Hints) -> Log | None:
    with suppress(InputError):
        return source.read(hints)
    return None
