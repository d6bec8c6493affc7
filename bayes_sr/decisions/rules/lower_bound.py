"""Alaska's risk-based lower bound, for a stock that is caught only on the way to others."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bayes_sr.decisions.count_series import CountSeries
from bayes_sr.decisions.rules.counts import CountGoal, CountRule, TooFewCounts, short_series
from bayes_sr.support.rounding import chance, percent, plural
from bayes_sr.tables import Stock

HIGH_RISK = 0.2


@dataclass(frozen=True)
class Risks:
    """Of the two mistakes that a lower bound can lead to."""

    action: Callable[[ArrayLike], np.ndarray]  # its chance at each bound, if nothing has changed
    left: float  # the share of the stock that a decline leaves

    def at(self, bound: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Needless action, and no action after a decline."""
        return self.action(bound), 1 - self.action(np.asarray(bound) / self.left)


@dataclass(frozen=True)
class LowerBoundGoal(CountGoal):
    risk: float  # of each mistake
    risks: Risks
    series: CountSeries

    @property
    def columns(self) -> dict[str, float]:
        return {"lower_bound_risk": self.risk, "count_autocorrelation": self.series.phi}


@dataclass(frozen=True)
class LowerBound(CountRule):
    name = "lower-bound"
    title = "A lower bound from past counts"
    one_sided = True

    decline: float = 0.9  # the share of the stock whose loss must not be missed
    consecutive: int = 3  # the counts at or under the bound that call for action

    def from_counts(self, stock: Stock) -> LowerBoundGoal:
        from scipy.optimize import brentq

        counts = self.enough(stock)
        logs = np.log(np.where(counts > 0, counts, np.nan))
        if np.nanmin(logs) == np.nanmax(logs):
            raise TooFewCounts(
                stock.label,
                "spawners are the same in every year, and a lower-bound goal rests on how they "
                "vary. Check the counts.",
            )
        series = CountSeries.of(logs)
        risks = Risks(series.all_under(self.consecutive), 1 - self.decline)

        def excess(ln_bound: float) -> float:
            return float(np.subtract(*risks.at(np.exp(ln_bound))))

        reach = 10 * series.spread
        ends = series.mean + np.log(risks.left) - reach, series.mean + reach
        goal = float(np.exp(brentq(excess, *ends)))
        risk = float(risks.action(goal))
        return LowerBoundGoal(
            escapement=goal,
            lower=goal,
            upper=np.nan,
            how=(
                f"If managers act after {self._trigger} at or under it, the risk of acting "
                f"needlessly is {chance(risk)}, and so is that of missing a "
                f"{percent(self.decline)} decline. That is from {series.years} years of counts."
            ),
            caveats=(
                "This is not a yield-based goal. It is an alarm for a stock that no fishery aims "
                "at, and says nothing of what escapement would give the most yield.",
                "It takes the past counts to be of a healthy stock, and does not apply if the "
                "stock was depleted or declining while it was counted.",
            ),
            flags=self._flags(int(np.sum(counts == 0)), risk) | short_series(series.years),
            risk=risk,
            risks=risks,
            series=series,
        )

    @property
    def _trigger(self) -> str:
        return plural(self.consecutive, "count", "counts in a row")

    def _flags(self, zeros: int, risk: float) -> dict[str, str]:
        flags = {}
        if risk > HIGH_RISK:
            flags["unsuited_rule"] = (
                f"The counts vary too much to show a {percent(self.decline)} decline: at the best "
                f"bound, each kind of mistake has a risk of {chance(risk)}."
            )
        if zeros:
            flags["zero_counts"] = (
                "The lower-bound rule works on logarithms, so it leaves out "
                f"{plural(zeros, 'count')} of zero. The stock varies more than it allows for, and "
                "both risks are higher than stated."
            )
        return flags

    def describe(self) -> str:
        return (
            f"The goal is a lower bound, with no upper. Action follows {self._trigger} at or "
            "under it. It is set where the risk of needless action, if the stock has not changed, "
            f"equals the risk of no action after a {percent(self.decline)} decline."
        )
