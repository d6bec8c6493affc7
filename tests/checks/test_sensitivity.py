import numpy as np
import pytest
import xarray as xr
from scipy import optimize, stats

from bayes_sr import Fit
from bayes_sr.checks.sensitivity import prior_sensitivity
from bayes_sr.decisions.goal import find_goal
from bayes_sr.decisions.rules import ExpectedYield, Risk
from bayes_sr.results import StockDraws
from tests.builders import stock_draws

N = 4000
SAMPLE = ("chain", "draw")
LABEL = "Test sockeye"
PRIOR = stats.norm(np.log(20_000), 0.5)  # of ln capacity
DATA = stats.norm(np.log(8000), 0.3)


def posterior(power):
    precisions = np.array([power / PRIOR.var(), 1 / DATA.var()])
    mean = precisions @ [PRIOR.mean(), DATA.mean()] / precisions.sum()
    return stats.norm(mean, precisions.sum() ** -0.5)


def exact_optimum(power):
    capacity = np.exp(posterior(power).ppf((np.arange(N) + 0.5) / N))
    return optimize.minimize_scalar(
        lambda s: s - s * np.exp(1.5 - s / capacity).mean(), bounds=(0, 30_000)
    ).x


def tree_with(**log_priors):
    """Priors given as (this stock's, another's) have a stock dimension. The rest are shared."""
    stocks = {"stock": [LABEL, "Other"]}
    variables = {
        name: ((*SAMPLE, "stock"), np.transpose(x)[None]) if len(x) == 2 else (SAMPLE, x[None])
        for name, x in log_priors.items()
    }
    constants = xr.Dataset({"group_of": ("stock", ["", ""])}, stocks)
    groups = {"log_prior": xr.Dataset(variables, stocks), "constant_data": constants}
    return xr.DataTree.from_dict(groups)


@pytest.fixture(scope="module")
def ln_capacity():
    return np.random.default_rng(0).permutation(posterior(1).ppf((np.arange(N) + 0.5) / N))


def sensitivity(tree, draws, rule=ExpectedYield):
    return prior_sensitivity(Fit(tree), draws, find_goal(draws, rule()))


def test_reweighting_matches_the_exact_posterior_under_scaled_priors(ln_capacity):
    draws = stock_draws(1.5, np.exp(-ln_capacity))
    unrelated = np.random.default_rng(1).normal(0, 0.5, N)
    # Were the other stock's prior counted, it would swamp this one's.
    tree = tree_with(s_max=(PRIOR.logpdf(ln_capacity), -50 * ln_capacity), phi=unrelated)
    found = sensitivity(tree, draws)
    assert found.goals == pytest.approx([exact_optimum(p) for p in found.powers], rel=0.003)
    assert found.shift == pytest.approx(
        exact_optimum(2**0.5) / exact_optimum(2**-0.5) - 1, abs=0.01
    )
    assert found.leading_prior == "s_max"


def test_the_risk_rules_goal_is_reweighted_too(ln_capacity):
    def exact(power):
        x = np.exp(-posterior(power).ppf((np.arange(N) + 0.5) / N))
        return optimize.minimize_scalar(
            lambda s: -np.maximum(s * x * np.expm1(1.5 - s * x), 0).mean(), bounds=(0, 15_000)
        ).x

    draws = stock_draws(1.5, np.exp(-ln_capacity))
    found = sensitivity(tree_with(s_max=PRIOR.logpdf(ln_capacity)), draws, Risk)
    assert found.goals == pytest.approx([exact(p) for p in found.powers], rel=0.003)
    shift = exact_optimum(2**0.5) / exact_optimum(2**-0.5) - 1
    assert found.optimum_shift == pytest.approx(shift, abs=0.01)


def test_flat_priors_give_no_answer(ln_capacity):
    found = sensitivity(tree_with(beta=np.zeros(N)), stock_draws(1.5, np.exp(-ln_capacity)))
    assert np.isnan(found.shift)


def test_each_draw_of_a_stack_keeps_its_own_models_prior(ln_capacity):
    # Two copies of one model, whose log priors differ by a constant, are that model.
    order = np.random.default_rng(2).permutation(2 * N)
    where = {"member": (SAMPLE, order[None] // N), "position": (SAMPLE, order[None] % N)}
    tree = xr.DataTree.from_dict({"posterior": xr.Dataset(where)})
    for number in range(2):
        member = tree_with(s_max=PRIOR.logpdf(ln_capacity) + 100 * number)
        member.attrs["weight"] = 0.5
        tree[f"members/{number}"] = member
    draws = StockDraws.join([stock_draws(1.5, np.exp(-ln_capacity))] * 2)[order]
    found = sensitivity(tree, draws)
    assert found.goals == pytest.approx([exact_optimum(p) for p in found.powers], rel=0.003)
