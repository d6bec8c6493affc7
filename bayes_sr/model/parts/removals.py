"""Fish that pass the fishery but do not spawn: broodstock, and the catch above a counting site."""

from collections.abc import Iterator

import numpy as np

from bayes_sr.model.coordinates import keep
from bayes_sr.model.parts.part import Cycle, Draft, Layout, Series, cv_of
from bayes_sr.model.parts.stage import Stage, yearly
from bayes_sr.model.quiet import pt
from bayes_sr.support.parameters import Parameter, Prior, half_normal


def _parameters(name: str, symbol: str, what: str) -> tuple[Parameter, Parameter]:
    mean = Parameter(
        f"{name}_mean", f"{symbol} mean", f"Mean of ln({what} / spawners)",
        Prior(family="normal", mean=-2, sd=2), usual=(-2, 0.3), true=-2, limits=(-10, 3),
        support=(-np.inf, np.inf),
    )  # fmt: skip
    sd = Parameter(
        f"{name}_sd", f"{symbol} SD", f"SD of ln({what} / spawners)",
        half_normal(1.5), usual=(0.7, 0.2), true=0.5, limits=(0, 5),
    )  # fmt: skip
    return mean, sd


class Removal(Stage):
    """Each year's removal for each spawner is lognormal, or nothing where the table has 0."""

    kinds = ("run",)
    with_mixed_fishery = False
    column: str

    @property
    def reads(self) -> tuple[str, ...]:
        return (self.column,)

    def taken(self, series: Series) -> np.ndarray:
        return (series.used.column(self.column) != 0) & series.has(self.column)

    def prepare(self, layout: Layout) -> None:
        self.present, spawners = layout.join(self.taken), layout.join(lambda s: s.spawners)
        self.paired, self.ln_spawners = np.isfinite(spawners), np.nan_to_num(np.log(spawners))
        self.doubt = layout.join(lambda s: s.spawners_variance)

    def build(self, cycle: Cycle) -> None:
        counted, (mean, sd) = cycle.counted[self.column], self.parameters
        precision = counted.seen * self.paired / (counted.variance + self.doubt)
        ratio = yearly(cycle, self.column, mean, sd, counted.log - self.ln_spawners, precision)
        cycle.removed[self.column] = self.present * pt.exp(ratio)
        cycle.estimate(self.column, ratio)

    def close(self, cycle: Cycle) -> None:
        cycle.ln[self.column] = cycle.ln["spawners"]
        keep(self.column, cycle.removed[self.column] * pt.exp(cycle.ln["spawners"]), "record")

    def simulated(self) -> Iterator[Parameter]:
        yield from (*self.parameters, cv_of(self.column, self.spec.observation.default_cv))

    def step(self, draft: Draft) -> None:
        draft.removed[self.column] = draft.yearly(*self.parameters)


class Broodstock(Removal):
    key = column = "broodstock"
    parameters = _parameters("broodstock", "Broodstock", "broodstock")

    def taken(self, series: Series) -> np.ndarray:
        """Empty cells before its first number, and after its last, are years with no hatchery."""
        given = np.isfinite(series.used.column(self.column))
        return super().taken(series) & (given.cumsum() > 0) & (given[::-1].cumsum()[::-1] > 0)

    def describe(self, layout: Layout) -> Iterator[str]:
        yield "Wild fish taken for broodstock were recruits that did not spawn."


class HarvestAbove(Removal):
    key, column = "counting_site", "harvest_above"
    parameters = _parameters("above", "Harvest above", "harvest above the site")

    @property
    def asked(self) -> bool:
        return False  # a site need have no fishery above it

    @property
    def chosen(self) -> bool:
        return self.spec.life_cycle.counting_site is not False

    def drawn(self, kind: str) -> bool:
        return super().asked

    def taken(self, series: Series) -> np.ndarray:
        return super().taken(series) & (series.stock.column("harvest") != 0)

    def describe(self, layout: Layout) -> Iterator[str]:
        yield "Part of the harvest was taken above the counting site, at a rate of its own."
