"""The HJB equations with endogenous destruction: an obstacle problem, solved by policy iteration.

    min{ (rho + lambda) J_i - lambda sum_j omega_j J_j - profit_i,  J_i } = 0

The minimum is solved exactly. An implicit step that is then clipped at zero converges to a wrong answer.
"""

from dataclasses import dataclass

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import ConvergenceError
from laborsearch.models.continuous_time import market
from laborsearch.models.continuous_time.match_draws import Draws


@dataclass(frozen=True, kw_only=True)
class ObstacleSolution:
    """The equilibrium on a grid. Arrays have one entry a node; values are present values of output.

    Attributes:
        grid: The draws, equally spaced from the lowest to the highest.
        job_value: The firm's value of a job, zero where the job ends.
        employed_value: The worker's value of a job, equal to `unemployed_value` where the job ends.
        residual: The largest relative error in the obstacle problem, free entry and the sharing rule.
    """

    tightness: float
    reservation_draw: float
    separation: float
    unemployment: float
    grid: Array
    wage: Array
    job_value: Array
    employed_value: Array
    unemployed_value: float
    residual: float
    iterations: int


def solve_obstacle_problem(
    model: market.ContinuousTimeModel, draws: Draws, *, shock_rate: float, nodes: int
) -> ObstacleSolution:
    """Policy iteration for the firm's values at each tightness, inside Brent's method on free entry."""
    grid = np.linspace(draws.lowest, draws.highest, nodes)
    weights, output = _node_weights(draws, grid), model.productivity + grid
    share, discount = model.bargaining_power, model.discount_rate
    rate = discount + shock_rate

    def profits(tightness: float) -> Array:
        return (1 - share) * (output - model.benefit) - share * model.vacancy_cost * tightness

    def continuing(tightness: float) -> Array:
        return _value_of_continuing(profits(tightness), weights, discount=discount, shock_rate=shock_rate)

    tightness, entry_residual, iterations = market.free_entry_root(
        model,
        lambda tightness: rate * (float(continuing(tightness)[-1]) - market.hiring_cost(model, tightness)),
        best_output=float(output[-1]),
        ending_rates=(0.0, shock_rate),
    )
    unclipped, wage = continuing(tightness), output - profits(tightness)
    job_value, finding = np.maximum(unclipped, 0), market.finding_rate(model, tightness)

    # The worker's equations (25) and (26). The gain from a job is (wage + level) / rate wherever it goes on.
    kept = np.where(unclipped > 0, weights, 0.0)
    level = shock_rate * (kept @ wage) - rate * model.benefit - finding * wage[-1]
    level /= rate - shock_rate * kept.sum() + finding
    gain = np.where(unclipped > 0, (wage + level) / rate, 0.0)
    unemployed_value = float(model.benefit + finding * gain[-1]) / discount

    firm_error = np.minimum(
        rate * job_value - shock_rate * (weights @ job_value) - profits(tightness), job_value
    )
    sharing_error = rate * ((1 - share) * gain - share * job_value)
    scale = np.abs(output).max() + abs(model.benefit)
    residual = max(entry_residual, float(np.abs([firm_error, sharing_error]).max() / scale))
    if not residual <= market.TOLERANCE:
        raise ConvergenceError(f"The HJB scheme of {model.name}", residual, market.TOLERANCE, iterations)

    # The value of going on is linear in the draw. Its zero is more accurate than the first kept node.
    reservation = float(grid[-1] - unclipped[-1] * rate / (1 - share))
    separation = shock_rate * float(draws.below(reservation))
    return ObstacleSolution(
        tightness=tightness,
        reservation_draw=reservation,
        separation=separation,
        unemployment=market.forward_unemployment(separation=separation, job_finding=finding),
        grid=grid,
        wage=wage,
        job_value=job_value,
        employed_value=unemployed_value + gain,
        unemployed_value=unemployed_value,
        residual=residual,
        iterations=iterations,
    )


def _node_weights(draws: Draws, grid: Array) -> Array:
    """Each draw's probability, split linearly between its two nodes: the trapezoid rule, if uniform."""
    mean_survival = -np.diff(draws.excess(grid)) / np.diff(grid)
    weights = np.maximum(-np.diff(mean_survival, prepend=1.0, append=0.0), 0)
    return np.asarray(weights / weights.sum())


def _value_of_continuing(profits: Array, weights: Array, *, discount: float, shock_rate: float) -> Array:
    """A job's value if it is kept until the next draw. Its positive part solves the obstacle problem."""
    first_kept = profits.size
    while True:
        kept = slice(first_kept, None)
        ending_rate = shock_rate * weights[:first_kept].sum()
        option = shock_rate * (weights[kept] @ profits[kept]) / (discount + ending_rate)
        # From a policy of ending every job, values only rise: the kept set only grows, and the loop ends.
        improved = int(np.searchsorted(profits, -option, side="right"))
        if improved >= first_kept:
            return np.asarray((profits + option) / (discount + shock_rate))
        first_kept = improved
