from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from bayes_sr.decisions.forecasts import QUANTILES, CountErrors, forecast
from tests.builders import stock_draws

MATURITY = {3: 0.2, 4: 0.5, 5: 0.3}
SPAWNERS = np.linspace(1000, 10_000, 10)  # of 1990 to 1999
RECRUITS = dict(zip(range(1990, 2000), SPAWNERS * np.exp(1.5 - 1e-4 * SPAWNERS), strict=True))
MEDIAN = QUANTILES.index(0.5)


def run_table(**changes):
    values = {"spawners": SPAWNERS, "maturity": MATURITY, "maturity_spread": 0} | changes
    return stock_draws(**values)


def brood_table(blank, **changes):
    draws = stock_draws(spawners=SPAWNERS, **changes)
    draws.stock.frame.loc[blank, "recruits"] = np.nan
    return draws


def run_of(year):
    return sum(share * RECRUITS[year - age] for age, share in MATURITY.items())


def test_with_no_noise_each_run_is_the_sum_of_its_broods():
    ahead = forecast(run_table(), lower=16_000, target=16_000)
    assert ahead.run.years.tolist() == [2000, 2001, 2002]
    runs = np.array([run_of(year) for year in ahead.run.years])
    assert ahead.run.true[:, MEDIAN] == pytest.approx(runs, rel=1e-4)
    assert ahead.run.surplus[:, MEDIAN] == pytest.approx(np.maximum(runs - 16_000, 0), abs=1)
    assert ahead.run.chance.tolist() == (runs >= 16_000).tolist() == [0, 1, 1]
    for age, share in MATURITY.items():
        expected = [share * RECRUITS[year - age] for year in ahead.run.years]
        assert ahead.run_by_age[age][:, MEDIAN] == pytest.approx(expected, rel=1e-4)
    assert ahead.recruits.years.tolist() == [1995, 1996, 1997, 1998, 1999]
    recruits = [RECRUITS[year] for year in ahead.recruits.years]
    assert ahead.recruits.true[:, MEDIAN] == pytest.approx(recruits, rel=1e-4)


def test_siblings_already_seen_set_the_older_ages():
    ahead = forecast(run_table(residual=[0] * 6 + [0.7]))
    assert ahead.run_by_age[4][0, MEDIAN] == pytest.approx(0.5 * RECRUITS[1996] * np.exp(0.7))


def test_new_broods_carry_the_last_residual_and_their_covariates():
    covariates = np.zeros(37)
    covariates[8] = -0.5
    draws = run_table(sigma=0.4, phi=0.6, residual=0.5, covariates=covariates, n=20_000)
    ahead = forecast(draws).recruits
    for step, year in enumerate((1997, 1998, 1999), start=1):
        sd = 0.4 * np.sqrt((1 - 0.6 ** (2 * step)) / (1 - 0.6**2))
        median = RECRUITS[year] * np.exp(0.5 * 0.6**step + covariates[year - 1990])
        expected = stats.lognorm(sd, scale=median).ppf(QUANTILES)
        assert ahead.true[ahead.years == year][0] == pytest.approx(expected, rel=0.03)


def test_new_broods_mature_by_the_dirichlet():
    ahead = forecast(run_table(maturity_spread=0.2, n=20_000))
    expected = RECRUITS[1997] * stats.beta(0.2 * 25, 0.8 * 25).ppf(QUANTILES)
    assert ahead.run_by_age[3][0] == pytest.approx(expected, rel=0.03)


def test_counted_numbers_add_the_error_of_counting():
    factors = stats.lognorm(0.3).ppf(QUANTILES)
    broods = forecast(brood_table([1999], n=20_000), errors=CountErrors(recruits=0.3)).recruits
    assert broods.true[0] == pytest.approx(RECRUITS[1999])
    assert broods.counted[0] == pytest.approx(RECRUITS[1999] * factors, rel=0.02)
    run = forecast(run_table(n=20_000), errors=CountErrors(run=0.3)).run
    assert run.counted[0] == pytest.approx(run_of(2000) * factors, rel=0.02)


def test_harvest_and_spawners_are_miscounted_each_by_its_own_error():
    draws = run_table(spawners=[5000] * 10, n=20_000)
    whole = 5000 * np.exp(1.0)
    expected = 5000 + (whole - 5000) * stats.lognorm(0.3).ppf(QUANTILES)
    run = forecast(draws, errors=CountErrors(harvest=0.3)).run
    assert run.counted[0] == pytest.approx(expected, rel=0.02)


def test_a_brood_table_forecasts_its_blank_rows_that_have_spawners():
    draws = brood_table([1993, 1997, 1998, 1999])
    draws.stock.frame.loc[1997, "spawners"] = np.nan
    ahead = forecast(draws)
    assert ahead.recruits.years.tolist() == [1993, 1998, 1999]
    assert ahead.recruits.true[:, MEDIAN] == pytest.approx(
        [RECRUITS[y] for y in (1993, 1998, 1999)]
    )
    assert not len(ahead.run.years)
    assert not len(forecast(brood_table([])).recruits.years)


def test_a_pink_brood_is_the_run_two_years_on():
    ahead = forecast(brood_table([1992, 2008], species="pink", step=2))
    assert ahead.run.years.tolist() == [2010]
    assert ahead.run.true[0] == pytest.approx(RECRUITS[1999])
    from_runs = forecast(run_table(maturity={2: 1.0}, step=2))
    assert (from_runs.recruits.years.tolist(), from_runs.run.years.tolist()) == ([2008], [2010])
    assert from_runs.run.true[0] == pytest.approx(RECRUITS[1999])


def test_an_empty_last_row_is_forecast_and_not_taken_as_seen():
    draws = run_table()
    frame = draws.stock.frame.copy()
    frame.loc[1999] = np.nan
    ahead = forecast(replace(draws, stock=replace(draws.stock, frame=frame)))
    assert ahead.run.years.tolist() == [1999, 2000, 2001]
    assert ahead.run.true[0, MEDIAN] == pytest.approx(run_of(1999))
    assert ahead.recruits.years.tolist() == [1994, 1995, 1996, 1997, 1998]


def test_a_stock_with_no_goal_has_no_surplus():
    ahead = forecast(run_table(), lower=np.nan, target=np.nan)
    assert not ahead.run.surplus.any()
    assert np.isnan(ahead.run.chance).all()
