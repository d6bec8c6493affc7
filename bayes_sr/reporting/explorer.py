"""The goal explorer. It is whole without its script, which only moves the bounds."""

import numpy as np
from markupsafe import Markup
from matplotlib.ticker import MaxNLocator

from bayes_sr.assessment.stock import StockFindings
from bayes_sr.decisions.profiles import PROFILES, SHARES
from bayes_sr.reporting.goal_text import PROFILE_NAMES
from bayes_sr.reporting.page import render

# The edges of the plot, in the SVG's own units.
LEFT, RIGHT, TOP, BOTTOM = 100, 690, 14, 160


def explorer(one: StockFindings) -> Markup:
    goal, best, chances = one.judged, one.goal.optimum, one.profiles
    spawners, yields = chances.spawners, chances.expected_yield
    most, highest = spawners[-1], 1.1 * best.expected_yield

    def x(fish: float) -> str:
        return f"{LEFT + (RIGHT - LEFT) * fish / most:.1f}"

    def y(fish: float) -> str:
        return f"{BOTTOM - (BOTTOM - TOP) * fish / highest:.1f}"

    data = {
        "left": LEFT,
        "right": RIGHT,
        "step": _short(np.diff(spawners).max(keepdims=True))[0],
        "goal": _short(np.array([goal.lower, goal.upper])),
        "most_yield": best.expected_yield,
        "spawners": _short(spawners),
        "yields": _short(yields, 5),
        "counts": one.counts.tolist(),
        "chances": {
            f"{name}_{100 * share:.0f}": _short(getattr(chances, name)[share], 4)
            for name in PROFILES
            for share in SHARES
        },
    }
    return render(
        "explorer.html",
        data=data,
        judged=one.judged,
        one=one,
        names={name: words.format("this share") for name, words in PROFILE_NAMES.items()},
        shares=[f"{100 * share:.0f}" for share in SHARES],
        top=TOP,
        bottom=BOTTOM,
        x=x,
        curve=" ".join(f"{x(spawners[i])},{y(yields[i])}" for i in np.flatnonzero(yields >= 0)),
        past=" ".join(f"M{x(fish)} {BOTTOM}v-8" for fish in one.counts if fish <= most),
        x_ticks=[(x(tick), f"{tick:,.10g}") for tick in _ticks(most, 6)],
        y_ticks=[(y(tick), f"{tick:,.10g}") for tick in _ticks(highest, 4)],
    )


def _short(values: np.ndarray, figures: int = 8) -> list[float]:
    return [float(f"{value:.{figures}g}") for value in values]


def _ticks(most: float, count: int) -> list[float]:
    ticks = MaxNLocator(count, steps=[1, 2, 2.5, 5, 10]).tick_values(0, most)
    return [tick for tick in ticks if 0 <= tick <= most]
