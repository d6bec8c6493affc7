import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from bayes_sr.decisions.preseason.hindcasts import hindcasts, with_model
from bayes_sr.decisions.preseason.returns import returns_of
from bayes_sr.decisions.preseason.skill import MIDDLE, Skill
from bayes_sr.tables import Stock

AGES = np.array([3, 4, 5])


def simulated(seed=0, years=20, kind="run", holes=0.0):
    """Broods whose ages share their luck, so that siblings foretell each other."""
    rng = np.random.default_rng(seed)
    broods = rng.lognormal(9, 0.8, (years + 5, 1)) * [0.1, 0.5, 0.4]
    broods *= rng.lognormal(0, 0.1, broods.shape) * (rng.random(broods.shape) >= holes)
    spawners = np.where(rng.random(years) < holes, np.nan, rng.lognormal(7, 0.5, years))
    if kind == "run":
        runs = broods[np.arange(years)[:, None] + 5 - AGES, range(3)] + [0, 1e-9, 0]
        columns = {"spawners": spawners, "run": runs.sum(axis=1)}
        shares = runs / runs.sum(axis=1, keepdims=True)
        columns |= {f"age_{age}": share for age, share in zip(AGES, shares.T, strict=True)}
    else:
        back = np.where(np.arange(years)[:, None] + AGES < years, broods[5:], np.nan)
        columns = {"spawners": spawners, "recruits": back.sum(axis=1)}
        if kind == "aged brood":
            columns |= {f"recruits_age_{age}": x for age, x in zip(AGES, back.T, strict=True)}
    frame = pd.DataFrame(columns, index=1980 + np.arange(years))
    return Stock("chinook", "Test", "", kind.split()[-1], frame)


def changed(stock, frame):
    return Stock(stock.species, stock.name, "", stock.kind, frame, stock.step)


def every_track(made):
    for age, tracks in {None: made.total, **made.ages}.items():
        yield from (((age, method), track) for method, track in tracks.items())


@settings(max_examples=15)
@given(
    st.integers(0, 999), st.sampled_from(["run", "brood", "aged brood"]), st.integers(1989, 1994)
)
def test_nothing_from_a_year_on_can_move_its_hindcast(seed, kind, year):
    stock = simulated(seed, kind=kind, holes=0.1)
    frame, rng = stock.frame.copy(), np.random.default_rng(seed)
    for name in frame:
        # A brood's own spawners come before its recruits, and its ages come in their years.
        known = frame.index + (int(name[-1]) if name.startswith("recruits_age") else 0)
        later = known > year if (name, kind) == ("spawners", "brood") else known >= year
        frame.loc[later, name] *= rng.lognormal(0, 1, later.sum())
    one, other = (hindcasts(returns_of(x)) for x in (stock, changed(stock, frame)))
    before, moved = one.returns.years <= year, dict(every_track(other))
    for key, track in every_track(one):
        np.testing.assert_allclose(moved[key].quantiles[:, before], track.quantiles[:, before])
    assert not np.allclose(*(x.total["naive"].median[0, -1] for x in (one, other)))


def test_a_hindcast_is_the_forecast_that_the_shorter_table_gives():
    stock = simulated()
    whole, short = (hindcasts(returns_of(x)) for x in (stock, changed(stock, stock.frame[:-3])))
    for (_, then), (_, now) in zip(every_track(whole), every_track(short), strict=True):
        assert short.now(now.quantiles)[0] == pytest.approx(then.quantiles[0, -4])


@pytest.mark.parametrize("kind", ["run", "brood", "aged brood"])
def test_forecasts_scale_with_the_unit_zeros_and_all(kind):
    stock = simulated(1, kind=kind, holes=0.1)
    frame = stock.frame * [1 if name.startswith("age") else 1000 for name in stock.frame]
    one, other = (hindcasts(returns_of(x)) for x in (stock, changed(stock, frame)))
    for (_, few), (_, many) in zip(every_track(one), every_track(other), strict=True):
        np.testing.assert_allclose(many.quantiles, 1000 * few.quantiles, rtol=1e-6)


def test_weights_are_inverse_maape_within_each_age_and_the_ages_add_up():
    made = hindcasts(returns_of(simulated(years=30)), window=5, members=("sibling", "naive"))
    tracks = [made.ages[5][name] for name in ("sibling", "naive")]
    maape = [np.arctan(abs(x.median[0] / x.observed - 1))[-6:-1].mean() for x in tracks]
    expected = np.average([x.median[0, -1] for x in tracks], weights=1 / np.array(maape))
    assert made.ages[5]["ensemble"].median[0, -1] == pytest.approx(expected)
    assert tracks[0].weight[0, -1] > 0.7
    for method in ("ensemble", "sibling"):
        ages = [track.median[0, -1] for *_, track in made.by_age(method)]
        assert made.total[method].median[0, -1] == pytest.approx(sum(ages))
    assert [used for _, used, _ in made.by_age("sibling")] == ["naive", "sibling", "sibling"]


