"""Wong's optima and rank test from his parameters, and Wickett and Ballantyne's six functions."""

from functools import cache
from itertools import product

import numpy as np
import pandas as pd
from published.comparison import SIDE_BY_SIDE, chapter, paragraphs, points

from bayes_sr.classical_methods.chart_sources import published_chart, published_functions
from bayes_sr.classical_methods.patterns import rank_tests
from bayes_sr.classical_methods.ricker import curve_points
from bayes_sr.curves import Curve
from bayes_sr.reporting.blocks import Heading, Section, Table
from bayes_sr.reporting.cells import formatted
from bayes_sr.reporting.yield_chart import chart_blocks
from bayes_sr.support.shipped import DATA

KEYS = ["species", "area"]
QUANTITIES = {"s_msy": "Smsy", "msy": "MSY", "u_msy": "Umsy", "u_max": "Umax"}
LOST_SIGN = ("chum", 11)
# The order of Table 17's blocks, in which Table 20's sums of ranks seem to have been taken.
SPECIES = ["sockeye", "coho", "chum", "chinook", "odd-year pink", "even-year pink"]

# Every figure that rounding does not explain, by species, area, curve and quantity.
TWICE = "{} seems to have been rounded twice, first to three places"
EXPLAINED = {
    ("chum", 2, "ricker", "u_msy"): TWICE.format("0.5148, printed as 0.52,"),
    ("coho", 3, "ricker", "u_msy"): TWICE.format("0.8145, printed as 0.82,"),
    ("chinook", 6, "beverton-holt", "u_msy"): TWICE.format("0.9545, printed as 0.96,"),
    ("chinook", 8, "ricker", "u_max"): TWICE.format("0.8147, printed as 0.82,"),
    ("coho", 4, "beverton-holt", "u_max"): "0.9854 is 0.985 to three places, and was rounded down",
    ("odd-year pink", 7, "beverton-holt", "u_msy"): (
        "a misprint. Its own escapement and yield give 665/(285 + 665) = 0.70, not 0.71"
    ),
    ("even-year pink", 2, "beverton-holt", "u_msy"): (
        "a misprint. Its own escapement and yield give 698/(367 + 698) = 0.655, not 0.67"
    ),
    ("chinook", 6, "beverton-holt", "u_max"): (
        "0.998 is printed as 0.99, probably because a rate of 1.00 is impossible"
    ),
}


def wong(name: str) -> pd.DataFrame:
    return pd.read_csv(DATA / "wong-1982" / f"{name}.csv")


def parameters(number: int) -> pd.DataFrame:
    """The back-calculated half of Table 17 or 19, on which the later tables rest."""
    rows = wong(f"table-{number}").query("allocation == 'back-calculation'").set_index(KEYS)
    if number == 17:
        rows.loc[LOST_SIGN, "b"] *= -1
    return rows


def _points(curve: str, a: float, b: float) -> dict[str, float]:
    if curve == "ricker":
        return curve_points(Curve.of(curve, a, -b))
    return curve_points(Curve.of(curve, np.log(a / b), 1 / b))


def _half_step(value: float) -> float:
    """Half the last place of three significant figures."""
    return 0.005 * 10 ** np.floor(np.log10(abs(value)))


@cache
def optima() -> pd.DataFrame:
    """Tables 22–27, one figure a row, and whether rounding explains its difference."""
    source = {"ricker": parameters(17), "beverton-holt": parameters(19)}
    rows = []
    for row in wong("tables-22-27").itertuples():
        a, b = source[row.curve].loc[(row.species, row.area), ["a", "b"]]
        computed, corners = dict.fromkeys(QUANTITIES, np.nan), []
        if np.isfinite(a) and (row.curve != "ricker" or b < 0):
            # Table 17's b is written to three figures, but has only eight decimal places.
            da, db = (0.0005 if row.curve == "ricker" else _half_step(a)), _half_step(b)
            db = max(db, 0.5e-8)
            computed = _points(row.curve, a, b)
            corners = [_points(row.curve, *c) for c in product((a - da, a + da), (b - db, b + db))]
        for quantity in QUANTITIES:
            printed = getattr(row, quantity)
            agrees = np.isnan(printed) and not corners
            if corners:
                half = 0.005 if quantity.startswith("u_") else 50 if printed % 1000 else 500
                reach = [corner[quantity] for corner in corners]
                agrees = min(reach) - half <= printed <= max(reach) + half
            place = (row.table, row.species, row.area, row.stock, row.curve, quantity)
            rows.append((*place, printed, computed[quantity], bool(agrees)))
    columns = ["table", *KEYS, "stock", "curve", "quantity", "printed", "computed", "agrees"]
    return pd.DataFrame(rows, columns=columns)


