"""Goals from a fit, with no new sampling."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from bayes_sr.api.inputs import findings_of, opened, paths_among
from bayes_sr.assessment.choices import Choices, GoalOptions, goal_settings
from bayes_sr.assessment.findings import Findings
from bayes_sr.decisions.in_season import River
from bayes_sr.decisions.status import GREEN_SHARE
from bayes_sr.results import Fit
from bayes_sr.support.keywords import spelled_out
from bayes_sr.support.output import publish


@spelled_out
def goals(
    fit: Fit | str | Path,
    *,
    stock: str | None = None,
    green_share: float = GREEN_SHARE,
    status_basis: str = "corrected",
    river_catch: float | None = None,
    fish_per_unit: float | None = None,
    out: str | Path | None = None,
    **options: Unpack[GoalOptions],
) -> pd.DataFrame:
    """Each stock's escapement goal, flags, profiles and status, as in `goals.csv`.

    The `rule` is "risk", "expected-yield", "profile", "eggers", "percentile" or "lower-bound", on
    the "corrected" or "uncorrected" `basis`. A good yield is above `share` of MSY, and `chance` is
    how sure the range must make it. The lower-bound rule guards against a `decline` by this share,
    with action after so many `consecutive` low counts.

    `range` is the (lower, upper) goal now in force, or one proposed: (lower, None) for a lower
    bound. `history` is a table of past goals, with year, goal_lower and goal_upper.
    Each of these defaults to what the fit saved, and then to the rule's own.

    Status is green above `green_share` of Smsy, on the `status_basis`. `river_catch` (fish taken
    above the river mouth) and `fish_per_unit` (of an index there) add in-season targets.
    `out` is a folder for the file. docs/goals.md describes the columns.
    """
    return find_goals(**locals()).goals


def find_goals(
    fit: Fit | str | Path,
    stock: str | None,
    green_share: float,
    status_basis: str,
    river_catch: float | None,
    fish_per_unit: float | None,
    out: str | Path | None,
    options: Mapping[str, Any],
) -> Findings:
    in_season = river_catch is not None or fish_per_unit is not None
    river = River(river_catch or 0, fish_per_unit) if in_season else None
    inputs, fit = paths_among(fit, options.get("history")), opened(fit)
    choices = Choices(goal_settings(fit.spec.goal, **options), green_share, status_basis, river)
    findings = findings_of(fit, stock, choices, "An in-season target" if river else "")
    if out is not None:
        publish(out, {"goals.csv": findings.goals}, *inputs, fit)
    return findings
