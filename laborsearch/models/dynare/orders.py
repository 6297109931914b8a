"""A .mod file solved to second order or globally, from its first-order solution."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property
from typing import Any, Literal

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, SolverError
from laborsearch.models.dynare.equations import located
from laborsearch.models.dynare.expressions import Compiled, Dated, Expression
from laborsearch.models.dynare.leads import furthest_lead, moving_in
from laborsearch.models.dynare.period_system import as_decided, in_steady_state, period_system_of
from laborsearch.models.dynare.prepared import FirstOrder, Prepared, Source
from laborsearch.models.solvers.accuracy import EulerError, euler_error
from laborsearch.models.solvers.first_order import Layout, Policy
from laborsearch.models.solvers.forms import Constraint, Formula, Hessians, PeriodSystem
from laborsearch.models.solvers.nonlinear import NonlinearSolution
from laborsearch.models.solvers.second_order import LARGE_SHIFT, Linear, mean_shift, solve_second_order


def solve_nonlinear(
    prepared: Prepared, first: FirstOrder, order: Literal[2, "global"], start: NonlinearSolution | None = None
) -> NonlinearSolution:
    """At the parameters of `first`.

    Args:
        start: A solution of the same file. If it is global, a global solve keeps its degree, box, points and
            burn-in, which is faster, and smooth in the parameters, as a fit needs. Second order ignores it.
            Where that fails the solve is cold, so that a fit does not take a distant point for infeasible.
    """
    if order == 2:
        return solve_second_order(*_arguments(prepared, first))
    if order != "global":
        raise InputError(f"order = {order!r} must be 2 or 'global'.")
    # Importing numba takes longer than a first-order solve.
    from laborsearch.models.solvers.global_solution import GlobalSolution, solve_global, solve_warm

    if isinstance(start, GlobalSolution):
        with suppress(SolverError):
            return solve_warm(start, *_arguments(prepared, first))
    return solve_global(*_arguments(prepared, first))


def nonlinearity_warnings(prepared: Prepared, first: FirstOrder) -> list[Diagnostic]:
    """For first-order results, if second order moves a mean far from the steady state."""
    try:
        shift = mean_shift(*_arguments(prepared, first))
    except SolverError as error:
        return [Diagnostic("nonlinearity", f"First order could not be checked for nonlinearity. {error}")]
    if shift is None or shift.size <= LARGE_SHIFT:
        return []
    text = f"{shift.text}. With so much nonlinearity, first order may be far off. Check with --order global."
    return [Diagnostic("nonlinearity", text, shift.variable)]


def first_order_euler_error(prepared: Prepared, first: FirstOrder) -> EulerError | None:
    """Comparable with the other orders'. None with a unit root, or one too near it to simulate."""
    forms, steady, levels, policy = _arguments(prepared, first)
    if policy.has_unit_root:
        return None
    try:
        return euler_error(Linear(forms=forms, steady=steady, levels=levels, policy=policy))
    except InputError:
        return None


class _Forms:
    """The solvers' `Forms` of one file."""

    def __init__(self, prepared: Prepared) -> None:
        self.source, self.equations, self.rows = prepared.source, prepared.equations, prepared.rows
        self._mod, self._mapped = prepared.mod, list(prepared.declared.series.values())

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self.source,)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Forms) and self.source == other.source

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.equations)

    @cached_property
    def hessians(self) -> Hessians:
        terms: dict[Dated, int] = {}
        pairs: list[tuple[int, int, int]] = []
        coefficients: list[Expression] = []
        for row, equation in enumerate([*self._mod.equations, *self._mapped]):
            expression = as_decided(self._mod, equation.expression)
            for first in map(Dated._make, moving_in(expression)):
                slope = expression.diff(first.symbol)
                for second in map(Dated._make, moving_in(slope)):
                    if second >= first and (curvature := slope.diff(second.symbol)) != 0:
                        pairs.append(
                            (row, terms.setdefault(first, len(terms)), terms.setdefault(second, len(terms)))
                        )
                        coefficients.append(curvature / 2 if first == second else curvature)
        cells = np.array(pairs, np.int64).reshape(-1, 3)
        return Hessians(located(self._mod, list(terms)), cells, in_steady_state(self._mod, coefficients))

    @cached_property
    def formulas(self) -> Mapping[int, Formula]:
        found = {}
        for row, each in enumerate(self._mapped, self.equations.count):
            expression = as_decided(self._mod, each.expression)
            if not expression.is_Symbol and moving_in(expression) and furthest_lead(expression) <= 0:
                function = Compiled([expression], each.piece)
                found[row] = Formula(located(self._mod, function.inputs), function)
        return found

    @cached_property
    def constraints(self) -> Sequence[Constraint]:
        mod = self._mod
        return [
            Constraint(
                row,
                mod.names.index(bound.variable),
                1 if bound.is_lower else -1,
                in_steady_state(mod, [bound.limit]),
            )
            for row, each in enumerate(mod.equations)
            if (bound := each.bound)
        ]

    @cached_property
    def period_system(self) -> PeriodSystem:
        return period_system_of(self._mod, self._mapped)


_forms_of = cache(_Forms)


@cache
def _rebuilt(source: Source) -> _Forms:
    # Reserved names change only what the model's fields are called.
    return _Forms(Prepared(source, lambda name: False))


def _arguments(prepared: Prepared, first: FirstOrder) -> tuple[_Forms, Array, Array, Policy]:
    return _forms_of(prepared), first.steady.point, first.levels, first.policy
