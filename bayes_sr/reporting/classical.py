"""The page and the printed summary of the classical analysis."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.classical_methods.analysis import LAGS, Classical, StockAnalysis
from bayes_sr.classical_methods.ludwig_walters import LAMBDAS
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
    return (
        f"{_name(result, each)}: {each.ricker.n} broods, uncorrected basis\n{plain_table(methods)}"
    )


def classical_page(result: Classical) -> str:
    from bayes_sr.reporting import classical_figures
    from bayes_sr.reporting.page import render

    single = len(result.stocks) == 1
    close = result.correlations[result.correlations["p"] < 0.001]
    return render(
        "classical.html",
        title="Classical analysis of "
        + (_name(result, result.stocks[0]) if single else result.table.source),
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


def _name(result: Classical, each: StockAnalysis) -> str:
    return each.stock.label if each.stock.name or each.stock.species else result.table.source


def _span(limits: tuple[float, float] | None) -> str:
    if limits is None or np.isnan(limits).any():
        return "–"
    return f"{number(limits[0])} to {number(limits[1])}"


def plain_table(frame: pd.DataFrame, formats: dict[str, Any] = _FORMATS) -> str:
    """A table for the terminal."""
    columns = []
    for name in frame:
        numeric = pd.api.types.is_numeric_dtype(frame[name])
        show = formats.get(name, number) if frame[name].dtype == float else str
        cells = [name, *map(show, frame[name])]
        width = max(map(len, cells))
        columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in cells])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def _overview(result: Classical) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Stock": each.stock.label,
            "Broods": each.ricker.n,
            "ln α": each.ricker.ln_alpha,
            "Optimum": each.ricker.s_msy,
            "95% limits": _span(each.methods["ricker-ols"].limits["s_msy"]),
            "Yield": each.ricker.msy,
            "Rate": each.ricker.u_msy,
            "Cautions": "; ".join(each.cautions),
        }
        for each in result.stocks
    )


def _note(each: StockAnalysis, method: str) -> str:
    outside = "outside the data" if each.beyond_data(each.value(method, "s_msy")) else ""
    return "; ".join(filter(None, [each.methods[method].problem, outside]))


def _methods(each: StockAnalysis) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Method": name,
            "Optimum": each.value(method, "s_msy"),
            "95% limits": _span(each.methods[method].limits.get("s_msy")),
            "Yield": each.value(method, "msy"),
            "Rate": each.value(method, "u_msy"),
            "Highest tolerable rate": each.value(method, "u_max"),
            "AICc": each.value(method, "aicc"),
            "Note": _note(each, method),
        }
        for method, name in METHODS.items()
    )


def _over_lambda(each: StockAnalysis) -> pd.DataFrame:
    rows = []
    for ratio in LAMBDAS:
        method = f"ludwig-walters-{ratio:g}"
        best = each.value(f"bayes-equivalent-{ratio:g}", "optimum")
        rows.append(
            {
                "λ": ratio,
                "ln α": each.value(method, "ln_alpha"),
                "Optimum": each.value(method, "s_msy"),
                "95% limits": _span(each.methods[method].limits["s_msy"]),
                "Rate": each.value(method, "u_msy"),
                "Highest tolerable rate": each.value(method, "u_max"),
                "Bayes equivalent": "L" if np.isnan(best) else number(best),
                "Power exponent": each.value(f"ludwig-walters-power-{ratio:g}", "exponent"),
                "Note": _note(each, method),
            }
        )
    return pd.DataFrame(rows)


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
