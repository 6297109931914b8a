"""Compiled policy iteration on which matches to keep, with free entry solved exactly for each policy.

Under a given policy the surplus is linear in what searching is worth in each state, and its matrix is
banded. Elimination runs from the best belief down, so a new policy, which differs only near the threshold,
redoes only the rows from there on. Row r stands for belief r // states in state r % states.
"""

import numpy as np
from numpy.typing import NDArray

from laborsearch.filters import Array
from laborsearch.models.compiled import compiled
from laborsearch.models.learning.beliefs import Nodes

MAX_POLICIES = 200


@compiled
def iterate_policies(
    flow: Array,
    discounted: Array,
    targets: Nodes,
    weights: Array,
    reach: int,
    offers: Array,
    entry: Array,
    keep: NDArray[np.bool_],
) -> tuple[Array, Array, int]:
    """Return the surplus W with shape (beliefs, states), each state's tightness, and the policies tried.

    Args:
        flow: Output less the benefit, shape (beliefs, states).
        discounted: beta (1 - lambda) times the transition matrix of productivity.
        offers: Shape (states, beliefs, states): the chance, from each state, of each belief and next state.
        entry: A row (scale, power, shift, weight) for each state. A meeting worth A brings tightness
            (scale A)^power - shift, and makes searching worth weight times tightness.
        keep: The first policy, shaped as `flow`. It is overwritten.
    """
    points, states = flow.shape
    rows, width = points * states, (reach + 1) * states
    lower, sides = np.zeros((rows, width)), np.zeros((rows, states + 1))
    parts, worth = np.zeros((states + 1, rows)), np.zeros((states, states + 1))
    surplus, values = np.zeros((points, states)), np.zeros((points, states))
    meeting_value, tightness = np.zeros(states), np.zeros(states)
    changed, policies = rows - 1, 0
    while changed >= 0 and policies < MAX_POLICIES:
        policies += 1
        _eliminate(flow, discounted, targets, weights, keep, changed, lower, sides)
        _substitute(lower, sides, targets, keep, parts)
        for state in range(states):
            for side in range(states + 1):
                total = 0.0
                for node in range(points):
                    for later in range(states):
                        total += offers[state, node, later] * parts[side, node * states + later]
                worth[state, side] = total
        _free_entry(worth, entry, meeting_value, tightness)
        for node in range(points):
            for state in range(states):
                total = parts[states, node * states + state]
                for other in range(states):
                    total -= parts[other, node * states + state] * entry[other, 3] * tightness[other]
                values[node, state] = total
        changed = -1
        for node in range(points):
            for state in range(states):
                total = flow[node, state] - entry[state, 3] * tightness[state]
                for move in range(4):
                    for later in range(states):
                        chance = weights[node, move] * discounted[state, later]
                        total += chance * values[targets[node, move], later]
                surplus[node, state] = total
                if (total > 0) != keep[node, state] and abs(total) > 1e-13:
                    keep[node, state] = total > 0
                    changed = node * states + state
    return surplus, tightness, policies


@compiled
def _eliminate(
    flow: Array,
    discounted: Array,
    targets: Nodes,
    weights: Array,
    keep: NDArray[np.bool_],
    top: int,
    lower: Array,
    sides: Array,
) -> None:
    """Reduce rows `top` to 0 to the form S[r] + lower[r] . S[r - width : r] = sides[r].

    The last side is the flow, and side k is one unit of income in state k. The matrix is diagonally
    dominant, so it needs no pivoting.
    """
    states, width = flow.shape[1], lower.shape[1]
    work = np.zeros(2 * width + 1)
    for row in range(top, -1, -1):
        node, state = row // states, row % states
        if not keep[node, state]:
            continue
        for column in range(work.size):
            work[column] = 0.0
        work[width] = 1.0
        for move in range(4):
            start = np.int64(targets[node, move]) * states - row + width
            for later in range(states):
                work[start + later] -= weights[node, move] * discounted[state, later]
        for side in range(states):
            sides[row, side] = 1.0 if side == state else 0.0
        sides[row, states] = flow[node, state]
        for pivot in range((np.int64(targets[node, 3]) + 1) * states - 1, row, -1):
            if keep[pivot // states, pivot % states]:
                factor = work[pivot - row + width]
                first = np.int64(targets[pivot // states, 0]) * states
                into, source = np.uint64(first - row + width), np.uint64(first - pivot + width)
                for column in range(np.uint64(max(pivot - first, 0))):
                    work[into + np.uint64(column)] -= factor * lower[pivot, source + np.uint64(column)]
                for side in range(states + 1):
                    sides[row, side] -= factor * sides[pivot, side]
        scale = 1 / work[width]
        for column in range(width):
            lower[row, column] = work[column] * scale
        for side in range(states + 1):
            sides[row, side] *= scale


@compiled
def _substitute(lower: Array, sides: Array, targets: Nodes, keep: NDArray[np.bool_], parts: Array) -> None:
    states, width = keep.shape[1], lower.shape[1]
    for row in range(len(lower)):
        kept = keep[row // states, row % states]
        first = np.int64(targets[row // states, 0]) * states
        for side in range(states + 1):
            total = 0.0
            if kept:
                total = sides[row, side]
                for column in range(first, row):
                    total -= lower[row, np.uint64(column - row + width)] * parts[side, np.uint64(column)]
            parts[side, row] = total


@compiled
def _free_entry(worth: Array, entry: Array, value: Array, tightness: Array) -> None:
    """Newton's method with step halving on A = worth . (-search value(A), 1), from the A in `value`."""
    states = value.size
    system, trial = np.zeros((states, states + 1)), np.zeros(states)
    gaps, slopes = np.zeros(states), np.zeros(states)
    error = _entry_gaps(worth, entry, value, tightness, slopes, gaps)
    for _ in range(200):
        for state in range(states):
            for other in range(states):
                system[state, other] = (state == other) + worth[state, other] * slopes[other]
            system[state, states] = gaps[state]
        for pivot in range(states):
            for state in range(states):
                factor = 0.0 if state == pivot else system[state, pivot] / system[pivot, pivot]
                for column in range(pivot, states + 1):
                    system[state, column] -= factor * system[pivot, column]
        step, trial_error = 1.0, error
        while not trial_error < error and step > 1e-15:
            for state in range(states):
                trial[state] = value[state] - step * system[state, states] / system[state, state]
            trial_error = _entry_gaps(worth, entry, trial, tightness, slopes, gaps)
            step /= 2
        if not trial_error < error:  # Only rounding error is left.
            break
        error = trial_error
        for state in range(states):
            value[state] = trial[state]
    _entry_gaps(worth, entry, value, tightness, slopes, gaps)


@compiled
def _entry_gaps(
    worth: Array, entry: Array, value: Array, tightness: Array, slopes: Array, gaps: Array
) -> float:
    """Fill in tightness, the slope of the search value and the gaps, and return their sum of squares."""
    states, error = value.size, 0.0
    for state in range(states):
        raised = max(entry[state, 0] * value[state], 0.0) ** entry[state, 1]
        tightness[state] = max(raised - entry[state, 2], 0.0)
        slopes[state] = entry[state, 3] * entry[state, 1] * raised / value[state] if tightness[state] else 0.0
    for state in range(states):
        gaps[state] = value[state] - worth[state, states]
        for other in range(states):
            gaps[state] += worth[state, other] * entry[other, 3] * tightness[other]
        error += gaps[state] ** 2
    return error
