"""Finds the separator of a file's cells from its first lines."""

import bisect
import itertools
import re
from collections import Counter

from rig import units
from rig.errors import InputError
from rig.files.contents import Hints, quoted
from rig.files.formats.cells import is_commented, is_value, tidy
from rig.files.formats.splitting import split_lines, split_words
from rig.files.questions import Question, way

SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
_SAMPLE = 40_000  # characters
_LEAST_LINES = 5
_NEARLY_AS_GOOD = 0.9  # A separator with this share of the best score wins if it comes earlier in SEPARATORS.
_QUOTED = re.compile(r'(?:^|(?<=[,;|\t ]))"[^",;|\t][^"]*"(?=[,;|\t ]|$)')  # This does not match seconds of arc.


def find_separator(sample: list[str], hints: Hints) -> str:
    """Guess the separator from the header, or else takes the one that gives the most valid values."""
    lines = _without_prose(_first_lines(sample))
    lines = lines[:20] + lines[20:][-60:]
    if all(re.fullmatch(r"\s*[^\s,;|]+\s*", line) for line in lines[1:]) and lines[1:]:
        return "\t"
    unquoted = [_QUOTED.sub('""', line) for line in lines]  # A mark inside quotes is not a separator.
    marks = [mark for mark in "\t;|" if 2 * sum(_is_row_with(mark, line) for line in unquoted) > len(lines)]
    if marks:  # These marks never occur in a number, so they separate cells unless the header shows another mark.
        in_header = [mark for mark in "\t;|," if _is_headed_with(mark, unquoted)]
        if marks[0] in in_header or not in_header or _is_title_over(marks[0], unquoted):
            return marks[0]
        return in_header[0]
    if _headed_with_commas(lines):
        return "\t" if _is_one_column(lines, hints) else ","
    return _best_scoring_separator(lines, hints)


def _is_row_with(mark: str, line: str) -> bool:
    return mark in line.strip() and bool(re.search(r"\d", line))


def _is_headed_with(mark: str, lines: list[str]) -> bool:
    """Return whether the first line is words with this mark between them, and most other lines have it as often."""
    count, first = lines[0].count(mark), lines[0].split(mark)
    if not count or any(is_value(tidy(cell)) for cell in first[:2]):
        return False
    return 2 * sum(line.count(mark) == count for line in lines[1:]) > len(lines) - 1


def _is_title_over(mark: str, lines: list[str]) -> bool:
    """Return whether the first line is a title, such as 'Test 3, bench 2' above rows such as '1;2,5'."""
    cells = [tidy(cell) for line in lines[1:] for cell in line.split(mark)]
    return ", " in lines[0] and all(is_value(cell) or "," not in cell for cell in cells)


def _best_scoring_separator(lines: list[str], hints: Hints) -> str:
    present = [mark for mark in SEPARATORS.values() if any(mark in line.strip() for line in lines[1:] or lines)]
    scores = {mark: sum(_score(line, mark) for line in lines) for mark in [*present, "\t"]}
    best = next(mark for mark in scores if scores[mark] >= _NEARLY_AS_GOOD * max(scores.values()))
    if best == "," and scores.get(" ", 0) >= _NEARLY_AS_GOOD * scores[","] and _spaces_between_numbers(lines):
        return " "
    if best == " " and scores["\t"] >= scores[" "] and _heading_width(lines, " ") < 2:
        return _separator_for_spaced_values(lines)
    return "\t" if best == "," and _is_one_column(lines, hints) else best


def _score(line: str, separator: str) -> float:
    """Score a separator by the share of a line's numeric cells that are valid values after the split."""
    try:
        cells = [cell for row in split_lines(line, separator, 1)[0] for cell in row if cell]
    except InputError:
        return 0.0
    others = [cell for cell in cells if not is_value(cell)]
    values = len(cells) - len(others)
    unsplit = sum(bool(re.search(r"\d\S*[\t;|, ]+[+-]?\d", cell[:200])) for cell in others)
    return values / (values + unsplit) if values else 0.0


