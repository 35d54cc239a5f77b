"""LabVIEW measurement files (.lvm): a header for the file, then segments that each have a header and rows."""

import re
from dataclasses import dataclass, field

import numpy as np

from rig.errors import InputError
from rig.files.contents import NOT_CHOSEN, Floats, Hints
from rig.files.formats import dates
from rig.files.formats.delimited import read_text
from rig.files.formats.grid import Grid, Records
from rig.files.questions import Question, way

_END_OF_HEADER, _X_HEADING = "***End_of_Header***", "X_Value"


@dataclass
class _Segment:
    keys: dict[str, list[str]]  # the cells of each header line, by its first cell
    lines: dict[int, str] = field(default_factory=dict)

    def first(self, key: str) -> str:
        return next(filter(None, self.keys.get(key, [])[1:]), "")

    @property
    def channels(self) -> list[list[str]]:
        return [self.keys.get(key, []) for key in (_X_HEADING, "Y_Unit_Label")]


def is_labview(text: str) -> bool:
    return bool(re.search(rf"^{re.escape(_END_OF_HEADER)}", text[:5000], re.MULTILINE))


def read_labview(text: str, hints: Hints, form: dict[str, str]) -> Records:
    stated = re.search(r"^(?:Separator|Channels|Writer_Version)([\t,;])", text, re.MULTILINE)
    separator = hints.separator or (stated[1] if stated else "\t")
    segments, left_out = _segments(text, separator, hints)
    _check_alike(segments)
    first = segments[0]
    decimal = hints.decimal or {",": ",", ".": "."}.get(first.first("Decimal_Separator"))
    lines = {number: line for segment in segments for number, line in segment.lines.items()}
    grid = read_text("\n".join(lines.values()), separator, decimal, {**form, "format": "LabVIEW"})
    grid.lines = np.array(list(lines))[grid.lines - 1]
    names, units = first.channels
    x_columns = [0, *(at for at, name in enumerate(names) if name == _X_HEADING)]
    is_timed = first.first("X_Dimension") in ("Time", "")
    return Records(
        grid,
        names or [_X_HEADING],
        ["", *units[1:]],
        unused=dict.fromkeys(x_columns, "gives the times" if is_timed else first.first("X_Dimension")),
        times=_times(segments, grid) if is_timed and grid.height == len(lines) else None,
        left_out=left_out,
        title=[
            f"{key} {value}" for key in ("Project", "Description", "Operator", "Date") if (value := first.first(key))
        ],
    )


def _segments(text: str, separator: str, hints: Hints) -> tuple[list[_Segment], dict[int, str]]:
    """Return the segments that have rows, and the excluded lines. A segment inherits the earlier headers."""
    segments, left_out, in_header = [_Segment({})], {}, True
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip(separator + " "):
            continue
        key = line.partition(separator)[0]
        in_header = in_header or key in ("Channels", "Notes", "LabVIEW Measurement", "***Start_Special***")
        if in_header or key == _X_HEADING:
            if segments[-1].lines:
                segments.append(_Segment(dict(segments[-1].keys)))
            segments[-1].keys[key] = [cell.strip() for cell in line.split(separator)]
            left_out[number] = "header"
            in_header = key not in (_END_OF_HEADER, _X_HEADING, "***End_Special***")
        elif hints.chooses(number):
            segments[-1].lines[number] = line
        else:
            left_out[number] = NOT_CHOSEN
    if not any(segment.lines for segment in segments):
        raise InputError("is a LabVIEW file without readings.")
    return [segment for segment in segments if segment.lines], left_out


def _check_alike(segments: list[_Segment]) -> None:
    rows_by_channels: dict[str, list[str]] = {}
    for segment in segments:
        channels = ", ".join(
            cell for cells in segment.channels for cell in cells[1:] if cell not in ("", _X_HEADING, "Comment")
        )
        rows_by_channels.setdefault(channels, []).append(f"{min(segment.lines)}-{max(segment.lines)}")
    if len(rows_by_channels) > 1:
        ways = [way(f"for {channels}", rows=",".join(rows)) for channels, rows in rows_by_channels.items()]
        raise Question("has segments with different channels or units.", *ways)


def _times(segments: list[_Segment], grid: Grid) -> Floats | None:
    """Return each row's time from the X column or Delta_X, plus its segment's start if the times restart there."""
    times = grid.numbers[0]
    counts = [len(segment.lines) for segment in segments]
    if np.isnan(times).any():
        steps = [grid.decimal.plain(segment.first("Delta_X")) for segment in segments]
        times = np.concatenate([step * np.arange(count) for step, count in zip(steps, counts, strict=True)])
    if not (np.diff(times) > 0).all():
        starts = dates.seconds([f"{segment.first('Date')} {segment.first('Time')}" for segment in segments])
        times = times + (np.nan if starts is None else np.repeat(starts, counts))
    return times if (np.diff(times) > 0).all() else None
