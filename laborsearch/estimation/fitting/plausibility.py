"""Warnings for a fit or a calibration that meets its aims at an economy that nobody would believe."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from laborsearch.core.text import number, percent
from laborsearch.core.vocabulary import label
from laborsearch.estimation.fitting.search import INFEASIBLE
from laborsearch.models.base import Model, Solution, StochasticModel

_PROBABILITIES = ("meeting_rate", "job_finding", "separation", "job_to_job")
# A little wider than the range of U.S. quarters since 1948, 2020 aside. Flows are monthly.
_EXPERIENCE = {"unemployment": (0.025, 0.11), "job_finding": (0.15, 0.7)}
_FAR = 100


def absurdities(
    start: Model, solution: Solution, free: Collection[str], held: Collection[str]
) -> Iterator[str]:
    """What is odd about where the `free` parameters ended. What the user asked for or began with is not."""
    model, steady, began = solution.model, solution.steady_state, steady_state_if_any(start)
    moved = {
        name: value
        for name, value in steady.items()
        if name not in held and not math.isclose(value, began.get(name, math.nan), rel_tol=1e-6)
    }
    for name, (low, high) in _EXPERIENCE.items():
        comparable = name == "unemployment" or model.period == "month"
        if comparable and name in moved and not low <= moved[name] <= high:
            yield (
                f"Steady-state {label(name).lower()} ends at {percent(moved[name], 1)}, outside the "
                f"{percent(low, 1)} to {percent(high)} that spans U.S. experience. Make {name} a target, "
                "and free one more parameter."
            )
    if not any("probability" in warning for warning in solution.warnings):
        yield from improbable(solution)
    for name in switched_off(began, moved):
        yield (
            f"Steady-state {label(name).lower()} ends at zero, from {number(began[name], '.3g')} at the "
            "start, so that part of the model is switched off."
        )
    for name in free:
        before, after = getattr(start, name), getattr(model, name)
        if before > 0 > after:
            yield f"{name} ends at {after:.3g}, below zero, from {before:.3g} at the start."
        elif before and not 1 / _FAR < abs(after / before) < _FAR:
            yield f"{name} ends at {after:.3g}, more than {_FAR}-fold from its start at {before:.3g}."


def steady_state_if_any(model: Model) -> Mapping[str, float]:
    with suppress(*INFEASIBLE):
        return model.steady_state()
    return {}


def switched_off(before: Mapping[str, float], after: Mapping[str, float]) -> list[str]:
    """The steady-state variables that fell to zero, such as the share of firms that screen."""
    return [name for name, value in after.items() if value == 0 and before.get(name, 0) > 0]


def improbable(solution: Solution, simulated: Mapping[str, ArrayLike] | None = None) -> tuple[str, ...]:
    """A sentence if a probability exceeds one: in the steady state, an aggregate state or a simulation."""
    model = solution.model
    # Elsewhere flows may be rates: in continuous time, or in a model of cycles such as the planner's.
    if not isinstance(model, StochasticModel) or model.simulates == "cycles":
        return ()
    sources = (solution.steady_state, solution.details().get("by_state", {}), simulated or {})
    for name in _PROBABILITIES:
        if (peak := max((np.max(each[name]) for each in sources if name in each), default=0)) > 1:
            reached = f"{number(peak, '.3g')} a {model.period}"
            return (f"{label(name)} reaches {reached}, and a probability cannot exceed one.",)
    return ()
