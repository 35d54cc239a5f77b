"""Tables in which several operators measure several units: gauge R&R."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from rig.analysis.gauge_rr import gauge_rr
from rig.analysis.result import Result, Series
from rig.errors import InputError
from rig.files.log import Column, Log, find_name
from rig.files.meaning.outputs import check_applies, check_not_an_angle, is_named, stated_for
from rig.files.words import Meaning, means
from rig.limits import Limits

_FACTORS: list[Meaning] = ["operator", "part"]


def factor_columns(log: Log, mapping: Mapping[str, str]) -> dict[str, Column]:
    """The columns for operator and part, as far as their names or `mapping` tell."""
    found: dict[str, Column] = {
        factor: column for column in reversed(log.having("label")) for factor in _FACTORS if means(column.name, factor)
    }
    for source, target in mapping.items():
        found[_FACTORS[find_name(target, _FACTORS, "part of a gauge study named")]] = log.column(source)
    return found


def is_crossed(operators: Sequence[str], parts: Sequence[str]) -> bool:
    """Whether several operators each measured the same several parts, with repeats."""
    cells = Counter(zip(operators, parts, strict=True))
    sizes = len(set(operators)), len(set(parts))
    return min(sizes) > 1 and len(cells) == sizes[0] * sizes[1] and max(cells.values()) > 1


def is_gauge_study(factors: Mapping[str, Column]) -> bool:
    return len(factors) == 2 and is_crossed(factors["operator"].texts, factors["part"].texts)


def factor_labels(log: Log, factors: Mapping[str, Column], factor: str) -> Sequence[str]:
    if factor not in factors:
        raise InputError(f'gauge R&R needs a column that names the {factor}. Say which does: --map "COLUMN={factor}".')
    labels = factors[factor].texts
    if "" in labels:
        raise InputError(f"row {log.rows[labels.index('')]}, column '{factors[factor].name}': is empty.")
    return labels


def gauge_study(channels: Sequence[Series], operators: Sequence[str], parts: Sequence[str], limits: Limits) -> Result:
    """One analysis a channel, in one result."""
    results = {}
    for each in channels:
        limit = stated_for(each, [each.name, each.name], limits, each.limit, "limit")
        if limit is None and not is_named([each.name], limits):
            check_not_an_angle(each, each.name, limits)
        results[each.name] = gauge_rr(each.values, operators, parts, name=each.name, unit=each.unit, limit=limit)
    check_applies(limits, channels, list(results), "limit")
    every = list(results.values())
    return replace(
        every[0],
        summary=" ".join(result.summary for result in every),
        warnings=list(dict.fromkeys(warning for result in every for warning in result.warnings)),
        tables=[table for result in every for table in result.tables],
        charts=[chart for result in every for chart in result.charts],
        method=list(dict.fromkeys(paragraph for result in every for paragraph in result.method)),
        extra={"gauge_rr": {name: result.extra["gauge_rr"] for name, result in results.items()}},
    )
