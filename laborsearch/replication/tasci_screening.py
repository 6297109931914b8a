"""Tasci's Chapter 4: learning with and without costly screening."""

from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from laborsearch.core.vocabulary import label
from laborsearch.display.exhibits import Chart, Line, Plot
from laborsearch.estimation.statistics import Statistic
from laborsearch.models.learning.model import Learning, LearningSolution
from laborsearch.models.learning.screening import Screening, ScreeningSolution
from laborsearch.replication import tasci_learning_moments as tabulated
from laborsearch.replication.figures import Finding, MainClaim, Row
from laborsearch.replication.moment_tables import beside, moment_rows
from laborsearch.replication.tasci_learning import model_table, separation_timing, target_rows
from laborsearch.replication.tasci_learning_moments import long_run_moments
from laborsearch.timeseries.moments import Moments

# By cost: the quality, the standard deviations of u, v and v/u, and the cost over the mean wage.
_TABLE_4_6 = {
    "0.4": ("0.1023", "0.103", "0.03", "0.10", "0.09"),
    "0.6": ("0.132", "0.112", "0.05", "0.136", "0.13"),
    "0.8": ("0.155", "0.116", "0.065", "0.15", "0.18"),
    "1.5": ("0.208", "0.15", "0.11", "0.21", "0.33"),
}
_VARIABLES = ("unemployment", "vacancies", "tightness")
_TIGHTNESS = Statistic("sd", ("tightness",))
_MASS = (
    "The law of motion (4.13) lacks a Jacobian, and so does not conserve workers. We infer that the "
    "calibration rests on that."
)
_ALWAYS_SCREENING = (
    "At the published quality firms screen in every state, while the dissertation assumes that they stop in "
    "booms. The alternative is at the least quality that makes them do so, which is its own rule."
)


class _Case(NamedTuple):
    """One cost of screening, at the published quality and at the one that the dissertation's rule gives."""

    solution: ScreeningSolution
    moments: Moments
    least_quality: float
    by_rule: Moments

    def quality_row(self, name: str, published: str) -> Row:
        found = [policy.label for policy in self.solution.equilibria]
        reason = (
            "Ours is the least quality that supports screening outside booms, with the cost paid for each "
            "vacancy as in (4.4). At the published quality, screening pays in booms too."
        )
        return Row(name, published, self.least_quality, reason, shown=found == ["111"])


@cache
def _case(cost: str, quality: str) -> _Case:
    model = Screening(screening_cost=float(cost), screening_quality=float(quality))
    solution, least = model.solve(), model.least_screening_quality()
    by_rule = long_run_moments(model.replace(screening_quality=least).solve())
    return _Case(solution, long_run_moments(solution), least, by_rule)


def unemployment_without_jacobian(solution: LearningSolution) -> float:
    """The fixed point of (4.13): densities are read at the earlier beliefs, and not rescaled."""
    model, grid, steady = solution.model, solution.workforce.grid, solution.steady_state
    beliefs, kept, points = grid.beliefs, grid.kept(steady["threshold"]), grid.beliefs.size
    learning = np.zeros((points, points))
    for if_good, if_bad in (
        (model.high_output_if_good, 1 - model.low_output_if_bad),
        (1 - model.high_output_if_good, model.low_output_if_bad),
    ):
        before = beliefs * if_bad / (beliefs * if_bad + (1 - beliefs) * if_good)
        reading = np.maximum(1 - (points - 1) * np.abs(before[:, None] - beliefs), 0)
        learning += (before * if_good + (1 - before) * if_bad)[:, None] * reading
    hires = steady["meeting_rate"] * kept * grid.prior(sd=model.prior_sd)
    matches = np.linalg.solve(np.eye(points) - (1 - model.separation_rate) * kept[:, None] * learning, hires)
    return float(1 / (1 + matches.sum()))


def _table_4_1() -> list[Row]:
    solution = Learning().solve()
    steady, unemployment = solution.steady_state, unemployment_without_jacobian(solution)
    separation = steady["job_finding"] * unemployment / (1 - unemployment)
    return target_rows(steady, {"unemployment": unemployment, "separation": separation}, "0.672", "0.15")


