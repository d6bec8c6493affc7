from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import bayes_sr
from bayes_sr.checks.flags import density_dependence, flags
from bayes_sr.checks.sensitivity import Sensitivity
from bayes_sr.decisions.goal import find_goal
from bayes_sr.decisions.rules import ExpectedYield, Risk
from bayes_sr.model.spec import Spec
from bayes_sr.results import Convergence
from tests.builders import stock_draws, uncertain_draws


def raised(draws, shift=0.0, assumed=False, convergence=(1.0, 1000, 0), rule=Risk, unused=()):
    fit = SimpleNamespace(
        members=[],
        spec=Spec(),
        posterior=xr.Dataset(),
        table=SimpleNamespace(unused=lambda _: unused),
        constants=xr.Dataset({"assumed_error": ("stock", [assumed])}, {"stock": ["Test sockeye"]}),
        convergence=lambda _: Convergence(*convergence),
    )
    found = flags(fit, draws, find_goal(draws, rule()), Sensitivity((), (), shift, "s_max"))
    return {flag.name: flag.sentence for flag in found}


def test_a_column_that_could_matter_and_is_not_used_is_flagged():
    note = SimpleNamespace(text='"Sport" looks like a harvest.')
    assert raised(uncertain_draws(n=500), unused=[note]) == {"unused_column": note.text}


def test_good_data_raise_nothing():
    assert raised(uncertain_draws(n=500), shift=0.09) == {}


@pytest.mark.parametrize(
    ("changes", "name", "words"),
    [
        ({"spawners": np.linspace(3000, 11_900, 30)}, "low_contrast", "3,000 to 11,900"),
        ({"spawners": np.linspace(1000, 20_000, 14)}, "short_series", "Only 14 broods"),
        (
            {"beta": 2.5e-5},
            "beyond_data",
            "above the most spawners whose return has been seen (20,000)",
        ),
        (
            {"beta": 1e-3},
            "beyond_data",
            "below the fewest spawners whose return has been seen (1,000)",
        ),
        ({"ln_alpha": -0.2}, "below_replacement", "There is no surplus to harvest"),
        ({"beta": [2.5e-5, 1e-4, 4e-4]}, "no_range", "as low as 20%"),
        ({"ln_alpha": 0.65, "sigma": 1.2}, "unsustainable_rate", "any fixed rate above 48%"),
        ({"residual": np.linspace(-1.5, 1.5, 30)}, "prior_driven", "do not clearly fall"),
        ({"sigma": np.r_[5, np.full(199, 0.5)]}, "doubtful_yield", "the top 1% of draws"),
    ],
)
def test_each_fault_of_a_stock_raises_its_own_flag(changes, name, words):
    found = raised(stock_draws(**{"spawners": np.linspace(1000, 20_000, 30)} | changes))
    assert list(found) == [name]
    assert words in found[name]


@pytest.mark.parametrize(
    ("about_fit", "name", "words"),
    [
        ({"shift": -0.2}, "prior_driven", "lower the goal by about 20%"),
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


def test_a_stock_that_may_have_no_surplus_is_flagged_and_has_no_upper_bound():
    found = raised(stock_draws([-0.2, 1.5, 1.5]))
    assert list(found) == ["below_replacement", "no_range"]
    assert "33% chance" in found["below_replacement"]
    assert "<1% from too few spawners and 33% from too many" in found["no_range"]


def test_a_search_that_stops_at_its_bound_is_flagged():
    draws = stock_draws(family="power", shape=0.9)
    for rule in (Risk, ExpectedYield):
        assert "no upper limit" in raised(draws, rule=rule)["beyond_data"]


def test_extreme_draws_discredit_only_a_goal_that_follows_them():
    draws = stock_draws(sigma=np.r_[5, np.full(199, 0.5)])
    assert "prior_driven" not in raised(draws)
    assert "A few extreme draws rule" in raised(draws, rule=ExpectedYield)["prior_driven"]


@pytest.mark.parametrize("maturity", [None, {4: 1.0}])
def test_an_expected_yield_above_every_return_is_flagged(maturity):
    # The top of a Ricker curve is α/(eβ): 44,800 here, and the mean curve is e times as high.
    loud, quiet = (stock_draws(2.5, sigma=sd, maturity=maturity) for sd in (2**0.5, 0.3))
    assert "largest return ever seen (44,800)" in raised(loud)["doubtful_yield"]
    assert "doubtful_yield" not in raised(quiet)


def test_a_brood_still_at_sea_is_no_experience():
    draws = stock_draws(beta=1e-5, spawners=[*np.linspace(1000, 20_000, 20), 90_000])
    assert "beyond_data" not in raised(draws)
    draws.stock.frame.loc[2010, "recruits"] = np.nan
    assert "(20,000)" in raised(draws)["beyond_data"]


@pytest.mark.filterwarnings("error")
def test_zeros_are_counts_and_have_no_logarithm():
    draws = stock_draws(spawners=[20, *np.linspace(6000, 20_000, 14)])
    draws.stock.frame.loc[1990, ["spawners", "recruits"]] = 0
    assert raised(draws) == {}  # without that brood: too few, too alike, and all above the goal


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
    assert "A few extreme draws rule" in bayes_sr.goals(fit, rule="expected-yield").warnings[0]
