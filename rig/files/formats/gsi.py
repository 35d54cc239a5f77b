"""Leica GSI-8 and GSI-16 logs: one block a line, of words like 21.324+24943030."""

import itertools
import re
from typing import NamedTuple

import numpy as np

from rig.errors import InputError
from rig.files.contents import NOT_CHOSEN, Column, Hints, Log, find_name, quoted
from rig.files.formats.cells import is_commented
from rig.files.questions import Question, way

_CIRCLE = 1_296_000  # arcsec
_ARCSEC_PER_COUNT = {"2": 3240e-5, "3": 3600e-5, "5": 202.5e-4}  # 0.00001 gon, 0.00001°, 0.0001 mil (6400)
_START = re.compile(r"^[ \t]*\*?\d\d[\d.]{4}[+-]\S{8}(\S{8})?( +\d\d[\d.]{4}[+-]| *$)", re.MULTILINE | re.ASCII)
# The groups are a word's index, its information (which ends in the unit code), its sign and its data.
_WORD = re.compile(r"(?<!\S)\*?(\d\d)([\d.]{4})([+-])(\S*)", re.ASCII)
_ANGLE_NAMES = ["Hz", "V"]
_STATION_WORDS = {"84", "85", "86"}  # the instrument's own coordinates
_STATION_CODES = {"2", "21"}  # in word 41, with the station's name in word 42, as GeoEasy's Leica reader has it
_LEAST_MOVE = 3600  # arcsec; reseating never turns a unit this far, so the instrument must have moved
_NO_ANGLES = "no angles"
_Blocks = dict[int, tuple[dict[str, re.Match[str]], float, float]]  # the words, Hz and V, by line number


class _Sight(NamedTuple):
    line: int
    point: str
    face: str
    hz: float
    v: float


def is_gsi(text: str) -> bool:
    return bool(_START.search(text, 0, 2000))


def read_gsi(text: str, hints: Hints, form: dict[str, str]) -> Log:
    """Read Hz and V in arcsec, reduced to face I, with each line's set-up, point and face."""
    blocks = _blocks(text, hints)
    sights: list[_Sight] = []
    left_out: dict[int, str] = {}
    for number, (words, hz, v) in blocks.items():
        if not hints.chooses(number):
            left_out[number] = NOT_CHOSEN
        elif np.isnan(hz) and np.isnan(v):
            left_out[number] = _NO_ANGLES
        else:
            sights.append(_sight_in_face_one(number, words, hz, v))
    if not sights:
        raise InputError("is a GSI log without angles: no line has word 21 (Hz) or 22 (V).")
    codes = _lines_by_code(blocks)
    setup_codes = [code for code, lines in codes.items() if code in _STATION_CODES or _moves_every_time(lines, sights)]
    stations = sorted([*_lines_with_new_station(blocks), *(line for code in setup_codes for line in codes[code])])
    left_out |= {line: "set-up" for line in stations if left_out.get(line) == _NO_ANGLES}
    rows = np.array([sight.line for sight in sights])
    setups = [f"S{at + 1}" for at in np.unique(np.searchsorted(stations, rows, "right"), return_inverse=True)[1]]
    assumed = [f"a block with code {code} in word 41 opens a set-up" for code in setup_codes]
    columns = _columns(sights, setups, hints)
    return Log({**form, "format": "GSI"}, columns, rows, left_out, groups=("setup", "point"), assumed=assumed)


def _sight_in_face_one(line: int, words: dict[str, re.Match[str]], hz: float, v: float) -> _Sight:
    point = _text(words["11"]) if "11" in words else "unnamed"
    if v > _CIRCLE / 2:
        return _Sight(line, point, "II", (hz + _CIRCLE / 2) % _CIRCLE, _CIRCLE - v)
    return _Sight(line, point, "I", hz, v)


def _lines_by_code(blocks: _Blocks) -> dict[str, list[int]]:
    """Return the lines on which each code appears in word 41."""
    codes: dict[str, list[int]] = {}
    for number, (words, _, _) in blocks.items():
        if "41" in words:
            codes.setdefault(_text(words["41"]), []).append(number)
    return codes


def _lines_with_new_station(blocks: _Blocks) -> list[int]:
    """Return the lines whose station coordinates open a set-up. Some instruments repeat them in every block."""
    lines, station = [], None
    for number, (words, hz, v) in blocks.items():
        coordinates = [words[index][4] for index in sorted(_STATION_WORDS & words.keys())]
        if coordinates and (coordinates != station or (np.isnan(hz) and np.isnan(v))):
            lines.append(number)
        station = coordinates or station
    return lines


