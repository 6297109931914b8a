"""The linear Gaussian state-space form, and all that follows from it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError, SolverError
from laborsearch.core.text import listed

# As in Dynare, a root this near to 1 is a unit root.
UNIT_MARGIN = 1e-6
_CONSTANT = 1e-10
_TOLERANCE = 1e-6


@dataclass(frozen=True, kw_only=True, eq=False)
class Smoothed:
    """Means given all the data, with a row for each period.

    Attributes:
        states: s(t-1), without any part that a unit root moves.
        shock_covariance: Of the error in `shocks`, with shape (periods, shocks, shocks).
    """

    states: Array
    shocks: Array
    shock_covariance: Array


@dataclass(frozen=True, kw_only=True, eq=False)
class StateSpace:
    """States s, series y and shocks e, all with a mean of zero:

        s(t) = transition s(t-1) + impact e(t),    y(t) = on_states s(t-1) + on_shocks e(t).

    Attributes:
        factor: e = factor z, where z is standard normal and independent over time.
    """

    transition: Array
    impact: Array
    on_states: Array
    on_shocks: Array
    factor: Array

    @staticmethod
    def of_states(transition: Array, impact: Array, loadings: Array, covariance: Array) -> "StateSpace":
        """Where y(t) = loadings s(t), as in a VAR. The factor is the symmetric root of e's `covariance`."""
        return StateSpace(
            transition=transition,
            impact=impact,
            on_states=loadings @ transition,
            on_shocks=loadings @ impact,
            factor=_symmetric_root(covariance),
        )

    def select(self, rows: Sequence[int], scales: Array | float = 1.0) -> "StateSpace":
        """With only these series, each multiplied by its scale."""
        column = np.reshape(scales, (-1, 1))
        return StateSpace(
            transition=self.transition,
            impact=self.impact,
            on_states=self.on_states[list(rows)] * column,
            on_shocks=self.on_shocks[list(rows)] * column,
            factor=self.factor,
        )

    def averaged(self, periods: int) -> "StateSpace":
        """At a lower frequency: y is the mean over `periods`, and e holds each one's shocks in turn."""
        count, shocks = self.impact.shape
        units = np.eye(count + periods * shocks)
        state, mean = units[:count], np.zeros((len(self.on_states), len(units)))
        for shock in np.split(units[count:], periods):
            mean += (self.on_states @ state + self.on_shocks @ shock) / periods
            state = self.transition @ state + self.impact @ shock
        return StateSpace(
            transition=state[:, :count],
            impact=state[:, count:],
            on_states=mean[:, :count],
            on_shocks=mean[:, count:],
            factor=np.kron(np.eye(periods), self.factor).astype(float),
        )

    def path(self, start: Array, shocks: Array) -> Array:
        """y (series, periods, samples) from s(-1) (states, samples) and e (periods, shocks, samples)."""
        count, (periods, size, samples) = len(start), shocks.shape
        onward, shown = np.hstack([self.transition, self.impact]), np.hstack([self.on_states, self.on_shocks])
        values = np.empty((len(shown), periods, samples))
        # A stretch of periods at a time, so that the states stay in the processor's cache.
        stretch = max(1, min(periods, 32_768 // (samples * (count + size))))
        work = np.empty((stretch + 1, count + size, samples))
        sources, targets = list(work), list(work[1:, :count])
        work[0, :count] = start
        for first in range(0, periods, stretch):
            length = min(stretch, periods - first)
            work[:length, count:] = shocks[first : first + length]
            for period in range(length):
                np.dot(onward, sources[period], out=targets[period])
            np.matmul(shown, work[:length], out=values[:, first : first + length].swapaxes(0, 1))
            work[0, :count] = work[length, :count]
        return values

    def impulse_response(self, periods: int, *, shock: Array | float = 0, start: Array | float = 0) -> Array:
        """y (series, periods) from e(0) = `shock` and s(-1) = `start`, with no later shock."""
        shocks = np.zeros((periods, len(self.factor), 1))
        shocks[:1, :, 0] = shock
        return self.path((np.zeros(len(self.transition)) + start)[:, None], shocks)[..., 0]

    def simulate(self, *, periods: int, samples: int, seed: int) -> Array:
        """y (series, periods, samples). Each sample starts from the stationary distribution."""
        start, normals = _normals(*self.impact.shape, periods, samples, seed)
        standardized = replace(self, impact=self.impact @ self.factor, on_shocks=self.on_shocks @ self.factor)
        return standardized.path(self.stationary_root() @ start, normals)

    @cached_property
    def stationary_part(self) -> tuple[Array, Array, Array]:
        """A basis of the states that unit roots move, one of the others, and the others' covariance."""
        from scipy.linalg import schur, solve_discrete_lyapunov

        if not len(self.transition):
            return np.zeros((0, 0)), np.zeros((0, 0)), np.zeros((0, 0))
        form, basis, roots = schur(self.transition, sort=lambda re, im: np.hypot(re, im) > 1 - UNIT_MARGIN)
        impact, stable = basis[:, roots:].T @ self.impact @ self.factor, form[roots:, roots:]
        covariance = solve_discrete_lyapunov(stable, impact @ impact.T, "bilinear") if len(stable) else stable
        return basis[:, :roots], basis[:, roots:], np.asarray(covariance, dtype=float)

    @property
    def has_unit_root(self) -> bool:
        return bool(self.stationary_part[0].size)

    def stationary_root(self) -> Array:
        """Turns standard normals into stationary states. What a unit root moves starts at zero."""
        _, stable, covariance = self.stationary_part
        return _symmetric_root(stable @ covariance @ stable.T)

    def covariance(self) -> Array:
        """The unconditional covariance of y. It is NaN for a series that a unit root moves."""
        drifting, stable, covariance = self.stationary_part
        on_stable, on_normals = self.on_states @ stable, self.on_shocks @ self.factor
        drift = np.abs(self.on_states @ drifting).sum(axis=1)
        drifts = drift > 1e-9 * np.abs(self.on_states).sum(axis=1) + 1e-13
        total = on_stable @ covariance @ on_stable.T + on_normals @ on_normals.T
        return np.where(drifts | drifts[:, None], np.nan, total)

    def standard_deviations(self) -> Array:
        return np.asarray(np.sqrt(np.maximum(np.diag(self.covariance()), 0)))

    def variance_decomposition(self) -> Array:
        """Each z's share of each series' variance (series, shocks). NaN if that is zero or not finite."""
        alone = (replace(self, factor=self.factor * unit) for unit in np.eye(len(self.factor)))
        variances = np.column_stack([each.standard_deviations() ** 2 for each in alone])
        return _shares(variances)

    def forecast_error_decomposition(self, horizons: Sequence[int]) -> Array:
        """Each z's share of the error so many periods ahead (horizons, series, shocks). NaN if it is zero."""
        shocks = np.zeros((max(horizons), *self.factor.shape))
        shocks[0] = self.factor
        responses = self.path(np.zeros(self.impact.shape), shocks)
        variances = (responses**2).cumsum(axis=1)[:, np.array(horizons) - 1].swapaxes(0, 1)
        return _shares(variances)

    def historical_decomposition(self, smoothed: Smoothed) -> Array:
        """The contribution of each e to y, and last that of the first state (series, periods, shocks + 1)."""
        units = np.eye(len(self.factor) + 1)
        return self.path(np.outer(smoothed.states[0], units[-1]), smoothed.shocks[..., None] * units[:-1])

    def log_likelihood(self, data: Array, names: Sequence[str], error_sd: Array | float = 0) -> float:
        """By the Kalman filter, from the stationary distribution. The arguments are those of `smooth`."""
        kalman, scale = self._kalman(data, names, error_sd)
        value = float(kalman.loglike() - np.isfinite(data).sum(axis=0) @ np.log(scale))
        if not np.isfinite(value):
            raise SolverError(f"The log likelihood of {listed(names)} is {value}.")
        return value

    def smooth(self, data: Array, names: Sequence[str], error_sd: Array | float = 0) -> Smoothed:
        """The Kalman smoother.

        Args:
            data: y with shape (periods, series). NaN is missing.
            names: Of the series, for messages.
            error_sd: The standard deviation of each series' independent measurement error.
        """
        kalman, scale = self._kalman(data, names, error_sd)
        found, stable = kalman.smooth(), self.stationary_part[1]
        means, count = found.smoothed_state.T, stable.shape[1]
        residuals = np.abs(means @ kalman["design"].T - data / scale)[~np.isnan(data) & (error_sd == 0)]
        if not residuals.max(initial=0) <= _TOLERANCE * np.nanmax(np.abs(data / scale)):
            raise SolverError(f"The smoother could not reproduce {listed(names)}. Observe fewer series.")
        errors = found.smoothed_state_cov[count:, count:].transpose(2, 0, 1)
        return Smoothed(
            states=means[:, :count] @ stable.T,
            shocks=means[:, count:] @ self.factor.T,
            shock_covariance=self.factor @ errors @ self.factor.T,
        )

    def draw_smoothed(self, data: Array, names: Sequence[str], random: np.random.Generator) -> Smoothed:
        """One draw of the states and shocks given the data, by Durbin and Koopman's simulation smoother."""
        start = self.stationary_root() @ random.standard_normal((len(self.transition), 1))
        shocks = random.standard_normal((len(data), len(self.factor))) @ self.factor.T
        found = self.smooth(data - self.path(start, shocks[..., None])[..., 0].T, names)
        of_states = replace(self, on_states=np.eye(len(start)), on_shocks=0 * self.impact)
        states = of_states.path(start, shocks[..., None])[..., 0].T
        return replace(found, states=found.states + states, shocks=found.shocks + shocks)

    def last_state(self, data: Array, names: Sequence[str]) -> tuple[Array, Array]:
        """The mean of s at the end of the data, and a root of its covariance."""
        found, stable = self._kalman(data, names, 0)[0].filter(), self.stationary_part[1]
        count = stable.shape[1]
        covariance = found.predicted_state_cov[:count, :count, -1]
        return stable @ found.predicted_state[:count, -1], stable @ _symmetric_root(covariance)

    def forecast(self, state: Array, root: Array, conditions: Array) -> tuple[Array, Array]:
        """The mean and s.d. of y (series, periods) after `last_state`, given the `conditions` not NaN.

        The state and every shock adjust to meet them.
        """
        periods, known = conditions.shape[1], ~np.isnan(conditions)
        normals = np.eye(root.shape[1] + periods * len(self.factor))
        shocks = self.factor @ normals[root.shape[1] :].reshape(periods, len(self.factor), -1)
        mean, loadings = (
            self.impulse_response(periods, start=state),
            self.path(root @ normals[: root.shape[1]], shocks),
        )
        if known.any():
            sizes = np.maximum(np.linalg.norm(loadings[known], axis=1), _CONSTANT)
            tied, gaps = loadings[known] / sizes[:, None], (conditions - mean)[known] / sizes
            inverse = np.linalg.pinv(tied, rcond=1e-9)
            if np.abs(tied @ inverse @ gaps - gaps).max() > _TOLERANCE * max(1, np.abs(gaps).max()):
                raise InputError("No shocks of the model can meet all these conditions. Give fewer.")
            mean, loadings = mean + loadings @ (inverse @ gaps), loadings - loadings @ inverse @ tied
        return mean, np.linalg.norm(loadings, axis=2)

    def _kalman(self, data: Array, names: Sequence[str], error_sd: Array | float) -> tuple[Any, Array]:
        """statsmodels' filter on the state (stable part of s(t-1), z(t)), and the scale taken out of y."""
        from scipy.linalg import block_diag
        from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

        scale = np.hypot(self.standard_deviations(), error_sd)
        if data.shape[1:] != scale.shape or np.isinf(data).any() or np.isnan(data).all():
            raise InputError(f"The data must have a column for each of {listed(names)}, with finite values.")
        for name, sd in zip(names, scale, strict=True):
            if np.isnan(sd):
                raise InputError(f"A unit root moves {name}. Detrend the model.")
            if sd < _CONSTANT:
                raise InputError(f"{name} is constant in the model, so it cannot be observed.")
        _, stable, covariance = self.stationary_part
        count, shocks, errors = stable.shape[1], len(self.factor), np.diag(error_sd / scale)
        design = np.hstack([self.on_states @ stable, self.on_shocks @ self.factor]) / scale[:, None]
        onward = stable.T @ np.hstack([self.transition @ stable, self.impact @ self.factor])
        transition, selection = np.pad(onward, ((0, shocks), (0, 0))), np.eye(count + shocks, shocks, -count)
        # Series that the model ties together, at any lag, have a singular spectrum.
        responses = design @ np.linalg.solve(np.exp(0.7j) * np.eye(count + shocks) - transition, selection)
        responses = np.hstack([responses, errors])
        responses /= np.linalg.norm(responses, axis=1, keepdims=True)
        if np.linalg.svd(responses, compute_uv=False)[-1] < _TOLERANCE:
            raise InputError(
                f"The model ties {listed(names)} together exactly, so no shocks can reproduce the data. "
                "Observe fewer or other series."
            )
        kalman = KalmanSmoother(len(scale), count + shocks, shocks, tolerance=0)
        kalman.bind(np.ascontiguousarray(data / scale))
        kalman["design"], kalman["obs_cov"], kalman["transition"] = design, errors**2, transition
        kalman["selection"], kalman["state_cov"] = selection, np.eye(shocks)
        kalman.initialize_known(np.zeros(count + shocks), block_diag(covariance, np.eye(shocks)))
        return kalman, scale


def variance_shares(contributions: Array, total: Array, weights: NDArray[Any] | None = None) -> Array:
    """cov(contribution, total) / var(total) in a sample, for each row of `contributions` (rows, dates).

    `weights` count the dates: a mask (dates,), or a bootstrap's counts (draws, dates), which give a result
    of shape (draws, rows). Each draw may have its own contributions (draws, rows, dates). A date that is
    never counted may hold NaN.
    """
    weights = np.ones(len(total)) if weights is None else weights
    counted = np.atleast_2d(weights).any(axis=0)
    weights, total = weights[..., counted], total[counted]
    deviations = total - (weights @ total / weights.sum(axis=-1))[..., None]
    weighted = weights * deviations
    covariances = np.vecdot(contributions[..., counted], weighted[..., None, :])
    return np.asarray(covariances / np.vecdot(weighted, deviations)[..., None])


def _shares(variances: Array) -> Array:
    """Along the last axis. A variance that is only rounding error, beside the other series', has none."""
    total = variances.sum(axis=-1, keepdims=True)
    is_real = total > 1e-26 * np.nan_to_num(total).max(initial=0)
    return np.asarray(variances / np.where(is_real, total, np.nan))


def _symmetric_root(covariance: Array) -> Array:
    """Unlike Cholesky's, it exists for a singular matrix, and moves smoothly with the parameters."""
    variances, axes = np.linalg.eigh(covariance)
    kept = np.where(variances > 1e-14 * variances.max(initial=0), variances, 0.0)
    return np.asarray(axes * np.sqrt(kept) @ axes.T)


@lru_cache(maxsize=1)
def _normals(states: int, shocks: int, periods: int, samples: int, seed: int) -> tuple[Array, Array]:
    """A fit asks for the same draws at every step."""
    start, later = np.random.default_rng(seed).spawn(2)
    return start.standard_normal((states, samples)), later.standard_normal((periods, shocks, samples))
