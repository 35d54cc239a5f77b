"""A DataFrame or a dict of columns is read like a file, with every digit."""

import io

import numpy as np
import pandas as pd
import pytest

from rig import InputError, analyze, compare
from support.tables import CSV, PUBLISHED, analysed

FINE = 1000 + np.random.default_rng(3).normal(0, 1e-11, 12)


def test_a_data_frame_gives_what_its_file_gives():
    from_frame, from_file = analyze(pd.read_csv(PUBLISHED), limits="8 arcsec"), analysed(CSV, limits="8 arcsec")
    assert from_frame.to_dict()["channels"] == from_file.to_dict()["channels"]
    assert from_frame.verdict == "fail"


@pytest.mark.parametrize(
    "table", [{"x (mm)": FINE}, {"x (mm)": list(FINE)}, pd.DataFrame({"x (mm)": FINE}, dtype=object)], ids=range(3)
)
def test_no_digit_is_lost(table):
    assert analyze(table).readings_frame().iloc[:, 1].tolist() == FINE.tolist()


def test_an_index_of_times_or_names_is_a_column():
    timed = pd.DataFrame({"x": [1.5, 1.7, 1.6]}, index=pd.date_range("2026-01-01", periods=3, freq="min"))
    assert analyze(timed).readings_frame()["time (s)"].tolist() == [0, 60, 120]
    named = pd.DataFrame({"point": list("ABABAB"), "x": [1.1, 5.1, 1.2, 5.3, 1.3, 5.2]}).set_index("point")
    assert {name: one.mean for name, one in analyze(named).channels.items()} == pytest.approx({"A": 1.2, "B": 5.2})


def test_columns_of_other_types_and_lengths_are_read():
    table = {0: np.float32([0.1, 0.3, 0.2]), "b": pd.array([1, None, 4], "Int64"), "c": ["1,5 mm", "1,7 mm"]}
    means = {name: one.mean for name, one in analyze(table).channels.items()}
    assert means == pytest.approx({"0": 0.2, "b": 2.5, "c": 1.6}, abs=1e-12)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({}, "table: is empty"),
        ({"x": 1.5}, "column 'x' must be a list"),
        ({"x": np.ones((3, 2))}, "column 'x' must be a list"),
        ({"x (mm)": [1.5, "lost", 1.7]}, "row 3, column 'x': 'lost' is not a number"),
    ],
)
def test_a_wrong_table_is_named(table, message):
    with pytest.raises(InputError, match=message):
        analyze(table)


def test_compare_takes_a_list_of_tables_or_the_groups_of_one():
    before, after = [0.1, -0.2, 0.3, 0.0, -0.1], [30.2, 29.9, 30.1, 29.7, 30.0]
    found = compare([pd.DataFrame({"x (um)": before}), {"x (um)": after}], limits="5 um")
    assert (found.verdict, list(found.extra["inputs"])) == ("fail", ["table 1", "table 2"])
    both = {"stage": ["before"] * 5 + ["after"] * 5, "x (um)": before + after}
    assert compare(both, by="stage", limits="40 um").verdict == "pass"


@pytest.mark.parametrize("first_row", ["25.3", "25", "0.1,0.1", "0,-4"])
def test_a_first_reading_that_pandas_took_for_the_header_is_refused(first_row):
    rows = [first_row, *(",".join([value] * len(first_row.split(","))) for value in ("0.4", "-0.2", "0.9"))]
    with pytest.raises(InputError, match="may be the first readings"):
        analyze(pd.read_csv(io.StringIO("\n".join(rows))), units="um")
    result = analyze(pd.read_csv(io.StringIO("\n".join(rows)), header=None), units="um")
    assert {channel.n for channel in result.channels.values()} == {4}
