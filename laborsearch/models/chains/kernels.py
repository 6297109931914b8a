"""Compiled loops along paths of a Markov chain, kept apart so that solving a model never loads numba."""

import numpy as np
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.models.compiled import compiled


@compiled
def walk(first: Array, cumulative: Array, uniforms: Array) -> NDArray[np.int64]:
    """State numbers, given the first period's cumulative probabilities and those that follow each state."""
    states = np.empty(uniforms.shape, np.int64)
    for sample in range(uniforms.shape[0]):
        thresholds = first
        for period in range(uniforms.shape[1]):
            state = 0
            while state < first.size - 1 and uniforms[sample, period] >= thresholds[state]:
                state += 1
            states[sample, period] = state
            thresholds = cumulative[state]
    return states


@compiled
def follow_unemployment(
    states: NDArray[np.int64], job_finding: Array, separation: Array, first: float, paths: Array
) -> None:
    """Fill `paths` with unemployment in the last periods of `states`. The flows are by state."""
    dropped = states.shape[1] - paths.shape[1]
    # Samples are the inner loop, since each month of one sample must wait for the month before.
    for start in range(0, len(states), 8):
        unemployment = np.full(min(8, len(states) - start), first)
        for period in range(states.shape[1]):
            for row in range(unemployment.size):
                now, state = unemployment[row], states[start + row, period]
                if period >= dropped:
                    paths[start + row, period - dropped] = now
                unemployment[row] = now + (separation[state] * (1 - now) - job_finding[state] * now)
