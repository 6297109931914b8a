"""The charts of the three learning models."""

from collections.abc import Mapping, Sequence

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.display.exhibits import Chart, Line
from laborsearch.models.learning.equilibrium import Policy
from laborsearch.models.learning.krusell_smith import ForecastEquilibrium
from laborsearch.models.learning.on_the_job_steady_state import SteadyState
from laborsearch.models.learning.shared import BeliefSolution
from laborsearch.models.solution_views import Style, chart, line, plot

_MOST_POINTS = 400
_CHARTED_MONTHS = 360
_TENURE_YEARS = 20
_SURE = 0.9
_BELIEF = "Probability that the match is good"


def workforce_chart(solution: BeliefSolution, *, on_the_job: bool = False) -> Chart:
    """The steady state's distributions of beliefs and of tenure."""
    when = "also search on the job" if on_the_job else "learn about their match"
    workforce = solution.workforce
    shown = np.unique(np.linspace(0, workforce.beliefs.size - 1, _MOST_POINTS).round().astype(int))
    beliefs = (
        line(name, workforce.grid.edges[1:][shown], (100 * mass.cumsum() / mass.sum())[shown])
        for name, mass in (("New hires", workforce.hires), ("All employed", workforce.employment))
    )
    by_year = workforce.tenure(12 * _TENURE_YEARS).reshape(-1, 12).sum(axis=1)
    tenure = line("", np.arange(1, _TENURE_YEARS + 1), 100 * by_year, "bars")
    return chart(
        solution,
        f"{solution.model.name}-workforce",
        f"Who is employed when workers {when}: beliefs and job tenure",
        plot("Beliefs about the match", _BELIEF, "Percent at or below this belief", *beliefs),
        plot("Job tenure", "Year of the job", "Percent of the employed", tenure),
        note=f"Steady state. Matches end at beliefs below {solution.steady_state['threshold']:.3f}. "
        f"Another {max(1 - by_year.sum(), 0):.0%} of the employed have held their job for over "
        f"{_TENURE_YEARS} years; workers in the model never retire.",
    )


def steady_states_chart(solution: BeliefSolution, by_productivity: Mapping[float, SteadyState]) -> Chart:
    """Employment by belief when productivity stays for ever at its lowest and at its highest."""
    lines: list[Line] = []
    facts = []
    # Bins smooth the grid's ripples. Most workers are all but sure of their match, and would dwarf the rest.
    edges = np.linspace(0, _SURE, 46)
    for name, (productivity, steady) in zip(("slump", "boom"), by_productivity.items(), strict=True):
        above = steady.workforce.grid.kept(edges) @ steady.workforce.employment
        label, middles = f"Lasting {name} (productivity {productivity:.5g})", (edges[1:] + edges[:-1]) / 2
        lines.append(line(label, middles, -100 * np.diff(above), "dashed" if lines else "line"))
        facts.append(
            f"In the {name}, matches end at beliefs below {steady.figures['threshold']:.3f}, "
            f"{steady.figures['overall_acceptance']:.1%} of contacted workers accept, and "
            f"{above[-1]:.0%} of the labor force is off the chart."
        )
    title = "Employment by the quality of the match, in a lasting slump and a lasting boom"
    histogram = plot("", f"{_BELIEF}, up to {_SURE}", "Percent of the labor force, in bins of 0.02", *lines)
    return chart(solution, f"{solution.model.name}-steady-states", title, histogram, note=" ".join(facts))


def screening_chart(
    solution: BeliefSolution, policy: Policy, policies: Sequence[Policy], cost: float
) -> Chart:
    z, x_label = policy.market.productivity, "Productivity (steady state = 1)"
    never = next(each for each in policies if not any(each.screens))
    worth = line("Gain", z, policy.gain, "points"), line("Cost", z, np.full(z.size, cost), "dashed")
    actual = line("In equilibrium", z, policy.market.tightness)
    unscreened = line("If no firm screened", z, never.market.tightness, "dashed")
    return chart(
        solution,
        f"{solution.model.name}-choice",
        "When screening applicants pays, and what it does to vacancy posting",
        plot("What screening is worth to a firm", x_label, "Goods per vacancy a month", *worth),
        plot("Tightness", x_label, "Vacancies per unemployed worker", actual, unscreened),
        note=f"Firms screen where the gain exceeds the cost: in {sum(policy.screens)} of "
        f"{z.size} productivity states.",
    )


def cycle_chart(
    solution: BeliefSolution, sample: ForecastEquilibrium, one_step_error: float, free_running_error: float
) -> Chart:
    """The last years of the fitting sample: the flows, and mu beside the forecast that runs on its own."""
    # The path restarts from the steady state, long enough before the chart begins to forget it.
    states = sample.states[-4 * _CHARTED_MONTHS :]
    series, years = solution.path(states), "Simulated years"
    mu = series["overall_acceptance"]

    def recent(name: str, values: Array, style: Style = "line") -> Line:
        return line(name, np.arange(_CHARTED_MONTHS) / 12, 100 * values[-_CHARTED_MONTHS:], style)

    exits = recent("For another job", series["job_to_job"]), recent("For unemployment", series["separation"])
    alone = recent("Forecast, run on its own", sample.law.run_alone(mu[0], states), "dashed")
    return chart(
        solution,
        f"{solution.model.name}-cycle",
        "Job-to-job moves over a simulated cycle, and how well firms foresee who will accept an offer",
        plot("Unemployment", years, "Percent of the labor force", recent("", series["unemployment"])),
        plot("Leaving a job", years, "Percent of the employed a month", *exits),
        plot("Offers accepted", years, "Percent of contacts", recent("Simulated", mu), alone),
        note=f"Over the fitting sample, the forecast misses by at most {100 * one_step_error:.2f} "
        f"points a month ahead, and {100 * free_running_error:.2f} points on its own.",
    )
