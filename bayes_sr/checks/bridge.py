"""Why a goal moved: a bridge of fits from the old analysis to the new, one change at a time.

Old counts are revised, then the new years are added, and then the model is changed. Each step
starts where the last ended, so the steps add up to the whole move. Other orders would need tables
that never were, such as old counts in one unit and new ones in another.
"""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from bayes_sr.checks.differences import DataChanges, columns_named, data_changes, model_changes
from bayes_sr.checks.observations import models
from bayes_sr.decisions.goal import aim_of
from bayes_sr.decisions.rules import Rule
from bayes_sr.decisions.rules.counts import CountRule, TooFewCounts
from bayes_sr.decisions.seen import search_bound
from bayes_sr.inference.batch import Batch, Failure, Job
from bayes_sr.results import Fit
from bayes_sr.tables import Stock, Table

log = logging.getLogger("bayes_sr")

REVISED, YEARS, MODEL = CAUSES = ("revised_counts", "new_years", "model")
BATCHES = 20


@dataclass(frozen=True)
class Estimate:
    goal: float
    error: float  # its Monte Carlo standard error
    converged: bool = True


@dataclass(frozen=True)
class Step:
    causes: tuple[str, ...]  # several if the fit between them failed; none if nothing changed
    before: Estimate
    after: Estimate
    problem: str = ""

    @property
    def move(self) -> float:
        return self.after.goal - self.before.goal

    @property
    def error(self) -> float:
        return math.hypot(self.before.error, self.after.error)


@dataclass(frozen=True, eq=False)
class Bridge:
    steps: tuple[Step, ...]
    data: DataChanges  # of every stock that the old model fitted together with this one
    model: list[tuple[str, str, str]]

    @property
    def whole(self) -> Step:
        causes = tuple(cause for step in self.steps for cause in step.causes)
        return Step(causes, self.steps[0].before, self.steps[-1].after)

    @property
    def converged(self) -> bool:
        return all(s.before.converged and s.after.converged and not s.problem for s in self.steps)


def estimate(fit: Fit, stock: Stock, rule: Rule) -> Estimate:
    """The error is from the goals of short stretches of the chains."""
    draws, rule = fit.draws(stock), rule.on(stock)
    curve, bound = draws.basis(rule.basis), search_bound(draws)
    stretches = np.array_split(np.arange(len(curve)), min(BATCHES, len(curve)))
    goals = [aim_of(rule, curve[rows], bound) for rows in stretches]
    error = float(np.std(np.subtract(goals, goals[0]), ddof=1) / math.sqrt(len(goals)))
    return Estimate(aim_of(rule, curve, bound), error, fit.convergence(stock).converged)


def bridges(
    old: Fit, new: Fit, pairs: Sequence[tuple[Stock, Stock]], rule: Rule, seed: int, batch: Batch
) -> list[Bridge]:
    """One for each pair: a stock as the old fit has it, and as the new."""
    model, named = model_changes(old, new), columns_named(each.spec for each in models(old))
    joint = any(each.spec.pooling.stocks != "separate" for each in models(old))
    if joint and len(old.table.stocks) > 1:
        data = [data_changes(old.table, new.table, named)] * len(pairs)
    else:
        data = [
            data_changes(_renamed(old.table.only(then), now), new.table.only(now), named)
            for then, now in pairs
        ]
    routes = [_route(each, bool(model)) for each in data]
    # The last change of each leads to the new fit, which is made already.
    between = list(dict.fromkeys(table for route in routes for _, table in route[:-1]))
    found = dict(zip(between, _refit(old, between, rule, seed, batch), strict=True))
    made = []
    for (then, now), changes, route in zip(pairs, data, routes, strict=True):
        before, causes, problems, steps = estimate(old, then, rule), [], [], []
        for cause, table in route[:-1]:
            causes.append(cause)
            after = _own(found[table], now)
            if isinstance(after, Failure):
                problems.append(after.reason)
            else:
                steps.append(Step(tuple(causes), before, after, " ".join(problems)))
                before, causes, problems = after, [], []
        causes += [cause for cause, _ in route[-1:]]
        steps.append(Step(tuple(causes), before, estimate(new, now, rule), " ".join(problems)))
        made.append(Bridge(tuple(steps), changes, model))
    return made


def _renamed(table: Table, like: Stock) -> Table:
    return replace(table, frame=table.frame.assign(species=like.species, stock=like.name))


def _route(data: DataChanges, new_model: bool) -> list[tuple[str, Table]]:
    """Each thing that changed, and the table once it has."""
    tables = data.revised, data.extended, data.extended
    changed = data.is_revised, data.has_news, new_model
    return [(c, table) for c, table, did in zip(CAUSES, tables, changed, strict=True) if did]


Estimates = dict[str, Estimate | Failure]  # by the stock's label


def _own(found: Estimates | Failure, stock: Stock) -> Estimate | Failure:
    if isinstance(found, Failure):
        return found
    return found.get(stock.label, Failure("The stock had too few data to be fitted."))


def _estimates(rule: Rule, fit: Fit) -> Estimates:
    return {stock.label: estimate(fit, stock, rule) for stock in fit.stocks}


def _counted(rule: CountRule, stock: Stock) -> Estimate | Failure:
    try:
        return Estimate(rule.from_counts(stock).escapement, 0.0)
    except TooFewCounts as error:
        return Failure(f"Its {error.reason}")


def _refit(
    old: Fit, tables: Sequence[Table], rule: Rule, seed: int, batch: Batch
) -> list[Estimates | Failure]:
    """The goals that the old model gives on each table. A stack keeps its old weights."""
    if isinstance(rule, CountRule):
        return [{s.label: _counted(rule, s) for s in table.stocks} for table in tables]
    if not tables:
        return []
    log.info("Fitting the old model again, to show why the goal moved: %d.", len(tables))
    members = [(weight, model) for weight, model in old.members if weight > 0]
    specs = [model.spec for _, model in members] or [old.spec]
    reduce = None if members else partial(_estimates, rule)
    # Seeds of their own, since the errors of two fits are taken to be independent.
    seeds = np.random.SeedSequence(seed).generate_state(len(tables)).tolist()
    jobs = [
        Job(f"step {place + 1} of the review, {spec.name}", table, spec, seeds[place], reduce)
        for place, table in enumerate(tables)
        for spec in specs
    ]
    done = batch.run(jobs)

    def stacked(fits: list[Any]) -> Estimates | Failure:
        if failures := [fit for fit in fits if isinstance(fit, Failure)]:
            return failures[0]
        if len({tuple(stock.label for stock in fit.stocks) for fit in fits}) > 1:
            return Failure("The stack's models could not all fit the same stocks.")
        return _estimates(rule, Fit.stack(fits, [weight for weight, _ in members]))

    if not members:
        return done
    return [stacked(done[first : first + len(specs)]) for first in range(0, len(done), len(specs))]
