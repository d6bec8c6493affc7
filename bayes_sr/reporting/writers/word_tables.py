"""How wide a Word table's columns should be. Widths are in twentieths of a point."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from unicodedata import east_asian_width

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from bayes_sr.reporting.blocks import Column, Table
from bayes_sr.reporting.cells import Text, plain

POINTS = 9  # as in the style Table Text
PADDING = 160  # a cell's margins, and a little more
BOLD = 1.15
LONGEST_WORD = 2200  # a longer one is broken
WORTH_READING = 1500  # of a column of sentences


@dataclass(frozen=True)
class Widths:
    least: list[int]  # with every line broken that can be
    wanted: list[int]  # with none broken

    @classmethod
    def of(cls, table: Table, cells: Sequence[Sequence[Text]]) -> "Widths":
        least, wanted = [], []
        for position, column in enumerate(table.columns):
            texts = {plain(row[position]) for row in cells}
            whole = max(map(_width, texts), default=0)
            words = [_width(word) for text in texts for word in _pieces(text, column)]
            words += [BOLD * _width(word) for word in column.heading.split(" ")]
            narrowest = max(min(max(words), LONGEST_WORD), min(whole / 3, WORTH_READING))
            least.append(PADDING + round(narrowest))
            wanted.append(PADDING + round(max(narrowest, whole, BOLD * _width(column.heading) / 2)))
        return cls(least, wanted)

    def fitted(self, room: int) -> list[int]:
        if sum(self.least) >= room:
            return [width * room // sum(self.least) for width in self.least]
        widths, spare = list(self.least), room - sum(self.least)
        # A column that needs little more gets it all, since half of it would still break lines.
        lacks = sorted(
            (high - low, i) for i, (low, high) in enumerate(zip(widths, self.wanted, strict=True))
        )
        for done, (lack, i) in enumerate(lacks):
            given = min(lack, spare // (len(lacks) - done))
            widths[i], spare = widths[i] + given, spare - given
        return widths


def _pieces(text: str, column: Column) -> list[str]:
    """What should stay on one line: a word, a number, or a number's interval."""
    return re.split(r" (?=\()|(?<=\)) " if column.format else " ", text)


def broken(cell: Text, column: Column, width: int) -> Text:
    """An interval that will not fit beside its number goes under it, whole."""
    if column.format and isinstance(cell, str) and _width(cell) + PADDING > width + 1:
        return " \n".join(_pieces(cell, column))
    return cell


def _width(text: str) -> float:
    return 20 * POINTS * sum(map(_ems, text))


@cache
def _ems(character: str) -> float:
    """In Matplotlib's own font, which is wider than the usual ones: what fits it fits them."""
    if not character.isascii():
        return 1.0 if east_asian_width(character) in "WF" else 0.32 if character == "\xa0" else 0.7
    font = FontProperties(family="DejaVu Sans", size=100)
    pair, one = (
        text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        for text in (f"|{character if character.isprintable() else ' '}|", "||")
    )
    return float(pair - one) / 100
