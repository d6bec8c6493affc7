"""The Ludwig–Walters likelihood for errors in counts, and the "Bayes equivalent" optimum.

A year's spawners and the run they came from share one lognormal error v. So brood t, which
returns in year t + g, has process error

    u = ln(r/s) + v[t] − v[t + g] − ln α + β s exp(−v[t]).

Given λ = σv²/σu², the likelihood is highest where Σu² + Σv²/λ is least (Wong 1982, 3.2.1).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq, least_squares

from bayes_sr.classical_methods.other_curves import CurveFit, fit_power, power_curve
from bayes_sr.classical_methods.ricker import Ricker, fit_ricker, judged, t_value, unfitted

LAMBDAS = (0.0, 0.5, 1.0, 1.5, 2.0)
_NO_MAXIMUM = "the likelihood has no maximum: error would explain all the variation in spawners"


@dataclass(frozen=True, eq=False)
class _Line:
    """ln(R/S) = level − slope × x, where x is S, or ln S, in units of the mean escapement."""

    level: float
    slope: float
    sigma: float
    covariance: np.ndarray


def ludwig_walters(
    years: ArrayLike, spawners: ArrayLike, recruits: ArrayLike, ratio: float, generation: int
) -> Ricker:
    """The Ricker curve at λ = `ratio`, from complete broods. `sigma` is σu."""
    plain = fit_ricker(spawners, recruits)
    if ratio == 0 or np.isnan(plain.beta):
        return plain
    line = _maximise(years, spawners, recruits, ratio, generation, logged=False)
    if line is None:
        return unfitted(plain.n, _NO_MAXIMUM)
    unit = np.array([1, 1 / np.mean(np.asarray(spawners))])
    covariance = line.covariance * np.outer(unit, unit)
    return judged(Ricker(plain.n, line.level, line.slope * unit[1], line.sigma, np.nan, covariance))


def ludwig_walters_power(
    years: ArrayLike, spawners: ArrayLike, recruits: ArrayLike, ratio: float, generation: int
) -> CurveFit:
    """The power curve at λ = `ratio`, from complete broods."""
    plain = fit_power(spawners, recruits)
    if ratio == 0 or plain.curve is None:
        return plain
    line = _maximise(years, spawners, recruits, ratio, generation, logged=True)
    if line is None:
        return CurveFit(problem=_NO_MAXIMUM)
    s = np.asarray(spawners, dtype=float)
    exponent, half = 1 - line.slope, t_value(len(s) - 2) * np.sqrt(line.covariance[1, 1])
    fitted = power_curve(line.level + line.slope * np.log(s.mean()), exponent, s.mean())
    limits = {"exponent": (exponent - half, exponent + half)}
    return CurveFit(fitted.values | {"sigma": line.sigma}, limits, fitted.curve, fitted.problem)


def _maximise(
    years: ArrayLike,
    spawners: ArrayLike,
    recruits: ArrayLike,
    ratio: float,
    generation: int,
    logged: bool,
) -> _Line | None:
    s, born = np.asarray(spawners, dtype=float), np.asarray(years)
    y, seen = np.log(np.asarray(recruits) / s), s / s.mean()
    n, rows = len(s), np.arange(len(s))
    # The unknowns are the level, the slope, and one v for each year of spawning or of return.
    counted = np.union1d(born, born + generation)
    own, later = (2 + np.searchsorted(counted, year) for year in (born, born + generation))
    penalty = np.eye(len(counted), len(counted) + 2, k=2) / np.sqrt(ratio)

    def regressor(p: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """x, and its first two derivatives in v."""
        if logged:
            return np.log(seen) - p[own], -np.ones(n), np.zeros(n)
        x = seen * np.exp(-np.clip(p[own], -50, 50))
        return x, -x, x

    def errors(p: np.ndarray) -> np.ndarray:
        u = y + p[own] - p[later] - p[0] + p[1] * regressor(p)[0]
        return np.concatenate([u, p[2:] / np.sqrt(ratio)])

    def jacobian(p: np.ndarray) -> np.ndarray:
        x, dx, _ = regressor(p)
        top = np.zeros((n, len(p)))
        top[:, 0], top[:, 1], top[rows, own], top[rows, later] = -1, x, 1 + p[1] * dx, -1
        return np.vstack([top, penalty])

    start = np.zeros(len(counted) + 2)
    start[1::-1] = np.polyfit(-regressor(start)[0], y, 1)
    found = least_squares(errors, start, jacobian, method="lm", ftol=1e-12, max_nfev=150)
    x, dx, ddx = regressor(found.x)
    # A failed search makes every true escapement the same, under an ever steeper line.
    if not found.success or np.std(x) < 0.1 * np.std(regressor(start)[0]):
        return None
    # JᵀJ alone would treat the fitted escapements as known, and make the limits too narrow.
    u, hessian = found.fun[:n], found.jac.T @ found.jac
    hessian[own, own] += u * found.x[1] * ddx
    hessian[own, 1] += u * dx
    hessian[1, own] += u * dx
    if np.linalg.eigvalsh(hessian)[0] <= 0:
        return None
    variance = 2 * found.cost / (n - 2)
    level, slope = found.x[:2]
    return _Line(level, slope, np.sqrt(variance), variance * np.linalg.inv(hessian)[:2, :2])


def bayes_equivalent(line: Ricker) -> dict[str, float]:
    """The escapement with the most expected yield, if (ln α, β) is normal about its estimate.

    Expected recruits are S exp(ln α − βS + V/2), with V the variance of a new ln R. The normal
    admits β < 0, so far enough out they always climb again: the optimum is the first peak. With
    no peak (Wong's "L") every value is NaN.
    """
    names = ("optimum", "expected_yield", "harvest_rate")
    if not line.beta > 0:
        return dict.fromkeys(names, np.nan)
    c = line.covariance

    def gain(s: ArrayLike) -> np.ndarray:
        variance = line.prediction_sd(s) ** 2
        return np.exp(np.minimum(line.ln_alpha - line.beta * np.asarray(s) + variance / 2, 100))

    def rise(s: ArrayLike) -> np.ndarray:
        s = np.asarray(s)
        return gain(s) * (1 + s * (s * c[1, 1] - c[0, 1] - line.beta)) - 1

    # Expected recruits stop rising before 2/β, if they ever do.
    grid = np.linspace(0, 2 / line.beta, 2001)
    falling = np.flatnonzero(rise(grid) <= 0)
    if not len(falling):
        return dict.fromkeys(names, np.nan)
    if falling[0] == 0:
        return dict.fromkeys(names, 0.0)
    best = brentq(rise, grid[falling[0] - 1], grid[falling[0]])
    ratio = float(gain(best))
    return dict(zip(names, (best, best * (ratio - 1), 1 - 1 / ratio), strict=True))
