"""Harvest policies, the value of learning, and mixed-stock fisheries."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from bayes_sr.api.inputs import findings_of, opened
from bayes_sr.assessment.choices import Choices, GoalOptions, goal_settings
from bayes_sr.checks.flags import Flag
from bayes_sr.decisions import harvest_rules as harvest
from bayes_sr.decisions.learning import Learning, value_of_learning
from bayes_sr.decisions.mixed_stock import TradeOff, trade_off
from bayes_sr.decisions.performance import Assumptions
from bayes_sr.decisions.policy_search import PolicyComparison
from bayes_sr.reporting.goal_text import goal_in_brief
from bayes_sr.reporting.writers import Formats
from bayes_sr.results import Fit
from bayes_sr.support.errors import InputError
from bayes_sr.support.keywords import spelled_out
from bayes_sr.support.output import staged, write_csv

log = logging.getLogger("bayes_sr")

FUTURES, FEWEST_FUTURES, MOST_FUTURES = 4000, 200, 20_000
MOST_REWEIGHTED = 4000

Tried = tuple[PolicyComparison, Learning]


@dataclass(frozen=True, eq=False, repr=False)
class Policies:
    """Public: the DataFrames, each of which is the CSV file of its name."""

    policies: pd.DataFrame
    policy_settings: pd.DataFrame
    policy_years: pd.DataFrame
    learning: pd.DataFrame
    mixed_stock: pd.DataFrame
    mixed_stock_rates: pd.DataFrame
    mixed_stock_risks: pd.DataFrame
    converged: bool
    _stocks: list[Tried] = field(default_factory=list)
    _together: TradeOff | None = None
    _goal: str = ""

    def __repr__(self) -> str:
        from bayes_sr.reporting.policy_page import policy_text

        return f"{self._goal}\n\n{policy_text(self._stocks, self._together)}"


@spelled_out
def policies(
    fit: Fit | str | Path,
    *,
    out: str | Path | None = None,
    stock: str | None = None,
    escapement: float | Sequence[float] = (),
    rate: float | Sequence[float] = (),
    ramp: tuple[float, float, float] | None = None,
    years: int = Assumptions.years,
    forecast_cv: float = Assumptions.forecast_cv,
    implementation_cv: float = Assumptions.implementation_cv,
    limit: float | None = None,
    rebuild_to: float | None = None,
    risk_cap: float = Assumptions.risk_cap,
    risk_aversion: float = Assumptions.risk_aversion,
    discount: float = Assumptions.discount,
    trial_years: int = Assumptions.trial_years,
    vulnerability: Mapping[str, float] | None = None,
    futures: int | None = None,
    seed: int = 1,
    catch_floor: float | None = None,
    catch_cap: float | None = None,
    floor_above: float | None = None,
    format: str | Sequence[str] | None = None,
    template: str | Path | None = None,
    **options: Unpack[GoalOptions],
) -> Policies:
    """Compare harvest policies on simulated futures, from a Fit or the path of a saved one.

    `escapement`, `range` (lower, upper), `rate` and `ramp` (floor, top, rate) add rules of your
    own. `limit` and `rebuild_to` are spawners: by default, Sgen and 80% of Smsy. `vulnerability`
    maps a stock's name to its share of a common fishery's rate. With `out`, the CSV files and
    `policies.html` are written to that folder. The goal beside them is set as in `goals`.
    `catch_floor` and `catch_cap` bound every rule's yearly catch, and the floor gives way to
    `floor_above` spawners: by default, the limit. docs/policies.md explains the rest.
    """
    formats = Formats(format, template, out)
    cap = np.inf if catch_cap is None else catch_cap
    assumptions = Assumptions(
        years=years,
        forecast_cv=forecast_cv,
        implementation_cv=implementation_cv,
        limit=limit,
        rebuild_to=rebuild_to,
        risk_cap=risk_cap,
        risk_aversion=risk_aversion,
        discount=discount,
        trial_years=trial_years,
        bounds=harvest.CatchBounds(catch_floor or 0.0, cap, floor_above),
    )
    given = [harvest.fixed_escapement(value) for value in _numbers(escapement, "escapement")]
    if ramp is not None:
        given.append(harvest.ramp(*_numbers(ramp, "ramp", 3)))
    in_fish = given or assumptions.bounds or limit is not None or rebuild_to is not None
    given += [harvest.fixed_rate(value) for value in _numbers(rate, "rate")]
    _check_whole(seed, "seed", 0, 2**63 - 1)
    if futures is not None:
        _check_whole(futures, "futures", 100, MOST_FUTURES)

    loaded = opened(fit)
    goal = goal_settings(loaded.spec.goal, **options)
    findings = findings_of(loaded, stock, Choices(goal), "A number of fish" if in_fish else "")
    stocks = findings.stocks
    futures = futures or max(FEWEST_FUTURES, min(FUTURES, 4 * FUTURES // len(stocks)))
    shares = _vulnerabilities(loaded, {} if vulnerability is None else vulnerability)
    together = trade_off((one.draws for one in stocks), shares, draws=max(1000, futures))

    results = []
    for one in findings:
        comparison = one.try_policies(given, futures=futures, seed=seed, assumptions=assumptions)
        draws, best = (
            one.draws.latest() if one.latest else one.draws,
            (one.latest or one.goal).optimum,
        )
        count = min(max(500, futures // 2), MOST_REWEIGHTED)
        learning = value_of_learning(draws, best, comparison.assumptions, count=count, seed=seed)
        results.append((comparison, learning))

    frames = _frames(results, together)
    mixed = together if len(stocks) > 1 else None
    _log_notes(results, mixed, [flag for one in stocks for flag in one.flags])
    if out is not None:
        from bayes_sr.reporting.policy_page import policy_document

        with staged(out, [fit, options.get("history"), *formats.inputs, loaded]) as folder:
            for name, frame in frames.items():
                write_csv(frame, folder / f"{name}.csv")
            formats.write(policy_document(findings, results, mixed, frames), folder)
    shown: dict[str, Any] = {
        "_stocks": results,
        "_together": mixed,
        "_goal": goal_in_brief(findings),
    }
    return Policies(**frames, converged=findings.converged, **shown)


def _numbers(given: Any, name: str, count: int | None = None) -> list[float]:
    try:
        values = [float(value) for value in np.atleast_1d(given)]
    except (TypeError, ValueError):
        raise InputError(f"{name} cannot be {given!r}.\nGive numbers.") from None
    if count is not None and len(values) != count:
        raise InputError(f"{name} cannot be {given!r}.\nGive {count} number{'s' * (count > 1)}.")
    return values


def _check_whole(value: Any, name: str, low: int, high: int) -> None:
    if not (isinstance(value, Integral) and low <= int(value) <= high):
        raise InputError(
            f"--{name} cannot be {value}.\nGive a whole number from {low} to {high:,}."
        )


def _vulnerabilities(fit: Fit, given: Mapping[str, float]) -> dict[str, float]:
    if not hasattr(given, "items"):
        raise InputError('Give vulnerabilities by stock name, as in {"Aniak": 0.8}.')
    shares: dict[str, float] = {}
    for name, value in given.items():
        label = fit.select(str(name))[0].label
        (share,) = _numbers(value, f'The vulnerability of "{label}"', 1)
        if shares.setdefault(label, share) != share:
            raise InputError(f'"{label}" is given two vulnerabilities. Keep one.')
    return shares


def _frames(results: list[Tried], together: TradeOff) -> dict[str, pd.DataFrame]:
    def by_stock(frames: list[pd.DataFrame]) -> pd.DataFrame:
        keys = [(comparison.stock.species, comparison.stock.name) for comparison, _ in results]
        joined = pd.concat(frames, keys=keys, names=["species", "stock"])
        return joined.reset_index(["species", "stock"]).reset_index(drop=True)

    return {
        "policies": by_stock([comparison.chosen for comparison, _ in results]),
        "policy_settings": by_stock([comparison.searched for comparison, _ in results]),
        "policy_years": by_stock([comparison.by_year for comparison, _ in results]),
        "learning": by_stock([learning.frame for _, learning in results]),
        "mixed_stock": together.points,
        "mixed_stock_rates": together.by_rate,
        "mixed_stock_risks": together.stocks,
    }


def _log_notes(results: list[Tried], mixed: TradeOff | None, raised: list[Flag]) -> None:
    if len(results) == 1:
        comparison, learning = results[0]
        for flag in raised:
            log.warning("%s: %s", flag.name, flag.sentence)
        for warning in (*comparison.warnings, *learning.warnings):
            log.warning("%s", warning)
    else:
        counts = Counter(flag.name for flag in raised)
        counts["another warning"] = sum(bool(a.warnings or b.warnings) for a, b in results)
        if listed := ", ".join(f"{name} {count}" for name, count in counts.items() if count):
            log.warning("Stocks with a doubt, which policies.html explains: %s.", listed)
    ageless = {c.stock.generation for c, _ in results if c.stock.kind.gives_recruits}
    if ageless:
        ages = " or ".join(map(str, sorted(ageless)))
        log.warning("A brood table gives no ages: each brood is taken to return whole at %s.", ages)
    if mixed and mixed.assumed:
        log.warning(
            "Stocks with no vulnerability given, and so taken as 1: %d.", len(mixed.assumed)
        )
