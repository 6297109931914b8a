"""Free entry and market clearing at a finite elasticity of substitution."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs
from scipy.special import wrightomega

from laborsearch.core.arrays import Array
from laborsearch.core.errors import ConvergenceError
from laborsearch.models.assignment.economy import Economy
from laborsearch.models.assignment.goods import Goods
from laborsearch.models.assignment.market import Equilibrium, solve_linear
from laborsearch.models.assignment.time_steps import TOLERANCE, follow_entry

# Above this, vacancies begin to cluster and Newton's method to stall.
_SMOOTH_ELASTICITY = 8.0


def solve_flexible_prices(economy: Economy, elasticity: float) -> Equilibrium:
    """Newton's method where the solution is smooth, and time steps where it is not or that fails."""
    goods, steps = Goods.start(economy, elasticity), 0
    if elasticity <= _SMOOTH_ELASTICITY:
        goods, steps = _newton(goods)
    if not goods.residual < TOLERANCE:
        start = _Entry(Goods.start(economy, max(elasticity, _SMOOTH_ELASTICITY)))
        entry, more = follow_entry(start, tolerance=TOLERANCE, max_steps=300)
        goods, steps = entry.goods, steps + more
        # Time steps need prices that respond to supply, so low elasticities are reached by continuation.
        while goods.residual < TOLERANCE and goods.elasticity > elasticity:
            goods, more = _newton(replace(goods, elasticity=max(elasticity, (goods.elasticity - 0.5) / 2)))
            steps += more
    if not goods.residual < TOLERANCE:
        what = f"The assignment model at substitution_elasticity = {elasticity:g}"
        advice = "Try a higher contact_rate, more grid_points, or substitution_elasticity = inf."
        raise ConvergenceError(what, goods.residual, TOLERANCE, steps, advice)
    return Equilibrium(goods.market, goods.residual, steps)


def _newton(goods: Goods) -> tuple[Goods, int]:
    """Damped Newton steps. A Jacobian costs dozens of evaluations, so it is reused while it works well."""
    steps = 0
    for _ in range(25):
        if not TOLERANCE <= goods.residual < np.inf:
            break
        factors, pivots, _ = dgetrf(_jacobian(goods), overwrite_a=True)
        direction = -dgetrs(factors, pivots, goods.residuals)[0]
        length = min(1.0, 2 / np.abs(direction).max())
        for _ in range(12):
            trial = goods.moved(length * direction)
            if np.linalg.norm(trial.residuals) < np.linalg.norm(goods.residuals):
                break
            length /= 2
        else:
            break
        goods, steps = trial, steps + 1
        while length == 1 and goods.residual >= TOLERANCE:
            trial = goods.moved(-dgetrs(factors, pivots, goods.residuals)[0])
            if not np.linalg.norm(trial.residuals) < 0.6 * np.linalg.norm(goods.residuals):
                break
            goods, steps = trial, steps + 1
    return goods, steps


def _jacobian(goods: Goods) -> Array:
    size, jacobian, vacancies = len(goods.jobs), goods.jacobian(), np.exp(goods.log_vacancies)
    first, second = slice(size), slice(size, -1)
    matrix = np.zeros((2 * size + 1, 2 * size + 1), order="F")
    matrix[first, first] = jacobian.payoff_to_vacancies * vacancies
    matrix[first, second] = jacobian.payoff_to_prices
    matrix[second, first] = jacobian.supply_to_vacancies * vacancies + np.eye(size)
    matrix[second, second] = jacobian.supply_to_prices
    matrix[second, -1] = -1
    matrix[second] /= 1 + goods.elasticity
    matrix[-1, second] = jacobian.index_to_prices
    return matrix


@dataclass(frozen=True)
class _Entry:
    """Vacancies change at the rate `scale * log(payoff)` while prices clear the markets for goods.

    With close substitutes, payoffs are nearly linear in vacancies and prices in their logs, while one step
    may change a job's vacancies by many orders of magnitude. So a step keeps both level and log exact.
    """

    goods: Goods

    @property
    def residual(self) -> float:
        return self.goods.residual

    def linearize(self) -> Callable[[float], tuple[Self, float] | None]:
        goods, size, jacobian = self.goods, len(self.goods.jobs), self.goods.jacobian()
        clearing = np.zeros((size + 1, size + 1))
        clearing[:-1, :-1], clearing[:-1, -1] = jacobian.supply_to_prices, -1
        clearing[-1, :-1] = jacobian.index_to_prices
        # Log prices and log spending change by: at_once + by_log @ (change in logs) + by_level @ (in levels).
        inverse = -solve_linear(clearing, np.eye(size + 1))
        at_once = inverse @ np.append((1 + goods.elasticity) * goods.residuals[size:-1], goods.residuals[-1])
        by_log = inverse[:, :-1]
        by_level = by_log @ jacobian.supply_to_vacancies
        profit = goods.residuals[:size] + jacobian.payoff_to_prices @ at_once[:-1]
        crowding = -jacobian.payoff_to_vacancies - jacobian.payoff_to_prices @ by_level[:-1]
        cheapening = -jacobian.payoff_to_prices @ by_log[:-1]
        tolerance = max(self.residual * min(0.03, self.residual), 1e-12)

        def advance(length: float) -> tuple[Self, float] | None:
            inertia = 1 / (length * goods.scale)
            logs = _solve_step(crowding, inertia, cheapening, profit, goods.log_vacancies, tolerance)
            if logs is None:
                return None
            levels = np.exp(goods.log_vacancies + logs) - np.exp(goods.log_vacancies)
            reached = goods.moved(np.concatenate([logs, at_once + by_log @ logs + by_level @ levels]))
            forecast = np.append(inertia * levels, np.zeros(size + 1))
            return replace(self, goods=reached), float(np.abs(reached.residuals - forecast).max())

        return advance


def _solve_step(
    crowding: Array, inertia: Array, cheapening: Array, profit: Array, start: Array, tolerance: float
) -> Array | None:
    """The change in log vacancies from `start` at which crowding, inertia and prices use up `profit`."""
    on_levels = crowding + np.diag(inertia)
    log_ratio = np.log((np.maximum(np.diag(crowding), 0) + inertia) / np.abs(np.diag(cheapening)))
    change = np.zeros_like(start)
    for _ in range(15):
        vacancies = np.exp(start + change)
        residual = profit - on_levels @ (vacancies - np.exp(start)) - cheapening @ change
        if np.abs(residual).max() < tolerance:
            return change
        newton = solve_linear(on_levels * vacancies + cheapening, residual)
        # Step along w + log(w), with w the vacancies in units where a job's own two effects weigh alike.
        # That is a step in levels at crowded jobs and in logs at empty ones. Wright's omega inverts it.
        log_scaled = log_ratio + start + change
        target = log_scaled + newton + np.exp(log_scaled) * (1 + newton)
        scaled = wrightomega(target)
        change += np.where(scaled > 1, np.log(scaled), target - scaled) - log_scaled
    return None
