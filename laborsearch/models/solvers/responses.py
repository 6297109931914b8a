"""Impulse responses that depend on the state: paired paths with and without the impulse."""

import math

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError, unknown_name
from laborsearch.models.base import require_memory
from laborsearch.models.solvers.paths import NEGLIGIBLE, LawOfMotion

_DRAWS, _SEED = 200, 0
_PERIODS_A_CHAIN = 500
# Further out, too few simulated periods are near the state.
_FURTHEST_STATE = 3.0


def shocked_variable(law: LawOfMotion, shock: str) -> str:
    """Of the variables in the shock's own equations, the one with most of its variance from that shock."""
    equations, index = law.forms.equations, _index(law, shock)
    columns, rows = equations.terms.columns, equations.term_rows
    beside = np.unique(
        columns[np.isin(rows, rows[columns == equations.count + index]) & equations.endogenous]
    )
    if not beside.size:
        raise InputError(f"{shock} moves no variable of {law.name}, so it has no state to start from.")
    shares = np.nan_to_num(law.policy.variance_decomposition()[beside, index])
    return list(law.forms.rows)[int(beside[shares.argmax()])]


def paired_responses(law: LawOfMotion, shock: str, size: float, periods: int, state: float | None) -> Array:
    """Draws (rows, draws, periods), each the mean over a path of later shocks and its mirror image."""
    index, rows = _index(law, shock), range(len(law.levels))
    if periods < 1 or not math.isfinite(size):
        raise InputError(f"A response needs a finite size and at least one period, not {size} and {periods}.")
    require_memory(f"A response over {periods:,} periods", 6 * _DRAWS * periods * len(rows))
    if state is None:
        start = law.stationary((), periods=_PERIODS_A_CHAIN, samples=_DRAWS, seed=_SEED)[0].end
    else:
        start = _states_near(law, shocked_variable(law, shock), state)
    drawn = np.random.default_rng(_SEED).standard_normal((periods, len(law.shocks), _DRAWS))
    normals = np.concatenate([drawn, -drawn, drawn, -drawn], axis=2)
    normals[0, index, : 2 * _DRAWS] += size
    paths = law.run(np.tile(start, (4, 1)), normals, rows)
    law.require_solved(paths)
    law.require_inside_box(paths.outside_box / (4 * _DRAWS * periods))
    law.require_defined(paths.values, rows)
    hit, spared = paths.values.reshape(len(rows), 2, 2, _DRAWS, periods).mean(axis=2).swapaxes(0, 1)
    return np.asarray(hit - spared)


def _index(law: LawOfMotion, shock: str) -> int:
    if shock not in law.shocks:
        raise unknown_name(f"shock of {law.name}", shock, law.shocks)
    return law.shocks.index(shock)


def _states_near(law: LawOfMotion, variable: str, state: float) -> Array:
    """The simulated states at the percentile of `variable` that `state` marks in a normal distribution."""
    if not abs(state) <= _FURTHEST_STATE:
        raise InputError(f"state = {state:g} must be within {_FURTHEST_STATE:g} standard deviations of 0.")
    rows = law.rows_of([variable])
    paths = law.stationary(rows, periods=_PERIODS_A_CHAIN, samples=_DRAWS, seed=_SEED, keep=True)[0]
    law.require_defined(paths.values, rows)
    if np.ptp(paths.values) <= NEGLIGIBLE * max(1, abs(law.levels[rows[0]])):
        raise InputError(f"{variable} is constant in {law.name}, so it cannot define a state.")
    ranked = paths.values.ravel().argsort(kind="stable")
    first = round(len(ranked) * math.erfc(-state / math.sqrt(2)) / 2) - _DRAWS // 2
    return paths.states.reshape(len(ranked), -1)[ranked[first : first + _DRAWS]]
