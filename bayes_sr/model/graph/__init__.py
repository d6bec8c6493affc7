"""The PyMC model: the only definition of the posterior. docs/models.md gives its equations."""

import pymc as pm
import pytensor.tensor as pt

from bayes_sr.model.arrays import Layout
from bayes_sr.model.graph.curve import Curve, recruitment_curve
from bayes_sr.model.graph.observation import Counts
from bayes_sr.model.graph.parameters import parameter
from bayes_sr.model.graph.process import Noise, add_residuals, process_noise, productivity_shift
from bayes_sr.model.graph.runs import divide_mixed_run, divide_run, mature
from bayes_sr.model.graph.tools import (
    Given,
    Tensor,
    add_density,
    guided,
    guided_normal,
    keep,
    normal,
)


def build(layout: Layout) -> pm.Model:
    with pm.Model(coords=layout.coords) as model:
        given = Given(layout)
        noise = process_noise(given)
        curve = recruitment_curve(given, productivity_shift(given, noise))
        counts = Counts(given, noise.sigma_marginal)
        (_run_table if given.structure.kind == "run" else _brood_table)(given, curve, noise, counts)
    return model


def _run_table(given: Given, curve: Curve, noise: Noise, counts: Counts) -> None:
    divide = divide_mixed_run if given.structure.mixed_fishery else divide_run
    ln_spawners, ln_run = divide(given, counts)
    ln_recruits = mature(given, ln_run)
    expected = curve(ln_spawners[given["brood_record"]])
    residual = ln_recruits - expected
    if given.has("unlinked"):
        residual = _unlink(given, noise, ln_recruits, residual)
    add_residuals(given, noise, residual)
    counts.observe_spawners(ln_spawners)
    keep("recruits", pt.exp(ln_recruits), "brood")


def _unlink(given: Given, noise: Noise, ln_recruits: Tensor, residual: Tensor) -> Tensor:
    """Held-out broods get a vague prior in place of the curve, and a residual that is unseen."""
    brood = given["unlinked_brood"]
    add_density("unlinked", normal(ln_recruits[brood], given["unlinked_guess"], 1.0))
    unseen = guided("unlinked", "unlinked", 0.0, noise.spread[brood], 0.0, 0.0)
    return pt.inc_subtensor((residual * given["brood_linked"])[brood], unseen)


def _brood_table(given: Given, curve: Curve, noise: Noise, counts: Counts) -> None:
    ln_spawners = _brood_spawners(given, counts)
    expected = curve(ln_spawners)
    recruits = counts.series("recruits")
    seen = recruits.log - expected
    residual = guided("residual", "brood", 0.0, noise.spread, seen, recruits.precision, noise.carry)
    add_residuals(given, noise, residual)
    counts.observe_spawners(ln_spawners)
    recruits.observe(expected + residual)
    keep("recruits", pt.exp(expected + residual), "brood")


def _brood_spawners(given: Given, counts: Counts) -> Tensor:
    """With no ages to link generations, ln spawners are drawn from one normal for each stock."""
    median, sd = (
        keep(name, parameter(given, name, "stock"), "stock")
        for name in ("typical_spawners", "spawners_sd")
    )
    stock = given["record_stock"]
    mean, variance = pt.log(median)[stock], (sd**2)[stock]
    return guided_normal("spawners", "record", mean, variance, *counts.best_spawners())
