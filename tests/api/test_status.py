import inspect
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr import InputError
from bayes_sr.api.status import TABLES, statuses
from bayes_sr.assessment.status_settings import COLUMNS
from bayes_sr.decisions.rapid_status.history import history
from bayes_sr.decisions.rapid_status.settings import Settings
from bayes_sr.tables import Stock

STATUSES = ["red", "amber", "green", "data_deficient"]


@pytest.fixture(scope="module")
def published(outside):
    """DFO's worked examples, and each case's settings."""
    cases, settings = (
        pd.read_csv(outside / f"agency/data/wsp-{x}.csv") for x in ("cases", "settings")
    )
    cases["status"] = cases["status"].str.replace("_", " ")
    cases["confidence"] = cases["confidence"].replace("moderate", "medium")
    return cases, settings


def assert_published(found, cases):
    both = cases.dropna(subset="node").merge(found, on=["case", "year"], suffixes=("", "_ours"))
    assert len(both) == 144
    for name in ("node", "status", "confidence"):
        assert both[name].fillna("").tolist() == both[f"{name}_ours"].fillna("").tolist()
    np.testing.assert_allclose(both["generation_mean_ours"], both["generation_mean"], atol=0.006)
    random = both["case"] == 4  # DFO fills its zeros with random numbers
    np.testing.assert_array_equal(both["long_trend_ours"][~random], both["long_trend"][~random])
    np.testing.assert_allclose(both["long_trend_ours"], both["long_trend"], rtol=0.125)
    change = 100 + both[["percent_change_ours", "percent_change"]].to_numpy().T
    np.testing.assert_allclose(*change, rtol=0.09)  # theirs is a Monte Carlo median


def test_the_published_cases_from_the_tree_itself(published):
    cases, settings = published
    found = []
    for row in settings.itertuples():
        frame = cases[cases["case"] == row.case].set_index("year")[["spawners", "trend_spawners"]]
        pair = (row.lower_benchmark, row.upper_benchmark)
        own = Settings(
            generation=row.generation,
            benchmarks=pair if row.use_relative and pair[0] > 0 else None,
            index=not row.use_absolute,
            smooth_long_trend=row.smooth_long_trend,
            smooth_percent_change=row.smooth_percent_change,
        )
        nodes = history(Stock(row.species, "", "", "spawners", frame), own).nodes
        found += nodes[frame.index >= 1995].tolist()
    assert found == cases["node"].dropna().tolist()


def test_the_published_cases_by_the_commands_own_options(published, command, tmp_path):
    cases, _ = published
    options = {
        1: "--benchmarks 13651 26833",
        2: "--benchmarks 4710 16946 --smooth",
        3: "--index",
        4: "--index --smooth",
        5: "",
    }
    found = []
    for case, given in options.items():
        path, out = tmp_path / f"{case}.csv", tmp_path / str(case)
        cases.loc[cases["case"] == case, ["year", "spawners", "trend_spawners"]].to_csv(
            path, index=False
        )
        assert command("status", path, "--generation", 4, *given.split(), "--out", out).status == 0
        found.append(pd.read_csv(out / "status.csv").assign(case=case))
    assert_published(pd.concat(found), cases)


def test_the_published_cases_together_by_dfos_own_settings(published):
    cases, settings = published
    table = cases[["case", "year", "spawners", "trend_spawners"]].rename(columns={"case": "stock"})
    found = bayes_sr.status(table, settings=settings.rename(columns={"case": "stock"}))
    assert_published(found.assign(case=found["stock"].astype(int)), cases)


@pytest.fixture
def rivers():
    rng = np.random.default_rng(0)
    rows = [
        (name, year, round(size * rng.lognormal(0, 0.5)))
        for name, size in (("<b>Big</b>", 50_000), ("=Mid", 20_000), ("Small", 600))
        for year in range(1990, 2020)
    ]
    return pd.DataFrame(rows, columns=["stock", "year", "spawners"])


