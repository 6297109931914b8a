"""Teulings and Gautier (1999): Tables 1 and 2, Figures 7 to 10, and the text's figures."""

import math
from functools import cache, partial

import numpy as np
import pandas as pd

from laborsearch.core.arrays import Array
from laborsearch.display.exhibits import Chart
from laborsearch.models.assignment import taylor
from laborsearch.models.assignment.early_iterate import EarlyIterate
from laborsearch.models.assignment.economy import Economy
from laborsearch.models.assignment.model import Assignment
from laborsearch.models.assignment.solution import AssignmentSolution
from laborsearch.models.assignment.views import beside_early_iterate
from laborsearch.replication.figures import Finding, MainClaim, PublishedTable, Row

_CONTACT_RATES = (10000, 2500, 625, 156, 39)
# At these contact rates the published profiles are smooth.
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
    "Ours is the frictionless log wage less the log reservation wage, as the definition implies; the "
    f"published figures do not always obey that identity. {_CLUSTERS}"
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
        for (name, published), value in zip(_TABLE_1.items(), ours, strict=True):
            rows.append(Row(f"{name}, contact rate {rate}", published.split()[column], value))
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
        for block, (name, published) in enumerate(_TABLE_2.items()):
            for column, (skill, figure) in enumerate(zip(_SKILLS, published[line].split(), strict=True)):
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


def _median_worker(economy: Economy, wage: float = 1.0) -> "pd.Series[float]":
    """The formulas at the middle of the grid, with the reservation wage held fixed as the text does."""
    formulas = taylor.formulas(economy, np.full_like(economy.skills.points, wage))
    return formulas.iloc[len(formulas) // 2]


def _text(_: pd.DataFrame) -> list[Row]:
    # At the median skill the formulas hardly depend on the grid, and a small one is quicker to build.
    model = Assignment(grid_points=101)
    even = model.replace(bargaining_power=0.5)
    economy = Economy.of(model)
    base, terms = _median_worker(economy), taylor.loss_terms(model)

    def ratio(column: str, **changes: float) -> float:
        return float(_median_worker(Economy.of(model.replace(**changes)))[column] / base[column])

    def planner_ratio(market: Economy) -> float:
        return float(
            _median_worker(market.for_planner())["unemployment"] / _median_worker(market)["unemployment"]
        )

    size_elasticity = math.log(ratio("unemployment", contact_rate=2 * model.contact_rate), 2)
    benefit_elasticity = math.log(ratio("unemployment", benefit=0.5), 0.5 / (1 - model.benefit))
    # Equation (23), solved for the surplus at 5% unemployment and a replacement rate of one half.
    surplus = 0.05 / 0.95 * 0.5 * 3 / terms["unemployment"]
    bracket = taylor.planner_gain_factor(even)
    limit = taylor.planner_gain_factor(even.replace(separation_rate=1e-9))
    half = Economy.of(model.replace(benefit=0.5))
    other = model.replace(benefit=0.19, vacancy_cost=1.0)
    at_other = _median_worker(Economy.of(other))
    other_calibration = (
        "This follows from a benefit of 0.19 and a vacancy cost of 1, which the alternative uses. The stated "
        "0.09 and 0.5 are the values that reproduce Table 1."
    )
    densities = math.exp(0.5 * (math.log(2) / model.wage_dispersion) ** 2)
    return [
        Row("Section 4: surplus at 5% unemployment (%)", "16", 100 * surplus),
        Row("Section 5.1: fall in unemployment per 1% larger market (%)", "0.4", -size_elasticity),
        Row("Section 5.1: returns to scale in matches", "1.66", 1 / (1 + size_elasticity)),
        Row("Section 5.2: unemployment term of the loss", "0.48", terms["unemployment"]),
        Row("Section 5.2: vacancy term of the loss", "0.72", terms["vacancies"]),
        Row(
            "Section 5.3: bracket of (28) at equal bargaining power (%)",
            "4.3",
            100 * bracket,
            f"The bracket is {bracket:.1%} at the paper's rates, and {limit:.1%} as separations vanish, the "
            "case of its next sentence. Perhaps 43% was meant.",
        ),
        Row("Section 5.3: growth of the market worth as much as the planner", "4", (1 - limit) ** -2.5),
        Row(
            "Section 5.3: planner's over market unemployment, power 0.5",
            "1.15",
            planner_ratio(Economy.of(even)),
        ),
        Row("Section 5.3: planner's over market unemployment, power 0.4", "1.41", planner_ratio(economy)),
        Row("Section 5.4: elasticity of unemployment to 1 - replacement rate", "-0.6", benefit_elasticity),
        Row("Section 5.4: best replacement rate (%)", "58", 100 * taylor.best_replacement_rate(model)),
        Row(
            "Section 5.5: standard deviation of rents over surplus", "0.12", base["rent_sd"] / base["surplus"]
        ),
        Row(
            "Footnote 16: benefit and cost factors at twice the median wage",
            "0.89",
            _median_worker(half, 2.0)["surplus"] / _median_worker(half)["surplus"],
        ),
        Row(
            "Footnote 16: density factor at twice the median wage",
            "1.95",
            densities**0.4,
            "The published figure is the ratio of densities itself. The surplus has it to the power 0.4, "
            "which the footnote applies to the other two factors.",
            alternative=densities,
        ),
        Row("Section 7.2: loss over surplus", "0.73", sum(terms.values()) / 3),
        Row(
            "Section 7.2: one minus the replacement rate",
            "0.81",
            1 - model.benefit,
            other_calibration,
            alternative=1 - other.benefit,
        ),
        Row("Section 7.2: fall in unemployment in a market 4 times as large", "1.74", 4**-size_elasticity),
        Row(
            "Section 7.2: vacancies over unemployment",
            "1.21",
            base["vacancies"] / base["unemployment"],
            other_calibration,
            alternative=at_other["vacancies"] / at_other["unemployment"],
        ),
    ]


_table = partial(PublishedTable, paper="teulings-gautier")

TABLES = (
    _table(
        number="Table 1",
        title="Aggregate outcomes by contact rate, with perfect substitutes",
        compute=_aggregates,
        reason="Vacancies cluster and the equilibrium is not unique; totals differ by a few percent between "
        "equilibria. The paper defines neither its loss nor its weights: ours are net output and employment.",
    ),
    _table(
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
    _table(
        number="Text",
        title="Welfare figures and elasticities from the Taylor formulas",
        compute=_text,
        reason="Ours evaluates the paper's formula at its stated parameters, without rounding.",
    ),
)
