"""A prior on capacity from watershed area or lake capacity, by a published relation."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bayes_sr.model.capacity import capacities
from bayes_sr.model.habitat import LAKE, MEASURES, OCEAN_TYPE, REGRESSIONS, WATERSHED
from bayes_sr.model.parts.part import Draft, Layout, Part, Prior, Series, Table


class CapacityPrior(Part):
    """A part that gives some stocks their prior on `s_max`, in place of the model file's."""

    spec: Any

    def offers(self, layout: Layout) -> dict[int, Prior]:
        """By the stock's position. It has been prepared."""
        raise NotImplementedError


class HabitatPrior(CapacityPrior):
    topic = "curve"
    setting = 'habitat.use = "watershed"'

    @property
    def chosen(self) -> bool:
        return self.spec.habitat.use != "none"

    def _using(self, series: Sequence[Series]) -> dict[int, Any]:
        found = capacities([s.stock for s in series], self.spec)
        return {n: each.habitat for n, each in enumerate(found) if each and each.published}

    def acts_on(self, series: Sequence[Series]) -> bool:
        return bool(self._using(series))

    def problems(self, table: Table) -> Iterator[str]:
        if self.spec.habitat.use in MEASURES and not self.spec.family.has_capacity:
            yield f"the {self.spec.curve} curve has no capacity for habitat to tell of."

    def offers(self, layout: Layout) -> dict[int, Prior]:
        scale = self.spec.family.capacity
        return {n: habitat.prior(scale) for n, habitat in self._using(layout.series).items()}

    def count(self, draft: Draft) -> None:
        """If the model file names a measure: sizes under whose prior the true Smax is a draw."""
        rules, rng, stocks = self.spec.habitat, draft.rng, draft.design.stocks
        measure = MEASURES.get(rules.use)
        if not measure or measure in draft.table or "s_max" not in draft.values:
            return
        s_max = draft.values["s_max"] / self.spec.family.capacity
        if measure == WATERSHED:
            kind = rules.life_history or "stream"
            line = REGRESSIONS[kind].s_max
            expected = np.log(s_max) - rng.normal(0, np.sqrt(line.variance), stocks)
            size = np.exp((expected - line.intercept) / line.slope)
            show_by_stock(draft, OCEAN_TYPE, np.full(stocks, float(kind == "ocean")))
        elif rules.lake_prior == "cap":
            size = s_max / (rules.lake_cap * (1 - rng.random(stocks)))
        else:
            size = s_max * rng.lognormal(0, rules.lake_log_sd, stocks)
        show_by_stock(draft, measure, size)

    def describe(self, layout: Layout) -> Iterator[str]:
        using, rules = self._using(layout.series).values(), self.spec.habitat
        for measure in dict.fromkeys(habitat.measure for habitat in using):
            own = [habitat for habitat in using if habitat.measure == measure]
            if measure == LAKE and rules.lake_prior == "cap":
                how = f"uniform, up to {rules.lake_cap:g} times that"
            elif measure == LAKE:
                how = f"lognormal about that, with log SD {rules.lake_log_sd:g}"
            else:
                how = (
                    "lognormal, as predicted for a new stock by a regression of ln Smax on ln area "
                    "over the Chinook stocks of Parken et al. (2006)"
                )
            if len(layout.series) == 1:
                yield f"The prior on capacity came from {own[0]}: it was {how}."
            else:
                what = "lake capacity" if measure == LAKE else "watershed area"
                yield (
                    f"For {len(own)} of the stocks, the prior on capacity came from {what}: "
                    f"it was {how}."
                )


def show_by_stock(draft: Draft, name: str, values: np.ndarray) -> None:
    """A column of the simulated table that has one value for each stock."""
    draft.table[name] = np.tile(values, (draft.design.years, 1))
