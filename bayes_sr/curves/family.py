"""What a family of curves says about itself, and numerical answers for what it leaves unsaid.

Every curve is ln(R/S) = ln α + effect, and the effect depends on spawners only through x = βS,
so results scale with the unit of fish. Escapements here are all values of x.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from bayes_sr.support.parameters import Parameter, Prior, lognormal


def _unbounded(prior: Prior) -> str:
    unbounded = prior.family == "flat" and prior.upper is None
    return "a flat prior needs upper, or the goal has no bound. Add it." * unbounded


LN_ALPHA = Parameter(
    "ln_alpha", "ln α", "Productivity",
    Prior(family="normal", mean=1.5, sd=1), usual=(1.5, 0.2), true=1.5, limits=(-10, 10),
    support=(-inf, inf), pooled="productivity",
)  # fmt: skip
S_MAX = Parameter(
    "s_max", "Smax (fish)", "Capacity: 1/β, or the top of a depensatory curve",
    lognormal(1, 1), true=50_000, in_fish=True, refuses=_unbounded,
)  # fmt: skip
BETA = Parameter("beta", "β (per fish)", "Crowding", in_fish=True, instead_of="s_max")
# A user's curve gives this its own prior and usual value.
SHAPE = Parameter(
    "shape", "Shape", "The shape parameter of a curve of your own",
    Prior(family="flat"), support=(-inf, inf), summarised=True,
)  # fmt: skip

FEWEST, MOST = 1e-12, 1e12  # the escapements searched
NUDGE = np.exp(1e-5)  # slopes are taken over this factor on each side

Formula = Callable[[np.ndarray, np.ndarray], Any]  # of ln α and the shape


@dataclass(frozen=True, eq=False)
class Family:
    """Without its formulas, R/S, yield and recruits must each have at most one peak."""

    name: str
    wording: str  # for Methods
    effect: Callable[[Any, Any, Any], Any]  # of x, the shape, and `numpy` or `pytensor.tensor`
    shape: Parameter | None = None  # the effect takes one that is in fish times β
    scale: Parameter = S_MAX  # 1/β. If this has no prior, it is fixed at the typical spawners
    # Scales the prior of 1/β so that, at ln α = 1.5, the equilibrium is where Ricker's would be.
    # A comparison of curves is then not one of their priors.
    capacity: float = 1.0
    depensation: Callable[[np.ndarray, np.ndarray], Any] | None = None  # the effect's rising part
    x_eq: Formula | None = None
    x_msy: Formula | None = None
    top: Formula | None = None  # gives Smax and Rmax
    fingerprint: str = ""  # tells a user's curve from an earlier one of the same name

    @property
    def has_capacity(self) -> bool:
        return self.scale.prior is not None

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        others = (BETA,) * self.has_capacity + ((self.shape,) if self.shape else ())
        return (LN_ALPHA, self.scale, *others)

    def shape_from(self, beta: Any, value_of: Callable[[str], Any]) -> Any:
        if self.shape is None:
            return 0 * beta
        return value_of(self.shape.name) * (beta if self.shape.in_fish else 1)

    def _best(self, shape: np.ndarray) -> Any:
        """Where R/S is highest."""
        return peak(lambda x: self.effect(x, shape, np)) if self.depensation else FEWEST

    def equilibrium(self, ln_alpha: np.ndarray, shape: np.ndarray) -> np.ndarray:
        """The most spawners that replace themselves, or zero."""
        if self.x_eq:
            return self.x_eq(ln_alpha, shape)
        best = self._best(shape) + 0 * ln_alpha
        viable = ln_alpha + self.effect(best, shape, np) > 0
        return viable * crossing(lambda x: ln_alpha + self.effect(x, shape, np), best)

    def points(self, ln_alpha: np.ndarray, shape: np.ndarray) -> tuple[Any, ...]:
        """Seq, Smsy, the depensation threshold, Smax and Rmax."""

        def gain(x: Any) -> np.ndarray:
            return ln_alpha + self.effect(x, shape, np)

        x_eq, threshold = self.equilibrium(ln_alpha, shape), np.zeros(len(shape))
        best = self._best(shape) + 0 * ln_alpha
        if self.depensation:
            fewest = crossing(lambda x: -gain(x), FEWEST, best) * (gain(FEWEST) < 0)
            threshold = np.where(x_eq > 0, fewest, inf)
        if self.x_msy:
            x_msy = self.x_msy(ln_alpha, shape)
        else:
            x_msy = (x_eq > 0) * peak(lambda x: x * np.expm1(gain(x)), best, x_eq + FEWEST)
        if self.top:
            return x_eq, x_msy, threshold, *self.top(ln_alpha, shape)
        # A curve that only levels off has no top, and the slight tilt keeps rounding from making
        # one. Its capacity is 1/β.
        top = peak(lambda x: (1 + 1e-8) * np.log(x) + self.effect(x, shape, np), best)
        return x_eq, x_msy, threshold, np.where(top < MOST / 2, top, 1), top * np.exp(gain(top))


def crossing(falling: Callable[[Any], Any], low: Any = FEWEST, high: Any = MOST) -> np.ndarray:
    """Where `falling` stops being positive, by bisection of all draws at once on a log scale."""
    with np.errstate(all="ignore"):
        for _ in range(56):
            middle = np.sqrt(low * high)
            before = falling(middle) > 0
            low, high = np.where(before, middle, low), np.where(before, high, middle)
    return np.sqrt(low * high)


def peak(height: Callable[[Any], Any], low: Any = FEWEST, high: Any = MOST) -> np.ndarray:
    return crossing(lambda x: height(x * NUDGE) - height(x / NUDGE), low, high)


FAMILIES: dict[str, Family] = {}


def register(family: Family) -> None:
    FAMILIES[family.name] = family
