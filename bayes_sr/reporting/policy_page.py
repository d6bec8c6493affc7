"""policies.html, and the same answers for the terminal."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import pandas as pd

from bayes_sr.assessment.findings import Findings
from bayes_sr.assessment.stock import StockFindings
from bayes_sr.decisions.learning import Learning
from bayes_sr.decisions.mixed_stock import TradeOff
from bayes_sr.decisions.policy_search import PolicyComparison
from bayes_sr.reporting import notes
from bayes_sr.reporting import policy_section as words
from bayes_sr.reporting.blocks import (
    Answer,
    Block,
    Bullets,
    Column,
    Document,
    Figure,
    Files,
    Media,
    Note,
    Paragraph,
    Section,
    Table,
    Warning,
    with_contents,
)
from bayes_sr.reporting.cells import (
    CHANCE,
    FISH,
    PERCENT,
    WHOLE,
    Cell,
    Code,
    Format,
    Link,
    Number,
    Strong,
)
from bayes_sr.reporting.goal_words import in_brief
from bayes_sr.reporting.mixed_stock import mixed_stock_blocks, mixed_stock_sentences
from bayes_sr.reporting.policy_bounds import bounds_sentences
from bayes_sr.reporting.policy_figures import policy_paths
from bayes_sr.reporting.sheets import sheet
from bayes_sr.reporting.wording import counts_whole_fish, flag_list, flagged
from bayes_sr.reporting.writers.text import to_text
from bayes_sr.support.rounding import fish, listed, percent

FILES = Files("policies.html", "policies.docx", "policies.xlsx")
MOST_DRAWN = 6  # with more stocks than this, the page leaves out each one's figures
ROUGH = Format(lambda count: fish(float(f"{count:.2g}")))

Results = Sequence[tuple[PolicyComparison, Learning]]


def policy_document(
    findings: Findings, results: Results, mixed: TradeOff | None, tables: Mapping[str, pd.DataFrame]
) -> Document:
    """`tables` are the CSV files by name, for a workbook."""
    source = findings.fit.table
    subject = f"{len(results)} stocks" if mixed else results[0][0].stock.called(source.source)

    def workbook() -> Iterator[Block]:
        for name, frame in tables.items():
            yield sheet(name.replace("_", " ").capitalize(), f"As in {name}.csv.", frame)

    return Document(
        f"Harvest policies for {subject}",
        lambda: [
            *with_contents(_page(findings, results, mixed)),
            Section("", workbook, media=Media.EXCEL),
        ],
        FILES,
        counts_whole_fish(source),
    )


def _page(findings: Findings, results: Results, mixed: TradeOff | None) -> Iterator[Block]:
    fit, drawn = findings.fit, len(results) <= MOST_DRAWN
    yield Note(
        "From the model ",
        Code(fit.spec.name),
        f", fitted to {fit.table.source}. All that follows assumes that the model goes on holding.",
    )
    yield Warning(*notes.simulated(fit.table))
    if doubtful := [one.stock.label for one in findings.stocks if not one.convergence.converged]:
        whom = f" for {listed(doubtful)}" * (len(doubtful) < len(results))
        stop = " Do not use those results until a longer fit has."
        yield Warning((Strong(f"The fit has not converged{whom}."), stop))
    if not mixed:
        yield from _stock(findings.stocks[0], *results[0], drawn)
        return
    yield Section("Under one fishery", mixed_stock_blocks(mixed), anchor="mixed")
    shared = "These stocks share a fishery, which cannot give each its own rule: this part shows "
    shared += "only what each could give. "
    alone: list[Block] = [
        Paragraph(
            shared * (fit.spec.pooling.fishery == "mixed"),
            "A star marks a stock with a warning, which its own part gives.",
            (" For a stock's figures, run the command with ", Code("--stock"), ".") * (not drawn),
        ),
        _overview(results, findings),
    ]
    for one, tried in zip(findings.stocks, results, strict=True):
        name, blocks = notes.anchor(one.stock), partial(_stock, one, *tried, drawn)
        media = Media.REPORT if drawn else Media.SCREEN
        alone.append(
            Section(
                one.stock.label, blocks, anchor=name, prefix=f"{name}-", folded=True, media=media
            )
        )
    yield Section("If each stock were managed alone", alone, anchor="alone")


def _stock(
    one: StockFindings, result: PolicyComparison, learning: Learning, drawn: bool
) -> Iterator[Block]:
    own = notes.anchor(one.stock)
    yield Paragraph(in_brief(one.goal))
    if one.flags:
        yield Warning(
            "Doubts about the fit carry into every policy:",
            Bullets(flagged(flag.name, flag.sentence) for flag in one.flags),
        )
    parts = {
        "policies": ("Which policy gives what", words.policy_blocks(result, drawn)),
        "rebuilding": ("Catch given up now, against catch gained", _rebuilding(result, drawn)),
        "learning": ("Is it worth learning more?", _learning(result, learning)),
    }
    for name, (title, blocks) in parts.items():
        yield Section(title, blocks, anchor=f"{own}-{name}")


def policy_text(results: Results, mixed: TradeOff | None) -> str:
    if mixed:
        return to_text([_overview(results), Paragraph(" ".join(mixed_stock_sentences(mixed)))])
    result, learning = results[0]
    scope = (
        f"{result.futures:,} futures of {result.stock.label}, {result.years[0]}–"
        f"{result.years[-1]}. The limit is {fish(result.assumptions.limit or 0)} spawners."
    )
    answers = (
        words.policy_sentences(result),
        list(bounds_sentences(result)),
        [rebuilding_sentence(result)],
        learning_sentences(result, learning),
    )
    return to_text([Paragraph(scope), words.most_yield(result), Bullets(map(" ".join, answers))])


def rebuilding_sentence(result: PolicyComparison) -> str:
    best = result.chosen.loc[result.best]
    if math.isnan(best["net_gain"]):
        return "The table shows no recent harvest rate to compare with."
    if best["sustained_yield"] <= 0:
        return "No policy gives a sustained yield, so none rebuilds the catch."
    net = f"{'gain' if best['net_gain'] >= 0 else 'loss'} of {fish(abs(best['net_gain']))}"
    return (
        f"Moving from the recent rate to the policy for most yield gives up "
        f"{fish(best['catch_given_up'])} fish and gains {fish(best['catch_gained'])}, "
        f"discounted at {100 * result.assumptions.discount:g}% a year: a net {net}. "
        f"It comes out ahead in {percent(best['p_gain'])} of futures."
    )


def learning_sentences(result: PolicyComparison, learning: Learning) -> list[str]:
    perfect, trials = learning.perfect_information, learning.trials
    known = f"Knowing the curve exactly would add {fish(perfect)} fish to the expected yield"
    if trials.empty:
        return [f"{known}."]
    sentences = [f"{known} ({percent(perfect / learning.expected_yield)})."]
    length = f"{result.assumptions.trial_years}-year trial"
    paying = trials[trials["net_gain"] > 2 * trials["net_gain_se"]]
    if len(paying):
        best = paying.loc[paying["net_gain"].idxmax()]
        sentences.append(
            f"A {length} aiming for {fish(best['escapement'])} spawners is expected to repay "
            f"its cost, by {fish(best['net_gain'])} discounted fish, with spawners under the "
            f"limit in {percent(best['risk'])} of its years."
        )
    else:
        sentences.append(f"No {length} of high or low escapement clearly repays its cost.")
    return sentences


def _overview(results: Results, findings: Findings | None = None) -> Table:
    """With `findings`, each stock's flags too."""
    shares = "Years closed", "Years under limit", "Recent rate", "Its years under limit"
    columns = [Column("Stock"), Column("Most yield"), Column("Sustained yield", FISH)]
    columns += [Column(heading, PERCENT) for heading in shares] + [Column("Flags")] * bool(findings)
    rows: list[list[Cell]] = []
    for result, _ in results:
        best, chosen = result.chosen.loc[result.best], result.chosen
        recent = chosen[chosen["aim"] == "recent"]
        most: list[Cell] = ["None", 0.0, None, None]
        if best["sustained_yield"] > 0:
            most = [f"{words.NAMES[best['policy']]}: {words.setting(best)}"]
            most += [best[name] for name in ("sustained_yield", "years_closed", "risk")]
        name = Link(result.stock.label, notes.anchor(result.stock)), " *" * bool(result.warnings)
        rows.append([name, *most, recent["rate"].mean(), recent["risk"].mean()])
    for row, one in zip(rows, findings.stocks if findings else (), strict=False):
        row.append(flag_list(flag.name for flag in one.flags))
    return Table("Each stock's policy for most yield.", columns, rows, sortable=True)


