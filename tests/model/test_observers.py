"""`pymc_model` is the model that is sampled, with observed variables in place of potentials."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_sr
from bayes_sr.inference.engine import split
from bayes_sr.inference.native.cache import kernel_for
from bayes_sr.inference.native.kernel import Density
from bayes_sr.model.build import lay_out
from bayes_sr.model.quiet import pm
from bayes_sr.model.spec import load_spec
from tests.model.test_density import broods, runs

SD = np.sqrt(np.log1p(0.15**2))
FISHERY = runs().rename(columns={"harvest": "mixed_harvest", "harvest_cv": "mixed_harvest_cv"})
FEWER_AGES = runs(stock="b").drop(columns="age_5").assign(age_3=0.4, age_4=0.6)
CASES = {
    "run table": (runs(), "ricker-ar1", {"spawners", "harvest", "age"}),
    "zeros, an index and a bias": (
        broods(survey=[90, 260, 0, 0, 380, 0, 60, 310, 99], spawners_bias_expansion=0.2),
        {"observation": {"indices": [{"column": "survey"}]}},
        {"spawners", "recruits", "index"},
    ),
    "stocks of different ages": (
        pd.concat([runs(stock="a"), FEWER_AGES]),
        {"pooling": {"stocks": "together"}},
        {"spawners", "harvest", "age"},
    ),
    "mixed fishery": (
        pd.concat([FISHERY.assign(stock=name) for name in "ab"]),
        "mixed-stock",
        {"spawners", "mixed_harvest", "age"},
    ),
}


@pytest.mark.parametrize(
    "case", [pytest.param(c, marks=() if c == "run table" else pytest.mark.validate) for c in CASES]
)
def test_the_posterior_is_the_one_that_is_sampled(case):
    frame, spec, observed = CASES[case]
    model = bayes_sr.pymc_model(frame, spec)
    assert {each.name for each in model.observed_RVs} == {f"{name}_count" for name in observed}
    layout = lay_out(bayes_sr.check(frame).stocks, load_spec(spec))
    sampled = Density(kernel_for(layout), layout)
    terms = model.compile_fn(model.logp(sum=False), inputs=model.value_vars, mode="FAST_COMPILE")
    points = np.random.default_rng(0).normal(0, 0.7, (4, sampled.size))
    theirs = [sum(map(np.sum, terms(split(point, sampled.free)))) for point in points]
    assert np.ptp(theirs - sampled.with_gradient(points)[0]) < 1e-6


@pytest.mark.validate
@pytest.mark.filterwarnings("ignore:The effect of Potentials")
def test_pymc_scores_and_replicates_the_counts_and_ages():
    frame = runs()
    fast, slow = {"mode": "NUMBA"}, {"mode": "FAST_COMPILE"}
    with bayes_sr.pymc_model(frame):
        trace = pm.sample(
            200, tune=100, chains=1, random_seed=1, nuts_sampler="pymc", compile_kwargs=fast
        )
        pm.compute_log_likelihood(trace, compile_kwargs=slow)
        again = pm.sample_posterior_predictive(trace, random_seed=1, compile_kwargs=slow)
    true, scores = trace.posterior.isel(chain=0), trace.log_likelihood.isel(chain=0)
    again = again.posterior_predictive.isel(chain=0)

    counted = frame.dropna(subset="spawners")
    spawners = true["spawners"].values[:, counted.year - 2000]
    assert list(scores["spawners_counted"].values) == list(counted.year.astype(str))
    expected = stats.lognorm.logpdf(counted.spawners, SD, scale=spawners)
    np.testing.assert_allclose(scores["spawners_count"], expected, rtol=1e-6)
    errors = np.log(again["spawners_count"].values / spawners).ravel()
    assert stats.kstest(errors, stats.norm(0, SD).cdf).pvalue > 0.001

    # The run of 2000 is the third cohort's age 3, the second's age 4 and the first's age 5.
    run = true["run_at_age"].values[:, [6, 4, 2]]
    shares = run / run.sum(axis=1, keepdims=True)
    expected = [stats.multinomial.logpmf([12, 24, 4], 40, each) for each in shares]
    np.testing.assert_allclose(scores["age_count"].sel(aged="2000"), expected, rtol=1e-6)
    fish = again["age_count"].sel(aged="2000").values
    assert (fish.sum(axis=1) == 40).all()
    z = (fish - 40 * shares) / np.sqrt(40 * shares * (1 - shares))
    assert (z.mean(axis=0), z.std()) == (pytest.approx(0, abs=0.3), pytest.approx(1, abs=0.15))
