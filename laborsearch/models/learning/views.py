"""The charts of the three learning models."""

from collections.abc import Mapping, Sequence

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.display.exhibits import Chart, Line, Plot
from laborsearch.models.learning.equilibrium import Policy
from laborsearch.models.learning.krusell_smith import ForecastEquilibrium
from laborsearch.models.learning.on_the_job_steady_state import SteadyState
from laborsearch.models.learning.shared import BeliefSolution

_MOST_POINTS = 400
_CHARTED_MONTHS = 360
_TENURE_YEARS = 20
_SURE = 0.9


def workforce_chart(solution: BeliefSolution, *, on_the_job: bool = False) -> Chart:
    """The steady state's distributions of beliefs and of tenure."""
    when = "also search on the job" if on_the_job else "learn about their match"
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
    return _chart(
        solution,
        key="workforce",
        title=f"Who is employed when workers {when}: beliefs and job tenure",
        plots=(beliefs, tenure),
        note=(
            f"Steady state. Matches end at beliefs below {solution.steady_state['threshold']:.3f}. "
            f"Another {max(1 - by_year.sum(), 0):.0%} of the employed have held their job for over "
            f"{_TENURE_YEARS} years; workers in the model never retire."
        ),
    )


def steady_states_chart(solution: BeliefSolution, by_productivity: Mapping[float, SteadyState]) -> Chart:
    """Employment by belief when productivity stays for ever at its lowest and at its highest."""
    lines: list[Line] = []
    facts = []
    # Bands smooth the grid's ripples. Most workers are all but sure of their match, and would dwarf the rest.
    edges = np.linspace(0, _SURE, 46)
    for name, (productivity, steady) in zip(("slump", "boom"), by_productivity.items(), strict=True):
        above = steady.workforce.grid.kept(edges) @ steady.workforce.employment
        label, middles = f"Lasting {name} (productivity {productivity:.5g})", (edges[1:] + edges[:-1]) / 2
        lines.append(
            Line(label=label, x=middles, y=-100 * np.diff(above), style="dashed" if lines else "line")
        )
        facts.append(
            f"In the {name}, matches end at beliefs below {steady.figures['threshold']:.3f}, "
            f"{steady.figures['overall_acceptance']:.1%} of contacted workers accept, and "
            f"{above[-1]:.0%} of the labor force is off the chart."
        )
    plot = Plot(
        x_label=f"Probability that the match is good, up to {_SURE}",
        y_label="Percent of the labor force, in bands of 0.02",
        lines=tuple(lines),
    )
    return _chart(
        solution,
        key="steady-states",
        title="Employment by the quality of the match, in a lasting slump and a lasting boom",
        plots=(plot,),
        note=" ".join(facts),
    )


def screening_chart(
    solution: BeliefSolution, policy: Policy, policies: Sequence[Policy], cost: float
) -> Chart:
    productivity = policy.market.productivity
    never = next(each for each in policies if not any(each.screens))
    gain = Plot(
        title="What screening is worth to a firm",
        x_label="Productivity (steady state = 1)",
        y_label="Goods per vacancy a month",
        lines=(
            Line(label="Gain", x=productivity, y=policy.gain, style="points"),
            Line(label="Cost", x=productivity, y=np.full(productivity.size, cost), style="dashed"),
        ),
    )
    tightness = Plot(
        title="Tightness",
        x_label=gain.x_label,
        y_label="Vacancies per unemployed worker",
        lines=(
            Line(label="In equilibrium", x=productivity, y=policy.market.tightness),
            Line(label="If no firm screened", x=productivity, y=never.market.tightness, style="dashed"),
        ),
    )
    return _chart(
        solution,
        key="choice",
        title="When screening applicants pays, and what it does to vacancy posting",
        plots=(gain, tightness),
        note=(
            f"Firms screen where the gain exceeds the cost: in {sum(policy.screens)} of "
            f"{productivity.size} productivity states."
        ),
    )


def cycle_chart(
    solution: BeliefSolution, sample: ForecastEquilibrium, one_step_error: float, free_running_error: float
) -> Chart:
    """The last years of the fitting sample: the flows, and mu beside the forecast that runs on its own."""
    # The path restarts from the steady state, long enough before the chart begins to forget it.
    states = sample.states[-4 * _CHARTED_MONTHS :]
    series = solution.path(states)
    mu = series["overall_acceptance"]

    def line(label: str, values: Array) -> Line:
        return Line(label=label, x=np.arange(_CHARTED_MONTHS) / 12, y=100 * values[-_CHARTED_MONTHS:])

    def plot(title: str, y_label: str, *lines: Line) -> Plot:
        return Plot(title=title, x_label="Simulated years", y_label=y_label, lines=lines)

    alone = line("Forecast, run on its own", sample.law.run_alone(mu[0], states))
    return _chart(
        solution,
        key="cycle",
        title="Job-to-job moves over a simulated cycle, and how well firms foresee who will accept an offer",
        plots=(
            plot("Unemployment", "Percent of the labor force", line("", series["unemployment"])),
            plot(
                "Leaving a job",
                "Percent of the employed a month",
                line("For another job", series["job_to_job"]),
                line("For unemployment", series["separation"]),
            ),
            plot(
                "Offers accepted",
                "Percent of contacts",
                line("Simulated", mu),
                alone.model_copy(update={"style": "dashed"}),
            ),
        ),
        note=(
            f"Over the fitting sample, the forecast misses by at most {100 * one_step_error:.2f} "
            f"points a month ahead, and {100 * free_running_error:.2f} points on its own."
        ),
    )


def _chart(solution: BeliefSolution, *, key: str, title: str, plots: tuple[Plot, ...], note: str) -> Chart:
    key, source = f"{solution.model.name}-{key}", f"Our solution of the model in {solution.model.source}"
    return Chart(key=key, title=title, plots=plots, source=source, note=note, warnings=solution.warnings)
