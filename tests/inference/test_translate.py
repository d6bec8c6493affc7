"""Any graph is translated to what PyTensor gives, or refused. The check is not relied on here."""

from types import SimpleNamespace

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st
from llvmlite import ir

from bayes_sr.inference.engine import Unsupported
from bayes_sr.inference.native.compiler import _machine_code
from bayes_sr.inference.native.kernel import Density, Kernel
from bayes_sr.inference.native.translate import Translation

X, M, J, W = pt.dvector("x"), pt.dmatrix("M"), pt.ivector("j"), pt.dvector("w")

# Each takes two arrays, of which every axis has the same length or broadcasts.
TRANSLATED = {
    "add": lambda a, b: a + b,
    "multiply": lambda a, b: a * b,
    "divide": lambda a, b: a / (1 + b**2),
    "minimum": pt.minimum,
    "maximum": pt.maximum,
    "clip": lambda a, b: pt.clip(a, -0.3, abs(b)),
    "where": lambda a, b: pt.where((a > 0.1) & ~(b < 0.2) | pt.neq(a, a), a, -b),
    "power": lambda a, b: (0.5 + abs(a)) ** pt.tanh(b),
    "sqrt": lambda a, b: pt.sqrt(1 + pt.sqr(a)) * pt.sign(b - 0.1),
    "log": lambda a, b: pt.log(1.5 + pt.erf(a)) + pt.expm1(pt.sigmoid(b)),
    "normal tail": lambda a, b: pt.erfcx(abs(a)) + pt.erfc(b),
    "to whole numbers": lambda a, b: (3.3 * a).astype("int64") * b,
    "to truths": lambda a, b: a.astype("bool") * b,
    "overflow": lambda a, b: ((a > 0.1).astype("int8") * 100 * 2) * b / 50,
    "truths added": lambda a, b: ((a > 0.1) + (b > 0.1)) * a,
    "sum": lambda a, b: a.sum() * b,
    "sum of rows": lambda a, b: pt.atleast_1d(a).sum(axis=0) + b,
    "sum of columns": lambda a, b: pt.atleast_1d(a).sum(axis=-1, keepdims=True) + b,
    "transpose": lambda a, b: a.T - a * b,
    "column": lambda a, b: pt.shape_padright(a) * b if a.ndim == 1 else a.T,
    "rows": lambda a, b: (a + X)[J] * b,
    "index as a number": lambda a, b: a * J,
    "add to rows": lambda a, b: pt.inc_subtensor((a + b + X)[J], X),
    "set rows": lambda a, b: pt.set_subtensor((a + b + X)[J], (a + b + X) ** 2),
    "set rows to a number": lambda a, b: pt.set_subtensor((a + X)[J], b.sum()),
}
OTHERS = {
    "columns": lambda a, b: (a + M)[:, J],
    "cells": lambda a, b: (a + M)[J, J],
    "set columns": lambda a, b: pt.set_subtensor((a + M)[:, J], b.sum()),
    "add once": lambda a, b: pt.inc_subtensor((a + X)[J], X, ignore_duplicates=True),
    "worked-out index": lambda a, b: (a + X)[J[J]],
    "slice": lambda a, b: (a + X)[::-1],
    "element": lambda a, b: (a + X)[0],
    "dot": lambda a, b: pt.dot(a + X, b + X),
    "mean": lambda a, b: (a + X).mean(),
    "largest": lambda a, b: (a + X).max(),
    "running sum": lambda a, b: pt.cumsum(a + X, axis=0),
    "sine": lambda a, b: pt.sin(a),
    "bits": lambda a, b: a * (J & 2),
    "unsigned": lambda a, b: a * (J - 2).astype("uint8"),
    "another variable": lambda a, b: a * pytensor.shared(2.0),
}
EVERY = TRANSLATED | OTHERS


def compare(result, lengths=(1, 3, 4)):
    """One kernel serves every length, as one compiled model serves every table."""
    total = pt.tanh(result).sum() + (X * W).sum() + M.sum()
    outputs = [result, *pt.grad(total, [X, M])]
    module = ir.Module()
    Translation(module, "density", [X, M], [J, W], total, outputs[1:])
    Translation(module, "states", [X, M], [J, W], pt.constant(0.0), outputs[:1])
    dims = {"result": ["one" if flat else "n" for flat in result.type.broadcastable]}
    kernel = Kernel(_machine_code(module), {"x": ["n"], "M": ["n", "n"]}, ["j", "w"], dims)
    plain = pytensor.compile.mode.Mode("py", None)
    reference = pytensor.function([X, M, J, W], [total, *outputs], plain, on_unused_input="ignore")
    rng = np.random.default_rng(0)
    for n in lengths:
        data = {"j": np.array([2, 0, 2, 1], "int32")[:n] % n, "w": rng.normal(size=n)}
        ours = Density(kernel, SimpleNamespace(coords={"n": range(n), "one": [0]}, data=data))
        point = rng.normal(size=ours.size)
        value, state, *slopes = reference(point[:n], point[n:].reshape(n, n), *data.values())
        found = [*ours.with_gradient(point), ours.expand(point)["result"]]
        expected = [value, np.concatenate([slope.ravel() for slope in slopes]), state]
        for one, other in zip(found, expected, strict=True):
            np.testing.assert_allclose(one[0], other, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("name", TRANSLATED)
def test_these_are_translated(name):
    compare(TRANSLATED[name](pt.exp(M) - 1, X / 2))


@pytest.mark.parametrize("name", OTHERS)
def test_these_are_refused_by_one_kind_of_error(name):
    with pytest.raises(Unsupported):
        compare(OTHERS[name](M, X))


# Refusals are rare, so that most graphs get as far as running.
NAMES = st.sampled_from([*TRANSLATED] * 6 + [*OTHERS])


@settings(max_examples=40)
@given(st.lists(st.tuples(NAMES, st.integers(0, 9), st.integers(0, 9)), min_size=2, max_size=5))
def test_a_random_graph_equals_pytensors_or_is_refused(steps):
    arrays = [X, M, X[:, None], X * W]
    for name, first, second in steps:
        arrays.append(EVERY[name](*(arrays[-1 - k % len(arrays)] for k in (first // 3, second))))
    try:
        compare(sum(arrays[4:]))
    except Unsupported:
        event("refused")


@pytest.mark.parametrize(
    ("lengths", "j", "w"),
    [
        ((3, 3), [0, 1, 2], 2),
        ((3, 2), [0, 1, 2], 3),
        ((3, 3), [0, 1], 3),
        ((3, 3), [0, 1, 3], 3),
        ((3, 3), [0, -1, 2], 3),
        ((0, 0), [], 0),
    ],
    ids=["short data", "short rows", "short index", "past the end", "negative", "empty"],
)
def test_arrays_that_do_not_fit_together_are_refused_before_any_loop(lengths, j, w):
    total, module = (X[J] * W + X * M.sum(axis=1) + M.sum(axis=0)).sum(), ir.Module()
    Translation(module, "density", [X, M], [J, W], total, pt.grad(total, [X, M]))
    kernel = Kernel(_machine_code(module), {"x": ["n"], "M": ["n", "m"]}, ["j", "w"], {})

    def density(lengths, j, w):
        coords = dict(zip("nm", map(range, lengths), strict=True))
        data = {"j": np.array(j, "int32"), "w": np.ones(w)}
        ours = Density(kernel, SimpleNamespace(coords=coords, data=data))
        return ours.with_gradient(np.ones(ours.size))[0]

    assert density((3, 3), [0, 1, 2], 3) == 21
    with pytest.raises(Unsupported, match="do not fit"):
        density(lengths, j, w)
