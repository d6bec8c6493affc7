"""The tables of one stock's section."""

from dataclasses import astuple

import numpy as np
import pandas as pd
from markupsafe import Markup

from bayes_sr.assessment.stock import StockFindings
from bayes_sr.assessment.tables import targets
from bayes_sr.checks.chains import Chains
from bayes_sr.checks.flags import UNSUSTAINABLE_RATE
from bayes_sr.decisions.forecasts import QUANTILES, Returns
from bayes_sr.decisions.yields import Chances
from bayes_sr.reporting.goal_text import TARGETS
from bayes_sr.reporting.goal_words import REFITS, refitted
from bayes_sr.reporting.page import table
from bayes_sr.reporting.wording import QUANTITIES, change, decimals, interval, meaning, symbol
from bayes_sr.results.summary import BASES
from bayes_sr.support.rounding import number, percent

EIGHTY = [QUANTILES.index(q) for q in (0.5, 0.1, 0.9)]
ON_LOG_SCALE = ("ln_alpha", "ln_alpha_latest", "phi", "effect", "bias")


def text_table(rows: list[list[str]], columns: list[str], words: int = 1) -> Markup:
    """A table already in text, whose first columns are words and the rest numbers."""
    return table(pd.DataFrame(rows, columns=columns), figures=columns[words:])


def _estimate(one: StockFindings, quantity: str, basis: str = "") -> str:
    logged = quantity.partition("[")[0] in ON_LOG_SCALE
    show = percent if quantity == "u_msy" else decimals if logged else number
    unsafe = (quantity, basis) == ("u_msy", "corrected") and one.flagged(UNSUSTAINABLE_RATE)
    return "⚠ Unsustainable: " * unsafe + interval(one.interval(quantity, basis), show)


def reference_points(one: StockFindings) -> Markup:
    rows = [
        [symbol(name), meaning(name), *(_estimate(one, name, basis) for basis in BASES)]
        for name in QUANTITIES
        if (name, BASES[0]) in one.summary.index
    ]
    dies_out = interval(one.extinction_rate, percent)
    rows.append(["Extinction rate", "A fixed rate above this ends the stock", dies_out, dies_out])
    return text_table(rows, ["Point", "Meaning", *(basis.capitalize() for basis in BASES)], 2)


def parameters(one: StockFindings) -> Markup:
    rows = [
        [symbol(name), meaning(name), _estimate(one, name)]
        for name, basis in one.summary.index
        if not basis and np.nan_to_num(one.interval(name)).any()
    ]
    return text_table(rows, ["Parameter", "Meaning", "Median (90% interval)"], 2)


def effects(one: StockFindings) -> Markup | None:
    rows = [
        [name[7:-1], interval(values, change), "Yes" if values[1] * values[2] > 0 else "No"]
        for name, _ in one.summary.index
        if name.startswith("effect[")
        for values in [one.interval(name)]
    ]
    columns = ["Term", "Change in recruits (90% interval)", "Clearly not zero"]
    return text_table(rows, columns) if rows else None


def least_squares(one: StockFindings) -> Markup:
    line = one.least_squares
    rows = [
        [
            symbol(name),
            _estimate(one, name, basis),
            interval([value, *line.limits(name, 0.9)], show) if np.isfinite(value) else "–",
        ]
        for name, basis, value, show in (
            ("s_msy", "uncorrected", line.s_msy, number),
            ("msy", "uncorrected", line.msy, number),
            ("u_msy", "uncorrected", line.u_msy, percent),
            ("ln_alpha", "", line.ln_alpha, decimals),
        )
    ]
    return text_table(rows, ["Uncorrected, with 90% limits", "This model", "Least squares"])


def risks(one: StockFindings) -> Markup:
    rule, fish = one.goal.rule, targets(one)
    rows = [
        [heading, number(fish[name]), *map(percent, astuple(chances))]
        for name, heading in TARGETS.items()
        if np.isfinite(fish.get(name, np.nan)) and (name != "goal_lower" or one.goal.has_range)
        for chances in [Chances.at(one.draws.basis(rule.basis), fish[name], rule.share)]
    ]
    good = f"Yield over {percent(rule.share)} of MSY"
    columns = [
        f"Chance ({rule.basis} basis)",
        "Spawners",
        good,
        "Less, from too few",
        "Less, from too many",
    ]
    return text_table(rows, columns)


