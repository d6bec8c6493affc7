"""Gilhousen (1992): Tables 1, 9, 10, 12 and 13, and the worked examples."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.optimize import brentq

import bayes_sr
from bayes_sr.reconstruction import fishing
from bayes_sr.reporting.blocks import Heading, Section
from bayes_sr.support.shipped import DATA

from .comparison import Comparison, chapter, figures, paragraphs, points, printed

NAME = "gilhousen-1992"
PEAK, PASSAGE, EXPONENT = 0.013, 1.5, 2.1


@cache
def workings(name: str = NAME) -> pd.DataFrame:
    return bayes_sr.reconstruct(name).workings.set_index("year")


def _column(file: str) -> pd.Series:
    return pd.read_csv(DATA / NAME / file, index_col=0).iloc[:, 0]


def _follow(records: pd.DataFrame, *steps: dict) -> pd.DataFrame:
    table = {"spawners": steps[-1]["to"], "harvest": 0}
    recipe = {"records": records.reset_index(), "step": list(steps), "table": table}
    return bayes_sr.reconstruct(recipe).workings.set_index("year")


def table_1() -> Comparison:
    """In thousands. It starts three years before the recipe, so it is worked from its columns."""
    table = printed(NAME, 1)
    parts = ["trap_catch", "seine_catch", "imported"]
    computed = _follow(
        table.fillna(dict.fromkeys([*parts, "not_packed"], 0)),
        {
            "method": "catch_from_pack",
            "cases": "cases",
            "fish_per_case": "fish_per_case",
            "to": "a",
        },
        {"method": "product", "of": "a", "divide_by": 1000, "to": "b"},
        {"method": "first_known", "of": ["b", "packed"], "to": "c"},
        {"method": "sum", "add": ["c", "not_packed"], "subtract": parts, "to": "d"},
    )
    return Comparison(table, pd.DataFrame({"packed": computed["c"], "catch": computed["d"]}))


def _selection(nets: dict[float, int]) -> pd.Series:
    curve = _column("selection.csv")
    weights = curve.index.to_numpy()
    caught = fishing.fleet_selection(weights, (weights, curve.to_numpy()), nets, PEAK, EXPONENT)
    return pd.Series(caught, curve.index)


def table_9() -> Comparison:
    one_net = _selection({1: 1})
    computed = {"absolute_efficiency": one_net, "product": _column("sizes.csv") * one_net / PEAK}
    return Comparison(printed(NAME, 9), pd.DataFrame(computed))


def table_10() -> Comparison:
    fleet = _selection({1: 400, 6 / 5.75: 100})
    computed = {"efficiency": fleet, "catch": fleet * _column("sizes.csv")}
    return Comparison(printed(NAME, 10), pd.DataFrame(computed))


def table_10_totals() -> tuple[float, float]:
    """Capacity and mean weight caught, from the table's own column of efficiencies."""
    table = printed(NAME, 10)
    columns = table.index, table["frequency"], table["efficiency"]
    capacity, weight = fishing.selected_catch(*(column.to_numpy() for column in columns))
    return float(capacity), float(weight)


def _from_printed_rates(number: int) -> pd.Series:
    step = {"method": "escapement_from_catch", "catch": "catch", "rate": "harvest_rate", "to": "e"}
    return _follow(printed(NAME, number), step)["e"]


def table_12() -> Comparison:
    """`least_escapement` is from the printed rates; the others are from the whole recipe."""
    computed = {
        "least_escapement": _from_printed_rates(12),
        "harvest_rate": workings()["summer_rate"],
        "escapement": workings()["summer_escapement"],
    }
    return Comparison(printed(NAME, 12), pd.DataFrame(computed))


def table_13() -> Comparison:
    computed = _from_printed_rates(13).to_frame("escapement")
    return Comparison(printed(NAME, 13).dropna(), computed)


def capacity_for(rate: float, hours: float) -> float:
    return brentq(lambda f: fishing.weekly_rate(f, hours, PASSAGE) - rate, 0.01, 1 - 1e-12)


