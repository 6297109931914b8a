"""What an equilibrium adds up to: totals, the output loss, and profiles by skill and by job."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.models.assignment.market import Market


def totals(market: Market) -> dict[str, float]:
    """Per member of the labor force, and per year."""
    separation = market.economy.model.separation_rate
    unemployment, vacancies = float(market.unemployed.sum()), float(market.vacancies.sum())
    output = float(market.vacancies @ market.revenue)
    return {
        "unemployment": unemployment,
        "vacancies": vacancies,
        "tightness": vacancies / unemployment,
        "job_finding": separation * (1 - unemployment) / unemployment,
        "separation": separation,
        "output": output,
        "productivity": output / (1 - unemployment),
        "output_loss": sum(loss_parts(market).values()),
    }


def loss_parts(market: Market) -> dict[str, float]:
    """The log of frictionless over actual net output, shared out in proportion to three costs in levels."""
    economy, skills = market.economy, market.economy.skills
    potential = np.maximum(skills.best_value, economy.benefit)
    costs = {
        "mismatch": (skills.workers - market.unemployed) @ potential - market.vacancies @ market.revenue,
        "unemployment": market.unemployed @ (potential - economy.benefit),
        "vacancies": economy.model.vacancy_cost * market.vacancies.sum(),
    }
    total = sum(costs.values())
    loss = -math.log1p(-total / (skills.workers @ potential))
    return {name: float(loss * cost / total) for name, cost in costs.items()}


def steady_state(market: Market) -> dict[str, float]:
    """The totals, and the wage of equation (5) averaged over the employed."""
    employed, power = market.economy.skills.workers - market.unemployed, market.economy.worker_share
    bill = power * (market.vacancies @ market.revenue) + (1 - power) * (employed @ market.wages)
    return totals(market) | {"wage": float(bill / employed.sum())}


def by_skill(market: Market) -> pd.DataFrame:
    """See `AssignmentSolution.by_skill`."""
    economy, skills = market.economy, market.economy.skills
    jobs = np.flatnonzero(market.vacancies)
    accepted, surplus, _ = market.pairs(jobs)
    offers = accepted * market.vacancies[jobs]
    # A job's vacancies are put down to the skills that fill it, which stays meaningful when they cluster.
    vacancies = market.unemployed * (offers @ (1 / (market.unemployed @ accepted)))
    gains = np.divide(surplus, accepted, out=np.zeros_like(surplus), where=accepted > 0)
    rents = np.log1p(economy.worker_share * gains / market.wages[:, None])
    chances = np.divide(offers, market.acceptable[:, None], out=np.zeros_like(offers), where=offers > 0)
    rent_mean = (chances * rents).sum(axis=1)
    values = economy.values * market.prices
    simplest, most_complex = _span(values > market.wages[:, None], skills.points)
    columns = {
        "workers": skills.workers,
        "unemployment": market.unemployed / skills.workers,
        "vacancies": vacancies / skills.workers,
        "reservation_wage": market.wages,
        "frictionless_wage": skills.best_value,
        "surplus": np.log(values.max(axis=1) / market.wages),
        "rent_mean": rent_mean,
        "rent_sd": np.sqrt((chances * (rents - rent_mean[:, None]) ** 2).sum(axis=1)),
        "simplest_job": simplest,
        "most_complex_job": most_complex,
    }
    return pd.DataFrame(columns, index=pd.Index(skills.points, name="skill"))


def by_job(market: Market) -> pd.DataFrame:
    """See `AssignmentSolution.by_job`."""
    economy, skills = market.economy, market.economy.skills
    held = skills.best_value > economy.benefit
    columns = {
        "vacancies": market.vacancies,
        "output": market.vacancies * market.revenue / market.prices,
        "frictionless_output": skills.workers * skills.best_value * held,
        "price": market.prices,
        "payoff": market.payoff,
    }
    return pd.DataFrame(columns, index=pd.Index(skills.points, name="job"))


def matching_set_sizes(market: Market) -> NDArray[np.intp]:
    """By skill, how many grid points' jobs it would accept."""
    return np.asarray(np.count_nonzero(market.economy.values * market.prices > market.wages[:, None], axis=1))


def count_clusters(market: Market) -> int:
    """Peaks of vacancies with a fall of half or more between them, or zero for one broad hump."""
    # The grid can split a cluster into a comb. Spikes well within one matching set count as one.
    reach = int(np.median(matching_set_sizes(market)[market.acceptable > 0])) // 4
    peaks, rising, extreme = 0, True, 0.0
    for mass in np.convolve(market.vacancies, np.bartlett(2 * reach + 3)).tolist():
        if rising and mass < extreme / 2:
            peaks, rising = peaks + 1, False
        elif not rising and mass > 2 * extreme:
            rising = True
        extreme = max(extreme, mass) if rising else min(extreme, mass)
    output, weights = market.vacancies * market.revenue, market.economy.demand_weights
    mostly_closed = weights[output < 0.1 * weights * output.sum()].sum() > 0.5
    return peaks if peaks > 1 or mostly_closed else 0


def weighted_sd(values: Array, weights: Array, within: Array | float = 0.0) -> float:
    """The standard deviation of a mixture of groups with these means, and these deviations `within` them."""
    deviations = values - np.average(values, weights=weights)
    return math.sqrt(np.average(deviations**2 + within**2, weights=weights))


def _span(matches: NDArray[np.bool_], points: Array) -> tuple[Array, Array]:
    """The first and last point at which each row is true, or NaN if it never is."""
    some = matches.any(axis=1)
    first, last = points[matches.argmax(axis=1)], points[::-1][matches[:, ::-1].argmax(axis=1)]
    return np.where(some, first, np.nan), np.where(some, last, np.nan)
