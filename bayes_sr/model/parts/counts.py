"""Counts of spawners, harvest, run and recruits, each seen with lognormal error."""

from collections.abc import Iterator

import numpy as np

from bayes_sr.model.coordinates import keep
from bayes_sr.model.counting import YOUNG
from bayes_sr.model.cycle import Counted, Cycle
from bayes_sr.model.parts.part import Draft, Layout, Parameter, Part, Saved, Series, Table, cv_of
from bayes_sr.model.quiet import pt
from bayes_sr.support.rounding import listed

MISSING = Parameter("missing", true=0, limits=(0, 0.9))  # the share of counts left empty
WORDS = {
    "mixed_harvest": "the total harvest",
    "run": "the total run",
    "inriver": "the in-river run",
    "harvest_above": "the harvest above the site",
    "hatchery_ratio": "the ratio of hatchery to wild spawners",
    "eggs_per_spawner": "the spawners' weight in eggs or females",
}


class Counts(Part):
    topic = "observation"

    def problems(self, table: Table) -> Iterator[str]:
        if self.spec.observation.total_run and "run" not in table.frame:
            yield '"observation.total_run" needs a run table with a run column. Remove the key.'

    def obstacles(self, series: Series) -> Iterator[str]:
        spawners = np.fmax(series.stock.column("spawners"), series.used.column("inriver"))
        if not np.isfinite(series.counted_spawners).any():
            yield "It has no count of spawners. Add some: an index alone has no scale."
        if not (spawners > 0).any() and (spawners == 0).any():
            yield "Every count of its spawners is zero. Add years in which some were seen."

    def prepare(self, layout: Layout) -> None:
        for name in layout.series[0].own_counts:
            layout.counted[name] = Counted([s.counts[name] for s in layout.series])
        if (ratio := self.spec.observation.error_ratio) is not None:
            self.error_ratio = float(ratio)

    def build(self, cycle: Cycle) -> None:
        if hasattr(self, "error_ratio"):
            variance = (cycle.sigma_marginal**2)[cycle.records.of]
            cycle.counted["spawners"].variance += self.error_ratio * variance

    def close(self, cycle: Cycle) -> None:
        keep("spawners", pt.exp(cycle.ln["spawners"]), "record")
        for name, truth in cycle.ln.items():
            cycle.observer.counts(name, cycle.counted[name], truth)

    def save(self, saved: Saved, layout: Layout, rng: np.random.Generator) -> None:
        for name in layout.series[0].own_counts:
            saved.counts(name, [s.counts[name] for s in layout.series])
        saved.constants["assumed_error"] = ["stock"], np.array([s.assumed for s in layout.series])

    def simulated(self) -> Iterator[Parameter]:
        if self.spec.observation.error_ratio is None:
            yield cv_of("spawners", self.spec.observation.default_cv)
        yield MISSING

    def count(self, draft: Draft) -> None:
        if (ratio := self.spec.observation.error_ratio) is not None:
            cv = np.sqrt(np.expm1(ratio * draft.values["sigma_marginal"] ** 2))
            draft.count("spawners", draft.fish["spawners"], cv)
        for name, true in draft.fish.items():
            if f"{name}_cv" in draft.values:
                draft.count(name, true, draft.values[f"{name}_cv"], f"{name}_cv")

    def describe(self, layout: Layout) -> Iterator[str]:
        rules, series = self.spec.observation, layout.series
        mixed = self.spec.pooling.fishery == "mixed"
        names = [n for n in (series[0].counts if mixed else series[0].own_counts) if n != YOUNG]
        errors = {WORDS.get(n, n): np.hstack([s.counts[n].sd for s in series]) for n in names}
        errors["the indices"] = np.hstack([[], *(i.sd for s in series for i in s.indices)])
        told = []
        for words, sd in errors.items():
            if words == "spawners" and rules.error_ratio is not None:
                ratio = f"λ = {rules.error_ratio:g} times that of the residuals"
                told.append(f"spawners (error variance {ratio})")
            elif np.isfinite(sd).any():
                cvs = np.sqrt(np.expm1(sd**2))
                low, high = (f"{round(pick(cvs), 3):.2g}" for pick in (np.nanmin, np.nanmax))
                spread = f"CV {low}" if low == high else f"CV {low} to {high}"
                told.append(f"{words} ({'taken as exact' if high == '0' else spread})")
        yield f"Observations of {listed(told)} had lognormal error."
        if any(s.assumed for s in series):
            yield f"Where the table gave no CV, it was taken to be {rules.default_cv:g}."
