"""An LLVM function under construction, made of loops over arrays whose lengths come at run time."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import reduce
from typing import Any

from llvmlite import ir

from bayes_sr.inference.native.scalars import DOUBLE, INT, Scalars, Value

POINTER = DOUBLE.as_pointer()
LINE = 8  # doubles in a line of the cache, on which each scratch array starts

Shape = tuple[Any, ...]  # an LLVM integer for each axis, or None for an axis that broadcasts
Position = tuple[Any, ...]


@contextmanager
def counting(code: ir.IRBuilder, length: Value) -> Iterator[Value]:
    """`length` must be at least one. With a test of "<", LLVM would search for a proof of that."""
    before = code.block
    loop, after = code.append_basic_block(), code.append_basic_block()
    code.branch(loop)
    code.position_at_end(loop)
    counter = code.phi(INT)
    counter.add_incoming(INT(0), before)
    yield counter
    following = code.add(counter, INT(1), flags=["nsw", "nuw"])
    counter.add_incoming(following, code.block)
    code.cbranch(code.icmp_signed("!=", following, length), loop, after)
    code.position_at_end(after)


def _over_array(module: ir.Module, operation: str) -> ir.Function:
    if (name := f"each_{operation}") not in module.globals:
        function = ir.Function(module, ir.FunctionType(ir.VoidType(), [POINTER, INT]), name)
        function.attributes.add("noinline")
        function.linkage, code = "internal", ir.IRBuilder(function.append_basic_block())
        with counting(code, function.args[1]) as index:
            place = code.gep(function.args[0], [index], inbounds=True)
            code.store(Scalars(code).operation(operation, "float64")(code.load(place)), place)
        code.ret_void()
    return module.globals[name]


class Function:
    """`status f(count, x, vector, scalar, table)`: the form in which nutpie calls a density.

    Lengths, checks and the plan of the scratch memory go in a header, and the loops after it.
    The table begins with the vector's length, and the address of scratch memory if any is lent.
    Given no vector, the function returns how many doubles of it are needed, or -1 if the arrays
    do not fit together. Ask that first: no other call checks them.
    """

    def __init__(self, module: ir.Module, name: str) -> None:
        kind = ir.FunctionType(INT, [INT, POINTER, POINTER, POINTER, INT.as_pointer()])
        self._function = ir.Function(module, kind, name)
        self._function.attributes.add("noinline")
        _, self.x, self.vector, self.scalar, self._table = self._function.args
        self.header = ir.IRBuilder(self._function.append_basic_block())
        self._start = self._function.append_basic_block()
        self.body = ir.IRBuilder(self._start)
        self.scalars = Scalars(self.body)
        self._slots = 0
        self._required: dict[tuple[str, Value, Value], None] = {}
        self.room, self._lent = self.next_in_table(), self.next_in_table()
        self._same: dict[Value, Value] = {}  # for a length, one that it must equal
        self._arrays: dict[Memory, Value] = {}  # in scratch memory, with a cell for each offset
        self.loops = self._depth = 0  # outermost ones that have ended, and those now open
        self._scratch = self.body.phi(POINTER)
        self._root = module.add_metadata(["arrays"])
        self.known: dict[Any, Value] = {}  # what the current loop has already worked out

    def next_in_table(self) -> Value:
        self._slots += 1
        return self.header.load(self.header.gep(self._table, [INT(self._slots - 1)]))

    def require(self, a: Value, relation: str, b: Value) -> None:
        a, b = self.first(a), self.first(b)
        if a is not b or relation != "==":
            self._required[relation, a, b] = None
        if a is not b and relation == "==":
            self._same |= {b: a} if isinstance(a, ir.Constant) else {a: b}

    def first(self, length: Value) -> Value:
        """The one value that stands for all the lengths which must equal this."""
        return self.first(self._same[length]) if length in self._same else length

    def size(self, shape: Shape) -> Value:
        size = INT(1)
        for length in shape:
            size = size if length is None else self.header.mul(size, length)
        return size

    def scratch(self, shape: Shape) -> "Memory":
        cell = self.header.alloca(INT)
        array = Memory(self, shape, self.body.gep(self._scratch, [self.body.load(cell)]))
        self._arrays[array] = cell
        return array

    def _plan_scratch(self) -> Value:
        """Its size. An array takes the place of one that is done with, so the cache holds more."""
        header, end = self.header, INT(0)
        places: dict[Any, list[tuple[Memory, Value]]] = {}  # by size: the holder, and the offset
        for array in sorted(filter(Memory.keep_if_read, self._arrays), key=lambda x: x.loops[0]):
            lengths = sorted(id(self.first(n)) for n in array.shape if n is not None)
            alike = places.setdefault(tuple(lengths), [])
            if done := [place for place in alike if place[0].loops[-1] < array.loops[0]]:
                alike.remove(latest := max(done, key=lambda place: place[0].loops[-1]))
                before, offset = latest
                array.follow(before)
            else:
                lines = header.and_(header.add(self.size(array.shape), INT(LINE - 1)), INT(-LINE))
                offset, total = end, header.add(end, lines)
                # An empty instruction hides the sum from LLVM, which would spend a minute on it.
                end = header.asm(ir.FunctionType(INT, [INT]), "", "=r,0", [total], False)
            alike.append((array, offset))
            header.store(offset, self._arrays[array])
        return header.add(end, INT(LINE))

    def unaliased(self) -> Value:
        """A type tag of its own tells LLVM that an array overlaps no other."""
        module = self._function.module
        kind = module.add_metadata([f"array {len(module.metadata)}", self._root, INT(0)])
        return module.add_metadata([kind, kind, INT(0)])

    @contextmanager
    def each(self, shape: Shape) -> Iterator[Position]:
        self.known, self._depth = {}, self._depth + 1
        lengths = map(self.first, shape)
        with ExitStack() as loops:
            yield tuple(n and loops.enter_context(counting(self.body, n)) for n in lengths)
        self.known, self._depth = {}, self._depth - 1
        self.loops += not self._depth

    def finish(self, status: Value) -> None:
        module, raw = self._function.module, ir.IntType(8).as_pointer()
        if "malloc" not in module.globals:
            ir.Function(module, ir.FunctionType(raw, [INT]), "malloc")
            ir.Function(module, ir.FunctionType(ir.VoidType(), [raw]), "free")
        header = self.header
        size = self._plan_scratch()
        with header.if_then(header.icmp_unsigned("==", self.vector, POINTER(None))):
            # Only here: ahead of the loops, these checks would slow compiling by a sixth.
            valid = reduce(header.and_, [header.icmp_signed(*each) for each in self._required])
            header.ret(header.select(valid, size, INT(-1)))
        lent, before = header.icmp_unsigned("!=", self._lent, INT(0)), header.block
        with header.if_then(header.not_(lent)):  # nutpie's chains share one table
            allocated = header.call(module.globals["malloc"], [header.mul(size, INT(8))])
        own = header.phi(raw)
        own.add_incoming(raw(None), before)
        own.add_incoming(allocated, allocated.parent)
        block = header.select(lent, header.inttoptr(self._lent, raw), own)
        with header.if_then(header.icmp_unsigned("==", block, raw(None))):
            header.ret(INT(-2))
        skip = header.and_(header.neg(header.ptrtoint(block, INT)), INT(8 * LINE - 1))
        self._scratch.add_incoming(header.bitcast(header.gep(block, [skip]), POINTER), header.block)
        header.branch(self._start)
        self.body.call(module.globals["free"], [own])
        self.body.ret(status)
        self._for_rows()

    def _for_rows(self) -> None:
        """`NAME_rows` takes a number of rows too, and spares Python a call for each."""
        one = self._function
        kind = ir.FunctionType(INT, [*one.function_type.args, INT])
        function = ir.Function(one.module, kind, f"{one.name}_rows")
        code = ir.IRBuilder(function.append_basic_block())
        count, x, vector, scalar, table, rows = function.args
        with counting(code, rows) as row:
            widths = zip((x, vector, scalar), (count, code.load(table), INT(1)), strict=True)
            own = [code.gep(array, [code.mul(row, width)]) for array, width in widths]
            status = code.call(one, [count, *own, table])
            with code.if_then(code.icmp_signed("<", status, INT(0))):
                code.ret(status)
        code.ret(INT(0))


class Memory:
    """An array in row-major order."""

    def __init__(self, function: Function, shape: Shape, start: Value) -> None:
        self.shape, self._function, self._body, self._start = shape, function, function.body, start
        self._tag, self._uses, self._read = function.unaliased(), list[Value](), False
        self.loops: list[int] = []  # the number of the loop at each use

    def _use(self, instruction: Value, reads: bool) -> Value:
        instruction.set_metadata("tbaa", self._tag)
        self._uses.append(instruction)
        self.loops.append(self._function.loops)
        self._read |= reads
        return instruction

    def _address(self, position: Position) -> Value:
        offset = INT(0)
        for length, index in zip(self.shape, position, strict=True):
            if length is not None:
                offset = self._body.add(self._body.mul(offset, self._function.first(length)), index)
        return self._body.gep(self._start, [offset], inbounds=True)

    def load(self, position: Position) -> Value:
        return self._use(self._body.load(self._address(position)), reads=True)

    def store(self, position: Position, value: Value) -> None:
        self._use(self._body.store(value, self._address(position)), reads=False)

    def change_each(self, operation: str, size: Value) -> None:
        """Put PyTensor's `operation` of each element in its place."""
        function = _over_array(self._body.module, operation)
        self._use(self._body.call(function, [self._start, size]), reads=True)

    def follow(self, other: "Memory") -> None:
        """Tell LLVM that this array takes the other's place."""
        self._tag = other._tag
        for instruction in self._uses:
            instruction.set_metadata("tbaa", self._tag)

    def keep_if_read(self) -> bool:
        """Most values are reused only within their own loop, and LLVM cannot tell."""
        for store in () if self._read else self._uses:
            store.parent.instructions.remove(store)
        return self._read


class Array:
    """An array that is worked out inside whichever loop first needs it.

    One that is `reused` is stored as it is worked out, and later loops read it back.
    """

    def __init__(
        self,
        function: Function,
        shape: Sequence[Any],
        formula: Callable[[Position], Value],
        reused: bool = False,
        ready: bool = False,
    ) -> None:
        self.shape, self._function, self._formula = tuple(shape), function, formula
        self.ready = ready  # whether any element can be had cheaply, in any order
        self._memory = None
        if not any(self.shape):
            value = formula(self.shape)
            self._formula, self.ready = lambda _: value, True
        elif reused and not ready:
            self._memory = function.scratch(self.shape)

    def at(self, position: Position) -> Value:
        if self.ready:
            return self._formula(position)
        known = self._function.known
        if self not in known:
            known[self] = self._formula(position)
            if self._memory:
                self._memory.store(position, known[self])
                self._formula, self.ready = self._memory.load, True
        return known[self]

    def settled(self) -> "Array":
        """Work the whole array out now, so that it can be read out of order."""
        if not self.ready:
            self._memory = self._memory or self._function.scratch(self.shape)
            with self._function.each(self.shape) as position:
                self.at(position)
        return self
