"""Counts, each seen with lognormal error."""

from dataclasses import dataclass

import pytensor.tensor as pt

from bayes_sr.model.graph.parameters import parameter
from bayes_sr.model.graph.tools import (
    Given,
    Tensor,
    add_density,
    coordinate,
    keep,
    normal,
    standard_normal,
)


@dataclass
class Seen:
    """A series of log counts, by record, as estimates of the true log number."""

    name: str
    log: Tensor
    variance: Tensor
    mask: Tensor

    @property
    def precision(self) -> Tensor:
        return self.mask / self.variance

    def observe(self, truth: Tensor) -> None:
        add_density(f"seen_{self.name}", self.mask * normal(self.log, truth, self.variance))


class Counts:
    """Every series of a table, less any bias that its years share."""

    def __init__(self, given: Given, sigma_marginal: Tensor) -> None:
        self._given = given
        self._bias = None
        if given.has("assumption"):
            self._bias = keep("bias", standard_normal("bias", "assumption"), "assumption")
        self._shortfall = None
        if given.has("zero"):
            # A zero is a count somewhere under its limit. Sampling where is the same as
            # censoring, and lets the true number follow that count as it follows any other.
            z = coordinate("zero", "zero")
            add_density("zero_jacobian", -pt.softplus(-z))
            self._shortfall = pt.softplus(z)
        self.spawners = self.series("spawners")
        stock = given["record_stock"]
        if given.structure.error_ratio:
            self.spawners.variance += given["error_ratio"] * (sigma_marginal**2)[stock]
        self.indices = None
        if given.has("index"):
            dims = ("stock", "index")
            scale = keep("index_scale", parameter(given, "index_scale", dims), dims)
            self.indices = self.series("index", biased=False)
            self.indices.log -= pt.log(scale)[stock]

    def series(self, name: str, biased: bool = True) -> Seen:
        given = self._given
        log = given[f"{name}_log"]
        if self._shortfall is not None and name != "mixed_harvest":
            log -= given[f"{name}_zero"] * self._shortfall[given[f"{name}_zero_slot"]]
        if biased and self._bias is not None:
            log += (given[f"{name}_loading"] * self._bias).sum(axis=1)
        return Seen(name, log, given[f"{name}_variance"], given[f"{name}_seen"])

    def best_spawners(self) -> tuple[Tensor, Tensor]:
        """The count and the indices as one estimate of ln spawners, and its precision."""
        precision = self.spawners.precision
        if self.indices is None:
            return self.spawners.log, precision
        weighted = precision * self.spawners.log + (self.indices.precision * self.indices.log).sum(
            1
        )
        precision += self.indices.precision.sum(axis=1)
        return weighted / (precision + 1e-12), precision

    def observe_spawners(self, ln_spawners: Tensor) -> None:
        keep("spawners", pt.exp(ln_spawners), "record")
        self.spawners.observe(ln_spawners)
        if self.indices is not None:
            self.indices.observe(ln_spawners[:, None])
