"""The page and the printed summary of the classical analysis."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.classical_methods.analysis import LAGS, Classical, StockAnalysis
from bayes_sr.classical_methods.ludwig_walters import LAMBDAS
from bayes_sr.reporting.text import aligned
from bayes_sr.support.rounding import number, percent

MOST_DRAWN = 6  # a page of more stocks gives each one tables alone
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


def show_p(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"


_FORMATS: dict[str, Any] = {
    "Rate": percent,
    "Highest tolerable rate": percent,
    "95% limits": lambda text: text.replace(" ", "\N{NO-BREAK SPACE}"),
    "AICc": "{:.1f}".format,
    "λ": "{:g}".format,
    "z": "{:z.2f}".format,
    "r": "{:z.2f}".format,
    "p": show_p,
}


def classical_text(result: Classical) -> str:
    """What the command prints."""
    if len(result.stocks) > 1:
        return "Least-squares Ricker, uncorrected, with 95% limits\n" + plain_table(
            _overview(result)
        )
    each = result.stocks[0]
    methods = _methods(each)[["Method", "Optimum", "95% limits", "Yield", "Rate", "Note"]]
    name = each.stock.called(result.table.source)
    return f"{name}: {each.ricker.n} broods, uncorrected basis\n{plain_table(methods)}"


def classical_page(result: Classical) -> str:
    from bayes_sr.reporting import classical_figures
    from bayes_sr.reporting.page import render

    single = len(result.stocks) == 1
    close = result.correlations[result.correlations["p"] < 0.001]
    return render(
        "classical.html",
        title="Classical analysis of "
        + (result.stocks[0].stock.called(result.table.source) if single else result.table.source),
        result=result,
        single=single,
        drawn=len(result.stocks) <= MOST_DRAWN,
        draw=classical_figures,
        formats=_FORMATS,
        span=_span,
        overview=_overview(result),
        methods=_methods,
        over_lambda=_over_lambda,
        coefficients=_coefficients,
        autocorrelations=_autocorrelations,
        broods=_broods,
        positive=int((close["r"] > 0).sum()),
        negative=int((close["r"] < 0).sum()),
        strongest=_strongest(result.correlations),
        rank_tests=result.rank_tests.set_axis(
            ["Species", "Against", "Stocks", "Stocks against", "z", "p"], axis=1
        ),
    )


def _span(limits: tuple[float, float] | None) -> str:
    if limits is None or np.isnan(limits).any():
        return "–"
    return f"{number(limits[0])} to {number(limits[1])}"


def plain_table(frame: pd.DataFrame, formats: dict[str, Any] = _FORMATS) -> str:
    """A table for the terminal."""
    shows = [formats.get(name, number) if frame[name].dtype == float else str for name in frame]
    columns = [[name, *map(show, frame[name])] for name, show in zip(frame, shows, strict=True)]
    words = [i for i, name in enumerate(frame) if not pd.api.types.is_numeric_dtype(frame[name])]
    return aligned(list(zip(*columns, strict=True)), left=words)


def _found(each: StockAnalysis, method: str) -> dict[str, Any]:
    """The columns from which the tables of methods choose."""
    outside = "outside the data" if each.beyond_data(each.value(method, "s_msy")) else ""
    return {header: each.value(method, key) for key, header in _HEADERS.items()} | {
        "95% limits": _span(each.methods[method].limits.get("s_msy")),
        "Note": "; ".join(filter(None, [each.methods[method].problem, outside])),
    }


def _overview(result: Classical) -> pd.DataFrame:
    rows = [
        {"Stock": each.stock.label, "Broods": each.ricker.n, "Cautions": "; ".join(each.cautions)}
        | _found(each, "ricker-ols")
        for each in result.stocks
    ]
    return pd.DataFrame(rows)[["Stock", "Broods", "ln α", *_OPTIMUM, "Yield", "Rate", "Cautions"]]


def _methods(each: StockAnalysis) -> pd.DataFrame:
    rows = [{"Method": name} | _found(each, method) for method, name in METHODS.items()]
    return pd.DataFrame(rows)[["Method", *_OPTIMUM, "Yield", *_RATES, "AICc", "Note"]]


def _over_lambda(each: StockAnalysis) -> pd.DataFrame:
    rows = []
    for ratio in LAMBDAS:
        best = each.value(f"bayes-equivalent-{ratio:g}", "optimum")
        own = {
            "Bayes equivalent": "L" if np.isnan(best) else number(best),
            "Power exponent": each.value(f"ludwig-walters-power-{ratio:g}", "exponent"),
        }
        rows.append({"λ": ratio} | own | _found(each, f"ludwig-walters-{ratio:g}"))
    return pd.DataFrame(rows)[["λ", "ln α", *_OPTIMUM, *_RATES, *own, "Note"]]


def _coefficients(each: StockAnalysis) -> pd.DataFrame:
    headers = {"ln_alpha": "ln α", "beta": "β", "exponent": "Exponent", "d": "d", "sigma": "σ"}
    return pd.DataFrame(
        {"Curve": name} | {header: each.value(method, key) for key, header in headers.items()}
        for method, name in METHODS.items()
        if method != "moving-means"
    )


def _autocorrelations(each: StockAnalysis) -> pd.DataFrame:
    limits = each.methods["residuals"].limits
    return pd.DataFrame(
        {
            "Years apart": lag * each.stock.step,
            "r": each.value("residuals", f"autocorrelation_{lag}"),
            "95% limits": "{:z.2f} to {:z.2f}".format(*limits[f"autocorrelation_{lag}"]),
        }
        for lag in LAGS
    ).dropna()


def _broods(each: StockAnalysis) -> pd.DataFrame:
    broods = each.broods
    return pd.DataFrame(
        {
            "Brood year": broods["brood_year"],
            "Spawners": broods["spawners"],
            "Recruits": broods["recruits"],
            "Ages": np.where(broods["ages_filled"], "filled by the average", ""),
        }
    ).iloc[:, : 4 if broods["ages_filled"].any() else 3]


def _strongest(correlations: pd.DataFrame) -> pd.DataFrame:
    top = correlations.sort_values("p", kind="stable").head(10)
    return pd.DataFrame(
        {
            "Stock": top["stock"] + " " + top["species"],
            "With": top["other_stock"] + " " + top["other_species"],
            "Broods": top["n"],
            "r": top["r"],
            "p": top["p"],
        }
    )
