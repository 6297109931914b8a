"""Least squares for functions that cost a simulation a call.

SciPy's bounded solvers difference the function afresh at every step. This trust region updates its slopes
from the steps themselves (Broyden), and differences again only when they mislead it, or to confirm the end.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import Bounds, lsq_linear, minimize

from laborsearch.core.arrays import Array
from laborsearch.estimation.fitting.search import Function, Search, attempt, jacobian

_FIRST_RADIUS = 0.5
_WIDEST_RADIUS = 8.0
_SHARE = 0.003
_NOISE = 1e-3
# Bounds may be open, so a step goes no more than this share of the way to one.
_TOWARD_BOUND = 0.99
_BFGS_OPTIONS: Any = {"eps": 1e-6, "ftol": 1e-7, "maxiter": 50}
_MOVES = (-0.1, -0.01, 0.01, 0.1)
# A fall in the objective, in squared standard errors, that matters: this much, plus this share of it.
_LEAST_GAIN, _LEAST_SHARE = 0.01, 1e-4


@dataclass(frozen=True, kw_only=True)
class Region:
    """Where a search may go, and in what units.

    Attributes:
        scale: At a point, the size of a substantial change in each coordinate.
        relative_step: The finite-difference step, as a share of `scale`.
    """

    lower: Array
    upper: Array
    scale: Function
    relative_step: float


def descend(
    gaps: Function,
    start: Array,
    region: Region,
    *,
    precision: float,
    slopes: Array | None = None,
    exact: bool = False,
    max_steps: int = 60,
) -> Search:
    """Minimize the sum of squared gaps. An infeasible start raises the model's own error.

    It ends when the gaps are within `precision` of zero, or when fresh slopes promise too little: less than
    the square of `precision`, plus a small share of what is left. `exact` is for a minimum that matters
    though gaps remain there: it takes central differences, and ends on a smaller share.
    """
    point, value, share = start, gaps(start), 0.1 * precision if exact else _SHARE
    radius, fresh, blocked, converged, steps = _FIRST_RADIUS, False, False, False, 0
    while steps < max_steps and not converged:
        objective, scale = float(value @ value), region.scale(point)
        if objective <= precision**2:
            converged, blocked = True, False
            break
        if slopes is None:
            slopes = jacobian(gaps, point, region.relative_step * scale, None if exact else value)
            fresh = True
        step = _best_step(slopes * scale, value, point, scale, radius, region)
        promised = objective - float(np.sum((value + slopes @ (step * scale)) ** 2))
        if promised <= precision**2 + share * objective:
            converged, slopes = fresh, slopes if fresh else None
            continue
        steps += 1
        trial, length = attempt(gaps, point + step * scale), float(np.abs(step).max())
        if trial is None:
            radius, blocked = length / 2, True
            continue
        kept = (objective - float(trial @ trial)) / promised
        # A step this short, or this near a root, has met a kink or a solver's own tolerance.
        if kept <= 0 and fresh and (objective < min(precision, _NOISE) or length < region.relative_step / 10):
            converged = True
        elif kept > 0.75:
            radius = min(max(radius, 2 * length), _WIDEST_RADIUS)
        elif kept < 0.1:
            radius = length / (3 if fresh else 1.5)
        if kept > 0:
            blocked &= length > 0.9 * radius / 2
            slopes = slopes + np.outer(trial - value - slopes @ (step * scale), step / scale) / (step @ step)
            point, value, fresh = point + step * scale, trial, False
        if kept < 0.1 and not fresh:
            slopes = None
    return Search(
        point=point, gaps=value, converged=converged, evaluations=steps, blocked=blocked, slopes=slopes
    )


def _best_step(
    slopes: Array, gaps: Array, point: Array, scale: Array, radius: float, region: Region
) -> Array:
    """The step, in units of `scale`, that is best if the gaps are linear."""
    least = np.maximum(-radius, _TOWARD_BOUND * (region.lower - point) / scale)
    most = np.minimum(radius, _TOWARD_BOUND * (region.upper - point) / scale)
    # A slight penalty on length keeps it from wandering along a direction that the gaps ignore.
    size = np.linalg.norm(slopes) or 1.0
    matrix = np.vstack([slopes / size, 1e-5 * np.eye(point.size)])
    target = np.concatenate([-gaps / size, np.zeros(point.size)])
    return np.asarray(lsq_linear(matrix, target, (least, most), method="bvls", tol=1e-14).x)


def finish(gaps: Function, end: Search, region: Region, units: Array) -> Search:
    """Go on from `end` by L-BFGS-B, and return the best point visited.

    It is for gaps that stay large at the minimum. Gauss-Newton steps ignore the gaps' own curvature, which
    then matters: they zigzag and run out. A quasi-Newton method learns that curvature from the objective.
    It has converged if no one parameter, moved a little or to a bound, lowers the objective enough to matter.
    """
    best = end

    def objective(point: Array) -> float | None:
        nonlocal best
        point = np.clip(point, region.lower, region.upper)
        if (found := attempt(gaps, point)) is None:
            return None
        if found @ found < best.objective:
            best = replace(best, point=point, gaps=found, slopes=None)
        return float(found @ found)

    def penalized(scaled: Array) -> float:
        value = objective(scaled * units)
        # A line search backs away from a large value, and fails on an infinite one.
        return 2 * end.objective + 1 if value is None else value

    limits = Bounds(region.lower / units, region.upper / units)
    steps = minimize(
        penalized, end.point / units, method="L-BFGS-B", bounds=limits, options=_BFGS_OPTIONS
    ).nit
    reached, blocked = best, False
    for index, (value, unit) in enumerate(zip(reached.point, units, strict=True)):
        for move in (*_MOVES, -np.inf, np.inf):
            moved = np.clip(value + move * unit, region.lower[index], region.upper[index])
            if np.isfinite(moved):
                failed = objective(np.where(np.arange(units.size) == index, moved, reached.point)) is None
                blocked |= failed and abs(move) == min(map(abs, _MOVES))
    converged = reached.objective - best.objective <= _LEAST_GAIN + _LEAST_SHARE * reached.objective
    return replace(best, converged=converged, blocked=blocked, evaluations=end.evaluations + steps)
