"""Numbers and lists as a reader should see them: no more figures than the data support."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_whole_fish = ContextVar("whole_fish", default=False)


def number(value: float, figures: int = 3) -> str:
    """`value` to some significant figures, with thousands separators."""
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if value == 0:
        return "0"
    if not 1e-3 <= abs(value) < 1e12:
        return f"{value:.{figures - 1}e}"
    rounded = float(f"{value:.{figures}g}")
    return f"{rounded:,.{max(0, figures - 1 - math.floor(math.log10(abs(rounded))))}f}"


def percent(share: float) -> str:
    """A share as a whole percent that never rounds a doubt to certainty."""
    if math.isnan(share):
        return "–"
    if 0 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def chance(probability: float) -> str:
    """A probability. It comes from a finite number of draws, so it is never called certain."""
    return percent(probability if math.isnan(probability) else min(max(probability, 1e-3), 0.999))


def fish(count: float) -> str:
    """A number of fish, to three figures and with no fraction of one.

    Under 10, a fraction is kept unless `in_whole_fish` holds: 1.4 might be millions.
    """
    if not abs(count) < 100 or (abs(count) < 10 and count % 1 and not _whole_fish.get()):
        return number(count)
    return "<1" if 0 < count < 1 else str(round(count))


@contextmanager
def in_whole_fish(known: bool) -> Iterator[None]:
    """Within this block, it is `known` that the table counts single fish."""
    token = _whole_fish.set(known)
    try:
        yield
    finally:
        _whole_fish.reset(token)


def plural(count: int, noun: str, nouns: str = "") -> str:
    """As in "1 stock" and "2 stocks"."""
    return f"{count:,} {noun if count == 1 else nouns or noun + 's'}"


def listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last
