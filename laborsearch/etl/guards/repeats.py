"""Runs of equal values, such as a spreadsheet leaves when a cell is filled down. No I/O.

A run is judged by how often the series stays unchanged elsewhere. The least likely real run since 1948 is the
unemployment rate's nine months at 3.4% from 1968-09.
"""

import numpy as np
import pandas as pd

from laborsearch.core.periods import period_name
from laborsearch.etl.catalog import CATALOG
from laborsearch.etl.guards.checks import frequency_of
from laborsearch.etl.guards.outliers import Outlier

_LEAST_PROBABILITY = 1e-5
_FEWEST_CHANGES = 24
# A rounded series stays unchanged less often as it grows, so the rest counts only if these have no tie.
_NEARBY_CHANGES = 60
# Interest rates do stay put near zero.
_NEAR_ZERO = 0.5


def repeats(series_id: str, series: pd.Series) -> list[Outlier]:
    """Each implausible run, dated by its first repeated value."""
    known = series.dropna()
    values = known.to_numpy()
    unchanged = np.diff(values) == 0
    starts, ends = np.flatnonzero(np.diff(unchanged, prepend=False, append=False)).reshape(-1, 2).T
    is_signed = series_id in CATALOG and CATALOG[series_id].is_signed
    found = []
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        if end - start < 2 or (is_signed and abs(values[start]) < _NEAR_ZERO):
            continue
        elsewhere = np.delete(unchanged, slice(start, end))
        nearby = elsewhere[max(start - _NEARBY_CHANGES, 0) :][:_NEARBY_CHANGES]
        histories = [nearby] if nearby.any() else [nearby, elsewhere]
        share = min((each.sum() + 0.5) / (len(each) + 1) for each in histories)
        if len(nearby) >= _FEWEST_CHANGES and share ** (end - start) < _LEAST_PROBABILITY:
            frequency = frequency_of(series_id, known)
            first, second, last = (period_name(known.index[k], frequency) for k in (start, start + 1, end))
            text = (
                f"stays at {values[start]:,.10g} from {first} to {last}, which its own history makes "
                f"implausible: the value for {first} may have been copied down over missing data"
            )
            found.append(Outlier(second, text, "repeated-values"))
    return found
