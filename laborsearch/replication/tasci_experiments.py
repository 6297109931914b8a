"""Three more readings of the data by Tasci (2006): flows and durations, one shock alone, and CES matching."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.errors import SolverError
from laborsearch.core.json_values import plain
from laborsearch.core.settings import Settings
from laborsearch.display.outline import Section
from laborsearch.estimation.configured import estimate_shocks
from laborsearch.estimation.shocks import three_shock_views
from laborsearch.estimation.shocks.evidence import Evidence
from laborsearch.estimation.shocks.result import ShockEstimate
from laborsearch.estimation.shocks.three_shocks import (
    at_published_transition,
    cyclical_behavior,
    steady_flows,
)
from laborsearch.models.planner.linear import N, V, X
from laborsearch.models.planner.model import Planner, linearize
from laborsearch.replication import tasci_experiment_views

# Blanchard and Diamond's estimate, which footnote 14 cites, Cobb-Douglas, and two easier substitutions.
ELASTICITIES = (0.74, 1.0, 2.0, 5.0)
_PAIR = ("matching_efficiency", "separation")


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

    def to_dict(self) -> dict[str, Any]:
        return {
            "histories": plain(self.histories),
            "one_shock": plain(self.one_shock.T),
            "by_substitution": plain(self.by_substitution.reset_index().to_dict("records")),
        }


@dataclass(frozen=True, kw_only=True)
class ThreeShockEstimate(ShockEstimate):
    """Three shocks, with the dissertation's `experiments`. `ShockEstimate` describes the attributes."""

    def section(self) -> Section:
        return three_shock_views.section(self, tasci_experiment_views.fold(self))


def estimate_with_experiments(settings: Settings, levels: pd.DataFrame, **options: Any) -> ShockEstimate:
    """`estimate_shocks`, with the experiments if three shocks are identified."""
    estimate = estimate_shocks(settings, levels, **options)
    if estimate.flows is None:
        return estimate
    model, evidence = estimate.model, Evidence.of(levels, estimate.window, estimate.model, 3, estimate.lags)
    experiments = Experiments(
        histories=histories(model, evidence.observed).set_axis(estimate.window.quarters[:-1]),
        one_shock=one_shock(model, evidence.observed, evidence.shock_dates),
        by_substitution=by_substitution(model, evidence.observed, evidence.shock_dates),
    )
    return ThreeShockEstimate(**vars(replace(estimate, experiments=experiments)))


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
