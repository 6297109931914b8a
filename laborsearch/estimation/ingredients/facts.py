"""The moments that the models are held to, and the verdict on a gap."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from laborsearch.core.errors import InputError
from laborsearch.core.samples import Sample
from laborsearch.core.vocabulary import CORE_VARIABLES
from laborsearch.estimation.comparison.scores import PRODUCTIVITY_VOLATILITY, data_wages
from laborsearch.estimation.fitting.fit import data_covariance
from laborsearch.estimation.statistics import (
    BEVERIDGE_CORRELATION,
    UNEMPLOYMENT_VOLATILITY,
    WAGE_ELASTICITY,
    Statistic,
    data_moments,
    variables_of,
)
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.moments import moments_of
from laborsearch.timeseries.windows import Window, find_window

PRODUCTIVITY_CORRELATION = Statistic("correlation", ("unemployment", "productivity"))
INFLOW_VOLATILITY = Statistic("sd", ("unemployment_inflow",))
SEPARATION_VOLATILITY = Statistic("sd", ("separation",))
WAGE_VOLATILITY = Statistic("sd", ("wage",))
COLUMNS = (
    UNEMPLOYMENT_VOLATILITY,
    BEVERIDGE_CORRELATION,
    PRODUCTIVITY_CORRELATION,
    INFLOW_VOLATILITY,
    WAGE_ELASTICITY,
)

# In standard errors of the data's moment.
MATCH, MISS = 2, 3
# Without it, a moment that the data pin down exactly would make any rounding a miss.
LEAST_ERROR = 0.0005
LAST_EARLY_YEAR = 1984
_FEWEST_QUARTERS_IN_A_PERIOD = 40

Verdict = Literal["match", "unclear", "miss"]


@dataclass(frozen=True, kw_only=True)
class Facts:
    """The data's moments and their Newey-West errors. Those of wages are absent if wages are too few."""

    window: Window
    wage_window: Window | None
    values: Mapping[Statistic, float]
    errors: Mapping[Statistic, float]

    def gaps(self, moments: Mapping[Statistic, float]) -> dict[Statistic, float]:
        """Model less data, in standard errors, and NaN where either has no such moment."""
        return {
            each: (value - self.values[each]) / self.errors[each] if each in self.values else np.nan
            for each, value in moments.items()
        }


def verdict(gap: float) -> Verdict | None:
    if np.isnan(gap):
        return None
    return "match" if abs(gap) <= MATCH else "miss" if abs(gap) > MISS else "unclear"


def measure_facts(levels: pd.DataFrame, sample: Sample) -> Facts:
    """On the window that the model comparison uses, so that its models can join the table."""
    window = find_window(levels, CORE_VARIABLES, sample)
    measured = _measure(levels, (*COLUMNS[:-1], SEPARATION_VOLATILITY, PRODUCTIVITY_VOLATILITY), window)
    for each in (UNEMPLOYMENT_VOLATILITY, PRODUCTIVITY_VOLATILITY):
        if measured[each][0] == 0:
            raise InputError(f"{each.variables[0]} is constant in the data, so no model can be fitted to it.")
    if wages := data_wages(levels, window):
        measured |= _measure(levels, (WAGE_ELASTICITY, WAGE_VOLATILITY), wages.window)
    return Facts(
        window=window,
        wage_window=wages.window if wages else None,
        values={each: value for each, (value, _) in measured.items()},
        errors={each: error for each, (_, error) in measured.items()},
    )


def correlations_by_period(levels: pd.DataFrame, window: Window) -> tuple[float, float] | None:
    """Of unemployment and productivity, to `LAST_EARLY_YEAR` and since, each period filtered alone."""
    early = window.quarters.year <= LAST_EARLY_YEAR
    periods = [window.quarters[window.used & inside] for inside in (early, ~early)]
    if min(map(len, periods)) < _FEWEST_QUARTERS_IN_A_PERIOD:
        return None
    samples = (window.sample.updated(start=str(each[0]), end=str(each[-1])) for each in periods)
    before, since = (
        float(PRODUCTIVITY_CORRELATION.of(data_moments(levels, sample).moments)) for sample in samples
    )
    return before, since


def _measure(
    levels: pd.DataFrame, statistics: Sequence[Statistic], window: Window
) -> dict[Statistic, tuple[float, float]]:
    names = variables_of(statistics)
    moments = moments_of(data_cycles(levels, names, window).to_numpy().T, names, window.used)
    varying = [each for each in statistics if all(moments.pick("sd", name) > 0 for name in each.variables)]
    variances = np.diag(data_covariance(levels, varying, window)) if varying else np.zeros(0)
    errors = dict(zip(varying, np.sqrt(variances).tolist(), strict=True))
    return {each: (float(each.of(moments)), max(errors.get(each, 0.0), LEAST_ERROR)) for each in statistics}
