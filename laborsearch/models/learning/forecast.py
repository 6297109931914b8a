"""The linear rule by which agents forecast mu, the chance that a contacted worker accepts an offer."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.models.chains.markov import States

# A pair of states seen less often than this borrows a regression pooled over all months.
FEWEST_MONTHS = 20


@dataclass(frozen=True, kw_only=True)
class LawOfMotion:
    """mu' = intercept[z, z'] + slope[z, z'] mu. Every array has shape (states, states).

    Attributes:
        r_squared: NaN where the pair has no regression of its own, or mu is constant.
        months: How often the pair occurs in the sample.
    """

    intercept: Array
    slope: Array
    r_squared: Array
    months: NDArray[np.int64]

    @classmethod
    def constant(cls, mu: float, states: int) -> Self:
        zeros = np.zeros((states, states))
        return cls(intercept=zeros + mu, slope=zeros, r_squared=zeros + np.nan, months=zeros.astype(np.int64))

    @classmethod
    def fit(cls, mu: Array, states: States, productivity: Array) -> Self:
        """Least squares for each pair of states, on one path."""
        count, pairs = productivity.size, states[:-1] * productivity.size + states[1:]
        months = np.bincount(pairs, minlength=count**2)
        today, tomorrow = mu[:-1], mu[1:]

        def means(values: Array) -> Array:
            return np.bincount(pairs, values, count**2) / np.maximum(months, 1)

        mean_x, mean_y = means(today), means(tomorrow)
        x, y = today - mean_x[pairs], tomorrow - mean_y[pairs]
        xx, xy, yy = means(x * x), means(x * y), means(y * y)
        # Without aggregate risk, mu varies by numerical error alone.
        varies = (np.minimum(xx, yy) > (1e-9 * mean_x) ** 2) & (np.ptp(productivity) > 0)
        slope = xy / np.where(varies, xx, np.inf)
        intercept = mean_y - slope * mean_x
        if (rare := months < FEWEST_MONTHS).any():
            regressors = np.column_stack([today, productivity[states[:-1]], productivity[states[1:]]])
            center = regressors.mean(axis=0)
            regressors = (regressors - center) * varies.any()
            pooled = np.linalg.lstsq(regressors, tomorrow - tomorrow.mean(), rcond=1e-9)[0]
            shifts = np.add.outer(pooled[1] * productivity, pooled[2] * productivity).ravel()
            intercept[rare], slope[rare] = tomorrow.mean() - center @ pooled + shifts[rare], pooled[0]
        shape = (count, count)
        return cls(
            intercept=intercept.reshape(shape),
            slope=slope.reshape(shape),
            r_squared=(slope * xy / np.where(varies & ~rare, yy, np.nan)).reshape(shape),
            months=months.reshape(shape),
        )

    def forecast(self, mu: Array, states: States) -> Array:
        """Each month's forecast of the next along a path, given next month's productivity."""
        pairs = states[:-1], states[1:]
        return np.asarray(self.intercept[pairs] + self.slope[pairs] * mu[:-1])

    def run_alone(self, start: float, states: States) -> Array:
        """The path of mu if the rule is fed its own forecasts throughout, so that errors can build up."""
        pairs, path = (states[:-1], states[1:]), [start]
        for intercept, slope in zip(self.intercept[pairs].tolist(), self.slope[pairs].tolist(), strict=True):
            path.append(intercept + slope * path[-1])
        return np.array(path)

    def to_dict(self) -> list[dict[str, Any]]:
        names = ("intercept", "slope", "r_squared", "months")
        return [
            {"state": pair[0], "next_state": pair[1]} | {name: getattr(self, name)[pair] for name in names}
            for pair in np.ndindex(self.slope.shape)
        ]
