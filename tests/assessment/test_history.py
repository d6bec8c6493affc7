import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.assessment.choices import as_options, goal_settings
from bayes_sr.assessment.history import check_history, history_of, read_history
from bayes_sr.decisions.in_force import Record
from bayes_sr.model.goal_settings import GoalSettings

NONE = np.nan
COUNTS = pd.DataFrame({"year": range(2000, 2008), "spawners": [5, 5, 9, 31, 10, 19, 20, 99]})
CHANGES = ((2002, (10, 30)), (2005, (20,)))


def stocks(*names):
    return bayes_sr.check(pd.concat([COUNTS.assign(stock=name) for name in names])).stocks


@pytest.mark.parametrize(
    "text",
    [
        "year,goal_lower,goal_upper\n2002,10,30\n2005,20,\n",
        "yr;lb;ub;comment\n2005;20;NA;new\n2002;10;30;old\n",
        "Year,Lower bound,Upper bound\n2002,10,30\n2003,10,30\n2005,20,\n",
    ],
)
def test_a_small_table_gives_each_change(tmp_path, text):
    (tmp_path / "goals.csv").write_text(text)
    history = history_of(stocks("Creek")[0], read_history(tmp_path / "goals.csv"))
    assert history.changes == CHANGES and history.latest == (20,)


@pytest.mark.parametrize(
    "lower", [[NONE, NONE, 10, 10, 10, 20, 20, 20], [NONE, NONE, 10, NONE, NONE, 20, NONE, NONE]]
)
def test_columns_give_the_same_whether_every_year_is_filled_or_only_changes(lower):
    table = COUNTS.assign(goal_lower=lower, goal_upper=np.where(np.equal(lower, 10), 30, NONE))
    (stock,) = bayes_sr.check(table).stocks
    history = history_of(stock, ())
    assert history.changes == CHANGES
    assert Record.of(stock.column("spawners"), *history.by_year(stock.years)) == Record(2, 3, 1)


def test_a_goal_that_was_removed_is_not_in_force():
    goals = read_history(pd.DataFrame({"year": [2002, 2005], "goal_lower": [10, 0]}))
    history = history_of(stocks("Creek")[0], goals)
    assert history.latest is None
    np.testing.assert_equal(history.by_year(np.array([2001, 2004, 2005]))[0], [NONE, 10, NONE])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("year,goal\n2002,10\n", "has the columns year, goal_lower and goal_upper"),
        ("year,lower,maximum\n2002,10,30\n", '"maximum"'),
        ("year,lower,upper\n2002,10,30\n2003,40,30\n", "row 3: the lower bound is above"),
        ("year,lower,upper\n2002,10,30\n2002,15,30\n", "second goal for 2002"),
        ("year,lower,upper\n2002,10,30\n2003,,30\n", "row 3: a goal needs"),
        ("year,lower,upper\n2002,10,30\n2003,-5,30\n", 'row 3, column "lower"'),
        ("year,lower,upper\n2002,10,30\n2003,1O,30\n2004,10,30\n", 'row 3, column "lower"'),
    ],
)
def test_a_bad_history_is_refused_with_its_place(tmp_path, text, words):
    (tmp_path / "goals.csv").write_text(text)
    with pytest.raises(bayes_sr.InputError) as error:
        read_history(tmp_path / "goals.csv")
    assert "goals.csv" in str(error.value) and words in str(error.value)


def test_each_of_several_stocks_gets_only_its_own():
    both, rows = stocks("Upper", "Lower"), {"year": 2002, "goal_lower": [10]}
    goals = read_history(pd.DataFrame({"stock": "upper", **rows}))
    check_history(goals, both)
    assert {s.name: history_of(s, goals).latest for s in both} == {"Upper": (10,), "Lower": None}
    with pytest.raises(bayes_sr.InputError, match="more than one stock"):
        check_history(read_history(pd.DataFrame(rows)), both)
    with pytest.raises(bayes_sr.InputError, match="for no stock here"):
        check_history(goals, stocks("Creek"))


def test_the_options_that_a_report_prints_give_the_same_settings(tmp_path):
    history = pd.DataFrame({"year": [2002, 2005], "lower": [10, 20], "upper": [30, NONE]})
    asked = goal_settings(GoalSettings(), history=history, range=(25, None))
    options, files = as_options(asked)
    assert options == " --range 25 inf --history history.csv"
    (tmp_path / "history.csv").write_text(files["history.csv"])
    again = goal_settings(GoalSettings(), history=tmp_path / "history.csv", range=(25, np.inf))
    assert again == asked == GoalSettings.model_validate_json(asked.model_dump_json())
