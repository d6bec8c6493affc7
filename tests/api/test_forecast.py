import inspect
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr import InputError
from bayes_sr.api.forecast import TABLES, forecasts
from bayes_sr.assessment.model_hindcasts import before
from bayes_sr.decisions.preseason.methods import least_squares


@pytest.fixture
def deshka(outside):
    return outside / "agency/data/deshka-brood.csv"


def test_the_deshka_sibling_forecast_and_its_hindcast_errors(deshka, command, tmp_path):
    assert command("forecast", deshka, "--method", "sibling", "--out", tmp_path).status == 0
    ahead, past, methods = (
        pd.read_csv(tmp_path / f"{name}.csv").query("age == 5")
        for name in ("forecast", "hindcast", "forecast_methods")
    )
    assert (ahead.year.item(), round(ahead.q50.item())) == (2019, 3524)
    errors = (past.line_mean - past.observed)[-5:]
    assert (round(errors.mean()), round(errors.abs().mean())) == (1180, 1959)
    sibling, naive = (methods.set_index("method").loc[name] for name in ("sibling", "naive"))
    assert [round(sibling[f"line_mean{x}"]) for x in ("", "_md", "_mad")] == [3568, 1180, 1959]
    assert [round(naive.md), round(naive.mad)] == [589, 2553]
    assert [sibling.line_mean_maape, naive.maape] == pytest.approx([0.213, 0.362], abs=5e-4)


def test_the_regression_gives_adfgs_errors_when_scored_their_way(deshka):
    """Leaving one brood out sees later ones, so the product never scores so."""
    logs = np.log(pd.read_csv(deshka)[["age5", "age4", "age3"]].dropna().to_numpy())
    design, errors = np.column_stack([np.ones(len(logs)), logs[:, 1:]]), []
    for out in range(30, 35):
        found = least_squares(np.delete(design, out, 0), np.delete(logs[:, 0], out), design[[out]])
        errors.append(np.exp(found.log + found.line_variance / 2).item() - np.exp(logs[out, 0]))
    assert [round(np.mean(errors)), round(np.abs(errors).mean())] == [845, 1829]
    assert np.arctan(np.abs(errors) / np.exp(logs[30:, 0])).mean() == pytest.approx(0.197, abs=5e-4)


def test_deshkas_issued_forecasts_give_adfgs_interval(outside, deshka):
    issued = pd.read_csv(outside / "agency/data/cook-inlet-forecasts.csv").query(
        "stock == 'Deshka'"
    )
    later = pd.read_csv(deshka).eval("brood_year = brood_year + 6")  # so that 2025 is forecast
    run = bayes_sr.forecast(later, issued=issued, window=5).iloc[0]
    assert (run.year, run.quantity) == (2025, "run")
    assert [run.q10 / run.q50, run.q90 / run.q50] == pytest.approx([0.353, 2.836], abs=1e-3)


@pytest.fixture
def aged():
    rng = np.random.default_rng(0)
    fish = (
        rng.lognormal(9, 0.8, (25, 1)) * [0.1, 0.5, 0.4] * rng.lognormal(0, 0.1, (25, 3))
    ).round()
    fish[np.arange(25)[:, None] + [3, 4, 5] > 24] = np.nan
    columns = {"brood_year": 1990 + np.arange(25), "spawners": rng.integers(2000, 9000, 25)}
    return pd.DataFrame(columns | dict(zip(["age_3", "age_4", "age_5"], fish.T, strict=True)))


def test_a_table_gets_the_ensemble_by_age_with_its_coverage(aged, command, tmp_path):
    aged.assign(stock="<i>Deep</i>").to_csv(tmp_path / "broods.csv", index=False)
    ran = command(
        "forecast", tmp_path / "broods.csv", "--range", 5000, 7000, "--out", tmp_path / "out"
    )
    ahead, detail, past, _ = (pd.read_csv(tmp_path / "out" / f"{name}.csv") for name in TABLES)
    assert ahead.quantity.tolist() == ["run", "run_age_3", "run_age_4", "run_age_5"]
    assert (set(ahead.year), set(ahead.method)) == ({2015}, {"ensemble"})
    assert ahead.q50[0] == pytest.approx(ahead.q50[1:].sum(), rel=1e-5)
    assert detail.q90.item() == pytest.approx(ahead.q90[0] - 6000, rel=1e-4)
    runs = past.query("method == 'ensemble' and quantity == 'run'").dropna(subset="q10")
    assert runs.observed.iloc[-1] == aged.age_3[21] + aged.age_4[20] + aged.age_5[19]
    held = runs.observed.between(runs.q10, runs.q90)
    assert f"held the count in {held.sum()} of {len(held)} past years" in ran.out
    page = (tmp_path / "out/forecast.html").read_text(encoding="utf-8")
    assert "<i>Deep" not in page
    assert "The run of 2015 is forecast" in page


