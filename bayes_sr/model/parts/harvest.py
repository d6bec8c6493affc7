"""A logit-normal harvest rate splits each year's run into harvest and spawners."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayes_sr.model.coordinates import Tensor, add_density, guide, guided_normal, keep, normal
from bayes_sr.model.cycle import UNCOUNTED, Counted
from bayes_sr.model.parts.part import Cycle, Draft, Layout, Part, Series, Table, cv_of
from bayes_sr.model.quiet import pt
from bayes_sr.support.parameters import Parameter, Prior, half_normal

RATE_MEAN = Parameter(
    "rate_mean", "Rate mean", "Mean of the logit harvest rate",
    Prior(family="normal", mean=0, sd=1.5), usual=(0, 0.2), limits=(-10, 10),
    true=lambda s_msy, u_msy: np.log(u_msy / (1 - u_msy)), support=(-np.inf, np.inf),
)  # fmt: skip
RATE_SD = Parameter(
    "rate_sd", "Rate SD", "SD of the logit harvest rate",
    half_normal(1), usual=(0.5, 0.2), true=0.7, limits=(0, 5),
)  # fmt: skip
COUNTS = ("spawners", "harvest", "run")
ABOVE = "harvest_above"


def draw_escaping(draft: Draft, fisheries: int) -> np.ndarray:
    """The share of each year's run that each fishery lets through."""
    mean, sd = (draft.values[parameter.name][0] for parameter in (RATE_MEAN, RATE_SD))
    return 1 / (1 + draft.rng.lognormal(mean, sd, (draft.design.years, fisheries)))


