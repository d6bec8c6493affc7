"""Columns that act on ln(R/S): lagged, centred within each stock, and on one scale for all."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from bayes_sr.model import choices
from bayes_sr.model.coordinates import (
    Tensor,
    add_density,
    coordinate,
    guided_normal,
    keep,
    standard_normal,
)
from bayes_sr.model.parts.part import Cycle, Draft, Layout, Process, Saved, Series, State, labelled
from bayes_sr.model.quiet import pt
from bayes_sr.support.parameters import Parameter, Prior, half_normal
from bayes_sr.support.rounding import listed
from bayes_sr.tables import Stock, Table

EFFECT = Parameter(
    "effect", "Effect", "Change in ln(R/S) for one SD of a covariate",
    Prior(family="normal", mean=0, sd=0.5), usual=(0, 0.1), true=0.25, limits=(-5, 5),
    support=(-np.inf, np.inf), pooled="covariate effects", summarised=True,
)  # fmt: skip
EFFECT_SD = Parameter(
    "effect_sd", "Effect scale", "The scale to which covariates' effects are shrunk",
    half_normal(0.25), usual=(0.15, 0.08),
)  # fmt: skip
SHRINKAGE = {
    "none": "",
    "ridge": ", shrunk toward zero by a ridge prior",
    "horseshoe": ", shrunk toward zero by a regularised horseshoe prior",
}


def lagged(stock: Stock, rules: choices.Covariates, brood_years: np.ndarray) -> np.ndarray:
    """The values that act on each brood, as (brood, covariate)."""
    years = {name: brood_years + rules.lags.get(name, 0) for name in rules.columns}
    return np.column_stack([stock.in_years(*each) for each in years.items()])


def _mean(values: np.ndarray) -> np.ndarray:
    return np.nansum(values, axis=0) / np.isfinite(values).sum(axis=0).clip(1)


class Scaling:
    """From the values that are `known` for each stock's broods."""

    def __init__(self, rules: choices.Covariates, known: Sequence[np.ndarray]) -> None:
        names = rules.columns
        # The two columns that each term multiplies, where one past the last is a column of ones.
        self.factors = np.array([[*map(names.index, f), len(names)][:2] for f in rules.factors])
        self.mean = np.array([_mean(own) for own in known])
        self.sd = np.sqrt(_mean(np.vstack([own - _mean(own) for own in known]) ** 2))
        self.term_mean = np.array([_mean(self._products(*each)) for each in enumerate(known)])

    def standard(self, stock: int, values: np.ndarray) -> np.ndarray:
        return np.column_stack([(values - self.mean[stock]) / self.sd, np.ones(len(values))])

    def _products(self, stock: int, values: np.ndarray) -> np.ndarray:
        return self.standard(stock, values)[:, self.factors].prod(axis=2)

    def terms(self, stock: int, values: np.ndarray) -> np.ndarray:
        """As (brood, term), with NaN where a value is unknown."""
        return self._products(stock, values) - self.term_mean[stock]


