"""What a comparison means for the goal, and what should be doubted in it."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayes_sr.assessment.tables import BETWEEN_WARNINGS
from bayes_sr.checks.comparison import STACKED, Comparison
from bayes_sr.decisions.rules import rule_of
from bayes_sr.reporting import goal_words
from bayes_sr.reporting.cells import Flagged, Format, Strong, Text
from bayes_sr.reporting.wording import flag_heading, flagged
from bayes_sr.support.rounding import chance, fish, listed, number, percent, plural
from bayes_sr.tables.stock import label_of

STOCK = ["species", "stock"]
# A goal is named beside the stack's if its worst loss is smaller by this share of the yield.
SAFER = 0.1
FAR_APART = 2  # the ratio of two models' optima

# A model's own optimum loses only to rounding.
LOSS = Format(lambda share: percent(0 if share < 1e-6 else share), "0%")


def tied(result: Comparison) -> list[str]:
    """The models that are not called worse."""
    return list(result.ranking["model"][result.ranking["tied"]])


def worst(result: Comparison, managed_for: str, truths: list[str]) -> pd.Series:
    """By stock, the most that a goal loses if any of these models is true."""
    regret = result.regret
    rows = regret[(regret["managed_for"] == managed_for) & regret["true_model"].isin(truths)]
    return rows.groupby(STOCK, sort=False)["share_lost"].max()


def advice(result: Comparison) -> Iterator[str]:
    return _for_one(result) if len(result.fit.stocks) == 1 else _for_several(result)


def _for_several(result: Comparison) -> Iterator[str]:
    level, models = tied(result), list(result.fits)
    cases = {"Whichever tied model is true": (STACKED, level)}
    if len(level) == 1:
        cases = {f"If the model {models[0]} is true": (models[1], level)}
    if len(level) < len(models):
        cases["If a model called worse is true"] = STACKED, models[len(level) :]
    for truth, (managed, truths) in cases.items():
        if (lost := worst(result, managed, truths).dropna()).empty:
            yield f"{truth}, no stock has a surplus to harvest."
            continue
        yield (
            f"{truth}, managing for the {managed} goals loses {LOSS.show(lost.median())} of "
            f"expected yield for the median stock, and {LOSS.show(lost.max())} for the worst, "
            f"{label_of(*lost.idxmax())}."
        )


def _for_one(result: Comparison) -> Iterator[str]:
    goal, rule = result.goals.iloc[0], rule_of(result.fit.spec.goal)
    if not goal["goal"] > 0:
        yield "The stacked models expect no surplus to harvest, so they give no goal."
        return
    stated = goal_words.with_range(goal["goal"], goal["goal_lower"], goal["goal_upper"])
    stated = f"at least {fish(goal['goal_lower'])} spawners" if rule.one_sided else stated
    yield (
        f"The stacked goal is {stated}, by {rule}. There, the chance of "
        f"{goal_words.good_yield(rule)} is {chance(goal['chance'])}."
    )
    if "proposed_lower" in goal:
        in_force = goal_words.exactly((goal["proposed_lower"], goal["proposed_upper"]))
        yield f"The goal in force is {in_force}."
    lost, level = losses(result), tied(result)
    own = lost.loc[STACKED, level].dropna().sort_values(ascending=False)
    if len(level) > 1 and len(own):
        most, *others = map(LOSS.show, own)
        if others and others[0] != most:
            yield (
                f"The stacked goal loses {most} of expected yield if the model {own.index[0]} is "
                f"true, and {others[0]} at most under any other tied model."
            )
        else:
            which = "whichever tied model is true" if len(own) == len(level) else "if it has any"
            yield f"The stacked goal loses {most} of expected yield at most, {which}."
        risked = lost[level].max(axis=1)
        if risked.min() < own.iloc[0] - SAFER:
            spawners = result.model_goals.set_index("model").loc[risked.idxmin(), "goal"]
            yield (
                f"The goal of {risked.idxmin()}, {fish(spawners)}, risks less: "
                f"{LOSS.show(risked.min())} at most."
            )
    worse = lost.loc[STACKED].drop(level).dropna()
    if len(worse) and worse.max() > SAFER:
        name, most = worse.idxmax(), LOSS.show(worse.max())
        yield f"If {name}, which is called worse, is true, the stacked goal loses {most}."


def losses(result: Comparison) -> pd.DataFrame:
    """A row for each goal and a column for each true model. Of several stocks, the median."""
    cells = result.regret.groupby(["managed_for", "true_model"])["share_lost"].median().unstack()
    return cells.loc[[*result.fits, STACKED], list(result.fits)]


def spread(result: Comparison) -> pd.Series:
    """By stock, the largest of the models' expected-yield optima over the smallest."""
    own = result.model_goals[result.model_goals["model"] != STACKED]
    optima = own["optimum"].where(own["optimum"] > 0).groupby([own[x] for x in STOCK], sort=False)
    return optima.max() / optima.min()


