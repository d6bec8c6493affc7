"""Priors by stock, regions and pooled capacity, against SciPy from docs/many-stocks.md."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.model.test_density import (
    Case,
    ar1,
    brood_quantities,
    brood_states,
    broods,
    ricker_residual,
)


def table(**by_stock):
    frames = [
        broods(stock=name, **{key: values[n] for key, values in by_stock.items()}).assign(
            spawners=lambda f, n=n: f.spawners * (1 + n / 3)
        )
        for n, name in enumerate("abcdef"[: len(next(iter(by_stock.values())))])
    ]
    return frames, pd.concat(frames, ignore_index=True)


def of_broods(s, frames):
    total = 0
    for j, frame in enumerate(frames):
        one = {k: s[k][9 * j : 9 * j + 9] for k in ("spawners", "recruits")}
        one |= {k: s[k][j] for k in ("ln_alpha", "beta", "typical_spawners", "spawners_sd")}
        total += brood_states(one, frame.set_index("brood_year").reindex(range(2000, 2009)))
        total += ar1(ricker_residual(one), s["sigma_marginal"][j], s["phi"][j])
    return total


@pytest.mark.validate
def test_stocks_fitted_together_under_priors_of_different_families():
    frames, frame = table(lake_s_max=[np.nan, np.nan, 4000, np.nan])
    own = {
        "a": {
            "beta": {"family": "gamma", "mean": 3e-4, "sd": 1e-4},
            "ln_alpha": {"family": "lognormal", "median": 1.2, "log_sd": 0.4},
            "phi": {"family": "beta", "a": 5, "b": 3},
        },
        "b": {
            "s_max": {"family": "normal", "mean": 3000, "sd": 900, "lower": 500, "upper": 9000},
            "sigma_marginal": {"family": "flat", "upper": 2},
        },
    }
    stocks = {name: {"priors": priors} for name, priors in own.items()}
    case = Case(frame, {"pooling": {"stocks": "together"}, "stocks": stocks})

    def density(s):
        assert s["s_max"][2] < 6000 and 500 < s["s_max"][1] < 9000 and s["sigma_marginal"][1] < 2
        return (
            stats.gamma.logpdf(s["beta"][0], 9, scale=1e-8 / 3e-4)
            + stats.norm.logpdf(s["s_max"][1], 3000, 900)
            + stats.lognorm.logpdf(s["s_max"][3], 1, scale=frames[3].spawners.max())
            + stats.lognorm.logpdf(s["ln_alpha"][0], 0.4, scale=1.2)
            + stats.norm.logpdf(s["ln_alpha"][1:], 1.5, 1).sum()
            + stats.halfnorm.logpdf(s["sigma_marginal"][[0, 2, 3]]).sum()
            + stats.beta.logpdf((s["phi"] + 1) / 2, [5, 2, 2, 2], [3, 2, 2, 2]).sum()
            + of_broods(s, frames)
        )

    def quantities(s):
        curve = [s["beta"][0], s["s_max"][1:], s["ln_alpha"], s["sigma_marginal"], s["phi"]]
        return curve + brood_quantities(s)

    case.check(quantities, density)


@pytest.mark.validate
def test_regions_and_pooled_capacity_with_a_stock_that_stands_outside_both():
    areas = np.array([50, 120, 300, 900, 700, np.nan])
    frames, frame = table(
        species=["coho"] * 5 + ["steelhead"], region=list("NNSSSN"), watershed_km2=areas
    )
    own = {
        "s_max": {"family": "flat", "upper": 9000},
        "ln_alpha": {"family": "normal", "mean": 1, "sd": 0.3},
    }
    pooling = {"stocks": "partial", "regions": True, "capacity": "habitat"}
    case = Case(frame, {"pooling": pooling, "stocks": {"e": {"priors": own}}})
    assert case.layout.coords["region"] == ["N coho", "S coho", "N steelhead"]
    links = {"ln_alpha": lambda x: x, "sigma_marginal": np.log, "phi": lambda x: 2 * np.arctanh(x)}
    region, pooled = np.array([0, 0, 1, 1, 1, 2]), np.array([0, 1, 2, 3, 5])
    centre = np.mean([np.log(series.size) for series in case.layout.series[:4]])
    x = np.log(areas[:4]) - np.log(areas[:4]).mean()

    def level(s):
        return np.log(s["habitat_s_max"][:4]).mean()

    def spares(s):
        return np.r_[s["ln_alpha_stock_z"][4], s["ln_alpha_own_z"][pooled]]

    def density(s):
        line = level(s) + s["habitat_slope"][0] * x
        total = (
            stats.norm.logpdf(s["ln_alpha_typical"], 1.5, 1)
            + stats.halfnorm.logpdf(s["sigma_marginal_typical"])
            + stats.beta.logpdf((s["phi_typical"] + 1) / 2, 2, 2)
            + stats.norm.logpdf(s["ln_alpha"][4], 1, 0.3)
            + stats.norm.logpdf(level(s), centre, 1)
            + stats.norm.logpdf(s["habitat_slope"][0], 0.8, 0.3)
            + stats.lognorm.logpdf(s["habitat_sd"][0], 0.35, scale=0.55)
            + stats.lognorm.logpdf(s["s_max"][:4], s["habitat_sd"][0], scale=np.exp(line)).sum()
            + stats.lognorm.logpdf(s["s_max"][5], 1, scale=frames[5].spawners.max())
            + stats.norm.logpdf(spares(s)).sum()
            + of_broods(s, frames)
        )
        for name, link in links.items():
            sd = [s[f"{name}_among_{each}"] for each in ("stocks", "regions", "species")]
            species, regions = link(s[f"{name}_species"]), link(s[f"{name}_region"])
            total += stats.halfnorm.logpdf(sd, scale=0.5).sum()
            total += stats.norm.logpdf(species, link(s[f"{name}_typical"]), sd[2]).sum()
            total += stats.norm.logpdf(regions, species[[0, 0, 1]], sd[1]).sum()
            stocks = stats.norm.logpdf(link(s[name]), regions[region], sd[0])
            total += stocks[pooled if name == "ln_alpha" else ...].sum()
        return total

    def quantities(s):
        parts = [s["s_max"], level(s), s["habitat_slope"][0], s["habitat_sd"][0], spares(s)]
        for name, link in links.items():
            parts += [link(s[name + each]) for each in ("", "_region", "_species")]
            parts += [s[f"{name}_among_{each}"] for each in ("stocks", "regions", "species")]
            parts += [s[f"{name}_typical"]]
        return parts + brood_quantities(s)

    case.check(quantities, density)
