"""The monthly panel as far as one month's survey shows it."""

import numpy as np
import pandas as pd

from laborsearch.core.errors import InputError

# These describe the move from a month to the next, so they need the next month's survey.
_FLOWS = ("job_finding", "separation", "job_finding_hazard", "separation_hazard")


def surveyed_unemployment(monthly: pd.DataFrame) -> pd.Series:
    """The unemployment rate, undefined in a month that was interpolated."""
    return monthly["unemployment"].mask(monthly["filled"])


def known_through(monthly: pd.DataFrame, through: pd.Period | None) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The panel up to the last survey in or before `through`, and a warning if that is an earlier month."""
    surveys = surveyed_unemployment(monthly).dropna().index
    if through is not None and not surveys[0] <= through <= max(surveys[-1] + 1, monthly.index[-1]):
        raise InputError(
            f"through = {through} is outside the data, which run from {surveys[0]} to {surveys[-1]}."
        )
    last = surveys[-1] if through is None else surveys[surveys <= through][-1]
    known = monthly.loc[:last].copy()
    known.loc[known.index == last, [name for name in _FLOWS if name in known]] = np.nan
    if through is None or through == last:
        return known, ()
    return known, (f"The data have no household survey for {through}, so they are read through {last}.",)
