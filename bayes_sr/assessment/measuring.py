"""What a stock's present measurements are, and what more or better ones would be worth."""

import numpy as np
import pandas as pd

from bayes_sr.assessment.stock import StockFindings
from bayes_sr.checks.observations import by_year, counts
from bayes_sr.decisions.measuring import YEARS, Programme, Worth, worth_of_measuring

RECENT = 5  # measurements, whose median stands for the coming years'
COLUMNS = [
    *("option", "years", "spawners_cv", "age_sample", "share_of_msy", "fish", "share_of_loss"),
    *("mc_error", "extra", "extra_mc_error"),
]


def _recent(values: np.ndarray, seen: np.ndarray) -> float:
    """`values` are by year, or by (draw, year)."""
    years = np.flatnonzero(seen)[-RECENT:]
    return float(np.median(np.nan_to_num(values[..., years]))) if len(years) else 0.0


def programme(one: StockFindings) -> Programme:
    """As in the last years that were measured."""
    draws = one.draws
    errors = {kind.name: _recent(kind.error, kind.observed > 0) for kind in counts(one.fit, draws)}
    returns = next(filter(None, map(errors.get, ("mixed_harvest", "harvest", "recruits"))), 0.0)
    if not np.isfinite(one.stock.column("spawners")[-2 * RECENT :]).any():
        # They are known only through an index or another site, and so only this well.
        errors["spawners"] = float(np.median(np.log(draws.spawners[:, -RECENT:]).std(axis=0)))
    aged = by_year(one.fit, "constant_data", "age_sample", draws)
    several = draws.runs is not None and len(draws.runs.ages) > 1
    return Programme(errors["spawners"], returns, several * int(np.ceil(_recent(aged, aged > 0))))


def worth(one: StockFindings) -> Worth | None:
    if not one.goal.optimum.has_surplus:
        return None
    # The regression that stands in for a new fit knows nothing of smolts, or of earlier crowding.
    plain = not (one.draws.delayed.any() or one.draws.productivity.survival_sd.any())
    return worth_of_measuring(one.draws, programme(one), YEARS if plain else (), one.seed)


def measure_table(one: StockFindings) -> pd.DataFrame:
    """No rows for a stock with no surplus."""
    if not (found := one.found(worth)):
        return pd.DataFrame(columns=COLUMNS)

    def won(share: float) -> tuple[float, float, float]:
        return share, share * found.msy, share / found.lost if found.lost > 0 else np.nan

    rows = [("perfect_information", np.nan, np.nan, np.nan, *won(found.lost), *[np.nan] * 3)]
    for gain in found.gains:
        cv, aged = np.sqrt(np.expm1(gain.programme.spawners**2)), gain.programme.aged or np.nan
        errors = gain.error, gain.extra, gain.extra_error
        rows.append((gain.name, gain.years, cv, aged, *won(gain.share_of_msy), *errors))
    return pd.DataFrame(rows, columns=COLUMNS)
