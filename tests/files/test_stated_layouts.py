"""The user states the layout with --block and --pattern, and saves it for the next file."""

from pathlib import Path

import pytest

from rig import InputError, analyze, compare
from support import rig
from support.refusals import suggestions
from support.tables import analysed, channels

STORED = Path(__file__).parents[1] / "stored" / "format-3" / "layout"
LISTS = (STORED / "dock.md").read_text()
Y, X = [-6, 4, 1, -4, 5], [1, 1, 2, 1, 0]
BLOCKS = ["Y=6-10", "X=14-18"]
LOG = "start z=0\nprobe 1: z=1.25 mm, Hz=3\nok\nagain, probe 2: z= -1.5 mm\nprobe 3: z=OVER\n"


def test_each_block_is_a_group_and_other_rows_are_excluded():
    assert channels(LISTS, blocks=BLOCKS, units="um") == {"Y": ("um", Y), "X": ("um", X)}
    assert channels(LISTS, blocks={"Y": "6-8"}) == {"Y": (None, Y[:3])}
    assert channels(LISTS, blocks=["Y=6-7", "Y=9-10"], rows="1-9") == {"Y": (None, [-6, 4, -4])}
    assert channels(LISTS, blocks=BLOCKS, by="block").keys() == {"Y", "X"}
    assert list(channels(LISTS, blocks=BLOCKS, by="none").values()) == [(None, Y + X)]


def test_lists_under_captions_are_offered_as_blocks_and_never_pooled():
    with pytest.raises(InputError) as refusal:
        analysed(LISTS, units="um", limits="12 um")
    words = suggestions(str(refusal.value))[0]
    assert words == ["--block", "Sideways repeatability Y=6-10", "--block", "Lengthways repeatability X=14-18"]


def test_blocks_may_name_the_directions_of_a_positioning_test():
    content = "target (mm),error (um)\n0,1\n5,2\n0,2\n5,3\n0,5\n5,6\n0,6\n5,7\n"
    assert analysed(content, blocks=["up=2-5", "down=6-9"]).extra["iso230"]["B"] == pytest.approx(4)


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ("6-10", "write a name"),
        ("Y=ten", "--block Y=ten: write row numbers"),
        (["Y=6-10", "X=10-18"], "row 10 to both Y and X"),
        (["Y=6-10", "X=40-50"], "block 'X' holds no readings"),
    ],
)
def test_a_wrong_block_is_named(blocks, message):
    with pytest.raises(InputError, match=message):
        analysed(LISTS, blocks=blocks)


def test_a_pattern_reads_the_lines_that_contain_it_with_their_units():
    assert channels(LOG, pattern="probe {number}: z={height}") == {"height": ("mm", [1.25, -1.5])}
    assert channels(LOG, pattern="z={z}", rows="2-") == {"z": ("mm", [1.25, -1.5])}
    assert channels("左1,5 右2\n左1,7 右3\n", pattern="左{左}", decimal="comma") == {"左": (None, [1.5, 1.7])}
    assert "Row 5 is like the rows of readings" in analysed(LOG, pattern="probe {cycle}: z={z}").warnings[0]


@pytest.mark.parametrize(
    ("content", "pattern", "message"),
    [
        (LOG, r"z=(\d+)", "not a regular expression"),
        (LOG, "{z} {z}", "a different name"),
        (LOG, "{y}{z}", "unclear where a number begins"),
        (LOG, "y={y}", "no line that contains the pattern"),
        ("z=1.5 z=9.5\n", "z={z}", "row 1 contains the pattern more than once"),
        ("z=1,25\n", "z={z}", "--decimal comma"),
        ("1,25 mm\n", "{z} mm", "--decimal comma"),
        ("z=1.2O5\n", "z={z}", "'1.2O5' is damaged"),
    ],
)
def test_a_pattern_never_picks_a_doubtful_number(content, pattern, message):
    with pytest.raises(InputError, match=message):
        analysed(content, pattern=pattern)


@pytest.mark.parametrize("line", ["1" * 300_000, "1" + " " * 300_000 + "x", "   1.000" * 30_000], ids=range(3))
def test_a_pattern_does_not_backtrack_on_a_long_line(line):
    with pytest.raises(InputError, match="no line that contains"):
        analysed(line, pattern="{x}" + " {number}" * 8 + " OK")


