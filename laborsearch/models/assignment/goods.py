"""The equilibrium conditions when goods are imperfect substitutes, so that prices clear their markets."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.special import logsumexp, softmax

from laborsearch.core.arrays import Array
from laborsearch.models.assignment.economy import Economy
from laborsearch.models.assignment.kernels import Indices
from laborsearch.models.assignment.market import Market, Sensitivity, respond
from laborsearch.models.assignment.taylor import starting_guess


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
