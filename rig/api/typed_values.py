"""How a value is to be typed, and how it was taken, in the same words at the terminal and on the page."""

from rig import units
from rig.report.numbers import plain, unit_label
from rig.run.prompts import Prompt


def form(asked: Prompt) -> str:
    if asked.unit == units.PACKED:
        return "Packed, like 12.34567 for 12 34 56.7"
    if asked.detail.get("part"):
        return "Degrees, minutes and seconds, like 12 34 56.7"
    if asked.unit:
        return f"In {unit_label(asked.unit)}, or with another unit"
    return "With its unit" if asked.dimension else "A plain number"


def understood(asked: Prompt, text: str) -> str:
    """A typed value said back, so that a slip in its unit shows at once."""
    if asked.action != "enter":
        return ""
    value = asked.value_of(text)
    if asked.detail.get("part"):
        return units.format_sexagesimal(value)
    if not asked.dimension:
        return plain(value, 10)
    unit = asked.unit or units.USUAL.get(asked.dimension)
    return f"{plain(value / units.get_unit(unit).scale, 10)} {unit_label(unit)}" if unit else text
