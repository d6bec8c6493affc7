import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_sr
from bayes_sr.classical_methods.ricker import walters_ludwig


def stock(seed, n=20, ln_alpha=1.5, beta=1e-4, **columns):
    rng = np.random.default_rng(seed)
    s = np.round(8e3 * np.exp(rng.normal(0, 0.6, n)))
    r = np.round(s * np.exp(ln_alpha - beta * s + rng.normal(0, 0.3, n)))
    return pd.DataFrame(
        {"brood_year": 1990 + np.arange(n), "spawners": s, "recruits": r, **columns}
    )


# No fish of the 2000 brood was aged, at 3 or at 4.
NO_RETURNS = pd.DataFrame(
    {
        "year": range(2000, 2010),
        "spawners": np.arange(100, 1100, 100),
        "harvest": 500,
        "age_3": [0.5, 0.5, 0.5, 0, 1, *[0.5] * 5],
        "age_4": [0.5, 0.5, 0.5, 1, 0, *[0.5] * 5],
    }
)


def estimate(frame, method, quantity):
    return frame.set_index(["method", "quantity"]).loc[(method, quantity), "estimate"]


def test_the_command_writes_its_table_and_page(command, tmp_path):
    table = stock(0, stock="<b>Creek")
    table.to_csv(tmp_path / "in.csv", index=False)
    ran = command("classical", tmp_path / "in.csv", "--out", tmp_path / "out")
    assert ran.status == 0 and "Beverton-Holt" in ran.out
    written = pd.read_csv(tmp_path / "out" / "classical.csv")
    assert list(written) == ["species", "stock", "method", "quantity", "estimate", "lower", "upper"]
    known = stats.linregress(table["spawners"], np.log(table["recruits"] / table["spawners"]))
    assert estimate(written, "ricker-ols", "beta") == pytest.approx(-known.slope)
    assert estimate(written, "ricker-ols", "s_eq") == pytest.approx(-known.intercept / known.slope)
    page = (tmp_path / "out" / "classical.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Creek" in page and "<b>Creek" not in page


def test_many_stocks_are_compared_and_a_short_one_is_kept(tmp_path):
    parts = [
        stock(seed, n=12, ln_alpha=level, species=species, stock=f"{seed}x")
        for species, level in (("coho", 2.5), ("chum", 1))
        for seed in range(3)
    ]
    table = pd.concat([*parts, stock(9, n=2, species="chum", stock="Short")])
    result = bayes_sr.classical(table, out=tmp_path)
    test = result.rank_tests.iloc[0]
    assert (test["z"] > 0) == (test["species"] == "coho") and test["p"] == pytest.approx(0.1)
    twins = result.correlations.query("stock == other_stock")
    assert len(result.correlations) == 15 and (twins["r"] > 0.999).sum() == 3
    short = result.estimates.query("stock == 'Short'")
    assert estimate(short, "data", "n") == 2 and np.isnan(estimate(short, "ricker-ols", "s_msy"))
    assert "there are 2" in (tmp_path / "classical.html").read_text(encoding="utf-8")


def test_the_correction_takes_the_tables_cv_before_the_default():
    for table, cv in ((stock(1, spawners_cv=0.3), 0.3), (stock(1), 0.1)):
        found = bayes_sr.classical(table, default_cv=0.1).estimates
        expected = walters_ludwig(table["spawners"], table["recruits"], cv).beta
        assert estimate(found, "walters-ludwig", "beta") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("table", "caution"),
    [
        (stock(2, beta=-3e-5), "no optimum"),
        (stock(2, ln_alpha=-0.5), "no optimum"),
        (stock(2, ln_alpha=3, beta=2e-5), "beyond data"),
        (stock(2, n=4), "short series"),
        (NO_RETURNS, "zeros left out"),
    ],
)
def test_doubts_are_stated(table, caution):
    assert caution in bayes_sr.classical(table).stocks[0].cautions


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [(stock(3, n=2), [], "it has 2"), (stock(3), ["--default-cv", "-1"], "from 0 to 3")],
)
def test_bad_input_writes_nothing(command, tmp_path, table, options, words):
    table.to_csv(tmp_path / "in.csv", index=False)
    ran = command("classical", tmp_path / "in.csv", "--out", tmp_path / "out", *options)
    assert ran.status == 2 and words in ran.err
    assert not (tmp_path / "out").exists()


@pytest.mark.validate
def test_hard_tables_give_no_negative_or_infinite_optimum(outside, tmp_path):
    paths = sorted((outside / "inputs" / "hard").glob("*.csv"))
    assert paths
    for path in paths:
        found = bayes_sr.classical(path, out=tmp_path).estimates
        optima = found.query("quantity in ('s_msy', 'optimum')")["estimate"].dropna()
        assert optima.between(0, np.inf, inclusive="left").all(), path.name


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_zero_counts_give_the_line_of_the_other_broods(tmp_path):
    frame = bayes_sr.check("skeena-sockeye").frame.dropna(subset=["spawners", "recruits"])
    frame = frame.reset_index(drop=True)
    frame.loc[3, "spawners"] = frame.loc[7, "recruits"] = 0
    (found,) = bayes_sr.classical(frame, out=tmp_path).stocks
    rest = frame.drop(index=[3, 7])
    slope, ln_alpha = np.polyfit(rest.spawners, np.log(rest.recruits / rest.spawners), 1)
    assert (found.ricker.ln_alpha, found.ricker.beta) == pytest.approx((ln_alpha, -slope))
    assert "left out: 2 in all" in (tmp_path / "classical.html").read_text(encoding="utf-8")
