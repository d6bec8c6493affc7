"""A zero is a count under a detection limit, and a brood at sea says nothing of capacity."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from bayes_sr.inference.native.cache import kernel_for
from bayes_sr.inference.native.kernel import Density, split
from bayes_sr.model.build import lay_out
from bayes_sr.model.counting import detection_limit
from bayes_sr.model.spec import load_spec
from bayes_sr.tables import read_table

SD = np.sqrt(np.log1p(0.15**2))


def broods(**changes):
    columns = {
        "brood_year": np.arange(2000, 2006),
        "spawners": [900, 2500, 4100, 1300, 700, 3000],
        "recruits": [2400, 5200, 3900, 4800, 1500, 2000],
    }
    return pd.DataFrame(columns | changes)


def density_of(frame, model):
    layout = lay_out(read_table(frame).stocks, load_spec(model))
    return Density(kernel_for(layout), layout)


def test_a_zero_has_the_likelihood_of_a_censored_count():
    """Against the same table with that count missing, at the same true numbers of fish."""
    model = {"observation": {"detection_limit": 200}}
    zero, gap = (
        density_of(broods(recruits=[2400, 5200, 3900, 4800, 1500, last]), model)
        for last in (0, np.nan)
    )
    where = split(np.arange(zero.size), zero.free)

    def at(density, parameters, ln_recruits, shortfall=0.0):
        """The density over parameters and ln recruits, which are linear in their coordinates."""
        own = split(np.arange(density.size), density.free)
        point = np.zeros(density.size)
        point[own.get("zero_z", [])] = shortfall
        moved = np.r_[own["ln_alpha_z"], own["residual_z"]]
        points = np.vstack([point, point + np.eye(density.size)[moved]])
        states = density.expand(points)
        values = np.c_[states["ln_alpha"], np.log(states["recruits"])]
        slopes = values[1:] - values[0]
        point[moved] = np.linalg.solve(slopes.T, np.r_[parameters, ln_recruits] - values[0])
        return density.with_gradient(point)[0][0] - np.linalg.slogdet(slopes)[1]

    assert len(where["zero_z"]) == 1
    gaps = []
    for last in (9, 20, 150, 200, 260):
        true = np.log([2400, 5200, 3900, 4800, 1500, last])
        z = np.linspace(-20, 20, 801)
        ratio = np.exp([at(zero, 1.0, true, each) - at(gap, 1.0, true) for each in z])
        expected = np.log(np.diff(stats.norm.cdf(np.log([10, 200]), np.log(last), SD)).item())
        gaps.append(np.log(integrate.trapezoid(ratio, z)) - expected)
    assert np.ptp(gaps) < 1e-3


@pytest.mark.parametrize(
    ("counts", "limit"),
    [([0, 2000, 4000, 9000, np.nan], 200), ([0, 3, 400, 900], 3), ([0, np.nan], np.nan)],
)
def test_the_detection_limit(counts, limit):
    assert detection_limit(np.array(counts)) == pytest.approx(limit, nan_ok=True)


@given(st.lists(st.integers(0, 10**6), min_size=1).filter(any), st.floats(1e-3, 1e3))
def test_the_limit_scales_with_the_unit_and_is_under_every_count(counts, unit):
    counts = np.array(counts, float)
    assert detection_limit(unit * counts) == pytest.approx(unit * detection_limit(counts))
    assert 0 < detection_limit(counts) <= counts[counts > 0].min()


@pytest.mark.parametrize("column", ["spawners", "recruits", "survey"])
def test_each_series_takes_zeros(column):
    frame = broods(survey=[90, 260, 380, 140, 60, 310])
    frame.loc[[1, 4], column] = 0
    density = density_of(frame, {"observation": {"indices": [{"column": "survey"}]}})
    assert density.free["zero_z"] == (2,)
    assert all(np.isfinite(part).all() for part in density.with_gradient(np.zeros(density.size)))


def test_a_relative_capacity_prior_counts_only_broods_that_have_returned():
    prior = {"family": "lognormal", "median": 0.5, "log_sd": 1, "times": "stock-size"}
    spec = load_spec({"priors": {"s_max": prior}})
    frame = broods(spawners=[900, 2500, 4100, 1300, 700, 90_000])
    frame.loc[5, "recruits"] = np.nan
    assert lay_out(read_table(frame).stocks, spec).priors[0]["s_max"].median == pytest.approx(
        0.5 * np.sqrt(4100 * 3900)
    )
    runs = frame.drop(columns="recruits").rename(columns={"brood_year": "year"})
    # Every run is 100,000. Of the fourth brood, only age 2 is back.
    runs = runs.assign(spawners=[900, 2500, 4100, 50_000, 700, 90_000], age_2=0.1, age_3=0.9)
    runs["harvest"] = 100_000 - runs["spawners"]
    assert lay_out(read_table(runs).stocks, spec).priors[0]["s_max"].median == pytest.approx(
        0.5 * np.sqrt(4100 * 100_000)
    )
