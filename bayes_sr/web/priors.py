"""A model's priors for one stock: drawn, and changed in the units that a biologist thinks in."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from bayes_sr.curves.family import LN_ALPHA, S_MAX
from bayes_sr.model.build import lay_out
from bayes_sr.model.parts import PARAMETERS
from bayes_sr.model.parts.recruitment import true_curve
from bayes_sr.model.spec import Spec
from bayes_sr.model.suitability import suitable_stocks
from bayes_sr.support.errors import InputError
from bayes_sr.support.parameters import FAMILY_KEYS, Parameter, Prior
from bayes_sr.support.rounding import fish, number
from bayes_sr.tables import Stock, Table
from bayes_sr.tables.broods import brood_table
from bayes_sr.web import forms, modelling
from bayes_sr.web.charts import Axis, Chart, from_zero
from bayes_sr.web.forms import Control, Option
from bayes_sr.web.model_words import PRIOR_FAMILIES, PRIOR_KEYS

Z = 1.6448536269514722  # 90% of a normal lies within this many SDs
MAIN = {
    S_MAX.name: ("Capacity", "Spawners at which crowding takes over (Smax)"),
    LN_ALPHA.name: ("Productivity", "Recruits from each spawner, when spawners are few (α)"),
}


@dataclass(frozen=True)
class Card:
    name: str
    title: str
    main: bool
    said: str
    chart: Chart | None
    between: Control | None  # for a family that two bounds settle
    settings: list[Control]
    changed: bool


@lru_cache(maxsize=4)
def _in_force(table: Table, model: str) -> dict[str, dict[str, Prior]]:
    spec = Spec.model_validate_json(model)
    with modelling.quietly():
        stocks = suitable_stocks(table, spec)[0]
        groups = [[stock] for stock in stocks] if spec.pooling.stocks == "separate" else [stocks]
        found = [priors for group in groups for priors in lay_out(group, spec).priors]
    return {stock.label: priors for stock, priors in zip(stocks, found, strict=True)}


def in_force(table: Table, spec: Spec, stock: Stock) -> dict[str, Prior]:
    """As the fit would have them. Nothing, for a stock that cannot be fitted."""
    return _in_force(table, spec.model_dump_json(exclude_defaults=True)).get(stock.label, {})


def cards(table: Table, spec: Spec, stock: Stock) -> Iterator[Card]:
    usual = modelling.default_for(table).priors
    for name, prior in in_force(table, spec, stock).items():
        parameter = PARAMETERS[name]
        title, unit = MAIN.get(name, (parameter.meaning or name, parameter.symbol))
        own = getattr(spec.of(stock).priors, name)
        yield Card(
            name,
            title,
            name in MAIN or parameter.instead_of in MAIN,
            _said(parameter, prior),
            _chart(parameter, prior, unit, stock),
            _between(parameter, prior),
            _settings(prior),
            bool(own) or getattr(spec.priors, name) != getattr(usual, name),
        )


def _seen(parameter: Parameter, values: Any) -> Any:
    with np.errstate(over="ignore"):
        return np.exp(values) if parameter.name == LN_ALPHA.name else np.asarray(values)


def _said(parameter: Parameter, prior: Prior) -> str:
    if (quantiles := parameter.quantiles(prior, np.array([0.05, 0.5, 0.95]))) is None:
        return "Flat, and without bounds: the data alone decide."
    in_fish = parameter.in_fish and not parameter.instead_of
    low, middle, high = map(fish if in_fish else number, _seen(parameter, quantiles))
    return f"About {middle}{' fish' * in_fish}, and 90% sure to lie from {low} to {high}."


def _chart(parameter: Parameter, prior: Prior, unit: str, stock: Stock) -> Chart | None:
    shares = np.linspace(0.0005, 0.9995, 400)
    if (quantiles := parameter.quantiles(prior, shares)) is None:
        return None
    edges = _seen(parameter, quantiles)
    if not (np.isfinite(edges).all() and (np.diff(edges) > 0).all()):
        return None
    x, density = (edges[1:] + edges[:-1]) / 2, 1 / np.diff(edges)
    counts = stock.counted_spawners if parameter.name == S_MAX.name else np.empty(0)
    right = np.nanmax([edges[int(0.975 * len(edges))], *counts])
    left = 0 if parameter.in_fish or 0 <= edges[0] < right / 2 else edges[0]
    across = Axis(unit, left, left + 1.08 * (right - left))
    chart = Chart("", _said(parameter, prior), across, Axis("", 0, 1.05, ""), height=170)
    height, middle = density / density.max(), abs(shares[1:] - 0.5) <= 0.45
    chart.band(x[middle], 0, height[middle], "blue", "90% of the prior")
    chart.line([edges[0], *x], [0, *height], "blue")
    chart.uprights(counts, "thin orange", "Spawners counted", height=0.12)
    return chart


def _between(parameter: Parameter, prior: Prior) -> Control | None:
    sides = np.array([-Z, Z])
    if prior.family == "lognormal":
        bounds = np.asarray(prior.median) * np.exp(sides * np.asarray(prior.log_sd))
    elif prior.family == "normal":
        bounds = np.asarray(prior.mean) + sides * np.asarray(prior.sd)
    else:
        return None
    texts = [_rounded(bound) for bound in _seen(parameter, bounds)]
    return Control("between", "I am 90% sure that it lies from", texts, boxes=("low", "high"))


def _rounded(value: float | None, figures: int = 3) -> str:
    """A number that was typed stays whole, since the form sends it back with the next change."""
    if value is None:
        return ""
    typed = float(f"{value:.5g}")
    return forms.shown(
        typed if math.isclose(typed, value, rel_tol=1e-7) else float(f"{value:.{figures}g}")
    )


def _settings(prior: Prior) -> list[Control]:
    families = [Option(name, PRIOR_FAMILIES.get(name, name)) for name in FAMILY_KEYS]
    return [
        Control("family", "Shape", [prior.family], options=families),
        *(
            Control(key, PRIOR_KEYS.get(key, key), [_rounded(getattr(prior, key), 6)])
            for key in (*FAMILY_KEYS[prior.family], "lower", "upper")
        ),
    ]


def from_bounds(parameter: Parameter, old: Prior, low: float, high: float) -> dict[str, Any]:
    """The keys of the normal or lognormal whose middle 90% lies between them."""
    on_logs = old.family == "lognormal", parameter.name == LN_ALPHA.name
    if low >= high:
        raise InputError("The second number must be above the first.")
    for _ in range(sum(on_logs)):
        if low <= 0:
            raise InputError("The first number is too low for this shape of prior. Raise it.")
        low, high = math.log(low), math.log(high)
    middle, sd = (low + high) / 2, (high - low) / (2 * Z)
    keys = {"median": math.exp(middle), "log_sd": sd} if on_logs[0] else {"mean": middle, "sd": sd}
    return old.model_dump(exclude_none=True) | {key: float(f"{x:.10g}") for key, x in keys.items()}


def in_family(parameter: Parameter, old: Prior, family: str) -> dict[str, Any]:
    """A prior of another family, in about the same place."""
    quantiles = parameter.quantiles(old, np.array([0.16, 0.5, 0.84, 0.99, 0.01]))
    low, middle, high, most, least = (0.5, 1, 1.5, 3, 0) if quantiles is None else quantiles
    above = max(middle, (high - low) / 4)  # for families that cannot be negative
    values = {
        "mean": middle if family == "normal" else above,
        "sd": abs(high) if family == "half-normal" else (high - low) / 2,
        "median": above,
        "log_sd": math.log(high / low) / 2 if low > 0 else 1,
    }
    keys = {key: values.get(key, 2) for key in FAMILY_KEYS.get(family, ())}
    if family in ("flat", "beta"):
        keys |= {"lower": 0 if parameter.in_fish else least, "upper": most}
    return {"family": family} | {key: float(f"{value:.3g}") for key, value in keys.items()}


def with_prior(table: Table, spec: Spec, stock: Stock, name: str, prior: Any) -> Spec:
    """Among several stocks, a prior in fish is one stock's own. None puts back the default."""
    keys = modelling.keys_of(spec)
    holder, usual = keys, modelling.keys_of(modelling.default_for(table)).get("priors", {})
    own = keys.get("stocks", {})
    key = next((key for key in own if spec.stocks[key] is spec.of(stock)), stock.label)
    is_own = name in own.get(key, {}).get("priors", {})
    if is_own or (prior and PARAMETERS[name].in_fish and len(table.stocks) > 1):
        holder, usual = keys.setdefault("stocks", own).setdefault(key, {}), {}
    priors = holder.setdefault("priors", {})
    name = name if prior else PARAMETERS[name].instead_of or name
    for each in [name, *(twin for twin, p in PARAMETERS.items() if p.instead_of == name)]:
        priors.pop(each, None)
    if prior or name in usual:
        priors[name] = prior or usual[name]
    if holder is not keys and holder == {"priors": {}}:
        del keys["stocks"][key]
    return modelling.named(keys)


