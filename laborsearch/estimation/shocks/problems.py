"""The two sets of moments from which the shock process is estimated."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from laborsearch.core.arrays import Array
from laborsearch.core.errors import SolverError
from laborsearch.estimation.fitting.smm import Problem
from laborsearch.estimation.shocks.autoregression import (
    ALWAYS_STABLE,
    Autoregression,
    Regression,
    parameter_names,
    parameter_scale,
    stacked,
)
from laborsearch.models.planner.linear import LinearSystem, N, V, Z, autoregress
from laborsearch.timeseries.inference import sampling_covariance

# Simulated quarters for each actual one. The published moments keep the dissertation's ten.
REGRESSION_DRAWS = 100
PUBLISHED_DRAWS = 10
_BURN_IN_SHARE = 0.1
_LAGS = range(-2, 3)


def simulate_observed(system: LinearSystem, process: Autoregression, normals: Array) -> Array:
    """Rows of (n, v, c[, s]) from the model whose w follows `process`, after a burn-in from steady state."""
    size, companion = normals.shape[1], process.companion
    loading = system.inversion(companion, len(companion) // size)
    policy = np.column_stack([system.employment_response, system.shock_response(companion, loading=loading)])
    transition = np.vstack([policy[0], np.column_stack([np.zeros(len(companion)), companion])])
    impact = np.eye(len(transition), size, -1) @ np.linalg.cholesky(process.covariance)
    states = autoregress(transition, (normals @ impact.T)[None])[0]
    observation = np.vstack([np.eye(len(transition))[0], policy[1:], np.append(0, loading[2])])[:size]
    return np.asarray(states[int(_BURN_IN_SHARE * len(states)) :] @ observation.T)


def regression_problem(system: LinearSystem, regression: Regression, seed: int) -> Problem:
    """Match the regression of w on its own lags: as many moments as parameters, with one solution."""
    quarters, size, lags = len(regression.w) + 1, regression.w.shape[1], regression.lags
    normals = np.random.default_rng(seed).standard_normal((REGRESSION_DRAWS * quarters, size))

    def simulate(vector: Array) -> Array:
        process = Autoregression.from_vector(vector, lags)
        if lags > 1 and process.roots[-1] >= 1:  # The search steps back from such a point.
            raise SolverError("The simulated shocks are explosive.")
        w = system.net_of_employment(simulate_observed(system, process, normals))
        return Autoregression.fit(w[lags:], stacked(w, lags)[lags - 1 : -1]).vector

    return Problem(
        simulate=simulate,
        data=regression.estimate.vector,
        covariance=regression.robust_covariance(),
        simulation_ratio=(1 - _BURN_IN_SHARE) * len(normals) / regression.pairs.sum(),
        parameter_names=parameter_names(size, lags),
        scale=partial(parameter_scale, lags=lags),
        relative_step=1e-6,
        reparameterization=ALWAYS_STABLE if lags == 1 else None,
        guide=lambda vector: vector,  # In an endless sample the regression returns the parameters.
    )


def published_problem(
    system: LinearSystem, observed: Array, counted: NDArray[np.bool_], seed: int
) -> Problem:
    """Match the dissertation's 15 covariances: n with z, n with c and z with z, at leads and lags to two."""
    normals = np.random.default_rng(seed).standard_normal((PUBLISHED_DRAWS * len(observed), 3))

    def simulate(vector: Array) -> Array:
        simulated = simulate_observed(system, Autoregression.from_vector(vector), normals)
        if not np.isfinite(simulated).all():
            raise SolverError("The simulated shocks overflow.")
        return np.asarray(np.nanmean(_lagged_products(system, simulated), axis=0))

    products = _lagged_products(system, np.where(counted[:, None], observed, np.nan))
    return Problem(
        simulate=simulate,
        data=np.nanmean(products, axis=0),
        covariance=sampling_covariance(products, np.isfinite(products.sum(axis=1))),
        simulation_ratio=(1 - _BURN_IN_SHARE) * PUBLISHED_DRAWS,
        parameter_names=parameter_names(3),
        scale=parameter_scale,
        relative_step=1e-5,
        rank_tolerance=1e-10,
        reparameterization=ALWAYS_STABLE,
        max_evaluations=20,
    )


def _lagged_products(system: LinearSystem, observed: Array) -> Array:
    """Each date's term of each covariance, and NaN where the sample does not reach."""
    n, v, c = observed.T
    z = (c - system.spending[N] * n - system.spending[V] * v) / system.spending[Z]
    reach = max(_LAGS)
    return np.column_stack(
        [
            first * np.pad(second, reach, constant_values=np.nan)[reach + lag : reach + lag + len(first)]
            for first, second in ((n, z), (n, c), (z, z))
            for lag in _LAGS
        ]
    )
