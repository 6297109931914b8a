"""Three more readings of the data by Tasci (2006): flows and durations, one shock alone, and CES matching."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.errors import SolverError
from laborsearch.core.json_values import plain
from laborsearch.estimation.shocks import paths
from laborsearch.models.planner.linear import N, V, X
from laborsearch.models.planner.model import PRINTED_TRANSITION, Planner, linearize

# Blanchard and Diamond's estimate, which footnote 14 cites, Cobb-Douglas, and two easier substitutions.
ELASTICITIES = (0.74, 1.0, 2.0, 5.0)
_PAIR = ("matching_efficiency", "separation")


@dataclass(frozen=True, kw_only=True)
class Experiments:
    """Whatever needs a shock process uses the printed A. Ours gives shocks too large to have levels.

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


def at_printed_transition(model: Planner, observed: Array) -> dict[str, Array]:
    """The series of `paths.implied_series`, with the data inverted at the dissertation's A."""
    system = linearize(model)
    response = system.shock_response(np.array(PRINTED_TRANSITION))
    shocks = np.linalg.solve(response, system.net_of_employment(observed).T).T
    return paths.implied_series(model, observed, np.asarray(shocks, dtype=float))


def histories(model: Planner, observed: Array) -> pd.DataFrame:
    """Figures 2.4 to 2.8: each steady-state level times the exponential of its log deviation."""
    series, steady = at_printed_transition(model, observed), paths.steady_flows(model)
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
    output = at_printed_transition(model, observed)["output"]
    series = {"output": output, "matching_efficiency": difference, "separation": -difference}
    return paths.cyclical_behavior(series, dates).drop("output")


def by_substitution(model: Planner, observed: Array, dates: NDArray[np.bool_]) -> pd.DataFrame:
    """Section 2.5.3."""

    def figures(elasticity: float) -> list[float]:
        try:
            series = at_printed_transition(model.replace(substitution_elasticity=elasticity), observed)
        except SolverError:
            return [np.nan] * 4
        return [
            float(each) for each in paths.cyclical_behavior(series, dates).loc[list(_PAIR)].to_numpy().flat
        ]

    elasticities = sorted({*ELASTICITIES, model.substitution_elasticity})
    return pd.DataFrame(
        [figures(each) for each in elasticities],
        index=pd.Index(elasticities, name="substitution_elasticity"),
        columns=[f"{name}_{figure}" for name in _PAIR for figure in ("sd", "correlation_with_output")],
    )
