"""Ergodic means and standard deviations by simulation, with first order as a control variate."""

from typing import NamedTuple

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.models.solvers.paths import NEGLIGIBLE, LawOfMotion

_CHAINS, _PERIODS, _MOST_ROUNDS = 50, 2_000, 10
# Standard errors are brought below this share of the standard deviation, if the rounds allow.
_PRECISION = 0.005
_SEED = 20_052


class Ergodic(NamedTuple):
    """By row, with standard errors. A row that is undefined in any period has NaN."""

    mean: Array
    sd: Array
    mean_se: Array
    sd_se: Array
    periods: int
    outside_box: float
    at_bound: float


def ergodic_moments(law: LawOfMotion) -> Ergodic:
    policy, rows, rng = law.policy, list(range(len(law.levels))), np.random.default_rng(_SEED)
    linear = policy.select(rows + policy.states)
    state, linear_state = law.at_steady_state(_CHAINS), np.zeros((len(policy.states), _CHAINS))
    # The sums of deviations and of their squares, and the same at first order.
    sums, periods, outside, at_bound = np.zeros((4, len(rows), _CHAINS)), 0, 0, 0
    burn_in = -(-law.burn_in // _PERIODS)
    for turn in range(-burn_in, _MOST_ROUNDS):
        length = _PERIODS if turn >= 0 else min(_PERIODS, 2 * law.burn_in)
        normals = rng.standard_normal((length, len(law.shocks), _CHAINS))
        law.require_solved(paths := law.run(state, normals, rows))
        controls = linear.path(linear_state, policy.factor @ normals)
        state, linear_state = paths.end, controls[len(rows) :, -1]
        if turn < 0:
            continue
        gaps, controls = paths.values - law.levels[:, None, None], controls[: len(rows)].swapaxes(1, 2)
        with np.errstate(invalid="ignore", over="ignore"):
            sums += [each.sum(axis=2) for each in (gaps, gaps**2, controls, controls**2)]
        periods, outside, at_bound = periods + length, outside + paths.outside_box, at_bound + paths.at_bound
        by_row = zip((sums / periods).swapaxes(0, 1), law.first_order_sd, strict=True)
        shift, sd, mean_se, sd_se = np.array([_controlled(*each) for each in by_row]).T
        if not (np.maximum(mean_se, sd_se) > _PRECISION * sd + 1e-9 * np.abs(law.levels) + NEGLIGIBLE).any():
            break
    total = periods * _CHAINS
    law.require_inside_box(outside / total)
    return Ergodic(law.levels + shift, sd, mean_se, sd_se, total, outside / total, at_bound / total)


def _controlled(means: Array, linear_sd: float) -> tuple[float, float, float, float]:
    """Regress the chains' moments on the errors in their first-order moments, whose true values are known."""
    if not np.isfinite(means).all():
        return np.nan, np.nan, np.nan, np.nan
    controls = [means[2] / linear_sd, means[3] / linear_sd**2 - 1] if linear_sd > NEGLIGIBLE else []
    regressors = np.column_stack([np.ones(_CHAINS), *controls])
    fit = np.linalg.lstsq(regressors, means[:2].T)[0]
    (shift, square), errors = fit[0], means[:2].T - regressors @ fit
    sd = np.sqrt(max(square - shift**2, 0))
    errors[:, 1] = (errors[:, 1] - 2 * shift * errors[:, 0]) / (2 * sd) if sd else 0
    mean_se, sd_se = errors.std(axis=0, ddof=regressors.shape[1]) / np.sqrt(_CHAINS)
    return shift, sd, mean_se, sd_se
