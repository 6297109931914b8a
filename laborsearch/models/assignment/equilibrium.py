"""Check that the market can open, and choose the solver."""

import numpy as np

from laborsearch.core.errors import NoEquilibriumError
from laborsearch.models.assignment.economy import Economy
from laborsearch.models.assignment.fixed_prices import solve_fixed_prices
from laborsearch.models.assignment.flexible_prices import log_price_index, solve_flexible_prices
from laborsearch.models.assignment.market import Equilibrium, respond

# From here on, prices differ from their frictionless values by less than the solvers' tolerance.
_AS_GOOD_AS_PERFECT = 1e12


def require_entry(economy: Economy) -> None:
    model = economy.model
    if not _first_vacancy_pays(economy, model.substitution_elasticity):
        raise NoEquilibriumError(
            "The assignment model has no equilibrium with vacancies: they do not cover their cost even when "
            f"every worker is unemployed and asks only for the benefit. Lower vacancy_cost "
            f"({model.vacancy_cost:g}) or benefit ({model.benefit:g}), or raise contact_rate "
            f"({model.contact_rate:g})."
        )


def find_equilibrium(economy: Economy) -> Equilibrium:
    require_entry(economy)
    elasticity = economy.model.substitution_elasticity
    # A trial step may overflow or leave a job with no takers. The solvers reject it by its residual.
    with np.errstate(all="ignore"):
        if elasticity >= _AS_GOOD_AS_PERFECT:
            return solve_fixed_prices(economy)
        return solve_flexible_prices(economy, elasticity)


def _first_vacancy_pays(economy: Economy, elasticity: float) -> bool:
    """Other vacancies only raise wages and thin out the unemployed, so an empty market pays best."""
    best_value = economy.skills.best_value
    nothing, prices = np.zeros_like(best_value), np.ones_like(best_value)
    if best_value[-1] <= economy.benefit:
        return False
    if elasticity >= _AS_GOOD_AS_PERFECT:
        return bool(respond(economy, nothing, prices, best_value).payoff.max() > 1)
    weights = economy.demand_weights
    jobs = np.flatnonzero(weights)
    # Newton's method for each job's break-even price. Payoffs are convex in it, so it falls to the root.
    for _ in range(50):
        empty = respond(economy, nothing, prices, best_value)
        derivative = empty.revenue[jobs] * economy.entry_return / economy.contacts_per_job
        step = (empty.payoff[jobs] - 1) / derivative
        prices[jobs] *= 1 - step
        pays = log_price_index(np.log(prices[jobs]), weights[jobs], elasticity) < 0
        if pays or np.abs(step).max() < 1e-10:
            break
    return pays
