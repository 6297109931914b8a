"""Free entry when goods are perfect substitutes: a job either breaks even or has no vacancies."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.errors import ConvergenceError
from laborsearch.models.assignment.economy import Economy
from laborsearch.models.assignment.market import Equilibrium, Market, Sensitivity, respond, solve_linear
from laborsearch.models.assignment.taylor import starting_guess
from laborsearch.models.assignment.time_steps import TOLERANCE, follow_entry

_COARSE_JOBS = 150
_WARM_UP_SWEEPS = 20
_STARTS = 6


def entry_gaps(market: Market) -> Array:
    """By job, how far the complementarity condition (7) is from holding."""
    return np.abs(np.minimum(market.vacancies / market.economy.skills.workers, 1 - market.payoff))


def solve_fixed_prices(economy: Economy, tolerance: float = TOLERANCE) -> Equilibrium:
    """Entry sometimes cycles for ever. From another start it settles, perhaps at another equilibrium."""
    first_stride, steps = max(1, len(economy.skills.points) // _COARSE_JOBS), 0
    for stride in range(first_stride, first_stride + _STARTS):
        market, residual, more = _settle(economy, stride, tolerance)
        steps += more
        if residual < tolerance:
            return Equilibrium(market, residual, steps)
    advice = "Try another number of grid_points, or a finite substitution_elasticity."
    raise ConvergenceError("Free entry in the assignment model", residual, tolerance, steps, advice)


def _settle(economy: Economy, stride: int, tolerance: float) -> tuple[Market, float, int]:
    """Let clusters form among every few jobs, where steps are cheap, and then allow all jobs."""
    size = len(economy.skills.points)
    coarse = (np.arange(size) - size // 2) % stride == 0
    wages, scale = starting_guess(economy)
    market = respond(economy, 0.1 * stride * economy.skills.workers * coarse, np.ones(size), wages)
    for _ in range(_WARM_UP_SWEEPS):
        market = respond(economy, market.vacancies * market.payoff, market.prices, market.wages)
    state, coarse_steps = follow_entry(_Entry(market, coarse, stride * scale), tolerance=1e-3, max_steps=100)
    everywhere = _Entry(state.market, np.ones(size, dtype=bool), scale)
    state, fine_steps = follow_entry(everywhere, tolerance=tolerance, max_steps=600)
    return state.market, state.residual, coarse_steps + fine_steps


@dataclass(frozen=True)
class _Entry:
    """Vacancies at the `allowed` jobs change at the rate `scale * (payoff - 1)`, and stop at zero."""

    market: Market
    allowed: NDArray[np.bool_]
    scale: Array

    @property
    def residual(self) -> float:
        return float(entry_gaps(self.market)[self.allowed].max())

    def linearize(self) -> Callable[[float], tuple[Self, float] | None]:
        market = self.market
        jobs = np.flatnonzero(self.allowed & ((market.vacancies > 0) | (market.payoff > 1)))
        crowding = -Sensitivity(market, jobs).payoff_to_vacancies()
        now, payoff = market.vacancies[jobs], market.payoff[jobs]

        def advance(length: float) -> tuple[Self, float] | None:
            matrix = crowding + np.diag(1 / (length * self.scale[jobs]))
            later = _solve_complementarity(matrix, payoff - 1 + matrix @ now, now > 0)
            if later is None:
                return None
            vacancies = np.zeros_like(market.vacancies)
            vacancies[jobs] = later
            reached = respond(market.economy, vacancies, market.prices, market.wages)
            error = np.abs(reached.payoff[jobs] - payoff + crowding @ (later - now)).max()
            return replace(self, market=reached), float(error)

        return advance


def _solve_complementarity(matrix: Array, target: Array, positive: NDArray[np.bool_]) -> Array | None:
    """Find x >= 0 with matrix @ x >= target, one of them tight in each row, from a guess of where x > 0."""
    for _ in range(25):
        solution = np.zeros_like(target)
        solution[positive] = solve_linear(matrix[positive][:, positive], target[positive])
        revised = np.where(positive, solution > 0, target > matrix @ solution)
        if np.array_equal(revised, positive):
            return solution
        positive = revised
    return None
