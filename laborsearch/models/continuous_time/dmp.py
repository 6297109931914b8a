"""The Diamond-Mortensen-Pissarides (DMP) model in continuous time."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self, cast

import numpy as np
import pandas as pd
from pydantic import Field

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import ConvergenceError, InputError
from laborsearch.display.exhibits import Exhibit
from laborsearch.models.base import Preset, Solution, require_memory
from laborsearch.models.continuous_time import market
from laborsearch.models.continuous_time.views import dmp_chart

_TOLERANCE = 1e-11
_MAX_ITERATIONS = 5000


@dataclass(frozen=True, kw_only=True)
class HJBSolution:
    """The fixed point of Wang's iteration. Values are present values in units of output.

    Attributes:
        residual: The largest relative error in the three HJB equations and free entry.
    """

    tightness: float
    wage: float
    unemployment: float
    employed_value: float
    unemployed_value: float
    job_value: float
    residual: float
    iterations: int


@dataclass(frozen=True, kw_only=True)
class DMPSolution(Solution):
    """The market's steady state, with the planner's and the HJB iteration's beside it.

    Attributes:
        planner: The efficient steady state, by variable. It has no wage.
        efficiency_gain: What a move from the market's steady state to the planner's tightness is worth,
            transition included, as a permanent share of the market's output. Zero under Hosios.
        half_life: Months in which unemployment closes half of a gap to its steady state.
        hjb: The same equilibrium by Wang's iteration, or None, with a warning, if that did not converge.
    """

    planner: Mapping[str, float]
    efficiency_gain: float
    half_life: float
    hjb: HJBSolution | None

    def details(self) -> Mapping[str, Any]:
        return {
            "planner": self.planner,
            "efficiency_gain": self.efficiency_gain,
            "half_life": self.half_life,
            "hjb": self.hjb,
        }


class DMP(market.ContinuousTimeModel):
    """Identical jobs that end at a fixed rate. Rates are Poisson rates per month, and may exceed one.

    `ContinuousTimeModel` describes the other parameters.

    Attributes:
        productivity: p, a match's output per month.
        separation_rate: s, per month.
    """

    name = "dmp"
    title = "Continuous-time DMP"
    source = "Wang (2023), DMP model in continuous time"
    presets: ClassVar[Mapping[str, Preset]] = {
        "printed": Preset("Wang's calibration as published, with a discount rate of 0.4"),
        "monthly-discounting": Preset(
            "The same with a discount rate of 0.004, which we infer suits a monthly separation rate",
            {"discount_rate": 0.004},
        ),
    }

    benefit: float = 0.5
    bargaining_power: float = Field(default=0.72, ge=0, lt=1)
    vacancy_cost: float = Field(default=0.4, gt=0)
    vacancy_elasticity: float = Field(default=0.28, gt=0, lt=1)
    discount_rate: float = Field(default=0.4, gt=0)
    separation_rate: float = Field(default=0.034, gt=0)

    def steady_state(self) -> Mapping[str, float]:
        return self._state_at(self._root()[0])

    def solve(self) -> DMPSolution:
        tightness, residual, iterations = self._root()
        state, planner = self._state_at(tightness), self._planner()
        warnings = list(market.discounting_warnings(self))
        try:
            hjb = self.solve_hjb()
        except ConvergenceError as error:
            hjb = None
            warnings.append(Diagnostic("not-converged", f"{error} The steady state does not rest on it."))
        return DMPSolution(
            model=self,
            steady_state=state,
            residual=residual,
            iterations=iterations,
            warnings=tuple(warnings),
            planner=planner,
            efficiency_gain=self._efficiency_gain(state, planner),
            half_life=math.log(2) / (self.separation_rate + state["job_finding"]),
            hjb=hjb,
        )

    def solve_hjb(
        self, *, time_step: float | None = None, tightness_step: float | None = None
    ) -> HJBSolution:
        """Wang's implicit HJB steps and free-entry update, (15) to (18), then the forward equation (21).

        It starts from a tightness of one and the values of staying put.

        Args:
            time_step: Delta in (15), in months. By default 100 / discount_rate.
            tightness_step: Delta_theta in (18). By default it makes each step a Newton step on free entry.
        """
        for name, step in (("time_step", time_step), ("tightness_step", tightness_step)):
            if step is not None and not 0 < step < math.inf:
                raise InputError(f"{name} = {step} is out of range: it must be above 0 and finite.")
        market.require_gains_from_work(self, self.productivity)
        discount, separation, cost = self.discount_rate, self.separation_rate, self.vacancy_cost
        inertia = discount / 100 if time_step is None else 1 / time_step
        scale = self.productivity + abs(self.benefit)
        advice = (
            "" if tightness_step is None and time_step is None else "Try other steps, or leave them unset."
        )

        tightness = 1.0
        wage = market.bargained_wage(self, tightness, self.productivity)
        worker_values = np.array([wage, self.benefit]) / discount
        job_value = (self.productivity - wage) / discount
        for iteration in range(1, _MAX_ITERATIONS + 1):
            wage = market.bargained_wage(self, tightness, self.productivity)
            finding = market.finding_rate(self, tightness)
            filling = finding / tightness
            income, profit = np.array([wage, self.benefit]), self.productivity - wage
            # The two equations of (15), solved through their difference, which no rate makes ill-conditioned.
            employed, unemployed = income + inertia * worker_values
            gain = (employed - unemployed) / (inertia + discount + separation + finding)
            new_worker_values = (unemployed + finding * gain) / (inertia + discount) + np.array([gain, 0.0])
            new_job_value = (profit + inertia * job_value) / (inertia + discount + separation)
            # After an implicit step, what is left of the stationary equation is the change over the step.
            changes = (*np.abs(new_worker_values - worker_values), abs(new_job_value - job_value))
            worker_values, job_value = new_worker_values, new_job_value
            entry = filling * job_value - cost
            residual = max(abs(entry) / cost, inertia * float(max(changes)) / scale)
            if residual <= _TOLERANCE:
                return HJBSolution(
                    tightness=tightness,
                    wage=wage,
                    unemployment=market.forward_unemployment(separation=separation, job_finding=finding),
                    employed_value=float(worker_values[0]),
                    unemployed_value=float(worker_values[1]),
                    job_value=job_value,
                    residual=residual,
                    iterations=iteration,
                )
            if tightness_step is None:
                congestion = (1 - self.vacancy_elasticity) * max(filling * job_value, cost) / tightness
                wage_pressure = filling * self.bargaining_power * cost / (discount + separation)
                tightness = max(tightness + entry / (congestion + wage_pressure), tightness / 10)
            else:
                tightness += tightness_step * entry
            if not 0 < tightness < math.inf:
                advice = f"A step took tightness to {tightness:.3g}. Lower tightness_step, or leave it unset."
                break
        raise ConvergenceError(f"The HJB iteration of {self.name}", residual, _TOLERANCE, iteration, advice)

    def transition(self, to: "DMP", *, months: float = 12, points: int = 121) -> pd.DataFrame:
        """The exact path from this steady state after an unforeseen, permanent change to the model `to`.

        Tightness and the wage jump at month 0; unemployment starts at its old level and then converges.
        """
        if not isinstance(to, DMP):
            raise InputError(f"to must be a DMP model, such as model.replace(benefit=0.6), not {to!r}.")
        if not 0 < months < math.inf or points < 2:
            raise InputError(f"months = {months} must be above 0, and points = {points} at least 2.")
        require_memory(f"A path of {points:,} points", 16 * points)
        time = np.linspace(0, months, points)
        return pd.DataFrame(self.path_to(cast(Self, to), time), index=pd.Index(time, name="month"))

    def path_to(self, after: Self, months: Array) -> dict[str, Array]:
        path = market.adjusting(self.steady_state()["unemployment"], after.steady_state(), months)
        return path | {"output": after.productivity * (1 - path["unemployment"])}

    def exhibits(self) -> tuple[Exhibit, ...]:
        solution = self.solve()
        return (dmp_chart(self, solution, solution.planner, solution.half_life, solution.efficiency_gain),)

    def _root(self) -> tuple[float, float, int]:
        def net_profit(tightness: float) -> float:
            premium = self.bargaining_power * self.vacancy_cost * tightness
            hiring = (self.discount_rate + self.separation_rate) * market.hiring_cost(self, tightness)
            return (1 - self.bargaining_power) * (self.productivity - self.benefit) - premium - hiring

        ending = (self.separation_rate, self.separation_rate)
        return market.free_entry_root(self, net_profit, best_output=self.productivity, ending_rates=ending)

    def _state_at(self, tightness: float) -> dict[str, float]:
        flows = market.steady_flows(self, tightness, self.separation_rate)
        return {
            **flows,
            "productivity": self.productivity,
            "output": self.productivity * flows["job_finding"] / (flows["job_finding"] + flows["separation"]),
            "wage": market.bargained_wage(self, tightness, self.productivity),
        }

    def _planner(self) -> dict[str, float]:
        # The planner's first-order condition is free entry with the elasticity as the worker's share.
        efficient = self.replace(bargaining_power=1 - self.vacancy_elasticity).steady_state()
        return {name: value for name, value in efficient.items() if name != "wage"}

    def _efficiency_gain(self, state: Mapping[str, float], planner: Mapping[str, float]) -> float:
        def lost_output(policy: Mapping[str, float]) -> float:
            """The annuity value of output forgone and spent on vacancies, from the market's unemployment."""
            speed = self.discount_rate + policy["separation"] + policy["job_finding"]
            unemployment = (self.discount_rate * state["unemployment"] + policy["separation"]) / speed
            return unemployment * (self.productivity - self.benefit + self.vacancy_cost * policy["tightness"])

        return max(lost_output(state) - lost_output(planner), 0.0) / state["output"]
