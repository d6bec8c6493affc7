"""Figures of a preseason forecast."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_sr.assessment.preseason import Issue, Outlook
from bayes_sr.decisions.preseason.hindcasts import Hindcasts, Track
from bayes_sr.decisions.preseason.skill import HIGH, LOW, MIDDLE
from bayes_sr.reporting import style

MOST_YEARS = 30


def total_figure(one: Outlook, made: Hindcasts) -> Figure:
    """Past returns against their hindcasts, and then the forecast."""
    quantity = made.returns.quantity
    issues = [x for x in one.issues if x.age is None and x.quantity == quantity]
    with style.drawing(height=3.6) as figure:
        axes = figure.subplots()
        _panel(axes, made, made.total.get(one.plan.method), made.returns.total, issues)
        if np.isfinite(one.lower):
            axes.axhline(one.lower, color=style.GREEN, ls="--", lw=1, label="Goal's lower bound")
        axes.set(title=quantity.capitalize(), xlabel="Brood year" * (quantity == "recruits"))
        figure.legend(loc="outside lower center", ncols=3)
    return figure


def ages_figure(one: Outlook, made: Hindcasts) -> Figure:
    ages = list(made.by_age(one.plan.method))
    rows = -(-len(ages) // 2)
    with style.drawing(height=0.4 + 2 * rows) as figure:
        for place, (age, _, track) in enumerate(ages, 1):
            axes = figure.add_subplot(rows, 2, place)
            _panel(axes, made, track, track.observed, [x for x in one.issues if x.age == age])
            axes.set_title(f"Age {age}")
            style.year_axis(axes.xaxis, 4)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def _panel(
    axes: Axes, made: Hindcasts, track: Track | None, observed: np.ndarray, issues: list[Issue]
) -> None:
    past = slice(max(0, made.returns.last + 1 - MOST_YEARS), made.returns.last + 1)
    years, tops = made.returns.years[past], [*observed[past]]
    if track is not None and np.isfinite(track.median[0, past]).any():
        low, middle, high = track.quantiles[0, past][:, [LOW, MIDDLE, HIGH]].T
        axes.fill_between(years, low, high, color=style.SKY, alpha=0.3, lw=0, label="80% interval")
        axes.plot(years, middle, color=style.BLUE, label="Hindcast")
        tops += [*middle]
    axes.plot(years, observed[past], "o", color=style.BLACK, ms=3.5, label="Counted")
    if issues:
        low, middle, high = np.array([x.quantiles[[LOW, MIDDLE, HIGH]] for x in issues]).T
        ahead, bars = [x.year for x in issues], [middle - low, high - middle]
        axes.errorbar(ahead, middle, bars, fmt="D", color=style.RED, ms=4, label="Forecast")
        tops += [*middle, *np.minimum(high, 3 * np.nanmax(tops, initial=0))]
    # The first hindcasts' intervals are very wide, and would flatten all else.
    axes.set_ylim(0, 1.15 * np.nanmax(tops, initial=0) or 1)
    style.count_axis(axes.yaxis)
    style.year_axis(axes.xaxis)
