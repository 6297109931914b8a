"""The Diamond-Mortensen-Pissarides (DMP) model's equilibrium, with and without aggregate risk.

The unknown is X, next period's expected value of a job to its firm over 1 - phi. With Nash wages that is the
expected surplus.
"""

import math
from typing import cast

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import ConvergenceError, NoEquilibriumError, SolverError
from laborsearch.models.mp.parameters import MPParameters

TOLERANCE = 1e-11
_MAX_ITERATIONS = 100


class Market:
    """The conditions at a productivity and a separation rate, which may be arrays over states."""

    def __init__(self, model: MPParameters, productivity: Array, separation: Array):
        self.model, self.productivity, self.separation = model, productivity, separation
        self.vacancy_cost = model.vacancy_cost * productivity**model.vacancy_cost_elasticity

    def hiring(self, expected: Array) -> tuple[Array, Array, Array]:
        """Tightness by free entry, job finding f, and the derivative of f X. No firm posts at a loss."""
        model = self.model
        value = model.discount_factor * (1 - model.bargaining_power) * expected - model.fixed_hiring_cost
        gain = np.maximum(value, 0) * model.matching_efficiency / self.vacancy_cost
        elasticity: Array | float
        if model.matching_function == "cobb-douglas":
            elasticity = model.vacancy_elasticity
            tightness = gain ** (1 / (1 - elasticity))
            job_finding = model.matching_efficiency * tightness**elasticity
        else:
            power = np.maximum(gain, 1) ** model.matching_curvature
            tightness = (power - 1) ** (1 / model.matching_curvature)
            job_finding = model.matching_efficiency * tightness / np.maximum(gain, 1)
            elasticity = np.where(power > 1, 1 / power, 0.0)
        derivative = job_finding / (1 - elasticity)
        if model.fixed_hiring_cost > 0:
            derivative = derivative * (
                1 + elasticity * model.fixed_hiring_cost / np.where(value > 0, value, np.inf)
            )
        return tightness, job_finding, derivative

    def carried_over(self, job_finding: Array, rigidity: float = 0.0) -> Array:
        """The weight of X in this period's value."""
        share = (1 - rigidity) * self.model.bargaining_power
        return self.model.discount_factor * (1 - self.separation - share * job_finding)

    def recruiting(self, tightness: Array, job_finding: Array) -> Array:
        """What firms spend on hiring, per unemployed worker."""
        return self.vacancy_cost * tightness + self.model.fixed_hiring_cost * job_finding

    def nash_wage(self, recruiting: Array | float) -> Array:
        share = self.model.bargaining_power
        return share * (self.productivity + recruiting) + (1 - share) * self.model.benefit


class SteadyMarket(Market):
    """The market at z = 1 and the mean separation rate. A rigid wage is the Nash wage here."""

    def __init__(self, model: MPParameters):
        super().__init__(model, np.float64(1), np.float64(model.separation_rate))  # type: ignore[arg-type]
        if model.benefit >= 1:
            raise NoEquilibriumError(
                f"mp has no equilibrium: benefit = {model.benefit:g} must be below a match's output of 1."
            )
        with np.errstate(all="ignore"):
            self.surplus = self._best_neighbor(self._find_surplus())
            self.tightness, self.job_finding, self.derivative = self.hiring(self.surplus)
        if self.tightness == 0:
            raise NoEquilibriumError(
                f"mp has no equilibrium with employment: at benefit = {model.benefit:g}, no vacancy earns "
                f"back vacancy_cost = {model.vacancy_cost:g} and fixed_hiring_cost = "
                f"{model.fixed_hiring_cost:g}, even when it has no rivals. Lower one of them."
            )
        if not math.isfinite(self.tightness):
            raise SolverError(
                "The tightness of mp is too large to compute. "
                "Check vacancy_cost, matching_efficiency and vacancy_elasticity."
            )
        self.wage = float(self.nash_wage(self.recruiting(self.tightness, self.job_finding)))

    def _find_surplus(self) -> Array:
        """Newton's method in logs on (1 - carried over) S = 1 - b, kept inside a bracket."""
        flow = 1 - self.model.benefit
        surplus = high = flow / (1 - self.carried_over(np.zeros(())))
        low = 1e-200 * high
        for _ in range(10 * _MAX_ITERATIONS):
            _, job_finding, derivative = self.hiring(surplus)
            user_cost, marginal = 1 - self.carried_over(job_finding), 1 - self.carried_over(derivative)
            ratio = user_cost * surplus / flow
            low, high = (surplus, high) if ratio < 1 else (low, surplus)
            if abs(ratio - 1) < 1e-9 and abs(ratio - 1) * user_cost < 1e-10 * marginal:
                return surplus + (flow - user_cost * surplus) / marginal
            if high - low < 1e-15 * high:
                return surplus
            surplus = surplus * ratio ** (-user_cost / marginal)
            if not low < surplus < high:
                surplus = np.sqrt(low) * np.sqrt(high)
        raise ConvergenceError("The steady state of mp", float(abs(ratio - 1)), 1e-9, 10 * _MAX_ITERATIONS)

    def _best_neighbor(self, surplus: Array) -> Array:
        """The last float with the least error, so that the final digit does not depend on the search."""
        nearby = surplus + np.spacing(surplus) * np.arange(4, -5, -1)
        errors = 1 - self.model.benefit - (1 - self.carried_over(self.hiring(nearby)[1])) * nearby
        return cast(Array, nearby[np.abs(errors).argmin()])

    def tightness_elasticity(self) -> float:
        """Across steady states, to productivity, with the wage as rigid as it is over the cycle."""
        model, step = self.model, 1e-6
        rigidity, share = model.wage_rigidity, model.bargaining_power
        # A dearer vacancy acts as would a lower X in free entry, and leaves the rest of the value alone.
        value = self.surplus - model.fixed_hiring_cost / (model.discount_factor * (1 - share))
        dearer = model.vacancy_cost_elasticity * value
        relief = (
            model.discount_factor * (1 - rigidity) * share * (self.derivative - self.job_finding) * dearer
        )
        rise = (1 + rigidity * share / (1 - share) + relief) / (
            1 - self.carried_over(self.derivative, rigidity)
        )
        above, below = (self.hiring(self.surplus + side * step * value)[0] for side in (1, -1))
        return float((rise - dearer) / value * np.log(above / below) / (2 * step))


def expected_values(
    market: Market, steady: SteadyMarket, transitions: Array
) -> tuple[Array, Array, float, int]:
    """X and this period's value by state, the residual and iterations, by Newton from the steady state."""
    model, rigidity = market.model, market.model.wage_rigidity
    unpaid = rigidity * (market.nash_wage(0.0) - steady.wage) / (1 - model.bargaining_power)
    flow = market.productivity - model.benefit + unpaid
    expected = np.full(len(transitions), steady.surplus)
    with np.errstate(all="ignore"):
        for iteration in range(_MAX_ITERATIONS):
            _, job_finding, derivative = market.hiring(expected)
            value = flow + market.carried_over(job_finding, rigidity) * expected
            errors = expected - transitions @ value
            residual = float(np.abs(errors).max() / max(1, np.abs(expected).max()))
            if residual < TOLERANCE:
                return expected, value, residual, iteration
            if not math.isfinite(residual):
                break
            jacobian = np.eye(len(errors)) - transitions * market.carried_over(derivative, rigidity)
            expected = expected - np.linalg.solve(jacobian, errors)
    raise ConvergenceError("mp", residual, TOLERANCE, iteration + 1)
