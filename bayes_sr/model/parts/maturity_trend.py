"""Fish that mature younger, or older, as the years go by."""

from collections.abc import Iterator

import numpy as np

from bayes_sr.model.parts.part import Cycle, Draft, Layout, Saved, Series
from bayes_sr.model.parts.stage import Stage, decades
from bayes_sr.support.parameters import Parameter, Prior

TREND = Parameter(
    "maturity_trend", "Maturity trend",
    "Change in ten years in the log odds of returning at one age over the age before",
    Prior(family="normal", mean=0, sd=0.5), usual=(0, 0.04), true=-0.2, limits=(-3, 3),
    support=(-np.inf, np.inf), summarised=True,
)  # fmt: skip


def _cohorts(series: Series) -> np.ndarray:
    """The time of each brood that has a return in the table's years."""
    return decades(series.stock.step * np.arange(len(series.stock.years) + len(series.ages) - 1))


class MaturityTrend(Stage):
    key = "maturity_trend"
    kinds = ("run",)
    parameters = (TREND,)

    def obstacles(self, series: Series) -> Iterator[str]:
        if len(series.ages) == 1:
            yield "All its fish return at one age, so maturity has no trend. Remove that key."

    def prepare(self, layout: Layout) -> None:
        older = [np.array(s.ages) - np.mean(s.ages) for s in layout.series]
        cells = zip(layout.series, older, strict=True)
        self.lean = np.concatenate([np.outer(_cohorts(s), ages).ravel() for s, ages in cells])
        self.stock = np.repeat(
            np.arange(len(older)), [len(_cohorts(s)) * len(s.ages) for s in layout.series]
        )

    def build(self, cycle: Cycle) -> None:
        cycle.tilt = cycle[TREND].kept("stock")[self.stock] * self.lean

    def save(self, saved: Saved, layout: Layout, rng: np.random.Generator) -> None:
        """The future keeps the last brood's schedule, so that is the one saved."""
        for position, s in enumerate(layout.series):
            own = layout.places["stock_age"]["stock"] == position
            tilt = saved[TREND.name][:, [position]] * _cohorts(s)[-1] * np.array(s.ages)
            shares = saved["mean_maturity"][:, own] * np.exp(tilt)
            saved["mean_maturity"][:, own] = shares / shares.sum(axis=1, keepdims=True)

    def step(self, draft: Draft) -> None:
        design = draft.design
        ages = np.array(list(design.ages))
        time = decades(design.step * np.arange(design.broods + ages[-1] // design.step))
        draft.tilt = draft.values[TREND.name] * np.outer(time, ages - ages.mean())[..., None]

    def describe(self, layout: Layout) -> Iterator[str]:
        yield (
            "The log odds of returning at one age over the age before had a linear trend by brood "
            "year. Forecasts keep the last brood's schedule."
        )
