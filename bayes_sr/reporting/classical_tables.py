"""The tables of the classical analysis."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.classical_methods.analysis import LAGS, Classical, StockAnalysis
from bayes_sr.classical_methods.ludwig_walters import LAMBDAS
from bayes_sr.reporting.blocks import Table
from bayes_sr.reporting.cells import COUNT, DECIMALS, EXACT, FISH, P_VALUE, PERCENT, YEAR, fixed
from bayes_sr.support.rounding import fish

METHODS = {
    "ricker-ols": "Ricker",
    "beverton-holt": "Beverton-Holt",
    "power": "Power",
    "depensatory": "Depensatory",
    "moving-means": "Moving means of five",
    "walters-ludwig": "Ricker, Walters–Ludwig correction",
}
_OPTIMUM, _RATES = ("Optimum", "95% limits"), ("Rate", "Highest tolerable rate")
_HEADERS = {"ln_alpha": "ln α", "s_msy": "Optimum", "msy": "Yield", "aicc": "AICc"}
_HEADERS |= dict(zip(("u_msy", "u_max"), _RATES, strict=True))
FORMATS = {
    **dict.fromkeys(_RATES, PERCENT),
    **dict.fromkeys(("Optimum", "Yield", "Bayes equivalent"), FISH),
    **dict.fromkeys(("z", "r"), DECIMALS),
    "AICc": fixed(1),
    "λ": EXACT,
    "p": P_VALUE,
}


def span(limits: tuple[float, float] | None) -> str:
    if limits is None or np.isnan(limits).any():
        return "–"
    return f"{fish(limits[0])}\xa0to\xa0{fish(limits[1])}"


def _found(each: StockAnalysis, method: str) -> dict[str, Any]:
    """The columns from which the tables of methods choose."""
    outside = "outside the data" if each.beyond_data(each.value(method, "s_msy")) else ""
    return {header: each.value(method, key) for key, header in _HEADERS.items()} | {
        "95% limits": span(each.methods[method].limits.get("s_msy")),
        "Note": "; ".join(filter(None, [each.methods[method].problem, outside])),
    }


def overview(result: Classical) -> Table:
    rows = [
        {
            "Stock": each.stock.label,
            "Broods": each.ricker.n,
            "Cautions": "; ".join(each.cautions).replace("_", " "),
        }
        | _found(each, "ricker-ols")
        for each in result.stocks
    ]
    frame = pd.DataFrame(rows)[["Stock", "Broods", "ln α", *_OPTIMUM, "Yield", "Rate", "Cautions"]]
    return Table.of("Each stock's least-squares Ricker fit.", frame, FORMATS, sortable=True)


def methods(each: StockAnalysis, brief: bool = False) -> Table:
    rows = [{"Method": name} | _found(each, method) for method, name in METHODS.items()]
    more = ["Rate"] if brief else [*_RATES, "AICc"]
    frame = pd.DataFrame(rows)[["Method", *_OPTIMUM, "Yield", *more, "Note"]]
    return Table.of("The optimum by each method.", frame, FORMATS)


def over_lambda(each: StockAnalysis) -> Table:
    rows = []
    for ratio in LAMBDAS:
        best = each.value(f"bayes-equivalent-{ratio:g}", "optimum")
        own = {
            "Bayes equivalent": "L" if np.isnan(best) else best,
            "Power exponent": each.value(f"ludwig-walters-power-{ratio:g}", "exponent"),
        }
        rows.append({"λ": ratio} | own | _found(each, f"ludwig-walters-{ratio:g}"))
    return Table.of(
        f"The Ludwig–Walters likelihood, with broods taken to return after {each.stock.generation} "
        "years.",
        pd.DataFrame(rows)[["λ", "ln α", *_OPTIMUM, *_RATES, *own, "Note"]],
        FORMATS,
        note='λ is the variance of counting error over that of the environment. "L" means that '
        "expected yield has no peak.",
    )


def coefficients(each: StockAnalysis) -> Table:
    headers = {"ln_alpha": "ln α", "beta": "β", "exponent": "Exponent", "d": "d", "sigma": "σ"}
    frame = pd.DataFrame(
        {"Curve": name} | {header: each.value(method, key) for key, header in headers.items()}
        for method, name in METHODS.items()
        if method != "moving-means"
    )
    return Table.of("Each curve's parameters.", frame)


def autocorrelations(each: StockAnalysis) -> Table:
    limits = each.methods["residuals"].limits
    frame = pd.DataFrame(
        {
            "Years apart": lag * each.stock.step,
            "r": each.value("residuals", f"autocorrelation_{lag}"),
            "95% limits": "{:z.2f} to {:z.2f}".format(*limits[f"autocorrelation_{lag}"]),
        }
        for lag in LAGS
    )
    return Table.of("Autocorrelation of the residuals.", frame.dropna(), FORMATS)


def broods(each: StockAnalysis) -> Table:
    names = {"brood_year": "Brood year", "spawners": "Spawners", "recruits": "Recruits"}
    frame = each.broods[list(names)].rename(columns=names)
    if (filled := each.broods["ages_filled"]).any():
        frame["Ages"] = np.where(filled, "filled by the average", "")
    formats = {"Brood year": YEAR, "Spawners": COUNT, "Recruits": COUNT}
    return Table.of("Spawners and recruits, from the counts.", frame, formats)


def rank_tests(result: Classical) -> Table:
    headings = ["Species", "Against", "Stocks", "Stocks against", "z", "p"]
    return Table.of(
        "Wilcoxon's rank-sum test of ln α.",
        result.rank_tests.set_axis(headings, axis=1),
        FORMATS,
        note="z is positive where the first species is the more productive. The test takes stocks "
        "as independent, and a species whose spawners are counted worse will seem more productive.",
    )


def strongest(correlations: pd.DataFrame) -> Table:
    top = correlations.sort_values("p", kind="stable").head(10)
    columns = {
        "Stock": top["stock"] + " " + top["species"],
        "With": top["other_stock"] + " " + top["other_species"],
        "Broods": top["n"],
        "r": top["r"],
        "p": top["p"],
    }
    return Table.of("The clearest pairs.", pd.DataFrame(columns), FORMATS)
