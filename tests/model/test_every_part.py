"""Every registered curve and part, each switched on by its own `setting`."""

import re
import tomllib
import zlib
from functools import reduce
from operator import add
from pathlib import Path

import numpy as np
import pytest

import bayes_sr
from bayes_sr.curves import FAMILIES
from bayes_sr.inference.engine import split
from bayes_sr.inference.native.cache import kernel_for
from bayes_sr.inference.native.kernel import Density
from bayes_sr.model.build import build, lay_out
from bayes_sr.model.parts import PARAMETERS, PARTS, Biases, MinimumCounts, Recruitment
from bayes_sr.model.spec import Spec, load_spec
from bayes_sr.reporting.methods import methods
from bayes_sr.results.damage import check_content

DOCS = Path(__file__).parents[2] / "docs"
MANUAL = "".join((DOCS / f"{page}.md").read_text("utf-8") for page in ("models", "life-cycles"))
SAMPLER = {"chains": 2, "draws": 400, "tune": 300, "thin": 1, "retries": 0}
# Parts that a table's columns switch on. The simulated counts have no bias, which the fit allows.
COLUMNS = {Biases: {"spawners_bias_expansion": 0.05}}


def cases():
    """Each part, and each of its parameters that takes one more line, on its cheapest table."""
    lines = {name: (Recruitment, f'curve = "{name}"') for name in FAMILIES}
    for part in (part for part in PARTS if part is not Recruitment):
        lines[part.__name__] = part, part.setting
        alone = part(load_spec(tomllib.loads(part.setting)))
        for parameter in (each for each in part.parameters if alone.lacks(each)):
            lines[parameter.name] = part, f"{part.setting}\n{alone.lacks(parameter)}"
    for name, (part, text) in lines.items():
        marks = () if part.__name__ in ("Ages", "BroodTable") else pytest.mark.validate
        spec = load_spec(tomllib.loads(text) | {"sampler": SAMPLER})
        yield pytest.param(part, spec, min(part.kinds), id=name, marks=marks)


def drawn_for(part, spec, kind, rows, seed):
    stocks = 1 if spec.pooling.stocks == "separate" else 4
    seed += zlib.crc32(f"{part.__name__} {spec.model_dump_json(exclude_defaults=True)}".encode())
    drawn = bayes_sr.simulate(spec, kind=kind, years=rows // stocks, stocks=stocks, seed=seed)
    return drawn, drawn.table.assign(**COLUMNS.get(part, {}))


@pytest.mark.parametrize(("part", "spec", "kind"), list(cases()))
def test_code_compiled_for_one_table_gives_pymcs_density_of_another(part, spec, kind):
    tables = (drawn_for(part, spec, kind, rows, seed=rows)[1] for rows in (48, 60))
    first, second = (lay_out(bayes_sr.check(table).stocks, spec) for table in tables)
    assert part in map(type, second.parts)
    fast, model = Density(kernel_for(first), second), build(second)

    import pytensor

    density = reduce(add, [term.sum() for term in model.logp(sum=False)])
    outputs = [density, *pytensor.grad(density, model.value_vars)]
    plain = pytensor.function(model.value_vars, outputs, mode=pytensor.compile.Mode("py", None))
    for point in np.random.default_rng(0).normal(0, 0.7, (3, fast.size)):
        expected = np.hstack([np.ravel(x) for x in plain(*split(point, fast.free).values())])
        found = np.hstack([np.ravel(x) for x in fast.with_gradient(point)])
        np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-8)


@pytest.mark.parametrize(("part", "spec", "kind"), list(cases()))
def test_the_density_recovers_what_the_forward_step_drew(part, spec, kind):
    """Chance puts a true value 4 SDs out about once in ten thousand."""
    drawn, table = drawn_for(part, spec, kind, 400 if kind == "brood" else 160, seed=0)
    fit = bayes_sr.fit(table, spec)
    assert fit.run["fallback"] is None
    # A censored year's spawners can lie on either side of the dome, and chains seldom cross.
    assert (fit.summary().r_hat.max() if part is MinimumCounts else fit.run["max_r_hat"]) < 1.2
    check_content(fit.tree, fit.table)  # saved with no checksum, it would not be taken as damaged
    stock = fit.stocks[0]
    own, summary = fit.own(stock), fit.summary().query("stock == @stock.name")
    found = {(row.quantity, row.basis): (row.median, row.sd) for row in summary.itertuples()}
    for name in own.keys() - {quantity for quantity, _ in found}:
        if own[name].ndim == 2:
            key = "among_stocks" if name == "ln_alpha_among_stocks" else name
            found[key, ""] = float(own[name].median()), float(own[name].std())
    if not spec.family.has_capacity:  # then each table sets the point at which ln α is taken
        del found["ln_alpha", ""], found[spec.family.scale.name, ""], found["s_max", ""]
    truth = set(zip(drawn.truth.quantity, drawn.truth.basis, strict=True))
    distances = {
        key: abs(median - drawn.value(*key)) / sd
        for key, (median, sd) in found.items()
        if key in truth and sd > 0
    }
    assert max(distances.values()) < 4, distances
    compared = {quantity.partition("[")[0] for quantity, _ in distances}
    if spec.family.has_capacity:
        assert {p.name for p in part(spec).active if p.true and p.name in own} <= compared

    states = drawn.states[drawn.table.stock == stock.name]
    for name in {"spawners", "harvest", "recruits", "residual", "drift"} & own.keys():
        true = states[name].dropna()
        low, high = np.quantile(own[name][..., : len(true)], [0.025, 0.975], axis=(0, 1))
        assert np.mean((low <= true) & (true <= high)) > 0.8, name
    layout = lay_out(fit.stocks, spec)
    told = list(part(spec).describe(layout))
    assert told and all(sentence in methods(fit) for sentence in told)


@pytest.mark.parametrize("name", PARAMETERS)
def test_every_parameter_is_documented(name):
    parameter = PARAMETERS[name]
    assert parameter.symbol and parameter.meaning
    assert f"`{name}`" in MANUAL
    assert parameter.takes_prior == (name in dict(Spec().priors))
    if parameter.prior and parameter.prior.family != "flat" and not parameter.in_fish:
        numbers = parameter.prior.model_dump(
            exclude_none=True, exclude={"family", "lower", "upper"}
        )
        default = f"{parameter.prior.family}({', '.join(f'{x:g}' for x in numbers.values())})"
        assert re.search(rf"^\|[^|]*`{name}`.*{re.escape(default)}", MANUAL, re.M)


@pytest.mark.parametrize("name", FAMILIES)
def test_every_curve_is_documented_and_is_a_model(name):
    assert f"| `{name}` |" in MANUAL
    assert load_spec(name).curve == name
