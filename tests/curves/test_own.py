import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special

import bayes_sr
from bayes_sr import InputError
from bayes_sr.curves import FAMILIES, Curve
from bayes_sr.inference.native.cache import cache_key
from bayes_sr.model.build import lay_out
from bayes_sr.model.spec import load_spec

PRIOR = {"family": "lognormal", "median": 1.5, "log_sd": 0.3}
SHIPPED = list(FAMILIES)


@pytest.fixture(autouse=True)
def forget():
    yield
    for name in FAMILIES.keys() - SHIPPED:
        del FAMILIES[name]


def register_shepherd(steepness=1.0):
    def shepherd(x, shape, math):
        return -math.log1p(steepness * x**shape)

    bayes_sr.register_curve("shepherd", shepherd, equation="R = αS/(1 + (βS)^c)", shape=PRIOR)


def points(effect, ln_alpha):
    bayes_sr.register_curve("mine", effect, equation="")
    return Curve.of("mine", ln_alpha, 1e-3).reference_points()


def test_numerical_reference_points_equal_the_closed_forms():
    a = np.array([0.01, 0.5, 1.5, 4])
    dome = points(lambda x, shape, math: -x, a)
    assert dome["s_msy"] == pytest.approx(1000 * (1 - special.lambertw(np.exp(1 - a)).real))
    assert dome["s_eq"] == pytest.approx(1000 * a)
    assert dome["r_max"] == pytest.approx(1000 * np.exp(a - 1))
    level = points(lambda x, shape, math: -math.log(1 + x), a)
    assert level["s_msy"] == pytest.approx(1000 * np.expm1(a / 2))
    assert (level["s_max"], level["r_max"]) == (
        pytest.approx(1000),
        pytest.approx(1000 * np.exp(a)),
    )
    assert points(lambda x, shape, math: -x, -0.3)["msy"] == 0


def test_depensation_is_noticed():
    """R = αx²/(1 + x²) replaces itself at the roots of x² − αx + 1."""
    found = points(lambda x, shape, math: math.log(x / (1 + x**2)), np.log([2.5, 1.9]))
    assert found["s_threshold"] == pytest.approx([500, np.inf])
    assert found["s_eq"] == pytest.approx([2000, 0])
    best = optimize.minimize_scalar(lambda x: x - 2.5 * x**2 / (1 + x**2), bounds=(0.5, 2)).x
    assert found["s_msy"] == pytest.approx([1000 * best, 0], rel=1e-4)
    assert "s_threshold" in Curve.of("mine", 1, 1).reported


@pytest.mark.parametrize(
    ("name", "effect", "shape", "message"),
    [
        ("ricker", lambda x, s, m: -x, None, "another name"),
        ("adfg", lambda x, s, m: -x, None, "another name"),
        ("My curve", lambda x, s, m: -x, None, "small letters"),
        ("mine", lambda x: -x, None, r"effect\(x, shape, math\)"),
        ("mine", lambda x, s, m: -x if x > 1 else 0, None, "failed on arrays"),
        ("mine", lambda x, s, m: 0, None, "fall under 1"),
        ("mine", lambda x, s, m: m.log(1 - x), None, "defined for all"),
        ("mine", lambda x, s, m: -x + 9 * m.exp(-((x - 8) ** 2)), None, "only once"),
        ("mine", lambda x, s, m: -x, {"family": "flat"}, "lower and upper"),
        ("mine", lambda x, s, m: -x, {"family": "normal", "mean": 1}, "mean and sd"),
    ],
)
def test_a_curve_that_cannot_work_is_refused(name, effect, shape, message):
    with pytest.raises(InputError, match=message):
        bayes_sr.register_curve(name, effect, equation="", shape=shape)
    assert list(FAMILIES) == SHIPPED


def test_an_edited_curve_is_compiled_again():
    def key(steepness):
        register_shepherd(steepness)
        return cache_key(lay_out(bayes_sr.check("skeena-sockeye").stocks, load_spec("shepherd")))

    assert key(1.0) == key(1.0) != key(1.001)


def test_a_model_can_replace_the_prior_of_its_shape():
    register_shepherd()
    stocks, firm = bayes_sr.check("skeena-sockeye").stocks, {"shape": PRIOR | {"log_sd": 0.01}}
    for priors, log_sd in (({}, 0.3), (firm, 0.01)):
        layout = lay_out(stocks, load_spec({"curve": "shepherd", "priors": priors}))
        assert layout.priors[0]["shape"].log_sd == log_sd
    with pytest.raises(InputError, match="shape"):
        load_spec({"priors": firm})


@pytest.mark.validate
def test_workers_fit_it_and_the_saved_fit_needs_the_same_curve(tmp_path):
    register_shepherd()
    values = {"shape": 2.5, "sigma": 0.2, "spawners_sd": 1, "spawners_cv": 0.05}
    drawn = bayes_sr.simulate("shepherd", kind="brood", years=60, stocks=2, values=values)
    model = {"curve": "shepherd", "sampler": {"chains": 2, "draws": 300, "retries": 0}}
    fit = bayes_sr.fit(drawn.table, model, workers=2, out=tmp_path)
    assert fit.run["failed"] == {}
    found = pd.merge(fit.summary(), drawn.truth).query("quantity in ('shape', 's_msy')")
    assert len(found) == 6
    assert (abs(found["median"] - found.value) < 3.5 * found.sd).all()
    assert (found.query("quantity == 'shape'").lower > PRIOR["median"]).all()

    register_shepherd(1.2)
    with pytest.raises(InputError, match="not the one that this fit"):
        bayes_sr.goals(tmp_path / "fit.nc")
    del FAMILIES["shepherd"]
    with pytest.raises(InputError, match="register_curve"):
        bayes_sr.goals(tmp_path / "fit.nc")
