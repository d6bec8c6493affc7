"""Whole assessments of hard tables and of the other models. Each samples, so all are slow."""

import os
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.model.spec import load_spec
from bayes_sr.reporting.wording import flag_heading
from bayes_sr.results import Fit
from tests.reporting.pages import Page, numbers

pytestmark = pytest.mark.validate

BRIEF = {"draws": 200, "tune": 200, "retries": 0}
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture
def hard(outside, command, tmp_path):
    def run(name):
        ran = command("assess", outside / "inputs" / "hard" / f"{name}.csv", "--out", tmp_path)
        assert ran.status == 0
        html = (tmp_path / "report.html").read_text(encoding="utf-8")
        top = Page(html.partition("<figure")[0]).text
        goal = pd.read_csv(tmp_path / "goals.csv").iloc[0]
        for flag, sentence in zip(
            goal["flags"].split(";"), goal.warnings.split(" | "), strict=True
        ):
            assert f"{flag_heading(flag)}. {sentence}" in top and flag in ran.out
        return goal, top, bayes_sr.load(tmp_path / "fit.nc")

    return run


@pytest.mark.parametrize(
    ("name", "any_of"),
    [
        ("productivity_rises", {"beyond_data", "prior_driven"}),
        ("low_contrast", {"low_contrast"}),
        ("seven_broods", {"short_series"}),
    ],
)
def test_a_weak_table_is_flagged_beside_its_goal(hard, name, any_of):
    goal, top, _ = hard(name)
    assert any_of & set(goal["flags"].split(";"))
    assert "Read the warnings" in top


def test_a_stock_below_replacement_has_no_goal(hard):
    goal, top, _ = hard("below_replacement")
    assert "below_replacement" in goal["flags"]
    assert goal[["optimum", "lower", "upper", "expected_yield"]].tolist() == [0, 0, 0, 0]
    assert goal[["goal", "goal_lower", "goal_upper"]].tolist() == [0, 0, 0]
    assert "no surplus to harvest" in top and "The goal is" not in top


def test_no_rate_is_offered_at_which_a_very_noisy_stock_dies_out(hard):
    goal, top, fit = hard("very_noisy")
    assert "unsustainable_rate" in goal["flags"] and "Do not fish at the corrected Umsy" in top
    most = 1 - np.exp(-np.median(fit.posterior["ln_alpha"]))
    assert goal.u_extinction == pytest.approx(most, abs=1e-3)
    found = bayes_sr.policies(fit, futures=500)
    assert found.policies.query("aim != 'recent'")["rate"].max() <= most
    assert found.mixed_stock.query("quantity == 'u_msy'")["median"].max() <= most


def test_off_year_zeros_give_the_goal_of_the_odd_year_line(hard, outside):
    goal, top, fit = hard("pink_off_year_zeros")
    assert len(fit.stocks) == 1 and (fit.stocks[0].years % 2 == 1).all()
    assert "odd-year" in top
    table = pd.read_csv(outside / "inputs" / "hard" / "pink_off_year_zeros.csv")
    wanted = bayes_sr.goals(bayes_sr.fit(table[table.spawners > 0]))
    assert goal.optimum == pytest.approx(wanted.optimum[0])


def test_a_closed_fishery_is_fitted_as_zero_harvest(hard):
    *_, fit = hard("fishery_closed")
    closed = fit.table.frame.query("harvest == 0").year.tolist()
    assert len(closed) == 4
    assert (fit.posterior["harvest"].sel(year=closed) == 0).all()


def test_an_error_ratio_gives_the_goal_at_each_of_wongs_ratios(tmp_path):
    model = load_spec("error-ratio")
    result = bayes_sr.assess("skeena-sockeye", model, workers=1, out=tmp_path)
    page = Page(result.html)
    goals = [numbers(page.row(ratio)[1])[0] for ratio in ("0", "0.5", "1", "1.5", "2")]
    assert goals == sorted(goals)  # more error in spawners hides more of the stock's capacity
    assert goals[2] == pytest.approx(result.goals.goal[0], rel=0.005)
    exact = bayes_sr.fit("skeena-sockeye", model.changed(observation={"error_ratio": 0}))
    assert goals[0] == pytest.approx(bayes_sr.goals(exact).goal[0], rel=0.005)
    top = Page(result.html.partition("<figure")[0]).text
    assert f"between {goals[0]:,.0f} and {goals[-1]:,.0f}" in top
    assert "gives no CV" not in top
    assert not list(tmp_path.glob(".*/"))  # the refits that were kept for resuming


