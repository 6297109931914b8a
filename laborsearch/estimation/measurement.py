"""The measurement equation: from a .mod file's variables to the quarterly data."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError
from laborsearch.core.samples import Sample
from laborsearch.core.variables import is_ours_in_logs
from laborsearch.models.dynare.model import DynareModel
from laborsearch.models.periods import PERIODS_A_YEAR
from laborsearch.timeseries.state_space import StateSpace


def mapped_name(model: DynareModel, name: str, sample: Sample) -> str:
    """The variable itself if the file maps it, and otherwise the series that it is made of."""
    mapped, series = model.prepared.declared.series, sample.variable(name).series
    return series if name not in mapped and series in mapped else name


def quarterly_form(model: DynareModel, names: Sequence[str], sample: Sample) -> StateSpace:
    """The model a quarter at a time. Its series are in the units of the data's cycles, with a mean of zero.

    It is `Simulation.values_of` to first order. Its shocks are those of each period in the quarter, in turn.
    """
    if model.period == "year":
        raise InputError(f"{model.name} is yearly, and the data are quarterly.")
    periods, sources = PERIODS_A_YEAR[model.period] // 4, [mapped_name(model, name, sample) for name in names]
    space, steady = model.state_space(sources), model.steady_state()
    weights = np.zeros((len(names), periods + 1))
    for row, name, source in zip(weights, names, sources, strict=True):
        variable, is_mapped = sample.variable(name), source == name
        in_logs = variable.transform == "log" or (variable.transform == "log-difference" and not is_mapped)
        row[0] = variable.scale if in_logs or not is_mapped else 1
        if in_logs != is_ours_in_logs(source):
            row[0] *= 1 / model._positive(source, steady[source]) if in_logs else steady[source]
        # The change in a quarterly mean is the mean of the changes over a quarter's span.
        if variable.is_differenced and is_mapped:
            row[:periods] = row[0]
        elif variable.is_differenced:
            row[periods] = -row[0]
    return _distributed_lag(space, weights).averaged(periods)


def with_errors(form: StateSpace, factor: Array) -> StateSpace:
    """Its first series gain measurement errors with this factor, which come last in e."""
    return replace(
        form,
        impact=np.pad(form.impact, ((0, 0), (0, len(factor)))),
        on_shocks=np.hstack([form.on_shocks, np.eye(len(form.on_shocks), len(factor))]),
        factor=np.asarray(block_diag(form.factor, factor), float),
    )


def _distributed_lag(space: StateSpace, weights: Array) -> StateSpace:
    """Series i becomes the sum over k of weights[i, k] y_i(t - k). The lags that it needs join the state."""
    lags = [(row, lag) for row, each in enumerate(weights) for lag in range(1, np.flatnonzero(each)[-1] + 1)]
    count, now = len(space.transition), space.select(range(len(weights)), weights[:, 0])
    transition, impact = (
        np.pad(space.transition, (0, len(lags))),
        np.pad(space.impact, ((0, len(lags)), (0, 0))),
    )
    on_states = np.pad(now.on_states, ((0, 0), (0, len(lags))))
    for state, (row, lag) in enumerate(lags, start=count):
        on_states[row, state] = weights[row, lag]
        if lag == 1:
            transition[state, :count], impact[state] = space.on_states[row], space.on_shocks[row]
        else:
            transition[state, state - 1] = 1
    return replace(now, transition=transition, impact=impact, on_states=on_states)
