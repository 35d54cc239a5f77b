"""The frame of a plot: its grid, ticks and labels, and the place of a value within it."""

import textwrap
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from rig.report.numbers import heading
from rig.report.plots.canvas import CHARACTER, LINE, PAGE, Canvas, Pen, Point, text_width
from rig.report.plots.look import EDGE, FAINT, short_label
from rig.report.plots.scale import Scale

_RIGHT = PAGE - 12
_LEAST_LEFT = 40  # so that plots with short numbers line up down the page
_MOST_CATEGORIES = 40  # that are named along the axis
_SLANT = 40  # degrees


class Frame:
    """`indent` is the room at the left, where the labels of y go."""

    def __init__(self, canvas: Canvas, x: Scale, y: Scale, indent: float, top: float, height: float) -> None:
        self.canvas, self.x, self.y = canvas, x, y
        self.left, self.right, self.top, self.bottom = max(indent, _LEAST_LEFT), _RIGHT, top, top + height

    @classmethod
    def with_y_axis(
        cls, canvas: Canvas, x: Scale, y: Scale, label: str, top: float, height: float, equal: bool = False
    ) -> "Frame":
        """With `equal`, a unit is as long on one axis as on the other."""
        lines, most = _wrapped(label, height + 2 * LINE), round(height / 17)
        numbers = max(map(text_width, y.ticks(most).values()), default=0) + equal * CHARACTER
        frame = cls(canvas, x, y, len(lines) * LINE + numbers + 8, top, height)
        if equal:
            width = frame.right - frame.left
            per_point = max((x.high - x.low) / width, (y.high - y.low) / height)
            frame.x, frame.y = x.spanning(per_point * width), y.spanning(per_point * height)
        ticks = frame.y.ticks(most)
        levels = [level for _, level in frame.points(frame.x.low, list(ticks))]
        canvas.lines(([(frame.left, level), (frame.right, level)] for level in levels), Pen(FAINT, 0.6))
        for level, text in zip(levels, ticks.values(), strict=True):
            canvas.text((frame.left - 4, level), text, "end")
        for count, line in enumerate(lines):
            canvas.text(((count + 0.5) * LINE, top + height / 2 + 4), line, turn=90)
        return frame

    def points(self, x: ArrayLike, y: ArrayLike) -> list[Point]:
        """Where values lie on the canvas. Either may be a single value that serves all."""
        across = self.left + self.x.part(x) * (self.right - self.left)
        down = self.bottom - self.y.part(y) * (self.bottom - self.top)
        return list(zip(*(part.tolist() for part in np.broadcast_arrays(*np.atleast_1d(across, down))), strict=True))

    def draw_x_axis(self, label: str, categories: Sequence[str] = ()) -> float:
        """Returns the height of the whole plot."""
        depth = self._name_categories(categories) if categories else self._number_ticks()
        corner = [(self.left, self.top), (self.left, self.bottom), (self.right, self.bottom)]
        self.canvas.lines([corner], Pen(EDGE, 0.6))
        lines = _wrapped(label, self.right - self.left)
        for count, line in enumerate(lines):
            self.canvas.text(((self.left + self.right) / 2, self.bottom + depth + 9 + count * LINE), line)
        return self.bottom + depth + 5 + len(lines) * LINE

    def _number_ticks(self) -> float:
        widest = max(map(text_width, self.x.ticks(10).values()), default=0)
        ticks = self.x.ticks(max(2, min(10, int((self.right - self.left) / (widest + 14)))))
        places = [across for across, _ in self.points(list(ticks), self.y.low)]
        self.canvas.lines(([(across, self.top), (across, self.bottom)] for across in places), Pen(FAINT, 0.6))
        for across, text in zip(places, ticks.values(), strict=True):
            self.canvas.text((min(across, PAGE - text_width(text) / 2), self.bottom + 8), text)
        return LINE + 1

    def _name_categories(self, categories: Sequence[str]) -> float:
        shown = range(0, len(categories), -(-len(categories) // _MOST_CATEGORIES))
        crowded = (max(map(text_width, categories)) + 4) * len(shown) > self.right - self.left
        deepest = LINE + 1
        for place, (across, _) in zip(shown, self.points(shown, self.y.low), strict=True):
            if crowded:  # a slanted name must not run off the left edge
                name = short_label(categories[place], min(24, int(across / CHARACTER / np.cos(np.radians(_SLANT)))))
                self.canvas.text((across + 2, self.bottom + 7), name, "end", turn=_SLANT)
                deepest = max(deepest, 8 + text_width(name) * np.sin(np.radians(_SLANT)))
            else:
                self.canvas.text((across, self.bottom + 8), short_label(categories[place], 80))
        return deepest


def _wrapped(label: str, room: float) -> list[str]:
    """Wrapped rather than cut, since the unit stands at the end."""
    width = int(room / (0.9 * CHARACTER))
    return textwrap.wrap(short_label(heading(label), 3 * width), width)
