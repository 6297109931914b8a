"""The path between two steady states under perfect foresight, from the nonlinear equations."""

import math

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from laborsearch.core.arrays import Array
from laborsearch.core.errors import ConvergenceError, SolverError
from laborsearch.models.base import require_memory
from laborsearch.models.solvers.equations import MAX_SHIFT, TOLERANCE, Equations
from laborsearch.models.solvers.first_order import Policy

_MAX_STEPS = 40
_MAX_EXTRA_PERIODS = 3_000
_MARGIN = MAX_SHIFT + 1


def transition(equations: Equations, before: Array, after: Array, policy: Policy, periods: int) -> Array:
    """The variables and then the mapped series, shape (rows, periods), by Newton's method on all periods.

    `before` and `after` are steady states' points, and `policy` is the solution around the latter.
    """
    if policy.has_unit_root:
        raise SolverError("With a unit root, the steady state that the path ends in is not the one shown.")
    count = equations.count
    # The path is tied to the linear one only where a hundred-thousandth of the gap is left.
    slowest = np.abs(np.linalg.eigvals(policy.transition)).max(initial=0.5)
    horizon = periods + min(math.ceil(math.log(1e-5) / math.log(slowest)), _MAX_EXTRA_PERIODS) + _MARGIN
    require_memory(f"A transition over {horizon:,} periods", 4 * horizon * count**2)
    stocks = (before - after)[policy.state_columns]
    points = np.tile(after, (horizon + 2 * _MARGIN, 1))
    points[:_MARGIN, : equations.first_parameter] = before[: equations.first_parameter]
    points[_MARGIN:, :count] += policy.impulse_response(horizon + _MARGIN, start=stocks)[:count].T
    dates, sizes = np.arange(horizon)[:, None], equations.sizes(after)
    inside = slice(_MARGIN, _MARGIN + horizon)

    def evaluate(points: Array) -> tuple[Array, Array, Array]:
        values, derivatives = equations.along(points, dates + _MARGIN, after)
        return values[:, :count] / sizes, values[:, count:], derivatives

    if not np.isfinite(evaluate(points)[0]).all():  # A large change can take the linear path below zero.
        points[inside] = after
    rows, (columns, shifts, moves) = equations.term_rows, equations.terms
    kept = moves & equations.endogenous & (dates + shifts >= 0) & (dates + shifts < horizon)
    cells = ((dates * count + rows)[kept], ((dates + shifts) * count + columns)[kept])
    residuals, series, derivatives = evaluate(points)
    for step in range(_MAX_STEPS):  # noqa: B007
        if np.abs(residuals).max() < TOLERANCE and np.isfinite(series).all():
            return np.hstack([points[inside, :count], series])[:periods].T
        try:
            jacobian = csc_array((derivatives[kept], cells), shape=(horizon * count,) * 2)
            move = splu(jacobian).solve((residuals * sizes).ravel()).reshape(horizon, count)
        except RuntimeError:
            break
        for length in 0.5 ** np.arange(20):
            trial = points.copy()
            trial[inside, :count] -= length * move
            if np.abs((tried := evaluate(trial))[0]).sum() < np.abs(residuals).sum():
                points, (residuals, series, derivatives) = trial, tried
                break
        else:
            break
    worst = np.abs(residuals).max()
    raise ConvergenceError("The transition", worst, TOLERANCE, step, "Try a smaller change.")
