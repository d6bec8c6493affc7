"""The container that the `arrays` modules fill and the graph reads."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_sr.model.arrays.series import Series
from bayes_sr.model.spec import Prior, Spec


@dataclass(frozen=True)
class Structure:
    """All that decides the graph's shape. It holds no data and no prior's numbers."""

    kind: str
    curve: str
    productivity: str
    residuals: str
    noise: str
    shrinkage: str
    pooled: bool
    mixed_fishery: bool
    error_ratio: bool
    dims: frozenset[str]  # a part that has nothing in it, such as "index", has no dimension
    priors: tuple[tuple[str, str, str], ...]  # name, family, and which ends are bounded


class Layout:
    """Arrays by name, and the labels of their dimensions.

    A `record` is one stock's year, and a `brood` is a record whose recruits are fitted.
    """

    def __init__(self, spec: Spec, series: Sequence[Series]) -> None:
        self.spec = spec
        self.series = series
        self.data: dict[str, np.ndarray] = {}
        self.coords: dict[str, Sequence[Any]] = {}
        self.priors: list[dict[str, Prior]] = []  # by stock
        self.prior_forms: dict[str, tuple[str, str]] = {}
        self.groups = [""] * len(series)
        # Where each element of a flat dimension belongs in the labelled posterior.
        self.places: dict[str, dict[str, np.ndarray]] = {}
        self.dimension("stock", [s.stock.label for s in series])

    def dimension(self, name: str, labels: int | Sequence[Any]) -> None:
        self.coords[name] = range(labels) if isinstance(labels, int) else labels
        self.data[f"{name}_zeros"] = np.zeros(len(self.coords[name]))

    def put(self, **arrays: Any) -> None:
        for name, values in arrays.items():
            self.data[name] = np.array(values, dtype=np.float64)

    def index(self, **arrays: Any) -> None:
        for name, values in arrays.items():
            self.data[name] = np.array(values, dtype=np.int32)

    def by_stock(self, dim: str, lengths: Iterable[int]) -> np.ndarray:
        """Add a dimension that runs through the stocks. Gives where each stock starts."""
        counts = np.fromiter(lengths, int)
        self.dimension(dim, int(counts.sum()))
        self.index(**{f"{dim}_stock": np.repeat(np.arange(len(counts)), counts)})
        return np.cumsum(counts) - counts

    @property
    def structure(self) -> Structure:
        spec = self.spec
        return Structure(
            kind=self.series[0].stock.kind,
            curve=spec.curve,
            productivity=spec.process.productivity,
            residuals=spec.process.residuals,
            noise=spec.process.noise,
            shrinkage=spec.covariates.shrinkage,
            pooled=spec.pooling.stocks == "partial",
            mixed_fishery=spec.pooling.fishery == "mixed",
            error_ratio=spec.observation.error_ratio is not None,
            dims=frozenset(self.coords),
            priors=tuple((name, *form) for name, form in sorted(self.prior_forms.items())),
        )
