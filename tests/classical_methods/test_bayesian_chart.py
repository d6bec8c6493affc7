import numpy as np
import pandas as pd
import pytest
from scipy.special import lambertw

import bayes_sr

MODEL = {
    "covariates": {"terms": ["heat", "heat^2", "heat*rain"], "lags": {"rain": 1}},
    "sampler": {"chains": 2, "draws": 400},
}


def effect(heat, rain):
    return -0.2 * (heat - 12) - 0.05 * (heat - 12) ** 2 + 0.01 * (heat - 12) * (rain - 50)


@pytest.fixture(scope="module")
def fit():
    rng = np.random.default_rng(0)
    n = 50
    s, heat, rain = rng.uniform(1e3, 2e4, n), rng.normal(12, 2, n), rng.normal(50, 10, n + 1)
    r = s * np.exp(2 - 1e-4 * s + effect(heat, rain[1:]) + rng.normal(0, 0.1, n))
    counts = {
        "spawners": s.round(),
        "spawners_cv": 0.05,
        "recruits": r.round(),
        "recruits_cv": 0.05,
    }
    table = pd.DataFrame({"brood_year": 1970 + np.arange(n), **counts, "heat": heat})
    table = table.reindex(range(n + 1)).assign(brood_year=1970 + np.arange(n + 1), rain=rain)
    return bayes_sr.fit(table, model=MODEL, seed=1)


def test_at_each_broods_conditions_it_gives_the_models_own_expectation(fit):
    chart, draws = bayes_sr.chart(fit), fit.draws()
    broods = chart.broods
    process = draws.productivity
    shift = process.covariates[:, broods.index] + process.sigma_marginal[:, None] ** 2 / 2
    expected = draws.curve.recruits(broods["spawners"].to_numpy()[None, :]) * np.exp(shift)
    found = chart.evaluate(broods)[["recruits_lower", "recruits", "recruits_upper"]].to_numpy().T
    assert len(broods) == 50
    assert found == pytest.approx(np.quantile(expected, [0.05, 0.5, 0.95], axis=0), rel=1e-4)


def test_the_best_escapement_follows_the_true_conditions(fit):
    levels = {"heat": (10, 12, 14), "rain": (40, 50, 60)}
    best = bayes_sr.chart(fit, levels=levels).best_escapement
    ln_alpha = 2 + 0.1**2 / 2 + effect(best["heat"], best["rain"])
    truth = (1 - lambertw(np.exp(1 - ln_alpha.to_numpy())).real) / 1e-4
    assert np.ptp(truth) > 0.25 * truth.mean()
    assert best["optimum"].tolist() == pytest.approx(truth.tolist(), rel=0.1)
    assert best["optimum"].between(best["s_msy_lower"], best["s_msy_upper"]).all()


@pytest.mark.validate
def test_the_command_draws_a_saved_fit(fit, command, tmp_path):
    fit.save(tmp_path / "fit.nc")
    ran = command("chart", tmp_path / "fit.nc", "--out", tmp_path)
    assert ran.status == (0 if fit.converged else 3)
    assert len(pd.read_csv(tmp_path / "best-escapement.csv").dropna()) == 9
    assert (tmp_path / "chart.html").read_text(encoding="utf-8").count("<figure") == 3


def test_options_for_tables_are_refused(fit):
    with pytest.raises(bayes_sr.InputError, match="does not apply to a fit"):
        bayes_sr.chart(fit, log=True)
