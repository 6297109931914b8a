"""The grid of beliefs that a match is good, and Bayes' rule on it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import ndtr

from laborsearch.core.arrays import Array

# Unsigned, which spares compiled loops the test for a negative index.
Nodes = NDArray[np.uint32]


@dataclass(frozen=True, kw_only=True)
class BeliefGrid:
    """Equally spaced beliefs on [0, 1], each standing for the cell that reaches halfway to its neighbors.

    Attributes:
        output: A match's expected output at z = 1.
        targets, weights: Shape (beliefs, 4), in rising order: the two nodes around the posterior after low
            output, the two around the posterior after high output, and the probability of each.
    """

    beliefs: Array
    edges: Array
    output: Array
    targets: Nodes
    weights: Array

    @classmethod
    def build(cls, *, points: int, high_if_good: float, low_if_bad: float, high_output: float) -> Self:
        beliefs = np.arange(points) / (points - 1)
        high = beliefs * high_if_good + (1 - beliefs) * (1 - low_if_bad)
        targets, weights = np.empty((points, 4), np.uint32), np.empty((points, 4))
        for column, chance, chance_if_good in ((0, 1 - high, 1 - high_if_good), (2, high, high_if_good)):
            # Splitting a posterior linearly between two nodes keeps beliefs a martingale.
            position = np.minimum(beliefs * chance_if_good / chance, 1) * (points - 1)
            node = np.minimum(position.astype(np.uint32), points - 2)
            targets[:, column], targets[:, column + 1] = node, node + 1
            weights[:, column + 1] = chance * (position - node)
            weights[:, column] = chance - weights[:, column + 1]
        return cls(
            beliefs=beliefs,
            edges=np.concatenate([[0], (beliefs[:-1] + beliefs[1:]) / 2, [1]]),
            output=1 + (high_output - 1) * high,
            targets=targets,
            weights=weights,
        )

    @cached_property
    def learning(self) -> "csr_array[np.float64]":
        """L, with a row for each of today's beliefs: L takes expectations, and its transpose moves mass."""
        points = self.beliefs.size
        rows = np.repeat(np.arange(points), 4)
        return csr_array((self.weights.ravel(), (rows, self.targets.ravel().astype(int))), (points, points))

    @cached_property
    def reach(self) -> int:
        """The most nodes that a belief moves in a month."""
        return int(np.abs(self.targets - np.arange(self.beliefs.size)[:, None]).max())

    def expect(self, values: Array) -> Array:
        """L times values of shape (beliefs, columns), without the cost of building L."""
        return np.asarray(self.weights[:, None, :] @ values.take(self.targets, axis=0))[:, 0]

    def learn(self, mass: Array) -> Array:
        """L' times a distribution over beliefs: where it stands after a month's output."""
        moved = np.bincount(self.targets.ravel(), (mass[:, None] * self.weights).ravel(), mass.size)
        return np.asarray(moved, dtype=float)

    def prior(self, *, sd: float, location: float = 0.0) -> Array:
        """Each cell's share of first impressions, which are normal and truncated to [0, 1]."""
        above = ndtr((location - self.edges) / sd)
        return np.asarray((above[:-1] - above[1:]) / (above[0] - above[-1]))

    def threshold(self, surplus: Array) -> Array:
        """The belief at which a rising surplus (last axis) crosses zero; 0 or 1 if it never does."""
        rows = surplus.reshape(-1, self.beliefs.size)
        node = np.clip((rows <= 0).sum(axis=1) - 1, 0, self.beliefs.size - 2)
        below, above = (rows[np.arange(len(rows)), node + offset] for offset in (0, 1))
        crossing = (node - below / np.maximum(above - below, 1e-100)) / (self.beliefs.size - 1)
        return np.asarray(np.clip(crossing, 0, 1)).reshape(surplus.shape[:-1])

    def kept(self, threshold: Array | float) -> Array:
        """The share of each cell (last axis) that lies above the threshold."""
        widths = self.edges[1:] - self.edges[:-1]
        return np.asarray(np.clip((self.edges[1:] - np.asarray(threshold)[..., None]) / widths, 0, 1))


def chance_of_better(prior: Array) -> Array:
    """For each belief, the chance that a new draw beats it. A tie within the cell goes either way."""
    return np.asarray(np.cumsum(prior[::-1])[::-1] - prior / 2)
