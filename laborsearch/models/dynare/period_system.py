"""A file's equations rewritten for the global solver, with few states and each lead inside an expectation."""

import ctypes
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import symengine as se

from laborsearch.core.arrays import Array
from laborsearch.core.errors import SolverError
from laborsearch.models.dynare.expressions import Dated, Expression, dated_in
from laborsearch.models.dynare.functions import substituted
from laborsearch.models.dynare.leads import InseparableError, furthest_lead, moving_in, separated, shifted
from laborsearch.models.dynare.modfile import Equation, ModFile
from laborsearch.models.dynare.statements import Piece
from laborsearch.models.solvers.forms import Indices, PeriodSystem

_MOST_UNKNOWNS = 200


def as_decided(mod: ModFile, expression: Expression) -> Expression:
    """With predetermined variables dated when they are decided, as all others are."""
    early = [(name, shift) for name, shift in moving_in(expression) if name in mod.predetermined]
    return expression.xreplace(
        {Dated(name, shift).symbol: Dated(name, shift - 1).symbol for name, shift in early}
    )


def in_steady_state(mod: ModFile, expressions: Sequence[Expression]) -> Callable[[Array], Array]:
    """The expressions as a function of the steady state's point."""
    inputs = list(dict.fromkeys(name for each in expressions for name in dated_in(each))) or [
        Dated(mod.names[0])
    ]
    position = {name: index for index, name in enumerate(mod.names)}
    columns = np.array([position[each.name] for each in inputs])
    function = _interpreted([each.symbol for each in inputs], expressions)
    return lambda point: function(point[columns])


def period_system_of(mod: ModFile, mapped: Sequence[Equation]) -> PeriodSystem:
    model = _Rewriting(mod, mapped)
    model.set_aside_reported()
    model.take_expectations()
    model.merge_lags()
    model.add_bound()
    model.chain_lags()
    return model.compiled()


