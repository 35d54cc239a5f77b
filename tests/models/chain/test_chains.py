"""Error chains, and the fifth paper: the focusing mechanism of Chen et al. (2013)."""

import math
import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rig.errors import InputError
from rig.models import running_errors
from rig.models.chain.file import TERMS
from rig.models.chain.transforms import output_errors
from rig.units import ARCSEC
from support import EXAMPLES
from support.mechanisms import AXES, example, model, predicted


def source(name, distribution, low, high, link, term, stage="running", **feed):
    feeds = [{"link": link, "term": term, **feed}]
    return {"name": name, "stage": stage, "distribution": distribution, "range": [low, high], "feeds": feeds}


def arm(*sources, way="x"):
    """A 1 m arm along z, on a base."""
    links = [{"name": "base"}, {"name": "arm", "z": "1 m"}]
    return {"chain": {}, "link": links, "source": list(sources), "output": [{"name": "d", "translation": AXES[way]}]}


def solved_back(screw, lens):
    return example("focus") | {
        "source": [
            source("screw", "normal", f"{screw[0]} arcsec", f"{screw[1]} arcsec", "screw", "ry", "assembly"),
            source("lens", "uniform", f"{lens[0]} arcsec", f"{lens[1]} arcsec", "lens", "ry", "assembly"),
        ]
    }


def test_the_screws_tilt_gives_the_first_row_of_the_papers_table():
    found = predicted(solved_back((15.385 - 9.919, 15.385 + 9.919), (10, 20))).assembly
    assert (-found["dx"].mean, 3 * found["dx"].sigma) == pytest.approx((1.492, 0.962), abs=5e-4)
    assert (-found["dz"].mean, 3 * found["dz"].sigma) == pytest.approx((8.391, 5.410), abs=5e-4)
    assert (found["ry"].mean, 3 * found["ry"].sigma) == pytest.approx((30.388, 13.168), abs=0.01)


def test_both_sources_at_their_edge_give_its_second_row():
    found = predicted(solved_back([15.385 + 9.919] * 2, [15 + 5 * math.sqrt(3)] * 2)).assembly
    assert (-found["dx"].mean, -found["dz"].mean) == pytest.approx((2.454, 13.801), abs=1e-3)
    assert found["ry"].mean == pytest.approx(48.970, abs=0.01)


def test_the_examples_tilt_adds_up_by_hand_from_its_sources():
    prediction = predicted(example("focus"))
    scales = np.array([0.002, 0.00125]) / 3.4393 * 2 / 78 / ARCSEC  # Rayleigh run-outs over the bearings' span
    assert prediction.outputs["ry"].mean == pytest.approx(15 + scales.sum() * math.sqrt(math.pi / 2), rel=1e-4)
    assert prediction.outputs["ry"].sigma ** 2 == pytest.approx(
        100 / 12 + (2 - math.pi / 2) * scales @ scales, rel=1e-4
    )
    assert prediction.outputs["ry"].worst_case == pytest.approx((10, 20 + 0.00325 * 2 / 78 / ARCSEC))
    assert {name: one.limit for name, one in prediction.outputs.items()} == pytest.approx(
        {"dz": 50, "dx": 50, "ry": 180}
    )
    assert prediction.passed
    assert not prediction.warnings


def test_one_step_of_the_motor_moves_the_lens_by_ten_micrometres():
    tables = example("focus") | {"source": [source("step", "uniform", "1.8 deg", "1.8 deg", "nut", "z", lead="2 mm")]}
    assert predicted(tables).outputs["dz"].mean == pytest.approx(10)


@pytest.mark.parametrize(("distribution", "within"), [("uniform", 1), ("normal", 0.9973), ("rayleigh", 0.9973)])
def test_a_range_holds_what_the_manual_says(distribution, within):
    tables = arm(source("a", distribution, "2 mm", "5 mm", "base", "x"))
    drawn = running_errors(model(tables), np.random.default_rng(0), 200_000)["d"]
    assert np.mean((drawn >= 2) & (drawn <= 5)) == pytest.approx(within, abs=5e-4)
    found = predicted(tables).outputs["d"]
    assert found.closed_form
    assert (found.mean, found.sigma) == pytest.approx((drawn.mean(), drawn.std()), rel=0.01)


def test_one_source_in_two_terms_moves_them_together():
    twice = source("a", "normal", "-1 mm", "1 mm", "base", "x")
    twice["feeds"].append({"link": "arm", "term": "x", "factor": -1})
    assert predicted(arm(twice)).outputs["d"].sample.sigma == 0


def test_running_errors_are_taken_from_an_assembly_at_its_three_sigma_edge():
    tilts = [source(name, "normal", "0 deg", "6 deg", "base", "ry", "assembly") for name in "ab"]
    tables = arm(*tilts, source("stroke", "uniform", "1 mm", "1 mm", "arm", "z"))
    assert predicted(tables).outputs["d"].mean == pytest.approx(math.sin(math.radians(6 + 3 * math.sqrt(2))))


