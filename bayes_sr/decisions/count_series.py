"""How ln spawners vary about their mean, and the chance of several low counts in a row.

Alaska's tool simulates 1,000 years for that chance. Here it is worked out, so nothing is random.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

SIGNIFICANT = 0.05
MOST_PHI = 0.98
# In marginal SDs: close together near the mean, and far out for the tails of a short series.
EDGES = np.sinh(np.linspace(-5, 5, 361))


@dataclass(frozen=True)
class CountSeries:
    years: int  # with a count
    mean: float
    sd: float  # of the innovations
    phi: float  # 0 unless the Durbin-Watson test finds autocorrelation
    p_value: float  # of that test; NaN if too few counts are neighbours

    @classmethod
    def of(cls, logs: np.ndarray) -> "CountSeries":
        """`logs` are by run, with NaN for a gap."""
        times = np.flatnonzero(np.isfinite(logs))
        values, p_value = logs[times], durbin_watson(logs)
        if p_value < SIGNIFICANT:
            return cls(len(times), *_autoregression(times, values), p_value)
        return cls(len(times), float(values.mean()), float(values.std(ddof=1)), 0.0, p_value)

    @property
    def scale(self) -> float:
        """Of a new year's Student-t innovation, widened for doubt about the mean."""
        return self.sd * np.sqrt(1 + 1 / self.years)

    @property
    def spread(self) -> float:
        return self.scale / np.sqrt(1 - self.phi**2)

    def all_under(self, runs: int) -> Callable[[ArrayLike], np.ndarray]:
        """The chance that `runs` counts in a row are at or under any given number of fish."""
        from scipy.interpolate import PchipInterpolator
        from scipy.special import stdtr

        def standard(fish: ArrayLike) -> np.ndarray:
            return (np.log(np.maximum(fish, 1e-300)) - self.mean) / self.scale

        if self.phi == 0:
            return lambda fish: stdtr(self.years - 2, standard(fish)) ** runs
        # The series as a Markov chain. Each cell lies under the edge of its own number.
        edges = EDGES / np.sqrt(1 - self.phi**2)
        cells = np.r_[edges[0], (edges[1:] + edges[:-1]) / 2, edges[-1]]
        moves = np.diff(
            stdtr(self.years - 2, edges - self.phi * cells[:, None]), prepend=0, append=1
        )
        # Its steady state, with one redundant equation replaced by the shares' total.
        equations = np.r_[(moves.T - np.eye(len(cells)))[:-1], np.ones((1, len(cells)))]
        steady = np.maximum(np.linalg.solve(equations, np.eye(len(cells))[-1]), 0)
        under = np.tri(len(edges), len(cells))
        staying = steady * under
        for _ in range(runs - 1):
            staying = staying @ moves * under
        between = PchipInterpolator(edges, staying.sum(axis=1))
        return lambda fish: np.clip(between(np.clip(standard(fish), edges[0], edges[-1])), 0, 1)


def durbin_watson(logs: np.ndarray) -> float:
    """The exact two-sided p-value, by Imhof's integral. Only neighbouring runs are compared."""
    from scipy.integrate import quad

    times = np.flatnonzero(np.isfinite(logs))
    steps = np.diff(np.eye(len(times)), axis=0)[np.diff(times) == 1]
    if len(steps) < 3:
        return np.nan
    residuals = logs[times] - logs[times].mean()
    statistic = np.sum((steps @ residuals) ** 2) / np.sum(residuals**2)
    # The smallest eigenvalue is that of the mean, which the residuals lack.
    weights = np.linalg.eigvalsh(steps.T @ steps)[1:] - statistic

    def integrand(u: float) -> float:
        decay = np.exp(-np.log1p((weights * u) ** 2).sum() / 4)
        return np.sin(np.arctan(weights * u).sum() / 2) * decay / u

    lower = 0.5 - quad(integrand, 0, np.inf, limit=200, epsabs=1e-6)[0] / np.pi
    return float(np.clip(2 * min(lower, 1 - lower), 0, 1))


def _autoregression(times: np.ndarray, values: np.ndarray) -> tuple[float, float, float]:
    """Mean, innovation SD and φ of most likelihood. Across k steps the carry-over is φ^k."""
    from scipy.optimize import minimize_scalar

    def given(phi: float) -> tuple[float, float, float]:
        carried = np.r_[0, phi ** np.diff(times)]
        sds = np.sqrt((1 - carried**2) / (1 - phi**2))
        news, of_mean = (values - carried * np.r_[0, values[:-1]]) / sds, (1 - carried) / sds
        mean = news @ of_mean / (of_mean @ of_mean)
        sd = np.sqrt(np.mean((news - mean * of_mean) ** 2))
        return float(np.log(sd * sds).sum()), float(mean), float(sd)

    phi = float(minimize_scalar(lambda phi: given(phi)[0], bounds=(-MOST_PHI, MOST_PHI)).x)
    return *given(phi)[1:], phi
