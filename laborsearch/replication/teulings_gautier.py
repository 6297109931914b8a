"""Teulings and Gautier (1999): Tables 1 and 2, and Figures 7 to 10."""

from functools import cache

import numpy as np
import pandas as pd

from laborsearch.core.arrays import Array
from laborsearch.display.exhibits import Chart
from laborsearch.models.assignment.early_iterate import EarlyIterate
from laborsearch.models.assignment.model import Assignment
from laborsearch.models.assignment.solution import AssignmentSolution
from laborsearch.models.assignment.views import beside_early_iterate
from laborsearch.replication.ledger import Finding, MainClaim, PublishedTable, Row

_CONTACT_RATES = (10000, 2500, 625, 156, 39)
# At these contact rates the printed profiles are smooth.
_SMOOTH_RATES = (10000, 2500)
_SKILLS = (-6, -3, 0, 3, 6)

_TABLE_1 = {
    "Standard deviation of log reservation wages": "0.60 0.61 0.62 0.63 0.63",
    "Output loss": "0.03 0.05 0.09 0.15 0.26",
    "Unemployment (%)": "0.9 1.5 2.8 5.3 9.9",
    "Vacancies (%)": "2.2 3.7 6.1 10.2 14.6",
}

# A line for each contact rate, and a figure for each skill.
_TABLE_2 = {
    "Unemployment (%)": (
        "2.8 1.0 0.6 0.6 0.8",
        "4.8 1.8 1.1 1.0 1.4",
        "10.2 3.9 1.8 1.8 2.9",
        "25.3 7.6 2.7 3.0 3.1",
        "70.3 10.4 5.6 3.4 6.8",
    ),
    "Log reservation wage": (
        "-1.31 -0.65 -0.03 0.57 1.15",
        "-1.39 -0.69 -0.06 0.54 1.12",
        "-1.47 -0.75 -0.10 0.48 1.07",
        "-1.75 -0.90 -0.16 0.41 0.96",
        "-2.2 -0.97 -0.25 0.25 0.72",
    ),
    "Surplus": (
        "0.11 0.05 0.03 0.03 0.05",
        "0.18 0.09 0.06 0.06 0.08",
        "0.27 0.14 0.09 0.10 0.12",
        "0.55 0.30 0.16 0.19 0.23",
        "0.94 0.36 0.23 0.34 0.25",
    ),
    "Taylor error in surplus (%)": (
        "-4.2 -1.5 -0.6 -0.4 -4.3",
        "-7.5 -3.5 -2.4 -2.3 -5.9",
        "-22.10 -13.9 -19.8 -8.4 -23.5",
        "-10.7 1.6 -13.6 0.37 -18.2",
        "10.2 -30.2 -31.5 -3.5 -52.6",
    ),
    "Taylor error in unemployment (%)": (
        "2.1 -0.7 0.8 -0.6 -2.1",
        "-3.9 -1.2 -0.8 -1.1 -0.6",
        "10.0 23.4 -4.0 1.0 15.0",
        "21.8 25.2 -19.3 -7.0 -33.0",
        "-13.3 -5.4 -9.1 -42.6 -23.7",
    ),
}

_CLUSTERS = (
    "Vacancies cluster and the equilibrium is not unique, so a figure for one skill depends on where the "
    "nearest clusters fall."
)
_EARLY_ITERATE = (
    "Ours is a converged equilibrium, in which vacancies cluster. We infer that the paper's iteration "
    "stopped before the clusters formed. The alternative stops it after 20 sweeps, which is no equilibrium."
)
_TAYLOR_ERRORS = (
    "The paper does not define its errors or their sign. Ours are the formula at the solved wage over the "
    "solved value, less one."
)
_SURPLUS = (
    "Ours is the frictionless log wage less the log reservation wage, as the definition implies; the printed "
    f"figures do not always obey that identity. {_CLUSTERS}"
)


@cache
def _solved(contact_rate: int) -> AssignmentSolution:
    return Assignment(contact_rate=contact_rate).solve()


