"""The sections of an assessment. Each file here registers its own, and is found by being here.

    @stock_section(450, "Rebuilding", when=lambda one: one.status.zone == "red")
    def rebuilding(one: StockFindings) -> Iterator[Block]:
        yield Paragraph("...")

Sections appear in order of `place`. docs/report.md lists the places in use.
"""

import importlib
import pkgutil
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Generic, TypeVar

from bayes_sr.assessment.findings import Findings
from bayes_sr.assessment.stock import StockFindings
from bayes_sr.reporting.blocks import Block, Media, Section

Subject = TypeVar("Subject")
Maker = Callable[[Subject], Iterable[Block]]


@dataclass(frozen=True)
class Entry(Generic[Subject]):
    make: Maker[Subject]
    place: int
    title: str
    when: Callable[[Subject], object]
    media: Media
    under: str
    short: bool

    @property
    def name(self) -> str:
        return self.make.__name__.replace("_", "-")


@dataclass
class Outline(Generic[Subject]):
    """The sections of one part of the report. Call it to register one."""

    entries: list[Entry[Subject]] = field(default_factory=list)

    def __call__(
        self,
        place: int,
        title: str = "",
        *,
        when: Callable[[Subject], object] = lambda _: True,
        media: Media = Media.REPORT,
        under: str = "",
        short: bool = False,
    ) -> Callable[[Maker[Subject]], Maker[Subject]]:
        """The function's name is the section's anchor, and `under` names one to nest it in.

        `when` is asked even for the terminal, so it should be cheap. With `short`, a stock's
        section is also in the short form that each of many stocks gets.
        """

        def register(make: Maker[Subject]) -> Maker[Subject]:
            entry = Entry(make, place, title, when, media, under.replace("_", "-"), short)
            if any(other.name == entry.name for other in self.entries):
                raise ValueError(f"Two sections are named {entry.name}.")
            self.entries.append(entry)
            return make

        return register

    def of(self, subject: Subject, prefix: str = "", short: bool = False) -> list[Section]:
        """None is worked out until a writer reads it. `prefix` starts each anchor."""
        _import_all()
        entries = sorted(self.entries, key=lambda entry: (entry.place, entry.name))

        def under(parent: str) -> Iterator[Section]:
            for entry in entries:
                if entry.under == parent and (entry.short or not short) and entry.when(subject):
                    yield Section(
                        entry.title,
                        partial(content, entry),
                        anchor=prefix + entry.name,
                        media=entry.media,
                    )

        def content(entry: Entry[Subject]) -> list[Block]:
            return [*entry.make(subject), *under(entry.name)]

        return list(under(""))


stock_section: Outline[StockFindings] = Outline()
front_section: Outline[Findings] = Outline()  # before the stocks, if there are several
closing_section: Outline[Findings] = Outline()  # after them, in every report


@cache
def _import_all() -> None:
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
