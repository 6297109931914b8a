"""The parameters of the standard model, its shock processes, and the field's calibrations of it."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from laborsearch.core.errors import InputError
from laborsearch.models.base import Preset
from laborsearch.models.chains.ar_chain import autoregressive_chain
from laborsearch.models.chains.markov import MarkovProductivityModel
from laborsearch.models.periods import Period, period_from
from laborsearch.timeseries.filters import Array

_SEPARATION_POINTS, _SEPARATION_SPAN = 15, 3.5
_MOST_STATES = 2_000


def _monthly(name: str, reversion: float, volatility: float) -> dict[str, float]:
    """The monthly AR(1) that an Ornstein-Uhlenbeck process with these quarterly parameters follows."""
    persistence = math.exp(-reversion / 3)
    sd = volatility * math.sqrt((1 - persistence**2) / (2 * reversion))
    return {f"{name}_persistence": persistence, f"{name}_sd": sd}


# Shimer's rates are quarterly, and his process drives the gap of .6 between productivity and the benefit.
_SHIMER: dict[str, Any] = _monthly("productivity", 0.004, 0.6 * 0.0165) | {
    "productivity_points": 81,
    "discount_factor": 1 / 1.004,
    "bargaining_power": 0.72,
    "vacancy_elasticity": 0.28,
    "separation_rate": 0.1 / 3,
    "vacancy_cost": 0.213,
    "matching_efficiency": 1.355 / 3,
}

PRESETS: Mapping[str, Preset] = {
    "table-b.1": Preset("As printed; it hits the unemployment target but not job finding of .45"),
    "recalibrated": Preset(
        "Ours: unemployment of .0568 and job finding of .45 together",
        {"matching_efficiency": 0.27983, "separation_rate": 0.027099},
    ),
    "shimer-2005": Preset("Shimer's (2005) calibration with productivity shocks, in months", _SHIMER),
    "shimer-2005-separation": Preset(
        "Ours, after Shimer (2005): separation shocks alone, of a size not checked against the paper",
        _SHIMER | {"productivity_sd": 0.0} | _monthly("separation", 0.22, 0.057),
    ),
    "hagedorn-manovskii-2008": Preset(
        "Hagedorn and Manovskii's (2008) weekly calibration, with productivity bounded by us",
        {
            "time_unit": "week",
            "discount_factor": 0.99 ** (1 / 12),
            "bargaining_power": 0.052,
            "separation_rate": 0.0081,
            "benefit": 0.955,
            # Their cost is .474 z + .110 z^.449.
            "vacancy_cost": 0.584,
            "vacancy_cost_elasticity": (0.474 + 0.110 * 0.449) / 0.584,
            "matching_function": "den-haan-ramey-watson",
            "matching_efficiency": 1.0,
            "matching_curvature": 0.407,
            "productivity_persistence": 0.9895,
            "productivity_sd": 0.0034,
            "productivity_span": 2.0,
        },
    ),
    "hall-2005": Preset(
        "Ours, after Hall (2005): a fixed wage and very small shocks; not checked against the paper",
        {
            "discount_factor": 0.995,
            "bargaining_power": 0.5,
            "vacancy_elasticity": 0.765,
            "separation_rate": 0.034,
            "vacancy_cost": 0.986,
            "matching_efficiency": 0.947,
            "wage_rigidity": 1.0,
            "productivity_persistence": 0.9899,
            "productivity_sd": 0.00046,
            "productivity_points": 5,
        },
    ),
    "pissarides-2009": Preset(
        "Ours, after Pissarides (2009): most of the cost of hiring is fixed; not checked against the paper",
        {
            "discount_factor": 1 / 1.004,
            "bargaining_power": 0.5,
            "vacancy_elasticity": 0.5,
            "separation_rate": 0.036,
            "benefit": 0.71,
            "matching_efficiency": 0.7,
            # The same steady state as with a vacancy cost of .356 and no fixed cost.
            "vacancy_cost": 0.0255,
            "fixed_hiring_cost": 0.4,
            "productivity_persistence": 0.9587,
            "productivity_sd": 0.0067,
        },
    ),
}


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

    period: ClassVar[Period] = period_from("time_unit", "month")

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
            for name in ("productivity_states", "productivity_transitions"):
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
