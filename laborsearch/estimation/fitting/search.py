"""SciPy's least squares, made to step around points where a model has no solution.

It serves cheap functions, and reaches far from its start. `descent` serves those that cost a simulation.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError, SolverError

Function = Callable[[Array], Array]

# What a model raises at parameters that are invalid together, or that have no equilibrium.
INFEASIBLE = (InputError, SolverError, np.linalg.LinAlgError)


@dataclass(frozen=True, kw_only=True)
class Search:
    """Where a search ended, and the gaps left there. `blocked` says that the model has no solution beyond.

    From the `slopes` that it ended on, if it kept any, one nearby can start.
    """

    point: Array
    gaps: Array
    converged: bool
    evaluations: int
    blocked: bool = False
    slopes: Array | None = None

    @property
    def objective(self) -> float:
        return float(self.gaps @ self.gaps)


def jacobian(function: Function, point: Array, steps: Array, value: Array | None = None) -> Array:
    """Finite differences: central, or forward if `value` is given, and one-sided beside infeasible points."""
    columns = []
    for step, direction in zip(steps, np.eye(point.size), strict=True):
        above = attempt(function, point + step * direction)
        below = attempt(function, point - step * direction) if value is None or above is None else None
        if above is not None and below is not None:
            columns.append((above - below) / (2 * step))
            continue
        center = function(point) if value is None else value
        if above is not None:
            columns.append((above - center) / step)
        elif below is not None:
            columns.append((center - below) / step)
        else:
            raise SolverError("The model has no solution on either side of a point that the search reached.")
    return np.column_stack(columns)


def minimize_gaps(
    gaps: Function,
    start: Array,
    *,
    steps: Callable[[Array], Array],
    bounds: tuple[Array, Array] | None = None,
    guide: Function | None = None,
    tolerance: float = 1e-10,
    max_evaluations: int = 200,
) -> Search:
    """Minimize the sum of squared gaps by trust region. An infeasible start raises the model's own error.

    Args:
        steps: The finite-difference step for each coordinate at a point.
        guide: A cheap function with nearly the slopes of `gaps`, differenced in its place.
    """
    latest = {start.tobytes(): gaps(start)}
    undefined = np.full(latest[start.tobytes()].shape, np.nan)

    def guarded(point: Array) -> Array:
        if point.tobytes() not in latest:
            value = attempt(gaps, point)
            latest.clear()
            # The trust region shrinks when it meets NaN.
            latest[point.tobytes()] = undefined if value is None else value
        return latest[point.tobytes()]

    def slopes(point: Array) -> Array:
        if guide is None:
            return jacobian(gaps, point, steps(point))
        return jacobian(guide, point, steps(point), guide(point))

    if not np.isfinite(guarded(start)).all():
        raise SolverError("The search cannot start: a gap is undefined at the starting values.")
    result = least_squares(
        guarded,
        start,
        jac=slopes,
        bounds=bounds or (-np.inf, np.inf),
        x_scale="jac"
        if bounds is None
        else steps(start) / np.max(steps(start) / np.maximum(abs(start), 1e-2)),
        ftol=tolerance,
        xtol=tolerance,
        gtol=1e-14,
        max_nfev=max_evaluations,
    )
    return Search(point=result.x, gaps=result.fun, converged=result.status > 0, evaluations=result.nfev)


def attempt(function: Function, point: Array) -> Array | None:
    """The function's value, or None where the model has no solution."""
    try:
        value = function(point)
    except INFEASIBLE:
        return None
    return value if np.isfinite(value).all() else None
