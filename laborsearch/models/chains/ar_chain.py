"""An AR(1) as a finite Markov chain."""

import math
from functools import lru_cache

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError

_MOST_COINS = 2_000


def autoregressive_chain(persistence: float, sd: float, points: int, span: float) -> tuple[Array, Array]:
    """The values and transitions of x' = persistence x + an innovation with standard deviation `sd`.

    The `points` states reach about `span` unconditional standard deviations either side of zero. They are
    the middle of Rouwenhorst's chain, whose conditional means and variances are exact at any persistence.
    A move beyond them ends at the edge.
    """
    if sd == 0:
        return np.zeros(1), np.ones((1, 1))
    standardized, transitions = _standard_chain(persistence, points, span)
    return sd / math.sqrt(1 - persistence**2) * standardized, transitions


@lru_cache(maxsize=16)
def _standard_chain(persistence: float, points: int, span: float) -> tuple[Array, Array]:
    # Rouwenhorst's state counts the heads among coins, each of which keeps its face with one probability.
    cut = max(round((((points - 1) / span) ** 2 - (points - 1)) / 2), 0)
    coins = points - 1 + 2 * cut
    if coins > _MOST_COINS:
        raise InputError(
            f"{points} states within {span:g} standard deviations are too close together: "
            f"use at most {int(span * math.sqrt(_MOST_COINS))}."
        )
    heads, keeps = np.arange(cut, cut + points), (1 + persistence) / 2
    log_factorials = np.concatenate([[0], np.cumsum(np.log(np.arange(1, coins + 1)))])

    def binomial(trials: int, chance: float) -> Array:
        k = np.arange(trials + 1)
        ways = log_factorials[trials] - log_factorials[k] - log_factorials[trials - k]
        return np.asarray(np.exp(ways + k * math.log(chance) + (trials - k) * math.log1p(-chance)))

    landing = np.clip(np.arange(coins + 1) - cut, 0, points - 1)
    rows = (
        np.convolve(binomial(count, keeps), binomial(coins - count, 1 - keeps)) for count in heads.tolist()
    )
    transitions = np.array([np.bincount(landing, row) / row.sum() for row in rows])
    transitions.setflags(write=False)
    return (2 * heads - coins) / math.sqrt(coins), transitions
