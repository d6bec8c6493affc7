"""How every figure looks. Colours are Okabe and Ito's, which colour-blind readers tell apart."""

import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator

from bayes_sr.support.output import printable

BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY, BLACK = "#CC79A7", "#56B4E9", "#777777", "#1a1a1a"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY, BLACK)

DPI = 150

STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titley": 1.0,  # given, since finding a place for each title measures every tick again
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
        _lay_out(figure, kind)
        figure.savefig(buffer, format=kind, dpi=DPI, metadata=metadata)
    return buffer.getvalue()


def _lay_out(figure: Figure, kind: str) -> None:
    """Fix the ticks and margins now. Left to `savefig`, the whole figure is drawn twice."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if isinstance(axis.get_major_locator(), MaxNLocator):
            low, high = sorted(axis.get_view_interval())
            slack, ticks = 1e-9 * (high - low), axis.get_majorticklocs()
            axis.set_major_locator(
                FixedLocator([x for x in ticks if low - slack <= x <= high + slack])
            )
    if engine := figure.get_layout_engine():
        (FigureCanvasSVG if kind == "svg" else FigureCanvasAgg)(figure)
        figure.set_dpi(
            72 if kind == "svg" else DPI
        )  # as the text will be measured when it is saved
        engine.execute(figure)
        with mpl.rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
            figure.set_layout_engine(None)
