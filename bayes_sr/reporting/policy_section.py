"""Policies and mixed stocks in words, tables and figures. The caller supplies the heading."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd
from markupsafe import Markup

from bayes_sr.decisions.harvest_rules import ESCAPEMENT, POLICIES, RANGE, RATE
from bayes_sr.decisions.mixed_stock import TradeOff
from bayes_sr.decisions.policy_search import PolicyComparison
from bayes_sr.reporting import policy_figures
from bayes_sr.reporting.page import render, table
from bayes_sr.reporting.policy_figures import MARKS, NAMES
from bayes_sr.support.rounding import number, percent

Formats = dict[str, Callable[[float], str]]

OTHERS = {aim: label for aim, (_, label) in MARKS.items()}


def policy_section(result: PolicyComparison, figures: bool = True) -> Markup:
    """One stock's comparison. Figures take most of the time and nearly all of the bytes."""
    chosen = result.chosen
    capped = set(chosen.loc[chosen["aim"] == "risk_cap", "policy"])
    return render(
        "policy_section.html",
        result=result,
        assumed=result.assumptions,
        sentences=policy_sentences(result),
        trade_off=policy_figures.policy_trade_off(result) if figures else None,
        most_yield=table(*performance(result, ["most_yield", *OTHERS])),
        risk_averse=table(*performance(result, ["risk_averse"])),
        risk_cap=table(*performance(result, ["risk_cap"])) if capped else None,
        over_cap=[NAMES[policy].lower() for policy in POLICIES if policy not in capped],
    )


def mixed_stock_section(result: TradeOff, basis: str = "uncorrected") -> Markup:
    """The trade-off among stocks under one fishery."""
    points = result.points.set_index(["basis", "quantity"])
    stocks = result.stocks[result.stocks["basis"] == basis]
    by_rate = result.by_rate[result.by_rate["basis"] == basis]
    rows: dict[str, tuple[str, Callable[[float], str]]] = {
        "Harvest rate (Umsy)": ("u_msy", percent),
        "Total spawners (Smsy)": ("s_msy", number),
        "Total yield (MSY)": ("msy", number),
        "Total yield if each stock were fished apart": ("separate_msy", number),
    }
    summary = pd.DataFrame({"At the most total yield": list(rows)})
    for name in points.index.unique("basis"):
        summary[f"{name.capitalize()} (90% interval)"] = [
            "{} ({}–{})".format(*map(show, points.loc[name, quantity]))
            for quantity, show in rows.values()
        ]
    each = pd.DataFrame(
        {
            "Stock": (stocks["stock"] + " " + stocks["species"]).str.strip(),
            "Vulnerability": stocks["vulnerability"],
            "Its own Umsy": stocks["u_msy"],
            "Rate it meets": stocks["rate"],
            "Chance overfished": stocks["p_overfished"],
            "Chance lost": stocks["p_lost"],
        }
    ).sort_values(["Chance lost", "Chance overfished"], ascending=False)
    return render(
        "policy_mixed.html",
        result=result,
        basis=basis,
        count=len(stocks),
        sentences=mixed_stock_sentences(result, basis),
        drawn=policy_figures.mixed_trade_off(by_rate, points["median"][basis, "u_msy"]),
        summary=table(summary),
        each=table(each, dict.fromkeys(each.columns[1:], percent), sortable=True),
    )