def test_the_stored_layout_reads_its_file():
    found = analyze(STORED / "dock.md", layout=STORED / "layout.toml").channels
    assert {name: one.three_sigma for name, one in found.items()} == pytest.approx({"Y": 14.543, "X": 2.121}, abs=1e-3)


def test_a_saved_layout_reads_the_next_file_and_options_override_it(tmp_path):
    layout = tmp_path / "dock.toml"
    words = ["--block", BLOCKS[0], "--block", BLOCKS[1], "--unit", "um"]
    assert rig("analyze", "-", *words, "--preview", "--save-layout", layout, stdin=LISTS).status == 0
    following = LISTS.replace("-6", "-60").replace("10.5", "9")
    assert analysed(following, layout=layout).channels["Y"].mean == pytest.approx(-10.8)
    other = analysed(following, layout=layout, units="mm", blocks="X=14-18").channels
    assert {name: one.unit for name, one in other.items()} == {"X": "mm"}


TABLE = "Report 17\nn,x (mm),y (mm)\n1,1.5,2.5\n2,1.7,2.4\n3,1.6,2.7\n\nRoom,20.5,\n"


@pytest.mark.parametrize(
    ("content", "options", "old", "new", "message"),
    [
        (LISTS, {"blocks": BLOCKS}, "5. 0\n", "5. 0\n6. 40\n", "row 19 looks like a further row of readings"),
        (LISTS, {"blocks": BLOCKS}, "5. +5\n\n", "5. +5\n6. 40\n", "row 11 looks like a further row"),
        (LISTS, {"blocks": BLOCKS}, "# Dial", "Serial 7\n# Dial", "does not fit"),
        (LISTS, {"blocks": BLOCKS}, "Y:", "Z:", "row 4 was"),
        (TABLE, {"header": 2, "rows": "3-5"}, "x (mm),y (mm)", "y (mm),x (mm)", "row 2 was"),
        (TABLE, {"units": "x=mm", "ignore": "n"}, "x (mm)", "x (um)", "the headings were"),
        (LOG, {"pattern": "probe {number}: z={z}", "rows": "1-4"}, "OVER", "9.5 mm, Hz=3", "row 5 looks like"),
    ],
    ids=range(7),
)
def test_a_layout_that_no_longer_fits_is_refused(content, options, old, new, message, tmp_path):
    analysed(content, save_layout=tmp_path / "saved.toml", **options)
    assert analysed(content, layout=tmp_path / "saved.toml").channels
    with pytest.raises(InputError, match=message):
        analysed(content.replace(old, new), layout=tmp_path / "saved.toml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('name = "bench"', "is not a layout file"),
        ("layout_format = 2", "later release"),
        ("layout_format = 1\nrow = ['1']", "Did you mean 'rows'"),
        ("layout_format = 1\nheader = '1'", "header must be a whole number"),
        ("layout_format = 1\nrows = [1, 2]", "rows must be a list of texts"),
        ("layout_format = 1\n[[saved_for]]\ncaptions = {x = 'y'}", "is damaged"),
    ],
)
def test_a_wrong_layout_file_is_named(text, message, tmp_path):
    (tmp_path / "wrong.toml").write_text(text)
    with pytest.raises(InputError, match=f"wrong.toml: .*{message}"):
        analysed(TABLE, layout=tmp_path / "wrong.toml")


def test_a_layout_is_never_saved_over_another_kind_of_file(tmp_path):
    (table := tmp_path / "table.csv").write_text(TABLE)
    with pytest.raises(InputError, match="not overwritten"):
        analyze(table, rows="3-5", save_layout=table)
    assert table.read_text() == TABLE


