import numpy as np
import pytest

from bayes_sr.decisions.harvest_rules import CatchBounds
from bayes_sr.decisions.learning import value_of_learning
from bayes_sr.decisions.optimum import find_optimum
from bayes_sr.decisions.performance import Assumptions
from bayes_sr.decisions.policy_search import compare_policies
from bayes_sr.reporting.policy_page import policy_text
from bayes_sr.reporting.policy_section import policy_blocks
from bayes_sr.reporting.writers.text import to_text
from tests.builders import stock_draws


def text(draws):
    comparison = compare_policies(draws, futures=100)
    learning = value_of_learning(draws, find_optimum(draws), comparison.assumptions, count=400)
    return " ".join(policy_text([(comparison, learning)], None).split())


@pytest.mark.parametrize(("spread", "words"), [(0.7, "is expected to repay"), (0.05, "No 5-year")])
def test_a_trial_is_advised_only_when_the_curves_differ_enough(spread, words):
    # Curves that cross at the optimum, where staying put teaches nothing.
    beta = 1e-4 * np.exp(spread * np.linspace(-2, 2, 400))
    optimum = -np.expm1(-1.5 - 0.3**2 / 2) / beta.mean()
    assert words in text(stock_draws(1.5 + optimum * beta, beta, 0.3, spawners=[optimum] * 20))


def test_a_table_with_no_recent_rate_claims_no_gain_from_rebuilding():
    draws = stock_draws(sigma=0.3, n=10)
    draws.stock.frame["recruits"] = np.nan
    assert "shows no recent harvest rate" in text(draws)


def test_a_floor_and_a_cap_are_stated_with_what_they_do():
    draws = stock_draws(n=20)
    assumed = Assumptions(years=10, bounds=CatchBounds(1234, 5000, 0))
    result = compare_policies(draws, futures=20, assumptions=assumed)
    said = " ".join(to_text(policy_blocks(result, figures=False)).split())
    assert "allows a catch of 1,234 fish, whatever that does to spawners" in said
    assert "No year's catch is over 5,000 fish" in said
    assert "Years floor met Years at cap" in said
