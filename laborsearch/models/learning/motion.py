"""Compiled laws of motion for the distribution of matches over beliefs.

Callers pass in the arrays for results and scratch work, since allocating them here is slow to compile.
"""

import numpy as np
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.models.compiled import compiled
from laborsearch.models.learning.beliefs import Nodes

# The last axis of the results of `follow_all_search`.
RECORDED = ("employment", "output", "overall_acceptance", "vacancies", "acceptance", "movers", "option")


@compiled
def _cut(threshold: float, points: int) -> tuple[int, float]:
    """The cell that holds the threshold, and the share of it that lies below."""
    position = threshold * (points - 1)
    if not position >= 0.5:
        return 0, 2 * position if position > 0 else 0.0
    if position >= points - 1.5:
        return points - 1, 2 * (position - points + 1.5) if threshold < 1 else 1.0
    cell = np.int64(position + 0.5)
    return int(cell), position + 0.5 - cell


@compiled
def _produce_and_learn(
    matches: Array, cell: int, below: float, output: Array, targets: Nodes, weights: Array, learned: Array
) -> tuple[float, float]:
    """End the matches below the cut, put L' of the rest in `learned`, and return their mass and output."""
    matches[cell] *= 1 - below
    for node in range(matches.size):
        learned[node] = 0.0
    employment = produced = 0.0
    for node in range(cell, matches.size):
        index = np.uint64(node)
        mass = matches[index]
        employment += mass
        produced += mass * output[index]
        for move in range(4):
            learned[targets[index, move]] += mass * weights[index, move]
    return employment, produced


@compiled
def follow_unemployed_search(
    states: NDArray[np.int64],
    waiting: Array,
    thresholds: Array,
    meetings: Array,
    survival: float,
    output: Array,
    targets: Nodes,
    weights: Array,
    matches: Array,
    learned: Array,
    results: Array,
) -> None:
    """Fill `results`, of shape (2, samples, months), with employment and with output at z = 1.

    `waiting` are the matches that face the first month's threshold, and `meetings[state]` is an unemployed
    worker's chance of drawing each belief.
    """
    for sample in range(states.shape[0]):
        for node in range(waiting.size):
            matches[node] = waiting[node]
        for month in range(states.shape[1]):
            state = states[sample, month]
            cell, below = _cut(thresholds[state], waiting.size)
            employed, produced = _produce_and_learn(matches, cell, below, output, targets, weights, learned)
            results[0, sample, month], results[1, sample, month] = employed, produced
            for node in range(waiting.size):
                matches[node] = survival * learned[node] + (1 - employed) * meetings[state, node]


@compiled
def follow_all_search(
    states: NDArray[np.int64],
    waiting: Array,
    mu_guess: float,
    aggregate_grid: Array,
    thresholds: Array,
    vacancies: Array,
    options: Array,
    offers: Array,
    survival: float,
    output: Array,
    targets: Nodes,
    weights: Array,
    matches: Array,
    learned: Array,
    sums: Array,
    results: Array,
) -> float:
    """Fill `results`, of shape (samples, months, RECORDED), and return the worst residual left in mu.

    Args:
        waiting: The matches that face the first month's threshold. None of them counts as a mover.
        thresholds, vacancies: By state and node of `aggregate_grid`. Beyond it they are extrapolated.
        options: By state, node and belief, something to be summed over the employed. It may be empty.
        offers: By belief: the prior, the chance of a better draw, that chance after a month's learning, and
            the prior's mass from this cell up.
        sums: Scratch of shape (beliefs + 1, 3).
    """
    points, last_node, worst = waiting.size, aggregate_grid.size - 2, 0.0
    per_node = 1 / (aggregate_grid[1] - aggregate_grid[0])
    for sample in range(states.shape[0]):
        # With no meetings, the first pass below gives back `waiting`.
        for node in range(points):
            learned[node] = waiting[node] / survival
        employed, mu, meeting = 0.0, mu_guess, 0.0
        for month in range(states.shape[1]):
            # Running sums let mu be found at any threshold without another pass over the beliefs.
            worse = mass = accepting = movers = 0.0
            poaching, hiring = survival * meeting, meeting * (1 - employed)
            for node in range(points):
                held = learned[node]
                arriving = poaching * offers[node, 0] * (worse + 0.5 * held)
                worse += held
                total = held * (survival - poaching * offers[node, 1]) + hiring * offers[node, 0] + arriving
                matches[node] = total
                mass, accepting, movers = mass + total, accepting + total * offers[node, 2], movers + arriving
                sums[node + 1, 0], sums[node + 1, 1], sums[node + 1, 2] = mass, accepting, movers
            # This month's threshold depends on mu, and mu on who is left above the threshold.
            state = states[sample, month]
            for attempt in range(200):
                position = (mu - aggregate_grid[0]) * per_node
                left = np.int64(last_node if position > last_node else position if position > 0 else 0)
                share = position - left
                threshold = (1 - share) * thresholds[state, left] + share * thresholds[state, left + 1]
                cell, below = _cut(threshold, points)
                acceptance = offers[cell, 3] - below * offers[cell, 0]
                ended = below * matches[cell]
                from_unemployment = (1 - mass + sums[cell, 0] + ended) * acceptance
                residual = from_unemployment + accepting - sums[cell, 1] - ended * offers[cell, 2] - mu
                if -1e-13 < residual < 1e-13:
                    break
                mu += residual if attempt < 20 else 0.3 * residual
            if not -worst <= residual <= worst:
                worst = residual if residual > 0 else -residual
            posted = (1 - share) * vacancies[state, left] + share * vacancies[state, left + 1]
            posted = posted if posted > 0 else 0.0
            meeting = posted / (1 + posted)
            movers -= (1 - below) * sums[cell, 2] + below * sums[cell + 1, 2]
            employed, produced = _produce_and_learn(matches, cell, below, output, targets, weights, learned)
            option = 0.0
            for node in range(options.shape[2]):
                nearer, further = options[state, left, node], options[state, left + 1, node]
                option += learned[node] * (nearer + share * (further - nearer))
            for column, value in enumerate((employed, produced, mu, posted, acceptance, movers, option)):
                results[sample, month, column] = value
    return worst
