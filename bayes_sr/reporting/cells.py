"""What goes inside blocks: runs of text, and numbers that keep their value beside their format."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias

from bayes_sr.support.rounding import chance, fish, number, percent


@dataclass(frozen=True)
class Span:
    """Text that is set apart. Like a plain string, it is never read as markup."""

    text: str


class Strong(Span):
    pass


class Emphasis(Span):
    pass


class Code(Span):
    """A command or a file's name."""


@dataclass(frozen=True)
class Link(Span):
    anchor: str  # of a Section in the same document


@dataclass(frozen=True)
class Flagged(Span):
    """A flag in words. Only a terminal shows its `code`, the name that goals.csv gives it."""

    code: str


@dataclass(frozen=True)
class Download(Span):
    """A file that a page holds. `text` is its name."""

    content: str


Text: TypeAlias = "str | Span | tuple[Text, ...]"


def spans(text: Text) -> Iterator[Span]:
    if isinstance(text, tuple):
        for part in text:
            yield from spans(part)
    elif isinstance(text, Span):
        yield text
    elif text:
        yield Span(text)


def plain(text: Text) -> str:
    return "".join(span.text for span in spans(text))


@dataclass(frozen=True)
class Format:
    """How a number is shown. A workbook keeps every digit, and shows it by the code `excel`."""

    show: Callable[[float], str]
    excel: str | None = None  # None: three figures, or all before the point


def fixed(places: int, sign: str = "") -> Format:
    """To so many decimal places. The sign "+" is shown even if the number is positive."""
    digits = "#,##0" + "." * (places > 0) + "0" * places
    return Format(
        lambda value: f"{round(value, places) + 0:{sign},.{places}f}",
        f"+{digits};-{digits};{digits}" if sign else digits,
    )


def formatted(spec: str) -> Format:
    """By one of Python's own codes, as in ".1%"."""
    return Format(f"{{:{spec}}}".format)


NUMBER = Format(number)
FISH = Format(fish)  # an estimate
COUNT = Format(lambda value: f"{value:,.0f}" if abs(value) >= 100 else fish(value))  # as counted
EXACT = Format(lambda value: f"{value:,.10g}", "General")  # as the user gave it
WHOLE = fixed(0)
DECIMALS = fixed(2)
YEAR = Format("{:.0f}".format, "0")
PERCENT = Format(percent, "0%")  # a share or a rate, which can be 0% or 100%
CHANCE = Format(chance, '[<0.005]"<1%";[>=0.995]">99%";0%')
CHANGE = Format(lambda share: f"{round(100 * share):+d}%", "+0%;-0%;0%")
P_VALUE = Format(lambda p: "<0.001" if p < 0.001 else f"{p:.3f}", "0.000")

MISSING = "–"


@dataclass(frozen=True)
class Number:
    """A cell with a format of its own, or a mark such as † after it."""

    value: float
    format: Format | None = None
    mark: str = ""


@dataclass(frozen=True)
class Interval:
    """A cell with a middle value and its bounds. A workbook gives each a column."""

    value: float
    lower: float
    upper: float
    format: Format | None = None
    mark: str = ""


Cell: TypeAlias = "float | Number | Interval | Text | None"


def value_of(cell: Any) -> float | None:
    """The number in a cell, if it has one."""
    value = cell.value if isinstance(cell, Number | Interval) else cell
    return float(value) if isinstance(value, Real) and not math.isnan(value) else None


def shown(cell: Any, format: Format | None) -> Text:
    """A cell as every reader sees it, in a column of this format."""
    if isinstance(cell, str | Span | tuple):
        return cell
    if (value := value_of(cell)) is None:
        return MISSING
    if not isinstance(cell, Number | Interval):
        return (format or NUMBER).show(value)
    show = (cell.format or format or NUMBER).show
    text = show(value)
    if isinstance(cell, Interval):
        lower, upper = (MISSING if math.isnan(x) else show(x) for x in (cell.lower, cell.upper))
        if not (lower == upper and lower in (text, MISSING)):
            text += f" ({lower} to {upper})"
    return f"{text} {cell.mark}".rstrip()
