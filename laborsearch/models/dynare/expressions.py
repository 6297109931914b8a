"""Expressions: parsed by lark, and differentiated and evaluated by symengine."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
import symengine as se
from lark import Lark, Token, Tree, UnexpectedInput

from laborsearch.core.arrays import Array
from laborsearch.models.dynare.statements import NAME, Piece
from laborsearch.models.solvers.equations import MAX_SHIFT

Expression = Any  # symengine has no type annotations.

MAX_DEPTH = 60
MAX_SIZE = 50_000
_MAX_FACTORS = 40  # A product's derivative grows with the square of their number.
_GRAMMAR = rf"""
equation: test ("=" test)?
?test: sum (COMPARE sum)?
?sum: product (SIGN product)*
?product: signed (TIMES signed)*
?signed: SIGN* power
?power: atom (POWER exponent)*
?exponent: SIGN* atom -> signed
?atom: NUMBER | NAME | "(" test ")" | NAME "(" test ("," test)* ")" -> call
COMPARE: /[=!~<>]=|[<>]/
SIGN: "+" | "-"
TIMES: /\.?[*\/]/
POWER: /\.?\^/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
NAME: /{NAME}/
%ignore /\s+/
"""


def _either(condition: Expression, then: Expression = 1.0, otherwise: Expression = 0.0) -> Expression:
    return se.Piecewise((then, condition), (otherwise, True))


def _normal_cdf(x: Expression, mean: Expression = 0.0, sd: Expression = 1.0) -> Expression:
    return 0.5 * se.erfc((mean - x) / sd / math.sqrt(2))


def _normal_pdf(x: Expression, mean: Expression = 0.0, sd: Expression = 1.0) -> Expression:
    return se.exp(-0.5 * ((x - mean) / sd) ** 2) / sd / math.sqrt(2 * math.pi)


# By name and number of arguments.
_SMOOTH: dict[tuple[str, int], Callable[..., Expression]] = {
    **{
        (name, 1): getattr(se, name)
        for name in ("exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
    },
    ("erf", 1): se.erf,
    ("erfc", 1): se.erfc,
    ("ln", 1): se.log,
    ("log10", 1): lambda x: se.log(x) / math.log(10),
    ("sqrt", 1): lambda x: x**0.5,
    **{("normcdf", count): _normal_cdf for count in (1, 3)},
    **{("normpdf", count): _normal_pdf for count in (1, 3)},
}
_KINKED: dict[tuple[str, int], Callable[..., Expression]] = {
    ("abs", 1): lambda x: _either(se.Lt(x, 0), -x, x),
    ("sign", 1): lambda x: _either(se.Gt(x, 0)) - _either(se.Lt(x, 0)),
    ("min", 2): lambda x, y: _either(se.Lt(y, x), y, x),
    ("max", 2): lambda x, y: _either(se.Gt(y, x), y, x),
    ("<", 2): lambda x, y: _either(se.Lt(x, y)),
    (">", 2): lambda x, y: _either(se.Gt(x, y)),
    ("<=", 2): lambda x, y: _either(se.Le(x, y)),
    (">=", 2): lambda x, y: _either(se.Ge(x, y)),
    ("==", 2): lambda x, y: _either(se.Eq(x - y, 0.0)),
    **{(sign, 2): lambda x, y: _either(se.Eq(x - y, 0.0), 0.0, 1.0) for sign in ("!=", "~=")},
}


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
    """A min, max or abs of variables. It stands in its expression as a Piecewise, whose derivative is that
    of the active branch, and it switches branches where `gap` is zero."""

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


def parse(piece: Piece, scope: Scope, *, equation: bool = False, matlab: bool = False) -> Parsed:
    """The expression, or an equation's left side less its right."""
    depth = max(accumulate((sign == "(") - (sign == ")") for sign in piece.text), default=0)
    builder = _Builder(piece, scope, matlab, len(piece.text), depth)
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
    return Parsed(expression, builder.size, depth + builder.inner_depth + 1, tuple(builder.kinks))


@dataclass
class _Builder:
    piece: Piece
    scope: Scope
    matlab: bool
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
            return self.real(self._call(str(parts[0]), [self.build(part) for part in parts[1:]]))
        if node.data == "test":
            return self._call(str(parts[1]), [self.build(parts[0]), self.build(parts[2])])
        if node.data == "power" and len(parts) > 3 and not self.matlab:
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
            return first.xreplace({each.symbol: Dated(each.name).symbol for each in dated_in(first)})
        if key in _SMOOTH:
            return _SMOOTH[key](*arguments)
        if key not in _KINKED:
            known = ", ".join(dict.fromkeys(each for each, _ in (*_SMOOTH, *_KINKED) if each.isalnum()))
            raise self.piece.refusal(
                f"{name}(...) is not supported with {len(arguments)} argument(s), and {name} is not a "
                f"declared variable. Write out its value or formula. The functions are {known}."
            )
        if any(each.shift is not None for argument in arguments for each in dated_in(argument)):
            if key[0] not in ("min", "max", "abs"):
                raise self.piece.refusal(
                    f"`{name}` of a variable has a jump, which the solution would ignore. "
                    "Write the side that holds in the steady state."
                )
            self.kinks[Kink(key[0], first - sum(arguments[1:]))] = None
            # Each argument stands in the condition and in a branch, so nesting doubles the size.
            self.include(Parsed(None, sum(len(str(argument)) for argument in arguments) // 4))
        return _KINKED[key](*arguments)


def _combine(left: Expression, sign: str, right: Expression) -> Expression:
    if sign in "+-":
        return left + right if sign == "+" else left - right
    if sign == "^":  # symengine would give (-2.0)^2.0 an imaginary part of rounding error.
        whole = left.is_Number and right.is_Number and float(right) % 1 == 0
        return abs(left) ** right * (-1 if left < 0 and float(right) % 2 else 1) if whole else left**right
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
        compiled = Compiled([expression], piece)
        self._formula = compiled if self.reads else float(compiled(np.zeros(1))[0])

    def value(self, values: Mapping[str, float]) -> float:
        """Variables that have no value yet are zero."""
        if isinstance(self._formula, float):
            return self._formula
        inputs = np.array([values.get(each.name, 0.0) for each in self._formula.inputs])
        return float(self._formula(inputs)[0])


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", start="equation")
