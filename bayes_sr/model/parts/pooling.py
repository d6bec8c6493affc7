"""Stocks in one fit. In a hierarchy they vary about their species, and species about a mean."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from bayes_sr.model.coordinates import Tensor, guided, guided_normal, keep
from bayes_sr.model.layout import Groups
from bayes_sr.model.parts.habitat import show_by_stock
from bayes_sr.model.parts.part import Cycle, Draft, Layout, Part, Series
from bayes_sr.model.parts.pooled_capacity import PooledCapacity
from bayes_sr.model.priors import OWN
from bayes_sr.model.quiet import pt
from bayes_sr.support.errors import InputError
from bayes_sr.support.parameters import Parameter, Prior, half_normal
from bayes_sr.support.rounding import listed

AMONG_STOCKS = Parameter(
    "among_stocks", "Among stocks", "SD of a pooled parameter within a species",
    half_normal(0.5), usual=(0.25, 0.1), true=0.25, limits=(0, 5),
)  # fmt: skip
AMONG_REGIONS = Parameter(
    "among_regions", "Among regions", "SD of a pooled parameter among a species' regions",
    half_normal(0.5), usual=(0.25, 0.15), true=0.25, limits=(0, 5),
)  # fmt: skip
REGIONS = Parameter("regions", true=1, limits=(1, 100))  # among which a simulation deals its stocks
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


def region_name(species: str, region: str) -> str:
    """A label of the posterior's `region` dimension: each species has regions of its own."""
    return f"{region} {species or 'all'}".strip()


def regions_of(draft: Draft) -> np.ndarray:
    """Each simulated stock's region."""
    regions = draft.values[REGIONS.name][0] if REGIONS.name in draft.values else 1
    if regions % 1:
        raise InputError(f'"regions" is {regions:g}. Give a whole number.')
    return np.arange(draft.design.stocks) % int(regions)


class Pooling(Part):
    topic = "pooling"
    setting = 'pooling.stocks = "partial"'
    parameters = (AMONG_STOCKS, AMONG_SPECIES, AMONG_REGIONS)

    @property
    def chosen(self) -> bool:
        return self.spec.pooling.stocks != "separate"

    @property
    def active(self) -> list[Parameter]:
        return super().active if self.spec.pooling.stocks == "partial" else []

    def lacks(self, parameter: Parameter) -> str:
        return "pooling.regions = true" * (
            parameter is AMONG_REGIONS and not self.spec.pooling.regions
        )

    def regions(self, series: Sequence[Series]) -> list[tuple[str, str]]:
        """Each stock's species and region. Empty unless some species has several regions."""
        own = [(s.stock.species or "all", s.stock.region) for s in series]
        several = len(set(own)) > len({species for species, _ in own})
        return own if several and AMONG_REGIONS in self.active else []

    def prepare(self, layout: Layout) -> None:
        if self.active:
            own = [s.stock.species or "all" for s in layout.series]
            layout.coords["species"] = names = list(dict.fromkeys(own))
            self.species = Groups(np.array([names.index(name) for name in own]))
        if regions := self.regions(layout.series):
            pairs = list(dict.fromkeys(regions))
            layout.coords["region"] = [region_name(*pair) for pair in pairs]
            self.region = Groups(np.array([pairs.index(pair) for pair in regions]))
            self.species = Groups(np.array([names.index(species) for species, _ in pairs]))

    def priors(self, given: Mapping[str, Prior | None]) -> Iterator[tuple[Parameter, Any]]:
        idle = None if hasattr(self, "region") else AMONG_REGIONS
        return (pair for pair in super().priors(given) if pair[0] is not idle)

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
        name, (there, back, slope) = parameter.name, link(parameter, pt)
        own: Any = cycle.sampled.get(name + OWN)
        if own:
            # A stock with its own prior leaves the hierarchy, in which its place is then a spare.
            value = own(("stock", *terms) if terms else "stock")
            precision = precision * (1 - own.member)
        levels = [("stock", AMONG_STOCKS, self.species), ("species", AMONG_SPECIES, None)]
        if hasattr(self, "region"):
            levels[:1] = [
                ("stock", AMONG_STOCKS, self.region),
                ("region", AMONG_REGIONS, self.species),
            ]
        # Upward, what the stocks roughly say of each level. Then downward, each level's values.
        told = []
        for dim, among, parent in levels:
            variance = cycle[among].kept(terms, f"{name}_{among.name}") ** 2
            told.append((dim, parent, variance, guess, precision))
            weight = precision / (1 + precision * variance)
            if parent:
                zeros = parent.zeros[:, None] * typical if terms else parent.zeros
                precision = pt.inc_subtensor(zeros[parent.of], weight)
                guess = pt.inc_subtensor(zeros[parent.of], weight * guess) / (precision + 1e-12)
        if typical is None:
            middle = back((weight * guess).sum() / (weight.sum() + 1e-12))
            free = guided(name, None, middle, slope(middle) ** 2 / (weight.sum() + 1), 0.0, 0.0)
            typical = cycle[parameter](free=free)
        mean = there(keep(f"{name}_typical", typical, terms))
        for dim, parent, *about in reversed(told):
            dims = (dim, *terms)
            mean = guided_normal(f"{name}_{dim}", dims, mean[parent.of] if parent else mean, *about)
            if dim != "stock":
                keep(f"{name}_{dim}", back(mean), dims)
        return value + (1 - own.member) * back(mean) if own else back(mean)

    def simulated(self) -> Iterator[Parameter]:
        yield from super().simulated()
        if AMONG_REGIONS in self.active:
            yield REGIONS

    def step(self, draft: Draft) -> None:
        """The stocks are of one species, whose values are those given."""
        values, rng, region = draft.values, draft.rng, regions_of(draft)

        def pool(parameter: Parameter, typical: np.ndarray) -> np.ndarray:
            if region.any():
                typical = scattered(parameter, typical, values[AMONG_REGIONS.name], rng)[region]
                values[f"{parameter.name}_region"] = typical
            return scattered(parameter, typical, values[AMONG_STOCKS.name], rng)

        if self.active:
            draft.pool = pool
        if region.any():
            show_by_stock(draft, "region", np.array([f"Region {n + 1}" for n in region], object))

    def describe(self, layout: Layout) -> Iterator[str]:
        by_size = any(type(part) is PooledCapacity for part in layout.parts)
        if not self.active:
            also = "" if by_size else " or capacity"
            yield f"Each stock had its own curve, with no pooling of productivity{also}."
            return
        words = list(dict.fromkeys(p.pooled for part in layout.parts[::-1] for p in part.pooled))
        levels = "regions within species" if self.regions(layout.series) else "species"
        yield (
            f"{listed(words).capitalize()} {'were' if len(words) > 1 else 'was'} partly pooled, "
            f"stocks within {levels}, with the priors on typical values."
        ) + " Capacity was each stock's own." * (not by_size)
        for parameter in dict.fromkeys(p for part in layout.parts for p in part.pooled):
            stocks = (s.stock for s in layout.series)
            if own := [s.label for s in stocks if parameter.name in layout.spec.of(s).priors.given]:
                yield (
                    f"For {listed(own)}, a prior of the stock's own on {parameter.name} took the "
                    "place of pooling."
                )
