"""What must hold for any mechanism, tried on random ones of every joint type, over-constrained or not."""

import copy
import json

import numpy as np
import pytest

from rig.models import Seating
from support.mechanisms import SecondSolver, example, millimetres, model, moved_and_turned, predicted, random_mechanism

CASES = {f"{spare} spare, seed {seed}": random_mechanism(seed, spare) for seed, spare in enumerate([0, 0, 1, 2, 4] * 2)}
PAPERS = {"support": example("support"), "antenna": example("deployment", "tensioned")}

any_random = pytest.mark.parametrize("tables", CASES.values(), ids=CASES)
any_mechanism = pytest.mark.parametrize("tables", (CASES | PAPERS).values(), ids=CASES | PAPERS)


def exact_figures(tables):
    prediction = predicted(tables, 2)
    counts = prediction.mobility
    figures = {
        "mobility": 1000 * counts.dof + 100 * counts.common + counts.redundant + 0.01 * counts.parallel_redundant
    }
    figures |= {name: check.allowed for name, check in prediction.checks.items()}
    for name, output in prediction.outputs.items():
        figures[name, "worst"] = output.worst_case[1]
        if output.closed_form:
            figures[name, "mean"], figures[name, "sigma"] = output.mean, output.sigma
    return figures


@any_mechanism
def test_nothing_changes_when_the_whole_mechanism_is_moved_and_turned(tables):
    assert exact_figures(moved_and_turned(tables)) == pytest.approx(exact_figures(tables), rel=1e-6)


@any_mechanism
def test_nothing_changes_when_joints_are_reordered_and_their_bodies_swapped(tables):
    joints = [
        joint | {"bodies": joint["bodies"][::-1]} for joint in np.random.default_rng(0).permutation(tables["joint"])
    ]
    reordered = tables | {"joint": joints, "output": tables["output"][::-1]}
    assert exact_figures(reordered) == pytest.approx(exact_figures(tables), rel=1e-6)


@any_random
@pytest.mark.parametrize("factor", [1e-3, 7])
def test_bounds_and_scatter_scale_with_the_play(tables, factor):
    scaled = copy.deepcopy(tables)
    for joint in scaled["joint"]:
        for key in joint.keys() & {"clearance", "axial_clearance"}:
            joint[key] = f"{factor * millimetres(joint[key])} mm"
    expected = {key: value * (1 if key == "mobility" else factor) for key, value in exact_figures(tables).items()}
    assert exact_figures(scaled) == pytest.approx(expected, rel=1e-6)


@any_random
def test_a_second_solver_finds_the_same_worst_case(tables):
    outputs, solver = predicted(tables, 2).outputs, SecondSolver(tables)
    for output in tables["output"][1::3]:
        assert outputs[output["name"]].worst_case[1] == pytest.approx(solver.worst_case(output), rel=1e-4)


@any_random
def test_the_two_counts_of_mobility_agree_as_joints_are_taken_away(tables):
    for kept in (tables["joint"], tables["joint"][:2], tables["joint"][:1]):
        matrix = np.vstack([rows for rows, _ in SecondSolver({"joint": kept}).seats])
        rank = np.linalg.matrix_rank(matrix)
        counts = predicted({"mechanism": {}, "joint": kept}).mobility
        assert (counts.dof, counts.redundant) == (matrix.shape[1] - rank, matrix.shape[0] - rank)
        assert counts.kutzbach_grubler == len(counts.free_motions) == counts.dof


@any_random
@pytest.mark.parametrize("rule", ["uniform", "normal"])
@pytest.mark.parametrize("loaded", [False, True])
def test_no_draw_leaves_the_bounds_or_strains_a_joint(tables, rule, loaded):
    load = {"body": "body0", "direction": [1, 2, 3], "force": "1 N", "at": [10, 20, -30]}
    tables = tables | {"mechanism": {"seating": rule}, "load": [load] * loaded}
    prediction, solver = predicted(tables, 40), SecondSolver(tables)
    json.dumps(prediction.to_dict(), allow_nan=False)
    for output in prediction.outputs.values():
        assert max(map(abs, output.sample.extremes)) <= output.worst_case[1] * (1 + 1e-9)
        assert sum(output.worst_case_shares.values()) == pytest.approx(1)
    twists = np.hstack([Seating(model(tables), body).draw(np.random.default_rng(0), 40) for body in solver.bodies])
    assert 0.7 < solver.fullest_seat(twists).max() <= 1 + 1e-7


@any_random
def test_a_load_along_an_output_drives_it_to_its_worst_case(tables):
    output = tables["output"][0]
    twists = Seating(model(tables), output["body"]).draw(np.random.default_rng(0), 3, [-5, 0, 0, 0, 0, 0])
    assert twists[:, 0] == pytest.approx(-SecondSolver(tables).worst_case(output), rel=1e-4)
