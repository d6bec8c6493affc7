"""Recover the regimes that the sampler summed out, by forward filtering and backward sampling."""

import numpy as np
from scipy.special import expit, logit


def chance_of_high(evidence: np.ndarray, stay: np.ndarray) -> np.ndarray:
    """P(high regime), given the broods so far. `evidence` is ln(high / low), as (draw, brood)."""
    filtered = np.empty_like(evidence)
    before = np.full(len(evidence), 0.5)
    for brood in range(evidence.shape[1]):
        filtered[:, brood] = expit(logit(before) + evidence[:, brood])
        before = filtered[:, brood] * stay + (1 - filtered[:, brood]) * (1 - stay)
    return filtered


def draw_path(evidence: np.ndarray, stay: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    filtered = chance_of_high(evidence, stay)
    high = np.empty_like(filtered)
    pull = np.zeros(len(evidence))
    for brood in reversed(range(evidence.shape[1])):
        high[:, brood] = rng.random(len(pull)) < expit(logit(filtered[:, brood]) + pull)
        pull = (2 * high[:, brood] - 1) * logit(stay)
    return high


def draw_regimes(
    states: dict[str, np.ndarray], stock: np.ndarray, rng: np.random.Generator
) -> None:
    """Split each residual into its regime and the rest, and make ln α the long-term average."""
    evidence = states.pop("regime_evidence")
    high, drift = np.empty_like(evidence), np.empty_like(evidence)
    for position in range(stock.max() + 1):
        own = stock == position
        stay = np.clip(states["regime_stay"][:, position], 1e-12, 1 - 1e-12)
        high[:, own] = draw_path(evidence[:, own], stay, rng)
        shift = (high[:, own] - 0.5) * states["regime_gap"][:, [position]]
        states["residual"][:, own] -= shift
        states["ln_alpha"][:, position] += shift.mean(axis=1)
        drift[:, own] = shift - shift.mean(axis=1, keepdims=True)
    states |= {"regime_high": high, "drift": drift}
