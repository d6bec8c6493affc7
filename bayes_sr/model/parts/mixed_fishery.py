"""One harvest rate a year acts on all stocks, and only their total catch is seen."""

from collections.abc import Iterator

import numpy as np

from bayes_sr.model.coordinates import guided_normal, keep
from bayes_sr.model.cycle import Counted, Cycle
from bayes_sr.model.layout import Groups, Layout
from bayes_sr.model.parts.harvest import RATE_MEAN, RATE_SD, draw_escaping
from bayes_sr.model.parts.part import Count, Draft, Parameter, Part, Saved, Table, cv_of
from bayes_sr.model.quiet import pt

TOTAL = "mixed_harvest"


class MixedFishery(Part):
    topic = "life cycle"
    kinds = ("run",)
    grows = False
    setting = 'pooling = { stocks = "together", fishery = "mixed" }'
    parameters = (RATE_MEAN, RATE_SD)

    @property
    def chosen(self) -> bool:
        return self.spec.pooling.fishery == "mixed"

    def problems(self, table: Table) -> Iterator[str]:
        frame, first = table.frame, table.stocks[0]
        if table.kind not in self.kinds or TOTAL not in frame:
            yield f"a mixed fishery needs a run table with its total catch in a column {TOTAL}."
        if "harvest" in frame and frame["harvest"].notna().any():
            yield f"a mixed fishery takes only the total, {TOTAL}. Remove the harvest column."
        if not any(stock.ages for stock in table.stocks):
            yield "no stock has ages. Add age columns, or give --ages."
        for stock in table.stocks:
            if not np.array_equal(stock.years, first.years):
                yield (
                    f"{stock.label} and {first.label} cover different years. "
                    "Give every stock a row for every year, with spawners empty where unknown."
                )
            exposure = np.unique(stock.column("vulnerability"))
            if "vulnerability" in frame and not (len(exposure) == 1 and 0 < exposure[0] <= 1):
                yield f"{stock.label} needs one vulnerability, above 0 and at most 1, in every row."
        totals = frame.groupby("year")[TOTAL].nunique()
        if (totals > 1).any():
            yield f"{TOTAL} differs among stocks in {totals.idxmax()}. Repeat the total for each."

    def prepare(self, layout: Layout) -> None:
        years = layout.series[0].stock.years
        layout.coords["season"], layout.places["season"] = range(len(years)), {"year": years}
        self.seasons = Groups(np.tile(np.arange(len(years)), len(layout.series)))
        value = np.fmax.reduce(layout.each(lambda s: s.counts[TOTAL].value))
        sd = np.fmax.reduce(layout.each(lambda s: s.counts[TOTAL].sd))
        self.total = Counted([Count(value, sd)], "season")
        exposure = layout.each(lambda s: np.fmax.reduce(s.stock.column("vulnerability")))
        self.vulnerability = np.nan_to_num(exposure, nan=1)[layout.records.of]
        self.fished = layout.each(lambda s: s.stock.column(TOTAL) != 0).all(axis=0)
        self.usual_spawners = layout.join(lambda s: s.ln_spawners)

    def build(self, cycle: Cycle) -> None:
        ln_spawners = cycle.run_spawners(self.usual_spawners, *cycle.best_spawners())
        mean, sd = cycle.common(RATE_MEAN), cycle.common(RATE_SD)
        guess = self.total.log - pt.log(
            self.seasons.total(self.vulnerability * pt.exp(ln_spawners))
        )
        logit = guided_normal("rate", "season", mean, sd**2, guess, self.total.precision)
        rate = keep("fishery_rate", self.fished * pt.sigmoid(logit), "season")
        own = self.vulnerability * rate[self.seasons.of]
        cycle.ln_run = ln_spawners - pt.log1p(-own)
        total = self.seasons.total(keep("harvest", own * pt.exp(cycle.ln_run), "record"))
        cycle.observer.counts(TOTAL, self.total, pt.log(total + (1 - self.fished)))

    def save(self, saved: Saved, layout: Layout, rng: np.random.Generator) -> None:
        saved.counts(TOTAL, [s.counts[TOTAL] for s in layout.series])

    def simulated(self) -> Iterator[Parameter]:
        yield from (*self.parameters, cv_of(TOTAL, self.spec.observation.default_cv))

    def step(self, draft: Draft) -> None:
        draft.fished(draw_escaping(draft, 1))

    def count(self, draft: Draft) -> None:
        cv, true = draft.values[f"{TOTAL}_cv"], draft.fish["harvest"].sum(axis=1, keepdims=True)
        draft.count(TOTAL, true, cv[0], f"{TOTAL}_cv")  # one count, on every stock's row

    def describe(self, layout: Layout) -> Iterator[str]:
        also = " and one autocorrelation" * (self.spec.process.residuals == "ar1")
        yield (
            "The stocks shared one mean maturity schedule and one logit-normal harvest rate each "
            f"year, times each stock's vulnerability. Their residuals had one SD{also}."
        )
