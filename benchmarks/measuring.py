"""Does more data win back the yield that "What to measure next" says it will?

A stock is fitted to some of its years. Each trial takes one posterior draw as the truth, simulates
the coming years' counts, adds them to the table and fits it again in full. The gain is the share
of MSY by which the new goal beats the old, under the new fit: the same on average as under the
truth, and far less noisy.

    python benchmarks/measuring.py [CASE ...] [--trials 100]
"""

import argparse
import logging

import numpy as np
import pandas as pd

import bayes_sr
from bayes_sr.assessment.findings import Findings
from bayes_sr.assessment.measuring import programme
from bayes_sr.decisions.measuring import one_future, worth_of_measuring
from bayes_sr.decisions.seen import search_bound
from bayes_sr.decisions.yields import highest, reference_points, shares_of_msy
from bayes_sr.inference.batch import Batch, Failure, Job

# The data set, the rows fitted, the spawners' CV, the years added, and how they are measured.
CASES = {
    "exact-sockeye": ("skeena-sockeye", 15, 0.01, 5, "more_years"),
    "short-coho": ("skeena-coho", 14, 0.15, 5, "more_years"),
    "short-sockeye": ("skeena-sockeye", 15, 0.15, 5, "more_years"),
    "weir-sockeye": ("skeena-sockeye", 15, 0.5, 15, "better_count"),
}
BRIEF = {"chains": 2, "draws": 600, "tune": 200, "thin": 1, "retries": 0}


def extended(table, truth, years, how, rng):
    spawners, harvest, returns = (each[..., 0] for each in one_future(truth, years, rng))
    clock = "year" if truth.runs else "brood_year"
    rows = {
        clock: table[clock].max() + 1 + np.arange(years),
        "spawners": spawners * rng.lognormal(0, how.spawners, years),
        "spawners_cv": np.sqrt(np.expm1(how.spawners**2)),
    }
    if truth.runs:
        aged = rng.multinomial(how.aged, returns / returns.sum(axis=1, keepdims=True))
        rows |= {f"age_{age}": aged[:, i] / how.aged for i, age in enumerate(truth.runs.ages)}
        rows["harvest"] = (harvest * rng.lognormal(0, how.returns, years)).round()
    else:
        rows["recruits"] = returns[:, 0] * rng.lognormal(0, how.returns, years)
    return bayes_sr.check(pd.concat([table, pd.DataFrame(rows)], ignore_index=True))


def curve_of(fit):
    draws = fit.draws()
    return draws.mean_curve, search_bound(draws)


def gain_over(goal, curve, bound):
    """A goal flatters the draws that set it as much as it fails others, so both judge it."""
    halves = curve[: len(curve) // 2], curve[len(curve) // 2 :]
    goals = np.array([goal, *(highest(shares_of_msy, half, bound)[0] for half in halves)])
    old, *new = shares_of_msy(curve, goals).mean(axis=0)
    return np.mean(new) - old


def trial(case, trials):
    name, rows, cv, years, option = CASES[case]
    table = bayes_sr.check(name).frame.assign(spawners_cv=cv)
    table = table.tail(rows) if "harvest" in table else table.head(rows)  # ages are of late years
    table = table.filter(regex=r"year$|^(spawners|spawners_cv|harvest|recruits|age_\d)$")
    # The default priors in fish follow the counts. Held still, only the data move the goal.
    first = bayes_sr.fit(table, "ricker-robust")
    priors = {key: prior.model_dump() for key, prior in first.priors(first.stocks[0]).items()}
    model = first.spec.changed(priors=priors, sampler=BRIEF)
    one = Findings(first).stocks[0]
    worth = worth_of_measuring(one.draws, programme(one), [years])
    said = next(gain for gain in worth.gains if gain.name == option)
    rng = np.random.default_rng(1)
    truths = [one.draws[[i]] for i in rng.choice(len(one.draws), trials, replace=False)]
    tables = [extended(table, truth, years, said.programme, rng) for truth in truths]
    jobs = [Job(f"trial {n}", each, model, n, curve_of) for n, each in enumerate(tables)]
    viable, gains = np.mean(reference_points(one.draws.mean_curve)["msy"] > 0), []
    for result in Batch().run(jobs):
        if not isinstance(result, Failure):
            gains.append(gain_over(one.goal.escapement, *result) / viable)
    return {
        "case": case,
        "lost": worth.lost,
        "said": said.share_of_msy,
        "said_se": said.error,
        "refits": np.mean(gains),
        "refits_se": np.std(gains, ddof=1) / np.sqrt(len(gains)),
        "failed": trials - len(gains),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--trials", type=int, default=100)
    options = parser.parse_args()
    logging.getLogger("bayes_sr").setLevel(logging.ERROR)
    for case in options.cases:
        print(
            pd.Series(trial(case, options.trials)).to_frame().T.to_string(index=False), flush=True
        )
