"""The recruitment curve of each stock."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from bayes_sr.curves import FAMILIES, Curve, Family
from bayes_sr.curves.family import BETA, LN_ALPHA, S_MAX, SHAPE
from bayes_sr.model.coordinates import Tensor, guided, keep
from bayes_sr.model.forward import parents_effect
from bayes_sr.model.parts.part import Cycle, Draft, Layout, Parameter, Part, Prior, Series
from bayes_sr.model.quiet import pt


def true_curve(family: Family, values: Mapping[str, Any]) -> Curve:
    beta = 1 / values[family.scale.name]
    return Curve.of(family.name, values["ln_alpha"], beta, family.shape_from(beta, values.get))


class Recruitment(Part):
    topic = "curve"
    parameters = (*dict.fromkeys(p for each in FAMILIES.values() for p in each.parameters), SHAPE)

    @property
    def active(self) -> list[Parameter]:
        return list(self.spec.family.parameters)

    def lacks(self, parameter: Parameter) -> str:
        having = [
            n for n, f in FAMILIES.items() if parameter.name in (p.name for p in f.parameters)
        ]
        if self.spec.curve in having:
            return ""
        return " or ".join(f'curve = "{name}"' for name in having) or "a curve of your own"

    def prior(self, parameter: Parameter, given: Any, series: Series) -> Prior:
        prior = super().prior(parameter, given, series)
        if parameter.name != S_MAX.name or (given and not given.times):
            return prior
        median = self.spec.family.capacity * prior.median * (series.size if given else 1)
        return prior.model_copy(update={"median": median, "times": None})

    def usual(self, parameter: Parameter, given: Prior | None, layout: Layout) -> Any:
        if parameter.name not in (S_MAX.name, BETA.name):
            return super().usual(parameter, given, layout)
        most = layout.each(lambda s: s.size if given and given.times else self.size(s))
        return 1 / most, 0.3 / most

    def prepare(self, layout: Layout) -> None:
        self.curve, self.fingerprint = self.spec.curve, self.spec.family.fingerprint
        self.beta_reference = np.exp(-layout.each(lambda s: s.ln_spawners.mean()))
        self.mean_spawners = layout.each(lambda s: s.mean_spawners)
        self.guess = layout.each(lambda s: np.nanmean(s.ln_recruits_per_spawner))
        self.precision = layout.each(lambda s: s.pairs / (2 * s.variance))

    def build(self, cycle: Cycle) -> None:
        family, stock = FAMILIES[self.curve], cycle.broods.of
        beta = self.beta_reference
        if family.has_capacity:
            beta = cycle[BETA]("stock") if BETA in cycle else 1 / cycle[S_MAX]("stock")
        shape = family.shape_from(beta, lambda name: cycle.sampled[name].kept("stock"))
        cycle.beta = keep("beta", beta, "stock")
        keep("s_max", 1 / beta, "stock")
        if cycle.delayed:
            beta = beta + cycle.delayed_beta  # the curve is that of a steady escapement
        # ln α is sampled about the value that puts the curve through the middle of the data.
        guess = self.guess - (family.effect(beta * self.mean_spawners, shape, pt) + cycle.offset)
        ln_alpha = keep("ln_alpha", self._productivity(cycle, guess), "stock")

        def curve(ln_spawners: Tensor) -> Tensor:
            crowding = family.effect(beta[stock] * pt.exp(ln_spawners), shape[stock], pt)
            return ln_alpha[stock] + ln_spawners + crowding + cycle.shift + of_parents()

        once = cache(cache)  # the curve may be asked for again, but a part keeps its states once

        def of_parents() -> Tensor:
            if not (cycle.parents or cycle.delayed):
                return 0.0
            own, spawners = cycle.records.of, pt.exp(cycle.ln["spawners"])

            def crowding(fish: Tensor) -> Tensor:
                return family.effect(beta[own] * fish, shape[own], pt)

            self.gain = parents_effect(
                map(once, cycle.parents), spawners, crowding, cycle.delayed, pt
            )
            return self.gain[cycle.brood_record]

        cycle.curve = curve

    def close(self, cycle: Cycle) -> None:
        if cycle.parents or cycle.delayed:
            keep("parents_effect", self.gain, "record")

    def _productivity(self, cycle: Cycle, guess: Tensor) -> Tensor:
        if cycle.pool:
            return cycle.pool(LN_ALPHA, guess, self.precision)
        prior = cycle[LN_ALPHA]
        mean, variance = 0.0, 100.0
        if prior.family == "normal":
            mean, variance = prior.numbers["mean"], prior.numbers["sd"] ** 2
        free = guided("ln_alpha", "stock", mean, variance, guess, self.precision)
        return prior("stock", free=free)

    def step(self, draft: Draft) -> None:
        draft.values["ln_alpha"] = draft.pool(LN_ALPHA, draft.values["ln_alpha"])
        curve = true_curve(self.spec.family, draft.values)
        draft.curve = replace(curve, beta=curve.beta + draft.delayed_beta)

    def describe(self, layout: Layout) -> Iterator[str]:
        yield f"Recruits R followed from true spawners S by {self.spec.family.wording}."
