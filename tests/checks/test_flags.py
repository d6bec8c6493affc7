from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import bayes_sr
from bayes_sr.checks.flags import density_dependence, flags
from bayes_sr.checks.sensitivity import Sensitivity
from bayes_sr.decisions.optimum import find_optimum
from bayes_sr.model.spec import Spec
from bayes_sr.results import Convergence
from tests.builders import stock_draws, uncertain_draws


def raised(draws, shift=0.0, assumed=False, convergence=(1.0, 1000, 0)):
    fit = SimpleNamespace(
        members=[],
        spec=Spec(),
        constants=xr.Dataset({"assumed_error": ("stock", [assumed])}, {"stock": ["Test sockeye"]}),
        convergence=lambda _: Convergence(*convergence),
    )
    found = flags(fit, draws, find_optimum(draws), Sensitivity((), (), shift, "s_max"))
    return {flag.name: flag.sentence for flag in found}


def test_good_data_raise_nothing():
    assert raised(uncertain_draws(n=500), shift=0.09) == {}


@pytest.mark.parametrize(
    ("changes", "name", "words"),
    [
        ({"spawners": np.linspace(3000, 11_900, 30)}, "low_contrast", "3,000 to 11,900"),
        ({"spawners": np.linspace(1000, 20_000, 14)}, "short_series", "Only 14 broods"),
        ({"beta": 1e-5}, "beyond_data", "above the most spawners ever seen (20,000)"),
        ({"beta": 1e-3}, "beyond_data", "below the fewest spawners ever seen (1,000)"),
        ({"family": "power", "shape": 0.9}, "beyond_data", "no upper limit"),
        ({"ln_alpha": -0.2}, "below_replacement", "There is no surplus to harvest"),
        ({"ln_alpha": [-0.2, 1.5, 1.5]}, "below_replacement", "33% chance"),
        ({"residual": np.linspace(-1.5, 1.5, 30)}, "prior_driven", "do not clearly fall"),
        ({"sigma": np.r_[5, np.full(199, 0.5)]}, "prior_driven", "A few extreme draws rule"),
    ],
)
def test_each_fault_of_a_stock_raises_its_own_flag(changes, name, words):
    found = raised(stock_draws(**{"spawners": np.linspace(1000, 20_000, 30)} | changes))
    assert list(found) == [name]
    assert words in found[name]


@pytest.mark.parametrize(
    ("about_fit", "name", "words"),
    [
        ({"shift": -0.2}, "prior_driven", "lower the optimum by about 20%"),
        ({"assumed": True}, "assumed_error", "0.15"),
        ({"convergence": (1.05, 1000, 0)}, "not_converged", "R-hat is 1.050"),
        ({"convergence": (1.0, 90, 0)}, "not_converged", "90 effective draws"),
        ({"convergence": (1.0, 1000, 3)}, "not_converged", "3 of its steps diverged"),
    ],
)
def test_each_fault_of_a_fit_raises_its_own_flag(about_fit, name, words):
    found = raised(stock_draws(), **about_fit)
    assert list(found) == [name]
    assert words in found[name]


def test_broods_without_a_return_add_neither_length_nor_contrast():
    draws = stock_draws(spawners=[*np.linspace(3000, 9000, 14), 500, 40_000])
    draws.stock.frame.loc[2004:, "recruits"] = np.nan
    assert set(raised(draws)) == {"low_contrast", "short_series"}


def test_a_run_tables_brood_counts_once_most_of_it_is_home():
    draws = stock_draws(spawners=np.linspace(1000, 20_000, 18), maturity={3: 0.1, 4: 0.6, 5: 0.3})
    assert "Only 14 broods" in raised(draws)["short_series"]


def test_density_dependence_is_the_t_statistic_of_least_squares():
    draws = stock_draws(residual=np.random.default_rng(0).normal(0, 0.8, 30))
    line = stats.linregress(draws.spawners[0], np.log(draws.recruits / draws.spawners)[0])
    assert density_dependence(draws, np.arange(30)) == pytest.approx(-line.slope / line.stderr)


def test_a_fitted_drift_cannot_stand_in_for_density_dependence():
    spawners = np.random.default_rng(0).uniform(1000, 20_000, 30)
    assert "prior_driven" in raised(stock_draws(spawners=spawners, drift=1.1e-4 * (spawners - 1e4)))
    assert raised(stock_draws(spawners=spawners, drift=np.linspace(1, -1, 30))) == {}


def test_skeena_coho_is_flagged_only_for_its_missing_cvs(coho_fit):
    assert bayes_sr.goals(coho_fit)["flags"][0] == "assumed_error"


@pytest.mark.validate
@pytest.mark.parametrize(
    ("name", "flag"),
    [
        ("productivity_rises", "prior_driven"),
        ("low_contrast", "low_contrast"),
        ("below_replacement", "below_replacement"),
        ("seven_broods", "short_series"),
    ],
)
def test_hard_tables_are_flagged(outside, name, flag):
    goal = bayes_sr.goals(bayes_sr.fit(outside / "inputs" / "hard" / f"{name}.csv")).iloc[0]
    assert flag in goal["flags"].split(";")
    assert 0 <= goal.lower <= goal.optimum <= goal.upper < np.inf


@pytest.mark.validate
def test_flat_priors_on_a_short_series_are_seen_to_be_ruled_by_a_few_draws(outside):
    fit = bayes_sr.fit(outside / "inputs" / "hard" / "seven_broods.csv", "adfg")
    assert "A few extreme draws rule" in bayes_sr.goals(fit).warnings[0]
