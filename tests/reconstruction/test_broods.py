import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr import InputError
from bayes_sr.tables import read_table

RUNS = {
    "s": [100, 200, 300, 400, 500, 600],
    "a2": [1, 3, 30, None, 10, 0],
    "a3": [1, 1, 10, None, 30, 40],
}
SAMPLED = {"sampled": {"2": "a2", "3": "a3"}}


def test_unsampled_years_are_filled_in_the_broods_alone(follow):
    made = follow(RUNS, ages=SAMPLED)
    young = (0.5 + 0.75 + 0.75 + 0.25 + 0) / 5
    expected = [225 + 400 * (1 - young), 400 * young + 375, 125 + 600, np.nan, np.nan, np.nan]
    np.testing.assert_allclose(made.broods["recruits"], expected)
    assert list(made.broods["ages_filled"]) == [1, 1, 0, 0, 0, 0]
    assert np.isnan(read_table(made.table).stocks[0].age_shares[3]).all()
    np.testing.assert_array_equal(made.table["age_sample"], [2, 4, 40, np.nan, 40, 40])


def test_a_deleted_row_is_a_gap_and_does_not_shift_the_years(follow):
    made = follow({"year": [2004, 2000, 2001, 2003], "s": [5, 1, 2, 4]}, ages={"assumed": {"2": 1}})
    np.testing.assert_array_equal(made.broods["recruits"], [np.nan, 4, np.nan, np.nan])
    assert list(made.table["age_2"]) == [1] * 4


def test_assumed_shares_are_never_written_as_samples(follow):
    made = follow(RUNS, ages={"assumed": {"2": {"range": [0.2, 0.4]}, "3": "rest"}})
    assert list(made.table) == ["year", "spawners", "harvest"]
    assert made.broods["recruits"][0] == pytest.approx(0.3 * 300 + 0.7 * 400)
    assert made.broods["recruits_bias_ages_assumed_2"][0] < 0
    with pytest.raises(InputError, match='under "assumed"'):
        follow(RUNS, ages={"sampled": {"2": 0.3, "3": 0.7}})


def test_stocks_keep_their_own_ages(follow):
    records = {"stock": list("aaaabbbb"), "year": [2000, 2001, 2002, 2003] * 2, "s": range(1, 9)}
    made = follow(records | {"a2": [1] * 4 + [0] * 4, "a3": [0] * 4 + [1] * 4}, ages=SAMPLED)
    np.testing.assert_array_equal(made.broods["recruits"], [3, 4, np.nan, np.nan, 8, *[np.nan] * 3])


def test_a_run_table_gives_the_same_broods_as_its_recipe():
    from_recipe = bayes_sr.reconstruct("kadowaki-1988")
    direct = bayes_sr.reconstruct(from_recipe.table).broods
    columns = ["brood_year", "spawners", "recruits", "recruits_age_3", "ages_filled"]
    pd.testing.assert_frame_equal(direct[columns], from_recipe.broods[columns], check_dtype=False)
    assert not direct.filter(like="bias").columns.size


def test_the_error_in_recruits_matches_a_simulation(follow):
    table = {"spawners": "s", "harvest": 300, "spawners_cv": 0.3, "harvest_cv": 0.1}
    made, random = follow(RUNS, ages=SAMPLED, table=table).broods, np.random.default_rng(0)

    def run(spawners):
        return random.normal([spawners, 300], [0.3 * spawners, 30], (100_000, 2)).sum(axis=1)

    recruits = 0.25 * run(500) + run(600)
    assert made["recruits_cv"][2] == pytest.approx(recruits.std() / recruits.mean(), rel=0.01)
    young = [0.5, 0.75, 0.75, 0.25, 0]
    recruits = random.normal(0.45, np.std(young, ddof=1), 100_000) * run(400) + 0.75 * run(500)
    assert made["recruits_cv"][1] == pytest.approx(recruits.std() / recruits.mean(), rel=0.02)
