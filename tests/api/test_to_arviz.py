"""ArviZ's own functions work on a fit, and its likelihood is the one that the manual states."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt
from scipy import stats

import bayes_sr
from bayes_sr import Fit, InputError
from bayes_sr.model.quiet import import_pymc
from bayes_sr.model.spec import load_spec

import_pymc()
import arviz as az  # noqa: E402

OLD = az.__version__.startswith("0.")
SAVED = sorted((Path(__file__).parents[1] / "results" / "formats").glob("*.nc"))
BRIEF = {"draws": 200, "tune": 200, "retries": 0}
CV, LIMIT = 0.2, 400

pytestmark = pytest.mark.filterwarnings("ignore:.*Pareto", "ignore::DeprecationWarning:arviz")


def group(data, name):
    return data[name] if OLD else data[name].to_dataset()


@pytest.fixture(scope="module")
def broods():
    """Simulated, with exact spawners, one failed brood and one that is not yet back."""
    frame = bayes_sr.simulate(kind="brood", years=15).table.filter(
        ["brood_year", "spawners", "recruits"]
    )
    frame.loc[[4, 14], "recruits"] = 0, np.nan
    return frame.assign(spawners_cv=0, recruits_cv=CV)


@pytest.fixture(scope="module")
def plain_fit(broods):
    model = load_spec("ricker").changed(sampler=BRIEF, observation={"detection_limit": LIMIT})
    return bayes_sr.fit(broods, model)


@pytest.fixture(scope="module")
def separate_fit(broods):
    table = pd.concat([broods.assign(stock="a"), broods[3:].assign(stock="b")])
    return bayes_sr.fit(table, load_spec("ricker").changed(sampler=BRIEF), workers=1)


def predicted(fit, frame):
    """The distribution of each counted brood's ln recruits, by draw."""
    own = fit.posterior.isel(stock=0)
    ln_alpha, beta, sigma = (own[name].values[..., None] for name in ("ln_alpha", "beta", "sigma"))
    spawners = frame["spawners"].to_numpy()[:14]
    sd = np.sqrt(sigma**2 + np.log1p(CV**2))
    return stats.norm(np.log(spawners) + ln_alpha - beta * spawners, sd)


def test_the_likelihood_has_the_residual_integrated_out_and_a_zero_censored(plain_fit, broods):
    found = group(bayes_sr.to_arviz(plain_fit), "log_likelihood")["recruits"]
    counts, normal = broods["recruits"].to_numpy()[:14], predicted(plain_fit, broods)
    unseen = normal.cdf(np.log(LIMIT)) - normal.cdf(np.log(LIMIT / 20))
    expected = np.where(counts > 0, normal.logpdf(np.log(counts + 1e-9)), np.log(unseen))
    assert list(found["brood"]) == list(broods["brood_year"][:14])
    np.testing.assert_allclose(found, expected, atol=0.01)


def test_replicates_follow_that_distribution(plain_fit, broods):
    data = bayes_sr.to_arviz(plain_fit)
    again, normal = (
        group(data, "posterior_predictive")["recruits"].values,
        predicted(plain_fit, broods),
    )
    assert list(group(data, "observed_data")["recruits"]) == list(broods["recruits"][:14])
    assert again[again > 0].min() >= LIMIT
    floor = normal.cdf(np.log(LIMIT))
    spread = floor * np.random.default_rng(0).random(floor.shape)
    ranks = np.where(again > 0, normal.cdf(np.log(again.clip(1))), spread)
    assert stats.kstest(ranks.ravel(), "uniform").statistic < 0.02


def test_a_run_tables_likelihood_is_of_each_brood_given_its_neighbours():
    coho_fit = bayes_sr.fit("skeena-coho", load_spec("ricker-ar1").changed(sampler=BRIEF))
    data, own = bayes_sr.to_arviz(coho_fit), coho_fit.posterior.isel(stock=0)
    before, now, after = (own["residual"].sel(brood_year=year) for year in (1969, 1970, 1971))
    spread = 1 + own["phi"] ** 2
    normal = stats.norm(own["phi"] * (before + after) / spread, own["sigma"] / np.sqrt(spread))
    found = group(data, "log_likelihood")["recruits"].sel(brood=1970)
    np.testing.assert_allclose(found, normal.logpdf(now), atol=0.01)
    again = group(data, "posterior_predictive")["spawners"].sel(spawners_counted=1970)
    error = float(coho_fit.constants["spawners_error"].sel(year=1970).item())
    misses = np.log(again / own["spawners"].sel(year=1970)).values.ravel()
    assert stats.kstest(misses, stats.norm(0, error).cdf).statistic < 2 / np.sqrt(misses.size)


@pytest.mark.parametrize(
    "source",
    ["coho_fit", pytest.param("pooled_fit", marks=pytest.mark.validate), "separate_fit", *SAVED],
    ids=lambda s: Path(s).name,
)
def test_arviz_takes_it(source, request):
    fit = request.getfixturevalue(source) if isinstance(source, str) else bayes_sr.load(source)
    whole = bayes_sr.to_arviz(fit, states=True)
    for name in ("posterior", "log_likelihood", "posterior_predictive", "observed_data"):
        assert all(np.isfinite(values).all() for values in group(whole, name).values()), name
    assert "spawners" in group(whole, "posterior")
    last = fit.stocks[-1].label
    one = bayes_sr.to_arviz(fit, stock=last)
    mean = float(fit.posterior["ln_alpha"].sel(stock=last).mean())
    assert float(az.summary(one).loc["ln_alpha", "mean"]) == pytest.approx(mean, abs=0.06)
    assert az.loo(whole).n_data_points == group(whole, "log_likelihood").sizes["brood"]
    az.plot_trace(whole, var_names=["ln_alpha"])
    az.plot_trace(one)
    (az.plot_ppc if OLD else az.plot_ppc_dist)(
        whole, **{"num_pp_samples" if OLD else "num_samples": 3}
    )
    plt.close("all")


def test_arviz_compares_models(plain_fit, broods):
    flat = {"ln_alpha": {"family": "normal", "mean": 6, "sd": 0.01}}
    rival = bayes_sr.fit(broods, plain_fit.spec.changed(priors=flat))
    ranked = az.compare({"absurd": bayes_sr.to_arviz(rival), "sound": bayes_sr.to_arviz(plain_fit)})
    assert ranked.index[0] == "sound"


def test_a_stack_is_refused(plain_fit):
    with pytest.raises(InputError, match="fit of one model"):
        bayes_sr.to_arviz(Fit.stack([plain_fit, plain_fit], [1, 1]))
