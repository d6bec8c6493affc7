"""The Model screen, held against SciPy and the model files."""

import json
import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_sr
from bayes_sr.model.spec import load_spec
from bayes_sr.support.parameters import FAMILY_KEYS
from bayes_sr.web import model_words, modelling
from tests.web.test_data import broods


def model_of(user):
    """As the fit would read it."""
    user.does("fit/start")
    return load_spec(user.worker.runs[-1].folder / "model.toml")


def switch(user, key, value):
    return user.tries("model/switch", key=key, value=json.dumps(value))


def test_every_key_that_has_words_is_a_switch():
    assert model_words.KEYS.keys() <= modelling.switches().keys()


@pytest.mark.parametrize("example", bayes_sr.datasets()["name"])
@pytest.mark.validate
def test_each_example_opens_with_the_commands_default_model(user, example):
    user.begin(example)
    assert "as understood" in user.sees("data")
    assert 'role="alert"' not in user.html("model")
    assert user.analysis.choices.model is None


def test_only_what_the_table_allows_is_offered(user):
    user.begin("skeena-sockeye")
    offered = set(re.findall(r'<select id="([^"]+)"', user.html("model")))
    assert {"curve", "process.productivity"} <= offered
    assert not [key for key in offered if key.startswith(("pooling", "life_cycle.smolts"))]
    assert 'value="hierarchical"' not in user.html("model")
    assert "only one can be fitted" in switch(user, "pooling.stocks", "partial")
    user.begin(smolts_csv=broods(smolts=90_000 + 500 * np.arange(20)).to_csv(index=False))
    assert 'id="life_cycle.smolts"' in user.html("model")


def test_a_switch_brings_what_it_needs_and_a_changed_model_has_no_shipped_name(user):
    user.begin("skeena-sockeye")
    assert not switch(user, "process.productivity", "regimes")
    assert not switch(user, "curve", "power")
    model = model_of(user)
    assert (model.name, model.curve, model.process.residuals) == (
        "own-model",
        "power",
        "independent",
    )
    assert model.priors.s_max is None
    user.does("model/start", value="beverton-holt")
    assert not switch(user, "curve", "hockey-stick")
    assert model_of(user) == load_spec("hockey-stick")


def test_a_covariate_takes_a_curve_and_a_lag(user):
    user.begin(sst_csv=broods(sst=np.sin(np.arange(20))).to_csv(index=False))
    user.does("model/switch", key="term:sst", value="2")
    user.does("model/switch", key="lag:sst", value="1")
    covariates = model_of(user).covariates
    assert (covariates.terms, covariates.lags) == (("sst", "sst^2"), {"sst": 1})
    user.does("model/switch", key="term:sst", value="")
    assert user.analysis.choices.model is None


def test_two_bounds_hold_nine_tenths_of_a_prior(user):
    user.begin("skeena-coho")
    user.does("model/prior", prior="s_max", between=["20,000", "180,000"])
    user.does("model/prior", prior="ln_alpha", between=["2", "8"])
    priors = model_of(user).priors
    capacity = stats.lognorm(priors.s_max.log_sd, scale=priors.s_max.median)
    assert capacity.interval(0.9) == pytest.approx((20_000, 180_000))
    assert priors.s_max.times is None
    productivity = stats.norm(priors.ln_alpha.mean, priors.ln_alpha.sd)
    assert np.exp(productivity.interval(0.9)) == pytest.approx((2, 8))
    assert "About 60,000 fish, and 90% sure to lie from 20,000 to 180,000" in user.sees("model")
    assert "must be above" in user.tries("model/prior", prior="s_max", between=["9", "8"])
    for name in ("s_max", "ln_alpha"):
        user.does("model/prior", prior=name)
    assert user.analysis.choices.model is None


@pytest.mark.parametrize("name", ["s_max", "ln_alpha", "phi"])
@pytest.mark.validate
def test_a_prior_can_take_every_family(user, name):
    user.begin("skeena-coho")
    for family in FAMILY_KEYS:
        if family != getattr(model_of(user).priors, name).family:
            user.does("model/prior", prior=name, family=family)
            assert getattr(model_of(user).priors, name).family == family
    assert 'role="alert"' not in user.html("model")


def test_among_several_stocks_a_prior_in_fish_is_one_stocks_own(user):
    user.begin(
        two_csv=pd.concat([broods(stock="Upper"), broods(stock="Lower")]).to_csv(index=False)
    )
    user.does("model/prior", "Upper", prior="s_max", between=["500", "8000"])
    model = model_of(user)
    assert list(model.stocks) == ["Upper"]
    assert model.stocks["Upper"].priors.s_max.median == pytest.approx(2000)
    assert model.priors == load_spec("hierarchical").priors
    user.does("model/prior", "Upper", prior="s_max")
    assert user.analysis.choices.model is None


def test_a_pasted_model_file_is_checked(user):
    user.begin("skeena-coho")
    assert "not a model file" in user.tries("model/file", file="curve = ricker")
    assert 'Did you mean "ricker"' in user.tries("model/file", file='curve = "rickr"')
    assert "Goal screen" in user.tries("model/file", file='[goal]\nrule = "eggers"')
    text = '[observation]\ndefault_cv = 0.3\n[priors]\nphi = { family = "flat" }'
    user.does("model/file", file=text)
    assert model_of(user) == load_spec(tomllib.loads(text) | {"name": "own-model"})
