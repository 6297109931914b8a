"""What the three shocks of Tasci (2006) imply: flows and durations, one shock alone, and CES matching."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.errors import SolverError
from laborsearch.core.json_values import plain
from laborsearch.estimation.shocks.evidence import Evidence
from laborsearch.models.planner.linear import N, V, X
from laborsearch.models.planner.model import PRINTED_TRANSITION, Planner, linearize
from laborsearch.timeseries.cycles import data_cycles
from laborsearch.timeseries.moments import counted_quarters, lagged_correlation
from laborsearch.timeseries.windows import Window

# Blanchard and Diamond's estimate, which footnote 14 cites, Cobb-Douglas, and two easier substitutions.
ELASTICITIES = (0.74, 1.0, 2.0, 5.0)
_PAIR = ("matching_efficiency", "separation")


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


@dataclass(frozen=True, kw_only=True)
class Experiments:
    """Whatever needs a shock process uses the published A. Ours gives shocks too large to have levels.

    Attributes:
        histories: By quarter, the gross flows as shares of the labor force, and durations in quarters, also
            with matching efficiency held fixed.
        one_shock: Each shock's standard deviation and correlation with output if the other never moved.
        by_substitution: The same for both shocks, by the elasticity of substitution in matching. NaN where
            the model has no single stable path.
    """

    histories: pd.DataFrame
    one_shock: pd.DataFrame
    by_substitution: pd.DataFrame

    @classmethod
    def of(cls, model: Planner, observed: Array, quarters: pd.Index, dates: NDArray[np.bool_]) -> Self:
        """`observed` has the cycles (n, v, c) of `quarters`, and `dates` marks the shocks that count."""
        return cls(
            histories=histories(model, observed).set_axis(quarters[:-1]),
            one_shock=one_shock(model, observed, dates),
            by_substitution=by_substitution(model, observed, dates),
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "histories": plain(self.histories),
            "one_shock": plain(self.one_shock.T),
            "by_substitution": plain(self.by_substitution.reset_index().to_dict("records")),
        }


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
    response = system.shock_response(np.array(PRINTED_TRANSITION))
    shocks = np.linalg.solve(response, system.net_of_employment(observed).T).T
    return implied_series(model, observed, np.asarray(shocks, dtype=float))


def histories(model: Planner, observed: Array) -> pd.DataFrame:
    """Figures 2.4 to 2.8: each steady-state level times the exponential of its log deviation."""
    series, steady = at_published_transition(model, observed), steady_flows(model)
    levels = {
        name: steady["gross_flow"] * np.exp(series[name])
        for name in ("employment_inflow", "employment_outflow")
    }
    for name in ("unemployment_duration", "vacancy_duration"):
        levels[name] = steady[name] * np.exp(series[name])
        levels[f"{name}_at_fixed_efficiency"] = levels[name] * np.exp(series["matching_efficiency"])
    return pd.DataFrame(levels)


def one_shock(model: Planner, observed: Array, dates: NDArray[np.bool_]) -> pd.DataFrame:
    """Section 2.3.1. The law of motion gives only efficiency less separation, so they are mirror images."""
    motion, (n, v) = linearize(model).motion, observed.T[:2]
    difference = (n[1:] - motion[N] * n[:-1] - motion[V] * v[:-1]) / motion[X]
    output = at_published_transition(model, observed)["output"]
    series = {"output": output, "matching_efficiency": difference, "separation": -difference}
    return cyclical_behavior(series, dates).drop("output")


def by_substitution(model: Planner, observed: Array, dates: NDArray[np.bool_]) -> pd.DataFrame:
    """Section 2.5.3."""

    def figures(elasticity: float) -> list[float]:
        try:
            series = at_published_transition(model.replace(substitution_elasticity=elasticity), observed)
        except SolverError:
            return [np.nan] * 4
        return list(cyclical_behavior(series, dates).loc[list(_PAIR)].to_numpy().ravel())

    elasticities = sorted({*ELASTICITIES, model.substitution_elasticity})
    return pd.DataFrame(
        [figures(each) for each in elasticities],
        index=pd.Index(elasticities, name="substitution_elasticity"),
        columns=[f"{name}_{figure}" for name in _PAIR for figure in ("sd", "correlation_with_output")],
    )


def by_row(record: object) -> dict[str, Any]:
    """Its fields as JSON, with each frame keyed by row first."""
    return {
        name: plain(each.T if isinstance(each, pd.DataFrame) else each) for name, each in vars(record).items()
    }
