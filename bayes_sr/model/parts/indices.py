"""Columns that are proportional to spawners, each by a scale to be estimated."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bayes_sr.model.counting import Count
from bayes_sr.model.cycle import Counted, Cycle
from bayes_sr.model.parts.part import Draft, Layout, Part, Saved, Table, cv_of, labelled
from bayes_sr.model.quiet import pt
from bayes_sr.support.parameters import Parameter, Prior, lognormal
from bayes_sr.support.rounding import listed

SCALE = Parameter(
    "index_scale", "Index scale", "An index divided by true spawners",
    lognormal(1, 10), true=0.2, summarised=True,
)  # fmt: skip


class Indices(Part):
    topic = "observation"
    setting = 'observation.indices = [{ column = "tower" }]'
    parameters = (SCALE,)

    @property
    def names(self) -> list[str]:
        return [index.column for index in self.spec.observation.indices]

    @property
    def chosen(self) -> bool:
        return bool(self.names)

    @property
    def columns(self) -> list[str]:
        return self.names + [i.cv for i in self.spec.observation.indices if isinstance(i.cv, str)]

    def problems(self, table: Table) -> Iterator[str]:
        for name in self.names:
            if not (table.frame[name] > 0).any() or (table.frame[name] < 0).any():
                yield (
                    f'the index "{name}" must have a value above zero, and none below. '
                    "Empty the cells of years without it."
                )

    def usual(self, parameter: Parameter, given: Prior | None, layout: Layout) -> Any:
        scales = np.exp(layout.each(lambda s: s.index_scales))
        return scales, 0.1 * scales

    def prepare(self, layout: Layout) -> None:
        layout.coords["index"] = self.names
        self.counts = [Count.side_by_side(s.indices) for s in layout.series]
        layout.counted["index"] = Counted(self.counts)

    def build(self, cycle: Cycle) -> None:
        cycle.estimate("index", pt.log(cycle[SCALE].kept(("stock", "index")))[cycle.records.of])

    def close(self, cycle: Cycle) -> None:
        cycle.ln["index"] = cycle.ln["spawners"][:, None]

    def save(self, saved: Saved, layout: Layout, rng: np.random.Generator) -> None:
        saved.counts("index", self.counts, "index")

    def simulated(self) -> Iterator[Parameter]:
        for index in self.spec.observation.indices:
            cv = index.cv if isinstance(index.cv, float) else self.spec.observation.default_cv
            yield from (labelled(each, index.column) for each in (SCALE, cv_of("index", cv)))

    def count(self, draft: Draft) -> None:
        for index in self.spec.observation.indices:
            scale, cv = (draft.values[f"index_{key}[{index.column}]"] for key in ("scale", "cv"))
            draft.count(index.column, scale * draft.fish["spawners"], cv, index.cv)

    def describe(self, layout: Layout) -> Iterator[str]:
        names = listed(self.names)
        yield f"Each index ({names}) was proportional to spawners, by an estimated scale."
