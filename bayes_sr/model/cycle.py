"""The PyMC model under construction: what one part leaves for the next."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayes_sr.model.coordinates import Tensor, guided, keep, normal
from bayes_sr.model.counting import EXACT, Count
from bayes_sr.model.forward import Parents
from bayes_sr.model.layout import Arrays, Chain
from bayes_sr.model.priors import Sampled
from bayes_sr.support.parameters import Parameter

# About how far a year's log spawners lie from their neighbours', as a variance.
UNCOUNTED = 0.25


class Counted(Arrays):
    """Counts along `dim`, as estimates of the true log number. A zero stands at its limit."""

    def __init__(self, counts: Sequence[Count], dim: str = "record") -> None:
        value = np.concatenate([np.where(c.value == 0, c.limit, c.value) for c in counts])
        sd = np.concatenate([count.sd for count in counts])
        self.dim, self.seen = dim, np.isfinite(value)
        self.zero = np.concatenate([count.value == 0 for count in counts])
        self.fish = np.where(self.seen, value, 1)
        self.log = np.log(self.fish)  # less any bias, once the parts have been built
        self.variance = np.where(self.seen, np.maximum(sd, EXACT) ** 2, 1)

    @property
    def precision(self) -> Tensor:
        return self.seen / self.variance

    def density(self, truth: Tensor) -> Tensor:
        return self.seen * normal(self.log, truth, self.variance)


@dataclass(eq=False)
class Cycle:
    records: Chain
    broods: Chain
    brood_record: Tensor
    sampled: dict[str, Sampled]  # the parameters that this model has
    counted: dict[str, Counted]
    observer: Any  # ties counts and ages to their true values
    pool: Callable[..., Tensor] | None = None  # a hierarchy, if there is one
    # By stock:
    sigma_marginal: Tensor = None
    offset: Tensor = 0.0  # the mean of `shift`, where that is not zero
    beta: Tensor = None
    delayed_beta: Tensor = 0.0  # the crowding by earlier years' spawners, summed over those years
    # By brood:
    effects: Tensor = None  # of each covariate's term, as (brood, term)
    shift: Tensor = 0.0  # of ln(R/S), by all but the curve and the residual
    carry: Tensor = None  # the share of the last residual that is kept
    spread: Tensor = None  # the variance of what is new
    curve: Any = None  # from ln spawners to ln recruits, with `shift`
    noise: Any = None  # from innovations to their log density
    process: Any = None  # from residuals to their log density
    residual: Tensor = None
    ln_recruits: Tensor = None
    # By cell, which is one brood's return at one age:
    tilt: Tensor = None  # of the log of its expected share of the brood
    ln_age_share: Tensor = None  # of its year's run
    # By record:
    ln_run: Tensor = None
    grow: Any = None  # gives the ln run, if that is grown forward from the broods
    ln: dict[str, Tensor] = field(default_factory=dict)  # the true numbers that may be counted
    estimates: dict[str, list[Counted]] = field(default_factory=dict)  # besides their own counts
    wild: Tensor = 1.0  # the share of spawners that are recruits
    removed: dict[str, Tensor] = field(default_factory=dict)  # past the fishery, for each spawner
    parents: list[Callable[[], Parents]] = field(default_factory=list)  # asked once ages are known
    delayed: Any = None  # from the crowd to its gain in ln(R/S) over that of a steady crowd

    def __contains__(self, parameter: Parameter) -> bool:
        return parameter.name in self.sampled

    def __getitem__(self, parameter: Parameter) -> Sampled:
        return self.sampled[parameter.name]

    def common(self, parameter: Parameter) -> Tensor:
        """One value for all stocks."""
        value = self[parameter]()
        keep(parameter.name, value + self.records.zeros, "stock")
        return value

    def estimate(self, name: str, ln_ratio: Tensor, of: str = "spawners") -> None:
        """Make a count an estimate `of` another number, to which its truth has this ratio."""
        self.counted[name].log -= ln_ratio
        self.estimates.setdefault(of, []).append(self.counted[name])

    def best(self, name: str) -> tuple[Tensor, Tensor]:
        """A count and the other estimates as one, of the log number, and its precision."""
        count = self.counted[name]
        if name not in self.estimates:
            return count.log, count.precision

        def total(terms: Iterable[Tensor]) -> Tensor:
            return sum(term.sum(axis=1) if term.ndim > 1 else term for term in terms)

        precision = count.precision + total(e.precision for e in self.estimates[name])
        weighted = total(e.precision * e.log for e in self.estimates[name])
        return (count.precision * count.log + weighted) / (precision + 1e-12), precision

    def best_spawners(self) -> tuple[Tensor, Tensor]:
        return self.best("spawners")

    def run_spawners(self, usual: Tensor, guess: Tensor, precision: Tensor) -> Tensor:
        """ln spawners with no prior of their own: the broods that make up their run supply it."""
        self.ln["spawners"] = guided("spawners", "record", usual, UNCOUNTED, guess, precision)
        return self.ln["spawners"]
