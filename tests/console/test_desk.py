"""Runs, led through the routes that the page uses."""

import json
import shutil
import threading
import time

import pytest

from support.browser import bench_of, console, eventually, journal, records
from support.runs import bench_file

pytestmark = pytest.mark.usefixtures("no_reports")

OWN = '''
from rig import Run, procedure

@procedure
def gap(run: Run, cycles: int = 2, by_feel: bool = False):
    """Measure the gap."""
    for cycle in run.cycles(cycles):
        cycle.record({"gap": run.operator.enter("the gap", "mm")}, "mm")
'''


def test_an_answer_counts_once_and_only_for_its_own_prompt(client):
    folder = client.start()
    first = client.prompt()["id"]
    assert [client.post("answer", prompt=first).status_code for _ in range(3)] == [200, 409, 409]
    client.until(lambda state: state["prompt"] and state["prompt"]["action"] == "insert")
    assert client.post("answer", prompt=first).status_code == 409
    assert len(records(folder, "answer")) == 1


def test_a_run_keeps_the_instruments_to_itself(client):
    client.start()
    assert client.post("check").status_code == client.post("start", procedure="noise").status_code == 409
    client.post("stop")
    client.ending()
    assert client.post("check").status_code == 200


def test_the_news_of_a_cycle_does_not_grow_with_the_run(client):
    client.start(cycles=40)
    sizes = []
    for _ in range(20):
        client.prompt()
        cursor = client.news()["cursor"]
        client.answer(3)
        client.prompt()
        news = client.news(cursor)
        assert [event["kind"] for event in news["events"]] == ["point"]
        sizes.append(len(json.dumps(news["state"]["figures"])))
    assert sizes[-1] < 1.1 * sizes[2]
    assert len(client.news("a cursor.from.before")["events"]) == 20


def test_a_pause_holds_a_stage_at_rest_keeps_a_note_and_gives_way_to_stop(runs, axes):
    with console(bench_of("focus"), runs) as client:
        folder = client.start("positioning")
        eventually(lambda: axes)
        client.post("pause", on=True)
        client.until(lambda state: state["pause"] == "held")
        before = journal(folder)
        assert not axes[-1].moving
        assert client.post("note", text="Lunch").json() == {"at_once": False}
        time.sleep(0.3)
        assert journal(folder) == before
        moves = len(axes)
        client.post("stop")
        assert client.ending() == {"run": folder.name, "problem": "", "finished": False}
    assert len(axes) == moves
    assert [note["text"] for note in records(folder, "note")] == ["Lunch"]


def test_a_paused_run_takes_no_answer_from_anyone(client):
    folder = client.start(cycles=2)
    asked = client.prompt()["id"]
    client.post("pause", on=True)
    client.post("automatic", on=True)
    assert client.post("answer", prompt=asked).status_code == 409
    time.sleep(0.2)
    assert not records(folder, "answer")
    client.post("pause", on=False)
    assert client.ending()["finished"]


def test_the_simulated_operator_takes_its_time(runs):
    with console(bench_of("reorientation"), runs, pace=0.2) as client:
        folder = client.start(cycles=1, automatic=True)
        client.ending()
    pairs = zip(records(folder, "prompt"), records(folder, "answer"), strict=True)
    assert min(answer["t"] - prompt["t"] for prompt, answer in pairs) > 0.19


def test_a_mistake_in_the_form_names_its_field_and_starts_nothing(client, runs):
    refusal = client.post("start", procedure="reorientation", options={"cycles": "ten"}).json()
    assert refusal == {"problem": "Cycles: expected a whole number, not 'ten'.", "field": "cycles"}
    assert "a stage" in client.post("start", procedure="steps").json()["problem"]
    assert not runs.exists()


def test_the_form_gives_the_noise_run_the_limits_the_rule_and_the_tails(client):
    noise = client.start("noise", 5, automatic=True)
    client.ending()
    assert [run["gives_noise"] for run in client.http.get("/api/runs").json()["runs"]] == [True]
    assert "needs a unit" in client.post("start", procedure="reorientation", limits="12").json()["problem"]
    assert client.post("start", procedure="reorientation", noise="../elsewhere").status_code == 404
    judging = {"noise": noise.name, "limits": "20,5 arcsec; rz=9 arcsec;", "rule": "confident", "tails": "long"}
    folder = client.start(cycles=3, automatic=True, **judging)
    client.ending()
    quiet, result = (json.loads((run / "result.json").read_bytes()) for run in (noise, folder))
    assert [one["limit"] for one in result["channels"].values()] == [20.5, 20.5, 9]
    assert (result["rule"], result["tails"]) == ("confident", "long")
    assert result["channels"]["rz"]["noise"] == quiet["channels"]["rz"]["sigma"]


