"""Kadowaki (1988): Tables 1, 3 and 4, the goal's limits, and the erratum."""

from dataclasses import replace
from functools import cache

import pandas as pd

import bayes_sr
from bayes_sr.classical_methods.ricker import Ricker, fit_ricker
from bayes_sr.reconstruction.examples import examples
from bayes_sr.reconstruction.recipe import load
from bayes_sr.reconstruction.working import read_records, work
from bayes_sr.reporting.blocks import Heading, Section, Table

from .comparison import Comparison, chapter, figures, paragraphs, points, printed

CORRECTED, AS_PRINTED = "kadowaki-1988", "kadowaki-1988/as-printed"
KEYS = ["ocean_rate", "area_4_share"]
RIVER_CATCH, FISH_PER_INDEX_UNIT = 4000, 543  # the report's first and fifth recommendations


@cache
def made(name: str):
    return bayes_sr.reconstruct(name)


def table_1() -> Comparison:
    steps, table = (f.set_index("year") for f in (made(CORRECTED).workings, made(CORRECTED).table))
    run = table["spawners"] + table["harvest"]
    computed = steps.assign(harvest=table["harvest"], run=run, harvest_rate=table["harvest"] / run)
    return Comparison(printed(CORRECTED, 1), computed)


def table_3() -> Comparison:
    return Comparison(printed(CORRECTED, 3), made(AS_PRINTED).broods.set_index("brood_year"))


def line(name: str) -> Ricker:
    return fit_ricker(made(name).broods["spawners"], made(name).broods["recruits"])


def erratum_alone() -> Ricker:
    """The printed way in all but the year to which the ages apply."""
    recipe = load(examples()[AS_PRINTED])
    ages = recipe.contents.ages.model_copy(update={"by": "return_year"})
    recipe = replace(recipe, contents=recipe.contents.model_copy(update={"ages": ages}))
    counts = work(recipe, read_records(recipe), {}).counts
    return fit_ricker(counts["spawners"], counts["recruits"])


@cache
def table_4() -> Comparison:
    """With the report's own kind of limits, for which each scenario is fitted again."""
    computed = made(AS_PRINTED).scenarios.set_index(KEYS)
    recipe = load(examples()[AS_PRINTED])
    records = read_records(recipe)
    for key in computed.index:
        counts = work(recipe, records, dict(zip(KEYS, key, strict=True))).counts
        limits = fit_ricker(counts["spawners"], counts["recruits"]).kadowaki_limits()
        computed.loc[key, ["s_msy_lower", "s_msy_upper"]] = limits
    return Comparison(printed(CORRECTED, 4, keys=2), computed)


def _erratum() -> Table:
    rows = {
        "ln α": ("1.59", "ln_alpha", ".4f"),
        "β": ("1.89e-05", "beta", ".3e"),
        "r²": ("0.61", "r_squared", ".3f"),
        "Smsy": ("32,575", "s_msy", ",.0f"),
        "MSY": ("53,185", "msy", ",.0f"),
        "Umsy": ("0.62", "u_msy", ".3f"),
    }
    lines = line(AS_PRINTED), erratum_alone()
    cells = [
        (label, text, *(format(getattr(fitted, name), spec) for fitted in lines))
        for label, (text, name, spec) in rows.items()
    ]
    span = "{0[0]:,.0f} to {0[1]:,.0f}".format
    cells += [
        (
            "95% limits, the report's way",
            "27,093 to 39,514",
            *(span(f.kadowaki_limits()) for f in lines),
        ),
        ("95% limits, by the delta method", "–", *(span(f.limits()) for f in lines)),
    ]
    columns = ["Figure", "Printed", "Computed as printed", "Computed with ages by return year"]
    return Table.of("The Ricker fit and its goal.", pd.DataFrame(cells, columns=columns))


def section() -> Section:
    one, three, four = table_1(), table_3(), table_4()
    goal, corrected = line(AS_PRINTED).s_msy, erratum_alone().s_msy
    mouth = round(goal, -3) + RIVER_CATCH
    counts = ["escapement", "spawners", "ocean_catch", "harvest", "run"]
    own = fit_ricker(three.printed["spawners"], three.printed["recruits"])
    return chapter(
        "Kadowaki (1988): early Skeena coho",
        [
            *paragraphs(
                f"The recipe {AS_PRINTED} starts from the test-fishery index and the catches. The "
                "report prints only the stock's part of each net catch, so the whole catches were "
                "worked back from those. Table 1 cannot test them, but the other shares of Table 4 "
                "do."
            ),
            _erratum(),
            *paragraphs(
                "The erratum: Table 3 applies each year's age shares to the brood of that year, "
                "though they were sampled from the fish returning in it. Applying them by return "
                f"year raises the goal by {corrected / goal - 1:.1%}, well within its limits. The "
                f"recipe {CORRECTED} does that, and also scales each year's shares to sum to 1, "
                f"which gives {line(CORRECTED).s_msy:,.0f}."
            ),
            figures(
                ("Goal at the river mouth", "37,000", f"{mouth:,.0f}"),
                ("Index units by 24 August", "68", f"{mouth / FISH_PER_INDEX_UNIT:.1f}"),
            ),
            one.table("Table 1", dict.fromkeys(counts, ",.0f") | {"harvest_rate": ".2f"}),
            three.table(
                "Table 3", dict.fromkeys(["recruits_age_3", "recruits_age_4", "recruits"], ",.0f")
            ),
            four.table(
                "Table 4: goals",
                dict.fromkeys(["s_msy", "s_msy_lower", "s_msy_upper", "msy"], ",.0f"),
                shown=True,
            ),
            four.table(
                "Table 4: curves",
                {
                    "ln_alpha": ".2f",
                    "beta": ".2e",
                    "r_squared": ".2f",
                    "u_msy": ".2f",
                    "recruits": ",.0f",
                },
            ),
            Heading("Differences"),
            points(
                "Table 1 agrees within "
                f"{max(one.difference(name).abs().max() for name in counts):.1f} fish, which is "
                "rounding.",
                f"Table 3's totals agree within {three.worst('recruits'):.1%}. They differ only "
                "for broods of 1974 on, whose age shares the author held to more than the two "
                "decimals that Table 2 prints.",
                f"In all 18 rows of Table 4, Smsy agrees within {four.worst('s_msy'):.2%}, yield "
                f"and recruits within {four.worst('msy', 'recruits'):.2%}, and the limits within "
                f"{four.worst('s_msy_lower', 's_msy_upper'):.2%}. Besides the rounded ages, the "
                "printed optima look to have been found in steps of 100 fish.",
                f"β is printed up to {four.worst('beta'):.2%} low. It seems to be cut short: "
                f"the printed Table 3 itself gives {own.beta:.3e} where Table 4 has 1.89e-05. "
                "r² and Umsy differ by their rounding to two decimals.",
                "The report does not say how it found its limits. They are matched by moving ln α "
                "and β to their limits, each as if the other were known. A recipe's table of "
                "scenarios gives limits by the delta method, which allows for their correlation.",
            ),
        ],
    )
