import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.model.spec import load_spec, shipped_models
from bayes_sr.reporting.sections.methods import what_was_read
from bayes_sr.reporting.sections.repeat import model_file
from bayes_sr.reporting.writers.html import fragment
from bayes_sr.results import Fit
from bayes_sr.support.rounding import number
from tests.reporting.pages import Page, numbers

ROUNDED = 0.005  # three significant figures


@pytest.fixture(scope="module")
def page(coho_report):
    return Page(coho_report.read_text(encoding="utf-8"))


def test_the_goal_and_its_warnings_come_before_any_figure(page, coho_fit):
    top = Page(page.html.partition("<figure")[0]).text
    goal = bayes_sr.goals(coho_fit).iloc[0]
    for pattern, columns in {
        r"The goal is (.*?)\. ": ["goal", "goal_lower", "goal_upper"],
        r"Smsy\) is about (.*?\d)\. ": ["s_msy", "s_msy_lower", "s_msy_upper"],
        r"harvest of (.*?) fish a year": ["goal_yield"],
        r"expected-yield optimum is (.*?)\. ": ["optimum", "lower", "upper"],
    }.items():
        stated = numbers(re.search(pattern, top)[1].replace("90%", ""))
        assert stated == pytest.approx(goal[columns].tolist(), rel=ROUNDED)
    assert f"sustained) is {goal.chance:.0%}" in top
    assert "20% from too few spawners at the lower bound, and 20% from too many" in top
    assert "the risk rule, on the corrected basis" in top
    assert "Skeena River coho" in top
    assert goal["warnings"] in top
    assert "The ages of 1978 do not add up" in top


def test_every_figure_is_there_and_is_an_svg(page):
    assert set(page.figures) >= {
        *("spawner-recruit", "expected-yield", "profiles", "status", "policy-trade-off"),
        *("observed-and-estimated", "ages", "residuals", "predictive-check"),
        *("prior-and-posterior", "traces"),
    }
    for svg in page.figures.values():
        assert ElementTree.fromstring(svg).tag.endswith("svg")


def test_the_page_needs_nothing_but_itself(page):
    ids = page.values("id")
    assert len(ids) == len(set(ids))
    for address in page.values("href") + page.values("src"):
        assert address.startswith("data:") or address.removeprefix("#") in ids
    assert not re.search(r"https?:|@import|url\(|fetch\(", page.html)
    for svg in page.figures.values():
        assert not re.search(r'href="(?!#|data:)|url\((?!#)', svg)


def test_reference_points_are_those_of_the_summary(page, coho_fit):
    summary = coho_fit.summary().set_index(["quantity", "basis"])[["median", "lower", "upper"]]
    *_, corrected, uncorrected = page.row("Sgen (fish)")
    for basis, cell in (("corrected", corrected), ("uncorrected", uncorrected)):
        assert numbers(cell) == pytest.approx(summary.loc["s_gen", basis].tolist(), rel=ROUNDED)


def test_the_least_squares_goal_is_a_regression_on_the_brood_table_shown(page):
    broods = [row for row in page.rows if len(row) >= 7 and row[0].isdigit() and row[3] != "–"]
    spawners, recruits = (np.array([numbers(row[i])[0] for row in broods]) for i in (1, 3))
    line = np.polyfit(spawners, np.log(recruits / spawners), 1)
    grid = np.arange(0, 100_000, 10)
    best = grid[np.argmax(grid * np.expm1(np.polyval(line, grid)))]
    assert len(broods) == 28
    assert numbers(page.row("Smsy (fish)")[2])[0] == pytest.approx(best, rel=ROUNDED)


def test_what_was_understood_and_every_note_are_shown(page, coho_fit):
    assert "share of the run at total age 4" in page.text
    assert "missing in 1956–1973, 1983" in page.text
    assert coho_fit.table.notes
    for note in coho_fit.table.notes:
        assert note.text.replace(" ", "") in page.text.replace(" ", "")


def test_with_many_stocks_what_holds_for_all_is_not_folded_away():
    html = fragment(what_was_read(bayes_sr.check("five-species")))
    unfolded = Page(html.partition("<details")[0]).text
    assert "spawners, in fish" in unfolded and "These numbers are simulated" in unfolded
    assert "Nass" not in unfolded and "Nass" in html


def test_columns_that_act_without_a_model_file_say_what_they_do(sockeye_fit):
    frame = sockeye_fit.table.frame.assign(recruits_bias_ocean=0.1, sst=np.arange(50) % 7)
    text = Page(fragment(what_was_read(bayes_sr.check(frame)))).text
    assert 'shift in ln recruits for one SD of the assumption "ocean"' in text
    assert text.count("for a model file to name") == 1


def test_the_page_holds_the_table_and_the_command_that_repeat_it(page, coho_fit, tmp_path):
    assert "bayes-sr assess table.csv --model ricker-robust --seed 1" in page.text
    assert coho_fit.run["input_sha256"] in page.text
    (tmp_path / "table.csv").write_text(page.downloads["table.csv"], encoding="utf-8")
    pd.testing.assert_frame_equal(
        bayes_sr.check(tmp_path / "table.csv").frame, coho_fit.table.frame
    )


@pytest.mark.parametrize("name", shipped_models())
def test_the_model_file_in_a_page_reads_back_as_the_model(name, tmp_path):
    spec = load_spec(name).changed(
        covariates={"terms": ['débit "mai"^2'], "lags": {'débit "mai"': 1}},
        columns={"spawners": "Weir count"},
        observation={"indices": [{"column": "weir", "cv": 0.1}]},
    )
    (tmp_path / "model.toml").write_text(model_file(spec), encoding="utf-8")
    assert load_spec(tmp_path / "model.toml") == spec


@pytest.mark.parametrize("name", ["sockeye_fit", "pooled_fit"])
def test_a_yield_that_a_few_draws_rule_is_never_the_headline(name, request):
    tree = request.getfixturevalue(name).tree.copy(deep=True)
    tree["posterior"]["sigma"].values[0, 0, 0] = 6  # one draw of one stock
    result = bayes_sr.report(Fit(tree), rule="expected-yield")
    goal = result.goals.iloc[0]
    assert goal.extreme_share > 0.9
    top = Page(result.html.partition("<figure")[0]).text
    for text in (top, str(result)):
        assert number(goal.expected_yield) not in text and "unstable" in text
    assert Page(result.html).text.count("Do not rely on this goal") == 1
    by_risk, before = (
        bayes_sr.goals(fit).iloc[0] for fit in (Fit(tree), request.getfixturevalue(name))
    )
    assert by_risk.goal == pytest.approx(before.goal, rel=0.01)
    assert np.isnan(by_risk.goal_yield) and "doubtful_yield" in by_risk["flags"]
