"""The assessment report: a manager reads it from the top, and a reviewer from the bottom."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from bayes_sr.assessment.findings import Findings
from bayes_sr.assessment.stock import StockFindings
from bayes_sr.checks.across_stocks import FEWEST_YEARS
from bayes_sr.checks.observations import models
from bayes_sr.checks.retrospective import brood_lag
from bayes_sr.decisions.seen import SHORT_SERIES
from bayes_sr.reporting import (
    across_figures,
    check_figures,
    goal_figures,
    goal_words,
    provenance,
    stock_tables,
    wording,
)
from bayes_sr.reporting.explorer import explorer
from bayes_sr.reporting.page import figures_named, render, table
from bayes_sr.reporting.policy_section import mixed_stock_section, policy_section, policy_sentences
from bayes_sr.reporting.stock_tables import text_table
from bayes_sr.results import Fit
from bayes_sr.support.output import file_name, printable
from bayes_sr.support.rounding import percent
from bayes_sr.tables import Stock
from bayes_sr.tables.read import catalogue


def assessment_page(findings: Findings) -> str:
    fit, stocks = findings.fit, [one.stock for one in findings.stocks]
    source = fit.table if len(stocks) == len(fit.stocks) else fit.table.only(stocks[0])
    alone = len(stocks) == 1
    sections = []
    for one in findings:
        with figures_named("" if alone else f"{anchor(one.stock)}-"):
            sections.append(_stock_section(fit, one, alone))
    subject = provenance.subject(source)
    if alone and len(fit.table.stocks) > 1:
        subject = stocks[0].label
    retrospective = any("retrospective" in one.refits for one in findings.stocks)
    page = render(
        "report.html",
        title=f"Escapement goal{'' if alone else 's'}: {subject}",
        fit=fit,
        simulated=provenance.simulated(source),
        failed=fit.run["failed"] if len(stocks) == len(fit.stocks) else {},
        front=None if alone else _front_page(findings),
        in_full=findings.in_full,
        sections=sections,
        data=provenance.data_section(source),
        methods=provenance.methods_section(fit, stocks, findings.choices.rule),
        repeat=provenance.repeat_section(fit, findings.choices.goal, retrospective),
    )
    return printable(str(page))


def anchor(stock: Stock) -> str:
    return file_name(stock.label)


def _stock_section(fit: Fit, one: StockFindings, alone: bool) -> Markup:
    about = {one.stock.label, ""} if alone else {one.stock.label}
    return render(
        "report_stock.html" if one.in_full else "report_short.html",
        one=one,
        alone=alone,
        anchor=anchor(one.stock),
        doubts=provenance.notes(fit.table, "warning", about),
        assumed=provenance.notes(fit.table, "assumption", about),
        noted=alone and fit.table.source in catalogue() and not provenance.simulated(fit.table),
        heaviest=models(fit)[0].spec.name if fit.members else "",
        pooled=fit.spec.pooling.stocks == "partial",
        lag=brood_lag(one.stock),
        explorer=explorer(one) if one.goal.has_surplus else None,
        policies=policy_section(one.policies) if one.policies and one.in_full else None,
        best_policy=" ".join(policy_sentences(one.policies)) if one.policies else "",
        draw=goal_figures,
        draw_check=check_figures,
        tables=stock_tables,
        words=wording,
        say=goal_words,
    )


def _front_page(findings: Findings) -> Markup:
    stocks, fit, across = findings.stocks, findings.fit, findings.across
    flagged = Counter(flag.name for one in stocks for flag in one.flags)
    return render(
        "report_front.html",
        stocks=stocks,
        across=across,
        no_goal=sum(not one.goal.has_surplus for one in stocks),
        under=sum(
            one.goal.has_surplus and one.status.current[1] < one.goal.lower for one in stocks
        ),
        zones=Counter(one.status.zone for one in stocks),
        flags=[
            (name, words, flagged[name]) for name, words in wording.FLAGS.items() if flagged[name]
        ],
        doubts=provenance.notes(fit.table, "warning", {""}),
        assumed=provenance.notes(fit.table, "assumption", {""}),
        goals=_goals(findings),
        rule=findings.choices.rule,
        key=goal_words.columns(findings.choices.rule),
        chance=findings.goals["chance"][findings.goals["goal"] > 0].median(),
        changes=any(one.latest for one in stocks),
        power=any(not model.spec.family.has_capacity for model in models(fit)),
        chances=_chances(across.more_productive),
        pairs=_pairs(across.pairs) if len(across.pairs) else None,
        fewest_years=FEWEST_YEARS,
        off_average=[
            f"{trend.name}, {wording.interval(trend.level[[1, 0, 2]], wording.change)}"
            for trend in across.trends
            if trend.level is not None and trend.off_average
        ],
        shrinkage=_shrinkage(findings) if across.pooled else None,
        effects=_effects(across.effects) if len(across.effects) else None,
        mixed=mixed_stock_section(findings.mixed) if findings.mixed else None,
        one_fishery=fit.spec.pooling.fishery == "mixed",
        draw=across_figures,
    )


def _goals(findings: Findings) -> Markup:
    def row(one: StockFindings, fish: dict[str, float]) -> dict[str, Any]:
        status, stock = one.status, one.stock
        return {
            "Stock": Markup('<a href="#{}">{}</a>').format(
                anchor(stock), stock.name or stock.label
            ),
            "Species": stock.species,
            **fish,
            "Current": status.current[1],
            "To": status.years[1],
            "Red": status.red,
            "Green": status.green,
            "Flags": " ".join(flag.name for flag in one.flags if flag.name not in shared),
        }

    shared = set.intersection(*({flag.name for flag in one.flags} for one in findings.stocks))
    shared &= {"assumed_error"}  # said once, above the table
    goals = goal_words.overview(findings.goals).to_dict("records")
    frame = pd.DataFrame(map(row, findings.stocks, goals), dtype=object)
    numeric = frame.columns.difference(["Stock", "Species", "Flags"])
    frame[numeric] = frame[numeric].astype(float)
    frame = frame.drop(columns=[name for name in ("Species", "Flags") if not frame[name].any()])
    formats = dict.fromkeys(("Chance", "Red", "Green"), percent) | {"To": "{:.0f}".format}
    return table(frame, formats, sortable=True)


def _shrinkage(findings: Findings) -> Markup:
    found, noun = findings.shrinkage, goal_words.refitted(findings.stocks[0])
    rows = [
        [
            f"Under {SHORT_SERIES}" if row.Index else f"{SHORT_SERIES} or more",
            str(row.stocks),
            wording.decimals(row.ln_alpha),
            percent(row.goal),
        ]
        for row in found.moves().itertuples()
    ]
    columns = ["Broods", "Stocks", "Typical move in ln α", f"Typical move in the {noun}"]
    return render(
        "report_shrinkage.html",
        found=found,
        year_effects=findings.across.year_effects,
        moves=text_table(rows, columns) if rows and not found.least_squares else None,
        no_optimum=np.isnan(found.pairs("s_msy")).any(axis=1).sum() - len(found.unfitted),
        draw=across_figures,
    )


def _chances(chances: pd.DataFrame) -> Markup:
    rows = [[str(name), *map(percent, values)] for name, values in chances.iterrows()]
    return text_table(rows, ["Chance that …", *(f"is above {name}" for name in chances)])


def _pairs(pairs: pd.DataFrame) -> Markup:
    rows = [
        [
            *("Same" if row[key] else "Different" for key in ("same_species", "same_region")),
            f"{row['pairs']:,}",
            *(wording.decimals(row[key]) for key in ("correlation", "leftover")),
        ]
        for row in pairs.to_dict("records")
    ]
    columns = ["Species", "Region", "Pairs", "Mean, whole departures", "Mean, residuals"]
    return text_table(rows, columns, 2)


def _effects(effects: pd.DataFrame) -> Markup:
    rows = [
        [term, species, wording.interval((median, lower, upper), wording.change)]
        for term, species, lower, median, upper in effects.itertuples(index=False)
    ]
    return text_table(rows, ["Term", "Species", "Change in recruits (90% interval)"], 2)
