"""What a fit left out of a stock's life cycle, or had to assume about it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayes_sr.checks.observations import models
from bayes_sr.model.counting import EGGS, smolt_age
from bayes_sr.model.life_cycle import COLUMNS
from bayes_sr.model.parts.removals import Broodstock, HarvestAbove
from bayes_sr.model.parts.sexes import EGGS_AT_LENGTH
from bayes_sr.model.series import series_of
from bayes_sr.results import Fit
from bayes_sr.support.rounding import listed
from bayes_sr.tables import Stock
from bayes_sr.tables.broods import brood_table
from bayes_sr.tables.grid import spans

# Another smolt age is named if it leaves under this share of the variance of ln survival.
CLEARLY_STEADIER, FEWEST_BROODS = 0.7, 10
OF_RUNS = ("broodstock", "inriver", "harvest_above")
OF_EGGS = rf"^({EGGS}|female_share|(female|length|fecundity)_age_\d+)$"


def life_cycle_flags(fit: Fit, stock: Stock) -> dict[str, str]:
    """Each flag's sentences, which are empty if it is not raised."""
    each = {
        "unused_column": _unused,
        "steady_escapement": _steady,
        "assumed_life_cycle": _assumed,
    }
    return {
        name: " ".join(dict.fromkeys(text for one in models(fit) for text in say(one, stock)))
        for name, say in each.items()
    }


def _unused(fit: Fit, stock: Stock) -> Iterator[str]:
    spec = fit.spec
    filled = [name for name in stock.frame if (stock.column(name) > 0).any()]
    for part, names in COLUMNS.items():
        for name in (name for name in names if name in filled):
            if name in OF_RUNS and not stock.kind.age_structured:
                yield (
                    f"The column {name} was not used: a brood table's recruits must already "
                    "include every wild fish, and its spawners none that were removed."
                )
            elif name in spec.ignored:
                yield (
                    f"The column {name} was not used as part of the life cycle. "
                    f"A model file with life_cycle.{part} = true would use it."
                )
    eggs = [name for name in stock.frame.filter(regex=OF_EGGS) if name in filled]
    if eggs and not spec.life_cycle.asks("eggs") and not set(eggs) <= {*spec.covariates.columns}:
        yield (
            "The table tells of the spawners' sex or size, but every spawner was counted alike. "
            "The model eggs weights them."
        )


def _steady(fit: Fit, stock: Stock) -> Iterator[str]:
    if fit.spec.life_cycle.larkin:
        yield (
            "This goal is for the same escapement every year, which would flatten the stock's "
            "cycle. It is smaller than a dominant year's Smsy, and is no goal for such a year: "
            "see the benchmarks of each cycle line."
        )


def _assumed(fit: Fit, stock: Stock) -> Iterator[str]:
    spec, series = fit.spec, series_of([stock], fit.spec)[0]
    rules, aged = spec.life_cycle, stock.kind.age_structured
    if aged and series.has("smolts") and not rules.smolt_age:
        yield (
            f"Smolts were taken to leave in the brood year plus {smolt_age(stock, spec)}. "
            "If not, set life_cycle.smolt_age: each count is otherwise put with the wrong brood."
        )
    if aged and series.has("smolts"):
        yield from _better_smolt_age(stock, smolt_age(stock, spec))
    unknown = {"hatchery fish": np.isnan(series.used.hatchery_share)}
    for part in (Broodstock(spec), HarvestAbove(spec)) if aged else ():
        empty = np.isnan(stock.column(part.column)) & series.has(part.column)
        unknown[part.column.replace("_", " ")] = empty & part.taken(series)
        if part.column == "broodstock" and (none := empty & ~part.taken(series)).any():
            yield f"No broodstock is given for {spans(stock.years[none])}: it was taken to be none."
    if gaps := [f"{what} in {spans(stock.years[x])}" for what, x in unknown.items() if x.any()]:
        yield (
            f"The table does not give {listed(gaps)}, so they were estimated from the other "
            "years. Write 0 where there were none."
        )
    lengths = "female_at_age" in fit.posterior and stock.frame.filter(like="length_age_").size
    if lengths and not rules.eggs_at_length and "chinook" not in stock.label.lower():
        yield (
            "Eggs were worked out from length as for Chinook, with the power "
            f"{EGGS_AT_LENGTH[1]}. For another species, set life_cycle.eggs_at_length."
        )


def _better_smolt_age(stock: Stock, used: int) -> Iterator[str]:
    """Smolts put with the wrong brood make marine survival seem to vary more."""
    smolts, recruits = stock.frame["smolts"], brood_table(stock)["recruits"].to_numpy()
    ratios = {age: recruits / smolts.shift(-age) for age in range(1, stock.ages[0] + 1)}
    logs = np.log(pd.DataFrame(ratios).replace([0, np.inf], np.nan).dropna())
    spread = logs.var()
    if len(logs) >= FEWEST_BROODS and spread.min() < CLEARLY_STEADIER * spread[used]:
        yield (
            f"The adults follow the smolts more closely if those left in the brood year plus "
            f"{spread.idxmin()}, and not plus {used}. Check life_cycle.smolt_age."
        )
