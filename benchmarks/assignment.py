"""The assignment model to a residual of 1e-3, against the paper's nested loops.

The paper gives its start but not its update, so the baseline is our reading: solve for reservation wages,
scale each job's vacancies by their payoff, and repeat. It uses our solver's compiled, banded kernels,
and each inner loop starts from the last one's wages.
"""

import numpy as np

from benchmarks.case import Case
from laborsearch.models.assignment.economy import Economy
from laborsearch.models.assignment.fixed_prices import entry_gaps, solve_fixed_prices
from laborsearch.models.assignment.market import Market, respond
from laborsearch.models.assignment.model import Assignment

TOLERANCE = 1e-3


def nested_loops(model: Assignment) -> Market:
    economy = Economy.of(model)
    skills = economy.skills
    market = respond(economy, 0.1 * skills.workers, np.ones(model.grid_points), skills.best_value)
    for _ in range(100_000):
        if entry_gaps(market).max() < TOLERANCE:
            return market
        vacancies = market.vacancies * market.payoff
        # Jobs that have died out are dropped, which spares the baseline their cost and denormal numbers.
        vacancies[vacancies < 1e-100] = 0
        market = respond(economy, vacancies, market.prices, market.wages)
    raise RuntimeError("The nested loops did not reach the tolerance.")


def time_steps(model: Assignment) -> Market:
    return solve_fixed_prices(Economy.of(model), TOLERANCE).market


def relative_gap(ours: Market, baseline: Market) -> float:
    return max(
        abs(ours.unemployed.sum() / baseline.unemployed.sum() - 1),
        abs(ours.vacancies.sum() / baseline.vacancies.sum() - 1),
    )


CASES = [
    Case(
        name="`assignment`, to a residual of 1e-3",
        baseline_name="the paper's nested loops",
        ours=lambda: time_steps(Assignment()),
        baseline=lambda: nested_loops(Assignment()),
        target=20,
        gap=relative_gap,
        # The two may approach different equilibria, whose totals differ by a few percent at most.
        tolerance=0.02,
        warm_up=lambda: time_steps(Assignment(grid_points=61)),
    )
]