def test_one_unit_keeps_its_assembly_from_draw_to_draw():
    tilt = source("tilt", "uniform", "1 deg", "6 deg", "base", "ry", "assembly")
    chain, rng = model(arm(tilt, source("stroke", "uniform", "1 mm", "1 mm", "arm", "z"))), np.random.default_rng(0)
    first, second = (running_errors(chain, rng, 5)["d"] for _ in range(2))
    assert len(set(first)) == 1
    assert first[0] != second[0]


def test_a_cosine_error_is_not_lost_to_a_linear_model():
    prediction = predicted(arm(source("a", "normal", "-0.03 rad", "0.03 rad", "base", "ry"), way="z"), 50_000)
    found = prediction.outputs["d"]
    assert (found.mean, found.sigma) == pytest.approx((-1000 * 0.01**2 / 2, 1000 * 0.01**2 / math.sqrt(2)), rel=0.04)
    assert found.worst_case == pytest.approx((1000 * (math.cos(0.03) - 1), 0))
    assert "not linear" in prediction.warnings[0]


@pytest.mark.parametrize("seed", range(20))
def test_any_chain_is_the_product_of_its_matrices(seed):
    rng = np.random.default_rng(seed)
    nominal = rng.normal(size=(4, 6)) * [100, 100, 100, 1, 1, 1] * (rng.random((4, 6)) < 0.5)
    errors = rng.normal(size=(4, 6)) * 1e-3 * (rng.random((4, 6)) < 0.5)
    at = rng.normal(size=3) * 50
    links = [
        {"name": str(n)}
        | {term: f"{value} {'rad' if term[0] == 'r' else 'mm'}" for term, value in zip(TERMS, row, strict=True)}
        for n, row in enumerate(nominal)
    ]
    outputs = [{"name": f"r{axis}", "rotation": way} for axis, way in AXES.items()]
    outputs += [{"name": f"d{axis}", "translation": way, "at": at.tolist()} for axis, way in AXES.items()]
    chain = model(
        {"chain": {}, "link": links, "source": [source("a", "normal", "0 mm", "1 mm", "0", "x")], "output": outputs}
    )

    def end(rows):
        rotation, origin = Rotation.identity(), np.zeros(3)
        for row in rows:
            rotation, origin = rotation * Rotation.from_euler("XYZ", row[3:]), origin + rotation.apply(row[:3])
        return rotation, origin + rotation.apply(at)

    (ideal, ideal_point), (real, point) = end(nominal), end(nominal + errors)
    terms = {(str(n), TERMS[k]): np.array([value]) for (n, k), value in np.ndenumerate(errors) if value}
    assert np.hstack(output_errors(chain, terms)) == pytest.approx(
        [*(real * ideal.inv()).as_rotvec(), *(point - ideal_point)], abs=1e-7
    )


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (source("a", "normal", "0 um", "1 um", "base", "ry"), "source 'a': feeds: this length needs a 'lever'"),
        (source("a", "normal", "0 um", "1 um", "base", "x", lever="1 mm"), "goes into 'x' as it is"),
        (source("a", "normal", "0 um", "1 um", "bass", "x"), "there is no link 'bass'. Did you mean 'base'"),
        (source("a", "normal", "0 um", "1 deg", "base", "ry"), "'um' measures length, not angle"),
        (source("a", "normal", 0, 1, "base", "x"), "expected a number and its unit"),
        (source("a", "poisson", "0 um", "1 um", "base", "x"), "source 'a'.distribution: expected 'normal'"),
    ],
)
def test_a_mistake_in_a_source_is_named(wrong, message):
    with pytest.raises(InputError, match=message):
        model(arm(wrong))


def test_a_step_errs_by_the_running_errors_of_its_ends():
    source = {
        "name": "motor",
        "distribution": "normal",
        "range": ["-3 um", "3 um"],
        "feeds": [{"link": "a", "term": "z"}],
    }
    output = {"name": "dz", "translation": [0, 0, 1], "unit": "um", "step": "0.01 mm"}
    found = predicted({"chain": {}, "link": [{"name": "a"}], "source": [source], "output": [output]}).outputs["dz"]
    assert [one.value for one in found.figures.values()] == pytest.approx([7, 13, 10 - 18**0.5, 10 + 18**0.5])


def test_predicting_a_chain_loads_no_other_kind_of_model():
    code = (
        "import atexit, sys; atexit.register(lambda: print('loaded', *sys.modules)); from rig.cli import main; main()"
    )
    command = [sys.executable, "-c", code, "model", "predict", EXAMPLES / "focus" / "mechanism.toml", "--draws", "2"]
    loaded = set(subprocess.run(command, capture_output=True, check=True).stdout.partition(b"loaded")[2].split())
    assert b"rig.models.chain" in loaded
    assert not loaded & {b"rig.models.mechanism", b"rig.models.docking", b"rich.progress", b"scipy"}
