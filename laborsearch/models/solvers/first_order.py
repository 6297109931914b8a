"""The first-order solution around a steady state, by the QZ decomposition (Klein, 2000)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import LinAlgError, ordqz

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError, NoEquilibriumError, SolverError
from laborsearch.core.text import counted
from laborsearch.models.solvers.equations import Equations
from laborsearch.timeseries.state_space import UNIT_MARGIN, StateSpace

MAX_UNKNOWNS = 1_000
_TOLERANCE = 1e-8
_LEAD, _NOW, _LAG, _SHOCK = range(4)


@dataclass(frozen=True, kw_only=True, eq=False)
class Policy(StateSpace):
    """Deviations from the steady state of the variables, the mapped series, and the copies in `Layout`.

    Attributes:
        states: The rows of y that make up s.
        state_columns: The place in a point of what each state holds, at whatever lag.
    """

    states: list[int]
    state_columns: list[int]


class Layout:
    """Where each derivative stands in  A E y(t+1) + B y(t) + C y(t-1) + D e(t) = 0.

    After the variables and the mapped series, y holds copies that carry longer leads and lags, and lagged
    shocks. A series equals its own row.
    """

    def __init__(self, equations: Equations) -> None:
        self._equations, count, rows = equations, equations.count, len(equations.places)
        columns, shifts, moves = equations.terms
        # Each unknown's row, by its place in a point and its shift. A series has no such place.
        self._unknowns = {(row if row < count else -row, 0): row for row in range(rows)}
        self._fixed = [(_NOW, row, row, -1.0) for row in range(count, rows)]
        # A future shock is expected to be zero.
        self.kept = moves & ~((columns >= count) & (shifts > 0))
        terms = np.column_stack([equations.term_rows, columns, shifts])[self.kept]
        cells = [self._cell(*term) for term in terms.tolist()]
        cells += [cell[:3] for cell in self._fixed]
        self.cells = tuple(np.array(cells, dtype=int).reshape(-1, 3).T)
        self.constants = np.array([cell[3] for cell in self._fixed])
        self._states = sorted({column for matrix, _, column in cells if matrix == _LAG})
        if len(self._unknowns) > MAX_UNKNOWNS:
            raise InputError(
                f"With its long leads and lags, the model has {len(self._unknowns):,} unknowns, and the "
                f"limit is {MAX_UNKNOWNS:,}. Shorten them."
            )

    def _cell(self, row: int, column: int, shift: int) -> tuple[int, int, int]:
        if shift == 0:
            count = self._equations.count
            return (_NOW, row, column) if column < count else (_SHOCK, row, column - count)
        nearer = shift - 1 if shift > 0 else shift + 1
        if (column, nearer) not in self._unknowns:
            own = self._unknowns[column, nearer] = len(self._unknowns)
            self._fixed += [(_NOW, own, own, -1.0)]
            self._fixed += [(*self._cell(own, column, nearer), 1.0)]
        return _LEAD if shift > 0 else _LAG, row, self._unknowns[column, nearer]

    def state_of(self, column: int, shift: int) -> int:
        """Where a lagged name stands in s(t-1)."""
        return self._states.index(self._unknowns[column, shift + 1])

    def matrices(self, steady: Array) -> tuple[Array, Array]:
        """A, B and C stacked, and D, at the steady state's point."""
        equations, size = self._equations, len(self._unknowns)
        derivatives, shocks = equations.at(steady)[1], equations.first_parameter - equations.count
        if (undefined := ~np.isfinite(derivatives) & equations.terms.moves).any():
            term = undefined.argmax()
            raise SolverError(
                f"{equations.places[equations.term_rows[term]]}: the derivative in "
                f"{equations.names[equations.terms.columns[term]]} is not finite in the steady state, so "
                "there is no first-order solution. Look for a root, logarithm or division at zero."
            )
        matrices = np.zeros((4, size, max(size, shocks)))
        matrices[self.cells] = np.concatenate([derivatives[self.kept], self.constants])
        return matrices[:_SHOCK, :, :size], matrices[_SHOCK, :, :shocks]

    def solve(self, steady: Array, factor: Array) -> Policy:
        """Around the steady state's point, with shocks that are `factor` times standard normals."""
        states = self._states
        on_states, on_shocks = linear_rule(*self.matrices(steady), states, self._equations.name)
        return Policy(
            transition=on_states[states],
            impact=on_shocks[states],
            on_states=on_states,
            on_shocks=on_shocks,
            factor=factor,
            states=states,
            state_columns=[column for (column, _), row in self._unknowns.items() if row in states],
        )


