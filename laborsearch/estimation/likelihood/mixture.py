"""Mixtures of multivariate t distributions, the sampler's proposals."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln, softmax

from laborsearch.core.arrays import Array

_EM_STEPS = 12


@dataclass(frozen=True, eq=False)
class Mixture:
    """Each component's weight, mean, lower Cholesky factor of its scale matrix, and degrees of freedom."""

    weights: Array
    means: Array
    factors: Array
    freedom: Array

    @staticmethod
    def single(mean: Array, covariance: Array, freedom: float) -> "Mixture":
        return Mixture(np.ones(1), mean[None], _cholesky(covariance)[None], np.full(1, freedom))

    @staticmethod
    def of(parts: Sequence["Mixture"], shares: Sequence[float] | None = None) -> "Mixture":
        """Equal shares, unless they are given."""
        shares = shares or [1 / len(parts)] * len(parts)
        return Mixture(
            np.concatenate([share * part.weights for share, part in zip(shares, parts, strict=True)]),
            np.concatenate([part.means for part in parts]),
            np.concatenate([part.factors for part in parts]),
            np.concatenate([part.freedom for part in parts]),
        )

    def draw(self, count: int, random: np.random.Generator) -> Array:
        chosen = random.choice(len(self.weights), count, p=self.weights)
        points = random.standard_normal((count, self.means.shape[1]))
        points *= np.sqrt(self.freedom[chosen] / random.chisquare(self.freedom[chosen]))[:, None]
        for index, (mean, factor) in enumerate(zip(self.means, self.factors, strict=True)):
            points[chosen == index] = mean + points[chosen == index] @ factor.T
        return points

    def log_density(self, points: Array) -> Array:
        size, freedom = self.means.shape[1], self.freedom[:, None]
        constant = gammaln((freedom + size) / 2) - gammaln(freedom / 2) - size / 2 * np.log(np.pi * freedom)
        tails = (freedom + size) / 2 * np.log1p(self._distances(points) / freedom)
        return np.asarray(np.logaddexp.reduce(self._log_heights + constant - tails, axis=0))

    def within_factor(self) -> Array:
        """The Cholesky factor of the components' mean scale, which leaves out the distance between modes."""
        return _cholesky(np.einsum("k,kij,klj->il", self.weights, self.factors, self.factors))

    def responsibilities(self, points: Array) -> Array:
        """Each component's share of each point (components, points), were they normal."""
        return np.asarray(softmax(self._log_heights - self._distances(points) / 2, axis=0))

    def _distances(self, points: Array) -> Array:
        whitened = ((points - mean) @ each.T for mean, each in zip(self.means, self._inverses, strict=True))
        return np.array([np.vecdot(each, each) for each in whitened])

    @cached_property
    def _inverses(self) -> Array:
        return np.asarray(np.linalg.inv(self.factors), float)

    @cached_property
    def _log_heights(self) -> Array:
        log_volumes = np.log(np.diagonal(self.factors, axis1=1, axis2=2)).sum(axis=1)
        return np.asarray(np.log(self.weights) - log_volumes)[:, None]


def moments(points: Array, weights: Array) -> tuple[Array, Array]:
    mean = weights @ points / weights.sum()
    deviations = (points - mean) * np.sqrt(weights / weights.sum())[:, None]
    return mean, deviations.T @ deviations


def fit_mixture(points: Array, weights: Array, start: Mixture, freedom: float) -> Mixture:
    """Normal components by weighted EM, used as t. Each is shrunk to its start, as points may be few."""
    kept = weights > 1e-4 * weights.mean()
    points, weights, size = points[kept], weights[kept] / weights[kept].sum(), points.shape[1]
    effective, mixture = 1 / (weights @ weights), start
    for _ in range(_EM_STEPS):
        parts, shares = list[Mixture](), []
        for shared, factor in zip(mixture.responsibilities(points) * weights, start.factors, strict=True):
            count = effective * (share := shared.sum())
            mean, covariance = moments(points, shared + 1e-300)
            if count < 1:  # A component with no points stays where it was.
                mean = start.means[len(parts)]
            covariance = (count * covariance + size * factor @ factor.T) / (count + size)
            parts.append(Mixture.single(mean, covariance, freedom))
            shares.append(max(share, 1e-3))
        mixture = Mixture.of(parts, [share / sum(shares) for share in shares])
    return mixture


def _cholesky(covariance: Array) -> Array:
    return np.asarray(np.linalg.cholesky(covariance + np.diag(1e-9 * np.diag(covariance) + 1e-18)), float)
