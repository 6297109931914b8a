"""A forecast's bands: quantiles of the method's own past errors."""

import numpy as np
import pandas as pd

from laborsearch.analysis.outlook.members import touches_pandemic

COVERAGES = (70, 90)
FIRST_ORIGIN = pd.Period("1970-01", freq="M")
LEAST_ERRORS = 60


def log_errors(forecasts: pd.DataFrame, unemployment: pd.Series) -> pd.DataFrame:
    """The log of outcome over forecast, by origin and horizon. NaN where the pandemic lies in the way."""
    ratios = {
        horizon: (unemployment.shift(-horizon) / forecasts[horizon])
        .reindex(forecasts.index)
        .mask(touches_pandemic(forecasts.index, horizon))
        for horizon in map(int, forecasts.columns)
    }
    return pd.DataFrame(ratios).loc[FIRST_ORIGIN:].apply(np.log).reindex(forecasts.index)


def error_band(errors: pd.DataFrame, coverage: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The low and the high error at each origin, from the errors whose outcomes were known by then."""
    known = pd.DataFrame({horizon: errors[horizon].shift(int(horizon)) for horizon in errors.columns})
    past, tail = known.expanding(LEAST_ERRORS), (100 - coverage) / 200
    return past.quantile(tail), past.quantile(1 - tail)
