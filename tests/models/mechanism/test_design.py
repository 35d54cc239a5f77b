import numpy as np
import pytest
from scipy.optimize import minimize

from rig.errors import InputError
from rig.models import design, sweep
from rig.units import ARCSEC
from support.mechanisms import (
    SecondSolver,
    example,
    joint,
    mechanism,
    model,
    random_mechanism,
    six_outputs,
    worst_cases,
)

# Worst cases of the three-ball mount, in arcsec for each mm of A, B and C: the paper's (12), with the true lever in θz.
LEVERS = np.array([*(np.array([[234, 885, 651], [822, 184, 1006]]) / 1541052), [1 / 2012, 1 / 2012, 0]]) / ARCSEC


def designed(**bounds):
    clearances = design(model(example("reorientation")), **bounds).clearances
    return np.array([one.value for one in clearances.values()]), [one.set_by for one in clearances.values()]


@pytest.mark.parametrize(
    ("bounds", "box", "set_by"),
    [
        ({}, {}, ["limits"] * 3),
        ({"floors": {"": 0.04}}, {2: (0.04, 1)}, ["limits", "limits", "floor"]),
        ({"ceilings": {"B": 0.02, "": 0.05}}, {0: (1e-3, 0.05), 1: (1e-3, 0.02)}, ["ceiling", "ceiling", "limits"]),
        ({"fixed": {"B": 0.06}}, {1: (0.06, 0.06)}, ["limits", "fixed", "limits"]),
    ],
)
def test_a_design_is_the_greatest_product_within_the_limits(bounds, box, set_by):
    best = minimize(
        lambda x: -np.log(x).sum(),
        [0.01] * 3,
        jac=lambda x: -1 / x,
        bounds=[box.get(index, (1e-3, 1)) for index in range(3)],
        constraints={"type": "ineq", "fun": lambda x: 12 - LEVERS @ x},
        tol=1e-12,
    )
    values, reasons = designed(**bounds)
    assert values == pytest.approx(best.x, rel=1e-4)
    assert (LEVERS @ values).max() <= 12
    assert reasons == set_by


def test_a_clearance_fixed_at_zero_leaves_more_for_the_others():
    values, _ = designed(fixed={"C": 0})
    assert values == pytest.approx([12 / LEVERS[2, 0] / 2] * 2 + [0], rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_a_design_of_any_mechanism_reaches_a_limit_and_passes_none(seed):
    tables = random_mechanism(seed, spare=seed % 4)
    limited, worst = tables["output"][2:4], worst_cases(tables)
    for output, factor in zip(limited, (0.5, 2) if seed % 2 else (3, 2), strict=True):
        output["limit"] = f"{factor * worst[output['name']]} {output.get('unit', 'mm')}"
    found = design(model(tables))
    for name, chosen in found.clearances.items():
        (table,) = (table for table in tables["joint"] if table["name"] == name.removesuffix(".axial"))
        table["axial_clearance" if name.endswith(".axial") else "clearance"] = f"{chosen.value} mm"
    used = [SecondSolver(tables).worst_case(output) / float(output["limit"].split()[0]) for output in limited]
    assert max(used) == pytest.approx(1, abs=2e-4)
    assert found.prediction.passed


def test_a_clearance_that_no_limit_feels_is_left_alone():
    tables = example("reorientation")
    tables["output"] = tables["output"][2:]
    found = design(model(tables))
    assert (found.clearances["C"].value, found.clearances["C"].set_by) == (0.02, "nothing")
    assert any("No limit depends on C" in warning for warning in found.prediction.warnings)
    assert design(model(tables), ceilings={"C": 0.1}).clearances["C"].value == 0.1


def test_a_lone_ball_may_have_twice_its_limit():
    tables = mechanism([joint("A", "ball", (0, 0, 0))], [six_outputs()[3] | {"limit": "3 mm"}])
    assert design(model(tables)).clearances["A"].value == pytest.approx(6)


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ({"floors": {"": 0.1}}, r"cannot be met: .* 'ry' a worst case of 26.93″, and its limit is 12″"),
        ({"fixed": {"B": 0.2}}, r"cannot be met: .* 'rx' a worst case of 23.69″"),
        ({"floors": {"A": 0.02}, "ceilings": {"A": 0.01}}, "floor of 'A', 0.02 mm, is above its ceiling"),
        ({"floors": {"D": 0.01}}, "has no clearance 'D'. Choose from: A, B, C"),
        ({"fixed": {"A": -0.01}}, "cannot be -0.01 mm"),
    ],
)
def test_bounds_that_allow_no_design_are_explained(bounds, message):
    with pytest.raises(InputError, match=message):
        designed(**bounds)


def test_a_design_needs_a_limit():
    with pytest.raises(InputError, match="No output has a limit"):
        design(model(example("support")))


def test_a_sweep_changes_one_clearance_and_no_other():
    found = sweep(model(example("reorientation")), "B", [0, 0.05, 0.1])
    for value, prediction in zip(found.values, found.predictions, strict=True):
        assert [one.worst_case[1] for one in prediction.outputs.values()] == pytest.approx(LEVERS @ [0.02, value, 0.02])
    assert [prediction.passed for prediction in found.predictions] == [True, True, False]


def test_a_pattern_tells_radial_play_from_end_float():
    tables = example("support")
    hinge = model({"mechanism": {}, "joint": tables["joint"][:2]})
    assert sweep(hinge, "S*", [0.01]).clearances == ["S1", "S2"]
    assert sweep(hinge, "*.axial", [0.01]).clearances == ["S1.axial", "S2.axial"]
