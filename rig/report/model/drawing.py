"""A drawing of a model, to scale, so that a wrong coordinate shows at a glance."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from rig.models import Chain, Claw, Docking, Mechanism, Model, Strut
from rig.models.chain.transforms import end_frame
from rig.models.shared.linear_algebra import Array
from rig.report.model.plots import Plot
from rig.report.style import COLOURS, INK, LIMIT, MARKERS, MUTED, add_legend, short_label
from rig.report.svg import figure_svg, house_figure

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MOST_NAMES = 40  # more would hide the drawing
_OBLIQUE = np.array([[0.819, 0.574, 0.0], [-0.242, 0.346, 0.906]])  # from 35° round and 25° above


@dataclass
class _Sketch:
    """All in mm. A body is drawn as the outline round its points."""

    bodies: list[tuple[str, list[Any]]] = field(default_factory=list)
    marks: list[tuple[str, str, Any]] = field(default_factory=list)  # kind, name, point
    axes: list[tuple[Any, Any]] = field(default_factory=list)  # point, direction
    loads: list[tuple[Any, Any]] = field(default_factory=list)
    caption: str = ""


def _mechanism(mechanism: Mechanism) -> _Sketch:
    joints = mechanism.joints
    points = [(output.body, output.name, output.at) for output in mechanism.outputs if output.translation]
    return _Sketch(
        [
            (body, [j.at for j in joints if body in j.bodies] + [at for its, _, at in points if its == body])
            for body in mechanism.bodies
        ],
        [(joint.type + " on frame" * ("frame" in joint.bodies), joint.name, joint.at) for joint in joints]
        + [("output", name, at) for _, name, at in points],
        [(joint.at, joint.axis) for joint in joints if joint.axis] + [(j.at, j.along) for j in joints if j.along],
        [(load.at, np.sign(load.force) * np.array(load.direction)) for load in mechanism.loads if load.force],
        "A short line through a joint is its axis, or a slot's direction, and an arrow is a force.",
    )


def _chain(chain: Chain) -> _Sketch:
    origins = [end_frame(chain.links[:count], {})[1] for count in range(len(chain.links) + 1)]
    marks = [("link's frame", link.name, origin) for link, origin in zip(chain.links, origins[1:], strict=True)]
    return _Sketch(
        [("", origins[index : index + 2]) for index in range(len(marks))], [("base", "", origins[0]), *marks]
    )


def _docking(docking: Docking) -> _Sketch:
    half, second = docking.pins.spacing / 2, docking.header.second_unit
    circle = docking.claws.radius * np.array([(math.cos(a), math.sin(a), 0) for a in np.linspace(0, math.tau, 60)])
    bodies = [("first unit", list(circle))] + (
        [("second unit", list(circle + np.array([second, 0, 0])))] if second else []
    )
    marks: list[tuple[str, str, Any]] = [("pin in hole", "", (-half, 0, 0)), ("pin in slot", "", (half, 0, 0))]
    marks += [("point", point.name, (*point.at[:2], 0)) for point in docking.points]
    return _Sketch(bodies, marks, caption="Each circle is the radius at which the claws grip.")


def _claw(claw: Claw) -> _Sketch:
    l1, l2, l3, theta = claw.values
    along, inwards = np.array([math.cos(theta), 0, math.sin(theta)]), np.array([-math.sin(theta), 0, math.cos(theta)])
    joints = np.cumsum([(claw.geometry.XA, 0, 0), (l1, 0, 0), l2 * along, l3 * inwards], axis=0)
    bodies = [(name, list(joints[index : index + 2])) for index, name in enumerate(("L1", "L2", "L3"))]
    return _Sketch(bodies, [("docking axis", "", (0, 0, 0)), ("tip", "", joints[-1])], caption="One claw, open.")


def _strut(strut: Strut) -> _Sketch:
    member = strut.member
    insets = {"outside": 0.0} | ({"bore": member.wall} if member.wall else {})
    corners = np.array([(1, 1, 0), (1, -1, 0), (-1, -1, 0), (-1, 1, 0)])
    sizes = {name: (member.width / 2 - inset, member.height / 2 - inset, 0) for name, inset in insets.items()}
    return _Sketch([(name, list(corners * size)) for name, size in sizes.items()], caption="The cross-section.")


def layout(model: Model) -> Plot:
    makers: dict[type, Any] = {Mechanism: _mechanism, Chain: _chain, Docking: _docking, Claw: _claw, Strut: _strut}
    sketch: _Sketch = makers[type(model)](model)
    points = np.array([point for _, its in sketch.bodies for point in its] + [at for *_, at in sketch.marks], float)
    extent = np.ptp(points, axis=0)
    size = float(extent.max()) or 1.0
    with house_figure(3.8) as figure:
        axes = figure.add_subplot()
        if edge_on := [axis for axis in (2, 1, 0) if extent[axis] < 1e-6 * size]:
            across, up = (axis for axis in range(3) if axis != edge_on[0])
            view = np.eye(3)[[across, up]]
            axes.set(xlabel=f"{'xyz'[across]} (mm)", ylabel=f"{'xyz'[up]} (mm)")
        else:
            view = _OBLIQUE
            _triad(axes, (points @ view.T).min(axis=0) - (0.35 * size, 0), size)
        add_legend(figure, _view(axes, sketch, view, size))
        return Plot("Layout", figure_svg(figure, "Layout"), sketch.caption)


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


def _view(axes: Axes, sketch: _Sketch, view: Array, size: float) -> list[tuple[Artist, str]]:
    def flat(points: Any) -> Array:
        return np.asarray(np.array(points, dtype=float) @ view.T)

    entries: list[tuple[Artist, str]] = []
    for turn, (name, points) in enumerate(sketch.bodies):
        colour, outline = COLOURS[turn % len(COLOURS) if name else 0], _outline(flat(points))
        axes.fill(*outline.T, color=colour, alpha=0.1, linewidth=0)
        (line,) = axes.plot(*outline.T, color=colour, linewidth=1.6, linestyle="-" if turn < len(COLOURS) else "--")
        if name and len(sketch.bodies) <= 2 * len(COLOURS):
            entries.append((line, name))
    for at, direction in sketch.axes:
        axes.plot(*(flat(at) + np.outer([-1, 1], flat(direction)) * 0.05 * size).T, color=MUTED, linewidth=0.8)
    for at, direction in sketch.loads:
        axes.annotate(
            "",
            tuple(flat(at) + 0.12 * size * flat(direction)),
            tuple(flat(at)),
            arrowprops={"arrowstyle": "->", "color": LIMIT},
        )
    kinds = list(dict.fromkeys(kind for kind, *_ in sketch.marks))
    shapes = list(dict.fromkeys(kind.removesuffix(" on frame") for kind in kinds))
    for kind in kinds:
        marker = MARKERS[shapes.index(kind.removesuffix(" on frame")) % len(MARKERS)]
        places = flat([at for its, _, at in sketch.marks if its == kind])
        face = INK if kind.endswith(" on frame") else "white"
        entries.append((axes.plot(*places.T, marker, color=INK, mfc=face, markersize=5, zorder=4)[0], kind))
    if len(sketch.marks) <= _MOST_NAMES:
        _name(axes, [(name, flat(at)) for _, name, at in sketch.marks if name], 0.035 * size)
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.1)
    return entries


def _name(axes: Axes, names: list[tuple[str, Array]], near: float) -> None:
    """Points too near each other for a label each share one."""
    groups: dict[tuple[float, ...], list[str]] = defaultdict(list)
    for name, at in names:
        groups[next((place for place in groups if math.dist(place, at) < near), tuple(at))].append(name)
    for (x, y), its in groups.items():
        axes.annotate(short_label(", ".join(its), 24), (x, y), (4, 5), textcoords="offset points", fontsize=8)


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
