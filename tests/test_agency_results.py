"""Real stocks, against an independent JAGS fit and against their agencies' published results."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import lambertw

import bayes_sr
from bayes_sr.model.series import series_of
from bayes_sr.model.spec import load_spec

GOAL = ["optimum", "lower", "upper", "expected_yield"]


def medians(fit):
    return fit.summary().set_index(["quantity", "basis"])["median"]


def near(found, expected, tolerance, name):
    print(f"{name}: {found:,.4g} against {expected:,.4g} ({found / expected - 1:+.1%})")
    assert found == pytest.approx(expected, rel=tolerance), name


@pytest.mark.parametrize(
    "name", ["skeena_coho", "skeena_coho_broods", "speel_sockeye", "yukon_chinook"]
)
def test_ricker_ar1_agrees_with_jags(outside, name):
    jags = json.loads((outside / "data" / "reference.json").read_text(encoding="utf-8"))[name]
    fit = bayes_sr.fit(outside / "data" / "tidy" / f"{name}.csv", "ricker-ar1")
    assert fit.converged
    found, goal = medians(fit), bayes_sr.goals(fit).iloc[0]
    for basis in ("corrected", "uncorrected"):
        near(found["s_msy", basis], jags[f"s_msy_{basis}"][1], 0.05, f"{name} Smsy, {basis}")
    for column in GOAL:
        near(goal[column], jags["goal"][column], 0.06, f"{name} {column}")


def integrated_medians(spawners, recruits):
    """ln α, β and corrected Smsy, for exact counts and flat priors. σ integrates out exactly."""
    y, n, rng = np.log(recruits / spawners), len(spawners), np.random.default_rng(0)
    axes = (
        np.arange(0.01, 4, 0.02),
        np.arange(0.01, 4, 0.02) / spawners.max(),
        np.arange(-0.96, 1, 0.04),
    )
    a, b, phi = (x.ravel() for x in np.meshgrid(*axes))
    squares, last = 0, y[0] - a + b * spawners[0]
    squares += (1 - phi**2) * last**2
    for t in range(1, n):
        residual = y[t] - a + b * spawners[t]
        squares, last = squares + (residual - phi * last) ** 2, residual
    weight = np.sqrt(1 - phi**2) * squares ** (-(n - 1) / 2)
    drawn = rng.choice(len(weight), 100_000, p=weight / weight.sum())
    variance = squares[drawn] / rng.chisquare(n - 1, len(drawn)) / (1 - phi[drawn] ** 2)
    s_msy = (1 - lambertw(np.exp(1 - a[drawn] - variance / 2)).real) / b[drawn]
    return np.median([a[drawn], b[drawn], s_msy], axis=1)


@pytest.mark.validate
def test_the_agencys_priors_give_the_posterior_that_integration_gives():
    broods = bayes_sr.check("skeena-sockeye").frame.dropna(subset=["spawners", "recruits"])
    assert (broods.brood_year.diff().dropna() == 1).all()
    exact = load_spec("adfg").changed(observation={"default_cv": 0})
    found = medians(bayes_sr.fit(broods[["brood_year", "spawners", "recruits"]], exact))
    wanted = integrated_medians(broods.spawners.to_numpy(), broods.recruits.to_numpy())
    names = ("ln_alpha", ""), ("beta", ""), ("s_msy", "corrected")
    for name, value in zip(names, wanted, strict=True):
        near(found[name], value, 0.03, name[0])


@pytest.mark.validate
def test_speel_sockeye_under_the_agencys_priors(outside):
    fit = bayes_sr.fit(outside / "data" / "tidy" / "speel_sockeye.csv", "adfg")
    near(medians(fit)["s_msy", "corrected"], 5_911, 0.08, "Speel Smsy")
    assert fit.converged


@pytest.mark.validate
def test_chilkat_sockeye_with_a_sonar_count_and_two_indices(outside):
    indices = [{"column": name, "cv": f"{name}.cv"} for name in ("mr", "weir")]
    fit = bayes_sr.fit(
        outside / "data" / "as-published" / "chilkat_sockeye.csv",
        load_spec("adfg").changed(observation={"indices": indices}),
        columns={"spawners": "DS", "harvest": "Hbelow"},
    )
    found = medians(fit)
    near(found["s_msy", "corrected"], 97_800, 0.1, "Chilkat Smsy")
    near(found["index_scale[mr]", ""], 1.583, 0.1, "Chilkat mark-recapture scale")
    near(found["index_scale[weir]", ""], 0.733, 0.1, "Chilkat weir scale")
    assert fit.converged


@pytest.mark.validate
@pytest.mark.parametrize("layout", ["run", "spawner_recruit", "escapement_only"])
def test_the_alaska_apps_own_files_are_assessed_unchanged(outside, command, tmp_path, layout):
    path = outside / "data" / "as-published" / f"adfg_{layout}.csv"
    assert command("assess", path, "--out", tmp_path).status == 0
    goal = pd.read_csv(tmp_path / "goals.csv").iloc[0]
    assert 0 < goal.lower < goal.upper


def kuskokwim(folder):
    spawners, ages, harvest = (
        pd.read_csv(folder / f"kuskokwim_{name}.csv") for name in ("spawners", "ages", "harvest")
    )
    counted = spawners.obs == 1  # the others were imputed
    table = spawners[["stock", "year"]].assign(
        spawners=spawners["mean"].where(counted), spawners_cv=spawners.cv.where(counted)
    )
    total = harvest.rename(columns={"mean": "mixed_harvest", "cv": "mixed_harvest_cv"})
    table = table.merge(total[["year", "mixed_harvest", "mixed_harvest_cv"]], on="year")
    aged = ages[ages.n > 0].rename(columns={"n": "age_sample"})
    return table.merge(aged, on=["stock", "year"], how="left")


def test_kuskokwims_age_samples_reach_the_model_whole(outside):
    folder = outside / "data" / "as-published"
    stocks = bayes_sr.check(kuskokwim(folder)).stocks
    aged = sum(series.age_counts.sum() for series in series_of(stocks, load_spec("mixed-stock")))
    assert aged == pytest.approx(pd.read_csv(folder / "kuskokwim_ages.csv").n.sum())


@pytest.mark.validate
def test_kuskokwim_chinook_counted_by_substock_and_harvested_together(outside):
    fit = bayes_sr.fit(kuskokwim(outside / "data" / "as-published"))
    mixed = bayes_sr.policies(fit, futures=200, years=10).mixed_stock
    found = mixed.set_index(["quantity", "basis"])["median"]
    near(found["s_msy", "uncorrected"], 41_600, 0.2, "Kuskokwim Smsy")
    near(found["u_msy", "uncorrected"], 0.46, 0.2, "Kuskokwim Umsy")
    assert fit.converged
