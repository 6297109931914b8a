"""The Euler error of any solution, from the model's own equations, so that methods can be compared."""

from typing import NamedTuple

import numpy as np

from laborsearch.core.arrays import Array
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
    inputs = np.tile(law.steady[columns], (len(nodes), 1))
    past, future = moves & (shifts <= 0), moves & (shifts > 0)
    for sample in range(_SAMPLES):
        for date in range(lags, periods, _SPACING):
            inputs[:, past] = history[sample, date + shifts[past], columns[past]]
            if leads:
                onward = law.run(np.tile(paths.states[sample, date], (len(nodes), 1)), ahead, variables)
                inputs[:, future] = points(onward.values, ahead)[:, shifts[future] - 1, columns[future]]
            with np.errstate(invalid="ignore"):
                residuals = weights @ equations.function(inputs)[:, :count] / sizes
            for row, column, sign, limit in law.forms.constraints:
                slack = (history[sample, date, column] - limit(law.steady)[0]) / scales[column]
                residuals[row] = np.minimum(sign * residuals[row], sign * slack)
            errors.append(np.abs(residuals).max())
    defined = np.array(errors)[np.isfinite(errors)]
    return EulerError(float(defined.mean()) if defined.size else None, 1 - defined.size / len(errors))


def _sizes(law: LawOfMotion, scales: Array) -> Array:
    equations = law.forms.equations
    own = equations.endogenous & equations.terms.moves
    terms = np.abs(equations.at(law.steady)[1][own]) * scales[equations.terms.columns[own]]
    sizes = np.zeros(equations.count)
    np.maximum.at(sizes, equations.term_rows[own], terms)
    return np.where(sizes > 0, sizes, 1.0)
