"""The equilibrium when only the unemployed search, given where firms draw new matches from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from laborsearch.core.arrays import Array
from laborsearch.core.errors import ConvergenceError
from laborsearch.models.base import require_memory
from laborsearch.models.chains.markov import States
from laborsearch.models.learning.beliefs import BeliefGrid
from laborsearch.models.learning.motion import follow_unemployed_search
from laborsearch.models.learning.policy_iteration import SurplusEquations
from laborsearch.models.learning.shared import BeliefModel, no_market, stocks_and_flows
from laborsearch.models.learning.workforce import Workforce, stationary_matches

TOLERANCE = 1e-9


class UnemployedSearch(BeliefModel):
    """The parameters of matching when only the unemployed search.

    Attributes:
        matching_function: An unemployed worker meets firms at the monthly rate m theta^delta
            ("cobb-douglas", Chapter 4) or m theta / (1 + theta) ("bounded", Chapter 3).
        matching_efficiency: m.
        vacancy_elasticity: delta, the exponent on vacancies. The bounded function does not use it.
    """

    matching_function: Literal["cobb-douglas", "bounded"] = "cobb-douglas"
    matching_efficiency: float = Field(default=1.0, gt=0)
    vacancy_elasticity: float = Field(default=0.36, gt=0, lt=1)

    def _unused(self) -> Mapping[str, str]:
        return {"vacancy_elasticity": "matching is bounded"} if self.matching_function == "bounded" else {}


@dataclass(frozen=True, kw_only=True)
class Equilibrium:
    """Decisions in each productivity state, which is the first axis of every array.

    Attributes:
        meeting_rate: f, the monthly rate at which an unemployed worker meets a firm.
        threshold: The least belief at which a match is formed or kept.
        surplus: W, by state and belief: the joint gain from producing this month. Negative below threshold.
        prior: By state and belief, the distribution that new matches are drawn from.
        posting_cost: A vacancy's monthly cost, with any screening.
        residual: The largest error in the Bellman equation and free entry, relative to the largest surplus.
    """

    productivity: Array
    tightness: Array
    meeting_rate: Array
    threshold: Array
    surplus: Array
    prior: Array
    posting_cost: Array
    residual: float
    iterations: int


@dataclass(frozen=True, kw_only=True)
class Policy:
    """A choice of where to screen, and the market if every firm follows it.

    Attributes:
        screens: By productivity state, lowest first.
        gain: By state, what screening adds to a vacancy's expected value, in goods a month, before its cost.
        is_equilibrium: Whether firms screen exactly where the gain exceeds the cost.
    """

    screens: tuple[bool, ...]
    gain: Array
    is_equilibrium: bool
    market: Equilibrium

    @property
    def label(self) -> str:
        """A digit for each state, lowest first: "110" screens in all but the highest of three."""
        return "".join(str(int(screens)) for screens in self.screens)


def find_equilibrium(
    model: UnemployedSearch,
    grid: BeliefGrid,
    *,
    risk: bool,
    prior: Array,
    posting_cost: Array | float,
    near: Equilibrium | None = None,
) -> Equilibrium:
    """Solve with the model's Markov chain, or without `risk` at z = 1. Tightness may be zero."""
    productivity, chain = (model.productivity, model.transitions) if risk else (np.ones(1), np.ones((1, 1)))
    points, states = grid.beliefs.size, productivity.size
    require_memory(
        f"Solving on {points:,} beliefs and {states:,} productivity states",
        points * states * (states * (grid.reach + 5) + 4 * grid.reach),
    )
    prior, posting_cost = prior + np.zeros((states, 1)), posting_cost + np.zeros(states)
    share, bounded = model.bargaining_power, model.matching_function == "bounded"
    equations = SurplusEquations(
        grid=grid,
        flow=grid.output[:, None] * productivity - model.benefit,
        discounted=model.discount_factor * (1 - model.separation_rate) * chain,
        offers=(prior[:, :, None] * chain[:, None, :]).reshape(states, -1),
        search_weight=share / (1 - share) * posting_cost,
        scale=model.discount_factor * (1 - share) * model.matching_efficiency / posting_cost,
        power=1.0 if bounded else 1 / (1 - model.vacancy_elasticity),
        shift=1.0 if bounded else 0.0,
    )
    keep = np.ones((points, states), bool)
    if near is not None:
        keep &= near.surplus.T > 0
    surplus, tightness, policies = equations.solve(keep)
    residual = equations.residual(surplus, tightness)
    if not residual <= TOLERANCE:
        advice = (
            "" if bounded else "This can happen when meeting rates far exceed 1: lower matching_efficiency."
        )
        raise ConvergenceError(f"The policy iteration of {model.name}", residual, TOLERANCE, policies, advice)
    meetings = tightness / (1 + tightness) if bounded else tightness**model.vacancy_elasticity
    return Equilibrium(
        productivity=productivity,
        tightness=tightness,
        meeting_rate=model.matching_efficiency * meetings,
        threshold=grid.threshold(surplus.T),
        surplus=surplus.T,
        prior=prior,
        posting_cost=posting_cost,
        residual=residual,
        iterations=policies,
    )


