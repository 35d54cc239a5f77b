"""The second paper: the docking mechanism of doi 10.1038/s41598-025-88757-z, and its claw."""

import math

import numpy as np
import pytest

from rig.errors import InputError
from rig.models import capture_stages, corner_cases, design
from support.mechanisms import example, model, predicted


@pytest.fixture
def docking():
    return example("docking")


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("flank_gap", "0.465"),
        ("claw_tilt", "1.04"),
        ("friction_angle", "16.7"),
        ("radial_play", "0.133"),
        ("engagement_needed", "16.93"),
        ("cone", "13.1"),
        ("engagement", "24.9"),
        ("pin_tilt", "0.612"),
        ("pin_twist", "0.0635"),
        ("second_unit_claw_tilt", "29.80"),
        ("second_unit_claw_twist", "9.17"),
    ],
)
def test_a_figure_has_the_digits_that_follow_from_the_papers_inputs(docking, name, printed):
    assert f"{predicted(docking).figures[name].value:.{len(printed.partition('.')[2])}f}" == printed


def test_each_stage_leaves_the_unit_where_the_next_accepts_it(docking):
    prediction = predicted(docking)
    checks = prediction.checks
    assert (checks["pin_entry"].allowed, checks["self_locking"].allowed) == pytest.approx((13, 146.6), abs=0.005)
    assert checks["pin_length"].value == pytest.approx(56.03, abs=0.005)
    assert prediction.passed
    for stage in capture_stages(model(docking)):
        assert all(reached <= allowed for reached, allowed in zip(stage.envelope, stage.allowed, strict=True))
    assert stage.allowed == pytest.approx([math.radians(0.9)] * 3 + [1.5] * 3)


def test_the_tips_offsets_are_formulas_12_and_13_with_the_pins_64_mm(docking):
    figures = predicted(docking).figures
    assert figures["tip_offset_x"].value == pytest.approx(0.5 + 1.18 + 0.0019, abs=0.01)
    assert figures["tip_offset_y"].value == pytest.approx(0.5 + 1.16 + 0.67, abs=0.01)


def test_the_second_unit_needs_its_claws_to_meet_the_final_limit(docking):
    prediction = predicted(docking)
    twist, shift = (prediction.figures[name].value for name in ("pin_twist", "second_unit_pin_twist"))
    assert shift * round(twist, 2) / twist == pytest.approx(
        1.72, abs=0.005
    )  # the paper rounds the twist to 0.06° first
    second = prediction.details["stages"][-1]["second_unit"]
    assert (second["carried"]["dy"], second["held"]["dy"]) == pytest.approx((shift + 0.133, 0.5), abs=0.003)


@pytest.mark.parametrize(
    ("table", "key", "value", "failing"),
    [
        ("docking", "start", {"translation": "39 mm", "rotation": "2 deg"}, {"capture_translation"}),
        ("docking", "second_unit", "2200 mm", {"second_capture_translation"}),
        ("pins", "length", "600 mm", {"pin_entry"}),
        ("pins", "tip_angle", "150 deg", {"self_locking"}),
        ("pins", "length", "55 mm", {"pin_length", "connectors_rotation", "second_connectors_rotation"}),
        ("pins", "length", "5 mm", {"pin_length", "connectors_rotation", "second_connectors_rotation"}),
    ],
)
def test_a_fault_fails_the_stage_that_it_belongs_to(docking, table, key, value, failing):
    docking[table][key] = value
    assert {name for name, check in predicted(docking).checks.items() if not check.passed} == failing


def test_the_eight_cases_are_corners_and_hold_the_worst_of_all_64(docking):
    cases = corner_cases(model(docking))
    assert np.abs(cases) == pytest.approx(np.tile([math.radians(2)] * 3 + [38] * 3, (8, 1)))
    assert len({tuple(case[3:]) for case in cases}) == 8
    prediction = predicted(docking)
    gripped = prediction.details["stages"][1]
    assert max(case["tip_offset"] for case in gripped["cases"]) == pytest.approx(
        prediction.checks["pin_entry"].value, rel=0.01
    )
    for name in ("dy", "dz"):
        worst = max(abs(case["second_unit"][name]) for case in gripped["cases"])
        assert worst == pytest.approx(gripped["second_unit"]["carried"][name], rel=0.001)


@pytest.mark.parametrize("at", [(60, 90), (-120, 0), (1642, 0), (-400, -700)])
def test_a_points_float_is_that_of_formulas_18_to_22(docking, at):
    docking["point"] = [{"name": "E", "at": [*at, 0]}]
    hole, slot = 0.133 * np.exp(1j * np.linspace(0, math.tau, 3601)), np.array([[-0.133], [0.133]])
    from_hole = complex(*at) + 120
    shift = hole + from_hole * (np.exp(1j * np.arcsin((slot - hole.imag) / 240)) - 1)
    outputs = predicted(docking).outputs
    assert outputs["E.dx"].worst_case[1] == pytest.approx(np.abs(shift.real).max(), abs=1e-3)
    assert outputs["E.dy"].worst_case[1] == pytest.approx(np.abs(shift.imag).max(), abs=1e-3)


def test_the_claws_reach_at_the_papers_starting_point():
    figures = predicted(example("docking", "claw")).figures
    assert (figures["dm"].value, figures["Pm"].value) == pytest.approx((428.84, 84.37), abs=0.005)


def test_with_the_bounds_alone_the_best_claw_is_at_a_corner():
    found = design(model({"claw": example("docking", "claw")["claw"]}))
    assert [one.value for one in found.dimensions.values()] == pytest.approx([60, 280, 35, 60])
    assert [found.prediction.figures[name].value for name in ("dm", "Pm")] == pytest.approx([659.38, 135.99], abs=0.005)


def reach(l1, l2, l3, degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return 2 * (160 + l1 + l2 * cos - l3 * sin), l2 * sin + l3 * cos - 124, cos, sin


@pytest.mark.parametrize(("diameter", "height"), [(530, 425), (530, 446.2), (560, 446.2), (640, 425), (640, 446.2)])
def test_no_claw_on_a_grid_beats_the_designed_one(diameter, height):
    tables = example("docking", "claw")
    tables["conditions"] |= {"Dm": f"{diameter} mm", "HZ": f"{height} mm"}
    l1, l2, l3, theta = np.ogrid[40:60:21j, 200:280:81j, 35:50:4j, 60:80:81j]
    radial, axial, cos, sin = reach(l1, l2, l3, theta)
    fits = (2 * (160 + l1 + (l2 + 10) * cos + 10 * sin) <= diameter) & (64 + l1 * cos + l2 + 105 <= height)
    best = (radial + axial)[fits & (radial >= 416) & (axial >= 118)].max()
    found = design(model(tables)).prediction
    assert found.passed
    assert best - 1e-6 <= found.figures["dm"].value + found.figures["Pm"].value < best + 3


def test_sensitivities_are_formula_5():
    figures, start = predicted(example("docking", "claw")).figures, np.array([40.0, 205, 40, 75])
    for name, step in zip(("L1", "L2", "L3", "theta"), 1e-7 * np.eye(4), strict=True):
        change = sum(reach(*start * (1 + step))[:2]) / sum(reach(*start)[:2]) - 1
        assert figures[f"sensitivity_{name}"].value == pytest.approx(change / 1e-7, rel=1e-4)


def test_conditions_that_no_claw_meets_are_named():
    tables = example("docking", "claw")
    tables["conditions"]["Dm"] = "465 mm"
    with pytest.raises(InputError, match=r"No claw within the ranges.*fit within Dm"):
        design(model(tables))
