"""Expressions: parsed by lark, and differentiated and evaluated by symengine."""

import math
from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import accumulate
from typing import Literal, NamedTuple

import numpy as np
import symengine as se
from lark import Lark, Token, Tree, UnexpectedInput
from scipy import special

from laborsearch.core.arrays import Array
from laborsearch.models.dynare.functions import JUMPING, KINKED, OF_MATLAB, SMOOTH, power, substituted
from laborsearch.models.dynare.functions import Expression as Expression
from laborsearch.models.dynare.statements import DOTTED, Piece
from laborsearch.models.solvers.equations import MAX_SHIFT
from laborsearch.models.solvers.steady_state import scalar_root

# Where an expression stands: in the model block, in another of Dynare's statements, or in MATLAB.
Language = Literal["model", "statement", "matlab"]

MAX_DEPTH = 60
MAX_SIZE = 50_000
_MAX_FACTORS = 40  # A product's derivative grows with the square of their number.
_GRAMMAR = rf"""
equation: any ("=" any)?
?any: all (OR_ELSE all)*
?all: either (AND_THEN either)*
?either: both (OR both)*
?both: test (AND test)*
?test: sum (COMPARE sum)?
?sum: product (SIGN product)*
?product: signed (TIMES signed)*
?signed: SIGN* power | NOT power -> negated
?power: atom (POWER exponent)*
?exponent: SIGN* atom -> signed
?atom: NUMBER | NAME | "(" any ")" | NAME "(" any ("," any)* ")" -> call
OR_ELSE: "||"
AND_THEN: "&&"
OR: "|"
AND: "&"
NOT: /[~!](?!=)/
COMPARE: /[=!~<>]=|[<>]/
SIGN: "+" | "-"
TIMES: /\.?[*\/]/
POWER: /\.?\^/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
NAME: /{DOTTED}/
%ignore /\s+/
"""


class Dated(NamedTuple):
    """A name, and how many periods ahead it stands. None marks what is constant along a path."""

    name: str
    shift: int | None = None

    @property
    def symbol(self) -> Expression:
        return se.Symbol(f"{self.shift}|{self.name}")

    @classmethod
    def of(cls, symbol: Expression) -> "Dated":
        shift, _, name = symbol.name.partition("|")
        return cls(name, None if shift == "None" else int(shift))


def dated_in(expression: Expression) -> list[Dated]:
    return [Dated.of(symbol) for symbol in sorted(expression.free_symbols, key=str)]


class Kink(NamedTuple):
    """A min, max, abs, sign or comparison of variables. Only perfect foresight allows the last two.

    It stands in its expression as a Piecewise, whose derivative is that of the active branch, and it
    switches branches where `gap` is zero.
    """

    function: str
    gap: Expression


@dataclass(frozen=True)
class Parsed:
    """An expression, with its size and depth once model-local variables are written out."""

    expression: Expression
    size: int = 1
    depth: int = 0
    kinks: tuple[Kink, ...] = ()


# Gives a name's meaning, at a shift if one is written, or None if it is no variable or parameter.
Scope = Callable[[str, int | None], Parsed | None]


def parse(
    piece: Piece, scope: Scope, *, equation: bool = False, kinks: bool = False, language: Language = "model"
) -> Parsed:
    """The expression, or an equation's left side less its right. `kinks` allows those of variables."""
    depth = max(accumulate((sign == "(") - (sign == ")") for sign in piece.text), default=0)
    builder = _Builder(piece, scope, language, len(piece.text), depth)
    builder.include(Parsed(None, 0, 0))
    try:
        sides = _parser().parse(piece.text).children
    except UnexpectedInput as error:
        rest = piece.text[error.pos_in_stream or 0 :]
        ended = getattr(getattr(error, "token", None), "type", "") == "$END"
        where = "to its end" if ended else f"from {piece.part(rest).excerpt}"
        raise piece.refusal(
            f"{piece.excerpt} cannot be read {where}. Look for a missing semicolon, bracket or operator. "
            "Matrices and other MATLAB are not supported."
        ) from None
    if len(sides) > 1 and not equation:
        raise piece.refusal(f"{piece.excerpt} has an = too many. Look for a missing semicolon.")
    left, *right = (builder.build(side) for side in sides)
    expression = builder.real(left - sum(right))
    if builder.kinks and not kinks:
        function = next(iter(builder.kinks)).function
        raise piece.refusal(f"`{function}` of a variable has a kink. Write the side that you mean.")
    return Parsed(expression, builder.size, depth + builder.inner_depth + 1, tuple(builder.kinks))


