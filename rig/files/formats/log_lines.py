"""Splits a line of a log into words and numbers, and tells a log from a table."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from rig import units
from rig.files.formats.cells import ABSENT, is_commented, is_value, tidy
from rig.files.formats.dates import is_moment
from rig.files.formats.splitting import split_words

_LONGEST_LINE = 2000  # characters that are parsed
_MOMENT = r"(?:\d{1,4}([-/.])\d\d?\2\d{2,4}[T ]?)?\d\d?:\d\d:\d\d(?:[.,]\d+|:\d{3})?(?: ?[AP]M|Z|[+-]\d\d:?\d\d)?"
_DATE = r"\d{4}([-/.])\d\d?\3\d\d?|\d\d?([/.])\d\d?\4\d{4}"
_STAMP = re.compile(
    rf"^(\W*(?:[A-Za-z]{{3}} +){{0,2}}(?:\d\d? (?=\d\d:))?)(?:{_MOMENT}|{_DATE}|\d\d?:\d\d(?: ?[AP]M|(?= )))"
)
_ANGLE = r"""[+-]?\d+ ?° ?\d\d? ?['′] ?\d\d?(?:[.,]\d+)?(?:["″]|'')?|\d+:\d\d:\d\d(?:\.\d+)?"""
# A dash is a sign in 'Z-0.2' and in 'z: - 0.2', but not in 'run-2', '1-2' or 'run 2 - 0.2'.
_SIGN = r"(?:(?<!\d)(?:(?<![^\W\d]{2})|(?=.\d*[.,]\d))[+-]|(?<=[:=])[+-] +|(?<=[:=] )[+-] +)?"
_NUMBER = {
    mark: re.compile(
        rf"{_ANGLE}|(?i:(?<![\w/])(?:{ABSENT})(?![\w/]))|{_SIGN}(?:\d+(?:{decimals})?|(?<![\w.])\.\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, decimals in {".": r"\.\d+", ",": r"[.,]\d+"}.items()
}
_UNIT = re.compile(r""" ?(°[CF]|[^\W\d]+|[°″′"'])(?![\w/²³]| ?[:=])""")
_QUOTED = re.compile(r"""(?<![\w.°′'"])(["'])(?=\S)(.*?)\1(?!\w)""")
_QUOTED_REMARK = re.compile(r'(?<=[,;\t])"[^\W\d][^"=]*"(?=[,;\t]|$)')  # a whole cell, but not the first
_NUMBER_AMONG_WORDS = re.compile(r"\d\.\d|[:=] *[+-]?\d|[:=]$")


@dataclass(frozen=True)
class Line:
    number: int
    stamp: str  # the date or time with which it opens
    leads: tuple[str, ...]  # the text before each number
    cells: tuple[str, ...]  # the numbers, each with its unit
    tail: str  # the text after the last number

    @cached_property
    def words(self) -> list[str]:
        return words_in(" ".join(self.leads))


def words_in(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", text)


def parse_line(text: str, number: int, mark: str) -> Line:
    """Split a line into its numbers and the text around them.

    Paired quotation marks are dropped, so that they are not read as seconds or minutes of arc.
    """
    text = without_colours(text[:_LONGEST_LINE])
    stamp = ""
    if stamped := _STAMP.match(text):
        stamp, text = stamped[0][len(stamped[1]) :], text[stamped.end() :].lstrip("]:> ")
    text = _QUOTED.sub(r"\2", text)
    leads, cells, position = [], [], 0
    while match := _NUMBER[mark].search(text, position):
        leads.append(" ".join(text[position : match.start()].split()))
        position = end_of_unit(text, match.end())
        cells.append(re.sub(r"^([+-]) +", r"\1", text[match.start() : position]))
    return Line(number, stamp, tuple(leads), tuple(cells), text[position:].rstrip())


def without_colours(text: str) -> str:
    """Tidy a line, and remove the codes with which a terminal colours it."""
    return tidy(re.sub(r"\x1b\[[\d;]*m", "", text))


def end_of_unit(text: str, end: int) -> int:
    """Return where the unit after a number ends, or `end` if no unit follows.

    'in' and 'min' are also ordinary words, and a single letter may name the next number.
    """
    unit = _UNIT.match(text, end)
    if not unit or not units.find_unit(unit[1]) or unit[1].lower() in ("min", "second"):
        return end
    is_word = unit[1] == "in" or (len(unit[1]) == 1 and unit[1].isupper())
    return end if is_word and re.match(r" *[\w+-]", text[unit.end() :]) else unit.end()


def holds_a_table(lines: Sequence[str]) -> bool:
    """Return whether three consecutive lines, or the last two, are table rows with each number in its own cell."""
    lines = [tidy(line[:_LONGEST_LINE]) for line in lines if re.search(r"\w", line)]
    # The commas in a time such as '10:00:01,250' and in a quoted remark do not separate cells.
    lines = [_QUOTED_REMARK.sub("remark", re.sub(r"(?<=:\d\d),(?=\d{3} )", ".", line)) for line in lines]
    for separator in (",", "\t", ";", r"\|", r"\s{2,}", None):
        header_width = row_count = 0
        for line in lines:
            cells = re.split(separator, line.strip("|")) if separator else split_words(line)
            cells = [_unquoted(cell) for cell in cells]
            if not any(map(is_value, cells)):
                is_prose = re.search(r"[:=]$|\d\.\d", " ".join(cells))
                header_width, row_count = (0 if is_prose else len(cells)), 0
            elif not is_commented(line) and (header_width == len(cells) > 1 or _is_row(cells, separator is None)):
                row_count += 1
            else:
                header_width = row_count = 0
            if row_count > 2:
                return True
        if row_count > 1:
            return True
    return False


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    return cell.removeprefix('"').removesuffix('"').strip() if cell.count('"') == 2 else cell


def _is_row(cells: list[str], spaced: bool) -> bool:
    """Return whether cells form a table row. If spaces separate them, a few names come first and then numbers."""
    cells = [cell for cell in cells if not is_moment(cell) or ":" not in cell]
    words = [cell for cell in cells if cell and not is_value(cell)]
    if len(words) == len(cells) or any(_NUMBER_AMONG_WORDS.search(word) for word in words):
        return False
    are_values = [is_value(cell) for cell in itertools.dropwhile(words.__contains__, cells)]
    name_count = len(cells) - len(are_values)
    has_number_after_word = (False, True) in itertools.pairwise(are_values)
    return not spaced or (not has_number_after_word and 2 * name_count < len(cells))
