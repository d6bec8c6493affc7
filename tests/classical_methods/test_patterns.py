import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bayes_sr.classical_methods.patterns import autocorrelation, correlations, rank_tests


def test_autocorrelation_does_not_reach_across_a_gap():
    years = np.array([year for year in range(40) if year % 3])
    residuals = pd.Series(np.random.default_rng(0).normal(size=len(years)), years)
    known = stats.pearsonr(residuals[years % 3 == 1], residuals[years % 3 == 2])
    expected = (known.statistic, *known.confidence_interval())
    assert autocorrelation(residuals, 1) == pytest.approx(expected, abs=1e-4)


def test_stocks_are_correlated_over_the_years_they_share():
    a, b, c = np.random.default_rng(1).normal(size=(3, 20))
    found = correlations(
        {
            ("pink", "A"): pd.Series(a, range(20)),
            ("chum", "A"): pd.Series(b, range(5, 25)),
            ("chum", "C"): pd.Series(c, range(22, 42)),
        }
    )
    assert found.iloc[:, :5].to_numpy().tolist() == [["pink", "A", "chum", "A", 15]]
    assert found.loc[0, ["r", "p"]].tolist() == pytest.approx(list(stats.pearsonr(a[5:], b[:15])))


def test_the_rank_test_is_exact_for_few_stocks():
    found = rank_tests({"coho": [4, 5, 6], "chum": [1, 2, 3], "pink": [9]})
    assert len(found) == 1
    # One of the 20 ways to pick three of six puts them all on top.
    assert found.loc[0, ["z", "p"]].tolist() == pytest.approx([4.5 / np.sqrt(5.25), 2 / 20])
