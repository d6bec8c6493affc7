"""Where each stock's prior on capacity comes from: its habitat, its neighbours', or neither."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from bayes_sr.model.habitat import Habitat
from bayes_sr.tables import Stock

FEWEST_ON_A_LINE = 4


@dataclass(frozen=True)
class Capacity:
    """Of a stock that has a habitat size."""

    habitat: Habitat
    line: str = ""  # the stocks with which it is pooled through that size, if it is
    unused: str = ""  # why the size plays no part in the fit, and how to change that

    @property
    def published(self) -> bool:
        """Whether a published relation gives the prior."""
        return not self.line and not self.unused


def line_of(stock: Stock, habitat: Habitat) -> str:
    """Stocks share a line if they share a species, a life history and a measure of habitat."""
    kind = f"{habitat.life_history}-type" * bool(habitat.life_history)
    return f"{' '.join(filter(None, (kind, stock.species))) or 'stocks'} by {habitat.measure}"


def capacities(stocks: Sequence[Stock], spec: Any) -> list[Capacity | None]:
    """For stocks that are fitted under one `Spec`."""
    found = [_capacity(stock, spec) for stock in stocks]
    sizes = Counter(each.line for each in found if each)
    for position, each in enumerate(found):
        if each and sizes[each.line] < FEWEST_ON_A_LINE:
            found[position] = each = replace(each, line="")
        if each and each.published and not each.habitat.published:
            found[position] = replace(
                each,
                unused="the published regression is for Chinook. Other species need "
                f"{FEWEST_ON_A_LINE} or more stocks with areas, fitted together with "
                'pooling.capacity = "habitat"',
            )
    return found


def _capacity(stock: Stock, spec: Any) -> Capacity | None:
    if (habitat := spec.habitat_of(stock)) is None:
        return None
    own, use, pooling = spec.of(stock).priors, spec.habitat.use, spec.pooling
    # A prior that is scaled to the counts stands in for knowledge. One in fish is knowledge.
    in_fish = spec.priors.beta or (spec.priors.s_max and not spec.priors.s_max.times)
    if use == "none":
        return Capacity(habitat, unused='habitat.use is "none". Remove that key to use it')
    if not spec.family.has_capacity:
        return Capacity(habitat, unused=f"the {spec.curve} curve has no capacity. Choose another")
    if own.s_max or own.beta:
        return Capacity(habitat, unused="the stock has a prior on capacity of its own")
    if in_fish and use == "auto" and pooling.capacity != "habitat":
        return Capacity(
            habitat,
            unused=f'the model "{spec.name}" gives capacity a prior in fish. Remove that, or set '
            'habitat.use to "watershed" or "lake"',
        )
    pooled = pooling.capacity == "habitat" or (pooling.capacity == "auto" and not habitat.published)
    return Capacity(habitat, line_of(stock, habitat) * (pooled and pooling.stocks != "separate"))
