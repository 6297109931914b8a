"""The learning models against the dissertation's nested loops (its sections 4.3 and 3.4.2).

Both sides start from the steady state and find the equilibrium with aggregate risk. A baseline guesses
vacancies, iterates the surplus to convergence, checks free entry and guesses again. It is compiled, restarts
from its last surplus, and stops at our tolerances. For on-the-job search it is also given our final grid and
our simulator. The dissertation does not say how far to move each guess, so the damping here is the fastest on
a grid of step 0.05. That choice matters: at 0.25 the baselines take about three times as long.
"""

from functools import cache

import numpy as np

from benchmarks.case import Case
from laborsearch.models.compiled import compiled
from laborsearch.models.learning import equilibrium, krusell_smith
from laborsearch.models.learning.beliefs import chance_of_better
from laborsearch.models.learning.forecast import LawOfMotion
from laborsearch.models.learning.model import Learning
from laborsearch.models.learning.on_the_job import OnTheJobSearch
from laborsearch.models.learning.on_the_job_steady_state import find_steady_state
from laborsearch.models.learning.on_the_job_surplus import Decisions, interpolation
from laborsearch.models.markov import draw_states

TIGHTNESS_DAMPING = 0.7
VACANCY_DAMPING = 0.6


@compiled
def _iterate_surplus(surplus, flow, moves, meeting, prior, better, targets, weights, rates, tolerance):
    """Iterate on `surplus` (aggregate states by beliefs) in place, and return the worth of a meeting.

    `better` is empty if only the unemployed search.
    """
    discount, share, beta = rates
    count, points = surplus.shape
    values, later, worth = np.empty((count, points)), np.empty(points), np.empty(count)
    unsettled = 1
    while unsettled:
        unsettled = 0
        for state in range(count):
            for node in range(points):
                values[state, node] = max(surplus[state, node], 0.0)
        for state in range(count):
            later[:] = 0.0
            for other in range(count):
                chance = moves[state, other]
                if chance != 0:
                    for node in range(points):
                        later[node] += chance * values[other, node]
            above, rate = 0.0, meeting[state]
            if better.size:
                for step in range(points):
                    at = np.uint64(points - 1 - step)
                    value = later[at]
                    later[at] += rate * (share * (above + 0.5 * prior[at] * value) - better[at] * value)
                    above += prior[at] * value
            else:
                above = np.dot(prior, later)
            worth[state], searching = above, beta * share * rate * above
            for node in range(points):
                expected = 0.0
                for move in range(4):
                    expected += weights[node, move] * later[targets[node, move]]
                image = flow[state, node] + discount * expected - searching
                unsettled += abs(image - surplus[state, node]) > tolerance
                surplus[state, node] = image
    return worth


def _rates(model):
    return model.discount_factor * (1 - model.separation_rate), model.bargaining_power, model.discount_factor


@cache
def _learning_start():
    model = Learning()
    solution = model.solve()
    return model, solution.workforce.grid, solution._riskless


def learning_by_policy_iteration():
    model, grid, steady = _learning_start()
    market = {"prior": steady.prior, "posting_cost": model.vacancy_cost}
    return equilibrium.find_equilibrium(model, grid, risk=True, near=steady, **market).tightness


def learning_by_nested_loops(damping=TIGHTNESS_DAMPING):
    model, grid, steady = _learning_start()
    chain, prior = model.transitions, steady.prior[0]
    surplus, tightness = np.tile(steady.surplus, (len(chain), 1)), np.repeat(steady.tightness, len(chain))
    flow, rates = np.outer(model.productivity, grid.output) - model.benefit, _rates(model)
    scale = model.discount_factor * (1 - model.bargaining_power) / model.vacancy_cost
    elasticity, tolerance = model.vacancy_elasticity, equilibrium.TOLERANCE * surplus.max()
    fixed = (prior, np.empty(0), grid.targets, grid.weights, rates, tolerance)
    for _ in range(500):
        worth = _iterate_surplus(surplus, flow, chain, tightness**elasticity, *fixed)
        if np.abs(worth - tightness ** (1 - elasticity) / scale).max() <= tolerance:
            return tightness
        tightness = tightness + damping * ((scale * worth) ** (1 / (1 - elasticity)) - tightness)
    raise RuntimeError("The nested loops did not converge.")


