"""Interfaces that wake slowly, and connections that die without a sign."""

from contextlib import closing

import pytest

from rig.bench import load_bench
from rig.run.instruments.check import check_instruments
from rig_drivers import LineSettings, Silence, open_link
from rig_sim.lab import Lab
from support.runs import bench_file, figures, records, replays, simulate
from support.twins import live, read, served


@pytest.mark.parametrize(("deaf", "timeout"), [("0.2 s", "1 s"), ("1.5 s", "1 s"), ("1.9 s", "0.2 s")])
def test_check_and_run_both_wait_for_an_interface_that_is_deaf_after_its_port_opens(tmp_path, deaf, timeout):
    path = bench_file(tmp_path, "focus", instruments={name: {"timeout": timeout} for name in ("stage", "axial")})
    bench, world = load_bench(path), {"fault": [{"kind": "deaf_start", "duration": deaf}]}
    assert [one.problem for one in check_instruments(bench, Lab(bench, world=world)).values()] == [None] * 5
    run = simulate(path, "steps", world=world, options={"step": "1 mm"})
    assert (run.result.complete, records(run.record.folder, "fault"), replays(run)) == (True, [], True)


@pytest.mark.parametrize("more", [[], [{"kind": "deaf_start"}]], ids=["alone", "deaf after each opening"])
def test_a_half_open_connection_is_opened_again_and_costs_nothing(tmp_path, more):
    faults = [{"kind": "half_open", "instrument": "theodolite1", "at": 9}, *more]
    run = simulate(bench_file(tmp_path), world={"fault": faults})
    assert run.lab.cables["theodolite1"].struck["half_open"] == 1
    assert (figures(run.result), run.topics()) == (figures(simulate(bench_file(tmp_path)).result), [])
    assert replays(run)


@pytest.mark.parametrize("driver", ["smc100", "tmcl"])
def test_a_stage_whose_connection_is_half_open_is_stopped_on_a_new_one_and_goes_on(tmp_path, driver):
    bench = bench_file(tmp_path, "focus", instruments={"stage": {"driver": driver}})
    world = {"fault": [{"kind": "half_open", "instrument": "stage", "at": 120}]}
    run = simulate(bench, "positioning", world=world, options={"cycles": 2, "targets": 3})
    assert run.lab.cables["stage"].struck["half_open"] == 1
    assert (run.result.verdict, run.topics(), replays(run)) == ("pass", [], True)


def test_a_served_socket_that_is_half_open_answers_again_on_a_new_connection():
    twin = live("elcomat", timeout=0.3)
    with served(twin, sockets=True) as port:
        sensor = twin.connect(link := open_link(port, LineSettings()))
        twin.strike("half_open")
        for _ in range(2):
            with pytest.raises(Silence):
                read(sensor)
        link.close()
        twin.keys["timeout"] = 20.0
        with closing(open_link(port, LineSettings())) as link:
            assert read(twin.connect(link)) == 1.25