def warnings(result: Comparison) -> Iterator[Text]:
    """Of the scores and of the stack. Those of the table come after these."""
    for row in result.ranking[result.ranking["warning"] != ""].itertuples():
        yield Strong(f"Warning on {row.model}:"), f" {row.warning}."
    for label, reason in result.left_out.items():
        yield Strong(f"{label} is left out."), f" {reason}"
    yield from _disagreement(result)
    if len(result.goals) == 1:
        yield from _of_one_stack(result)
        return
    raised = Counter(name for names in result.goals["flags"] for name in names.split(";") if name)
    for name, count in raised.items():
        yield Flagged(flag_heading(name), name), f" for {plural(count, 'stock')}."


def _disagreement(result: Comparison) -> Iterator[Text]:
    """A small loss can hide optima that are far apart, or a model with no yield to lose."""
    ratios, heading = spread(result).dropna(), Strong("The models disagree.")
    if len(apart := ratios[ratios >= FAR_APART]):
        said = f"{number(apart.max(), 2)}-fold"
        if len(result.goals) > 1:
            said = (
                f"{FAR_APART}-fold or more for {plural(len(apart), 'stock')}, and {said} for "
                f"{label_of(*apart.idxmax())}"
            )
        yield heading, f" Their expected-yield optima differ {said}."
    own = result.model_goals[result.model_goals["model"].isin(tied(result))]
    barren = own[~(own["optimum"] > 0)].merge(result.goals[result.goals["goal"] > 0][STOCK])
    if len(barren):
        whom = f" for {plural(len(barren.groupby(STOCK)), 'stock')}" * (len(result.goals) > 1)
        yield (
            heading,
            f" Under {listed(barren['model'].unique())} there is no surplus to harvest{whom}. The "
            "losses given leave out that case, in which any catch does harm.",
        )


def _of_one_stack(result: Comparison) -> Iterator[Text]:
    goal = result.goals.iloc[0]
    names = goal["flags"].split(";")
    for name, sentence in zip(names, goal["warnings"].split(BETWEEN_WARNINGS), strict=True):
        yield flagged(name, sentence) if name else ""
    # The heaviest of tied models may be the least trustworthy.
    lead = result.ranking.loc[result.ranking["weight"].idxmax()]
    own = result.model_goals.set_index("model").loc[lead["model"], "flags"].split(";")
    if extra := [flag_heading(name) for name in own if name and name not in names]:
        yield (
            f"The stack gives {percent(lead['weight'])} of its weight to the model "
            f"{lead['model']}, whose own goal has more warnings. {'. '.join(extra)}."
        )
    fewest = np.median(result.fit.draws().spawners, axis=0).min()
    if 0 < goal["goal_lower"] < fewest:
        yield (
            f"The stacked range starts under the fewest spawners seen, an estimated "
            f"{fish(fewest)}. No score says which curve is right there."
        )
