"""Draw one stock forward in time, from known values.

This is written from the equations in plain NumPy and shares only the curves with the PyMC graph,
so a fit that recovers its truth is a check on both.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from bayes_sr.curves import Curve
from bayes_sr.model.spec import Spec

NAME = "Simulated"
LAST_YEAR = 2020
POINTS = ("s_eq", "s_msy", "msy", "u_msy", "s_gen")

Values = Mapping[str, float]  # `true_values.complete` gives all that a model needs


@dataclass(frozen=True)
class Design:
    """The table to draw. `ages` is the mean share of a brood that returns at each age."""

    kind: Literal["run", "brood"] = "run"
    years: int = 40
    ages: Mapping[int, float] = field(default_factory=lambda: {4: 0.3, 5: 0.5, 6: 0.2})

    @property
    def step(self) -> int:
        """Fish that all return at age 2 are one line, with a row every other year."""
        return 2 if self.kind == "run" and set(self.ages) == {2} else 1

    @property
    def calendar(self) -> np.ndarray:
        return LAST_YEAR - self.step * np.arange(self.years)[::-1]

    @property
    def broods(self) -> int:
        """The broods that a fit sees: in a run table, those with a return."""
        return self.years - (min(self.ages) // self.step if self.kind == "run" else 0)


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated `table`, the `truth` about its parameters, and its true `states` by year."""

    table: pd.DataFrame
    truth: pd.DataFrame
    states: pd.DataFrame

    def value(self, quantity: str, basis: str = "") -> float:
        """One number of `truth`."""
        return float(self.truth.set_index(["quantity", "basis"])["value"][quantity, basis])


def true_curve(spec: Spec, values: Values) -> Curve:
    if spec.curve == "power":
        return Curve.of("power", values["ln_alpha"], 1 / values["s_reference"], values["exponent"])
    beta = 1 / values["s_max"]
    return Curve.of(spec.curve, values["ln_alpha"], beta, beta * values.get("s_half", 0.0))


def marginal_sd(values: Values) -> float:
    return float(values["sigma"] / np.sqrt(1 - values.get("phi", 0.0) ** 2))


def draw_stock(
    spec: Spec,
    design: Design,
    values: Values,
    rng: np.random.Generator,
    year_effect: np.ndarray | float = 0.0,
) -> Simulation:
    """Counts are not rounded. `year_effect` is added to ln(R/S), by brood."""
    covariates, covariate_effect = _covariates(spec, design, values, rng)
    parts = {
        "residual": _residuals(design.broods, values, rng),
        "drift": _drift(spec, design.broods, values, rng),
        "covariate_effect": covariate_effect,
    }
    departure = np.sum(list(parts.values()), axis=0) + year_effect
    populate = _run_states if design.kind == "run" else _brood_states
    states = populate(true_curve(spec, values), design, values, departure, rng) | parts
    seen = _observe(spec, design, values, states, rng) | covariates
    year = {"year" if design.kind == "run" else "brood_year": design.calendar}
    return Simulation(
        table=pd.DataFrame({"stock": NAME, **year, **seen}),
        truth=_truth(spec, values, parts["drift"] + covariate_effect),
        states=pd.DataFrame(year | {name: pd.Series(each) for name, each in states.items()}),
    )


def _residuals(broods: int, values: Values, rng: np.random.Generator) -> np.ndarray:
    """Stationary AR(1). Student-t noise is scaled to the same SD as normal noise."""
    if "nu" in values:
        noise = rng.standard_t(values["nu"], broods) * np.sqrt(1 - 2 / values["nu"])
    else:
        noise = rng.standard_normal(broods)
    residual = [marginal_sd(values) * noise[0]]
    for shock in noise[1:]:
        residual.append(values.get("phi", 0.0) * residual[-1] + values["sigma"] * shock)
    return np.array(residual)


def _drift(spec: Spec, broods: int, values: Values, rng: np.random.Generator) -> np.ndarray:
    """Changing productivity, centred so that ln α is the average over the broods."""
    level = np.zeros(broods)
    if spec.process.productivity == "random-walk":
        level = np.cumsum(rng.normal(0, values["walk_sd"], broods))
    elif spec.process.productivity == "regimes":
        turns = rng.random(broods) > np.r_[0.5, np.full(broods - 1, values["regime_stay"])]
        level = values["regime_gap"] * (np.cumsum(turns) % 2 - 0.5)
    return level - level.mean()


def _gaps(size: int, values: Values, rng: np.random.Generator) -> np.ndarray:
    """A factor that is NaN in missing years. The first and last are kept: they set the span."""
    return np.r_[1.0, np.where(rng.random(size - 2) < values["missing"], np.nan, 1.0), 1.0]


