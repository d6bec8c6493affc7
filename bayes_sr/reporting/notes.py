"""What a table is of, and what its reader assumed and doubted."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from bayes_sr.reporting.blocks import Block, Bullets, Media, Paragraph, Section, Warning, only
from bayes_sr.reporting.cells import Link, Strong, Text
from bayes_sr.support.output import file_name
from bayes_sr.support.rounding import listed, plural
from bayes_sr.tables import Stock, Table
from bayes_sr.tables.read import catalogue

HEADINGS = {"warning": "Check the data:", "assumption": "Assumed:"}
MOST_UNFOLDED = 8
MOST_IN_TERMINAL = 30


def subject(source: Table) -> str:
    """What a table is of, for a title."""
    if about := catalogue().get(source.source):
        return str(about["description"])
    (first, *others) = source.stocks
    if others:
        return f"{len(source.stocks)} stocks ({source.source})".removesuffix(" (table)")
    return first.called(source.source)


def anchor(stock: Stock) -> str:
    return file_name(stock.label)


def link(stock: Stock) -> Link:
    """To its own section, by its name alone, for a table that gives its species."""
    return Link(stock.name or stock.label, anchor(stock))


def simulated(source: Table) -> list[str]:
    """A table's own word that it is simulated, which belongs at the top of a page."""
    said = (note.text for note in source.notes if note.level == "info" and not note.stock)
    return [text for text in said if "are simulated" in text]


def notes(source: Table, level: str, labels: Collection[str]) -> list[Text]:
    """The reader's notes on these stocks. The label "" stands for the whole table.

    Where a stock is named its flags are shown too, and one of them tells of unused columns.
    """
    return [
        (Strong(HEADINGS[level]), f" {note.text}")
        for note in source.notes
        if note.level == level and note.stock in labels and not (note.unused and any(labels))
    ]


def on_single_stocks(source: Table, level: str) -> Iterator[Block]:
    """For the top of a page of several stocks. A note that stocks share is given once."""
    stocks: dict[str, list[str]] = defaultdict(list)
    for note in source.notes:
        if note.level == level and note.stock:
            stocks[note.text].append(note.stock)
    heading, count = HEADINGS[level], len({label for each in stocks.values() for label in each})
    lines = [(Strong(f"{listed(labels)}:"), f" {text}") for text, labels in stocks.items()]
    headed = [(Strong(heading), " ", line) for line in lines]
    if len(lines) <= MOST_UNFOLDED:
        yield Bullets(headed)
        return
    title = f"{heading} {plural(len(lines), 'note')} on {plural(count, 'stock')}"
    yield Section(title, [Bullets(lines)], folded=level != "warning", media=~Media.TERMINAL)
    few = level == "warning" and len(lines) <= MOST_IN_TERMINAL
    yield only(Media.TERMINAL, Warning(*headed) if few else Paragraph(f"{title}, in the report."))


def not_assessed(failed: Mapping[str, str]) -> Iterator[Block]:
    if failed:
        have = "has" if len(failed) == 1 else "have"
        said = f"{plural(len(failed), 'stock')} could not be assessed, and {have} no goal here."
        reasons = Bullets((Strong(f"{label}."), f" {why}") for label, why in failed.items())
        yield only(~Media.TERMINAL, Warning(Strong(said), reasons))  # it was logged as it failed


def some(names: Sequence[str], most: int = 5) -> str:
    """A list that is cut short."""
    return listed([*names[:most], f"{len(names) - most} more"] if len(names) > most + 1 else names)
