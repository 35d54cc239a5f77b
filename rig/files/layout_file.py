"""Layout files: the options for reading, stored as TOML, with what is needed to tell whether they fit another file."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from rig.errors import InputError, about, suggestion
from rig.files.contents import Hints, Log, shortened, stretches
from rig.files.formats.cells import is_value
from rig.files.formats.grid import Grid
from rig.files.formats.log_lines import words_in
from rig.files.options import REPEATABLE, Keywords, given_options, pairs, parse_options, parse_rows
from rig.files.questions import Question, as_rows
from rig.files.reader import Source
from rig.textfile import read_toml

FORMAT = 1
# These options take one value, of this type.
_OPTION_TYPES = {"encoding": str, "separator": str, "decimal": str, "header": int, "pattern": str, "transpose": bool}
# These options say where the readings are. If the user changes one, the saved landmarks no longer apply.
_POSITION_OPTIONS = {"rows", "blocks", "header", "pattern", "transpose"}
_CAPTION_ROWS = 2  # above each stretch of chosen rows
_SAMPLE_ROWS = 100  # of readings, which show how such rows are labelled
_FIRST_LINE = "# A Reseat layout. Use it with: rig analyze FILE --layout THIS_FILE\n"


@dataclass(frozen=True)
class Landmarks:
    """The text around the readings in the file for which a layout was saved."""

    headings: list[str] = field(default_factory=list)  # the text of each row that names the columns
    captions: dict[str, str] = field(default_factory=dict)  # the text above the chosen rows, by row number
    other_rows: str = ""  # the rows that are not chosen, but hold numbers as the chosen ones do
    other_columns: str = ""  # the same for the columns of a transposed table, which are its cycles
    labelled_rows: str = ""  # those of `other_rows` whose label, such as 'mean', sets them apart from the chosen rows


@dataclass(frozen=True)
class SavedLayout:
    options: dict[str, Any] = field(default_factory=dict)  # keywords of `rig.analyze`
    landmarks: Sequence[Landmarks] = ()  # one for each table that was read; a file must fit one of them
    path: str = ""

    def overridden_by(self, options: Keywords) -> "SavedLayout":
        """Replace saved options with the given ones. --ignore, --unit and --map add to the saved values instead."""
        given = given_options(options)
        merged = dict(self.options)
        if given.keys() & {"rows", "blocks"}:
            merged = {name: value for name, value in merged.items() if name not in ("rows", "blocks")}
        merged |= given
        ignored = [name for name in self.options.get("ignore", []) if name not in given.get("columns", [])]
        merged["ignore"] = list(dict.fromkeys([*ignored, *given.get("ignore", [])]))
        for name, flag in (("units", "--unit"), ("mapping", "--map")):
            name_is_optional = name == "units"
            saved = pairs(self.options.get(name), flag, bare=name_is_optional)
            merged[name] = saved | pairs(given.get(name), flag, bare=name_is_optional)
        is_moved = any(given[name] != self.options.get(name) for name in given.keys() & _POSITION_OPTIONS)
        return replace(self, options=given_options(merged), landmarks=() if is_moved else self.landmarks)

    def check_fit(self, source: Source, hints: Hints) -> None:
        """Refuse a file in which a heading has moved or changed, or which has further rows of readings."""
        if not self.landmarks:
            return
        misfits: list[tuple[str, int | None] | None]
        try:
            current = landmarks_of(source, hints)
            misfits = [_first_difference(saved, current) for saved in self.landmarks]
        except InputError as error:
            question = error if isinstance(error, Question) else Question(str(error))
            misfits = [(question.problem.rstrip("."), question.row)]
        if misfits[0] and all(misfits):
            problem, row = misfits[0]
            raise Question(
                f"the layout {self.path} does not fit this file: {problem}. Give the options for this file, and save "
                "them with --save-layout.",
                row=row,
            )


def load_layout(path: str | Path) -> SavedLayout:
    stored = read_toml(Path(path))
    with about(path):
        version = stored.pop("layout_format", None)
        if not isinstance(version, int):
            raise InputError("is not a layout file, since it has no layout_format. --save-layout writes one.")
        if version > FORMAT:
            raise InputError(f"has layout format {version}, from a later release of Reseat. Upgrade Reseat to use it.")
        tables = stored.pop("saved_for", [])
        options = {name: _checked(name, value) for name, value in stored.items()}
        parse_options({**options, "sheet": None})  # This checks the values. A layout may name several sheets.
        return SavedLayout(options, _stored_landmarks(tables), str(path))


def layout_text(options: Keywords, landmarks: Sequence[Landmarks]) -> str:
    """Return the content of a layout file. Of `options`, only those for reading are stored."""
    given = given_options(options)
    stored = {name: given[name] for name in (*_OPTION_TYPES, *REPEATABLE) if name in given}
    return _FIRST_LINE + tomli_w.dumps({"layout_format": FORMAT, **stored, "saved_for": list(map(asdict, landmarks))})


def landmarks_of(source: Source, hints: Hints) -> Landmarks:
    log, cells = source.read(hints), source.cells(hints)
    grid = cells if isinstance(cells, Grid) else None
    if "transposed" in log.form:
        names = [_join_cells(column.name for column in log.columns)]
        return _transposed_landmarks(names, grid, hints) if grid else Landmarks(names)
    headings = [_text_of_row(source, hints, grid, row) for row in log.headings]
    if not grid:
        headings = [_join_cells(column.name for column in log.having("reading"))]
    if not hints.rows:
        return Landmarks(headings)
    starts = [first for first, _ in hints.rows if first <= log.rows[-1]]
    caption_rows = {first - step for first in starts for step in range(1, _CAPTION_ROWS + 1)}
    caption_rows = {row for row in caption_rows if row > 0 and not hints.chooses(row)}
    captions = {str(row): _text_of_row(source, hints, grid, row) for row in sorted(caption_rows)}
    if not grid:
        return Landmarks(headings, captions, _as_ranges(_lines_like(source, hints, log)))
    other_rows = _rows_like(grid, log, hints)
    labelled_rows = _rows_with_other_labels(grid, log, other_rows)
    return Landmarks(headings, captions, _as_ranges(other_rows), labelled_rows=_as_ranges(labelled_rows))


def _transposed_landmarks(headings: list[str], grid: Grid, hints: Hints) -> Landmarks:
    """Note the rows and columns that hold numbers and are not chosen. They could be further channels or cycles."""
    has_number = ~np.isnan(grid.numbers)
    rows = grid.lines[has_number.any(axis=0)].tolist()
    columns = (np.flatnonzero(has_number.any(axis=1)) + 1).tolist()
    chosen_columns = set(hints.column_numbers(grid.width))
    return Landmarks(
        headings,
        other_rows=_as_ranges([row for row in rows if not hints.chooses(row)]),
        other_columns=_as_ranges([column for column in columns if column not in chosen_columns]),
    )


def _as_ranges(numbers: Sequence[int]) -> str:
    return as_rows(stretches(np.array(numbers, dtype=np.intp)))


def _join_cells(cells: Iterable[str]) -> str:
    return " | ".join(cells).rstrip(" |")


def _text_of_row(source: Source, hints: Hints, grid: Grid | None, number: int) -> str:
    if grid is None:
        return source.text(hints.encoding)[0].split("\n", number)[number - 1].strip()
    cells = grid.row(int(grid.lines.searchsorted(number)))
    return " ".join(filter(None, cells)) if grid.form.get("separator") == "space" else _join_cells(cells)


def _rows_like(grid: Grid, log: Log, hints: Hints) -> list[int]:
    """Return the rows that are not chosen, and have a number in a column of readings or only numbers."""
    places = [place for column in log.having("reading") for place in column.places]
    is_excluded = np.isin(grid.lines, list(log.left_out))
    has_only_numbers = grid.filled.any(axis=0) & (grid.filled == ~np.isnan(grid.numbers)).all(axis=0)
    candidates = np.flatnonzero(is_excluded & (has_only_numbers | grid.filled[places].any(axis=0)))
    return [
        int(grid.lines[row])
        for row in candidates.tolist()
        if not hints.chooses(grid.lines[row])
        and (has_only_numbers[row] or any(is_value(grid.cell(row, place)) for place in places))
    ]


def _rows_with_other_labels(grid: Grid, log: Log, rows: Sequence[int]) -> list[int]:
    """Return those of `rows` that have words to the left of the readings which the rows of readings do not have."""
    first_place = min((place for column in log.having("reading") for place in column.places), default=0)

    def words_of(line: int) -> set[str]:
        cells = grid.row(int(grid.lines.searchsorted(line)))[:first_place]
        return set(words_in(" ".join(cells)))

    usual_words = set().union(*map(words_of, log.rows[:_SAMPLE_ROWS].tolist()))
    return [row for row in rows if words_of(row) - usual_words]


def _lines_like(source: Source, hints: Hints, log: Log) -> list[int]:
    """Return the lines that are not chosen, and are a bare number or have the words of a line that was read."""
    lines = source.text(hints.encoding)[0].split("\n")
    templates = {_without_numbers("0"), *(_without_numbers(lines[row - 1]) for row in log.rows.tolist())}
    not_chosen = [row for row in sorted(log.left_out) if not hints.chooses(row)]
    return [row for row in not_chosen if _without_numbers(lines[row - 1]) in templates]


def _without_numbers(text: str) -> str:
    """Replace every number in a text with 0, since dates, serial numbers and readings differ from file to file."""
    return " ".join(re.sub(r"[-+]?\d[-+\d.,:/]*", " 0 ", text).split())


def _first_difference(saved: Landmarks, current: Landmarks) -> tuple[str, int | None] | None:
    """Describe the first difference between two sets of landmarks, and give its row."""
    for row, text in saved.captions.items():
        now = current.captions.get(row)
        if now is None:
            return f"the file has no readings below row {row}", int(row)
        if _without_numbers(now) != _without_numbers(text):
            return f"row {row} was {_quoted_or_empty(text)}, and is now {_quoted_or_empty(now)}", int(row)
    if current.headings != saved.headings:
        was, now = (_quoted_or_empty(" / ".join(each.headings), 200) for each in (saved, current))
        return f"the headings were {was}, and are now {now}", None
    if number := _first_new(saved.other_rows, current.other_rows) or _first_no_longer_labelled(saved, current):
        return f"row {number} looks like a further row of readings, which the layout would exclude", number
    if number := _first_new(saved.other_columns, current.other_columns):
        return f"column {number} looks like a further cycle, which the layout would exclude", None
    return None


def _first_new(saved: str, current: str) -> int | None:
    """Return the first number that is in the ranges `current` and not in the ranges `saved`."""
    is_saved = _in_ranges(saved)
    return next((number for number in _each_number(current) if not is_saved(number)), None)


def _first_no_longer_labelled(saved: Landmarks, current: Landmarks) -> int | None:
    """Find a row of readings where the saved file had a row such as the mean. A longer test has such a row."""
    was_labelled, is_labelled = _in_ranges(saved.labelled_rows), _in_ranges(current.labelled_rows)
    return next((row for row in _each_number(current.other_rows) if was_labelled(row) and not is_labelled(row)), None)


def _each_number(ranges: str) -> Iterator[int]:
    for first, last in parse_rows(ranges) if ranges else []:
        yield from range(first, last + 1)


def _in_ranges(ranges: str) -> Callable[[int], bool]:
    parsed = parse_rows(ranges) if ranges else []
    return lambda number: any(first <= number <= last for first, last in parsed)


def _quoted_or_empty(text: str, most: int = 60) -> str:
    return f"'{shortened(text, most)}'" if text else "empty"


def _checked(name: str, value: object) -> object:
    if name in REPEATABLE:
        texts = [value] if isinstance(value, str) else value
        if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
            raise InputError(f'{name} must be a list of texts in quotes, as in {name} = ["..."].')
        return texts
    if name not in _OPTION_TYPES:
        raise InputError(f"there is no key '{name}' in a layout. {suggestion(name, [*_OPTION_TYPES, *REPEATABLE])}")
    if type(value) is not _OPTION_TYPES[name]:
        wanted = {str: "a text in quotes", int: "a whole number", bool: "true or false"}[_OPTION_TYPES[name]]
        raise InputError(f"{name} must be {wanted}.")
    return value


def _stored_landmarks(tables: object) -> list[Landmarks]:
    from pydantic import TypeAdapter, ValidationError

    try:
        landmarks = TypeAdapter(list[Landmarks]).validate_python(tables)
        for each in landmarks:  # Parsing checks the row numbers.
            for ranges in [*each.captions, *filter(None, [each.other_rows, each.other_columns, each.labelled_rows])]:
                parse_rows(ranges)
    except (ValidationError, InputError):
        raise InputError("its table [[saved_for]] is damaged. Remove it, or save the layout again.") from None
    return landmarks
