"""Each stock's preseason forecast by the method chosen, with every other method beside it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bayes_sr.assessment.model_hindcasts import Refits, counted_by_year
from bayes_sr.assessment.side_table import side_rows
from bayes_sr.assessment.stock import StockFindings
from bayes_sr.decisions.forecasts import Forecast
from bayes_sr.decisions.preseason import DYNAMIC, ENSEMBLE, METHODS, MODEL, RICKER, SIBLING
from bayes_sr.decisions.preseason.hindcasts import WINDOW, Hindcasts, hindcasts, with_model
from bayes_sr.decisions.preseason.methods import FEWEST, SIMPLE
from bayes_sr.decisions.preseason.returns import RECRUITS, RUN, SPAWNERS, Returns, returns_of
from bayes_sr.decisions.preseason.skill import FEWEST_ERRORS, MIDDLE, Skill, factors
from bayes_sr.support.errors import InputError, suggest
from bayes_sr.support.rounding import listed
from bayes_sr.tables import Source, Stock, Table
from bayes_sr.tables.grid import spans

MEMBERS = (MODEL, *SIMPLE)
PRINTED = 5  # agencies print the errors of this many years


@dataclass(frozen=True)
class Plan:
    method: str
    members: tuple[str, ...] = MEMBERS
    window: int = WINDOW

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f'There is no method "{self.method}". {suggest(self.method, METHODS)}')
        for name in self.members or ("",):
            if name not in MEMBERS:
                raise InputError(f'The ensemble has no member "{name}". {suggest(name, MEMBERS)}')
        if self.members != MEMBERS and self.method != ENSEMBLE:
            raise InputError("--members are those of the ensemble. Add --method ensemble.")
        if not self.window >= FEWEST_ERRORS:
            raise InputError(
                f"--window cannot be {self.window}.\nGive {FEWEST_ERRORS} or more years."
            )


@dataclass(frozen=True, eq=False)
class Issue:
    """One forecast."""

    year: int
    quantity: str
    quantiles: np.ndarray
    method: str
    age: int | None = None


@dataclass(eq=False)
class Outlook:
    """`lower` and `target` are of the goal to meet, and NaN if there is none."""

    stock: Stock
    plan: Plan
    lower: float = np.nan
    target: float = np.nan
    findings: StockFindings | None = None
    model: Forecast | None = None
    refits: Refits = field(default_factory=Refits)
    issued: Mapping[int, float] = field(default_factory=dict)  # ln(forecast / observed), by year

    @cached_property
    def returns(self) -> Returns | None:
        # The model of a brood table forecasts whole broods, so what stands beside it must too.
        return returns_of(self.stock, by_age=self.plan.method != MODEL)

    @property
    def comparable(self) -> bool:
        """Whether the model forecasts what the simple methods do."""
        if self.model is None or self.returns is None:
            return False
        return self.returns.quantity == (RUN if self.stock.kind.age_structured else RECRUITS)

    @cached_property
    def made(self) -> Hindcasts | None:
        if (returns := self.returns) is None:
            return None
        made = hindcasts(returns, self.plan.window, self.plan.members)
        if self.model is None or not self.comparable:
            return made
        ahead, now = counted_by_year(self.model, returns.quantity), returns.years[returns.last]
        forecasts = {(year - self.stock.step, year): x for year, x in self.refits.quantiles.items()}
        forecasts |= {(int(now), year): quantiles for year, quantiles in ahead.items()}
        return with_model(made, forecasts, MODEL in self.plan.members)

    @cached_property
    def issues(self) -> list[Issue]:
        """By the method chosen: whole returns first, and then their ages."""
        method = self.plan.method
        if method == MODEL:
            return [
                Issue(year, quantity, quantiles, MODEL)
                for quantity in ((RECRUITS, RUN) if self.model else ())
                for year, quantiles in counted_by_year(self.model, quantity).items()  # type: ignore[arg-type]
            ]
        if (made := self.made) is None or not made.gives(method):
            return []
        years, quantity = made.returns.years[made.returns.wanted].tolist(), made.returns.quantity
        issues = [
            Issue(year, quantity, self._as_issued(year, quantiles), method)
            for year, quantiles in zip(years, made.now(made.total[method].quantiles), strict=True)
            if np.isfinite(quantiles[MIDDLE])
        ]
        if quantity == RECRUITS and self.stock.generation == 2:  # a pink brood is one year's run
            runs = [Issue(one.year + 2, RUN, one.quantiles, method) for one in issues]
            return issues + [one for one in runs if one.year > self.stock.years[-1]]
        return issues + [
            Issue(years[0], quantity, made.now(track.quantiles)[0], used, age)
            for age, used, track in made.by_age(method)
        ]

    @property
    def headline(self) -> Issue | None:
        """The next run, or else the next brood."""
        whole = [one for one in self.issues if one.age is None]
        last = self.returns.years[self.returns.last] if self.returns else -np.inf
        return min(whole, key=lambda x: (x.quantity != RUN, x.year <= last, x.year), default=None)

    def skill(self, method: str, last: int | None = None) -> Skill | None:
        """Of its one-step hindcasts of the whole return, if it has any."""
        if self.made is None or (track := self.made.total.get(method)) is None:
            return None
        skill = Skill.of(track.quantiles[0], track.observed, last)
        return skill if skill.years else None

    def past_issues(self, year: int) -> list[int]:
        """The years of the issued forecasts that set that year's interval."""
        return sorted(past for past in self.issued if past < year)[-self.plan.window :]

    def _as_issued(self, year: int, quantiles: np.ndarray) -> np.ndarray:
        errors = np.array([self.issued[past] for past in self.past_issues(year)])
        if len(errors) < FEWEST_ERRORS:
            return quantiles
        return quantiles[MIDDLE] * factors(np.mean(errors**2), len(errors))

    @cached_property
    def notes(self) -> list[str]:
        """What was not done, or was done another way. Each follows "For this stock, "."""
        return [
            *(self._of_model() if self.plan.method == MODEL else self._of_simple()),
            *self._of_refits(),
        ]

    def _of_model(self) -> Iterator[str]:
        if self.model and not len(self.model.recruits.years):
            yield f"{NONE_AT_SEA}, and fit again."
        elif self.model and not len(self.model.run.years):
            yield "the model of a brood table has no ages, so it forecasts recruits, and not runs."

    def _of_simple(self) -> Iterator[str]:
        returns, method, headline = self.returns, self.plan.method, self.headline
        if returns is None:
            yield "no return was counted, so there is nothing to forecast from."
            return
        if returns.note:
            yield returns.note[0].lower() + returns.note[1:]
        if not len(returns.wanted):
            yield f"{NONE_AT_SEA}."
        elif headline is None:
            needs = NEEDS.get(method, f"{FEWEST} past returns")
            yield f"there is no forecast by this method, which needs {needs}."
        if returns.quantity == SPAWNERS:
            yield "the table has no harvest or recruits, so it is spawners that are forecast."
        if others := [str(one.age) for one in self.issues if one.method != method]:
            yield f"this method cannot forecast age {listed(others)}, so the five-year mean does."
        if any(np.isnan(one.quantiles).any() and one.age is None for one in self.issues):
            yield f"a forecast with under {FEWEST_ERRORS} hindcasts before it has no interval."
        if headline and self.issued and len(self.past_issues(headline.year)) < FEWEST_ERRORS:
            yield f"under {FEWEST_ERRORS} forecasts were issued, so hindcasts set the interval."
        if method == ENSEMBLE and self.model and not self.comparable:
            yield "the model forecasts whole broods and not runs, so it is not in the ensemble."

    def _of_refits(self) -> Iterator[str]:
        for reason in dict.fromkeys(self.refits.failed.values()):
            years = [year for year, own in self.refits.failed.items() if own == reason]
            yield f"the model has no hindcast of {spans(years)}. {reason}"
        if years := self.refits.unsettled:
            yield f"the model's hindcasts of {spans(years)} come from chains that disagree."


NONE_AT_SEA = (
    "every brood has its recruits, so there is none to forecast. Add rows for the latest broods, "
    "with spawners and empty recruits"
)
NEEDS = {
    SIBLING: f"returns by age for {FEWEST} broods, and the latest year's ages",
    **dict.fromkeys((RICKER, DYNAMIC), f"{FEWEST} past returns, and each brood's spawners"),
}


def issued_errors(source: Source, table: Table) -> dict[str, dict[int, float]]:
    """By label and year, ln(forecast / observed) of the forecasts that an agency has issued."""
    found: dict[str, dict[int, float]] = {}
    for row in side_rows(source, ("year", "forecast", "observed"), "issued"):
        own, year = found.setdefault(row.stock(table).label, {}), int(row.number("year"))
        if year in own:
            raise row.error(f"{year} is given twice.\nKeep one row a year for each stock.")
        if "observed" in row.cells:  # this year's is still empty
            for column in ("forecast", "observed"):
                if not 0 < row.number(column) < np.inf:
                    raise row.error(
                        "this must be above zero.\nCorrect it, or delete the row.", column
                    )
            own[year] = float(np.log(row.number("forecast") / row.number("observed")))
    return found
