"""The parameters, and the wages that they imply without frictions."""

import math
from typing import Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator
from scipy.special import exprel

from laborsearch.core.arrays import Array
from laborsearch.models.base import Model, require_memory

GRID_DEVIATIONS = 3.0
# Beyond these, one end of the grid is lost in the rounding of the other.
_LOWEST_LOG_WAGE, _HIGHEST_LOG_WAGE = -50.0, 15.0


class AssignmentParameters(Model):
    """All that the solvers know of the model.

    Rates are per year. Money is in units of the median worker's yearly wage without frictions.

    Attributes:
        contact_rate: lambda. Contacts per job seeker are this times vacancies per worker.
        substitution_elasticity: eta, between the goods of different jobs. It may be 0 or inf.
        separation_rate: delta.
        discount_rate: rho.
        bargaining_power: beta, the worker's share of the surplus.
        benefit: B, the flow value of unemployment, the same for all skills.
        vacancy_cost: K, per year.
        complexity_dispersion: gamma_0. The higher it is, the more a poor match costs.
        complexity_dispersion_slope: alpha. Above zero, complexity dispersion rises with skill.
        wage_dispersion: sigma, the standard deviation of frictionless log wages when the slope is zero.
        grid_points: Of skills and of jobs, over three standard deviations either side of the mean.
    """

    contact_rate: float = Field(default=2500.0, gt=0)
    substitution_elasticity: float = Field(default=math.inf, ge=0, allow_inf_nan=True)
    separation_rate: float = Field(default=0.15, gt=0)
    discount_rate: float = Field(default=0.10, ge=0)
    bargaining_power: float = Field(default=0.40, gt=0, lt=1)
    benefit: float = Field(default=0.09, ge=0)
    vacancy_cost: float = Field(default=0.50, gt=0)
    complexity_dispersion: float = Field(default=5.0, gt=0)
    complexity_dispersion_slope: float = Field(default=0.0, lt=1)
    wage_dispersion: float = Field(default=0.60, gt=0)
    grid_points: int = Field(default=601, ge=31)

    @field_validator("substitution_elasticity", mode="before")
    @classmethod
    def _refuse_nan(cls, value: Any) -> Any:
        if str(value).strip().lower().lstrip("+-") == "nan":
            raise ValueError("NaN is not valid: it must be a number of at least 0, or inf.")
        return value

    @model_validator(mode="after")
    def _check_grid(self) -> Self:
        # The Newton system for prices and vacancies, with its working copies.
        require_memory(f"grid_points = {self.grid_points:,}", 30 * self.grid_points**2)
        end = GRID_DEVIATIONS * self.complexity_dispersion * self.wage_dispersion
        with np.errstate(all="ignore"):
            lowest, highest = frictionless_log_wage(self, np.array([-end, end]))
        if not _LOWEST_LOG_WAGE <= lowest < highest <= _HIGHEST_LOG_WAGE:
            raise ValueError(
                f"Frictionless log wages would run from {lowest:.3g} to {highest:.3g}, and must stay between "
                f"{_LOWEST_LOG_WAGE:g} and {_HIGHEST_LOG_WAGE:g}. Lower wage_dispersion, or bring "
                "complexity_dispersion_slope nearer to 0."
            )
        return self


def frictionless_log_wage(model: AssignmentParameters, skill: Array) -> Array:
    """Equation (35), in a form that stays exact as the slope goes to zero."""
    return np.asarray(
        skill * exprel(-model.complexity_dispersion_slope * skill) / model.complexity_dispersion
    )
