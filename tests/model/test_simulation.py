import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import bayes_sr
from bayes_sr import InputError
from bayes_sr.model.simulation import Design, complete, draw_stock
from bayes_sr.model.spec import load_spec, shipped_models
from bayes_sr.model.suitability import suitable_stocks

SINGLE = [name for name in shipped_models() if load_spec(name).pooling.stocks == "separate"]
COVARIATES = {"covariates": {"terms": ["sst", "sst^2", "sst*pinks"], "lags": {"sst": 2}}}
INDICES = {"observation": {"indices": [{"column": "tower", "cv": "tower_cv"}]}}


def long(model, kind="brood", years=20_000, **values):
    spec, design = load_spec(model), Design(kind, years)
    return draw_stock(spec, design, complete(spec, design, values), np.random.default_rng(1))


@pytest.mark.parametrize("kind", ["run", "brood"])
@pytest.mark.parametrize("model", [*SINGLE, COVARIATES, INDICES], ids=str)
def test_every_model_gives_a_table_that_it_can_fit(model, kind):
    drawn = bayes_sr.simulate(model, kind=kind, values={"missing": 0.1})
    table = bayes_sr.check(drawn.table)
    [stock], failed = suitable_stocks(table, load_spec(model))
    assert (table.kind, stock.name, failed) == (kind, "Simulated", {})
    for column in drawn.table.columns[2:]:
        np.testing.assert_allclose(stock.column(column), drawn.table[column])


@pytest.mark.parametrize(
    ("model", "recruits"),
    [
        ("ricker", lambda s: s * np.exp(1.5 - s / 50_000)),
        ("beverton-holt", lambda s: s * np.exp(1.5) / (1 + s / 50_000)),
        ("power", lambda s: np.exp(1.5) * 10_000 * np.sqrt(s / 10_000)),
        ("depensatory", lambda s: s * np.exp(1.5 - s / 50_000) * s / (s + 2_500)),
    ],
)
@pytest.mark.parametrize("kind", ["run", "brood"])
def test_recruits_and_smsy_follow_the_curve(model, recruits, kind):
    drawn = bayes_sr.simulate(model, kind=kind)
    states = drawn.states.dropna()
    np.testing.assert_allclose(states.recruits, recruits(states.spawners) * np.exp(states.residual))
    mean = np.exp(drawn.value("sigma_marginal") ** 2 / 2)
    for basis, factor in (("uncorrected", 1), ("corrected", mean)):
        best = optimize.minimize_scalar(lambda s, k=factor: s - k * recruits(s), bounds=(5e3, 2e5))
        assert drawn.value("s_msy", basis) == pytest.approx(best.x, rel=1e-4)


@settings(max_examples=15)
@given(st.sets(st.integers(2, 8), min_size=1, max_size=4), st.integers(0, 99))
def test_fish_are_conserved(ages, seed):
    shares = dict.fromkeys(ages, 1 / len(ages))
    states = bayes_sr.simulate(ages=shares, seed=seed).states.set_index("year")
    np.testing.assert_allclose(states.spawners + states.harvest, states.run)
    back = sum(states[f"run_age_{age}"].reindex(states.index + age).to_numpy() for age in ages)
    whole = np.isfinite(back)
    assert whole.sum() > 30
    np.testing.assert_allclose(back[whole], states.recruits[whole])


def test_residuals_are_ar1_with_innovation_sd_sigma():
    residual = long("ricker-ar1", sigma=0.6, phi=0.8).states.residual
    assert residual.autocorr() == pytest.approx(0.8, abs=0.02)
    assert residual.std() == pytest.approx(1.0, abs=0.05)


def test_student_t_noise_has_sd_sigma():
    residual = long({"process": {"noise": "student-t"}}, nu=5, phi=0).states.residual
    assert stats.kstest(residual, stats.t(5, scale=0.4 / stats.t(5).std()).cdf).pvalue > 0.001


