"""PyTensor graphs to LLVM functions. Any operation, or form of one, not known here is refused."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from llvmlite import ir

from bayes_sr.inference.engine import Unsupported
from bayes_sr.inference.native.loops import INT, POINTER, Array, Function, Memory, Position, Shape
from bayes_sr.inference.native.scalars import DOUBLE, Value
from bayes_sr.inference.native.steps import Step, ancestors, number_of, steps_of

ONE = INT(1)
# Each is a long chain of instructions. As one loop that all its uses share, it stays in the
# processor's cache, and its elements overlap.
LONG = {"Exp", "Log", "Log1p", "Psi", "Sigmoid", "Softplus"}


class Translation:
    """One function of `free` and `data` that writes a scalar and a vector of joined arrays.

    Its table goes on with each input's place (an offset into x, or an address), its largest value
    if it is an index, and its shape. Given no place for the scalar, it skips all that only the
    scalar needs: for a density, a third of the work.
    """

    def __init__(
        self,
        module: ir.Module,
        name: str,
        free: Sequence[Any],
        data: Sequence[Any],
        scalar: Any,
        vector: Sequence[Any],
        shapes: Mapping[Any, tuple[int, ...]] | None = None,
    ) -> None:
        """An axis that has length 1 in `shapes` always must, which spares one stock many loops."""
        self._shapes = shapes or {}
        self.function = function = Function(module, name)
        self.scalars = function.scalars
        self._uses: Counter[Step] = Counter()
        self._arrays: dict[Step, Array] = {}
        self._indices: dict[Array, tuple[Memory, Value]] = {}  # with their largest values
        given = {v: self._input(v, any(v is own for own in free)) for v in [*free, *data]}
        steps, (*arrays, last) = self._plan(given, [*vector, scalar])
        total = self._write(self._work_out(steps, arrays), function.room)
        body = function.body
        with body.if_then(body.icmp_unsigned("!=", function.scalar, POINTER(None))):
            value = self._work_out(steps, [last])[0].at(())
            body.store(value, function.scalar)
            body.store(body.fadd(body.load(total), value), total)
        # nutpie takes a positive status as a divergence.
        finite = body.fcmp_ordered("<", self.scalars.abs(body.load(total)), DOUBLE(float("inf")))
        function.finish(body.select(finite, INT(0), INT(3)))

    def _plan(
        self, given: dict[Any, Array], outputs: Sequence[Any]
    ) -> tuple[list[Step], list[Step]]:
        """The steps in order, and those that are the outputs."""
        steps, step_of = steps_of(list(given), outputs)
        ends = [step_of[variable] for variable in outputs]
        needed = ancestors(ends)
        steps = [step for step in steps if step in needed]
        self._uses.update(part for step in steps for part in step.inputs[step.kind == "Second" :])
        self._uses.update(ends)
        self._arrays |= {step_of[variable]: array for variable, array in given.items()}
        return steps, ends

    def _work_out(self, steps: list[Step], wanted: list[Step]) -> list[Array]:
        needed = ancestors(wanted)
        for step in steps:
            if step in needed and step not in self._arrays:
                self._arrays[step] = self._translate(step)
        return [self._arrays[step] for step in wanted]

    def _translate(self, step: Step) -> Array:
        known: dict[str, Any] = {
            "constant": self._constant,
            "Second": self._second,
            "DimShuffle": self._dimshuffle,
            "Sum": self._sum,
            "AdvancedSubtensor": self._take_rows,
            "AdvancedIncSubtensor": self._change_rows,
            "Previous": self._previous,
            "Settle": self._settle,
        }
        translate = known.get(step.kind.removesuffix("1"))
        if not translate and type(step.variable.owner.op).__name__ != "Elemwise":
            raise Unsupported(f"it has no translation of PyTensor's {step.kind}")
        array = (translate or self._elementwise)(step, *(self._arrays[p] for p in step.inputs))
        if tuple(length is None for length in array.shape) != step.variable.type.broadcastable:
            raise Unsupported(f"it would broadcast {step.kind} otherwise than PyTensor does")
        return array

    def _input(self, variable: Any, free: bool) -> Array:
        function, header = self.function, self.function.header
        place, largest = function.next_in_table(), function.next_in_table()
        shape = tuple(function.next_in_table() for _ in range(variable.ndim))
        known = self._shapes.get(variable, [0] * variable.ndim)
        for length, usual in zip(shape, known, strict=True):
            function.require(length, *(("==", ONE) if usual == 1 else (">", INT(0))))
        shape = tuple(ONE if n == 1 else length for length, n in zip(shape, known, strict=True))
        whole = variable.dtype.startswith("int")
        kind = INT.as_pointer() if whole else POINTER
        start = header.gep(function.x, [place]) if free else header.inttoptr(place, kind)
        memory = Memory(function, shape, start)
        if not whole:
            return Array(function, shape, memory.load, ready=True)
        body = function.body
        array = Array(function, shape, lambda at: body.sitofp(memory.load(at), DOUBLE), ready=True)
        self._indices[array] = memory, largest
        return array

    def _write(self, results: list[Array], room: Value) -> Value:
        """Gives the place of their sum, which an infinity or a NaN anywhere survives."""
        function, body = self.function, self.function.body
        offset = INT(0)
        for array in results:
            self._copy(array, Memory(function, array.shape, body.gep(function.vector, [offset])))
            offset = function.header.add(offset, function.size(array.shape))
        function.require(offset, "==", room)
        total = function.header.alloca(DOUBLE)
        body.store(DOUBLE(0), total)
        with function.each((room,)) as (index,):
            element = body.load(body.gep(function.vector, [index]))
            body.store(body.fadd(body.load(total), element, flags=["reassoc"]), total)
        return total

    def _copy(self, array: Array, memory: Memory) -> None:
        with self.function.each(array.shape) as position:
            memory.store(position, array.at(position))

    def _lazy(self, step: Step, shape: Shape, formula: Any, ready: bool = False) -> Array:
        return Array(self.function, shape, formula, self._uses[step] > 1, ready)

    def _common_shape(self, shapes: Sequence[Shape]) -> Shape:
        common = []
        for lengths in zip(*shapes, strict=True):
            given = [length for length in lengths if length is not None]
            for length in given[1:]:
                self.function.require(length, "==", given[0])
            given.sort(key=lambda length: length is not ONE)
            common.append(given[0] if given else None)
        return tuple(common)

    def _spread(self, array: Array, shape: Shape) -> Array:
        """`array`, fit to be read inside a loop over `shape`."""
        repeats = any(n and not own for n, own in zip(shape, array.shape, strict=True))
        return array.settled() if repeats else array

    def _constant(self, step: Step) -> Array:
        value = DOUBLE(number_of(step.variable))
        return Array(self.function, [None] * step.variable.ndim, lambda _: value)

    def _elementwise(self, step: Step, *parts: Array) -> Array:
        operation = self.scalars.operation(step.kind, step.variable.dtype)
        shape = self._common_shape([part.shape for part in parts])
        if step.kind in LONG and any(shape) and step.variable.dtype == "float64":
            memory = self.function.scratch(shape)
            self._copy(parts[0], memory)
            memory.change_each(step.kind, self.function.size(shape))
            return Array(self.function, shape, memory.load, ready=True)
        parts = tuple(self._spread(part, shape) for part in parts)
        return self._lazy(step, shape, lambda at: operation(*(part.at(at) for part in parts)))

    def _second(self, step: Step, like: Array, value: Array) -> Array:
        shape = self._common_shape([like.shape, value.shape])
        return self._lazy(step, shape, self._spread(value, shape).at, value.ready)

    def _dimshuffle(self, step: Step, array: Array) -> Array:
        order = step.variable.owner.op.new_order
        shape = tuple(None if axis == "x" else array.shape[axis] for axis in order)
        if (axes := [axis for axis in order if axis != "x"]) != sorted(axes):
            array.settled()  # or a loop that reads it both ways would take one element for both

        def element(position: Position) -> Value:
            by_axis = dict(zip(order, position, strict=True))
            return array.at(tuple(by_axis.get(axis) for axis in range(len(array.shape))))

        return self._lazy(step, shape, element, array.ready)

    def _sum(self, step: Step, array: Array) -> Array:
        function = self.function
        axes = step.variable.owner.op.axis
        kept = [] if axes is None else [a for a in range(len(array.shape)) if a not in axes]
        shape = tuple(array.shape[axis] for axis in kept)
        if not any(array.shape):
            return Array(function, shape, lambda _: array.at(array.shape))
        if any(shape):
            totals = function.scratch(shape)
        else:
            totals = Memory(function, shape, function.header.alloca(DOUBLE))
        with function.each(shape) as position:
            totals.store(position, DOUBLE(0))
        with function.each(array.shape) as position:
            term, into = array.at(position), tuple(position[axis] for axis in kept)
            self._add_to(totals, into, term)
        return Array(function, shape, totals.load, ready=True)

    def _rows(self, array: Array, indices: Sequence[Array]) -> tuple[Shape, Any]:
        """The shape of `array[index]`, and the place in `array` of each of its elements."""
        if len(indices) != 1 or indices[0] not in self._indices or not array.shape[0]:
            raise Unsupported("it picks only whole rows, by an index that is data")
        index, largest = self._indices[indices[0]]
        self.function.require(largest, "<", array.shape[0])
        depth = len(index.shape)
        if array.shape[0] is ONE:
            return index.shape + array.shape[1:], lambda at: (INT(0), *at[depth:])
        return index.shape + array.shape[1:], lambda at: (index.load(at[:depth]), *at[depth:])

    def _take_rows(self, step: Step, array: Array, *indices: Array) -> Array:
        shape, source = self._rows(array.settled(), indices)
        return self._lazy(step, shape, lambda at: array.at(source(at)))

    def _change_rows(self, step: Step, array: Array, new: Array, *indices: Array) -> Array:
        shape, target = self._rows(array, indices)
        lacking = len(shape) - len(new.shape)
        if self._common_shape([shape, (None,) * lacking + new.shape]) != shape:
            raise Unsupported("it cannot broadcast the rows that are changed")
        if step.variable.dtype != "float64":
            raise Unsupported(f"it cannot change rows of type {step.variable.dtype}")
        adds = not step.variable.owner.op.set_instead_of_inc
        if adds and len(array.shape) == 1 and array.shape[0] is ONE:
            return self._added_up(array, shape, self._spread(new, shape[lacking:]), lacking)
        new.settled()  # in a loop of its own, which can be vectorised as this one cannot
        result = self.function.scratch(array.shape)
        self._copy(array, result)
        if adds and len(array.shape) == 1:
            self._add_runs(result, shape, target, lambda at: new.at(at[lacking:]))
        else:
            with self.function.each(shape) as position:
                value, into = new.at(position[lacking:]), target(position)
                result.store(into, self.scalars.add(result.load(into), value) if adds else value)
        return Array(self.function, array.shape, result.load, ready=True)

    def _added_up(self, first: Array, shape: Shape, terms: Array, lacking: int) -> Array:
        """With one element to go to, the terms are a plain sum."""
        function = self.function
        total = Memory(function, first.shape, function.header.alloca(DOUBLE))
        self._copy(first, total)
        terms = terms.settled() if lacking else terms
        with function.each(shape) as position:
            self._add_to(total, (INT(0),), terms.at(position[lacking:]))
        return Array(function, first.shape, total.load, ready=True)

    def _add_to(self, totals: Memory, into: Position, term: Value) -> None:
        body = self.function.body
        totals.store(into, body.fadd(totals.load(into), term, flags=["reassoc", "nsz"]))

    def _add_runs(self, result: Memory, shape: Shape, target: Any, term: Any) -> None:
        """Terms for one element, such as a stock's years, mostly come together. They are added
        in a register, since each would otherwise wait for the last to reach memory."""
        function, body = self.function, self.function.body
        total, row = function.header.alloca(DOUBLE), function.header.alloca(INT)

        def hand_over(following: Value) -> None:
            last = (body.load(row),)
            result.store(last, self.scalars.add(result.load(last), body.load(total)))
            body.store(DOUBLE(-0.0), total)
            body.store(following, row)

        body.store(DOUBLE(-0.0), total)
        body.store(INT(0), row)
        with function.each(shape) as position:
            (into,) = target(position)
            with body.if_then(body.icmp_signed("!=", into, body.load(row))):
                hand_over(into)
            body.store(self.scalars.add(body.load(total), term(position)), total)
        hand_over(INT(0))

    def _previous(self, step: Step, carry: Array, shock: Array) -> Array:
        function, body = self.function, self.function.body
        shape = self._common_shape([carry.shape, shock.shape])
        carry, shock = carry.settled(), shock.settled()
        result, held = function.scratch(shape), function.header.alloca(DOUBLE)
        body.store(DOUBLE(0), held)
        with function.each(shape) as (t,):
            if step.variable.owner.op.backward:
                t = body.sub(body.sub(shape[0], INT(1)), t)
            before = body.load(held)
            result.store((t,), before)
            carried = self.scalars.mul(carry.at((t,)), before)
            body.store(self.scalars.add(carried, shock.at((t,))), held)
        return Array(function, shape, result.load, ready=True)

    def _settle(self, step: Step, passes: Array, start: Array, *given: Array) -> Array:
        function, op = self.function, step.variable.owner.op
        series = function.scratch(start.shape)
        self._copy(start, series)
        current = Array(function, start.shape, series.load, ready=True)
        arguments = [current, *(array.settled() for array in given)]
        count = self.scalars.maximum(passes.at(()), DOUBLE(1))
        with function.each((function.body.fptosi(count, INT),)):
            plan = self._plan(dict(zip(op.arguments, arguments, strict=True)), [op.body])
            (following,) = self._work_out(*plan)
            self._common_shape([start.shape, following.shape])
            self._copy(following.settled(), series)
        return current


def nothing(module: ir.Module, name: str) -> None:
    """`status f(count, count, x, out, table)`, for nutpie to call on each draw."""
    function = ir.Function(module, ir.FunctionType(INT, [INT, INT, *[POINTER] * 3]), name)
    ir.IRBuilder(function.append_basic_block()).ret(INT(0))
