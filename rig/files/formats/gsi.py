"""Leica GSI-8 and GSI-16 logs: one block a line, of words like 21.324+24943030."""

import re

import numpy as np

from rig.errors import InputError
from rig.files.log import Column, Hints, Log, find_name, quoted

_CIRCLE = 1_296_000  # arcsec
_ARCSEC_PER_COUNT = {"2": 3240e-5, "3": 3600e-5, "5": 202.5e-4}  # 0.00001 gon, 0.00001°, 0.0001 mil (6400)
_START = re.compile(r"^[ \t]*\*?\d\d[\d.]{4}[+-]\S{8}(\S{8})?( +\d\d[\d.]{4}[+-]| *$)", re.MULTILINE | re.ASCII)
_WORD = re.compile(r"(?<!\S)\*?(\d\d)([\d.]{4})([+-])(\S*)", re.ASCII)
_CIRCLES = ["Hz", "V"]
_Sight = tuple[int, str, str, str, float, float]  # line, set-up, point, face, Hz, V
_STATION = {"84", "85", "86"}  # the instrument's own coordinates


def is_gsi(text: str) -> bool:
    return bool(_START.search(text, 0, 2000))


def read_gsi(text: str, hints: Hints, form: dict[str, str]) -> Log:
    """Hz and V in arcsec, as face I would read them, with each line's set-up, point and face."""
    used: list[_Sight] = []
    left_out: dict[int, str] = {}
    setup, station, moved = 0, None, True
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        try:
            words = _words(line)
            hz, v = (_angle(words[index]) if index in words else np.nan for index in ("21", "22"))
        except InputError as error:
            if _wanted(number, hints):
                raise InputError(f"line {number}: {error} To leave the line out, choose others with --rows.") from None
            words, hz, v = {}, np.nan, np.nan
        angles = not (np.isnan(hz) and np.isnan(v))
        here = [words[index][4] for index in sorted(_STATION & words.keys())]
        if here:  # some instruments repeat the station in every block
            moved, station = moved or not angles or here != station, here
        if not _wanted(number, hints):
            left_out[number] = "not among the rows chosen"
        elif not angles:
            left_out[number] = "set-up" if here else "no angles"
        else:
            setup, moved = setup + moved, False
            point = (words["11"][4].lstrip("0") or "0") if "11" in words else "unnamed"
            second = v > _CIRCLE / 2
            reduced = ((hz + _CIRCLE / 2) % _CIRCLE, _CIRCLE - v) if second else (hz, v)
            used.append((number, f"S{setup}", point, "II" if second else "I", *reduced))
    if not used:
        raise InputError("is a GSI log without angles: no line has word 21 (Hz) or 22 (V).")
    rows = np.array([sight[0] for sight in used])
    return Log({**form, "format": "GSI"}, _columns(used, hints), rows, left_out, groups=("setup", "point"))


def _columns(sights: list[_Sight], hints: Hints) -> list[Column]:
    if hints.units:
        raise InputError("is a GSI log, whose words state their own units. Leave out --unit.")
    _, setups, points, faces, *circles = zip(*sights, strict=True)
    columns = [
        Column(name, "label", labels=labels) for name, labels in [("setup", setups), ("point", points), ("face", faces)]
    ]
    wanted, ignored = (
        {_CIRCLES[find_name(name, _CIRCLES)] for name in given} for given in (hints.columns, hints.ignore)
    )
    chosen = (wanted or set(_CIRCLES)) - ignored
    for name, values in zip(_CIRCLES, circles, strict=True):
        if name not in chosen or np.isnan(values).all():
            columns.append(Column(name, "unused", note="empty" if name in chosen else "not chosen"))
        else:
            note = "face II turned to face I" if "II" in faces else ""
            columns.append(Column(name, "reading", np.round(values, 7), "arcsec", note=note))
    return columns


def _wanted(line: int, hints: Hints) -> bool:
    return not hints.rows or any(first <= line <= last for first, last in hints.rows)


def _words(line: str) -> dict[str, re.Match[str]]:
    """The words by their index. Those that are not needed are not checked, since instruments differ in them."""
    words: dict[str, re.Match[str]] = {}
    for word in _WORD.finditer(line):
        if word[1] in words and word[1] in ("11", "21", "22"):
            raise InputError(f"word {word[1]} comes twice, as if two blocks had run together.")
        words[word[1]] = word
    for piece in line.split():
        if re.match(r"\*?2[12](\.|$)", piece) and not _WORD.match(piece):
            raise InputError(f"{quoted(piece)} is a damaged angle word.")
    if not words and not line.startswith(("#", "```")):
        raise InputError(f"{quoted(line)} is no GSI block.")
    return words


def _angle(word: re.Match[str]) -> float:
    unit, digits = word[2][3], word[4]
    if len(digits) not in (8, 16) or not re.fullmatch("[0-9]+|0*-+", digits):
        raise InputError(f"{quoted(word[0])} should end in 8 or 16 digits.")
    if digits.endswith("-"):  # dashes stand for a value that was not measured
        return np.nan
    if unit == "4":
        degrees, minutes, tenths = int(digits[:-5]), int(digits[-5:-3]), int(digits[-3:])
        if minutes >= 60 or tenths >= 600:
            raise InputError(f"{quoted(word[0])} has 60 or more minutes or seconds.")
        angle = degrees * 3600 + minutes * 60 + tenths / 10
    elif unit in _ARCSEC_PER_COUNT:
        angle = int(digits) * _ARCSEC_PER_COUNT[unit]
    else:
        raise InputError(f"{quoted(word[0])} has unit code {unit}; an angle has 2, 3, 4 or 5.")
    if angle > _CIRCLE:
        raise InputError(f"{quoted(word[0])} is more than a full circle.")
    return -angle if word[3] == "-" else angle
