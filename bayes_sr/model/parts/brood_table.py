"""With no ages to link generations, ln spawners are drawn from one normal for each stock."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bayes_sr.model.coordinates import guided, guided_normal, keep
from bayes_sr.model.forward import recruits_of
from bayes_sr.model.parts.part import Cycle, Draft, Layout, Part, Series, cv_of
from bayes_sr.model.quiet import pt
from bayes_sr.support.parameters import Parameter, Prior, half_normal, lognormal

TYPICAL = Parameter(
    "typical_spawners", "Typical spawners (fish)", "Median of true spawners",
    lognormal(1, 1), true=lambda s_msy, u_msy: s_msy, in_fish=True,
)  # fmt: skip
SD = Parameter(
    "spawners_sd", "Spawners SD", "SD of ln true spawners",
    half_normal(1), usual=(0.6, 0.2), true=0.7, limits=(0, 5),
)  # fmt: skip

VAGUE = 25.0  # a variance of ln spawners


def _record_at_sea(series: Series) -> np.ndarray:
    """The latest years, if their broods are still out and had more spawners than any returned."""
    later = np.arange(len(series.spawners)) > np.flatnonzero(series.returned)[-1]
    return later & (series.spawners > series.spawners[series.returned].max())


class BroodTable(Part):
    topic = "life cycle"
    kinds = ("brood",)
    parameters = (TYPICAL, SD)

    def size(self, series: Series) -> float:
        return float(np.exp(np.nanmean(np.log(series.spawners))))

    def usual(self, parameter: Parameter, given: Prior | None, layout: Layout) -> Any:
        typical = np.exp(layout.each(lambda s: s.ln_spawners.mean()))
        return (typical, 0.2 * typical) if parameter is TYPICAL else parameter.usual

    def prepare(self, layout: Layout) -> None:
        # Such a count would widen the spread of all years, and so move the estimates of past
        # spawners. A model that sizes its stock by returned broods keeps it apart here too.
        capacity = dict(layout.spec.priors)["s_max"]
        self.slack = VAGUE * layout.join(_record_at_sea) * bool(capacity and capacity.times)

    def build(self, cycle: Cycle) -> None:
        stock = cycle.records.of
        mean, variance = pt.log(cycle[TYPICAL].kept("stock")), cycle[SD].kept("stock") ** 2
        variance = variance[stock] + self.slack
        cycle.ln["spawners"] = guided_normal(
            "spawners", "record", mean[stock], variance, *cycle.best_spawners()
        )
        expected = cycle.curve(cycle.ln["spawners"])
        recruits, precision = cycle.best("recruits")
        seen = recruits - expected, precision
        cycle.residual = guided("residual", "brood", 0.0, cycle.spread, *seen, cycle.carry)
        cycle.ln["recruits"] = cycle.ln_recruits = expected + cycle.residual
        keep("recruits", pt.exp(cycle.ln["recruits"]), "brood")

    def simulated(self) -> Iterator[Parameter]:
        yield from (TYPICAL, SD, cv_of("recruits", self.spec.observation.default_cv))

    def step(self, draft: Draft) -> None:
        scatter = draft.rng.lognormal(0, draft.values[SD.name], draft.shape)
        draft.fish["spawners"] = spawners = draft.values[TYPICAL.name] * scatter
        departure = draft.departure + draft.parents_effect()
        draft.fish["recruits"] = recruits_of(draft.curve, spawners.T, departure.T).T

    def describe(self, layout: Layout) -> Iterator[str]:
        yield "True spawners were lognormal, with a fitted median and spread."
