"""Goals from a fit, with no new sampling."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from bayes_sr.api.inputs import bounds_of, chosen, opened
from bayes_sr.assessment.choices import Choices
from bayes_sr.assessment.findings import Findings
from bayes_sr.decisions.in_season import River
from bayes_sr.decisions.status import GREEN_SHARE
from bayes_sr.results import Fit
from bayes_sr.support.output import staged, write_csv


def goals(
    fit: Fit | str | Path,
    *,
    stock: str | None = None,
    range: Sequence[float] | None = None,
    green_share: float = GREEN_SHARE,
    status_basis: str = "corrected",
    river_catch: float | None = None,
    fish_per_unit: float | None = None,
    out: str | Path | None = None,
) -> pd.DataFrame:
    """Each stock's escapement goal, flags, profiles and status, as in `goals.csv`.

    `range` is a proposed (lower, upper) goal to judge. Status is green above `green_share` of
    Smsy, on the "corrected" or "uncorrected" `status_basis`. `river_catch` (fish taken above the
    river mouth) and `fish_per_unit` (of an index there) add in-season targets.
    `out` is a folder for the file. docs/goals.md describes the columns.
    """
    asked = stock, range, green_share, status_basis, river_catch, fish_per_unit
    return find_goals(fit, *asked, out).goals


def find_goals(
    fit: Fit | str | Path,
    stock: str | None,
    range: Sequence[float] | None,
    green_share: float,
    status_basis: str,
    river_catch: float | None,
    fish_per_unit: float | None,
    out: str | Path | None,
) -> Findings:
    in_season = river_catch is not None or fish_per_unit is not None
    river = River(river_catch or 0, fish_per_unit) if in_season else None
    choices, fit = Choices(bounds_of(range), green_share, status_basis, river), opened(fit)
    for_one = "A range" if choices.range else "An in-season target" if river else ""
    findings = Findings(fit, choices, chosen(fit, stock, for_one))
    if out is not None:
        with staged(out) as folder:
            write_csv(findings.goals, folder / "goals.csv")
    return findings
