"""The page and the printed summary of the calibration of intervals."""

from collections.abc import Iterator, Sequence
from functools import partial

import matplotlib.figure

from bayes_sr.checks.calibration import (
    AGES,
    BINS,
    FIXED,
    LEVELS,
    QUANTITIES,
    Calibration,
    chance_range,
)
from bayes_sr.reporting.blocks import (
    Block,
    Document,
    Figure,
    Media,
    Paragraph,
    Preformatted,
    Section,
    Table,
    Warning,
    only,
    with_contents,
)
from bayes_sr.reporting.cells import P_VALUE, Code, formatted
from bayes_sr.reporting.style import BLUE, GREY, drawing
from bayes_sr.reporting.writers.html import to_html
from bayes_sr.reporting.writers.text import to_text
from bayes_sr.support.rounding import fish, percent

NAMES = {"ln_alpha": "ln α", "beta": "β", "s_msy": "Smsy", "sigma": "σ", "phi": "φ"}
HEADERS = {
    "quantity": "Quantity",
    "n": "Tables",
    "coverage_50": "In the 50% interval",
    "coverage_90": "In the 90% interval",
    "p_uniform": "p, if uniform",
}
FORMATS = {HEADERS[f"coverage_{level}"]: formatted(".1%") for level in LEVELS}
FORMATS[HEADERS["p_uniform"]] = P_VALUE


def calibration_text(found: Sequence[Calibration]) -> str:
    return to_text(map(_kind, found))


def calibration_page(found: Sequence[Calibration], seed: int) -> str:
    introduction = Paragraph(
        "Every stock here is simulated. Its true values were drawn from the default model's "
        f"priors, a table of {found[0].years} years was drawn from those, and the model was fitted "
        "to the table. If the model and its sampler are right, a 90% interval holds the truth 90% "
        "of the time, and the rank plots are flat. This tests the computation. It does not show "
        "that a real stock follows the model."
    )
    how = Section("How it was done", _method(found, seed), anchor="methods")
    title = "Are the intervals honest? A calibration on simulated stocks"
    return to_html(Document(title, with_contents([introduction, *map(_kind, found), how])))


def _kind(found: Calibration) -> Section:
    ranks = Figure(
        f"ranks-{found.kind}",
        partial(_rank_plot, found),
        "Where the truth fell in each posterior. With honest intervals, 19 bars in 20 end in the "
        "grey band. A U shape would mean intervals too narrow, and a slope would mean bias.",
        "A histogram of ranks for each quantity. The table before it tests whether each is flat.",
    )
    blocks: list[Block] = [
        Paragraph(_accounting(found)),
        _coverage(found, "all"),
        Paragraph(f"{_by_chance(found)} Fits that did not converge are included."),
        ranks,
    ]
    if found.unconverged:
        blocks.append(only(Media.REPORT, _coverage(found, "converged")))
    failures = found.fits["failure"].value_counts().items()
    blocks.append(Warning(*(f"Failed, {count} in all: {why}" for why, count in failures if why)))
    return Section(f"{found.kind.capitalize()} tables", blocks, anchor=str(found.kind))


def _method(found: Sequence[Calibration], seed: int) -> Iterator[Block]:
    first = found[0]
    sampler, observation = first.spec.sampler, first.spec.observation
    medians = tuple(
        (", " * (place > 0), Code(name), f" at {fish(median)} fish")
        for place, (name, median) in enumerate(FIXED.items())
    )
    yield Paragraph(
        "Three priors usually scale with the data, so here they are fixed, as lognormals with a "
        "log SD of 1: ",
        medians,
        f". All others are the defaults. Counts have a CV of {observation.default_cv}. In run "
        f"tables, fish return at ages {AGES[0]} to {AGES[-1]}, and {observation.age_sample:.0f} "
        "are aged each year. Smsy is on the corrected basis.",
    )
    yield Paragraph(
        "The priors allow stocks that die out. Such tables were set aside by a rule that looks "
        "only at the table and never at the truth, which leaves the ranks uniform."
    )
    yield Paragraph(
        f"Each fit had {sampler.chains} chains of {sampler.draws} draws, after {sampler.tune} of "
        "warm-up. A fit converged if every free variable had R-hat at most 1.01 and 400 effective "
        "draws, with no divergence. The p-value is from a chi-squared test on the ten bars. To "
        "repeat this:"
    )
    yield Preformatted(
        f"bayes-sr calibrate intervals{f' --kind {first.kind}' * (len(found) == 1)} --simulations "
        f"{len(first.fits)} --years {first.years} --draws {sampler.draws} --retries "
        f"{sampler.retries} --seed {seed}"
    )


def _accounting(found: Calibration) -> str:
    aside = [f"{count} because {reason}" for reason, count in found.set_aside.most_common()]
    return (
        f"Of {len(found.fits)} fits, {found.failed} failed and {found.unconverged} did not "
        f"converge. Further tables set aside before fitting: {'; '.join(aside) or 'none'}."
    )


def _by_chance(found: Calibration) -> str:
    n = len(found.fits) - found.failed
    if not n:
        return "No fit gave an interval."
    ranges = [[percent(count / n) for count in chance_range(n, level / 100)] for level in LEVELS]
    spans = " and ".join(f"{low} to {high}" for low, high in ranges)
    return f"Honest intervals would give {spans}, 19 times in 20."


def _coverage(found: Calibration, which: str) -> Table:
    rows = found.coverage().query("fits == @which", local_dict={"which": which})
    shown = rows.drop(columns=["kind", "fits"]).replace(NAMES).rename(columns=HEADERS)
    return Table.of(f"How often an interval held the truth, in {which} fits.", shown, FORMATS)


def _rank_plot(found: Calibration) -> matplotlib.figure.Figure:
    with drawing(height=2.2) as figure:
        panels = figure.subplots(1, len(QUANTITIES), sharey=True)
        for axes, quantity in zip(panels, QUANTITIES, strict=True):
            ranks = found.ranks(quantity)
            axes.axhspan(*chance_range(len(ranks), 1 / BINS), color=GREY, alpha=0.25, linewidth=0)
            axes.hist(ranks, BINS, range=(0, 1), color=BLUE, alpha=0.75, rwidth=0.85)
            axes.set_title(NAMES[quantity])
            axes.set_xticks([0, 0.5, 1], ["0", "0.5", "1"])
        panels[0].set_ylabel("Simulations")
        figure.supxlabel("Share of the posterior below the true value", fontsize="medium")
    return figure
