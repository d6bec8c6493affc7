"""What moves recruits off the curve: residuals, drift, covariates and shared year effects."""

from dataclasses import dataclass

import pymc as pm
import pytensor.tensor as pt

from bayes_sr.model.arrays.process import REGIME_LEVELS
from bayes_sr.model.graph.parameters import common, form, parameter, pooled
from bayes_sr.model.graph.tools import (
    Given,
    Tensor,
    add_density,
    coordinate,
    guided,
    guided_normal,
    guided_pattern,
    keep,
    normal,
    standard_normal,
)


@dataclass
class Noise:
    """The residual process. `carry` and `variance` are by brood, given the brood before."""

    sigma_marginal: Tensor
    carry: Tensor
    variance: Tensor
    nu: Tensor = None
    regime_gap: Tensor = None

    @property
    def spread(self) -> Tensor:
        """The variance by brood, with that between regimes."""
        return self.variance + (0.0 if self.regime_gap is None else self.regime_gap**2 / 4)


def _steps(given: Given, dim: str, owner: Tensor, phi: Tensor, sd: Tensor) -> tuple[Tensor, Tensor]:
    """Carry and variance of each step of stationary AR(1) series with marginal SD `sd`."""
    carry = phi[owner] * given[f"{dim}_follows"]
    return carry, (sd**2)[owner] * (1 - carry**2)


def process_noise(given: Given) -> Noise:
    structure = given.structure
    # Substocks of a mixed fishery are counted too seldom for each to have noise of its own.
    dims = None if structure.mixed_fishery else "stock"
    varies = structure.pooled and not structure.mixed_fishery
    phi: Tensor = 0.0
    if structure.residuals == "ar1" and varies:
        phi = pooled(given, "phi", given["phi_guess"], given["phi_precision"])
    elif structure.residuals == "ar1":
        phi = parameter(given, "phi", dims)
    to_marginal = 1 / pt.sqrt(1 - phi**2)
    # The data tell the innovation SD, whichever of the two has the prior: so it is the one sampled.
    name, stretch = ("sigma", 1.0) if form(given, "sigma") else ("sigma_marginal", to_marginal)
    if varies:
        sd = pooled(given, name, given["sigma_guess"] + pt.log(stretch), given["sigma_precision"])
    else:
        sd = parameter(given, name, dims, stretch=stretch)
    phi, sd = phi + given["stock_zeros"], sd + given["stock_zeros"]
    marginal = keep("sigma_marginal", sd * to_marginal / stretch, "stock")
    keep("sigma", marginal / to_marginal, "stock")
    keep("phi", phi, "stock")
    return Noise(
        marginal,
        *_steps(given, "brood", given["brood_stock"], phi, marginal),
        nu=common(given, "nu") if structure.noise == "student-t" else None,
        regime_gap=common(given, "regime_gap") if structure.productivity == "regimes" else None,
    )


def add_residuals(given: Given, noise: Noise, residual: Tensor) -> None:
    def density(innovation: Tensor) -> Tensor:
        if noise.nu is None:
            return normal(innovation, 0.0, noise.variance)
        scale = pt.sqrt(noise.variance * ((noise.nu - 2) / noise.nu))
        return pm.logp(pm.StudentT.dist(noise.nu), innovation / scale) - pt.log(scale)

    keep("residual", residual, "brood")
    if noise.regime_gap is None:
        innovation = residual - noise.carry * residual[given["brood_previous"]]
        add_density("recruits", density(innovation))
        return
    low, high = (density(residual + sign * noise.regime_gap / 2) for sign in (1, -1))
    keep("regime_evidence", high - low, "brood")
    add_density("recruits", _sum_out_regimes(given, low, high, common(given, "regime_stay")))


