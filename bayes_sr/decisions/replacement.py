"""Whether a stock replaces itself, which no count of spawners against a benchmark can show.

As a stock's productivity falls toward replacement, Smsy and Sgen fall toward zero. Any number of
spawners is then above them, and the weakest stock of all would look the healthiest.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # which loads its parts when they are first used

from bayes_sr.decisions.seen import returned_broods
from bayes_sr.decisions.yields import reference_points
from bayes_sr.results.draws import StockDraws
from bayes_sr.support.rounding import chance

# An unfished stock at its capacity has half of its broods fail. More must be this unlikely.
BY_CHANCE = 0.05
WORTH_SAYING = 0.1


@dataclass(frozen=True, eq=False)
class Replacement:
    """Arrays are by draw."""

    broods: int  # that have returned
    failed: np.ndarray  # how many of those gave fewer recruits than they had spawners
    failing: np.ndarray  # that is more than half, beyond chance: never green
    lost: np.ndarray  # a typical brood has no surplus: red at any abundance

    @property
    def caveat(self) -> str:
        """Empty if too few draws are touched to matter."""
        said = []
        if self.failing.mean() >= WORTH_SAYING:
            said.append(
                f"An estimated {np.median(self.failed):.0f} of {self.broods} broods did not "
                "replace their spawners, even before any catch. Such a stock is never called "
                "green."
            )
        if self.lost.mean() >= WORTH_SAYING:
            said.append(
                f"The chance that this stock cannot replace itself is {chance(self.lost.mean())}. "
                "That counts as red, however many fish spawn."
            )
        return " ".join(said)


def replacement(draws: StockDraws, indices: Sequence[str] = ()) -> Replacement:
    """On the uncorrected curve: long-run growth follows a typical brood, not the average one."""
    broods = returned_broods(draws, indices)
    broods = broods[broods < draws.recruits.shape[1]]
    failed = (draws.recruits[:, broods] < draws.spawners[:, broods]).sum(axis=1)
    failing = scipy.special.bdtrc(failed - 1, len(broods), 0.5) < BY_CHANCE
    s_eq = reference_points(draws.curve)["s_eq"]
    # A surplus only under the fewest wild spawners ever seen is the curve's guess.
    unseen = failing & (s_eq < draws.wild_spawners[:, broods].min(axis=1, initial=np.inf))
    return Replacement(len(broods), failed, failing, (s_eq <= 0) | unseen)
