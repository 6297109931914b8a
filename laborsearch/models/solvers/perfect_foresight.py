"""Paths under perfect foresight, from the nonlinear equations of all periods at once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from laborsearch.core.arrays import Array
from laborsearch.core.errors import ConvergenceError, SolverError
from laborsearch.models.base import require_memory
from laborsearch.models.solvers.equations import MAX_SHIFT, TOLERANCE, Equations
from laborsearch.models.solvers.first_order import Policy

# How many points stand before the first period, and after the last.
MARGIN = MAX_SHIFT + 1
_MAX_STEPS = 50
_MAX_EXTRA_PERIODS = 3_000
_MAX_HOMOTOPY_STAGES = 40


class Bound(NamedTuple):
    """The equation in `row` need not hold where the variable in `column` is at its limit."""

    row: int
    column: int
    limit: float
    is_lower: bool


class SolvedPath(NamedTuple):
    """`values` has the variables and then the mapped series, with shape (rows, periods)."""

    values: Array
    residual: float
    iterations: int


def require_room(equations: Equations, periods: int) -> None:
    numbers = (periods + 2 * MARGIN) * (4 * equations.count**2 + 3 * len(equations.names))
    require_memory(f"A transition over {periods:,} periods", numbers)


def deterministic_path(
    equations: Equations, points: Array, steady: Array, bounds: Sequence[Bound], place: str
) -> SolvedPath:
    """`points` has the shocks, a guess of the variables, and in its margins both ends of the path."""
    system, periods = _Stacked(equations, steady, bounds), len(points) - 2 * MARGIN
    attempts = [system.newton, system.homotopy, system.period_by_period]
    if not (equations.terms.shifts[equations.endogenous] > 0).any():
        attempts.reverse()
    for attempt in attempts:
        if attempt(trial := points.copy(), MARGIN, periods):
            return SolvedPath(system.values(trial, periods), system.residual, system.iterations)
    row, period = system.worst
    raise SolverError(
        f"{place}: no unique path was found under perfect foresight. The search ended furthest from "
        f"{equations.excerpts[row]} ({equations.places[row]}) in period {period}. Try smaller shocks, and "
        "check initval and endval."
    )


def transition(
    equations: Equations,
    before: Array,
    after: Array,
    policy: Policy,
    periods: int,
    bounds: Sequence[Bound] = (),
) -> Array:
    """The variables and then the mapped series, shape (rows, periods), from one steady state to another.

    `before` and `after` are steady states' points, and `policy` is the solution around the latter.
    """
    if policy.has_unit_root:
        raise SolverError("With a unit root, the steady state that the path ends in is not the one shown.")
    count = equations.count
    # The path is tied to the linear one only where a hundred-thousandth of the gap is left.
    slowest = np.abs(np.linalg.eigvals(policy.transition)).max(initial=0.5)
    horizon = periods + min(math.ceil(math.log(1e-5) / math.log(slowest)), _MAX_EXTRA_PERIODS) + MARGIN
    require_room(equations, horizon)
    stocks = (before - after)[policy.state_columns]
    points = np.tile(after, (horizon + 2 * MARGIN, 1))
    points[:MARGIN, : equations.first_parameter] = before[: equations.first_parameter]
    points[MARGIN:, :count] += policy.impulse_response(horizon + MARGIN, start=stocks)[:count].T
    system = _Stacked(equations, after, bounds)
    if not np.isfinite(system.rows(points, MARGIN, horizon)[0]).all():
        points[MARGIN:-MARGIN] = after  # A large change can take the linear path below zero.
    if not system.newton(points, MARGIN, horizon):
        advice = "Try a smaller change."
        raise ConvergenceError("The transition", system.residual, TOLERANCE, system.iterations, advice)
    return system.values(points, periods)


@dataclass
class _Stacked:
    """Each method solves in place for `periods` points from the `first`, and says whether it succeeded."""

    equations: Equations
    steady: Array
    bounds: Sequence[Bound]
    residual: float = math.inf
    iterations: int = 0
    worst: tuple[int, int] = (0, 1)

    def rows(self, points: Array, first: int, periods: int) -> tuple[Array, Array]:
        return self.equations.along(points, first + np.arange(periods)[:, None], self.steady)

    def values(self, points: Array, periods: int) -> Array:
        equations = self.equations
        values = self.rows(points, MARGIN, periods)[0]
        values[:, : equations.count] = points[MARGIN : MARGIN + periods, : equations.count]
        for period, row in np.argwhere(~np.isfinite(values))[:1]:
            raise SolverError(
                f"{equations.places[row]}: {equations.excerpts[row]} is undefined in period {period + 1}."
            )
        return values.T

    def newton(self, points: Array, first: int, periods: int) -> bool:
        count = self.equations.count
        unknowns = points[first : first + periods, :count]
        with np.errstate(all="ignore"):
            for _ in range(_MAX_STEPS):
                residuals, sizes, jacobian = self._linearized(points, first, periods)
                errors = np.nan_to_num(np.abs(residuals) / sizes, nan=np.inf, posinf=np.inf)
                period, row = divmod(int(errors.argmax()), count)
                self.residual, self.worst = float(errors.max()), (row, first - MARGIN + period + 1)
                if self.residual == math.inf or not np.isfinite(jacobian.data).all():
                    return False
                try:
                    move = splu(jacobian).solve(residuals.ravel()).reshape(periods, count)
                except RuntimeError:
                    return False
                # Residuals also vanish where a variable runs off, but Newton's steps do not.
                if (
                    self.residual < TOLERANCE
                    and (np.abs(move) < 1e-10 * np.maximum(np.abs(unknowns), 1)).all()
                ):
                    return True
                start, self.iterations = unknowns.copy(), self.iterations + 1
                for length in 0.5 ** np.arange(20):
                    unknowns[:] = start - length * move
                    if (
                        np.square(self._residuals(points, first, periods)[0] / sizes).sum()
                        < np.square(errors).sum()
                    ):
                        break
                else:  # Rounding error is all that is left, or the search is stuck.
                    unknowns[:] = start
                    return self.residual < TOLERANCE and bool(
                        (np.abs(move) < 1e-7 * np.maximum(np.abs(start), 1)).all()
                    )
        return False

    def homotopy(self, points: Array, first: int, periods: int) -> bool:
        """Move the history and the shocks from their terminal values to their own, in stages."""
        wanted, inside = points.copy(), (slice(first, first + periods), slice(self.equations.count))
        done, step = 0.0, 0.5
        for _ in range(_MAX_HOMOTOPY_STAGES):
            share = min(done + step, 1.0)
            trial = (1 - share) * wanted[-1] + share * wanted
            trial[inside] = points[inside]
            if self.newton(trial, first, periods):
                points[:], done, step = trial, share, 1.5 * step
            else:
                step /= 2
            if done == 1 or step < 1e-3:
                break
        return done == 1

    def period_by_period(self, points: Array, first: int, periods: int) -> bool:
        """Start from a pass forwards in which leads keep their guesses. Without leads, that is the path."""
        count = self.equations.count
        for date in range(first, first + periods):
            for guess in (points[date - 1, :count].copy(), points[date, :count].copy()):
                points[date, :count] = guess
                if self.newton(points, date, 1):
                    break
            else:
                return False
        return self.newton(points, first, periods)

    def _residuals(self, points: Array, first: int, periods: int) -> tuple[Array, Array, list[Array]]:
        """With the derivatives, and each bounded row's derivative in its own variable.

        A bounded row is the Fischer-Burmeister function a + b - hypot(a, b) of its slack and its residual,
        which is zero only where neither is negative and one is zero.
        """
        values, derivatives = self.rows(points, first, periods)
        residuals, own = values[:, : self.equations.count], []
        for row, column, limit, is_lower in self.bounds:
            sign = 1 if is_lower else -1
            a, b = sign * (points[first : first + periods, column] - limit), sign * residuals[:, row]
            length = np.hypot(a, b) + 1e-300
            residuals[:, row] = a + b - length
            derivatives[:, self.equations.term_rows == row] *= sign * (1 - b / length)[:, None]
            own.append(sign * (1 - a / length))
        return residuals, derivatives, own

    def _linearized(self, points: Array, first: int, periods: int) -> tuple[Array, Array, csc_array]:
        """The residuals, how large the terms of each are, and their Jacobian."""
        equations, count, dates = self.equations, self.equations.count, np.arange(periods)[:, None]
        residuals, derivatives, own = self._residuals(points, first, periods)
        kept = equations.endogenous & equations.terms.moves
        bounded = np.array([(each.row, each.column, 0) for each in self.bounds], int).reshape(-1, 3)
        terms = np.column_stack([equations.term_rows, *equations.terms[:2]])[kept]
        rows, columns, shifts = np.vstack([terms, bounded]).T
        derivatives = np.column_stack([derivatives[:, kept], *own])
        cells = (dates * count + rows, (dates + shifts) * count + columns)
        weights = np.abs(derivatives) * np.maximum(np.abs(points[first + dates + shifts, columns]), 1)
        sizes = np.bincount(cells[0].ravel(), np.nan_to_num(weights, posinf=0).ravel(), periods * count)
        inside = (dates + shifts >= 0) & (dates + shifts < periods)
        jacobian = csc_array(
            (derivatives[inside], (cells[0][inside], cells[1][inside])), (periods * count,) * 2
        )
        return residuals, np.where(sizes > 0, sizes, 1.0).reshape(periods, count), jacobian
