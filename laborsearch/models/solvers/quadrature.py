"""Nodes and weights for expectations over independent standard normals."""

from itertools import combinations, product

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.typing import NDArray

from laborsearch.core.arrays import Array

# Gauss-Hermite nodes a shock in the finer rule, by the number of shocks.
_FINER = {1: 11, 2: 7, 3: 5, 4: 4}
_MOST_FOR_DEGREE_FIVE = 12


def quadrature(moving: NDArray[np.bool_], *, finer: bool = False) -> tuple[Array, Array]:
    """Nodes (nodes, shocks), which are zero for shocks that are not `moving`, and their weights.

    The finer rule is for checking a solution, and has other nodes than the rule that it was found with.
    """
    count = int(moving.sum())
    if count <= 1 or (finer and count in _FINER):
        points, masses = hermegauss(_FINER.get(count, 1) if finer else 7)
        picks = np.array(list(product(range(len(points)), repeat=count)), int)
        nodes, weights = points[picks], (masses / masses.sum())[picks].prod(axis=1)
    else:
        nodes, weights = _monomials(count)
        if finer:
            nodes = nodes @ np.linalg.qr(np.random.default_rng(0).standard_normal((count, count)))[0]
    full = np.zeros((len(nodes), len(moving)))
    full[:, moving] = nodes
    return full, weights


def _monomials(count: int) -> tuple[Array, Array]:
    """Exact to degree 5 with 2 count² + 1 nodes, or for very many shocks to degree 3 with 2 count."""
    axes, total = np.eye(count), count + 2
    if count > _MOST_FOR_DEGREE_FIVE:
        return np.sqrt(count) * np.vstack([axes, -axes]), np.full(2 * count, 0.5 / count)
    pairs = np.array([a + sign * b for a, b in combinations(axes, 2) for sign in (1, -1)]) / np.sqrt(2)
    nodes = np.sqrt(total) * np.vstack([np.zeros(count), axes, -axes, pairs, -pairs])
    weights = np.array([2 * total, (4 - count) / 2, 1.0]) / total**2
    return nodes, np.repeat(weights, [1, 2 * count, 2 * len(pairs)])
