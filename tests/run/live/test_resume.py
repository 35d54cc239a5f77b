import random
import shutil
import subprocess
import time

import pytest

import rig as reseat
from rig.api.runs import carry_on
from rig.api.session import Attendance
from rig.run.halt import Stopped
from rig.run.journal import folder
from support import rig
from support.runs import RIG, STOP, bench_file, figures, once, records, simulate

STUDIES = [
    ("reorientation", "reorientation", {"cycles": 6}),
    ("noise", "reorientation", {"cycles": 6}),
    ("steps", "focus", {"cycles": 3, "step": "0.5 mm"}),
    ("positioning", "focus", {"cycles": 3, "targets": 3}),
    ("runout", "focus", {"targets": 3}),
    ("play", "support", {}),
    ("docking", "docking", {}),
    ("deployment", "deployment", {"cycles": 6}),
]


def resume(run, **keys):
    return carry_on(run, Attendance(report=False), **keys).result


def stop_in_cycle(number):
    def listen(record, history):
        if record["type"] == "point" and record["cycle"] == number:
            raise Stopped("the test stopped it")

    return listen


@pytest.fixture
def stopped(tmp_path):
    return simulate(bench_file(tmp_path), script=once("aim", 6, STOP)).record.folder


@pytest.mark.parametrize(("procedure", "example", "options"), STUDIES, ids=[row[0] for row in STUDIES])
def test_an_interrupted_run_gives_the_figures_of_an_unbroken_one_and_replays(tmp_path, procedure, example, options):
    bench, world = bench_file(tmp_path, example), {"warming": 1.0, "shift_per_degree": "0.5 um"}
    whole = simulate(bench, procedure, options=options, seed=3, world=world).result
    broken = simulate(bench, procedure, options=options, seed=3, world=world, listeners=[stop_in_cycle(2)])
    assert (broken.result.complete, broken.result.verdict, broken.result.extra["run"]["cycles"]) == (False, None, 1)
    expected = figures(whole)
    assert figures(resume(broken.record.folder)) == expected
    replayed = reseat.replay_run(broken.record.folder).result
    assert replayed.extra["replay"] == {"agrees": True, "parting": None}
    assert figures(replayed) == expected


def test_a_stage_is_homed_before_it_moves_again(tmp_path):
    run = simulate(
        bench_file(tmp_path, "focus"), "positioning", options={"targets": 2}, listeners=[stop_in_cycle(2)]
    ).record.folder
    before = len(records(run, "move"))
    resume(run)
    assert [move["to"] for move in records(run, "move")[before : before + 5]] == [None, 0.15, 0.3, None, 0.0]


def test_a_journal_cut_anywhere_resumes_or_says_that_nothing_was_measured(tmp_path):
    """benchmarks/kills.py cuts at every byte. Here: around each line's end, and a seeded sample of the rest."""
    whole = simulate(bench_file(tmp_path), options={"cycles": 2})
    data = (whole.record.folder / "journal.jsonl").read_bytes()
    ends = [index for index, byte in enumerate(data) if byte == ord("\n")]
    for cut in {
        0,
        *random.Random(0).sample(range(len(data)), 20),
        *(end + step for end in ends for step in (-1, 0, 1)),
    }:
        run = tmp_path / f"cut{cut}"
        run.mkdir()
        (run / "journal.jsonl").write_bytes(data[:cut])
        if cut < ends[0]:
            with pytest.raises(reseat.InputError, match="nothing was measured"):
                resume(run)
            continue
        result, torn = resume(run), cut not in ends and cut - 1 not in ends
        assert figures(result) == figures(whole.result)
        assert any("damaged the end of the journal" in warning for warning in result.warnings) == torn
        assert [file.read_bytes() for file in run.glob("torn-*")] == [data[:cut].rpartition(b"\n")[2] + b"\n"] * torn
        assert reseat.replay_run(run).result.extra["replay"]["agrees"]


def test_killing_the_process_loses_no_finished_cycle_and_doubles_none(tmp_path):
    bench, run, chance = bench_file(tmp_path), tmp_path / "run", random.Random(0)
    command = ["run", "reorientation", "--bench", bench, "--sim", "--cycles", "400", "--out", run]
    size = 10_000
    for _ in range(3):
        with subprocess.Popen([*RIG, *command], stdout=subprocess.DEVNULL) as process:
            while process.poll() is None and not (
                run.exists() and sum(f.stat().st_size for f in run.glob("j*")) > size
            ):
                time.sleep(0.002)
            process.kill()
        size, command = (run / "journal.jsonl").stat().st_size + chance.randrange(30_000), ["resume", run]
    result = resume(run)
    assert [record["cycle"] for record in records(run, "done")] == list(range(1, 401))
    assert figures(result) == figures(simulate(bench, options={"cycles": 400}).result)


def test_a_renamed_port_is_no_change(stopped, tmp_path):
    bench_file(tmp_path, instruments={"theodolite1": {"port": "COM17"}})
    assert not any("changed" in warning for warning in resume(stopped).warnings)
    assert records(stopped, "instrument")[-2]["port"] == "COM17"


def test_a_changed_bench_is_named_and_asked_about(stopped, tmp_path):
    bench_file(tmp_path, instruments={"theodolite1": {"accuracy": "1 arcsec"}})
    before = (stopped / "journal.jsonl").read_bytes()
    refused = rig("resume", stopped, "--interactive", stdin="\n")
    assert (refused.status, "instruments.theodolite1.accuracy" in refused.err) == (2, True)
    assert (stopped / "journal.jsonl").read_bytes() == before
    accepted = rig("resume", stopped, "--interactive", "--json", stdin="accept\n" + "\n" * 40)
    assert accepted.json["complete"]
    assert any("The bench file has changed" in warning for warning in accepted.json["warnings"])


def test_a_run_resumes_where_its_bench_file_has_gone(stopped, tmp_path):
    moved = shutil.move(stopped, tmp_path / "elsewhere")
    (tmp_path / "bench.toml").unlink()
    assert resume(moved).complete


@pytest.mark.parametrize("angle", ["200 arcsec", "40 deg"])
def test_an_instrument_zeroed_anew_in_the_break_is_found_and_the_scatter_pooled(stopped, tmp_path, angle):
    sound = simulate(tmp_path / "bench.toml").result
    bench_file(tmp_path, sim={"bump": [{"instrument": "theodolite1", "cycle": 6, "angle": angle}]})
    result, rx = resume(stopped, accept_changes=True), sound.readings_frame()["rx (arcsec)"]
    # Cycle 6 is queried and read again, with other noise.
    assert result.channels["rx"].sigma == pytest.approx(((rx[:5].var() + rx[5:].var()) / 2) ** 0.5, abs=0.15)
    assert any("rx" in warning and "pooled" in warning for warning in result.warnings)


def test_resuming_a_finished_run_adds_nothing(tmp_path):
    run = simulate(bench_file(tmp_path)).record.folder
    before = (run / "journal.jsonl").read_bytes()
    assert resume(run).complete
    assert (run / "journal.jsonl").read_bytes() == before


def test_two_runs_cannot_share_a_folder(stopped):
    with folder.locked(stopped):
        done = rig("resume", stopped)
    assert (done.status, "in use by another run" in done.err) == (2, True)
