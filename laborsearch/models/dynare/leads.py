"""An expression as a sum of products of what is known today and what is not."""

import math
from collections.abc import Callable, Iterable

import symengine as se

from laborsearch.models.dynare.expressions import Dated, Expression, dated_in
from laborsearch.models.dynare.functions import power

# What is known at date t, and what has a lead. Either may be 1.
Product = tuple[Expression, Expression]

_ONE = se.Integer(1)
_MOST_PRODUCTS = 200


class InseparableError(Exception):
    """Its argument is a name that is known today, is no state, and cannot be taken out of an expectation."""


def moving_in(expression: Expression) -> list[tuple[str, int]]:
    return [(name, shift) for name, shift in dated_in(expression) if shift is not None]


def furthest_lead(expression: Expression) -> int:
    return max((shift for _, shift in moving_in(expression)), default=0)


def shifted(expression: Expression, periods: int) -> Expression:
    moves = {
        Dated(name, shift).symbol: Dated(name, shift + periods).symbol
        for name, shift in moving_in(expression)
    }
    return expression.xreplace(moves)


def separated(expression: Expression, is_state: Callable[[str, int], bool]) -> list[Product]:
    """Products that sum to `expression`, with as few different second factors as merging can leave.

    A name that is known today may stay in a second factor if it `is_state`.
    """
    return _merged(_Separation(is_state).of(expression))


def _merged(products: Iterable[Product]) -> list[Product]:
    by_known: dict[Expression, list[Product]] = {}
    by_lead: dict[Expression, Expression] = {}
    for known, lead in products:
        by_lead[lead] = by_lead.get(lead, 0) + known
    today = [(by_lead.pop(_ONE), _ONE)] if _ONE in by_lead else []
    for lead, known in by_lead.items():
        factors = known.args if known.is_Mul else (known,)
        constant = math.prod((each for each in factors if not moving_in(each)), start=_ONE)
        by_known.setdefault(math.prod(filter(moving_in, factors), start=_ONE), []).append((constant, lead))
    # A lone constant stays outside, so that two equations can share one expectation.
    return today + [
        (known * parts[0][0], parts[0][1]) if len(parts) == 1 else (known, sum(a * b for a, b in parts))
        for known, parts in by_known.items()
    ]


class _Separation:
    def __init__(self, is_state: Callable[[str, int], bool]) -> None:
        self._is_state = is_state

    def of(self, expression: Expression) -> list[Product]:
        if furthest_lead(expression) <= 0:
            return [(expression, _ONE)]
        if expression.is_Add:
            return [product for term in expression.args for product in self.of(term)]
        if expression.is_Mul:
            return self._multiplied(expression, [self._factor(each) for each in expression.args])
        return self._factor(expression)

    def _factor(self, factor: Expression) -> list[Product]:
        """One product if it can be had, since each further one is an expectation to approximate."""
        known = [(name, shift) for name, shift in moving_in(factor) if shift <= 0]
        if furthest_lead(factor) <= 0:
            return [(factor, _ONE)]
        if not known:
            return [(_ONE, factor)]
        obstacles = [Dated(*each) for each in known if not self._is_state(*each)]
        try:
            products = self._split(factor)
        except InseparableError:
            products = []
        if len(products) == 1 or (products and obstacles):
            return products
        if obstacles:
            raise InseparableError(obstacles[0])
        return [(_ONE, factor)]

    def _split(self, factor: Expression) -> list[Product]:
        """Empty if no rule applies."""
        if factor.is_Add:
            return _merged(self.of(factor))
        if isinstance(factor, se.log):
            inner = _merged(self.of(factor.args[0]))
            is_product = len(inner) == 1 and moving_in(inner[0][0])
            return [(se.log(inner[0][0]), _ONE), (_ONE, se.log(inner[0][1]))] if is_product else []
        if not factor.is_Pow:
            return []
        base, exponent = factor.args
        if not moving_in(base):
            parts = self.of(exponent)
            known = sum(a for a, b in parts if b == _ONE)
            if known == 0 or any(moving_in(a) for a, b in parts if b != _ONE):
                return []
            return [(power(base, known), power(base, sum(a * b for a, b in parts if b != _ONE)))]
        if moving_in(exponent):
            return []
        inner = _merged(self.of(base))
        if len(inner) == 1:
            return [
                (power(known, exponent), power(lead, exponent)) for known, lead in inner if moving_in(known)
            ]
        is_whole = exponent.is_Number and float(exponent) in (1, 2, 3, 4)
        return self._multiplied(factor, [inner] * int(exponent)) if is_whole else []

    def _multiplied(self, whole: Expression, factors: list[list[Product]]) -> list[Product]:
        if math.prod(map(len, factors)) > _MOST_PRODUCTS:
            raise InseparableError(next(Dated(*each) for each in moving_in(whole) if each[1] <= 0))
        products = [(_ONE, _ONE)]
        for factor in factors:
            products = [(a * c, b * d) for a, b in products for c, d in factor]
        return products
