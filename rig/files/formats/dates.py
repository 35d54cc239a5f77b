"""Dates and times of day, as seconds. They serve only to look for drift, so a doubtful one is not used."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rig.files.contents import Floats, span

DAY = 86400.0  # s
DATE, TIME_OF_DAY = "date", "time of day"  # the notes on a column of times
_EPOCH = date(1970, 1, 1).toordinal()
_ORDERS = ("dmy", "mdy")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# The groups a, b and c are the three parts of a date, in the order in which they are written.
_MOMENT = re.compile(
    r"(?:(?P<a>\d{1,4}|[a-z]{3,9})(?:[-/.年]|[.,]? )(?P<b>\d{1,2}|[a-z]{3,9})(?:[-/.月]|[.,]? )(?P<c>\d{1,4})日?)?"
    r"(?:(?:^|[t ]|, ) *(?P<h>\d{1,2}):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d)(?:[.,:](?P<fraction>\d{1,30}))?)?"
    r" ?(?P<half>[ap]m)? ?(?:z|utc|(?P<zone>[+-]\d\d):?(?P<zone_m>\d\d))?)?",
    re.ASCII | re.IGNORECASE,
)
_NUMERIC_DATE = re.compile(r"\d{4}年|\d{4}([-/.]) ?\d+\1|\d\d?([-/.]) ?\d+\2 ?\d\d", re.ASCII)


def is_moment(text: str) -> bool:
    match = _MOMENT.fullmatch(text) if text else None
    if not match or int(match["h"] or 0) > 23:
        return False
    if match["a"] and match["a"].isdigit() and match["b"].isdigit() and not _NUMERIC_DATE.match(text):
        return False
    return not match["a"] or any(_day(match, order) is not None for order in _ORDERS)


def has_date(text: str) -> bool:
    match = _MOMENT.fullmatch(text)
    return bool(match and match["a"])


def could_be_angle(text: str) -> bool:
    """Return whether a time or a date is written as an angle could be, such as 12:34:56 or 12-11-26."""
    return bool(re.fullmatch(r"\d{1,3}([-:])\d\d?\1\d\d?([.,]\d+)?", text))


def seconds(texts: Sequence[str]) -> Floats | None:
    """Convert dates (counted from 1970) or times to seconds.

    Returns None if a cell is neither, or if day and month cannot be told apart.
    """
    chars = np.array(texts, dtype="S" if "".join(texts).isascii() else "U")
    codes = chars.view(np.uint8 if chars.dtype.kind == "S" else np.uint32).reshape(len(chars), -1)
    digits: NDArray[Any] = codes - ord("0")
    forms = (codes - digits * (digits < 10)).view(chars.dtype).ravel()  # A cell's form has 0 for every digit.
    clock, days = np.empty(len(chars)), np.zeros((len(_ORDERS), len(chars)))
    unread, has_dates = np.ones(len(chars), dtype=bool), set()
    while unread.any():  # A million cells have only a few forms, so all cells of one form are read at once.
        first = int(unread.argmax())
        match = _MOMENT.fullmatch(texts[first]) if texts[first] else None
        if not match:
            return None
        has_this_form = forms == forms[first]
        rows, unread = np.flatnonzero(has_this_form), unread & ~has_this_form
        part = digits if len(rows) == len(digits) else digits[rows]
        clock[span(rows)] = _clock(match, part)
        has_dates.add(bool(match["a"]))
        if match["a"]:
            # Parsing a date is slow, so it is done only in the rows where the date changes.
            date_keys = sum(_number(match, part, name) * 32**at for at, name in enumerate("abc"))
            changes = np.flatnonzero(np.diff(date_keys, prepend=-1))
            lengths = np.diff(changes, append=len(rows))
            days[:, span(rows)] = np.repeat([_days(texts[row]) for row in rows[changes]], lengths, axis=0).T
    candidates = [each * DAY + clock for each in days if not np.isnan(each + clock).any()]
    agree = candidates and len(has_dates) == 1 and np.ptp(candidates[0] - candidates[-1]) == 0
    return candidates[0] if agree else None


def past_midnight(clock: Floats) -> Floats:
    """Add a day to the times of day wherever the clock jumps back by more than half a day."""
    return clock + DAY * np.cumsum(np.diff(clock, prepend=clock[0]) < -DAY / 2)


def _number(match: re.Match[str], digits: NDArray[Any], name: str) -> NDArray[Any]:
    """Return the number in a regex group for each row that has the form of `match`, or 0 if the group is empty."""
    number: NDArray[Any] = np.zeros(len(digits), np.int32 if len(match[name] or "") < 7 else np.float64)
    if not (match[name] or "").lstrip("+-").isdigit():
        return number
    for at in range(*match.span(name)):
        if match.string[at].isdigit():
            number *= 10
            number += digits[:, at]
    return number


def _clock(match: re.Match[str], digits: NDArray[Any]) -> Floats:
    hour, minute, second = (_number(match, digits, name) for name in "hms")
    if hour.max() > 24 or minute.max() > 59 or second.max() > 60:
        return np.full(len(digits), np.nan)
    if match["half"]:
        hour = hour % 12 + (12 if match["half"].lower() == "pm" else 0)
    if match["zone"]:
        zone = 60 * _number(match, digits, "zone") + _number(match, digits, "zone_m")
        minute -= zone if match["zone"][0] == "+" else -zone
    fraction = _number(match, digits, "fraction") / 10.0 ** len(match["fraction"]) if match["fraction"] else 0.0
    clock: Floats = (hour * 60 + minute) * 60 + second + fraction
    return clock


def _days(text: str) -> list[float]:
    match = _MOMENT.fullmatch(text)
    return [np.nan if not match or (day := _day(match, order)) is None else day for order in _ORDERS]


def _day(match: re.Match[str], order: str) -> int | None:
    parts = match.group("a", "b", "c")
    if parts[0].isalpha():
        order = "mdy"
    elif len(parts[0]) == 4:
        order = "ymd"
    elif parts[1].isalpha() or f"{parts[0]}." in match.string[: len(parts[0]) + 1]:
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        number = _MONTHS.index(month[:3].lower()) + 1 if month.isalpha() else int(month)
        return date(int(year) + (2000 if len(year) == 2 else 0), number, int(day)).toordinal() - _EPOCH
    except ValueError:
        return None
