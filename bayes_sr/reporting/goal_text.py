"""The tables of goals and forecasts, as text for a terminal."""

from collections.abc import Iterator

import pandas as pd

from bayes_sr.assessment.tables import BETWEEN_WARNINGS
from bayes_sr.decisions.optimum import EXTREME_LIMIT
from bayes_sr.decisions.profiles import SHARES
from bayes_sr.reporting.text import aligned, wrapped
from bayes_sr.support.rounding import number, percent

PROFILE_NAMES = {
    "optimal_yield": "Yield above {} of MSY",
    "optimal_recruitment": "Recruits above {} of their most",
    "overfishing": "Overfished to under {} of MSY",
}


def goals_text(table: pd.DataFrame) -> str:
    if len(table) == 1:
        return "\n".join(_one_goal(table.iloc[0]))
    rows = [["Stock", "Optimum", "Lower", "Upper", "Yield", "Current", "Red", "Green", "Flags"]]
    for _, row in table.iterrows():
        goal = [number(x) for x in row[["optimum", "lower", "upper", "expected_yield"]]]
        if row.extreme_share > EXTREME_LIMIT:
            goal[-1] = "unstable"
        status = [number(row.current), percent(row.red), percent(row.green)]
        shown = goal if row.expected_yield > 0 else ["none", "–", "–", "0"]
        rows.append([_label(row), *shown, *status, row["flags"].replace(";", " ")])
    return aligned(rows, left=(0, 8)) + "\n\nAdd --stock NAME to have a stock's flags explained."


def _one_goal(row: pd.Series) -> Iterator[str]:
    if _label(row):
        yield _label(row)
    yield f"Goal: {_goal(row, '')}"
    if pd.notna(row.mc_error):
        yield f"The optimum's Monte Carlo error is {number(row.mc_error, 2)}."
    if "latest_optimum" in row:
        yield f"At the latest generation's productivity: {_goal(row, 'latest_')}"
    yield (
        f"Status: {number(row.current)} spawners over the latest generation. Red {percent(row.red)}"
        f", amber {percent(row.amber)}, green {percent(row.green)} ({row.status_basis} basis)."
    )
    for name, sentence in zip(
        row["flags"].split(";"), row.warnings.split(BETWEEN_WARNINGS), strict=True
    ):
        if name:
            yield wrapped(f"{name}: {sentence}")
    if "proposed_lower" in row:
        share = row.proposed_yield_share
        yield ""
        yield (
            f"Proposed goal: {row.proposed_lower:,.10g} to {row.proposed_upper:,.10g} spawners, "
            f"whose lower bound was met in {percent(row.proposed_years_met)} of past years."
        )
        yield (
            f"Expected yield over that range: {number(row.proposed_expected_yield)}"
            + (f", which is {percent(share)} of the most." if share > 0 else ": there is none.")
        )
        yield _chances(row, "proposed_")
    elif row.expected_yield > 0:
        yield ""
        yield _chances(row, "")
    if "mouth_optimum" in row:
        yield ""
        yield _in_season(row)


def _goal(row: pd.Series, prefix: str) -> str:
    optimum, lower, upper, most = (
        row[prefix + name] for name in ("optimum", "lower", "upper", "expected_yield")
    )
    if most <= 0:
        return "none. There is no surplus to harvest."
    goal = f"{number(optimum)} spawners ({number(lower)} to {number(upper)})"
    if row.extreme_share > EXTREME_LIMIT:
        return f"{goal}. Do not rely on it: its expected yield is unstable."
    return f"{goal}, for an expected yield of {number(most)}."


def _chances(row: pd.Series, prefix: str) -> str:
    rows = [["Chance (corrected basis)", "At lower", "At upper"]]
    for name, words in PROFILE_NAMES.items():
        for share in SHARES:
            column = f"{prefix}{name}_{100 * share:.0f}"
            chances = [percent(row[f"{column}_at_{bound}"]) for bound in ("lower", "upper")]
            rows.append([words.format(percent(share)), *chances])
    return aligned(rows)


def _in_season(row: pd.Series) -> str:
    places = {"": "Spawners", "mouth_": "At the mouth", "index_": "Index units"}
    places = {prefix: words for prefix, words in places.items() if f"{prefix}optimum" in row}
    rows = [["In season", *places.values()]]
    for point in ("lower", "optimum", "upper", "proposed_lower", "proposed_upper"):
        if pd.notna(row.get(f"mouth_{point}")):
            name = point.replace("_", " ").capitalize()
            rows.append([name, *(number(row[prefix + point]) for prefix in places)])
    return aligned(rows) if len(rows) > 1 else "With no goal, there is no in-season target."


def forecast_text(counted: pd.DataFrame, detail: pd.DataFrame) -> str:
    if counted.empty:
        return "There is nothing to forecast."
    keys = ["species", "stock", "year", "quantity"]
    surplus = detail.assign(
        quantity=detail.quantity.map({"surplus": "run", "brood_surplus": "recruits"})
    ).dropna(subset="quantity")
    both = counted.merge(surplus, on=keys, suffixes=("", "_surplus"))
    rows = [["Stock", "Forecast", "Median", "80% interval", "Surplus", "Meets goal"]]
    for _, row in both.iterrows():
        what = f"Run of {row.year}" if row.quantity == "run" else f"Recruits of {row.year}"
        interval = f"{number(row.q10)} to {number(row.q90)}"
        against = [number(row.q50_surplus), percent(row.chance_of_goal)]
        rows.append([_label(row), what, number(row.q50), interval, *against])
    named = any(row[0] for row in rows[1:])
    return (
        (aligned(rows, left=(0, 1)) if named else aligned([row[1:] for row in rows]))
        + "\n\nSurplus is the median beyond the goal's target. "
        "Meets goal is the chance of reaching\nthe goal's lower bound with no fishing."
    )


def _label(row: pd.Series) -> str:
    return f"{row.stock} {row.species}".strip()
