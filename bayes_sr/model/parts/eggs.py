"""Spawners weighted by their eggs, where the table gives one number a year for them."""

from collections.abc import Iterator, Sequence

import numpy as np

from bayes_sr.model.coordinates import Tensor, guided_normal, keep
from bayes_sr.model.counting import EGGS, sexed
from bayes_sr.model.forward import Parents
from bayes_sr.model.parts.part import Cycle, Draft, Layout, Series, Table, cv_of
from bayes_sr.model.parts.stage import Stage, decades
from bayes_sr.model.quiet import pt
from bayes_sr.support.parameters import Parameter, Prior, half_normal

TREND = Parameter(
    "eggs_trend", "Eggs trend", "Change in ln eggs per spawner in ten years",
    Prior(family="normal", mean=0, sd=0.25), usual=(0, 0.03), true=-0.1, limits=(-1, 1),
    support=(-np.inf, np.inf), summarised=True,
)  # fmt: skip
SD = Parameter(
    "eggs_sd", "Eggs SD", "SD of ln eggs per spawner about its trend",
    half_normal(0.5), usual=(0.2, 0.06), true=0.25, limits=(0, 3),
)  # fmt: skip
SIMULATED_EGGS = 2500


def by_eggs(cycle: Cycle, eggs: Tensor) -> Parents:
    """Over their mean, so that α and β stay those of a spawner: the table's average one."""
    worth = keep(EGGS, eggs, "record") / cycle.records.mean(eggs)[cycle.records.of]
    return Parents(worth, worth)


class Eggs(Stage):
    key = "eggs"
    parameters = (TREND, SD)

    def acts_on(self, series: Sequence[Series]) -> bool:
        return EGGS in series[0].counts

    def drawn(self, kind: str) -> bool:
        return self.asked and kind == "brood"

    def problems(self, table: Table) -> Iterator[str]:
        if not table.frame.filter(regex=rf"^({EGGS}|female_share|female_age_\d+)$").size:
            yield (
                f"{self.setting} needs a column {EGGS} or female_share, or in a run table the "
                "females by age: female_age_4 and so on. Add one, or choose another model."
            )
        elif self.spec.life_cycle.selectivity and not any(map(sexed, table.stocks)):
            yield (
                "life_cycle.selectivity acts by age and sex, so it needs a run table with its "
                f"females, and with no column {EGGS}. Remove the key."
            )

    def obstacles(self, series: Series) -> Iterator[str]:
        if EGGS in series.counts and not series.counts[EGGS].seen.any():
            yield f"It has no {EGGS} or female_share above 0 in any year. Add some."

    def prepare(self, layout: Layout) -> None:
        self.time = layout.join(lambda s: decades(s.stock.years))
        self.typical = layout.each(lambda s: np.nanmean(np.log(s.counts[EGGS].value)))
        self.precision = layout.each(lambda s: s.counts[EGGS].seen.sum() / 0.06)

    def build(self, cycle: Cycle) -> None:
        counted, stock = cycle.counted[EGGS], cycle.records.of
        level = guided_normal(
            "eggs_level", "stock", self.typical, 4.0, self.typical, self.precision
        )
        trend, sd = (cycle[each].kept("stock")[stock] for each in self.parameters)
        line = level[stock] + trend * self.time
        ln_eggs = guided_normal("eggs", "record", line, sd**2, counted.log, counted.precision)
        cycle.observer.counts(EGGS, counted, ln_eggs)
        cycle.parents.append(lambda: by_eggs(cycle, pt.exp(ln_eggs)))

    def simulated(self) -> Iterator[Parameter]:
        yield from (*self.parameters, cv_of(EGGS, 0.05))

    def step(self, draft: Draft) -> None:
        trend = draft.values[TREND.name] * decades(draft.design.calendar)[:, None]
        draft.fish[EGGS] = eggs = SIMULATED_EGGS * draft.rng.lognormal(trend, draft.values[SD.name])
        draft.parents.append(lambda: Parents(*[eggs / eggs.mean(axis=0)] * 2))

    def describe(self, layout: Layout) -> Iterator[str]:
        given = any(s.has(EGGS) for s in layout.series)
        yield (
            f"Spawners were weighted by their {'eggs' if given else 'share of females'}, which "
            "was lognormal about a trend. α and β are those of the table's average spawner."
        )
