"""Beverton-Holt, power and depensatory curves, by least squares on ln(R/S)."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.stats import f, linregress

from bayes_sr.classical_methods.ricker import NO_FALL, curve_points, fall, t_value, usable
from bayes_sr.curves import Curve

# A curve's bend is sought within this many natural logs of the typical escapement.
_SEARCH = np.linspace(-9, 9, 73)


@dataclass(frozen=True, eq=False)
class CurveFit:
    """`values` has whatever could be estimated, and `problem` says why anything is lacking."""

    values: dict[str, float] = field(default_factory=dict)
    limits: dict[str, tuple[float, float]] = field(default_factory=dict)
    curve: Curve | None = None
    problem: str = ""


def scatter(squares: float, n: int, coefficients: int) -> dict[str, float]:
    """The residual SD, and the small-sample AIC by which curves are compared."""
    k = coefficients + 1
    aicc = np.nan
    if n > k + 1 and squares > 0:
        aicc = n * (np.log(2 * np.pi * squares / n) + 1) + 2 * k * n / (n - k - 1)
    return {"sigma": np.sqrt(squares / (n - coefficients)), "aicc": aicc}


def fit_beverton_holt(spawners: ArrayLike, recruits: ArrayLike) -> CurveFit:
    s, y = usable(spawners, recruits)
    if problem := _too_little(s, 2):
        return CurveFit(problem=problem)

    def levels(ln_bend: float) -> np.ndarray:
        return y + np.log1p(s / np.median(s) / np.exp(ln_bend))

    ln_bend = _least(lambda ln: float(np.var(levels(ln))))
    if ln_bend == _SEARCH[0]:
        return CurveFit(problem="recruits do not rise with spawners, so α has no upper bound")
    if ln_bend == _SEARCH[-1]:
        return CurveFit(problem=NO_FALL)
    ln_alpha, beta = levels(ln_bend).mean(), 1 / np.median(s) / np.exp(ln_bend)
    curve = Curve.of("beverton-holt", ln_alpha, beta)
    values = {"ln_alpha": ln_alpha, "beta": beta}
    values |= scatter(len(s) * float(np.var(levels(ln_bend))), len(s), 2)
    return CurveFit(values | curve_points(curve), curve=curve)


def power_curve(ln_scale: float, exponent: float, typical: float) -> CurveFit:
    """ln R = `ln_scale` + `exponent` × ln S. It has an optimum only if 0 < exponent < 1."""
    values = {"ln_scale": ln_scale, "exponent": exponent}
    curve = Curve.of("power", ln_scale + (exponent - 1) * np.log(typical), 1 / typical, exponent)
    if exponent <= 0:
        return CurveFit(values, curve=curve, problem="recruits do not rise with spawners")
    if exponent >= 1:
        return CurveFit(values, curve=curve, problem=NO_FALL)
    points = curve_points(curve)
    del points["u_max"]  # R/S has no bound near the origin, so the curve tolerates any rate
    return CurveFit(values | points, curve=curve)


def fit_power(spawners: ArrayLike, recruits: ArrayLike) -> CurveFit:
    s, y = usable(spawners, recruits)
    if problem := _too_little(s, 2):
        return CurveFit(problem=problem)
    line = linregress(np.log(s), y)
    exponent, half = line.slope + 1, t_value(len(s) - 2) * line.stderr
    fitted = power_curve(line.intercept, exponent, float(np.median(s)))
    squares = np.sum((y - line.intercept - line.slope * np.log(s)) ** 2)
    limits = {"exponent": (exponent - half, exponent + half)}
    values = fitted.values | scatter(squares, len(s), 2)
    return CurveFit(values, limits, fitted.curve, fitted.problem)


def fit_depensatory(spawners: ArrayLike, recruits: ArrayLike) -> CurveFit:
    """The Ricker curve times S/(S + d). `p_depensation` tests d > 0 against the plain Ricker."""
    s, y = usable(spawners, recruits)
    if problem := _too_little(s, 3):
        return CurveFit(problem=problem)
    n = len(s)

    def given(d: float) -> tuple[float, float, float]:
        z = y + np.log1p(d / s)
        beta = fall(s, z)
        return z.mean() + beta * s.mean(), beta, n * float(np.var(z + beta * s))

    ln_d = _least(lambda ln: given(np.median(s) * np.exp(ln))[2])
    d = 0.0 if ln_d == _SEARCH[0] else float(np.median(s) * np.exp(ln_d))
    ln_alpha, beta, squares = given(d)
    if beta <= 0:
        return CurveFit(problem=NO_FALL)
    # d cannot be negative, so half of all Ricker stocks give d = 0, and the F test is one-sided.
    ratio = (given(0)[2] - squares) / max(squares / (n - 3), 1e-300)
    p = f.sf(ratio, 1, n - 3) / 2 if d > 0 else 1.0
    curve = Curve.of("depensatory", ln_alpha, beta, beta * d)
    values = {"beta": beta, "p_depensation": p} | scatter(squares, n, 3) | curve_points(curve)
    with np.errstate(over="ignore", invalid="ignore"):
        values["s_threshold"] = float(curve.reference_points()["s_threshold"][0])
    if ln_d == _SEARCH[-1]:
        problem = "α and d grow together without bound, though the curve and its optimum settle"
        return CurveFit(values, curve=curve, problem=problem)
    return CurveFit({"ln_alpha": ln_alpha, "d": d} | values, curve=curve)


def _too_little(spawners: np.ndarray, coefficients: int) -> str:
    if len(spawners) <= coefficients:
        return f"it takes {coefficients + 1} complete broods, and there are {len(spawners)}"
    if len(np.unique(spawners)) < coefficients:
        return f"it takes {coefficients} different escapements"
    return ""


def _least(squares: Callable[[float], float]) -> float:
    """Where `squares` is least: exactly an end of the search if it is still falling there."""
    best = int(np.argmin([squares(value) for value in _SEARCH]))
    if best in (0, len(_SEARCH) - 1):
        return float(_SEARCH[best])
    bounds = (_SEARCH[best - 1], _SEARCH[best + 1])
    return float(minimize_scalar(squares, bounds=bounds, options={"xatol": 1e-9}).x)
