"""What several stocks show together: their species, their shared years, and what pooling did."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, compress

import numpy as np
import pandas as pd

from bayes_sr.checks.observations import models, per_draw
from bayes_sr.decisions.status import INTERVAL
from bayes_sr.results import Fit, StockDraws
from bayes_sr.tables import Stock

FEWEST_YEARS = 8  # shared broods, for a correlation
FEWEST_STOCKS = 2  # in a year, for a mean to be called shared
KEPT_DRAWS = 400
NOTABLE_LEVEL = 0.1  # of ln(R/S)
NO_SPECIES = "all"  # the model's name for the species of stocks that have none


@dataclass(frozen=True, eq=False)
class Member:
    """The little of one stock that is needed here, so that 200 fit in memory."""

    stock: Stock
    group: str
    ln_alpha: np.ndarray  # by draw
    years: np.ndarray  # of its complete broods
    departure: np.ndarray  # (some draws, brood): all that moved ln(R/S) off the curve
    residual: np.ndarray  # by brood: the mean of the part that no model term explains

    @classmethod
    def of(cls, draws: StockDraws, broods: np.ndarray) -> "Member":
        process = draws.productivity
        return cls(
            draws.stock,
            draws.group,
            draws.curve.ln_alpha,
            draws.brood_years[broods],
            process.past[:: max(1, len(draws) // KEPT_DRAWS), broods],
            process.residual[:, broods].mean(axis=0),
        )

    @property
    def species(self) -> str:
        return self.stock.species or NO_SPECIES


@dataclass(frozen=True, eq=False)
class Trend:
    name: str
    stocks: int
    years: np.ndarray
    band: np.ndarray  # (quantile in INTERVAL, year), on the scale of ln(R/S)
    level: np.ndarray | None = None  # quantiles of a year effect's mean over the broods seen

    @property
    def off_average(self) -> bool:
        """Whether the broods seen clearly met other years than the average that goals assume."""
        if self.level is None:
            return False
        lower, median, upper = self.level
        return bool(lower * upper > 0 and abs(median) > NOTABLE_LEVEL)


@dataclass(frozen=True, eq=False)
class AcrossStocks:
    pooled: bool  # species' values are the model's own, and not the mean of their stocks
    species: dict[str, np.ndarray]  # ln α, as the quantiles in INTERVAL; most productive first
    more_productive: pd.DataFrame  # the chance that the row's ln α is above the column's
    year_effects: bool  # trends are the model's own, and not the mean departure of a species
    trends: tuple[Trend, ...]
    correlation: pd.DataFrame  # of departures; NaN for a pair with too few shared broods
    leftover: pd.DataFrame  # the same, of residuals
    pairs: pd.DataFrame  # by kind of pair: how many, and the mean of each correlation
    effects: pd.DataFrame  # of pooled covariates: term, species, lower, median, upper


def across_stocks(fit: Fit, members: Sequence[Member]) -> AcrossStocks:
    pooled = all("ln_alpha_species" in model.posterior for model in models(fit))
    by_species = _modelled_species(fit) if pooled else species_means(members)
    by_species = dict(sorted(by_species.items(), key=lambda item: -np.median(item[1])))
    effects = "year_effect" in fit.posterior
    order = sorted(members, key=lambda one: (one.species, one.stock.region, one.stock.label))
    whole = correlations(order, [one.departure.mean(axis=0) for one in order])
    # A stock too short to pair with any other would only add an empty row and column.
    paired = whole.notna().sum().to_numpy() > 1
    order, whole = list(compress(order, paired)), whole.loc[paired, paired]
    leftover = correlations(order, [one.residual for one in order])
    return AcrossStocks(
        pooled=pooled,
        species={name: np.quantile(values, INTERVAL) for name, values in by_species.items()},
        more_productive=chances_above(by_species),
        year_effects=effects,
        trends=_year_effects(fit, members) if effects else mean_departures(members),
        correlation=whole,
        leftover=leftover,
        pairs=_pairs(order, whole, leftover),
        effects=_effects(fit),
    )


def _effects(fit: Fit) -> pd.DataFrame:
    rows = []
    if "effect_species" in fit.posterior:
        for term in fit.posterior["term"].values:
            for name in fit.posterior["species"].values:
                values = fit.posterior["effect_species"].sel(term=term, species=name).values
                rows.append((str(term), str(name), *np.quantile(values, INTERVAL)))
    return pd.DataFrame(rows, columns=["term", "species", "lower", "median", "upper"])


def _modelled_species(fit: Fit) -> dict[str, np.ndarray]:
    names = models(fit)[0].posterior["species"].values
    values = per_draw(
        fit,
        lambda one: (
            one.posterior["ln_alpha_species"].sel(species=names).values.reshape(-1, len(names))
        ),
    )
    return dict(zip(map(str, names), values.T, strict=True))


def species_means(members: Sequence[Member]) -> dict[str, np.ndarray]:
    """By draw, the mean ln α of each species' stocks."""
    return {
        name: np.mean([one.ln_alpha for one in members if one.species == name], axis=0)
        for name in dict.fromkeys(one.species for one in members)
    }


