"""Covariates: centred within each stock, on one scale for all stocks, and lagged."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayes_sr.model.arrays.layout import Layout
from bayes_sr.model.arrays.series import Series
from bayes_sr.model.spec import Covariates
from bayes_sr.tables import Stock


def lagged(stock: Stock, covariates: Covariates, brood_years: np.ndarray) -> np.ndarray:
    """The values that act on each brood, as (brood, covariate)."""
    return np.column_stack(
        [
            stock.frame[column]
            .reindex(brood_years + covariates.lags.get(column, 0))
            .to_numpy(float)
            for column in covariates.columns
        ]
    )


def _mean(values: np.ndarray) -> np.ndarray:
    return np.nansum(values, axis=0) / np.isfinite(values).sum(axis=0).clip(1)


@dataclass(frozen=True, eq=False)
class Scaling:
    covariates: Covariates
    mean: np.ndarray  # (stock, covariate)
    sd: np.ndarray  # (covariate,)
    term_mean: np.ndarray  # (stock, term)

    @classmethod
    def of(cls, series: Sequence[Series], covariates: Covariates) -> "Scaling":
        values = [lagged(s.stock, covariates, s.stock.years[: s.broods]) for s in series]
        mean = np.array([_mean(own) for own in values])
        centred = [own - middle for own, middle in zip(values, mean, strict=True)]
        sd = np.sqrt(_mean(np.vstack(centred) ** 2))
        term_mean = np.array([_mean(_products(own / sd, covariates)) for own in centred])
        return cls(covariates, mean, sd, term_mean)

    def standard(self, position: int, stock: Stock, brood_years: np.ndarray) -> np.ndarray:
        return (lagged(stock, self.covariates, brood_years) - self.mean[position]) / self.sd

    def terms(self, position: int, stock: Stock, brood_years: np.ndarray) -> np.ndarray:
        """The terms, as (brood, term), with NaN where a value is unknown."""
        standard = self.standard(position, stock, brood_years)
        return _products(standard, self.covariates) - self.term_mean[position]


def _factors(covariates: Covariates) -> np.ndarray:
    """The two columns that each term multiplies, where one past the last is a column of ones."""
    columns = covariates.columns
    return np.array([[*map(columns.index, term), len(columns)][:2] for term in covariates.factors])


def _with_ones(values: np.ndarray) -> np.ndarray:
    return np.column_stack([values, np.ones(len(values))])


def _products(standard: np.ndarray, covariates: Covariates) -> np.ndarray:
    return _with_ones(standard)[:, _factors(covariates)].prod(axis=2)


def add_covariates(layout: Layout) -> None:
    covariates = layout.spec.covariates
    scaling = Scaling.of(layout.series, covariates)
    layout.dimension("term", covariates.terms)
    own = [
        scaling.standard(position, s.stock, s.stock.years[: s.broods])
        for position, s in enumerate(layout.series)
    ]
    values = _with_ones(np.vstack(own))
    cells = np.arange(values.size).reshape(values.shape)
    first, second = _factors(covariates).T
    layout.put(
        covariate_values=np.nan_to_num(values.ravel()),
        term_mean=scaling.term_mean[layout.data["brood_stock"]],
    )
    layout.index(term_first=cells[:, first], term_second=cells[:, second])
    if (missing := np.flatnonzero(np.isnan(values))).size:
        layout.dimension("missing_covariate", missing.size)
        layout.index(missing_covariate_cell=missing)
