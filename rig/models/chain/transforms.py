"""The exact product of a chain's transforms, for many draws at once.

Most entries of the matrices are 0 or 1, so each entry is kept on its own, as a number or as an array of draws.
"""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from rig.models.chain.file import TERMS, Chain, Link, Term
from rig.models.shared.linear_algebra import Array

Value = Any  # a float, or an array with one for each draw
Errors = Mapping[tuple[str, Term], Value]  # by link and term
Matrix = list[list[Value]]

_IDENTITY: Matrix = np.eye(3).tolist()


def _is(value: Value, number: float) -> bool:
    return isinstance(value, float) and value == number


def dot(first: Iterable[Value], second: Iterable[Value]) -> Value:
    total: Value = 0.0
    for a, b in zip(first, second, strict=True):
        if not (_is(a, 0) or _is(b, 0)):
            product = b if _is(a, 1) else a if _is(b, 1) else a * b
            total = product if _is(total, 0) else total + product
    return total


def _turned(rotation: Matrix, axis: int, angle: Value) -> Matrix:
    if _is(angle, 0):
        return rotation
    sin = np.sin(angle)
    cos = np.sqrt(1 - sin * sin) if np.abs(angle).max() < 1 else np.cos(angle)  # as exact there, and quicker
    u, v, minus_sin = (axis + 1) % 3, (axis + 2) % 3, -sin
    turned = [list(row) for row in rotation]
    for new, old in zip(turned, rotation, strict=True):
        new[u], new[v] = dot((old[u], old[v]), (cos, sin)), dot((old[u], old[v]), (minus_sin, cos))
    return turned


def end_frame(links: Sequence[Link], errors: Errors) -> tuple[Matrix, list[Value]]:
    """The rotation and the origin of the last link's frame."""
    origin: list[Value] = [0.0, 0.0, 0.0]
    settled, axis, angle = _IDENTITY, 0, 0.0  # turns about one axis add up, which spares products
    rotation: Matrix | None = _IDENTITY
    for link in links:
        terms = [dot((getattr(link, term), errors.get((link.name, term), 0.0)), (1.0, 1.0)) for term in TERMS]
        if not all(_is(shift, 0) for shift in terms[:3]):
            rotation = rotation or _turned(settled, axis, angle)
            origin = [dot((start, *row), (1.0, *terms[:3])) for start, row in zip(origin, rotation, strict=True)]
        for its_axis, turn in enumerate(terms[3:]):
            if _is(turn, 0):
                continue
            if its_axis != axis:
                settled, axis, angle = rotation or _turned(settled, axis, angle), its_axis, 0.0
            angle, rotation = angle + turn, None
    return rotation or _turned(settled, axis, angle), origin


@functools.lru_cache(maxsize=8)
def _ideal_frame(links: tuple[Link, ...]) -> tuple[Array, Array]:
    rotation, origin = end_frame(links, {})
    return np.array(rotation), np.array(origin)


def output_errors(chain: Chain, errors: Errors) -> list[Value]:
    """Each output's departure from the faultless chain, in rad or mm."""
    rotation, origin = end_frame(chain.links, errors)
    ideal, ideal_origin = _ideal_frame(chain.links)
    values = []
    for output in chain.outputs:
        if output.rotation:
            # The skew part of R R₀ᵀ is the axis times the angle's sine, and it is linear in R.
            weights = np.cross(output.rotation, ideal, axisb=0, axisc=0) / 2
            sine = dot((entry for row in rotation for entry in row), weights.ravel().tolist())
            values.append(np.arcsin(np.clip(sine, -1, 1)))
        elif output.translation:
            point = (dot((start, *row), (1.0, *output.at)) for start, row in zip(origin, rotation, strict=True))
            values.append(dot(point, output.translation) - (ideal_origin + ideal @ output.at) @ output.translation)
    return values
