"""Implicit time steps on the entry of vacancies, which grow until they are Newton steps.

Where vacancies cluster, Newton's method alone stalls near profiles that are almost equilibria. Following
entry through time carries the search past them.
"""

import math
from collections.abc import Callable
from typing import Protocol, Self, TypeVar

TOLERANCE = 1e-9

_FIRST_STEP, _SHORTEST_STEP, _LONGEST_STEP = 10.0, 1e-7, 1e9
_PATIENCE = 40


class State(Protocol):
    @property
    def residual(self) -> float: ...

    def linearize(self) -> Callable[[float], tuple[Self, float] | None]:
        """From a length of time to the next state and the error of the linear forecast, if there is one."""


AnyState = TypeVar("AnyState", bound=State)


def follow_entry(state: AnyState, *, tolerance: float, max_steps: int) -> tuple[AnyState, int]:
    """The last state reached and the steps taken. The caller must check its residual."""
    length, lowest, lowest_at = _FIRST_STEP, math.inf, 0
    for steps in range(max_steps):
        residual = state.residual
        if not residual >= tolerance:
            return state, steps
        if residual < lowest / 2:
            lowest, lowest_at = residual, steps
        # Bold steps can jump back and forth across a kink, and careful ones can follow entry round a cycle.
        # So they take turns while there is no progress.
        careful = (steps - lowest_at) // _PATIENCE % 2
        allowed_error = residual * (0.5 if careful else 2)
        advance = state.linearize()
        while (trial := advance(length)) is None or not trial[1] < allowed_error:
            length /= 3
            if length < _SHORTEST_STEP:
                return state, steps
        state, error = trial
        length = min(length * (3 if error < 0.3 * allowed_error else 1.5), _LONGEST_STEP)
    return state, max_steps
