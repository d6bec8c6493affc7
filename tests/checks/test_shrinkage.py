import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.assessment.findings import Findings
from bayes_sr.checks.refits import BY_RULE, can_separate, keep_refits, kept_refits
from bayes_sr.checks.shrinkage import ESTIMATES, Shrinkage
from bayes_sr.model.spec import load_spec
from bayes_sr.results import Fit
from tests.reporting.pages import Page, numbers


def test_moves_are_medians_of_sizes_and_skip_what_has_no_separate_value():
    pooled = [(1.2, 50, 50), (1.0, 130, 130), (0.1, 10, 10), (2, 1, 1), (1.5, 110, 110)]
    alone = [(1.0, 100, 100), (1.6, 100, 100), (-0.3, 0, 0), (np.nan,) * 3, (1.4, 100, 100)]
    pooled, alone = [*pooled, (9, 9, 9)], [*alone, (1, 1, 1)]
    frames = (pd.DataFrame(rows, list("abcdef"), ESTIMATES) for rows in (pooled, alone))
    converged = np.array([1, 1, 1, 0, 1, 0], bool)
    found = Shrinkage(*frames, converged, np.array([5, 6, 14, 2, 15, 30]), least_squares=False)
    assert (found.unfitted, found.doubtful) == (["d"], ["f"])
    np.testing.assert_allclose(found.moves(), [[0.4, 0.4, 3], [0.1, 0.1, 1]])


def test_only_pooled_stocks_with_a_harvest_of_their_own_are_fitted_alone():
    mixed = load_spec("mixed-stock").changed(pooling={"stocks": "partial"})
    specs = [load_spec("hierarchical"), load_spec("ricker-ar1"), mixed]
    assert list(map(can_separate, specs)) == [True, False, False]


@pytest.fixture(scope="module")
def assessed(pooled_fit, tmp_path_factory):
    """The fixture's stocks, and one with two broods: enough only when pooled."""
    frame = pooled_fit.table.frame
    frame = pd.concat([frame, frame[frame.stock == "Creek"][:2].assign(stock="Ditch")])
    spec = pooled_fit.spec.changed(sampler={"retries": 2})
    out = tmp_path_factory.mktemp("assessed")
    return bayes_sr.assess(frame, spec, workers=1, out=out), out


def test_a_separate_fit_is_the_one_that_a_user_would_get_for_that_stock(assessed):
    result, _ = assessed
    frame = result.fit.table.frame
    own = bayes_sr.fit(frame[frame.stock == "Lower"], "ricker-t")
    medians = own.summary().set_index(["quantity", "basis"])["median"]
    wanted = (
        medians["ln_alpha", ""],
        medians["s_msy", "uncorrected"],
        bayes_sr.goals(own).goal[0],
    )
    found = Findings(result.fit).shrinkage
    assert found.alone.loc["Lower sockeye"].tolist() == pytest.approx(wanted, rel=0.03)
    section = Page(result.html.partition('id="lower-sockeye')[2]).text
    stated = numbers(section.partition("Fitted alone, this stock's goal would be")[2])[0]
    assert stated == pytest.approx(found.alone.goal["Lower sockeye"], rel=0.005)


def test_a_stock_too_short_to_fit_alone_is_named_and_keeps_its_pooled_goal(assessed):
    result, _ = assessed
    text = Page(result.html).text
    assert "could not be made: Ditch chum." in text
    assert text.count("This stock could not be fitted alone") == 1
    assert "Broods with both spawners and returns: 2, and it needs 3" in text
    assert result.goals.set_index("stock").optimum["Ditch"] > 0


def test_the_saved_fit_gives_the_same_page(assessed):
    result, out = assessed
    assert bayes_sr.report(out / "fit.nc").html == result.html


@pytest.mark.parametrize(
    ("stock", "words"), [("Lower", "Fitted alone"), ("Ditch", "not be fitted")]
)
def test_one_stocks_own_page_has_its_separate_fit(assessed, stock, words):
    result = bayes_sr.report(assessed[1] / "fit.nc", stock=stock)
    assert words in Page(result.html).text.partition("Without pooling")[2][:80]
    assert "Goal: " in str(result)


def test_a_saved_fit_whose_refits_have_no_medians_keeps_their_goals(assessed):
    fit = assessed[0].fit
    tree = fit.tree.copy()
    tree["refits"] = tree["refits"].to_dataset().drop_vars(["ln_alpha", "s_msy"])
    wanted = kept_refits(fit).assign(ln_alpha=np.nan, s_msy=np.nan)
    pd.testing.assert_frame_equal(kept_refits(Fit(tree)), wanted)


def test_refits_that_lack_this_rules_goal_show_the_optimum_and_say_so(sockeye_fit):
    fit = Fit(sockeye_fit.tree.copy())
    goals = dict.fromkeys(("optimum", "lower", "upper", "expected_yield"), (7e5, 9e5))
    names = {"check": "error_ratio", "label": fit.stocks[0].label, "problem": ""}
    rest = {"value": (0.0, 2.0), "converged": True, "ln_alpha": 1.0, "s_msy": 1.0}
    keep_refits(fit, [pd.DataFrame(names | goals | rest | dict.fromkeys(BY_RULE, (1e5, 2e5)))])
    assert "goal lies between 100,000 and 200,000" in Page(bayes_sr.report(fit).html).text
    stands_in = "expected-yield optimum lies between 700,000 and 900,000"
    assert stands_in in Page(bayes_sr.report(fit, basis="uncorrected").html).text
    fit.tree["refits"] = fit.tree["refits"].to_dataset().drop_vars([*BY_RULE, "ln_alpha", "s_msy"])
    assert stands_in in Page(bayes_sr.report(fit).html).text


def test_without_separate_fits_the_page_says_that_least_squares_stands_in(pooled_fit):
    page = Page(bayes_sr.report(pooled_fit).html)
    assert "least-squares Ricker fits stand in" in page.text and "Without pooling" not in page.text
    assert "Alone, by least squares" in page.figures["shrinkage"]
