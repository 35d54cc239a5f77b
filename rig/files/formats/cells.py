"""One cell: a number as people write it, with its unit if it has one."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from rig import units
from rig.errors import InputError
from rig.files.contents import quoted
from rig.files.formats.dates import is_moment
from rig.files.questions import Question, way

SEXAGESIMAL = "dms"  # This is used as the unit of degrees, minutes and seconds. The values are in arcsec.
OVERLOAD = 9e37  # SCPI instruments log 9.9E37 for an overload and 9.91E37 for no reading
_LONGEST_VALUE = 60  # characters
_MISSING = r"[+-]?nan(?:\(ind\))?|n/?a|n\.a\.?|#n/a|#nv|<na>|null|none|missing|-?1\.#(?:ind|qnan)0*"
_OVERLOADED = r"[+-]?(?:inf(?:inity)?|∞|ovld|ovl|ol|over ?(?:load|range|flow)|f{6,8}|1\.#inf0*)"
ABSENT = f"{_MISSING}|{_OVERLOADED}"  # the words that programs, instruments and people write in place of a reading
_IS_ABSENT = re.compile(ABSENT, re.IGNORECASE).fullmatch
_COMMENT = re.compile(r"#(?!\d+$)|//|%|/\*|<!--|REM\b|(?:[;!]+|\*{2,}|(?:[*']|--)(?= ))(?! *[+-]?[\d.])")

_TO_ASCII = str.maketrans(
    "０１２３４５６７８９．，＋－：−–‐‑\xa0\u202f\u2009\u3000", "0123456789.,+-:----    ", "\u200b\u200e\u200f\ufeff"
)
_PLAIN = {
    mark: re.compile(rf"[+-]?(?:\d+[{mark}]?\d*|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?", re.ASCII).fullmatch
    for mark in ".,"
}
# The groups are the sign, the digits, the exponent and the rest, which may be a unit.
_NUMBER_AND_REST = re.compile(
    r"'?([+-]?) ?((?:\d|[.,]\d)(?:[\d.,]|[ '’](?=\d{3}(?!\d)))*)([eE][+-]?\d+)? ?(.*)", re.ASCII
)
_GROUPED = re.compile(r"[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
_DECIMAL_OR_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_MINUTES_AND_SECONDS = re.compile(r"([+-]?)(\d{1,2} ?['′’] ?\d.*)", re.ASCII)


class Value(NamedTuple):
    number: float
    unit: str | None


@dataclass(frozen=True)
class DecimalMark:
    """The decimal mark of a file, which is a point or a comma."""

    mark: str = "."
    stated: bool = False  # If the user stated the mark, the other mark can only group thousands.

    def plain(self, text: str) -> float:
        """Return the value of a plain number, without a unit or grouped thousands, and NaN for any other cell."""
        if len(text) < _LONGEST_VALUE and _PLAIN[self.mark](text):
            number = float(text.replace(",", "."))
            if abs(number) < OVERLOAD:
                return number
        return math.nan


def tidy(text: str) -> str:
    """Strip a cell, and replace full-width digits, Unicode minus signs and special spaces with ASCII."""
    return (text if text.isascii() else text.translate(_TO_ASCII)).strip()


def decimal_mark(cells: Iterable[str], stated: str | None, separator: str = "") -> DecimalMark:
    """Return the decimal mark that most numbers use. Numbers such as 1,250, which are ambiguous, do not count."""
    if stated:
        return DecimalMark(stated, stated=True)
    sure: Counter[str] = Counter()
    unsure: Counter[str] = Counter()
    for cell in cells:
        match = _NUMBER_AND_REST.fullmatch(cell)
        if not match:
            continue
        _, digits, exponent, rest = match.groups()
        if (not rest or units.find_unit(rest)) and re.fullmatch(r"\d*[.,]\d+", digits):
            votes = unsure if _DECIMAL_OR_THOUSANDS.fullmatch(digits) and not exponent else sure
            votes["," if "," in digits else "."] += 1
        elif seconds := re.fullmatch(r"°.{2,9}\d([.,])\d+\D{0,2}", rest):
            sure[seconds[1]] += 1
    # Spreadsheets write semicolons exactly where the comma is the decimal mark.
    by_semicolons = separator == ";" and unsure[","] and not sure["."] and not unsure["."]
    return DecimalMark("," if sure[","] > sure["."] or by_semicolons else ".")


def absence(text: str) -> Literal["missing", "overload"] | None:
    """Tell whether a cell marks a missing reading or an overload. Minitab writes * and SAS a point."""
    if _IS_ABSENT(text):
        return "overload" if re.fullmatch(_OVERLOADED, text, re.IGNORECASE) else "missing"
    if (
        re.fullmatch(r"[+-]?\d[.,]?\d*[eE]\+?\d\d\d?", text[:_LONGEST_VALUE])
        and abs(float(text.replace(",", "."))) >= OVERLOAD
    ):
        return "overload"
    return "missing" if text in ("-", "--", "---", "—", "*", ".") else None


def is_commented(text: str) -> bool:
    """Return whether a line or cell opens a comment. '#7' is a cycle's number, and '* 7.1' a marked reading."""
    return bool(_COMMENT.match(text)) and not _IS_ABSENT(text)


