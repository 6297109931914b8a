"""What seasonally adjusted flows say of the cycle, and how much of that is sampling error."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from laborsearch.analysis.facts.ins_and_outs import COLUMNS, three_states
from laborsearch.analysis.worker_flows.rates import month_index, rates_of
from laborsearch.analysis.worker_flows.tabulation import WEIGHTS, Tabulation
from laborsearch.core.arrays import Array
from laborsearch.core.errors import DataError, InputError
from laborsearch.core.samples import Sample
from laborsearch.timeseries.cycles import log_cycles

# With this share of noise, a standard deviation is 15% too large and a correlation 13% too small.
MOST_NOISE = 0.25
_LEAST_QUARTERS = 8


def noise_shares(tabulation: Tabulation, adjusted: Array, sample: Sample) -> Array:
    """Sampling error's share in the variance of each flow's quarterly log cycle: shape (groups, 6).

    It is 1 where too few quarters are left to tell, and NaN where the flow is not adjusted.
    """
    rates, quarters = rates_of(tabulation.sums), month_index(tabulation).asfreq("Q")
    with np.errstate(divide="ignore", invalid="ignore"):
        errors = np.where(np.isnan(adjusted), np.nan, (rates.standard_error / rates.probability) ** 2)
    by_quarter = pd.DataFrame(errors.reshape(len(errors), -1)).groupby(quarters)
    noise = by_quarter.mean() / by_quarter.count()
    means = pd.DataFrame(adjusted.reshape(len(errors), -1)).groupby(quarters).mean()
    unmasked = np.array([not sample.masks(str(quarter)) for quarter in means.index])
    shares = np.full(means.shape[1], np.nan)
    for column, (levels, variances) in enumerate(zip(means.to_numpy().T, noise.to_numpy().T, strict=True)):
        if (used := unmasked & np.isfinite(levels)).sum() >= _LEAST_QUARTERS:
            cycle = log_cycles(levels, sample.updated(filter="hp"), used)
            shares[column] = min(variances[used].mean() / cycle[used].var(), 1)
        elif np.isfinite(levels).any():
            shares[column] = 1
    return shares.reshape(adjusted.shape[1:])


def variance_shares(tabulation: Tabulation, adjusted: Array, sample: Sample) -> dict[str, dict[str, Any]]:
    """The three-state decomposition of `facts`, for each group with six adjusted flows for long enough."""
    found, months = {}, month_index(tabulation)
    for index, (_, group) in enumerate(tabulation.groups):
        monthly = pd.DataFrame(adjusted[:, index], months, COLUMNS)
        employed, unemployed = tabulation.sums[:, index, WEIGHTS].sum(axis=1).T[:2]
        monthly["unemployment"] = pd.Series(unemployed, months) / pd.Series(employed + unemployed, months)
        with suppress(InputError, DataError):
            if states := three_states(monthly, sample):
                found[group] = {"shares": states.shares, "bands": states.bands, "window": str(states.window)}
    return found
