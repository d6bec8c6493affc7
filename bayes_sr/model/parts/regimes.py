"""Productivity that switches between two levels. The path is summed out, and drawn afterwards."""

from collections.abc import Iterator

import numpy as np

from bayes_sr.model.coordinates import Tensor, keep
from bayes_sr.model.parts.part import Cycle, Layout, Process, Saved, State
from bayes_sr.model.quiet import pt
from bayes_sr.support.parameters import Parameter, Prior, half_normal

GAP = Parameter(
    "regime_gap", "Regime gap", "ln α in the high regime less that in the low",
    half_normal(1), usual=(0.6, 0.3), true=1, limits=(0, 10), summarised=True,
)  # fmt: skip
STAY = Parameter(
    "regime_stay", "Regime persistence", "The chance that a regime lasts another brood",
    Prior(family="beta", a=9, b=1), usual=(0.9, 0.3), true=0.9, limits=(0, 1), support=(0, 1),
    summarised=True,
)  # fmt: skip
LEVELS = 9  # of pairwise products, which reduce the longest series allowed, 512 broods, to one


class Regimes(Process):
    setting = 'process = { productivity = "regimes", residuals = "independent" }'
    parameters = (GAP, STAY)
    strict = True

    @property
    def chosen(self) -> bool:
        return self.spec.process.productivity == "regimes"

    def prepare(self, layout: Layout) -> None:
        """Indices that multiply each stock's 2 × 2 matrices in pairs, level by level.

        A level is a flat list of matrices, four entries each, that begins with the identity.
        """
        owner, row, column = layout.broods.of, np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1])
        self.brood = np.repeat(np.r_[0, np.arange(len(owner))], 4)
        self.real = np.arange(len(self.brood)) >= 4
        self.high, self.stays = (np.tile(x, len(owner) + 1) for x in (column == 1, row == column))
        self.left, self.right = {}, {}
        for level in range(LEVELS):
            position = np.arange(len(owner))
            leads = position[(position - np.searchsorted(owner, owner)) % 2 == 0]
            paired = np.r_[owner, -1][leads + 1] == owner[leads]
            left, right = np.r_[0, leads + 1], np.r_[0, np.where(paired, leads + 2, 0)]
            for via in (0, 1):
                self.left[2 * level + via] = (4 * left[:, None] + 2 * row + via).ravel()
                self.right[2 * level + via] = (4 * right[:, None] + 2 * via + column).ravel()
            owner = owner[leads]
        self.ends_low, self.ends_high = 4 * (owner + 1), 4 * (owner + 1) + 1

    def build(self, cycle: Cycle) -> None:
        gap = cycle.common(GAP)

        def log_add(a: Tensor, b: Tensor) -> Tensor:
            return a + pt.softplus(b - a)

        def summed_out(residual: Tensor) -> Tensor:
            """The forward algorithm of a hidden Markov chain, as a tree of matrix products."""
            low, high = (cycle.noise(residual + sign * gap / 2) for sign in (1, -1))
            keep("regime_evidence", high - low, "brood")
            stay = cycle.common(STAY)
            move = pt.switch(self.stays, pt.log(stay), pt.log1p(-stay))
            move = pt.switch(cycle.broods.follows[self.brood], move, pt.log(0.5))
            step = move + pt.switch(self.high, high[self.brood], low[self.brood])
            level = pt.switch(self.real, step, (self.stays - 1) * 1e3)
            for k in range(0, 2 * LEVELS, 2):
                level = log_add(*(level[self.left[j]] + level[self.right[j]] for j in (k, k + 1)))
            return log_add(level[self.ends_low], level[self.ends_high])

        cycle.spread += gap**2 / 4
        cycle.process = summed_out

    def save(self, saved: Saved, layout: Layout, rng: np.random.Generator) -> None:
        """Split each residual into its regime and the rest, and make ln α the long-term average."""
        evidence = saved.posterior.pop("regime_evidence")[1]
        high, drift = np.empty((2, *evidence.shape))
        for position in range(len(layout.series)):
            own = layout.broods.of == position
            high[:, own] = draw_path(evidence[:, own], saved["regime_stay"][:, position], rng)
            shift = (high[:, own] - 0.5) * saved["regime_gap"][:, [position]]
            saved["residual"][:, own] -= shift
            saved["ln_alpha"][:, position] += shift.mean(axis=1)
            drift[:, own] = shift - shift.mean(axis=1, keepdims=True)
        saved.posterior |= {"regime_high": (["brood"], high), "drift": (["brood"], drift)}

    @staticmethod
    def depart(state: State) -> np.ndarray:
        """After a past, this is the change since its last brood: the walk carries that level."""
        stay = np.tile(state.values["regime_stay"], (state.broods, 1))
        before = state.past.regime_high if state.past else 0
        if not state.past:
            stay[0] = 0.5
        high = (before + np.cumsum(state.rng.random(state.shape) > stay, axis=0)) % 2
        return state.values["regime_gap"] * (high - (before if state.past else high.mean(axis=0)))

    def describe(self, layout: Layout) -> Iterator[str]:
        yield "Productivity switched between a low and a high regime, as a hidden Markov chain."


def odds_from_earlier(evidence: np.ndarray, stay: np.ndarray) -> np.ndarray:
    """Log odds of the high regime, given earlier broods. `evidence` is ln(high / low) by brood."""
    from scipy.special import expit, logit

    odds, stay = np.zeros_like(evidence), np.clip(stay, 1e-12, 1 - 1e-12)
    for brood in range(1, evidence.shape[1]):
        was_high = expit(odds[:, brood - 1] + evidence[:, brood - 1])
        odds[:, brood] = logit(was_high * stay + (1 - was_high) * (1 - stay))
    return odds


def draw_path(evidence: np.ndarray, stay: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """By forward filtering and backward sampling."""
    from scipy.special import expit, logit

    odds = odds_from_earlier(evidence, stay) + evidence
    high, pull = np.empty_like(odds), np.zeros(len(odds))
    for brood in reversed(range(odds.shape[1])):
        high[:, brood] = rng.random(len(pull)) < expit(odds[:, brood] + pull)
        pull = (2 * high[:, brood] - 1) * logit(np.clip(stay, 1e-12, 1 - 1e-12))
    return high
