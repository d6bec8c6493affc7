"""The Ricker curve by least squares, ln(R/S) = ln α − βS, and its correction for spawner error."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from bayes_sr.curves import Curve

FEWEST_PAIRS = 3
POINTS = ("s_msy", "msy", "u_msy", "u_max", "s_eq", "s_max")
NO_LIMITS = (np.nan, np.nan)
NO_FALL = "recruits per spawner do not fall as spawners rise"


def usable(spawners: ArrayLike, recruits: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """S and ln(R/S), for the pairs in which both counts are known and above zero."""
    s, r = np.asarray(spawners, dtype=float), np.asarray(recruits, dtype=float)
    known = (s > 0) & (r > 0)
    return s[known], np.log(r[known] / s[known])


def fall(s: np.ndarray, y: np.ndarray) -> float:
    """Minus the least-squares slope: zero if it is only rounding error, which has no optimum."""
    ds = s - s.mean()
    beta = float(-(ds @ (y - y.mean())) / (ds @ ds))
    return beta if abs(beta) * s.mean() > 1e-10 else 0.0


def t_value(freedom: int, level: float = 0.95) -> float:
    return float(stdtrit(freedom, (1 + level) / 2))


def curve_points(curve: Curve) -> dict[str, float]:
    """One curve's optimum, yield, rate, equilibrium, and the rate above which it dies out."""
    with np.errstate(over="ignore", invalid="ignore"):  # α from three broods can be vast
        found = {name: float(value[0]) for name, value in curve.reference_points().items()}
    # R/S is highest at the origin, except under depensation.
    half = float(curve.shape[0])
    peak = (np.sqrt(half**2 + 4 * half) - half) / 2 / curve.beta[0]
    found["u_max"] = float(1 - np.exp(-max(curve.ln_recruits_per_spawner(peak)[0], 0)))
    return {name: found[name] for name in ("s_msy", "msy", "u_msy", "u_max", "s_eq")}


def ricker_points(ln_alpha: float, beta: float) -> dict[str, float]:
    """Each of `POINTS`. With β ≤ 0 there are none, so all are NaN."""
    if not (beta > 0 and np.isfinite(ln_alpha)):
        return dict.fromkeys(POINTS, np.nan)
    return curve_points(Curve.of("ricker", ln_alpha, beta)) | {"s_max": 1 / beta}


@lru_cache(maxsize=8)
def _rates(ln_alpha: float) -> dict[str, float]:
    """Points for any β, on which harvest rates do not depend."""
    return ricker_points(ln_alpha, 1.0)


@dataclass(frozen=True, eq=False)
class Ricker:
    """A fitted line. If it could not be fitted, `problem` says why and the numbers are NaN."""

    n: int
    ln_alpha: float
    beta: float
    sigma: float
    r_squared: float
    covariance: np.ndarray  # of (ln α, β)
    problem: str = ""  # also set when the line was fitted but has no optimum

    @cached_property
    def points(self) -> dict[str, float]:
        return ricker_points(self.ln_alpha, self.beta)

    @property
    def s_msy(self) -> float:
        return self.points["s_msy"]

    @property
    def msy(self) -> float:
        return self.points["msy"]

    @property
    def u_msy(self) -> float:
        return self.points["u_msy"]

    @property
    def u_max(self) -> float:
        return self.points["u_max"]

    def ln_recruits(self, spawners: ArrayLike) -> np.ndarray:
        s = np.asarray(spawners, dtype=float)
        return np.log(s) + self.ln_alpha - self.beta * s

    def prediction_sd(self, spawners: ArrayLike) -> np.ndarray:
        """The scale of a new ln R, which follows Student's t on n − 2 degrees of freedom."""
        s, c = np.asarray(spawners, dtype=float), self.covariance
        return np.sqrt(self.sigma**2 + c[0, 0] - 2 * s * c[0, 1] + s**2 * c[1, 1])

    def limits(self, quantity: str = "s_msy", level: float = 0.95) -> tuple[float, float]:
        """Confidence limits for ln_alpha, beta, or any of `POINTS`.

        Numbers of fish use the delta method on their logarithm. Their upper limit is infinite if
        β may be zero, and their lower limit is zero if ln α may be.
        """
        t = t_value(self.n - 2, level)
        centre = np.array([self.ln_alpha, self.beta])
        half = t * np.sqrt(np.diag(self.covariance))
        (a_low, b_low), (a_high, b_high) = centre - half, centre + half
        if quantity in ("ln_alpha", "beta"):
            return (a_low, a_high) if quantity == "ln_alpha" else (b_low, b_high)
        value = self.points[quantity]
        if np.isnan(value):
            return NO_LIMITS
        if quantity in ("u_msy", "u_max"):
            return _rates(a_low)[quantity], _rates(a_high)[quantity]
        if quantity == "s_max":
            return 1 / b_high, 1 / b_low if b_low > 0 else np.inf
        if value == 0:
            return 0.0, np.nan if a_high > 0 else 0.0
        u = self.u_msy
        by_ln_alpha = {"s_msy": (1 - u) / (2 - u) / u, "msy": 1 / u, "s_eq": 1 / self.ln_alpha}
        slope = np.array([by_ln_alpha[quantity], -1 / self.beta])
        factor = np.exp(min(t * np.sqrt(max(slope @ self.covariance @ slope, 0)), 100))
        return value / factor if a_low > 0 else 0.0, value * factor if b_low > 0 else np.inf

    def kadowaki_limits(self, level: float = 0.95) -> tuple[float, float]:
        """Limits on Smsy as in Kadowaki (1988), whose method is inferred from his Table 4.

        ln α moves by tσ/√n and β by tσ/√ΣS², each as if the other were known. That ignores their
        correlation, so these limits are too narrow when escapements vary little.
        """
        if not (self.beta > 0 and self.sigma > 0):
            return NO_LIMITS
        c = self.covariance
        given_other = np.diag(c) * (1 - c[0, 1] ** 2 / (c[0, 0] * c[1, 1]))
        a, b = t_value(self.n - 2, level) * np.sqrt(given_other)
        lower = ricker_points(self.ln_alpha - a, self.beta + b)["s_msy"]
        upper = ricker_points(self.ln_alpha + a, self.beta - b)["s_msy"]
        return lower, upper if self.beta > b else np.inf


