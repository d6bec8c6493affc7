"""The names that a reader sees for quantities and flags."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from bayes_sr.model.parts import PARAMETERS
from bayes_sr.reporting.cells import Flagged, Text
from bayes_sr.support.rounding import number
from bayes_sr.tables import Table

# Each quantity's symbol, and what it is.
QUANTITIES = {
    "s_msy": ("Smsy (fish)", "Spawners that give the most yield"),
    "msy": ("MSY (fish)", "That yield"),
    "u_msy": ("Umsy", "The harvest rate that gives it"),
    "s_gen": ("Sgen (fish)", "Spawners that rebuild to Smsy in one generation"),
    "s_eq": ("Seq (fish)", "Spawners with no fishing"),
    "s_threshold": ("Threshold (fish)", "Under this the stock cannot replace itself"),
    "s_msy_latest": ("Latest Smsy (fish)", "Smsy at the latest generation's productivity"),
    "ln_alpha_latest": ("Latest ln α", "Productivity of the latest generation"),
    "alpha": ("α", "Recruits per spawner when spawners are few"),
    "ln_alpha_corrected": ("ln α′", "Productivity of average broods"),
    "alpha_corrected": ("α′", "Recruits per spawner of average broods"),
    "maturity": ("Maturity at age", "The share of a brood that returns at that age"),
    **{name: (each.symbol, each.meaning) for name, each in PARAMETERS.items()},
}

PROFILE_NAMES = {
    "optimal_yield": "Yield above {} of MSY",
    "optimal_recruitment": "Recruits above {} of their most",
    "overfishing": "Overfished to under {} of MSY",
}

TARGETS = {
    "goal_lower": "Lower",
    "goal": "Goal",
    "goal_upper": "Upper",
    "optimum": "Expected-yield optimum",
    "proposed_lower": "In force, lower",
    "proposed_upper": "In force, upper",
}

FLAGS = {
    "not_converged": "The fit did not converge",
    "influential_year": "One year stands out",
    "unused_column": "A column that could matter is not used",
    "habitat_conflict": "Habitat and the counts disagree",
    "from_habitat": "The goal is from habitat alone",
    "assumed_life_history": "The kind of stock was assumed",
    "below_replacement": "The stock may not replace itself",
    "no_range": "The data are too weak to give a range",
    "unsuited_rule": "The rule does not suit this stock",
    "prior_driven": "The priors steer the goal",
    "beyond_data": "The goal lies outside past experience",
    "doubtful_yield": "Expected yield is not credible",
    "unsustainable_rate": "The corrected Umsy cannot be sustained",
    "low_contrast": "Spawners have varied little",
    "short_series": "The record is short",
    "zero_counts": "Counts of zero were left out",
    "steady_escapement": "The goal is not for a cyclic stock's dominant year",
    "assumed_life_cycle": "Part of the life cycle was assumed",
    "assumed_error": "Counting error was assumed",
}


def flag_heading(name: str) -> str:
    return FLAGS.get(name) or name.replace("_", " ").capitalize()


def flagged(name: str, sentence: str) -> Text:
    """A flag under its heading."""
    return Flagged(f"{flag_heading(name)}.", name), f" {sentence}"


def flag_list(names: Iterable[str]) -> Text:
    """Short enough for a cell."""
    return tuple(
        (", " * (position > 0), Flagged(name.replace("_", " "), name))
        for position, name in enumerate(filter(None, names))
    )


def counts_whole_fish(source: Table) -> bool:
    """False if its numbers may be thousands or millions of fish, whose fractions matter."""
    counts = (stock.counted_spawners for stock in source.stocks)
    known = (spawners[np.isfinite(spawners)] for spawners in counts)
    return all((x % 1 == 0).all() or np.median(x) >= 100 for x in known)


def symbol(quantity: str) -> str:
    """`quantity` may carry a label, as in `effect[sst]`."""
    name, bracket, label = quantity.partition("[")
    known = QUANTITIES.get(name, (name, ""))[0]
    return f"{known}: {label[:-1]}" if bracket else known


def meaning(quantity: str) -> str:
    return QUANTITIES.get(quantity.partition("[")[0], ("", ""))[1]


def interval(values: Iterable[float], show: Callable[[float], str] = number) -> str:
    """A middle value, then its bounds."""
    middle, lower, upper = map(show, values)
    return middle if middle == lower == upper else f"{middle} ({lower} to {upper})"


def decimals(value: float) -> str:
    """For numbers on a log scale, whose leading zeros are significant."""
    return f"{round(value, 2) + 0:.2f}"


def change(effect: float) -> str:
    """An effect on the log scale, as a percent change."""
    return f"{round(100 * math.expm1(effect)):+d}%"
