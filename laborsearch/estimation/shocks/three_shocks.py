"""What the three shocks of Tasci (2006) imply for gross flows and durations."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.json_values import plain
from laborsearch.estimation.shocks.evidence import Evidence
from laborsearch.models.planner.model import PUBLISHED_TRANSITION, Planner, linearize
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.moments import counted_quarters, lagged_correlation
from laborsearch.timeseries.windows import Window


@dataclass(frozen=True, kw_only=True)
class ImpliedFlows:
    """What three shocks imply for gross flows and durations.

    Attributes:
        behavior: By series, the standard deviation and the correlation with output.
        behavior_at_printed_transition: The same when the data are inverted at the dissertation's A.
        steady_state: The gross flow a quarter, and durations in quarters.
        correlation_with_measured_separation: Of the recovered separation shock with the CPS rate's cycle.
        share_with_separation_above_one: Of quarters in which more than every job would end.
    """

    behavior: pd.DataFrame
    behavior_at_printed_transition: pd.DataFrame
    steady_state: dict[str, float]
    correlation_with_measured_separation: float
    share_with_separation_above_one: float

    @classmethod
    def of(
        cls, model: Planner, evidence: Evidence, shocks: Array, levels: pd.DataFrame, window: Window
    ) -> Self:
        observed, dates = evidence.observed, evidence.shock_dates
        return cls(
            behavior=cyclical_behavior(implied_series(model, observed, shocks), dates),
            behavior_at_printed_transition=cyclical_behavior(at_published_transition(model, observed), dates),
            steady_state=steady_flows(model),
            correlation_with_measured_separation=correlation_with_survey(shocks[:, 2], levels, window, dates),
            share_with_separation_above_one=float(np.mean(shocks[dates, 2] > -np.log(model.separation_rate))),
        )

    def to_dict(self) -> dict[str, Any]:
        return by_row(self)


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


def correlation_with_survey(
    separation: Array, levels: pd.DataFrame, window: Window, dates: NDArray[np.bool_]
) -> float:
    """Of recovered separations with the cycle of the CPS rate, which may begin later than the window."""
    known = window.used & levels["separation"].reindex(window.quarters).notna().to_numpy()
    measured = data_cycles(levels, ["separation"], replace(window, used=known)).to_numpy()[:-1, 0]
    return float(lagged_correlation(separation, measured, 0, counted_quarters(measured, dates)))


def at_published_transition(model: Planner, observed: Array) -> dict[str, Array]:
    """The series of `implied_series`, with the data inverted at the dissertation's A."""
    system = linearize(model)
    response = system.shock_response(np.array(PUBLISHED_TRANSITION))
    shocks = np.linalg.solve(response, system.net_of_employment(observed).T).T
    return implied_series(model, observed, np.asarray(shocks, dtype=float))


def by_row(record: object) -> dict[str, Any]:
    """Its fields as JSON, with each frame keyed by row first."""
    return {
        name: plain(each.T if isinstance(each, pd.DataFrame) else each) for name, each in vars(record).items()
    }
