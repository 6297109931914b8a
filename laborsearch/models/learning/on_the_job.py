"""Learning about match quality when the employed search too (Tasci 2006, Chapter 3)."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import NoEquilibriumError, SolverError
from laborsearch.display.exhibits import Exhibit
from laborsearch.models.base import Preset
from laborsearch.models.chains.markov import MarkovProductivityModel, States
from laborsearch.models.learning.forecast import FEWEST_MONTHS, LawOfMotion
from laborsearch.models.learning.krusell_smith import (
    ForecastEquilibrium,
    ForecastingModel,
    find_forecast,
    follow,
    levels,
)
from laborsearch.models.learning.on_the_job_steady_state import SteadyState, find_steady_state
from laborsearch.models.learning.on_the_job_surplus import Decisions
from laborsearch.models.learning.on_the_job_transition import transition
from laborsearch.models.learning.shared import BeliefModel, BeliefSolution, grid_warnings
from laborsearch.models.learning.views import cycle_chart, steady_states_chart, workforce_chart

_RISKLESS = [name for name in BeliefModel.model_fields if name not in MarkovProductivityModel.model_fields]


class OnTheJobSearch(ForecastingModel):
    """Everyone meets a firm with monthly probability v / (1 + v), and moves if the new match looks better.

    Firms then care about mu, the chance that a contacted worker accepts, and forecast it by a linear rule.
    `ForecastingModel`, `BeliefModel` and `MarkovProductivityModel` describe the parameters.
    """

    name = "on-the-job-search"
    title = "Learning with on-the-job search"
    source = "Tasci (2006), Chapter 3"
    traits = replace(
        ForecastingModel.traits,
        default_samples=300,
        amplifier_parameter="vacancy_cost",
        calibration_parameters=("benefit", "separation_rate"),
    )
    presets: ClassVar[Mapping[str, Preset]] = {
        "recalibrated": Preset(
            "Our calibration, not the author's: it meets his unemployment and acceptance targets"
        ),
        "table-3.4": Preset(
            "Tasci's Table 3.4, as published; learning ends no job, and unemployment is 1%",
            {"benefit": 3.32, "vacancy_cost": 0.11, "high_output_if_good": 0.56, "low_output_if_bad": 0.56},
        ),
    }

    benefit: float = Field(default=3.824, ge=0)
    vacancy_cost: float = Field(default=0.03054, gt=0)
    high_output: float = Field(default=7.0, gt=1)
    high_output_if_good: float = Field(default=0.598, gt=0.5, lt=1)
    low_output_if_bad: float = Field(default=0.598, gt=0.5, lt=1)
    prior_sd: float = Field(default=0.153, gt=0, le=1000)

    def solve(self) -> "OnTheJobSolution":
        steady = self._steady_state()
        chain = (self.productivity.tobytes(), self.transitions.tobytes())
        found = _forecast_of(_Inputs(self, (*self._values(ForecastingModel.model_fields), *chain)))
        error_alone = float(np.abs(found.law.run_alone(found.mu[0], found.states) - found.mu).max())
        return OnTheJobSolution(
            model=self,
            steady_state=dict(steady.figures),
            residual=max(found.residual, steady.residual),
            iterations=found.iterations,
            warnings=tuple(self._warnings(steady, found, error_alone)),
            workforce=steady.workforce,
            decisions=found.decisions,
            law_of_motion=found.law,
            one_step_error=float(np.abs(found.law.forecast(found.mu, found.states) - found.mu[1:]).max()),
            free_running_error=error_alone,
            _steady=steady,
            _sample=found,
        )

    def steady_state(self) -> Mapping[str, float]:
        return dict(self._steady_state().figures)

    def transition_to(self, after: Self, *, periods: int) -> Mapping[str, Array] | None:
        return transition(self, after, periods) if after.belief_points == self.belief_points else None

    def exhibits(self) -> tuple[Exhibit, ...]:
        solution = self.solve()
        cycle = cycle_chart(solution, solution._sample, solution.one_step_error, solution.free_running_error)
        return cycle, workforce_chart(solution, on_the_job=True), *self._slump_and_boom(solution)

    def _steady_state(self) -> SteadyState:
        return _steady_state_of(_Inputs(self, self._values(_RISKLESS)))

    def _values(self, names: Iterable[str]) -> tuple[Any, ...]:
        return tuple(getattr(self, name) for name in names)

    def _slump_and_boom(self, solution: BeliefSolution) -> tuple[Exhibit, ...]:
        """Figure 3.7, unless productivity never moves or a slump that lasted would end all work."""
        low, high = map(float, self.productivity[[0, -1]])
        if low == high:
            return ()
        try:
            return (steady_states_chart(solution, {z: find_steady_state(self, z) for z in (low, high)}),)
        except NoEquilibriumError:
            return ()

    def _warnings(
        self, steady: SteadyState, found: ForecastEquilibrium, error: float
    ) -> Iterator[Diagnostic]:
        yield from grid_warnings(self, steady.figures["threshold"])
        if error > max(0.25 * np.ptp(found.mu), 1e-6):
            yield Diagnostic(
                "poor-forecast-rule",
                f"Run on its own, the forecast misses the acceptance rate by up to {error:.2g}, in a range "
                f"of {np.ptp(found.mu):.2g}: a linear rule describes this economy poorly.",
            )
        if (rare := (found.law.months < FEWEST_MONTHS) & (self.transitions > 0)).any():
            yield Diagnostic(
                "rare-states",
                f"{rare.sum()} pairs of states occur under {FEWEST_MONTHS} times in the fitting sample, so "
                "their forecasts come from a pooled regression. Raise fitting_months to avoid that.",
            )
        if (found.decisions.vacancies == 0).any():
            yield Diagnostic("no-vacancies", "No vacancies are posted in some aggregate states.")


@dataclass(frozen=True)
class _Inputs:
    """A fit comes back to the same parameters. `values` are all that a solver reads of the model."""

    model: OnTheJobSearch = field(compare=False)
    values: tuple[Any, ...]


@lru_cache(maxsize=16)
def _steady_state_of(inputs: _Inputs) -> SteadyState:
    return find_steady_state(inputs.model)


@lru_cache(maxsize=8)
def _forecast_of(inputs: _Inputs) -> ForecastEquilibrium:
    return find_forecast(inputs.model, inputs.model._steady_state())


@dataclass(frozen=True, kw_only=True)
class OnTheJobSolution(BeliefSolution):
    """The approximate equilibrium. `path` also gives mu, as `overall_acceptance`.

    Attributes:
        one_step_error: The largest miss of the law of motion in the fitting sample, in units of mu.
        free_running_error: The same when the law is fed its own forecasts for the whole sample.
    """

    model: OnTheJobSearch
    decisions: Decisions
    law_of_motion: LawOfMotion
    one_step_error: float
    free_running_error: float
    _steady: SteadyState = field(repr=False)
    _sample: ForecastEquilibrium = field(repr=False)

    def details(self) -> Mapping[str, Any]:
        return {
            "law_of_motion": self.law_of_motion,
            "one_step_error": self.one_step_error,
            "free_running_error": self.free_running_error,
            "overall_acceptance_range": (self._sample.mu.min(), self._sample.mu.max()),
            "aggregate_grid_range": self.decisions.aggregate_grid[[0, -1]],
            **super().details(),
        }

    def _follow(self, states: States) -> Mapping[str, Array]:
        model, nodes = self.model, self.decisions.aggregate_grid
        recorded = follow(model, self._steady, self.decisions, states)
        mu = recorded["overall_acceptance"]
        if not nodes[0] <= mu.min() <= mu.max() <= nodes[-1]:
            raise SolverError(
                f"The acceptance rate in {model.name} runs from {mu.min():.4g} to {mu.max():.4g} "
                f"and leaves its grid, {nodes[0]:.4g} to {nodes[-1]:.4g}. Raise aggregate_margin or "
                "fitting_months."
            )
        return levels(model, recorded, model.productivity[states[:, :-1]])
