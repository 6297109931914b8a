"""The VAR w' = B W + innovation, with covariance Omega, whose coefficients are the moments to match.

W stacks w on its lags, newest first. With one lag it is w.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from math import isqrt
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag, solve_discrete_lyapunov

from laborsearch.core.arrays import Array
from laborsearch.estimation.fitting.overidentification import JTest
from laborsearch.estimation.fitting.smm import Reparameterization
from laborsearch.timeseries.inference import sampling_covariance


@dataclass(frozen=True)
class Autoregression:
    """`forecast` is B and `covariance` is Omega. As a vector: B by rows, then Omega's lower triangle."""

    forecast: Array
    covariance: Array

    @classmethod
    def fit(cls, later: Array, earlier: Array) -> Self:
        """Least squares without a constant, dividing by the number of rows."""
        cross = earlier.T @ later
        coefficients = np.linalg.solve(earlier.T @ earlier, cross).astype(float)
        return cls(coefficients.T, (later.T @ later - cross.T @ coefficients) / len(later))

    @classmethod
    def from_vector(cls, vector: Array, lags: int = 1) -> Self:
        forecast, lower = _split(vector, lags)
        return cls(forecast, lower + np.tril(lower, -1).T)

    @property
    def companion(self) -> Array:
        """The matrix that forecasts W."""
        size, states = self.forecast.shape
        return np.vstack([self.forecast, np.eye(states - size, states)])

    @property
    def vector(self) -> Array:
        return _join(self.forecast, self.covariance)

    @property
    def roots(self) -> Array:
        """The moduli of the companion's eigenvalues, rising."""
        return np.sort(np.abs(np.linalg.eigvals(self.companion)))

    def mapped(self, matrix: Array) -> Self:
        """The VAR(1) that `matrix` W follows or, with more lags, the one that forecasts it best."""
        if matrix.shape[0] == matrix.shape[1]:
            forecast = matrix @ self.forecast @ np.linalg.inv(matrix)
            covariance = matrix @ self.covariance @ matrix.T
        else:
            with_state = self.stationary_covariance @ matrix.T
            variance = matrix @ with_state
            forecast = matrix @ self.companion @ with_state @ np.linalg.inv(variance)
            covariance = variance - forecast @ variance @ forecast.T
        return type(self)(forecast, (covariance + covariance.T) / 2)

    @property
    def stationary_covariance(self) -> Array:
        """Of W."""
        innovations = np.pad(self.covariance, (0, self.forecast.shape[1] - len(self.covariance)))
        return np.asarray(solve_discrete_lyapunov(self.companion, innovations), dtype=float)


def stacked(w: Array, lags: int) -> Array:
    """Rows of W. Before the first date, w is at its mean of zero."""
    return np.hstack([np.pad(w, ((lag, 0), (0, 0)))[: len(w)] for lag in range(lags)]) if lags > 1 else w


@dataclass(frozen=True)
class Regression:
    """The data's w, shape (dates, variables), and which pairs of a date's W and the next w count."""

    w: Array
    pairs: NDArray[np.bool_]
    lags: int = 1

    @cached_property
    def states(self) -> Array:
        return stacked(self.w, self.lags)

    @property
    def estimate(self) -> Autoregression:
        return Autoregression.fit(self.w[1:][self.pairs], self.states[:-1][self.pairs])

    def weighted(self, weights: Array) -> Autoregression:
        """The estimate when each pair counts this often, as in a bootstrap's draw."""
        root = np.sqrt(weights * self.pairs)[:, None]
        return Autoregression.fit(root * self.w[1:], root * self.states[:-1])

    @property
    def innovations(self) -> Array:
        return np.asarray(self.w[1:] - self.states[:-1] @ self.estimate.forecast.T)

    def gaussian_covariance(self) -> Array:
        """The estimate's sampling covariance if innovations were independent and normal."""
        omega, (i, j) = self.estimate.covariance, _lower(self.w.shape[1])
        of_omega = omega[np.ix_(i, i)] * omega[np.ix_(j, j)] + omega[np.ix_(i, j)] * omega[np.ix_(j, i)]
        return np.asarray(block_diag(np.kron(omega, self._precision), of_omega) / self.pairs.sum())

    def robust_covariance(self) -> Array:
        errors, (i, j) = self.innovations, _lower(self.w.shape[1])
        on_forecast = errors[:, :, None] * (self.states[:-1] @ self._precision)[:, None, :]
        influence = np.hstack([on_forecast.reshape(len(errors), -1), errors[:, i] * errors[:, j]])
        return sampling_covariance(influence, self.pairs)

    def exclusion_test(self, regressor: Array) -> JTest:
        """The likelihood ratio for one more regressor, dated as W."""
        earlier = np.column_stack([self.states[:-1], regressor])[self.pairs]
        wider = Autoregression.fit(self.w[1:][self.pairs], earlier).covariance
        gain = np.linalg.slogdet(self.estimate.covariance)[1] - np.linalg.slogdet(wider)[1]
        return JTest.of(float(self.pairs.sum() * gain), self.w.shape[1])

    def distances(self) -> Array:
        """Each innovation's Mahalanobis distance from zero."""
        errors = self.innovations
        return np.asarray(np.sqrt(np.vecdot(errors @ np.linalg.inv(self.estimate.covariance), errors)))

    @property
    def _precision(self) -> Array:
        earlier = self.states[:-1][self.pairs]
        return np.asarray(np.linalg.inv(earlier.T @ earlier / len(earlier)), dtype=float)


def parameter_names(size: int, lags: int = 1) -> tuple[str, ...]:
    forecast = [f"B[{i},{j}]" for i in range(size) for j in range(size * lags)]
    return (*forecast, *(f"Omega[{i},{j}]" for i, j in zip(*_lower(size), strict=True)))


def parameter_scale(vector: Array, lags: int = 1) -> Array:
    """The natural size of each entry, which follows the units of the variables that it links."""
    sd = np.sqrt(np.diag(Autoregression.from_vector(vector, lags).covariance))
    return _join(np.outer(sd, np.tile(1 / sd, lags)), np.outer(sd, sd))


def _from_free(free: Array) -> Array:
    """Omega = L L' and B = L F chol(I + F F')^-1 L^-1, which is stable for every F."""
    unbounded, root = _split(free)
    np.fill_diagonal(root, np.exp(np.diag(root)))
    spread = np.linalg.cholesky(np.eye(len(root)) + unbounded @ unbounded.T)
    return _join(root @ unbounded @ np.linalg.inv(root @ spread), root @ root.T)


def _to_free(vector: Array) -> Array:
    process = Autoregression.from_vector(vector)
    root = np.linalg.cholesky(process.covariance).astype(float)
    whitened = process.mapped(np.linalg.inv(root))
    unbounded = whitened.forecast @ np.linalg.cholesky(whitened.stationary_covariance)
    np.fill_diagonal(root, np.log(np.diag(root)))
    return _join(unbounded, root)


ALWAYS_STABLE = Reparameterization(to_free=_to_free, from_free=_from_free)


@cache
def _lower(size: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    return np.tril_indices(size)


def _join(forecast: Array, lower: Array) -> Array:
    return np.concatenate([forecast.ravel(), lower[_lower(len(lower))]])


def _split(vector: Array, lags: int = 1) -> tuple[Array, Array]:
    size = isqrt(2 * vector.size // (2 * lags + 1))
    lower = np.zeros((size, size))
    lower[_lower(size)] = vector[size * size * lags :]
    return vector[: size * size * lags].reshape(size, size * lags), lower
