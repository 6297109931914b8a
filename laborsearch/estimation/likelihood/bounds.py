"""The parameters' bounds, and coordinates in which there are none."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_expit

from laborsearch.core.arrays import Array


@dataclass(frozen=True, eq=False)
class Bounds:
    """A coordinate is a logit between two bounds, a log beyond one, and else the parameter over `scale`."""

    lower: Array
    upper: Array
    scale: Array

    def hold(self, points: Array) -> np.typing.NDArray[np.bool_]:
        return np.asarray(((points >= self.lower) & (points <= self.upper)).all(axis=-1))

    def parameters(self, coordinates: Array) -> Array:
        lower, upper = self.lower, self.upper
        with np.errstate(all="ignore"):
            between = np.minimum(lower + (upper - lower) * expit(coordinates), upper)
            beyond = self.scale * np.exp(coordinates)
            return self._by_kind(between, lower + beyond, upper - beyond, self.scale * coordinates)

    def log_jacobian(self, coordinates: Array) -> Array:
        between = np.log(self.upper - self.lower) + log_expit(coordinates) + log_expit(-coordinates)
        beyond = np.log(self.scale) + coordinates
        return np.asarray(self._by_kind(between, beyond, beyond, np.log(self.scale)).sum(axis=-1))

    def coordinates(self, points: Array, margin: float = 1e-12) -> Array:
        """A point that is nearer to a bound than `margin` times its scale is moved inside."""
        least = margin * np.minimum(self.scale, self.upper - self.lower)
        above, below = np.maximum(points - self.lower, least), np.maximum(self.upper - points, least)
        with np.errstate(all="ignore"):
            logs = np.log(above / below), np.log(above / self.scale), np.log(below / self.scale)
        return self._by_kind(*logs, points / self.scale)

    def _by_kind(self, both: Array, only_lower: Array, only_upper: Array, neither: Array) -> Array:
        has_lower, has_upper = np.isfinite(self.lower), np.isfinite(self.upper)
        return np.where(
            has_lower, np.where(has_upper, both, only_lower), np.where(has_upper, only_upper, neither)
        )