def settle(
    model: UnemployedSearch, grid: BeliefGrid, riskless: Equilibrium
) -> tuple[dict[str, float], Workforce]:
    """The steady state's figures and workforce."""
    tightness, meeting_rate = float(riskless.tightness[0]), float(riskless.meeting_rate[0])
    kept = grid.kept(riskless.threshold[0])
    hires, staying = meeting_rate * kept * riskless.prior[0], (1 - model.separation_rate) * kept
    if not hires.sum() > 0:
        raise no_market(model)
    matches = stationary_matches(grid, hires, staying)
    unemployment = float(1 / (1 + matches.sum()))
    waiting = (1 - model.separation_rate) * grid.learn(matches) + meeting_rate * riskless.prior[0]
    workforce = Workforce(
        grid=grid,
        employment=unemployment * matches,
        hires=unemployment * hires,
        waiting=unemployment * waiting,
        staying=staying,
    )
    productivity = workforce.mean(grid.output)
    figures = {
        "unemployment": unemployment,
        "vacancies": tightness * unemployment,
        "tightness": tightness,
        "job_finding": float(hires.sum()),
        "separation": float(hires.sum() / matches.sum()),
        "productivity": productivity,
        "output": float(workforce.employment @ grid.output),
        "wage": float(_wage(model, productivity, riskless.posting_cost[0] * tightness)),
        "meeting_rate": meeting_rate,
        "acceptance": float(kept @ riskless.prior[0]),
        "threshold": float(riskless.threshold[0]),
    }
    return figures, workforce


def follow(
    model: UnemployedSearch, grid: BeliefGrid, equilibrium: Equilibrium, waiting: Array, states: States
) -> dict[str, Array]:
    """Levels in all but the last month of `states`, from the matches `waiting` as the first begins."""
    meetings = equilibrium.meeting_rate[:, None] * equilibrium.prior
    employment, base_output = results = np.empty((2, *states.shape))
    follow_unemployed_search(
        states,
        waiting,
        equilibrium.threshold,
        meetings,
        1 - model.separation_rate,
        grid.output,
        grid.targets,
        grid.weights,
        np.empty(grid.beliefs.size),
        np.empty(grid.beliefs.size),
        results,
    )
    hiring, now = meetings @ grid.kept(equilibrium.threshold).T, states[:, :-1]
    series = stocks_and_flows(
        employment=employment,
        output=equilibrium.productivity[now] * base_output[:, :-1],
        job_finding=hiring[now, states[:, 1:]],
    )
    tightness = equilibrium.tightness[now]
    wage = _wage(model, series["productivity"], equilibrium.posting_cost[now] * tightness)
    return series | {"vacancies": tightness * series["unemployment"], "tightness": tightness, "wage": wage}


def _wage(model: UnemployedSearch, output: Array | float, recruiting_cost: Array | float) -> Array:
    share = model.bargaining_power
    return np.asarray(share * (output + recruiting_cost) + (1 - share) * model.benefit)