@dataclass(frozen=True)
class _Fishery:
    """What follows from each year's logit harvest rate."""

    fished: Tensor
    ln_escaped: Tensor  # recruits past the fishery, for each spawner
    above: Tensor  # the harvest above the counting site, for each spawner, or None
    spawners: Tensor  # ln spawners as counted, with its `precision`
    precision: Tensor
    harvest: Counted
    run: Counted

    def per_spawner(self, logit: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The ln run, the ln harvest and the harvest."""
        ln_caught = self.ln_escaped + logit
        caught = self.fished * pt.exp(ln_caught)
        if self.above is not None:
            caught += self.above
            ln_caught = pt.log(caught + 1e-12)
        return self.ln_escaped + self.fished * pt.softplus(logit), ln_caught, caught

    def estimate(self, logit: Tensor) -> tuple[Tensor, Tensor]:
        """The ln spawners that all the counts imply, and its precision."""
        ln_run, ln_caught, _ = self.per_spawner(logit)
        weighted = (
            self.precision * self.spawners
            + self.harvest.precision * (self.harvest.log - ln_caught)
            + self.run.precision * (self.run.log - ln_run)
        )
        total = self.precision + self.harvest.precision + self.run.precision
        return weighted / (total + 1e-12), total


class Harvest(Part):
    topic = "life cycle"
    kinds = ("run",)
    parameters = (RATE_MEAN, RATE_SD)

    @property
    def chosen(self) -> bool:
        return self.spec.pooling.fishery == "separate"

    def problems(self, table: Table) -> Iterator[str]:
        if "mixed_harvest" in table.frame and "harvest" not in table.frame:
            yield "the harvest is known only in total. Use --model mixed-stock."

    def obstacles(self, series: Series) -> Iterator[str]:
        if not np.isfinite([series.stock.column(name) for name in ("harvest", "run")]).any():
            yield "It has no harvest or run in any year. Add them, with 0 where none were caught."

    def prepare(self, layout: Layout) -> None:
        """The logit harvest rate that two counts imply, and its slope in the log of each."""
        above = layout.join(lambda s: np.nan_to_num(s.used.column("harvest_above")))
        self.fished = ~(layout.join(lambda s: s.stock.column("harvest")) <= above)
        self.usual_spawners = layout.join(lambda s: s.ln_spawners)
        spawners, harvest, run = np.hstack(
            [[s.counts[name].rough for name in COUNTS] for s in layout.series]
        )
        indexed = layout.join(lambda s: s.spawners)
        spawners = np.where(np.isnan(spawners) & np.isnan(run + harvest), indexed, spawners)
        # The rate is that below any counting site, and what escapes it need not all spawn.
        below = np.nan_to_num(1 - above / harvest, nan=1)
        spawners, harvest = spawners * layout.join(lambda s: s.escaped), harvest * below
        self.ln_below, self.above_share = np.log(below), 1 / below - 1
        direct = np.isfinite(spawners + harvest)
        by_spawners = ~direct & (run > spawners)
        ways = [direct, by_spawners, ~direct & ~by_spawners & (run > harvest)]
        rates = [harvest / (spawners + harvest), 1 - spawners / run, harvest / run]
        rate = np.select(ways, rates, 0.5)
        self.slopes = {
            "spawners": np.select(ways, [-1, -1 / rate, 0], 0),
            "harvest": np.select(ways, [1, 0, 1 / (1 - rate)], 0),
            "run": np.select(ways, [0, 1 / rate, -1 / (1 - rate)], 0),
        }
        logs = np.nan_to_num(np.log([spawners, harvest, run]))
        self.offset = np.log(rate / (1 - rate)) - np.sum(logs * [*self.slopes.values()], axis=0)
        self.seen = np.any(ways, axis=0)

    def build(self, cycle: Cycle) -> None:
        spawners, precision = cycle.best_spawners()
        harvest, run = cycle.counted["harvest"], cycle.counted["run"]
        mean, sd = (cycle[each].kept("stock")[cycle.records.of] for each in self.parameters)
        ln_escaped = pt.log(sum(cycle.removed.values(), cycle.wild))  # for each spawner
        above, below = cycle.removed.get(ABOVE), harvest.variance * (1 + self.above_share) ** 2
        if above is not None:
            below += cycle.counted[ABOVE].variance * self.above_share**2
        logs = spawners + ln_escaped, harvest.log + self.ln_below, run.log
        variances = 1 / (precision + 1e-6), below, run.variance
        guess, doubt = self.offset, 1e-12
        for slope, log, variance in zip(self.slopes.values(), logs, variances, strict=True):
            guess, doubt = guess + slope * log, doubt + slope**2 * variance
        fishery = _Fishery(self.fished, ln_escaped, above, spawners, precision, harvest, run)
        if cycle.grow:
            logit, ln = self._from_run(cycle, fishery, mean, sd**2, guess, self.seen / doubt)
        else:
            logit = guided_normal("rate", "record", mean, sd**2, guess, self.seen / doubt)
            ln = cycle.run_spawners(self.usual_spawners, *fishery.estimate(logit))
        ln_run, ln_caught, caught = fishery.per_spawner(logit)
        cycle.ln |= {"spawners": ln, "harvest": ln + ln_caught, "run": ln + ln_run}
        cycle.ln_run = cycle.ln["run"]
        keep("harvest", caught * pt.exp(ln), "record")

    def _from_run(
        self,
        cycle: Cycle,
        fishery: _Fishery,
        mean: Tensor,
        variance: Tensor,
        guess: Tensor,
        precision: Tensor,
    ) -> tuple[Tensor, Tensor]:
        """The logit and ln spawners, where broods make the run and the rate then divides it."""
        rough = (mean / variance + precision * guess) / (1 / variance + precision)
        (ln, total), (ln_run, ln_caught, _) = fishery.estimate(rough), fishery.per_spawner(rough)
        ln = (total * ln + self.usual_spawners / UNCOUNTED) / (total + 1 / UNCOUNTED)
        # Given the run, the logit lowers ln spawners and raises ln harvest by these slopes.
        lost, gained = self.fished * pt.sigmoid(rough), self.fished * pt.sigmoid(-rough)
        by_spawners, by_harvest = fishery.precision * lost, fishery.harvest.precision * gained
        told, pull = by_spawners * lost + by_harvest * gained + 1e-12, by_harvest - by_spawners
        misfit = by_harvest * (fishery.harvest.log - ln_caught - ln)
        misfit -= by_spawners * (fishery.spawners - ln)
        place, ln_run = guide("rate", "record", variance, told), ln + ln_run

        def divided(true_run: Tensor) -> tuple[Tensor, Tensor]:
            logit = place(mean, rough + (misfit - pull * (true_run - ln_run)) / told)
            return logit, true_run - fishery.per_spawner(logit)[0]

        run = ln_run, total - pull**2 / (told + 1 / variance)
        logit, ln = divided(cycle.grow(run, lambda true_run: divided(true_run)[1]))
        add_density("rate", normal(logit, mean, variance))
        return logit, ln

    def simulated(self) -> Iterator[Parameter]:
        rules = self.spec.observation
        yield from (
            *self.parameters,
            cv_of("run" if rules.total_run else "harvest", rules.default_cv),
        )

    def step(self, draft: Draft) -> None:
        draft.fished(draw_escaping(draft, draft.design.stocks))

    def describe(self, layout: Layout) -> Iterator[str]:
        yield "A logit-normal harvest rate split each year's run into harvest and spawners."
        if any((s.stock.column("harvest") == 0).any() for s in layout.series):
            yield "In years of zero harvest, the rate was exactly zero."
