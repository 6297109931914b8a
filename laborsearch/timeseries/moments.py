"""Second moments of cycles, for the data and for many simulated samples at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.json_values import plain

# A log cycle that varies less than this is a constant seen through rounding error.
_CONSTANT_SD = 1e-10


@dataclass(frozen=True, kw_only=True)
class Moments:
    """Second moments of cycles. Leading axes, if any, are samples.

    `sd` and `autocorrelation` have shape (..., variables) and `correlation` (..., variables, variables).
    A constant has zero `sd`, and NaN for its correlations, which are undefined.
    """

    variables: tuple[str, ...]
    sd: Array
    autocorrelation: Array
    correlation: Array

    def pick(self, kind: str, *variables: str) -> Array:
        """One moment in every sample, as in `pick("correlation", "unemployment", "vacancies")`.

        The "elasticity" of Y to X is the slope of a regression of Y's cycle on X's. Pick it before averaging.
        """
        if kind == "relative-sd":
            first, second = (self.pick("sd", name) for name in variables)
            return np.asarray(first / np.where(second > 0, second, np.nan))
        if kind == "elasticity":
            outcome, regressor = (self.pick("sd", name) for name in variables)
            correlation = np.where(outcome > 0, self.pick("correlation", *variables), 0.0)
            return np.asarray(correlation * outcome / np.where(regressor > 0, regressor, np.nan))
        return np.asarray(getattr(self, kind)[(..., *(self.variables.index(name) for name in variables))])

    def mean(self) -> "Moments":
        """The average over the first axis of samples."""
        return Moments(
            variables=self.variables,
            sd=self.sd.mean(axis=0),
            autocorrelation=self.autocorrelation.mean(axis=0),
            correlation=self.correlation.mean(axis=0),
        )

    def to_dict(self) -> dict[str, Any]:
        names = self.variables
        return {
            "sd": {name: plain(self.pick("sd", name)) for name in names},
            "autocorrelation": {name: plain(self.pick("autocorrelation", name)) for name in names},
            "correlation": {a: {b: plain(self.pick("correlation", a, b)) for b in names} for a in names},
        }


def moments_of(cycles: Array, variables: Sequence[str], used: NDArray[np.bool_] | None = None) -> Moments:
    """Moments of cycles with shape (..., variables, quarters), over the used quarters that have a cycle.

    Standard deviations divide by n - 1. Autocorrelations use adjacent quarters only, never across a gap.
    """
    counted = counted_quarters(cycles, used)
    centered = _centered(cycles, counted)
    covariance = centered @ centered.swapaxes(-1, -2) / (centered.shape[-1] - 1)
    sd = np.sqrt(np.diagonal(covariance, axis1=-1, axis2=-2))
    scale = np.where(sd > _CONSTANT_SD, sd, np.nan)
    return Moments(
        variables=tuple(variables),
        sd=np.where(sd > _CONSTANT_SD, sd, 0.0),
        autocorrelation=np.where(sd > _CONSTANT_SD, lagged_correlation(cycles, cycles, 1, counted), np.nan),
        correlation=np.clip(covariance / (scale[..., :, None] * scale[..., None, :]), -1, 1),
    )


def counted_quarters(cycles: Array, used: NDArray[np.bool_] | None = None) -> NDArray[np.bool_]:
    """The used quarters at which every series has a cycle; one-sided filters have none at first."""
    defined = np.isfinite(cycles.reshape(-1, cycles.shape[-1]).sum(axis=0))
    return np.asarray(defined if used is None else defined & used)


def lagged_correlation(first: Array, second: Array, lag: int, counted: NDArray[np.bool_]) -> Array:
    """Correlation of `first` at t + lag with `second` at t, over pairs of counted quarters."""
    if lag < 0:
        return lagged_correlation(second, first, -lag, counted)
    end = counted.size - lag
    pairs = counted[lag:] & counted[:end]
    later, earlier = _centered(first[..., lag:], pairs), _centered(second[..., :end], pairs)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(
            np.vecdot(later, earlier) / np.sqrt(np.vecdot(later, later) * np.vecdot(earlier, earlier))
        )


def skewness(series: Array, counted: NDArray[np.bool_]) -> Array:
    """The third central moment over the second to the power 3/2, along the last axis."""
    centered = _centered(series, counted)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray((centered**3).mean(axis=-1) / (centered**2).mean(axis=-1) ** 1.5)


def _centered(series: Array, keep: NDArray[np.bool_]) -> Array:
    kept = series if keep.all() else series.compress(keep, axis=-1)
    return np.asarray(kept - kept.mean(axis=-1, keepdims=True))
