"""From a series to a variable's values, for the data and for simulations."""

import numpy as np
import pandas as pd

from laborsearch.core.arrays import Array
from laborsearch.core.variables import Variable


def values_of(variable: Variable, series: Array) -> Array:
    """Differenced along the last axis, which leaves NaN first, and scaled. A "log" variable stays a level."""
    if variable.transform == "log":
        return series
    values = np.log(series) if variable.transform == "log-difference" else series
    return variable.scale * (np.diff(values, prepend=np.nan) if variable.is_differenced else values)


def from_first_whole_quarter(months: pd.Series) -> pd.Series:
    opens_quarter = ~np.isnan(months.to_numpy()) & (pd.PeriodIndex(months.index).asi8 % 3 == 0)
    return months.iloc[opens_quarter.argmax() if opens_quarter.any() else len(months) :]


def average_months(months: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Quarterly means without an unfinished last quarter, and whether each lacks a month."""
    # Every command waits for this, and grouping by ordinals is much quicker than by periods.
    known = ~np.isnan(values := months.to_numpy())
    ordinals = pd.PeriodIndex(months.index).asi8[known]
    means = pd.Series(values[known]).groupby(ordinals // 3).mean().to_numpy()
    quarters, counts = np.unique(ordinals // 3, return_counts=True)
    finished = slice(-1 if len(ordinals) and ordinals.max() % 3 < 2 else None)
    index = pd.PeriodIndex.from_ordinals(quarters[finished], freq="Q")
    return pd.Series(means[finished], index), pd.Series(counts[finished] < 3, index)
