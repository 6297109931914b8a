"""Whether a monthly series still has its seasonal pattern."""

import numpy as np
import pandas as pd

# The pandemic's swings would swamp any pattern.
_LAST_YEAR = 2019
# Adjusted series have about zero, and unadjusted initial claims 0.9.
_THRESHOLD = 0.5
# With fewer pairs of changes a year apart, chance alone could pass the threshold.
_LEAST_PAIRS = 36


def seasonal_autocorrelation(values: pd.Series) -> float:
    """The correlation of monthly log changes with those a year before, through 2019.

    `values` is indexed by months or by a date in each, and may have gaps. A change that touches a value of
    zero or less is left out. NaN if under three years of changes can be compared, or they never vary.
    """
    index = values.index
    months = index if isinstance(index, pd.PeriodIndex) else pd.DatetimeIndex(index).to_period("M")
    levels = values.to_numpy(dtype=float)
    kept = (levels > 0) & (months.year <= _LAST_YEAR)
    if not kept.any():
        return np.nan
    places = months.asi8[kept] - months.asi8[kept].min()
    logs = np.full(places.max() + 1, np.nan)
    logs[places] = np.log(levels[kept])
    changes = np.diff(logs)
    pairs = np.array([changes[12:], changes[:-12]])
    pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
    if pairs.shape[1] < _LEAST_PAIRS or np.ptp(pairs, axis=1).min() < 1e-12:
        return np.nan
    return float(np.corrcoef(pairs)[0, 1])


def is_seasonal(values: pd.Series) -> bool:
    """Whether `seasonal_autocorrelation` exceeds 0.5. False where the series is too short to tell."""
    return seasonal_autocorrelation(values) > _THRESHOLD
