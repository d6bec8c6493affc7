"""Recruits and the best escapement under given values of a fit's covariates."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_sr.curves import Curve
from bayes_sr.decisions.optimum import best_escapement
from bayes_sr.decisions.seen import search_bound
from bayes_sr.results import Fit
from bayes_sr.support.errors import InputError
from bayes_sr.tables import Stock

BLOCK = 256  # conditions at a time, to bound memory


class Conditions:
    """One stock's expected recruits, with its covariates held and all else averaged over."""

    def __init__(self, fit: Fit, stock: Stock) -> None:
        if fit.members:
            raise InputError("This fit is a stack of models. Chart the fit of one model.")
        self.covariates = fit.spec.covariates
        if not self.covariates.terms:
            raise InputError(
                f'The model "{fit.spec.name}" has no covariates to chart.\n'
                'Fit one whose file has, for example, [covariates] terms = ["sea_temperature"].'
            )
        if fit.spec.life_cycle.marine_terms:
            raise InputError(
                "This fit's marine terms are part of its marine survival, and cannot be held at "
                "a value.\nChart a fit without life_cycle.marine_terms."
            )
        self.draws = draws = fit.draws(stock)
        effects = fit.posterior["effect"].sel(stock=stock.label, term=list(self.covariates.terms))
        self.effects = effects.values.reshape(len(draws), -1).astype(float)
        self.scaling = fit.constants.sel(stock=stock.label)
        # The corrected basis averages over past covariates, which here are given instead.
        held = replace(draws.productivity, covariates=np.zeros_like(draws.productivity.covariates))
        self.curve = replace(draws, productivity=held).mean_curve

    @property
    def broods(self) -> pd.DataFrame:
        """Each fitted brood's estimated spawners, and the covariates that it met."""
        years, frame = self.draws.brood_years, self.draws.stock.frame
        met = {
            name: frame[name].reindex(years + self.covariates.lags.get(name, 0)).to_numpy()
            for name in self.covariates.columns
        }
        spawners = np.median(self.draws.spawners[:, : len(years)], axis=0)
        return pd.DataFrame({"spawners": spawners, **met})

    def returns(self, values: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """The posterior median and 90% interval of expected recruits."""
        shape = values["spawners"].shape
        spawners, terms = values["spawners"].ravel(), self._terms(values)
        found = np.empty((3, len(spawners)))
        for start in range(0, len(spawners), BLOCK):
            part = slice(start, start + BLOCK)
            ln_ratio = self.curve.ln_recruits_per_spawner(spawners[None, part])
            ln_ratio = np.quantile(ln_ratio + self.effects @ terms[:, part], [0.5, 0.05, 0.95], 0)
            found[:, part] = spawners[part] * np.exp(ln_ratio)
        names = ("recruits", "recruits_lower", "recruits_upper")
        return dict(zip(names, found.reshape(3, *shape), strict=True))

    def best(
        self, values: Mapping[str, np.ndarray], seen: tuple[float, float]
    ) -> dict[str, np.ndarray]:
        """The escapement with the most expected yield, and the 90% interval of Smsy."""
        bound = search_bound(self.draws)
        shifts = (self.effects @ self._terms(values)).T
        optimum, most, lower, upper = np.transpose(
            [_best(self.curve.shifted(shift), bound) for shift in shifts]
        )
        return {
            "optimum": optimum,
            "expected_yield": most,
            "s_msy_lower": lower,
            "s_msy_upper": upper,
            "beyond_data": (most > 0) & ((optimum < seen[0]) | (optimum > seen[1])),
        }

    def _terms(self, values: Mapping[str, np.ndarray]) -> np.ndarray:
        """The model's terms, as (term, condition)."""
        standard = {}
        for name in self.covariates.columns:
            own = self.scaling.sel(covariate=name)
            mean, sd = float(own["covariate_mean"]), float(own["covariate_sd"])
            standard[name] = (values[name].ravel() - mean) / sd
        centres = self.scaling["term_mean"].sel(term=list(self.covariates.terms)).values
        products = [math.prod(standard[name] for name in term) for term in self.covariates.factors]
        return np.array(products) - centres[:, None]


def _best(curve: Curve, bound: float) -> tuple[float, ...]:
    limits = np.quantile(curve.reference_points()["s_msy"], [0.05, 0.95])
    return (*best_escapement(curve, bound), *limits)
