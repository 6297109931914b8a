"""Sums over the pairs of a worker (row) and a job (column) that match.

Only a band of pairs around the diagonal matches, so each row is scanned outwards from it. A pair's value is
taken to be spread evenly over its job's cell of the grid, which makes acceptance continuous in wages.
"""

import numpy as np
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.models.compiled import compiled

Indices = NDArray[np.intp]


@compiled
def _cell(gain: float, spread: float) -> tuple[float, float]:
    """The accepted share of a cell, and its mean surplus, when its center is `gain` above the wage."""
    if gain >= 0.5 * spread:
        return 1.0, gain
    if gain <= -0.5 * spread:
        return 0.0, 0.0
    accepted = 0.5 + gain / spread
    return accepted, 0.5 * spread * accepted * accepted


@compiled
def solve_reservation_wages(
    values: Array,
    spreads: Array,
    prices: Array,
    vacancies: Array,
    open_jobs: Indices,
    benefit: float,
    search_return: float,
    wages: Array,
    acceptable: Array,
) -> None:
    """Overwrite the guess in `wages` with each skill's root of (6), and fill in its acceptable vacancies.

    The equation is convex in the wage, so Newton's method converges from any guess.
    """
    top_price = 0.0
    for job in open_jobs:
        top_price = max(top_price, prices[job])
    middle = 0
    for worker in range(len(wages)):
        while middle < len(open_jobs) and open_jobs[middle] < worker:
            middle += 1
        wage, mass = wages[worker], 0.0
        for _ in range(200):
            mass, surplus = 0.0, 0.0
            for direction in (1, -1):
                place = middle if direction == 1 else middle - 1
                while 0 <= place < len(open_jobs):
                    job = np.uintp(open_jobs[np.uintp(place)])  # Unsigned indices need no wrap-around check.
                    value, spread = values[worker, job], spreads[worker, job]
                    if top_price * (value + 0.5 * spread) <= wage:
                        break
                    accepted, gain = _cell(prices[job] * value - wage, prices[job] * spread)
                    mass += vacancies[job] * accepted
                    surplus += vacancies[job] * gain
                    place += direction
            step = (benefit + search_return * surplus - wage) / (1 + search_return * mass)
            if abs(step) <= 1e-14 * wage:
                break
            wage += step
        else:
            wage = mass = np.nan  # The solvers reject a state that is not finite.
        wages[worker], acceptable[worker] = wage, mass


@compiled
def sum_over_workers(
    values: Array,
    spreads: Array,
    prices: Array,
    wages: Array,
    unemployed: Array,
    surplus: Array,
    wage_bill: Array,
) -> None:
    """Add up, for each job, the surplus and the reservation wages of the unemployed who would accept it."""
    top_price = 0.0
    for price in prices:
        top_price = max(top_price, price)
    for worker in range(len(wages)):
        wage, seekers = wages[worker], unemployed[worker]
        for direction in (1, -1):
            place = worker if direction == 1 else worker - 1
            while 0 <= place < len(prices):
                job = np.uintp(place)
                value, spread = values[worker, job], spreads[worker, job]
                if top_price * (value + 0.5 * spread) <= wage:
                    break
                accepted, gain = _cell(prices[job] * value - wage, prices[job] * spread)
                surplus[job] += seekers * gain
                wage_bill[job] += seekers * wage * accepted
                place += direction


@compiled
def fill_pairs(
    values: Array,
    spreads: Array,
    prices: Array,
    wages: Array,
    jobs: Indices,
    accepted: Array,
    surplus: Array,
    edge: Array,
) -> None:
    """Fill zeroed (workers, jobs) arrays. `edge` is the fall in `accepted` per unit rise in the wage."""
    top_price = 0.0
    for job in jobs:
        top_price = max(top_price, prices[job])
    middle = 0
    for worker in range(len(wages)):
        while middle < len(jobs) and jobs[middle] < worker:
            middle += 1
        wage = wages[worker]
        for direction in (1, -1):
            place = middle if direction == 1 else middle - 1
            while 0 <= place < len(jobs):
                job = jobs[place]
                value, spread = values[worker, job], spreads[worker, job]
                if top_price * (value + 0.5 * spread) <= wage:
                    break
                share, gain = _cell(prices[job] * value - wage, prices[job] * spread)
                accepted[worker, place], surplus[worker, place] = share, gain
                if 0 < share < 1:
                    edge[worker, place] = 1 / (prices[job] * spread)
                place += direction