def test_compare_takes_blocks_patterns_and_layouts(tmp_path):
    layout = tmp_path / "layout.toml"
    found = compare(STORED / "dock.md", blocks=BLOCKS, units="um", save_layout=layout).to_dict()
    assert list(found["inputs"]) == ["Y", "X"]
    assert compare(STORED / "dock.md", layout=layout).to_dict() == found
    for name, offset in (("before", 0), ("after", 30)):
        (tmp_path / name).write_text("".join(f"said z={offset + x} um\n" for x in X))
    assert compare([tmp_path / "before", tmp_path / "after"], pattern="z={z}", limits="5 um").verdict == "fail"
    (longer := tmp_path / "longer.md").write_text(LISTS + "6. 40\n")
    with pytest.raises(InputError, match=r"longer\.md: the layout .* does not fit"):
        compare([STORED / "dock.md", longer], layout=layout)


def test_columns_are_chosen_by_their_numbers():
    content = "n,a,b,c\n1,1.5,2.5,3.5\n2,1.6,2.6,3.6\n"
    assert list(channels(content, columns="3-4")) == list(channels(content, ignore="2")) == ["b", "c"]
    across = "Speed,688,,,1,2,3\nCurrent,12,Laser (deg),0.5,0.1,0.3,0.2\n,,Encoder,,7,8,9\n"
    assert channels(across, transpose=True, header=1, rows="2", columns="3,5-7") == {"Laser": ("deg", [0.1, 0.3, 0.2])}


ACROSS = "ch,1,2,3,4,5,6\nx (um),3.1,2.5,4.2,3.0,1.7,3.6\ny (um),7.4,8.8,7.3,2.4,9.1,7.7\n"
NUMBERED = "Dock test\nSideways\n1. +3.1\n2. +2.5\n3. +4.2\nLengthways\n1. +7.4\n2. +8.8\n3. +7.3\n"


@pytest.mark.parametrize(
    ("first", "options", "second", "message"),
    [
        (ACROSS, {"transpose": True, "columns": "1,2-7"}, ACROSS.replace("\n", ",25\n"), "column 8 looks like"),
        (ACROSS, {"transpose": True, "rows": "2-3"}, ACROSS + "z (um),12,8,9,-3,21,17\n", "row 4 looks like"),
        (NUMBERED, {"blocks": ["Y=3-5", "X=7-9"]}, NUMBERED + "Vertical\n12.1\n8.0\n-3.0\n", "row 11 looks like"),
    ],
)
def test_a_layout_refuses_a_file_with_more_cycles_or_channels(tmp_path, first, options, second, message):
    layout = tmp_path / "layout.toml"
    analysed(first, save_layout=layout, **options)
    assert analysed(first, layout=layout).channels
    with pytest.raises(InputError, match=message):
        analysed(second, layout=layout)


@pytest.mark.parametrize(("units", "verdict"), [("um", "inconclusive"), ("x=um", "pass"), ("mm", "fail")])
@pytest.mark.parametrize("line", ["Units: mm", "Lengthways (mm)"])
def test_a_unit_for_all_columns_that_contradicts_the_line_above_the_table_prevents_a_verdict(line, units, verdict):
    result = analysed(f"{line}\ncycle,x\n1,0.012\n2,0.008\n3,0.021\n4,-0.003\n", units=units, limits="12 um")
    assert result.verdict == verdict
    assert (f"The file says '{line}'" in result.summary) == (units != "mm")


@pytest.mark.parametrize("options", [{}, {"blocks": ["X=2-5", "Y=7-10"]}, {"rows": "7-10"}])
@pytest.mark.parametrize(("unit", "verdict"), [("mm", "inconclusive"), ("um", "pass")])
def test_the_unit_in_the_caption_of_any_block_is_compared_with_the_given_unit(options, unit, verdict):
    first, second = "1. +1\n2. -1\n3. +2\n4. 0\n", "1. +0.011\n2. -0.008\n3. +0.020\n4. 0.002\n"
    content = f"Sideways (um)\n{first}Lengthways ({unit})\n{second}"
    assert analysed(content, units="um", limits="12 um", **options).verdict == verdict


@pytest.mark.parametrize("caption", ["{}\nUnits: {}", "{}, readings in {}"])
@pytest.mark.parametrize(("unit", "verdict"), [("mm", "inconclusive"), ("um", "pass")])
def test_a_later_table_does_not_take_the_unit_of_the_first_against_its_own_words(tmp_path, caption, unit, verdict):
    rows = "cycle,x\n1,{0}.12\n2,{0}.31\n3,{0}.25\n4,{0}.08\n"
    tables = [
        f"{caption.format(*words)}\n{rows.format(n)}" for n, words in enumerate([("Before", "um"), ("After", unit)], 3)
    ]
    (tmp_path / "both.csv").write_text("\n".join(tables))
    assert analyze(tmp_path / "both.csv", limits="10 um").verdict == verdict
    assert compare([tmp_path / "both.csv"], limits="10 um").verdict == verdict


