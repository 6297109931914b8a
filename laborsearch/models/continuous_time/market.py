"""What the two continuous-time models share: matching, bargaining, free entry and the flow of workers."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from typing import Self, TypeVar

import numpy as np
from pydantic import Field
from scipy.optimize import brentq

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import ConvergenceError, NoEquilibriumError, SolverError
from laborsearch.models import accounting
from laborsearch.models.base import Model

Level = TypeVar("Level", float, Array)

TOLERANCE = 1e-9
# Keeps tightness, its powers and their products inside the range of a float.
_LOG_TIGHTNESS_LIMIT = 200.0
# Above this monthly rate, a payment a year away is worth under half of one today.
_STEEP_DISCOUNT_RATE = math.log(2) / 12


class ContinuousTimeModel(Model):
    """Cobb-Douglas matching, Nash bargaining and free entry. Subclasses give most defaults and bounds.

    Attributes:
        benefit: b, an unemployed worker's income per month, in units of output.
        bargaining_power: beta, the worker's share of the surplus.
        vacancy_cost: xi, per vacancy per month, in units of output.
        vacancy_elasticity: 1 - eta, the exponent on vacancies in the matching function.
        matching_efficiency: M, the scale of the matching function. Wang fixes it at one.
        discount_rate: rho, per month.
    """

    productivity: float = Field(default=1.0, gt=0)
    benefit: float
    bargaining_power: float
    vacancy_cost: float
    vacancy_elasticity: float
    matching_efficiency: float = Field(default=1.0, gt=0)
    discount_rate: float

    @abstractmethod
    def path_to(self, after: Self, months: Array) -> Mapping[str, Array]:
        """Levels at these times since an unforeseen, lasting change from this steady state to `after`."""

    def transition_to(self, after: Self, *, periods: int) -> Mapping[str, Array]:
        return self.path_to(after, np.arange(float(periods)))

    def welfare_measures(self, levels: Mapping[str, Array]) -> Mapping[str, Array]:
        return accounting.net_output_and_welfare(
            levels, self.vacancy_cost * levels["vacancies"], self.benefit
        )


def finding_rate(model: ContinuousTimeModel, tightness: Level) -> Level:
    rate: Level = model.matching_efficiency * tightness**model.vacancy_elasticity
    return rate


def hiring_cost(model: ContinuousTimeModel, tightness: Level) -> Level:
    """The expected cost of filling a vacancy, which free entry equates to the value of a new job."""
    return model.vacancy_cost / (finding_rate(model, tightness) / tightness)


def bargained_wage(model: ContinuousTimeModel, tightness: Level, output: float) -> Level:
    """Wang's (6) and (28), for a match that produces `output`."""
    share = model.bargaining_power
    return (1 - share) * model.benefit + share * (output + model.vacancy_cost * tightness)


def require_gains_from_work(model: ContinuousTimeModel, best_output: float) -> None:
    if best_output <= model.benefit:
        raise NoEquilibriumError(
            f"{model.name} has no equilibrium with jobs: benefit = {model.benefit:g} is not below the "
            f"{best_output:g} that the best match produces, so no firm would post a vacancy. "
            "Lower benefit or raise productivity."
        )


def free_entry_root(
    model: ContinuousTimeModel,
    net_profit: Callable[[float], float],
    *,
    best_output: float,
    ending_rates: tuple[float, float],
) -> tuple[float, float, int]:
    """The tightness at which a new job just repays its hiring cost, the relative residual and the iterations.

    Args:
        net_profit: At a given tightness, a new job's flow profit less the flow cost of hiring.
        ending_rates: Bounds on the rate at which a job loses its value, which bracket the root.
    """
    require_gains_from_work(model, best_output)
    most_profit = (1 - model.bargaining_power) * (best_output - model.benefit)
    low = max(_log_tightness_costing(model, most_profit / 3, ending_rates[1]), -_LOG_TIGHTNESS_LIMIT)
    high = min(_log_tightness_costing(model, most_profit * 2, ending_rates[0]), _LOG_TIGHTNESS_LIMIT)

    def relative_profit(log_tightness: float) -> float:
        return net_profit(math.exp(log_tightness)) / most_profit

    if low >= high or not relative_profit(low) > 0 > relative_profit(high):
        raise SolverError(
            f"The tightness of {model.name} is too close to zero or infinity to compute. "
            "Check vacancy_cost, matching_efficiency and vacancy_elasticity."
        )
    root, search = brentq(relative_profit, low, high, xtol=1e-15, maxiter=300, full_output=True, disp=False)
    residual = abs(relative_profit(root))
    if not residual <= TOLERANCE:
        raise ConvergenceError(f"Free entry in {model.name}", residual, TOLERANCE, search.iterations)
    return math.exp(root), residual, search.iterations


def _log_tightness_costing(model: ContinuousTimeModel, amount: float, ending_rate: float) -> float:
    """The least log tightness at which the wage premium or the flow cost of hiring reaches `amount`."""
    log_ratio = math.log(amount) - math.log(model.vacancy_cost)
    log_speed = math.log(model.matching_efficiency) - math.log(model.discount_rate + ending_rate)
    by_hiring = (log_ratio + log_speed) / (1 - model.vacancy_elasticity)
    if model.bargaining_power == 0:
        return by_hiring
    return min(by_hiring, log_ratio - math.log(model.bargaining_power))


def steady_flows(model: ContinuousTimeModel, tightness: float, separation: float) -> dict[str, float]:
    return accounting.steady_flows(tightness, finding_rate(model, tightness), separation)


def adjusting(unemployment: float, end: Mapping[str, float], months: Array) -> dict[str, Array]:
    """Unemployment approaches the steady state `end` from this level."""
    return accounting.adjusting(unemployment, end, np.exp(-(end["separation"] + end["job_finding"]) * months))


def forward_unemployment(*, separation: float, job_finding: float) -> float:
    """Stationary unemployment by implicit steps of the Kolmogorov forward equation, Wang's (21)."""
    generator = np.array([[-separation, separation], [job_finding, -job_finding]])
    # A step of 100 times the mixing time removes 99% of what is left, and keeps the system well conditioned.
    system = np.eye(2) - 100 / (separation + job_finding) * generator.T
    workers = np.array([1.0, 0.0])
    for _ in range(10):
        workers = np.linalg.solve(system, workers)
    return float(workers[1])


def discounting_warnings(model: ContinuousTimeModel) -> Iterator[Diagnostic]:
    if model.discount_rate > _STEEP_DISCOUNT_RATE:
        yield Diagnostic(
            "steep-discounting",
            f"At discount_rate = {model.discount_rate:g} a month, a payment a year away is worth "
            f"{math.exp(-12 * model.discount_rate):.1%} of one today. About 5% a year is "
            "discount_rate = 0.004.",
            "discount_rate",
        )
