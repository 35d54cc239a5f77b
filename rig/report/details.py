"""The report details: the report's number, who tested what for whom, and where the instruments stood."""

import datetime
import hashlib
from collections.abc import Sequence

from rig.report.numbers import plain
from rig.report.result_tables import channel_grid, figure_grid, headline
from rig.result import Result
from rig.result.details import NOT_RECORDED, Layout, MotionLike, Placement, ReportDetails
from rig.version import VERSION

_MAX_DEVIATIONS = 10


def report_number(result: Result) -> str:
    """Return a number that changes only if the readings, the limits, the details or the version of Reseat change."""
    test = result.details or ReportDetails()
    shown = [result.title, headline(result), channel_grid(result), figure_grid(result), _findings(result)]
    if not (result.channels or result.figures):  # as in a lot, whose limits are only in its tables
        shown.append(result.tables)
    source = (
        [test.hash, _detail_texts(test, result.deviations), test.serial] if test.hash else [result.facts, result.tables]
    )
    digest = hashlib.sha256(ascii([VERSION, *shown, *source]).encode()).hexdigest().upper()
    return "-".join(filter(None, [test.stated.get("number_prefix", "").strip(" -"), digest[:5], digest[5:10]]))


def report_details(result: Result, test: ReportDetails) -> dict[str, str]:
    return {
        "Report number": report_number(result),
        "Issued": datetime.date.today().isoformat(),
        **_detail_texts(test, result.deviations),
    }


def _findings(result: Result) -> list[str]:
    return [finding.sentence for finding in result.findings]


def _detail_texts(test: ReportDetails, deviations: Sequence[str]) -> dict[str, str]:
    def stated(key: str) -> str:
        return test.stated.get(key, "").strip()

    more = len(deviations) - _MAX_DEVIATIONS
    shown = [*deviations[:_MAX_DEVIATIONS], f"And {more:,} more, which the log lists." if more > 0 else ""]
    found = {
        "Laboratory": stated("lab"),
        "Laboratory address": stated("address"),
        "Place of the test": stated("place"),
        "Customer": stated("customer"),
        "Item": stated("item"),
        "Item serial number": test.serial,
        "Item condition": stated("condition"),
        "Tested": test.tested,
        "Operator": test.operator,
        "Environment": _lines([stated("environment"), test.temperatures]),
        "Method": _lines([stated("method"), test.method]),
        "Deviations from the method": _lines(shown) or "none recorded",
        "Specification": stated("specification"),
        "To be authorised by": stated("authorised_by"),
    }
    return {label: text or NOT_RECORDED for label, text in found.items()}


def layout_words(layout: Layout) -> list[dict[str, str]]:
    """Return a description of each channel, and a description of each instrument's position."""
    channels = {name: _motion(motion) for name, motion in layout.motions.items()}
    if layout.nominal:
        channels = {
            f"r{axis}": f"the rotation of the unit's cube from nominal, about the base's +{axis}" for axis in "xyz"
        }
    instruments: dict[str, str] = {}
    for one in layout.placements:  # a theodolite may serve several faces in turn
        body = "base" if one.on_base else "unit"
        cube = f"looks at the face {_direction(one.direction)} of the {body}'s cube"
        words = cube if layout.nominal else _placement(one) + (", on the base" if one.on_base else "")
        instruments[one.name] = _lines([instruments.get(one.name, ""), words])
    return [channels, instruments]


def _lines(texts: Sequence[str]) -> str:
    return "\n".join(filter(None, texts))


def _motion(motion: MotionLike) -> str:
    along = _direction(motion.direction)
    return (
        f"the translation of the point {_numbers(motion.at)} mm along {along}"
        if motion.at
        else f"the rotation about {along}"
    )


def _placement(one: Placement) -> str:
    along = _direction(one.direction)
    if one.at:
        return f"touches at {_numbers(one.at)} mm, and its reading increases with motion along {along}"
    return f"moves the unit along {along}" if one.kind == "stage" else f"looks at a mirror that faces {along}"


def _direction(vector: Sequence[float]) -> str:
    named = [f"{'+' if part > 0 else '−'}{axis}" for axis, part in zip("xyz", vector, strict=True) if abs(part) > 1e-9]
    return named[0] if len(named) == 1 else _numbers([round(part, 4) for part in vector])


def _numbers(vector: Sequence[float]) -> str:
    return f"({', '.join(map(plain, vector))})"
