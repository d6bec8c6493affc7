"""All that the report says of a fit, gathered from the decisions and the checks."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.advice import Advice, advise, outlook
from bayes_sr.advice_tables import goal_row, goals_table
from bayes_sr.checks.across_stocks import AcrossStocks, Member, across_stocks
from bayes_sr.checks.chains import Chains, chains
from bayes_sr.checks.observations import complete_broods
from bayes_sr.checks.predictive import Predictive, predictive_checks
from bayes_sr.checks.prior_posterior import Densities, prior_and_posterior
from bayes_sr.checks.refits import kept_refits
from bayes_sr.checks.shrinkage import ESTIMATES, Shrinkage
from bayes_sr.classical_methods.ricker import Ricker, fit_ricker
from bayes_sr.decisions.forecasts import Forecast
from bayes_sr.decisions.mixed_stock import TradeOff, trade_off
from bayes_sr.decisions.optimum import Optimum, expected_yield
from bayes_sr.decisions.policy_search import PolicyComparison, compare_policies
from bayes_sr.decisions.profiles import BAND, Bands, Profiles, bands, profiles, spawner_grid
from bayes_sr.decisions.status import INTERVAL
from bayes_sr.results import Convergence, Fit, StockDraws
from bayes_sr.tables import Stock
from bayes_sr.tables.broods import brood_table

log = logging.getLogger("bayes_sr")

MOST_IN_FULL = 4  # a report of more stocks gives each a short section
FUTURES = {True: 1000, False: 200}
STEPS = {True: 400, False: 160}  # the most escapements at which the explorer has exact numbers


@dataclass(frozen=True, eq=False)
class Detail:
    """What only a full section shows."""

    densities: tuple[Densities, ...]
    chains: Chains
    productivity: np.ndarray | None  # (quantile in BAND, brood): ln α, if it changes
    latest_yield: np.ndarray | None  # at the escapements of the profiles
    latest_curve: np.ndarray | None  # at those of the bands


@dataclass(frozen=True, eq=False)
class StockFindings:
    advice: Advice
    row: dict[str, Any]  # of goals.csv
    summary: pd.DataFrame  # its rows of summary.csv, indexed by quantity and basis
    convergence: Convergence
    bands: Bands
    profiles: Profiles
    counts: np.ndarray  # of spawners, in the years that have one
    broods: pd.DataFrame
    predictive: Predictive
    least_squares: Ricker
    forecast: Forecast
    policies: PolicyComparison | None  # None with no surplus
    refits: pd.DataFrame  # by year or by error ratio
    alone: pd.Series | None  # the refit without pooling, if one was tried
    member: Member
    detail: Detail | None

    @property
    def stock(self) -> Stock:
        return self.advice.stock

    @property
    def goal(self) -> Optimum:
        return self.advice.goal

    def interval(self, quantity: str, basis: str = "") -> np.ndarray:
        """The median, then the bounds of the 90% interval."""
        row = self.summary.loc[(quantity, basis)]
        return np.array([row["median"], row["lower"], row["upper"]])


@dataclass(frozen=True, eq=False)
class Findings:
    fit: Fit
    stocks: tuple[StockFindings, ...]
    across: AcrossStocks | None
    mixed: TradeOff | None
    shrinkage: Shrinkage | None

    @property
    def goals(self) -> pd.DataFrame:
        return goals_table(one.row for one in self.stocks)


def gather(fit: Fit, stocks: Sequence[Stock]) -> Findings:
    """No sampling is done. Simulations take the fit's seed, so a report can be made again."""
    summary = _narrowed(fit, stocks).summary().set_index(["quantity", "basis"])
    refits, found = kept_refits(fit), []
    for done, stock in enumerate(stocks):
        if done % 20 == 0 and len(stocks) > 20:
            log.info("Finding the goal of stock %d of %d.", done + 1, len(stocks))
        own = summary[(summary["species"] == stock.species) & (summary["stock"] == stock.name)]
        again = refits[refits["label"] == stock.label]
        found.append(_of_stock(fit, fit.draws(stock), own, again, len(stocks) <= MOST_IN_FULL))
    if len(stocks) == 1:
        return Findings(fit, tuple(found), None, None, None)
    mixed = trade_off(map(fit.draws, stocks)) if _may_share_a_fishery(fit) else None
    across = across_stocks(fit, [one.member for one in found])
    return Findings(fit, tuple(found), across, mixed, _shrinkage(found) if across.pooled else None)


