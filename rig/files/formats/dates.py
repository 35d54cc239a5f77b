"""Dates and times of day, as seconds. They serve only to look for drift, so a doubtful one is not used."""

import contextlib
import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from rig.files.log import Floats

DAY = 86400.0  # s
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MOMENT = re.compile(
    r"(?:(?P<a>\d{1,4}|[a-z]{3,9})(?:[-/.年]|[.,]? )(?P<b>\d{1,2}|[a-z]{3,9})(?:[-/.月]|[.,]? )(?P<c>\d{1,4})日?)?"
    r"(?:(?:^|[t ]|, ) *(?P<h>\d{1,2}):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d+)?))? ?(?P<half>[ap]m)?"
    r" ?(?:z|utc|(?P<zone>[+-]\d\d):?(?P<zone_m>\d\d))?)?",
    re.ASCII | re.IGNORECASE,
)
_NUMERIC_DATE = re.compile(r"\d{4}年|\d{4}([-/.]) ?\d+\1|\d\d?([-/.]) ?\d+\2 ?\d\d", re.ASCII)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?", re.ASCII)


def is_moment(text: str) -> bool:
    match = _MOMENT.fullmatch(text) if text else None
    if not match or int(match["h"] or 0) > 23:
        return False
    if match["a"] and match["a"].isdigit() and match["b"].isdigit() and not _NUMERIC_DATE.match(text):
        return False
    return not match["a"] or any(_day(match, order) is not None for order in ("dmy", "mdy"))


def has_date(text: str) -> bool:
    match = _MOMENT.fullmatch(text)
    return bool(match and match["a"])


def could_be_angle(text: str) -> bool:
    """12:34:56 and 12-11-26 are also ways to write an angle."""
    return bool(re.fullmatch(r"\d{1,3}([-:])\d\d?\1\d\d?([.,]\d+)?", text))


def seconds(texts: Sequence[str]) -> Floats | None:
    """None unless every cell is a date or a time and day and month can be told apart."""
    if _ISO.fullmatch(texts[0]) and len(set(map(len, texts))) == 1:
        with contextlib.suppress(ValueError):
            return np.array(texts, dtype="datetime64[ms]").astype(np.int64) / 1000
    matches = [match for text in texts if text and (match := _MOMENT.fullmatch(text))]
    if len(matches) < len(texts) or len({bool(match["a"]) for match in matches}) > 1:
        return None
    clock = np.array([_clock(match) for match in matches])
    if not matches[0]["a"]:
        return clock
    readings = []
    for order in ("dmy", "mdy"):
        days = [_day(match, order) for match in matches]
        if None not in days:
            readings.append(np.array(days, dtype=float) * DAY + clock)
    agree = readings and np.ptp(readings[0] - readings[-1]) == 0
    return readings[0] if agree else None


def past_midnight(clock: Floats) -> Floats:
    """Times of day, counted on when the clock jumps back by more than half a day."""
    return clock + DAY * np.cumsum(np.diff(clock, prepend=clock[0]) < -DAY / 2)


def _clock(match: re.Match[str]) -> float:
    hour = int(match["h"] or 0)
    if match["half"]:
        hour = hour % 12 + (12 if match["half"].lower() == "pm" else 0)
    zone = int(match["zone"]) * 60 + int(match["zone"][0] + match["zone_m"]) if match["zone"] else 0
    return (hour * 60 + int(match["m"] or 0) - zone) * 60 + float((match["s"] or "0").replace(",", "."))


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
        return date(int(year) + (2000 if len(year) == 2 else 0), number, int(day)).toordinal()
    except ValueError:
        return None
