"""The equilibrium with aggregate productivity and the separation rate held fixed."""

from dataclasses import dataclass

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import ConvergenceError, NoEquilibriumError
from laborsearch.models.wage_posting import kernels
from laborsearch.models.wage_posting.kernels import Economy

_DAMPINGS = (0.7, 0.2, 0.03)


@dataclass(frozen=True, kw_only=True)
class SteadyState:
    """Arrays run over firm types. `market` has the rows that `kernels` names, and `economy` one state."""

    economy: Economy
    surplus: Array
    employment: Array
    market: Array
    wages: Array
    sizes: Array
    floor: float


def solve_steady_state(economy: Economy, productivity: float, separation: float) -> SteadyState:
    dividend = productivity * economy.types - economy.benefit
    if dividend[-1] <= 0:
        raise NoEquilibriumError(
            f"No firm hires: benefit = {economy.benefit:g} is at least the output of a job at the best firm, "
            f"{productivity * economy.types[-1]:g}. Lower it."
        )
    market = np.empty((kernels.ROWS, dividend.size))
    iterations = 0
    for damping in _DAMPINGS:
        surplus, employment = dividend.copy(), np.zeros(dividend.size)
        floor, residual, steps = kernels.settle(economy, dividend, separation, damping, surplus, employment)
        iterations += steps
        if residual < kernels.STEADY_TOLERANCE:
            break
    else:
        what = "The wage-posting steady state"
        advice = "Firms may want more hires than there are searchers: raise hiring_cost."
        raise ConvergenceError(what, residual, kernels.STEADY_TOLERANCE, iterations, advice)
    kernels.clear_market(economy, surplus, employment, separation, floor, market)
    require_probability(float(market[kernels.OUTBID, 0]), "in the steady state")
    profit = surplus - market[kernels.OFFER]
    retained = np.where(surplus >= floor, market[kernels.RETENTION] * profit, 0.0)
    return SteadyState(
        economy=economy._replace(
            productivity=np.array([productivity]),
            separation=np.array([separation]),
            transitions=np.ones((1, 1)),
        ),
        surplus=surplus,
        employment=employment,
        market=market,
        wages=productivity * economy.types - profit + economy.discount_factor * retained,
        sizes=market[kernels.HIRES] / (1 - market[kernels.RETENTION]),
        floor=floor,
    )


def require_probability(job_finding: float, when: str) -> None:
    if job_finding > 1:
        raise NoEquilibriumError(
            f"Firms want more hires than there are searchers {when}: the probability of finding a job "
            f"would be {job_finding:.3g}. Raise hiring_cost."
        )
