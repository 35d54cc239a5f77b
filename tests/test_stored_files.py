"""What a release wrote or read must keep opening. The files in stored/ are never changed, and never made again."""

import json
import shutil
from pathlib import Path

import pytest

import rig as reseat
from rig.run.journal import file as journal
from support import rig
from support.runs import figures

STORED = Path(__file__).with_name("stored")


def each(pattern):
    return pytest.mark.parametrize("sample", sorted(STORED.glob(pattern)), ids=lambda p: str(p.relative_to(STORED)))


def expected(sample):
    """The figures as they were when the file was stored."""
    release, *rest = sample.relative_to(STORED).parts
    return json.loads((STORED / release / "expected.json").read_bytes())["/".join(rest)]


def test_the_present_format_has_its_samples():
    assert {path.suffix for path in STORED.glob(f"format-{journal.FORMAT}/*/*")} >= {".jsonl", ".toml"}


@each("*/*/*.jsonl")
def test_a_journal_opens_replays_and_resumes(sample, tmp_path):
    then, copy = expected(sample), shutil.copy(sample, tmp_path / "journal.jsonl")
    for record in (reseat.open_run(tmp_path), reseat.replay_run(tmp_path)):
        now = figures(record.result)
        assert record.result.verdict == then["verdict"]
        assert {key: record.result.to_dict()["run"][key] for key in then["run"]} == then["run"]
        for name, values in then["figures"].items():
            assert now[name] == pytest.approx(values, abs=1e-9), name

    lines = copy.read_bytes().splitlines(keepends=True)
    last_cycle = max(place for place, line in enumerate(lines) if json.loads(line)["type"] == "done")
    copy.write_bytes(b"".join(lines[:last_cycle]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("rig.report.html.write_report", lambda result, path: None)  # for speed
        assert reseat.resume_run(tmp_path).result.to_dict()["run"]["cycles"] == then["run"]["cycles"]


@each("*/*/bench*.toml")
def test_a_bench_file_opens_with_all_its_instruments(sample):
    found = rig("check", sample, "--sim", "--json").json
    assert found["ok"]
    assert list(found["instruments"]) == expected(sample)


@each("*/*/model*.toml")
def test_a_model_file_gives_what_it_gave(sample):
    found = reseat.predict(reseat.load_model(sample), draws=0).to_dict()
    now = {name: one["worst_case"] for name, one in found["outputs"].items()}
    now |= {name: one["value"] for name, one in found["figures"].items()}
    for name, values in expected(sample).items():
        assert now[name] == pytest.approx(values, rel=1e-4, abs=1e-7), name


@pytest.mark.parametrize(
    ("name", "options", "verdict", "said"),
    [
        ("stuck-theodolite", {"limits": "40 arcsec"}, "inconclusive", "theodolite1 V never moved"),
        ("stuck-theodolite", {"limits": "1 arcsec"}, "fail", "beyond"),
        ("changed-face", {"limits": "1 arcsec"}, "inconclusive", "read in face II"),
        ("excluded-cycle", {"limits": "40 arcsec"}, "pass", "Cycle 3 was set aside: dust on the seat"),
        ("hidden-backlash", {"kind": "positioning", "limits": "B=50 um"}, "inconclusive", "hide its backlash"),
        ("hidden-backlash", {"kind": "positioning", "limits": "M=50 um"}, "pass", "Within the limit"),
    ],
)
def test_an_export_of_release_1_1_keeps_the_meaning_of_its_doubts(name, options, verdict, said):
    result = reseat.analyze(STORED / "format-2" / "exports" / f"{name}.csv", **options)
    assert (result.verdict, said in result.summary) == (verdict, True)


@pytest.mark.parametrize("name", ["excluded-cycle.csv", "excluded-cycle.xlsx"])
def test_an_export_of_release_1_2_keeps_its_findings(name):
    result = reseat.analyze(STORED / "release-1.2" / "exports" / name, limits="40 arcsec")
    assert (result.verdict, result.channels["rx"].n) == ("pass", 6)
    assert {"cycle-excluded", "cycles-added"} <= {finding.code for finding in result.findings}


def test_a_layout_of_release_1_2_remembers_its_labelled_rows(tmp_path):
    folder = STORED / "release-1.2" / "layout-with-summary"
    assert reseat.analyze(folder / "table.csv", layout=folder / "layout.toml").channels["a"].mean == 0.5
    (tmp_path / "longer.csv").write_text((folder / "table.csv").read_text().replace("mean", "5"))
    with pytest.raises(reseat.InputError, match="row 6 looks like a further row"):
        reseat.analyze(tmp_path / "longer.csv", layout=folder / "layout.toml")


def test_a_layout_of_release_1_2_reads_its_table():
    folder = STORED / "release-1.2" / "layout"
    result = reseat.analyze(folder / "across.csv", layout=folder / "layout.toml")
    assert result.channels["x"].mean == pytest.approx(3.001)