@pytest.mark.parametrize("pattern", [None, "z={z}"])
@pytest.mark.parametrize(("unit", "verdict"), [("um", "inconclusive"), ("mm", "fail")])
def test_the_unit_that_a_log_states_is_compared_with_the_given_unit(pattern, unit, verdict):
    lines = [f"touch {n}: z={z}" for n, z in enumerate([1.181, 1.213, 1.254, 1.138, 1.272], 1)]
    assert analysed("\n".join(["Units: mm", *lines]), pattern=pattern, units=unit, limits="10 um").verdict == verdict


@pytest.mark.parametrize("label", ["mean", "Room"])
def test_a_layout_refuses_readings_in_the_rows_where_the_saved_file_had_a_labelled_number(tmp_path, label):
    readings, layout = "n,a (um)\n1,0\n2,-1\n3,1\n4,2\n", tmp_path / "layout.toml"
    analysed(f"{readings}{label},0.5\nsd,1.29\n", rows="2-5", save_layout=layout)
    for same_test in (readings, f"{readings}{label},0.6\nsd,1.3\n"):
        assert analysed(same_test, layout=layout).channels["a"].n == 4
    with pytest.raises(InputError, match="row 6 looks like a further row of readings"):
        analysed(f"{readings}5,25\n{label},5.4\n", layout=layout)


@pytest.mark.parametrize(("last", "verdict"), [("range z=0.0030", "pass"), ("range z=1.9000", "inconclusive")])
def test_a_pattern_does_not_take_a_labelled_statistic_for_a_reading(last, verdict):
    heights = [1.201, 1.199, 1.2, 1.202, 1.201, 1.2]
    lines = [*(f"touch {n}: z={z:.4f}" for n, z in enumerate(heights)), "average z=1.2005", last]
    result = analysed("\n".join(lines), pattern="z={z}", units="mm", limits="12 um")
    assert (result.channels["z"].n, result.verdict) == (6, verdict)


def test_a_pattern_reads_lines_that_all_name_a_statistic():
    assert channels("mean z=1.5\nmean z=1.7\nmean z=1.6\n", pattern="z={z}") == {"z": (None, [1.5, 1.7, 1.6])}


@pytest.mark.parametrize("option", ["limits", "accuracy", "resolution"])
def test_a_bare_number_in_place_of_a_quantity_is_asked_for_its_unit(option):
    with pytest.raises(InputError, match="needs a unit"):
        analysed("x (um)\n1\n2\n4\n", **{option: 0.5})


def test_columns_may_be_given_as_a_list_of_numbers():
    content = "x (um),y (um)\n1.5,3.5\n2.5,1.5\n4.5,2.5\n"
    assert list(analysed(content, columns=[2]).channels) == list(analysed(content, ignore=[1]).channels) == ["y"]


@pytest.mark.parametrize(
    ("heading", "is_warned"), [("RH", True), ("Dial RH", True), ("RH (%)", False), ("Humidity", False)]
)
def test_a_column_that_may_be_the_right_hand_gauge_is_not_dropped_silently(heading, is_warned):
    content = f"cycle,LH,{heading}\n1,3.1,42.1\n2,2.5,38.0\n3,4.2,27.0\n4,3.0,51.4\n"
    assert ("taken for relative humidity" in analysed(content, units="um").summary) == is_warned
    if heading == "RH":
        assert set(analysed(content, units=["um", "RH=um"]).channels) == {"LH", "RH"}


def test_a_preview_says_when_it_saves_no_layout(tmp_path):
    (tmp_path / "lists.md").write_text(LISTS)
    done = rig("analyze", tmp_path / "lists.md", "--preview", "--save-layout", tmp_path / "layout.toml")
    assert ("was not saved" in done.err, (tmp_path / "layout.toml").exists()) == (True, False)
