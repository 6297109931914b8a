"""Sampling variances of statistics of persistent series."""

import numpy as np
from numpy.typing import NDArray
from statsmodels.stats.sandwich_covariance import S_hac_simple

from laborsearch.core.arrays import Array


def newey_west_lags(observations: int) -> int:
    """1.3 sqrt(T), the rule of Lazarus, Lewis, Stock and Watson (2018); shorter ones understate errors."""
    return int(np.ceil(1.3 * np.sqrt(observations)))


def sampling_covariance(influence: Array, counted: NDArray[np.bool_]) -> Array:
    """The Newey-West covariance of statistics, from their influence at each date: shape (dates, statistics).

    Dates that do not count enter as zeros, so that lags are never joined across a gap.
    """
    count = int(counted.sum())
    centered = np.where(counted[:, None], influence - influence[counted].mean(axis=0), 0.0)
    return np.asarray(S_hac_simple(centered, nlags=newey_west_lags(count)) / count**2)


def slope_with_error(outcome: Array, regressor: Array, counted: NDArray[np.bool_]) -> tuple[float, float]:
    """The OLS slope, with a constant, and its Newey-West standard error."""
    y, x = outcome - outcome[counted].mean(), regressor - regressor[counted].mean()
    variance = np.mean(x[counted] ** 2)
    slope = np.mean(x[counted] * y[counted]) / variance
    influence = x * (y - slope * x) / variance
    return float(slope), float(np.sqrt(sampling_covariance(influence[:, None], counted)[0, 0]))
