import math

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import norm

from support.mechanisms import AXES, flange, predicted, summary

PITCH = {"name": "pitch", "joint": "d2", "translation": AXES["x"], "by": "4 um"}


def test_two_round_dowels_jam_if_their_pitch_can_be_further_out_than_the_least_play():
    tables = flange(tolerance="20 um")
    found = predicted(tables, 2)
    check = found.to_dict()["checks"]["assembly"]
    assert (check["value"], check["allowed"], check["verdict"]) == (pytest.approx(40), pytest.approx(5), "fail")
    assert "do not always go together" in summary(tables)
    # Each hole is 0 to 15 µm over, each dowel 5 to 14 µm under, and the pitch has a σ of √2 · 20/3 µm.
    rng = np.random.default_rng(0)
    absorbs = (rng.uniform(0, 15, (2, 10**5)) + rng.uniform(5, 14, (2, 10**5))).mean(axis=0)
    jams = 200 * norm.sf(absorbs / (math.sqrt(2) * 20 / 3)).mean()
    assert found.figures["jam_percent"].value == pytest.approx(jams, abs=0.7)


@pytest.mark.parametrize(("tolerance", "passed"), [("2.5 um", True), ("2.51 um", False)])
def test_tolerances_that_use_exactly_the_least_play_pass(tolerance, passed):
    assert predicted(flange(tolerance=tolerance), 2).checks["assembly"].passed is passed


def test_a_transition_fit_absorbs_nothing():
    check = predicted(flange("8 H7/m6", tolerance="1 um"), 2).checks["assembly"]
    assert (check.value, check.allowed, check.passed) == (pytest.approx(2), 0, False)


@pytest.mark.parametrize("change", [{"type": "slot", "along": AXES["x"]}, None])
def test_only_a_loop_with_play_can_jam(change):
    tables = flange("8 H7/g6" if change else "8 P7/m6", tolerance="20 um")
    tables["joint"][0]["tolerance"] = "50 um"
    tables["joint"][2] |= change or {}
    found = predicted(tables, 2)
    assert (found.checks["assembly"].allowed, found.checks["assembly"].passed) == (None, True)
    assert "jam_percent" not in found.figures


def test_a_misalignment_and_the_tolerances_share_the_play():
    checks = predicted(flange(tolerance="2 um") | {"misalignment": [PITCH | {"name": "assembly"}]}, 2).checks
    assert {name: (check.value, check.passed) for name, check in checks.items()} == {
        "assembly": (pytest.approx(4), True),
        "assembly of tolerances": (pytest.approx(4), True),
        "tolerances and misalignments": (pytest.approx(8), False),
    }


def test_with_three_dowels_the_worst_case_is_that_of_a_search_over_all_balanced_forces():
    places, plays, tolerances = np.array([(-60, 0), (70, 10), (5, 90)]), [10, 30, 16], [2, 9, 0.5]
    tables = flange(dowels=places.tolist())
    for dowel, play, tolerance in zip(tables["joint"][1:], plays, tolerances, strict=True):
        dowel |= {"clearance": f"{play} um", "tolerance": f"{tolerance} um"}
    sides = [(0, 1), (1, 2), (2, 0)]

    def ratio(tensions):
        """Any balanced forces on three points are tensions along the sides of their triangle."""
        forces = np.zeros((3, 2))
        for (one, other), tension in zip(sides, tensions, strict=True):
            forces[[one, other]] += np.outer([1, -1], tension * (places[other] - places[one]))
        sizes = np.linalg.norm(forces, axis=1)
        return 2 * (sizes @ tolerances) / (sizes @ plays)

    start = max(np.random.default_rng(0).normal(size=(500, 3)), key=ratio)
    worst = -minimize(lambda tensions: -ratio(tensions), start, method="Nelder-Mead", tol=1e-9).fun
    check = predicted(tables, 2).checks["assembly"]
    assert check.value / check.allowed == pytest.approx(worst, rel=1e-3)


def test_redundant_stops_get_a_note_that_the_parts_must_flex():
    found = predicted(flange(), 2).to_dict()
    (note,) = found["findings"]
    assert (note["code"], note["severity"], found["warnings"]) == ("parts-must-flex", "note", [])
    assert note["text"].startswith("pad-1, pad-2, pad-3 and pad-4 hold")
    three = flange()
    three["pattern"][0]["count"] = 3
    assert not predicted(three, 2).findings


def test_pressed_dowels_with_a_position_tolerance_are_not_said_to_go_together():
    dowel = {"type": "pin", "bodies": ["frame", "plate"], "clearance": "8 H7/p6", "tolerance": "0.2 mm"}
    tables = {
        "mechanism": {"plane_normal": AXES["z"]},
        "joint": [{"name": f"d{x}", "at": [x, 0, 0], **dowel} for x in (0, 200)],
        "output": [{"name": "rz", "body": "plate", "rotation": AXES["z"], "limit": "300 arcsec"}],
    }
    assert "No play absorbs the position tolerance of d0 and d200" in summary(tables)
    assert "go together at every position" not in summary(tables)
    assert "go together at every position" in summary(flange(tolerance="1 um"))
