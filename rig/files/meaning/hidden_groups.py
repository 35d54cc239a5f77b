"""Detects readings that fall into groups over a hundred σ apart, which suggests that a file holds several points.

A single outlier forms no such group, so it still fails its unit.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rig import units
from rig.analysis.scatter.resolution import infer_resolution
from rig.files.contents import POOL, TABLE, Column, Floats, Indices, Log
from rig.files.meaning.positioning import names_directions
from rig.files.questions import Question, Way, way, way_by_blocks
from rig.files.words import means, mentions

_SIGMAS_APART = 100
_MOST_HIDDEN_GROUPS = 60
_SAMPLE_ROWS = 1200  # The first rows are enough to show whether groups take turns.
_COARSEST_RESOLUTION = 0.05  # In any usual unit, a larger step between readings is unlikely to be the resolution.


def codes_of(labels: Sequence[object]) -> Indices:
    """Number the distinct labels from 0 in the order in which they appear, and return each row's number."""
    order = {label: at for at, label in enumerate(dict.fromkeys(labels))}
    return np.array([order[label] for label in labels])


def takes_turns(codes: Indices) -> bool:
    """Return whether the group changes in over 80 % of the rows, and every group occurs more than once."""
    return bool(np.mean(np.diff(codes) != 0) > 0.8 and np.bincount(codes).min() > 1)


def count_separated_channels(channels: Sequence[Floats], codes: Indices) -> int:
    """Count the channels in which these groups lie far apart."""
    return sum(_are_apart(values[: len(codes)], codes) for values in channels)


def with_points_named(log: Log) -> Log:
    """Make a label of a column of whole numbers that alternate, if the other readings lie far apart by it."""
    candidates = list(filter(_may_number_points, log.columns))
    measurements = [each.numbers for each in log.having("reading") if not any(each is one for one in candidates)]
    for column in candidates:
        numbers = column.numbers[:_SAMPLE_ROWS]
        codes = codes_of(numbers.tolist())
        # If all readings are whole numbers, only a column that counts from 0 or 1 without a gap can name points.
        counts_up = np.ptp(numbers) == codes.max() and numbers.min() in (0, 1)
        channels = measurements or [each.numbers for each in log.having("reading") if each is not column and counts_up]
        if codes.max() and numbers.min() >= 0 and takes_turns(codes) and count_separated_channels(channels, codes):
            label = Column(column.name, "label", labels=column.texts, note="names the points", places=column.places)
            columns = [label if each is column else each for each in log.columns]
            return replace(log, columns=columns, assumed=[*log.assumed, f"{column.name} names points that take turns"])
    return log


def _may_number_points(column: Column) -> bool:
    """Return whether a column has only whole numbers, and no heading that gives it a unit or calls it a target."""
    if column.role not in ("reading", "cycle") or (column.numbers[:_SAMPLE_ROWS] % 1).any():
        return False
    is_headed_with_unit = column.unit and not column.name.startswith("column ")
    return not is_headed_with_unit and not mentions(column.name, "target")


def is_point(log: Log, label: Column) -> bool:
    """Return whether a label names the measured points. Directions and faces also alternate, but belong to one test."""
    codes = codes_of(label.labels[:_SAMPLE_ROWS])
    if not codes.max():
        return False
    is_apart = count_separated_channels([each.numbers for each in log.having("reading")], codes) > 0
    if label.name == TABLE:  # Stacked tables are of different points, unless the cycle numbers continue through them.
        return not log.having("cycle")
    if means(label.name, "point"):
        return is_apart or takes_turns(codes)
    is_condition = names_directions(label) or set(label.labels) == {"I", "II"} or means(label.name, "operator")
    may_name_points = label.name.startswith("column ") or all(means(text, "point") for text in set(label.labels))
    return (is_apart or may_name_points) and takes_turns(codes) and not is_condition


