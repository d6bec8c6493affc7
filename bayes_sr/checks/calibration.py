"""Simulation-based calibration of the default model (Talts and others, 2018).

Draw true values from the priors, draw a table from them, and fit it. If model and sampler are
right, the truth's rank among the posterior draws is uniform, and a 90% interval holds it 90% of
the time. That stays so if tables are set aside by a rule that looks at the table alone.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import stats

from bayes_sr.inference.batch import Batch, Failure, Job
from bayes_sr.model.parts import parts_of
from bayes_sr.model.parts.ages import FIRST
from bayes_sr.model.simulation import Design, Simulation, complete, draw_stock
from bayes_sr.model.spec import Spec, load_spec
from bayes_sr.results import Fit
from bayes_sr.tables import read_table

Kind = Literal["run", "brood"]

QUANTITIES = ("ln_alpha", "beta", "s_msy", "sigma", "phi")
LEVELS = (50, 90)
BINS = 10
AGES = (3, 4, 5)
# The medians of the priors that would otherwise scale with the data.
FIXED = {"s_max": 50_000, "first_recruits": 60_000, "typical_spawners": 25_000}
FEWEST_FISH, MOST_FISH = 1, 1e9
DIED_OUT = "a count was under one fish"
EXPLODED = "a count was over a billion fish"
AGE_UNSEEN = "no fish of the youngest or oldest age was sampled"


@dataclass(frozen=True, eq=False)
class Calibration:
    """`fits` has a row for each simulation. `set_aside` counts other tables, by the reason."""

    kind: Kind
    years: int
    spec: Spec
    fits: pd.DataFrame
    set_aside: Counter[str]

    def ranks(self, quantity: str, converged_only: bool = False) -> np.ndarray:
        rows = self.fits[self.fits["converged"]] if converged_only else self.fits
        return rows[f"rank_{quantity}"].dropna().to_numpy()

    @property
    def failed(self) -> int:
        return int((self.fits["failure"] != "").sum())

    @property
    def unconverged(self) -> int:
        return int((~self.fits["converged"]).sum()) - self.failed

    def coverage(self) -> pd.DataFrame:
        """How often central intervals held the truth, in all fits and in those that converged."""
        rows = [
            {"kind": self.kind, "fits": which, "quantity": quantity}
            | judge(self.ranks(quantity, which == "converged"))
            for which in ("all", "converged")
            for quantity in QUANTITIES
        ]
        return pd.DataFrame(rows)


def judge(ranks: np.ndarray) -> dict[str, float]:
    """Coverage, and the p-value of a chi-squared test that ranks from 0 to 1 are uniform."""
    n = len(ranks)
    held = {
        f"coverage_{level}": np.mean(abs(ranks - 0.5) <= level / 200) if n else np.nan
        for level in LEVELS
    }
    counts = np.histogram(ranks, BINS, (0, 1))[0]
    # The test needs about five ranks in each bin.
    return {
        "n": n,
        **held,
        "p_uniform": stats.chisquare(counts).pvalue if n >= 5 * BINS else np.nan,
    }


def chance_range(n: int, share: float, level: float = 0.95) -> tuple[float, float]:
    """The counts out of `n` between which chance alone keeps an event of this `share`."""
    low, high = stats.binom.interval(level, n, share)
    return float(low), float(high)


def fixed_model(**sampler: int) -> Spec:
    fixed = {name: {"family": "lognormal", "median": at, "log_sd": 1} for name, at in FIXED.items()}
    return load_spec("ricker-ar1").changed(priors=fixed, sampler=sampler)


def calibrate(
    spec: Spec, kind: Kind, simulations: int, years: int, seed: int, batch: Batch
) -> Calibration:
    set_aside: Counter[str] = Counter()
    jobs, truths = [], []
    for number in range(simulations):
        rng = np.random.default_rng([seed, number, kind == "run"])
        drawn = possible_draw(spec, kind, years, rng, set_aside)
        truth = {q: drawn.value(q, "corrected" if q == "s_msy" else "") for q in QUANTITIES}
        reduce = partial(_ranks, truth, rng.random(len(truth)).tolist())
        own_seed = int(rng.integers(2**32))
        jobs.append(Job(f"{kind} {number + 1}", read_table(drawn.table), spec, own_seed, reduce))
        truths.append({"kind": kind, "simulation": len(jobs)} | truth)
    rows = [truth | outcome(found) for truth, found in zip(truths, batch.run(jobs), strict=True)]
    ranks = [f"rank_{quantity}" for quantity in QUANTITIES]
    columns = [*truths[0], *ranks, *DIAGNOSTICS]
    return Calibration(kind, years, spec, pd.DataFrame(rows, columns=columns), set_aside)


DIAGNOSTICS = ("converged", "max_r_hat", "min_ess_bulk", "divergences", "failure")


def diagnostics(fit: Fit) -> dict[str, Any]:
    return asdict(fit.convergence(fit.stocks[0])) | {"converged": fit.converged, "failure": ""}


def outcome(found: dict[str, Any] | Failure) -> dict[str, Any]:
    return {"converged": False, "failure": found.reason} if isinstance(found, Failure) else found


def possible_draw(
    spec: Spec, kind: Kind, years: int, rng: np.random.Generator, set_aside: Counter[str]
) -> Simulation:
    """The next draw from the priors whose table could be a real one. Counts those before it."""
    while True:
        with np.errstate(all="ignore"):
            drawn = draw_stock(spec, *from_priors(spec, kind, years, rng), rng)
        if not (reason := _impossible(drawn.table)):
            return drawn
        set_aside[reason] += 1


def from_priors(
    spec: Spec, kind: Kind, years: int, rng: np.random.Generator
) -> tuple[Design, dict[str, float]]:
    """Those in fish must be given: there is no table to scale them to."""
    in_force: dict[Any, Any] = {
        parameter: given or parameter.prior
        for part in parts_of(spec, kind)
        for parameter, given in part.priors(dict(spec.priors))
    }
    first = in_force.pop(FIRST, None)
    values = {p.name: float(p.quantiles(prior, rng.random())) for p, prior in in_force.items()}
    values["sigma"] = values.pop("sigma_marginal") * np.sqrt(1 - values["phi"] ** 2)
    if first:  # this prior is on each early brood, and not on their median
        values |= {"first_recruits": first.median, "first_recruits_sd": first.log_sd}
    design = Design(kind, years, dict(zip(AGES, rng.dirichlet(np.ones(len(AGES))), strict=True)))
    return design, complete(spec, design, {}) | values


def _impossible(table: pd.DataFrame) -> str:
    counts = table.filter(["spawners", "harvest", "recruits"]).to_numpy()
    if not (counts >= FEWEST_FISH).all():
        return DIED_OUT
    if (counts > MOST_FISH).any():
        return EXPLODED
    # The model takes its range of ages from the samples.
    ends = table.filter([f"age_{AGES[0]}", f"age_{AGES[-1]}"])
    return "" if (ends > 0).any().all() else AGE_UNSEEN


def rank(draws: np.ndarray, truth: float, chance: float) -> float:
    """The truth's place among the draws, from 0 to 1. `chance` places it among its equals."""
    return float(((draws < truth).sum() + chance * ((draws == truth).sum() + 1)) / (len(draws) + 1))


def _ranks(truth: Mapping[str, float], chances: Sequence[float], fit: Fit) -> dict[str, Any]:
    draws = fit.draws()
    found = {
        "ln_alpha": draws.curve.ln_alpha,
        "beta": draws.curve.beta,
        "s_msy": draws.mean_curve.reference_points()["s_msy"],  # zero wherever there is no surplus
        "sigma": draws.productivity.sigma,
        "phi": draws.productivity.phi,
    }
    return diagnostics(fit) | {
        f"rank_{name}": rank(found[name], value, chance)
        for (name, value), chance in zip(truth.items(), chances, strict=True)
    }
