"""The trade-off among stocks under one fishery. The caller supplies the heading."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from bayes_sr.decisions.mixed_stock import TradeOff
from bayes_sr.reporting.blocks import (
    Answer,
    Block,
    Column,
    Figure,
    Media,
    Paragraph,
    Section,
    Table,
)
from bayes_sr.reporting.cells import CHANCE, FISH, PERCENT, Emphasis, Interval
from bayes_sr.reporting.notes import some
from bayes_sr.reporting.policy_figures import mixed_trade_off
from bayes_sr.support.rounding import fish, percent
from bayes_sr.tables.stock import label_of

MOST_UNFOLDED = 20
POINTS = {
    "u_msy": ("Harvest rate (Umsy)", PERCENT),
    "s_msy": ("Total spawners (Smsy)", FISH),
    "msy": ("Total yield (MSY)", FISH),
    "separate_msy": ("Total yield if each stock were fished apart", FISH),
}
RISKS = {
    "vulnerability": Column("Vulnerability", PERCENT),
    "u_msy": Column("Its own Umsy", PERCENT),
    "rate": Column("Rate it meets", PERCENT),
    "p_overfished": Column("Chance overfished", CHANCE),
    "p_lost": Column("Chance lost", CHANCE),
}


def mixed_stock_blocks(result: TradeOff, basis: str = "uncorrected") -> Iterator[Block]:
    points = result.points.set_index(["basis", "quantity"])
    stocks = result.stocks[result.stocks["basis"] == basis]
    sentences, assumed = mixed_stock_sentences(result, basis), ""
    if len(result.assumed) == len(stocks):
        assumed = " No vulnerabilities were given, so every stock is taken to be fully vulnerable."
    elif result.assumed:
        whom = some(result.assumed)
        assumed = f" No vulnerability was given for {whom}, so full vulnerability is assumed."
    yield Answer(" ".join(sentences))
    yield Paragraph(
        f"This holds only if one fishery takes all {len(stocks)} stocks. Each stock's harvest rate "
        "is the fishery's rate times its ",
        Emphasis("vulnerability"),
        f".{assumed} A stock is ",
        Emphasis("overfished"),
        " when its rate is above its own Umsy, and ",
        Emphasis("lost"),
        " when it cannot replace itself. These are long-run equilibria, which may take many "
        "generations to reach.",
    )
    by_rate = result.by_rate[result.by_rate["basis"] == basis]
    yield Figure(
        "mixed-stock-trade-off",
        partial(mixed_trade_off, by_rate, points["median"][basis, "u_msy"]),
        "Median total yield (left) and the expected share of stocks overfished or lost (right) as "
        f"the common rate rises, on the {basis} basis. Bands are 90% intervals.",
        f"Two panels against the common harvest rate. {sentences[0]}",
    )
    bases = list(points.index.unique("basis"))
    yield Table(
        "The fishery at its most total yield.",
        [Column("Point"), *(Column(f"{x.capitalize()} (90% interval)", FISH) for x in bases)],
        [
            [name, *(replace(Interval(*points.loc[x, quantity]), format=format) for x in bases)]
            for quantity, (name, format) in POINTS.items()
        ],
        note="The uncorrected basis is the one to go by here: under a fixed rate it gives a Ricker "
        "stock's long-run mean spawners and catch, and it decides whether a stock lasts through "
        "good and bad years. The corrected basis is for comparison with goals stated on it; on "
        "either basis, a stock gives nothing at a rate at which it dies out.",
    )
    worst_first = stocks.sort_values(["p_lost", "p_overfished"], ascending=False)
    each = Table(
        f"Each stock at the rate of most total yield ({basis} basis).",
        [Column("Stock"), *RISKS.values()],
        [
            [label_of(row["species"], row["stock"]), *(row[name] for name in RISKS)]
            for row in worst_first.to_dict("records")
        ],
        sortable=True,
    )
    folded = Section("Each stock's risk", [each], folded=True, media=~Media.PRINT)
    yield each if len(stocks) <= MOST_UNFOLDED else folded


def mixed_stock_sentences(result: TradeOff, basis: str = "uncorrected") -> list[str]:
    point = result.points[result.points["basis"] == basis].set_index("quantity")["median"]
    if point["msy"] <= 0:
        return ["No common harvest rate gives these stocks a sustained yield."]
    by_rate = result.by_rate[result.by_rate["basis"] == basis]
    peak = by_rate.loc[(by_rate["rate"] - point["u_msy"]).abs().idxmin()]
    gentle = by_rate[by_rate["yield"] >= 0.8 * peak["yield"]].iloc[0]
    return [
        f"Under one fishery, total yield is greatest at a harvest rate of "
        f"{percent(point['u_msy'])}: {fish(point['msy'])} fish a year from "
        f"{fish(point['s_msy'])} spawners ({basis} basis).",
        f"At that rate, expect {percent(peak['overfished'])} of the stocks to be overfished and "
        f"{percent(peak['lost'])} to be lost in the end.",
        f"A rate of {percent(gentle['rate'])} keeps 80% of that yield, with "
        f"{percent(gentle['overfished'])} overfished and {percent(gentle['lost'])} lost.",
    ]
