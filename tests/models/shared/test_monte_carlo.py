import numpy as np
import pytest
from scipy import stats

from rig.models.shared.monte_carlo import QUANTILES, Chance, monte_carlo
from support.mechanisms import example, predicted


def test_figures_gathered_in_pieces_are_those_of_the_whole():
    values = 1e6 + np.random.default_rng(0).rayleigh(1e-3, 50_000)
    pieces, steps = iter(np.split(values, 10)), []
    (sample,), chance = monte_carlo(lambda _: [next(pieces)], [None], 50_000, lambda *done: steps.append(done), 5000)
    assert (sample.mean - 1e6, sample.sigma) == pytest.approx(((values - 1e6).mean(), values.std(ddof=1)), rel=1e-6)
    assert list(sample.quantiles.values()) == pytest.approx(
        np.quantile(values, QUANTILES), rel=0, abs=0.02 * sample.sigma
    )
    assert sample.extremes == (values.min(), values.max())
    assert chance is None
    assert steps == [(done, 50_000) for done in range(5000, 50_001, 5000)]


def test_the_stated_sampling_errors_are_the_real_ones():
    rng = np.random.default_rng(1)
    samples, _ = monte_carlo(lambda count: rng.uniform(size=(400, count)), [None] * 400, 500)
    for figure in ("mean", "sigma"):
        real = np.std([getattr(sample, figure) for sample in samples])
        assert np.mean([getattr(sample, f"{figure}_error") for sample in samples]) == pytest.approx(real, rel=0.12)


def test_the_chance_of_meeting_all_limits_counts_each_draw_once():
    rng = np.random.default_rng(2)
    samples, chance = monte_carlo(lambda count: rng.uniform(-1, 1, (3, count)), [0.5, 0.8, None], 40_000)
    assert [samples[0].within_limit.value, samples[1].within_limit.value] == pytest.approx([0.5, 0.8], abs=0.01)
    assert chance.value == pytest.approx(0.4, abs=0.01)


def test_a_chance_has_wilsons_interval():
    for hits in (0, 37, 100):
        assert Chance.of(hits, 100).interval == pytest.approx(
            tuple(stats.binomtest(hits, 100).proportion_ci(method="wilson"))
        )


def test_the_seed_decides_the_draws():
    first, again, other = (predicted(example("reorientation"), 100, seed=seed).to_dict() for seed in (1, 1, 2))
    assert first == again
    assert first["outputs"] != other["outputs"]
