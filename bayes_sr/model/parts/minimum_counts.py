"""An incomplete count says that a full one would have been at least as high."""

from collections.abc import Iterator

import numpy as np

from bayes_sr.model.coordinates import add_density
from bayes_sr.model.parts.part import Cycle, Draft, Layout, Parameter, Series
from bayes_sr.model.parts.stage import Stage
from bayes_sr.model.quiet import pm, pt

MINIMUM = "spawners_minimum"
INCOMPLETE = Parameter("incomplete", true=0.25, limits=(0, 0.9))  # the share of years at risk
# The least log SD of the bound. A sharper one is a wall that the sampler cannot follow.
SOFTEST = 0.05


class MinimumCounts(Stage):
    key = "minimum_counts"
    topic = "observation"

    def _error(self, series: Series) -> np.ndarray:
        """That of the full count: the year's own if it is given, or else the usual one."""
        sd = series.counts["spawners"].sd
        default = np.sqrt(np.log1p(self.spec.observation.default_cv**2))
        own = np.sqrt(np.log1p(series.used.column(f"{MINIMUM}_cv") ** 2))
        usual = np.nanmedian(sd) if np.isfinite(sd).any() else default
        return np.maximum(np.nan_to_num(own, nan=usual), SOFTEST)

    def prepare(self, layout: Layout) -> None:
        least = layout.join(lambda s: s.used.column(MINIMUM))
        self.record = np.flatnonzero(least > 0)
        layout.coords["minimum"] = range(len(self.record))
        self.ln_least, self.sd = np.log(least[self.record]), layout.join(self._error)[self.record]

    def close(self, cycle: Cycle) -> None:
        margin = (cycle.ln["spawners"][self.record] - self.ln_least) / self.sd
        add_density("seen_minimum", pm.logcdf(pm.Normal.dist(), pt.as_tensor(margin)))

    def simulated(self) -> Iterator[Parameter]:
        yield INCOMPLETE

    def count(self, draft: Draft) -> None:
        """In some years counting stops at a number that has nothing to do with the year's run."""
        if (counts := draft.table.get("spawners")) is None:
            draft.table[MINIMUM] = np.full((draft.design.years, 1), np.nan)
            return
        stop = np.nanmedian(counts, axis=0) * draft.rng.lognormal(-0.5, 0.3, counts.shape)
        cut = (draft.rng.random(counts.shape) < draft.values[INCOMPLETE.name]) & (counts > stop)
        draft.table[MINIMUM] = np.where(cut, stop, np.nan)
        for name in draft.table.keys() & {"spawners", "spawners_cv"}:
            draft.table[name] = np.where(cut, np.nan, draft.table[name])

    def describe(self, layout: Layout) -> Iterator[str]:
        yield "An incomplete count was censored: a full count would have been at least as high."
