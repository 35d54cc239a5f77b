"""Refocusing the simulated camera."""

import hashlib
import re
import shutil

import pytest

import rig as reseat
from rig.api.runs import carry_on
from support import rig
from support.runs import Watched, bench_file, figures, records, replays, simulate


def refocus(tmp_path, focus=None, world=None, script=None, tables=None, **options):
    focus = {"best": "1.74 mm", "per_degree": "0.12 mm"} | (focus or {})
    bench = bench_file(tmp_path, "camera", **(tables or {}))
    return simulate(bench, "refocus", script, options=options, world={"focus": focus, **(world or {})})


def carriage(run):
    return run.lab.world.mounts["stage"].axis.position()


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return refocus(tmp_path_factory.mktemp("sound"))


def test_it_finds_the_best_focus_and_leaves_the_stage_there(sound):
    found = figures(sound.result)
    assert (sound.result.verdict, list(sound.result.warnings)) == ("pass", [])
    assert (found["best_focus"], carriage(sound)) == pytest.approx((1.74, 1.74), abs=0.004)
    assert (found["mtf"], found["depth_of_focus"]) == pytest.approx((0.7526, 0.3976), rel=0.015)


def test_every_image_is_kept_under_the_hash_that_the_journal_gives(sound):
    seen = [
        record["values"]["camera"] for record in records(sound.record.folder, "reading") if "camera" in record["values"]
    ]
    files = {f"images/{file.name}": file.read_bytes() for file in (sound.record.folder / "images").iterdir()}
    assert {one["image"]: one["sha256"] for one in seen} == {
        name: hashlib.sha256(data).hexdigest() for name, data in files.items()
    }


def test_the_journal_alone_replays_and_gives_the_same_figures(sound, tmp_path):
    again = reseat.replay_run(shutil.copy(sound.record.folder / "journal.jsonl", tmp_path)).result
    assert again.extra["replay"]["agrees"]
    assert (figures(again), list(again.pictures)) == (figures(sound.result), [])


def test_the_report_shows_the_curves_and_two_images_but_not_one_that_was_changed(sound, tmp_path):
    folder = shutil.copytree(sound.record.folder, tmp_path / "run")
    rig("report", folder)
    page = (folder / "report.html").read_text("utf-8")
    assert page.count('src="data:image/png') == 2
    assert {"Through focus", "MTF of the first and the last image"} <= set(re.findall("<h3>(.*)</h3>", page))
    shutil.copy(folder / "images/0002.png", folder / "images/0001.png")
    result = reseat.open_run(folder).result
    assert (len(result.pictures), result.warnings[0][:27]) == (1, "images/0001.png has changed")


def test_the_slope_comes_back_and_the_table_follows_it(tmp_path):
    run = refocus(tmp_path, temperatures="8,18,28")
    assert (run.result.verdict, list(run.result.warnings)) == ("pass", [])
    assert figures(run.result)["focus_per_degree"] == pytest.approx(0.12, rel=0.005)
    table = next(table for table in run.result.tables if "drive" in table.title).frame().to_numpy()
    assert table[:, 0].tolist() == list(range(8, 29))
    assert table[:, 1] == pytest.approx(1.74 + 0.12 * (table[:, 0] - 20), abs=0.006)


@pytest.mark.parametrize(("best", "end"), [("3.02 mm", "upper"), ("-1 mm", "lower")])
def test_a_peak_beyond_the_travel_fails_and_says_so(tmp_path, best, end):
    result = refocus(tmp_path, {"best": best}).result
    assert (result.verdict, "best_focus" in result.figures) == ("fail", False)
    assert f"beyond the {end} end of the travel" in result.summary


@pytest.mark.parametrize("focus", [{"best": "2.95 mm"}, {"best": "0.9 mm", "blur_per_mm": 40}])
def test_a_peak_near_the_end_or_a_narrow_one_is_found(tmp_path, focus):
    result = refocus(tmp_path, focus).result
    assert result.figures["best_focus"].value == pytest.approx(float(focus["best"][:-3]), abs=0.004)


def test_backlash_within_the_take_up_does_no_harm(tmp_path):
    run = refocus(tmp_path, world={"stage": {"backlash": "40 um"}})
    assert (run.result.verdict, carriage(run)) == ("pass", pytest.approx(1.74, abs=0.004))


@pytest.mark.parametrize("keys", [{"world": {"stage": {"backlash": "0.12 mm"}}}, {"focus": {"buffered": 2}}])
def test_more_backlash_or_images_that_lag_bar_a_pass(tmp_path, keys):
    result = refocus(tmp_path, **keys).result
    assert result.verdict == "inconclusive"
    assert any("On coming back" in warning for warning in result.warnings)


@pytest.mark.parametrize(("focus", "cause"), [({"exposure": 1.6}, "clipped"), ({"edge": "0 deg"}, "Turn the target")])
def test_an_unfit_image_is_queried_before_anything_moves(tmp_path, focus, cause):
    run = refocus(tmp_path, focus)
    assert (bool(run.stopped), run.topics()[0], cause in run.prompts[0].text) == (True, "fault", True)
    assert not records(run.record.folder, "reading") + records(run.record.folder, "move")
    assert replays(run)


def test_a_chamber_that_was_never_started_is_no_test_of_that_temperature(tmp_path):
    def forgetful(prompt, watched):
        watched.lab.world.set_chamber = lambda temperature: None

    run = refocus(tmp_path, script=forgetful, temperatures="8")
    assert [prompt.action for prompt in run.prompts].count("chamber") == 2
    assert (run.result.verdict, "where 8 °C was wanted" in run.result.summary) == ("inconclusive", True)


def test_a_gauge_with_a_peak_stands_in_for_the_camera(tmp_path):
    diode = {"driver": "text", "port": "COM9", "request": "V?", "unit": "mm", "direction": [1, 0, 0]}
    tables = {"instruments": {"camera": None, "diode": diode}, "limits": None}
    run = refocus(tmp_path, {"gauge": "diode"}, tables=tables, gauge="diode")
    assert (run.result.verdict, list(run.result.warnings)) == ("pass", [])
    assert (figures(run.result)["best_focus"], figures(run.result)["peak"]) == pytest.approx((1.74, 1.25), abs=0.004)


def test_it_resumes_after_a_kill_in_the_wait_the_scan_or_the_last_move(tmp_path):
    whole = refocus(tmp_path, temperatures="15")
    lines = (whole.record.folder / "journal.jsonl").read_bytes().splitlines(True)
    last_of_kind = {record["type"]: record["n"] for record in records(whole.record.folder)}
    for kind in ("wait", "point", "done", "step"):
        (folder := tmp_path / kind).mkdir()
        (folder / "journal.jsonl").write_bytes(b"".join(lines[: last_of_kind[kind]]))
        run = Watched()
        run.record = carry_on(folder, run.attendance())
        assert figures(run.result) == pytest.approx(figures(whole.result)), kind
        assert carriage(run) == pytest.approx(1.14, abs=0.005), kind
        assert replays(run), kind


def test_an_added_cycle_goes_through_the_temperatures_again(tmp_path):
    run = refocus(tmp_path, temperatures="18,22")
    result = carry_on(run.record.folder, Watched().attendance(), add=1).result
    assert (result.verdict, result.figures["best_focus"].value) == ("pass", pytest.approx(1.74 - 2 * 0.12, abs=0.02))