class _Rewriting:
    """Auxiliary names hold a space, so that they cannot clash with the file's.

    Attributes:
        unknowns: Each one's steady state, in the file's names.
        labels: What messages call the auxiliary ones.
        shown: The file's variables and the mapped series, in terms of the unknowns.
        expected: What each expectation is taken of, dated as in the period when it is realized.
    """

    def __init__(self, mod: ModFile, mapped: Sequence[Equation]) -> None:
        self.mod, self.labels = mod, dict[str, str]()
        self.unknowns = {name: Dated(name).symbol for name in mod.variables}
        self.equations = [as_decided(mod, each.expression) for each in mod.equations]
        self.pieces = [each.piece for each in mod.equations]
        self.expected: dict[str, Expression] = {}
        self.shown = [Dated(name, 0).symbol for name in mod.variables]
        tagged = [each for each in mod.equations if each.bound]
        if len(tagged) > 1:
            raise tagged[1].piece.refusal(
                "the global solver honors one mcp tag only. Write this bound with max."
            )
        self.bound, self.bounded = tagged[0].bound if tagged else None, ""
        self.tagged = next((row for row, each in enumerate(mod.equations) if each.bound), -1)
        for each in mapped:
            expression = as_decided(mod, each.expression)
            has_lead = furthest_lead(expression) > 0
            self.shown.append(
                Dated(self._auxiliary(expression, each.piece), 0).symbol if has_lead else expression
            )

    def set_aside_reported(self) -> None:
        """A variable that only its own equation reads is computed afterwards, and its lags are no states."""
        while len(self.equations) > 1 and (found := next(self._reported(), None)):
            name, row, formula = found
            del self.unknowns[name], self.equations[row], self.pieces[row]
            self.tagged -= row < self.tagged
            self.shown = [
                substituted(
                    each,
                    {
                        Dated(n, shift).symbol: shifted(formula, shift)
                        for n, shift in moving_in(each)
                        if n == name
                    },
                )
                for each in self.shown
            ]

    def _reported(self) -> Iterator[tuple[str, int, Expression]]:
        places: dict[str, list[tuple[int, int]]] = {name: [] for name in self.unknowns}
        for row, equation in enumerate(self.equations):
            for name, shift in moving_in(equation):
                places.get(name, []).append((row, shift))
        for name, found in places.items():
            if len(found) != 1 or found[0][1] != 0 or (self.bound and name == self.bound.variable):
                continue
            row, symbol = found[0][0], Dated(name, 0).symbol
            equation = self.equations[row]
            slope = equation.diff(symbol)
            if (
                row != self.tagged
                and furthest_lead(equation) <= 0
                and slope != 0
                and symbol not in slope.free_symbols
            ):
                yield name, row, -substituted(equation, {symbol: se.Integer(0)}) / slope

    def take_expectations(self) -> None:
        lags, row = _lags(self.equations), 0
        while row < len(self.equations):
            try:
                products = separated(self.equations[row], lambda name, shift: 1 - shift <= lags.get(name, 0))
            except InseparableError as error:
                name = self.labels.get(error.args[0].name, error.args[0].name)
                raise self.pieces[row].refusal(
                    f"the global solver cannot take {name} out of the expectation in this equation, and it "
                    "is no state. Write each term as a product of what is known and what has a lead, if need "
                    "be with a variable of its own for the expectation."
                ) from None
            self.equations[row] = sum(known * self._expectation(lead, row) for known, lead in products)
            row += 1

    def _expectation(self, lead: Expression, row: int) -> Expression:
        if not moving_in(lead):
            return lead
        realized = shifted(lead, -1)
        # The whole term becomes the auxiliary, since E f(x) is not f(E x).
        if furthest_lead(realized) > 0:
            realized = Dated(self._auxiliary(realized, self.pieces[row]), 0).symbol
        for name, known in self.expected.items():
            if known == realized:
                return Dated(name).symbol
        self.expected[name := f"expectation {len(self.expected)}"] = realized
        return Dated(name).symbol

    def merge_lags(self) -> None:
        """Where only a sum or product of several lags matters, it becomes the state in their place."""
        while True:
            now = self._dynamic()
            for group in dict.fromkeys(group for each in now for group in _lagged_groups(each)):
                trial = [_replaced(each, group, Dated("trial state", -1).symbol) for each in now]
                if sum(_lags([*trial, shifted(group, 1)]).values()) < sum(_lags(now).values()):
                    count = len(self.equations)
                    symbol = Dated(self._auxiliary(shifted(group, 1)), -1).symbol
                    self.equations[:count] = [
                        _replaced(each, group, symbol) for each in self.equations[:count]
                    ]
                    self.expected = {
                        name: _replaced(each, group, symbol) for name, each in self.expected.items()
                    }
                    break
            else:
                return

    def add_bound(self) -> None:
        """The solver knows only a lower bound of zero, so any other is put on the distance from it."""
        if bound := self.bound:
            self.bounded, sign = bound.variable, 1 if bound.is_lower else -1
            self.equations[self.tagged] *= sign
            if sign < 0 or not (bound.limit.is_Number and float(bound.limit) == 0):
                self.bounded = self._auxiliary(sign * (Dated(bound.variable, 0).symbol - bound.limit))
                self.labels[self.bounded] = bound.variable

    def chain_lags(self) -> None:
        """Copies carry longer lags and lagged shocks. One keeps the bounded variable's lag in levels."""
        moves: dict[Expression, Expression] = {}
        for name, longest in _lags([*self._dynamic(), *self.shown]).items():
            label, carrier = self.labels.get(name, name), name
            if name in self.mod.shocks or name == self.bounded:
                carrier = self._auxiliary(Dated(name, 0).symbol, label=label)
            for lag in range(1, longest + 1):
                moves[Dated(name, -lag).symbol] = Dated(carrier, -1).symbol
                if lag < longest:
                    carrier = self._auxiliary(Dated(carrier, -1).symbol, label=f"{label}({-lag})")
        self.equations = [each.xreplace(moves) for each in self.equations]
        self.expected = {name: each.xreplace(moves) for name, each in self.expected.items()}
        self.shown = [each.xreplace(moves) for each in self.shown]

    def compiled(self) -> PeriodSystem:
        mod, names, expected = self.mod, list(self.unknowns), list(self.expected.values())
        if len(names) > _MOST_UNKNOWNS:
            raise SolverError(
                f"{mod.file} has {len(names)} equations to solve in each period, and the global solver's "
                f"limit is {_MOST_UNKNOWNS}. Solve it to second order."
            )
        lagged, behind = _lags([*self._dynamic(), *self.shown]), self._lagged_behind_expectations()
        states = [name for name in names if name in lagged]
        y, leads = [Dated(name, 0).symbol for name in names], [Dated(name).symbol for name in self.expected]
        moving = [
            *y,
            *(Dated(name, -1).symbol for name in states),
            *(Dated(name, 0).symbol for name in mod.shocks),
            *leads,
        ]
        inputs = [*moving, *(Dated(name).symbol for name in mod.names)]
        linear_cells, linear = _jacobian(self._dynamic(), moving)
        residual_cells, of_residuals = _jacobian(self.equations, y + leads)
        expected_cells, of_expected = _jacobian(expected, y)
        positive = {self.bounded, *(name for each in self._dynamic() for name in _under_logs(each))}
        # A copy of the bounded variable stays in levels.
        positive -= {
            name for name in self.labels if name != self.bounded and self.labels[name] == self.bounded
        }
        return PeriodSystem(
            names=[self.labels.get(name, name) for name in names],
            states=np.array([names.index(name) for name in states], np.int64),
            expectations=len(expected),
            active=np.array([name in behind for name in states], bool),
            positive=np.array([name in positive for name in names], bool),
            bounded=names.index(self.bounded) if self.bounded else -1,
            tagged=self.tagged,
            steady=in_steady_state(mod, list(self.unknowns.values())),
            linear=_interpreted(inputs, expected + linear),
            linear_cells=linear_cells,
            residuals=_MachineCode(inputs, self.equations + of_residuals),
            residual_cells=residual_cells,
            expected=_MachineCode(inputs, expected + of_expected),
            expected_cells=expected_cells,
            shown=_MachineCode(inputs, self.shown),
        )

    def _lagged_behind_expectations(self) -> set[str]:
        """Match each unknown to an equation, and follow those from what is expected to their lags."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import maximum_bipartite_matching

        def read_by(expression: Expression) -> set[tuple[str, int]]:
            inner = [self.expected[name] for name, _ in dated_in(expression) if name in self.expected]
            return {
                dated
                for each in (expression, *inner)
                for dated in moving_in(each)
                if dated[0] in self.unknowns
            }

        reads = [read_by(each) for each in self.equations]
        if self.bounded:
            reads[self.tagged].add((self.bounded, 0))
        names = [{name for name, _ in each} for each in reads]
        incidence = csr_array(np.array([[name in each for name in self.unknowns] for each in names], float))
        rows = dict(zip(self.unknowns, maximum_bipartite_matching(incidence, "row"), strict=True))
        reached: set[tuple[str, int]] = set()
        fresh = {dated for each in self.expected.values() for dated in read_by(each)}
        while fresh:
            reached |= fresh
            fresh = {dated for name, _ in fresh for dated in reads[rows[name]]} - reached
        return {name for name, shift in reached if shift < 0}

    def _dynamic(self) -> list[Expression]:
        return [*self.equations, *self.expected.values()]

    def _auxiliary(self, definition: Expression, piece: Piece | None = None, label: str = "") -> str:
        name = f"auxiliary {len(self.labels)}"
        parts = dict.fromkeys(self.labels.get(each, each) for each, _ in moving_in(definition))
        self.labels[name] = label or f"({', '.join(parts)}) combined"
        steady = {
            Dated(n, shift).symbol: self.unknowns.get(n, Dated(n).symbol)
            for n, shift in moving_in(definition)
        }
        self.unknowns[name] = substituted(definition, steady)
        self.equations.append(Dated(name, 0).symbol - definition)
        self.pieces.append(piece or self.pieces[0])
        return name


def _lags(expressions: Iterable[Expression]) -> dict[str, int]:
    """Each lagged name's longest lag."""
    longest: dict[str, int] = {}
    for name, shift in (dated for each in expressions for dated in moving_in(each)):
        if shift < 0:
            longest[name] = max(longest.get(name, 0), -shift)
    return longest


