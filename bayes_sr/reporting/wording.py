"""The names that a reader sees for quantities and flags."""

import math
from collections.abc import Callable, Iterable

from bayes_sr.support.rounding import number

# Each quantity's symbol, and what it is.
QUANTITIES = {
    "s_msy": ("Smsy (fish)", "Spawners that give the most yield"),
    "msy": ("MSY (fish)", "That yield"),
    "u_msy": ("Umsy", "The harvest rate that gives it"),
    "s_gen": ("Sgen (fish)", "Spawners that rebuild to Smsy in one generation"),
    "s_eq": ("Seq (fish)", "Spawners with no fishing"),
    "s_threshold": ("Threshold (fish)", "Under this the stock cannot replace itself"),
    "s_msy_latest": ("Latest Smsy (fish)", "Smsy at the latest generation's productivity"),
    "ln_alpha": ("ln α", "Productivity"),
    "ln_alpha_latest": ("Latest ln α", "Productivity of the latest generation"),
    "beta": ("β (per fish)", "Crowding"),
    "s_max": ("Smax (fish)", "Capacity: 1/β, or the top of a depensatory curve"),
    "exponent": ("b", "The power curve's exponent"),
    "s_reference": ("Reference (fish)", "Spawners at which a power curve's R/S is α"),
    "s_half": ("d (fish)", "Spawners at which depensation halves recruits"),
    "sigma": ("σ", "SD of the new part of each residual"),
    "sigma_marginal": ("σₘ", "SD of the residuals"),
    "phi": ("φ", "Correlation of one brood's residual with the last"),
    "nu": ("ν", "Degrees of freedom of the noise: fewer mean more extreme broods"),
    "walk_sd": ("Walk SD", "SD of each brood's step in productivity"),
    "regime_gap": ("Regime gap", "ln α in the high regime less that in the low"),
    "regime_stay": ("Regime persistence", "The chance that a regime lasts another brood"),
    "year_effect_sd": ("Year effect SD", "SD of the year effects that stocks share"),
    "year_effect_phi": ("Year effect φ", "Their correlation from year to year"),
    "effect": ("Effect", "Change in ln(R/S) for one SD of a covariate"),
    "effect_sd": ("Effect scale", "The scale to which covariates' effects are shrunk"),
    "index_scale": ("Index scale", "An index divided by true spawners"),
    "bias": ("Bias", "SDs by which an assumption lies from its middle"),
    "maturity_spread": ("Maturity spread", "How much broods differ in age at return"),
    "rate_mean": ("Rate mean", "Mean of the logit harvest rate"),
    "rate_sd": ("Rate SD", "SD of the logit harvest rate"),
    "first_recruits": ("First recruits (fish)", "Recruits of broods spawned before the table"),
    "typical_spawners": ("Typical spawners (fish)", "Median of true spawners"),
    "spawners_sd": ("Spawners SD", "SD of ln true spawners"),
    "among_stocks": ("Among stocks", "SD of a pooled parameter within a species"),
    "among_species": ("Among species", "SD of a pooled parameter among species"),
}

FLAGS = {
    "not_converged": "The fit did not converge",
    "influential_year": "One year steers the goal",
    "below_replacement": "The stock may not replace itself",
    "no_range": "The data are too weak to give a range",
    "prior_driven": "The priors steer the goal",
    "beyond_data": "The goal lies outside past experience",
    "doubtful_yield": "Expected yield is not credible",
    "unsustainable_rate": "The corrected Umsy cannot be sustained",
    "low_contrast": "Spawners have varied little",
    "short_series": "The record is short",
    "assumed_error": "Counting error was assumed",
}


def symbol(quantity: str) -> str:
    """`quantity` may carry a label, as in `effect[sst]`."""
    name, bracket, label = quantity.partition("[")
    known = QUANTITIES.get(name, (name, ""))[0]
    return f"{known}: {label[:-1]}" if bracket else known


def meaning(quantity: str) -> str:
    return QUANTITIES.get(quantity.partition("[")[0], ("", ""))[1]


def interval(values: Iterable[float], show: Callable[[float], str] = number) -> str:
    """A middle value, then its bounds."""
    middle, lower, upper = map(show, values)
    return middle if middle == lower == upper else f"{middle} ({lower} to {upper})"


def decimals(value: float) -> str:
    """For numbers on a log scale, whose leading zeros are significant."""
    return f"{round(value, 2) + 0:.2f}"


def change(effect: float) -> str:
    """An effect on the log scale, as a percent change."""
    return f"{round(100 * math.expm1(effect)):+d}%"
