import pytest

from bayes_sr.decisions.mixed_stock import trade_off
from bayes_sr.decisions.performance import Assumptions
from bayes_sr.decisions.policy_search import compare_policies
from bayes_sr.reporting.mixed_stock import mixed_stock_blocks
from bayes_sr.reporting.policy_section import policy_blocks
from bayes_sr.reporting.writers.html import fragment
from tests.builders import stock_draws, uncertain_draws


def policy_section(result, figures=True):
    return fragment(policy_blocks(result, figures))


def mixed_stock_section(result):
    return fragment(mixed_stock_blocks(result))


def test_a_goal_range_gives_the_rate_at_which_it_is_fished():
    result = compare_policies(uncertain_draws(200, sigma=0.7), futures=100)
    row = result.chosen.query("policy == 'goal_range' and aim == 'most_yield'").iloc[0]
    assert f"fished at {row.rate:.0%} within it" in policy_section(result, figures=False)


def test_the_section_states_the_answer_and_what_was_assumed():
    assumed = Assumptions(forecast_cv=0.05, limit=1234)
    result = compare_policies(uncertain_draws(200, sigma=0.7), futures=200, assumptions=assumed)
    html = policy_section(result)
    for words in (
        "The best fixed rate",
        "1,230 spawners",
        "CV of 5%",
        "return at age 4",
        "<figure",
    ):
        assert words in html
    assert "<figure" not in policy_section(result, figures=False)


def test_policies_that_tie_are_not_ranked():
    exact = Assumptions(forecast_cv=0, implementation_cv=0)
    html = policy_section(compare_policies(stock_draws(), futures=100, assumptions=exact), False)
    assert "As good, or nearly" in html
    assert "The best fixed rate" not in html


@pytest.mark.parametrize("changes", [{}, {"step": 2, "species": "pink"}])
def test_a_failing_stock_is_promised_no_yield(changes):
    html = policy_section(compare_policies(stock_draws(-0.5, sigma=0.2, **changes), futures=100))
    assert "No policy gives a sustained yield" in html
    assert "not even closing the fishery" in html
    assert "nan" not in html.split("<figure")[0].lower()


def test_mixed_stocks_name_their_assumed_vulnerabilities_safely():
    stocks = [stock_draws(2.0, name="<b>Strong"), stock_draws(0.5, name="Weak")]
    html = mixed_stock_section(trade_off(stocks, {"Weak sockeye": 0.9}))
    assert "No vulnerability was given for &lt;b&gt;Strong sockeye" in html
    assert "<b>" not in html
    assert "50% of the stocks to be overfished and 50% to be lost" in html


def test_mixed_stocks_with_no_surplus_are_promised_no_yield():
    html = mixed_stock_section(trade_off([stock_draws(-0.5), stock_draws(-0.1, name="Other")]))
    assert "No common harvest rate" in html