def _lagged_groups(expression: Expression) -> Iterator[Expression]:
    """The sums and products in it that read several lags and nothing later, the outermost first."""
    if expression.is_Add or expression.is_Mul:
        parts = [each for each in expression.args if moving_in(each) and furthest_lead(each) < 0]
        group = sum(parts, se.Integer(0)) if expression.is_Add else math.prod(parts, start=se.Integer(1))
        if len(parts) > 1 and len(moving_in(group)) > 1:
            yield group
    for part in expression.args:
        yield from _lagged_groups(part)


def _replaced(expression: Expression, group: Expression, symbol: Expression) -> Expression:
    """With `symbol` for `group`, also where that is only some of a sum's terms or of a product's factors."""
    parts, moves = set(group.args), dict[Expression, Expression]()
    for node in _nodes(expression):
        if type(node) is type(group) and parts <= set(node.args):
            others = [each.xreplace(moves) for each in node.args if each not in parts]
            moves[node] = sum(others, symbol) if node.is_Add else math.prod(others, start=symbol)
    return expression.xreplace(moves)


def _nodes(expression: Expression) -> Iterator[Expression]:
    """The innermost first."""
    for part in expression.args:
        yield from _nodes(part)
    yield expression


def _under_logs(expression: Expression) -> Iterator[str]:
    """The names that stand, alone or as a factor, under a logarithm or a power that may not be whole."""

    def factors(product: Expression) -> Iterator[str]:
        if product.is_Symbol:
            yield from (name for name, _ in moving_in(product))
        elif product.is_Mul or product.is_Pow:
            for part in product.args if product.is_Mul else product.args[:1]:
                yield from factors(part)

    for node in _nodes(expression):
        if isinstance(node, se.log) or (
            node.is_Pow and not (node.args[1].is_Number and float(node.args[1]) % 1 == 0)
        ):
            yield from factors(node.args[0])