def chances_above(values: dict[str, np.ndarray]) -> pd.DataFrame:
    chances = pd.DataFrame(np.nan, index=list(values), columns=list(values))
    for one, other in combinations(values, 2):
        chances.loc[one, other] = np.mean(values[one] > values[other])
        chances.loc[other, one] = np.mean(values[other] > values[one])
    return chances


def _year_effects(fit: Fit, members: Sequence[Member]) -> tuple[Trend, ...]:
    trends = []
    for group in sorted(fit.posterior["group"].values):
        if own := [one.years for one in members if one.group == group]:
            years, broods = np.unique(np.concatenate(own), return_counts=True)
            if not len(years):
                continue
            effect = fit.posterior["year_effect"].sel(group=group, brood_year=years).values
            band = np.quantile(effect, INTERVAL, axis=(0, 1))
            level = np.quantile(np.average(effect, axis=-1, weights=broods), INTERVAL)
            trends.append(Trend(str(group), len(own), years, band, level))
    return tuple(trends)


def mean_departures(members: Sequence[Member]) -> tuple[Trend, ...]:
    """By species and year, the mean departure from the curve of the stocks with a brood then."""
    trends = []
    for name in sorted({one.species for one in members}):
        own = [one for one in members if one.species == name]
        years = np.unique(np.concatenate([one.years for one in own]))
        total, count = np.zeros((len(own[0].departure), len(years))), np.zeros(len(years))
        for one in own:
            places = np.searchsorted(years, one.years)
            total[:, places] += one.departure
            count[places] += 1
        if (shared := count >= FEWEST_STOCKS).any():
            band = np.quantile(total[:, shared] / count[shared], INTERVAL, axis=0)
            trends.append(Trend(name, len(own), years[shared], band))
    return tuple(trends)


def correlations(members: Sequence[Member], values: Sequence[np.ndarray]) -> pd.DataFrame:
    """Pearson's correlation of each two stocks' `values`, over the brood years that both have."""
    by_year = {
        one.stock.label: pd.Series(own, index=one.years, dtype=float)
        for one, own in zip(members, values, strict=True)
    }
    return pd.DataFrame(by_year).corr(min_periods=FEWEST_YEARS)


def _pairs(members: Sequence[Member], whole: pd.DataFrame, leftover: pd.DataFrame) -> pd.DataFrame:
    first, second = np.triu_indices(len(members), k=1)
    species = np.array([one.species for one in members])
    region = np.array([one.stock.region for one in members])
    pairs = pd.DataFrame(
        {
            "same_species": species[first] == species[second],
            "same_region": region[first] == region[second],
            "correlation": whole.to_numpy()[first, second],
            "leftover": leftover.to_numpy()[first, second],
        }
    ).dropna()
    kinds = pairs.groupby(["same_species", "same_region"])
    return kinds.mean().assign(pairs=kinds.size()).sort_index(ascending=False).reset_index()
