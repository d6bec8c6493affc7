"""The page and the printed summary of a comparison."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.assessment.tables import BETWEEN_WARNINGS
from bayes_sr.checks import comparison as rules
from bayes_sr.checks.comparison import STACKED, Comparison, breakdown, spot_checks
from bayes_sr.checks.comparison_arviz import GOOD_K
from bayes_sr.decisions.rules import rule_of
from bayes_sr.reporting import comparison_figures, goal_words
from bayes_sr.reporting.classical import plain_table
from bayes_sr.reporting.notes import simulated
from bayes_sr.reporting.page import page, render
from bayes_sr.reporting.text import wrapped
from bayes_sr.reporting.wording import FLAGS, decimals
from bayes_sr.support.rounding import listed, number, percent
from bayes_sr.tables import Stock

_STOCK = ["species", "stock"]
# A goal is named beside the stack's if its worst loss is smaller by this share of the yield.
SAFER = 0.1


def _tenths(value: float) -> str:
    return f"{round(value, 1) + 0:.1f}".replace("-0.0", "0.0")


def _share(value: float) -> str:
    return percent(0 if value < 1e-6 else value)  # a model's own optimum loses only to rounding


_FORMATS: dict[str, Any] = {
    **dict.fromkeys(("Score", "SE", "Difference", "SE of difference"), _tenths),
    **dict.fromkeys(("Weight", "Most lost", "Chance"), _share),
    **dict.fromkeys(("Highest k", "Mean gap", "Largest gap"), decimals),
}


def comparison_text(result: Comparison) -> str:
    """What the command prints. The verdict comes first."""
    parts = [wrapped(line, "") for line in (result.verdict, *_advice(result))]
    parts += ["", plain_table(_ranking(result).drop(columns="Warning"), _FORMATS)]
    if len(result.fit.stocks) == 1:
        parts += ["", plain_table(_goals(result), _FORMATS)]
    warned = result.ranking[result.ranking["warning"] != ""]
    lines = [f"Warning on {row.model}: {row.warning}." for row in warned.itertuples()]
    lines += [f"{label} is left out. {reason}" for label, reason in result.left_out.items()]
    lines += _stack_warnings(result)
    if lines:
        parts += ["", *map(wrapped, lines)]
    return "\n".join(parts)


def comparison_page(result: Comparison) -> str:
    stocks, table = result.fit.stocks, result.fit.table
    one = len(stocks) == 1
    by_species: dict[str, list[Stock]] = defaultdict(list)
    for stock in stocks:
        by_species[stock.species].append(stock)
    lost = _lost(result)
    body = render(
        "comparison.html",
        result=result,
        rules=rules,
        good_k=GOOD_K,
        figures=comparison_figures,
        formats=_FORMATS,
        kind=table.kind,
        shared_years=any(fit.constants["group_of"].values.any() for fit in result.fits.values()),
        caveats=[str(note) for note in table.notes if note.level == "warning"],
        simulated=simulated(table),
        advice=_advice(result),
        rule=rule_of(result.fit.spec.goal),
        say=goal_words,
        zeros=(table.frame.filter(["spawners", "recruits"]) == 0).any(axis=None),
        flags=_flags_shown(result),
        stack_warnings=_stack_warnings(result),
        ranking=_ranking(result),
        goals=_goals(result),
        by_model=None if one else _by_model(result),
        lost=lost,
        shares=dict.fromkeys(lost.columns[1:], _share) | {"Escapement": number},
        species=by_species,
        species_parts=breakdown(result.scores, ["species"]) if len(by_species) > 1 else None,
        parts_table=lambda parts: _parts(result, parts),
        stock_parts=None if one else breakdown(result.scores, _STOCK),
        differences=dict.fromkeys(result.fits, _tenths),
        checks=_checks(result),
        problems=_problems(result),
    )
    return page(
        f"Model comparison: {stocks[0].called(table.source) if one else table.source}", [body]
    )


def _worst(result: Comparison, managed_for: str = STACKED) -> pd.Series:
    """By stock, the most that a goal loses under any model that is not called worse."""
    level = result.ranking["model"][result.ranking["tied"]]
    regret = result.regret
    rows = regret[(regret["managed_for"] == managed_for) & regret["true_model"].isin(level)]
    return rows.groupby(_STOCK, sort=False)["share_lost"].max()


def _advice(result: Comparison) -> list[str]:
    """What the ranking means for the goal."""
    models = result.ranking["model"]
    level = models[result.ranking["tied"]]
    if len(result.fit.stocks) > 1:
        truth, managed = "Whichever tied model is true", STACKED
        if len(level) == 1:
            truth, managed = f"If the model {models[0]} is true", models[1]
        if (worst := _worst(result, managed).dropna()).empty:
            return ["No stock is expected to have a surplus to harvest."]
        return [
            f"{truth}, managing for the {managed} goals loses {_share(worst.median())} of expected "
            f"yield for the median stock, and {_share(worst.max())} for the worst."
        ]
    goal = result.goals.iloc[0]
    if not goal.goal > 0:
        return ["The stacked models expect no surplus to harvest, so they give no goal."]
    rule = rule_of(result.fit.spec.goal)
    lines = [
        f"The stacked goal is {goal_words.with_range(goal.goal, goal.goal_lower, goal.goal_upper)},"
        f" by {rule}. There, the chance of {goal_words.good_yield(rule)} is {percent(goal.chance)}."
    ]
    if "proposed_lower" in goal:
        in_force = goal_words.exactly((goal.proposed_lower, goal.proposed_upper))
        lines.append(f"The goal in force is {in_force}.")
    lost = _lost(result).set_index("Manage for")
    losses = lost.loc[STACKED, level].dropna().sort_values(ascending=False)
    if len(level) > 1 and len(losses):
        most, *others = map(_share, losses)
        line = f"The stacked goal loses {most} of expected yield at most, "
        line += "whichever tied model is true."
        if others and others[0] != most:
            line = (
                f"The stacked goal loses {most} of expected yield if the model {losses.index[0]} "
            )
            line += f"is true, and no more than {others[0]} under any other tied model."
        lines.append(line)
        safest = lost["Most lost"].idxmin()
        if lost.loc[safest, "Most lost"] < losses.iloc[0] - SAFER:
            lines.append(
                f"The goal of {safest}, {number(lost.loc[safest, 'Escapement'])}, risks less: "
                f"{_share(lost.loc[safest, 'Most lost'])} at most."
            )
    return [" ".join(lines)]


def _stack_warnings(result: Comparison) -> list[str]:
    if len(result.goals) > 1:
        return []
    goal = result.goals.iloc[0]
    pairs = zip(goal["flags"].split(";"), goal.warnings.split(BETWEEN_WARNINGS), strict=True)
    lines = [f"{name}: {sentence}" for name, sentence in pairs if name]
    # The heaviest of tied models may be the least trustworthy.
    lead = result.ranking.loc[result.ranking["weight"].idxmax()]
    own = result.model_goals.set_index("model").loc[lead.model, "flags"].split(";")
    if extra := [name for name in own if name and name not in goal["flags"].split(";")]:
        lines.append(
            f"The stack gives {_share(lead.weight)} of its weight to the model {lead.model}, "
            f"whose own goal is flagged {listed(extra)}."
        )
    fewest = np.median(result.fit.draws().spawners, axis=0).min()
    if 0 < goal.goal_lower < fewest:
        lines.append(
            f"The stacked range starts under the fewest spawners seen, about {number(fewest)}. "
            "No score says which curve is right there."
        )
    return lines


def _ranking(result: Comparison) -> pd.DataFrame:
    table = result.ranking
    standing = np.where(table["tied"], "tied", "worse").astype(object)
    if table["tied"].sum() == 1:
        standing[0] = "best"
    names = {
        "model": "Model",
        "elpd": "Score",
        "se": "SE",
        "elpd_diff": "Difference",
        "diff_se": "SE of difference",
        "weight": "Weight",
    }
    shown = table[list(names)].rename(columns=names)
    return shown.assign(Standing=standing, Warning=table["warning"])


def _goals(result: Comparison) -> pd.DataFrame:
    """One stock's goal under each model, or several stocks' stacked goals."""
    one = len(result.fit.stocks) == 1
    goals, names = (result.model_goals, ["model"]) if one else (result.goals, _STOCK)
    shown = goals[names].rename(columns={"model": "Model"}).join(goal_words.overview(goals))
    return _labelled(shown.assign(Flags=goals["flags"].str.replace(";", " ")))


def _flags_shown(result: Comparison) -> dict[str, str]:
    goals = result.model_goals if len(result.fit.stocks) == 1 else result.goals
    raised = set(";".join(goals["flags"]).split(";"))
    return {name: words for name, words in FLAGS.items() if name in raised}


def _labelled(frame: pd.DataFrame) -> pd.DataFrame:
    """`frame` with headers for its species and stock, and without either if it is empty."""
    empty = [name for name in _STOCK if name in frame and not frame[name].any()]
    return frame.drop(columns=empty).rename(columns={"species": "Species", "stock": "Stock"})


def _by_model(result: Comparison) -> pd.DataFrame:
    goals = result.model_goals.pivot(index=_STOCK, columns="model", values="goal")
    shown = goals.loc[result.goals.set_index(_STOCK).index, [*result.fits, STACKED]]
    return _labelled(shown.where(shown > 0).assign(**{"Most lost": _worst(result)}).reset_index())


def _lost(result: Comparison) -> pd.DataFrame:
    """The decision table. With several stocks, each cell is the median over them."""
    cells = result.regret.groupby(["managed_for", "true_model"])["share_lost"].median().unstack()
    shown = cells.loc[[*result.fits, STACKED], list(result.fits)]
    shown["Most lost"] = shown[result.ranking["model"][result.ranking["tied"]]].max(axis=1)
    if len(result.fit.stocks) == 1:
        shown.insert(0, "Escapement", result.regret.groupby("managed_for")["escapement"].first())
    return shown.rename_axis("Manage for").reset_index()


def _parts(result: Comparison, parts: pd.DataFrame) -> pd.DataFrame:
    """A breakdown with a row for each species or stock, and a column for each model."""
    keys = [name for name in _STOCK if name in parts]
    rows = []
    for names, own in parts.groupby(keys, sort=False):
        own = own.set_index("model").loc[list(result.fits)]
        rows.append(
            dict(zip(keys, names, strict=True))
            | {"Points": own["n_points"].iloc[0], **own["elpd_diff"]}
            | {"Clearly worse": ", ".join(own.index[~own["tied"]]) or "none: a tie"}
        )
    return _labelled(pd.DataFrame(rows))


def _checks(result: Comparison) -> pd.DataFrame:
    rows = []
    for name in result.fits:
        own = result.scores[result.scores["model"] == name]
        row = {
            "Model": name,
            "Refits": own["refit"].nunique(),
            "Failed or not converged": own["refit"][own["problem"] != ""].nunique(),
        }
        if result.fit.table.kind.gives_recruits:
            high, gaps = own["pareto_k"] > GOOD_K, spot_checks(own)
            row |= {
                "Highest k": own["pareto_k"].max(),
                f"Broods over {GOOD_K}": high.sum(),
                "Of those, refitted": own["elpd_refit"][high].notna().sum(),
                "Spot checks": len(gaps),
                "Mean gap": gaps.mean(),
                "Largest gap": gaps.abs().max(),
            }
        rows.append(row)
    return pd.DataFrame(rows)


def _problems(result: Comparison) -> pd.DataFrame:
    rows = []
    for _, own in result.scores[result.scores["problem"] != ""].groupby("refit"):
        held = [f"{r.stock} {r.species} {r.year}".strip() for r in own.itertuples()]
        more = f" and {len(held) - 8} more" if len(held) > 8 else ""
        first = own.iloc[0]
        rows.append((first.model, ", ".join(held[:8]) + more, first.problem))
    return pd.DataFrame(rows, columns=["Model", "Held out", "Problem"])
