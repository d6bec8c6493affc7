import numpy as np
import pytest
from arviz_stats.base import array_stats
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from bayes_sr.results import mixing


@given(
    st.integers(0, 2**32),
    st.integers(1, 4),
    st.integers(3, 13) | st.sampled_from([100, 501]),
    st.sampled_from([-0.9, 0, 0.5, 0.999]),
)
def test_the_diagnostics_are_arvizs(seed, chains, draws, phi):
    rng = np.random.default_rng(seed)
    series = lfilter([1], [1, -phi], rng.normal(size=(chains, draws)))
    apart = np.arange(chains)[:, None]
    kinds = [series, series + apart, series * (1 + apart), series.round(), np.exp(series / 5)]
    kinds += [np.where(series == series.max(), odd, series) for odd in (np.inf, np.nan)]
    values = np.stack(kinds, axis=2)
    r_hat, ess = mixing.r_hat_and_ess(values)
    with np.errstate(all="ignore"):
        for found, theirs in ((r_hat, array_stats.rhat), (ess, array_stats.ess)):
            expected = theirs(values, chain_axis=0, draw_axis=1)
            np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_chains_that_never_moved_do_not_pass():
    same, apart = np.ones((4, 100)), np.arange(4.0)[:, None] * np.ones(100)
    r_hat, _ = mixing.r_hat_and_ess(np.stack([same, apart], axis=2))
    assert not (r_hat < 100).any()


def test_the_effective_size_of_an_ar1_series_is_its_closed_form(monkeypatch):
    monkeypatch.setattr(mixing, "AT_ONCE", 30_000)  # several batches
    values = lfilter([1], [1, -0.6], np.random.default_rng(0).normal(size=(4, 2000, 40)), axis=1)
    assert mixing.r_hat_and_ess(values)[1].mean() == pytest.approx(8000 * 0.4 / 1.6, rel=0.04)