def ranks() -> pd.DataFrame:
    """Table 20, with z as computed and as it is with the mean rank rounded down."""
    ln_alpha = parameters(17)["a"]
    tests = rank_tests({species: ln_alpha[species].tolist() for species in SPECIES})
    total = tests["n"] + tests["other_n"] + 1
    sd = np.sqrt(tests["n"] * tests["other_n"] * total / 12)
    tests["rounded_down"] = tests["z"] + tests["n"] * (total / 2 - total // 2) / sd
    printed = {}
    for row in wong("table-20").itertuples():
        printed[row.other, row.species], printed[row.species, row.other] = row.z, -row.z
    pairs = zip(tests["species"], tests["other_species"], strict=True)
    return tests.assign(printed=[printed[pair] for pair in pairs])


def bayes_rates() -> pd.DataFrame:
    """The rates of Tables 34–39 at λ = 0, beside those of Table 17's curve at Wong's optimum."""
    best, rates = (
        wong(name).query("`lambda` == 0").set_index(KEYS)
        for name in ("tables-28-33", "tables-34-39")
    )
    curves = parameters(17)
    gain = curves["a"] + curves["b"] * best["optimum"]
    frame = {
        "printed": rates["u_msy"],
        "median": -np.expm1(-gain),
        "mean": -np.expm1(-gain - curves["sigma_squared"] / 2),
    }
    return pd.DataFrame(frame).dropna()


def _optima_table(number: int, rows: pd.DataFrame) -> Section:
    wide = rows[rows["quantity"] == "s_msy"][["stock", "curve"]].reset_index(drop=True)
    wide = wide.set_axis(["Stock", "Curve"], axis=1).assign(Curve=wide["curve"].str.title())
    formats = {}
    for quantity, name in QUANTITIES.items():
        own = rows[rows["quantity"] == quantity]
        for side, places in (("printed", 2), ("computed", 3)):
            wide[header := f"{name}, {side}"] = own[side].to_numpy()
            formats[header] = formatted(f".{places}f" if name.startswith("U") else ",.0f")
    title = f"Table {number}: {rows['species'].iloc[0]}"
    return Section(title, [Table.of(SIDE_BY_SIDE, wide, formats)], folded=True)


def _wong() -> Section:
    figures, tests, rates = optima(), ranks(), bayes_rates()
    known = figures.dropna(subset="printed")
    odd = [
        f"Table {row.table}, {row.stock} {row.species}, {row.curve.title()} "
        f"{QUANTITIES[row.quantity]}: "
        f"{EXPLAINED.get((row.species, row.area, row.curve, row.quantity), 'UNEXPLAINED')}."
        for row in figures[~figures["agrees"]].itertuples()
    ]
    headers = {
        "species": "Species",
        "other_species": "Against",
        "printed": "z, printed",
        "z": "z, computed",
        "rounded_down": "z, mean rank rounded down",
    }
    shown = tests[list(headers)].rename(columns=headers)
    turned = tests[(tests["printed"].abs() > 1.96) != (tests["z"].abs() > 1.96)]
    error = rates[["median", "mean"]].sub(rates["printed"], axis=0).abs().median()
    return chapter(
        "Wong (1982): optimum escapements",
        [
            *paragraphs(
                "Tables 22–27 give each stock's optimum escapement (Smsy), yield (MSY) and rate "
                "(Umsy), and its highest tolerable rate (Umax). They are computed here from the "
                "back-calculated Ricker and Beverton-Holt parameters of Tables 17 and 19.",
                f"Of {len(known)} printed figures, {known['agrees'].sum()} agree within rounding: "
                "some parameters that round to those printed give a figure that rounds to the one "
                "printed. A dash is a fit that failed, or a slope that is not negative, in both. "
                "These are the others:",
            ),
            points(*odd),
            *(_optima_table(number, rows) for number, rows in figures.groupby("table")),
            Heading("Misprints in the parameters"),
            points(
                "Table 17, chum of area 11, back-calculation: b has lost its minus sign. The "
                "allocation-table fit beside it is otherwise the same. It is restored here.",
                "Table 17, chum of area 9, back-calculation: +3.50e-6 is probably +3.50e-7, like "
                "the +4.10e-7 beside it. Neither gives an optimum.",
                "Table 18, chum of area 11: the exponent −0.7023 should be positive. As printed "
                "it gives less than one recruit. It is not used here.",
                "Table 19, sockeye of area 9, allocation table: a = 9.46e7 is probably 9.46e6, "
                "like the 9.42e6 beside it. It is not used here.",
            ),
            Heading("The rank test among species"),
            *paragraphs(
                "Table 20 compares the species' ln α. The computed z differs wherever the two "
                "species have an even number of stocks between them. Rounding the mean rank, "
                "(N + 1)/2, down to a whole number gives every printed value to within "
                f"{(tests['rounded_down'] - tests['printed']).abs().max():.3f}, so the original "
                "program probably divided integers. At the 5% level that changes the verdict on "
                + "; ".join(f"{x.species} against {x.other_species}" for x in turned.itertuples())
                + ".",
            ),
            Table.of("Table 20.", shown, dict.fromkeys(shown.columns[2:], formatted(".2f"))),
            Heading("What cannot be recomputed"),
            *paragraphs(
                "The report prints no spawner-recruit series, so the fits themselves and the "
                '"Bayes equivalent" optima of Tables 28–33 cannot be repeated. One thing can. '
                "At λ = 0, the harvest rates of Tables 34–39 should be those of mean recruits at "
                f"the printed optimum, as bayes-sr takes them. Over {len(rates)} stocks the "
                f"typical difference is {error['mean']:.3f}, against {error['median']:.3f} for "
                "median recruits. That leaves out the parameters' variance, which is not printed."
            ),
        ],
    )


def _wickett_ballantyne() -> Section:
    parts = [
        *paragraphs(
            "The report prints six fitted functions but not their data, so they can be drawn and "
            "not refitted. Each can be drawn again with bayes-sr chart and the name in its heading."
        ),
    ]
    for name in published_functions():
        chart = published_chart(name)
        blocks = chart_blocks(chart, brief=True)
        parts.append(Section(f"{chart.title} ({name})", blocks, prefix=f"{name}-"))
    return chapter("Wickett and Ballantyne (1980): yield charts", parts)


def sections() -> list[Section]:
    return [_wong(), _wickett_ballantyne()]
