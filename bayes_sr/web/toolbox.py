"""The verbs that have a form and show a page. A field is a keyword of the public function."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from bayes_sr.decisions.performance import Assumptions
from bayes_sr.decisions.preseason import METHODS, MODEL
from bayes_sr.support.errors import InputError
from bayes_sr.web import forms
from bayes_sr.web.forms import Control, Option

Parser = Callable[[str, str], Any]


def _percent(text: str, what: str) -> float | None:
    value = forms.to_number(text.removesuffix("%"), what)
    if value is not None and not (value == 0 or 1 <= value <= 100):
        raise InputError(f"{what}: give a percent from 1 to 100, such as 40.")
    return None if value is None else round(value / 100, 12)


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    parse: Parser = forms.to_number
    usual: str = ""
    hint: str = ""
    options: dict[str, str] = field(default_factory=dict)
    boxes: tuple[str, ...] = ()
    kind: str = ""
    more: bool = False  # folded away
    for_many: bool = False  # only where there are several stocks

    def control(self, typed: Sequence[str]) -> Control:
        options = [*map(Option, self.options, self.options.values())]
        shown = self.hint, options, self.boxes, self.usual, self.kind
        return Control(self.name, self.label, typed, *shown)

    def value(self, typed: Sequence[str]) -> Any:
        """None leaves the function its default."""
        if self.kind == "tick":
            return any(typed) or None
        if self.options:
            return ",".join(text for text in typed if text in self.options) or None
        values = [self.parse(text, self.label) for text in typed]
        if all(value is None for value in values):
            return None
        if None in values:
            raise InputError(f"{self.label}: give both numbers, or neither.")
        return values if self.boxes else values[0]


@dataclass(frozen=True)
class Tool:
    intro: str
    button: str
    page: str
    works_from: str  # "table", "fit", or "either", which takes the fit if there is one
    fields: tuple[Field, ...] = ()


# fmt: off
TOOLS = {
    "compare": Tool(
        "Fit several models, and see which predicts unseen years best and how far their goals "
        "differ. This takes a minute or more.",
        "Compare the models", "comparison.html", "table",
    ),
    "review": Tool(
        "Set this fit beside an earlier one, and see whether the goal should change, and why it "
        "moved.",
        "Review the goal", "review.html", "fit",
    ),
    "status": Tool(
        "Status under Canada's Wild Salmon Policy, year by year. A fit adds benchmarks, and the "
        "chance of each status.",
        "Assess status", "status.html", "either",
        (
            Field("generation", "Years in a generation", forms.to_whole, "the commonest age"),
            Field("benchmarks", "Benchmarks of your own", boxes=("lower", "upper"),
                  hint="In spawners, for one stock."),
            Field("index", "The counts are only an index", kind="tick"),
            Field("aggregate", "Also judge the stocks as a group", kind="tick", for_many=True),
            Field("smooth", "Take trends from generation means", kind="tick", more=True),
            Field("trend_years", "Years of percent change", forms.to_whole, "3 generations",
                  more=True),
            Field("dominant_year", "A year of a cyclic stock's dominant line", forms.to_whole,
                  "not cyclic", more=True),
        ),
    ),
    "forecast": Tool(
        "The coming runs, and how well each method would have done in past years.",
        "Make the forecast", "forecast.html", "fit",
        (
            Field("method", "Method", options={"": METHODS[MODEL]} | {
                name: words for name, words in METHODS.items() if name != MODEL
            }, hint="Some fit the model again for past years, which takes a minute."),
            Field("refits", "Past years to fit again, as a test", forms.to_whole,
                  "as the method needs"),
        ),
    ),
    "policies": Tool(
        "Try ways of managing the harvest on thousands of simulated futures.",
        "Try the policies", "policies.html", "fit",
        (
            Field("escapement", "Also try a fixed escapement", usual="in spawners"),
            Field("rate", "Also try a fixed harvest rate (%)", _percent),
            Field("catch_floor", "A yearly catch that must be allowed", usual="none",
                  hint="Such as a subsistence need."),
            Field("catch_cap", "The most that can be caught in a year", usual="no cap"),
            Field("limit", "Spawners not to fall under", usual="Sgen", more=True),
            Field("years", "Years to simulate", forms.to_whole, str(Assumptions.years), more=True),
            Field("forecast_cv", "CV of the manager's view of a run",
                  usual=str(Assumptions.forecast_cv), more=True),
            Field("implementation_cv", "CV of fishing against its target",
                  usual=str(Assumptions.implementation_cv), more=True),
            Field("futures", "Futures to simulate", forms.to_whole, "4,000 at most", more=True),
        ),
    ),
}
# fmt: on
