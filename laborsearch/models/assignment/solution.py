"""The equilibrium as users see it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.models.assignment import accounts, taylor
from laborsearch.models.assignment.economy import Economy
from laborsearch.models.assignment.market import Equilibrium, Market
from laborsearch.models.assignment.parameters import AssignmentParameters
from laborsearch.models.base import Solution

_FEWEST_CELLS = 8
_REPORTED_DEVIATIONS = (-2, -1, 0, 1, 2)


@dataclass(frozen=True, kw_only=True, eq=False)
class AssignmentSolution(Solution):
    """A steady state.

    Attributes:
        by_skill: Indexed by s*. Columns: workers (mass), unemployment (rate), vacancies (per worker, counting
            those that the skill goes on to fill), reservation_wage, frictionless_wage, surplus (the log of
            the best job's value over the reservation wage), rent_mean and rent_sd (of the log of the wage
            over the reservation wage), and simplest_job and most_complex_job (the ends of the matching set,
            whether or not those jobs are open; NaN if it is empty).
        by_job: Indexed by the skill that holds the job without frictions. Columns: vacancies (mass), output
            and frictionless_output (at frictionless prices), price (over the frictionless price) and payoff
            (a vacancy's return over its cost).
        loss_parts: The output loss, split into mismatch, unemployment and vacancies.
        vacancy_clusters: How many clusters the vacancies form, or zero if they are spread smoothly.
        taylor_errors: By skill, the formulas for surplus, unemployment and vacancies at the solved
            reservation wage, over the solved value, less one. NaN for skills that never work.
    """

    by_skill: pd.DataFrame
    by_job: pd.DataFrame
    loss_parts: Mapping[str, float]
    vacancy_clusters: int
    taylor_errors: pd.DataFrame

    def details(self) -> Mapping[str, Any]:
        model = cast(AssignmentParameters, self.model)
        skills, approximation = self.by_skill, taylor.approximate(Economy.of(model))
        employed = (skills["workers"] * (1 - skills["unemployment"])).to_numpy()
        log_wages = np.log(skills["reservation_wage"].to_numpy())
        rows = [round((len(skills) - 1) * (3 + deviations) / 6) for deviations in _REPORTED_DEVIATIONS]
        profile = skills[["unemployment", "vacancies", "reservation_wage", "surplus", "rent_sd"]]
        profile = profile.join(self.taylor_errors.add_prefix("taylor_error_"))
        return {
            "loss_parts": dict(self.loss_parts),
            "vacancy_clusters": self.vacancy_clusters,
            "log_reservation_wage_sd": accounts.weighted_sd(log_wages, employed),
            "rent_sd": accounts.weighted_sd(
                skills["rent_mean"].to_numpy(), employed, skills["rent_sd"].to_numpy()
            ),
            "by_skill": profile.iloc[rows].reset_index().to_dict("records"),
            "taylor": {
                "unemployment": approximation.unemployment,
                "vacancies": approximation.vacancies,
                "output_loss": approximation.output_loss,
                "planner_gain": approximation.planner_gain,
                "best_replacement_rate": taylor.best_replacement_rate(model),
                "returns_to_scale": taylor.RETURNS_TO_SCALE,
                "warnings": approximation.warnings,
            },
        }


def describe(equilibrium: Equilibrium) -> AssignmentSolution:
    market, economy = equilibrium.market, equilibrium.market.economy
    by_skill = accounts.by_skill(market)
    return AssignmentSolution(
        model=economy.model,
        steady_state=accounts.steady_state(market),
        residual=equilibrium.residual,
        iterations=equilibrium.iterations,
        warnings=tuple(warnings_about(market)),
        by_skill=by_skill,
        by_job=accounts.by_job(market),
        loss_parts=accounts.loss_parts(market),
        vacancy_clusters=accounts.count_clusters(market),
        taylor_errors=taylor.errors(market, by_skill),
    )


def warnings_about(market: Market) -> Iterator[Diagnostic]:
    skills = market.economy.skills
    if clusters := accounts.count_clusters(market):
        yield Diagnostic(
            "multiple-equilibria",
            f"Vacancies form {clusters} {'cluster' if clusters == 1 else 'clusters'}, so the equilibrium "
            "need not be unique. Totals can differ between equilibria by a few percent of their size, and "
            "figures by skill or by job by a factor of two or more.",
        )
    if (idle := skills.workers[market.acceptable == 0].sum()) > 0:
        yield Diagnostic(
            "unemployable-workers",
            f"{idle:.2%} of workers accept no open job, since none yields more than the benefit. They count "
            "as unemployed.",
        )
    narrow = accounts.matching_set_sizes(market) < _FEWEST_CELLS
    employed = skills.workers - market.unemployed
    coarse = max(np.average(narrow, weights=weights) for weights in (employed, employed * skills.best_value))
    if coarse > 0.05:
        yield Diagnostic(
            "coarse-grid",
            f"Matching sets span fewer than {_FEWEST_CELLS} grid points for {coarse:.0%} of employment or "
            "output, so the grid distorts the results. Raise grid_points.",
        )