def _covariates(
    spec: Spec, design: Design, values: Values, rng: np.random.Generator
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The table's columns, and their effect by brood: for one SD of the values that are seen."""
    columns, true, seen = {}, {}, {}
    for name in spec.covariates.columns:
        acting = design.calendar[: design.broods] + spec.covariates.lags.get(name, 0)
        years = np.union1d(design.calendar, acting)
        series = pd.Series(rng.standard_normal(len(years)), years)
        shown = series[design.calendar] * _gaps(design.years, values, rng)
        known = shown.reindex(acting)
        columns[name] = shown.to_numpy()
        true[name] = (series[acting].to_numpy() - known.mean()) / known.std(ddof=0)
        seen[name] = known.notna().to_numpy()
    effect = np.zeros(design.broods)
    for term, factors in zip(spec.covariates.terms, spec.covariates.factors, strict=True):
        product = np.prod([true[name] for name in factors], axis=0)
        whole = np.all([seen[name] for name in factors], axis=0)
        effect += values[f"effect[{term}]"] * (product - product[whole].sum() / max(whole.sum(), 1))
    return columns, effect


def _brood_states(
    curve: Curve, design: Design, values: Values, departure: np.ndarray, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    spawners = values["typical_spawners"] * rng.lognormal(0, values["spawners_sd"], design.years)
    recruits = curve.recruits(spawners[None, :])[0] * np.exp(departure)
    return {"spawners": spawners, "recruits": recruits}


def _run_states(
    curve: Curve, design: Design, values: Values, departure: np.ndarray, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    ages, shares = np.array(list(design.ages)), np.array(list(design.ages.values()))
    waits = ages // design.step
    before = waits.max()  # broods that were spawned before the table begins
    recruits = np.empty(before + design.broods)
    recruits[:before] = values["first_recruits"] * rng.lognormal(
        0, values["first_recruits_sd"], before
    )
    maturity = rng.dirichlet(shares / values["maturity_spread"] ** 2, len(recruits))
    odds = rng.lognormal(values["rate_mean"], values["rate_sd"], design.years)
    run_at_age, spawners = np.empty((design.years, len(ages))), np.empty(design.years)
    for year in range(design.years):
        born = before + year - waits
        run_at_age[year] = recruits[born] * maturity[born, np.arange(len(ages))]
        spawners[year] = run_at_age[year].sum() / (1 + odds[year])
        if year < design.broods:
            recruits[before + year] = curve.recruits(spawners[year])[0] * np.exp(departure[year])
    return {
        "spawners": spawners,
        "harvest": spawners * odds,
        "run": run_at_age.sum(axis=1),
        **{f"run_age_{age}": run for age, run in zip(ages, run_at_age.T, strict=True)},
        "recruits": recruits[before:],
    }


def _observe(
    spec: Spec,
    design: Design,
    values: Values,
    states: Mapping[str, np.ndarray],
    rng: np.random.Generator,
) -> dict[str, np.ndarray]:
    columns: dict[str, np.ndarray] = {}

    def count(name: str, true: np.ndarray, variance: float) -> None:
        error = rng.lognormal(0, np.sqrt(variance), design.years)
        columns[name] = true * error * _gaps(design.years, values, rng)

    def rated(name: str, true: np.ndarray, cv: float, cv_column: object) -> None:
        count(name, true, np.log1p(cv**2))
        if isinstance(cv_column, str):
            columns[cv_column] = np.where(np.isnan(columns[name]), np.nan, cv)

    if (ratio := spec.observation.error_ratio) is not None:
        count("spawners", states["spawners"], ratio * marginal_sd(values) ** 2)
    for name in ("spawners", "harvest", "run", "recruits"):
        if f"{name}_cv" in values:
            rated(name, states[name], values[f"{name}_cv"], f"{name}_cv")
    if design.kind == "run":
        at_age = np.column_stack([states[f"run_age_{age}"] for age in design.ages])
        # A run that has died out has no shares: the caller sees that in the counts.
        at_age = np.nan_to_num(at_age, posinf=0) + 1e-300
        sample = int(values["age_sample"])
        aged = rng.multinomial(sample, at_age / at_age.sum(axis=1, keepdims=True))
        gaps = _gaps(design.years, values, rng)
        columns |= {f"age_{a}": gaps * n / sample for a, n in zip(design.ages, aged.T, strict=True)}
        columns["age_sample"] = gaps * sample
    for index in spec.observation.indices:
        scale, cv = (values[f"index_{key}[{index.column}]"] for key in ("scale", "cv"))
        rated(index.column, scale * states["spawners"], cv, index.cv)
    return columns


def _truth(spec: Spec, values: Values, steady: np.ndarray) -> pd.DataFrame:
    """Quantities under the names that a fit's summary gives them."""
    curve, sigma_marginal = true_curve(spec, values), marginal_sd(values)
    numbers = {**values, "sigma_marginal": sigma_marginal}
    if spec.curve != "power":
        # A summary's s_max is the top of a depensatory curve, which lies a little past 1/β.
        numbers |= {"beta": curve.beta[0], "s_max": curve.reference_points()["s_max"][0]}
    rows = [(name, "", value) for name, value in numbers.items()]
    correction = sigma_marginal**2 / 2 + np.log(np.exp(steady).mean())
    for basis, shift in (("corrected", correction), ("uncorrected", 0.0)):
        points = curve.shifted(shift).reference_points()
        names = POINTS + ("s_threshold",) * (spec.curve == "depensatory")
        rows += [(name, basis, points[name][0]) for name in names]
    return pd.DataFrame(rows, columns=["quantity", "basis", "value"])
