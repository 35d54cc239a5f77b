"""Three comparisons of the measurement with the model's prediction, as a table and as sentences."""

import math
from collections.abc import Iterator, Sequence

from rig.report.grid import TextGrid
from rig.report.numbers import ABSENT, number, places_apart, span, unit_label
from rig.report.result_tables import channel_places, rows_by_channel
from rig.result import Channel, Comparison, Result
from rig.result.wording import amount, listed

_MAX_NAMES = 6
_BAND = "the 95 % band that the model and the rig's noise predict"
_WORDING = (
    {
        "above": "3σ exceeds the model's worst case on {}. This alone is not a fault, because the worst case "
        "limits single cycles and 3σ is a statistic of all cycles.",
        "within": "3σ is within the model's worst case on {}.",
    },
    {
        "above": "Half the observed range, minus noise, exceeds the worst case on {}: the unit moves further than the "
        "model allows.",
        "within": "Half the observed range, minus noise, stays within the worst case on {}.",
    },
    {
        "above": f"σ lies above {_BAND} on {{}}.",
        "below": f"σ lies below {_BAND} on {{}}.",
        "within": f"σ lies in {_BAND} on {{}}.",
    },
)


def worst_case(model: Comparison) -> float | None:
    """Return half the width of the worst case, so that it can be compared with 3σ or a half range."""
    return (model.worst_case[1] - model.worst_case[0]) / 2 if model.worst_case else None


def agreement_grid(result: Result) -> TextGrid:
    # The band is for the sample σ, so a population σ beside it could seem to be on the wrong side.
    sample = result.criteria.sigma == "sample"
    compared = [(name, channel, channel.model) for name, channel in result.channels.items() if channel.model]
    rows = [[name, *_cells(channel, model, sample)] for name, channel, model in compared if not model.estimate]
    band = "Predicted band for σ" if sample else "Band for sample σ"
    return rows_by_channel("Comparison with the model", ["Worst case", "3σ", "Half range", "σ", band], rows)


def agreement_sentences(result: Result) -> list[str]:
    """Return a paragraph for each comparison that could be made. Each starts with any disagreement."""
    answers = {name: _outcomes(channel, channel.model) for name, channel in result.channels.items() if channel.model}
    paragraphs = []
    for index, wording in enumerate(_WORDING):
        given = {name: three[index] for name, three in answers.items() if three[index]}
        groups = {answer: [name for name in given if given[name] == answer] for answer in wording}
        sentences = [
            wording[answer].format(_list_channels(names, len(given))) for answer, names in groups.items() if names
        ]
        if len(sentences) > 1 and groups["within"]:
            sentences[-1] = f"The measurement agrees with the model on {_list_channels(groups['within'], len(given))}."
        if sentences:
            paragraphs.append(" ".join(sentences))
    return paragraphs + list(_estimate_sentences(result))


def _estimate_sentences(result: Result) -> Iterator[str]:
    estimated = {name: (one, one.model) for name, one in result.channels.items() if one.model and one.model.estimate}
    ratios = [
        f"{amount(channel.sigma / expected, None, 2)} for {name}"
        for name, (channel, model) in estimated.items()
        if channel.sigma is not None and (expected := math.hypot(model.sigma or 0.0, channel.noise or 0.0))
    ]
    comparison = f" The ratio of the measured σ to the estimate, with the rig's noise added, is {listed(ratios)}."
    if estimated:
        yield (
            f"The model's scatter of {listed(estimated)} comes from friction and is only a rough estimate, so "
            f"a larger scatter is not a fault.{comparison if ratios else ''}"
        )


def _cells(channel: Channel, model: Comparison, with_sigma: bool) -> list[str]:
    bound = worst_case(model)
    places = channel_places(channel)
    if bound is not None:
        places = places_apart(channel.half_range, [bound], places_apart(channel.three_sigma, [bound], places))
    places = places_apart(channel.sigma, model.sigma_band or (), places)
    return [
        unit_label(channel.unit),
        ABSENT if bound is None else f"±{number(bound, places)}",
        number(channel.three_sigma, places),
        number(channel.half_range, places),
        number(channel.sigma if with_sigma else None, places),
        span(model.sigma_band, places),
    ]


def _outcomes(channel: Channel, model: Comparison) -> list[str | None]:
    """Return "above", "below", "within" or None for each of the three comparisons."""
    low = model.sigma_band is not None and (channel.sigma or 0.0) < model.sigma_band[0]
    checks = [
        (model.three_sigma_within_worst_case, "above"),
        (model.range_within_worst_case, "above"),
        (model.sigma_within_band, "below" if low else "above"),
    ]
    return [None if within is None else "within" if within else side for within, side in checks]


def _list_channels(names: Sequence[str], total: int) -> str:
    if len(names) == total > 2:
        return f"all {total} channels"
    return listed(
        names if len(names) <= _MAX_NAMES else [*names[: _MAX_NAMES - 1], f"{len(names) - _MAX_NAMES + 1} others"]
    )
