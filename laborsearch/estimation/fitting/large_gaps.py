"""Finishing a search whose gaps stay large at the minimum.

Gauss-Newton steps ignore the gaps' own curvature, which then matters: they zigzag and run out. A quasi-Newton
method learns that curvature from the objective.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

from laborsearch.core.arrays import Array
from laborsearch.estimation.fitting.descent import Descent, Region
from laborsearch.estimation.fitting.search import Function, attempt

_OPTIONS: Any = {"eps": 1e-6, "ftol": 1e-7, "maxiter": 50}
_MOVES = (-0.1, -0.01, 0.01, 0.1)
# A fall in the objective, in squared standard errors, that matters: this much, plus this share of it.
_LEAST_GAIN, _LEAST_SHARE = 0.01, 1e-4


def finish(gaps: Function, end: Descent, region: Region, units: Array) -> Descent:
    """Go on from `end` by L-BFGS-B, and return the best point visited.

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
    steps = minimize(penalized, end.point / units, method="L-BFGS-B", bounds=limits, options=_OPTIONS).nit
    reached, blocked = best, False
    for index, (value, unit) in enumerate(zip(reached.point, units, strict=True)):
        for move in (*_MOVES, -np.inf, np.inf):
            moved = np.clip(value + move * unit, region.lower[index], region.upper[index])
            if np.isfinite(moved):
                failed = objective(np.where(np.arange(units.size) == index, moved, reached.point)) is None
                blocked |= failed and abs(move) == min(map(abs, _MOVES))
    converged = reached.objective - best.objective <= _LEAST_GAIN + _LEAST_SHARE * reached.objective
    return replace(best, converged=converged, blocked=blocked, evaluations=end.evaluations + steps)
