"""The priors in force for a stock: the user's, else scaled to the data, else the default."""

from typing import Any

import numpy as np

from bayes_sr.model.spec import Prior, Spec
from bayes_sr.tables import Stock


def _around(median: float, log_sd: float = 1.0) -> Prior:
    return Prior(family="lognormal", median=median, log_sd=log_sd)


def resolve(
    spec: Spec, stock: Stock, spawners: np.ndarray, run: np.ndarray, size: float
) -> dict[str, Prior]:
    """The stock's own priors, by name. `spawners` and `run` are its counts, NaN where unseen."""
    given, process = spec.priors, spec.process
    most = float(np.nanmax(spawners))
    priors = {"ln_alpha": given.ln_alpha}
    if spec.curve == "power":
        priors["exponent"] = given.exponent
    elif given.beta:
        priors["beta"] = given.beta
    else:
        # At ln α = 1.5 this puts Beverton-Holt's equilibrium where Ricker's is, so that
        # a comparison of the two is not one of their priors.
        share = 1.5 / np.expm1(1.5) if spec.curve == "beverton-holt" else 1.0
        priors["s_max"] = given.s_max or _around(share * most)
        if given.s_max and given.s_max.times and given.s_max.median:
            median = share * given.s_max.median * size
            priors["s_max"] = given.s_max.model_copy(update={"median": median, "times": None})
    if spec.curve == "depensatory":
        priors["s_half"] = given.s_half or _around(0.05 * most, 1.5)
    if given.sigma:
        priors["sigma"] = given.sigma
    else:
        priors["sigma_marginal"] = given.sigma_marginal or Prior(family="half-normal", sd=1)
    if stock.kind == "run":
        priors["first_recruits"] = given.first_recruits or _around(_geometric_mean(run))
    else:
        priors["typical_spawners"] = given.typical_spawners or _around(_geometric_mean(spawners))
    covariates, pooling = spec.covariates, spec.pooling
    used = {
        "phi": process.residuals == "ar1",
        "nu": process.noise == "student-t",
        "walk_sd": process.productivity == "random-walk",
        "regime_gap": process.productivity == "regimes",
        "regime_stay": process.productivity == "regimes",
        "effect": covariates.terms and covariates.shrinkage == "none",
        "effect_sd": covariates.terms and covariates.shrinkage != "none",
        "index_scale": spec.observation.indices,
        "maturity_spread": stock.kind == "run",
        "rate_mean": stock.kind == "run",
        "rate_sd": stock.kind == "run",
        "spawners_sd": stock.kind == "brood",
        "among_stocks": pooling.stocks == "partial",
        "among_species": pooling.stocks == "partial",
        "year_effect_sd": pooling.year_effects != "none",
        "year_effect_phi": pooling.year_effects != "none",
    }
    return priors | {name: getattr(given, name) for name, wanted in used.items() if wanted}


def _geometric_mean(counts: np.ndarray) -> float:
    return float(np.exp(np.nanmean(np.log(counts))))


def distribution(prior: Prior, name: str) -> Any:
    """The prior as a frozen SciPy distribution, before any cut at its bounds. None if improper."""
    from scipy import stats

    low, high = prior.bounds(name)
    p: Any = prior
    match prior.family:
        case "normal":
            return stats.norm(p.mean, p.sd)
        case "half-normal":
            return stats.halfnorm(scale=p.sd)
        case "lognormal":
            return stats.lognorm(p.log_sd, scale=p.median)
        case "gamma":
            return stats.gamma((p.mean / p.sd) ** 2, scale=p.sd**2 / p.mean)
        case "beta":
            return stats.beta(p.a, p.b, low, high - low)
    return stats.uniform(low, high - low) if np.isfinite(high - low) else None


def sample(prior: Prior, name: str, size: Any, rng: np.random.Generator) -> np.ndarray | None:
    """Draws from the prior, within its bounds. None if it is improper."""
    uncut = distribution(prior, name)
    if uncut is None:
        return None
    low, high = uncut.cdf(prior.bounds(name))
    return uncut.ppf(rng.uniform(low, high, size))