def _sum_out_regimes(given: Given, low: Tensor, high: Tensor, stay: Tensor) -> Tensor:
    """The forward algorithm of a two-state hidden Markov chain, as a tree of matrix products."""

    def log_add(a: Tensor, b: Tensor) -> Tensor:
        return a + pt.softplus(b - a)

    brood, stays = given["step_brood"], given["step_stays"]
    move = pt.switch(stays, pt.log(stay), pt.log1p(-stay))
    move = pt.switch(given["brood_follows"][brood], move, pt.log(0.5))
    step = move + pt.switch(given["step_high"], high[brood], low[brood])
    level = pt.switch(given["step_real"], step, (stays - 1) * 1e3)
    for depth in range(REGIME_LEVELS):
        level = log_add(
            *(
                level[given[f"left_{depth}_{via}"]] + level[given[f"right_{depth}_{via}"]]
                for via in (0, 1)
            )
        )
    return log_add(level[given["ends_low"]], level[given["ends_high"]])


def productivity_shift(given: Given, noise: Noise) -> Tensor:
    """The part of each brood's ln(R/S) that is neither the curve nor its residual."""
    shift = given["brood_zeros"]
    if given.structure.productivity == "random-walk":
        shift += keep("drift", _random_walk(given, noise), "brood")
    if given.has("term"):
        shift += keep("covariate_effect", _covariates(given), "brood")
    if given.has("group"):
        shift += _year_effects(given)[given["brood_group_year"]] * given["brood_shares"]
    return shift


def _random_walk(given: Given, noise: Noise) -> Tensor:
    """Centred on each stock's mean, so that ln α is its long-term average."""
    variance, follows = common(given, "walk_sd") ** 2, given["brood_follows"]
    precision = given["brood_paired"] / (noise.sigma_marginal**2 + 0.05)[given["brood_stock"]]
    walk = guided_pattern(given, "walk", "brood", "stock", variance, follows, precision)
    add_density("walk", follows * normal(walk, walk[given["brood_previous"]], variance))
    return walk


def _year_effects(given: Given) -> Tensor:
    """AR(1) by group. Its level trades off against ln α, and so is sampled apart from the rest."""
    phi = keep("year_effect_phi", parameter(given, "year_effect_phi", "group"), "group")
    sd = parameter(given, "year_effect_sd", "group", stretch=1 / pt.sqrt(1 - phi**2))
    keep("year_effect_sd", sd, "group")
    group, precision = given["group_year_group"], given["group_year_precision"]
    carry, variance = _steps(given, "group_year", group, phi, sd)
    effect = guided_pattern(given, "year_effect", "group_year", "group", variance, carry, precision)
    of_mean = sd**2 * (1 + phi) / (1 + phi + (1 - phi) * (given["group_length"] - 1))
    effect += guided("year_effect_level", "group", 0.0, of_mean, 0.0, 0.0)[group]
    before = effect[given["group_year_previous"]]
    add_density("year_effect", normal(effect, carry * before, variance))
    return keep("year_effect", effect, "group_year")


def _covariates(given: Given) -> Tensor:
    values = given["covariate_values"]
    if given.has("missing_covariate"):
        unknown = standard_normal("missing_covariate", "missing_covariate")
        values = pt.inc_subtensor(values[given["missing_covariate_cell"]], unknown)
    terms = values[given["term_first"]] * values[given["term_second"]] - given["term_mean"]
    effect = _typical_effect(given)
    if given.structure.pooled:
        effect = pooled(given, "effect", 0.0, given["stock_effect_precision"], effect, ("term",))
    else:
        effect = effect + given["stock_zeros"][:, None]
    return (keep("effect", effect, ("stock", "term"))[given["brood_stock"]] * terms).sum(axis=1)


def _typical_effect(given: Given) -> Tensor:
    if given.structure.shrinkage == "none":
        return parameter(given, "effect", "term")
    variance = keep("effect_sd", parameter(given, "effect_sd")) ** 2
    if given.structure.shrinkage == "horseshoe":
        ln_local = coordinate("effect_local", "term")
        add_density("effect_local", pt.log(2 / pt.pi) + ln_local - pt.softplus(2 * ln_local))
        # Half-Cauchy local scales, with the regularised horseshoe's slab of SD 1.
        variance = 1 / (1 + pt.exp(-2 * ln_local) / variance)
    return guided_normal("effect", "term", 0.0, variance, 0.0, given["effect_precision"])
