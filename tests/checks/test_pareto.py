import numpy as np
import pytest
from arviz_stats.base import array_stats
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bayes_sr.checks.comparison_arviz import smoothed_weights


@given(st.integers(0, 2**32), st.sampled_from([50, 224, 226, 1000]), st.floats(0.01, 10))
def test_the_weights_and_k_are_arvizs(seed, draws, spread):
    rng = np.random.default_rng(seed)
    normal = rng.normal(0, spread, draws)
    density = np.column_stack([normal, -(normal**2) / spread, rng.uniform(0, spread, draws)])
    weights, k = smoothed_weights(density)
    their_weights, their_k = array_stats.psislw(density.T, axis=-1)
    np.testing.assert_allclose(weights, their_weights, atol=1e-6)
    np.testing.assert_allclose(k, their_k, atol=1e-6)


def test_k_is_the_shape_of_a_pareto_tail():
    ratios = stats.genpareto(0.8).rvs((4000, 60), random_state=np.random.default_rng(0))
    assert smoothed_weights(-np.log(ratios))[1].mean() == pytest.approx(0.8, abs=0.05)


def test_a_point_with_no_tail_keeps_its_weights_and_is_not_trusted():
    weights, k = smoothed_weights(np.zeros((100, 1)))
    assert np.exp(weights) == pytest.approx(0.01) and k == np.inf
