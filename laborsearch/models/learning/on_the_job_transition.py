"""The path after a lasting change when the employed search too, with perfect foresight."""

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import ConvergenceError
from laborsearch.models.base import require_memory
from laborsearch.models.learning.beliefs import chance_of_better
from laborsearch.models.learning.krusell_smith import ForecastingModel, follow, levels
from laborsearch.models.learning.on_the_job_steady_state import SteadyState, find_steady_state
from laborsearch.models.learning.on_the_job_surplus import Decisions

_SETTLING_MONTHS = 400
_TOLERANCE = 1e-8
_MAX_ITERATIONS = 200


def transition(before: ForecastingModel, after: ForecastingModel, periods: int) -> dict[str, Array]:
    """Firms' entry depends on mu, the chance that a worker accepts, and mu on past entry."""
    months = periods + _SETTLING_MONTHS
    require_memory(f"A transition of {periods:,} months", 12 * months * before.belief_points)
    old, new = find_steady_state(before), find_steady_state(after)
    mu, step, earlier = np.full(months, new.figures["overall_acceptance"]), 1.0, np.inf
    states = np.arange(months)[None]  # Each month is a state of its own.
    for _ in range(_MAX_ITERATIONS):
        paths = follow(after, new, _decide(after, new, mu), states, waiting=old.workforce.waiting)
        residual = float(np.abs(paths["overall_acceptance"][0] / mu - 1).max())
        if residual < _TOLERANCE:
            series = {name: values[0, :periods] for name, values in levels(after, paths, 1.0).items()}
            return series | {"meeting_rate": series["vacancies"] / (1 + series["vacancies"])}
        step, earlier = max(step / 2, 0.1) if residual > 0.9 * earlier else step, residual
        mu = mu + step * (paths["overall_acceptance"][0] - mu)
    raise ConvergenceError(
        f"The transition of {before.name}", residual, _TOLERANCE, _MAX_ITERATIONS, "Try a smaller change."
    )


def _decide(model: ForecastingModel, end: SteadyState, mu: Array) -> Decisions:
    """Each month's decisions given the path of mu, working back from the `end`."""
    beta, share, survival = model.discount_factor, model.bargaining_power, 1 - model.separation_rate
    grid, prior = end.workforce.grid, end.prior
    better, flow = chance_of_better(prior), grid.output - model.benefit
    surplus, expected = np.empty((2, len(mu), prior.size))
    vacancies, later = np.empty(len(mu)), end.surplus
    for month in reversed(range(len(mu))):
        values = expected[month] = np.maximum(later, 0)
        draws = prior * values
        every = draws.sum()
        higher = every - draws.cumsum() + draws / 2
        vacancies[month] = max(mu[month] * beta * (1 - share) * every / model.vacancy_cost - 1, 0)
        meeting = vacancies[month] / (1 + vacancies[month])
        kept = grid.learning @ (values + meeting * (share * higher - better * values))
        later = surplus[month] = flow + beta * (survival * kept - meeting * share * every)

    def at_any_mu(values: Array) -> Array:
        return np.repeat(values[:, None], 2, axis=1)

    return Decisions(
        aggregate_grid=np.array([0.0, 1.0]),
        vacancies=at_any_mu(vacancies),
        threshold=at_any_mu(grid.threshold(surplus)),
        surplus=np.broadcast_to(surplus[:, None], (len(mu), 2, prior.size)),
        expected=at_any_mu(expected),
        residual=0.0,
    )
