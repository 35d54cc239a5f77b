"""Files from `rig check --record`. To make a bug report a test, put its file in checks/ and correct its `found`."""

import json
from dataclasses import asdict
from pathlib import Path

import pytest

from rig.bench import parse_bench
from rig.run.instruments.check import check_instruments
from rig.run.replay.playback import Parted, Playback
from rig.run.replay.revisions import earlier_classes
from support import rig
from support.runs import bench_file

FROM_THE_BYTES = ("identity", "serial", "reading", "problem")


def replay_check(recorded):
    """Run the check again on the recorded bytes. Raises Parted if a driver now sends anything else."""
    bench = parse_bench({"instruments": recorded["tables"]}, None, "the recording")
    return check_instruments(bench, Playback(iter(recorded["records"])), earlier=earlier_classes(recorded))


def told(found):
    return {name: [one[key] for key in FROM_THE_BYTES] for name, one in found.items()}


def replayed(recorded):
    return told({name: asdict(one) for name, one in replay_check(recorded).items()})


def record(bench, *flags):
    done = rig("check", bench, "--record", bench.with_name("check.json"), "--json", *flags)
    return done, json.loads(bench.with_name("check.json").read_bytes())


@pytest.mark.parametrize("path", sorted(Path(__file__).with_name("checks").glob("*.json")), ids=lambda path: path.stem)
def test_the_bytes_of_a_recorded_check_give_what_its_file_says(path):
    recorded = json.loads(path.read_bytes())
    assert replayed(recorded) == told(recorded["found"])


@pytest.mark.parametrize("example", ["focus", "support", "deployment", "campaign"])
def test_a_check_with_faults_replays_as_it_went(tmp_path, example):
    faults = [{"kind": "garbled", "rate": 0.4}, {"kind": "unplugged", "at": 6}]
    done, recorded = record(bench_file(tmp_path, example, sim={"fault": faults}), "--sim")
    assert replayed(recorded) == told(done.json["instruments"])


def test_a_port_that_is_missing_is_recorded_too(tmp_path):
    ports = {f"theodolite{n}": {"port": str(tmp_path / f"gone{n}")} for n in (1, 2)}
    done, recorded = record(bench_file(tmp_path, instruments=ports))
    assert (done.status, replayed(recorded)) == (4, told(done.json["instruments"]))


def test_the_replay_reads_the_bytes_and_holds_the_drivers_to_their_requests(tmp_path):
    _, recorded = record(bench_file(tmp_path), "--sim")
    text = json.dumps(recorded["records"])
    assert (
        replay_check(recorded | {"records": json.loads(text.replace("TM6100A", "TS16"))})["theodolite1"].identity[:4]
        == "TS16"
    )
    with pytest.raises(Parted):
        replay_check(recorded | {"records": json.loads(text.replace("%R1Q,5004", "%R1Q,5005"))})


def test_a_recording_has_the_versions_and_line_settings_but_nothing_of_the_unit(tmp_path):
    bench = bench_file(tmp_path)
    _, recorded = record(bench, "--sim")
    assert (recorded["instruments"]["theodolite1"]["line"]["baud"], bool(recorded["packages"]["pyserial"])) == (
        19200,
        True,
    )
    assert not any(word in json.dumps(recorded) for word in ("Optical unit", "clearance", tmp_path.name))
    assert rig("check", bench, "--sim", "--record", bench).status == 2