def sensitivity(one: StockFindings) -> Markup:
    found = one.sensitivity
    columns = [f"× {power:g}" if power != 1 else "As fitted" for power in found.powers]
    row = ["Goal (spawners)", *map(number, found.goals)]
    return text_table([row], ["Weight of the priors", *columns])


def refits(one: StockFindings, check: str) -> Markup:
    names = {"goal": refitted(one).capitalize(), "goal_lower": "Lower", "goal_upper": "Upper"}
    names |= {"optimum": "Expected-yield optimum"} if one.refits_by_rule else {}
    rows, numbers = one.refits[check], list(names.values())

    def line(row: pd.Series) -> list[str]:
        goal = [number(row[name]) for name in names]
        notes = [row["problem"] or ("" if row["converged"] else "Did not converge.")]
        if row["goal"] <= 0:
            goal, notes = ["–"] * len(names), ["No surplus.", *notes]
        return [f"{row['value']:g}", *goal, " ".join(notes).strip()]

    frame = pd.DataFrame([line(row) for _, row in rows.iterrows()])
    frame = frame.set_axis([REFITS[check], *numbers, "Note"], axis=1)
    return table(frame if frame["Note"].any() else frame.drop(columns="Note"), figures=numbers)


def forecast(returns: Returns, heading: str, has_goal: bool) -> Markup:
    rows = [
        [
            str(year),
            interval(returns.counted[i, EIGHTY]),
            interval(returns.surplus[i, EIGHTY]),
            percent(returns.chance[i]),
        ][: 4 if has_goal else 2]
        for i, year in enumerate(returns.years)
    ]
    columns = [heading, "Fish (80% interval)", "Surplus to harvest", "Chance of meeting the goal"]
    return text_table(rows, columns[: 4 if has_goal else 2])


def run_by_age(one: StockFindings) -> Markup:
    by_age, years = one.forecast.run_by_age, one.forecast.run.years
    rows = [[f"Age {age}", *(interval(x[EIGHTY]) for x in fish)] for age, fish in by_age.items()]
    return text_table(rows, ["Fish (80% interval)", *map(str, years)])


def predictive(one: StockFindings) -> Markup:
    rows = [
        [
            check.description,
            decimals(float(np.median(check.observed))),
            interval(np.quantile(check.replicated, [0.5, 0.05, 0.95]), decimals),
            percent(check.p_value) + " ⚠" * check.surprising,
        ]
        for check in one.predictive.checks
    ]
    columns = ["Measure", "Data", "Simulated (90% interval)", "Simulations above the data"]
    return text_table(rows, columns)


def diagnostics(chains: Chains) -> Markup:
    rows = [
        [symbol(name), f"{r_hat:.3f}", f"{bulk:,.0f}", f"{tail:,.0f}", f"{mcse:.1%}"]
        for name, r_hat, bulk, tail, mcse in chains.diagnostics.itertuples()
    ]
    return text_table(
        rows, ["Parameter", "R-hat", "Bulk ESS", "Tail ESS", "Monte Carlo error ÷ SD"]
    )


def broods(one: StockFindings) -> Markup:
    def counted(fish: float) -> str:
        return f"{fish:,.0f}" if fish >= 100 else number(fish)

    rows = [
        [
            f"{row['year']}{'' if row['complete'] else '†'}",
            counted(row["counted_spawners"]),
            interval(row[f"spawners{end}"] for end in ("", "_lower", "_upper")),
            "* " * row["ages_filled"] * bool(row["counted_recruits"] >= 0)
            + counted(row["counted_recruits"]),
            interval(row[f"recruits{end}"] for end in ("", "_lower", "_upper")),
            number(row["per_spawner"], 2),
            decimals(row["residual"]),
        ]
        for row in one.broods.to_dict("records")
    ]
    spawners = ["Spawners, observed", "Spawners, estimated"]
    recruits = ["Recruits, observed", "Recruits, estimated"]
    return text_table(rows, ["Brood", *spawners, *recruits, "R/S", "Residual"])
