"""Time 4,000 draws × 50 years × 100 policy settings, beside a plain loop over the same futures.

Run `python benchmarks/policies.py` from the checkout. The draws are simulated. The peer is the
usual script, one draw and one year at a time: it runs a share of the draws, and its time is scaled.
"""

import math
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from bayes_sr.decisions import harvest_rules as harvest
from bayes_sr.decisions.closed_loop import draw_futures, simulate
from bayes_sr.decisions.performance import Assumptions, evaluate
from tests.builders import uncertain_draws

DRAWS, YEARS, PEER_DRAWS = 4000, 50, 100
MOST_SECONDS, MOST_GB = 20, 2


def settings():
    levels, rates = np.linspace(2000, 14_000, 25), np.linspace(0.05, 0.85, 25)
    return [
        *(harvest.fixed_escapement(level) for level in levels),
        *(harvest.goal_range(level, 2 * level, 0.6) for level in levels),
        *(harvest.fixed_rate(rate) for rate in rates),
        *(harvest.ramp(2000, 15_000, rate) for rate in rates),
    ]


def target_escapement(rule, run):
    if rule.policy == harvest.RATE:
        return run * (1 - rule.rate)
    if run <= rule.lower:
        return run
    if rule.policy == harvest.ESCAPEMENT:
        return rule.lower
    if rule.policy == harvest.RANGE:
        return min(max(run * (1 - rule.rate), rule.lower), rule.upper)
    climbed = min(1, (run - rule.lower) / (rule.full_rate_at - rule.lower))
    return max(run * (1 - rule.rate * climbed), rule.lower)


def plain_mean_catch(futures, rules, draw):
    ln_alpha, beta = float(futures.curve.ln_alpha[draw]), float(futures.curve.beta[draw])
    luck, seen, missed = (
        values[:, draw].tolist()
        for values in (futures.departure, futures.forecast_error, futures.implementation_error)
    )
    ages, shares = futures.lags.tolist(), futures.maturity[:, :, draw].tolist()
    for rule in rules:
        runs, catch = futures.at_sea[:, draw].tolist() + [0.0] * YEARS, 0.0
        for year in range(YEARS):
            forecast = runs[year] * seen[year]
            spawners = runs[year] * (target_escapement(rule, forecast) / forecast) ** missed[year]
            catch += runs[year] - spawners
            recruits = spawners * math.exp(ln_alpha - beta * spawners + luck[year])
            for age, share in zip(ages, shares[year], strict=True):
                runs[year + age] += recruits * share
        yield catch / YEARS


def peak_gb(work):
    """The process's peak memory where the system reports it, and otherwise that of the work."""
    if sys.platform == "win32":
        tracemalloc.start()
        work()
        return tracemalloc.get_traced_memory()[1] / 1e9
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def main():
    draws = uncertain_draws(DRAWS, maturity={4: 0.15, 5: 0.4, 6: 0.4, 7: 0.05})
    rules, assumed = settings(), Assumptions(years=YEARS, limit=2000, rebuild_to=5000)

    def work():
        futures = draw_futures(draws, YEARS, np.random.default_rng(1), 0.2, 0.1)
        evaluate(futures, rules, assumed)
        return futures

    start = time.perf_counter()
    futures = work()
    seconds = time.perf_counter() - start
    memory = peak_gb(work)

    start = time.perf_counter()
    plain = [list(plain_mean_catch(futures, rules, draw)) for draw in range(PEER_DRAWS)]
    peer = (time.perf_counter() - start) * DRAWS / PEER_DRAWS
    ours = [
        simulate(futures, harvest.Rules([rule])).catch[:, :PEER_DRAWS, 0].copy() for rule in rules
    ]
    apart = np.abs(np.mean(ours, axis=1).T / plain - 1).max()

    print(f"{DRAWS:,} draws x {YEARS} years x {len(rules)} settings, 4 ages")
    print(f"bayes-sr, every measure:      {seconds:6.1f} s, peak {memory:.2f} GB")
    print(f"plain loop, mean catch alone: {peer:6.1f} s, scaled from {PEER_DRAWS} draws")
    print(f"{peer / seconds:.0f} times as fast; mean catches differ by at most {apart:.0e}")
    met = seconds < MOST_SECONDS and memory < MOST_GB and apart < 1e-6
    print(f"Under {MOST_SECONDS} s and {MOST_GB} GB, and in agreement: {'yes' if met else 'NO'}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
