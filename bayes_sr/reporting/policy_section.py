"""One stock's harvest policies in words, tables and figures. The caller supplies the heading."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from bayes_sr.decisions.harvest_rules import ESCAPEMENT, POLICIES, RANGE, RATE
from bayes_sr.decisions.policy_search import PolicyComparison
from bayes_sr.reporting.blocks import (
    Answer,
    Block,
    Figure,
    Note,
    Paragraph,
    Section,
    Table,
    Warning,
)
from bayes_sr.reporting.cells import FISH, PERCENT, Code, Emphasis, Format
from bayes_sr.reporting.policy_bounds import bounds_sentences, bounds_table
from bayes_sr.reporting.policy_figures import MARKS, NAMES, policy_trade_off
from bayes_sr.support.rounding import fish, percent

OTHERS = {aim: label for aim, (_, label) in MARKS.items()}
LIMITS = {
    "given": "",
    "s_gen": " (about the median Sgen, corrected)",
    "past": " (the lower quartile of past escapements, since the fit gives no usable Smsy)",
}
TARGETS = {
    "given": "",
    "s_msy": " (about 80% of the median Smsy, corrected)",
    "past": " (the median past escapement)",
}


def policy_blocks(result: PolicyComparison, figures: bool = True) -> Iterator[Block]:
    """Figures take most of the time and nearly all of the bytes."""
    assumed, sentences = result.assumptions, policy_sentences(result)
    yield Answer(" ".join(sentences), " ".join(bounds_sentences(result)))
    yield Warning(*result.warnings)
    yield Paragraph(
        f"Each policy was played through the same {result.futures:,} possible futures, from "
        f"{result.years[0]} to {result.years[-1]}. ",
        Emphasis("Floor and ramp"),
        " closes the fishery on small runs, and raises the harvest rate with the run up to a cap. ",
        Emphasis("Sustained yield"),
        " is the mean catch, plus what is put into building the stock up, or less what comes from "
        "running it down. The ",
        Emphasis("limit"),
        f" is {fish(assumed.limit or 0)} spawners{LIMITS[result.limit_source]}. The stock is ",
        Emphasis("rebuilt"),
        f" when a generation averages {fish(assumed.rebuild_to or 0)}"
        f"{TARGETS[result.target_source]}; 0 years means that it is there now.",
    )
    yield most_yield(result)
    if assumed.bounds:
        rows = result.chosen[result.chosen["aim"].isin(["most_yield", *OTHERS])]
        yield bounds_table(named(rows), rows)
    if figures:
        yield Figure(
            "policy-trade-off",
            partial(policy_trade_off, result),
            "Yield against risk as each policy's setting is changed (left), and the most yield at "
            "each level of variation in catch (right). Higher and further left is better.",
            f"Two panels with a line of sustained yield for each policy. {sentences[0]}",
        )
    yield Section("Settings for a cautious manager", list(_cautious(result)), folded=True)
    yield Note(
        " ".join(_assumptions(result)),
        " ",
        Code("bayes-sr policies"),
        " tries other assumptions and rules of your own.",
    )


def most_yield(result: PolicyComparison) -> Table:
    return performance(
        "Each policy at its setting for most yield.", result, ["most_yield", *OTHERS]
    )


def _cautious(result: PolicyComparison) -> Iterator[Block]:
    assumed, chosen = result.assumptions, result.chosen
    yield performance(
        "For a manager who would give up some catch to avoid very poor years (risk aversion "
        f"{assumed.risk_aversion:g}).",
        result,
        ["risk_averse"],
    )
    cap, capped = percent(assumed.risk_cap), set(chosen.loc[chosen["aim"] == "risk_cap", "policy"])
    if not capped:
        least = "catching only the floor" if assumed.bounds.floor else "closing the fishery"
        yield Paragraph(f"No policy keeps the years under the limit to {cap}, not even {least}.")
        return
    yield performance(
        f"For the most yield with spawners under the limit in no more than about {cap} of years.",
        result,
        ["risk_cap"],
    )
    if over := [NAMES[policy].lower() for policy in POLICIES if policy not in capped]:
        yield Paragraph(f"No setting of these meets that cap: {'; '.join(over)}.")


def _assumptions(result: PolicyComparison) -> Iterator[str]:
    assumed, stock = result.assumptions, result.stock
    yield (
        "Assumed, not estimated: the manager misjudges each run with a CV of "
        f"{percent(assumed.forecast_cv)}, and the fishery misses its target with a CV of "
        f"{percent(assumed.implementation_cv)}. A goal range is fished at a steady rate, unless "
        "that would put escapement outside it. No rate is tried that has over one chance in ten "
        "of ending the stock."
    )
    if assumed.bounds:
        yield "The value of learning and any mixed-stock fishery take no account of a floor or cap."
    if stock.kind.gives_recruits:
        yield (
            f"A brood table gives no ages, so every fish is taken to return at age "
            f"{stock.generation}, and the recent rate is inferred on that footing."
        )
    if stock.step > 1:
        yield (
            "This line returns every second year: catches and shares of years are for the years "
            "in which it runs."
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
        f"{fish(best['sustained_yield'])} fish {a_year}, with the fishery closed in "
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
            f"{fish(recent['mean_catch'])} against {fish(best['mean_catch'])}, with spawners "
            f"under the limit in {percent(recent['risk'])} of years."
        )
    return sentences


def setting(row: Any) -> str:
    """A rule's numbers in words."""
    if row["policy"] == ESCAPEMENT:
        return f"{fish(row['lower'])} spawners"
    if row["policy"] == RANGE:
        bounds = f"{fish(row['lower'])}–{fish(row['upper'])}"
        return f"{bounds} spawners, fished at {percent(row['rate'])} within it"
    if row["policy"] == RATE:
        return percent(row["rate"])
    return (
        f"closed under {fish(row['lower'])}, "
        f"{percent(row['rate'])} from a run of {fish(row['full_rate_at'])}"
    )


def named(rows: pd.DataFrame) -> pd.DataFrame:
    """The first two columns of every table of policies."""
    names = [
        f"Yours: {NAMES[policy].lower()}" if aim == "given" else OTHERS.get(aim, NAMES[policy])
        for aim, policy in zip(rows["aim"], rows["policy"], strict=True)
    ]
    settings = [setting(row) for _, row in rows.iterrows()]
    return pd.DataFrame({"Policy": names, "Setting": settings}, index=rows.index)


def performance(caption: str, result: PolicyComparison, aims: list[str]) -> Table:
    """The rows with these aims."""
    rows = result.chosen[result.chosen["aim"].isin(aims)]
    columns = {
        "Sustained yield": ("sustained_yield", FISH),
        "Mean catch": ("mean_catch", FISH),
        "Catch CV": ("catch_cv", Format("{:.0%}".format, "0%")),  # it can pass 100%
        "Years closed": ("years_closed", PERCENT),
        "Years under limit": ("risk", PERCENT),
    }
    frame = named(rows).assign(**{title: rows[name] for title, (name, _) in columns.items()})
    frame["Years to rebuild"] = rows["years_to_rebuild"].fillna(math.inf)
    never = f"over {result.assumptions.years}"
    formats = {title: format for title, (_, format) in columns.items()}
    formats["Years to rebuild"] = Format(lambda n: never if math.isinf(n) else f"{n:.0f}", "0")
    return Table.of(caption, frame, formats)