def test_changing_productivity_is_centred_on_ln_alpha():
    walk = long("ricker-rw", walk_sd=0.01).states.drift
    regimes = long("ricker-regimes", regime_gap=0.8, regime_stay=0.85).states.drift
    assert (walk.mean(), regimes.mean()) == pytest.approx((0, 0), abs=1e-9)
    assert walk.diff().std() == pytest.approx(0.01, rel=0.03)
    assert np.diff(regimes.unique()) ** 2 == pytest.approx([0.64])
    assert (regimes.diff() == 0).mean() == pytest.approx(0.85, abs=0.01)


def test_counts_have_their_error():
    drawn = long(INDICES, "run", 5_000, spawners_cv=0.6, **{"index_cv[tower]": 0.3})
    for column, true, cv in [
        ("spawners", drawn.states.spawners, 0.6),
        ("harvest", drawn.states.harvest, 0.15),
        ("tower", 0.2 * drawn.states.spawners, 0.3),
    ]:
        ratio = drawn.table[column] / true
        assert (stats.variation(ratio), ratio.median()) == pytest.approx((cv, 1), rel=0.05)
        assert (drawn.table[f"{column}_cv"] == cv).all()
    share = drawn.states.run_age_5 / drawn.states.run
    scaled = (drawn.table.age_5 - share) / np.sqrt(share * (1 - share) / 100)
    assert scaled.std() == pytest.approx(1, abs=0.05)


def test_lambda_is_spawner_error_over_marginal_variance():
    drawn = long({"observation": {"error_ratio": 2}}, sigma=0.3, phi=0.8)
    error = np.log(drawn.table.spawners / drawn.states.spawners)
    assert error.var() == pytest.approx(2 * 0.25, rel=0.04)


def test_a_covariate_acts_after_its_lag():
    drawn = long(COVARIATES, missing=0.2, **{"effect[sst^2]": -0.1})
    sst = drawn.table.sst.shift(-2)
    terms = pd.concat([sst, sst**2 - 1, sst * drawn.table.pinks], axis=1).dropna()
    found = np.linalg.lstsq(terms, drawn.states.covariate_effect[terms.index])[0]
    assert found == pytest.approx([0.25, -0.1, 0.25], abs=0.01)
    assert drawn.table.sst.isna().mean() == pytest.approx(0.2, abs=0.01)


def test_the_command_writes_the_same_files_for_the_same_seed(command, tmp_path):
    for out, seed in (("a", 3), ("b", 3), ("c", 4)):
        ran = command("simulate", "--value", "ln_alpha=2", "--seed", seed, "--out", tmp_path / out)
        assert ran.status == 0
    a, b, c = ((tmp_path / out / "simulated.csv").read_bytes() for out in "abc")
    assert a == b != c
    truth = pd.read_csv(tmp_path / "a" / "truth.csv", index_col="quantity")
    assert truth.value["ln_alpha"] == 2
    assert len(pd.read_csv(tmp_path / "a" / "true-states.csv")) == 40
    assert "Simulated" in command("check", tmp_path / "a" / "simulated.csv").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--value ln_alfa=2", 'Did you mean "ln_alpha"'),
        ("--value walk_sd=0.1", "not a value of the model"),
        ("--value phi=1", "from -0.999 to 0.999"),
        ("--value sigma=nan", "from 0 to 5"),
        ("--value sigma", "KEY=NUMBER"),
        ("--value sigma=1 --value sigma=2", "twice"),
        ("--value age_sample=2.5", "whole number"),
        ("--value rate_mean=6", "died out"),
        ("--value ln_alpha=10 --value rate_mean=-9", "died out"),
        ("--years 5", "from 7 to 500"),
        ("--kind brood --ages 4", "neither ages"),
        ("--model hierarchical --stocks 1", "from 2 to"),
        ("--model mixed-stock --kind brood", "Simulate a run table"),
    ],
)
def test_bad_choices_are_refused(command, tmp_path, arguments, message):
    ran = command("simulate", *arguments.split(), "--out", tmp_path / "out")
    assert ran.status == 2 and message in ran.err
    assert not (tmp_path / "out").exists()


def test_a_covariate_cannot_take_the_name_of_a_count():
    with pytest.raises(InputError, match="another meaning"):
        bayes_sr.simulate({"covariates": {"terms": ["harvest"]}})
