"""Walters and Ludwig's experiment: what error in spawner counts does to the goal.

As Wong (1982, section 3.2) describes it, an overfished stock is held to a low escapement, which it
misses by about 45% each year, and its process variance is 0.1. Each simulated history is counted
at every CV and given to every method, so that they are compared on the same luck.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.checks.calibration import diagnostics, outcome
from bayes_sr.checks.flags import flags
from bayes_sr.checks.sensitivity import prior_sensitivity
from bayes_sr.classical_methods.ricker import Ricker, fit_ricker, walters_ludwig
from bayes_sr.curves import Curve
from bayes_sr.decisions.goal import find_goal
from bayes_sr.decisions.rules import ExpectedYield
from bayes_sr.inference.batch import Batch, Job
from bayes_sr.model.simulation import Design, complete, draw_stock
from bayes_sr.model.spec import Spec
from bayes_sr.results import Fit
from bayes_sr.tables import read_table

CVS = (0.0, 0.2, 0.4, 0.6)
METHODS = ("least-squares", "walters-ludwig", "bayes-sr")
TRUTH = {"ln_alpha": 1.5, "s_max": 50_000.0, "sigma": 0.1**0.5, "phi": 0.0}
COUNTING = {"spawners_sd": 0.45, "recruits_cv": 0.1}
HELD_AT = 0.5  # the usual escapement, as a share of the optimum

MEAN_CURVE = Curve.of("ricker", TRUTH["ln_alpha"] + TRUTH["sigma"] ** 2 / 2, 1 / TRUTH["s_max"])
S_MSY = Curve.of("ricker", TRUTH["ln_alpha"], 1 / TRUTH["s_max"]).reference_points()["s_msy"][0]
OPTIMUM, MOST_YIELD = (float(MEAN_CURVE.reference_points()[name][0]) for name in ("s_msy", "msy"))


@dataclass(frozen=True, eq=False)
class Experiment:
    """`goals` has a row for each simulation, CV and method. `goal` is NaN where none was found."""

    years: int
    spec: Spec
    goals: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        scored = self.goals.assign(
            error=self.goals["goal"] / OPTIMUM - 1,
            no_goal=self.goals["goal"].isna(),
            failed=self.goals["failure"] != "",
            unconverged=~self.goals["converged"] & (self.goals["failure"] == ""),
        )
        summary = scored.groupby(["spawners_cv", "method"], sort=False).agg(
            n=("error", "size"),
            bias=("error", "median"),
            error_10=("error", lambda error: error.quantile(0.1)),
            error_90=("error", lambda error: error.quantile(0.9)),
            yield_lost=("yield_lost", "mean"),
            yield_lost_se=("yield_lost", "sem"),
            held=("held", "mean"),
            flagged=("flagged", "mean"),
            no_goal=("no_goal", "sum"),
            failed=("failed", "sum"),
            unconverged=("unconverged", "sum"),
        )
        return summary.reset_index()


def yield_lost(goal: float) -> float:
    """The share of the most expected yield forgone. With no goal, fishing goes on as before."""
    spawners = HELD_AT * OPTIMUM if np.isnan(goal) else goal
    return 1 - max(float(MEAN_CURVE.recruits(spawners)[0]) - spawners, 0) / MOST_YIELD


def experiment(spec: Spec, simulations: int, years: int, seed: int, batch: Batch) -> Experiment:
    design, cases, jobs = Design("brood", years), [], []
    for cv in CVS:
        chosen = TRUTH | COUNTING | {"typical_spawners": HELD_AT * OPTIMUM, "spawners_cv": cv}
        for number in range(simulations):
            rng = np.random.default_rng([seed, number])
            table = draw_stock(spec, design, complete(spec, design, chosen), rng).table
            cases.append(({"spawners_cv": cv, "simulation": number + 1}, table))
            own_seed = int(rng.integers(2**32))
            jobs.append(Job(f"CV {cv}, {number + 1}", read_table(table), spec, own_seed, _goal))
    rows = []
    for (case, table), ours in zip(cases, batch.run(jobs), strict=True):
        counts = table["spawners"], table["recruits"]
        lines = fit_ricker(*counts), walters_ludwig(*counts, case["spawners_cv"])
        for method, found in zip(METHODS, [*map(_classical, lines), outcome(ours)], strict=True):
            goal = found.get("goal") or np.nan
            rows.append(
                case
                | {"method": method, "goal": goal, "yield_lost": yield_lost(goal)}
                | {name: float(found.get(name, np.nan)) for name in ("held", "flagged")}
                | {name: found[name] for name in ("converged", "failure")}
            )
    return Experiment(years, spec, pd.DataFrame(rows))


def _classical(line: Ricker) -> dict[str, Any]:
    """Smsy of the mean curve, which is what the model's goal aims at too."""
    found = {"converged": True, "failure": ""}
    if line.problem:
        return found
    curve = Curve.of("ricker", line.ln_alpha + line.sigma**2 / 2, line.beta)
    lower, upper = line.limits("s_msy", 0.9)
    return found | {
        "goal": float(curve.reference_points()["s_msy"][0]),
        "held": lower <= S_MSY <= upper,
    }


def _goal(fit: Fit) -> dict[str, Any]:
    draws = fit.draws()
    goal = find_goal(draws, ExpectedYield())
    raised = {flag.name for flag in flags(fit, draws, goal, prior_sensitivity(fit, draws, goal))}
    lower, upper = np.quantile(draws.curve.reference_points()["s_msy"], [0.05, 0.95])
    return diagnostics(fit) | {
        "goal": goal.escapement,
        "held": bool(lower <= S_MSY <= upper),
        "flagged": bool(raised & {"prior_driven", "beyond_data"}),
    }
