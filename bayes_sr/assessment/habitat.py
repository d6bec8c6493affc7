"""Which stocks get their goal from habitat alone, and their rows of goals.csv."""

from collections.abc import Sequence

import numpy as np

from bayes_sr.checks.habitat import habitat_flags
from bayes_sr.checks.observations import models
from bayes_sr.decisions.habitat_goal import HabitatGoal, pooled_goal, published_goal
from bayes_sr.model.habitat import HABITAT
from bayes_sr.model.short_stocks import FROM_HABITAT, has_few_counts, left_to_habitat, long_enough
from bayes_sr.model.spec import Spec
from bayes_sr.results import Fit
from bayes_sr.support.errors import InputError
from bayes_sr.tables import Table

SHARE = 0.8  # of MSY, in the column `chance`, unless another is asked for


def goals_without_fit(table: Table, spec: Spec) -> list[HabitatGoal]:
    """Empty if some stock can be fitted, unless the rule asked for is `HABITAT`."""
    sized = {s: h for s in table.stocks if (h := spec.habitat_of(s)) and h.published}
    if spec.goal.rule == HABITAT:
        if not sized:
            raise InputError(
                f"{table.source}: a goal from habitat needs a column watershed_km2, for Chinook, "
                "or lake_s_max, for sockeye. Add one, or choose another rule."
            )
        stocks = list(sized)
    elif not sized or long_enough(table, spec):
        stocks = []
    else:
        left = left_to_habitat(table, spec, ())
        stocks = [stock for stock in left if has_few_counts(stock) or table.kind.fits_curve]
    return [published_goal(stock, sized[stock]) for stock in stocks]


def goals_beside(fit: Fit) -> list[HabitatGoal]:
    """Of the stocks of the fit's table that were too short to be in it."""
    if not (labels := fit.run.get(FROM_HABITAT)):
        return []
    model = models(fit)[0]
    return [
        pooled_goal(stock, habitat, line, model) if line else published_goal(stock, habitat)
        for stock, line in left_to_habitat(model.table, model.spec, model.stocks).items()
        if stock.label in labels and (habitat := model.spec.habitat_of(stock))
    ]


def habitat_columns(
    goal: HabitatGoal, share: float | None = None, in_force: Sequence[float] | None = None
) -> dict[str, object]:
    """The columns of goals.csv that such a goal can fill."""
    flags, share = habitat_flags(goal), share or SHARE
    at_goal, at_lower, at_upper = (
        goal.chances(fish, share) for fish in (goal.escapement, goal.lower, goal.upper)
    )
    row: dict[str, object] = {
        "species": goal.stock.species,
        "stock": goal.stock.name,
        **dict.fromkeys(("optimum", "lower", "upper", "expected_yield"), np.nan),
        "flags": ";".join(flags),
        "rule": HABITAT,
        "basis": goal.basis,
        "goal": goal.escapement,
        "goal_lower": goal.lower,
        "goal_upper": goal.upper,
        "chance": at_goal.good,
        **dict(zip(("s_msy", "s_msy_lower", "s_msy_upper"), goal.s_msy, strict=True)),
        "influential_year": np.nan,
        "goal_without": np.nan,
        "share": share,
        "risk_too_few": at_goal.too_few,
        "risk_too_many": at_goal.too_many,
        "risk_at_lower": at_lower.too_few,
        "risk_at_upper": at_upper.too_many,
        "goal_years_met": np.mean(goal.counts >= goal.lower) if len(goal.counts) else np.nan,
    }
    row |= dict(zip(("proposed_lower", "proposed_upper"), in_force or (), strict=False))
    return row | {"warnings": " | ".join(flags.values())}