def check_one_group(part: Log, by: Sequence[str], angles: bool) -> None:
    """Ask if a group seems to hold several points. Angles are skipped unless `angles`, as two faces lie far apart."""
    columns = [
        each
        for each in part.having("reading")
        if angles or not each.unit or units.get_unit(each.unit).dimension != "angle"
    ]
    channels = [each.numbers for each in columns]
    grouping = _best_pattern(channels) or _best_grouping_column(columns)
    if not grouping:
        return
    name, codes = grouping
    to_judge_each = way("to judge each", by=[*by, *(_identifying_columns(part, codes) or [name])])
    if name.startswith("blocks=") and not by:
        to_judge_each = _way_by_unequal_blocks(part, channels, codes) or to_judge_each
    how = "take turns" if takes_turns(codes) else "follow each other"
    faces = " or of two faces" if any(each.unit in ("deg", "gon", "arcsec") for each in columns) else ""
    raise Question(
        f"its readings fall into groups that {how}, over a hundred σ apart, as if they were of several points{faces}.",
        to_judge_each,
        way("if all are of one point", by=POOL),
    )


def _best_pattern(channels: Sequence[Floats]) -> tuple[str, Indices] | None:
    """Return the pattern that separates the most channels. Of equal patterns, take that with the fewest groups."""
    patterns = dict(_patterns(channels))
    separated = {name: count_separated_channels(channels, codes) for name, codes in patterns.items()}
    if not any(separated.values()):
        return None
    best = max(patterns, key=lambda name: (separated[name], -int(patterns[name].max())))
    return best, patterns[best]


def _best_grouping_column(columns: Sequence[Column]) -> tuple[str, Indices] | None:
    """Return the name and group codes of the column whose few distinct numbers separate the most other channels."""
    best, most_separated = None, 0
    for column in columns:
        numbers = column.numbers[:_SAMPLE_ROWS]
        sizes = np.unique(numbers, return_counts=True)[1]
        if 1 < len(sizes) <= _MOST_HIDDEN_GROUPS and sizes.min() > 2 and not np.isnan(column.numbers).any():
            codes = codes_of(numbers.tolist())
            separated = count_separated_channels([each.numbers for each in columns if each is not column], codes)
            if separated > most_separated:
                best, most_separated = (column.name, codes), separated
    return best


def _way_by_unequal_blocks(part: Log, channels: Sequence[Floats], codes: Indices) -> Way | None:
    """Suggest blocks made by joining the equal blocks that lie close together. Return None if none are joined."""
    if codes.max() >= _MOST_HIDDEN_GROUPS:
        return None
    size, starts = int(np.count_nonzero(codes == 0)), [0]
    for start in range(size, len(codes), size):
        if count_separated_channels([values[start - size : start + size] for values in channels], codes[: 2 * size]):
            starts.append(start)
    rows = [
        (int(part.rows[start]), int(part.rows[end - 1])) for start, end in itertools.pairwise([*starts, len(codes)])
    ]
    return way_by_blocks(rows, part.between) if 1 < len(rows) <= codes.max() else None


