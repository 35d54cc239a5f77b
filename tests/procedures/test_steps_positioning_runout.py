"""steps, positioning and runout."""

import itertools

import numpy as np
import pandas as pd
import pytest

from rig import analyze
from rig.errors import InputError
from rig.units import ARCSEC
from support.runs import bench_file, records, simulate

PERFECT = {"step_error": "0 um", "lead_error": 0, "scatter": "0 um"}
MANUAL = {"driver": "manual", "port": None}


def focus(folder, **tables):
    return bench_file(folder, "focus", **tables)


@pytest.mark.parametrize(
    "instruments",
    [
        {},
        {"stage": {"driver": "tmcl"}, "axial": {"direction": [0, 0, -1]}},
        {"stage": MANUAL | {"kind": "stage"}, "axial": MANUAL},
    ],
    ids=["SMC100", "TMCL, gauge reversed", "by hand"],
)
def test_steps_recovers_the_true_step_lengths(tmp_path, instruments):
    run = simulate(
        focus(tmp_path, instruments=instruments), "steps", world={"noise": 0, "stage": {"lead_error": 0.002}}
    )
    true_steps = 1e3 * np.diff(np.array(run.truth)[:, 5])
    step, found = run.result.channels["step"], run.result.figures
    assert (step.n, run.result.verdict) == (295, "pass")
    assert (step.mean, step.sigma) == pytest.approx((true_steps.mean(), true_steps.std(ddof=1)), abs=0.01)
    assert (found["least"].value, found["greatest"].value) == pytest.approx(
        (true_steps.min(), true_steps.max()), abs=0.11
    )
    assert found["cumulative"].value == pytest.approx(np.cumsum(true_steps - 10).max(), abs=0.11)


def test_steps_counts_lost_steps_and_fails(tmp_path):
    run = simulate(focus(tmp_path), "steps", world={"stage": {"lost_steps": 0.02}})
    truly_lost = int(np.sum(np.diff(np.array(run.truth)[:, 5]) < 0.005))
    assert truly_lost > 0
    assert (run.result.figures["lost_steps"].value, run.result.verdict) == (truly_lost, "fail")


def test_positioning_recovers_backlash_and_lead_error(tmp_path):
    stage = PERFECT | {"backlash": "2 um", "lead_error": 0.003}
    result = simulate(focus(tmp_path), "positioning", world={"noise": 0, "stage": stage}).result
    iso, lead = result.extra["iso230"], 0.003 * 2800
    assert [iso[name] for name in "BMEAR"] == pytest.approx([2, lead, lead + 2, lead + 2, 2], abs=0.11)
    assert result.verdict == "pass"


def test_positioning_fails_doubled_backlash(tmp_path):
    result = simulate(focus(tmp_path), "positioning", world={"stage": {"backlash": "4 um"}}).result
    assert (result.verdict, result.figures["B"].verdict) == ("fail", "fail")


@pytest.mark.parametrize("name", ["bench.toml", "centring.toml"])
def test_runout_recovers_the_true_tilt_and_decentre(tmp_path, name):
    world = {"noise": 0, "stage": {"tilt": "40 arcsec", "decentre": "20 um"}}
    run = simulate(focus(tmp_path, name=name), "runout", world=world, options={"cycles": 1})
    change = np.array(run.truth) - run.truth[0]
    found = run.result.figures
    assert found["tilt"].value == pytest.approx(np.hypot(*change[:, :2].T).max() / ARCSEC, abs=0.3)
    assert found["decentre"].value == pytest.approx(1e3 * np.hypot(*change[:, 3:5].T).max(), abs=1)
    assert (found["tilt"].limit, found["decentre"].limit, run.result.verdict) == (180, 50, "pass")


def test_runout_fails_a_bent_guide(tmp_path):
    result = simulate(focus(tmp_path), "runout", world={"stage": {"tilt": "4 arcmin"}}, options={"cycles": 1}).result
    assert (result.verdict, result.figures["decentre"].verdict) == ("fail", "pass")


def test_a_bench_is_told_all_that_it_lacks(tmp_path):
    with pytest.raises(InputError, match="also needs\n  - a gauge\n  - a stage"):
        simulate(bench_file(tmp_path / "a"), "steps")
    with pytest.raises(InputError, match=r"a sensor for dy.*--limit dx=none"):
        simulate(focus(tmp_path / "b", instruments={"radial_y": None}), "runout")


