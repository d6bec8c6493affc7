"""How far the goal moves when one thing is changed at a time."""

from collections.abc import Iterator
from dataclasses import astuple
from functools import partial

import numpy as np

from bayes_sr.assessment.stock import StockFindings
from bayes_sr.assessment.tables import targets
from bayes_sr.checks.retrospective import brood_lag
from bayes_sr.decisions.yields import Chances
from bayes_sr.reporting import goal_figures, goal_words
from bayes_sr.reporting.blocks import Block, Column, Figure, Media, Paragraph, Table
from bayes_sr.reporting.cells import CHANCE, FISH, NUMBER, Cell, Code, Interval
from bayes_sr.reporting.sections import stock_section
from bayes_sr.reporting.sections.estimates import asked_interval, estimate, format_of
from bayes_sr.reporting.wording import TARGETS, symbol
from bayes_sr.support.rounding import chance, fish, percent, plural


@stock_section(700, "How firm is the goal?")
def firmness(one: StockFindings) -> Iterator[Block]:
    goal = one.goal
    if not goal.has_surplus:
        return
    yield Paragraph(goal.rule.describe())
    yield from map(Paragraph, goal.counted.caveats if goal.counted else ())
    yield _risks(one)
    median, lower, upper = map(fish, goal.s_msy)
    said = [
        "The range is not a confidence interval. "
        * goal.has_range
        + f"The escapement that is truly best, Smsy, lies between {lower} and {upper} with 90% "
        f"probability (median {median}, {goal.rule.basis} basis)."
    ]
    if goal.optimum.mc_error > 0:
        said.append(
            "Another seed would move the expected-yield optimum by about "
            f"{fish(float(f'{goal.optimum.mc_error:.2g}'))} fish, its Monte Carlo error."
        )
    if goal.no_surplus >= 0.005:
        said.append(
            "The chance that the stock cannot replace itself at any escapement is "
            f"{chance(goal.no_surplus)}."
        )
    yield Paragraph(" ".join(said))
    if one.refits and not one.refits_by_rule:
        yield Paragraph(
            "This fit's refits were made for another goal rule, so the expected-yield optimum "
            "stands in for their goals. Run ",
            Code("bayes-sr assess"),
            " with this rule to have its own.",
        )


def _risks(one: StockFindings) -> Table:
    rule, spawners = one.goal.rule, targets(one)
    curve = one.draws.basis(rule.basis)
    outcomes = (
        f"Yield over {percent(rule.share)} of MSY",
        "Less, from too few",
        "Less, from too many",
    )
    return Table(
        "The chance of a good yield at each escapement, and the two risks.",
        [
            Column(f"Chance ({rule.basis} basis)"),
            Column("Spawners", FISH),
            *(Column(outcome, CHANCE) for outcome in outcomes),
        ],
        [
            [heading, spawners[name], *astuple(Chances.at(curve, spawners[name], rule.share))]
            for name, heading in TARGETS.items()
            if np.isfinite(spawners.get(name, np.nan))
            and (name != "goal_lower" or one.goal.has_range)
        ],
    )


@stock_section(
    10,
    "If the priors were weaker or stronger",
    when=lambda one: one.goal.has_surplus and not one.goal.counted,
    under="firmness",
)
def prior_weight(one: StockFindings) -> Iterator[Block]:
    found = one.sensitivity
    if not found.leading_prior:
        yield Paragraph(
            "The priors are flat, and a flat prior is the same at any weight, so power scaling "
            "cannot show its influence. Fit again with other priors to see it."
        )
        return
    yield Paragraph(
        f"Doubling the weight of every prior would {'raise' if found.shift > 0 else 'lower'} the "
        f"goal by {percent(abs(found.shift))}, mostly through the prior on "
        f"{symbol(found.leading_prior).removesuffix(' (fish)')}. These figures reweight the draws "
        "(ArviZ power scaling)."
    )
    weights = (f"× {power:g}" if power != 1 else "As fitted" for power in found.powers)
    yield Table(
        "The goal under weaker and stronger priors.",
        [Column("Weight of the priors"), *(Column(weight, FISH) for weight in weights)],
        [["Goal (spawners)", *found.goals]],
    )


@stock_section(20, "Without pooling", when=lambda one: one.alone is not None, under="firmness")
def unpooled(one: StockFindings) -> Iterator[Block]:
    yield Paragraph(unpooled_in_brief(one))


def unpooled_in_brief(one: StockFindings) -> str:
    if (alone := one.alone) is None:
        return ""
    if alone["problem"]:
        return (
            "This stock could not be fitted alone, so its goal leans on the other stocks. "
            f"({alone['problem']})"
        )
    if not alone["converged"]:
        return "A fit of this stock alone did not converge, so there is no goal to compare."
    if alone["goal"] > 0:
        stated = goal_words.with_range(alone["goal"], alone["goal_lower"], alone["goal_upper"])
        return f"Fitted alone, this stock's {goal_words.refitted(one)} would be {stated}."
    return "Fitted alone, this stock would have no surplus to harvest."


