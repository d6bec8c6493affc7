"""A zero is a count somewhere under its detection limit.

Sampling where is the same as censoring, and lets the true number follow that count as it follows
any other.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from bayes_sr.model.coordinates import add_density, coordinate
from bayes_sr.model.forward import detected
from bayes_sr.model.parts.part import Cycle, Draft, Layout, Part, Series
from bayes_sr.model.quiet import pt

# How far under its limit a zero may lie, in logs. Unbounded, heavy tails let it sink for ever.
DEPTH = float(np.log(20))


class Zeros(Part):
    topic = "observation"
    setting = "observation.detection_limit = 20000"

    def acts_on(self, series: Sequence[Series]) -> bool:
        return any((c.value == 0).any() for s in series for c in (*s.counts.values(), *s.indices))

    def prepare(self, layout: Layout) -> None:
        """Number the zeros of all series, so that one vector holds every shortfall."""
        self.slots, total = {}, 0
        for name, counted in layout.counted.items():
            self.slots[name] = counted.zero * (total - 1 + counted.zero.cumsum()).reshape(
                counted.zero.shape
            )
            total += int(counted.zero.sum())
        layout.coords["zero"] = range(total)

    def build(self, cycle: Cycle) -> None:
        z = coordinate("zero", "zero")
        add_density("zero_jacobian", np.log(DEPTH) - pt.softplus(-z) - pt.softplus(z))
        shortfall = DEPTH * pt.sigmoid(z)
        for name, slot in self.slots.items():
            cycle.counted[name].log -= cycle.counted[name].zero * shortfall[slot]

    def count(self, draft: Draft) -> None:
        for name in draft.table.keys() & {"spawners", "run", "recruits"}:
            limit = self.spec.observation.detection_limit or np.nan
            draft.table[name] = detected(draft.table[name], limit)

    def describe(self, layout: Layout) -> Iterator[str]:
        yield "A count of zero was censored: it stood for a count under a detection limit."
