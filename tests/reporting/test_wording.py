"""What a reader is told, and how numbers are put."""

import re
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_sr.assessment.findings import Findings
from bayes_sr.reporting.comparison import comparison_page, comparison_text
from bayes_sr.reporting.sections.firmness import least_squares
from bayes_sr.reporting.wording import FLAGS, counts_whole_fish
from bayes_sr.reporting.writers.text import to_text
from bayes_sr.support.rounding import chance, fish, in_whole_fish
from tests.reporting.pages import Page, numbers


@pytest.fixture(scope="module")
def page(coho_report):
    return Page(coho_report.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def front(many):
    return Page((many.out / "report.html").read_text(encoding="utf-8"))


def test_templates_decide_nothing():
    for template in files("bayes_sr.reporting").joinpath("templates").iterdir():
        assert not re.search(r"\{%-?\s*(if|set|macro)\b", template.read_text("utf-8")), template


@given(st.floats(0, 1e9))
def test_whole_fish_have_no_fraction_and_are_close(count):
    with in_whole_fish(True):
        shown = fish(count)
    assert shown == "<1" if 0 < count < 1 else abs(numbers(shown)[0] - count) <= 0.5 + count / 200
    assert "." not in shown


def test_a_table_that_may_be_in_millions_keeps_its_fractions(sockeye_fit):
    table = sockeye_fit.table
    in_millions = table.frame.assign(spawners=table.frame["spawners"] / 1e6)
    assert counts_whole_fish(table) and not counts_whole_fish(replace(table, frame=in_millions))
    assert (fish(1.44), fish(45.3), fish(3.0)) == ("1.44", "45", "3")


def test_no_chance_is_certain():
    assert [chance(p) for p in (0, 0.004, 0.5, 0.996, 1)] == ["<1%", "<1%", "50%", ">99%", ">99%"]


def test_sentences_hold_no_code_name_fraction_of_a_fish_or_certainty(page, front, compared):
    for html in (page.html, front.html, comparison_page(compared)):
        text = Page(re.sub(r"<(pre|code)>.*?</\1>", "", html, flags=re.S)).text
        assert not re.findall(r"\b[a-z]+_[a-z_]+\b(?!\.csv)", text)
        assert not re.findall(
            r"\d\.\d+ (?:fish|spawners)|chance[^.]* (?:of|is|was) (?:10)?0%", text
        )


def test_an_estimate_and_the_counts_are_each_called_so(page, coho_fit):
    counts = coho_fit.table.frame["spawners"].tail(3)
    assert "Estimated spawners averaged" in page.text
    assert f"The counts averaged {counts.mean():,.0f}" in page.text


def test_a_brood_with_an_age_at_sea_is_not_complete(page, coho_fit):
    at_age_3 = coho_fit.draws().runs.mean_maturity.mean(axis=0)[0]  # age 4 comes back in 1988
    assert page.row("1984 †")[-1] == f"{at_age_3:.0%}" and 0.5 < at_age_3 < 0.9
    assert "complete brood" not in page.text


def test_least_squares_says_how_many_broods_it_lacks(coho_fit):
    (one,) = Findings(coho_fit).stocks
    one.broods.loc[:18, "counted_recruits"] = np.nan
    said = " ".join(to_text(least_squares(one)).split())
    assert "can use only 9 broods, where this model uses 29" in said


def test_the_front_page_has_each_stocks_data_warnings_and_status(front, many):
    top = front.text.partition("Each stock's goal and status")[0]
    assert "Lower sockeye: The weir washed out in 1999." in top
    assert "The weir washed out" in str(many.result)
    goal = many.result.goals.set_index("stock").loc["Lower"]
    row = dict(zip(front.row("Stock"), front.row("Lower"), strict=True))
    assert row["Status"].split()[0] == goal[["red", "amber", "green"]].astype(float).idxmax()
    assert row["Current ÷ goal"] == f"{goal.current / goal.goal:.2f}"
    side = np.searchsorted([goal.goal_lower, goal.goal_upper], goal.current)
    assert row["Against range"] == ("below", "within", "above")[side]


def test_a_comparison_names_its_worst_stock_and_shows_what_a_worse_model_would_cost(compared):
    page = Page(comparison_page(compared))
    assert compared.ranking["tied"].tolist() == [True, False]
    for text in (page.text, " ".join(comparison_text(compared).split())):
        assert text.count("for the worst, Lower sockeye.") == 2
        assert re.search(r"optima differ .* 8\.0-fold for Lower sockeye", text)
    heads = next(row for row in page.rows if "Most lost, any model" in row)
    rows = page.rows[page.rows.index(heads) :]
    lower = dict(zip(heads, next(row for row in rows if row[0] == "Lower"), strict=True))
    assert numbers(lower["Most lost, tied models"])[0] < 5 < 50 < numbers(lower[heads[-1]])[0]
    assert page.row("stacked")[-1] == "Lower sockeye"


def test_a_comparison_opens_with_its_own_warnings_and_links_and_names_each_figure(compared):
    page = Page(comparison_page(compared))
    top = Page(page.html.partition("<nav")[0]).text
    assert FLAGS["short_series"] in top
    links = {address[1:] for address in page.values("href") if address.startswith("#")}
    assert {"ranking", "goals", "losses"} < links <= set(page.values("id"))
    assert sum(name.startswith(("curves-chum", "curves-sockeye")) for name in page.figures) == 2