def test_a_fall_in_productivity_shows_in_the_latest_goal_and_in_retrospect(command, tmp_path):
    rng = np.random.default_rng(0)
    spawners = rng.lognormal(8.7, 0.6, 40)
    ln_alpha = np.r_[np.full(25, 2.0), np.linspace(2, 0.6, 15)]
    recruits = spawners * np.exp(ln_alpha - spawners / 1e4 + rng.normal(0, 0.2, 40))
    table = pd.DataFrame({"brood_year": range(1970, 2010), "spawners": spawners})
    model = load_spec("ricker-rw").changed(sampler=BRIEF)
    result = bayes_sr.assess(
        table.assign(recruits=recruits), model, retrospective=True, workers=1, out=tmp_path
    )
    goal, page = result.goals.iloc[0], Page(result.html)
    assert goal.latest_optimum < 0.8 * goal.optimum
    latest = numbers(page.text.partition("At the latest generation's productivity")[2])[0]
    assert latest == pytest.approx(goal.latest_goal, rel=0.005)
    start = [row[0] for row in page.rows].index("Last year of data") + 1
    rows = page.rows[start : start + 11]
    assert [row[0] for row in rows] == [str(year) for year in range(2004, 2015)]
    yields = result.fit.tree["refits"]["expected_yield"].values
    assert yields[0] > yields[-1]
    assert {"retrospective", "productivity"} < set(page.figures)
    assert "--model model.toml --seed 1 --retrospective" in page.text
    command("report", tmp_path / "fit.nc", "--figures")
    assert (tmp_path / "report.html").read_bytes() == result.html.encode()
    saved = {path.name for path in (tmp_path / "figures").iterdir()}
    assert saved == {f"{name}.{kind}" for name in page.figures for kind in ("png", "svg")}


def test_stocks_under_a_mixed_fishery_are_reported_as_one_fit(tmp_path):
    rng, years, names = np.random.default_rng(0), 24, list("ABCDE")
    ln_alpha, runs = np.linspace(1, 2, 5), list(rng.lognormal(9, 0.3, (3, 5)))
    rates = rng.uniform(0.2, 0.7, years)
    for year, rate in enumerate(rates[:-3]):
        spawners = runs[year] * (1 - rate)
        runs.append(spawners * np.exp(ln_alpha - spawners / 1e4 + rng.normal(0, 0.3, 5)))
    caught = np.array(runs) * rates[:, None]
    table = pd.DataFrame(
        {
            "stock": names * years,
            "year": np.repeat(2000 + np.arange(years), 5),
            "spawners": (runs - caught).ravel(),
            "mixed_harvest": np.repeat(caught.sum(axis=1), 5),
        }
    )
    model = load_spec("mixed-stock").changed(sampler=BRIEF | {"thin": 1})
    result = bayes_sr.assess(table, model, ages=3, out=tmp_path)
    text = Page(result.html).text
    assert result.goals.stock.tolist() == names
    for words in ("The mixed-stock fishery", "5 stocks, together", "no pooling", "total harvest"):
        assert words in text
    assert "What pooling changed" not in text


def test_a_saved_stack_serves_every_command(sockeye_fit, command, tmp_path):
    other = bayes_sr.fit("skeena-sockeye", "depensatory")
    Fit.stack([sockeye_fit, other], [0.7, 0.3]).save(tmp_path / "stacked.nc")
    for verb in ("report", "goals", "forecast", "policies"):
        assert command(verb, tmp_path / "stacked.nc", "--out", tmp_path).status == 0
    text = Page((tmp_path / "report.html").read_text(encoding="utf-8")).text
    assert "ricker-robust (70%), depensatory (30%)" in text
    assert "less likely than not" in text and "Under about 0" not in text


def test_one_of_several_stocks_gets_a_full_page_of_its_own(pooled_fit, command, tmp_path):
    pooled_fit.save(tmp_path / "fit.nc")
    command("report", tmp_path / "fit.nc", "--stock", "Creek")
    (path,) = tmp_path.glob("*.html")
    page = Page(path.read_text(encoding="utf-8"))
    assert path.name.startswith("report-creek-chum")
    assert path.stem.removeprefix("report-") + "-traces" in page.figures
    goal = numbers(page.text.partition("The goal is")[2])[0]
    assert goal == pytest.approx(bayes_sr.goals(pooled_fit, stock="Creek").goal[0], rel=0.005)


@posix
def test_one_stock_needs_under_2_gb_and_ctrl_c_leaves_its_results(tmp_path):
    arguments = [sys.executable, "-m", "bayes_sr", "assess", "skeena-sockeye", "--out", tmp_path]
    _, status, usage = os.wait4(os.posix_spawn(sys.executable, arguments, os.environ), 0)
    assert status == 0
    assert usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) < 2e9
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    again = [*arguments, "--seed", "2", "--retrospective", "--workers", "1"]
    with subprocess.Popen(again, stderr=subprocess.PIPE, text=True) as child:
        next(line for line in child.stderr if line.startswith("Fitting 10 more"))
        child.send_signal(signal.SIGINT)
        assert "Traceback" not in child.stderr.read()
    assert child.returncode == 130
    assert {path: path.read_bytes() for path in before} == before
