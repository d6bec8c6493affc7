"""Benchmarks of a cyclic stock, line by line: each year's curve is lowered by the three before."""

from dataclasses import dataclass

import numpy as np

from bayes_sr.curves import Curve
from bayes_sr.model.forward import LAGS
from bayes_sr.model.parts.larkin import CYCLE
from bayes_sr.results.draws import StockDraws


@dataclass(frozen=True, eq=False)
class Line:
    """Every fourth year. Benchmarks are by draw, uncorrected, and 0 if no year has a surplus."""

    years: np.ndarray
    spawners: float  # their estimated geometric mean
    s_gen: np.ndarray
    s_msy: np.ndarray


@dataclass(frozen=True, eq=False)
class CycleLines:
    lines: tuple[Line, ...]

    @property
    def dominant(self) -> Line:
        return max(self.lines, key=lambda line: line.spawners)


def cycle_lines(draws: StockDraws) -> CycleLines | None:
    """None unless the model is Larkin's. Each benchmark is the median of its line's years."""
    if not draws.delayed.any(axis=1).all():
        return None
    years, crowd = draws.stock.years, draws.spawners * draws.eggs
    beta, lines = draws.curve.beta - draws.delayed.sum(axis=1), []
    for first in range(len(years) - CYCLE, len(years)):
        line = np.arange(first % CYCLE, len(years), CYCLE)
        known = line[line >= max(LAGS)]
        lowered = sum(draws.delayed[:, [i]] * crowd[:, known - lag] for i, lag in enumerate(LAGS))
        ln_alpha = draws.curve.ln_alpha[:, None] - lowered
        lines.append(
            Line(
                years[line],
                float(np.exp(np.log(draws.wild_spawners[:, line]).mean())),
                *_medians(ln_alpha, beta),
            )
        )
    return CycleLines(tuple(lines))


def _medians(ln_alpha: np.ndarray, beta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sgen and Smsy over the years that have a surplus. `ln_alpha` is (draw, year)."""
    s_gen, s_msy = np.zeros((2, len(beta)))
    if (viable := (ln_alpha > 0).any(axis=1)).any():
        own = ln_alpha[viable]
        points = Curve.of(
            "ricker", own.ravel(), beta[viable].repeat(own.shape[1])
        ).reference_points()
        for found, name in ((s_gen, "s_gen"), (s_msy, "s_msy")):
            by_year = np.where(own > 0, points[name].reshape(own.shape), np.nan)
            found[viable] = np.nanmedian(by_year, axis=1)
    return s_gen, s_msy
