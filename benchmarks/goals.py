"""The share of MSY that each rule's goal loses, beside least squares.

    python benchmarks/goals.py real COAST [--models ricker-robust hierarchical]
    python benchmarks/goals.py simulated [--each 50]

COAST is a brood table of many stocks. goal_cases.py defines the cases and their two halves.
Chains are short, and every fit is scored, converged or not.
"""

import argparse
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
import pandas as pd
from goal_cases import HALVES, Case, backtests, simulations

import bayes_sr
from bayes_sr.checks.influence import influential_year
from bayes_sr.checks.suspect_refits import refit_suspects
from bayes_sr.decisions.goal import find_goal
from bayes_sr.decisions.rules import RULES, Risk
from bayes_sr.inference.batch import Batch, Failure, Job
from bayes_sr.model.spec import load_spec

BRIEF = {"chains": 2, "draws": 750, "tune": 250, "thin": 1, "retries": 0}


def goals_of(fit: bayes_sr.Fit) -> dict[str, dict[str, float]]:
    """By stock: the goal of each rule; and the lower bound of `risk`, with its stated risk."""
    alone, found = len(fit.stocks) == 1, {}
    if alone:
        refit_suspects(fit, Risk(), Batch(workers=1))
    for stock in fit.stocks:
        draws = fit.draws(stock)
        goals = {name: find_goal(draws, RULES[name]()) for name in ("risk", "expected-yield")}
        risk = goals["risk"]
        found[stock.label] = {name: goal.escapement for name, goal in goals.items()} | {
            "lower": risk.lower,
            "stated": risk.at_lower.too_few,
            "flagged": bool(influential_year(fit, draws, risk)) if alone else np.nan,
        }
    return found


def scores(cases: Sequence[Case], model: str, seed: int = 1) -> Iterator[dict]:
    """A pooled model takes all the cases of one length and end together."""
    spec = load_spec(model).changed(sampler=BRIEF)
    sets = [[case] for case in cases]
    if spec.pooling.stocks != "separate":
        ordered = sorted(cases, key=lambda case: (case.setting, case.end))
        sets = [list(own) for _, own in groupby(ordered, lambda case: (case.setting, case.end))]
    tables = [bayes_sr.check(pd.concat(case.table for case in own)) for own in sets]
    jobs = [Job(str(n), table, spec, seed + n, goals_of) for n, table in enumerate(tables)]
    for own, found in zip(sets, Batch().run(jobs), strict=True):
        if isinstance(found, Failure):
            raise SystemExit(found.reason)
        for case in own:
            ours, truth = found[bayes_sr.check(case.table).stocks[0].label], case.truth
            goals = {name: ours[name] for name in ("risk", "expected-yield")}
            row = {"setting": case.setting, "stated": ours["stated"], "flagged": ours["flagged"]}
            row["true"] = ours["lower"] < truth.s_msy and truth.lost(ours["lower"]) > 0.2
            for name, goal in (goals | {"least squares": case.least_squares}).items():
                row |= {f"lost {name}": truth.lost(goal), f"bias {name}": goal / truth.s_msy - 1}
            yield row


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    """Losses are means, biases are medians, and risks are those of too few at the lower bound."""

    def of(own: pd.DataFrame) -> pd.Series:
        peer, line = own["lost least squares"], {"cases": len(own)}
        for name in ("risk", "expected-yield"):
            ratio = own[f"lost {name}"].mean() / peer.mean()
            line |= {f"ratio {name}": ratio}
            line |= {f"SE {name}": (own[f"lost {name}"] - ratio * peer).sem() / peer.mean()}
        means = own.filter(regex="^(lost|stated|true|flagged)").astype(float).mean()
        return pd.concat([pd.Series(line), means, own.filter(like="bias").median()])

    settings = dict(list(rows.groupby("setting", sort=False))) | {"all": rows}
    return pd.DataFrame({name: of(own) for name, own in settings.items()}).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", choices=["real", "simulated"])
    parser.add_argument("coast", nargs="?")
    parser.add_argument("--models", nargs="+", default=["ricker-robust"])
    parser.add_argument("--half", choices=HALVES, default="reporting")
    parser.add_argument("--each", type=int, default=50, help="tables of each simulated setting")
    given = parser.parse_args()
    if given.cases == "simulated":
        cases = list(simulations(given.each, given.half))
    elif given.coast:
        cases = list(backtests(bayes_sr.check(given.coast).frame, given.half))
    else:
        parser.error("real cases need the path of a brood table")
    for model in given.models:
        print(f"\n{model}, on the {given.half} half")
        print(summary(pd.DataFrame(scores(cases, model))).round(3).to_string())


if __name__ == "__main__":
    main()
