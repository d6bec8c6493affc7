"""PyTensor's scalar operations as LLVM instructions. Every value, even a truth, is a double."""

from collections.abc import Callable
from functools import reduce
from typing import Any

from llvmlite import ir

DOUBLE = ir.DoubleType()
Value = Any

# Rounding may differ from NumPy's, but infinities and NaNs are kept: they signal a divergence.
RELAXED = ("arcp", "contract", "nsz")
COMPARISONS = {"GT": ">", "GE": ">=", "LT": "<", "LE": "<=", "EQ": "=="}


class Scalars:
    def __init__(self, builder: ir.IRBuilder) -> None:
        self.builder = builder

    def operation(self, name: str) -> Callable[..., Value]:
        if name in COMPARISONS:
            return lambda a, b: self.builder.uitofp(self._is(a, COMPARISONS[name], b), DOUBLE)
        return getattr(self, name.lower())

    def _is(self, a: Value, relation: str, b: Value) -> Value:
        return self.builder.fcmp_ordered(relation, a, b)

    def _call(self, name: str, *arguments: Value) -> Value:
        module = self.builder.module
        if name not in module.globals:
            ir.Function(module, ir.FunctionType(DOUBLE, [DOUBLE] * len(arguments)), name)
        return self.builder.call(module.globals[name], arguments)

    def add(self, *terms: Value) -> Value:
        return reduce(lambda a, b: self.builder.fadd(a, b, flags=RELAXED), terms)

    def mul(self, *factors: Value) -> Value:
        return reduce(lambda a, b: self.builder.fmul(a, b, flags=RELAXED), factors)

    def sub(self, a: Value, b: Value) -> Value:
        return self.builder.fsub(a, b, flags=RELAXED)

    def truediv(self, a: Value, b: Value) -> Value:
        return self.builder.fdiv(a, b, flags=RELAXED)

    def neg(self, x: Value) -> Value:
        return self.builder.fneg(x)

    def reciprocal(self, x: Value) -> Value:
        return self.truediv(DOUBLE(1), x)

    def pow(self, x: Value, power: Value) -> Value:
        return self._call("llvm.pow.f64", x, power)

    def sqrt(self, x: Value) -> Value:
        return self._call("llvm.sqrt.f64", x)

    def abs(self, x: Value) -> Value:
        return self._call("llvm.fabs.f64", x)

    def exp(self, x: Value) -> Value:
        return self._call("llvm.exp.f64", x)

    def log(self, x: Value) -> Value:
        return self._call("llvm.log.f64", x)

    def log1p(self, x: Value) -> Value:
        rounded = self.add(DOUBLE(1), x)
        lost = self.sub(x, self.sub(rounded, DOUBLE(1)))
        return self.add(self.log(rounded), self.truediv(lost, rounded))

    def softplus(self, x: Value) -> Value:
        positive = self.builder.select(self._is(x, ">", DOUBLE(0)), x, DOUBLE(0))
        return self.add(positive, self.log1p(self.exp(self.neg(self.abs(x)))))

    def sigmoid(self, x: Value) -> Value:
        return self.reciprocal(self.add(DOUBLE(1), self.exp(self.neg(x))))

    def gammaln(self, x: Value) -> Value:
        return self._call("lgamma", x)

    def psi(self, x: Value) -> Value:
        """Digamma for x > 0: ten steps up its recurrence, then its asymptotic series."""
        steps = self.add(*(self.reciprocal(self.add(x, DOUBLE(k))) for k in range(10)))
        far = self.add(x, DOUBLE(10))
        square, series = self.reciprocal(self.mul(far, far)), DOUBLE(0)
        for coefficient in (-691 / 32760, 1 / 132, -1 / 240, 1 / 252, -1 / 120, 1 / 12):
            series = self.mul(self.add(series, DOUBLE(coefficient)), square)
        return self.sub(self.log(far), self.add(steps, series, self.truediv(DOUBLE(0.5), far)))

    def sign(self, x: Value) -> Value:
        return self.sub(self.operation("GT")(x, DOUBLE(0)), self.operation("LT")(x, DOUBLE(0)))

    def switch(self, condition: Value, yes: Value, no: Value) -> Value:
        return self.builder.select(self._is(condition, "!=", DOUBLE(0)), yes, no)

    def cast(self, x: Value) -> Value:
        return x  # the graphs only ever widen a number

    def __getattr__(self, name: str) -> Callable[..., Value]:
        if name == "and":
            return self.mul
        if name == "or":
            return lambda a, b: self.switch(a, a, b)
        raise AttributeError(f"no translation of PyTensor's scalar operation {name}")
