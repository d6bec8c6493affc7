from types import SimpleNamespace

import numpy as np
import pandas as pd

from bayes_sr.reporting.across_figures import correlation
from bayes_sr.reporting.style import image


def matrix_of(count):
    """Simulated: each of four species shares half its variance."""
    rng, species = np.random.default_rng(0), np.arange(count) * 4 // count
    departures = rng.normal(size=(30, 4))[:, species] + rng.normal(size=(30, count))
    matrix = pd.DataFrame(departures).add_prefix("Stock ").corr()
    stocks = [
        SimpleNamespace(stock=SimpleNamespace(label=label), member=SimpleNamespace(species=name))
        for label, name in zip(matrix, species.astype(str), strict=True)
    ]
    return correlation(stocks, SimpleNamespace(correlation=matrix, leftover=matrix))


def test_the_correlation_figure_does_not_grow_as_the_square_of_many_stocks():
    few, many = (len(image(matrix_of(count), "svg")) for count in (800, 1600))
    assert many < 2 * few
