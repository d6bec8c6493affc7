"""The density of a brood's counted recruits, with that brood's own states integrated out.

Given its own residual, any model fits a brood to within the counting error, and the most flexible
fits best. So each draw predicts a brood from the curve and from the other broods' residuals alone.
"""

import math
from typing import Any

import numpy as np
from scipy.special import gammaln, log_softmax

from bayes_sr.model.counting import EXACT
from bayes_sr.model.parts.regimes import odds_from_earlier
from bayes_sr.results.draws import Productivity

# The trapezoid rule in u, where the residual lies sinh(u) SDs from its centre, reaches far tails.
_STEP = 0.3
_NODES = _STEP * np.arange(-13, 14)
# True spawners are tried at these distances from their estimate, in SDs.
_SPACING = 1.1
_LATTICE = _SPACING * np.arange(-4, 5)


def spawner_lattice(
    drawn: np.ndarray, mean: np.ndarray, sd: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Values of ln spawners and their log weights, as (node, draw, brood), for a normal estimate.

    The lattice passes through the `drawn` value. A sum over it is then a true conditional
    expectation, so a lattice that is too coarse for the curve raises Pareto k and adds no bias.
    """
    offset = ((drawn - mean) / sd + _SPACING / 2) % _SPACING - _SPACING / 2
    z = offset + _LATTICE[:, None, None]
    return mean + sd * z, log_softmax(-(z**2) / 2, axis=0)


def brood_density(
    process: Productivity, broods: np.ndarray, seen: np.ndarray, error: np.ndarray, last: int
) -> np.ndarray:
    """The log density, shaped as `seen`, of the `broods` at these positions.

    `seen` is the residual that each count implies, as (..., draw, brood), and `error` is its SD.
    Broods after the position `last` have no counts, and so say nothing of those before.
    """
    residual = process.residual[:, : last + 1]
    if not process.regime_gap.any():
        return _given_neighbours(process, residual, broods, seen, error)
    gap = process.regime_gap[:, None]
    drift = process.drift - process.drift[:, -1:]
    regime = ((process.regime_high[:, None] - 0.5) * gap + drift)[:, : last + 1]
    odds = _odds_of_high(process, residual + regime)[:, broods]
    low, high = (
        _given_neighbours(process, residual, broods, seen + regime[:, broods] - level, error)
        for level in (-gap / 2, gap / 2)
    )
    return np.logaddexp(low, odds + high) - np.logaddexp(0, odds)


def _odds_of_high(process: Productivity, departure: np.ndarray) -> np.ndarray:
    """The log odds that each brood is in the high regime, given all the other broods."""
    gap, nu, variance = process.regime_gap[:, None], process.nu[:, None], process.sigma**2
    low, high = (_noise(departure + sign * gap / 2, variance[:, None], nu) for sign in (1, -1))
    evidence, stay = high - low, process.regime_stay
    return odds_from_earlier(evidence, stay) + odds_from_earlier(evidence[:, ::-1], stay)[:, ::-1]


def _given_neighbours(
    process: Productivity,
    residual: np.ndarray,
    broods: np.ndarray,
    seen: np.ndarray,
    error: np.ndarray,
) -> np.ndarray:
    phi, innovation, nu = process.phi[:, None], process.sigma[:, None] ** 2, process.nu[:, None]
    last = residual.shape[1] - 1
    carried = phi * (broods > 0) * residual[:, broods - 1]
    own_variance = np.where(broods > 0, innovation, innovation / (1 - phi**2))
    carry, after = phi * (broods < last), residual[:, np.minimum(broods + 1, last)]
    variance = 1 / (1 / own_variance + carry**2 / innovation)
    mean = variance * (carried / own_variance + carry * after / innovation)
    if np.isinf(nu).all():
        return _noise(seen - mean, variance + error**2, nu)

    nu = np.minimum(nu, 1e6)  # a stack can hold normal draws too
    own_scale, next_scale = own_variance * (nu - 2), innovation * (nu - 2)

    def log_noise(own: np.ndarray, following: np.ndarray) -> np.ndarray:
        """Of a brood's innovation and the next's, each over the root of its scale."""
        own, following = own**2, following**2
        return (-(nu + 1) / 2).astype(own.dtype) * np.log1p(own + following + own * following)

    def innovations(value: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return (value - carried) / own_scale**0.5, (after - carry * value) / next_scale**0.5

    def integral(count: Any, precision: Any) -> np.ndarray:
        """Over the residual, up to the Student-t's constants, which cancel."""

        # Reweighted least squares moves the nodes from the normal's peak to the integrand's.
        centre = (mean / variance + precision * count) / (1 / variance + precision)
        for _ in range(2):
            own = (nu + 1) / (own_scale + (centre - carried) ** 2)
            following = (nu + 1) / (next_scale + (after - carry * centre) ** 2)
            weight = own + carry**2 * following + precision
            centre = (own * carried + carry * following * after + precision * count) / weight
        sd, middle = 1 / np.sqrt(weight), innovations(centre)
        peak = log_noise(*middle)
        # Each term is linear in the node, and single precision is twice as quick.
        slopes = sd / own_scale**0.5, -carry * sd / next_scale**0.5
        pulls = precision * (count - centre) * sd, precision * sd**2 / 2
        own, following, rise, fall, pull, bend, top = (
            x.astype(np.float32) for x in (*middle, *slopes, *pulls, peak)
        )
        total = sum(
            math.cosh(node)
            * np.exp(log_noise(own + rise * x, following + fall * x) - top + x * (pull - bend * x))
            for node, x in zip(_NODES, map(math.sinh, _NODES), strict=True)
        )
        return peak - precision / 2 * (count - centre) ** 2 + np.log(sd * total)

    if (error <= EXACT).all():
        return log_noise(*innovations(seen)) - np.log(_STEP) - integral(0, 0)
    return integral(seen, 1 / error**2) - integral(0, 0) - np.log(np.sqrt(2 * np.pi) * error)


def _noise(value: np.ndarray, variance: np.ndarray, nu: np.ndarray) -> np.ndarray:
    """The log density of noise with this variance: Student-t, or normal if `nu` is infinite."""
    if np.isinf(nu).all():
        return -(value**2 / variance + np.log(2 * np.pi * variance)) / 2
    nu = np.minimum(nu, 1e6)
    scale = variance * (nu - 2)
    constant = gammaln((nu + 1) / 2) - gammaln(nu / 2) - np.log(np.pi * scale) / 2
    return constant - (nu + 1) / 2 * np.log1p(value**2 / scale)
