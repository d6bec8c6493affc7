"""One stock's findings about the stages of its life cycle. Each is None without its stage."""

from dataclasses import dataclass

import numpy as np

from bayes_sr.assessment.stock import StockFindings
from bayes_sr.checks.observations import models
from bayes_sr.decisions.cycle_lines import CycleLines, cycle_lines
from bayes_sr.decisions.goal import Goal, find_goal
from bayes_sr.decisions.selective_fishery import Makeup, most_catch
from bayes_sr.model.counting import EGGS
from bayes_sr.model.life_cycle import SEXES
from bayes_sr.results.draws import RECENT_YEARS

PERIODS = {
    "early": slice(RECENT_YEARS),
    "all": slice(None),
    "recent": slice(-RECENT_YEARS, None),
}
BAND = (0.5, 0.05, 0.95)
DRAWS = 1000  # for searches that are made draw by draw


def has(one: StockFindings, name: str) -> bool:
    """Whether the fit, or a stack's heaviest model, estimates this for the stock."""
    values = models(one.fit)[0].posterior.get(name)
    return values is not None and bool(values[0, 0].sel(stock=one.stock.label).fillna(0).any())


def state(one: StockFindings, name: str, **labels: object) -> np.ndarray:
    """Its draws along the stock's years, and then any other `labels`."""
    values = models(one.fit)[0].posterior[name].sel(stock=one.stock.label)
    year = next(str(dim) for dim in values.dims if str(dim).endswith("year"))
    values = values.reindex({year: one.stock.years, **labels})
    return values.values.reshape(-1, *values.shape[2:]).astype(float)


def band(draws: np.ndarray) -> np.ndarray:
    """The median, then the bounds of the 90% interval."""
    return np.quantile(draws, BAND, axis=0)


def lines(one: StockFindings) -> CycleLines | None:
    draws = one.draws
    return cycle_lines(draws[:: max(1, len(draws) // DRAWS)]) if draws.delayed.any() else None


@dataclass(frozen=True, eq=False)
class Period:
    """Some years' spawners, and the goal if all were like them. Arrays are as from `band`."""

    years: tuple[int, int]
    eggs: np.ndarray  # for each spawner
    goal: Goal
    # Under the model file's selective fishery, on the goal's basis:
    selective_s_msy: np.ndarray | None = None
    selective_msy: np.ndarray | None = None


def egg_periods(one: StockFindings) -> dict[str, Period] | None:
    if not has(one, EGGS):
        return None
    eggs, found = state(one, EGGS), {}
    for name, years in PERIODS.items():
        goal = (
            one.goal if name == "all" else find_goal(one.draws.with_eggs_of(years), one.goal.rule)
        )
        first, last = one.stock.years[years][[0, -1]].tolist()
        selective = map(band, _selective(one, years))
        found[name] = Period((first, last), band(eggs[:, years].mean(axis=1)), goal, *selective)
    return found


def _selective(one: StockFindings, years: slice) -> tuple[np.ndarray, ...]:
    fit = models(one.fit)[0]
    rules, draws = fit.spec.life_cycle, fit.draws(one.stock.label)
    if not (rules.selectivity and draws.runs):
        return ()
    ages, few = list(draws.runs.ages), slice(None, None, max(1, len(draws) // DRAWS))
    share = (draws.runs.run_at_age / draws.runs.run[..., None])[few, years]
    female = share * state(one, "female_at_age", age=ages)[few, years]
    fecundity = fit.constants["fecundity"].sel(
        stock=one.stock.label, year=one.stock.years, age=ages
    )
    eggs = (female * fecundity.values[years]).mean(axis=1) / female.mean(axis=1)
    worth = eggs / state(one, EGGS)[few].mean(axis=1, keepdims=True)
    makeup = Makeup(
        np.hstack([female.mean(axis=1), (share - female).mean(axis=1)]),
        np.hstack([worth, 0 * worth]),
    )
    selectivity = np.array([rules.selectivity_of(sex, age) for sex in SEXES for age in ages], float)
    return most_catch(draws.basis(one.goal.rule.basis)[few], makeup, selectivity)


def goal_columns(one: StockFindings) -> dict[str, float]:
    """What goals.csv gains from the stages."""
    row: dict[str, float] = {}
    for name, period in (one.found(egg_periods) or {}).items():
        if name != "all":
            goal, bounds = period.goal, ("goal", "goal_lower", "goal_upper")
            fish = goal.escapement, goal.lower, goal.upper
            row |= {f"{name}_{bound}": x for bound, x in zip(bounds, fish, strict=True)}
        if period.selective_s_msy is not None:
            row[f"{name}_selective_s_msy".removeprefix("all_")] = period.selective_s_msy[0]
    if cycle := one.found(lines):
        line = cycle.dominant
        row["dominant_year"] = line.years[-1]
        row |= {"dominant_s_gen": np.median(line.s_gen), "dominant_s_msy": np.median(line.s_msy)}
    return row