class Covariates(Process):
    setting = 'covariates.terms = ["sst"]'
    parameters = (EFFECT, EFFECT_SD)

    @property
    def rules(self) -> choices.Covariates:
        return self.spec.covariates

    @property
    def chosen(self) -> bool:
        return bool(self.rules.terms)

    def lacks(self, parameter: Parameter) -> str:
        if self.rules.shrinkage == "none":
            return 'covariates.shrinkage = "ridge"' * (parameter is EFFECT_SD)
        return 'covariates.shrinkage = "none"' * (parameter is EFFECT)

    @property
    def pooled(self) -> list[Parameter]:
        return [EFFECT]

    @property
    def columns(self) -> list[str]:
        return self.rules.columns

    def _constant(self, stock: Stock) -> list[str]:
        values = lagged(stock, self.rules, stock.years)
        varies = np.fmax.reduce(values) > np.fmin.reduce(values)
        return [name for name, does in zip(self.columns, varies, strict=True) if not does]

    def problems(self, table: Table) -> Iterator[str]:
        for name in self.columns:
            if all(name in self._constant(stock) for stock in table.stocks):
                yield (
                    f'the covariate "{name}" never changes within a stock. '
                    "Remove it from the terms."
                )

    def obstacles(self, series: Series) -> Iterator[str]:
        for name in self._constant(series.stock) if self.spec.pooling.stocks != "partial" else ():
            yield f'Its covariate "{name}" never changes. Add values, or remove it from the terms.'

    def prepare(self, layout: Layout) -> None:
        known = [lagged(s.stock, self.rules, s.brood_years) for s in layout.series]
        self.scaling, self.shrinkage = Scaling(self.rules, known), self.rules.shrinkage
        layout.coords |= {"term": self.rules.terms, "covariate": self.columns}
        values = np.vstack([self.scaling.standard(*each) for each in enumerate(known)])
        cells = np.arange(values.size).reshape(values.shape)
        self.values = np.nan_to_num(values.ravel())
        self.first, self.second = (cells[:, factor] for factor in self.scaling.factors.T)
        self.term_mean = self.scaling.term_mean[layout.broods.of]
        self.precision = layout.each(lambda s: [s.pairs / s.variance] * len(self.rules.terms))
        if (missing := np.flatnonzero(np.isnan(values))).size:
            self.missing, layout.coords["missing_covariate"] = missing, range(missing.size)

    def build(self, cycle: Cycle) -> None:
        values = self.values
        if hasattr(self, "missing"):
            unknown = standard_normal("missing_covariate", "missing_covariate")
            values = pt.inc_subtensor(values[self.missing], unknown)
        terms = values[self.first] * values[self.second] - self.term_mean
        effect = cycle[EFFECT]("term") if EFFECT in cycle else self._shrunk(cycle)
        if cycle.pool:
            effect = cycle.pool(EFFECT, 0.0, self.precision, effect, ("term",))
        else:
            effect = effect + cycle.broods.zeros[:, None]
        by_brood = keep("effect", effect, ("stock", "term"))[cycle.broods.of]
        cycle.effects = by_brood * terms
        cycle.shift += keep("covariate_effect", cycle.effects.sum(axis=1), "brood")

    def _shrunk(self, cycle: Cycle) -> Tensor:
        variance = cycle[EFFECT_SD].kept() ** 2
        if self.shrinkage == "horseshoe":
            ln_local = coordinate("effect_local", "term")
            add_density("effect_local", pt.log(2 / pt.pi) + ln_local - pt.softplus(2 * ln_local))
            # Half-Cauchy local scales, with the regularised horseshoe's slab of SD 1.
            variance = 1 / (1 + pt.exp(-2 * ln_local) / variance)
        return guided_normal("effect", "term", 0.0, variance, 0.0, self.precision.sum(axis=0))

    def save(self, saved: Saved, layout: Layout, rng: np.random.Generator) -> None:
        """The scaling, and the effect also on the broods that are too young to be fitted."""
        saved.constants["covariate_mean"] = ["stock", "covariate"], self.scaling.mean
        saved.constants["covariate_sd"] = ["covariate"], self.scaling.sd
        saved.constants["term_mean"] = ["stock", "term"], self.scaling.term_mean
        stock, year = layout.places["record"].values()
        layout.places["spawned"] = {"stock": stock, "brood_year": year}
        marine = np.isin(self.rules.terms, self.spec.life_cycle.marine_terms)
        for name, counts in (("covariate_effect", True), ("marine_effect", marine)):
            if name in saved.posterior:
                by_stock = []
                for position, s in enumerate(layout.series):
                    terms = self.scaling.terms(position, lagged(s.stock, self.rules, s.stock.years))
                    by_stock.append(saved["effect"][:, position] @ np.nan_to_num(counts * terms).T)
                effect = np.hstack(by_stock)
                effect[:, layout.brood_record] = saved[name]
                saved.posterior[name] = ["spawned"], effect

    @staticmethod
    def depart(state: State) -> np.ndarray:
        assert state.past, "with no past, `step` draws the covariates too"
        return state.past.ahead(state.past.covariates, state.broods, 0.0)

    def simulated(self) -> Iterator[Parameter]:
        return (labelled(EFFECT, term) for term in self.rules.terms)

    def step(self, draft: Draft) -> None:
        """An effect is for one SD of the values that are seen."""
        calendar, stocks = draft.design.calendar, draft.design.stocks
        true, known = [], []
        for name in self.columns:
            acting = calendar[: draft.broods] + self.rules.lags.get(name, 0)
            years = np.union1d(calendar, acting)
            values = pd.DataFrame(draft.rng.standard_normal((len(years), stocks)), years)
            shown = values.loc[calendar] * draft.gaps(stocks)
            draft.table[name] = shown.to_numpy()
            true.append(values.loc[acting])
            known.append(shown.reindex(acting))
        scaling = Scaling(self.rules, list(np.transpose(known)))
        terms = np.array([scaling.terms(*each) for each in enumerate(np.transpose(true))])
        for effect, term in zip(self.simulated(), terms.T, strict=True):
            draft.values[effect.name] = own = draft.pool(EFFECT, draft.values[effect.name])
            draft.effects.append(own * term)
        draft.moves["covariate_effect"] = sum(draft.effects, draft.moves["covariate_effect"])

    def describe(self, layout: Layout) -> Iterator[str]:
        yield (
            f"Standardised covariates acted on ln(R/S) through the terms {listed(self.rules.terms)}"
            f"{SHRINKAGE[self.rules.shrinkage]}; any missing values were estimated."
        )
        for column, lag in self.rules.lags.items():
            yield f"Each brood took {column} from its brood year {lag:+d}."