@dataclass
class _Builder:
    piece: Piece
    scope: Scope
    language: Language
    size: int
    depth: int
    inner_depth: int = 0
    kinks: dict[Kink, None] = field(default_factory=dict)

    def include(self, parsed: Parsed) -> Expression:
        self.size, self.inner_depth = self.size + parsed.size, max(self.inner_depth, parsed.depth)
        if self.size > MAX_SIZE or self.depth + self.inner_depth > MAX_DEPTH:
            raise self.piece.refusal(
                f"written out, this is over the limit of {MAX_SIZE:,} characters or {MAX_DEPTH} levels of "
                "brackets. Give a part of it a variable and an equation of its own."
            )
        self.kinks |= dict.fromkeys(parsed.kinks)
        return parsed.expression

    def build(self, node: Tree[Token] | Token) -> Expression:
        if isinstance(node, Token):
            if node.type == "NUMBER":
                return self.real(se.RealDouble(float(node)))
            if (meaning := self.scope(str(node), None)) is None:
                raise self.piece.refusal(f"{node} is unknown here. Declare it, or give it a value first.")
            return self.include(meaning)
        parts = node.children
        if node.data == "signed":
            return (-1) ** parts.count(Token("SIGN", "-")) * self.build(parts[-1])
        if node.data == "call":
            return self._call(str(parts[0]), [self.build(part) for part in parts[1:]])
        if node.data == "negated":
            return self._call("~", [self.build(parts[1])])
        if node.data in ("any", "all", "either", "both"):
            if len(parts) > MAX_DEPTH:
                raise self.piece.refusal(f"{self.piece.excerpt} is over the limit on conditions. Split it.")
            value = self.build(parts[0])
            for sign, operand in zip(parts[1::2], parts[2::2], strict=True):
                value = self._call(str(sign)[0], [value, self.build(operand)])
            return value
        if node.data == "test":
            return self._call(str(parts[1]), [self.build(parts[0]), self.build(parts[2])])
        if node.data == "power" and len(parts) > 3 and self.language != "matlab":
            raise self.piece.refusal("a^b^c is an error in Dynare. Write (a^b)^c or a^(b^c).")
        value = self.build(parts[0])
        for sign, operand in zip(parts[1::2], parts[2::2], strict=True):
            value = self.real(_combine(value, str(sign)[-1], self.build(operand)))
            if (value.is_Mul and len(value.args) > _MAX_FACTORS) or (
                node.data == "power" and len(parts) > MAX_DEPTH
            ):
                raise self.piece.refusal(
                    f"a product is over the limit of {_MAX_FACTORS} factors. Give a part of it a name "
                    "and a line of its own."
                )
        return value

    def real(self, value: Expression) -> Expression:
        """Every constant becomes a float, so that symengine never works with huge whole numbers."""
        if not isinstance(value, se.Number):
            return value
        if not (value.is_real and math.isfinite(value)):
            raise self.piece.refusal(
                f"a part of {self.piece.excerpt} is not a finite real number. Look for a division by zero, "
                "or a root or logarithm of a negative number."
            )
        return se.RealDouble(float(value))

    def _call(self, name: str, arguments: list[Expression]) -> Expression:
        try:
            return self.real(self._applied(name, arguments))
        except RuntimeError:  # symengine compares no complex or undefined numbers.
            return self.real(se.nan)

    def _applied(self, name: str, arguments: list[Expression]) -> Expression:
        key, first = (name.lower(), len(arguments)), arguments[0]
        if self.scope(name, None) is not None:
            if len(arguments) > 1 or not first.is_Number or float(first) % 1 or abs(first) > MAX_SHIFT:
                raise self.piece.refusal(
                    f"{name}(...) must hold a whole number of periods, {MAX_SHIFT} at most. "
                    "For a product, write *."
                )
            if (meaning := self.scope(name, int(first))) is None:
                raise self.piece.refusal(f"{name} cannot take a lead, a lag or an index here. Remove it.")
            return self.include(meaning)
        if key == ("steady_state", 1):
            return substituted(first, {each.symbol: Dated(each.name).symbol for each in dated_in(first)})
        functions = SMOOTH | KINKED | JUMPING | ({} if self.language == "model" else OF_MATLAB)
        if key not in functions:
            known = ", ".join(dict.fromkeys(each for each, _ in functions if each.isalnum()))
            raise self.piece.refusal(
                f"{name}(...) is not supported with {len(arguments)} argument(s), and {name} is not a "
                f"declared variable. Write out its value or formula. The functions are {known}."
            )
        value = functions[key](*arguments)
        if value.atoms(se.Piecewise):  # An argument may stand in it twice, so nesting doubles the size.
            self.include(Parsed(None, len(str(value)) // 8))
        if key in KINKED | JUMPING and any(each.shift is not None for each in dated_in(value)):
            self.kinks[Kink(key[0], first - sum(arguments[1:]))] = None
        return value


def _combine(left: Expression, sign: str, right: Expression) -> Expression:
    if sign in "+-":
        return left + right if sign == "+" else left - right
    if sign == "^":
        return power(left, right)
    return left * right if sign == "*" else left / right


class Compiled:
    """Expressions as one function of a vector with a value for each of `inputs`. Domain errors give NaN."""

    def __init__(self, expressions: Sequence[Expression], piece: Piece) -> None:
        self.inputs = list(dict.fromkeys(each for one in expressions for each in dated_in(one))) or [
            Dated("")
        ]
        try:
            self._function = se.Lambdify(
                [each.symbol for each in self.inputs], list(expressions), backend="lambda", real=True
            )
        except RuntimeError:
            raise piece.refusal(
                f"{piece.excerpt} has a value or a derivative that is not a real number. Look for a "
                "negative number raised to a variable power."
            ) from None

    def __call__(self, values: Array) -> Array:
        return np.asarray(self._function(values))


class Step:
    """One assignment, run again at each parameter point."""

    def __init__(self, target: str, expression: Expression, piece: Piece) -> None:
        self.target, self.expression, self.piece = target, expression, piece
        self.reads = {each.name for each in dated_in(expression)}
        # symengine lacks some functions, so each call of one is worked out first.
        calls = {call: Dated(f"call {at}") for at, call in enumerate(expression.atoms(se.FunctionSymbol))}
        outer = expression.xreplace({call: name.symbol for call, name in calls.items()})
        self._calls = {
            name.name: _call_of(call, piece)
            for call, name in calls.items()
            if name.symbol in outer.free_symbols
        }
        self._formula = float(outer) if isinstance(outer, se.RealDouble) else Compiled([outer], piece)

    def value(self, values: Mapping[str, float]) -> float:
        """Variables that have no value yet are zero."""
        if isinstance(self._formula, float):
            return self._formula
        if self._calls:
            values = ChainMap({key: call(values) for key, call in self._calls.items()}, values)  # type: ignore[arg-type]
        inputs = np.array([values.get(each.name, 0.0) for each in self._formula.inputs])
        return float(self._formula(inputs)[0])


class Stop(Step):
    """One where the file gives up, as with `error`, and else zero. `reason` is the whole message."""

    def __init__(self, number: int, expression: Expression, piece: Piece, reason: str) -> None:
        super().__init__(f"stop {number}", expression, piece)
        self.reason = reason


def _call_of(call: Expression, piece: Piece) -> Callable[[Mapping[str, float]], float]:
    """A function of scipy.special, or root(residual, unknown, start[, end])."""
    first, *rest = (Step("", argument, piece) for argument in call.args)
    if call.get_name() != "root":
        function = getattr(special, call.get_name())
        return lambda values: float(function(first.value(values)))
    (unknown,) = rest[0].reads

    def root(values: Mapping[str, float]) -> float:
        known = {name: values.get(name, 0.0) for name in first.reads}
        return scalar_root(
            lambda x: first.value(known | {unknown: x}), *(end.value(values) for end in rest[1:])
        )

    return root


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", start="equation")
