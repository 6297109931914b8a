"""Krusell and Smith's method: solve given a forecast of mu, simulate, fit the forecast, and repeat."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from laborsearch.core.arrays import Array
from laborsearch.core.errors import ConvergenceError
from laborsearch.models.base import require_memory
from laborsearch.models.chains.markov import States, draw_states
from laborsearch.models.learning.beliefs import chance_of_better
from laborsearch.models.learning.forecast import LawOfMotion
from laborsearch.models.learning.motion import RECORDED, follow_all_search
from laborsearch.models.learning.on_the_job_steady_state import SteadyState, wage
from laborsearch.models.learning.on_the_job_surplus import Decisions, decide, interpolation
from laborsearch.models.learning.shared import BeliefModel, require_vacancies, stocks_and_flows

FORECAST_TOLERANCE = 1e-6  # The most that a refit may move any month's forecast, relative to mu.
SURPLUS_TOLERANCE = 1e-10
DROPPED_MONTHS = 500
PILOT_MONTHS = 3_000
MAX_ITERATIONS = 100


class ForecastingModel(BeliefModel):
    """The parameters of the method.

    Attributes:
        aggregate_points: The size of the grid for mu.
        aggregate_margin: How far that grid reaches beyond the fitting sample's mu on each side, as a share
            of the sample's range.
        fitting_months, fitting_seed: The length and seed of the sample that the rule is fitted to.
    """

    aggregate_points: int = Field(default=15, ge=2)
    aggregate_margin: float = Field(default=0.25, gt=0)
    fitting_months: int = Field(default=15_000, ge=2_000)
    fitting_seed: int = Field(default=0, ge=0)


@dataclass(frozen=True, kw_only=True)
class ForecastEquilibrium:
    """Decisions, and the law of motion fitted to the sample of `states` and `mu` that they generate."""

    decisions: Decisions
    law: LawOfMotion
    states: States
    mu: Array
    residual: float
    iterations: int


def find_forecast(model: ForecastingModel, steady: SteadyState) -> ForecastEquilibrium:
    """Iterate until the forecast confirms itself on a grid that holds every simulated mu."""
    shape = (len(model.productivity), model.aggregate_points, model.belief_points)
    columns = shape[0] * shape[1]
    require_memory(
        f"A grid of {shape[2]:,} x {shape[0]:,} x {shape[1]:,} points over {model.fitting_months:,} months",
        30 * columns * shape[2] + 5 * columns**2 + 24 * model.fitting_months,
    )
    states = draw_states(model.transitions, periods=model.fitting_months, samples=1, seed=model.fitting_seed)
    center = steady.figures["overall_acceptance"]
    law = LawOfMotion.constant(center, shape[0])
    nodes, guess = np.linspace(0.8 * center, 1.2 * center, shape[1]), np.broadcast_to(steady.surplus, shape)
    change, step = np.inf, 1.0
    for iterations in range(1, MAX_ITERATIONS + 1):
        # While the forecast is far off, a short sample and a rough surplus improve it as much as exact ones.
        sample = states[:, :PILOT_MONTHS] if iterations <= 2 else states
        tolerance = float(np.clip(1e-5 * change, SURPLUS_TOLERANCE, 1e-5))
        decisions = decide(model, steady.workforce.grid, nodes, law, guess, tolerance)
        require_vacancies(model, decisions.vacancies)
        mu = follow(model, steady, decisions, sample, wages=False)["overall_acceptance"][0]
        low, high = float(mu.min()), float(mu.max())
        mu, path = mu[DROPPED_MONTHS:], sample[0, DROPPED_MONTHS:]
        fitted = LawOfMotion.fit(mu, path, model.productivity)
        earlier_change = change
        change = float(np.abs(fitted.forecast(mu, path) - law.forecast(mu, path)).max()) / center
        settled = change <= FORECAST_TOLERANCE and tolerance <= SURPLUS_TOLERANCE and sample is states
        if settled and nodes[0] <= low and high <= nodes[-1]:
            residual = max(change, decisions.residual)
            return ForecastEquilibrium(
                decisions=decisions, law=fitted, states=path, mu=mu, residual=residual, iterations=iterations
            )
        if iterations > 4 and change > 0.9 * earlier_change:
            step = max(step / 2, 0.25)
        intercept = law.intercept + step * (fitted.intercept - law.intercept)
        law = replace(fitted, intercept=intercept, slope=law.slope + step * (fitted.slope - law.slope))
        margin = model.aggregate_margin * (high - low) + 1e-4 * center
        nodes = np.linspace(low - margin, high + margin, shape[1])
        guess = interpolation(decisions.aggregate_grid, nodes) @ decisions.surplus
    what = f"The forecast rule of {model.name}"
    advice = "A linear rule may not describe swings this large: try a smaller productivity_amplitude."
    raise ConvergenceError(what, change, FORECAST_TOLERANCE, MAX_ITERATIONS, advice)


def follow(
    model: ForecastingModel,
    steady: SteadyState,
    decisions: Decisions,
    states: States,
    *,
    wages: bool = True,
    waiting: Array | None = None,
) -> dict[str, Array]:
    """The RECORDED series along `states`, from the steady state's matches or those `waiting`.

    Only `wages` need the series "option", which is slow. The caller checks mu against the grid.
    """
    grid, prior = steady.workforce.grid, steady.prior
    better, survival, forgone = chance_of_better(prior), 1 - model.separation_rate, np.empty((0, 0, 0))
    if wages:
        # A job forgoes the surplus of every draw, less that of the better ones that its holder still takes.
        draws = prior * decisions.expected
        every = draws.sum(axis=-1, keepdims=True)
        forgone = np.ascontiguousarray(every - survival * (every - draws.cumsum(axis=-1) + draws / 2))
    results = np.empty((*states.shape, len(RECORDED)))
    residual = follow_all_search(
        np.ascontiguousarray(states),
        steady.workforce.waiting if waiting is None else waiting,
        steady.figures["overall_acceptance"],
        decisions.aggregate_grid,
        decisions.threshold,
        decisions.vacancies,
        forgone,
        np.column_stack([prior, better, grid.expect(better[:, None]), better + prior / 2]),
        survival,
        grid.output,
        grid.targets,
        grid.weights,
        np.empty(prior.size),
        np.empty(prior.size),
        np.zeros((prior.size + 1, 3)),
        results,
    )
    if not residual <= 1e-12:
        raise ConvergenceError(f"A month's acceptance rate in {model.name}", residual, 1e-12, 200)
    return dict(zip(RECORDED, np.moveaxis(results, -1, 0), strict=True))


def levels(
    model: BeliefModel, recorded: Mapping[str, Array], productivity: Array | float
) -> dict[str, Array]:
    """The series that `follow` implies in all months but the last, given z in those months."""
    now = {name: values[:, :-1] for name, values in recorded.items()}
    meeting_rate = now["vacancies"] / (1 + now["vacancies"])
    series = stocks_and_flows(
        employment=recorded["employment"],
        output=productivity * now["output"],
        job_finding=meeting_rate * recorded["acceptance"][:, 1:],
    )
    return series | {
        "vacancies": now["vacancies"],
        "tightness": now["vacancies"] / series["unemployment"],
        "job_to_job": recorded["movers"][:, 1:] / now["employment"],
        "wage": wage(model, series["productivity"], meeting_rate * now["option"] / now["employment"]),
        "overall_acceptance": now["overall_acceptance"],
    }
