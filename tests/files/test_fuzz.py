"""Whatever the bytes, a reader ends in a result that JSON can hold or in our own error."""

import contextlib
import json
import os
import random
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rig.api.analyze import analyze
from rig.errors import InputError
from support.tables import COLUMNS, CSV, HEADER, ROWS, channels, joined, ods, read, xlsx

ROUNDS = int(os.environ.get("RESEAT_FUZZ_ROUNDS", "30"))
SEEDS = {
    "csv": "Title\n" + CSV + "mean,1,2,3,4\n",
    "semicolons": "Datum;Zeit;T (°C);Hz;x\n"
    + "".join(f"0{n}.03.2019;10:0{n};20,{n};359°59′5{n}″;1,{n} mm\n" for n in range(1, 7)),
    "columns": "# n x y\n- (mm) (deg)\n1 1.5 359.9\n2 1.6 0.1\n3 1.4 0.2\n",
    "markdown": "| n | 1 | 2 | 3 |\n|--|--|--|--|\n| x | 1.5 | 1.6 | 1.4 |\n| y | 2.5 | 2.6 | 2.4 |\n",
    "long": "cycle,point,x,unit\n" + "".join(f"{n // 2},{'AB'[n % 2]},1.{n},mm\n" for n in range(2, 10)),
    "gauge": "operator,part,x\n" + "".join(f"{'AB'[n % 2]},{n // 4},1.{n * 7 % 10}\n" for n in range(8)),
    "axis": "target_mm,direction,measured_mm\n" + "".join(f"1,{'+-'[n % 2]},1.0{n}\n" for n in range(6)),
    "gsi": "110001+0000ST01 84..10+00001000\n" + "110002+0000000A 21.324+35959585 22.322+10000000\n" * 3,
    "log": "start\n" + "".join(f"10:00:0{n} Got: {n} of 6: at 1.0,2.0 z={n * 7 % 10}.5 mm\nok\n" for n in range(1, 7)),
    "targets": "point,x,y,z\n" + "".join(f"{n % 3},{n % 3 * 90}.{n},{n % 3 // 2 * 50}.{n},1.{n}\n" for n in range(12)),
    **{
        name: (Path(__file__).parent / "samples" / name).read_text(encoding="utf-8")
        for name in (
            "labview.lvm",
            "three-tables.md",
            "positioning-wide-blocks.md",
            "grr-trial-columns.csv",
            "slash-comments.txt",
            "station-in-code-block.gsi",
        )
    },
}
PIECES = [
    *',;\t |"\n\r-+.:#°′″()0159eE\0é度²٣',
    "\n\n",
    "mean",
    "1e308",
    "nan",
    "mm",
    "12:30:00",
    "2019-03-04",
    "9" * 30,
    "---",
]
OPTIONS = [
    {},
    {},
    {},
    {"header": 1},
    {"header": 0},
    {"rows": "3-6"},
    {"transpose": True},
    {"units": "ddd.mmss"},
    {"by": "x"},
]


def mutated(text, rng):
    for _ in range(rng.randint(1, 5)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice([*PIECES, "", text[:at][-30:]]) + text[at + rng.choice([0, 1, 1, 4, 30, 300]) :]
    return text


@pytest.mark.parametrize("seed", SEEDS)
def test_a_mangled_text_file_ends_in_a_result_or_our_own_error(seed, tmp_path):
    rng, path, outcomes = random.Random(seed), tmp_path / "mangled", set()
    for _ in range(ROUNDS):
        path.write_bytes(mutated(SEEDS[seed], rng).encode(rng.choice(["utf-8", "utf-8", "gb18030", "utf-16"])))
        try:
            options = {"kind": "pose"} if seed == "targets" else rng.choice(OPTIONS)
            outcomes.add(bool(json.dumps(analyze(path, **options).to_dict(), allow_nan=False)))
        except InputError:
            outcomes.add(False)
    assert outcomes == {True, False}


@pytest.mark.parametrize("book", [xlsx({"Data": [HEADER, *ROWS]}), ods([HEADER, *ROWS])], ids=["xlsx", "ods"])
def test_a_mangled_workbook_is_refused_or_gives_the_right_readings(book):
    rng = random.Random(1)
    for _ in range(ROUNDS):
        data = bytearray(book)
        data[rng.randrange(4, len(data))] = rng.randrange(256)
        with contextlib.suppress(InputError):
            assert [values for _, values in channels(bytes(data)).values()] == COLUMNS


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("columns", [slice(0, 5), slice(1, 5), slice(0, 2)], ids=["all", "no count", "one channel"])
def test_a_word_in_place_of_any_reading_is_never_passed_over(separator, columns):
    for word in ("lost", "max", "?", "12..3", "see note"):
        for row, column in [(0, 1), (4, 1), (9, 1), (0, 4), (9, 4)]:
            rows = [list(cells) for cells in ROWS]
            rows[row][column] = word
            if column < columns.stop and (word, column, columns.start) != ("max", 1, 1):
                with pytest.raises(InputError, match=f"row {row + 2}, column"):
                    read(joined([cells[columns] for cells in [HEADER, *rows]], separator))


@given(st.binary(max_size=200))
def test_any_bytes_end_in_finite_readings_or_our_own_error(data):
    with contextlib.suppress(InputError):
        assert not any(np.isinf(values).any() for _, values in channels(data).values())


@given(
    st.lists(st.tuples(*[st.floats(-1e6, 1e6).map(lambda value: round(value, 4) + 0.5)] * 2), min_size=1, max_size=3),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), (" ", "."), ("|", ".")]),
)
def test_numbers_come_back_as_they_were_written(rows, style):
    separator, mark = style
    text = joined(
        [["x (mm)", "y (mm)"], *([f"{cell:.4f}".replace(".", mark) for cell in row] for row in rows)], separator
    )
    assert [values for _, values in channels(text).values()] == [
        pytest.approx(each, abs=1e-4) for each in zip(*rows, strict=True)
    ]
