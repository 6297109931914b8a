"""What recovered shocks imply: each one's part in unemployment, and the gross flows."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.models.planner.linear import LinearSystem, autoregress
from laborsearch.models.planner.model import Planner
from laborsearch.timeseries.moments import lagged_correlation


def employment_paths(system: LinearSystem, companion: Array, loading: Array, states: Array) -> Array:
    """Log employment with one shock at a time, from zero: shape (dates + 1, shocks).

    The paths add up to the data once its starting value has died out, and no ordering of shocks enters.
    """
    count = len(loading)
    pushes = states @ np.column_stack([system.shock_response(companion, k, loading)[0] for k in range(count)])
    persistence = system.employment_response[0] * np.eye(count)
    return np.asarray(autoregress(persistence, np.vstack([np.zeros(count), pushes])[None])[0])


def variance_shares(paths: Array, total: Array, counted: NDArray[np.bool_]) -> Array:
    """cov(path, total) / var(total) for each path."""
    covariance = np.cov(total[counted], paths[counted].T)
    return np.asarray(covariance[0, 1:] / covariance[0, 0])


def implied_series(model: Planner, observed: Array, shocks: Array) -> dict[str, Array]:
    """Log deviations of the shocks, the gross flows into and out of employment, durations and output."""
    n, v = observed[:-1, 0], observed[:-1, 1]
    z, x, s = shocks.T[:3]
    u = -(1 - model.target_unemployment) / model.target_unemployment * n
    inflow = x + model.vacancy_elasticity * v + (1 - model.vacancy_elasticity) * u
    return {
        "output": z + n,
        "productivity": z,
        "matching_efficiency": x,
        "separation": s,
        "employment_inflow": inflow,
        "employment_outflow": s + n,
        "vacancy_duration": v - inflow,
        "unemployment_duration": u - inflow,
    }


def cyclical_behavior(series: dict[str, Array], counted: NDArray[np.bool_]) -> pd.DataFrame:
    """A row for each series: its standard deviation and its correlation with output."""
    rows = {
        name: (values[counted].std(ddof=1), float(lagged_correlation(values, series["output"], 0, counted)))
        for name, values in series.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["sd", "correlation_with_output"])


def steady_flows(model: Planner) -> dict[str, float]:
    """The steady-state gross flow a quarter, as a share of the labor force, and durations in quarters."""
    flow = model.separation_rate * (1 - model.target_unemployment)
    return {
        "gross_flow": flow,
        "vacancy_duration": model.target_vacancies / flow,
        "unemployment_duration": model.target_unemployment / flow,
    }