def uncommented(text: str) -> str:
    return re.sub(r"^(?:REM\b|[#/%*;!'<-])+ *| *(?:\*/|-->)$", "", text) if is_commented(text) else text


def read_value(text: str, decimal: DecimalMark) -> Value | None:
    """Parse a number or an angle. Return None for other text, and raise for a wrong or ambiguous number."""
    if len(text) > _LONGEST_VALUE:
        return None
    if text[:1] == text[-1:] == "'":  # These are quotation marks, and not minutes of arc.
        text = text[1:-1]
    minutes = _MINUTES_AND_SECONDS.fullmatch(text)
    angle = units.parse_sexagesimal(f"{minutes[1]}0°{minutes[2]}" if minutes and not text[-1].isdigit() else text)
    if angle is not None:
        return Value(round(angle / units.ARCSEC, 7), SEXAGESIMAL)
    match = _NUMBER_AND_REST.fullmatch(text)
    if not match:
        return None
    sign, written_digits, exponent, rest = match.groups("")
    unit = units.find_unit(rest) if rest else None
    if rest and not unit:
        return None
    digits = _digits(written_digits, decimal, has_exponent=bool(exponent))
    if digits is None:
        return None
    number = float(sign + digits + exponent)
    if abs(number) >= OVERLOAD:
        raise InputError(f"{quoted(text)} is too large to be a reading.")
    return Value(number, unit.name if unit else None)


def _digits(text: str, decimal: DecimalMark, has_exponent: bool) -> str | None:
    """Remove grouped thousands and write a decimal point: '1.234,5' gives '1234.5'."""
    if _DECIMAL_OR_THOUSANDS.fullmatch(text) and decimal.mark not in text and not has_exponent:
        if decimal.stated:
            return re.sub("[.,]", "", text)
        raise ask_about_decimal_mark(
            f"{quoted(text)} could mean {text.replace(',', '.')} or {re.sub('[.,]', '', text)}."
        )
    if re.fullmatch(r"\d*[.,]?\d*", text):
        return text.replace(",", ".")
    grouped = _GROUPED.fullmatch(text)
    return text.replace(grouped[1], "").replace(",", ".") if grouped else None


def ask_about_decimal_mark(problem: str) -> Question:
    return Question(problem, *(way(f"if the {mark} is the decimal mark", decimal=mark) for mark in ("comma", "point")))


def is_value(text: str) -> bool:
    """Return whether a cell holds a number, an angle, a date or a time (even a faulty one), or a word like 'NaN'."""
    if _IS_ABSENT(text):
        return True
    if not text or (text[0].isalpha() and not text[-1].isdigit()):
        return False
    try:
        return (
            bool(_PLAIN["."](text[:_LONGEST_VALUE])) or is_moment(text) or read_value(text, DecimalMark()) is not None
        )
    except InputError:
        return True


def resembles_number(text: str) -> bool:
    """Return whether a cell is a damaged number, such as '(22.3)', '12.5x' or 'ca. 4.1', and not a remark."""
    return bool(re.fullmatch(r"[^\d]{0,4}\d+[.,]\d+[^\d]{0,10}|[^\w#]{1,2}\d+\W?|\d+-|\d+ [^\d\s]{1,8}", text[:40]))
