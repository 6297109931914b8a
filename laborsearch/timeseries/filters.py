"""Trend filters for many series at once, each with a weight for every date.

Series lie along the last axis. A date with zero weight has no influence on the trend, and may hold NaN.
"""

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError

HAMILTON_HORIZON = 8
HAMILTON_LAGS = 4
# From about this many series on, a Python loop over dates beats LAPACK's loop over series.
_MANY_SERIES = 400
# For the data's own few series, a dense solve takes a millisecond and spares `moments` the import of SciPy.
_FEW_SERIES, _FEW_DATES = 8, 400


def hp_trend(series: Array, smoothing: float, weights: Array | None = None) -> Array:
    """Hodrick-Prescott trend: solves (W + smoothing D'D) trend = W series, with D the second difference."""
    weights, centered, level = _prepare(series, weights)
    periods = weights.size
    bands = np.zeros((3, periods))
    for offset, entry in enumerate((1.0, 4.0, 1.0)):
        bands[0, offset : periods - 2 + offset] += entry
    for offset in (0, 1):
        bands[1, offset : periods - 2 + offset] -= 2.0
    bands[2, : periods - 2] = 1.0
    bands *= smoothing
    bands[0] += weights
    centered *= weights
    trend = _solve_banded(bands, centered.T).T
    trend += level
    return np.asarray(trend).reshape(series.shape)


def one_sided_hp_trend(series: Array, smoothing: float, weights: Array | None = None) -> Array:
    """At each date, the last value of the HP trend of the data so far. NaN until three dates have weight."""
    weights, centered, level = _prepare(series, weights)
    trend = np.full(centered.shape, np.nan)
    # The objective so far is a quadratic in the last two trend values, with this curvature and slope.
    curvature = np.diag(weights[:2])
    slope = (centered[:, :2] * weights[:2]).T
    penalty = smoothing * np.outer([1.0, -2.0, 1.0], [1.0, -2.0, 1.0])
    observed = np.cumsum(weights > 0)
    for date in range(2, weights.size):
        joint = penalty.copy()
        joint[:2, :2] += curvature
        joint[2, 2] += weights[date]
        elimination = joint[1:, :1] / joint[0, 0]
        curvature = joint[1:, 1:] - elimination * joint[0, 1:]
        slope = np.stack([slope[1], weights[date] * centered[:, date]]) - elimination * slope[0]
        if observed[date] >= 3:
            trend[:, date] = np.linalg.inv(curvature)[1] @ slope
    return np.asarray(trend + level).reshape(series.shape)


def hamilton_trend(series: Array, weights: Array | None = None) -> Array:
    """Hamilton's (2018) forecast from a constant and four values two years earlier.

    NaN where one of those values is absent or has zero weight.
    """
    weights, centered, level = _prepare(series, weights)
    dates = np.arange(HAMILTON_HORIZON + HAMILTON_LAGS - 1, weights.size)
    lagged = dates[:, None] - HAMILTON_HORIZON - np.arange(HAMILTON_LAGS)
    predictable = (weights[lagged] > 0).all(axis=1)
    dates, lagged = dates[predictable], lagged[predictable]
    if np.count_nonzero(weights[dates]) <= 2 * (HAMILTON_LAGS + 1):
        raise InputError("Hamilton's filter needs more than ten usable quarters after the first eleven.")
    regressors = np.concatenate([np.ones((len(centered), dates.size, 1)), centered[:, lagged]], axis=2)
    root = np.sqrt(weights[dates])[:, None]
    # The pseudo-inverse copes with a constant series, such as a model's fixed separation rate.
    coefficients = np.linalg.pinv(regressors * root) @ (centered[:, dates, None] * root)
    trend = np.full(centered.shape, np.nan)
    trend[:, dates] = (regressors @ coefficients)[..., 0]
    return np.asarray(trend + level).reshape(series.shape)


def _solve_banded(bands: Array, sides: Array) -> Array:
    """Solve A x = sides for each column, given the three lower bands of a positive definite A."""
    if sides.shape[1] <= _FEW_SERIES and len(sides) <= _FEW_DATES:
        lower = sum(np.diag(band[: len(band) - offset], -offset) for offset, band in enumerate(bands))
        return np.asarray(np.linalg.solve(lower + np.tril(lower, -1).T, sides))
    from scipy.linalg import cho_solve_banded, cholesky_banded

    factor = cholesky_banded(bands, lower=True)
    if sides.shape[1] < _MANY_SERIES:
        return np.asarray(cho_solve_banded((factor, True), sides, check_finite=False))
    diagonal, near, far = factor.tolist()
    # The last two rows stay zero, and stand for the dates before the first and after the last.
    rows = np.zeros((len(sides) + 2, sides.shape[1]))
    rows[:-2] = sides
    for date in range(len(sides)):
        rows[date] -= near[date - 1] * rows[date - 1] + far[date - 2] * rows[date - 2]
        rows[date] /= diagonal[date]
    for date in reversed(range(len(sides))):
        rows[date] -= near[date] * rows[date + 1] + far[date] * rows[date + 2]
        rows[date] /= diagonal[date]
    return rows[:-2]


def _prepare(series: Array, weights: Array | None) -> tuple[Array, Array, Array]:
    """Check the input, and return the weights, the series as rows less their level, and that level."""
    periods = series.shape[-1]
    weights = np.ones(periods) if weights is None else np.asarray(weights, dtype=float)
    if weights.shape != (periods,) or not (np.isfinite(weights) & (weights >= 0)).all():
        raise InputError(f"A filter needs {periods} finite, non-negative weights, one for each date.")
    if np.count_nonzero(weights) < 3:
        raise InputError("A filter needs at least three dates with positive weight.")
    rows = np.asarray(series, dtype=float).reshape(-1, periods)
    # Taking out a level keeps rounding error small, and makes the trend of a constant exact.
    level = rows[:, [int(np.argmax(weights > 0))]]
    centered = rows - level
    centered[:, weights == 0] = 0.0
    if not np.isfinite(centered).all():
        raise InputError("A series has a missing or infinite value at a date with positive weight.")
    return weights, centered, level