@stock_section(30, "By least squares", under="firmness")
def least_squares(one: StockFindings) -> Iterator[Block]:
    line = one.least_squares
    yield Paragraph(
        least_squares_in_brief(one),
        " Least squares also has no priors, and takes the counts as exact and the years as "
        "unrelated. Any of these differences may explain a gap between the two.",
    )
    points = {"s_msy": line.s_msy, "msy": line.msy, "u_msy": line.u_msy, "ln_alpha": line.ln_alpha}
    yield Table(
        "This model against a Ricker curve fitted to the stock alone by least squares.",
        [
            Column(f"Uncorrected, with {asked_interval(one)} limits"),
            Column("This model", NUMBER),
            Column("Least squares", NUMBER),
        ],
        [
            [
                symbol(name),
                estimate(one, name, "" if name == "ln_alpha" else "uncorrected"),
                Interval(value, *line.limits(name, one.choices.goal.interval), format_of(name))
                if np.isfinite(value)
                else None,
            ]
            for name, value in points.items()
        ],
    )


def least_squares_in_brief(one: StockFindings) -> str:
    line, broods = one.least_squares, one.broods
    if line.problem:
        said = f"Least squares gives no optimum: {line.problem}."
    else:
        said = (
            f"Least squares puts Smsy at {fish(line.s_msy)}, against this model's median of "
            f"{fish(one.interval('s_msy', 'uncorrected')[0])} on the same, uncorrected, basis."
        )
    counted = broods["counted_spawners"] * broods["counted_recruits"]
    used = int((broods["complete"] | (counted >= 0)).sum())
    if used <= line.n:
        return f"{said} Both use the same {plural(line.n, 'brood')}."
    zeros = int((counted == 0).sum())
    left_out = {"with a count of zero": zeros, "with a count missing": used - line.n - zeros}
    return (
        f"{said} It can use only {plural(line.n, 'brood')}, where this model uses {used}: it "
        f"leaves out {' and '.join(f'{n} {why}' for why, n in left_out.items() if n)}."
    )


@stock_section(
    40,
    "If spawners were counted better or worse",
    when=lambda one: "error_ratio" in one.refits,
    under="firmness",
)
def error_ratio(one: StockFindings) -> Iterator[Block]:
    yield Paragraph(
        "The error of the spawner counts is not known. λ is its variance over that of the "
        "residuals: at 0 the counts are exact. The model was fitted again at each value."
    )
    yield _refits_drawn(one, "error_ratio", "at each error ratio")
    yield refit_table(one, "error_ratio")


@stock_section(
    50,
    "As each year was added: the retrospective check",
    when=lambda one: "retrospective" in one.refits,
    under="firmness",
)
def retrospective(one: StockFindings) -> Iterator[Block]:
    yield Paragraph(
        "The model was fitted again to what was known at the end of each year. A goal that drifts "
        "steadily one way suggests a change that the model does not capture.",
        f" A brood's recruits are taken to be known {brood_lag(one.stock)} years after it was "
        "spawned." * one.stock.kind.gives_recruits,
    )
    yield _refits_drawn(one, "retrospective", "that each year's data would have given")
    yield refit_table(one, "retrospective")


@stock_section(710, media=Media.TERMINAL)
def refits(one: StockFindings) -> Iterator[Block]:
    return (refit_table(one, check) for check in goal_words.REFITS if check in one.refits)


def _refits_drawn(one: StockFindings, check: str, how: str) -> Figure:
    noun, goals = goal_words.refitted(one), one.refits[check]["goal"]
    return Figure(
        check.replace("_", "-"),
        partial(goal_figures.refitted_goals, one, check),
        f"The {noun} {how}.",
        f"Line of the {noun} over {plural(len(goals), 'fit')}, from {fish(goals.min())} to "
        f"{fish(goals.max())} spawners. The table that follows has its numbers.",
    )


def refit_table(one: StockFindings, check: str) -> Table:
    noun, varied = goal_words.refitted(one), goal_words.REFITS[check]
    names = {"goal": noun.capitalize(), "goal_lower": "Lower", "goal_upper": "Upper"}
    names |= {"optimum": "Expected-yield optimum"} if one.refits_by_rule else {}
    rows: list[list[Cell]] = []
    for row in one.refits[check].to_dict("records"):
        note = row["problem"] or ("" if row["converged"] else "Did not converge.")
        goals = [None if row["goal"] <= 0 else row[name] for name in names]
        rows.append([f"{row['value']:g}", *goals, ("No surplus. " * (row["goal"] <= 0) + note)])
    columns = [Column(varied), *(Column(heading, FISH) for heading in names.values())]
    columns += [Column("Note")] * any(row[-1] for row in rows)
    caption = f"The {noun} by {varied[0].lower()}{varied[1:]}."
    return Table(caption, columns, [row[: len(columns)] for row in rows])