def test_issued_forecasts_of_later_years_do_not_set_the_interval(aged):
    issued = pd.DataFrame({"year": range(2012, 2017), "forecast": [2, 2, 2, 50, 50], "observed": 1})
    run = bayes_sr.forecast(aged, method="naive", issued=issued).iloc[0]
    assert run.q90 / run.q50 == pytest.approx(2**1.638, rel=1e-3)  # t on 3 degrees of freedom


def test_stocks_that_cannot_be_forecast_are_named_and_the_rest_are(monkeypatch):
    monkeypatch.setattr(
        "logging.Logger.warning", lambda _, text, *values: said.append(text % values)
    )
    said, rows = [], [("Long", year, 1000, 2000) for year in range(1990, 2000)]
    rows += [("Long", 2000, 1000, None), ("Short", 1999, 10, 30), ("Short", 2000, 20, None)]
    rows += [("Done", year, 1000, 2000) for year in range(1990, 2000)]
    table = pd.DataFrame(rows, columns=["stock", "brood_year", "spawners", "recruits"])
    ahead = bayes_sr.forecast(table)
    assert ahead[["stock", "year", "quantity"]].values.tolist() == [["Long", 2000, "recruits"]]
    assert ahead.q50.item() == pytest.approx(2000)
    assert any(text.startswith("For Short, there is no forecast") for text in said)
    assert any(text.startswith("For Done, every brood has its recruits") for text in said)


def test_a_pink_brood_is_also_the_run_two_years_on():
    table = pd.DataFrame({"species": "pink", "brood_year": range(1981, 2001, 2), "spawners": 500})
    ahead = bayes_sr.forecast(table.assign(recruits=[900] * 9 + [None]), method="naive")
    assert ahead[["year", "quantity"]].values.tolist() == [[1999, "recruits"], [2001, "run"]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "siblings"}, 'Did you mean "sibling"'),
        ({"method": "sibling"}, "needs returns by age"),
        ({"members": "naive,niave"}, 'Did you mean "naive"'),
        ({"method": "naive", "members": ["naive"]}, "those of the ensemble"),
        ({"window": 2}, "3 or more"),
        ({"refits": 5}, "--refits needs the state-space model"),
        ({"basis": "uncorrected"}, "--basis needs the state-space model"),
        ({"table": "hindcasts"}, 'Did you mean "hindcast"'),
        (
            {"issued": pd.DataFrame({"year": [1950], "forecast": [0], "observed": [5]})},
            "above zero",
        ),
    ],
)
def test_impossible_requests_are_refused(options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        bayes_sr.forecast("skeena-sockeye", out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_a_fit_with_no_method_samples_nothing_and_an_ensemble_draws_on_it(coho_fit, monkeypatch):
    monkeypatch.setattr("bayes_sr.inference.batch.Batch.run", None)
    model = bayes_sr.forecast(coho_fit).query("quantity == 'run'").iloc[0]
    simple = bayes_sr.forecast("skeena-coho").iloc[0]
    both = bayes_sr.forecast(coho_fit, method="ensemble", refits=0).iloc[0]
    assert both.q50 == pytest.approx(model.q50 ** (1 / 3) * simple.q50 ** (2 / 3))


def test_the_table_of_a_past_year_holds_nothing_later(aged):
    broods, runs = before(bayes_sr.check(aged), 2005), before(bayes_sr.check("skeena-coho"), 1980)
    last = broods.frame.iloc[-1]
    assert (last.brood_year, last.spawners) == (2005, aged.spawners[15])
    assert last.filter(like="recruits").isna().all()
    assert runs.frame.year.max() == 1979


def test_the_models_hindcast_is_the_forecast_of_a_fit_that_ends_the_year_before(coho_fit):
    made = forecasts(coho_fit, method="model", refits=1)
    past = made.hindcast.query("method == 'model'").iloc[-1]
    short = bayes_sr.fit("skeena-coho", period=(1900, 1986))
    then = bayes_sr.forecast(short).query("quantity == 'run'").iloc[0]
    assert past.year == then.year == 1987
    assert [past.q10, past.forecast, past.q90] == pytest.approx(
        [then.q10, then.q50, then.q90], 0.06
    )


def test_a_failed_refit_is_reported(coho_fit, monkeypatch):
    from bayes_sr.inference.batch import Failure

    monkeypatch.setattr(
        "bayes_sr.inference.batch.Batch.run", lambda _, jobs: [Failure("It broke.")] * len(jobs)
    )
    (one,) = forecasts(coho_fit, method="ensemble").outlooks
    assert "the model has no hindcast of 1978–1987. It broke." in one.notes


def test_every_option_is_a_keyword_and_every_column_is_documented(aged, coho_fit):
    from bayes_sr.cli.forecast import forecast

    keywords = inspect.signature(bayes_sr.forecast).parameters
    for name, option in inspect.signature(forecast).parameters.items():
        assert keywords[name].default == option.default
    page = (Path(__file__).parents[2] / "docs/forecast.md").read_text(encoding="utf-8")
    made, detail = forecasts(aged), bayes_sr.forecast(coho_fit, detail=True)
    names = [column for name in TABLES for column in getattr(made, name)]
    assert [name for name in (*names, *detail.quantity) if f"`{name}`" not in page] == []