@cache
def _on_the_job_start():
    model = OnTheJobSearch()
    return model, find_steady_state(model), model.solve().decisions.aggregate_grid


def on_the_job_by_nested_loops(damping=VACANCY_DAMPING):
    model, steady, nodes = _on_the_job_start()
    grid, count, center = steady.workforce.grid, len(model.productivity), steady.figures["overall_acceptance"]
    states = draw_states(model.transitions, periods=model.fitting_months, samples=1, seed=model.fitting_seed)
    flow = np.outer(np.repeat(model.productivity, nodes.size), grid.output) - model.benefit
    surplus, vacancies = (
        np.tile(steady.surplus, (len(flow), 1)),
        np.full(len(flow), steady.figures["vacancies"]),
    )
    scale = np.tile(nodes, count) * model.discount_factor * (1 - model.bargaining_power) / model.vacancy_cost
    tolerance = krusell_smith.SURPLUS_TOLERANCE * surplus.max()
    fixed = (
        steady.prior,
        chance_of_better(steady.prior),
        grid.targets,
        grid.weights,
        _rates(model),
        tolerance,
    )
    law = LawOfMotion.constant(center, count)
    for _ in range(krusell_smith.MAX_ROUNDS):
        forecasts = law.intercept[:, None, :] + law.slope[:, None, :] * nodes[:, None]
        moves = (model.transitions[:, None, :, None] * interpolation(nodes, forecasts)).reshape(len(flow), -1)
        for _ in range(500):
            worth = _iterate_surplus(surplus, flow, moves, vacancies / (1 + vacancies), *fixed)
            excess = np.maximum(scale * worth - 1, 0) - vacancies
            if np.abs(excess / scale).max() <= tolerance:
                break
            vacancies = vacancies + damping * excess
        else:
            raise RuntimeError("The nested loops did not converge.")
        by_state = surplus.reshape(count, nodes.size, -1)
        decisions = Decisions(
            aggregate_grid=nodes,
            vacancies=vacancies.reshape(count, -1),
            threshold=grid.threshold(by_state),
            surplus=by_state,
            expected=np.empty(0),
            residual=tolerance,
        )
        mu = krusell_smith.follow(model, steady, decisions, states)["overall_acceptance"][0]
        mu, path = mu[krusell_smith.DROPPED_MONTHS :], states[0, krusell_smith.DROPPED_MONTHS :]
        law, earlier = LawOfMotion.fit(mu, path, model.productivity), law
        change = np.abs(law.forecast(mu, path) - earlier.forecast(mu, path)).max() / center
        if change <= krusell_smith.FORECAST_TOLERANCE:
            return law.slope
    raise RuntimeError("The forecast did not converge.")


def _largest_gap(ours, baseline):
    return float(np.abs(ours - baseline).max())


def _warm_up():
    _on_the_job_start()
    learning_by_nested_loops()


CASES = [
    Case(
        name="`learning`",
        baseline_name="the dissertation's nested loops",
        ours=learning_by_policy_iteration,
        baseline=learning_by_nested_loops,
        target=30,
        gap=_largest_gap,
        tolerance=1e-6,  # Value iteration stops at a change of 4e-8, some way short of the fixed point.
        warm_up=_warm_up,
    ),
    Case(
        name="`on-the-job-search`",
        baseline_name="the dissertation's nested loops",
        ours=lambda: krusell_smith.find_forecast(*_on_the_job_start()[:2]).law.slope,
        baseline=on_the_job_by_nested_loops,
        target=10,
        gap=_largest_gap,
        tolerance=1e-5,  # Slopes are fitted over a range of mu that is a tenth of its level.
        warm_up=_warm_up,
    ),
]