def _first_lines(lines: list[str]) -> list[str]:
    """Return as many whole lines as fill the sample, and at least a few even if they are very long."""
    ends = list(itertools.accumulate(map(len, lines)))
    return lines[: max(bisect.bisect(ends, _SAMPLE), _LEAST_LINES)]


def _without_prose(lines: list[str]) -> list[str]:
    """Return the lines that look like rows, and the one above them unless it is prose too."""
    # A line's form has 'w' for each word and '0' for each number.
    forms = [re.sub(r"[^\W\d]+", "w", re.sub(r"[+-]?\d+(\.\d+)?", "0", " ".join(line[:400].split()))) for line in lines]
    counts = Counter(forms)
    rows = [
        at
        for at, (line, form) in enumerate(zip(lines, forms, strict=True))
        if "0" in form
        and not is_commented(line.strip())
        and (form.count("w") < form.count("0") or _repeats(form, counts))
    ]
    if len(rows) < 3:
        return lines
    above = next((line for line in reversed(lines[: rows[0]]) if re.search(r"\w", line)), "")
    is_prose = re.search(r"([^\W\d]+ ){3}[^\W\d]|[a-z]{4}\.$", above) and "," in above and above.count(", ") < 2
    return ([above] if above and not is_prose else []) + [lines[at] for at in rows]


def _repeats(form: str, counts: Counter[str]) -> bool:
    """Return whether a form of line is common enough to be a table row. Lines of prose are few, and all differ."""
    return counts[form] > 2 and 3 * counts[form] > max(counts.values())


def _headed_with_commas(lines: list[str]) -> bool:
    """Return whether the first line is words, and every line has as many commas as it has."""
    counts = {line.count(",") for line in lines}
    return len(counts) == 1 and 0 not in counts and len(lines) > 1 and not re.search(r"\d,\d", lines[0])


def _spaces_between_numbers(lines: list[str]) -> bool:
    """Return whether most lines are like '1 12,5', with decimal commas, and not like '1, 12' or '12 34 56,12 34 57'."""
    spaced = [line for line in lines if re.fullmatch(r"\s*[+-]?\d+(,\d+)?(\s+[+-]?\d+(,\d+)?)+\s*", line)]
    return len(spaced) > len(lines) / 2


def _heading_width(lines: list[str], separator: str) -> int:
    """Return how many cells the line above the first number has."""
    first = next((at for at, line in enumerate(lines) if re.match(r"\s*[+-]?\d", tidy(line))), 0)
    if not first:
        return 0
    cells = split_words(lines[first - 1]) if separator == " " else lines[first - 1].split(separator)
    return len([cell for at, cell in enumerate(cells) if not (at and units.find_unit(cell.strip('" ')))])


def _separator_for_spaced_values(lines: list[str]) -> str:
    """Return the separator for lines that are each one value with spaces in it, or ask if that is unclear."""
    spaced = [line.strip() for line in lines if re.fullmatch(r"\s*[+-]?\d+(\s+[\d.,]+)+\s*", line)]
    if spaced and not _heading_width(lines, " "):
        ways = way("for several columns", separator="space"), way("for one number", separator="tab")
        raise Question(f"{quoted(spaced[0])} could be one value or several.", *ways)
    return "\t"


def _is_one_column(lines: list[str], hints: Hints) -> bool:
    """Return whether lines like 12,5 are one number each."""
    numeric = [tidy(line) for line in lines if re.match(r"\s*[+-]?\d", tidy(line))]
    pairs = [line for line in numeric if "," in line]
    if not pairs or sum(is_value(line) and ", " not in line for line in pairs) < 0.8 * len(pairs):
        return False
    width = _heading_width(lines, ",")
    if hints.decimal or width:
        return width < 2 and hints.decimal != "."
    starts_with_counter = all(line.split(",")[0] == str(number) for number, line in enumerate(pairs[:20], 1))
    if len(pairs) > 2 and starts_with_counter:
        return False
    ways = way("for one number", decimal="comma"), way("for two numbers", separator="comma")
    raise Question(f"{quoted(pairs[0])} could be one number or two.", *ways)
