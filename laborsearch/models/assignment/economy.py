"""The economy on its grid: who there is, what each pair produces, and the benchmark without frictions."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.models.assignment.parameters import (
    GRID_DEVIATIONS,
    AssignmentParameters,
    frictionless_log_wage,
)

# Far from the diagonal a pair's value would underflow. Any tiny number will do in its place.
_LOWEST_LOG_VALUE = -100.0


@dataclass(frozen=True, kw_only=True)
class Skills:
    """The grid of skills s*. A job type is named by the skill that would hold it without frictions.

    Attributes:
        workers: The mass at each point. It sums to one.
        best_value: What each skill produces in its best job, which is its wage without frictions.
    """

    points: Array
    step: float
    workers: Array
    best_value: Array

    @classmethod
    def of(cls, model: AssignmentParameters) -> Self:
        deviations = np.linspace(-GRID_DEVIATIONS, GRID_DEVIATIONS, model.grid_points)
        points = model.complexity_dispersion * model.wage_dispersion * deviations
        density = np.exp(-0.5 * deviations**2)
        return cls(
            points=points,
            step=float(points[1] - points[0]),
            workers=density / density.sum(),
            best_value=np.exp(frictionless_log_wage(model, points)),
        )


@dataclass(frozen=True, kw_only=True)
class Economy:
    """All that the solvers need. The planner and benefit schemes change only the last three fields.

    Attributes:
        values: (workers, jobs) value of a match at frictionless prices.
        spreads: (workers, jobs) change in that value across the job's cell.
        worker_share: The share of the surplus that workers act on.
        firm_share: The share that firms act on.
    """

    model: AssignmentParameters
    skills: Skills
    values: Array
    spreads: Array
    benefit: float
    worker_share: float
    firm_share: float

    @classmethod
    def of(cls, model: AssignmentParameters) -> Self:
        skills = Skills.of(model)
        slope, size = model.complexity_dispersion_slope, model.grid_points
        # How far the job lies above the worker depends only on the distance from the diagonal.
        by_distance = np.expm1(np.minimum(skills.step * np.arange(1 - size, size), -_LOWEST_LOG_VALUE))
        overreach = np.lib.stride_tricks.sliding_window_view(by_distance, size)[::-1]
        skill_return = np.exp(-slope * skills.points) / model.complexity_dispersion
        shortfall = skill_return * overreach
        values = np.exp(np.maximum(np.log(skills.best_value) - shortfall, _LOWEST_LOG_VALUE))
        # At the best job the value is flat, and curvature sets the spread.
        steepness = np.clip(np.abs(shortfall), skill_return * skills.step, -_LOWEST_LOG_VALUE)
        return cls(
            model=model,
            skills=skills,
            values=values,
            spreads=values * steepness * ((1 - slope) * skills.step),
            benefit=model.benefit,
            worker_share=model.bargaining_power,
            firm_share=1 - model.bargaining_power,
        )

    def for_planner(self) -> Self:
        """Both sides act as if they kept the whole surplus."""
        return replace(self, worker_share=1.0, firm_share=1.0)

    def with_replacement_rate(self, rate: float) -> Self:
        """The benefit is a funded transfer of `rate` times the reservation wage, and leisure has no value."""
        return replace(self, benefit=0.0, worker_share=self.worker_share / (1 - rate))

    @property
    def search_return(self) -> float:
        """The factor on the integral of equation (6)."""
        return self.worker_share * self._capitalized_contacts

    @property
    def entry_return(self) -> float:
        """The factor on the integral of equation (7), over the cost of a vacancy."""
        return self.firm_share * self._capitalized_contacts / self.model.vacancy_cost

    @property
    def contacts_per_job(self) -> float:
        """The contact rate times the expected length of a match."""
        return self.model.contact_rate / self.model.separation_rate

    @property
    def _capitalized_contacts(self) -> float:
        return self.model.contact_rate / (self.model.discount_rate + self.model.separation_rate)

    @property
    def demand_weights(self) -> Array:
        """Each job's share of frictionless output. With these weights, that allocation clears markets."""
        best_value = self.skills.best_value
        # Nobody holds a job that yields less than the benefit. The ramp keeps weights continuous in it.
        held = np.clip((best_value - self.benefit) / np.gradient(best_value), 0, 1)
        output = self.skills.workers * best_value * held
        return np.asarray(output / output.sum())
