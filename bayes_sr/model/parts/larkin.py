"""Larkin's model: the spawners of the three years before crowd a brood too."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bayes_sr.model.coordinates import Tensor, standard_normal
from bayes_sr.model.forward import LAGS
from bayes_sr.model.parts.part import Cycle, Draft, Layout, Series, Table
from bayes_sr.model.parts.stage import Stage
from bayes_sr.model.quiet import pt
from bayes_sr.support.parameters import Parameter, Prior, half_normal

CYCLE = 4
# The log SD of a year before the table about the spawners one cycle later.
EARLIER_SD = 0.7
FEWEST_BROODS = 3 * CYCLE

BETAS = tuple(
    Parameter(
        f"beta_{lag}", f"β{'₀₁₂₃'[lag]} (per fish)", f"Crowding by the spawners of {words} before",
        half_normal(3), true=1e-5 / lag, limits=(0, 1), in_fish=True, summarised=True,
    )
    for lag, words in zip(LAGS, ("the year", "two years", "three years"), strict=True)
)  # fmt: skip


class Larkin(Stage):
    key = "larkin"
    grows = False
    topic = "curve"
    parameters = BETAS

    def problems(self, table: Table) -> Iterator[str]:
        if self.spec.curve != "ricker":
            yield 'Larkin\'s model extends the Ricker curve, and no other. Set curve = "ricker".'

    def obstacles(self, series: Series) -> Iterator[str]:
        if series.stock.step > 1:
            yield "An odd-year or even-year line has no spawners in the year before. Use Ricker's."
        if series.pairs < FEWEST_BROODS:
            yield (
                f"Broods with both spawners and returns: {series.pairs}, and Larkin's model needs "
                f"three cycles, {FEWEST_BROODS}. Add years, or use Ricker's."
            )

    def prior(self, parameter: Parameter, given: Prior | None, series: Series) -> Any:
        default: Any = parameter.prior
        return given or half_normal(default.sd / self.size(series))

    def usual(self, parameter: Parameter, given: Prior | None, layout: Layout) -> Any:
        most = layout.each(self.size)
        return 0.5 / most, 0.3 / most

    def prepare(self, layout: Layout) -> None:
        records = layout.records
        place = np.arange(len(records.of)) - records.first[records.of]
        layout.coords["earlier"] = range(len(LAGS) * len(layout.series))
        self.unseen = {lag: place < lag for lag in LAGS}
        self.record = {lag: np.arange(len(place)) - lag + CYCLE * self.unseen[lag] for lag in LAGS}
        self.slot = {lag: len(LAGS) * records.of + (lag - place - 1).clip(0) for lag in LAGS}

    def build(self, cycle: Cycle) -> None:
        betas = [cycle[each].kept("stock") for each in BETAS]
        earlier = EARLIER_SD * standard_normal("earlier", "earlier")

        def delayed(crowd: Tensor) -> Tensor:
            before = (
                crowd[self.record[lag]] * pt.exp(self.unseen[lag] * earlier[self.slot[lag]])
                for lag in LAGS
            )
            steps = zip(betas, before, strict=True)
            return sum(beta[cycle.records.of] * (crowd - fish) for beta, fish in steps)

        cycle.delayed_beta, cycle.delayed = sum(betas), delayed

    def step(self, draft: Draft) -> None:
        betas = [draft.values[each.name] for each in BETAS]
        scatter = draft.rng.lognormal(0, EARLIER_SD, (len(LAGS), draft.design.stocks))

        def delayed(crowd: np.ndarray) -> Any:
            fish = np.r_[scatter * crowd[CYCLE - len(LAGS) : CYCLE], crowd]
            steps = zip(betas, LAGS, strict=True)
            return sum(beta * (crowd - fish[len(LAGS) - lag : -lag]) for beta, lag in steps)

        draft.delayed_beta, draft.delayed = sum(betas), delayed

    def describe(self, layout: Layout) -> Iterator[str]:
        yield (
            "In Larkin's extension, the spawners of each of the three years before also lowered "
            "ln(R/S), by β₁, β₂ and β₃. Years before the table were lognormal about the next year "
            "of their cycle line. Reference points are for the same escapement every year."
        )
