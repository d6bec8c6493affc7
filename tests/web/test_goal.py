"""The screens that work from a fit, held against the public functions."""

import inspect
import shlex

import numpy as np
import pandas as pd
import pytest
import typer

import bayes_sr
from bayes_sr.cli import app as program
from bayes_sr.decisions.rules import RULES
from bayes_sr.web.calls import command, paths
from bayes_sr.web.charts import Axis, Chart
from bayes_sr.web.goal_charts import profiles
from bayes_sr.web.screens import goal
from bayes_sr.web.site import SCREENS
from bayes_sr.web.toolbox import TOOLS
from tests.web.test_data import broods


@pytest.fixture
def fitted(user, coho_fit):
    user.begin("skeena-coho")
    user.has_fitted(coho_fit)
    return user


def three_figures(value):
    return f"{float(f'{value:.3g}'):,.0f}"


def parsed(call):
    """What the command's own parser makes of the line that the app shows."""
    _, verb, *words = shlex.split(command(call, "again"))
    return typer.main.get_command(program).commands[verb].make_context(verb, words).params


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.validate
def test_each_rule_gives_the_goal_that_python_gives(fitted, coho_fit, rule):
    fitted.does("goal/rule", key="share", value="70")  # a new rule does not inherit it
    fitted.does("goal/rule", key="rule", value=rule)
    row = bayes_sr.goals(coho_fit, rule=rule).iloc[0]
    headline = fitted.sees("goal").partition("The goal is ")[2]
    for value in row[["goal", "goal_lower", "goal_upper"]].dropna():
        assert three_figures(value) in headline


def test_the_drawn_profile_is_the_chance_in_goals_csv(coho_fit):
    row = bayes_sr.goals(coho_fit, range=(20_000, 60_000)).iloc[0]
    chart = next(profiles(goal._findings(coho_fit, coho_fit.stocks[0], coho_fit.spec.goal)))
    (path,) = [mark.path for mark in chart.marks if mark.label == "A good yield"]
    x, y = np.array([point.split() for point in path[1:].split("L")], float).T
    for fish, bound in ((20_000, "lower"), (60_000, "upper")):
        expected = chart.y(row[f"proposed_optimal_yield_80_at_{bound}"])
        assert np.interp(chart.x(fish), x, y) == pytest.approx(expected, abs=2)  # pixels


def test_a_line_breaks_at_a_gap_and_ticks_are_round():
    chart = Chart("", "", Axis("", 0, 4), Axis("", 0, 93_000))
    chart.line(range(5), [1, 2, np.nan, 3, 4], "blue")
    assert [letter for letter in chart.marks[0].path if letter.isalpha()] == list("MLML")
    assert list(chart.up.ticks.values()) == ["0", "20,000", "40,000", "60,000", "80,000"]


@pytest.mark.parametrize(
    ("bounds", "said"), [(["9", "8"], "above its upper"), (["", "8"], "lower bound too")]
)
def test_an_impossible_goal_in_force_is_refused(fitted, bounds, said):
    assert said in fitted.tries("goal/in-force", range=bounds)
    assert fitted.analysis.choices.in_force == {}


def test_the_goals_choices_reach_every_command(fitted):
    fitted.does("goal/rule", key="rule", value="profile")
    fitted.does("goal/rule", key="chance", value="62.5%")
    fitted.does("goal/in-force", range=["25,000", ""])
    for action in ("take-away/write", "compare/set", "forecast/set", "policies/set"):
        fitted.does(action, run="yes")
        given = parsed(fitted.worker.runs[-1].outcome.call)
        assert (given["rule"], given["chance"]) == ("profile", 0.625)
        assert given["range"] == (25_000, np.inf)


@pytest.mark.parametrize("verb", TOOLS)
def test_every_field_is_a_keyword_and_an_option(verb):
    options = {each.name for each in typer.main.get_command(program).commands[verb].params}
    keywords = inspect.signature(getattr(bayes_sr, verb)).parameters.keys()
    assert {field.name for field in TOOLS[verb].fields} <= options & keywords


def test_a_verb_with_no_period_gets_the_table_already_cut(user):
    user.begin("skeena-coho")
    user.does("data/scope", period=["1960", "1979"])
    user.does("status/set", run="yes")
    (path,) = paths(user.worker.runs[-1].outcome.call)
    years = bayes_sr.check(user.analysis.folder / path).frame["year"]
    assert years.tolist() == list(range(1960, 1980))


def test_an_added_fit_is_checked_and_offered_for_review(fitted):
    assert "no earlier fit" in fitted.sees("review")
    assert "old.nc" in fitted.tries("review/add", files=fitted.sent({"old_nc": b"not a fit"}))
    content = (fitted.analysis.folder / "fit-1/fit.nc").read_bytes()
    fitted.does("review/add", files=fitted.sent({"2019_nc": content}))
    fitted.does("review/set", run="yes", old="../../elsewhere.nc")
    old, new = paths(fitted.worker.runs[-1].outcome.call)
    assert (old.startswith("originals/"), old[-7:], new) == (True, "2019.nc", "fit-1/fit.nc")


def test_a_damaged_fit_is_explained_and_can_be_made_again(fitted):
    (fitted.analysis.folder / "fit-1/fit.nc").write_bytes(b"\x89HDF")
    assert "fit.nc" in fitted.sees("goal")
    assert "Fit the model" in fitted.sees("fit")


@pytest.mark.parametrize(
    "table",
    [
        broods().drop(columns="recruits"),
        broods(species="chinook", watershed_km2=800, ocean_type=0)[:2],
        pd.DataFrame({"stock": ["A", "B"], "species": "sockeye", "lake_s_max": [9000, 40_000]}),
    ],
    ids=["counts", "two broods", "habitat alone"],
)
def test_a_goal_with_no_fit_is_that_of_assess(user, table):
    user.begin(table_csv=table.to_csv(index=False))
    assert three_figures(bayes_sr.assess(table).goals["goal_lower"][0]) in user.sees("goal")
    for screen in SCREENS:
        assert user.html(screen)
    user.does("take-away/write")
    assert user.worker.runs[-1].outcome.call.verb == "assess"
