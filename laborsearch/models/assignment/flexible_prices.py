"""Free entry and market clearing at a finite elasticity of substitution."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs
from scipy.special import logsumexp, softmax, wrightomega

from laborsearch.core.arrays import Array
from laborsearch.core.errors import ConvergenceError
from laborsearch.models.assignment.economy import Economy
from laborsearch.models.assignment.kernels import Indices
from laborsearch.models.assignment.market import Equilibrium, Market, Sensitivity, respond, solve_linear
from laborsearch.models.assignment.taylor import starting_guess
from laborsearch.models.assignment.time_steps import TOLERANCE, follow_entry

# Above this, vacancies begin to cluster and Newton's method to stall.
_SMOOTH_ELASTICITY = 8.0


def log_price_index(log_prices: Array, weights: Array, elasticity: float) -> float:
    """The CES index (12)."""
    if elasticity == 1:
        return float(weights @ log_prices)
    powers = (1 - elasticity) * log_prices
    # Near an elasticity of one, the general form would divide rounding errors by almost nothing.
    small = np.abs(powers).max() < 1
    total = np.log1p(weights @ np.expm1(powers)) if small else logsumexp(powers, b=weights)
    return float(total / (1 - elasticity))


class Jacobian(NamedTuple):
    """Derivatives of log payoff, log excess supply and the log price index.

    They are taken with respect to log prices, and to vacancies in levels. Log excess supply also rises one
    for one with the job's own log vacancies, and falls one for one with log spending.
    """

    payoff_to_vacancies: Array
    payoff_to_prices: Array
    supply_to_vacancies: Array
    supply_to_prices: Array
    index_to_prices: Array


@dataclass(frozen=True, kw_only=True)
class Goods:
    """A trial point.

    Attributes:
        jobs: The jobs whose goods are in demand.
        weights: Their demand weights.
        unknowns: Their log vacancies, then their log prices, then the log of total spending.
        scale: Their vacancies by the Taylor formula, which set the pace of entry.
    """

    economy: Economy
    elasticity: float
    jobs: Indices
    weights: Array
    unknowns: Array
    wage_guess: Array
    scale: Array

    @classmethod
    def start(cls, economy: Economy, elasticity: float) -> Self:
        """Taylor vacancies at frictionless prices."""
        weights, (wages, vacancies) = economy.demand_weights, starting_guess(economy)
        jobs = np.flatnonzero(weights)
        spending = economy.skills.workers[jobs] @ economy.skills.best_value[jobs]
        return cls(
            economy=economy,
            elasticity=elasticity,
            jobs=jobs,
            weights=weights[jobs],
            unknowns=np.concatenate([np.log(vacancies[jobs]), np.zeros(len(jobs)), [np.log(spending)]]),
            wage_guess=wages,
            scale=vacancies[jobs],
        )

    @property
    def log_vacancies(self) -> Array:
        return self.unknowns[: len(self.jobs)]

    @property
    def log_prices(self) -> Array:
        return self.unknowns[len(self.jobs) : -1]

    @cached_property
    def market(self) -> Market:
        vacancies, prices = np.zeros_like(self.wage_guess), np.ones_like(self.wage_guess)
        vacancies[self.jobs], prices[self.jobs] = np.exp(self.log_vacancies), np.exp(self.log_prices)
        return respond(self.economy, vacancies, prices, self.wage_guess)

    @cached_property
    def residuals(self) -> Array:
        """Log payoffs, log excess supplies over one plus the elasticity, and the log price index."""
        supply = self.log_vacancies + np.log(self.market.revenue[self.jobs])
        demand = np.log(self.weights) + self.unknowns[-1] + (1 - self.elasticity) * self.log_prices
        return np.concatenate(
            [
                np.log(self.market.payoff[self.jobs]),
                (supply - demand) / (1 + self.elasticity),
                [log_price_index(self.log_prices, self.weights, self.elasticity)],
            ]
        )

    @property
    def residual(self) -> float:
        return float(np.abs(self.residuals).max())

    def moved(self, change: Array) -> Self:
        return replace(self, unknowns=self.unknowns + change, wage_guess=self.market.wages)

    def jacobian(self) -> Jacobian:
        sensitivity = Sensitivity(self.market, self.jobs)
        payoff, revenue = self.market.payoff[self.jobs, None], self.market.revenue[self.jobs, None]
        payoff_to_prices, revenue_to_vacancies, revenue_to_prices = sensitivity.with_prices()
        supply_to_prices = revenue_to_prices / revenue
        supply_to_prices[np.diag_indices(len(self.jobs))] += self.elasticity - 1
        return Jacobian(
            sensitivity.payoff_to_vacancies() / payoff,
            payoff_to_prices / payoff,
            revenue_to_vacancies / revenue,
            supply_to_prices,
            softmax(np.log(self.weights) + (1 - self.elasticity) * self.log_prices),
        )

    def linearize(self) -> Callable[[float], tuple[Self, float] | None]:
        """Vacancies change at the rate `scale * log(payoff)` while prices clear the markets for goods.

        With close substitutes, payoffs are nearly linear in vacancies and prices in their logs, while one
        step may change a job's vacancies by many orders of magnitude. So it keeps both level and log exact.
        """
        size, jacobian = len(self.jobs), self.jacobian()
        clearing = np.zeros((size + 1, size + 1))
        clearing[:-1, :-1], clearing[:-1, -1] = jacobian.supply_to_prices, -1
        clearing[-1, :-1] = jacobian.index_to_prices
        # Log prices and log spending change by: at_once + by_log @ (change in logs) + by_level @ (in levels).
        inverse = -solve_linear(clearing, np.eye(size + 1))
        at_once = inverse @ np.append((1 + self.elasticity) * self.residuals[size:-1], self.residuals[-1])
        by_log = inverse[:, :-1]
        by_level = by_log @ jacobian.supply_to_vacancies
        profit = self.residuals[:size] + jacobian.payoff_to_prices @ at_once[:-1]
        crowding = -jacobian.payoff_to_vacancies - jacobian.payoff_to_prices @ by_level[:-1]
        cheapening = -jacobian.payoff_to_prices @ by_log[:-1]
        tolerance = max(self.residual * min(0.03, self.residual), 1e-12)

        def advance(length: float) -> tuple[Self, float] | None:
            inertia = 1 / (length * self.scale)
            logs = _solve_step(crowding, inertia, cheapening, profit, self.log_vacancies, tolerance)
            if logs is None:
                return None
            levels = np.exp(self.log_vacancies + logs) - np.exp(self.log_vacancies)
            reached = self.moved(np.concatenate([logs, at_once + by_log @ logs + by_level @ levels]))
            forecast = np.append(inertia * levels, np.zeros(size + 1))
            return reached, float(np.abs(reached.residuals - forecast).max())

        return advance


def solve_flexible_prices(economy: Economy, elasticity: float) -> Equilibrium:
    """Newton's method where the solution is smooth, and time steps where it is not or that fails."""
    goods, iterations = Goods.start(economy, elasticity), 0
    if elasticity <= _SMOOTH_ELASTICITY:
        goods, iterations = _newton(goods)
    if not goods.residual < TOLERANCE:
        start = Goods.start(economy, max(elasticity, _SMOOTH_ELASTICITY))
        goods, more = follow_entry(start, tolerance=TOLERANCE, max_steps=300)
        iterations += more
        # Time steps need prices that respond to supply, so low elasticities are reached by continuation.
        while goods.residual < TOLERANCE and goods.elasticity > elasticity:
            goods, more = _newton(replace(goods, elasticity=max(elasticity, (goods.elasticity - 0.5) / 2)))
            iterations += more
    if not goods.residual < TOLERANCE:
        what = f"The assignment model at substitution_elasticity = {elasticity:g}"
        advice = "Try a higher contact_rate, more grid_points, or substitution_elasticity = inf."
        raise ConvergenceError(what, goods.residual, TOLERANCE, iterations, advice)
    return Equilibrium(goods.market, goods.residual, iterations)


def _newton(goods: Goods) -> tuple[Goods, int]:
    """Damped Newton steps. A Jacobian costs dozens of evaluations, so it is reused while it works well."""
    iterations = 0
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
        goods, iterations = trial, iterations + 1
        while length == 1 and goods.residual >= TOLERANCE:
            trial = goods.moved(-dgetrs(factors, pivots, goods.residuals)[0])
            if not np.linalg.norm(trial.residuals) < 0.6 * np.linalg.norm(goods.residuals):
                break
            goods, iterations = trial, iterations + 1
    return goods, iterations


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
