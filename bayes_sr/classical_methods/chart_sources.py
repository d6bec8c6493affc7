"""Yield charts from a table, and from the six functions of Wickett and Ballantyne (1980)."""

import tomllib
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.classical_methods.charts import LEVELS, Chart, Variable
from bayes_sr.classical_methods.surface import Surface, Term, fit_surface, term_name
from bayes_sr.support.errors import InputError, suggest
from bayes_sr.support.rounding import number
from bayes_sr.support.shipped import DATA
from bayes_sr.tables import Table
from bayes_sr.tables.broods import brood_table

MOST_VARIABLES = 4


@cache
def published_functions() -> dict[str, Any]:
    path = DATA / "wickett-ballantyne-1980" / "functions.toml"
    return tomllib.loads(path.read_text(encoding="utf-8"))


def published_chart(name: str) -> Chart:
    entry = published_functions()[name]
    coefficients = {_term(text): value for text, value in entry["terms"].items()}
    variables, chosen = [], []
    for key, about in entry["variables"].items():
        low, _, high = levels = tuple(map(float, about["levels"]))
        printed = about["printed"]
        seen = (low if "low" in printed else np.nan, high if "high" in printed else np.nan)
        variables.append(Variable(key, about["label"], levels, seen))
        if lacking := [level for level in LEVELS if level not in printed]:
            chosen.append(key if len(lacking) == 3 else f"{key} ({' and '.join(lacking)})")
    caution = (
        f"The report's text gives no levels for {', '.join(chosen)}. Those shown were chosen to "
        "show the function's shape: they are not observations."
    )
    return Chart(
        title=entry["title"],
        about=f"From Wickett and Ballantyne (1980), who give R² = {entry['r_squared']:.2f}.",
        response=Surface(coefficients, entry.get("log10_of")),
        variables=tuple(variables),
        terms=_terms(coefficients, {}),
        broods=pd.DataFrame(),
        unit=entry["unit"],
        cautions=(caution, *entry["notes"]),
    )


def table_chart(table: Table, names: Sequence[str] | None, significance: float, log: bool) -> Chart:
    if not 0 < significance <= 1:
        raise InputError(f"The significance is {significance}. Give one above 0, up to 1.")
    if len(table.stocks) > 1:
        raise InputError(
            f"{table.source}: a chart is of one stock, and it has {len(table.stocks)}.\n"
            f'Name one, as in --stock "{table.stocks[0].label}".'
        )
    stock = table.stocks[0]
    broods = brood_table(stock)
    names = _chosen(broods, names, table.source)
    complete = broods.dropna(subset=["recruits"])
    used = complete.dropna(subset=names)
    used = used[used["recruits"] > 0] if log else used
    for name in ("recruits", *names):
        if used[name].nunique() < 2:
            raise InputError(
                f'{table.source}: "{name}" does not vary over the {len(used)} broods that have '
                "recruits and every variable.\nAdd years, or choose others with --variables."
            )
    fitted = fit_surface(used[names], used["recruits"].to_numpy(), significance, log)

    cautions = list(fitted.notes)
    if left_out := sorted(set(complete["brood_year"]) - set(used["brood_year"])):
        reason = "a missing variable" + " or zero recruits" * log
        cautions.append(f"Broods left out for {reason}: {', '.join(map(str, left_out))}.")
    if filled := used["ages_filled"].sum():
        cautions.append(f"Broods that use average ages for a year with no sample: {filled}.")
    if fitted.left_out_r_squared <= 0:
        cautions.append("This surface predicts a left-out brood no better than the average does.")
    if idle := [name for name in names if (name,) in fitted.dropped]:
        cautions.append(f"No term is left for {' or '.join(idle)}, so the surface is flat in that.")
    dropped = ", ".join(f"{term_name(term)} (p = {p:.2f})" for term, p in fitted.dropped.items())
    return Chart(
        title=stock.called(table.source),
        about=(
            f"A least-squares surface for {'log10 of ' * log}recruits, from {len(used)} broods. "
            f"R² is {fitted.r_squared:z.2f}, and {fitted.left_out_r_squared:z.2f} for broods left "
            f"out one at a time. The residual SD is {number(fitted.sigma)}. "
            f"Terms dropped, in order: {dropped or 'none'}."
        ),
        response=fitted.surface,
        variables=tuple(Variable.observed(name, used[name]) for name in names),
        terms=_terms(fitted.surface.coefficients, fitted.p),
        broods=used,
        cautions=tuple(cautions),
    )


def _chosen(broods: pd.DataFrame, names: Sequence[str] | None, source: str) -> list[str]:
    offered = [
        name
        for name in broods
        if name not in ("recruits", "ages_filled", "run")
        and not name.startswith("recruits_age_")
        and not name.endswith("_cv")
        and broods[name].notna().any()
    ]
    chosen = list(dict.fromkeys(names or (name for name in offered if name != "brood_year")))
    for name in chosen:
        if name not in offered:
            raise InputError(f'{source}: there is no variable "{name}". {suggest(name, offered)}')
    if not 2 <= len(chosen) <= MOST_VARIABLES:
        raise InputError(
            f"{source}: a chart takes 2 to {MOST_VARIABLES} variables, not {len(chosen)}.\n"
            f"Name them with --variables, from {', '.join(offered)}; or add a column for an "
            "index of the environment."
        )
    return chosen


def _term(text: str) -> Term:
    if text.endswith("^2"):
        return (text[:-2],) * 2
    return () if text == "intercept" else tuple(text.split("*"))


def _terms(coefficients: dict[Term, float], p: dict[Term, float]) -> pd.DataFrame:
    rows = [(term_name(term), value, p.get(term, np.nan)) for term, value in coefficients.items()]
    return pd.DataFrame(rows, columns=["term", "coefficient", "p"])
