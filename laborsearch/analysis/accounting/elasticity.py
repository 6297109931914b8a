"""The vacancy elasticity of matching, by two estimators, in many bootstrap draws at once."""

from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from laborsearch.analysis.accounting.cycles import FINDING, TIGHTNESS, Cycles
from laborsearch.core.arrays import Array

Estimator = Literal["ols", "gmm"]

GRID = np.linspace(0.02, 0.98, 49)
_ORDER = 3  # Of the autoregression of matching efficiency. With one lag, the elasticity is weakly identified.
_LAST_INSTRUMENT = 8


def by_least_squares(covariance: Array) -> Array:
    """The slope of the job-finding hazard on tightness, from each draw's covariance of the rows."""
    return np.asarray(covariance[:, FINDING, TIGHTNESS] / covariance[:, TIGHTNESS, TIGHTNESS])


def by_gmm(cycles: Cycles, chosen: NDArray[np.bool_], counts: Array) -> Array:
    """Nonlinear two-stage least squares, after Borowczyk-Martins, Jolivet and Postel-Vinay (2013).

    Matching efficiency follows an AR(3), whose innovation is unrelated to lags 4 to 8 of job finding and
    tightness. `counts` has a column for each `chosen` quarter, and a draw uses those quarters' months.
    """
    cross = np.tensordot(counts, _cross_products(cycles)[chosen], axes=1)
    split = 2 * (_ORDER + 1)
    with_instruments = cross[:, split:, :split]
    projected = with_instruments.mT @ np.linalg.solve(cross[:, split:, split:], with_instruments)
    # Rows and columns alternate between job finding and tightness, lag by lag.
    own, mixed, tight = projected[:, ::2, ::2], projected[:, ::2, 1::2], projected[:, 1::2, 1::2]
    objective = np.empty((len(counts), len(GRID)))
    for index, elasticity in enumerate(GRID):
        moments = own - elasticity * (mixed + mixed.mT) + elasticity**2 * tight
        explained = moments[:, :1, 1:] @ np.linalg.solve(moments[:, 1:, 1:], moments[:, 1:, :1])
        objective[:, index] = moments[:, 0, 0] - explained[:, 0, 0]
    return _lowest_point(objective)


def _cross_products(cycles: Cycles) -> Array:
    """By quarter, the sum over its months of the outer product of lags 0 to 8 of both series."""
    series = cycles.monthly[:, [FINDING, TIGHTNESS]]
    series = series - series[cycles.usable].mean(axis=0)
    lagged = sliding_window_view(series, _LAST_INSTRUMENT + 1, axis=0)[..., ::-1].mT
    whole = sliding_window_view(cycles.usable, _LAST_INSTRUMENT + 1).all(axis=1, keepdims=True)
    rows = np.zeros((len(series), lagged[0].size))
    rows[_LAST_INSTRUMENT:] = lagged.reshape(len(lagged), -1) * whole
    by_quarter = rows.reshape(-1, 3, rows.shape[1])
    return np.asarray(by_quarter.mT @ by_quarter)


def _lowest_point(objective: Array) -> Array:
    """The best point of the grid, refined by a parabola through its neighbors."""
    best = objective.argmin(axis=1)
    inner = np.clip(best, 1, len(GRID) - 2)
    left, middle, right = (objective[np.arange(len(best)), inner + step] for step in (-1, 0, 1))
    shift = np.divide(
        left - right, 2 * (left - 2 * middle + right), out=np.zeros(len(best)), where=best == inner
    )
    return np.asarray(GRID[best] + shift * (GRID[1] - GRID[0]))
