"""A stock's curve, the yield along it, and the explorer."""

from collections.abc import Iterator
from functools import partial

from bayes_sr.assessment.stock import StockFindings
from bayes_sr.reporting import goal_figures, goal_words
from bayes_sr.reporting.blocks import Block, Figure, Heading, Media, Paragraph, only
from bayes_sr.reporting.cells import Emphasis
from bayes_sr.reporting.explorer import goal_explorer
from bayes_sr.reporting.sections import stock_section
from bayes_sr.support.rounding import fish, plural


def curve_described(one: StockFindings) -> str:
    broods = one.broods[one.broods["complete"]]
    under = (broods["recruits"] < broods["spawners"]).sum()
    return (
        f"Scatter plot of recruits against spawners for {plural(len(broods), 'brood')}, {under} "
        f"of them under the replacement line, with the fitted curve. The goal is "
        f"{goal_words.stated(one.goal)}."
    )


@stock_section(100, "Spawners and recruits")
def curve(one: StockFindings) -> Iterator[Block]:
    yield Paragraph(
        "Each point is one year's spawners and all the adults they produced, before any fishing: "
        "their ",
        Emphasis("recruits"),
        ". Fish above the replacement line are surplus, and can be caught without shrinking the "
        "stock.",
    )
    yield Figure(
        "spawner-recruit",
        partial(goal_figures.spawner_recruit, one),
        "Estimated true spawners and recruits of each brood that has mostly or wholly returned, "
        "and the fitted curve. A few very good years lift the average above the typical, or "
        "median, brood.",
        curve_described(one),
    )


@stock_section(200, "Expected yield")
def yields(one: StockFindings) -> Iterator[Block]:
    goal, best = one.goal, one.goal.optimum
    unstable = " The line is unstable, and may run off the top: go by the bands."
    yield Figure(
        "expected-yield",
        partial(goal_figures.expected_yield, one),
        "Long-run average yield at each escapement, on the corrected basis. The bands show doubt "
        "about that average; single broods scatter far more widely."
        + unstable
        * one.flagged("doubtful_yield"),
        "Line of expected yield against spawners. "
        + (f"It peaks at {fish(best.optimum)}." if best.has_surplus else "It is never above zero."),
    )
    if goal.has_surplus:
        yield Heading("Probability profiles")
        yield Paragraph(
            "The true curve is not known, so no escapement is sure to be the best. These profiles "
            "give the chance that each one meets an aim."
        )
        yield Figure(
            "profiles",
            partial(goal_figures.profiles, one),
            "The chance of each outcome, for 70%, 80% and 90% of the most yield or the most "
            f"recruits, on the {goal.rule.basis} basis.",
            "Three panels against spawners: the chances of a high yield, of high recruitment and "
            f"of overfishing. The goal is marked at {fish(goal.escapement)}.",
        )


@stock_section(
    300,
    "Try a goal of your own",
    when=lambda one: one.goal.has_surplus and one.goal.optimum.has_surplus,
    media=Media.PAGE,
    short=True,
)
def explorer(one: StockFindings) -> Iterator[Block]:
    how = "Drag the two bounds, move the sliders with the arrow keys, or type the numbers."
    yield only(Media.SCREEN, Paragraph(how))
    yield goal_explorer(one)