def by_pattern(name: str, places: Indices) -> Column | None:
    """Return the labels that --by turns=3 or --by blocks=10 makes. `places` has each row's index in its group."""
    kind, _, size = name.partition("=")
    is_valid_size = size.isdecimal() and 0 < len(size.lstrip("0")) < 10  # It is above 0 and fits a 32-bit integer.
    if kind not in ("turns", "blocks") or not is_valid_size:
        return None
    noun, numbers = ("point", places % int(size)) if kind == "turns" else ("block", places // int(size))
    return Column(name, "label", labels=[f"{noun} {at + 1}" for at in numbers.tolist()])


def _patterns(channels: Sequence[Floats]) -> Iterator[tuple[str, Indices]]:
    """Yield each way in which groups might alternate or follow each other, as a value of --by and the group codes."""
    height = len(channels[0]) if channels else 0
    sample = np.array([values[:_SAMPLE_ROWS] for values in channels], ndmin=2)
    highest = np.fmax.reduce(sample, axis=1, keepdims=True, initial=-np.inf)
    lowest = np.fmin.reduce(sample, axis=1, keepdims=True, initial=np.inf)
    for size in range(2, min(height // 2, _MOST_HIDDEN_GROUPS) + 1):
        # If `size` points take turns, some channel always returns to about the same value after `size` rows.
        differs = np.abs(sample[:, size:] - sample[:, :-size]) > (highest - lowest) / 5
        if not differs.any(axis=1).all():
            yield f"turns={size}", np.arange(sample.shape[1]) % size
    if height > 5:  # The smallest pattern is two blocks of three rows.
        sizes = {size for values in channels for size in _block_sizes(values)}
        for size in sorted(sizes - {1, 2, height}):
            yield f"blocks={size}", np.arange(height) // size


def _block_sizes(values: Floats) -> Iterator[int]:
    """Yield the sizes of equal blocks that would explain the large jumps in a channel."""
    filled_rows = np.flatnonzero(~np.isnan(values)) if np.isnan(values.sum()) else None
    steps = np.diff(values if filled_rows is None else values[filled_rows])
    largest = np.abs(steps, out=steps).max(initial=0)
    if not largest or not largest > (least_jump := _SIGMAS_APART / 4 * np.median(steps[:_SAMPLE_ROWS])):
        return
    all_jumps = np.flatnonzero(steps > max(least_jump, largest / 1000))
    for jumps in (all_jumps, steps.argmax(axis=0, keepdims=True)):
        # Empty cells at a jump may belong to the block after it or to the block before it, so both are tried.
        for starts in [jumps + 1] if filled_rows is None else [filled_rows[jumps] + 1, filled_rows[jumps + 1]]:
            yield int(np.gcd.reduce(starts, initial=len(values)))
            if len(starts) and len(values) % starts[0] == 0:
                yield int(starts[0])


def _are_apart(values: Floats, codes: Indices) -> bool:
    """Return whether the widest gap between the groups' means is far larger than the scatter within the groups."""
    has_value = ~np.isnan(values)
    values, codes = values[has_value], codes[has_value]
    counts = np.bincount(codes)
    if np.count_nonzero(counts > 1) < 2:
        return False
    means_by_group = np.bincount(codes, values - values[0]) / np.maximum(counts, 1)
    gap = np.diff(np.sort(means_by_group[counts > 1])).max()
    dof = len(values) - np.count_nonzero(counts)
    sigma = np.sqrt(np.square(values - values[0] - means_by_group[codes]).sum() / dof)
    if gap <= _SIGMAS_APART * sigma:
        return False
    # A coarse resolution hides the scatter, so the gap must also be far larger than the resolution.
    step = float(np.diff(np.unique(values)).min())
    has_no_scatter = sigma < 1e-9 * gap
    if has_no_scatter and counts.max() < max(len(counts), 3):  # The rows were more likely pasted twice.
        return False
    if has_no_scatter and step > _COARSEST_RESOLUTION:
        step = infer_resolution(np.append(np.unique(values), 0.0)) or step
    return bool(gap > _SIGMAS_APART * step)


def _identifying_columns(part: Log, codes: Indices) -> list[str]:
    """Return the columns that are constant within each group, if together they tell all groups apart."""
    cells = {
        each.name: each.take(np.arange(len(codes))).texts for each in part.columns if each.role in ("reading", "label")
    }
    group_count = codes.max() + 1
    constant = [
        name
        for name, texts in cells.items()
        if len(set(zip(texts, codes.tolist(), strict=True))) == group_count and len(set(texts)) > 1
    ]
    leaves_a_channel = any(each.name not in constant for each in part.having("reading"))
    combinations = set(zip(*(cells[name] for name in constant), strict=True))
    return constant if leaves_a_channel and len(combinations) == group_count else []
