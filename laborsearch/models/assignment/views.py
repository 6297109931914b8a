"""The model's exhibits: matching sets, vacancies and output by job, unemployment by skill, and welfare."""

import math

import numpy as np
import pandas as pd

from laborsearch.core.vocabulary import label
from laborsearch.display.exhibits import Cell, Chart, Exhibit, Line, Table
from laborsearch.models.assignment.early_iterate import EarlyIterate
from laborsearch.models.assignment.solution import AssignmentSolution
from laborsearch.models.assignment.taylor import TaylorApproximation
from laborsearch.models.assignment.welfare import PlannerAllocation
from laborsearch.models.solution_views import Style, chart, line, plot

_SKILL = "Skill (standard deviations from the mean)"
_JOB = "Job complexity (standard deviations from the mean)"
_OUTPUT = "Output per worker per standard deviation"
_MOST_POINTS = 400


def draw(
    solution: AssignmentSolution, approximation: TaylorApproximation, planner: PlannerAllocation
) -> tuple[Exhibit, ...]:
    charts = _matching_sets(solution), _jobs(solution), _skills(solution, approximation)
    return *charts, _welfare(solution, approximation, planner)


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
    rates = plot("Unemployment", _SKILL, "Percent (log scale)", *both("unemployment", 100), log_y=True)
    # The clusters would flatten the iterate's output on a shared scale.
    output = (
        plot(f"Output: {name.lower()}", _JOB, _OUTPUT, _density(name, jobs["output"]))
        for name, jobs in ((solved, solution.by_job), (early, iterate.by_job))
    )
    plots = plot("The ends of each matching set", _SKILL, _JOB, *ends), rates, *output
    note = "Output is in units of the median frictionless wage."
    return chart(solution, key, title, *plots, note=note, warnings=iterate.warnings)


def _matching_sets(solution: AssignmentSolution) -> Chart:
    skills = solution.by_skill
    deviation = skills.index[-1] / 3
    lines = (
        _line("Most complex job accepted", skills["most_complex_job"] / deviation),
        _line("Best job without frictions", skills.index.to_series() / deviation, "dashed"),
        _line("Simplest job accepted", skills["simplest_job"] / deviation),
    )
    title = "Each worker accepts a range of jobs around the best one"
    note = "A job inside the range need not have vacancies."
    return chart(solution, "assignment-matching-sets", title, plot("", _SKILL, _JOB, *lines), note=note)


def _jobs(solution: AssignmentSolution) -> Chart:
    vacancies = _density("Vacancies", 100 * solution.by_job["vacancies"])
    output = _density("With search frictions", solution.by_job["output"])
    frictionless = _density("Without frictions", solution.by_job["frictionless_output"], "dashed")
    plots = (
        plot("Vacancies", _JOB, "Percent of labor force per standard deviation", vacancies),
        plot("Output", _JOB, _OUTPUT, output, frictionless),
    )
    note = "Output is valued at frictionless prices, in units of the median frictionless wage."
    return chart(solution, "assignment-jobs", "Vacancies and output by type of job", *plots, note=note)


def _skills(solution: AssignmentSolution, approximation: TaylorApproximation) -> Chart:
    def both(column: str) -> tuple[Line, Line]:
        formula = _line("Taylor formula", 100 * approximation.by_skill[column], "dashed")
        return _line("Equilibrium", 100 * solution.by_skill[column]), formula

    rates = plot("Unemployment", _SKILL, "Percent (log scale)", *both("unemployment"), log_y=True)
    surplus = plot("Surplus of the best match", _SKILL, "Log points over reservation wage", *both("surplus"))
    title = "Unemployment and the surplus of the best match, by skill"
    return chart(solution, "assignment-skills", title, rates, surplus, warnings=approximation.warnings)


def _welfare(
    solution: AssignmentSolution, approximation: TaylorApproximation, planner: PlannerAllocation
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
        source=f"{solution.model.source}; our solution",
        note="The loss compares output, plus the benefit and less the cost of vacancies, with the economy "
        "without frictions. A dash means that the formulas have no solution.",
        warnings=solution.warnings + approximation.warnings,
        number_format=".2f",
    )


def _line(name: str, values: "pd.Series[float]", style: Style = "line") -> Line:
    shown = values.iloc[:: math.ceil(len(values) / _MOST_POINTS)].dropna()
    return line(name, 3 * shown.index.to_numpy() / values.index[-1], shown, style)


def _density(name: str, masses: "pd.Series[float]", style: Style = "line") -> Line:
    """Neighboring points are averaged, since skipping points would drop whole clusters."""
    deviations = np.linspace(-3, 3, len(masses))
    density = pd.DataFrame({"x": deviations, "y": masses.to_numpy() / (deviations[1] - deviations[0])})
    means = density.groupby(density.index // math.ceil(len(masses) / _MOST_POINTS)).mean()
    return line(name, means["x"], means["y"], style)