def test_the_verdict_is_there_before_the_report_is_drawn(client, monkeypatch):
    seen = threading.Event()
    monkeypatch.setattr("rig.report.html.write_report", lambda _, path: seen.wait(60) and path.write_bytes(b"drawn"))
    folder = client.start(cycles=2, automatic=True)
    client.ending()
    assert client.http.get(f"/api/runs/{folder.name}").json()["tone"] in ("pass", "fail")
    assert not (folder / "report.html").exists()
    seen.set()
    assert client.http.get(f"/runs/{folder.name}/report.html").content == b"drawn"


def test_a_dead_instrument_shows_in_the_check_and_ends_a_start_cleanly(runs):
    world = {"fault": [{"kind": "unplugged", "instrument": "theodolite2", "rate": 1.0}]}
    with console(bench_of("reorientation"), runs, world=world) as client:
        found = client.until(lambda state: not state["checking"])["bench"]["instruments"]
        assert [bool(one["found"]["problem"]) for one in found] == [False, True]
        client.start()
        ending = client.ending()
    assert (ending["run"], "theodolite2" in ending["problem"], list(runs.iterdir())) == (None, True, [])


def test_a_changed_bench_is_queried_on_resuming_and_a_broken_one_is_explained(tmp_path, runs):
    bench = shutil.copytree(bench_of("reorientation").parent, tmp_path / "bench") / "bench.toml"
    with console(bench, runs) as client:
        folder = client.start()
        client.answer(3)
        client.post("stop")
        client.ending()
        text = bench.read_text(encoding="utf-8")
        bench.write_text(text.replace("accuracy", "acuracy"), encoding="utf-8")
        client.until(lambda state: not state["checking"])
        client.post("check")
        assert "acuracy" in client.until(lambda state: not state["checking"])["bench"]["problem"]
        bench.write_text(text.replace("0.5 arcsec", "1 arcsec"), encoding="utf-8")
        client.post("resume", run=folder.name)
        assert "The bench file has changed" in client.prompt()["text"]
        client.post("note", text="New theodolites")
        client.answer(text="accept")
        assert client.prompt()["action"] == "extract"
    assert [note["text"] for note in records(folder, "note")] == ["New theodolites"]


def test_a_labs_own_procedure_runs_and_resumes_only_if_the_command_line_names_it(tmp_path, runs):
    file = tmp_path / "own.py"
    file.write_text(OWN, encoding="utf-8")
    with console(bench_of("reorientation"), runs, procedures=[str(file)]) as client:
        offer = client.news()["state"]["bench"]["procedures"][0]
        assert [(one["label"], one["value"]) for one in offer["fields"]] == [("Cycles", "2"), ("By feel", "false")]
        folder = client.start(offer["key"])
        assert client.post("value", prompt=client.prompt()["id"], text="120 um").json()["understood"] == "0.12 mm"
        client.answer(text="120 um")
        client.prompt()
    with console(bench_of("reorientation"), runs) as client:
        assert "--procedure" in client.post("resume", run=folder.name).json()["problem"]
    with console(bench_of("reorientation"), runs, procedures=[str(file)]) as client:
        client.post("resume", run=folder.name)
        client.answer(text="0.13")
        client.answer()
        assert client.ending()["finished"]
    assert [point["values"]["gap"] for point in records(folder, "point")] == pytest.approx([0.12, 0.13])


def test_the_form_of_steps_starts_with_the_motor_step_that_the_bench_states(tmp_path, runs):
    bench = bench_file(tmp_path, "focus", instruments={"stage": {"driver": "tmcl", "full_step": "2.5 um"}})
    with console(bench, runs) as client:
        offers = {offer["key"]: offer for offer in client.news()["state"]["bench"]["procedures"]}
    assert {field["name"]: field["value"] for field in offers["steps"]["fields"]}["full_step"] == "0.0025 mm"
