import numpy as np
import pandas as pd
import pytest

from bayes_sr.tables import read_table
from bayes_sr.tables.broods import brood_table, pairs

RUNS = pd.DataFrame(
    {
        "year": range(2000, 2008),
        "spawners": [10, 20, 30, 40, 50, 60, 70, 80],
        "harvest": [90, 80, 70, 60, 150, 240, 330, 420],
        "age_3": [0.5, 0.7, 0.9, 0.7, np.nan, 0.6, 0.8, 0.7],
        "age_4": [0.5, 0.3, 0.1, 0.3, np.nan, 0.4, 0.2, 0.3],
    }
)


def test_returns_go_to_their_brood_and_filled_ages_are_marked():
    broods = brood_table(read_table(RUNS).stocks[0])
    expected = [70 + 60, 140 + 120, 180 + 80, 320 + 150, *[np.nan] * 4]
    assert broods["recruits"].tolist() == pytest.approx(expected, nan_ok=True)
    assert broods["ages_filled"].tolist() == [True, True, *[False] * 6]
    assert broods.loc[4, "recruits_age_3"] == pytest.approx(350)


def test_a_missing_year_takes_out_every_brood_that_returned_in_it():
    assert pairs(read_table(RUNS.drop(index=5)).stocks[0])["brood_year"].tolist() == [2000, 2003]


def test_a_pink_line_returns_two_years_later():
    runs = pd.DataFrame(
        {"year": [2001, 2003, 2005], "spawners": [1, 2, 3], "harvest": 10, "age_2": 1}
    )
    assert pairs(read_table(runs).stocks[0])["recruits"].tolist() == [12, 13]
