"""Stocks in one fit. In a hierarchy they vary about their species, and species about a mean."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from bayes_sr.model.coordinates import Tensor, guided, guided_normal, keep
from bayes_sr.model.layout import Groups
from bayes_sr.model.parts.part import Cycle, Draft, Layout, Part
from bayes_sr.model.quiet import pt
from bayes_sr.support.parameters import Parameter, half_normal
from bayes_sr.support.rounding import listed

AMONG_STOCKS = Parameter(
    "among_stocks", "Among stocks", "SD of a pooled parameter within a species",
    half_normal(0.5), usual=(0.25, 0.1), true=0.25, limits=(0, 5),
)  # fmt: skip
AMONG_SPECIES = Parameter(
    "among_species", "Among species", "SD of a pooled parameter among species",
    half_normal(0.5), usual=(0.3, 0.2),
)  # fmt: skip


def link(parameter: Parameter, math: Any) -> tuple[Any, Any, Any]:
    """To the scale on which it is pooled, and back; and roughly the way back's slope at a value."""
    if parameter.support == (-1, 1):
        return (
            lambda v: math.log((1 + v) / (1 - v)),
            lambda x: 2 / (1 + math.exp(-x)) - 1,
            lambda _: 0.5,
        )
    if parameter.support[0] == 0:
        return math.log, math.exp, lambda v: v
    return lambda v: v, lambda x: x, lambda _: 1.0


def scattered(parameter: Parameter, typical: Any, sd: Any, rng: np.random.Generator) -> np.ndarray:
    there, back, _ = link(parameter, np)
    return back(rng.normal(there(typical), sd))


class Pooling(Part):
    topic = "pooling"
    setting = 'pooling.stocks = "partial"'
    parameters = (AMONG_STOCKS, AMONG_SPECIES)

    @property
    def chosen(self) -> bool:
        return self.spec.pooling.stocks != "separate"

    @property
    def active(self) -> list[Parameter]:
        return list(self.parameters) if self.spec.pooling.stocks == "partial" else []

    def prepare(self, layout: Layout) -> None:
        if self.active:
            own = [s.stock.species or "all" for s in layout.series]
            layout.coords["species"] = names = list(dict.fromkeys(own))
            self.species = Groups(np.array([names.index(name) for name in own]))

    def build(self, cycle: Cycle) -> None:
        if AMONG_STOCKS in cycle:
            cycle.pool = partial(self._pool, cycle)

    def _pool(
        self,
        cycle: Cycle,
        parameter: Parameter,
        guess: Tensor,
        precision: Tensor,
        typical: Tensor = None,
        terms: tuple[str, ...] = (),
    ) -> Tensor:
        """Each stock's value. The typical value has the parameter's prior, unless it is given."""
        name, (there, back, slope), species = parameter.name, link(parameter, pt), self.species.of
        stocks_variance, species_variance = (
            cycle[among].kept(terms, f"{name}_{among.name}") ** 2 for among in self.parameters
        )
        zeros = self.species.zeros[:, None] * typical if terms else self.species.zeros
        weight = precision / (1 + precision * stocks_variance)
        known = pt.inc_subtensor(zeros[species], weight)
        rough = pt.inc_subtensor(zeros[species], weight * guess) / known
        if typical is None:
            worth = 1 / (1 / known + species_variance)
            middle = back((worth * rough).sum() / worth.sum())
            free = guided(name, None, middle, slope(middle) ** 2 / (worth.sum() + 1), 0.0, 0.0)
            typical = cycle[parameter](free=free)
        mean, dims = there(keep(f"{name}_typical", typical, terms)), ("species", *terms)
        mean = guided_normal(f"{name}_species", dims, mean, species_variance, rough, known)
        keep(f"{name}_species", back(mean), dims)
        dims = ("stock", *terms)
        return back(
            guided_normal(f"{name}_stock", dims, mean[species], stocks_variance, guess, precision)
        )

    def step(self, draft: Draft) -> None:
        """The stocks are of one species, whose values are those given."""
        if self.active:
            draft.pool = partial(scattered, sd=draft.values[AMONG_STOCKS.name], rng=draft.rng)

    def describe(self, layout: Layout) -> Iterator[str]:
        if not self.active:
            yield "Each stock had its own curve, with no pooling of productivity or capacity."
            return
        words = list(dict.fromkeys(p.pooled for part in layout.parts[::-1] for p in part.pooled))
        yield (
            f"{listed(words).capitalize()} {'were' if len(words) > 1 else 'was'} partly pooled, "
            "stocks within species, with the priors on typical values. Capacity was each "
            "stock's own."
        )
