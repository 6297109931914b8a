"""The paper's own iteration, stopped while vacancies are still smooth. It is not an equilibrium."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, SolverError
from laborsearch.models.assignment import accounts, taylor
from laborsearch.models.assignment.economy import Economy
from laborsearch.models.assignment.equilibrium import require_entry
from laborsearch.models.assignment.fixed_prices import entry_gaps
from laborsearch.models.assignment.market import respond

MOST_SWEEPS = 10_000


@dataclass(frozen=True, kw_only=True, eq=False)
class EarlyIterate:
    """Workers respond optimally to these vacancies, but free entry fails.

    Attributes:
        by_skill, by_job, taylor_errors: As in `AssignmentSolution`.
        entry_gap: The largest error in free entry, as a share of a vacancy's cost.
    """

    sweeps: int
    entry_gap: float
    by_skill: pd.DataFrame
    by_job: pd.DataFrame
    taylor_errors: pd.DataFrame
    warnings: tuple[str, ...]


def early_iterate(economy: Economy, sweeps: int) -> EarlyIterate:
    """Section 7.1: start from a tenth of the density of workers, and scale vacancies by their payoff."""
    if not isinstance(sweeps, int) or not 1 <= sweeps <= MOST_SWEEPS:
        raise InputError(f"sweeps = {sweeps!r} must be a whole number from 1 to {MOST_SWEEPS:,}.")
    if np.isfinite(elasticity := economy.model.substitution_elasticity):
        raise InputError(
            f"The paper's iteration holds prices fixed, so substitution_elasticity = {elasticity:g} must be "
            "inf. At a low elasticity the equilibrium itself is smooth: use solve()."
        )
    require_entry(economy)
    skills = economy.skills
    market = respond(economy, 0.1 * skills.workers, np.ones_like(skills.workers), skills.best_value)
    for _ in range(sweeps):
        market = respond(economy, market.vacancies * market.payoff, market.prices, market.wages)
    if not np.isfinite(gap := float(entry_gaps(market).max())):
        raise SolverError(f"The paper's iteration broke down within {sweeps} sweeps.")
    by_skill = accounts.by_skill(market)
    warning = (
        f"The iterate after {sweeps} sweeps is not an equilibrium: a vacancy's return misses its cost by up "
        f"to {gap:.1%}. Iterating on gathers the vacancies in clusters."
    )
    return EarlyIterate(
        sweeps=sweeps,
        entry_gap=gap,
        by_skill=by_skill,
        by_job=accounts.by_job(market),
        taylor_errors=taylor.errors(market, by_skill),
        warnings=(Diagnostic("not-an-equilibrium", warning),),
    )
