import pytest

from bayes_sr.assessment.findings import Findings
from bayes_sr.reporting.methods import methods, priors_of
from bayes_sr.reporting.sections.methods import methods as methods_section
from bayes_sr.reporting.writers.html import fragment
from bayes_sr.results import Fit
from tests.reporting.pages import Page


def test_a_run_table_and_a_brood_table_each_get_their_own_model(coho_fit, sockeye_fit):
    runs, broods = methods(coho_fit), methods(sockeye_fit)
    for words in ("runs of 1956–1987", "ages 3–4", "harvest (CV 0.15)", "multinomial"):
        assert words in runs and words not in broods
    for words in ("errors-in-variables", "broods of 1908–1957", "recruits (CV 0.15)"):
        assert words in broods and words not in runs
    assert "Ricker" in runs and "AR(1)" in runs and "pooled" not in runs


def test_pooling_and_the_sampler_are_told_as_they_were_run(pooled_fit):
    text = methods(pooled_fit)
    for words in ("of 4 stocks, together", "partly pooled", "year effect", "200 warm-up steps"):
        assert words in text
    assert f"300 draws (one step in {pooled_fit.run['attempts'][0]['thin']})" in text


@pytest.mark.parametrize(
    ("changes", "said", "unsaid"),
    [
        ({"curve": "beverton-holt"}, "R = αS/(1 + βS)", "exp(−βS)"),
        ({"process": {"residuals": "independent"}}, "independent and normal", "AR(1)"),
        ({"process": {"noise": "student-t"}}, "Student-t innovations", "normal innovations"),
        ({"process": {"productivity": "random-walk"}}, "random walk", "regime"),
        ({"observation": {"error_ratio": 1.5}}, "λ = 1.5", "spawners (CV"),
        ({"covariates": {"terms": ["sst"], "lags": {"sst": 2}}}, "brood year +2", "shrunk"),
    ],
)
def test_each_part_of_the_model_changes_the_paragraph(ricker_ar1_fit, changes, said, unsaid):
    tree = ricker_ar1_fit.tree.copy()
    tree.attrs["model"] = ricker_ar1_fit.spec.changed(**changes).model_dump_json()
    assert said not in methods(ricker_ar1_fit)
    assert said in methods(Fit(tree)) and unsaid not in methods(Fit(tree))


def test_priors_are_those_that_the_data_set(sockeye_fit):
    priors = priors_of(sockeye_fit, sockeye_fit.stocks[0])
    broods = sockeye_fit.table.frame.dropna(subset=["spawners", "recruits"])
    size = (broods.spawners.max() * broods.recruits.median()) ** 0.5
    assert f"median {size:,.0f}" in priors["s_max"]
    assert "-1 to 1" in priors["phi"] and "walk_sd" not in priors


def test_a_stack_gives_each_model_with_its_weight(sockeye_fit):
    stack = Fit.stack([sockeye_fit, sockeye_fit], [0.25, 0.75])
    text = Page(fragment(methods_section(Findings(stack)))).text
    assert 0 < text.index("Weight 75%") < text.index("Weight 25%")
