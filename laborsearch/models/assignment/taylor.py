"""The second-order Taylor formulas (24)-(29), which need no solver."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import exprel

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError
from laborsearch.models.assignment.economy import Economy
from laborsearch.models.assignment.market import Market
from laborsearch.models.assignment.parameters import AssignmentParameters

# A larger market has proportionally more matches, but its stocks of searchers have the elasticity 1 - 2/5.
RETURNS_TO_SCALE = 5 / 3
# The standard deviation of a parabola of height one over its positive part.
RENT_DISPERSION = 2 / (3 * 5**0.5)

# x^5 exp(-2x) peaks here. Beyond it, (24) has a second root that is no approximation of anything.
_LARGEST_SURPLUS = 2.5


@dataclass(frozen=True, kw_only=True, eq=False)
class TaylorApproximation:
    """The formulas on their own: the log reservation wage is its frictionless value less the surplus.

    Attributes:
        by_skill: surplus, unemployment, vacancies (per worker), rent_sd and reservation_wage.
        output_loss: Equation (27), weighted by frictionless output.
        loss_parts: Its terms for mismatch, unemployment and vacancies.
        planner_gain: Equation (28), weighted likewise.
        warnings: Where the formulas break down. If they have no solution at some skill, the totals are NaN.
    """

    by_skill: pd.DataFrame
    unemployment: float
    vacancies: float
    output_loss: float
    loss_parts: Mapping[str, float]
    planner_gain: float
    warnings: tuple[str, ...]


def approximate(economy: Economy, risk_aversion: float = 0.0) -> TaylorApproximation:
    if not 0 <= risk_aversion <= 20:
        raise InputError(f"risk_aversion = {risk_aversion} is out of range: it must be from 0 to 20.")
    if risk_aversion >= 1 and economy.benefit == 0:
        raise InputError(
            f"risk_aversion = {risk_aversion} needs a benefit above 0: utility at no income is not finite."
        )
    skills = economy.skills
    employable = skills.best_value > economy.benefit
    surplus, has_solution = _solve_surplus(economy, risk_aversion)
    wages = np.where(employable, skills.best_value * np.exp(-surplus), economy.benefit)
    by_skill = formulas(economy, wages, risk_aversion).assign(reservation_wage=wages)
    by_skill.loc[~employable, ["surplus", "unemployment", "vacancies", "rent_sd"]] = [0.0, 1.0, 0.0, 0.0]
    by_skill.loc[~has_solution] = np.nan
    warnings = []
    if not has_solution.all():
        text = (
            f"The Taylor formulas have no solution for {skills.workers[~has_solution].sum():.2%} of workers, "
            "whose frictions are too large, so their totals are undefined."
        )
        warnings.append(Diagnostic("approximation-undefined", text))
    if (capped := employable & (by_skill["unemployment"].to_numpy() == 1)).any():
        text = (
            f"The Taylor formula puts unemployment above 100% for {skills.workers[capped].sum():.2%} of "
            "workers. It is capped there."
        )
        warnings.append(Diagnostic("approximation-capped", text))
    output = skills.workers * np.maximum(skills.best_value, economy.benefit)
    mean_surplus = float(output @ by_skill["surplus"].to_numpy() / output.sum())
    parts = {name: mean_surplus / 3 * term for name, term in loss_terms(economy.model).items()}
    return TaylorApproximation(
        by_skill=by_skill,
        unemployment=float(skills.workers @ by_skill["unemployment"].to_numpy()),
        vacancies=float(skills.workers @ by_skill["vacancies"].to_numpy()),
        output_loss=sum(parts.values()),
        loss_parts=parts,
        planner_gain=mean_surplus / 3 * planner_gain_factor(economy.model),
        warnings=tuple(warnings),
    )


def formulas(economy: Economy, wages: Array, risk_aversion: float = 0.0) -> pd.DataFrame:
    """Equations (24)-(26) at given reservation wages. Unemployment is capped at one."""
    surplus = _surplus(economy, wages, risk_aversion)
    with np.errstate(divide="ignore", invalid="ignore"):
        unemployment = economy.worker_share * surplus / _cost_of_waiting(economy, wages, risk_aversion)
    columns = {
        "surplus": surplus,
        # At a wage equal to the benefit the ratio is 0/0, and its limit is infinite.
        "unemployment": np.fmin(_search_weight(economy.model) / 3 * unemployment, 1),
        "vacancies": _vacancies(economy, surplus, wages),
        "rent_sd": RENT_DISPERSION * economy.worker_share * surplus,
    }
    return pd.DataFrame(columns, index=pd.Index(economy.skills.points, name="skill"))


def errors(market: Market, by_skill: pd.DataFrame) -> pd.DataFrame:
    """The formulas at the market's reservation wages over its own figures, less one."""
    compared = ["surplus", "unemployment", "vacancies"]
    relative = formulas(market.economy, market.wages)[compared] / by_skill[compared] - 1
    relative.loc[market.acceptable == 0] = np.nan
    return relative