def _jacobian(rows: Sequence[Expression], symbols: Sequence[Expression]) -> tuple[Indices, list[Expression]]:
    """The rows and columns that are not zero, and their derivatives."""
    read = [each.free_symbols for each in rows]
    cells = [
        (row, column) for row in range(len(rows)) for column, each in enumerate(symbols) if each in read[row]
    ]
    return np.array(cells, np.int64).reshape(-1, 2), [
        rows[row].diff(symbols[column]) for row, column in cells
    ]


def _interpreted(inputs: Sequence[Expression], outputs: Sequence[Expression]) -> Callable[[Array], Array]:
    function = se.Lambdify(inputs, [*outputs, se.RealDouble(0)], backend="lambda", real=True)
    return lambda values: np.asarray(function(values))[:-1]


class _MachineCode:
    """Compiled by LLVM when first called for, so that a model that is refused costs little."""

    def __init__(self, inputs: Sequence[Expression], outputs: Sequence[Expression]) -> None:
        self._inputs, self._outputs = inputs, list(outputs) or [se.RealDouble(0)]
        self.size = len(self._outputs)
        self._kept: list[Any] = []

    @cached_property
    def addresses(self) -> tuple[int, int]:
        if not se.have_llvm:
            raise SolverError(
                "The global solver needs a symengine built with LLVM, as its wheels on PyPI are."
            )
        code = se.Lambdify(self._inputs, self._outputs, backend="llvm", real=True, cse=False, opt_level=2)
        # The addresses dangle once the code is collected, and two threads may each compile their own.
        self._kept.append(code)
        function, data = code.as_ctypes()
        return ctypes.cast(function, ctypes.c_void_p).value or 0, data.value
