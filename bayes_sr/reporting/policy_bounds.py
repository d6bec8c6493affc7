"""A floor and a cap on catch, in words and a table."""

import math
from collections.abc import Iterator

import pandas as pd

from bayes_sr.decisions.harvest_rules import CatchBounds
from bayes_sr.decisions.policy_search import PolicyComparison
from bayes_sr.reporting.blocks import Table
from bayes_sr.reporting.cells import COUNT, FISH, PERCENT
from bayes_sr.support.rounding import fish, percent


def bounds_sentences(result: PolicyComparison) -> Iterator[str]:
    """What the bounds are, and what they do to the policy for most yield."""
    bounds, best = result.assumptions.bounds, result.chosen.loc[result.best]
    if not bounds:
        return
    yield bounds_stated(bounds)
    if bounds.floor:
        yield (
            "Under the policy for most yield, the floor is met in "
            f"{percent(best['years_floor_met'])} of years."
        )
    yield (
        f"Unbounded, that setting would give {fish(best['unbounded_yield'])} fish, with spawners "
        f"under the limit in {percent(best['unbounded_risk'])} of years."
    )


def bounds_stated(bounds: CatchBounds) -> str:
    said = []
    if bounds.floor:
        unless = "whatever that does to spawners"
        if bounds.floor_above:
            unless = f"so far as the forecast run leaves {COUNT.show(bounds.floor_above)} to spawn"
        said.append(f"Every policy allows a catch of {COUNT.show(bounds.floor)} fish, {unless}.")
    if bounds.cap < math.inf:
        said.append(f"No year's catch is over {COUNT.show(bounds.cap)} fish.")
    return " ".join(said)


def bounds_table(named: pd.DataFrame, rows: pd.DataFrame) -> Table:
    """`named` has the first columns of the table, for these `rows` of policies.csv."""
    columns = {
        "Years floor met": ("years_floor_met", PERCENT),
        "Years at cap": ("years_at_cap", PERCENT),
        "Sustained yield": ("sustained_yield", FISH),
        "Yield unbounded": ("unbounded_yield", FISH),
        "Years under limit": ("risk", PERCENT),
        "Under limit unbounded": ("unbounded_risk", PERCENT),
    }
    frame = named.assign(**{title: rows[name] for title, (name, _) in columns.items()})
    return Table.of(
        "Each policy with its catch bounded, and the same setting unbounded.",
        frame.dropna(axis=1, how="all"),
        {title: format for title, (_, format) in columns.items()},
    )