def test_the_ensembles_intervals_hold_four_in_five_simulated_broods():
    tracks = [
        hindcasts(returns_of(simulated(seed, 45, "brood"))).total["ensemble"] for seed in range(15)
    ]
    skills = [Skill.of(track.quantiles[0], track.observed) for track in tracks]
    # 480 intervals have a standard error of under 2%.
    assert np.mean([skill.coverage for skill in skills]) == pytest.approx(0.8, abs=0.05)


def test_the_model_has_a_third_until_its_hindcasts_earn_more():
    simple = hindcasts(returns_of(simulated()))
    ours = 5000 * np.exp(np.linspace(-1, 1, 7))
    made = with_model(simple, {(1999, 2000): ours}, member=True)
    theirs = simple.total["ensemble"].quantiles[0]
    blend = made.total["ensemble"].quantiles[0]
    assert blend[-1] == pytest.approx(ours ** (1 / 3) * theirs[-1] ** (2 / 3))
    np.testing.assert_allclose(blend[:-1], theirs[:-1])
    assert sum(x["ensemble"].median[0, -1] for x in made.ages.values()) == pytest.approx(
        blend[-1, MIDDLE]
    )

    runs = dict(zip(simple.returns.years, simple.returns.total, strict=True))
    close = {(year - 1, year): 1.01 * runs[year] * ours / 5000 for year in range(1995, 2000)}
    earned = (
        with_model(simple, close | {(1999, 2000): ours}, member=True).total["model"].weight[0, -1]
    )
    odds = Skill.of(theirs, simple.returns.total, 5).maape / np.arctan(0.01) / 2
    assert earned == pytest.approx(odds / (1 + odds))
    beside = with_model(simple, {(1999, 2000): ours}, member=False)
    assert beside.total["ensemble"] is simple.total["ensemble"]


def test_runs_of_zero_are_forecast_as_next_to_none():
    stock = simulated(kind="brood", years=30)
    stock.frame.loc[2000:2004, "recruits"] = 0
    made = hindcasts(returns_of(stock))
    stand_ins = stock.frame["recruits"].expanding().mean().loc[2000:2004] / 1000
    assert made.now(made.total["naive"].median)[0] == pytest.approx(stats.gmean(stand_ins))


def test_a_brood_tables_placeholders_are_not_returns():
    stock = simulated(kind="aged brood")
    padded = stock.frame.fillna({f"recruits_age_{age}": 0 for age in AGES})
    one, other = (returns_of(x) for x in (stock, changed(stock, padded)))
    assert one.years[one.wanted].tolist() == other.years[other.wanted].tolist() == [2000]
    np.testing.assert_array_equal(one.total, other.total)


@pytest.mark.parametrize(
    ("years", "shares", "why"),
    [
        ([1999], np.nan, "1999 has no age"),
        (slice(1980, 1993), np.nan, "Fewer"),
        (slice(None), 1, "same"),
    ],
)
def test_a_run_with_no_use_for_its_ages_is_forecast_whole(years, shares, why):
    stock = simulated()
    stock.frame.loc[years, [f"age_{age}" for age in AGES]] = shares
    made = hindcasts(returns_of(stock))
    assert why in made.returns.note
    assert (made.ages, made.gives("sibling"), made.gives("ensemble")) == ({}, False, True)


def test_a_freak_sibling_cannot_carry_a_forecast_past_ten_times_the_record():
    stock = simulated(kind="aged brood")
    stock.frame.loc[1996, "recruits_age_3"] *= 1e6
    track = hindcasts(returns_of(stock)).ages[4]["sibling"]
    assert track.median[0, -1] == pytest.approx(10 * np.nanmax(track.observed))


def test_broods_split_by_assumed_shares_do_not_make_siblings_look_infallible():
    stock = simulated(kind="aged brood")
    for age, share in zip(AGES, (0.1, 0.5, 0.4), strict=True):
        stock.frame[f"recruits_age_{age}"] = (share * stock.frame["recruits"]).round()
    returns = returns_of(stock)
    assert (returns.quantity, returns.by_age) == ("recruits", False)
    assert "same shares" in returns.note
