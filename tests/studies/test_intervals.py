import numpy as np
import pytest

from support import truths


@pytest.mark.parametrize("case", [case for case in truths.CASES if case.startswith(("runout", "play"))])
def test_the_intervals_of_runout_and_play_hold_the_truth(case):
    assert all(rate >= 0.92 for rate, _ in truths.coverage(case, 200).values())


@pytest.mark.parametrize("case", ["no error but scatter", "one bad target", "homing errs", "coarse gauge"])
def test_the_intervals_of_positioning_hold_the_truth(case):
    rates = {name: rate for name, (rate, _) in truths.coverage(f"positioning: {case}", 50).items()}
    assert rates.pop("B_mean") >= 0.84  # it aims at 95 %, and the others above that
    assert min(rates.values()) >= 0.92


def test_many_runs_narrow_every_interval_of_an_axis_to_its_truth():
    figures, truth = truths.positioning(np.random.default_rng(0), error=20, backlash=8, runs=1000, targets=5)
    for name, true in truth.items():
        assert figures[name].interval == pytest.approx((true, true), abs=0.6), name


def test_an_interval_holds_its_own_figure():
    for simulate, settings in truths.CASES.values():
        figures, _ = simulate(np.random.default_rng(0), **settings)
        assert all(one.interval[0] <= one.value <= one.interval[1] for one in figures.values())


def test_the_interval_of_play_is_students_where_nothing_is_known_of_the_rig():
    read = np.array([10.137, -10.137, 12.137, -12.137, 14.137, -14.137])
    figures = truths.judged(
        "play", {"rx": ("arcsec", read)}, {"load": ["rx"] * 6, "sense": [1, -1] * 3}, [1, 1, 2, 2, 3, 3], count=1e-3
    )
    assert figures["rx"].interval == pytest.approx((12.137 - 4.968, 12.137 + 4.968), abs=1e-3)  # 4.303 × 2 / √3


def test_runout_is_no_less_sure_than_the_noise_of_its_readings_makes_it():
    figures, _ = truths.runout(np.random.default_rng(0), tilt=60, passes=1)
    assert figures["tilt"].interval[1] - figures["tilt"].value == pytest.approx(1.96 * 2**0.5, abs=0.01)


def test_one_pass_with_no_stated_noise_and_one_loading_have_no_interval():
    rng = np.random.default_rng(0)
    assert truths.runout(rng, tilt=60, passes=1, stated=None)[0]["tilt"].interval is None
    assert truths.play(rng, cycles=1)[0]["rx"].interval is None
