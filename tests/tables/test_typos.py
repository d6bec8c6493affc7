"""Likely typos and placeholders are named, and left as they are."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import settings as tuned
from hypothesis import strategies as st

import bayes_sr
from bayes_sr import InputError

YEARS = np.arange(1980, 2012)
TYPO = ("Check for a typo", "placeholder", "change of unit", "hardly possible")


def simulated(kind, cycle=(1, 1, 1, 1)):
    """Simulated counts. `cycle` multiplies each of the four lines."""
    rng, size = np.random.default_rng(0), np.resize(cycle, len(YEARS))
    spawners = size * rng.lognormal(8.5, 0.5, len(YEARS))
    other = spawners * rng.lognormal(0.8, 0.5, len(YEARS))
    more = {
        "recruits": {"recruits": other},
        "harvest": {"harvest": other, "age_4": 1},
        "run": {"run": spawners + other, "age_4": 1},
    }
    return pd.DataFrame({"year": YEARS, "spawners": spawners, **more[kind]}).round()


def doubts(table):
    return [str(n) for n in table.notes if n.level == "warning" and any(w in n.text for w in TYPO)]


@pytest.mark.parametrize(
    ("kind", "key", "factor", "zeros"),
    [
        ("recruits", "spawners", 100, "extra"),
        ("recruits", "recruits", 100, "extra"),
        ("harvest", "spawners", 100, "extra"),
        ("harvest", "harvest", 100, "extra"),
        ("run", "run", 100, "extra"),
        ("recruits", "spawners", 0.001, "lost"),
        ("recruits", "recruits", 0.001, "lost"),
    ],
)
def test_a_slip_in_any_year_is_named_alone_and_left(read, kind, key, factor, zeros):
    for row, year in enumerate(YEARS):
        frame = simulated(kind)
        frame.loc[row, key] *= factor
        table = read(frame.iloc[::-1].to_csv(index=False))
        (text,) = [text for text in doubts(table) if "hardly possible" not in text]
        assert f'In {year} (row {len(YEARS) + 1 - row}, column "{key}")' in text
        assert f"{zeros} zeros" in text and "empty it" in text
        np.testing.assert_allclose(table.frame[key], frame[key])


@pytest.mark.parametrize("kind", ["recruits", "harvest", "run"])
def test_a_cycle_is_no_slip_but_a_slip_in_its_off_year_is_seen(kind):
    frame = simulated(kind, cycle=(300, 10, 0.1, 0.1))
    assert not doubts(bayes_sr.check(frame))
    frame.loc[14, kind] *= 100  # still far below the dominant line
    assert "In 1994" in doubts(bayes_sr.check(frame))[0]


@pytest.mark.parametrize(
    ("cell", "value"), [("9999", 9999), ('"999,999"', 999_999), ("-99", np.nan), ("-9999", np.nan)]
)
def test_a_placeholder_is_named(read, cell, value):
    table = read("year,S,R", "1990,8000,9000", f"1991,{cell},9500", f"1992,{cell},9100")
    (text,) = doubts(table)
    assert text.startswith('In 1991 (row 3, column "S")') and "also row 4" in text
    np.testing.assert_equal(table.frame["spawners"][1], value)


@pytest.mark.parametrize("cell", ["-1", "-9", "-9999999"])
def test_another_negative_placeholder_is_refused_with_its_remedy(read, cell):
    with pytest.raises(InputError, match=r"row 3.* looks like a placeholder.\nEmpty the cell"):
        read("year,S,R", "1990,8000,9000", f"1991,{cell},9500")


def test_a_change_of_unit_is_named_once():
    frame = simulated("recruits")
    frame.loc[20:, "spawners"] *= 1000
    (text,) = doubts(bayes_sr.check(frame.drop(columns="recruits")))
    assert text.startswith("From 2000") and "change of unit" in text


@pytest.mark.filterwarnings("error")
@tuned(max_examples=50)
@given(st.lists(st.tuples(*[st.sampled_from([0, np.nan, 3, 500, 8e6])] * 2), max_size=12))
def test_zeros_and_gaps_are_never_slips_and_the_unit_does_not_matter(rows):
    frame = pd.DataFrame([(700, 900), *rows], columns=["spawners", "recruits"])
    frame.insert(0, "year", 1990 + frame.index)
    plain, scaled = (
        [text.split(" (")[0] for text in doubts(bayes_sr.check(frame * [1, unit, unit]))]
        for unit in (1, 1024)
    )
    assert plain == scaled
    empty = frame["year"][~(frame[["spawners", "recruits"]] > 0).any(axis=1)]
    assert not {f"In {year}" for year in empty} & set(plain)


def test_fit_warns_in_the_terminal(command, tmp_path):
    frame = simulated("recruits")
    frame.loc[5, "spawners"] *= 100
    frame.to_csv(tmp_path / "t.csv", index=False)
    (tmp_path / "m.toml").write_text("[sampler]\ndraws = 20\ntune = 50\nretries = 0\n")
    ran = command("fit", tmp_path / "t.csv", "--model", tmp_path / "m.toml", "--out", tmp_path)
    assert "Warning: In 1985 (row 7" in ran.err


def test_real_cyclic_stocks_are_not_doubted(outside):
    path = outside / "agency/data/fraser-cyclic.csv"
    for header in ("total_spawners", "effective_spawners"):
        assert not doubts(bayes_sr.check(path, columns={"spawners": header}))
