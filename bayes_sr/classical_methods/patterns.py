"""Patterns that the curves leave behind: over years, among stocks and among species."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

FEWEST_YEARS = 8  # for a correlation
FEWEST_STOCKS = 3  # of a species, for the rank test


def autocorrelation(residuals: pd.Series, lag: int) -> tuple[float, float, float]:
    """Correlation of residuals `lag` years apart, with 95% limits. The index is the brood year."""
    both = pd.concat([residuals, residuals.set_axis(residuals.index + lag)], axis=1).dropna()
    if len(both) < FEWEST_YEARS or both.std().min() < 1e-12:
        return np.nan, np.nan, np.nan
    r = float(np.corrcoef(both.to_numpy().T)[0, 1])
    centre, half = np.arctanh(np.clip(r, -1 + 1e-12, 1 - 1e-12)), 1.96 / np.sqrt(len(both) - 3)
    return r, np.tanh(centre - half), np.tanh(centre + half)


def correlations(residuals: Mapping[tuple[str, str], pd.Series]) -> pd.DataFrame:
    """For each pair of (species, stock), the correlation over the brood years they share."""
    columns = ["species", "stock", "other_species", "other_stock", "n", "r", "p"]
    if len(residuals) < 2:
        return pd.DataFrame(columns=columns)
    wide = pd.concat(list(residuals.values()), axis=1, ignore_index=True)
    known = wide.notna().to_numpy(dtype=int)
    first, second = np.triu_indices(len(residuals), k=1)
    r = wide.corr(min_periods=FEWEST_YEARS).to_numpy()[first, second]
    first, second, r = (values[~np.isnan(r)] for values in (first, second, r))
    n = (known.T @ known)[first, second]
    p = 2 * stats.beta.cdf((1 - np.abs(r)) / 2, n / 2 - 1, n / 2 - 1)
    keys = np.array(list(residuals), dtype=object)
    return pd.DataFrame(dict(zip(columns, [*keys[first].T, *keys[second].T, n, r, p], strict=True)))


def rank_tests(ln_alpha: Mapping[str, Sequence[float]]) -> pd.DataFrame:
    """Wilcoxon's rank-sum test for each pair of species. z > 0: the first is more productive."""
    groups = {name: values for name, values in ln_alpha.items() if len(values) >= FEWEST_STOCKS}
    rows = [
        (name, other, len(x), len(y), stats.ranksums(x, y)[0], stats.mannwhitneyu(x, y).pvalue)
        for (name, x), (other, y) in combinations(groups.items(), 2)
    ]
    return pd.DataFrame(rows, columns=["species", "other_species", "n", "other_n", "z", "p"])
