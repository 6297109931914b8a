"""The surplus with on-the-job search, given the agents' forecast: equations (3.11) and (3.14)."""

from dataclasses import dataclass

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import ConvergenceError
from laborsearch.models.compiled import compiled
from laborsearch.models.learning.beliefs import BeliefGrid, Nodes, chance_of_better
from laborsearch.models.learning.forecast import LawOfMotion
from laborsearch.models.learning.shared import BeliefModel

ANDERSON_MEMORY = 8
ACCELERATED_SWEEPS = 2_000
MAX_SWEEPS = 30_000


@dataclass(frozen=True, kw_only=True)
class Decisions:
    """What agents do at each productivity state and node of `aggregate_grid`, the first two axes.

    Attributes:
        aggregate_grid: Equally spaced values of mu.
        threshold: The least belief at which a match is formed or kept.
        surplus: W, with beliefs on the last axis.
        expected: Next month's expected max(W, 0), shaped as `surplus`.
        residual: The largest error in the Bellman equation, relative to the largest surplus.
    """

    aggregate_grid: Array
    vacancies: Array
    threshold: Array
    surplus: Array
    expected: Array
    residual: float


def interpolation(nodes: Array, values: Array) -> Array:
    """The weight on each equally spaced node (last axis) of each value. It extrapolates, and never clamps."""
    position = (values - nodes[0]) / (nodes[1] - nodes[0])
    left = np.clip(np.floor(position), 0, nodes.size - 2)[..., None]
    share, numbers = position[..., None] - left, np.arange(nodes.size)
    return np.asarray((numbers == left) * (1 - share) + (numbers == left + 1) * share)


def decide(
    model: BeliefModel, grid: BeliefGrid, nodes: Array, law: LawOfMotion, guess: Array, tolerance: float
) -> Decisions:
    """Iterate from the surplus `guess`, with free entry inside each sweep and Anderson's acceleration."""
    beta, share, shape = model.discount_factor, model.bargaining_power, guess.shape
    prior = grid.prior(sd=model.prior_sd)
    better, discount = chance_of_better(prior), beta * (1 - model.separation_rate)
    # Within this function, a column stands for a productivity state and a node together.
    columns = shape[0] * shape[1]
    forecasts = law.intercept[:, None, :] + law.slope[:, None, :] * nodes[:, None]
    moves = (model.transitions[:, None, :, None] * interpolation(nodes, forecasts)).reshape(columns, -1).T
    flow = np.outer(grid.output, np.repeat(model.productivity, nodes.size)) - model.benefit
    entry = np.tile(nodes, shape[0]) * beta * (1 - share) / model.vacancy_cost
    surplus: Array = guess.reshape(columns, -1).T.copy()
    scratch = np.empty((shape[2] + 1, columns))
    scale, mixer = max(float(guess.max()), 1.0), _Anderson(surplus.size)

    for sweep in range(MAX_SWEEPS):
        expected = np.maximum(surplus, 0) @ moves
        vacancies = np.maximum(entry * (prior @ expected) - 1, 0)
        image, meeting = np.empty(surplus.shape), vacancies / (1 + vacancies)
        rates = (discount, share, beta * share)
        _sweep(flow, expected, meeting, prior, better, grid.targets, grid.weights, *rates, scratch, image)
        change = image - surplus
        residual = float(max(change.max(), -change.min())) / scale
        if not residual > tolerance:
            break
        surplus = mixer.next(image, change) if sweep < ACCELERATED_SWEEPS else image
    if not residual <= tolerance:
        raise ConvergenceError(f"The surplus of {model.name}", residual, tolerance, sweep + 1)
    surplus = surplus.T.reshape(shape)
    return Decisions(
        aggregate_grid=nodes,
        vacancies=vacancies.reshape(shape[:2]),
        threshold=grid.threshold(surplus),
        surplus=surplus,
        expected=expected.T.reshape(shape),
        residual=residual,
    )


class _Anderson:
    """Mixes the last few images of a fixed-point map so that their changes nearly cancel."""

    def __init__(self, size: int) -> None:
        self.images, self.changes = np.empty((2, ANDERSON_MEMORY + 1, size))
        self.products = np.empty((ANDERSON_MEMORY + 1, ANDERSON_MEMORY + 1))
        self.count = 0

    def next(self, image: Array, change: Array) -> Array:
        slot = self.count % len(self.images)
        self.count += 1
        used = min(self.count, len(self.images))
        self.images[slot], self.changes[slot] = image.ravel(), change.ravel()
        self.products[slot, :used] = self.products[:used, slot] = self.changes[:used] @ self.changes[slot]
        # A slightly heavier diagonal keeps nearly parallel changes from giving wild weights.
        weights = np.linalg.solve(self.products[:used, :used] * (1 + 1e-11 * np.eye(used)), np.ones(used))
        return np.asarray(weights / weights.sum() @ self.images[:used]).reshape(image.shape)


@compiled
def _sweep(
    flow: Array,
    expected: Array,
    meeting: Array,
    prior: Array,
    better: Array,
    targets: Nodes,
    weights: Array,
    discount: float,
    share: float,
    discounted_share: float,
    scratch: Array,
    image: Array,
) -> None:
    """Put the right side of (3.11) in `image`. The last row of `scratch` sums the surplus of better draws."""
    points, columns = flow.shape
    for column in range(columns):
        scratch[points, column] = 0.0
    for node in range(points - 1, -1, -1):
        chance, beaten = prior[node], better[node]
        for column in range(columns):
            value, above = expected[node, column], scratch[points, column]
            moving = share * (above + 0.5 * chance * value) - beaten * value
            scratch[np.uint64(node), column] = value + meeting[column] * moving
            scratch[points, column] = above + chance * value
    for node in range(points):
        for column in range(columns):
            later = 0.0
            for move in range(4):
                later += weights[node, move] * scratch[targets[node, move], column]
            searching = discounted_share * meeting[column] * scratch[points, column]
            image[node, column] = flow[node, column] + discount * later - searching