def _rebuilding(result: PolicyComparison, drawn: bool) -> Iterator[Block]:
    yield Answer(rebuilding_sentence(result))
    yield Paragraph(
        "Each policy is set against keeping the recent rate: the share caught of the last five "
        f"runs. Catches are discounted and summed over the {result.assumptions.years} years, and "
        "any more fish left at sea count in the last. A dash means that catch alone has not paid "
        "back by then."
    )
    rows = result.chosen[result.chosen["aim"].isin(["most_yield", "goal", "optimum", "given"])]
    columns = {
        "Catch given up": ("catch_given_up", FISH),
        "Catch gained": ("catch_gained", FISH),
        "Net gain": ("net_gain", FISH),
        "Chance of a gain": ("p_gain", CHANCE),
        "Years to pay back": ("years_to_pay_back", WHOLE),
    }
    frame = words.named(rows).assign(**{title: rows[name] for title, (name, _) in columns.items()})
    formats = {title: format for title, (_, format) in columns.items()}
    yield Table.of("Each policy against keeping the recent rate.", frame, formats)
    if drawn:
        yield Figure(
            "policy-years",
            partial(policy_paths, result),
            "Catch and spawners through time, under each policy's setting for most yield and under "
            "the recent rate. Any one future varies far more than these averages do.",
            f"Lines of catch and of spawners from {result.years[0]} to {result.years[-1]}, one for "
            "each policy.",
        )


def _learning(result: PolicyComparison, learning: Learning) -> Iterator[Block]:
    yield Answer(" ".join(learning_sentences(result, learning)))
    yield Warning(*learning.warnings)
    if learning.trials.empty:
        return
    yield Paragraph(
        f"A trial aims for one escapement for {result.assumptions.trial_years} years. Once its "
        "broods are home, the goal is set anew and then kept. Staying at the expected-yield "
        "optimum teaches something too, so benefit and cost are measured against that, in "
        "discounted fish. The ± is twice the simulation's standard error."
    )
    gains = "Yield added afterwards", "Benefit", "Cost", "Net gain"
    yield Table(
        "What a trial of another escapement would cost and teach.",
        [
            Column("Trial"),
            Column("Target", FISH),
            Column("Mean spawners", FISH),
            Column("Years under limit", PERCENT),
            *(Column(heading, ROUGH) for heading in gains),
        ],
        [
            [
                *(row.trial.capitalize(), row.escapement, row.mean_spawners, row.risk),
                Number(row.yield_gain, mark=f"± {ROUGH.show(2 * row.yield_gain_se)}"),
                *(row.benefit, row.cost),
                Number(row.net_gain, mark=f"± {ROUGH.show(2 * row.net_gain_se)}"),
            ]
            for row in learning.trials.itertuples()
        ],
    )
