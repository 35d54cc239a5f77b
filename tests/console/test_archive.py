"""Past runs: their list, results and exports."""

import csv
import io
import json
import shutil
from dataclasses import replace

import pytest
from python_calamine import CalamineWorkbook

from rig import run_procedure
from rig.console.archive import Archive
from rig.console.desk import Desk
from rig.console.settings import ConsoleSettings
from support.browser import bench_of, records

BENCH = bench_of("reorientation")


@pytest.fixture
def finished(runs):
    return run_procedure("reorientation", BENCH, out=runs / "whole", sim=True, cycles=4, serial="=1+1", report=False)


def copy_of(record, name, change):
    folder = shutil.copytree(record.folder, record.folder.with_name(name))
    (folder / "journal.jsonl").write_bytes(change((folder / "journal.jsonl").read_bytes()))
    return folder


def test_damaged_runs_and_stray_files_do_not_break_the_list(client, finished, runs):
    copy_of(finished, "torn", lambda text: text[:-400]).joinpath("result.json").unlink()
    copy_of(finished, "no-result", bytes).joinpath("result.json").write_bytes(b'{"journal": 1')
    for name, text in {"empty": b"", "binary": b"\xff\x00", "list": b"[1]\n", "deep": b"[" * 100_000}.items():
        copy_of(finished, name, lambda _, text=text: text)
    (runs / "notes.txt").touch()
    (runs / "photos").mkdir()
    listed = {run["name"]: (run["status"], not run["hindrance"]) for run in client.http.get("/api/runs").json()["runs"]}
    assert listed == {
        "whole": (finished.result.verdict, False),
        "torn": ("unfinished", True),
        "no-result": ("finished", False),
        **dict.fromkeys(("empty", "binary", "list", "deep"), ("damaged", False)),
    }
    assert "journal.jsonl" in client.http.get("/api/runs/binary").json()["problem"]


def test_the_list_reads_only_a_journals_ends_and_opening_the_run_checks_the_rest(client, finished, runs):
    copy_of(finished, "edited", lambda text: text.replace(b'"type":"done","cycle":3', b'"type":"done","cycle":9'))
    assert Archive(runs).entry("edited").status == finished.result.verdict
    opened = client.http.get("/api/runs/edited").json()
    assert (opened["word"], "damaged" in opened["reason"]) == ("Not completed", True)


def test_the_exports_hold_the_journals_readings_and_leave_the_folder_alone(client, finished):
    before = sorted(finished.folder.iterdir())

    def fetch(file):
        return client.http.get(f"/runs/whole/{file}").raise_for_status().content

    recorded = [point["values"]["rx"] for point in records(finished.folder, "point")]
    rows = csv.DictReader(io.StringIO(fetch("readings.csv").decode("utf-8-sig")))
    assert [float(row["rx (arcsec)"]) for row in rows] == pytest.approx(recorded)
    header, *cells = (
        CalamineWorkbook.from_filelike(io.BytesIO(fetch("results.xlsx"))).get_sheet_by_name("Readings").to_python()
    )
    assert [row[header.index("rx (arcsec)")] for row in cells] == pytest.approx(recorded)
    assert b"Verdict" in fetch("results.csv")
    assert json.loads(fetch("result.json"))["channels"]["rx"]["n"] == 4
    assert fetch("journal.jsonl") == (finished.folder / "journal.jsonl").read_bytes()
    assert sorted(finished.folder.iterdir()) == before


def test_a_simulated_console_never_resumes_a_real_run_nor_one_from_another_bench(finished, runs):
    desk = Desk(ConsoleSettings(BENCH, runs, sim=True))
    entry = replace(desk.archive.entry("whole"), status="unfinished")
    assert not desk.hindrance(entry)
    assert not desk.hindrance(replace(entry, bench_path="moved/bench.toml"))
    assert "without --sim" in desk.hindrance(replace(entry, used_sim_option=False))
    assert "another bench" in desk.hindrance(replace(entry, bench_path="other.toml", bench_name="Other"))
