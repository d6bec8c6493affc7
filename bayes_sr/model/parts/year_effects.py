"""A year's luck that the stocks of a group share, as an AR(1) series."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from bayes_sr.model.coordinates import add_density, guided, guided_pattern, keep, normal
from bayes_sr.model.forward import State, autoregress
from bayes_sr.model.parts.part import Cycle, Draft, Layout, Process, Saved, Series
from bayes_sr.model.parts.pooling import regions_of
from bayes_sr.model.quiet import pt
from bayes_sr.support.parameters import Parameter, Prior, half_normal

SD = Parameter(
    "year_effect_sd", "Year effect SD", "SD of the year effects that stocks share",
    half_normal(0.5), usual=(0.3, 0.1), true=0.3, limits=(0, 5), summarised=True,
)  # fmt: skip
PHI = Parameter(
    "year_effect_phi", "Year effect φ", "Their correlation from year to year",
    Prior(family="beta", a=2, b=2), usual=(0.3, 0.2), true=0.4, limits=(-0.999, 0.999),
    support=(-1, 1),
)  # fmt: skip
# A stock's own residual variance, roughly: it says how well n stocks show a shared effect.
USUAL_VARIANCE = 0.4


class YearEffects(Process):
    topic = "pooling"
    setting = 'pooling = { stocks = "together", year_effects = "region" }'
    parameters = (SD, PHI)
    moves = "year_effect"

    @property
    def chosen(self) -> bool:
        return self.spec.pooling.year_effects != "none"

    def groups(self, series: Sequence[Series]) -> list[str]:
        """Each stock's group. One that is alone has nothing to share, and has none."""
        by = self.spec.pooling.year_effects.split("-and-")
        names = [" ".join(getattr(s.stock, k) for k in by).strip() or "all stocks" for s in series]
        sizes = Counter(names)
        return [name if sizes[name] > 1 else "" for name in names]

    def acts_on(self, series: Sequence[Series]) -> bool:
        return any(self.groups(series))

    def prepare(self, layout: Layout) -> None:
        own = self.groups(layout.series)
        layout.coords["group"] = names = [name for name in dict.fromkeys(own) if name]
        group = np.array([names.index(name) if name else -1 for name in own])[layout.broods.of]
        year = layout.places["brood"]["brood_year"]
        spans = [
            np.arange(year[group == g].min(), year[group == g].max() + 1) for g in range(len(names))
        ]
        self.years = layout.chain("group_year", map(len, spans))
        layout.places["group_year"] = {"group": self.years.of, "brood_year": np.concatenate(spans)}
        self.shares = group >= 0
        self.slot = self.shares * ((self.years.first - [span[0] for span in spans])[group] + year)
        residual, slots = layout.join(lambda s: s.residuals), len(self.years.of)
        seen = self.shares & np.isfinite(residual)
        stocks = np.bincount(self.slot[seen], minlength=slots)
        self.guess = np.bincount(self.slot[seen], residual[seen], slots) / stocks.clip(1)
        self.precision = stocks / USUAL_VARIANCE

    def build(self, cycle: Cycle) -> None:
        """The series' level trades off against ln α, and so is sampled apart from the rest."""
        years, phi = self.years, cycle[PHI].kept("group")
        sd = cycle[SD].kept("group", stretch=1 / pt.sqrt(1 - phi**2))
        carry, variance = years.autoregression(phi, sd)
        effect = guided_pattern("year_effect", years, variance, carry, self.guess, self.precision)
        of_mean = sd**2 * (1 + phi) / (1 + phi + (1 - phi) * (years.length - 1))
        effect += guided("year_effect_level", "group", 0.0, of_mean, 0.0, 0.0)[years.of]
        add_density("year_effect", normal(effect, carry * effect[years.previous], variance))
        cycle.shift += keep("year_effect", effect, "group_year")[self.slot] * self.shares
        cycle.offset = cycle.broods.mean(cycle.shift)

    def save(self, saved: Saved, layout: Layout, rng: np.random.Generator) -> None:
        saved.constants["group_of"] = ["stock"], np.array(self.groups(layout.series), object)

    @staticmethod
    def depart(state: State) -> np.ndarray:
        sd, phi, past = state.values[SD.name], state.values[PHI.name], state.past
        rng, sigma = state.rng, sd * np.sqrt(1 - phi**2)
        if past is None:  # the draws are the stocks of one group
            return autoregress(phi, sigma, rng.standard_normal((state.broods, 1)))
        last = past.year_effect[:, past.residual.shape[1] - 1]
        known = past.ahead(past.year_effect, state.broods, np.nan)
        return autoregress(phi, sigma, rng.standard_normal(state.shape), last, known)

    def step(self, draft: Draft) -> None:
        region = regions_of(draft) * ("region" in self.spec.pooling.year_effects)
        series = np.hstack([self.depart(draft)[:, :1] for _ in range(region.max() + 1)])
        draft.moves[self.moves] = series[:, region]

    def describe(self, layout: Layout) -> Iterator[str]:
        yield (
            f"Stocks of the same {self.spec.pooling.year_effects.replace('-', ' ')} shared an "
            "AR(1) year effect; a stock with no such neighbour had none."
        )
