"""The fourth paper: the deployable frame of Lin et al. (2018), against an exact closure of its loops."""

import numpy as np
import pytest

from rig.models import Seating
from rig.models.mechanism.constraints import Constraints
from rig.models.mechanism.seating.seats import Seats
from support.mechanisms import example, model, predicted

# The paper's Table 1, as x + iz.
P, Q, R, B = 30 + 500j, 30 + 480j, 85 + 0j, 30 + 231.59j
C, D, E, F = 130.91 + 454.85j, 309.67 + 410.29j, 1496.36 + 114.49j, 1516.30 + 116.11j
G, H, M2 = 1418.53 + 563.89j, 324.23 + 406.66j, 1489.00 + 721.24j
HINGES = "QBCDERFGP"


def newton(residuals, unknowns, count):
    angles = np.zeros((unknowns, count))
    for _ in range(4):
        base = np.array(residuals(*angles))
        slopes = [(np.array(residuals(*(angles + 1e-7 * step[:, None]))) - base) / 1e-7 for step in np.eye(unknowns)]
        angles -= np.linalg.solve(np.transpose(slopes), base.T[..., None])[..., 0].T
    assert np.abs(residuals(*angles)).max() < 1e-9
    return np.exp(1j * angles)


def closed_exactly(offsets):
    """The shifts of M2, of the middle of F-G and of the slider, from each hinge's eccentricity as a complex number."""
    q, b, c, d, e, r, f, g, p = offsets
    normal = 1j * (D - Q) / abs(D - Q)

    def inner_loop(*angles):
        qcd, de, ref = np.exp(1j * np.array(angles))
        hinge = Q + q + qcd * (D - Q) + d
        gap = hinge + de * (E - D) + e - (R + r + ref * (E - R))
        stop = hinge + de * (H - D) - (Q + q + qcd * (H - Q))
        return gap.real, gap.imag, (stop / (qcd * normal)).real

    qcd, _, ref = newton(inner_loop, 3, len(q))
    foot = R + r + ref * (F - R) + f

    def outer_loop(*angles):
        fgm, gp = np.exp(1j * np.array(angles))
        gap = foot + fgm * (G - F) + g - (P + p + gp * (G - P))
        return gap.real, gap.imag

    fgm, _ = newton(outer_loop, 2, len(q))
    top = Q + q + qcd * (C - Q) + c - b
    slider = top.imag - np.sqrt(abs(C - B) ** 2 - (top.real - B.real) ** 2) - B.imag
    return foot + fgm * (M2 - F) - M2, foot + fgm * (G - F) / 2 - (F + G) / 2, slider


def tensioned(spring):
    tables = example("deployment", "tensioned")
    tables["load"][0]["force"], tables["load"][1]["force"] = f"{1 - spring} N", f"{spring} N"
    return tables


def test_the_linear_model_agrees_with_an_exact_closure_draw_by_draw():
    frame = model(example("deployment"))
    constraints = Constraints(frame)
    rows = Seats(constraints).draw(np.random.default_rng(3), 500).reshape(9, 2, -1)
    offsets = [
        (constraints.seats[name][0].directions @ [1, 0, 1j]) @ its for name, its in zip(HINGES, rows, strict=True)
    ]
    exact, _, _ = closed_exactly(offsets)
    twists = Seating(frame, "FGM").draw(np.random.default_rng(3), 500)
    linear = (twists[:, 3:] + np.cross(twists[:, :3], [M2.real, 0, M2.imag])) @ [1, 0, 1j]
    assert np.abs(exact).max() > 0.25
    assert np.abs(linear - exact).max() < 0.005


def test_the_free_frame_scatters_as_the_exact_closure_does():
    rng = np.random.default_rng(4)
    exact, _, _ = closed_exactly(rng.normal(0.025, 0.005, (9, 20_000)) * np.exp(2j * np.pi * rng.random((9, 20_000))))
    dx, dz = predicted(example("deployment")).outputs.values()
    assert (dx.sigma, dz.sigma) == pytest.approx((exact.real.std(), exact.imag.std()), rel=0.02)
    assert (dx.sigma, dz.sigma) == pytest.approx((0.0358, 0.1145), rel=0.002)
    assert (dx.mean, dz.mean) == pytest.approx((0, 0.0006), abs=0.002)
    assert (dx.worst_case[1], dz.worst_case[1]) == pytest.approx((0.152, 0.546), abs=5e-4)
    distance = {"name": "radial", "body": "FGM", "radial": [0, 1, 0], "at": [M2.real, 0, M2.imag]}
    radial = predicted(example("deployment") | {"output": [distance]}).outputs["radial"]
    assert (radial.mean, radial.sigma) == pytest.approx((np.abs(exact).mean(), np.abs(exact).std()), rel=0.02)


@pytest.mark.parametrize(
    ("spring", "means", "sigmas"), [(0, (-0.0556, 0.1618), (0.0099, 0.0314)), (1, (-0.0139, 0.1567), (0.0348, 0.0279))]
)
def test_loads_trade_scatter_for_a_bias_that_can_be_compensated(spring, means, sigmas):
    dx, dz = predicted(tensioned(spring), 20_000).outputs.values()
    assert (dx.mean, dz.mean) == pytest.approx(means, abs=0.002)
    assert (dx.compensation, dz.compensation) == pytest.approx((-means[0], -means[1]), abs=0.002)
    assert (dx.sigma, dz.sigma) == pytest.approx(sigmas, rel=0.02)
    for output in (dx, dz):
        assert output.sample.mean == pytest.approx(output.mean, abs=5 * output.sample.mean_error)
        assert output.sample.sigma == pytest.approx(output.sigma, abs=5 * output.sample.sigma_error)


@pytest.mark.parametrize(("spring", "sigma"), [(0.2, 0.0243), (0.5, 0.0221)])
def test_the_scatter_does_not_rise_steadily_with_the_spring(spring, sigma):
    assert predicted(tensioned(spring)).outputs["dz"].sigma == pytest.approx(sigma, rel=0.02)


def test_the_loaded_pose_is_the_least_energy_of_the_exact_closure():
    directions = np.exp(2j * np.pi * np.arange(720) / 720)
    offsets = np.zeros(9, complex)
    for hinge in [*range(9)] * 2:  # each in turn goes where the loads do most work
        trials = np.repeat(offsets[:, None], len(directions), axis=1)
        trials[hinge] = 0.025 * directions
        tip, middle, slider = closed_exactly(trials)
        best = np.argmax(0.5 * slider - 0.5 * middle.real)
        offsets = trials[:, best]
    dx, dz = predicted(tensioned(0.5)).outputs.values()
    assert (dx.mean, dz.mean) == pytest.approx((tip[best].real, tip[best].imag), abs=0.002)
