"""A model's equations in the forms that the second-order and global solvers need."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.models.solvers.equations import Equations, Terms
from laborsearch.models.solvers.first_order import Layout

Indices = NDArray[np.int64]


class Hessians(NamedTuple):
    """The rows' second-order terms, each a coefficient times the deviations of two dated names.

    Attributes:
        pairs: For each term its row, and the places of its two names in `terms`.
        coefficients: From the steady state's point.
    """

    terms: Terms
    pairs: Indices
    coefficients: Callable[[Array], Array]


class Formula(NamedTuple):
    """A mapped series as a function of `inputs`, none of which is a lead."""

    inputs: Terms
    function: Callable[[Array], Array]


class Constraint(NamedTuple):
    """`sign` times the row, and `sign` times the variable less its limit, are >= 0, and one is zero."""

    row: int
    column: int
    sign: float
    limit: Callable[[Array], Array]


class MachineCode(Protocol):
    @property
    def addresses(self) -> tuple[int, int]:
        """Of a C function (outputs, inputs, data) and of its data. They hold in this process only."""

    @property
    def size(self) -> int:
        """How many outputs it writes."""


@dataclass(frozen=True, kw_only=True, eq=False)
class PeriodSystem:
    """One period's equations F(y, x, e, Φ) = 0, where Φ = E b(y', x', e') and x is last period's y[states].

    Every function reads y, x, e, Φ and the steady state's point, laid end to end.

    Attributes:
        names: Of y, which has the variables that must be solved for together, and auxiliary ones.
        active: Which states Φ can depend on.
        positive: Which of y may be solved for in logs, if their steady state is positive.
        bounded, tagged: The entry of y that cannot be negative and its equation, or -1.
        steady: y, from the steady state's point.
        linear: b, and then the Jacobian of F and b in all that moves. `linear_cells` has its cells.
        residuals: F, and then its Jacobian in y and Φ, at `residual_cells`.
        expected: b, and then its Jacobian in y, at `expected_cells`.
        shown: The model's variables and mapped series.
    """

    names: Sequence[str]
    states: Indices
    expectations: int
    active: NDArray[np.bool_]
    positive: NDArray[np.bool_]
    bounded: int
    tagged: int
    steady: Callable[[Array], Array]
    linear: Callable[[Array], Array]
    linear_cells: Indices
    residuals: MachineCode
    residual_cells: Indices
    expected: MachineCode
    expected_cells: Indices
    shown: MachineCode


class Forms(Protocol):
    """Each is made when first asked for. Pickling keeps only what it takes to make them again."""

    @property
    def equations(self) -> Equations: ...

    @property
    def rows(self) -> Mapping[str, int]:
        """The place of each variable, and then of each mapped series."""

    @property
    def layout(self) -> Layout: ...

    @property
    def hessians(self) -> Hessians: ...

    @property
    def formulas(self) -> Mapping[int, Formula]:
        """By row, for the mapped series that are more than a variable's name and have no lead."""

    @property
    def constraints(self) -> Sequence[Constraint]: ...

    @property
    def period_system(self) -> PeriodSystem: ...
