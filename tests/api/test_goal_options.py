"""The options that set the goal, through every verb that takes them."""

import json

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.inference import fitting
from bayes_sr.support.rounding import number
from tests.reporting.pages import Page

MODEL = """[goal]
basis = "uncorrected"
share = 0.7
chance = 0.6
range = [500000, 1100000]
period = [1910, 1930]

[sampler]
draws = 150
tune = 150
retries = 0
"""
RANGE = ["goal", "goal_lower", "goal_upper"]


def by_hand(fit, spawners, share, corrected):
    """A Ricker fit's chances of a good yield, too few and too many, and its draws of Smsy."""
    ln_alpha, beta, sigma, phi = (
        fit.posterior[name].values.reshape(-1, 1) for name in ("ln_alpha", "beta", "sigma", "phi")
    )
    ln_alpha = ln_alpha + corrected * sigma**2 / (2 * (1 - phi**2))
    x = np.linspace(0, 1, 1001)
    yields = x * np.expm1(ln_alpha - x) / beta
    s_msy = x[yields.argmax(axis=1), None] / beta
    good = spawners * np.expm1(ln_alpha - beta * spawners) > share * yields.max(1, keepdims=True)
    few = spawners < s_msy
    return good.mean(), (~good & few).mean(), (~good & ~few).mean(), s_msy


@pytest.fixture(scope="module")
def fit(ricker_ar1_fit):
    return ricker_ar1_fit


@pytest.mark.parametrize("basis", ["corrected", "uncorrected"])
def test_the_new_columns_are_what_the_draws_give(fit, basis):
    row = bayes_sr.goals(fit, basis=basis, share=0.85, chance=0.75, range=(6e5, 1e6)).iloc[0]

    def at(spawners):
        return by_hand(fit, spawners, 0.85, basis == "corrected")

    *chances, s_msy = at(row.goal)
    assert (row.rule, row.basis, row.share) == ("risk", basis, 0.85)
    assert [row.chance, row.risk_too_few, row.risk_too_many] == pytest.approx(chances, abs=1e-3)
    risks = at(row.goal_lower)[1], at(row.goal_upper)[2], row.risk_at_lower, row.risk_at_upper
    assert risks == pytest.approx([0.25] * 4, abs=1e-3)
    in_force = row.proposed_risk_at_lower, row.proposed_risk_at_upper
    assert in_force == pytest.approx((at(6e5)[1], at(1e6)[2]), abs=1e-3)
    interval = row.s_msy, row.s_msy_lower, row.s_msy_upper
    assert interval == pytest.approx(np.quantile(s_msy, [0.5, 0.05, 0.95]), rel=2e-3)
    assert row.goal_years_met == (fit.table.frame.spawners >= row.goal_lower).mean()


def test_the_old_columns_do_not_depend_on_the_rule(fit):
    one = bayes_sr.goals(fit, rule="expected-yield", range=(6e5, 1e6))
    other = bayes_sr.goals(fit, basis="uncorrected", share=0.7, chance=0.9, range=(6e5, 1e6))
    new = "goal|rule|^basis|^chance|^share|s_msy|risk|proposed_chance|flags|warnings"
    old = one.columns[~one.columns.str.contains(new)]
    assert {"optimum", "years_met", "overfishing_90_at_lower", "prior_shift", "red"} < set(old)
    pd.testing.assert_frame_equal(one[old], other[old])
    assert one[RANGE].values.tolist() == one[["optimum", "lower", "upper"]].values.tolist()


def test_forecasts_and_policies_aim_for_the_rules_goal(coho_fit):
    asked = {"basis": "uncorrected", "chance": 0.9}
    goal = bayes_sr.goals(coho_fit, **asked).iloc[0]
    ahead = bayes_sr.forecast(coho_fit, detail=True, **asked).query("quantity == 'surplus'").iloc[0]
    assert (ahead.lower, ahead.target, ahead.optimum) == (goal.goal_lower, goal.goal, goal.optimum)
    tried = bayes_sr.policies(coho_fit, futures=100, years=10, **asked)
    rows = tried.policies.set_index("aim")[["lower", "upper"]]
    assert rows.loc["goal"].tolist() == [goal.goal_lower, goal.goal_upper]
    assert rows.loc["optimum"].tolist() == [goal.lower, goal.upper]
    assert str(tried).startswith(f"The goal is {number(goal.goal)} spawners")


def test_with_no_range_the_page_and_the_terminal_give_both_risks(fit):
    result = bayes_sr.report(fit, share=0.97, chance=0.95)
    row = result.goals.iloc[0]
    assert "no_range" in row["flags"] and row.goal_lower == row.goal and np.isnan(row.goal_upper)
    risks = (
        f"{row.risk_too_few:.0%} from too few spawners, and {row.risk_too_many:.0%} from too many"
    )
    for text in (Page(result.html.partition("<figure")[0]).text, " ".join(str(result).split())):
        assert "with no range" in text and risks in text
    assert " nan" not in Page(result.html).text


