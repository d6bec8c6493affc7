"""What a part of the model says about itself. It overrides only what applies to it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bayes_sr.model.choices import Choices
from bayes_sr.model.counting import TAKEN, Count
from bayes_sr.model.cycle import Cycle
from bayes_sr.model.draft import Draft
from bayes_sr.model.forward import State
from bayes_sr.model.layout import Arrays, Layout
from bayes_sr.model.series import Series
from bayes_sr.support.parameters import Parameter, Prior
from bayes_sr.tables import Table

TOPICS = ("curve", "process", "life cycle", "observation", "pooling")  # in the order of Methods
Variables = dict[str, tuple[list[str], np.ndarray]]


def by_topic(parts: Iterable[Any]) -> list[Any]:
    return sorted(parts, key=lambda part: TOPICS.index(part.topic))


@dataclass(eq=False)
class Saved:
    """A fit's variables, each as its dimensions and its values, along the layout's flat ones."""

    posterior: Variables  # with draws along one more axis, the first
    observed: Variables = field(default_factory=dict)
    constants: Variables = field(default_factory=dict)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.posterior[name][1]

    def counts(self, name: str, counts: Sequence[Count], *more: str) -> None:
        """Each stock's counts of one series, which may have `more` dimensions than the year."""
        values, sds = np.hstack([[count.value, count.sd] for count in counts])
        self.observed[f"{name}_count" if more else name] = [*more, "record"], values.T
        self.constants[f"{name}_error"] = [*more, "record"], sds.T
        if name not in TAKEN:
            limits = np.array([count.limit for count in counts])
            self.constants[f"{name}_limit"] = ["stock", *more], limits


class Part(Arrays):
    topic = "process"
    kinds: tuple[str, ...] = ("run", "brood")  # of table
    setting = ""  # a line of a model file that brings it in, unless it is always there
    parameters: tuple[Parameter, ...] = ()
    # Whether its priors are refused without it. A pooled model's also serve to fit stocks alone.
    strict = False
    # False if it makes a brood's luck rest on more than that brood's spawners: see by_brood.py.
    grows = True

    def __init__(self, spec: Choices) -> None:
        self.spec = spec
        self.name = type(self).__name__  # so that even a part with no arrays marks the structure

    @property
    def chosen(self) -> bool:
        """Whether the model file brings it in."""
        return True

    def acts_on(self, series: Sequence[Series]) -> bool:
        """Whether these stocks give it anything to do."""
        return True

    # Its parameters.

    def lacks(self, parameter: Parameter) -> str:
        """The line that this model would need for a prior on `parameter` to act, if any."""
        return self.setting if self.strict and not self.chosen else ""

    @property
    def active(self) -> list[Parameter]:
        return [parameter for parameter in self.parameters if not self.lacks(parameter)]

    @property
    def pooled(self) -> list[Parameter]:
        """Those that a hierarchy pools."""
        return [parameter for parameter in self.active if parameter.pooled]

    def priors(self, given: Mapping[str, Prior | None]) -> Iterator[tuple[Parameter, Any]]:
        """The parameters that have priors, each with the model file's or None."""
        twins = {p.instead_of: p for p in self.active if p.instead_of and given[p.name]}
        for parameter in (twins.get(p.name, p) for p in self.active if p.prior):
            yield parameter, given[parameter.name]

    def size(self, series: Series) -> float:
        """The number of fish of which its parameters in fish are multiples."""
        return float(np.nanmax(series.spawners))

    def prior(self, parameter: Parameter, given: Prior | None, series: Series) -> Any:
        default: Any = parameter.prior
        if given or not parameter.in_fish:
            return given or default
        return default.model_copy(update={"median": default.median * self.size(series)})

    def usual(self, parameter: Parameter, given: Prior | None, layout: Layout) -> Any:
        """Where the sampler starts, and the size of its steps."""
        size = layout.each(self.size) if parameter.in_fish else 1.0
        return parameter.usual[0] * size, parameter.usual[1] * size

    # The table.

    @property
    def columns(self) -> Sequence[str]:
        """Those that the model file names for it."""
        return ()

    def problems(self, table: Table) -> Iterable[str]:
        """Why it cannot use the table."""
        return ()

    def obstacles(self, series: Series) -> Iterable[str]:
        """Why it cannot use one stock."""
        return ()

    def prepare(self, layout: Layout) -> None:
        """Set, as attributes, all that `build` and `close` need: they see nothing else."""

    # The PyMC model, and the fit.

    def build(self, cycle: Cycle) -> None:
        """Add its terms."""

    def close(self, cycle: Cycle) -> None:
        """Add the terms that need later parts'. Parts close in reverse order."""

    def save(self, saved: Saved, layout: Layout, rng: np.random.Generator) -> None:
        """Add to the fit what the graph does not report."""

    def describe(self, layout: Layout) -> Iterable[str]:
        """Its sentences in Methods. It has not been prepared."""
        return ()

    # The same, run forward.

    def drawn(self, kind: str) -> bool:
        """Whether a simulated table of this kind has it."""
        return True

    def simulated(self) -> Iterable[Parameter]:
        """The values that its steps need."""
        return (parameter for parameter in self.active if parameter.true is not None)

    def step(self, draft: Draft) -> None:
        """Draw its true states."""

    def count(self, draft: Draft) -> None:
        """Draw its columns of the table, once every part has stepped."""


class Process(Part):
    """A part that moves recruits off the curve, in forecasts too."""

    moves = "drift"  # the true state that it adds to

    @staticmethod
    def depart(state: State) -> np.ndarray:
        """Its share of each new brood's ln(R/S). A model without it passes neutral values."""
        raise NotImplementedError

    def step(self, draft: Draft) -> None:
        draft.moves[self.moves] = draft.moves.get(self.moves, 0) + self.depart(draft)


def labelled(parameter: Parameter, label: str) -> Parameter:
    return replace(parameter, name=f"{parameter.name}[{label}]")


def cv_of(name: str, usual: float) -> Parameter:
    """A count's CV, as a value of a simulation."""
    return Parameter(f"{name}_cv", true=usual, limits=(0, 3))
