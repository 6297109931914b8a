"""Wang's algorithm for the baseline model: implicit HJB steps, with tightness moved toward free entry."""

import math
from dataclasses import dataclass

import numpy as np

from laborsearch.core.errors import ConvergenceError, InputError
from laborsearch.models.continuous_time import market

_TOLERANCE = 1e-11
_MAX_ITERATIONS = 5000


@dataclass(frozen=True, kw_only=True)
class HJBSolution:
    """The fixed point of the iteration. Values are present values in units of output.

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


def iterate_hjb(
    model: market.ContinuousTimeModel,
    separation: float,
    *,
    time_step: float | None,
    tightness_step: float | None,
) -> HJBSolution:
    """Equations (15) to (18) from a tightness of one and the values of staying put, then (21)."""
    for name, step in (("time_step", time_step), ("tightness_step", tightness_step)):
        if step is not None and not 0 < step < math.inf:
            raise InputError(f"{name} = {step} is out of range: it must be above 0 and finite.")
    market.require_gains_from_work(model, model.productivity)
    discount, cost = model.discount_rate, model.vacancy_cost
    inertia = discount / 100 if time_step is None else 1 / time_step
    scale = model.productivity + abs(model.benefit)
    advice = "" if tightness_step is None and time_step is None else "Try other steps, or leave them unset."

    tightness = 1.0
    wage = market.bargained_wage(model, tightness, model.productivity)
    worker_values = np.array([wage, model.benefit]) / discount
    job_value = (model.productivity - wage) / discount
    for iteration in range(1, _MAX_ITERATIONS + 1):
        wage = market.bargained_wage(model, tightness, model.productivity)
        finding = market.finding_rate(model, tightness)
        filling = finding / tightness
        income, profit = np.array([wage, model.benefit]), model.productivity - wage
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
            congestion = (1 - model.vacancy_elasticity) * max(filling * job_value, cost) / tightness
            wage_pressure = filling * model.bargaining_power * cost / (discount + separation)
            tightness = max(tightness + entry / (congestion + wage_pressure), tightness / 10)
        else:
            tightness += tightness_step * entry
        if not 0 < tightness < math.inf:
            advice = f"A step took tightness to {tightness:.3g}. Lower tightness_step, or leave it unset."
            break
    raise ConvergenceError(f"The HJB iteration of {model.name}", residual, _TOLERANCE, iteration, advice)
