import numpy as np
import pytest
from scipy import stats

from bayes_sr.checks.prior_posterior import densities, pooled_prior, prior_and_posterior
from bayes_sr.support.parameters import Prior

POSTERIOR = stats.norm(1.2, 0.3)
VALUES = POSTERIOR.ppf((np.arange(4000) + 0.5) / 4000)


def test_densities_match_the_distributions_behind_them():
    found = densities("ln_alpha", Prior(family="normal", mean=1.5, sd=1, lower=0), VALUES)
    assert found.grid.min() > 0
    assert found.prior == pytest.approx(stats.truncnorm(-1.5, np.inf, 1.5, 1).pdf(found.grid))
    assert found.posterior == pytest.approx(POSTERIOR.pdf(found.grid), abs=0.04)


def test_an_improper_prior_has_no_density():
    assert densities("ln_alpha", Prior(family="flat"), VALUES).prior is None


def test_a_pooled_prior_adds_the_spread_among_stocks_and_species():
    among = Prior(family="half-normal", sd=0.5)
    priors = {"among_stocks": among, "among_species": among}
    priors["ln_alpha"] = Prior(family="normal", mean=1.5, sd=1)
    draws = pooled_prior(priors, "ln_alpha", np.random.default_rng(0))
    assert (draws.mean(), draws.var()) == pytest.approx((1.5, 1 + 2 * 0.5**2), rel=0.03)


def test_a_fit_gives_the_priors_that_it_used(ricker_ar1_fit, pooled_fit):
    stock = ricker_ar1_fit.stocks[0]
    found = {one.name: one for one in prior_and_posterior(ricker_ar1_fit, stock)}
    assert list(found) == ["ln_alpha", "s_max", "sigma_marginal", "phi"]
    scaled = stats.lognorm(1, scale=np.nanmax(stock.column("spawners")))
    assert found["s_max"].prior == pytest.approx(scaled.pdf(found["s_max"].grid))
    pooled = {one.name: one.pooled for one in prior_and_posterior(pooled_fit, pooled_fit.stocks[0])}
    assert pooled["ln_alpha"]
    assert not pooled["s_max"]
