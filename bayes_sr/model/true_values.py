"""The numbers that a simulation needs: those chosen, checked, and defaults for the rest."""

import math
from collections.abc import Mapping
from numbers import Real

from bayes_sr.model.simulation import Design, true_curve
from bayes_sr.model.spec import Spec
from bayes_sr.support.errors import InputError, suggest

# The lowest and highest value of each. Any other is a number of fish, or an index's scale.
RANGES = {
    "ln_alpha": (-10, 10),
    "exponent": (0.001, 0.999),
    "sigma": (0, 5),
    "phi": (-0.999, 0.999),
    "nu": (2.001, 1e6),
    "walk_sd": (0, 5),
    "regime_gap": (0, 10),
    "regime_stay": (0, 1),
    "effect": (-5, 5),
    "maturity_spread": (0.001, 1),
    "rate_mean": (-10, 10),
    "rate_sd": (0, 5),
    "first_recruits_sd": (0, 5),
    "spawners_sd": (0, 5),
    "age_sample": (1, 1e6),
    "missing": (0, 0.9),
    **dict.fromkeys(("spawners_cv", "harvest_cv", "run_cv", "recruits_cv", "index_cv"), (0, 3)),
}
IN_FISH = (1e-6, 1e12)


def complete(spec: Spec, design: Design, chosen: Mapping[str, float]) -> dict[str, float]:
    values = _defaults(spec, design)
    for name, value in chosen.items():
        if name not in values:
            raise InputError(
                f'"{name}" is not a value of the model "{spec.name}" for a {design.kind} table. '
                + suggest(str(name), values)
            )
        low, high = RANGES.get(name.partition("[")[0], IN_FISH)
        if not isinstance(value, Real) or not low <= float(value) <= high:
            raise InputError(f'"{name}" is {value!r}. Give a number from {low:g} to {high:g}.')
        if name == "age_sample" and float(value) % 1:
            raise InputError(f'"age_sample" is {value}. Give a whole number of fish.')
        values[name] = float(value)
    # Unless told otherwise, the stock is fished so as to stay near Smsy.
    points = true_curve(spec, values).reference_points()
    spawners = float(points["s_msy"][0]) or values.get("s_max", 1.0) / 2
    rate = min(max(float(points["u_msy"][0]), 0.05), 0.9)
    fitting = {
        "typical_spawners": spawners,
        "first_recruits": spawners / (1 - rate),
        "rate_mean": math.log(rate / (1 - rate)),
    }
    return {name: fitting[name] if math.isnan(value) else value for name, value in values.items()}


def _defaults(spec: Spec, design: Design) -> dict[str, float]:
    """NaN stands for a value that follows from the curve."""
    process, rules, runs = spec.process, spec.observation, design.kind == "run"
    parts: list[tuple[object, dict[str, float]]] = [
        (True, {"ln_alpha": 1.5}),
        (spec.curve != "power", {"s_max": 50_000}),
        (spec.curve == "power", {"exponent": 0.5, "s_reference": 10_000}),
        (spec.curve == "depensatory", {"s_half": 2_500}),
        (True, {"sigma": 0.4}),
        (process.residuals == "ar1", {"phi": 0.4}),
        (process.noise == "student-t", {"nu": 4}),
        (process.productivity == "random-walk", {"walk_sd": 0.15}),
        (process.productivity == "regimes", {"regime_gap": 1, "regime_stay": 0.9}),
        (True, {f"effect[{term}]": 0.25 for term in spec.covariates.terms}),
        (runs, {"maturity_spread": 0.2, "rate_mean": math.nan, "rate_sd": 0.7}),
        (runs, {"first_recruits": math.nan, "first_recruits_sd": 0.5}),
        (not runs, {"typical_spawners": math.nan, "spawners_sd": 0.7}),
        (rules.error_ratio is None, {"spawners_cv": rules.default_cv}),
        (runs, {"run_cv" if rules.total_run else "harvest_cv": rules.default_cv}),
        (runs, {"age_sample": math.ceil(rules.age_sample)}),
        (not runs, {"recruits_cv": rules.default_cv}),
    ]
    for index in rules.indices:
        cv = index.cv if isinstance(index.cv, float) else rules.default_cv
        parts.append((True, {f"index_scale[{index.column}]": 0.2, f"index_cv[{index.column}]": cv}))
    values = {name: float(value) for used, part in parts if used for name, value in part.items()}
    return values | {"missing": 0.0}
