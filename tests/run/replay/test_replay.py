import shutil

import pytest

import rig as reseat
from rig.analysis.geometry import pose
from rig.run.prompts import Answer
from rig_drivers import geocom
from support import rig
from support.runs import STOP, bench_file, figures, once, simulate

KINDS = ("lost", "late", "cut", "doubled", "garbled", "unasked", "unplugged", "power_cycle", "compensator", "stall")
EXAMPLES = [
    ("reorientation", "reorientation", {}),
    ("noise", "reorientation", {}),
    ("steps", "focus", {"step": "0.2 mm"}),
    ("positioning", "focus", {"cycles": 2, "targets": 4}),
    ("runout", "focus", {"cycles": 2, "targets": 4}),
    ("play", "support", {"cycles": 1}),
    ("docking", "docking", {}),
    ("deployment", "deployment", {}),
]


@pytest.fixture
def run(tmp_path):
    return simulate(bench_file(tmp_path), script=once("extract", 3, Answer("glare", "retake", 2))).record


@pytest.mark.parametrize(("procedure", "example", "options"), EXAMPLES, ids=[row[0] for row in EXAMPLES])
def test_every_example_replays_to_the_same_figures_faults_included(tmp_path, procedure, example, options):
    world = {"fault": [{"kind": kind, "rate": 0.002 if example == "focus" else 0.02} for kind in KINDS]}
    run = simulate(bench_file(tmp_path, example), procedure, world=world, options=options)
    assert sum(cable.struck.total() for cable in run.lab.cables.values()) > 2
    replayed = reseat.replay_run(run.record.folder).result
    assert replayed.extra["replay"] == {"agrees": True, "parting": None}
    assert (figures(replayed), replayed.verdict, replayed.warnings) == (
        figures(run.result),
        run.result.verdict,
        run.result.warnings,
    )


def test_it_needs_the_journal_alone_and_changes_nothing(run, tmp_path):
    alone = tmp_path / "archive" / "unit 7.jsonl"
    alone.parent.mkdir()
    shutil.copy(run.folder / "journal.jsonl", alone)
    for name in ("bench.toml", "mechanism.toml"):
        (tmp_path / name).unlink()
    done = rig("replay", alone, "--json")
    assert (done.status, done.json["channels"]["rx"]["sigma"]) == (
        run.result.exit_status,
        run.result.channels["rx"].sigma,
    )
    assert [path.read_bytes() for path in alone.parent.iterdir()] == [(run.folder / "journal.jsonl").read_bytes()]


def test_an_unfinished_run_replays_as_unfinished(tmp_path):
    stopped = simulate(bench_file(tmp_path), script=once("aim", 4, STOP)).record
    result = reseat.replay_run(stopped.folder).result
    assert (result.extra["replay"]["agrees"], result.exit_status, figures(result)) == (True, 4, figures(stopped.result))


def test_it_says_where_a_driver_first_sends_other_bytes(run, monkeypatch):
    monkeypatch.setitem(geocom._INCLINE_MODES, "auto", 0)
    done = rig("replay", run.folder, "--json")
    assert (done.status, done.json["verdict"], done.json["replay"]["agrees"]) == (4, None, False)
    assert "record 13: theodolite1 was sent b'\\n%R1Q,2003," in done.json["replay"]["parting"]


def test_it_says_which_value_first_comes_out_otherwise(run, monkeypatch):
    right = pose.angle_change
    monkeypatch.setattr(pose, "angle_change", lambda now, before: tuple(-part for part in right(now, before)))
    assert ": rx was " in reseat.replay_run(run.folder).result.extra["replay"]["parting"]


def test_it_says_when_the_filed_result_is_not_what_the_journal_gives(run):
    path = run.folder / "result.json"
    path.write_text(path.read_text().replace(f'"verdict": "{run.result.verdict}"', '"verdict": "inconclusive"', 1))
    assert "the verdict was inconclusive" in reseat.replay_run(run.folder).result.extra["replay"]["parting"]


@pytest.mark.parametrize("command", ["replay", "report"])
def test_a_run_can_be_judged_again_and_says_so(run, tmp_path, command):
    other = tmp_path / "other.toml"
    other.write_text(
        (tmp_path / "mechanism.toml").read_text().replace("0.06 mm", "0.12 mm").replace("12 arcsec", "90 arcsec")
    )
    filed = (run.folder / "result.json").read_bytes()
    assert rig(command, run.folder, "--limit", "2 arcsec").status == 1
    assert (
        rig(
            command, run.folder, "--rule", "confident", "--limit", f"{run.result.channels['rx'].three_sigma} arcsec"
        ).status
        == 3
    )
    done = rig(
        command,
        run.folder,
        "--model",
        other,
        "--set-aside",
        "4: door slammed",
        "--report",
        tmp_path / "again.html",
        "--json",
    )
    rz = done.json["channels"]["rz"]
    assert (rz["n"], rz["limit"]) == (9, 90)
    assert rz["model"]["worst_case"][1] == pytest.approx((0.01 + 0.06) / 1006 * 206264.8, rel=1e-5)
    page = (tmp_path / "again.html").read_text("utf-8")
    assert "door slammed" in page
    assert "not the verdict of the run itself" in page
    assert (run.folder / "result.json").read_bytes() == filed


@pytest.mark.parametrize("text", ["4", "4:", "44: never taken", "four: words"])
def test_a_cycle_is_set_aside_only_by_its_number_and_with_a_reason(run, text):
    assert rig("replay", run.folder, "--set-aside", text).status == 2
