"""The J test: whether the gaps that no parameter can close are too large to be chance."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, fdtrc

from laborsearch.core.arrays import Array

# A covariance from simulated samples needs this many more of them than the test has degrees of freedom.
SPARE_SAMPLES = 10
# In the data's standard errors. A moment that the model holds fixed would otherwise have no variance.
_LEAST_ERROR = 0.01


@dataclass(frozen=True, kw_only=True)
class JTest:
    """A test of the model's restrictions; a small `p_value` rejects them."""

    statistic: float
    degrees_of_freedom: int
    p_value: float

    @classmethod
    def of(cls, statistic: float, degrees_of_freedom: int) -> "JTest":
        """For a chi-squared statistic."""
        p_value = float(chdtrc(degrees_of_freedom, statistic))
        return cls(statistic=statistic, degrees_of_freedom=degrees_of_freedom, p_value=p_value)


def j_test(gaps: Array, slopes: Array, covariance: Array) -> JTest | None:
    """Given the gaps' covariance. `slopes` has a column for each parameter that is free to move."""
    freedom = len(gaps) - slopes.shape[1]
    return JTest.of(_statistic(gaps, slopes, covariance), freedom) if freedom > 0 else None


def simulated_j_test(gaps: Array, slopes: Array, by_sample: Array, errors: Array) -> JTest | None:
    """With the covariance of the fitted model's own samples, shape (moments, samples).

    Under the null the data are one more such sample, so the statistic is Hotelling's and has an F law.
    None if there is nothing to test, or the samples are too few.
    """
    freedom, count = len(gaps) - slopes.shape[1], by_sample.shape[1]
    if freedom < 1 or count < freedom + SPARE_SAMPLES:
        return None
    covariance = (1 + 1 / count) * np.cov(by_sample) + np.diag((_LEAST_ERROR * errors) ** 2)
    statistic = _statistic(gaps, slopes, covariance)
    ratio = statistic * (count - freedom) / (freedom * (count - 1))
    return JTest(
        statistic=statistic, degrees_of_freedom=freedom, p_value=float(fdtrc(freedom, count - freedom, ratio))
    )


def _statistic(gaps: Array, slopes: Array, covariance: Array) -> float:
    """Of the part of the gaps that no parameter can move, which is valid under any weights."""
    errors = np.sqrt(np.diag(covariance))
    immovable = np.linalg.svd(slopes / errors[:, None])[0][:, slopes.shape[1] :] / errors[:, None]
    projected = immovable.T @ gaps
    return float(projected @ np.linalg.lstsq(immovable.T @ covariance @ immovable, projected)[0])
