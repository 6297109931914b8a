"""Bootstrap bands for the four shares, with the vacancy elasticity estimated again in each draw."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError, SolverError
from laborsearch.core.vocabulary import SHOCKS
from laborsearch.estimation.shocks.autoregression import Autoregression
from laborsearch.estimation.shocks.evidence import Evidence
from laborsearch.models.planner.model import Planner, linearize
from laborsearch.timeseries.bootstrap import Band, band, block_counts, weighted_covariance

DRAWS = 500
# Bands that drop more than this share of their draws would be misleading.
_MOST_DROPPED = 0.05


def share_bands(
    evidence: Evidence, model: Planner, matching: Array | None, seed: int
) -> dict[str, Band] | None:
    """Each draw weights the quarters, and estimates the elasticity, the process and the shares again.

    The process comes from the closed form. Shocks are fed through the model in their actual order, and only
    the moments are resampled. `matching` has rows of the cycles of job finding and tightness, or is None if
    the elasticity is set. There are no bands if too many draws have no equilibrium.
    """
    counted = evidence.counted
    counts = np.zeros((DRAWS, len(counted)))
    counts[:, counted] = block_counts(int(counted.sum()), seed=seed, draws=DRAWS)
    elasticities = np.full(DRAWS, model.vacancy_elasticity)
    if matching is not None:
        known = counted & np.isfinite(matching).all(axis=1)
        covariance = weighted_covariance(matching[known], counts[:, known])
        elasticities = covariance[:, 0, 1] / covariance[:, 1, 1]
    shares = []
    for elasticity, weights in zip(elasticities.tolist(), counts, strict=True):
        with suppress(InputError, SolverError):
            system = linearize(model.replace(vacancy_elasticity=elasticity))
            shares.append(_shares(replace(evidence, system=system), weights))
    if len(shares) < (1 - _MOST_DROPPED) * DRAWS:
        return None
    return {name: band(drawn) for name, drawn in zip(SHOCKS, np.transpose(shares), strict=True)}


def _shares(evidence: Evidence, weights: Array) -> Array:
    regression = evidence.regression
    root = np.sqrt(weights[:-2] * regression.pairs)[:, None]
    process = Autoregression.fit(root * regression.w[1:], root * regression.states[:-1])
    columns = np.column_stack([evidence.observed[:, 0], evidence.employment_paths(process)])
    covariance = weighted_covariance(columns, weights[None])[0]
    return np.asarray(covariance[0, 1:] / covariance[0, 0])
