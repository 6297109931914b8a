"""Finite Markov chains for aggregate productivity."""

from functools import lru_cache
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PositiveFloat, model_validator

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError
from laborsearch.models.base import StochasticModel

States = NDArray[np.int64]

BURN_IN_MONTHS = 600


class MarkovProductivityModel(StochasticModel):
    """A monthly model driven by a Markov chain for productivity, by default Tasci's two states.

    Attributes:
        productivity_states: z in each state, rising, around the steady-state value of 1.
        productivity_transitions: Monthly probabilities, with a row for each of today's states.
        productivity_amplitude: Multiplies each state's distance from 1, so that one number sets volatility.
    """

    productivity_states: tuple[PositiveFloat, ...] = Field(default=(0.9748, 1.0259), min_length=1)
    productivity_transitions: tuple[tuple[float, ...], ...] = ((0.9682, 0.0318), (0.0318, 0.9682))
    productivity_amplitude: float = Field(default=1.0, ge=0)

    @model_validator(mode="after")
    def _is_a_chain(self) -> Self:
        count = len(self.productivity_states)
        if [len(row) for row in self.productivity_transitions] != [count] * count:
            raise InputError(f"productivity_transitions must be {count} by {count}, to match the states.")
        if any(low >= high for low, high in pairwise(self.productivity_states)):
            raise InputError(f"productivity_states = {self.productivity_states} must be in rising order.")
        for number, row in enumerate(self.productivity_transitions, start=1):
            if min(row) < 0 or abs(sum(row) - 1) > 1e-8:
                raise InputError(
                    f"Row {number} of productivity_transitions, {row}, sums to {sum(row):.6g}: "
                    "its entries must be at least 0 and sum to 1."
                )
        if self.productivity[0] <= 0:
            raise InputError(
                f"productivity_amplitude = {self.productivity_amplitude} makes productivity negative: "
                f"it must be below {1 / (1 - self.productivity_states[0]):.4g}."
            )
        _require_one_long_run(self.productivity_transitions)
        return self

    @property
    def productivity(self) -> Array:
        """z in each state, after the amplitude."""
        return np.asarray(1 + self.productivity_amplitude * (np.array(self.productivity_states) - 1))

    @property
    def transitions(self) -> Array:
        return np.array(self.productivity_transitions)


@lru_cache(maxsize=8)
def _require_one_long_run(transitions: tuple[tuple[float, ...], ...]) -> None:
    stationary_distribution(np.array(transitions))


def stationary_distribution(transitions: Array) -> Array:
    """The chain's long-run distribution, which must be unique."""
    count = len(transitions)
    equations = np.vstack([transitions.T - np.eye(count), np.ones(count)])
    weights, _, rank, _ = np.linalg.lstsq(equations, np.eye(count + 1)[-1])
    if rank < count:
        raise InputError("The Markov chain has states that never communicate, so no single long run.")
    return np.asarray(np.maximum(weights, 0), dtype=float)


def draw_states(transitions: Array, *, periods: int, samples: int, seed: int | tuple[int, ...]) -> States:
    """Paths of state numbers with shape (samples, periods), each started from the long-run distribution."""
    uniforms = np.random.default_rng(seed).random((samples, periods))
    return walk_from(stationary_distribution(transitions), transitions, uniforms)


def walk_from(first: Array, transitions: Array, uniforms: Array) -> States:
    """The paths that `uniforms` pick, when the first state has the distribution `first`."""
    from laborsearch.models.chains.kernels import walk

    return walk(np.cumsum(first), np.cumsum(transitions, axis=1), uniforms)
