"""Known readings, written in a random mix of layouts, come back as they are or are refused. No other numbers do."""

import os
import random

import numpy as np
import pytest

from rig.errors import InputError
from support.tables import channels

ROUNDS = 10 * int(os.environ.get("RESEAT_FUZZ_ROUNDS", "30"))
PREAMBLES = [
    "",
    "",
    "Taken on 3 May, after the rig had settled for 2.5 hours.\n\n",
    "// Export 1.2\n// Frame: BASE, 3 points\n",
    "% bench 4; 20.5 C\n",
    "Serial: 4711\nDate: 2026-03-04\n\n",
]


def readings(rng):
    """By point, cycle and axis. Some gauges are so coarse that most readings tie."""
    shape = rng.choice([1, 1, 2, 3]), rng.randint(5, 12), rng.choice([1, 1, 3])
    step, counts = rng.choice([0.001, 0.0025, 0.005, 0.003125]), rng.choice([0.3, 0.7, 2, 10])
    middles = np.array([[[rng.uniform(-9, 9) + 50 * point for _ in range(shape[2])]] for point in range(shape[0])])
    scatter = np.array([rng.gauss(0, counts) for _ in range(np.prod(shape))]).reshape(shape)
    found = (middles + step * scatter.round()).round(6)
    if rng.random() < 0.3:
        found[tuple(map(rng.randrange, shape))] = np.nan
    return found


def as_table(rng, cells):
    """Points take turns, follow each other, or have a table each."""
    separator, mark = rng.choice([(",", "."), (", ", "."), (";", ","), ("\t", "."), ("  ", "."), (" | ", ".")])
    points, cycles, axes = cells.shape
    order = rng.choice(["turns", "blocks", "tables"])
    is_named = points > 1 and order != "tables" and rng.random() < 0.7
    is_counted, is_headed, name = rng.random() < 0.5, order == "tables" or rng.random() < 0.6, rng.choice(["P{}", "{}"])
    header = separator.join([*["cycle"] * is_counted, *["point"] * is_named, *"xyz"[:axes]])
    pairs = [(p, c) for c in range(cycles) for p in range(points)]
    text = []
    for point, cycle in pairs if order == "turns" else sorted(pairs):
        if order == "tables" and not cycle:
            text += ["", f"## Switch {'ABC'[point]}", "", header]
        own = [cell.replace(".", mark) for cell in cells[point, cycle]]
        text.append(separator.join([*[str(cycle + 1)] * is_counted, *[name.format(point + 1)] * is_named, *own]))
    return "\n".join([*[header] * (is_headed and order != "tables"), *text, ""])


def as_log(rng, cells):
    opening = rng.choice(["", "Recv: ", "10:00:{s:02} ", "// "])
    sentence = rng.choice(["{n} of 12: {p}{v}", "touch {p}at 1.500,2.000 is {v}", 'try{n} = "{p}{v}"'])
    text = ["check starts now, feed 3 mm/s"]
    for cycle, point in np.ndindex(cells.shape[1], len(cells)):
        said = " ".join(f"{axis}={cell}" for axis, cell in zip("xyz", cells[point, cycle], strict=False))
        line = opening + sentence
        text += [line.format(s=len(text) % 60, n=cycle + 1, p=f"nest {'ABC'[point]} " * (len(cells) > 1), v=said)]
        text += rng.choices(["ok", "busy: processing", "G1 Z5.0"], k=rng.choice([0, 0, 1]))
    return "\n".join([*text, "Mean: 1.25 Range: 0.02", ""])


def as_labview(_, cells):
    columns = np.concatenate(list(cells), axis=1)
    names = "\t".join(f"Ch {at}" for at in range(columns.shape[1]))
    rows = "".join(f"{at}.0\t" + "\t".join(row) + "\n" for at, row in enumerate(columns))
    return f"LabVIEW Measurement\nSeparator\tTab\n***End_of_Header***\nX_Value\t{names}\tComment\n{rows}"


def test_known_readings_come_back_or_are_refused():
    refused, misread = 0, {}
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        known, layout = readings(rng), rng.choice([as_table, as_table, as_table, as_log, as_log, as_labview])
        cells = np.where(np.isnan(known), rng.choice(["NaN", "NA", "n/a", "9.9E+37"]), np.char.mod("%.6f", known))
        content = rng.choice(PREAMBLES) * (layout is not as_labview) + layout(rng, cells)
        try:
            found = [values for _, values in channels(content).values()]
        except InputError:
            refused += 1
            continue
        expected = [each.tolist() for point in known for each in point.T]
        if layout is as_log:  # a number that never changes is part of the sentence
            found, expected = ([each for each in every if np.nanstd(each) > 1e-9] for every in (found, expected))
        if found != [pytest.approx(each, nan_ok=True) for each in expected]:
            misread[seed] = content
    assert not misread, "\n".join(f"seed {seed}:\n{content[:400]}" for seed, content in misread.items())
    assert refused < ROUNDS / 4
