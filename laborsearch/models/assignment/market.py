"""How workers respond to given vacancies and prices, and what a vacancy then earns."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.models.assignment import kernels
from laborsearch.models.assignment.economy import Economy
from laborsearch.models.assignment.kernels import Indices

_BLOCK_ROWS = 48


@dataclass(frozen=True, kw_only=True)
class Market:
    """A state in which equations (6) and (10) hold. Free entry and market clearing need not.

    Attributes:
        vacancies: Mass by job.
        prices: By job, relative to the frictionless price.
        wages: Reservation wage by skill.
        acceptable: By skill, the mass of vacancies in its matching set.
        unemployed: Mass by skill.
        payoff: By job, the return to a vacancy over its cost. Free entry makes it one.
        revenue: By job, the value of output per unit of vacancies.
    """

    economy: Economy
    vacancies: Array
    prices: Array
    wages: Array
    acceptable: Array
    unemployed: Array
    payoff: Array
    revenue: Array

    def pairs(self, jobs: Indices) -> tuple[Array, Array, Array]:
        """The accepted share, mean surplus and edge density of each (worker, job), for ascending `jobs`."""
        accepted, surplus, edge = np.zeros((3, len(self.wages), len(jobs)))
        economy = self.economy
        kernels.fill_pairs(
            economy.values, economy.spreads, self.prices, self.wages, jobs, accepted, surplus, edge
        )
        return accepted, surplus, edge


class Equilibrium(NamedTuple):
    market: Market
    residual: float
    iterations: int


def solve_linear(matrix: Array, target: Array) -> Array:
    """NaN if the matrix is singular, which the solvers treat like any other failed step."""
    try:
        return np.asarray(np.linalg.solve(matrix, target))
    except np.linalg.LinAlgError:
        return np.full_like(target, np.nan)


def respond(economy: Economy, vacancies: Array, prices: Array, wage_guess: Array) -> Market:
    """Solve for reservation wages and unemployment, and value each job's vacancy."""
    wages = wage_guess.copy()
    acceptable, surplus, wage_bill = np.zeros((3, len(wages)))
    values, spreads = economy.values, economy.spreads
    kernels.solve_reservation_wages(
        values, spreads, prices, vacancies, np.flatnonzero(vacancies),
        economy.benefit, economy.search_return, wages, acceptable,
    )  # fmt: skip
    unemployed = economy.skills.workers / (1 + economy.contacts_per_job * acceptable)
    kernels.sum_over_workers(values, spreads, prices, wages, unemployed, surplus, wage_bill)
    return Market(
        economy=economy,
        vacancies=vacancies,
        prices=prices,
        wages=wages,
        acceptable=acceptable,
        unemployed=unemployed,
        payoff=economy.entry_return * surplus,
        revenue=economy.contacts_per_job * (surplus + wage_bill),
    )


class Sensitivity:
    """Derivatives of payoff and revenue among some jobs, which must include all that have vacancies.

    A change at one job shifts each worker's sums of surplus and of acceptable vacancies. That moves wages and
    unemployment, and through them every job that those workers would accept.
    """

    def __init__(self, market: Market, jobs: Indices) -> None:
        self.market, self.jobs, economy = market, jobs, market.economy
        self.accepted, self.surplus, self.edge = market.pairs(jobs)
        self._edge_mass = (self.edge @ market.vacancies[jobs])[:, None]
        self._wage_response = (economy.search_return / (1 + economy.search_return * market.acceptable))[
            :, None
        ]
        self._hiring_response = (economy.contacts_per_job * market.unemployed / economy.skills.workers)[
            :, None
        ]

    def payoff_to_vacancies(self) -> Array:
        """(jobs, jobs) derivative of the row's payoff with respect to the column's vacancies."""
        through_workers = self._through_workers(self.surplus, self.accepted, self.surplus, self.accepted)
        return self.market.economy.entry_return * through_workers

    def with_prices(self) -> tuple[Array, Array, Array]:
        """Payoff to log prices, revenue to vacancies, and revenue to log prices, each (jobs, jobs)."""
        market, economy = self.market, self.market.economy
        wages, vacancies = market.wages[:, None], market.vacancies[self.jobs]
        value, edge_value = self.surplus + wages * self.accepted, wages * self.edge
        by_price = value * vacancies, edge_value * vacancies
        payoff_to_prices = self._through_workers(self.surplus, self.accepted, *by_price)
        revenue_to_vacancies = self._through_workers(value, edge_value, self.surplus, self.accepted)
        revenue_to_prices = self._through_workers(value, edge_value, *by_price)
        own = np.diag_indices(len(self.jobs))
        payoff_to_prices[own] += market.unemployed @ value
        revenue_to_prices[own] += market.unemployed @ (value + wages * edge_value)
        return (
            economy.entry_return * payoff_to_prices,
            economy.contacts_per_job * revenue_to_vacancies,
            economy.contacts_per_job * revenue_to_prices,
        )

    def _through_workers(self, term: Array, fall: Array, surplus_shift: Array, mass_shift: Array) -> Array:
        """The change in `unemployed @ term`, where `term` drops by `fall` per unit rise in the wage."""
        change = np.zeros((len(self.jobs), len(self.jobs)))
        unemployed = self.market.unemployed[:, None]
        block = _BLOCK_ROWS if len(self.jobs) > 2 * _BLOCK_ROWS else len(unemployed)
        for start in range(0, len(unemployed), block):
            rows = slice(start, start + block)
            matched = np.flatnonzero(self.accepted[rows].any(axis=0))
            if len(matched):
                band = slice(matched[0], matched[-1] + 1)
                wage_rise = self._wage_response[rows] * surplus_shift[rows, band]
                mass_rise = mass_shift[rows, band] - self._edge_mass[rows] * wage_rise
                hired = unemployed[rows] * self._hiring_response[rows] * mass_rise
                change[band, band] -= term[rows, band].T @ hired
                change[band, band] -= fall[rows, band].T @ (unemployed[rows] * wage_rise)
        return change
