"""The steady state of a system of equations: checked, searched for, or followed from a known one."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, root

from laborsearch.core.arrays import Array
from laborsearch.core.errors import SolverError
from laborsearch.models.solvers.equations import TOLERANCE, Equations

# Dynare accepts a steady_state_model whose rounded numbers miss by about this much.
_DYNARES_TOLERANCE = 1e-5
_SMALL_STEPS = 16


@dataclass(frozen=True)
class SteadyState:
    """`point` holds the variables, the shocks and the parameters, in the order of `Equations.names`."""

    point: Array
    residual: float
    iterations: int


def check(
    equations: Equations, point: Array, source: str = "steady_state_model", *, strictly: bool = True
) -> SteadyState:
    """The steady state that the model's author gave in `source`, if it is one, or else if not `strictly`."""
    errors = np.minimum(_errors(equations, point), np.abs(equations.at(point)[0][: equations.count]))
    if not errors.max() < (_DYNARES_TOLERANCE if strictly else math.inf):
        advice = "Correct one or the other."
        raise _failure(equations, f"{source} does not solve", point, errors, advice)
    return SteadyState(point, float(errors.max()), 0)


def largest_error(equations: Equations, point: Array) -> float:
    return float(_errors(equations, point).max())


def follow(equations: Equations, start: SteadyState, wanted: Array) -> SteadyState:
    """Homotopy: move the shocks and parameters in small steps to those of the point `wanted`."""
    found = start
    for share in np.arange(1, _SMALL_STEPS + 1) / _SMALL_STEPS:
        point = (1 - share) * start.point + share * wanted
        point[: equations.count] = found.point[: equations.count]
        found = search(equations, point)
    return found


def search(equations: Equations, start: Array) -> SteadyState:
    count, static = equations.count, equations.endogenous
    if (errors := _errors(equations, start)).max() == np.inf:
        advice = "Give its variables starting values in initval; those left out are zero."
        raise _failure(equations, "the starting values cannot be put into", start, errors, advice)
    if errors.max() < 1e-15:
        return SteadyState(start, float(errors.max()), 0)
    cells = equations.term_rows[static] * count + equations.terms.columns[static]

    def static_form(variables: Array, weights: Array) -> tuple[Array, Array]:
        rows, derivatives = equations.at(np.concatenate([variables, start[count:]]))
        summed = np.bincount(cells, derivatives[static], count**2).reshape(count, count)
        with np.errstate(all="ignore"):
            rows, jacobian = rows[:count] * weights, summed * weights[:, None]
        # A huge residual makes the search step back from where the equations are undefined.
        return np.where(np.abs(rows) < 1e50, rows, 1e50), np.where(np.abs(jacobian) < 1e50, jacobian, 0.0)

    best, iterations = start, 0
    for method in ("hybr", "lm"):
        for weights in (np.ones(count), 1 / equations.sizes(start)):
            found = root(static_form, start[:count], (weights,), method, jac=True, tol=1e-14)
            point, iterations = np.concatenate([found.x, start[count:]]), iterations + found.nfev
            error = _errors(equations, point).max()
            if error < TOLERANCE and _has_settled(equations, point, *static_form(found.x, np.ones(count))):
                return SteadyState(_with_exact_zeros(equations, point), float(error), iterations)
            best = point if error < _errors(equations, best).max() else best
    advice = "There may be no steady state at these parameters; else give better values in initval."
    errors = _errors(equations, best)
    raise _failure(equations, "the search for a steady state could not solve", best, errors, advice)


def scalar_root(function: Callable[[float], float], start: float, end: float | None = None) -> float:
    """A zero between the two numbers, or else the first downhill from `start`, or uphill. Else NaN."""
    if end is not None:
        return _root_between(function, start, end)
    function = cache(function)
    distances = (abs(start) or 1.0) * np.append(0, np.geomspace(1e-3, 1e6, 200))
    downhill = 1 if abs(function(start + distances[1])) < abs(function(start)) else -1
    for side in (downhill, -downhill):
        points = (start + side * distances).tolist()
        for before, near, far in zip([start, *points], points, points[1:], strict=False):
            # Where the function turns away from zero, a root may hide beside a pole or another root.
            turns = abs(function(before)) > abs(function(near)) < abs(function(far))
            for ends in pairwise(np.linspace(before, far, 65).tolist() if turns else (near, far)):
                if not math.isnan(found := _root_between(function, *ends)):
                    return found
    return math.nan


def _root_between(function: Callable[[float], float], start: float, end: float) -> float:
    at_start, at_end = function(start), function(end)
    for _ in range(40):  # Step back from where the function is undefined.
        if math.isfinite(at_end) or not math.isfinite(at_start):
            break
        middle = (start + end) / 2
        if (at_middle := function(middle)) * at_start > 0:
            start, at_start = middle, at_middle
        else:
            end, at_end = middle, at_middle
    if not np.sign(at_start) * np.sign(at_end) <= 0:
        return math.nan
    try:
        found = brentq(function, start, end, xtol=1e-300, disp=False)
    except ValueError:
        return math.nan
    # A pole changes sign too, and a function can underflow to zero.
    left, here, right = (function(found + side * 1e-7 * max(abs(found), 1e-3)) for side in (-1, 0, 1))
    return float(found) if abs(here) < min(abs(left), abs(right)) else math.nan


def _errors(equations: Equations, point: Array) -> Array:
    with np.errstate(all="ignore"):
        errors = np.abs(equations.at(point)[0][: equations.count]) / equations.sizes(point)
    return np.where(np.isnan(errors), np.inf, errors)


def _with_exact_zeros(equations: Equations, point: Array) -> Array:
    """A search leaves the log of 1 at 1e-32, say, which would pass for a level to divide by."""
    is_dust = (np.abs(point) < 1e-14) & (point != 0) & (np.arange(point.size) < equations.count)
    exact = np.where(is_dust, 0.0, point)
    return exact if is_dust.any() and _errors(equations, exact).max() < TOLERANCE else point


def _has_settled(equations: Equations, point: Array, residuals: Array, jacobian: Array) -> bool:
    """Residuals also vanish as the log of a level runs off to minus infinity, but Newton's steps do not."""
    rows, columns, static = equations.sizes(point), np.zeros(equations.count), equations.endogenous
    derivatives = np.nan_to_num(np.abs(equations.at(point)[1][static]), posinf=0)
    np.maximum.at(columns, equations.terms.columns[static], derivatives / rows[equations.term_rows[static]])
    columns[columns < 1e-300] = 1
    step = np.linalg.lstsq(jacobian / rows[:, None] / columns, residuals / rows, rcond=1e-12)[0] / columns
    return bool((np.abs(step) < 1e-6 * np.maximum(np.abs(point[: equations.count]), 1)).all())


def _failure(equations: Equations, what: str, point: Array, errors: Array, advice: str) -> SolverError:
    row = int(np.nan_to_num(errors, nan=np.inf).argmax())
    residual = equations.at(point)[0][row]
    miss = f"off by {residual:.3g}" if math.isfinite(residual) else "undefined there"
    return SolverError(
        f"{equations.places[row]}: {what} {equations.excerpts[row]}, which is {miss}. {advice}"
    )
