"""A run table's states, grown forward from the broods' own luck.

By year of return, as a table is observed, a small σ or maturity spread ties the states together in
a funnel. Here each brood is sampled about the curve, and its ages about the mean schedule. Each is
drawn toward the counts as far as those can tell, so the other extreme has no funnel either.
"""

from collections.abc import Callable, Mapping

import numpy as np

from bayes_sr.model.coordinates import Tensor, add_density, coordinate, guide, guided, log_shares
from bayes_sr.model.cycle import Cycle
from bayes_sr.model.layout import Arrays, Groups, Layout
from bayes_sr.model.quiet import pt

# Where a year has no ages, the usual ones count for this many fish in sizing its broods.
BORROWED = 5.0
NEAR_ZERO = 0.4  # of the median
WIDE_SPREAD = 0.5


class ByBrood(Arrays):
    """`cell` has each cell's cohort, lot, fish aged and usual share. See `parts/ages.py`."""

    def __init__(self, layout: Layout, cell: dict[str, np.ndarray], loose: np.ndarray) -> None:
        """`loose` marks the cohorts that are not on the curve."""
        self.inside = cell["lot"] < len(layout.records.of)
        self.record = cell["lot"] * self.inside
        self.cohorts, self.years = Groups(cell["cohort"]), Groups(self.record)
        sample = np.bincount(self.record, cell["aged"])[self.record]
        self.aged, self.sample = cell["aged"], sample * self.inside
        self.sizing = self.inside * (cell["aged"] + BORROWED * cell["usual"] * (sample == 0))
        self.sized = self.inside * (sample + BORROWED * (sample == 0))
        self.usual = cell["usual"]
        spans = layout.each(lambda s: len(s.stock.years) / (s.ages[0] // s.stock.step))
        self.generations = float(np.ceil(spans.max()))
        self.loose, self.on_curve = np.flatnonzero(loose), ~loose
        layout.coords["loose"] = range(len(self.loose))

    def grow(
        self,
        cycle: Cycle,
        shape: Tensor,
        brood_cohort: Tensor,
        prior: tuple[Tensor, Tensor],
        run: tuple[Tensor, Tensor],
        spawners: Callable[[Tensor], Tensor],
    ) -> tuple[Tensor, Tensor, Tensor]:
        """Each cell's ln return, each year's ln run and each brood's residual.

        `shape` is the Dirichlet's, and `prior` the mean and variance of loose cohorts' ln recruits.
        `run` is a guess at the ln run, with its precision. `spawners` turns ln run to ln spawners.
        """
        from bayes_sr.model.settling import settle

        cohorts, total = self.cohorts.of, self.cohorts.total
        exposure, doubt = pt.exp(-run[0])[self.record], (1 / (run[1] + 0.1))[self.record]
        # An aged fish tells less of its brood where the size of its run is in doubt.
        worth = 1 / (1 + doubt * self.sizing)
        fish, rate = worth * self.sizing, worth * self.sized * exposure
        seen = total(fish) + 0.5

        rough = (seen / total(rate * self.usual))[cohorts]
        for _ in range(2):
            likely = (shape + fish) / (total(shape)[cohorts] + rate * rough)
            rough = (seen * total(likely) / total(rate * likely))[cohorts]
        ln_share = self._shares(shape, worth * self.aged, worth * self.sample * exposure * rough)
        share = pt.exp(ln_share)
        linked = self.on_curve[brood_cohort]

        def on_curve(ln_run: Tensor) -> Tensor:
            cycle.ln["spawners"] = spawners(ln_run)
            return cycle.curve(cycle.ln["spawners"][cycle.brood_record])

        # That none of a brood was aged says little, unless the curve would have had some seen.
        expected, effort = on_curve(run[0]), total(rate * share) + 1e-100
        ln_due = pt.inc_subtensor((prior[0] + pt.log(effort))[brood_cohort], linked * expected)
        seen = total(fish) + 0.5 * pt.sigmoid(ln_due + 2) + 1e-6
        guess = pt.log(seen / effort)

        loose = guided("loose", "loose", *(x[self.loose] for x in (*prior, guess, seen)))
        fixed = pt.inc_subtensor(self.cohorts.zeros[self.loose], loose)
        guess = guess[brood_cohort]
        luck = guide("residual", "brood", cycle.spread, linked * seen[brood_cohort], cycle.carry)

        def returns(ln_run: Tensor) -> tuple[Tensor, Tensor, Tensor]:
            expected = on_curve(ln_run)
            residual = luck(0.0, guess - expected)
            ln_recruits = pt.inc_subtensor(fixed[brood_cohort], linked * (expected + residual))
            fish = pt.exp(ln_recruits)[cohorts] * (share * self.inside)
            return ln_recruits[cohorts] + ln_share, pt.log(self.years.total(fish)), residual

        # A brood rests only on earlier ones. So each pass settles one more generation, and the
        # Jacobian is triangular, with the guides' own diagonal.
        return returns(settle(lambda ln_run: returns(ln_run)[1], run[0], self.generations))

    def _shares(self, shape: Tensor, fish: Tensor, expected: Tensor) -> Tensor:
        """A Dirichlet's shares are gammas over their sum, and Poisson counts leave them gammas."""
        cohorts, total = self.cohorts.of, self.cohorts.total
        after = shape + fish
        mean = (after + 0.5) / (total(shape)[cohorts] + expected)
        # The log share of a rare age has a long left tail and a cliff on the right: z is bent so.
        z, step, tail = coordinate("ages", "cell"), 1 / pt.sqrt(after + 2), 1 / after
        logits = pt.log(mean / total(mean)[cohorts]) + step * z - tail * pt.softplus(-z)
        add_density("ages_jacobian", pt.log(step + tail * pt.sigmoid(-z)))
        return log_shares("cohort", logits, self.cohorts, 1 / pt.sqrt(total(after + 0.5)))


def near_funnel(parameters: Mapping[str, np.ndarray]) -> bool:
    """Whether draws of σ or of the maturity spread, as (chain, draw, stock), reach toward zero."""
    scales = np.concatenate([parameters[name] for name in ("sigma", "maturity_spread")], axis=2)
    low, middle = np.quantile(scales, [0.005, 0.5], axis=(0, 1))
    return bool((low < NEAR_ZERO * middle).any())


def has_cliffs(parameters: Mapping[str, np.ndarray]) -> bool:
    """Whether broods differ so much in age that some ages all but vanish."""
    return bool((np.median(parameters["maturity_spread"], axis=(0, 1)) > WIDE_SPREAD).any())
