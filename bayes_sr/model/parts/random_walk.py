"""Productivity that drifts, centred on each stock's mean, so ln α is its long-term average."""

from collections.abc import Iterator

import numpy as np

from bayes_sr.model.coordinates import add_density, guided_pattern, keep, normal
from bayes_sr.model.parts.part import Cycle, Layout, Process, State
from bayes_sr.support.parameters import Parameter, half_normal

WALK_SD = Parameter(
    "walk_sd", "Walk SD", "SD of each brood's step in productivity",
    half_normal(0.2), usual=(0.1, 0.05), true=0.15, limits=(0, 5), summarised=True,
)  # fmt: skip


class RandomWalk(Process):
    setting = 'process.productivity = "random-walk"'
    parameters = (WALK_SD,)
    strict = True

    @property
    def chosen(self) -> bool:
        return self.spec.process.productivity == "random-walk"

    def prepare(self, layout: Layout) -> None:
        residuals = layout.join(lambda s: s.residuals)
        self.paired, self.guess = np.isfinite(residuals), np.nan_to_num(residuals)

    def build(self, cycle: Cycle) -> None:
        variance, broods = cycle.common(WALK_SD) ** 2, cycle.broods
        precision = self.paired / (cycle.sigma_marginal**2 + 0.05)[broods.of]
        walk = guided_pattern("walk", broods, variance, broods.follows, self.guess, precision)
        add_density("walk", broods.follows * normal(walk, walk[broods.previous], variance))
        cycle.shift += keep("drift", walk, "brood")

    @staticmethod
    def depart(state: State) -> np.ndarray:
        walk = np.cumsum(state.values["walk_sd"] * state.rng.standard_normal(state.shape), axis=0)
        return walk + state.past.drift[:, -1] if state.past else walk - walk.mean(axis=0)

    def describe(self, layout: Layout) -> Iterator[str]:
        yield "Productivity took a random walk, centred so that ln α is its long-term average."
