"""Files that an earlier release misread, each with its true figures."""

import tracemalloc

import numpy as np
import pytest

from rig import InputError
from support.refusals import suggestions
from support.tables import analysed, channels, joined, ods, read, xlsx

DZ = [0.1, -0.2, 0.15, 9.0, 0.05]
TARGETS = [("A", 0, 0), ("B", 400, 0), ("C", 0, 300), ("D", 400, 300)]


@pytest.mark.parametrize("remark", ["dry; 20.{}", '"dry; 20.{}"', "0|1|2|{}", '"wet, cold; 20.{}"'])
def test_the_header_decides_the_separator_and_not_a_mark_in_the_remarks(remark):
    rows = [[n, value, remark.format(n)] for n, value in enumerate(DZ, 1)]
    assert channels(joined([["cycle", "dz (um)", "room"], *rows]), units="um") == {"dz": ("um", DZ)}


def test_quotes_protect_a_mark_where_there_is_no_header():
    assert list(channels(joined([n, x, f'"dry; 20.{n}"'] for n, x in enumerate(DZ, 1))).values()) == [(None, DZ)]


def test_a_title_with_a_comma_is_no_header_over_decimal_commas():
    assert list(channels("Test A, bench B\n1;2,5\n2;2,6\n3;2,4\n").values()) == [(None, [2.5, 2.6, 2.4])]


@pytest.mark.parametrize("names", [["0°", "90°"], ["Dial at 0°", "Dial at 22.5°"], ["10 mm", "20 mm"]])
def test_a_quantity_in_a_heading_names_the_column_and_gives_it_no_unit(names):
    content = joined([["Run", *names], [1, 5.012, 5.02], [2, 5.015, 5.018], [3, 5.01, 5.023]])
    assert {name: unit for name, (unit, _) in channels(content, units="um").items()} == dict.fromkeys(names, "um")


def test_groups_of_unequal_size_are_offered_as_blocks():
    first, second = [0.412, 0.431, 0.405, 0.441, 0.399, 0.425], [-9.81, -9.807, -9.812]
    content = "".join(
        f"Tool {name}\n" + "".join(f"offset is {x:.3f}\n" for x in each) for name, each in (("A", first), ("B", second))
    )
    with pytest.raises(InputError) as refusal:
        analysed(content)
    assert suggestions(str(refusal.value))[0] == ["--block", "Tool A=2-7", "--block", "Tool B=9-11"]
    assert channels(content, blocks=["A=2-7", "B=9-11"]) == {"A": (None, first), "B": (None, second)}


def test_a_counter_after_a_tag_is_no_coordinate():
    rows = [
        "100.001, 200.002, 50.003",
        "100.003, 200.001, 50.001",
        "100.002, 200.004, 50.002",
        "100.0, 200.003, 50.004",
    ]
    content = "// AXES = POLAR OFF: X,  Y,  Z (mm)\n" + "".join(f"G, {n}, {row}\n" for n, row in enumerate(rows, 1))
    assert analysed(content, kind="pose").figures["RP"].value == pytest.approx(4.06, abs=0.005)


def test_a_tolerance_in_german_is_no_reading():
    assert channels("Nr;x (mm)\n1;1,51\n2;1,53\n3;1,52\nToleranz;0,1\n") == {"x": ("mm", [1.51, 1.53, 1.52])}


def test_the_widest_table_is_read_with_spaces_in_its_headings():
    header = [f"Gauge position number {n} (mm)" for n in range(2000)]
    log = read(joined([header, *([f"{n}.{k}" for n in range(2000)] for k in (1, 4, 2))]))
    assert [column.numbers.tolist() for column in log.having("reading")[-1:]] == [[1999.1, 1999.4, 1999.2]]


ROWS = [["cycle", "dz (um)"], *enumerate(DZ, 1)]
GAP = '<table:table-row table:number-rows-repeated="1048569"><table:table-cell/></table:table-row>'
FAR = '<table:table-row><table:table-cell table:number-columns-repeated="40"/>{}</table:table-row>'
TEXT = '<table:table-cell office:value-type="string"><text:p>stray</text:p></table:table-cell>'


@pytest.mark.parametrize(
    "make_book",
    [
        lambda: xlsx({"Data": ROWS}, lambda _, sheet: sheet.write("AO1048576", "stray")),
        lambda: xlsx({"Data": ROWS}, lambda _, sheet: sheet.write("XFD1048576", "stray")),
        lambda: ods(ROWS, GAP + FAR.format(TEXT)),
    ],
    ids=["xlsx", "the last cell", "ods"],
)
def test_a_stray_cell_far_away_costs_no_memory_and_keeps_its_row_number(make_book):
    book = make_book()
    read(xlsx({"Data": ROWS}))  # so that no import is measured
    tracemalloc.start()
    try:
        log = read(book)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (log.column("dz").numbers.tolist(), list(log.left_out)) == (DZ, [1_048_576])
    assert peak < 20e6


def test_a_limit_may_be_written_with_plus_or_minus():
    assert analysed("x (mm)\n1.501\n1.503\n1.502\n", limits="±0.01 mm").channels["x"].limit == 0.01


def test_an_empty_coordinate_is_warned_of():
    rows = [[c, name, x + c % 2 / 500, y, c % 3 / 500] for c in range(1, 5) for name, x, y in TARGETS]
    rows[5][3] = ""
    result = analysed(joined([["cycle", "point", "x (mm)", "y (mm)", "z (mm)"], *rows]), kind="pose")
    [found] = [one for one in result.findings if one.code == "missing-coordinate"]
    assert (found.subject, found.severity) == ("B", "warning")


def test_a_test_in_one_direction_gives_the_one_way_metrics():
    rows = [[0, "up", x] for x in (0.001, 0.003, 0.002)] + [[10, "up", x] for x in (10.004, 10.002, 10.006)]
    content = joined([["target (mm)", "direction", "measured (mm)"], *rows])
    assert analysed(content).extra["iso230"] == pytest.approx({"unit": "um", "A_up": 8, "R_up": 8, "E_up": 2})
    verdicts = [analysed(content, limits=limit).verdict for limit in ("7 um", "R_up=9 um", "B=9 um")]
    assert verdicts == ["fail", "pass", "inconclusive"]


@pytest.mark.parametrize(
    ("heading", "shape", "options"),
    [
        ("HFD", lambda z: np.hypot(2, 15 * z), {}),
        ("MTF50", lambda z: 0.5 / np.hypot(1, 5 * z), {}),
        ("score", lambda z: 100 + 900 * np.exp(-((z / 0.25) ** 2)), {"mapping": "score=sharpness"}),
    ],
    ids=["width", "sharpness", "mapped"],
)
def test_a_plain_scan_gives_the_best_focus(heading, shape, options):
    places = np.arange(0.5, 2.05, 0.05).round(2)
    content = joined([["position (mm)", heading], *zip(places, shape(places - 1.32).round(4), strict=True)])
    result = analysed(content, kind="refocus", **options)
    assert result.figures["best_focus"].value == pytest.approx(1.32, abs=0.005)


def test_a_scan_whose_heading_does_not_say_which_way_is_sharp_is_asked_about():
    with pytest.raises(InputError, match='--map "score=sharpness" if it has a maximum'):
        analysed(
            joined([["position (mm)", "score"], *([n / 10, 2.5 + (n - 4) ** 2] for n in range(9))]), kind="refocus"
        )
