"""Policy iteration on which matches to keep, with free entry solved exactly under each policy.

Under a given policy the surplus is linear in what searching is worth in each state, and its matrix is
banded. Elimination runs from the best belief down, so a new policy, which differs only near the threshold,
redoes only the rows from there on. Row r stands for belief r // states in state r % states.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.models.compiled import compiled
from laborsearch.models.learning.beliefs import BeliefGrid

MAX_POLICIES = 200


@dataclass(frozen=True, kw_only=True)
class SurplusEquations:
    """W = flow + L max(W, 0) discounted' - search_weight theta, and theta = (scale A)^power - shift.

    Attributes:
        flow: Output less the benefit, with shape (beliefs, states) like W.
        discounted: beta (1 - lambda) times the transition matrix of productivity.
        offers: Shape (states, rows): the chance, from each state, that a meeting brings each belief and next
            state. A, the worth of a meeting, is `offers` times max(W, 0).
    """

    grid: BeliefGrid
    flow: Array
    discounted: Array
    offers: Array
    search_weight: Array
    scale: Array
    power: float
    shift: float

    def solve(self, keep: NDArray[np.bool_]) -> tuple[Array, Array, int]:
        """W, theta and the number of policies tried, starting from the policy `keep`, shaped as W."""
        grid, (points, states) = self.grid, self.flow.shape
        rows, width = points * states, (grid.reach + 1) * states
        lower, sides = np.zeros((rows, width)), np.zeros((rows, states + 1))
        parts, work = np.zeros((states + 1, rows)), np.zeros(2 * width + 1)
        columns = grid.targets.astype(np.int64) * states
        entry = (self.search_weight, self.scale, self.power, self.shift)
        meeting_value, tightness = np.zeros(states), np.zeros(states)
        keep, changed, policies = keep.flatten(), np.array([rows - 1]), 0
        while changed.size and policies < MAX_POLICIES:
            policies += 1
            equations = (self.flow.ravel(), self.discounted, columns, grid.weights, keep)
            _solve_banded(*equations, changed[-1], lower, sides, work, parts)
            scratch = np.zeros((states, states + 1)), np.zeros((3, states))
            _free_entry(self.offers @ parts.T, *entry, meeting_value, tightness, *scratch)
            values = parts[-1] - (self.search_weight * tightness) @ parts[:-1]
            surplus = self._bellman(values.reshape(points, states), tightness)
            # A tie within rounding error must not flip back and forth.
            changed = np.flatnonzero(np.where(keep, surplus.ravel() < -1e-13, surplus.ravel() > 1e-13))
            keep[changed] ^= True
        return surplus, tightness, policies

    def residual(self, surplus: Array, tightness: Array) -> float:
        """The largest error in either equation, relative to the largest surplus if that exceeds 1."""
        values = np.maximum(surplus, 0)
        profit = self.offers @ values.ravel() - (tightness + self.shift) ** (1 / self.power) / self.scale
        # Where no vacancy is posted, one may expect a loss.
        entry_error = np.where(tightness > 0, profit, np.maximum(profit, 0))
        errors = np.append(self._bellman(values, tightness) - surplus, entry_error)
        return float(np.abs(errors).max() / max(values.max(), 1))

    def _bellman(self, values: Array, tightness: Array) -> Array:
        return self.flow + self.grid.expect(values) @ self.discounted.T - self.search_weight * tightness


@compiled
def _solve_banded(
    flow: Array,
    discounted: Array,
    columns: NDArray[np.int64],
    weights: Array,
    keep: NDArray[np.bool_],
    top: int,
    lower: Array,
    sides: Array,
    work: Array,
    parts: Array,
) -> None:
    """Put in `parts` the value, under the policy, of one unit of income in each state and of the flow.

    Rows above `top` are already in the form S[r] + lower[r] . S[r - width : r] = sides[r]. The matrix is
    diagonally dominant, so it needs no pivoting. Unsigned indices let the inner loops vectorize.
    """
    states, width = discounted.shape[0], lower.shape[1]
    for row in range(top, -1, -1):
        if not keep[row]:
            continue
        node, state = row // states, row % states
        for column in range(work.size):
            work[column] = column == width
        for move in range(4):
            for later in range(states):
                work[columns[node, move] + later - row + width] -= (
                    weights[node, move] * discounted[state, later]
                )
        for side in range(states):
            sides[row, side] = side == state
        sides[row, states] = flow[row]
        for pivot in range(columns[node, 3] + states - 1, row, -1):
            if keep[pivot]:
                factor, first = work[pivot - row + width], columns[pivot // states, 0]
                into, source = np.uint64(first - row + width), np.uint64(first - pivot + width)
                for column in range(pivot - first):
                    work[into + np.uint64(column)] -= factor * lower[pivot, source + np.uint64(column)]
                for side in range(states + 1):
                    sides[row, side] -= factor * sides[pivot, side]
        scale = 1 / work[width]
        for column in range(width):
            lower[row, column] = work[column] * scale
        for side in range(states + 1):
            sides[row, side] *= scale
    for row in range(flow.size):
        for side in range(states + 1):
            total = 0.0
            if keep[row]:
                total = sides[row, side]
                for column in range(columns[row // states, 0], row):
                    total -= lower[row, np.uint64(column - row + width)] * parts[side, np.uint64(column)]
            parts[side, row] = total


@compiled
def _free_entry(
    worth: Array,
    search_weight: Array,
    scale: Array,
    power: float,
    shift: float,
    value: Array,
    tightness: Array,
    system: Array,
    scratch: Array,
) -> None:
    """Solve A = worth . (-search_weight theta(A), 1) by Newton's method with step halving, from `value`."""
    states, least_error, step = value.size, np.inf, 0.0
    direction, trial, jacobian = 0, 1, 2  # The rows of `scratch`.
    for _ in range(2000):
        for state in range(states):
            tried = scratch[trial, state] = value[state] - step * scratch[direction, state]
            raised = (scale[state] * tried) ** power if tried > 0 else 0.0
            tightness[state] = raised - shift if raised > shift else 0.0
            scratch[jacobian, state] = (
                search_weight[state] * power * raised / tried if raised > shift else 0.0
            )
        error = 0.0
        for state in range(states):
            residual = scratch[trial, state] - worth[state, states]
            for other in range(states):
                residual += worth[state, other] * search_weight[other] * tightness[other]
                system[state, other] = (state == other) + worth[state, other] * scratch[jacobian, other]
            system[state, states] = residual
            error += residual * residual
        if not error < least_error:
            if step < 1e-16:  # Only rounding error is left.
                return
            step /= 2
            continue
        for pivot in range(states):
            for state in range(states):
                factor = 0.0 if state == pivot else system[state, pivot] / system[pivot, pivot]
                for column in range(pivot, states + 1):
                    system[state, column] -= factor * system[pivot, column]
        for state in range(states):
            value[state] = scratch[trial, state]
            scratch[direction, state] = system[state, states] / system[state, state]
        least_error, step = error, 1.0
