import numpy as np
import pytest

from rig import compare, run_procedure
from support import EXAMPLES, rig
from support.tables import COLUMNS, joined, xlsx

BEFORE = np.array(COLUMNS[0])
MOVED = BEFORE[::-1] + 9
WIDER = (BEFORE - BEFORE.mean()) * 5 + BEFORE.mean()


def column(heading, values):
    return [[heading], *([value] for value in values.round(6).tolist())]


@pytest.fixture
def saved(tmp_path):
    def save(name, rows):
        (tmp_path / name).write_text(joined(rows), encoding="utf-8")
        return tmp_path / name

    return save


def changes(document, channel="x"):
    return document["comparison"]["channels"][channel]["changes"]


def test_files_are_compared_with_the_first_in_its_unit(saved):
    files = [saved("a.csv", column("x (mm)", BEFORE)), saved("b.csv", column("x (um)", MOVED * 1000))]
    outcome = rig("compare", *files, saved("c.csv", column("gap (mm)", WIDER)), "--map", "gap=x", "--json")
    moved, wider = changes(outcome.json).values()
    assert (moved["shift"], moved["mean_moved"], moved["scatter_changed"]) == (pytest.approx(9), True, False)
    assert (wider["sigma_ratio"], wider["mean_moved"], wider["scatter_changed"]) == (pytest.approx(5), False, True)
    assert outcome.status == 0
    assert [each["rows_used"] for each in outcome.json["inputs"].values()] == [10, 10, 10]


def test_the_groups_of_one_file_are_compared(saved):
    rows = [["phase", "x"], *(["before", x] for x in BEFORE), *(["after", x] for x in MOVED)]
    assert changes(compare(saved("log.csv", rows), by="phase").to_dict())["after"]["shift"] == pytest.approx(9)


def test_the_sheets_of_one_workbook_are_compared(tmp_path):
    path = tmp_path / "test.xlsx"
    path.write_bytes(xlsx({"Before": column("x", BEFORE), "After": column("x", MOVED)}))
    outcome = rig("compare", path, "--sheet", "Before", "--sheet", "After", "--report", tmp_path / "r.html", "--json")
    assert changes(outcome.json)["After"]["shift"] == pytest.approx(9)
    assert "has moved" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_mean_that_crosses_zero_degrees_has_hardly_moved(saved):
    files = [saved(f"{at}.csv", column("x (deg)", (zero + BEFORE / 1e5) % 360)) for at, zero in enumerate((0, 0.001))]
    assert changes(compare(files).to_dict())["1.csv"]["shift"] == pytest.approx(0.001)


def test_gauge_rr_comes_from_columns_of_any_name(saved):
    rows = [
        [who, part, 10 * part + bias + noise]
        for who, bias in (("A", 0), ("B", 2))
        for part in (1, 2)
        for noise in (-1, 1)
    ]
    result = compare(saved("study.csv", [["who", "what", "x (um)"], *rows]), mapping=["who=operator", "what=part"])
    assert result.extra["gauge_rr"]["x"]["variances"]["repeatability"] == pytest.approx(8 / 5)


def test_one_file_alone_or_twice_is_refused(saved):
    path = saved("a.csv", column("x", BEFORE))
    assert "nothing to be compared with" in rig("compare", path).err
    assert "given twice" in rig("compare", path, path).err


def test_runs_are_compared_and_give_gauge_rr_once_operators_and_units_cross(tmp_path):
    bench = EXAMPLES / "reorientation" / "bench.toml"
    runs = [
        run_procedure(
            "reorientation",
            bench,
            out=tmp_path / who / unit,
            sim=True,
            seed=seed,
            cycles=4,
            operator=who,
            serial=unit,
            report=False,
        )
        for seed, (who, unit) in enumerate([("A", "1"), ("A", "2"), ("B", "1"), ("B", "2")])
    ]
    pair = compare([run.folder for run in runs[:2]])
    first, second = (run.result.channels["rx"] for run in runs[:2])
    assert changes(pair.to_dict(), "rx")["2"]["sigma_ratio"] == pytest.approx(second.sigma / first.sigma)
    assert pair.simulated
    assert list(compare([run.folder for run in runs]).extra["gauge_rr"]) == ["rx", "ry", "rz"]


def test_a_group_may_be_named_in_its_first_row_alone(saved):
    phases = ["before", *[""] * 9, "after", *[""] * 9]
    rows = [["phase", "x"], *zip(phases, [*BEFORE, *MOVED], strict=True)]
    assert changes(compare(saved("log.csv", rows), by="phase").to_dict())["after"]["shift"] == pytest.approx(9)


def test_parts_side_by_side_are_told_by_the_upper_heading(saved):
    header = [["Run", "Before (um)", "", "After (um)", ""], ["", "x", "y", "x", "y"]]
    rows = zip(range(1, 11), BEFORE, BEFORE, MOVED, BEFORE - 2, strict=True)
    document = compare(saved("log.csv", [*header, *rows])).to_dict()
    assert [changes(document, name)["After"]["shift"] for name in "xy"] == pytest.approx([9, -2])


def test_stacked_blocks_are_compared_by_their_captions_or_their_rows(saved):
    blocks = [[["Run", f"x ({unit})"], *enumerate(values, 1)] for unit, values in (("mm", BEFORE), ("mm", MOVED))]
    path = saved("log.csv", [["BEFORE"], *blocks[0], ["Mean", -22.9], [], ["AFTER"], *blocks[1]])
    assert changes(compare(path).to_dict())["AFTER"]["shift"] == pytest.approx(9)
    outcome = rig("compare", path, "--rows", "3-15", "--rows", "17-", "--json")
    assert changes(outcome.json)["rows 17-"]["shift"] == pytest.approx(9)


def test_several_files_take_rows_once_for_all_or_once_each(saved):
    files = [saved("a.csv", column("x", BEFORE)), saved("b.csv", column("x", np.append(500, MOVED)))]
    assert changes(compare(files, rows=["2-11", "3-12"]).to_dict())["b.csv rows 3-12"]["shift"] == pytest.approx(9)
    assert "--rows is given 3 times" in rig("compare", *files, "--rows", "2-4", "--rows", "5-7", "--rows", "8-").err