def _aggregates(_: pd.DataFrame) -> list[Row]:
    rows = []
    for column, rate in enumerate(_CONTACT_RATES):
        solution = _solved(rate)
        totals = solution.steady_state
        ours = (
            solution.details()["log_reservation_wage_sd"],
            totals["output_loss"],
            100 * totals["unemployment"],
            100 * totals["vacancies"],
        )
        for (name, printed), value in zip(_TABLE_1.items(), ours, strict=True):
            rows.append(Row(f"{name}, contact rate {rate}", printed.split()[column], value))
    return rows


@cache
def _stopped_early(contact_rate: int) -> EarlyIterate:
    return Assignment(contact_rate=contact_rate).early_iterate()


def _profiles(market: AssignmentSolution | EarlyIterate) -> Array:
    """A row for each block of Table 2, and a column for each of its skills."""
    skills, errors = market.by_skill, market.taylor_errors
    profiles = (
        100 * skills["unemployment"],
        np.log(skills["reservation_wage"]),
        skills["surplus"],
        100 * errors["surplus"],
        100 * errors["unemployment"],
    )
    return np.array([np.interp(_SKILLS, skills.index, profile) for profile in profiles])


def _largest_error(market: AssignmentSolution | EarlyIterate) -> float:
    return float(np.abs(_profiles(market)[-2:]).max())


def _by_skill(_: pd.DataFrame) -> list[Row]:
    rows = []
    for line, rate in enumerate(_CONTACT_RATES):
        ours, early = _profiles(_solved(rate)), None
        reasons = ["", "", _SURPLUS, *[f"{_TAYLOR_ERRORS} {_CLUSTERS}"] * 2]
        if rate in _SMOOTH_RATES:
            early, largest = _profiles(_stopped_early(rate)), _largest_error(_stopped_early(rate))
            errors = f"{_TAYLOR_ERRORS} {_EARLY_ITERATE} There they stay within {largest:.1f}%."
            reasons = [*[_EARLY_ITERATE] * 3, errors, errors]
        for block, (name, printed) in enumerate(_TABLE_2.items()):
            for column, (skill, figure) in enumerate(zip(_SKILLS, printed[line].split(), strict=True)):
                label = f"{name}, contact rate {rate}, skill {skill}"
                alternative = None if early is None else early[block, column]
                rows.append(Row(label, figure, ours[block, column], reasons[block], alternative=alternative))
    return rows


def _figures() -> tuple[Chart, ...]:
    return tuple(
        beside_early_iterate(
            _solved(rate),
            _stopped_early(rate),
            f"teulings-gautier-rate-{rate}",
            f"Figures {numbers} of Teulings and Gautier: assignment at a contact rate of {rate:,}",
        )
        for rate, numbers in ((10000, "7 and 9"), (39, "8 and 10"))
    )


def _formulas_are_accurate(_: pd.DataFrame) -> Finding:
    """Within 10%, in the two thickest markets, for which the paper makes the claim."""
    total_error = max(
        abs(getattr(Assignment(contact_rate=rate).taylor(), name) / _solved(rate).steady_state[name] - 1)
        for rate in _SMOOTH_RATES
        for name in ("unemployment", "vacancies", "output_loss")
    )
    solved, early = (
        max(_largest_error(of(rate)) for rate in _SMOOTH_RATES) for of in (_solved, _stopped_early)
    )
    return Finding.of(
        [total_error <= 0.1, solved <= 10],
        f"At contact rates of 2,500 and 10,000 they give total unemployment, vacancies and the output loss "
        f"within {total_error:.0%}. By skill they miss the equilibrium, where vacancies cluster, by up to "
        f"{solved:.0f}%, and an iterate that stops before the clusters form by up to {early:.1f}%.",
    )


TABLES = (
    PublishedTable(
        paper="teulings-gautier",
        number="Table 1",
        title="Aggregate outcomes by contact rate, with perfect substitutes",
        compute=_aggregates,
        reason="Vacancies cluster and the equilibrium is not unique; totals differ by a few percent between "
        "equilibria. The paper defines neither its loss nor its weights: ours are net output and employment.",
    ),
    PublishedTable(
        paper="teulings-gautier",
        number="Table 2",
        title="Outcomes and errors of the Taylor formulas, by skill",
        compute=_by_skill,
        reason=_CLUSTERS,
        claim=MainClaim(
            source="Teulings and Gautier (1999)",
            statement="their Taylor formulas describe a thick market accurately",
            test=_formulas_are_accurate,
        ),
        charts=_figures,
    ),
)
