import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.support.shipped import DATA
from benchmarks import five_species


@pytest.fixture(scope="module")
def truth():
    return pd.read_csv(DATA / "five-species-truth.csv")


def test_the_shipped_files_are_what_the_script_makes(truth):
    shipped = pd.read_csv(DATA / "five-species.csv"), truth
    for made, stored in zip(five_species.simulate(), shipped, strict=True):
        pd.testing.assert_frame_equal(made, stored, check_dtype=False)


def test_the_table_is_five_species_and_says_that_it_is_simulated(truth):
    stocks = bayes_sr.check("five-species").stocks
    assert len({stock.species for stock in stocks}) == 5
    assert all("simulated" in stock.name for stock in stocks)
    broods = {(stock.species, stock.name): len(stock.years) for stock in stocks}
    assert broods == truth.set_index(["species", "stock"]).broods.to_dict()


def test_the_truth_is_wongs(truth):
    skeena = truth.set_index(["species", "stock"]).loc["sockeye", "Skeena (simulated)"]
    assert skeena.s_msy_uncorrected == pytest.approx(743_000, rel=0.005)  # his Table 22
    variance = skeena.sigma**2 / (1 - skeena.phi**2) + skeena.year_effect_sd**2
    np.testing.assert_allclose([skeena.ln_alpha, skeena.beta, variance], [1.012, 5.9e-7, 0.292])


@pytest.mark.validate
def test_pooling_brings_the_goals_of_the_shipped_short_series_nearer_the_truth(truth):
    table = pd.read_csv(DATA / "five-species.csv")
    short = five_species.summary(five_species.errors(table, truth, {}))
    print(short)
    assert list(short.stocks) == [52, 52]
    assert short.mean_error["pooled"] < short.mean_error["separate"]


@pytest.mark.validate
def test_and_on_average_over_other_such_tables():
    short = five_species.summary(five_species.repeated(4))
    print(short)
    assert short.mean_error["pooled"] < short.mean_error["separate"]
