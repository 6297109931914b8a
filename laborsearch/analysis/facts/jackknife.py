"""Confidence intervals for shares of a variance, from a sample that holds few business cycles."""

import numpy as np
from scipy.special import stdtrit

from laborsearch.core.arrays import Array
from laborsearch.timeseries.bootstrap import COVERAGE, Band, weighted_covariance

# Few and long, since a recession and its recovery outlast the blocks of a bootstrap.
_BLOCKS = 5
# Without this, 90% bands hold the true share in only 81 to 85% of simulated histories.
_WIDENING = 1.3


def slopes_with_bands(outcomes: Array, regressor: Array) -> tuple[list[float], list[Band]]:
    """The least-squares slope of each row of `outcomes`, and its band by the block jackknife."""
    block = np.arange(len(regressor)) * _BLOCKS // len(regressor)
    # The first row keeps every date, and each of the others leaves out one block.
    kept = (block != np.arange(-1, _BLOCKS)[:, None]).astype(float)
    covariance = weighted_covariance(np.vstack([regressor, outcomes]).T, kept)
    slopes = covariance[:, 0, 1:] / covariance[:, 0, :1]
    errors = np.sqrt((_BLOCKS - 1) * slopes[1:].var(axis=0))
    margins = _WIDENING * stdtrit(_BLOCKS - 1, (1 + COVERAGE) / 2) * errors
    return slopes[0].tolist(), list(
        zip((slopes[0] - margins).tolist(), (slopes[0] + margins).tolist(), strict=True)
    )
