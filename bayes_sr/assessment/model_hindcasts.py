"""The state-space model's hindcasts: it is fitted again to the table as it stood in past years."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bayes_sr.assessment.findings import Findings
from bayes_sr.checks.refits import units
from bayes_sr.checks.retrospective import known_in
from bayes_sr.decisions.forecasts import Forecast
from bayes_sr.decisions.preseason.returns import RUN, Returns
from bayes_sr.results import Fit
from bayes_sr.tables import Table

if TYPE_CHECKING:
    from bayes_sr.inference.batch import Batch

log = logging.getLogger("bayes_sr")

# A forecast's quantiles need far fewer draws than every latent state's diagnostics do.
DRAWS, MOST_R_HAT = 500, 1.05


@dataclass(eq=False)
class Refits:
    """One stock's, by the year forecast."""

    quantiles: dict[int, np.ndarray] = field(default_factory=dict)
    failed: dict[int, str] = field(default_factory=dict)
    unsettled: list[int] = field(default_factory=list)  # kept, though their chains disagree


def model_hindcasts(
    fit: Fit, returns: Sequence[Returns], years: int, seed: int, batch: "Batch"
) -> dict[str, Refits]:
    """By label, for the last `years` years of each joint fit in which a return was counted."""
    from bayes_sr.inference.batch import Failure, Job

    short = {"draws": min(fit.spec.sampler.draws, DRAWS), "thin": 1, "retries": 0}
    spec, jobs, cases = fit.spec.changed(sampler=short), [], []
    for table in units(fit):
        labels = {stock.label for stock in table.stocks}
        counted = {
            one.stock.label: one.years[np.isfinite(one.total)].tolist()
            for one in returns
            if one.stock.label in labels
        }
        for year in sorted(set().union(*counted.values()))[-years:]:
            cases.append((year, [label for label, own in counted.items() if year in own]))
            name, reduce = f"hindcast of {year}, {cases[-1][1][0]}", partial(_ahead, year, seed)
            jobs.append(Job(name, before(table, year), spec, fit.run["seed"], reduce))
    log.info(
        "Fitting the model %d more times, for its hindcasts. --refits 0 skips that.", len(jobs)
    )
    found = {one.stock.label: Refits() for one in returns}
    for (year, stocks), result in zip(cases, batch.run(jobs), strict=True):
        for label in stocks:
            if isinstance(result, Failure):
                found[label].failed[year] = result.reason
            elif label not in result:
                found[label].failed[year] = "The data before then were too few."
            else:
                found[label].quantiles[year], r_hat = result[label]
                found[label].unsettled += [year] * (not r_hat <= MOST_R_HAT)
    return found


def before(table: Table, year: int) -> Table:
    """As it stood just before that year's run, or before that brood's recruits, came in."""
    if not table.kind.gives_recruits:
        return known_in(table, year - 1)
    frame = table.frame[table.frame[table.year_column] <= year].reset_index(drop=True)
    unknown = [name for name in frame if name.startswith(("recruits", "smolts"))]
    frame.loc[frame[table.year_column] == year, unknown] = np.nan
    return replace(table, frame=frame, sha256="")


def counted_by_year(forecast: Forecast, quantity: str) -> Mapping[int, np.ndarray]:
    ahead = forecast.run if quantity == RUN else forecast.recruits
    return dict(zip(ahead.years.tolist(), ahead.counted, strict=True))


def _ahead(year: int, seed: int, fit: Fit) -> dict[str, tuple[np.ndarray, float]]:
    found = {}
    for one in Findings(fit).stocks:
        quantity = RUN if one.stock.kind.age_structured else "recruits"
        # Any bounds will do, and they save working out a goal.
        if year in (ahead := counted_by_year(one.outlook(seed, (0.0,)), quantity)):
            found[one.stock.label] = ahead[year], one.convergence.max_r_hat
    return found
