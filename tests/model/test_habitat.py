"""Priors from habitat, against the figures of Parken et al. (2006) and the Skeena's lake caps."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_sr
from bayes_sr.model.build import lay_out
from bayes_sr.model.habitat import REGRESSIONS
from bayes_sr.model.spec import load_spec
from bayes_sr.model.tailoring import with_habitat_notes

BROODS = pd.DataFrame(
    {
        "brood_year": range(2000, 2008),
        "spawners": [900, 2500, 1800, 3300, 4100, 1300, 700, 3000],
        "recruits": [2400, 5200, 3100, 4400, 3900, 4800, 1500, 5100],
    }
)
NICOLA = {"species": "Chinook", "watershed_km2": 7211, "life_history": "stream"}


def laid_out(columns, model="ricker-robust", **changes):
    """The first stock's priors, and what is said of its habitat."""
    frame = columns if isinstance(columns, pd.DataFrame) else BROODS.assign(**columns)
    spec, table = load_spec(model).changed(**changes), bayes_sr.check(frame)
    notes = with_habitat_notes(table, [spec]).notes[len(table.notes) :]
    return lay_out(table.stocks, spec).priors[0], " ".join(note.text for note in notes)


@pytest.mark.parametrize(
    ("kind", "km2", "s_msy", "s_rep"),
    [
        ("stream", 7211, 10_000, 26_000),  # Nicola
        ("stream", 16_615, 17_900, 46_400),  # Nass
        ("ocean", 2856, 13_900, 38_900),  # Lower Shuswap
        ("ocean", 13_494, 57_600, 152_000),  # South Thompson
    ],
)
def test_the_regressions_give_the_published_estimates(kind, km2, s_msy, s_rep):
    fitted = REGRESSIONS[kind]
    assert fitted.estimate(fitted.s_msy, km2) == pytest.approx(s_msy, rel=0.02)
    assert fitted.estimate(fitted.s_rep, km2) == pytest.approx(s_rep, rel=0.02)


def test_the_prior_agrees_with_the_published_srep_and_is_no_narrower():
    stream = REGRESSIONS["stream"]
    s_rep, log_sd = stream.predict(stream.s_rep, 7211)
    assert log_sd == pytest.approx(0.52, abs=0.005)
    priors, said = laid_out(NICOLA)
    ln_alpha = (0.5 - 10_000 / 26_000) / 0.07
    assert priors["s_max"].median == pytest.approx(s_rep / ln_alpha, rel=0.1)
    assert log_sd < priors["s_max"].log_sd < 1.5 * log_sd
    assert "from habitat: a watershed of 7,211 km² (stream-type)" in said


def test_a_lake_caps_capacity_as_published_for_meziadin():
    prior = laid_out({"lake_s_max": 175_032})[0]["s_max"]
    assert (prior.family, prior.lower, prior.upper) == ("flat", None, 262_548)
    assert laid_out({"lake_s_max": 1000}, habitat={"lake_cap": 3})[0]["s_max"].upper == 3000
    prior = laid_out({"lake_s_max": 1000}, habitat={"lake_prior": "lognormal"})[0]["s_max"]
    assert (prior.family, prior.median, prior.log_sd) == ("lognormal", 1000, 0.3)


def test_the_model_file_gives_the_same_prior_as_the_columns_and_overrules_them():
    wanted = laid_out(NICOLA)[0]
    sizes = {"watershed_km2": 7211, "life_history": "stream"}
    assert laid_out({}, habitat=sizes)[0] == wanted
    other = {"stock": "Nicola", "watershed_km2": 50, "life_history": "ocean"}
    assert laid_out(other, stocks={"nicola": sizes})[0] == wanted


@settings(max_examples=15)
@given(st.floats(10, 1e5))
def test_with_no_life_history_the_prior_is_as_wide_as_an_even_mixture_of_both(km2):
    stock = bayes_sr.check(BROODS).stocks[0]
    spec = load_spec({"habitat": {"watershed_km2": km2}})
    median, log_sd = spec.habitat_of(stock).s_max
    rng = np.random.default_rng(0)
    each = (r.predict(r.s_max, km2) for r in REGRESSIONS.values())
    logs = np.log([rng.lognormal(np.log(m), sd, 20_000) for m, sd in each])
    assert (np.log(median), log_sd) == pytest.approx((logs.mean(), logs.std()), abs=0.02)


@pytest.mark.parametrize("curve", ["beverton-holt", "hockey-stick"])
def test_other_curves_get_the_same_equilibrium_from_habitat(curve):
    ricker, other = (laid_out(NICOLA, name)[0]["s_max"].median for name in ("ricker", curve))
    equilibrium = other * (np.expm1(1.5) if curve == "beverton-holt" else np.exp(1.5))
    assert equilibrium == pytest.approx(1.5 * ricker)


@pytest.mark.parametrize(
    ("columns", "model", "changes", "words"),
    [
        (NICOLA | {"species": "coho"}, "ricker-robust", {}, "regression is for Chinook"),
        ({"stock": "Skeena coho", "watershed_km2": 90}, "ricker", {}, "is for Chinook"),
        (NICOLA, "adfg", {}, 'set habitat.use to "watershed"'),
        (NICOLA, "power", {}, "has no capacity"),
        (NICOLA, "ricker", {"habitat": {"use": "none"}}, "Remove that key"),
    ],
)
def test_habitat_that_is_not_used_changes_nothing_and_says_why(columns, model, changes, words):
    priors, said = laid_out(columns, model, **changes)
    assert priors == laid_out({}, model)[0]
    assert "is not used" in said and words in said


def test_asking_for_habitat_overrules_a_prior_in_fish_on_either_twin():
    priors, _ = laid_out(NICOLA, "adfg", habitat={"use": "watershed"})
    assert priors["s_max"] == laid_out(NICOLA)[0]["s_max"] and "beta" not in priors


def test_what_is_assumed_or_extrapolated_is_said():
    said = laid_out({"watershed_km2": 721_100})[1]
    assert "to be Chinook" in said and "life_history" in said and "outside them" in said


def test_capacity_is_pooled_unasked_only_where_nothing_is_published():
    def said(species, stocks):
        frames = [
            BROODS.assign(species=species, stock=f"s{n}", watershed_km2=200 * (n + 1))
            for n in range(stocks)
        ]
        return laid_out(pd.concat(frames), "hierarchical", pooling={"capacity": "auto"})[1]

    assert said("coho", 4).count("pooled with other stocks'") == 4
    assert said("coho", 3).count("is not used") == 3
    assert said("Chinook", 4).count("prior on capacity is from habitat") == 4


@pytest.mark.parametrize("kind", REGRESSIONS)
def test_simulated_areas_scatter_about_the_regression(kind):
    model = {"habitat": {"use": "watershed", "life_history": kind}}
    table = bayes_sr.simulate(model, kind="brood", years=4, stocks=300).table
    line = REGRESSIONS[kind].s_max
    residual = np.log(50_000) - line.intercept - line.slope * np.log(table.watershed_km2[::4])
    assert abs(residual.mean()) < 0.12
    assert residual.var() == pytest.approx(line.variance, rel=0.25)
    assert (table.ocean_type == (kind == "ocean")).all()
