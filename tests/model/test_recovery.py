"""Each part of the model finds the truth of a table from the independent simulator.

A fit passes if every true value is within 3.5 posterior SDs, which chance fails about once in two
thousand, and if it rules out a wrong value: so a posterior that only repeats its prior fails.
"""

import zlib

import numpy as np
import pytest

import bayes_sr
from bayes_sr.model.spec import load_spec

YEARS = 120
SAMPLER = {"chains": 2, "draws": 500, "tune": 300, "retries": 0}
# Wide, but not far down a Ricker's right limb, where few recruits could also mean few spawners.
CONTRAST = {"run": {"rate_sd": 1.0}, "brood": {"typical_spawners": 15_000, "spawners_sd": 0.8}}
INDEPENDENT = {"process": {"residuals": "independent"}}
TERMS = {"terms": ["sst", "sst^2", "sst*pinks"], "lags": {"sst": 2}}
MANY = {"terms": ["sst", "flow", "snow", "wind", "krill"]}
ONE_MATTERS = {f"effect[{name}]": 0.4 * (name == "sst") for name in MANY["terms"]}
INDICES = [{"column": "tower", "cv": "tower_cv"}, {"column": "aerial", "cv": 0.3}]

# The model, its true values, and for each quantity a wrong value.
PARTS = {
    "ar1": ("ricker-ar1", {"ln_alpha": 2.2, "phi": 0.6}, {"ln_alpha": 1.5, "phi": 0}),
    "independent": ("ricker", {"ln_alpha": 2.2}, {"ln_alpha": 1.5, "sigma": 0.7}),
    "beverton-holt with error": (
        "beverton-holt",
        {"s_max": 10_000, "spawners_cv": 0.4, "sigma": 0.25},
        {"s_max": 40_000, "sigma": 0.5},
    ),
    "power": ("power", {"exponent": 0.3}, {"exponent": 0.6}),
    "depensatory": (
        "depensatory",
        {"ln_alpha": 2.4, "s_half": 10_000, "sigma": 0.2},
        {"s_half": 1_000},
    ),
    "random walk": ("ricker-rw", {"sigma": 0.2, "walk_sd": 0.1}, {"walk_sd": 0.02}),
    "regimes": ("ricker-regimes", {"sigma": 0.2}, {"regime_gap": 0.5, "regime_stay": 0.6}),
    "student-t": ("ricker-t", {"nu": 3.2, "sigma": 0.6}, {"sigma": 0.2}),
    "covariates": (
        {"covariates": TERMS},
        {"effect[sst]": 0.4, "effect[sst^2]": -0.25, "effect[sst*pinks]": 0.3, "missing": 0.1},
        {f"effect[{term}]": 0 for term in TERMS["terms"]},
    ),
    **{
        shrinkage: (
            {"covariates": MANY | {"shrinkage": shrinkage}},
            ONE_MATTERS,
            {name: 0.4 - value for name, value in ONE_MATTERS.items()},
        )
        for shrinkage in ("ridge", "horseshoe")
    },
    "indices": (
        {"observation": {"indices": INDICES}},
        {"index_scale[tower]": 0.8, "index_scale[aerial]": 0.05, "missing": 0.3},
        {"index_scale[tower]": 1, "index_scale[aerial]": 0.07},
    ),
    "total run": (
        {"observation": {"total_run": True}},
        {"ln_alpha": 2.4, "run_cv": 0.05, "spawners_cv": 0.05},
        {"ln_alpha": 1.5},
    ),
    "lambda": (
        INDEPENDENT | {"observation": {"error_ratio": 2, "default_cv": 0}},
        {"sigma": 0.3},
        {"sigma": 0.3 * 3**0.5},  # what ignoring the error would give
    ),
}
CASES = [
    pytest.param(part, kind, marks=() if part == "ar1" else pytest.mark.validate)
    for part in PARTS
    for kind in ("run", "brood")
    if (part, kind) != ("total run", "brood")
]


def draws_of(fit, name):
    quantity, _, label = name.removesuffix("]").partition("[")
    values = fit.posterior[quantity].isel(stock=0)
    return (values.sel({values.dims[-1]: label}) if label else values).values.ravel()


@pytest.mark.parametrize(("part", "kind"), CASES)
def test_the_truth_is_recovered(part, kind):
    model, values, wrong = PARTS[part]
    spec = load_spec(model).changed(sampler=SAMPLER)
    seed = zlib.crc32(f"{part} {kind}".encode())  # so that no two cases share their luck
    values = CONTRAST[kind] | values
    drawn = bayes_sr.simulate(spec, kind=kind, years=YEARS, values=values, seed=seed)
    fit = bayes_sr.fit(drawn.table, spec)
    assert fit.run["max_r_hat"] < 1.1

    both = fit.summary().merge(drawn.truth, on=["quantity", "basis"])
    if spec.curve == "power":  # its ln α is at a reference that each table sets for itself
        both = both[~both.quantity.isin(["ln_alpha", "s_reference"])]
    assert {"sigma", "s_msy", "msy"} <= set(both.quantity)
    distance = (both["median"] - both["value"]).abs() / both["sd"]
    assert (distance < 3.5).all(), both.assign(distance=distance)

    for name, value in wrong.items():
        draws, true = draws_of(fit, name), drawn.value(name)
        beyond = np.mean(draws > value if value > true else draws < value)
        assert beyond < 0.025, (name, true, np.quantile(draws, [0.025, 0.5, 0.975]))

    states = fit.draws()
    for name, found in (("spawners", states.spawners), ("recruits", states.recruits)):
        true = drawn.states[name].dropna()
        low, high = np.quantile(found, [0.05, 0.95], axis=0)
        # An exact count differs from the truth only by its rounding to whole fish.
        assert np.mean((low - 1 <= true) & (true <= high + 1)) > 0.75, name
    if states.changes:
        drift = states.productivity.drift.mean(axis=0)
        assert np.corrcoef(drift, drawn.states.drift.dropna())[0, 1] > 0.7


@pytest.mark.validate
@pytest.mark.parametrize("kind", ["run", "brood"])
def test_heavy_tails_are_told_from_light_ones(kind):
    spec = load_spec("ricker-t").changed(sampler=SAMPLER)
    values = {"nu": 3.2, "spawners_cv": 0.05}
    drawn = bayes_sr.simulate(spec, kind=kind, years=400, values=values)
    low, high = np.quantile(draws_of(bayes_sr.fit(drawn.table, spec), "nu"), [0.001, 0.95])
    assert low < 3.2 < high < 17  # the prior's median
