"""The Euler error of any solution, from the model's own equations, so that methods can be compared."""

from typing import NamedTuple

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.models.base import require_memory
from laborsearch.models.solvers.paths import LawOfMotion, scale_of
from laborsearch.models.solvers.quadrature import quadrature

_SAMPLES, _DATES, _SPACING = 20, 20, 25
_SEED = 20_081


class EulerError(NamedTuple):
    """`mean` is over the simulated dates at which every equation is defined, and None if there are none."""

    mean: float | None
    undefined_share: float


def euler_error(law: LawOfMotion) -> EulerError:
    """At each date, the worst equation's expected residual over the size of its largest term."""
    equations, factor = law.forms.equations, law.policy.factor
    count, shifts, variables = equations.count, equations.inputs.shifts, range(equations.count)
    lags, leads = -min(shifts.min(), 0), max(shifts.max(), 0)
    periods = lags + _DATES * _SPACING
    paths, normals = law.stationary(variables, periods=periods, samples=_SAMPLES, seed=_SEED, keep=True)
    nodes, weights = quadrature(np.tile(factor.any(axis=0), leads), finer=True)
    ahead = nodes.T.reshape(leads, len(factor), len(nodes))

    def points(values: Array, normals: Array) -> Array:
        """As (samples, periods, variables and shocks)."""
        shocks = law.steady[count : equations.first_parameter] + (factor @ normals).transpose(2, 0, 1)
        return np.concatenate([values.transpose(1, 2, 0), shocks], axis=2)

    scales = scale_of(law.steady[:count], law.first_order_sd[:count])
    history, sizes, errors = points(paths.values, normals), _sizes(law, scales), []
    columns, _, moves = equations.inputs
    dates = np.arange(lags, periods, _SPACING)
    inputs = np.tile(law.steady[columns], (_DATES, len(nodes), 1))
    past, future = moves & (shifts <= 0), moves & (shifts > 0)
    require_memory(f"The Euler error of {law.name}", 4 * _DATES * len(nodes) * (leads + 1) * len(law.steady))
    ahead = np.tile(ahead, _DATES)
    for sample in range(_SAMPLES):
        inputs[..., past] = history[sample, dates[:, None] + shifts[past], columns[past]][:, None]
        if leads:
            onward = law.run(paths.states[sample, dates].repeat(len(nodes), axis=0), ahead, variables)
            later = points(onward.values, ahead)[:, shifts[future] - 1, columns[future]]
            inputs[..., future] = later.reshape(_DATES, len(nodes), -1)
        with np.errstate(invalid="ignore"):
            values = equations.function(inputs.reshape(-1, len(columns)))[:, :count]
            residuals = weights @ values.reshape(_DATES, len(nodes), count) / sizes
        for row, column, sign, limit in law.forms.constraints:
            slack = (history[sample, dates, column] - limit(law.steady)[0]) / scales[column]
            residuals[:, row] = np.minimum(sign * residuals[:, row], sign * slack)
        errors += np.abs(residuals).max(axis=1).tolist()
    defined = np.array(errors)[np.isfinite(errors)]
    return EulerError(float(defined.mean()) if defined.size else None, 1 - defined.size / len(errors))


def _sizes(law: LawOfMotion, scales: Array) -> Array:
    equations = law.forms.equations
    own = equations.endogenous & equations.terms.moves
    terms = np.abs(equations.at(law.steady)[1][own]) * scales[equations.terms.columns[own]]
    sizes = np.zeros(equations.count)
    np.maximum.at(sizes, equations.term_rows[own], terms)
    return np.where(sizes > 0, sizes, 1.0)