def policy_sentences(result: PolicyComparison) -> list[str]:
    """The answer, for the page and the terminal alike."""
    chosen = result.chosen
    best = chosen.loc[result.best]
    if best["sustained_yield"] <= 0:
        return ["No policy gives a sustained yield."]
    top = chosen[chosen["aim"] == "most_yield"].set_index("policy")
    a_year = "a year" if result.stock.step == 1 else "a run"
    sentences = [
        f"{NAMES[best['policy']]} ({setting(best)}) gives the most sustained yield, "
        f"{number(best['sustained_yield'])} fish {a_year}, with the fishery closed in "
        f"{percent(best['years_closed'])} of years and spawners under the limit in "
        f"{percent(best['risk'])}."
    ]
    # Closer than 2% is no ground for choosing, however small the simulation's error.
    close = -top["yield_diff"] <= (2 * top["diff_se"]).clip(lower=0.02 * best["sustained_yield"])
    if tied := [NAMES[policy].lower() for policy in top.index[close] if policy != best["policy"]]:
        sentences.append(f"As good, or nearly: {'; '.join(tied)}.")
    if not close[RATE]:
        rate = top.loc[RATE]
        sentences.append(
            f"The best fixed rate, {percent(rate['rate'])}, gives "
            f"{percent(-rate['yield_diff'] / best['sustained_yield'])} less."
        )
    for _, recent in chosen[chosen["aim"] == "recent"].iterrows():
        sentences.append(
            f"Keeping the recent rate of {percent(recent['rate'])} gives a mean catch of "
            f"{number(recent['mean_catch'])} against {number(best['mean_catch'])}, with spawners "
            f"under the limit in {percent(recent['risk'])} of years."
        )
    return sentences


def mixed_stock_sentences(result: TradeOff, basis: str = "uncorrected") -> list[str]:
    point = result.points[result.points["basis"] == basis].set_index("quantity")["median"]
    if point["msy"] <= 0:
        return ["No common harvest rate gives these stocks a sustained yield."]
    by_rate = result.by_rate[result.by_rate["basis"] == basis]
    peak = by_rate.loc[(by_rate["rate"] - point["u_msy"]).abs().idxmin()]
    gentle = by_rate[by_rate["yield"] >= 0.8 * peak["yield"]].iloc[0]
    return [
        f"Under one fishery, total yield is greatest at a harvest rate of "
        f"{percent(point['u_msy'])}: {number(point['msy'])} fish a year from "
        f"{number(point['s_msy'])} spawners ({basis} basis).",
        f"At that rate, expect {percent(peak['overfished'])} of the stocks to be overfished and "
        f"{percent(peak['lost'])} to be lost in the end.",
        f"A rate of {percent(gentle['rate'])} keeps 80% of that yield, with "
        f"{percent(gentle['overfished'])} overfished and {percent(gentle['lost'])} lost.",
    ]


def setting(row: Any) -> str:
    """A rule's numbers in words."""
    if row["policy"] == ESCAPEMENT:
        return f"{number(row['lower'])} spawners"
    if row["policy"] == RANGE:
        return f"{number(row['lower'])}–{number(row['upper'])} spawners"
    if row["policy"] == RATE:
        return percent(row["rate"])
    return (
        f"closed under {number(row['lower'])}, "
        f"{percent(row['rate'])} from a run of {number(row['full_rate_at'])}"
    )


def named(rows: pd.DataFrame) -> pd.DataFrame:
    """The first two columns of every table of policies."""
    names = [
        f"Yours: {NAMES[policy].lower()}" if aim == "given" else OTHERS.get(aim, NAMES[policy])
        for aim, policy in zip(rows["aim"], rows["policy"], strict=True)
    ]
    settings = [setting(row) for _, row in rows.iterrows()]
    return pd.DataFrame({"Policy": names, "Setting": settings}, index=rows.index)


def performance(result: PolicyComparison, aims: list[str]) -> tuple[pd.DataFrame, Formats]:
    """The rows with these aims, under a reader's headings, and how to show each column."""
    rows = result.chosen[result.chosen["aim"].isin(aims)]
    fish = {"Sustained yield": "sustained_yield", "Mean catch": "mean_catch"}
    shares = {"Catch CV": "catch_cv", "Years closed": "years_closed", "Years under limit": "risk"}
    frame = named(rows).assign(**{title: rows[name] for title, name in (fish | shares).items()})
    frame["Years to rebuild"] = rows["years_to_rebuild"].fillna(math.inf)
    never = f"over {result.assumptions.years}"
    return frame, {
        **dict.fromkeys(fish, number),
        **dict.fromkeys(shares, percent),
        "Catch CV": "{:.0%}".format,  # not a chance: it can pass 100%
        "Years to rebuild": lambda years: never if math.isinf(years) else f"{years:.0f}",
    }
