"""From a PyMC model to a `Kernel` that is shown to give what PyTensor gives."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import reduce
from operator import add
from types import SimpleNamespace
from typing import Any

import llvmlite.binding as llvm
import numpy as np
import pymc as pm
import pytensor.tensor as pt
from llvmlite import ir
from pytensor.graph import Constant, FunctionGraph

from bayes_sr.inference.engine import Unsupported, dims_of, shapes_of, split
from bayes_sr.inference.native.kernel import Density, Kernel, target_machine
from bayes_sr.inference.native.transitions import add_transitions
from bayes_sr.inference.native.translate import Translation, nothing

SPREADS = (0.1, 0.5, 1.5)  # of the points at which a kernel is checked
TOLERANCE = 1e-6


def compile_model(model: pm.Model, meanwhile: Callable[[], None] | None = None) -> Kernel:
    """The log density, PyTensor's gradient of it, and the states; or else `Unsupported`.

    `meanwhile` is called while LLVM works, which takes half the time and needs no interpreter.
    """
    free, data = model.value_vars, model.data_vars
    # Added in pairs: NumPy, which does the checking, takes at most 32 operands.
    density = reduce(add, [term.sum() for term in model.logp(sum=False)])
    gradient = pt.grad(density, free)
    states = model.replace_rvs_by_values(model.deterministics)
    shapes = {variable: variable.get_value().shape for variable in data}
    shapes |= zip(free, shapes_of(dims_of(model, free), model.coords).values(), strict=True)
    module = ir.Module()
    with _as_unsupported():
        Translation(module, "density", free, data, density, gradient, shapes)
        Translation(module, "states", free, data, pt.constant(0.0), states, shapes)
        nothing(module, "nothing")
        add_transitions(module)
    with ThreadPoolExecutor(1) as thread:
        made = thread.submit(_machine_code, module)
        if meanwhile:
            meanwhile()
        with _as_unsupported():
            code = made.result()
    names = [variable.name.removeprefix("data_") for variable in data]
    kernel = Kernel(code, dims_of(model, free), names, dims_of(model, model.deterministics))
    with np.errstate(all="ignore"):
        _check(kernel, model, [density, *gradient, *states])
    return kernel


@contextmanager
def _as_unsupported() -> Iterator[None]:
    try:
        yield
    except (AttributeError, LookupError, RuntimeError, TypeError, ValueError) as error:
        raise Unsupported(f"the model could not be translated: {error!r}") from error


def _check(kernel: Kernel, model: pm.Model, outputs: list[Any]) -> None:
    """Compare with NumPy's working of the graph, on the table and on a blurred copy of it.

    The kernel will serve other tables, and the zeros of this one could hide a wrong term.
    """
    reference = _by_numpy([*model.value_vars, *model.data_vars], outputs)
    rng, shown = np.random.default_rng(0), False
    given = [variable.get_value() for variable in model.data_vars]
    blurred = [
        np.asarray(x + rng.uniform(0, 0.01, x.shape)) if x.dtype == float else x for x in given
    ]
    names = ["density", *(f"gradient in {name}" for name in kernel.free), *kernel.states]
    for data in (given, blurred):
        arrays = dict(zip(kernel.data, data, strict=True))
        ours = Density(kernel, SimpleNamespace(coords=model.coords, data=arrays))
        for spread in SPREADS:
            point = rng.uniform(-spread, spread, ours.size)
            (density,), (gradient,) = ours.with_gradient(point)
            states = [state[0] for state in ours.expand(point).values()]
            found = [density, *split(gradient, ours.free).values(), *states]
            try:
                expected = reference(*split(point, ours.free).values(), *data)
            except (AssertionError, ValueError) as error:  # one of the graph's own checks
                if np.isfinite(density) and data is given:
                    raise Unsupported("PyTensor rejects a point that it accepts") from error
                continue
            for name, one, other in zip(names, found, expected, strict=True):
                if not _agree(one, other):
                    raise Unsupported(f"its {name} differs from PyTensor's")
            shown |= bool(np.isfinite(density) and np.isfinite(gradient).all())
    if not shown:
        raise Unsupported("no point was found at which to check it against PyTensor")


def _by_numpy(inputs: list[Any], outputs: list[Any]) -> Callable[..., list[np.ndarray]]:
    """Each operation's own `perform`. `pytensor.function` would first copy the graph twice."""
    graph = FunctionGraph(outputs=outputs, clone=False)
    nodes = graph.toposort()
    lengths = {x: x.get_value() for x in graph.inputs if x not in inputs}  # of the dimensions

    def evaluate(*values: np.ndarray) -> list[np.ndarray]:
        known = lengths | dict(zip(inputs, values, strict=True))

        def value_of(variable: Any) -> Any:
            return variable.data if isinstance(variable, Constant) else known[variable]

        for node in nodes:
            cells: list[list[Any]] = [[None] for _ in node.outputs]
            node.op.perform(node, [value_of(x) for x in node.inputs], cells)
            known.update(zip(node.outputs, (cell[0] for cell in cells), strict=True))
        return [value_of(output) for output in outputs]

    return evaluate


def _agree(found: np.ndarray, expected: np.ndarray) -> bool:
    """An infinity and a NaN agree: either is a divergence."""
    if found.shape != expected.shape:
        return False
    close = np.isclose(found, expected, rtol=TOLERANCE, atol=TOLERANCE)
    return bool((close | ~(np.isfinite(found) | np.isfinite(expected))).all())


def _machine_code(source: ir.Module) -> bytes:
    machine = target_machine()
    source.triple, source.data_layout = llvm.get_process_triple(), str(machine.target_data)
    module = llvm.parse_assembly(str(source))
    module.verify()
    tuning = llvm.create_pipeline_tuning_options(speed_level=1)  # at 2, the code is no faster
    tuning.loop_vectorization, tuning.loop_unrolling = True, False
    tuning.loop_interleaving = tuning.slp_vectorization = False
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    return machine.emit_object(module)
