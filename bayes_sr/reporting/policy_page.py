"""policies.html, and the same answers for the terminal."""

import math
from collections.abc import Sequence

import pandas as pd
from markupsafe import Markup

from bayes_sr.assessment.findings import Findings
from bayes_sr.decisions.learning import Learning
from bayes_sr.decisions.mixed_stock import TradeOff
from bayes_sr.decisions.policy_search import PolicyComparison
from bayes_sr.reporting import policy_section as words
from bayes_sr.reporting.goal_words import in_brief
from bayes_sr.reporting.page import render, table
from bayes_sr.reporting.policy_figures import policy_paths
from bayes_sr.reporting.text import wrapped
from bayes_sr.support.rounding import number, percent

MOST_DRAWN = 6  # with more stocks than this, the page leaves out each one's figures

Results = Sequence[tuple[PolicyComparison, Learning]]


def policy_page(findings: Findings, results: Results, mixed: TradeOff | None) -> Markup:
    fit = findings.fit
    drawn = len(results) <= MOST_DRAWN
    first = results[0][0].stock
    subject = first.called(fit.table.source)
    overview = _overview(results)
    raised = [", ".join(flag.name for flag in one.flags) for one in findings.stocks]
    return render(
        "policy_page.html",
        title=f"Harvest policies for {subject if len(results) == 1 else f'{len(results)} stocks'}",
        fit=fit,
        drawn=drawn,
        unconverged=[c.stock.label for c, _ in results if not fit.convergence(c.stock).converged],
        mixed=words.mixed_stock_section(mixed) if mixed else None,
        overview=table(
            overview.assign(Flags=raised),
            dict.fromkeys(overview.columns[3:], percent),
            sortable=True,
        ),
        stocks=[
            {
                "result": comparison,
                "flags": one.flags,
                "goal": in_brief(one.goal),
                "section": words.policy_section(comparison, figures=drawn),
                "paths": policy_paths(comparison) if drawn else None,
                "rebuilding": _rebuilding(comparison),
                "rebuilding_answer": rebuilding_sentence(comparison),
                "learning": learning,
                "learning_answer": " ".join(learning_sentences(comparison, learning)),
                "trials": _trials(learning) if len(learning.trials) else None,
            }
            for one, (comparison, learning) in zip(findings.stocks, results, strict=True)
        ],
    )


def policy_text(results: Results, mixed: TradeOff | None) -> str:
    if mixed:
        overview = _overview(results)
        formats: words.Formats = dict.fromkeys(overview.columns[3:], percent)
        formats["Sustained yield"] = number
        shown = overview.to_string(index=False, formatters=formats, na_rep="–")
        return f"{shown}\n\n{_paragraph(words.mixed_stock_sentences(mixed))}"
    comparison, learning = results[0]
    frame, formats = words.performance(comparison, ["most_yield", *words.OTHERS])
    years, assumed = comparison.years, comparison.assumptions
    parts = [
        f"{comparison.futures:,} futures of {comparison.stock.label}, {years[0]}–{years[-1]}. "
        f"The limit is {number(assumed.limit or 0)} spawners.",
        frame.to_string(index=False, formatters=formats, na_rep="–"),
        _paragraph(words.policy_sentences(comparison)),
        _paragraph([rebuilding_sentence(comparison)]),
        _paragraph(learning_sentences(comparison, learning)),
    ]
    return "\n\n".join(parts)


def rebuilding_sentence(result: PolicyComparison) -> str:
    best = result.chosen.loc[result.best]
    if math.isnan(best["net_gain"]):
        return "The table shows no recent harvest rate to compare with."
    if best["sustained_yield"] <= 0:
        return "No policy gives a sustained yield, so none rebuilds the catch."
    net = f"{'gain' if best['net_gain'] >= 0 else 'loss'} of {number(abs(best['net_gain']))}"
    return (
        f"Moving from the recent rate to the policy for most yield gives up "
        f"{number(best['catch_given_up'])} fish and gains {number(best['catch_gained'])}, "
        f"discounted at {100 * result.assumptions.discount:g}% a year: a net {net}. "
        f"It comes out ahead in {percent(best['p_gain'])} of futures."
    )


def learning_sentences(result: PolicyComparison, learning: Learning) -> list[str]:
    perfect, trials = learning.perfect_information, learning.trials
    known = f"Knowing the curve exactly would add {number(perfect)} fish to the expected yield"
    if trials.empty:
        return [f"{known}."]
    sentences = [f"{known} ({percent(perfect / learning.expected_yield)})."]
    length = f"{result.assumptions.trial_years}-year trial"
    paying = trials[trials["net_gain"] > 2 * trials["net_gain_se"]]
    if len(paying):
        best = paying.loc[paying["net_gain"].idxmax()]
        sentences.append(
            f"A {length} aiming for {number(best['escapement'])} spawners is expected to repay "
            f"its cost, by {number(best['net_gain'])} discounted fish, with spawners under the "
            f"limit in {percent(best['risk'])} of its years."
        )
    else:
        sentences.append(f"No {length} of high or low escapement clearly repays its cost.")
    return sentences


def _paragraph(sentences: Sequence[str]) -> str:
    return wrapped(" ".join(sentences), "")


def _overview(results: Results) -> pd.DataFrame:
    rows = []
    for comparison, _ in results:
        best = comparison.chosen.loc[comparison.best]
        recent = comparison.chosen[comparison.chosen["aim"] == "recent"]
        yields = best["sustained_yield"] > 0
        rows.append(
            {
                "Stock": comparison.stock.label + " *" * bool(comparison.warnings),
                "Most yield": f"{words.NAMES[best['policy']]}: {words.setting(best)}"
                if yields
                else "None",
                "Sustained yield": best["sustained_yield"] if yields else 0.0,
                "Years closed": best["years_closed"] if yields else math.nan,
                "Years under limit": best["risk"] if yields else math.nan,
                "Recent rate": recent["rate"].mean(),
                "Its years under limit": recent["risk"].mean(),
            }
        )
    return pd.DataFrame(rows)


def _rebuilding(result: PolicyComparison) -> Markup:
    rows = result.chosen[result.chosen["aim"].isin(["most_yield", "goal", "optimum", "given"])]
    columns = {
        "Catch given up": "catch_given_up",
        "Catch gained": "catch_gained",
        "Net gain": "net_gain",
        "Chance of a gain": "p_gain",
        "Years to pay back": "years_to_pay_back",
    }
    frame = words.named(rows).assign(**{title: rows[name] for title, name in columns.items()})
    return table(frame, {"Chance of a gain": percent, "Years to pay back": "{:.0f}".format})


def _trials(learning: Learning) -> Markup:
    trials = learning.trials

    def with_error(name: str) -> list[str]:
        pairs = zip(trials[name], trials[f"{name}_se"], strict=True)
        return [f"{number(value, 2)}\xa0±\xa0{number(2 * error, 2)}" for value, error in pairs]

    frame = pd.DataFrame(
        {
            "Trial": trials["trial"].str.capitalize(),
            "Target": trials["escapement"],
            "Mean spawners": trials["mean_spawners"],
            "Years under limit": trials["risk"],
            "Yield added afterwards": with_error("yield_gain"),
            "Benefit": trials["benefit"],
            "Cost": trials["cost"],
            "Net gain": with_error("net_gain"),
        }
    )
    rough = dict.fromkeys(("Benefit", "Cost"), lambda value: number(value, 2))
    return table(frame, {"Years under limit": percent, **rough})
