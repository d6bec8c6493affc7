"""A run table's states: each year's spawners, harvest and ages, and the broods they add up to."""

import pytensor.tensor as pt

from bayes_sr.model.graph.observation import Counts
from bayes_sr.model.graph.parameters import common, parameter
from bayes_sr.model.graph.tools import (
    Given,
    Tensor,
    add_density,
    coordinate,
    guided,
    guided_normal,
    keep,
    normal,
)

# About how far a year's log spawners lie from their neighbours', as a variance.
UNCOUNTED = 0.25


def divide_run(given: Given, counts: Counts) -> tuple[Tensor, Tensor]:
    """ln spawners and ln run, split by a logit-normal harvest rate."""
    spawners, precision = counts.best_spawners()
    harvest, run = counts.series("harvest"), counts.series("run")
    mean, sd = (
        keep(name, parameter(given, name, "stock"), "stock")[given["record_stock"]]
        for name in ("rate_mean", "rate_sd")
    )
    estimates = {
        "spawners": (spawners, 1 / (precision + 1e-6)),
        "harvest": (harvest.log, harvest.variance),
        "run": (run.log, run.variance),
    }
    guess, doubt = given["rate_offset"], 1e-12
    for name, (log, variance) in estimates.items():
        guess += given[f"rate_by_{name}"] * log
        doubt += given[f"rate_by_{name}"] ** 2 * variance
    logit = guided_normal("rate", "record", mean, sd**2, guess, given["rate_seen"] / doubt)
    ln_run_per_spawner = given["fished"] * pt.softplus(logit)
    weighted = (
        precision * spawners
        + harvest.precision * (harvest.log - logit)
        + run.precision * (run.log - ln_run_per_spawner)
    )
    precision += harvest.precision + run.precision
    ln_spawners = _spawners(given, weighted / (precision + 1e-12), precision)
    harvest.observe(ln_spawners + logit)
    run.observe(ln_spawners + ln_run_per_spawner)
    keep("harvest", given["fished"] * pt.exp(ln_spawners + logit), "record")
    return ln_spawners, ln_spawners + ln_run_per_spawner


def divide_mixed_run(given: Given, counts: Counts) -> tuple[Tensor, Tensor]:
    """As `divide_run`, but one rate a year acts on all stocks, and only their total is seen."""
    ln_spawners = _spawners(given, *counts.best_spawners())
    mean, sd = common(given, "rate_mean"), common(given, "rate_sd")
    seen = counts.series("mixed_harvest", biased=False)
    exposed = given.total(given["vulnerability"] * pt.exp(ln_spawners), "record", "season")
    logit = guided_normal("rate", "season", mean, sd**2, seen.log - pt.log(exposed), seen.precision)
    fished = given["season_fished"]
    rate = keep("fishery_rate", fished * pt.sigmoid(logit), "season")
    own = given["vulnerability"] * rate[given["record_season"]]
    ln_run = ln_spawners - pt.log1p(-own)
    harvest = keep("harvest", own * pt.exp(ln_run), "record")
    total = given.total(harvest, "record", "season")
    seen.observe(pt.log(total + (1 - fished)))
    return ln_spawners, ln_run


def _spawners(given: Given, guess: Tensor, precision: Tensor) -> Tensor:
    """Spawners have no prior of their own: the broods that make up their run supply it."""
    return guided("spawners", "record", given["spawners_guess"], UNCOUNTED, guess, precision)


def mature(given: Given, ln_run: Tensor) -> Tensor:
    """ln recruits of each cohort, whose shares by age are Dirichlet, from the runs by age."""
    concentration = _concentration(given)
    shape, aged = concentration[given["cell_age_class"]], given["cell_aged"]
    # The log share of a rare age has a long left tail and a cliff on the right: bend z to match.
    z, tail = coordinate("ages", "cell"), 1 / (shape + aged)
    logits = given["cell_guess"] + given["cell_step"] * z - tail * pt.softplus(-z)
    add_density("ages_jacobian", pt.log(given["cell_step"] + tail * pt.sigmoid(-z)))
    ln_share = _log_shares(given, logits, "cell", "lot", given["lot_slack"])
    add_density("seen_ages", aged * ln_share)

    ln_lot = pt.inc_subtensor(given["lot_guess"][given["record_lot"]], ln_run)
    if given.has("corner"):
        ln_lot = pt.inc_subtensor(ln_lot[given["corner_lot"]], coordinate("corner", "corner"))
    ln_returns = ln_lot[given["cell_lot"]] + ln_share
    returns = keep("run_at_age", pt.exp(ln_returns), "cell")
    ln_recruits = pt.log(given.total(returns, "cell", "cohort"))
    # The Dirichlet's exponents are one higher than usual: that is the Jacobian of log returns.
    add_density("maturity", shape * (ln_returns - ln_recruits[given["cell_cohort"]]))
    ln_beta = given.total(pt.gammaln(concentration), "age_class", "schedule") - pt.gammaln(
        given.total(concentration, "age_class", "schedule")
    )
    add_density("maturity_constant", -given["schedule_cohorts"] * ln_beta)

    stock = given["cohort_stock"]
    mean = pt.log(given["first_recruits_prior_median"])[stock]
    variance = (given["first_recruits_prior_log_sd"] ** 2)[stock]
    add_density("first_recruits", given["cohort_first"] * normal(ln_recruits, mean, variance))
    return ln_recruits[given["brood_cohort"]]


def _concentration(given: Given) -> Tensor:
    logits = given["age_class_guess"] + 0.2 * coordinate("mean_maturity", "age_class")
    ln_mean = _log_shares(given, logits, "age_class", "schedule", 0.05)
    add_density("mean_maturity", ln_mean)  # a flat Dirichlet, times its Jacobian
    mean, spread = pt.exp(ln_mean), parameter(given, "maturity_spread", "schedule")
    keep("mean_maturity", mean[given["stock_age_class"]], "stock_age")
    keep("maturity_spread", spread[given["stock_schedule"]], "stock")
    return mean / (spread**2)[given["age_class_schedule"]]


def _log_shares(given: Given, logits: Tensor, of: str, by: str, slack: Tensor) -> Tensor:
    """Softmax within groups. The spare total gets a density, and no age has to be the reference."""
    ln_total = pt.log(given.total(pt.exp(logits), of, by))
    add_density(f"{by}_total", normal(ln_total, 0.0, slack**2))
    return logits - ln_total[given[f"{of}_{by}"]]
