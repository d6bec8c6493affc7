"""StockDraws made from known numbers, so that tests of decisions need no sampling."""

import numpy as np
import pandas as pd

from bayes_sr.curves import Curve
from bayes_sr.results.draws import HORIZON, Productivity, Runs, StockDraws
from bayes_sr.tables import Stock

FIRST_YEAR = 1990


def stock_draws(
    ln_alpha=1.5,
    beta=1e-4,
    sigma=0.0,
    phi=0.0,
    *,
    n=None,
    family="ricker",
    shape=0.0,
    spawners=None,
    maturity=None,
    maturity_spread=0.1,
    error=0.0,
    name="Test",
    species="sockeye",
    group="",
    step=1,
    seed=0,
    **process,
):
    """Each parameter is a number or one value a draw; `n` repeats plain numbers (default 1).

    `spawners` are the true and counted spawners by year (default: 30 years from 1,000 to 20,000).
    `maturity`, as {age: share}, makes a run table's draws; without it they are a brood table's.
    `error` is the counts' log-scale SD. `process` sets any other field of Productivity.
    Past recruits lie on each draw's curve, moved by `residual`, `drift` and so on (default zero).
    """
    ln_alpha, beta, sigma, phi, shape, _ = np.broadcast_arrays(
        *(np.asarray(x, dtype=float) for x in (ln_alpha, beta, sigma, phi, shape, np.zeros(n or 1)))
    )
    n = len(ln_alpha)
    if spawners is None:
        spawners = np.random.default_rng(seed).permutation(np.linspace(1_000, 20_000, 30))
    spawners = np.asarray(spawners, dtype=float)
    years = FIRST_YEAR + step * np.arange(len(spawners))
    broods = len(years) - (min(maturity) // step if maturity else 0)
    productivity = _productivity(n, broods, sigma=sigma, phi=phi, **process)
    curve = Curve.of(family, ln_alpha, beta, shape)
    recruits = curve.recruits(spawners[None, :broods]) * np.exp(productivity.past)
    columns, runs = {"spawners": spawners}, None
    if maturity:
        runs = _runs(spawners, recruits, maturity, maturity_spread, step)
        shares = runs.run_at_age[0] / runs.run[0][:, None]
        columns["harvest"] = runs.harvest[0]
        columns |= {f"age_{age}": shares[:, i] for i, age in enumerate(runs.ages)}
    else:
        columns["recruits"] = np.median(recruits, axis=0)
    kind = "run" if maturity else "brood"
    return StockDraws(
        stock=Stock(species, name, "", kind, pd.DataFrame(columns, index=years), step),
        group=group,
        curve=curve,
        productivity=productivity,
        spawners=np.tile(spawners, (n, 1)),
        recruits=recruits,
        spawners_error=np.full((n, len(years)), float(error)),
        runs=runs,
        hatchery_share=np.zeros((n, len(years))),
        eggs=np.ones((n, len(years))),
        delayed=np.zeros((n, 3)),
    )


def uncertain_draws(n=2000, seed=0, **changes):
    """Independent draws like a well-measured stock's: ln α near 1.5, and 1/β near 10,000."""
    rng = np.random.default_rng(seed)
    values = {
        "ln_alpha": rng.normal(1.5, 0.2, n),
        "beta": 1e-4 * rng.lognormal(0, 0.2, n),
        "sigma": 0.5 * rng.lognormal(0, 0.1, n),
        "phi": rng.uniform(0.1, 0.5, n),
    }
    return stock_draws(**values | changes)


def _productivity(n, broods, **given):
    neutral = {"nu": np.inf, "regime_stay": 1.0, "smolt_residual": np.nan}
    widths = {"residual": (broods,), "drift": (broods,)}
    beyond = ("covariates", "year_effect", "parents", "smolt_residual")
    widths |= dict.fromkeys(beyond, (broods + HORIZON,))
    values = {
        name: np.full((n, *widths.get(name, ())), given.pop(name, neutral.get(name, 0.0)), float)
        for name in Productivity.__dataclass_fields__
    }
    assert not given, f"Productivity has no {list(given)}"
    if values["year_effect_sd"].any() and not values["year_effect"].any():
        values["year_effect"][:, broods:] = np.nan
    return Productivity(**values)


def _runs(spawners, recruits, maturity, spread, step):
    """Broods mature by the mean shares. Those before the table are as large as the first."""
    (n, broods), years = recruits.shape, len(spawners)
    ages, shares = np.array(list(maturity)), np.array(list(maturity.values()))
    parents = np.arange(years + len(ages) - 1)[:, None] - ages // step
    at_age = np.where(parents < broods, recruits[:, parents.clip(0, broods - 1)] * shares, np.nan)
    return Runs(
        ages=tuple(maturity),
        harvest=np.maximum(at_age[:, :years].sum(axis=2) - spawners, 0),
        run_at_age=at_age[:, :years],
        mean_maturity=np.tile(shares, (n, 1)),
        maturity_spread=np.full(n, spread),
        at_sea=at_age[:, years:],
    )