def examples() -> dict[str, tuple[float, float]]:
    """The figures of the text, as (printed, computed)."""
    season = workings(f"{NAME}/selectivity").iloc[0]
    small = fishing.repeated(0.81, 1200 / 2000)
    capacity, weight = table_10_totals()
    return {
        "Capacity of 500 boats making 8 drifts": (0.9816, season["capacity_any_size"]),
        "Relative efficiency of one net (Table 9)": (
            0.578894,
            table_9().computed["product"].sum() / 100,
        ),
        "Capacity, from Table 10's efficiencies": (0.8501, capacity),
        "Capacity, from Table 9's curve alone": (0.8501, season["capacity"]),
        "Mean weight caught, from Table 10's efficiencies": (6.09, weight),
        "Mean weight caught, from Table 9's curve alone": (6.09, season["weight_caught"]),
        "Rate at capacity 0.965 and 132 hours": (0.86, fishing.weekly_rate(0.965, 132, PASSAGE)),
        "Rate at capacity 0.81 and 132 hours": (0.685, fishing.weekly_rate(0.81, 132, PASSAGE)),
        "Capacity of 1,200 boats": (0.631, small),
        "Rate of 1,200 boats": (0.52, fishing.weekly_rate(small, 132, PASSAGE)),
        "Capacity implied by 1961's rate": (0.96, capacity_for(0.401, 48)),
    }


def section() -> Section:
    one, nine, ten, twelve, late = table_1(), table_9(), table_10(), table_12(), table_13()
    least, rate = twelve.computed["least_escapement"], twelve.computed["harvest_rate"]
    implied = late.printed["catch"] / (late.printed["catch"] + late.printed["escapement"])
    total = twelve.relative("escapement")
    return chapter(
        "Gilhousen (1992): Fraser sockeye",
        [
            *paragraphs(
                f"The recipe {NAME} goes from the pack, the fleet, the open hours and the weight "
                "of the fish to escapement. Its curve from weight to capacity is derived: the "
                "report only draws it, so it was worked back from Table 12. Agreement with that "
                "table's rates is therefore no test of the curve. The series leaves out the catch "
                "at sea, so it is not a spawner-recruit series."
            ),
            figures(*((name, f"{a:g}", f"{b:.4f}") for name, (a, b) in examples().items())),
            one.table("Table 1 (thousands)", {"packed": ",.0f", "catch": ",.0f"}),
            nine.table("Table 9", {"product": ".4f", "absolute_efficiency": ".6f"}),
            ten.table("Table 10", {"efficiency": ".4f", "catch": ".3f"}),
            twelve.table(
                "Table 12: least escapement from the printed rate, and the whole recipe's rate "
                "and total",
                {"least_escapement": ",.0f", "harvest_rate": ".2f", "escapement": ",.0f"},
            ),
            late.table("Table 13", {"escapement": ",.0f"}),
            Heading("Differences"),
            points(
                f"Table 1's catches agree within {one.worst('catch'):.1%}: the author rounded the "
                "fish packed. For 1935, 1936 and 1938–44 that number is a record, and an input.",
                "Table 9 agrees to every printed digit. Table 10 also needs the curve of a 6 inch "
                "net, which is not printed, so Table 9's curve is stretched to that mesh. The "
                "efficiencies then differ by up to "
                f"{ten.difference('efficiency').abs().max():.3f}.",
                f"In Table 12, {len(least) - len(twelve.beyond('least_escapement', 0.03))} of "
                f"{len(least)} least escapements follow from the printed catch and rate within 3%, "
                "as both rate and result are rounded. 1892 is a misprint: its rate gives "
                f"{least[1892]:,.0f}. So, it seems, is 1913, whose rate gives {least[1913]:,.0f}.",
                f"The whole recipe is within 4% of {np.sum(total.abs() <= 0.04)} of the "
                f"{len(total)} totals. The rate printed for 1909, 0.71, suits fish of 5.6 lb, not "
                f"the 5.4 lb printed, which gives {rate[1909]:.2f}. 1907, 1908 and 1940 had two "
                "lengths of opening, averaged here, which the author weighted in a way not stated. "
                "1892 has its misprint, and its rate and 1893's, which were read from a graph, are "
                "0.01 below those computed.",
                f"In Table 13, {len(implied) - len(late.beyond('escapement', 0.063))} of "
                f"{len(implied)} rows agree within 6.3%, the rounding of small escapements. The "
                "rates for 1934 and 1942 are misprints: their catches and escapements imply "
                f"{implied[1934]:.2f} and {implied[1942]:.2f}, not 0.22 and 0.61. In 1926, 1930, "
                "1934 and from 1938 the author found the rate from the escapement, so those rows "
                "check only his arithmetic. 1916 has no printed catch.",
                "The 1961 example does not reproduce. At two days a week, a capacity of 0.96 gives "
                f"a rate of {fishing.weekly_rate(0.96, 48, PASSAGE):.3f}, not the 0.401 observed. "
                "The author read the capacity from a graph, where the lines crowd together. His "
                "other rates were read from it too, and differ by up to 0.005.",
                "Table 16 totals the two runs. Its 1901 figure, 12,900 thousand, is a misprint: "
                "the parts sum to "
                f"{(twelve.printed.escapement[1901] + late.printed.escapement[1901]) / 1000:,.0f}.",
            ),
        ],
    )
