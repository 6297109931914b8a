"""Levels to cycles. Data and simulations both pass through here, so they cannot drift apart."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.errors import DataError
from laborsearch.core.samples import Sample
from laborsearch.timeseries.filters import hamilton_trend, hp_trend, one_sided_hp_trend
from laborsearch.timeseries.windows import Window


def quarterly_means(monthly: Array) -> Array:
    """Average months (last axis, starting on a quarter) into whole quarters."""
    months = monthly[..., : monthly.shape[-1] // 3 * 3]
    return (months[..., 0::3] + months[..., 1::3] + months[..., 2::3]) / 3


def log_trends(logs: Array, sample: Sample, used: NDArray[np.bool_] | None = None) -> Array:
    """The sample's trend of quarterly logs (last axis), fitted to the quarters in `used`."""
    weights = None if used is None else used.astype(float)
    if sample.filter == "hamilton":
        return hamilton_trend(logs, weights)
    return (hp_trend if sample.filter == "hp" else one_sided_hp_trend)(logs, sample.smoothing, weights)


def log_cycles(levels: Array, sample: Sample, used: NDArray[np.bool_] | None = None) -> Array:
    """Log deviations from trend of quarterly levels (last axis). Unused quarters get a cycle too."""
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(levels)
    logs[np.isinf(logs)] = np.nan
    logs -= log_trends(logs, sample, used)
    return logs


def cycles_of(values: Array, variables: Sequence[str], window: Window) -> Array:
    """What moments are taken of, from values with shape (..., variables, quarters).

    Each variable is in logs or not, and less its trend or not, as it is defined.
    """
    sample, rows = window.sample, [window.sample.variable(name) for name in variables]
    if all(row.is_log_cycle for row in rows):
        return log_cycles(values, sample, window.used)
    cycles = values.copy()
    for index, row in enumerate(rows):
        series = cycles[..., index, :]
        if row.transform == "log":
            series[:] = row.scale * np.log(np.where(series > 0, series, np.nan))
        if row.filter:
            series -= log_trends(series, sample, window.used)
    return cycles


def data_cycles(levels: pd.DataFrame, variables: Sequence[str], window: Window) -> pd.DataFrame:
    """The cycles of panel columns, filtered within the window."""
    chosen = levels[list(variables)].reindex(window.quarters)
    for name, column in chosen[window.used].items():
        is_log = window.sample.variable(str(name)).transform == "log"
        if is_log and (bad := ~(np.isfinite(column) & (column > 0))).any():
            raise DataError(
                f"{name} is {column[bad].iloc[0]:.4g} in {column.index[bad][0]}, so it has no logarithm. "
                'Mask that quarter, correct the series, or define a variable with transform = "level".'
            )
    cycles = cycles_of(chosen.to_numpy(dtype=float).T, variables, window)
    return pd.DataFrame(cycles.T, index=window.quarters, columns=list(variables))