def test_a_step_that_does_not_fit_is_refused_and_leaves_no_run(tmp_path):
    with pytest.raises(InputError, match="--step"):
        simulate(focus(tmp_path), "steps", options={"step": "5 mm"}, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(("driver", "travel"), [("smc100", (-20, 40)), ("tmcl", (0, 60)), ("grbl", (0, 60))])
def test_a_simulated_stage_is_as_long_as_the_bench_says(tmp_path, driver, travel):
    stage = {"driver": driver, "travel": [f"{end} mm" for end in travel]}
    world = {"noise": 0, "stage": PERFECT | {"lead_error": 0.001}}
    bench = focus(tmp_path, instruments={"stage": stage})
    result = simulate(bench, "steps", options={"step": "10 mm", "cycles": 2}, world=world).result
    assert result.complete
    assert result.channels["step"].mean == pytest.approx(10_010, abs=1)


def codes(result):
    return {finding.code for finding in result.findings}


@pytest.mark.parametrize(("take_up", "verdict"), [("0.05 mm", "inconclusive"), ("0.1 mm", "pass")])
def test_backlash_beyond_the_take_up_is_not_counted_as_lost_steps(tmp_path, take_up, verdict):
    bench = focus(tmp_path, instruments={"stage": {"travel": ["-1 mm", "1 mm"]}})
    world = {"stage": PERFECT | {"backlash": "70 um"}}
    result = simulate(bench, "steps", options={"step": "0.1 mm", "take_up": take_up}, world=world).result
    assert (result.verdict, "backlash-not-taken-up" in codes(result)) == (verdict, verdict != "pass")


@pytest.mark.parametrize(("overrun", "verdict"), [("0.1 mm", "inconclusive"), ("0.3 mm", "pass")])
def test_backlash_beyond_the_overrun_does_not_fail_a_one_way_metric(tmp_path, overrun, verdict):
    bench = focus(tmp_path, limits={"A": "200 um", "B": "200 um", "A_up": "20 um"})
    options, world = {"cycles": 2, "targets": 5, "overrun": overrun}, {"stage": {"backlash": "150 um"}}
    result = simulate(bench, "positioning", options=options, world=world).result
    assert (result.figures["A_up"].verdict, result.figures["B"].verdict) == (verdict, "pass")


def test_lost_steps_are_counted_in_the_motor_step_that_the_bench_states(tmp_path):
    bench = focus(tmp_path, instruments={"stage": {"driver": "tmcl", "full_step": "0.0025 mm"}})
    targets = np.arange(1, 41) / 100
    table = {"target (mm)": targets, "gauge (mm)": targets - 0.0025 * (np.arange(40) // 12)}
    assert analyze(table, kind="steps", bench=bench).figures["lost_steps"].value == 3
    world = {"stage": PERFECT | {"lead": "0.5 mm"}}
    for options, full_step in (({}, 0.0025), ({"full_step": "0.005 mm"}, 0.005)):
        run = simulate(bench, "steps", options={"step": "1 mm"} | options, world=world)
        assert records(run.record.folder, "start")[0]["procedure"]["parameters"]["full_step"] == full_step


def test_the_cosine_error_of_a_slanted_gauge_is_in_the_summary(tmp_path):
    bench = focus(tmp_path, instruments={"axial": {"direction": [0, 0.1, 1]}})
    options, world = {"cycles": 2, "targets": 5, "gauge": "axial"}, {"noise": 0, "stage": PERFECT}
    result = simulate(bench, "positioning", options=options, world=world).result
    assert result.figures["E_up"].value == pytest.approx(2800 * (1 - 1.01**-0.5), abs=0.6)
    assert "5.7° off the direction of the stage. That causes an error of 13.9 µm" in result.summary


def test_a_lead_error_of_a_whole_motor_step_in_each_move_is_not_counted_as_lost_steps(tmp_path):
    bench = focus(tmp_path, instruments={"stage": {"travel": ["0 mm", "50 mm"]}}, limits={"dz": "1 mm"})
    result = simulate(bench, "steps", options={"step": "10 mm"}, world={"stage": {"lead_error": -0.001}}).result
    assert (result.verdict, result.figures["lost_steps"].verdict) == ("inconclusive", None)
    assert "Every move is about 10" in result.summary


def test_a_missing_row_is_not_taken_for_a_step_of_twice_the_length():
    targets = np.delete(np.arange(21) / 10, 7)
    errors = np.random.default_rng(0).normal(0, 0.0003, 20).round(4)
    step = analyze({"target (mm)": targets, "gauge (mm)": targets + errors}, kind="steps").channels["step"]
    assert step.sigma == pytest.approx(1000 * np.diff(errors).std(ddof=1))


def two_axes(label, names):
    """Two tests of two runs each. The first has 8 µm of reversal, and the second has none."""
    rows = [
        {label: name, "run": run, "target (mm)": target, "direction": way}
        | {"deviation (um)": 0.1 * run + 0.01 * target + 8 * (way == "down" and name == names[0])}
        for name, run, way, target in itertools.product(names, (1, 2), ("up", "down"), (0, 10, 20))
    ]
    return pd.DataFrame(rows)


@pytest.mark.parametrize("has_runs", [True, False])
def test_two_axes_in_one_table_are_not_pooled(has_runs):
    table = two_axes("axis", ["X", "Y"]).drop(columns=[] if has_runs else ["run"])
    with pytest.raises(InputError, match="holds a test for each of 'X' and 'Y'"):
        analyze(table, kind="positioning")
    assert analyze(table, kind="positioning", rows="2-13").figures["B"].value == pytest.approx(8)


def test_a_label_that_changes_while_the_runs_count_on_is_one_test():
    table = two_axes("shift", ["day", "night"])
    table.loc[table["shift"] == "night", "run"] += 2
    assert analyze(table, kind="positioning").figures["B"].value == pytest.approx(4)


def test_runout_does_not_pass_on_one_component_while_the_other_has_another_name():
    table = {"target (mm)": [0, 1, 2, 3], "dx (um)": [0.1, 0.3, 0.2, 0.4], "shift y (um)": [0.2, 10.1, 20.3, 30.1]}
    options = [{}, {"mapping": {"shift y": "dy"}}, {"ignore": "shift y"}]
    verdicts = [analyze(table, kind="runout", limits="decentre=20 um", **each).verdict for each in options]
    assert verdicts == ["inconclusive", "fail", "pass"]
