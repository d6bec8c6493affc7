"""The part of a goal review that says why the goal moved."""

from collections.abc import Iterator
from functools import partial

from bayes_sr.assessment.review import StockReview
from bayes_sr.checks.bridge import MODEL, REVISED, YEARS, Step
from bayes_sr.reporting import review_figures
from bayes_sr.reporting.blocks import Block, Column, Figure, Note, Paragraph, Table, Warning
from bayes_sr.reporting.cells import EXACT, FISH, YEAR, Cell, Format
from bayes_sr.reporting.methods import priors_of
from bayes_sr.support.rounding import fish, listed, percent, plural
from bayes_sr.tables.grid import spans

CAUSES = {REVISED: "revised counts", YEARS: "new years", MODEL: "the changed model or priors"}
MOST_REVISIONS = 20
MOVE = Format(lambda move: f"{'+' if move > 0 else '−' if move else ''}{fish(abs(move))}")


def _cause(review: StockReview, step: Step) -> str:
    data = review.bridge.data
    years = "added and dropped years" if data.added else "dropped years"
    words = CAUSES | ({YEARS: years} if data.dropped else {})
    return listed([words[cause] for cause in step.causes] or ["the sampler's luck"])


def _clear(step: Step) -> bool:
    return abs(step.move) > 2 * step.error


def why(review: StockReview) -> str:
    """The move and its causes, in a few sentences."""
    whole, steps = review.bridge.whole, review.bridge.steps
    if not whole.causes and abs(whole.move) > 4 * whole.error:
        return (
            "No change was found in the data or the model, yet the goal moved by more than the "
            "sampler's luck explains. Check both fits' run.json, and the stocks' regions."
        )
    if not whole.causes:
        return "The data and the model are the same, so any difference is the sampler's luck."
    if not (whole.before.goal and whole.after.goal):
        turns = [step for step in steps if bool(step.before.goal) != bool(step.after.goal)]
        return f"That came with {_cause(review, turns[-1])}." if turns else ""
    moved = f"The goal {'rose' if whole.move > 0 else 'fell'} by {fish(abs(whole.move))}"
    moved += f" ({percent(abs(whole.move) / whole.before.goal)})"
    if not _clear(whole):
        moved += ", which is no more than the sampler's luck could do"
    moved = moved if whole.move else "The goal did not move"
    if len(steps) == 1:
        return f"{moved}. The analyses differ only in {_cause(review, whole)}."
    parts = (
        f"{MOVE.show(step.move) if _clear(step) else 'no clear move'} from {_cause(review, step)}"
        for step in steps
    )
    return f"{moved}. Step by step, that is {listed(parts)}."


def why_it_moved(review: StockReview, drawn: bool) -> Iterator[Block]:
    bridge = review.bridge
    names = [_cause(review, step).removeprefix("the ").capitalize() for step in bridge.steps]
    yield Paragraph(why(review))
    yield Warning(*bridge_doubts(review))
    rows: list[list[Cell]] = [["Old analysis", bridge.whole.before.goal, None, None]]
    for name, step in zip([*names, "In all"], [*bridge.steps, bridge.whole], strict=True):
        rows.append([name, step.after.goal, step.move, float(f"{step.error:.2g}")])
    yield Table(
        "From the old goal to the new, one change at a time.",
        [
            Column("Step"),
            Column("Goal after it", FISH),
            Column("Move", MOVE),
            Column("Monte Carlo error", FISH),
        ],
        rows,
        note="The moves add up to the whole, before rounding. Monte Carlo error is the standard "
        "error of a move: how much it would vary between seeds. A move under twice that may be "
        "only the sampler's luck. A goal of 0 means no surplus.",
    )
    if drawn and len(bridge.steps) > 1:
        yield Figure(
            "why-it-moved",
            partial(review_figures.bridge, review, names),
            "The goal after each change.",
            f"A bar for each step from the old goal to the new. {why(review)}",
        )
    yield from _what_changed(review)
    if len(bridge.steps) > 1:
        yield Note(
            "Each step is a full fit that keeps the changes before it, so in another order the "
            "parts could differ somewhat. A default prior that scales with the counts moves with "
            "them, and is part of their step."
        )


def bridge_doubts(review: StockReview) -> Iterator[str]:
    for step in review.bridge.steps:
        if step.problem:
            yield (
                f"The parts of {_cause(review, step)} cannot be told apart, since a fit between "
                f"them failed. {step.problem}"
            )
    for step in review.bridge.steps[:-1]:
        if not step.after.converged:
            yield (
                f"The fit with {_cause(review, step)} did not converge, so the split between that "
                "step and the next is rough."
            )


def _what_changed(review: StockReview) -> Iterator[Block]:
    data, stock = review.bridge.data, review.new.stock
    cells = data.revisions
    own = cells[(cells["species"] == stock.species) & (cells["stock"] == stock.name)]
    said = [
        f"There are new counts for {spans(data.added, stock.step)}." * bool(data.added),
        f"The new analysis leaves out {spans(data.dropped, stock.step)}." * bool(data.dropped),
        "One table is of runs and the other of broods, which counts as a revision." * data.reshaped,
        f"The new table changes {plural(len(own), 'old value')}." * bool(len(own)),
    ]
    if len(cells) > len(own):
        others = plural(len(cells) - len(own), "old value")
        said.append(f"It changes {others} of the stocks that are fitted with this one.")
    if any(said):
        yield Paragraph(" ".join(filter(None, said)))
    if len(own):
        size = (own["new"] - own["old"]).abs() / own[["old", "new"]].abs().max(axis=1)
        shown = own.loc[size.fillna(1).nlargest(MOST_REVISIONS).index].sort_index()
        cut = len(shown) < len(own)
        yield Table(
            f"The {len(shown)} largest revisions." if cut else "The values that were revised.",
            [Column("Year", YEAR), Column("Column"), Column("Old", EXACT), Column("New", EXACT)],
            shown[["year", "column", "old", "new"]].to_numpy().tolist(),
            note="revisions.csv has them all." * cut,
        )
    if review.bridge.model:
        columns = [Column(name) for name in ("Setting", "Old", "New")]
        rows = [_in_fish(review, *change) for change in review.bridge.model]
        yield Table("What changed in the model.", columns, rows)


def _in_fish(review: StockReview, key: str, *values: str) -> list[str]:
    """A prior as it was for this stock, since a model file may scale it to the counts."""
    name = key.removeprefix("priors.")
    if name == key:
        return [key, *values]
    return [key, *(priors_of(one.fit, one.stock).get(name, "none") for one in review.both)]
