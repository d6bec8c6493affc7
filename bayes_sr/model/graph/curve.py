"""The recruitment curve of each stock."""

from collections.abc import Callable

import pytensor.tensor as pt

from bayes_sr.curves import FAMILIES
from bayes_sr.model.graph.parameters import form, parameter, pooled
from bayes_sr.model.graph.tools import Given, Tensor, guided, keep

Curve = Callable[[Tensor], Tensor]


def recruitment_curve(given: Given, shift: Tensor) -> Curve:
    """A function from each brood's ln spawners to its ln recruits on the curve, plus `shift`."""
    family = given.structure.curve
    shape = given["stock_zeros"]
    if family == "power":
        beta = given["beta_reference"]
        shape = keep("exponent", parameter(given, "exponent", "stock"), "stock")
    elif form(given, "beta"):
        beta = parameter(given, "beta", "stock")
    else:
        beta = 1 / parameter(given, "s_max", "stock")
    if family == "depensatory":
        shape = beta * keep("s_half", parameter(given, "s_half", "stock"), "stock")
    keep("beta", beta, "stock")
    keep("s_max", 1 / beta, "stock")
    at_mean = FAMILIES[family].effect(beta * given["mean_spawners"], shape, pt)
    if given.has("group"):
        at_mean += given.total(shift, "brood", "stock") / given["stock_length"]
    ln_alpha = keep("ln_alpha", _productivity(given, given["ln_alpha_guess"] - at_mean), "stock")
    stock = given["brood_stock"]

    def curve(ln_spawners: Tensor) -> Tensor:
        crowding = FAMILIES[family].effect(beta[stock] * pt.exp(ln_spawners), shape[stock], pt)
        return ln_alpha[stock] + ln_spawners + crowding + shift

    return curve


def _productivity(given: Given, guess: Tensor) -> Tensor:
    """ln α, sampled about the value that puts the curve through the middle of the data."""
    precision = given["ln_alpha_precision"]
    if given.structure.pooled:
        return pooled(given, "ln_alpha", guess, precision)
    mean, variance = 0.0, 100.0
    if (form(given, "ln_alpha") or "flat")[0] == "normal":
        mean, variance = given["ln_alpha_prior_mean"], given["ln_alpha_prior_sd"] ** 2
    free = guided("ln_alpha", "stock", mean, variance, guess, precision)
    return parameter(given, "ln_alpha", "stock", free=free)