def test_options_overrule_the_model_file_and_the_fit_remembers_both(command, tmp_path):
    (model := tmp_path / "model.toml").write_text(MODEL)
    out, again = tmp_path / "out", tmp_path / "again"
    ran = command("assess", "skeena-sockeye", "--model", model, "--share", 0.75, "--out", out)
    row = pd.read_csv(out / "goals.csv").iloc[0]
    assert (row.basis, row.share, row.proposed_lower) == ("uncorrected", 0.75, 500_000)
    assert row.risk_at_lower == pytest.approx(0.4, abs=0.002)
    assert bayes_sr.load(out).table.frame.brood_year.tolist() == list(range(1910, 1931))
    page = Page((out / "report.html").read_text(encoding="utf-8"))
    for text in (ran.out, page.text):
        assert "Only the brood years 1910–1930" in text
        assert "The goal in force is 500,000 to 1,100,000" in text
    for name in ("spawner-recruit", "expected-yield", "profiles", "status"):
        assert "Goal in force" in page.figures[name]
    assert "--basis uncorrected --share 0.75 --chance 0.6 --range 500000 1100000" in page.text
    for verb, name in (("goals", "goals.csv"), ("report", "report.html")):
        command(verb, out / "fit.nc", "--out", again)
        assert (again / name).read_bytes() == (out / name).read_bytes()
    assert bayes_sr.goals(out, basis="corrected").loc[0, ["basis", "share"]].tolist() == [
        "corrected",
        0.75,
    ]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("skeena-coho --rule mean", "Choose from: risk, expected-yield"),
        ("skeena-coho --rule percentile --period 1956 1959", "needs at least 5"),
        ("skeena-coho --rule lower-bound --decline 90", "0.9 for 90%"),
        ("skeena-coho --rule lower-bound --consecutive 0", "consecutive"),
        ("skeena-coho --interval 95", "0.95 for 95%"),
        ("skeena-coho --history nowhere.csv", "no such file"),
        ("skeena-coho --basis median", "corrected"),
        ("skeena-coho --share 80", "0.8 for 80%"),
        ("skeena-coho --chance nan", "between 0 and 1"),
        ("skeena-coho --range 9 5", "lower bound above"),
        ("skeena-coho --period 1800 1810", "no row is in the period"),
        ("five-species --range 5 9", "belongs to one stock"),
    ],
)
def test_a_bad_option_is_refused_before_any_sampling(
    command, monkeypatch, tmp_path, arguments, words
):
    monkeypatch.setattr(fitting, "fit_table", lambda *_, **__: pytest.fail("it sampled"))
    ran = command("assess", *arguments.split(), "--out", tmp_path / "out")
    assert ran.status == 2 and words in ran.err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("goal", [{"rule": "ricker"}, {"range": [9, 5]}, {"period": [1990, 1980]}])
def test_and_so_is_a_bad_goal_table(monkeypatch, goal):
    monkeypatch.setattr(fitting, "fit_table", lambda *_, **__: pytest.fail("it sampled"))
    with pytest.raises(bayes_sr.InputError):
        bayes_sr.fit("skeena-coho", {"goal": goal})


def test_spawner_counts_alone_take_a_period_and_a_range_but_no_rule_of_yield(command, tmp_path):
    counts = pd.DataFrame({"year": range(2000, 2031), "spawners": 1000 * np.arange(1, 32)})
    counts.to_csv(table := tmp_path / "counts.csv", index=False)
    asked = ["--rule", "percentile", "--period", 2000, 2020, "--range", 15_000, 20_000]
    ran = command("assess", table, *asked, "--out", tmp_path)
    row = pd.read_csv(tmp_path / "goals.csv").iloc[0]
    assert (row.goal_lower, row.goal_upper) == (5000, 13_000)
    assert row.proposed_years_met == pytest.approx(7 / 21)
    assert "The goal in force is 15,000 to 20,000" in ran.out
    assert json.loads((tmp_path / "run.json").read_text())["model"] == "percentile"
    ran = command("assess", table, "--rule", "risk", "--out", tmp_path)
    assert ran.status == 2 and "cannot give a goal" in ran.err


def test_a_mistyped_count_is_named_beside_the_goal_and_marked(tmp_path):
    clean = bayes_sr.check("skeena-sockeye").frame[["brood_year", "spawners", "recruits"]][:25]
    typo = clean.assign(spawners=clean.spawners.where(clean.brood_year != 1920, 9e7))
    result = bayes_sr.assess(typo, "ricker", workers=1, out=tmp_path)
    row = pd.read_csv(tmp_path / "goals.csv", dtype={"influential_year": str}).iloc[0]
    assert row.influential_year == "1920" and "influential_year" in row["flags"]
    emptied = typo.assign(spawners=typo.spawners.where(typo.brood_year != 1920))
    without = bayes_sr.goals(bayes_sr.fit(emptied, "ricker")).iloc[0]
    assert row.goal_without == pytest.approx(without.goal, rel=0.05)
    assert without[["influential_year", "goal_without"]].isna().all()
    assert str(result).splitlines()[2].startswith("influential_year: One value")
    assert "the 1920 spawners" in Page(result.html.partition("</div>")[0]).text
    assert "Influential: 1920" in Page(result.html).figures["spawner-recruit"]
    assert bayes_sr.goals(tmp_path).goal_without[0] == pytest.approx(row.goal_without)
