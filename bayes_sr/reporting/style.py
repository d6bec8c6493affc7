"""How every figure looks. Colours are Okabe and Ito's, which colour-blind readers tell apart."""

import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, MaxNLocator

from bayes_sr.support.output import printable

BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY, BLACK = "#CC79A7", "#56B4E9", "#777777", "#1a1a1a"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY, BLACK)

STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "font.size": 9.5,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "bayes-sr",  # the same figure gives the same file
    "text.parse_math": False,  # a stock may be named $a_b$
}


@contextmanager
def drawing(width: float = 7.5, height: float = 4.2) -> Iterator[Figure]:
    """A new figure in the house style: draw inside the block."""
    with mpl.rc_context(STYLE):
        yield Figure(figsize=(width, height), layout="constrained")


def count_axis(axis: Axis) -> None:
    """Tick an axis of fish with whole numbers and thousands separators."""
    axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))


def year_axis(axis: Axis, most: int = 8) -> None:
    axis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.0f}"))


def short_labels(texts: Iterable[str], most: int = 34) -> dict[str, str]:
    """A user's texts, fit for a figure: on one line, cut short, legal in an SVG, and distinct."""
    whole = {text: printable(" ".join(text.split())) for text in texts}
    for tail in (most // 3, 2 * most // 3, 1):
        labels = {
            text: line if len(line) <= most else f"{line[: most - tail - 1]}…{line[-tail:]}"
            for text, line in whole.items()
        }
        if len(set(labels.values())) == len(labels):
            return labels
    return {text: f"{number}: {label}" for number, (text, label) in enumerate(labels.items(), 1)}


def image(figure: Figure, kind: str) -> bytes:
    """The figure as "svg" or "png"."""
    buffer = io.BytesIO()
    with mpl.rc_context(STYLE), warnings.catch_warnings():
        # An SVG holds text as text, so the reader's own fonts supply what ours lacks.
        if kind == "svg":
            warnings.filterwarnings("ignore", "Glyph .* missing from")
        metadata = {"Date": None, "Creator": None} if kind == "svg" else {"Software": None}
        figure.savefig(buffer, format=kind, dpi=150, metadata=metadata)
    return buffer.getvalue()
