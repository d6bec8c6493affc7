"""Hatchery fish spawn in the river, but are not its recruits."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bayes_sr.curves import FAMILIES
from bayes_sr.model.coordinates import add_density, keep
from bayes_sr.model.forward import Parents
from bayes_sr.model.parts.part import Cycle, Draft, Layout, Series
from bayes_sr.model.parts.stage import Stage, yearly
from bayes_sr.model.quiet import pt
from bayes_sr.support.parameters import Parameter, Prior, half_normal, lognormal

MEAN = Parameter(
    "hatchery_mean", "Hatchery mean", "Mean of the logit hatchery share of spawners",
    Prior(family="normal", mean=0, sd=2), usual=(-1, 0.3), true=-0.7, limits=(-10, 10),
    support=(-np.inf, np.inf),
)  # fmt: skip
SD = Parameter(
    "hatchery_sd", "Hatchery SD", "SD of the logit hatchery share of spawners",
    half_normal(1.5), usual=(0.8, 0.2), true=1, limits=(0, 5),
)  # fmt: skip
FITNESS = Parameter(
    "hatchery_fitness", "Hatchery fitness", "Young of a hatchery spawner, over a wild one's",
    lognormal(1, 0.5), usual=(1, 0.3), true=0.6, limits=(0, 10), summarised=True,
)  # fmt: skip
CROWDING = Parameter(
    "hatchery_crowding", "Hatchery crowding", "Crowding by a hatchery spawner, over a wild one's",
    lognormal(1, 1), usual=(1, 0.4), true=1.5, limits=(0, 10), summarised=True,
)  # fmt: skip
BETA_WILD = Parameter("beta_wild", "β, wild", "Crowding by a wild spawner", summarised=True)
BETA_HATCHERY = Parameter(
    "beta_hatchery", "β, hatchery", "Crowding by a hatchery spawner", summarised=True
)
SAMPLE = Parameter("origin_sample", true=100, limits=(1, 1e6))


def _parents(share: Any, fitness: Any, crowding: Any) -> Parents:
    """Without crowding of its own, a hatchery fish crowds in step with its young."""
    output = 1 + share * ((1.0 if fitness is None else fitness) - 1)
    return Parents(output, output if crowding is None else 1 + share * (crowding - 1))


class Hatchery(Stage):
    key = "hatchery"
    parameters = (MEAN, SD, FITNESS, CROWDING, BETA_WILD, BETA_HATCHERY)
    with_mixed_fishery = False

    def lacks(self, parameter: Parameter) -> str:
        if parameter in (FITNESS, CROWDING) and not getattr(self.spec.life_cycle, parameter.name):
            return f"life_cycle.{parameter.name} = true"
        return super().lacks(parameter)

    def obstacles(self, series: Series) -> Iterator[str]:
        if series.has(*self.reads) and not (series.used.hatchery_share > 0).any():
            yield "No year has both its hatchery fish and all its spawners. Give hatchery_share."

    def prepare(self, layout: Layout) -> None:
        share, self.curve = layout.join(lambda s: s.used.hatchery_share), self.spec.curve
        examined = layout.join(lambda s: s.origin_sample)
        self.hatchery, self.wild = (examined * np.nan_to_num(x) for x in (share, 1 - share))
        self.present = layout.join(
            lambda s: ((s.used.hatchery_share != 0) | (s.origin_sample > 0)) & s.has(*self.reads)
        )
        self.guess = np.log((self.hatchery + 0.5) / (self.wild + 0.5))
        self.precision = (examined > 0) / (1 / (self.hatchery + 0.5) + 1 / (self.wild + 0.5))
        self.precision *= self.present

    def build(self, cycle: Cycle) -> None:
        counted, stock = cycle.counted["hatchery_ratio"], cycle.records.of
        guess = pt.switch(counted.seen, counted.log, self.guess)
        logit = yearly(cycle, "hatchery", MEAN, SD, guess, self.precision + counted.precision)
        cycle.observer.counts("hatchery_ratio", counted, logit)
        binomial = self.hatchery * pt.softplus(-logit) + self.wild * pt.softplus(logit)
        add_density("seen_origins", -self.present * binomial)
        share = keep("hatchery_share", self.present * pt.sigmoid(logit), "record")
        cycle.wild = pt.exp(-self.present * pt.softplus(logit))
        own = [cycle[each].kept("stock") if each in cycle else None for each in (FITNESS, CROWDING)]
        if given := [each for each in own if each is not None]:
            by_year = [None if each is None else each[stock] for each in own]
            cycle.parents.append(lambda: _parents(share, *by_year))
            if FAMILIES[self.curve].has_capacity:
                keep(BETA_WILD.name, cycle.beta + cycle.records.zeros, "stock")
                keep(BETA_HATCHERY.name, cycle.beta * given[-1], "stock")

    def simulated(self) -> Iterator[Parameter]:
        yield from (*super().simulated(), SAMPLE)

    def step(self, draft: Draft) -> None:
        values = draft.values
        share = 1 / (1 + 1 / draft.yearly(MEAN, SD))
        draft.fish["hatchery_share"], draft.wild = share, 1 - share
        if own := [values[each.name] for each in (FITNESS, CROWDING) if each.name in values]:
            values[BETA_WILD.name] = beta = draft.curve.beta - draft.delayed_beta
            values[BETA_HATCHERY.name] = beta * own[-1]
        draft.parents.append(
            lambda: _parents(share, values.get(FITNESS.name), values.get(CROWDING.name))
        )

    def count(self, draft: Draft) -> None:
        size, gaps = int(draft.values[SAMPLE.name][0]), draft.gaps(draft.design.stocks)
        found = draft.rng.binomial(size, draft.fish["hatchery_share"])
        draft.table |= {"hatchery_share": gaps * found / size, SAMPLE.name: gaps * size}

    def describe(self, layout: Layout) -> Iterator[str]:
        sampled = any(s.origin_sample.any() for s in layout.series)
        yield (
            "Hatchery-origin spawners were parents but not recruits, and their yearly share was "
            f"logit-normal{', seen through binomial samples' * sampled}."
        )
        own = [each.name.partition("_")[2] for each in (FITNESS, CROWDING) if not self.lacks(each)]
        if own:
            yield f"Their {' and '.join(own)} could differ from wild fish's."
        yield "Reference points are for wild spawners with no hatchery fish among them."
