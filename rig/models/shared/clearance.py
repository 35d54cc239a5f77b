"""A joint's total play: one value, a range, or the limits of a hole and its shaft."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import PlainValidator

from rig.errors import suggestion
from rig.models.shared import seating_rules
from rig.models.shared.fields import SMALLEST, read_quantity
from rig.models.shared.linear_algebra import Array

_FORMS = 'like "0.02 mm", ["0.02 mm", "0.08 mm"] or { hole = ["24.2 mm", "24.233 mm"], shaft = ["23.967 mm", "24 mm"] }'


@dataclass(frozen=True)
class Clearance:
    """In mm. Each of `tolerances` is the half-width of one part's size, which varies on its own."""

    mean: float
    tolerances: tuple[float, ...] = ()
    distribution: Literal["uniform", "normal"] = "uniform"

    @property
    def largest(self) -> float:
        return self.mean + sum(self.tolerances)

    @property
    def smallest(self) -> float:
        least = self.mean - sum(self.tolerances)
        return least if least > SMALLEST else 0.0

    @property
    def variance(self) -> float:
        return seating_rules.variance(self.distribution, 1) * sum(tolerance**2 for tolerance in self.tolerances)

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        values = np.full(count, self.mean)
        for tolerance in self.tolerances:
            values += tolerance * seating_rules.draw_one(rng, self.distribution, 1, count)[0]
        return values


def _length(text: object, key: str) -> float:
    if not isinstance(text, str):
        raise ValueError(f"expected a length with its unit, {_FORMS}, not {text!r}")
    if re.search(r"[A-Z]+\d+\s*/\s*[a-z]+\d", text):
        raise ValueError(f"'{text}' is an ISO fit, and Reseat has no table of those. Give its limits, {_FORMS}")
    length = read_quantity(key, text, "length")
    if length < 0:
        raise ValueError(f"'{text}' is negative. A clearance is the total play; for a press fit write \"0 mm\"")
    return length if length >= SMALLEST else 0.0


def _middle_and_tolerance(value: object, key: str) -> tuple[float, float]:
    ends = value if isinstance(value, list | tuple) else (value, value)
    if len(ends) != 2:
        raise ValueError(f"a range has two ends, {_FORMS}")
    first, second = (_length(end, key) for end in ends)
    return (first + second) / 2, abs(second - first) / 2


def parse_clearance(value: Any) -> Clearance:
    table = value if isinstance(value, Mapping) else {"range": value}
    known = ("range", "hole", "shaft", "distribution")
    for key in table.keys() - known:
        raise ValueError(f"unknown key '{key}'. {suggestion(str(key), known)}")
    distribution = table.get("distribution", "uniform")
    if distribution not in ("uniform", "normal"):
        raise ValueError(f"distribution: expected 'uniform' or 'normal', not {distribution!r}")
    given = table.keys() - {"distribution"}
    if given == {"range"}:
        mean, *tolerances = _middle_and_tolerance(table["range"], "value")
    elif given == {"hole", "shaft"}:
        (hole, of_hole), (shaft, of_shaft) = (_middle_and_tolerance(table[key], key) for key in ("hole", "shaft"))
        mean, tolerances = hole - shaft, [of_hole, of_shaft]
        if (overlap := sum(tolerances) - mean) > 1e-9:
            raise ValueError(
                f"the largest shaft is {overlap:.4g} mm larger than the smallest hole, so the clearance can be "
                'negative. For a press fit write "0 mm"'
            )
    else:
        raise ValueError(f"give either 'range', or 'hole' and 'shaft', {_FORMS}")
    return Clearance(mean if mean >= SMALLEST else 0.0, tuple(filter(None, tolerances)), distribution)


Play = Annotated[Clearance, PlainValidator(parse_clearance)]
NO_PLAY = Clearance(0.0)
