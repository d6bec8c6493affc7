"""Priors as arrays, and where the sampler should look for each parameter."""

from typing import Any

import numpy as np

from bayes_sr.model.arrays.layout import Layout
from bayes_sr.model.priors import resolve
from bayes_sr.model.spec import FAMILY_KEYS, Prior

IN_FISH = ("s_max", "beta", "s_half", "first_recruits", "typical_spawners")

# A usual value of each parameter, and a usual distance from it.
USUAL = {
    "ln_alpha": (1.5, 0.2),
    "exponent": (0.5, 0.1),
    "sigma": (0.5, 0.1),
    "sigma_marginal": (0.5, 0.1),
    "phi": (0.2, 0.2),
    "nu": (10.0, 4.0),
    "walk_sd": (0.1, 0.05),
    "regime_gap": (0.6, 0.3),
    "regime_stay": (0.9, 0.3),
    "effect": (0.0, 0.1),
    "effect_sd": (0.15, 0.08),
    "maturity_spread": (0.2, 0.05),
    "rate_mean": (0.0, 0.2),
    "rate_sd": (0.5, 0.2),
    "spawners_sd": (0.6, 0.2),
    "among_stocks": (0.25, 0.1),
    "among_species": (0.3, 0.2),
    "year_effect_sd": (0.3, 0.1),
    "year_effect_phi": (0.3, 0.2),
}


def add_parameters(layout: Layout) -> None:
    series = layout.series
    layout.priors = [resolve(layout.spec, s.stock, s.spawners, s.run, s.size) for s in series]
    most = np.array([np.nanmax(s.spawners) for s in series])
    if layout.spec.priors.s_max and layout.spec.priors.s_max.times:
        most = np.array([s.size for s in series])
    typical = np.exp([s.ln_spawners.mean() for s in series])
    usual: dict[str, Any] = USUAL | {
        "s_max": (1 / most, 0.3 / most),  # sampled as β
        "beta": (1 / most, 0.3 / most),
        "s_half": (0.03 * most, 0.05 * most),
        "typical_spawners": (typical, 0.2 * typical),
        "first_recruits": (typical, typical),
    }
    if "index" in layout.coords:
        scales = np.exp([s.index_scales for s in series])
        usual["index_scale"] = (scales, 0.1 * scales)
    for name in layout.priors[0]:
        if "group" in layout.coords or not name.startswith("year_effect"):
            priors = [own[name] for own in layout.priors]
            _add_prior(layout, name, priors if name in IN_FISH else priors[:1], *usual[name])
    pairs = np.array([s.pairs for s in series])
    residuals = [np.nan_to_num(s.residuals) for s in series]
    variance = np.array([(r @ r + 0.5) / (n + 1) for r, n in zip(residuals, pairs, strict=True)])
    phi = np.array([r[1:] @ r[:-1] / (r @ r + 1) for r in residuals])
    layout.put(
        beta_reference=1 / typical,
        mean_spawners=[s.mean_spawners for s in series],
        ln_alpha_guess=[np.nanmean(s.ln_recruits_per_spawner) for s in series],
        ln_alpha_precision=pairs / (2 * variance),
        effect_precision=np.sum(pairs / variance),
    )
    if layout.spec.pooling.stocks == "partial":
        _add_hierarchy(layout, pairs, variance, phi)


def _add_prior(layout: Layout, name: str, priors: list[Prior], usual: Any, step: Any) -> None:
    prior = priors[0]
    low, high = prior.bounds(name)
    for key in FAMILY_KEYS[prior.family]:
        values = [getattr(own, key) for own in priors]
        layout.put(**{f"{name}_prior_{key}": values if name in IN_FISH else values[0]})
    if prior.family == "beta":
        layout.put(**{f"{name}_prior_lower": low, f"{name}_prior_upper": high})
    if name == "s_max":
        low, high = 1 / high, 1 / low if low else np.inf
    ends = {(False, False): "none", (True, False): "lower", (False, True): "upper"}.get(
        (bool(np.isfinite(low)), bool(np.isfinite(high))), "both"
    )
    layout.prior_forms[name] = (prior.family, ends)
    start = _unbounded(np.asarray(usual), low, high, np.asarray(step))
    step = np.minimum(step, (high - low) / 4)
    numbers = {"lower": low, "upper": high, "start": start, "step": step}
    layout.put(**{f"{name}_{key}": value for key, value in numbers.items()})


def _unbounded(value: np.ndarray, low: float, high: float, step: np.ndarray) -> np.ndarray:
    """The point that the graph's `within_bounds` takes to `value`, or to just inside its bounds."""
    if np.isfinite(high - low):
        share = np.clip((value - low) / (high - low), 1e-6, 1 - 1e-6)
        share = np.where((value <= low) | (value >= high), 0.5, share)
        return (low + high) / 2 + (high - low) / 4 * np.log(share / (1 - share))
    if np.isinf(low) and np.isinf(high):
        return value
    edge, sign = (low, 1) if np.isfinite(low) else (high, -1)
    steps = np.maximum(sign * (value - edge) / step, 0.3)
    return edge + sign * step * (steps + np.log(-np.expm1(-steps)))


def _add_hierarchy(
    layout: Layout, pairs: np.ndarray, variance: np.ndarray, phi: np.ndarray
) -> None:
    species = [s.stock.species or "all" for s in layout.series]
    names = list(dict.fromkeys(species))
    layout.dimension("species", names)
    layout.index(stock_species=[names.index(name) for name in species])
    layout.put(
        sigma_guess=np.log(0.7 * variance) / 2,
        sigma_precision=pairs,
        phi_guess=2 * np.arctanh(phi),
        phi_precision=pairs / 8,
    )
    if "term" in layout.coords:
        by_term = np.ones(len(layout.coords["term"]))
        layout.put(
            stock_effect_precision=np.outer(pairs / variance, by_term),
            species_effect_zeros=np.zeros((len(names), len(by_term))),
        )
    layout.put(stock_count=len(species), species_count=len(names))
