"""Smolts split a brood's luck into that of fresh water, the residual, and that of the sea.

The curve stays that of adults: the curve of smolts is the same, over `marine_survival`.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bayes_sr.model.coordinates import Tensor, add_density, guided, keep, normal
from bayes_sr.model.counting import smolt_age
from bayes_sr.model.forward import autoregress
from bayes_sr.model.parts.part import (
    Cycle,
    Draft,
    Layout,
    Process,
    Saved,
    Series,
    State,
    Table,
    cv_of,
)
from bayes_sr.model.parts.stage import Stage
from bayes_sr.model.quiet import pt
from bayes_sr.support.parameters import Parameter, Prior, half_normal, lognormal
from bayes_sr.support.rounding import listed

SMOLTS = "smolts"
SURVIVAL = Parameter(
    "marine_survival", "Marine survival", "Recruits from each smolt, in a typical year",
    lognormal(0.05, 2), true=0.05, limits=(1e-6, 1), summarised=True,
)  # fmt: skip
SD = Parameter(
    "survival_sd", "Survival SD", "SD of ln marine survival",
    half_normal(1), usual=(0.5, 0.1), true=0.5, limits=(0, 5), summarised=True,
)  # fmt: skip
PHI = Parameter(
    "survival_phi", "Survival φ", "Correlation of one brood's marine survival with the last",
    Prior(family="beta", a=2, b=2), usual=(0.3, 0.2), true=0.5, limits=(-0.999, 0.999),
    support=(-1, 1), summarised=True,
)  # fmt: skip


def _rough(series: Series) -> np.ndarray:
    """ln marine survival by fitted brood, as the counts give it."""
    recruits = series.ln_recruits_per_spawner + np.log(series.spawners[: series.broods])
    ratio = recruits - np.log(series.counts[SMOLTS].rough[: series.broods])
    return np.where(series.returned, ratio, np.nan)


def _typical(series: Series) -> float:
    rough = _rough(series)
    return float(np.nanmean(rough)) if np.isfinite(rough).any() else float(np.log(0.05))


class Smolts(Stage, Process):
    key = SMOLTS
    grows = False
    parameters = (SURVIVAL, SD, PHI)
    with_mixed_fishery = False

    @property
    def _marine(self) -> np.ndarray:
        return np.isin(self.spec.covariates.terms, self.spec.life_cycle.marine_terms)

    def problems(self, table: Table) -> Iterator[str]:
        yield from super().problems(table)
        both = self.spec.process.productivity == "regimes" and SMOLTS not in self.spec.ignored
        if both and (table.frame.filter([SMOLTS]) > 0).any(axis=None):
            yield (
                "with smolts counted, marine survival takes the place of regimes. Remove them, "
                "or set life_cycle.smolts = false."
            )

    def obstacles(self, series: Series) -> Iterator[str]:
        if not series.has(SMOLTS):
            return
        age, off = smolt_age(series.stock, self.spec), "or set life_cycle.smolts = false"
        if age and series.stock.step > 1:
            yield f"Its smolts leave in years that have no row. Give a brood table, {off}."
        elif series.ages and age > series.ages[0]:
            yield (
                f"Its smolts leave at age {age}, yet some adults are back at {series.ages[0]}. "
                "Set life_cycle.smolt_age."
            )
        elif SMOLTS not in series.counts or not np.isfinite(_rough(series)).any():
            yield f"No brood has both its smolts and its adults counted. Add years, {off}."

    def usual(self, parameter: Parameter, given: Prior | None, layout: Layout) -> Any:
        typical = np.exp(layout.each(_typical))
        return (typical, 0.15 * typical) if parameter is SURVIVAL else parameter.usual

    def prepare(self, layout: Layout) -> None:
        self.typical, self.aged = layout.each(_typical), bool(layout.series[0].ages)
        self.counted = layout.each(lambda s: s.has(SMOLTS))
        self.blank = np.zeros(len(layout.records.of))
        if self._marine.any():
            self.marine = self._marine

    def build(self, cycle: Cycle) -> None:
        self.ln_survival = pt.log(cycle[SURVIVAL].kept("stock"))
        cycle.offset += self.counted * (self.typical - self.ln_survival)
        self.ln_survival = self.ln_survival[cycle.broods.of]
        if hasattr(self, "marine"):
            self.ln_survival += keep(
                "marine_effect", (cycle.effects * self.marine).sum(axis=1), "brood"
            )
        if not self.aged:
            smolts, recruits = cycle.counted[SMOLTS], cycle.counted["recruits"]
            precision = smolts.seen * recruits.seen / (smolts.variance + recruits.variance)
            luck = self._luck(cycle, recruits.log - smolts.log - self.ln_survival, precision)
            cycle.shift += luck
            cycle.estimate(SMOLTS, -self.ln_survival - luck, "recruits")
            self.ln_survival += luck

    def _luck(self, cycle: Cycle, guess: Tensor, precision: Tensor) -> Tensor:
        """The stationary AR(1) part of ln survival."""
        phi, sd = (cycle[each].kept("stock") for each in (PHI, SD))
        carry, variance = cycle.broods.autoregression(phi, sd)
        counted = self.counted[cycle.broods.of]  # a stock with no smolts keeps its luck whole
        luck = guided("survival", "brood", 0.0, variance, guess, counted * precision, carry)
        add_density("survival", normal(luck, carry * luck[cycle.broods.previous], variance))
        return keep("survival_luck", counted * luck, "brood")

    def close(self, cycle: Cycle) -> None:
        smolts, record = cycle.counted[SMOLTS], cycle.brood_record
        if self.aged:
            # The ages have given the recruits, so luck at sea is split off their residual.
            counted = smolts.precision[record]
            implied = cycle.ln_recruits - smolts.log[record] - self.ln_survival
            precision = counted + 1 / cycle.spread
            guess = (counted * implied + cycle.residual / cycle.spread) / precision
            luck = self._luck(cycle, guess, precision)
            cycle.residual -= luck
            self.ln_survival += luck
        ln_smolts = pt.inc_subtensor(self.blank[record], cycle.ln_recruits - self.ln_survival)
        keep(SMOLTS, pt.exp(ln_smolts), "record")
        cycle.observer.counts(SMOLTS, smolts, ln_smolts if self.aged else cycle.ln_recruits)

    def save(self, saved: Saved, layout: Layout, rng: np.random.Generator) -> None:
        """Survival becomes drift, so ln α is the table's average, and there is a recent goal."""
        young = np.setdiff1d(np.arange(len(layout.records.of)), layout.brood_record)
        saved[SMOLTS][:, young] = np.nan
        change = saved["survival_luck"].copy()
        if self._marine.any():
            marine = saved["marine_effect"][:, layout.brood_record]
            change += marine
            saved["covariate_effect"][:, layout.brood_record] -= marine
        for position in range(len(layout.series)):
            own = layout.broods.of == position
            mean = change[:, own].mean(axis=1)
            saved["ln_alpha"][:, position] += mean
            saved[SURVIVAL.name][:, position] *= np.exp(mean)
            change[:, own] -= mean[:, None]
        for parameter in self.parameters:
            saved[parameter.name][:, self.counted == 0] = np.nan
        survival = saved[SURVIVAL.name][:, layout.broods.of] * np.exp(change)
        drift = change + (saved["drift"] if "drift" in saved.posterior else 0)
        saved.posterior |= {"survival": (["brood"], survival), "drift": (["brood"], drift)}

    @staticmethod
    def depart(state: State) -> Any:
        """After a past, this is the change since its last brood: the walk carries that level."""
        sd, phi, past = state.values[SD.name], state.values[PHI.name], state.past
        if not sd.any():
            return 0.0
        noise = state.rng.standard_normal(state.shape)
        luck = autoregress(phi, sd * np.sqrt(1 - phi**2), noise, past and past.survival_luck)
        return luck - (past.survival_level if past else 0)

    def simulated(self) -> Iterator[Parameter]:
        yield from (*self.parameters, cv_of(SMOLTS, self.spec.observation.default_cv))

    def step(self, draft: Draft) -> None:
        marine = sum(
            (x for x, at_sea in zip(draft.effects, self._marine, strict=True) if at_sea), 0
        )
        change = self.depart(draft) + marine + np.zeros(draft.shape)
        change -= change.mean(axis=0)
        draft.moves["covariate_effect"] = draft.moves["covariate_effect"] - marine
        draft.moves["drift"] = draft.moves["drift"] + change
        draft.fish["survival"] = draft.values[SURVIVAL.name] * np.exp(change)

    def count(self, draft: Draft) -> None:
        """A run table has them by year of leaving."""
        design, smolts = draft.design, draft.fish["recruits"] / draft.fish["survival"]
        age = design.aged * (self.spec.life_cycle.smolt_age or min(2, *design.ages))
        by_year = np.pad(smolts, [(age, design.years), (0, 0)], constant_values=np.nan)
        draft.fish[SMOLTS] = by_year[: design.years]

    def describe(self, layout: Layout) -> Iterator[str]:
        terms = self.spec.life_cycle.marine_terms
        yield (
            "The curve and its residuals gave smolts, and ln marine survival was a stationary "
            f"AR(1) series{f' plus the terms {listed(terms)}' if terms else ''}. ln α is in "
            "adults, at the average survival of the table's broods."
        )
        if ages := sorted({smolt_age(s.stock, self.spec) for s in layout.series} - {0}):
            yield (
                f"Smolts left {' or '.join(map(str, ages))} years after their parents spawned, "
                "so counts of broods from before the table were not used."
            )
