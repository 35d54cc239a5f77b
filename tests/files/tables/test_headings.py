"""What a heading says of its column's unit and use."""

import pytest

from rig import units
from rig.errors import InputError
from support.tables import channels, joined, read, xlsx

BODY = [[1, 1.5, 2.5, 3.5], [2, 1.7, 2.2, 3.1], [3, 1.4, 2.6, 3.3]]


def units_of(content, **options):
    return {name: unit for name, (unit, _) in channels(content, **options).items()}


@pytest.mark.parametrize(
    ("upper", "lower", "expected"),
    [
        ("Run,Shift (µm),,Tilt (″)", ",X,Y,Rx", {"X": "um", "Y": "um", "Rx": "arcsec"}),
        ("Run,Shift (µm),,Height", ",X,Y,Z", {"X": "um", "Y": "um", "Z": None}),
        ("Run,Shift (µm),,", ",X,Y (mm),Temp", {"X": "um", "Y": "mm"}),
        ("Run,Shift (µm),,", ",X,Y,pitch", {"X": "um", "Y": "um", "pitch": None}),
        ("Unit A,Load 5 kg,,", "Run,X,Y,Z", {"X": None, "Y": None, "Z": None}),
        ("Stage (mm),,,", "Run,X,Y,Z", {"X": None, "Y": None, "Z": None}),
    ],
)
def test_a_column_takes_the_unit_of_the_heading_that_spans_it(upper, lower, expected):
    assert units_of(f"{upper}\n{lower}\n{joined(BODY)}") == expected


def test_a_merged_heading_reaches_no_further_than_its_cell():
    book = xlsx({"Data": [["Run"], ["", "X", "Y", "Z"], *BODY]}, lambda _, sheet: sheet.merge_range("B1:C1", "d (µm)"))
    assert units_of(book, units="mm") == {"X": "um", "Y": "um", "Z": "mm"}


@pytest.mark.parametrize(("written", "mm"), [("thou", 0.0254), ("µin", 0.0000254), ("uin", 0.0000254)])
def test_fractions_of_an_inch_are_read(written, mm):
    unit = units_of(f"n,Y ({written})\n1,1.5\n2,1.6\n", units="um")["Y"]
    assert units.convert(1.0, unit, "mm") == pytest.approx(mm)


@pytest.mark.parametrize(
    "header",
    [
        *(f"n,X,Y {text}" for text in ("(mil)", "[sec]", "(mm/m)", "(0.001 mm)", "(x10^-3 mm)", "mils", "mm/m")),
        "n,X,Y\n,(um),(mil)",
        "n,,Shift (mil)\n,X,Y",
    ],
)
def test_a_unit_for_all_columns_does_not_override_one_that_is_not_understood(header):
    content = f"{header}\n1,1.5,2.5\n2,1.6,2.6\n"
    name = list(channels(content))[1]
    with pytest.raises(InputError, match="may be a unit") as refusal:
        read(content, units="um")
    assert f'--unit "{name}=UNIT"' in str(refusal.value)
    assert units_of(content, units=["um", f"{name}=thou"]) == {"X": "um", name: "thou"}
    assert units_of(content, units="um", columns="X") == {"X": "um"}


def test_a_side_in_brackets_is_no_unit():
    assert units_of("n,X (left),X (2)\n1,1.5,2.5\n2,1.6,2.6\n", units="um") == {"X (left)": "um", "X (2)": "um"}


def test_a_double_quote_in_the_cells_is_an_inch_once_the_column_is():
    assert channels('n\tx\n1\t0.251"\n2\t0.252"\n', units="x=in") == {"x": ("inch", [0.251, 0.252])}


@pytest.mark.parametrize(
    ("heading", "cells", "is_summary"),
    [
        ("Mean", [2.0, 4.0, 5.33], True),
        ("σ", [1.0, 2.0, 0.58], True),
        ("Mean", [2.7, 2.7, 2.7], True),  # of column a
        ("Mean X", [2.2, -1.4, 0.5], False),
    ],
)
def test_a_column_named_like_a_summary_is_dropped_only_if_it_is_one(heading, cells, is_summary):
    rows = [[1, 1.0, 2.0, 3.0], [2, 2.0, 4.0, 6.0], [3, 5.0, 5.0, 6.0]]
    lines = [["n", "a (um)", "b (um)", "c (um)", f"{heading} (um)"]]
    log = read(joined(lines + [[*row, cell] for row, cell in zip(rows, cells, strict=True)]))
    assert log.column(heading).role == ("unused" if is_summary else "reading")
    assert any("named like a summary" in warning for warning in log.warnings) != is_summary
