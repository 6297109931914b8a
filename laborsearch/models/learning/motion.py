"""Compiled laws of motion for the distribution of matches over beliefs."""

import numpy as np
from numpy.typing import NDArray

from laborsearch.filters import Array
from laborsearch.models.compiled import compiled
from laborsearch.models.learning.beliefs import Nodes


@compiled
def _cut(threshold: float, points: int) -> tuple[int, float]:
    """The cell that holds the threshold, and the share of it that lies below."""
    position = min(max(threshold, 0.0), 1.0) * (points - 1)
    cell = int(position + 0.5)
    low, high = max(cell - 0.5, 0.0), min(cell + 0.5, points - 1.0)
    return cell, (position - low) / (high - low)


@compiled
def _produce_and_learn(
    matches: Array, threshold: float, output: Array, targets: Nodes, weights: Array, learned: Array
) -> tuple[float, float]:
    """End matches below the threshold, put L' of the rest in `learned`, and return their mass and output."""
    cell, below = _cut(threshold, matches.size)
    matches[cell] *= 1 - below
    for node in range(matches.size):
        learned[node] = 0.0
    employment = produced = 0.0
    for index in range(cell, matches.size):
        node = np.uint64(index)
        mass = matches[node]
        employment += mass
        produced += mass * output[node]
        for move in range(4):
            learned[targets[node, move]] += mass * weights[node, move]
    return employment, produced


@compiled
def follow_unemployed_search(
    states: NDArray[np.int64],
    start: Array,
    thresholds: Array,
    meetings: Array,
    survival: float,
    output: Array,
    targets: Nodes,
    weights: Array,
) -> tuple[Array, Array]:
    """Employment and output at z = 1, shaped as `states`.

    `meetings[state]` is an unemployed worker's chance of drawing each belief. Its last row applies in the
    month before the first, when `start` is employment by belief.
    """
    employment, produced = np.empty(states.shape), np.empty(states.shape)
    matches, learned = np.empty(start.size), np.empty(start.size)
    for sample in range(states.shape[0]):
        for node in range(start.size):
            matches[node] = start[node]
        employed = _produce_and_learn(matches, 0.0, output, targets, weights, learned)[0]
        earlier = len(meetings) - 1
        for month in range(states.shape[1]):
            for node in range(start.size):
                matches[node] = survival * learned[node] + (1 - employed) * meetings[earlier, node]
            earlier = states[sample, month]
            employed, made = _produce_and_learn(
                matches, thresholds[earlier], output, targets, weights, learned
            )
            employment[sample, month], produced[sample, month] = employed, made
    return employment, produced
