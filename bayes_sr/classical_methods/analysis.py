"""Every classical method on every stock of a table."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_sr.classical_methods import patterns
from bayes_sr.classical_methods.ludwig_walters import (
    LAMBDAS,
    bayes_equivalent,
    ludwig_walters,
    ludwig_walters_power,
)
from bayes_sr.classical_methods.moving_means import moving_mean_points, moving_means
from bayes_sr.classical_methods.other_curves import (
    CurveFit,
    fit_beverton_holt,
    fit_depensatory,
    fit_power,
    scatter,
)
from bayes_sr.classical_methods.ricker import (
    FEWEST_PAIRS,
    POINTS,
    Ricker,
    fit_ricker,
    walters_ludwig,
)
from bayes_sr.curves import Curve
from bayes_sr.support.errors import InputError
from bayes_sr.tables import Stock, Table
from bayes_sr.tables.broods import brood_table, pairs

LAGS = (1, 2, 3, 4, 5)  # in broods
SHORT_SERIES = 15
LOW_CONTRAST = 4
COLUMNS = ["species", "stock", "method", "quantity", "estimate", "lower", "upper"]


@dataclass(frozen=True, eq=False)
class StockAnalysis:
    stock: Stock
    broods: pd.DataFrame  # the complete ones
    ricker: Ricker
    means: pd.DataFrame
    residuals: pd.Series  # by brood year
    cv_assumed: bool
    methods: dict[str, CurveFit]

    def value(self, method: str, quantity: str) -> float:
        return float(self.methods[method].values.get(quantity, np.nan))

    def beyond_data(self, spawners: float) -> bool:
        seen = self.broods["spawners"]
        return spawners > seen.max() or 0 < spawners < seen.min()

    @cached_property
    def cautions(self) -> dict[str, str]:
        """Reasons to doubt the least-squares optimum: a short name, and a sentence."""
        line, found = self.ricker, {}
        if line.problem:
            found["no optimum"] = f"Least squares gives no optimum: {line.problem}."
        elif line.limits("beta")[0] <= 0:
            found["no upper limit"] = (
                "Recruits per spawner do not clearly fall as spawners rise, "
                "so the optimum has no upper limit."
            )
        if not line.problem and line.limits("ln_alpha")[0] <= 0:
            found["surplus unsure"] = "The stock may have no surplus: ln α may be zero or less."
        if self.beyond_data(line.s_msy):
            found["beyond data"] = "The optimum lies outside the escapements that were fitted."
        if FEWEST_PAIRS <= line.n < SHORT_SERIES:
            found["short series"] = f"There are only {line.n} complete broods."
        if line.n >= FEWEST_PAIRS and self.value("data", "contrast") < LOW_CONTRAST:
            found["low contrast"] = (
                f"The largest escapement is under {LOW_CONTRAST} times the smallest."
            )
        if self.methods["residuals"].limits["autocorrelation_1"][0] > 0:
            found["autocorrelated"] = (
                "Good and bad broods come in spells, so the confidence limits are too narrow."
            )
        if zeros := self.value("data", "n_zero"):
            found["zeros left out"] = (
                f"Broods with zero spawners or recruits have no ln(R/S), and are left out: "
                f"{zeros:.0f} in all."
            )
        return found


@dataclass(frozen=True, eq=False)
class Classical:
    """The results of `bayes_sr.classical`.

    Public: the DataFrames `estimates`, `correlations` and `rank_tests`.
    """

    table: Table = field(repr=False)
    stocks: tuple[StockAnalysis, ...] = field(repr=False)

    def __repr__(self) -> str:
        return f"<Classical analysis of {self.table.source}: see .estimates>"

    @cached_property
    def estimates(self) -> pd.DataFrame:
        rows = [
            (
                *(each.stock.species, each.stock.name, method, quantity, float(value)),
                *fitted.limits.get(quantity, (np.nan, np.nan)),
            )
            for each in self.stocks
            for method, fitted in each.methods.items()
            for quantity, value in fitted.values.items()
        ]
        return pd.DataFrame(rows, columns=COLUMNS)

    @cached_property
    def correlations(self) -> pd.DataFrame:
        return patterns.correlations(
            {(each.stock.species, each.stock.name): each.residuals for each in self.stocks}
        )

    @cached_property
    def ln_alpha_by_species(self) -> dict[str, list[float]]:
        groups: dict[str, list[float]] = {}
        for each in self.stocks:
            if each.stock.species and np.isfinite(each.ricker.ln_alpha):
                groups.setdefault(each.stock.species, []).append(each.ricker.ln_alpha)
        return groups

    @cached_property
    def rank_tests(self) -> pd.DataFrame:
        return patterns.rank_tests(self.ln_alpha_by_species)


def analyse(table: Table, default_cv: float) -> Classical:
    if not 0 <= default_cv <= 3:
        raise InputError(f"The default CV is {default_cv}. Give one from 0 to 3, such as 0.15.")
    if not table.kind.fits_curve:
        raise InputError(
            f"{table.source}: these methods need recruits, and it has only spawners.\n"
            "Add a recruits column, or harvest and ages."
        )
    most = max(len(pairs(stock)) for stock in table.stocks)
    if most < FEWEST_PAIRS:
        raise InputError(
            f"{table.source}: least squares needs {FEWEST_PAIRS} broods with spawners and all "
            f"their recruits, and it has {most}.\n"
            "Add years, or fill gaps in harvest and ages. `bayes-sr assess` can work round gaps."
        )
    return Classical(table, tuple(_analyse_stock(stock, default_cv) for stock in table.stocks))


def _analyse_stock(stock: Stock, default_cv: float) -> StockAnalysis:
    broods = pairs(stock)
    years, s, r = (broods[name].to_numpy() for name in ("brood_year", "spawners", "recruits"))
    line, means = fit_ricker(s, r), moving_means(s, r)
    residuals = pd.Series(np.log(r) - line.ln_recruits(s), index=years)
    given = stock.column("spawners_cv")[np.isin(stock.years, years)]
    cv = default_cv
    if len(given):
        cv = float(np.sqrt(np.expm1(np.log1p(np.nan_to_num(given, nan=cv) ** 2).mean())))

    ols = _described(line)
    aicc = scatter(float((residuals**2).sum()), line.n, 2)["aicc"] if line.sigma > 0 else np.nan
    methods = {
        "data": CurveFit(_facts(stock, broods) | {"spawners_cv": cv}),
        "ricker-ols": replace(ols, values=ols.values | {"r_squared": line.r_squared, "aicc": aicc}),
        "ricker-kadowaki": CurveFit({"s_msy": line.s_msy}, {"s_msy": line.kadowaki_limits()}),
        "moving-means": _described_means(means),
        "beverton-holt": fit_beverton_holt(s, r),
        "power": fit_power(s, r),
        "depensatory": fit_depensatory(s, r),
        "walters-ludwig": _described(walters_ludwig(s, r, cv)),
    }
    for ratio in LAMBDAS:
        given_ratio = (years, s, r, ratio, stock.generation)
        corrected = ludwig_walters(*given_ratio)
        methods[f"ludwig-walters-{ratio:g}"] = _described(corrected)
        methods[f"ludwig-walters-power-{ratio:g}"] = ludwig_walters_power(*given_ratio)
        methods[f"bayes-equivalent-{ratio:g}"] = CurveFit(bayes_equivalent(corrected))
    found = {
        f"autocorrelation_{lag}": patterns.autocorrelation(residuals, lag * stock.step)
        for lag in LAGS
    }
    methods["residuals"] = CurveFit(
        {name: r[0] for name, r in found.items()}, {name: r[1:] for name, r in found.items()}
    )
    assumed = bool(np.isnan(given).any())
    return StockAnalysis(stock, broods, line, means, residuals, assumed, methods)


def _facts(stock: Stock, broods: pd.DataFrame) -> dict[str, float]:
    known = brood_table(stock).dropna(subset=["spawners", "recruits"])
    fewest, most = broods["spawners"].min(), broods["spawners"].max()
    return {
        "n": len(broods),
        "n_ages_filled": broods["ages_filled"].sum(),
        "n_zero": len(known) - len(broods),
        "fewest_spawners": fewest,
        "most_spawners": most,
        "contrast": most / fewest,
    }


def _described(line: Ricker) -> CurveFit:
    values = {"ln_alpha": line.ln_alpha, "beta": line.beta, "sigma": line.sigma} | line.points
    limits = {name: line.limits(name) for name in ("ln_alpha", "beta", *POINTS)}
    curve = Curve.of("ricker", line.ln_alpha, line.beta) if line.beta > 0 else None
    return CurveFit(values, limits, curve, line.problem)


def _described_means(means: pd.DataFrame) -> CurveFit:
    values, problem = moving_mean_points(means), ""
    if means.empty:
        problem = "it takes 5 complete broods"
    elif values["msy"] == 0:
        problem = "no mean has a surplus"
    elif values["s_msy"] in (means["spawners"].min(), means["spawners"].max()):
        problem = "the best mean is at an end of the data, so the optimum may lie further out"
    return CurveFit(values, problem=problem)