def curves(table: Table, spec: Spec, stock: Stock) -> Chart | None:
    """What the priors expect before the data have their say, beside the broods as counted."""
    priors, family = in_force(table, spec, stock), spec.family
    names = [p.name for p in family.parameters if not p.instead_of]
    rng = np.random.default_rng(1)
    draws = {n: PARAMETERS[n].quantiles(priors[n], rng.random(2000)) for n in names if n in priors}
    broods = brood_table(stock)[["spawners", "recruits"]].dropna()
    if len(draws) < len(names) or any(each is None for each in draws.values()) or broods.empty:
        return None
    across = from_zero("Spawners", 1.5 * broods["spawners"])
    x = np.linspace(0, across.high, 60)
    with np.errstate(all="ignore"):
        recruits = true_curve(family, draws).recruits(x[None, :])
        bands = np.quantile(recruits, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0)
    up = from_zero("Recruits", bands[3], broods["recruits"])
    alt = "Bands of recruits against spawners under the priors alone, with the counted broods"
    chart = Chart("The curves that these priors allow", alt, across, up, 800, 260)
    chart.band(x, bands[0], bands[4], "blue", "90% and 50% of them")
    chart.band(x, bands[1], bands[3], "blue")
    chart.line(x, bands[2], "blue", "The middle one")
    chart.line(x, x, "thin dotted grey", "Replacement")
    chart.dots(broods["spawners"], broods["recruits"], "orange", "A brood, as counted")
    return chart