def linear_rule(system: Array, on_shocks: Array, states: list[int], name: str) -> tuple[Array, Array]:
    """y(t) on s(t-1) and on e(t), given the matrices of `Layout` and the rows of y that make up s."""
    rows, units = _balance(np.abs(system).max(axis=0))
    lead, now, lag = system * rows[:, None] * units
    try:
        guess = _stable_rule(lead, now, lag[:, states], states, name)
        now[:, states] += lead @ guess
        rule = -np.linalg.solve(now, np.hstack([lag[:, states], on_shocks * rows[:, None]]))
    except (LinAlgError, ValueError) as error:
        raise SolverError(f"The linear form of {name} is too ill-conditioned to solve: {error}") from None
    on_states = rule[:, : len(states)]
    residual = np.abs(on_states - guess).max(initial=0) / max(1, np.abs(guess).max(initial=0))
    if not (residual < _TOLERANCE and np.abs(rule).max(initial=0) < 1e100):
        raise SolverError(
            f"The linear form of {name} is too ill-conditioned to solve. Rescale its variables."
        )
    return on_states * units[:, None] / units[states], rule[:, len(states) :] * units[:, None]


def solve_balanced(matrix: Array, sides: Array) -> Array:
    """Solve a linear system whose equations and variables may be in very different units."""
    rows, units = _balance(np.abs(matrix))
    return np.asarray(np.linalg.solve(matrix * rows[:, None] * units, sides * rows[:, None]) * units[:, None])


def _balance(sizes: Array) -> tuple[Array, Array]:
    """Powers of two that bring the largest entry of each row, and then of each column, near to 1."""

    def inverse(largest: Array) -> Array:
        return np.asarray(np.ldexp(1.0, -np.clip(np.frexp(largest)[1], -300, 300)))

    rows = inverse(sizes.max(axis=1))
    return rows, inverse((sizes * rows[:, None]).max(axis=0))


def _stable_rule(lead: Array, now: Array, lag: Array, states: list[int], name: str) -> Array:
    """y(t) as a function of s(t-1), from the stable roots of the system in (s(t-1), y(t))."""
    count, size = len(states), len(states) + len(now)
    ahead, today = np.zeros((2, size, size))
    ahead[:count, :count], ahead[count:, count:] = np.eye(count), lead
    today[range(count), [count + state for state in states]] = 1
    today[count:] = -np.hstack([lag, now])

    def is_stable(above: Any, below: Any) -> Any:
        return np.abs(above) < (1 + UNIT_MARGIN) * np.abs(below)

    _, _, above, below, _, basis = ordqz(today, ahead, sort=is_stable, check_finite=False)
    if (np.maximum(np.abs(above), np.abs(below)) < 1e-11).any():
        raise SolverError(
            f"The equations of {name} do not determine every variable near the steady state. "
            "Look for an equation that repeats others."
        )
    stable = int(is_stable(above, below).sum())
    if stable != count:
        failure = SolverError if stable > count else NoEquilibriumError
        raise failure(
            f"{name} has {'many stable solutions' if stable > count else 'no stable solution'}: the "
            f"Blanchard-Kahn condition fails, with {counted(stable, 'stable root')} for "
            f"{counted(count, 'predetermined variable')}. Check the parameters, and that each stock is dated "
            "when it is decided."
        )
    if count and np.linalg.svd(basis[:count, :count], compute_uv=False)[-1] < 1e-10:
        raise NoEquilibriumError(
            f"{name} has no stable solution: the Blanchard-Kahn rank condition fails. Check that each "
            "stock is dated when it is decided."
        )
    return np.asarray(np.linalg.solve(basis[:count, :count].T, basis[count:, :count].T).T)
