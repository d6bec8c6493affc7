"""Spawners weighted by sex, age and length, through the age structure of a run table."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from bayes_sr.model.coordinates import add_density, guided_normal, keep
from bayes_sr.model.counting import EGGS
from bayes_sr.model.forward import Parents
from bayes_sr.model.layout import Groups
from bayes_sr.model.parts.eggs import by_eggs
from bayes_sr.model.parts.part import Cycle, Draft, Layout, Saved, Series
from bayes_sr.model.parts.stage import Stage, decades
from bayes_sr.model.quiet import pt
from bayes_sr.model.series import interpolated
from bayes_sr.support.parameters import Parameter, Prior, half_normal

# Eggs of a female Chinook of a length in mm, from mid-eye to fork (Staton et al. 2021).
EGGS_AT_LENGTH = (9.345e-4, 2.363)
VAGUE = 9.0  # the prior variance of an age's logit share of females

TREND = Parameter(
    "female_trend", "Female trend", "Change in the logit share of females at an age in ten years",
    Prior(family="normal", mean=0, sd=0.5), usual=(0, 0.05), true=-0.15, limits=(-3, 3),
    support=(-np.inf, np.inf), summarised=True,
)  # fmt: skip
SD = Parameter(
    "female_sd", "Female SD", "SD of a year's logit share of females about its trend",
    half_normal(0.5), usual=(0.25, 0.08), true=0.3, limits=(0, 3),
)  # fmt: skip
LENGTH_TREND = Parameter("length_trend", true=-0.015, limits=(-0.2, 0.2))  # in logs, in ten years


def _by_age(series: Series, name: str) -> np.ndarray:
    return np.transpose([series.stock.column(f"{name}_age_{age}") for age in series.ages])


def _measured(series: Series, at_length: tuple[float, float]) -> np.ndarray:
    """Eggs of a female as (year, age): NaN where the table has neither those nor her length."""
    eggs = _by_age(series, "fecundity")
    return np.where(np.isnan(eggs), at_length[0] * _by_age(series, "length") ** at_length[1], eggs)


class Sexes(Stage):
    key = "eggs"
    grows = False
    kinds = ("run",)
    parameters = (TREND, SD)

    def acts_on(self, series: Sequence[Series]) -> bool:
        return EGGS not in series[0].counts

    def problems(self, _: object) -> Iterator[str]:
        yield from ()  # `Eggs` speaks for both

    def _eggs(self, series: Series) -> np.ndarray:
        """With gaps interpolated. If no female was measured, each counts as one."""
        eggs = _measured(series, self.spec.life_cycle.eggs_at_length or EGGS_AT_LENGTH)
        return np.transpose([*map(interpolated, eggs.T)]) + np.isnan(eggs).all()

    def obstacles(self, series: Series) -> Iterator[str]:
        if EGGS in series.counts or not series.ages:
            return
        females, rules = _by_age(series, "female"), self.spec.life_cycle
        if not (series.has("female_share") or (females > 0).any()):
            yield "It has no females in any year. Add female_share, or female_age_4 and so on."
        for age, eggs, seen in zip(series.ages, self._eggs(series).T, females.T, strict=True):
            if (not eggs.any() and not (seen[np.isfinite(seen)] == 0).all()) or (
                not eggs.any() and np.isnan(females).all()
            ):
                yield f"Females of age {age} have no length or eggs. Add length_age_{age}."
            lacking = [s for s in ("female", "male") if rules.selectivity_of(s, age) is None]
            if rules.selectivity and lacking:
                yield f"life_cycle.selectivity has nothing for {lacking[0]}s of age {age}. Add it."

    def prepare(self, layout: Layout) -> None:
        """A `sexed` cell is one age of one year's run. A `sexing` is an age with its own share."""
        series, cells = layout.series, layout.places["cell"]
        keys = zip(cells["stock"], cells["return_year"], cells["age"], strict=True)
        position = {key: cell for cell, key in enumerate(keys)}
        own = [
            (n, year, age) for n, s in enumerate(series) for year in s.stock.years for age in s.ages
        ]
        stock, year, age = np.transpose(own)
        layout.coords["sexed"] = range(len(own))
        layout.places["sexed"] = {"stock": stock, "year": year, "age": age}
        self.cell, self.stock = np.array([position[key] for key in own]), stock
        widths = layout.join(lambda s: [len(s.ages)] * len(s.stock.years))
        self.years = Groups(np.repeat(np.arange(len(widths)), widths))
        self.eggs = layout.join(lambda s: self._eggs(s).ravel())
        self.time = layout.join(lambda s: decades(s.stock.years[:, None] - s.ages).ravel())
        by_age = [np.isfinite(_by_age(s, "female")).any() for s in series]
        _, self.sexing = np.unique(100 * stock + age * np.take(by_age, stock), return_inverse=True)
        layout.coords["sexing"] = range(self.sexing.max() + 1)
        self.females, self.males = np.hstack([self._sexed(s).reshape(2, -1) for s in series])
        self.all_females, self.all_males = np.hstack([self._unaged(s) for s in series])
        self._guess()

    def _sexed(self, series: Series) -> np.ndarray:
        """Females and males among the fish aged, as (sex, year, age)."""
        females = _by_age(series, "female")
        aged = series.age_counts * np.isfinite(females).any(axis=1, keepdims=True)
        females = np.minimum(np.nan_to_num(females) * aged.sum(axis=1, keepdims=True), aged)
        return np.array([females, aged - females])

    def _unaged(self, series: Series) -> np.ndarray:
        """The same of all ages together, as (sex, year), for years with only `female_share`."""
        share, aged = series.stock.column("female_share"), series.age_counts.sum(axis=1)
        size = np.where(aged > 0, aged, self.spec.observation.age_sample)
        size = size * (self._sexed(series).sum(axis=(0, 2)) == 0)
        return np.nan_to_num([size * share, size * (1 - share)])

    def _guess(self) -> None:
        spread = self.years.length[self.years.of]
        females, males = (
            own + whole[self.years.of] / spread
            for own, whole in ((self.females, self.all_females), (self.males, self.all_males))
        )
        one, other = (np.bincount(self.sexing, fish) + 0.5 for fish in (females, males))
        self.age_guess, self.age_precision = np.log(one / other), 1 / (1 / one + 1 / other + 0.002)
        share = (one / (one + other))[self.sexing]
        self.year_precision = np.bincount(self.years.of, (females + males) * share * (1 - share))
        surplus = np.bincount(self.years.of, females - share * (females + males))
        self.year_guess = surplus / (self.year_precision + 1e-9)

    def build(self, cycle: Cycle) -> None:
        trend, sd = (cycle[each].kept("stock") for each in self.parameters)
        usual = guided_normal("sexing", "sexing", 0.0, VAGUE, self.age_guess, self.age_precision)
        line = trend[self.stock] * self.time
        guess = self.year_guess - self.years.mean(line)
        variance = (sd**2)[cycle.records.of]
        luck = guided_normal("sex", "record", 0.0, variance, guess, self.year_precision)
        logit = usual[self.sexing] + line + luck[self.years.of]
        binomial = self.females * pt.softplus(-logit) + self.males * pt.softplus(logit)
        add_density("seen_sexes", -binomial)
        female = keep("female_at_age", pt.sigmoid(logit), "sexed")

        def parents() -> Parents:
            females = pt.exp(cycle.ln_age_share[self.cell]) * female
            share = keep("female_share", self.years.total(females), "record")
            binomial = self.all_females * pt.log(share) + self.all_males * pt.log1p(-share)
            add_density("seen_females", binomial)
            return by_eggs(cycle, self.years.total(females * self.eggs))

        cycle.parents.append(parents)

    def save(self, saved: Saved, layout: Layout, rng: np.random.Generator) -> None:
        saved.constants["fecundity"] = ["sexed"], self.eggs

    def simulated(self) -> Iterator[Parameter]:
        yield from (*self.parameters, LENGTH_TREND)

    def step(self, draft: Draft) -> None:
        """Older fish are longer, and more of them are female. Arrays are (age, year, stock)."""
        design, values = draft.design, draft.values
        ages = np.array(list(design.ages))[:, None, None]
        older = ages - ages.mean()
        luck = draft.rng.normal(0, values[SD.name], (design.years, design.stocks))
        logit = older + values[TREND.name] * decades(design.calendar[:, None] - ages) + luck
        shrink = values[LENGTH_TREND.name] * decades(design.calendar)[:, None]
        self.female, self.length = 1 / (1 + np.exp(-logit)), 780 * np.exp(0.14 * older + shrink)
        a, b = self.spec.life_cycle.eggs_at_length or EGGS_AT_LENGTH
        self.length = self.length.round()

        def parents() -> Parents:
            shares = np.array([draft.fish[f"run_age_{age}"] for age in design.ages])
            eggs = (shares * self.female * a * self.length**b).sum(axis=0) / shares.sum(axis=0)
            draft.fish[EGGS] = eggs
            return Parents(*[eggs / eggs.mean(axis=0)] * 2)

        draft.parents.append(parents)

    def count(self, draft: Draft) -> None:
        size = draft.table["age_sample"]
        for age, female, length in zip(draft.design.ages, self.female, self.length, strict=True):
            aged = np.nan_to_num(size * draft.table[f"age_{age}"]).round().astype(int)
            draft.table[f"female_age_{age}"] = draft.rng.binomial(aged, female) / size
            draft.table[f"length_age_{age}"] = length

    def describe(self, layout: Layout) -> Iterator[str]:
        columns = " ".join(layout.series[0].stock.frame)
        weights = "Spawners were counted as females."
        if re.search(r"\b(length|fecundity)_age_", columns):
            a, b = self.spec.life_cycle.eggs_at_length or EGGS_AT_LENGTH
            at_length = f", as {a:.4g}·L^{b:.4g} from their length L" * ("length_age_" in columns)
            weights = (
                f"Spawners were weighted by the eggs of females of each age{at_length}, with gaps "
                "interpolated."
            )
        yield weights
        yield (
            "The logit share of females at each age had a trend by brood year and yearly noise, "
            "and was seen through binomial samples. Spawners had the ages of their run. α and β "
            "are those of the table's average spawner."
        )
