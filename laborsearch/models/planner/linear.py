"""The planner's log-linear system: its policy given the shock process, and the way back from data to shocks.

Rows of coefficients run over y = (n, v, z, x, s, t): the log deviations of employment and vacancies, then
the shocks e = (productivity, matching efficiency, separation, job-creation wedge). With three shocks the
wedge is absent. The shocks follow e' = A e + innovation.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import NoEquilibriumError
from laborsearch.models.compiled import compiled

N, V, Z, X, S, T = range(6)


@dataclass(frozen=True, kw_only=True)
class LinearSystem:
    """n' = motion . y, consumption c = spending . y, and job creation, cost . y = E gain . y'."""

    motion: Array
    spending: Array
    cost: Array
    gain: Array

    @cached_property
    def employment_response(self) -> Array:
        """The response of (n', v, c) to n on the stable path. It does not depend on the shock process."""
        a, f, g = self.motion, self.cost, self.gain
        roots = np.roots([g[V] * a[V], g[N] * a[V] + g[V] * a[N] - f[V], g[N] * a[N] - f[N]])
        stable = roots[(np.abs(a[N] + a[V] * roots) < 1) & np.isreal(roots)].real
        if stable.size != 1:
            raise NoEquilibriumError(f"The planner's model has {stable.size} stable paths, not exactly one.")
        return np.array([a[N] + a[V] * stable[0], stable[0], self.spending[N] + self.spending[V] * stable[0]])

    @property
    def _gain_from_employment(self) -> float:
        return float(self.gain[N] + self.gain[V] * self.employment_response[1])

    def shock_response(
        self, transition: Array, only: int | None = None, loading: Array | None = None
    ) -> Array:
        """The response of (n', v, c) to the state that `transition` moves, with shape (3, states).

        The shocks are `loading` times that state; by default they are the state. With `only`, just that
        shock acts on the economy, though all of them still help to forecast it.
        """
        count = len(transition)
        loading = np.eye(count) if loading is None else loading
        acts = np.ones(len(loading)) if only is None else np.eye(len(loading))[only]
        rows = (self.motion, self.spending, self.cost, self.gain)
        a, d, f, g = ((row[Z : Z + len(loading)] * acts) @ loading for row in rows)
        h = self._gain_from_employment
        weights = (self.cost[V] - h * self.motion[V]) * np.eye(count) - self.gain[V] * transition
        vacancies = np.linalg.solve(weights.T, h * a + g @ transition - f)
        return np.array([a + self.motion[V] * vacancies, vacancies, d + self.spending[V] * vacancies])

    def state_transition(self, transition: Array) -> Array:
        """The state (n, e) is a VAR(1) with this matrix."""
        matrix = np.zeros((len(transition) + 1,) * 2)
        matrix[0] = self.policy(transition)[0]
        matrix[1:, 1:] = transition
        return matrix

    def policy(self, transition: Array) -> Array:
        """(n', v, c) as a function of the state (n, e)."""
        return np.column_stack([self.employment_response, self.shock_response(transition)])

    def euler_residual(self, transition: Array) -> float:
        """The largest coefficient of the job-creation condition that the policy leaves unmatched."""
        size = len(transition) + 1
        y = np.insert(np.eye(size), V, self.policy(transition)[1], axis=0)
        expected = self.gain[: size + 1] @ y @ self.state_transition(transition)
        return float(np.abs(self.cost[: size + 1] @ y - expected).max())

    def net_of_employment(self, observed: Array) -> Array:
        """w_t = (n_{t+1}, v_t, c_t[, s_t]) less the part due to n_t, from rows of (n, v, c[, s]).

        w moves with the shocks alone, and needs no estimate. The last quarter has none.
        """
        w = observed[:-1].copy()
        w[:, 0] = observed[1:, 0]
        w[:, :3] -= observed[:-1, :1] * self.employment_response
        return w

    def inversion(self, forecast: Array, lags: int = 1) -> Array:
        """H such that e = H W, given that E W' = `forecast` W. W stacks the last `lags` values of w."""
        a, d, f, g = self.motion, self.spending, self.cost, self.gain
        unit = np.eye(len(forecast))
        z = (unit[2] - d[V] * unit[1]) / d[Z]
        x_less_s = (unit[0] - a[V] * unit[1]) / a[X]
        # What is left of the job-creation condition once the terms in n, v and z are counted.
        rest = self._gain_from_employment * unit[0] - f[V] * unit[1] - f[Z] * z
        rest += (g[V] * unit[1] + g[Z] * z) @ forecast
        if len(forecast) == 3 * lags:
            weights = f[X] * unit - (g[X] + g[S]) * forecast
            x = np.linalg.solve(weights.T, rest - g[S] * x_less_s @ forecast)
            return np.array([z, x, x - x_less_s])
        s = unit[3]
        x = x_less_s + s
        return np.array([z, x, s, (rest - f[X] * x + (g[X] * x + g[S] * s) @ forecast) / f[T]])


@compiled
def autoregress(transition: Array, innovations: Array) -> Array:
    """x_t = transition x_{t-1} + innovation_t from x = 0, in place, on shape (samples, periods, size).

    The faster kernel beside `StateSpace.path`, for the one long sample of each step of an estimation.
    """
    samples, periods, size = innovations.shape
    for sample in range(samples):
        for period in range(1, periods):
            for row in range(size):
                total = innovations[sample, period, row]
                for column in range(size):
                    total += transition[row, column] * innovations[sample, period - 1, column]
                innovations[sample, period, row] = total
    return innovations