def unfitted(n: int, problem: str) -> Ricker:
    return Ricker(n, np.nan, np.nan, np.nan, np.nan, np.full((2, 2), np.nan), problem)


def judged(line: Ricker) -> Ricker:
    """The line, with the reason if it has no optimum."""
    if line.beta <= 0:
        return replace(line, problem=NO_FALL)
    if line.ln_alpha <= 0:
        return replace(line, problem="the stock does not replace itself at any escapement")
    return line


def fit_ricker(spawners: ArrayLike, recruits: ArrayLike) -> Ricker:
    """Regress ln(R/S) on S. Pairs with a missing or zero count are left out."""
    s, y = usable(spawners, recruits)
    n = len(s)
    if n < FEWEST_PAIRS:
        return unfitted(n, f"it takes {FEWEST_PAIRS} complete broods, and there are {n}")
    if np.ptp(s) == 0:
        return unfitted(n, "every brood had the same number of spawners")
    ds, dy = s - s.mean(), y - y.mean()
    beta = fall(s, y)
    squares = np.sum((dy + beta * ds) ** 2)
    variance = squares / (n - 2)
    covariance = variance / (ds @ ds) * np.array([[np.mean(s**2), s.mean()], [s.mean(), 1]])
    r_squared = 1 - squares / (dy @ dy) if dy.any() else np.nan
    ln_alpha = y.mean() + beta * s.mean()
    return judged(Ricker(n, ln_alpha, beta, np.sqrt(variance), r_squared, covariance))


def walters_ludwig(spawners: ArrayLike, recruits: ArrayLike, spawners_cv: float) -> Ricker:
    """The Walters–Ludwig correction, for spawners seen with lognormal error of a known CV.

    It takes the error's part out of the variance of S and out of its covariance with ln(R/S).
    `sigma` holds process error and any error in recruits. The covariance is by jackknife.
    """
    plain = fit_ricker(spawners, recruits)
    if np.isnan(plain.beta) or spawners_cv == 0:
        return plain
    s, y = usable(spawners, recruits)
    n, error = len(s), np.log1p(spawners_cv**2)
    ln_alpha, beta, variance = _corrected(s, y, error)
    if np.isnan(beta):
        return unfitted(n, "error of that size would explain all the variation in spawners")
    left_out = np.array([_corrected(np.delete(s, i), np.delete(y, i), error) for i in range(n)])
    covariance = (n - 1) * np.cov(left_out[:, :2].T, bias=True)
    sigma = np.sqrt(max(variance, 0) * (n - 1) / (n - 2))
    return judged(Ricker(n, ln_alpha, beta, sigma, np.nan, covariance))


def _corrected(s: np.ndarray, y: np.ndarray, error: float) -> tuple[float, float, float]:
    inflation = np.exp(error / 2)  # the mean of an observed count over the true one
    (var_s, cov_sy), (_, var_y) = np.cov(s, y)
    var_true = (var_s - s.mean() ** 2 * np.expm1(error)) / inflation**4
    if var_true <= 0:
        return np.nan, np.nan, np.nan
    beta = -(cov_sy + s.mean() * error) / (inflation * var_true)
    return y.mean() + beta * s.mean() / inflation, beta, var_y - beta**2 * var_true - error
