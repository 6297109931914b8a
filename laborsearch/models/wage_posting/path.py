"""A solved history, as users see it: aggregates by month, and each firm type's contract by month."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import NoEquilibriumError
from laborsearch.models.wage_posting import kernels
from laborsearch.models.wage_posting.equilibrium import Equilibrium
from laborsearch.models.wage_posting.kernels import Economy, Guess, States
from laborsearch.models.wage_posting.steady import require_probability


@dataclass(frozen=True, kw_only=True)
class WagePostingPath:
    """The equilibrium along one history. Firm-level arrays have shape (months, firm types).

    Attributes:
        firm_productivity, firm_rank: Each type's p, and the share of firms below it.
        states: Each month's aggregate state, numbered from the least productive.
        series: Monthly aggregates under the panel's names. Stocks are those left by the month's flows.
        unemployment_value: U, by month.
        values: V, the lifetime value that a firm offers its workers.
        profits: mu - V, a firm's lifetime profit on one more worker. It hires only if this is positive.
        wages: Monthly. At a closed firm, the wage that would be worth as much as unemployment.
        hires, ads, sizes: Per firm, with as many firms as workers. Sizes are those after hiring.
        employment: The share of the labor force at firms up to each type, after hiring.
        surplus_by_state: The average firm's surplus in each state if employment stayed at its steady state.
        residual: The largest relative error left in the surplus.
        iterations: The number of backward sweeps.
    """

    firm_productivity: Array
    firm_rank: Array
    states: States
    series: Mapping[str, Array]
    unemployment_value: Array
    values: Array
    profits: Array
    wages: Array
    hires: Array
    ads: Array
    sizes: Array
    employment: Array
    surplus_by_state: Array
    residual: float
    iterations: int

    def __post_init__(self) -> None:
        # Paths are kept for reuse, so one caller must not be able to change another's.
        for values in (*vars(self).values(), *self.series.values()):
            if isinstance(values, np.ndarray):
                values.setflags(write=False)


def node_weights(cumulative: Array) -> Array:
    """The trapezoid rule's weights for integrating against a distribution function (last axis)."""
    halves = 0.5 * np.maximum(np.diff(cumulative), 0)
    weights = np.zeros(cumulative.shape)
    weights[..., 1:] = halves
    weights[..., :-1] += halves
    return weights


def hiring_costs(economy: Economy, hires: Array) -> Array:
    """All firms' monthly cost of `hires` by type (last axis)."""
    marginal = (hires / economy.hiring_scale) ** (1 / economy.hiring_elasticity)
    return np.asarray(marginal * hires @ node_weights(economy.ranks) / (1 + 1 / economy.hiring_elasticity))


def aggregates(economy: Economy, states: States, markets: Array, employment: Array) -> dict[str, Array]:
    """The panel's variables but the wage, from each month's market and the employment that it leaves."""
    productivity, separation = economy.productivity[states], economy.separation[states]
    unemployment, job_finding = 1 - employment[:, -1], markets[:, kernels.OUTBID, 0].copy()
    stayers, employed = markets[:, kernels.STAYERS], 1 - markets[:, kernels.POOL, 0]
    # The matching function sets the number of ads per unit of search effort, and nothing else.
    per_effort = (job_finding / economy.matching_efficiency) ** (1 / economy.vacancy_elasticity)
    vacancies = markets[:, kernels.POOL, -1] * per_effort
    output = productivity * np.vecdot(node_weights(employment), economy.types)
    poached = np.vecdot(node_weights(stayers), markets[:, kernels.OUTBID])
    closed = np.maximum(employed - stayers[:, -1], 0) / employed
    return {
        "unemployment": unemployment,
        "vacancies": vacancies,
        "tightness": vacancies / unemployment,
        "job_finding": job_finding,
        "separation": separation + (1 - separation) * np.where(closed > 1e-14, closed, 0.0),
        "job_to_job": economy.search_intensity * (1 - separation) * poached / employed,
        "productivity": output / employment[:, -1],
        "output": output,
    }


