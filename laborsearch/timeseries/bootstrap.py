"""The circular block bootstrap, as weights on rows, so that every draw is computed at once."""

import numpy as np

from laborsearch.core.arrays import Array

BLOCK_QUARTERS = 20
DRAWS = 2000
COVERAGE = 0.9

Band = tuple[float, float]


def block_counts(rows: int, *, seed: int, draws: int = DRAWS) -> Array:
    """How often each row is drawn: shape (draws, rows). Short samples get at least five blocks."""
    length = max(min(BLOCK_QUARTERS, rows // 5), 1)
    starts = np.random.default_rng(seed).integers(rows, size=(draws, -(-rows // length), 1))
    drawn = ((starts + np.arange(length)) % rows).reshape(draws, -1)[:, :rows]
    drawn += rows * np.arange(draws)[:, None]
    return np.bincount(drawn.ravel(), minlength=draws * rows).reshape(draws, rows).astype(float)


def weighted_covariance(rows: Array, counts: Array) -> Array:
    """Of the columns of `rows`, under each draw's counts: shape (draws, columns, columns)."""
    weights, size = counts / counts.sum(axis=1, keepdims=True), rows.shape[1]
    means = weights @ rows
    second = weights @ (rows[:, :, None] * rows[:, None, :]).reshape(len(rows), -1)
    return np.asarray(second.reshape(-1, size, size) - means[:, :, None] * means[:, None, :])


def band(draws: Array) -> Band:
    """The central 90% of the draws."""
    low, high = np.quantile(draws, [(1 - COVERAGE) / 2, (1 + COVERAGE) / 2])
    return float(low), float(high)
