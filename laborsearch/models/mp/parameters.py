"""The parameters of the DMP model, and its shock processes."""

import math
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError
from laborsearch.models.chains.ar_chain import autoregressive_chain
from laborsearch.models.chains.markov import MarkovProductivityModel
from laborsearch.models.periods import Period

_SEPARATION_POINTS, _SEPARATION_SPAN = 15, 3.5
_MOST_STATES = 2_000
_LISTED_CHAIN = ("productivity_states", "productivity_transitions")


class _ByInstance:
    def __init__(self, default: str, of_instance: Callable[[Any], str]):
        self.default, self.of_instance = default, of_instance

    def __get__(self, model: Any, owner: type) -> str:
        return self.default if model is None else self.of_instance(model)


def by_instance(default: str, of_instance: Callable[[Any], str]) -> Any:
    """A class attribute that differs between presets: each instance computes its own."""
    return _ByInstance(default, of_instance)


class MPParameters(MarkovProductivityModel):
    """Rates and flows are per `time_unit`, and steady-state productivity is 1.

    Attributes:
        discount_factor: beta.
        bargaining_power: phi, the worker's share of the surplus.
        vacancy_elasticity: eta, the exponent on vacancies. Only Cobb-Douglas matching uses it.
        separation_rate: lambda, a probability.
        benefit: b, the flow value of unemployment.
        vacancy_cost, vacancy_cost_elasticity: A vacancy costs c z^elasticity in output.
        matching_efficiency, matching_function, matching_curvature: Job finding is M theta^eta, or after
            den Haan, Ramey and Watson M theta / (1 + theta^l)^(1/l), where l is the curvature.
        fixed_hiring_cost: H, in output. A firm pays it on meeting a worker, before they bargain.
        wage_rigidity: rho. The wage is rho times the steady state's plus 1 - rho times the Nash wage.
        productivity_persistence, productivity_sd: Together, they replace the listed chain by an AR(1) in
            log z with this autocorrelation and standard deviation of the innovation.
        productivity_points, productivity_span: The states of that AR(1), and the most standard deviations
            that they reach either side of the mean.
        separation_persistence, separation_sd: An independent AR(1) in the log of the separation rate.
        time_unit: The model's period. Changing it converts no other parameter.
    """

    period: ClassVar[Period] = by_instance("month", lambda model: model.time_unit)

    discount_factor: float = Field(default=0.9967, gt=0, lt=1)
    bargaining_power: float = Field(default=0.36, gt=0, lt=1)
    vacancy_elasticity: float = Field(default=0.36, gt=0, lt=1)
    separation_rate: float = Field(default=0.0339, gt=0, lt=1)
    benefit: float = Field(default=0.4, ge=0)
    vacancy_cost: float = Field(default=0.24, gt=0)
    matching_efficiency: float = Field(default=0.35, gt=0)
    matching_function: Literal["cobb-douglas", "den-haan-ramey-watson"] = "cobb-douglas"
    matching_curvature: float = Field(default=0.407, ge=0.05, le=20)
    vacancy_cost_elasticity: float = Field(default=0.0, ge=-10, le=10)
    fixed_hiring_cost: float = Field(default=0.0, ge=0)
    wage_rigidity: float = Field(default=0.0, ge=0, le=1)
    productivity_persistence: float | None = Field(default=None, ge=0, lt=1)
    productivity_sd: float | None = Field(default=None, ge=0, lt=1)
    productivity_points: int = Field(default=35, ge=2)
    productivity_span: float = Field(default=4.0, ge=1)
    separation_persistence: float = Field(default=0.0, ge=0, lt=1)
    separation_sd: float = Field(default=0.0, ge=0, lt=1)
    time_unit: Literal["week", "month", "quarter"] = "month"

    @model_validator(mode="after")
    def _shocks_are_valid(self) -> Self:
        if (self.productivity_persistence is None) != (self.productivity_sd is None):
            raise InputError("AR(1) productivity needs both productivity_persistence and productivity_sd.")
        if self.productivity_sd is not None:
            for name in _LISTED_CHAIN:
                if getattr(self, name) != type(self).model_fields[name].default:
                    raise InputError(
                        f"{name} would be ignored, since productivity_sd makes productivity an AR(1). "
                        "Set productivity_sd and productivity_persistence to null, or leave it out."
                    )
            if not self.productivity[-1] < 100:
                raise InputError(
                    f"Productivity would reach {self.productivity[-1]:.3g} times its mean. "
                    "Lower productivity_sd, productivity_persistence or productivity_amplitude."
                )
        if self.separation_sd > 0:
            if (worst := self.separation[-1]) >= 1:
                raise InputError(f"The separation rate would reach {worst:.3g}. Lower separation_sd.")
            if len(self.productivity) * _SEPARATION_POINTS > _MOST_STATES:
                most = _MOST_STATES // _SEPARATION_POINTS
                raise InputError(f"With separation shocks, productivity may have at most {most} states.")
        return self

    def _unused(self) -> Mapping[str, str]:
        shape = "matching_curvature" if self.matching_function == "cobb-douglas" else "vacancy_elasticity"
        unused = {shape: f"matching_function is {self.matching_function}"}
        grid = ("productivity_points", "productivity_span")
        if self.productivity_sd is None:
            unused |= dict.fromkeys(grid, "productivity is no AR(1) until productivity_sd is set")
        else:
            unused |= dict.fromkeys(_LISTED_CHAIN, "productivity is an AR(1)")
            if self.productivity_sd == 0:
                moot = ("productivity_amplitude", "productivity_persistence", *grid)
                unused |= dict.fromkeys(moot, "productivity_sd is 0")
            elif self.productivity_span > (reach := math.sqrt(self.productivity_points - 1)):
                unused["productivity_span"] = (
                    f"{self.productivity_points} states reach only {reach:.3g} standard deviations"
                )
        if self.separation_sd == 0:
            unused["separation_persistence"] = "separation_sd is 0"
        return unused

    @property
    def productivity(self) -> Array:
        if (chain := self._productivity_chain()) is None:
            return super().productivity
        return np.asarray(np.exp(np.clip(self.productivity_amplitude * chain[0], -700, 700)))

    @property
    def transitions(self) -> Array:
        chain = self._productivity_chain()
        return super().transitions if chain is None else chain[1]

    @property
    def separation(self) -> Array:
        """lambda in each of its own states."""
        return np.asarray(self.separation_rate * np.exp(np.minimum(self._separation_chain()[0], 700)))

    @property
    def separation_transitions(self) -> Array:
        return self._separation_chain()[1]

    def _productivity_chain(self) -> tuple[Array, Array] | None:
        if self.productivity_persistence is None or self.productivity_sd is None:
            return None
        return autoregressive_chain(
            self.productivity_persistence,
            self.productivity_sd,
            self.productivity_points,
            self.productivity_span,
        )

    def _separation_chain(self) -> tuple[Array, Array]:
        return autoregressive_chain(
            self.separation_persistence, self.separation_sd, _SEPARATION_POINTS, _SEPARATION_SPAN
        )
