"""The lines of a log that contain the user's --pattern, as a table with a column for each field."""

import re

from rig.errors import InputError
from rig.files.contents import NOT_CHOSEN, Hints, StrayRow, quoted
from rig.files.formats.cells import DecimalMark
from rig.files.formats.console_log import lines_not_read
from rig.files.formats.grid import Block, Grid, Records
from rig.files.formats.log_lines import end_of_unit, without_colours, words_in
from rig.files.questions import Question, way
from rig.files.words import mentions_statistic
from rig.result import Finding
from rig_drivers import BadRequest, text_pattern

NO_MATCH = "without the pattern"
_NUMBER_CONTINUES = re.compile(r"[.,]\d|[OoIl]\d")  # After a match, this shows that the number is cut short.


def read_by_pattern(text: str, hints: Hints, form: dict[str, str]) -> Records:
    pattern, mark = without_colours(hints.pattern or ""), hints.decimal or "."
    names, search = _names(pattern), _compiled(pattern, mark)
    lines = {number: without_colours(line) for number, line in enumerate(text.split("\n"), 1) if line.strip()}
    rows, labels, left_out = {}, {}, {}
    for number, line in lines.items():
        if not hints.chooses(number):
            left_out[number] = NOT_CHOSEN
        elif match := search.search(line):
            _check_match(match, number, hints)
            ends = (end_of_unit(line, match.end(group)) for group in range(1, len(names) + 1))
            rows[number] = [_cell(line[match.start(group) : end]) for group, end in enumerate(ends, 1)]
            labels[number] = " ".join(words_in(line[: match.start()]))
        else:
            left_out[number] = NO_MATCH
    if not rows:
        raise InputError(
            f"has no line that contains the pattern {quoted(pattern)}. Copy a line of readings, and write {{name}} in "
            "the place of each reading and {number} in the place of any other number."
        )
    strays = []
    for number in _lines_of_statistics(labels):
        strays.append(StrayRow(number, labels[number], dict(enumerate(rows.pop(number))), is_a_row=True))
        left_out[number] = f"labelled {quoted(labels[number])}"
    decimal = DecimalMark(mark, stated=True)
    grid = Grid([Block.of(list(rows.values()), list(rows), decimal)], decimal, {**form, "format": "log"})
    unmatched = {number: lines[number] for number, why in left_out.items() if why == NO_MATCH}
    findings = _near_misses(pattern, unmatched)
    return Records(grid, names, left_out=left_out, between=lines, findings=findings, strays=strays)


def _lines_of_statistics(labels: dict[int, str]) -> list[int]:
    """Return the lines whose words before the pattern name a statistic, unless most of the lines have such words."""
    of_statistics = {label for label in set(labels.values()) if mentions_statistic(label)}
    numbers = [number for number, label in labels.items() if label in of_statistics]
    return numbers if 2 * len(numbers) < len(labels) else []


def _names(pattern: str) -> list[str]:
    names = text_pattern.field_names(pattern)
    if not names or not all(names) or len(set(names)) < len(names):
        raise InputError(
            f"--pattern {quoted(pattern)} needs a field such as {{x}} for each reading, each with a different name, "
            "and {number} for any other number. A pattern is not a regular expression."
        )
    return names


def _compiled(pattern: str, mark: str) -> re.Pattern[str]:
    """Compile the pattern so that no match starts inside a number or word. That also keeps the search linear."""
    if re.match(r"\{\w*\}|[\d.]", pattern):
        start = r"(?<![\d.])(?<![-+])"
    else:
        start = r"(?<![A-Za-z])" if pattern[0].isalpha() else ""
    try:
        return re.compile(start + text_pattern.expression(pattern, mark), re.ASCII)
    except BadRequest as error:
        raise InputError(f"--{error}") from None


def _check_match(match: re.Match[str], number: int, hints: Hints) -> None:
    line = match.string
    if match.re.search(line, match.end()):
        raise Question(
            f"row {number} contains the pattern more than once. Add the words that tell the reading from the other "
            "numbers, or give each reading a field.",
            row=number,
        )
    first, last = match[1], match[match.re.groups]
    after = line[match.end() :][:2] if match.end() == match.end(match.re.groups) else ""
    before = line[: match.start()][-2:] if match.start() == match.start(1) else ""
    comma_after = re.fullmatch(r",\d", after) and "." not in last
    comma_before = re.fullmatch(r"\d,", before) and first.isdecimal()
    if (comma_after or comma_before) and not hints.decimal:
        ways = (
            way("if the comma is the decimal mark", decimal="comma"),
            way("if the comma separates numbers", decimal="point"),
        )
        raise Question(f"row {number} has a comma between digits, beside a field of the pattern.", *ways, row=number)
    if _NUMBER_CONTINUES.fullmatch(after) and after[0] != ",":
        raise Question(f"row {number}: the number {quoted(last + after)} is damaged. Correct it.", row=number)


def _cell(text: str) -> str:
    return re.sub(r"^([+-]) +", r"\1", text)


def _near_misses(pattern: str, unmatched: dict[int, str]) -> list[Finding]:
    """Warn of lines with all the pattern's words, in which a reading may be missing or out of range."""
    words = set(re.findall(r"[^\W\d_]+|[:=]", re.sub(r"\{\w*\}", " ", pattern)))
    with_all_words = [number for number, line in unmatched.items() if words <= set(re.findall(r"[^\W\d_]+|[:=]", line))]
    return lines_not_read(with_all_words, unmatched) if words - {":", "="} else []
