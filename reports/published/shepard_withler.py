"""Shepard and Withler (1958): Table I from its raw columns, and their optimum."""

from functools import cache, partial

import matplotlib.figure
import numpy as np
import pandas as pd

import bayes_sr
from bayes_sr.classical_methods.moving_means import moving_mean_points, moving_means
from bayes_sr.classical_methods.ricker import fit_ricker
from bayes_sr.reporting import style
from bayes_sr.reporting.blocks import Figure, Heading, Section

from .comparison import Comparison, chapter, figures, paragraphs, points, printed

NAME = "shepard-withler-1958"
# Broods with returns in a year for which the authors had the ages of the escapement.
OTHER_AGES = [1941, 1942, 1943, 1945, 1946, 1950, 1951, 1952, 1953]


@cache
def table_1() -> Comparison:
    """In thousands of fish."""
    made = bayes_sr.reconstruct(NAME)
    steps, broods = made.workings.set_index("year"), made.broods.set_index("brood_year")
    fish = broods[["spawners", "recruits_age_4", "recruits_age_5", "recruits"]] / 1000
    computed = fish.assign(
        catch=steps["catch"] / 1000,
        weighted_boats=steps["weighted_boats"],
        instantaneous_rate=-np.log1p(-steps["harvest_rate"]),
        harvest_rate=steps["harvest_rate"],
    )
    return Comparison(printed(NAME, 1), computed)


def optimum(broods: pd.DataFrame) -> dict[str, float]:
    return moving_mean_points(moving_means(broods["spawners"], broods["recruits"]))


def _curve(table: Comparison) -> matplotlib.figure.Figure:
    with style.drawing(height=3.8) as drawn:
        axes = drawn.subplots()
        sides = (
            ("Printed", table.printed, style.BLUE, "o"),
            ("Computed", table.computed, style.RED, "x"),
        )
        for name, broods, colour, marker in sides:
            means = moving_means(broods["spawners"], broods["recruits"])
            axes.plot(broods["spawners"], broods["recruits"], marker, ms=4, c=colour, alpha=0.45)
            axes.plot(means["spawners"], means["recruits"], c=colour, label=name)
        axes.axline((0, 0), slope=1, c=style.GREY, ls=":", label="Replacement")
        axes.set(xlabel="Spawners (thousands)", ylabel="Recruits (thousands)", xlim=0, ylim=0)
        axes.legend()
    return drawn


def section() -> Section:
    table = table_1()
    broods = table.computed.dropna(subset="recruits")
    ours, theirs = optimum(broods), optimum(table.printed)
    near = moving_means(broods["spawners"], broods["recruits"]).query("800 <= spawners <= 1000")
    line = fit_ricker(broods["spawners"], broods["recruits"])
    return chapter(
        "Shepard and Withler (1958): Skeena sockeye",
        [
            *paragraphs(
                f"The recipe {NAME} starts from the pack, the catch by age and the boat counts. "
                "From 1946, except 1948, the rate and the spawners were measured, so they are "
                "inputs and their agreement shows nothing."
            ),
            figures(
                ("Complete broods", "45", f"{len(broods)}"),
                ("Broods below replacement", "2", f"{sum(broods.recruits < broods.spawners)}"),
                ("Optimum spawners, millions", "0.9", f"{ours['s_msy'] / 1000:.2f}"),
                ("Greatest yield, millions", "1.4", f"{ours['msy'] / 1000:.2f}"),
            ),
            Figure(
                NAME,
                partial(_curve, table),
                "Skeena sockeye broods, and their moving means of five.",
                "Recruits against spawners, as printed and as computed. The two nearly coincide.",
            ),
            table.table(
                "Table I: catch (thousands), effort and rates",
                {
                    "catch": ",.0f",
                    "weighted_boats": ",.0f",
                    "instantaneous_rate": ".2f",
                    "harvest_rate": ".2f",
                },
            ),
            table.table(
                "Table I: spawners and returns (thousands)",
                dict.fromkeys(["spawners", "recruits_age_4", "recruits_age_5", "recruits"], ",.0f"),
            ),
            Heading("Differences"),
            points(
                "The authors drew a line by eye through the moving means, and read the optimum "
                "from it. Here it is the one mean with the greatest surplus, which stands above a "
                f"smoothed line: the {len(near)} means between 0.8 and 1.0 million spawners have "
                f"an average yield of {near['surplus'].mean() / 1000:.2f} million. "
                f"On their own printed broods the best mean has {theirs['s_msy']:,.0f} "
                f"thousand spawners and a yield of {theirs['msy']:,.0f} thousand. A least-squares "
                f"Ricker curve on the computed broods gives {line.s_msy:,.0f} thousand spawners.",
                "Weighted boats agree within "
                f"{table.difference('weighted_boats').abs().max():.1f} of a boat, and the catches "
                f"of 1908–11, from the pack, within {table.worst('catch'):.1%}: 10.9 fish a case "
                "is a rounded figure.",
                f"Spawners differ by up to {table.worst('spawners'):.1%}. The authors rounded each "
                "rate to two decimals before using it. Nothing is rounded here.",
                "The 1934 brood's age-5 return reads 504 in the scanned report. Its printed total "
                f"needs 594, and the computed figure is {table.computed.recruits_age_5[1934]:.0f}.",
                "The authors raised the share of age 4 in the escapements of 1946, 1947 and 1950, "
                "and aged those of 1955–57 from a test boat. They print neither set of ages, so "
                "the catch's ages are used here. That moves the broods of 1941–43, 1945–46 and "
                f"1950–53, by up to {table.worst('recruits'):.0%} in total return.",
                "Other returns in the years from 1949 differ by up to 5%. The authors added "
                "counted spawners to the catches, where the recipe divides the catch by the "
                "rounded rate. That rounding also puts some instantaneous rates 0.01 out.",
            ),
        ],
    )
