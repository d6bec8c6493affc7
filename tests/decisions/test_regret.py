import numpy as np
import pytest

from bayes_sr.decisions.goal import find_goal
from bayes_sr.decisions.regret import regret
from tests.builders import stock_draws


def table(**draws):
    goals = {name: find_goal(own) for name, own in draws.items()}
    found = regret(goals, {name: own.mean_curve for name, own in draws.items()})
    return found.set_index(["managed_for", "true_model"])


def beverton_holt(alpha, beta):
    return stock_draws(np.log(alpha), beta, family="beverton-holt")


def test_losses_match_closed_forms():
    """Smsy is (√α − 1)/β and MSY is (√α − 1)²/β: 10,000 of each, and 20,000 and 40,000."""
    found = table(a=beverton_holt(4, 1e-4), b=beverton_holt(9, 1e-4))
    columns = ["escapement", "expected_yield", "yield_lost", "share_lost"]
    expected = {
        ("a", "b"): [10_000, 35_000, 5_000, 1 / 8],
        ("b", "a"): [20_000, 20_000 / 3, 10_000 / 3, 1 / 3],
        ("a", "a"): [10_000, 10_000, 0, 0],
    }
    for pair, values in expected.items():
        assert found.loc[pair, columns].tolist() == pytest.approx(values, rel=1e-4, abs=1e-6)


def test_a_goal_beyond_replacement_loses_the_whole_yield_and_no_more():
    found = table(small=beverton_holt(4, 1e-3), large=beverton_holt(4, 1e-4))
    assert found.loc[("large", "small"), "share_lost"] == 1


def test_a_model_with_no_surplus_closes_the_fishery_and_has_none_to_lose():
    found = table(failing=stock_draws(-0.2), sound=stock_draws(1.5))
    assert found.loc[("failing", "sound"), "share_lost"] == 1
    assert found.loc[("sound", "failing"), "yield_lost"] == 0
    assert np.isnan(found.loc[("sound", "failing"), "share_lost"])
