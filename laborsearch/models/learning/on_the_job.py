"""Learning about match quality when the employed search too (Tasci 2006, Chapter 3)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from laborsearch.core.arrays import Array
from laborsearch.core.errors import NoEquilibriumError, SolverError
from laborsearch.core.exhibits import Exhibit
from laborsearch.models.base import Preset
from laborsearch.models.chains.markov import States
from laborsearch.models.learning.charts import cycle_chart, steady_states_chart, workforce_chart
from laborsearch.models.learning.forecast import FEWEST_MONTHS, LawOfMotion
from laborsearch.models.learning.krusell_smith import ForecastEquilibrium, find_forecast, follow, levels
from laborsearch.models.learning.on_the_job_responses import RespondingOnTheJob
from laborsearch.models.learning.on_the_job_steady_state import SteadyState, find_steady_state
from laborsearch.models.learning.on_the_job_surplus import Decisions
from laborsearch.models.learning.shared import BeliefSolution, grid_warnings


class OnTheJobSearch(RespondingOnTheJob):
    """Everyone meets a firm with monthly probability v / (1 + v), and moves if the new match looks better.

    Firms then care about mu, the chance that a contacted worker accepts, and forecast it by a linear rule.
    `ForecastingModel`, `BeliefModel` and `MarkovProductivityModel` describe the parameters.
    """

    name: ClassVar[str] = "on-the-job-search"
    title: ClassVar[str] = "Learning with on-the-job search"
    source: ClassVar[str] = "Tasci (2006), Chapter 3"
    default_samples: ClassVar[int] = 300
    shock_scale_parameter: ClassVar[str | None] = "productivity_amplitude"
    amplifier_parameter: ClassVar[str | None] = "vacancy_cost"
    calibration_parameters: ClassVar[tuple[str, ...]] = ("benefit", "separation_rate")
    presets: ClassVar[Mapping[str, Preset]] = {
        "recalibrated": Preset(
            "Our calibration, not the author's: it meets his unemployment and acceptance targets"
        ),
        "table-3.4": Preset(
            "Tasci's Table 3.4, as printed; learning ends no job, and unemployment is 1%",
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
        found = _forecast_of(self) if type(self) is OnTheJobSearch else find_forecast(self, steady)
        error_alone = float(np.abs(found.law.run_alone(found.mu[0], found.states) - found.mu).max())
        return OnTheJobSolution(
            model=self,
            steady_state=dict(steady.figures),
            residual=max(found.residual, steady.residual),
            iterations=found.rounds,
            warnings=self._warnings(steady, found, error_alone),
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

    def exhibits(self) -> tuple[Exhibit, ...]:
        solution = self.solve()
        title = "Who is employed when workers also search on the job: beliefs and job tenure"
        cycle = cycle_chart(solution, solution._sample, solution.one_step_error, solution.free_running_error)
        return cycle, workforce_chart(solution, title), *self._slump_and_boom(solution)

    def _steady_state(self) -> SteadyState:
        if type(self) is not OnTheJobSearch:
            return find_steady_state(self)
        return _steady_state_of(self.replace(productivity_amplitude=1.0))  # Risk has no part in it.

    def _slump_and_boom(self, solution: BeliefSolution) -> tuple[Exhibit, ...]:
        """Figure 3.7, unless productivity never moves or a slump that lasted would end all work."""
        low, high = map(float, self.productivity[[0, -1]])
        if low == high:
            return ()
        try:
            return (steady_states_chart(solution, {z: find_steady_state(self, z) for z in (low, high)}),)
        except NoEquilibriumError:
            return ()

    def _warnings(self, steady: SteadyState, found: ForecastEquilibrium, error: float) -> tuple[str, ...]:
        warnings = grid_warnings(self, steady.figures["threshold"])
        if error > max(0.25 * np.ptp(found.mu), 1e-6):
            warnings.append(
                f"Run on its own, the forecast misses the acceptance rate by up to {error:.2g}, in a range "
                f"of {np.ptp(found.mu):.2g}: a linear rule describes this economy poorly."
            )
        if (rare := (found.law.months < FEWEST_MONTHS) & (self.transitions > 0)).any():
            warnings.append(
                f"{rare.sum()} pairs of states occur under {FEWEST_MONTHS} times in the fitting sample, so "
                "their forecasts come from a pooled regression. Raise fitting_months to avoid that."
            )
        if (found.decisions.vacancies == 0).any():
            warnings.append("No vacancies are posted in some aggregate states.")
        return tuple(warnings)


# A fit comes back to the same parameters. A subclass may depend on more than those, so it is solved afresh.
_steady_state_of = lru_cache(maxsize=16)(find_steady_state)


@lru_cache(maxsize=8)
def _forecast_of(model: OnTheJobSearch) -> ForecastEquilibrium:
    return find_forecast(model, model._steady_state())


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
        # A job forgoes the surplus of every draw, less that of the better ones that its holder still takes.
        draws = self._steady.prior * self.decisions.expected
        every = draws.sum(axis=-1, keepdims=True)
        forgone = every - (1 - model.separation_rate) * (every - draws.cumsum(axis=-1) + draws / 2)
        recorded = follow(model, self._steady, self.decisions, states, forgone)
        mu = recorded["overall_acceptance"]
        if not nodes[0] <= mu.min() <= mu.max() <= nodes[-1]:
            raise SolverError(
                f"The acceptance rate in {model.name} runs from {mu.min():.4g} to {mu.max():.4g} "
                f"and leaves its grid, {nodes[0]:.4g} to {nodes[-1]:.4g}. Raise aggregate_margin or "
                "fitting_months."
            )
        return levels(model, recorded, model.productivity[states[:, :-1]])