def starting_guess(economy: Economy) -> tuple[Array, Array]:
    """Reservation wages by skill and masses of vacancies by job, all above zero."""
    surplus = np.maximum(_solve_surplus(economy, 0.0)[0], 1e-3)
    wages = np.maximum(economy.skills.best_value * np.exp(-surplus), economy.benefit)
    return wages, economy.skills.workers * _vacancies(economy, surplus, wages)


def loss_terms(model: AssignmentParameters) -> dict[str, float]:
    """The bracket of (27). Each part of the loss is its term times a third of the surplus."""
    weight, power = _search_weight(model), model.bargaining_power
    return {"mismatch": 1.0, "unemployment": weight * power, "vacancies": weight * (1 - power)}


def planner_gain_factor(model: AssignmentParameters) -> float:
    """The bracket of (28)."""
    weight, power = _search_weight(model), model.bargaining_power
    return float(1 + weight - (power * (1 - power)) ** 0.4 * (1 + 2 * weight))


def best_replacement_rate(model: AssignmentParameters) -> float:
    """One minus (29). It is negative where workers are so strong that unemployment should be taxed."""
    terms = loss_terms(model)
    return 1 - 1.5 * terms["unemployment"] / (1 + terms["vacancies"])


def _search_weight(model: AssignmentParameters) -> float:
    return 2 * model.separation_rate / (model.discount_rate + model.separation_rate)


def _cost_of_waiting(economy: Economy, wages: Array, risk_aversion: float) -> Array:
    """B*(s, pi): one minus the replacement rate under risk neutrality, and its log's negative at pi = 1."""
    if economy.benefit == 0:
        return np.full_like(wages, 1 / (1 - risk_aversion))
    log_gap = np.maximum(np.log(wages / economy.benefit), 0)
    return np.asarray(log_gap * exprel((risk_aversion - 1) * log_gap))


def _surplus(economy: Economy, wages: Array, risk_aversion: float) -> Array:
    """Equation (31), which is (24) in terms of the density of log wages."""
    model, skills = economy.model, economy.skills
    skill_per_log_wage = model.complexity_dispersion * np.exp(
        model.complexity_dispersion_slope * skills.points
    )
    density = skills.workers / skills.step * skill_per_log_wage
    dispersion = (1 - model.complexity_dispersion_slope) * skill_per_log_wage
    q_times_cost = economy.contacts_per_job / (economy.search_return * economy.entry_return)
    friction = q_times_cost * _cost_of_waiting(economy, wages, risk_aversion) / (wages * density)
    return np.asarray((81 / 128 * dispersion) ** 0.2 * friction**0.4)


def _vacancies(economy: Economy, surplus: Array, wages: Array) -> Array:
    return (
        _search_weight(economy.model) / 3 * economy.firm_share * surplus * wages / economy.model.vacancy_cost
    )


def _solve_surplus(economy: Economy, risk_aversion: float) -> tuple[Array, NDArray[np.bool_]]:
    """Bisect at all skills at once. Also say where there is a solution."""
    best_value = economy.skills.best_value
    with np.errstate(divide="ignore"):
        ceiling = np.clip(np.log(best_value / economy.benefit), 0, _LARGEST_SURPLUS)
    low, high = np.zeros_like(ceiling), ceiling
    for _ in range(50):
        middle = (low + high) / 2
        too_low = middle < _surplus(economy, best_value * np.exp(-middle), risk_aversion)
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    return low, high < _LARGEST_SURPLUS
