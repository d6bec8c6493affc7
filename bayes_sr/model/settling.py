"""A series in which each element follows from earlier ones, as one PyTensor operation."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import pytensor
from pytensor.gradient import DisconnectedType
from pytensor.graph import Apply, Constant, Op
from pytensor.graph.basic import clone_get_equiv
from pytensor.graph.traversal import toposort


def settle(step: Callable[[Any], Any], start: Any, passes: Any) -> Any:
    """The y for which y = step(y), by that many passes from `start`. They must be enough."""
    current = start.type()
    following = step(current)
    given = _beside([following], current)
    inner = [x.type() for x in given]
    (body,) = _swapped([following], [current, *given], dict(zip(given, inner, strict=True)))
    return Settle([current, *inner], body)(passes, start, *given)


def _beside(outputs: list[Any], source: Any) -> list[Any]:
    """The other inputs of the part of a graph that follows from `source`."""
    following, others = {source}, []
    for node in toposort(outputs):
        if following.intersection(node.inputs):
            others += node.inputs
            following.update(node.outputs)
    others = [x for x in (*others, *outputs) if not (x in following or isinstance(x, Constant))]
    return list(dict.fromkeys(others))


def _swapped(outputs: list[Any], edge: list[Any], swaps: dict[Any, Any]) -> list[Any]:
    """Copies, made from `edge` on. Copying further back would duplicate the model's variables."""
    twins = clone_get_equiv(edge, outputs, copy_inputs=False, copy_orphans=False, memo=dict(swaps))
    return [twins[output] for output in outputs]


class Settle(Op):
    """`body` is a graph of `arguments`: the series, and then all that stays the same."""

    def __init__(self, arguments: list[Any], body: Any) -> None:
        self.arguments, self.body = arguments, body

    def make_node(self, passes: Any, start: Any, *given: Any) -> Any:
        return Apply(self, [passes, start, *given], [start.type()])

    @cached_property
    def _step(self) -> Any:
        mode = pytensor.compile.mode.Mode("py", None)
        return pytensor.function(self.arguments, self.body, mode=mode)

    def perform(self, node: Any, inputs: Any, outputs: Any) -> None:
        passes, series, *given = inputs
        for _ in range(int(passes)):
            series = self._step(series, *given)
        outputs[0][0] = series

    def connection_pattern(self, node: Any) -> list[list[bool]]:
        return [[False], [False], *([x.dtype == "float64"] for x in node.inputs[2:])]

    def pullback(self, inputs: Any, outputs: Any, gradients: Any) -> list[Any]:
        """Each element also acts through all the later ones, so its gradient settles too."""
        passes, _, *given = inputs
        whole = self.body.type()
        real = [x for x in self.arguments if x.dtype == "float64"]
        slopes = pytensor.grad(
            None, real, known_grads={self.body: whole}, disconnected_inputs="ignore"
        )
        at_rest = dict(zip(self.arguments, [outputs[0], *given], strict=True))
        carried, *slopes = _swapped(slopes, [whole, *self.arguments], at_rest)

        def at(value: Any, graphs: list[Any]) -> list[Any]:
            return _swapped(graphs, [whole, *_beside(graphs, whole)], {whole: value})

        total = settle(lambda own: gradients[0] + at(own, [carried])[0], gradients[0], passes)
        found = dict(zip(real[1:], at(total, slopes), strict=True))
        return [found.get(x, DisconnectedType()()) for x in (None, *self.arguments)]

    if not hasattr(Op, "pullback"):  # PyTensor 2
        L_op = pullback
