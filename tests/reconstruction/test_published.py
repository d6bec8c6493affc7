"""Each table that the published-results page reproduces."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bayes_sr.reconstruction.examples import examples
from bayes_sr.reconstruction.recipe import load
from reports.published import gilhousen, kadowaki, shepard_withler


def test_shepard_and_withlers_table_1():
    table = shepard_withler.table_1()
    assert table.beyond("catch", 0.003) == []
    assert table.beyond("weighted_boats", amount=1) == []
    assert table.beyond("harvest_rate", amount=0.01) == []
    assert table.beyond("instantaneous_rate", amount=0.012) == []
    # A rate that is 0.0075 out, from being rounded twice, moves spawners by 3%.
    assert table.beyond("spawners", 0.03) == []
    assert min(table.beyond("recruits", 0.015)) == 1941
    assert set(table.beyond("recruits", 0.05)) <= set(shepard_withler.OTHER_AGES)
    assert table.computed["recruits_age_5"][1934] == pytest.approx(594, rel=0.01)


def test_shepard_and_withlers_optimum():
    broods = shepard_withler.table_1().computed.dropna(subset="recruits")
    assert (len(broods), sum(broods["recruits"] < broods["spawners"])) == (45, 2)
    assert shepard_withler.optimum(broods)["s_msy"] == pytest.approx(900, rel=0.1)


def test_kadowakis_table_1():
    table = kadowaki.table_1()
    for column in ("escapement", "spawners", "area_4", "ocean_catch", "harvest", "run"):
        assert table.beyond(column, amount=2) == []
    assert table.beyond("harvest_rate", amount=0.005) == []


def test_kadowakis_table_3():
    table = kadowaki.table_3()
    runs = kadowaki.table_1().printed["run"]
    for age in (3, 4):
        off = table.difference(f"recruits_age_{age}").abs()
        assert off.loc[:1973].max() < 2
        # Later shares are printed to two decimals.
        assert (off.to_numpy() < 0.0051 * runs[off.index + age].to_numpy()).all()
    assert list(table.computed["recruits"].dropna().index) == list(range(1956, 1984))


def test_kadowakis_table_4():
    table = kadowaki.table_4()
    assert len(table.printed) == 18
    for column in ("s_msy", "s_msy_lower", "s_msy_upper", "recruits", "msy"):
        assert table.beyond(column, 0.005) == []
    for column in ("ln_alpha", "r_squared", "u_msy"):
        assert table.beyond(column, 0.001, amount=0.005) == []
    assert table.beyond("beta", 0.002, amount=1e-7) == []  # printed cut short to 1e-7


def test_kadowakis_erratum_against_the_printed_columns():
    one = kadowaki.table_1().printed
    ages = pd.read_csv(examples()["kadowaki-1988"].with_name("records.csv"), index_col=0)
    ages = ages.fillna({"age_3": 0.69, "age_4": 0.31})
    recruits = sum((one["run"] * ages[f"age_{age}"]).shift(-age) for age in (3, 4)).dropna()
    spawners = one["spawners"][recruits.index]
    slope, intercept = np.polyfit(spawners, np.log(recruits / spawners), 1)
    line = kadowaki.erratum_alone()
    assert (line.ln_alpha, line.beta) == pytest.approx((intercept, -slope), rel=1e-4)
    assert line.s_msy == pytest.approx(33_454, rel=1e-4)


def test_gilhousens_table_1():
    # The fish packed are rounded to the nearest 5 or 10 thousand, or to three figures.
    assert gilhousen.table_1().beyond("catch", 0.003, amount=2.5) == []
    recipe = gilhousen.workings()["catch"] / 1000
    np.testing.assert_allclose(recipe, gilhousen.table_1().computed["catch"].loc[1892:])


def test_gilhousens_tables_9_and_10():
    for column in ("product", "absolute_efficiency"):
        assert gilhousen.table_9().beyond(column, amount=1e-9) == []
    assert gilhousen.table_10().beyond("efficiency", amount=0.015) == []
    capacity, weight = gilhousen.table_10_totals()
    assert (round(capacity, 4), round(weight, 2)) == (0.8501, 6.09)


def test_gilhousens_worked_examples():
    figures = gilhousen.examples()
    off = [name for name, (a, b) in figures.items() if b != pytest.approx(a, rel=0.005)]
    assert off == ["Capacity implied by 1961's rate"]


def test_gilhousens_table_12():
    table = gilhousen.table_12()
    assert len(table.printed) == 53
    assert table.beyond("least_escapement", 0.03) == [1892]
    misprints = table.computed["least_escapement"][[1892, 1913]].round(-3)
    assert list(misprints) == [1_387_000, 4_361_000]
    assert table.beyond("escapement", 0.04) == [1892, 1893, 1907, 1908, 1909, 1940]


def test_the_derived_curves_are_what_table_12_implies():
    """Not a test of the curves, only of where they are said to come from."""
    rows = gilhousen.table_12().printed.dropna().loc[1895:].drop(1909)
    rows["capacity"] = [
        gilhousen.capacity_for(r.harvest_rate, r.open_hours) for r in rows.itertuples()
    ]
    early, late = (s for s in load(examples()[gilhousen.NAME]).steps if s.method == "interpolate")
    for curve, part in ((early, rows.loc[:1928]), (late, rows.loc[1929:])):
        drawn = np.interp(part["weight"], curve.x, curve.y)
        np.testing.assert_allclose(drawn, part["capacity"], atol=0.01)


def test_gilhousens_table_13():
    table = gilhousen.table_13()
    assert len(table.printed) == 35
    assert table.beyond("escapement", 0.063) == [1934, 1942]


def test_one_command_builds_the_page(tmp_path, monkeypatch):
    script = Path(kadowaki.__file__).parents[1] / "published_results.py"
    monkeypatch.syspath_prepend(script.parent)
    monkeypatch.setattr(sys, "argv", [str(script), "--out", str(tmp_path)])
    runpy.run_path(str(script), run_name="__main__")
    page = (tmp_path / "published-results.html").read_text(encoding="utf-8")
    for text in ("Shepard", "32,575", "Gilhousen", "sharing out", "Wickett"):
        assert text in page
