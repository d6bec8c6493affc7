"""A count made partway up the river: of spawners, and of the fish removed above it."""

from collections.abc import Iterator

from bayes_sr.model.coordinates import keep
from bayes_sr.model.parts.part import Cycle, Draft, Layout, Parameter, cv_of
from bayes_sr.model.parts.stage import Stage
from bayes_sr.model.quiet import pt

INRIVER = "inriver"


class Inriver(Stage):
    key = "counting_site"
    kinds = ("run",)
    reads = (INRIVER,)

    def build(self, cycle: Cycle) -> None:
        cycle.estimate(INRIVER, pt.log1p(sum(cycle.removed.values(), 0.0)))

    def close(self, cycle: Cycle) -> None:
        cycle.ln[INRIVER] = ln_spawners = cycle.ln["spawners"]
        keep(INRIVER, sum(cycle.removed.values(), 1.0) * pt.exp(ln_spawners), "record")

    def simulated(self) -> Iterator[Parameter]:
        yield cv_of(INRIVER, self.spec.observation.default_cv)

    def count(self, draft: Draft) -> None:
        """The site's count takes the place of a count of spawners."""
        draft.fish[INRIVER] = draft.fish["spawners"] * sum(draft.removed.values(), 1.0)
        draft.count(INRIVER, draft.fish[INRIVER], draft.values["inriver_cv"], "inriver_cv")
        for name in ("spawners", "spawners_cv"):
            draft.table.pop(name, None)

    def describe(self, layout: Layout) -> Iterator[str]:
        yield "The in-river count was of the spawners and of all fish removed above the site."