def test_several_stocks_by_their_own_settings_and_as_a_group(rivers, command, tmp_path):
    rivers.to_csv(tmp_path / "rivers.csv", index=False)
    (tmp_path / "settings.csv").write_text(
        "Stock,Lower benchmark,Upper benchmark,index,group\n"
        "<b>big</b>,30000,31000,,North\n=Mid,12000,90000,,North\nSmall,10,20,yes,\n"
    )
    given = [tmp_path / "rivers.csv", "--settings", tmp_path / "settings.csv", "--aggregate"]
    ran = command("status", *given, "--out", tmp_path / "out")
    assert ran.status == 0
    assert "1 amber and 2 green" in ran.out
    totals = pd.read_csv(tmp_path / "out/aggregate.csv")
    wide = rivers.pivot(index="year", columns="stock", values="spawners")
    assert totals["spawners"].tolist() == (wide["<b>Big</b>"] + wide["=Mid"]).tolist()
    above = (wide["<b>Big</b>"] > 30_000) & (wide["=Mid"] > 12_000)
    assert totals["all_above"].tolist() == above.tolist()
    limits = pd.read_csv(tmp_path / "out/aggregate_limits.csv").groupby("method")
    assert limits["limit"].count().to_dict() == {"logistic": 4, "projection": 0}
    assert limits["notes"].first()["projection"] == "A projection needs a fit of every stock."
    page = (tmp_path / "out/status.html").read_text(encoding="utf-8")
    assert "<b>Big" not in page
    assert "In no group: Small." in page


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("stock,generation\nSmal,4\nSmall,4", r'row 2, column "stock".*Did you mean "Small"'),
        ("stock,generaton\nSmall,4", 'Did you mean "generation"'),
        ("stock,generation\nSmall,4.5", "row 2: generation cannot be 4.5"),
        ("stock,generation\nSmall,four", 'row 2, column "generation": "four" is not a number'),
        ("stock,generation\nSmall,4\nsmall,5", "row 3: Small already has a row"),
        ("stock,lower_benchmark\nSmall,400", 'column "upper_benchmark": this is empty'),
        ("stock,lower_benchmark,upper_benchmark\nSmall,9,8", "the lower first"),
        ("stock,smooth\nSmall,maybe", "Write yes or no"),
        ("stock,index,use_absolute\nSmall,1,1", "disagree"),
    ],
)
def test_a_slip_in_the_settings_is_named(rivers, tmp_path, settings, message):
    (tmp_path / "s.csv").write_text(settings + "\n")
    with pytest.raises(InputError, match=message):
        bayes_sr.status(rivers, settings=tmp_path / "s.csv", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"benchmarks": (1, 2)}, "belong to one stock"),
        ({"benchmarks": (0, 2), "stock": "Small"}, "above zero"),
        ({"benchmarks_from": "percentile"}, 'Did you mean "percentiles"'),
        ({"generation": 0}, "--generation cannot be 0"),
        ({"aggregate": True, "stock": "Small"}, "needs several"),
        ({"aggregate": True, "rate": 0.5}, "needs a fit"),
        ({"table": "limits"}, "aggregate_limits"),
    ],
)
def test_impossible_options_are_refused(rivers, options, message):
    with pytest.raises(InputError, match=message):
        bayes_sr.status(rivers, **options)


def test_a_fit_gives_its_summarys_benchmarks_and_the_chance_of_each_status(
    coho_fit, command, tmp_path
):
    coho_fit.save(tmp_path / "fit.nc")
    ran = command("status", tmp_path / "fit.nc", "--out", tmp_path)
    found = pd.read_csv(tmp_path / "status.csv")
    points = coho_fit.summary().set_index(["basis", "quantity"])["median"]["uncorrected"]
    last = found.iloc[-1]
    assert last["lower_benchmark"] == pytest.approx(points["s_gen"], rel=1e-4)
    assert last["upper_benchmark"] == pytest.approx(0.8 * points["s_msy"], rel=1e-4)
    assert found[STATUSES].sum(axis=1).to_numpy() == pytest.approx(1, abs=1e-4)
    assert f"in 1987 is {last['status']}" in ran.out
    assert f"amber {last['amber']:.0%}" in ran.out
    assert command("status", tmp_path / "fit.nc", "--sheet", "Data").status == 2


def test_a_pooled_fit_is_projected_as_a_group(pooled_fit):
    limits = bayes_sr.status(pooled_fit, table="aggregate_limits", rate=0.2)
    projected = limits[limits["method"] == "projection"]
    assert projected["limit"].notna().any()
    assert projected["limit"].dropna().is_monotonic_increasing
    assert "fished at 20%" in projected["notes"].iloc[0]


def test_every_option_is_a_keyword_with_the_same_default():
    from bayes_sr.cli.status import status

    keywords = inspect.signature(bayes_sr.status).parameters
    for name, option in inspect.signature(status).parameters.items():
        assert keywords[name].default == option.default


def test_every_column_is_documented(pooled_fit):
    page = (Path(__file__).parents[2] / "docs/status.md").read_text(encoding="utf-8")
    found = statuses(pooled_fit, aggregate=True, benchmarks_from="none")
    names = [*COLUMNS, *(column for name in TABLES for column in getattr(found, name))]
    assert [name for name in names if f"`{name}`" not in page] == []


def test_a_stock_known_only_by_its_habitat_is_data_deficient_and_alone_is_refused(rivers):
    unseen = pd.DataFrame({"stock": ["Unseen"], "watershed_km2": 500, "ocean_type": 1})
    with pytest.raises(InputError, match="no spawners were counted"):
        bayes_sr.status(unseen)
    found = bayes_sr.status(pd.concat([rivers, unseen])).set_index("stock").loc["Unseen"]
    assert (found["year"], found["status"]) == (2019, "data deficient")
