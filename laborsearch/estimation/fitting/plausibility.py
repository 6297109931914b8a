"""Warnings for a fit or a calibration that meets its aims at an economy that nobody would believe."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.text import number, percent
from laborsearch.core.vocabulary import label
from laborsearch.estimation.fitting.search import INFEASIBLE
from laborsearch.estimation.probabilities import improbable, warns_of_probability
from laborsearch.models.base import Model, Solution

# A little wider than the range of U.S. quarters since 1948, 2020 aside. Flows are monthly.
_EXPERIENCE = {"unemployment": (0.025, 0.11), "job_finding": (0.15, 0.7)}
_FAR = 100


def absurdities(
    start: Model,
    solution: Solution,
    free: Collection[str],
    held: Collection[str],
    simulated: Sequence[str] = (),
) -> Iterator[str]:
    """What is odd about where the `free` parameters ended. What the user asked for or began with is not.

    `simulated` is the warning, if there is one, of a probability above one in the model's samples.
    """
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
                Diagnostic(
                    "implausible-steady-state",
                    f"Steady-state {label(name).lower()} ends at {percent(moved[name], 1)}, outside the "
                    f"{percent(low, 1)} to {percent(high)} that spans U.S. experience. Make {name} a target, "
                    "and free one more parameter.",
                    name,
                )
            )
    if not warns_of_probability(solution.warnings):
        yield from simulated or improbable(solution)
    for name in switched_off(began, moved):
        yield (
            Diagnostic(
                "switched-off",
                f"Steady-state {label(name).lower()} ends at zero, from {number(began[name], '.3g')} at the "
                "start, so that part of the model is switched off.",
                name,
            )
        )
    for name in free:
        before, after = getattr(start, name), getattr(model, name)
        if before > 0 > after:
            yield Diagnostic(
                "sign-change",
                f"{name} ends at {after:.3g}, below zero, from {before:.3g} at the start.",
                name,
            )
        elif before and not 1 / _FAR < abs(after / before) < _FAR:
            yield Diagnostic(
                "far-from-start",
                f"{name} ends at {after:.3g}, more than {_FAR}-fold from its start at {before:.3g}.",
                name,
            )


def steady_state_if_any(model: Model) -> Mapping[str, float]:
    with suppress(*INFEASIBLE):
        return model.steady_state()
    return {}


def switched_off(before: Mapping[str, float], after: Mapping[str, float]) -> list[str]:
    """The steady-state variables that fell to zero, such as the share of firms that screen."""
    return [name for name, value in after.items() if value == 0 and before.get(name, 0) > 0]
