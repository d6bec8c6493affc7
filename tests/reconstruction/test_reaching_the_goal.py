"""From a recipe, through the state-space fit, to the posterior."""

import numpy as np
import pytest

import bayes_sr
from bayes_sr.reconstruction.examples import examples
from bayes_sr.support.settings import read_toml


def coho(ocean_rate):
    path = examples()["kadowaki-1988"]
    recipe = read_toml(path) | {"records": path.with_name("records.csv"), "scenarios": []}
    recipe["assumptions"] |= {"ocean_rate": ocean_rate, "area_4_share": 0.45}
    recipe["table"] |= {"spawners_cv": 0.1, "harvest_cv": 0.1}
    return bayes_sr.reconstruct(recipe).table


@pytest.mark.validate
def test_a_shared_ocean_rate_widens_the_posterior_and_yearly_noise_averages_out():
    doubt = {"range": [0.05, 0.55]}
    tables = {"known": coho(0.3), "shared": coho(doubt), "yearly": coho(doubt | {"yearly": True})}
    variance = {}
    for name, table in tables.items():
        draws = bayes_sr.fit(table).posterior
        # ln(R/S) at the mean escapement, where doubt about the slope plays no part.
        variance[name] = float((draws["ln_alpha"] - draws["beta"] * table["spawners"].mean()).var())
    # Recruits scale as 1 / (1 − rate), so that level gains the whole variance of ln(1 − rate).
    expected = np.log1p(-np.linspace(0.05, 0.55, 1001)).var()
    assert variance["shared"] - variance["known"] == pytest.approx(expected, rel=0.35)
    assert variance["yearly"] - variance["known"] < 0.3 * expected


@pytest.mark.validate
def test_counts_that_rest_on_an_assumption_do_not_seem_to_measure_it():
    bias = bayes_sr.fit(bayes_sr.reconstruct("kadowaki-1988").table).posterior["bias"]
    assert (abs(bias.mean(["chain", "draw"])) < 0.5).all()
    assert (bias.std(["chain", "draw"]) > 0.85).all()
