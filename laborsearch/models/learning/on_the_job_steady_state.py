"""The steady state when the employed search too."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import brentq

from laborsearch.core.arrays import Array
from laborsearch.core.errors import ConvergenceError
from laborsearch.models.base import require_memory
from laborsearch.models.learning.beliefs import chance_of_better
from laborsearch.models.learning.shared import BeliefModel, belief_grid, no_market
from laborsearch.models.learning.workforce import Workforce

TOLERANCE = 1e-9


@dataclass(frozen=True, kw_only=True)
class SteadyState:
    figures: dict[str, float]
    workforce: Workforce
    prior: Array
    surplus: Array
    residual: float


def find_steady_state(model: BeliefModel, level: float = 1.0) -> SteadyState:
    """Brent's method on the meeting rate, with policy iteration and a linear solve for employment inside.

    Aggregate productivity stays at `level` for ever.
    """
    points = model.belief_points
    require_memory(f"On-the-job search on {points:,} beliefs", 8 * points**2)
    beta, share, survival = model.discount_factor, model.bargaining_power, 1 - model.separation_rate
    grid = belief_grid(model)
    prior = grid.prior(sd=model.prior_sd)
    better, flow = chance_of_better(prior), level * grid.output - model.benefit
    # From this month's belief to next month's, for a worker with no offer, and what an offer changes.
    learning = grid.learning.toarray()
    moving = grid.learning @ ((np.tri(points).T - np.eye(points) / 2) * prior)
    quitting = learning * better
    surplus_change = beta * (survival * (share * moving - quitting) - share * prior)
    mass_change = moving - quitting
    first_kept = 0

    @cache
    def at(meeting_rate: float) -> tuple[Array, Array, Array, float]:
        """W, employment, the share of each cell kept, and mu."""
        nonlocal first_kept
        discounting = beta * survival * learning + meeting_rate * surplus_change
        for _ in range(points):
            values = _accumulate(discounting[first_kept:, first_kept:], flow[first_kept:])
            surplus = flow + discounting[:, first_kept:] @ values
            first_kept, tried = int((surplus <= 0).sum()), first_kept
            if first_kept == tried:
                break
        kept = grid.kept(grid.threshold(surplus))
        some = slice(points - np.count_nonzero(kept), None)
        staying = (learning[some, some] + meeting_rate * mass_change[some, some]) * (survival * kept[some])
        matches = np.zeros(points)
        matches[some] = _accumulate(staying.T, (meeting_rate * kept * prior)[some])
        unemployment = 1 / (1 + matches.sum())
        mu = unemployment * (kept @ prior + matches @ (learning @ better))
        return surplus, unemployment * matches, kept, float(mu)

    def profit(meeting_rate: float) -> float:
        """A vacancy's expected gain over its cost, less 1. It meets someone with probability 1 - f."""
        if meeting_rate == 1:
            return -1.0
        surplus, _, _, mu = at(meeting_rate)
        gain = beta * (1 - share) * (1 - meeting_rate) * mu * (prior @ np.maximum(surplus, 0))
        return float(gain / model.vacancy_cost - 1)

    low, high = (0.5, 1.0) if profit(0.5) > 0 else (0.0, 0.5)
    if not profit(low) > 0:
        raise no_market(model, level)
    meeting_rate, search = brentq(profit, low, high, xtol=1e-15, rtol=1e-13, full_output=True, disp=False)
    surplus, employment, kept, mu = at(meeting_rate)
    values = np.maximum(surplus, 0)
    bellman = flow + (beta * survival * learning + meeting_rate * surplus_change) @ values - surplus
    residual = max(abs(profit(meeting_rate)), float(np.abs(bellman).max() / max(values.max(), 1)))
    if not residual <= TOLERANCE:
        raise ConvergenceError(f"The steady state of {model.name}", residual, TOLERANCE, search.iterations)

    employed, vacancies = float(employment.sum()), meeting_rate / (1 - meeting_rate)
    job_finding = meeting_rate * float(kept @ prior)
    movers = survival * meeting_rate * kept * (employment @ moving)
    workforce = Workforce(
        grid=grid,
        employment=employment,
        hires=meeting_rate * (1 - employed) * kept * prior + movers,
        waiting=meeting_rate * (1 - employed) * prior
        + survival * employment @ (learning + meeting_rate * mass_change),
        staying=survival * kept * (1 - meeting_rate * better),
    )
    productivity = level * workforce.mean(grid.output)
    option = workforce.mean(prior @ values - survival * (moving @ values))
    figures = {
        "unemployment": 1 - employed,
        "vacancies": vacancies,
        "tightness": vacancies / (1 - employed),
        "job_finding": job_finding,
        "separation": job_finding * (1 - employed) / employed,
        "job_to_job": float(movers.sum()) / employed,
        "productivity": productivity,
        "output": productivity * employed,
        "wage": float(wage(model, productivity, meeting_rate * option)),
        "meeting_rate": meeting_rate,
        "acceptance": float(kept @ prior),
        "overall_acceptance": mu,
        "threshold": float(grid.threshold(surplus)),
    }
    return SteadyState(figures=figures, workforce=workforce, prior=prior, surplus=surplus, residual=residual)


def wage(model: BeliefModel, output: Array | float, forgone: Array | float) -> Array:
    """The wage that splits the surplus. `forgone` is the surplus from search that holding a job gives up."""
    share = model.bargaining_power
    return np.asarray(
        share * output + (1 - share) * (model.benefit + model.discount_factor * share * forgone)
    )


def _accumulate(matrix: Array, inflow: Array) -> Array:
    """The x that solves x = matrix x + inflow."""
    system = -matrix
    system[np.diag_indices(inflow.size)] += 1
    return np.asarray(np.linalg.solve(system, inflow), dtype=float)