def _shrinkage(found: Sequence[StockFindings]) -> Shrinkage:
    pooled, alone = [], []
    for one in found:
        medians = one.interval("ln_alpha")[0], one.interval("s_msy", "uncorrected")[0]
        pooled.append((*medians, one.goal.optimum))
        if one.alone is None:
            alone.append((one.least_squares.ln_alpha, one.least_squares.s_msy, np.nan))
        else:
            alone.append(tuple(one.alone[ESTIMATES]))
    labels = [one.stock.label for one in found]
    return Shrinkage(
        pooled=pd.DataFrame(np.array(pooled, float), labels, ESTIMATES),
        alone=pd.DataFrame(np.array(alone, float), labels, ESTIMATES),
        converged=np.array([one.alone is None or bool(one.alone["converged"]) for one in found]),
        broods=np.array([len(one.member.years) for one in found]),
        least_squares=found[0].alone is None,
    )


def _narrowed(fit: Fit, stocks: Sequence[Stock]) -> Fit:
    if len(stocks) == len(fit.stocks):
        return fit
    return Fit(fit.tree.sel(stock=[stock.label for stock in stocks]))


def _may_share_a_fishery(fit: Fit) -> bool:
    stated = fit.spec.pooling.fishery == "mixed" or "vulnerability" in fit.table.frame
    return stated or len({stock.region for stock in fit.stocks}) == 1


def _of_stock(
    fit: Fit, draws: StockDraws, summary: pd.DataFrame, refits: pd.DataFrame, full: bool
) -> StockFindings:
    stock, seed = draws.stock, fit.run["seed"]
    advice = advise(fit, draws)
    goal, complete = advice.goal, complete_broods(fit, draws)
    predictive = predictive_checks(fit, draws, seed)
    broods = _broods(draws, predictive, complete)
    top = max(spawner_grid(draws, goal)[-1], 1.03 * broods["spawners"].max())
    if advice.latest:
        top = max(top, min(1.1 * advice.latest.upper, goal.bound))
    chances = profiles(draws, np.union1d(round_steps(top, STEPS[full]), [goal.lower, goal.upper]))
    band = bands(draws, np.linspace(0, chances.spawners[-1], 101 if full else 41), seed)
    policies = None
    if goal.has_surplus:
        bounds = goal.lower, goal.upper
        policies = compare_policies(draws, bounds, futures=FUTURES[full], seed=seed)
    counts = stock.column("spawners")
    separate = refits["check"] == "separate"
    return StockFindings(
        advice=advice,
        row=goal_row(advice, draws),
        summary=summary,
        convergence=fit.convergence(stock),
        bands=band,
        profiles=chances,
        counts=counts[np.isfinite(counts)],
        broods=broods,
        predictive=predictive,
        least_squares=fit_ricker(broods["counted_spawners"], broods["counted_recruits"]),
        forecast=outlook(fit, draws, goal, seed),
        policies=policies,
        refits=refits[~separate],
        alone=refits[separate].iloc[0] if separate.any() else None,
        member=Member.of(draws, complete),
        detail=_detail(fit, draws, chances.spawners, band.spawners) if full else None,
    )


def round_steps(top: float, most: int) -> np.ndarray:
    """From zero to at least `top`, in no more than `most` steps of a round size."""
    power = 10.0 ** math.floor(math.log10(top / most))
    step = next(power * size for size in (1, 2, 2.5, 5, 10) if power * size * most >= top)
    return step * np.arange(math.ceil(top / step) + 1)


def _broods(draws: StockDraws, predictive: Predictive, complete: np.ndarray) -> pd.DataFrame:
    """Each fitted brood, as counted and as estimated with a 90% interval."""
    fitted = len(draws.brood_years)
    counted = brood_table(draws.stock)[:fitted]
    columns: dict[str, Any] = {
        "year": draws.brood_years,
        "complete": np.isin(np.arange(fitted), complete),
        "counted_spawners": counted["spawners"].to_numpy(),
        "counted_recruits": counted["recruits"].to_numpy(),
        "ages_filled": counted["ages_filled"].to_numpy(),
        "per_spawner": np.median(draws.recruits / draws.spawners[:, :fitted], axis=0),
        "residual": predictive.residuals[BAND.index(0.5)],
    }
    for name, values in (("spawners", draws.spawners[:, :fitted]), ("recruits", draws.recruits)):
        lower, median, upper = np.quantile(values, INTERVAL, axis=0)
        columns |= {name: median, f"{name}_lower": lower, f"{name}_upper": upper}
    return pd.DataFrame(columns)


def _detail(fit: Fit, draws: StockDraws, fine: np.ndarray, coarse: np.ndarray) -> Detail:
    productivity = latest_yield = latest_curve = None
    if draws.changes:
        level = draws.curve.ln_alpha[:, None] + draws.productivity.drift
        productivity, latest = np.quantile(level, BAND, axis=0), draws.latest()
        latest_yield = expected_yield(latest.mean_curve, fine)
        latest_curve = np.median(latest.curve.recruits(coarse[None, :]), axis=0)
    densities = prior_and_posterior(fit, draws.stock, fit.run["seed"])
    return Detail(densities, chains(fit, draws.stock), productivity, latest_yield, latest_curve)
