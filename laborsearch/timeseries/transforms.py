"""From a series to a variable's values, for the data and for simulations."""

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.variables import Variable


def transformed(variable: Variable, series: Array) -> Array:
    """Differenced along the last axis, which leaves NaN first, and scaled. A "log" variable stays a level."""
    if variable.transform == "log":
        return series
    values = np.log(series) if variable.transform == "log-difference" else series
    return variable.scale * (np.diff(values, prepend=np.nan) if variable.is_differenced else values)
