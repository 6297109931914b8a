"""The matching function's elasticity, by regression."""

from dataclasses import dataclass

import pandas as pd

from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.inference import slope_with_error
from laborsearch.timeseries.moments import counted_quarters, lagged_correlation
from laborsearch.timeseries.windows import Window


@dataclass(frozen=True, kw_only=True)
class MatchingFunction:
    """OLS of a job-finding cycle on the tightness cycle; biased if efficiency shocks move tightness."""

    vacancy_elasticity: float
    standard_error: float
    r_squared: float


def matching_function(levels: pd.DataFrame, window: Window, outcome: str) -> MatchingFunction:
    cycles = data_cycles(levels, (outcome, "tightness"), window).to_numpy().T
    counted = counted_quarters(cycles, window.used)
    slope, error = slope_with_error(cycles[0], cycles[1], counted)
    fit = float(lagged_correlation(cycles[0], cycles[1], 0, counted)) ** 2
    return MatchingFunction(vacancy_elasticity=slope, standard_error=error, r_squared=fit)
