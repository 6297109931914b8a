"""The model's exhibits: matching sets, vacancies and output by job, unemployment by skill, and welfare."""

import math
from typing import Literal

import numpy as np
import pandas as pd

from laborsearch.core.vocabulary import label
from laborsearch.display.exhibits import Cell, Chart, Exhibit, Line, Plot, Table
from laborsearch.models.assignment.early_iterate import EarlyIterate
from laborsearch.models.assignment.solution import AssignmentSolution
from laborsearch.models.assignment.taylor import TaylorApproximation
from laborsearch.models.assignment.welfare import PlannerAllocation

_SKILL = "Skill (standard deviations from the mean)"
_JOB = "Job complexity (standard deviations from the mean)"
_MOST_POINTS = 400


def draw(
    solution: AssignmentSolution, approximation: TaylorApproximation, planner: PlannerAllocation
) -> tuple[Exhibit, ...]:
    source = f"Model of {solution.model.source}, solved by laborsearch"
    return (
        _matching_sets(solution, source),
        _jobs(solution, source),
        _skills(solution, approximation, source),
        _welfare(solution, approximation, planner, source),
    )


def beside_early_iterate(solution: AssignmentSolution, iterate: EarlyIterate, key: str, title: str) -> Chart:
    """Matching sets, output by job and unemployment, in equilibrium and where the iteration stops early."""
    solved, early = "Equilibrium", f"After {iterate.sweeps} sweeps (no equilibrium)"
    deviation = solution.by_skill.index[-1] / 3

    def both(column: str, scale: float) -> tuple[Line, ...]:
        return (
            _line(solved, scale * solution.by_skill[column]),
            _line(early, scale * iterate.by_skill[column], "dashed"),
        )

    ends = (*both("most_complex_job", 1 / deviation), *both("simplest_job", 1 / deviation))
    # The clusters would flatten the iterate's output on a shared scale.
    output = (
        Plot(
            title=f"Output: {name.lower()}",
            x_label=_JOB,
            y_label="Output per worker per standard deviation",
            lines=(_density(name, jobs["output"]),),
        )
        for name, jobs in ((solved, solution.by_job), (early, iterate.by_job))
    )
    rates = both("unemployment", 100)
    return Chart(
        key=key,
        title=title,
        plots=(
            Plot(title="The ends of each matching set", x_label=_SKILL, y_label=_JOB, lines=ends),
            Plot(
                title="Unemployment", x_label=_SKILL, y_label="Percent (log scale)", lines=rates, log_y=True
            ),
            *output,
        ),
        source=f"Model of {solution.model.source}, solved by laborsearch",
        note="Output is in units of the median frictionless wage.",
        warnings=iterate.warnings + solution.warnings,
    )


def _matching_sets(solution: AssignmentSolution, source: str) -> Chart:
    skills = solution.by_skill
    deviation = skills.index[-1] / 3
    lines = (
        _line("Most complex job accepted", skills["most_complex_job"] / deviation),
        _line("Best job without frictions", skills.index.to_series() / deviation, "dashed"),
        _line("Simplest job accepted", skills["simplest_job"] / deviation),
    )
    return Chart(
        key="assignment-matching-sets",
        title="Each worker accepts a band of jobs around the best one",
        plots=(Plot(x_label=_SKILL, y_label=_JOB, lines=lines),),
        source=source,
        note="A job inside the band need not have vacancies.",
        warnings=solution.warnings,
    )


def _jobs(solution: AssignmentSolution, source: str) -> Chart:
    jobs = solution.by_job
    output = (
        _density("With search frictions", jobs["output"]),
        _density("Without frictions", jobs["frictionless_output"], "dashed"),
    )
    vacancies = (_density("Vacancies", 100 * jobs["vacancies"]),)
    unit = "per standard deviation"
    return Chart(
        key="assignment-jobs",
        title="Vacancies and output by type of job",
        plots=(
            Plot(title="Vacancies", x_label=_JOB, y_label=f"Percent of labor force {unit}", lines=vacancies),
            Plot(title="Output", x_label=_JOB, y_label=f"Output per worker {unit}", lines=output),
        ),
        source=source,
        note="Output is valued at frictionless prices, in units of the median frictionless wage.",
        warnings=solution.warnings,
    )


def _skills(solution: AssignmentSolution, approximation: TaylorApproximation, source: str) -> Chart:
    def plot(column: str, title: str, y_label: str, *, log_y: bool) -> Plot:
        lines = (
            _line("Equilibrium", 100 * solution.by_skill[column]),
            _line("Taylor formula", 100 * approximation.by_skill[column], "dashed"),
        )
        return Plot(title=title, x_label=_SKILL, y_label=y_label, lines=lines, log_y=log_y)

    return Chart(
        key="assignment-skills",
        title="Unemployment and the surplus of the best match, by skill",
        plots=(
            plot("unemployment", "Unemployment", "Percent (log scale)", log_y=True),
            plot("surplus", "Surplus of the best match", "Log points over reservation wage", log_y=False),
        ),
        source=source,
        warnings=solution.warnings + approximation.warnings,
    )


def _welfare(
    solution: AssignmentSolution, approximation: TaylorApproximation, planner: PlannerAllocation, source: str
) -> Table:
    def row(name: str, *values: float) -> tuple[Cell, ...]:
        return name, *(None if math.isnan(value) else 100 * value for value in values)

    def total(name: str, key: str) -> tuple[Cell, ...]:
        return row(name, solution.steady_state[key], getattr(approximation, key), planner.steady_state[key])

    parts = (
        row(
            f"{label(name)} part (log points)", part, approximation.loss_parts[name], planner.loss_parts[name]
        )
        for name, part in solution.loss_parts.items()
    )
    return Table(
        key="assignment-welfare",
        title="What search frictions cost, in the market and under a planner",
        columns=("", "Market", "Market, Taylor formulas", "Planner"),
        rows=(
            total("Unemployment (percent)", "unemployment"),
            total("Vacancies (percent of labor force)", "vacancies"),
            total("Output loss (log points)", "output_loss"),
            *parts,
        ),
        source=source,
        note="The loss compares output, plus the benefit and less the cost of vacancies, with the economy "
        "without frictions. A dash means that the formulas have no solution.",
        warnings=solution.warnings + approximation.warnings,
        number_format=".2f",
    )


def _line(name: str, values: "pd.Series[float]", style: Literal["line", "dashed"] = "line") -> Line:
    shown = values.iloc[:: math.ceil(len(values) / _MOST_POINTS)].dropna()
    return Line(label=name, x=3 * shown.index.to_numpy() / values.index[-1], y=shown.to_numpy(), style=style)


def _density(name: str, masses: "pd.Series[float]", style: Literal["line", "dashed"] = "line") -> Line:
    """Neighboring points are averaged, since skipping points would drop whole clusters."""
    deviations = np.linspace(-3, 3, len(masses))
    density = pd.DataFrame({"x": deviations, "y": masses.to_numpy() / (deviations[1] - deviations[0])})
    means = density.groupby(density.index // math.ceil(len(masses) / _MOST_POINTS)).mean()
    return Line(label=name, x=means["x"].to_numpy(), y=means["y"].to_numpy(), style=style)
