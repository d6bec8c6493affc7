"""The goal explorer. It is whole without its script, which only moves the bounds."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator

from bayes_sr.assessment.stock import StockFindings
from bayes_sr.decisions.profiles import PROFILES, SHARES
from bayes_sr.reporting.blocks import Widget
from bayes_sr.reporting.wording import PROFILE_NAMES
from bayes_sr.support.rounding import chance, fish, percent

BOUNDS = ("lower", "upper")


@dataclass(frozen=True)
class Words:
    """A piece of the answer. The script rewrites it by its `name`, and shows it only `when`."""

    text: str
    name: str = ""
    when: str = "always"  # or "gain", or "loss"


def goal_explorer(one: StockFindings) -> Widget:
    judged, best, chances = one.judged, one.goal.optimum, one.profiles
    spawners, yields = chances.spawners, chances.expected_yield
    most, highest = spawners[-1], 1.1 * max(best.expected_yield, 0) or 1

    def x(count: float) -> str:
        return f"{100 * count / most:.2f}"

    def y(count: float) -> str:
        return f"{100 - 100 * count / highest:.2f}"

    data = {
        "step": _short(np.diff(spawners).max(keepdims=True))[0],
        "goal": _short(np.array([judged.lower, judged.upper])),
        "goal_shown": [fish(judged.lower), fish(judged.upper)],
        "whole_fish": "." not in fish(1.5),
        "most_yield": best.expected_yield,
        "spawners": _short(spawners),
        "yields": _short(yields, 5),
        "counts": one.counts.tolist(),
        "chances": {
            f"{name}_{100 * share:.0f}": _short(getattr(chances, name)[share], 4)
            for name in PROFILES
            for share in SHARES
        },
        "notices": {
            "empty": "That is not a number, so the bound stays where it was.",
            "negative": "{} is under zero, so the bound was set to 0.",
            "beyond": f"{{}} is more than this page can judge, so the bound was set to "
            f"{most:,.10g}. The command bayes-sr goals --range takes any range.",
            "lower": "The lower bound passed the upper, which was raised to {} with it.",
            "upper": "The upper bound passed the lower, which was lowered to {} with it.",
        },
    }
    y_ticks = [(y(tick), f"{tick:,.10g}") for tick in _ticks(highest, 4)]
    values = {
        "data": data,
        "bounds": {
            bound: (value, x(value), shown)
            for bound, value, shown in zip(BOUNDS, data["goal"], data["goal_shown"], strict=True)
        },
        "width": x(judged.upper - judged.lower),
        "goal": x(one.goal.escapement),
        "in_force": [x(count) for count in one.in_force or ()],
        "curve": " ".join(f"{x(spawners[i])},{y(yields[i])}" for i in np.flatnonzero(yields >= 0)),
        "past": " ".join(f"M{x(count)} 100v-5" for count in one.counts if count <= most),
        "x_ticks": [(x(tick), f"{tick:,.10g}") for tick in _ticks(most, 6)],
        "y_ticks": y_ticks,
        "margin": max(len(text) for _, text in y_ticks) + 1,
        "key": " ".join(_key(one)),
        "answer": list(_answer(one)),
        "shown": {"always", "gain" if judged.expected_yield > 0 else "loss"},
        "heading": f"Chance ({one.goal.rule.basis} basis)",
        "shares": [percent(share) for share in SHARES],
        "rows": {
            words.format("this share"): [
                Words(chance(judged.bounds.at(side)[key]), f"{key}_at_{bound}")
                for side, bound in enumerate(BOUNDS)
                for key in (f"{name}_{100 * share:.0f}" for share in SHARES)
            ]
            for name, words in PROFILE_NAMES.items()
        },
    }
    return Widget("explorer.html", "explorer.js", values)


def _key(one: StockFindings) -> Iterator[str]:
    yield f"The dotted line is the goal{', and dashed the goal in force' * bool(one.in_force)}."
    if len(one.counts):
        yield "Marks on the axis are past counts."
    yield f"The curve peaks at the expected-yield optimum, {fish(one.goal.optimum.optimum)}."
    yield "The yield is for escapements spread evenly over the range."
    if one.flagged("doubtful_yield"):
        yield "This stock's expected yield is unstable: go by the chances."


def _answer(one: StockFindings) -> Iterator[Words]:
    judged = one.judged
    yield from (Words("A goal of "), Words(fish(judged.lower), "lower"), Words(" to "))
    yield from (Words(fish(judged.upper), "upper"), Words(" spawners "))
    yield Words("has an expected yield of ", when="gain")
    yield Words(fish(judged.expected_yield), "expected_yield", "gain")
    yield Words(" fish, which is ", when="gain")
    yield Words(percent(min(judged.yield_share, 1)), "yield_share", "gain")
    yield Words(" of the most.", when="gain")
    yield Words("gives no yield: even with no fishing, expect ", when="loss")
    yield Words(fish(abs(judged.expected_yield)), "shortfall", "loss")
    yield Words(" fewer recruits than spawners.", when="loss")
    if len(one.counts):
        yield from (
            Words(" Its lower bound was met in "),
            Words(percent(judged.years_met), "years_met"),
        )
        yield Words(f" of the {len(one.counts)} years with a count, and ")
        yield from (
            Words(percent(judged.years_within), "years_within"),
            Words(" were inside the range."),
        )


def _short(values: np.ndarray, figures: int = 8) -> list[float]:
    return [float(f"{value:.{figures}g}") for value in values]


def _ticks(most: float, count: int) -> list[float]:
    ticks = MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(0, most)
    return [tick for tick in ticks if 0 <= tick <= most]
