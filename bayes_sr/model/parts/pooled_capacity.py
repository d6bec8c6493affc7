"""Capacity pooled through habitat size: ln Smax varies about a line in ln size."""

from collections.abc import Iterator, Sequence

import numpy as np

from bayes_sr.curves.family import BETA, S_MAX
from bayes_sr.model.capacity import FEWEST_ON_A_LINE, capacities
from bayes_sr.model.coordinates import keep, standard_normal
from bayes_sr.model.habitat import MEASURES, WATERSHED
from bayes_sr.model.layout import Groups
from bayes_sr.model.parts.habitat import CapacityPrior, show_by_stock
from bayes_sr.model.parts.part import Cycle, Draft, Layout, Saved, Series, Table
from bayes_sr.model.quiet import pt
from bayes_sr.support.parameters import Parameter, Prior, lognormal

SLOPE = Parameter(
    "habitat_slope", "Habitat slope", "Rise in ln Smax for each unit of ln habitat size",
    Prior(family="normal", mean=0.8, sd=0.3), usual=(0.8, 0.15), true=0.8, limits=(-3, 3),
    support=(-np.inf, np.inf), summarised=True,
)  # fmt: skip
SD = Parameter(
    "habitat_sd", "Habitat SD", "SD of ln Smax among stocks with as much habitat",
    lognormal(0.55, 0.35), usual=(0.55, 0.12), true=0.5, limits=(0, 5), summarised=True,
)  # fmt: skip
LEVEL_SD = 1.0  # of a line's height, about the mean ln size of its stocks as their counts show it
SIMULATED = (1000.0, 1.2)  # the median and log SD of habitat size


class PooledCapacity(CapacityPrior):
    topic = "pooling"
    setting = 'pooling = { stocks = "together", capacity = "habitat" }'
    parameters = (SLOPE, SD)

    @property
    def chosen(self) -> bool:
        return self.spec.pooling.capacity != "separate"

    @property
    def demanded(self) -> bool:
        """Under "auto" it acts only where the table lets it."""
        return self.spec.pooling.capacity == "habitat"

    def _sizes(self, series: Sequence[Series]) -> dict[int, tuple[str, float]]:
        """The line and the size of each stock that is on a line, by its position."""
        found = enumerate(capacities([s.stock for s in series], self.spec))
        return {n: (each.line, each.habitat.size) for n, each in found if each and each.line}

    def acts_on(self, series: Sequence[Series]) -> bool:
        return bool(self._sizes(series))

    def problems(self, table: Table) -> Iterator[str]:
        if not self.demanded:
            return
        if self.spec.pooling.stocks == "separate":
            yield 'separate stocks share nothing. Set pooling.stocks = "together" or "partial".'
        if not self.spec.family.has_capacity:
            yield f"the {self.spec.curve} curve has no capacity to pool. Choose another."
        if not any(each and each.line for each in capacities(table.stocks, self.spec)):
            yield (
                f"pooling capacity needs {FEWEST_ON_A_LINE} stocks of one species with a "
                "watershed_km2 or a lake_s_max, and no prior on capacity of their own. "
                "Add that column, or remove pooling.capacity."
            )

    def prepare(self, layout: Layout) -> None:
        sizes, stocks = self._sizes(layout.series), len(layout.series)
        own, size = zip(*sizes.values(), strict=True)
        layout.coords["habitat_line"] = names = list(dict.fromkeys(own))
        of = np.array([names.index(name) for name in own])
        self.rows, self.lines, self.zeros = np.array(list(sizes)), Groups(of), np.zeros(stocks)
        self.member = np.isin(np.arange(stocks), self.rows)
        counted = np.log([self.spec.family.capacity * layout.series[n].size for n in sizes])
        self.centre = np.bincount(of, counted) / self.lines.length
        self.middle = np.bincount(of, np.log(size)) / self.lines.length
        self.ln_size = np.log(size) - self.middle[of]

    def offers(self, layout: Layout) -> dict[int, Prior]:
        """About what the line expects before it is fitted. `build` puts the line in its place."""
        shares = (np.arange(200) + 0.5) / 200
        slope, sd = (each.quantiles(self._given(each), shares) for each in self.parameters)
        if slope is None or sd is None:
            slope, sd = (each.quantiles(each.prior, shares) for each in self.parameters)  # type: ignore[arg-type]
        median = np.exp(self.centre[self.lines.of] + slope.mean() * self.ln_size)
        log_sd = np.sqrt(LEVEL_SD**2 + np.mean(sd**2) + slope.var() * self.ln_size**2)
        return dict(zip(self.rows.tolist(), map(lognormal, median, log_sd), strict=True))

    def _given(self, parameter: Parameter) -> Prior:
        return getattr(self.spec.priors, parameter.name)

    def build(self, cycle: Cycle) -> None:
        def by_stock(values: np.ndarray) -> np.ndarray:
            return pt.inc_subtensor(self.zeros[self.rows], values)

        level = self.centre + LEVEL_SD * standard_normal("habitat_level", "habitat_line")
        slope, sd = cycle[SLOPE]("habitat_line")[self.lines.of], cycle.common(SD)
        keep(SLOPE.name, by_stock(slope), "stock")
        median = pt.exp(by_stock(level[self.lines.of] + slope * self.ln_size))
        keep("habitat_s_max", median, "stock")
        cycle[S_MAX].move(self.member, median, sd + self.zeros)

    def save(self, saved: Saved, layout: Layout, rng: np.random.Generator) -> None:
        for name in (SLOPE.name, SD.name, "habitat_s_max"):
            saved.posterior[name] = ["stock"], np.where(self.member, saved[name], np.nan)

    def simulated(self) -> Sequence[Parameter]:
        return self.parameters if self.demanded else ()

    def step(self, draft: Draft) -> None:
        """The values given in fish are those of a stock of the median size."""
        from bayes_sr.model.parts import PARAMETERS

        if not self.demanded:
            return
        values, ln_size = draft.values, draft.rng.normal(0, SIMULATED[1], draft.design.stocks)
        factor = draft.rng.lognormal(values[SLOPE.name] * ln_size, values[SD.name])
        for name in (name for name in PARAMETERS if name in values and PARAMETERS[name].in_fish):
            per_fish = name.startswith(BETA.name)
            values[name] = values[name] / factor if per_fish else values[name] * factor
        measure = MEASURES.get(self.spec.habitat.use, WATERSHED)
        show_by_stock(draft, measure, SIMULATED[0] * np.exp(ln_size))

    def describe(self, layout: Layout) -> Iterator[str]:
        yield (
            f"For {len(self._sizes(layout.series))} stocks, ln capacity was normal about a line in "
            "ln habitat size, which was fitted for each species. The priors listed for their Smax "
            "are about what that line implied before it was fitted."
        )
