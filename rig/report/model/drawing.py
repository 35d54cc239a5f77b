"""A drawing of a model, to scale, so that a wrong coordinate shows at a glance."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np

from rig.models import Model
from rig.models.shared.linear_algebra import Array
from rig.report.model.plots import Plot
from rig.report.model.sketch import Sketch, sketch_of
from rig.report.plots.look import COLOURS, INK, LIMIT, MARKERS, MUTED, short_label
from rig.report.plots.matplotlib_figures import add_legend, figure_svg, house_figure

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MOST_NAMES = 40  # more would hide the drawing
_STROKES = {"holds": (-0.04, 0.04), "pushes": (-0.1, 0.0), "force": (0.0, 0.16)}  # from a point, in the model's size
_OBLIQUE = np.array([[0.819, 0.574, 0.0], [-0.242, 0.346, 0.906]])  # from 35° round and 25° above


def layout(model: Model) -> Plot:
    """One view of what lies in a plane. Anything else has three square views, to one scale, and an oblique one."""
    sketch = sketch_of(model)
    points = [point for _, its in sketch.bodies for point in its] + [at for *_, at in sketch.marks]
    size = float(np.ptp(np.array(points, float), axis=0).max()) or 1.0
    ends = [np.add(at, reach * size * way) for kind, at, way in sketch.directions for reach in _STROKES[kind]]
    everything = np.array(points + ends, float)
    extent, middle = np.ptp(everything, axis=0), (everything.min(axis=0) + everything.max(axis=0)) / 2
    edge_on = [axis for axis in (2, 1, 0) if extent[axis] < 1e-6 * size]
    # Each view is as wide and as high as what it shows, so that all have one scale.
    room = np.maximum(extent, 0.45 * size) + 0.25 * size
    widths, heights = room[[0, 1]], room[[1, 2]]
    with house_figure(3.8 if edge_on else min(8.0, 0.9 + 6.2 * heights.sum() / widths.sum())) as figure:
        if edge_on:
            entries = _square_view(figure.add_subplot(), sketch, [a for a in range(3) if a != edge_on[0]], size)
        else:
            (plan, oblique), (front, side) = figure.subplots(2, 2, width_ratios=widths, height_ratios=heights)
            for axes, pair in ((plan, [0, 1]), (front, [0, 2]), (side, [1, 2])):
                entries = _square_view(axes, sketch, pair, size)
                (left, bottom), (right, top) = (middle - room / 2)[pair], (middle + room / 2)[pair]
                axes.set(xlim=(left, right), ylim=(bottom, top), adjustable="box")
            _view(oblique, sketch, _OBLIQUE, size)
            _triad(oblique, (everything @ _OBLIQUE.T).min(axis=0) - 0.15 * size, size)
        add_legend(figure, entries)
        return Plot("Layout", figure_svg(figure, "Layout"), sketch.caption)


def _square_view(axes: Axes, sketch: Sketch, pair: list[int], size: float) -> list[tuple[Artist, str]]:
    axes.set(xlabel=f"{'xyz'[pair[0]]} (mm)", ylabel=f"{'xyz'[pair[1]]} (mm)")
    return _view(axes, sketch, np.eye(3)[pair], size)


def _triad(axes: Axes, corner: Array, size: float) -> None:
    """The directions of the axes, and the scale, in place of a grid that an oblique view would belie."""
    length = float(f"{size / 5:.1g}")
    for name, end in zip("xyz", corner + length * _OBLIQUE.T, strict=True):
        axes.plot(*np.transpose([corner, end]), color=MUTED, linewidth=0.8)
        axes.annotate(
            f"{name}, {length:g} mm" if name == "z" else name,
            tuple(end),
            (3, 2),
            textcoords="offset points",
            color=MUTED,
        )
    axes.set_axis_off()


def _view(axes: Axes, sketch: Sketch, view: Array, size: float) -> list[tuple[Artist, str]]:
    def flat(points: Any) -> Array:
        return np.asarray(np.array(points, dtype=float) @ view.T)

    entries: list[tuple[Artist, str]] = []
    for turn, (name, points) in enumerate(sketch.bodies):
        colour, outline = COLOURS[turn % len(COLOURS) if name else 0], _outline(flat(points))
        axes.fill(*outline.T, color=colour, alpha=0.1, linewidth=0)
        (line,) = axes.plot(*outline.T, color=colour, linewidth=1.6, linestyle="-" if turn < len(COLOURS) else "--")
        if name and len(sketch.bodies) <= 2 * len(COLOURS):
            entries.append((line, name))
    for kind, at, way in sketch.directions:
        start, end = flat(at) + np.outer(_STROKES[kind], flat(way)) * size
        colour = LIMIT if kind == "force" else INK
        axes.plot(*np.transpose([start, end]), color=colour, linewidth=0.8, zorder=3)
        if kind != "holds" and math.dist(start, end) > 0.02 * size:
            head = {"arrowstyle": "-|>", "color": colour, "linewidth": 0, "shrinkB": 0, "mutation_scale": 9}
            axes.annotate("", tuple(end), tuple(start), arrowprops=head)
    kinds = list(dict.fromkeys(kind for kind, *_ in sketch.marks))
    shapes = list(dict.fromkeys(kind.removesuffix(" on frame") for kind in kinds))
    for kind in kinds:
        marker = MARKERS[shapes.index(kind.removesuffix(" on frame")) % len(MARKERS)]
        places = flat([at for its, _, at in sketch.marks if its == kind])
        face = INK if kind.endswith(" on frame") else "white"
        entries.append((axes.plot(*places.T, marker, color=INK, mfc=face, markersize=5, zorder=4)[0], kind))
    if len(sketch.marks) <= _MOST_NAMES:
        _name(axes, [(name, flat(at)) for _, name, at in sketch.marks if name], 0.06 * size)
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.1)
    return entries


def _name(axes: Axes, names: list[tuple[str, Array]], near: float) -> None:
    """Points too near each other for a label each share one."""
    groups: dict[tuple[float, ...], list[str]] = defaultdict(list)
    for name, at in names:
        groups[next((place for place in groups if math.dist(place, at) < near), tuple(at))].append(name)
    for (x, y), its in groups.items():
        lines = "\n".join(short_label(", ".join(part), 18) for part in (its[:1], its[1:]) if part)
        axes.annotate(lines, (x, y), (4, 5), textcoords="offset points", fontsize=8)


def _outline(points: Array) -> Array:
    """The convex hull, closed, by Andrew's monotone chain. Unlike Qhull it takes points in a line."""
    ordered = sorted(map(complex, *points.T), key=lambda point: (point.real, point.imag))
    hull: list[complex] = []
    for side in (ordered, ordered[::-1]):
        start = len(hull)
        for point in side:
            while len(hull) - start > 1 and ((hull[-1] - hull[-2]).conjugate() * (point - hull[-1])).imag <= 0:
                hull.pop()
            hull.append(point)
    return np.array([(point.real, point.imag) for point in hull])