def _table_4_4() -> list[Row]:
    case = _case("0.18", "0.0563")
    explain = separation_timing(case.solution, lambda each, row: beside(row, "", each, case.by_rule))
    return [
        *moment_rows(tabulated.TABLE_4_4, case.moments, explain),
        case.quality_row("Screening quality", "0.0563"),
    ]


def _table_4_5() -> list[Row]:
    solution = Learning().solve()
    return moment_rows(tabulated.TABLE_4_5, long_run_moments(solution), separation_timing(solution))


def _table_4_6() -> list[Row]:
    rows = []
    for cost, (quality, *deviations, cost_over_wage) in _TABLE_4_6.items():
        case = _case(cost, quality)
        rows.append(case.quality_row(f"Cost {cost}: screening quality", quality))
        for name, published in zip(_VARIABLES, deviations, strict=True):
            row = Row(
                f"Cost {cost}: standard deviation of {name}", published, float(case.moments.pick("sd", name))
            )
            rows.append(replace(row, alternative=float(case.by_rule.pick("sd", name))))
        wage = case.solution.steady_state["wage"]
        reason = (
            f"Our steady-state mean wage is {wage:.2f}, and the published ratio implies "
            f"{float(cost) / float(cost_over_wage):.1f}. Perhaps the distribution of matches differs."
        )
        rows.append(Row(f"Cost {cost}: cost over the mean wage", cost_over_wage, float(cost) / wage, reason))
    return rows


def _volatility_rises_with_cost(_: pd.DataFrame) -> Finding:
    cases = [_case(cost, figures[0]) for cost, figures in _TABLE_4_6.items()]
    by_rule = [float(_TIGHTNESS.of(case.by_rule)) for case in cases]
    as_published = [float(_TIGHTNESS.of(case.moments)) for case in cases]
    return Finding.of(
        [all(low < high for low, high in pairwise(each)) for each in (by_rule, as_published)],
        f"From a cost of 0.4 to 1.5, the standard deviation of tightness goes from {by_rule[0]:.3f} to "
        f"{by_rule[-1]:.3f} if screening's quality follows the dissertation's rule, near the published 0.10 "
        f"and 0.21. At the published qualities it goes from {as_published[0]:.3f} to {as_published[-1]:.3f}.",
    )


def _volatility_chart() -> tuple[Chart, ...]:
    costs = list(map(float, _TABLE_4_6))
    cases = [_case(cost, figures[0]) for cost, figures in _TABLE_4_6.items()]

    def plot(column: int, name: str) -> Plot:
        published = [float(figures[column]) for figures in _TABLE_4_6.values()]
        by_rule = [case.by_rule.pick("sd", name) for case in cases]
        as_published = [case.moments.pick("sd", name) for case in cases]
        lines = (
            Line(label="Published", x=costs, y=published, style="points"),
            Line(label="Ours, at the quality that the rule gives", x=costs, y=by_rule),
            Line(label="Ours, at the published quality", x=costs, y=as_published, style="dashed"),
        )
        return Plot(title=label(name), x_label="Cost of screening", y_label="Standard deviation", lines=lines)

    chart = Chart(
        key="screening-volatility",
        title="The volatility of the labor market, by the cost of screening",
        plots=tuple(plot(column, name) for column, name in enumerate(_VARIABLES, start=1)),
        source="Tasci (2006), Table 4.6; our calculations",
        note="The dissertation's rule is the least quality at which firms screen except in booms.",
    )
    return (chart,)


TABLES = (
    model_table(
        "Table 4.1", "Steady-state targets of Chapter 4", _table_4_1, f"{_MASS} The alternative omits it too."
    ),
    model_table(
        "Table 4.4", "Costly screening", _table_4_4, _ALWAYS_SCREENING, left_out=tabulated.SAME_CHAIN
    ),
    model_table("Table 4.5", "Learning without screening", _table_4_5, _MASS),
    model_table(
        "Table 4.6",
        "Screening at higher costs",
        _table_4_6,
        _ALWAYS_SCREENING,
        charts=_volatility_chart,
        claim=MainClaim(
            source="Chapter 4 of Tasci (2006)",
            statement="the more screening costs, the more volatile the labor market is",
            test=_volatility_rises_with_cost,
        ),
    ),
)