def _blocks(text: str, hints: Hints) -> _Blocks:
    """Parse every line, and refuse the file if a chosen line is damaged."""
    blocks, faults = {}, {}
    for number, line in enumerate(text.split("\n"), 1):
        try:
            words = _words(line) if line.strip() else None
            hz, v = (_angle(words[index]) if words and index in words else np.nan for index in ("21", "22"))
        except InputError as error:
            words, hz, v = {}, np.nan, np.nan
            if hints.chooses(number):
                faults[number] = error
        if words is not None:
            blocks[number] = words, hz, v
    if faults:
        runs = itertools.groupby(blocks, lambda number: hints.chooses(number) and number not in faults)
        rows = ",".join(f"{lines[0]}-{lines[-1]}" for is_valid, run in runs if is_valid and (lines := list(run)))
        ways = [way("to exclude the damaged lines", rows=rows)] if rows else []
        raise Question(f"line {min(faults)}: {faults[min(faults)]}", *ways)
    return blocks


def _moves_every_time(blocks: list[int], sights: list[_Sight]) -> bool:
    """Return whether each of these blocks marks a move: all points seen before and after it change direction."""
    parts: list[dict[str, _Sight]] = [{} for _ in range(len(blocks) + 1)]
    for sight, part in zip(sights, np.searchsorted(blocks, [sight.line for sight in sights], "right"), strict=True):
        parts[part][sight.point] = sight
    jumps = [
        np.fmax(
            abs((before[point].hz - after[point].hz + _CIRCLE / 2) % _CIRCLE - _CIRCLE / 2),
            abs(before[point].v - after[point].v),
        )
        for before, after in itertools.pairwise(parts)
        for point in before.keys() & after.keys()
    ]
    return bool(jumps) and all(jump > _LEAST_MOVE for jump in jumps)


def _text(word: re.Match[str]) -> str:
    return word[4].lstrip("0") or "0"


def _columns(sights: list[_Sight], setups: list[str], hints: Hints) -> list[Column]:
    if hints.units:
        raise InputError("is a GSI log, whose words state their own units. Leave out --unit.")
    _, points, faces, *angles = zip(*sights, strict=True)
    columns = [
        Column(name, "label", labels=labels) for name, labels in [("setup", setups), ("point", points), ("face", faces)]
    ]
    wanted, ignored = (
        {_ANGLE_NAMES[find_name(name, _ANGLE_NAMES)] for name in given} for given in (hints.columns, hints.ignore)
    )
    chosen = (wanted or set(_ANGLE_NAMES)) - ignored
    for name, values in zip(_ANGLE_NAMES, angles, strict=True):
        if name not in chosen or np.isnan(values).all():
            columns.append(Column(name, "unused", note="empty" if name in chosen else "not chosen"))
        else:
            note = "face II turned to face I" if "II" in faces else ""
            columns.append(Column(name, "reading", np.round(values, 7), "arcsec", note=note))
    return columns


def _words(line: str) -> dict[str, re.Match[str]]:
    """Return a line's words by their index. Unused words are not checked, since instruments differ in them."""
    words: dict[str, re.Match[str]] = {}
    for word in _WORD.finditer(line):
        if word[1] in words and word[1] in ("11", "21", "22"):
            raise InputError(f"word {word[1]} occurs twice, so two blocks may be on one line.")
        words[word[1]] = word
    for piece in line.split():
        if re.match(r"\*?2[12](\.|$)", piece) and not _WORD.match(piece):
            raise InputError(f"{quoted(piece)} is a damaged angle word.")
    if not words and not is_commented(line) and not line.startswith("```"):
        raise InputError(f"{quoted(line)} is not a GSI block.")
    return words


def _angle(word: re.Match[str]) -> float:
    unit, digits = word[2][3], word[4]
    if len(digits) not in (8, 16) or not re.fullmatch("[0-9]+|0*-+", digits):
        raise InputError(f"{quoted(word[0])} should end in 8 or 16 digits.")
    if digits.endswith("-"):  # Dashes stand for a value that was not measured.
        return np.nan
    if unit == "4":  # The digits are dddmmsss, with the seconds in tenths.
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