def mean_wage(wages: Array, employment: Array) -> Array:
    """Over firm types (last axis), all of whose workers must be paid something."""
    weights = node_weights(employment)
    if not (lowest := wages[weights > 0].min()) > 0:
        raise NoEquilibriumError(
            f"Some firms would pay a wage of {lowest:.3g}, and the model needs positive wages. "
            "Raise benefit, or make the shocks smaller."
        )
    return np.asarray(np.vecdot(weights, wages) / employment[..., -1])


def trace_quantities(economy: Economy, guess: Guess, kept: slice) -> tuple[dict[str, Array], Array]:
    """The aggregates but the wage in the `kept` months, and the markets of all months."""
    markets = np.empty((guess.states.size, kernels.ROWS, economy.types.size))
    kernels.sweep_forward(economy, guess, markets)
    _require_equilibrium(guess.surplus[kept], markets[kept, kernels.OUTBID, 0])
    return aggregates(economy, guess.states[kept], markets[kept], guess.employment[1:][kept]), markets


def trace_path(
    economy: Economy, equilibrium: Equilibrium, first_sizes: Array, kept: slice
) -> WagePostingPath:
    """Everything that follows from a converged surplus, in the `kept` months."""
    guess, outlook = equilibrium.guess, equilibrium.outlook
    is_open = guess.surplus >= guess.floors[np.arange(guess.states.size), guess.states, None]
    series, all_markets = trace_quantities(economy, guess, kept)
    retention = all_markets[:, kernels.RETENTION] * is_open
    sizes = kernels.accumulate(first_sizes, retention, all_markets[:, kernels.HIRES].copy())

    markets, states, employment = all_markets[kept], guess.states[kept], guess.employment[1:][kept]
    offers, hires = markets[:, kernels.OFFER], markets[:, kernels.HIRES].copy()
    profits = guess.surplus[kept] - offers
    wages = economy.productivity[states, None] * economy.types - profits + outlook.retained_profit[kept]
    series["wage"] = mean_wage(wages, employment)
    # A hire takes 1 / (contacts per ad x the share of contacts who accept) ads.
    ads = hires / markets[:, kernels.POOL] * (series["vacancies"] / series["job_finding"])[:, None]
    unemployment_value = _unemployment_value(economy, equilibrium)[kept]
    return WagePostingPath(
        firm_productivity=economy.types.copy(),
        firm_rank=economy.ranks.copy(),
        states=states.copy(),
        series=series,
        unemployment_value=unemployment_value,
        values=unemployment_value[:, None] + offers,
        profits=profits,
        wages=wages,
        hires=hires,
        ads=ads,
        sizes=sizes[kept],
        employment=employment,
        surplus_by_state=np.vecdot(equilibrium.start.outlook.surplus, node_weights(economy.ranks)),
        residual=equilibrium.residual,
        iterations=equilibrium.iterations,
    )


def _require_equilibrium(surplus: Array, job_finding: Array) -> None:
    require_probability(float(job_finding.max()), "in some months")
    if not job_finding.min() > 0:
        raise NoEquilibriumError("In some months no firm hires. Lower benefit, or make the shocks smaller.")
    if (np.diff(surplus) <= 0).any():
        raise NoEquilibriumError(
            "In some months a job is worth less at a more productive firm, so offers do not rank as firms do."
        )


def _unemployment_value(economy: Economy, equilibrium: Equilibrium) -> Array:
    states, gains = equilibrium.guess.states, equilibrium.outlook.search_gain
    discounted = economy.discount_factor * economy.transitions
    # U looks decades ahead, so it ends at the history's average gain from search, not at the last month's.
    flow = economy.benefit + discounted @ gains.mean(axis=0)
    by_state = np.linalg.solve(np.eye(len(discounted)) - discounted, flow)
    values = np.empty(states.size)
    for month in reversed(range(states.size)):
        by_state = economy.benefit + discounted @ (by_state + gains[month])
        values[month] = by_state[states[month]]
    return values
