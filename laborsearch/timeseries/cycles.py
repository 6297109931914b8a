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


def data_cycles(levels: pd.DataFrame, variables: Sequence[str], window: Window) -> pd.DataFrame:
    """The cycles of panel columns, filtered within the window."""
    chosen = levels[list(variables)].reindex(window.quarters)
    for name, column in chosen[window.used].items():
        if (bad := ~(np.isfinite(column) & (column > 0))).any():
            raise DataError(
                f"{name} is {column[bad].iloc[0]:.4g} in {column.index[bad][0]}, so it has no logarithm. "
                "Mask that quarter or correct the series."
            )
    cycles = log_cycles(chosen.to_numpy(dtype=float).T, window.sample, window.used)
    return pd.DataFrame(cycles.T, index=window.quarters, columns=list(variables))
