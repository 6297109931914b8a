"""Symbolic expressions flattened into the instructions that `kernel` interprets."""

from collections.abc import Mapping
from functools import reduce

import numpy as np
import symengine as se

from laborsearch.core.errors import InputError
from laborsearch.estimation.likelihood import kernel
from laborsearch.models.dynare.expressions import Dated, Expression

_FUNCTIONS = (
    "log",
    "sin",
    "cos",
    "tan",
    "asin",
    "acos",
    "atan",
    "sinh",
    "cosh",
    "tanh",
    "erf",
    "erfc",
    "Abs",
)
_OPERATIONS = {
    **{name: getattr(kernel, name.upper()) for name in _FUNCTIONS},
    "StrictLessThan": kernel.LESS,
    "LessThan": kernel.LESS_EQUAL,
    "Equality": kernel.EQUAL,
}


class Program:
    """Instructions that add to `registers`. Each result has a register of its own, and is computed once.

    A name has one register at all its dates, since the program runs at the steady state.
    """

    def __init__(self, registers: list[float], names: Mapping[str, int]) -> None:
        self._registers, self.names = registers, dict(names)
        self._lines: list[tuple[int, ...]] = []
        self._results: dict[tuple[int, ...], int] = {}
        self._constants: dict[float, int] = {}
        self._seen: dict[Expression, int] = {}

    @property
    def lines(self) -> kernel.Indices:
        return np.array(self._lines, np.int64).reshape(-1, 5)

    def variable(self, value: float) -> int:
        self._registers.append(value)
        return len(self._registers) - 1

    def constant(self, value: float) -> int:
        if value not in self._constants:
            self._constants[value] = self.variable(value)
        return self._constants[value]

    def assign(self, name: str, expression: Expression) -> None:
        """From here on, `name` stands for the expression's value."""
        self.names[name] = self.register_of(expression)
        self._seen.clear()

    def copy(self, source: int, target: int) -> None:
        self._lines.append((kernel.COPY, target, source, 0, 0))

    def product(self, *factors: int) -> int:
        return reduce(lambda left, right: self._apply(kernel.MULTIPLY, left, right), factors)

    def register_of(self, expression: Expression) -> int:
        if expression not in self._seen:
            self._seen[expression] = self._flatten(expression)
        return self._seen[expression]

    def _flatten(self, expression: Expression) -> int:
        kind, parts = type(expression).__name__, expression.args
        if kind == "Symbol":
            return self.names[Dated.of(expression).name]
        if kind in ("BooleanTrue", "BooleanFalse"):
            return self.constant(float(kind == "BooleanTrue"))
        if not parts:
            return self.constant(float(expression))
        if kind == "Pow" and parts[0] == se.E:
            return self._apply(kernel.EXP, self.register_of(parts[1]))
        operands = [self.register_of(part) for part in parts]
        if kind == "Add":
            return reduce(lambda left, right: self._apply(kernel.ADD, left, right), operands)
        if kind == "Mul":
            return self.product(*operands)
        if kind == "Pow":
            if parts[1].is_Number and float(parts[1]) == -1:
                return self._apply(kernel.DIVIDE, self.constant(1.0), operands[0])
            return self._apply(kernel.POWER, *operands)
        if kind == "Piecewise":
            result = self.constant(0.0)
            for value, condition in reversed(list(zip(operands[::2], operands[1::2], strict=True))):
                result = self._apply(kernel.SELECT, condition, value, result)
            return result
        if kind not in _OPERATIONS:
            raise InputError(f"The likelihood cannot evaluate the function {kind}. Write it another way.")
        return self._apply(_OPERATIONS[kind], *operands)

    def _apply(self, operation: int, first: int, second: int = 0, third: int = 0) -> int:
        key = (operation, first, second, third)
        if key not in self._results:
            self._results[key] = self.variable(0.0)
            self._lines.append((operation, self._results[key], first, second, third))
        return self._results[key]
