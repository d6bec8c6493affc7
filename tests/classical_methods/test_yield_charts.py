import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_sr
from bayes_sr.classical_methods.surface import fit_surface


def truth(spawners, rain, heat):
    return 4e4 + 6 * spawners - 2e-4 * spawners**2 + 0.3 * spawners * rain - 900 * heat


def broods(n=40, noise=300, seed=0):
    rng = np.random.default_rng(seed)
    values = {
        "spawners": rng.uniform(2e3, 2.5e4, n).round(),
        "rain": rng.uniform(2, 8, n),
        "heat": rng.uniform(10, 20, n),
    }
    recruits = truth(**values) + rng.normal(0, noise, n)
    return pd.DataFrame({"brood_year": 1970 + np.arange(n), "recruits": recruits, **values})


def test_elimination_finds_the_true_terms_and_fits_them_by_least_squares():
    table = broods()
    terms = bayes_sr.chart(table, significance=0.001).terms.set_index("term")
    assert list(terms.index) == [
        "intercept",
        "spawners",
        "rain",
        "heat",
        "spawners^2",
        "spawners*rain",
    ]
    s, rain, heat = table[["spawners", "rain", "heat"]].to_numpy().T
    design = np.column_stack([s**0, s, rain, heat, s**2, s * rain])
    expected = np.linalg.lstsq(design, table["recruits"])[0]
    assert terms["coefficient"].tolist() == pytest.approx(expected, rel=1e-5)


def test_a_terms_p_is_its_f_test():
    table = broods(noise=3e3)
    fitted = fit_surface(table[["spawners", "rain"]], table["recruits"].to_numpy(), significance=1)
    s, rain = table["spawners"] / 1e4, table["rain"]
    design = np.column_stack([s**0, s, rain, s**2, s * rain, rain**2])
    less, full = (np.linalg.lstsq(x, table["recruits"])[1][0] for x in (design[:, :5], design))
    assert fitted.p["rain", "rain"] == pytest.approx(stats.f.sf((less - full) / (full / 34), 1, 34))
    assert fitted.r_squared == pytest.approx(1 - full / 40 / table["recruits"].var(ddof=0))
    leverage = np.diag(design @ np.linalg.pinv(design))
    residuals = table["recruits"] - design @ np.linalg.lstsq(design, table["recruits"])[0]
    missed = np.mean((residuals / (1 - leverage)) ** 2) / table["recruits"].var(ddof=0)
    assert fitted.left_out_r_squared == pytest.approx(1 - missed)


def test_the_surface_does_not_depend_on_a_variables_scale():
    table = broods(noise=8e3)
    celsius, fahrenheit = (bayes_sr.chart(t) for t in (table, table.eval("heat = 32 + 1.8 * heat")))
    pd.testing.assert_series_equal(
        celsius.conditions["recruits"], fahrenheit.conditions["recruits"]
    )


def test_panels_and_best_escapements_are_those_of_the_true_surface():
    table = broods(noise=0)
    chart = bayes_sr.chart(table)
    assert [view.third.name for view in chart.views] == ["heat", "rain", "spawners"]
    view = chart.views[0]
    assert view.y.seen == (table["rain"].min(), table["rain"].max())
    for panel, heat in zip(view.panels, table["heat"].agg(["min", "mean", "max"]), strict=True):
        expected = truth(view.x.axis[None, :], view.y.axis[:, None], heat)
        assert panel.returns["recruits"] == pytest.approx(expected)
    best = chart.best_escapement
    assert best["optimum"].tolist() == pytest.approx(
        list((5 + 0.3 * best["rain"]) / 4e-4), rel=1e-3
    )
    assert not best["beyond_data"].any()
    assert chart.evaluate({"rain": [5, 50]})["beyond_data"].tolist() == [False, True]


def test_a_logged_surface_gives_recruits_in_fish():
    table = broods().eval("recruits = 10 ** (4 + 0.1 * rain + 1e-5 * spawners)")
    chart = bayes_sr.chart(table, log=True)
    assert chart.evaluate({"rain": 5, "spawners": 1e4})["recruits"].item() == pytest.approx(10**4.6)
    assert chart.best_escapement["beyond_data"].all()


def test_what_is_left_out_is_said():
    table = broods(n=12).assign(rain=lambda t: t["rain"].mask(t.index == 2), heat=[0, 1] * 6)
    cautions = " ".join(bayes_sr.chart(table).cautions)
    assert "1972" in cautions and "products" in cautions and "heat^2 follows" in cautions


def test_the_command_draws_a_table(command, tmp_path):
    broods().to_csv(tmp_path / "in.csv", index=False)
    ran = command("chart", tmp_path / "in.csv", "--variables", "rain,spawners", "--out", tmp_path)
    assert ran.status == 0 and "Best escapement" in ran.out
    assert len(pd.read_csv(tmp_path / "conditions.csv")) == 9
    assert (tmp_path / "chart.html").read_text(encoding="utf-8").count("<figure") == 1


def test_the_command_evaluates_a_published_function(command, tmp_path):
    at = ["--at", "rain=5", "--at", "temperature=20", "--at", "spawners=1"]
    ran = command("chart", "skeena-even-pink", *at, "--out", tmp_path / "out")
    assert ran.out.split()[-1] == "0.949" and not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--at", "rian=5"], 'Did you mean "rain"'),
        (["--at", "rain"], "NAME=VALUE"),
        (["--at", "rain=nan"], "impossible value"),
        (["--at", "rain=5,5"], "one number"),
        (["--levels", "rain=7,5,3"], "rising"),
        (["--log"], "does not apply"),
    ],
)
def test_bad_options_are_explained(command, tmp_path, options, words):
    ran = command("chart", "skeena-even-pink", *options, "--out", tmp_path / "out")
    assert ran.status == 2 and words in ran.err and not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (broods(n=8), "needs 9 complete broods"),
        (broods().drop(columns=["rain", "heat"]), "2 to 4 variables"),
        (broods().assign(rain=3.0), '"rain" does not vary'),
        (broods().eval("heat = 2 * rain"), "follows exactly"),
        (pd.concat([broods().assign(stock=name) for name in "AB"]), "--stock"),
    ],
)
def test_tables_that_cannot_be_charted_are_refused(table, words):
    with pytest.raises(bayes_sr.InputError, match=words):
        bayes_sr.chart(table)


def test_a_misspelt_function_is_recognised():
    with pytest.raises(bayes_sr.InputError, match='Did you mean "skeena-even-pink"'):
        bayes_sr.chart("skeena-even-pnk")
