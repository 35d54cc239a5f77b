"""play, docking and deployment."""

import numpy as np
import pytest

from rig.errors import InputError
from support.runs import bench_file, simulate

# The worst cases of the 3-RRR support in arcsec and µm, from a separate solver.
SUPPORT = {"rx": 15.723, "ry": 7.145, "rz": 8.251, "dx": 6.000, "dy": 19.499, "dz": 21.351}


def test_play_recovers_the_worst_case_in_all_six_components(tmp_path):
    result = simulate(bench_file(tmp_path, "support"), "play", options={"cycles": 2}).result
    assert {name: figure.value for name, figure in result.figures.items()} == pytest.approx(SUPPORT, abs=1.2)
    assert {name: figure.predicted for name, figure in result.figures.items()} == pytest.approx(SUPPORT, abs=1e-3)
    assert result.verdict == "pass"


def test_play_fails_a_worn_hinge(tmp_path):
    world = {"clearances": {"S2": "20 um"}}
    assert (
        simulate(bench_file(tmp_path, "support"), "play", world=world, options={"cycles": 1}).result.verdict == "fail"
    )


def test_play_says_what_a_bench_without_gauges_leaves_out(tmp_path):
    bench = bench_file(tmp_path, "support", instruments=dict.fromkeys(["gauge_x", "gauge_y", "gauge_z"]))
    result = simulate(bench, "play", options={"cycles": 1}).result
    assert list(result.figures) == ["rx", "ry", "rz"]
    assert any("play in dx was not measured" in warning for warning in result.warnings)


def test_docking_recovers_the_pose_after_each_stage_from_all_eight_offsets(tmp_path):
    run = simulate(bench_file(tmp_path, "docking"), "docking")
    offsets = [prompt.detail["offset"] for prompt in run.prompts if prompt.action == "place"]
    assert {(one["dx"], one["dy"], one["dz"]) for one in offsets} == {
        (x, y, z) for x in (38, -38) for y in (38, -38) for z in (38, -38)
    }
    worst = np.abs(run.truth).reshape(8, 3, 6).max(axis=0)
    for stage, true in zip(("claws", "pins", "docked"), worst, strict=True):
        found = [run.result.figures[f"{stage}.{name}"].value for name in SUPPORT]
        assert found[:3] == pytest.approx(np.degrees(true[:3]), abs=0.004)
        assert found[3:] == pytest.approx(true[3:], abs=0.012)
    assert run.result.verdict == "pass"


def test_docking_fails_a_stage_that_leaves_its_envelope(tmp_path):
    assert simulate(bench_file(tmp_path, "docking"), "docking", world={"wear": 2}).result.verdict == "fail"


def test_docking_holds_the_last_stage_to_the_final_limit(tmp_path):
    result = simulate(bench_file(tmp_path, "docking"), "docking", limits=["dz=0.1 mm"]).result
    assert [name for name, figure in result.figures.items() if figure.verdict == "fail"] == ["offset", "docked.dz"]


def test_docking_needs_a_docking_file_and_all_six_components(tmp_path):
    with pytest.raises(InputError, match=r"(?s)a \[docking\] file.*a sensor for dx"):
        simulate(bench_file(tmp_path), "docking")


@pytest.mark.parametrize(
    ("name", "bias", "sigma"),
    [("bench.toml", (0, 0), (0.0358, 0.1145)), ("bench-tensioned.toml", (-0.0556, 0.1618), (0.0099, 0.0314))],
)
def test_deployment_recovers_bias_and_scatter(tmp_path, name, bias, sigma):
    """The expected values are those of an exact loop closure."""
    run = simulate(bench_file(tmp_path, "deployment", name), "deployment", options={"cycles": 200})
    found = run.result.figures
    for axis, true_bias, true_sigma in zip(("dx", "dz"), bias, sigma, strict=True):
        assert found[f"{axis}_bias"].value == pytest.approx(true_bias, abs=0.005 + 4 * true_sigma / 200**0.5)
        assert found[f"{axis}_offset"].value == -found[f"{axis}_bias"].value
        assert run.result.channels[axis].sigma == pytest.approx(true_sigma, rel=0.2)
    assert found["radial"].value == pytest.approx(np.linalg.norm(np.array(run.truth)[:, 3:], axis=1).max(), abs=0.006)
    assert any("Tension" in prompt.text for prompt in run.prompts) == ("tensioned" in name)
    assert run.result.verdict == "pass"


def test_deployment_fails_a_slack_cable(tmp_path):
    bench = bench_file(tmp_path, "deployment", "bench-tensioned.toml")
    assert simulate(bench, "deployment", world={"slack": True}).result.verdict == "fail"
