"""Limits as users write them.

"12 arcsec" applies to every angle, "rz=10 arcsec" applies to rz only, and "ry=none" removes the limit on ry. A metric
may also have a lower limit, "mtf>=0.4", or a band, "gap=0.1 to 0.2 mm".
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from rig import units
from rig.errors import InputError, about

LimitSource = Literal["procedure", "model", "bench", "option"]  # each replaces those before it
LimitTexts = str | Iterable[str] | Mapping[str, str] | None


@dataclass(frozen=True)
class Limit:
    name: str | None  # None applies to everything of this dimension
    value: float | None  # in the internal unit; it limits the absolute value, or with `lower` is the top of a band
    dimension: units.Dimension | None
    lower: float | None = None
    unit: str | None = None  # a unit with no known dimension, such as N/µm; it is never converted
    source: LimitSource = "option"

    @property
    def removes(self) -> bool:
        """Whether this entry only removes an earlier limit."""
        return self.value is None and self.lower is None

    def in_unit(self, unit: str | None) -> tuple[float | None, float | None] | None:
        """Return the lower and the upper limit in `unit`, or None if that unit measures something else."""
        if self.removes or (not self.dimension and self.unit == _normalised_unit(unit)):
            return self.lower, self.value
        known = _known_unit(unit)
        if known and self.dimension == known.dimension:
            return _in_unit(self.lower, known), _in_unit(self.value, known)
        return None


@dataclass(frozen=True)
class Limits:
    """A sequence of limits. If several entries apply to a name, the last of them is used."""

    entries: tuple[Limit, ...] = ()

    def __add__(self, stronger: "Limits") -> "Limits":
        return Limits(self.entries + stronger.entries)

    def __bool__(self) -> bool:
        return bool(self.entries)

    @property
    def names(self) -> list[str]:
        """The names that have their own limit, and not only the limit of their dimension."""
        return [name for name, entry in self._last_by_name().items() if not entry.removes]

    def mentions(self, name: str) -> bool:
        """Return whether an entry sets or removes a limit on exactly this name."""
        return name in self._last_by_name()

    def has_lower(self, name: str) -> bool:
        return self.mentions(name) and self._last_by_name()[name].lower is not None

    def from_source(self, source: LimitSource) -> "Limits":
        return Limits(tuple(replace(entry, source=source) for entry in self.entries))

    def named(self) -> "Limits":
        """Return these limits without those that apply to a whole dimension."""
        return Limits(tuple(entry for entry in self.entries if entry.name))

    def get(self, name: str, unit: str | None) -> float | None:
        """Return the limit on the absolute value of `name`, in `unit`. A band or a lower limit gives None."""
        lower, upper = self.bounds(name, unit)
        return upper if lower is None else None

    def on_scatter(self, name: str, unit: str | None) -> float | None:
        """Return the limit on the repeatability (3σ) of `name`, in `unit`."""
        if self.has_lower(name):
            raise InputError(
                f"The limit on {name} is on its 3σ, so it cannot be a lower limit or a band. Give an upper limit only."
            )
        return self.get(name, unit)

    def bounds(self, name: str, unit: str | None) -> tuple[float | None, float | None]:
        """Return the lower and the upper limit on `name`, in `unit`."""
        for entry in reversed(self.entries):
            if entry.name in (None, name) and (bounds := entry.in_unit(unit)):
                return bounds
            if entry.name == name:
                given = f"measures {entry.dimension}" if entry.dimension else _describe_unit(entry.unit)
                raise InputError(
                    f"The limit on {name} {given}, but {name} {_describe_unit(unit)}. "
                    "Correct the limit's unit or its name."
                )
        return None, None

    def _last_by_name(self) -> dict[str, Limit]:
        return {entry.name: entry for entry in self.entries if entry.name}


def _known_unit(unit: str | None) -> units.Unit | None:
    try:
        return units.get_unit(unit) if unit else None
    except InputError:
        return None  # a channel may be in any unit


def _in_unit(value: float | None, unit: units.Unit) -> float | None:
    """Convert to `unit` and round to twelve digits, so that "12 arcsec" is exactly 12.0 again."""
    return None if value is None else float(f"{value / unit.scale:.12g}")


def _normalised_unit(unit: str | None) -> str | None:
    return re.sub("[µμ]", "u", "".join(unit.split())) if unit else None


def _describe_unit(unit: str | None) -> str:
    return f"is in {unit}" if unit else "has no unit"


def limit_in_unit(name: str, value: float | None, lower: float | None, unit: str | None, source: LimitSource) -> Limit:
    """Return a limit whose ends are given as numbers in `unit`."""
    if not (known := _known_unit(unit)):
        return Limit(name, value, None, lower, _normalised_unit(unit), source)
    value, lower = (None if end is None else end * known.scale for end in (value, lower))
    return Limit(name, value, known.dimension, lower, source=source)


def parse_limit(name: str | None, text: str) -> Limit:
    """Parse one limit. Without a name, the limit applies to everything of its dimension."""
    if name and text.strip().lower() == "none":
        return Limit(name, None, None)
    text = re.sub(r"^\s*(?:±|\+/?-)", "", text)  # an upper limit applies to the absolute value
    sign = re.match(r"\s*([<>]=?|[≤≥])", text)
    band = re.fullmatch(r"(.+?)(?: to |\.\.)(.+)", text)
    is_lower = sign is not None and sign[1][0] in ">≥"
    if (band or is_lower) and not name:
        raise InputError('needs the name of its metric, as in "gap>=0.1 mm" or "gap=0.1 to 0.2 mm".')
    if band:
        return _parse_band(name, text, band[1], band[2])
    # A number with no unit is accepted only after a sign or in a band. Otherwise the unit was probably forgotten.
    value, dimension, unit = _quantity(text[sign.end() :] if sign else text, unit_optional=bool(name and sign))
    if is_lower:
        return Limit(name, None, dimension, value, unit)
    if value <= 0:
        raise InputError(f"'{text}' is not above zero.")
    if unit and not name:
        raise InputError(f"a limit in {unit} needs the name of its metric.")
    return Limit(name, value, dimension, unit=unit)


def _parse_band(name: str | None, text: str, lower_text: str, upper_text: str) -> Limit:
    """Parse a band such as "0.1 to 0.2 mm". A lower end with no unit takes the unit of the upper end."""
    upper, dimension, unit = _quantity(upper_text, unit_optional=True)
    if units.parse_sexagesimal(lower_text) is None and not units.split_quantity(lower_text)[1]:
        lower_text = f"{lower_text} {units.split_quantity(upper_text)[1]}"
    lower, lower_dimension, lower_unit = _quantity(lower_text, unit_optional=True)
    if (lower_dimension, lower_unit) != (dimension, unit) or lower >= upper:
        raise InputError(f"'{text}' is not a valid range. Write the lower end first, as in '0.1 to 0.2 mm'.")
    return Limit(name, upper, dimension, lower, unit)


def _quantity(text: str, unit_optional: bool) -> tuple[float, units.Dimension | None, str | None]:
    """Return the value, its dimension, and the unit as written if the dimension is not known."""
    if (angle := units.parse_sexagesimal(text)) is not None:
        return angle, "angle", None
    number, written = units.split_quantity(text)
    if not written and not unit_optional:
        raise InputError(f"'{text}' needs a unit, as in '12 arcsec' or '0.05 mm'.")
    if not written or "/" in written or written == "%":
        return number, None, _normalised_unit(written)
    unit = units.get_unit(written)
    return number * unit.scale, unit.dimension, None


def limit_texts(texts: LimitTexts) -> list[str]:
    """Return the limits as a list of texts, in the form that --limit takes."""
    if isinstance(texts, Mapping):
        return [f"{name}={text}" if name else str(text) for name, text in texts.items()]
    if isinstance(texts, Iterable) and not isinstance(texts, str):
        return [str(text) for text in texts]
    return [] if texts is None else [str(texts)]


def parse_limits(texts: LimitTexts) -> Limits:
    """Parse --limit options or a mapping. A named limit overrides a general limit, whichever comes first."""
    entries: dict[object, tuple[str, Limit]] = {}
    for text in limit_texts(texts):
        signed = re.fullmatch(r"(.*?)=?\s*((?:[<>]=?|[≤≥])[^=]*)", text)
        name, quantity = signed.groups() if signed else text.rpartition("=")[::2]
        with about(f"The limit {text}"):
            limit = parse_limit(name.strip() or None, quantity)
            earlier, first = entries.setdefault(limit.name or (limit.dimension,), (text, limit))
            if first != limit:
                raise InputError(f"contradicts {earlier}. Give only one limit, or name the channel of each.")
    return Limits(tuple(sorted((limit for _, limit in entries.values()), key=lambda entry: entry.name is not None)))
