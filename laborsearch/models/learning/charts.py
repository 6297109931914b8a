"""The chart of who is employed, which the learning models share."""

import numpy as np

from laborsearch.exhibits import Chart, Line, Plot
from laborsearch.models.learning.shared import BeliefSolution

_MOST_POINTS = 400
_TENURE_YEARS = 20


def workforce_chart(solution: BeliefSolution, title: str) -> Chart:
    """The steady state's distributions of beliefs and of tenure."""
    workforce = solution.workforce
    shown = np.unique(np.linspace(0, workforce.beliefs.size - 1, _MOST_POINTS).round().astype(int))
    beliefs = Plot(
        title="Beliefs about the match",
        x_label="Probability that the match is good",
        y_label="Percent at or below this belief",
        lines=tuple(
            Line(label=label, x=workforce.grid.edges[1:][shown], y=(100 * mass.cumsum() / mass.sum())[shown])
            for label, mass in (("New hires", workforce.hires), ("All employed", workforce.employment))
        ),
    )
    by_year = workforce.tenure(12 * _TENURE_YEARS).reshape(-1, 12).sum(axis=1)
    tenure = Plot(
        title="Job tenure",
        x_label="Year of the job",
        y_label="Percent of the employed",
        lines=(Line(x=np.arange(1, _TENURE_YEARS + 1), y=100 * by_year, style="bars"),),
    )
    return Chart(
        key=f"{solution.model.name}-workforce",
        title=title,
        plots=(beliefs, tenure),
        source=model_source(solution),
        note=(
            f"Steady state. Matches end at beliefs below {solution.steady_state['threshold']:.3f}. "
            f"Another {max(1 - by_year.sum(), 0):.0%} of the employed have held their job for over "
            f"{_TENURE_YEARS} years; workers in the model never retire."
        ),
        warnings=solution.warnings,
    )


def model_source(solution: BeliefSolution) -> str:
    return f"Our solution of the model in {solution.model.source}"
