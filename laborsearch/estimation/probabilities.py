"""Warnings for a probability above one, in a model's solution or in its simulations."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.text import number
from laborsearch.core.vocabulary import label
from laborsearch.models.base import Model, Simulation, Solution, StochasticModel

ABOVE_ONE = "probability-above-one"
_PROBABILITIES = ("meeting_rate", "job_finding", "separation", "job_to_job")


def improbable(solution: Solution, simulated: Mapping[str, ArrayLike] | None = None) -> tuple[str, ...]:
    """A sentence if a probability exceeds one: in the steady state, an aggregate state or a simulation."""
    if not _has_probabilities(solution.model):
        return ()
    sources = (solution.steady_state, solution._quick().details().get("by_state", {}), simulated or {})
    for name in _PROBABILITIES:
        if (peak := max((np.max(each[name]) for each in sources if name in each), default=0)) > 1:
            return (_sentence(solution.model, name, peak),)
    return ()


def improbable_draws(simulation: Simulation) -> tuple[str, ...]:
    """The same of a simulation, with how often. It looks at each period, which a quarter's mean can hide."""
    model, series = simulation.model, simulation.series
    for name in _PROBABILITIES if _has_probabilities(model) else ():
        if name in series and (peak := float(np.max(series[name]))) > 1:
            share = 100 * float(np.mean(np.greater(series[name], 1)))
            often = "under 0.1" if share < 0.1 else number(share, ".1f")
            return (_sentence(model, name, peak, f" It does in {often}% of the simulated {model.period}s."),)
    return ()


def warns_of_probability(warnings: Iterable[str]) -> bool:
    """Some models warn of it themselves, and once is enough."""
    return any(Diagnostic.of(each).code == ABOVE_ONE for each in warnings)


def _has_probabilities(model: Model) -> bool:
    # Elsewhere flows may be rates: in continuous time, or in a model of cycles such as the planner's.
    return isinstance(model, StochasticModel) and model.simulates == "levels"


def _sentence(model: Model, name: str, peak: float, more: str = "") -> Diagnostic:
    text = (
        f"{label(name)} reaches {number(peak, '.3g')} a {model.period}, and a probability cannot exceed one."
    )
    return Diagnostic(ABOVE_ONE, text + more, name)
