"""Metropolis-Hastings chains with a fitted proposal, in unbounded coordinates."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from arviz_stats.base import array_stats

from laborsearch.core.arrays import Array
from laborsearch.estimation.likelihood.mixture import Mixture, fit_mixture, moments
from laborsearch.estimation.likelihood.modes import Density, Mode
from laborsearch.estimation.likelihood.tempering import resample

CHAINS = 32
MOST_R_HAT, LEAST_ESS = 1.01, 1_000
FIRST_LENGTH, LONGEST = 1_000, 16_000
_BURN_IN, _BLOCK = 40, 40
_ROUNDS, _ROUND_DRAWS, _COMPONENTS = 5, 4_000, 4
_MOST_FITTED = 30_000


@dataclass(frozen=True, eq=False)
class Chains:
    """`points` (chains, draws, parameters), their log posterior, and the proposal that drew them."""

    points: Array
    values: Array
    proposal: Mixture

    # Both go by ranks, so they hardly depend on the coordinates.
    @cached_property
    def r_hat(self) -> Array:
        return self._each(array_stats.rhat)

    @cached_property
    def ess(self) -> Array:
        return self._each(array_stats.ess)

    @property
    def converged(self) -> bool:
        return bool(self.r_hat.max() <= MOST_R_HAT and self.ess.min() >= LEAST_ESS)

    def thinned(self, most: int) -> tuple[Array, Array]:
        stride = math.ceil(self.values.size / most)
        return self.points[:, ::stride].reshape(-1, self.points.shape[2]), self.values[:, ::stride].ravel()

    def _each(self, statistic: Callable[[Array], Array]) -> Array:
        with np.errstate(all="ignore"):
            return np.array([float(statistic(column)) for column in np.moveaxis(self.points, 2, 0)])


def fit_proposal(
    density: Density,
    modes: Sequence[Mode],
    particles: Array,
    random: np.random.Generator,
    tell: Callable[[float], None],
) -> tuple[Mixture, Array]:
    """By adaptive multiple importance sampling. Also a starting point for each chain."""
    mean, spread = moments(particles, np.ones(len(particles)))
    parts = [Mixture.single(mean, spread, 5)]
    for mode in modes:
        unmeasured = np.diag(np.diag(spread) * (mode.at_edge | mode.flat))
        parts.append(Mixture.single(mode.point, mode.covariance + unmeasured, 5))
    proposals = [Mixture.of(parts)]
    points, values, summed = np.empty((0, len(mean))), np.empty(0), np.empty(0)
    for done in range(_ROUNDS):
        fresh = proposals[-1].draw(_ROUND_DRAWS, random)
        summed = np.concatenate(
            [
                np.logaddexp(summed, proposals[-1].log_density(points)),
                np.logaddexp.reduce([each.log_density(fresh) for each in proposals]),
            ]
        )
        points, values = np.vstack([points, fresh]), np.concatenate([values, density(fresh)])
        weights = _capped(values - summed)
        start = proposals[-1] if done else _split(proposals[0], random)
        proposals.append(fit_mixture(points, weights, start, freedom=10))
        tell((done + 1) / _ROUNDS)
    return proposals[-1], points[resample(weights, CHAINS, random)]


def _capped(log_weights: Array) -> Array:
    """No weight exceeds the sqrt(n)-th largest, so that a few draws cannot decide the fit."""
    finite = np.sort(log_weights[np.isfinite(log_weights)])
    return np.asarray(np.exp(np.minimum(log_weights - finite[-math.isqrt(len(finite))], 0)))


def _split(mixture: Mixture, random: np.random.Generator) -> Mixture:
    """At least `_COMPONENTS`: the copies are of the modes, a little displaced."""
    count, size = mixture.means.shape
    chosen = [*range(count), *(1 + index % (count - 1) for index in range(_COMPONENTS - count))]
    factors, shifts = (
        mixture.factors[chosen],
        random.standard_normal((len(chosen), size, 1)) / math.sqrt(size),
    )
    shifts[:count] = 0
    means = mixture.means[chosen] + (factors @ shifts)[..., 0]
    return Mixture(np.full(len(chosen), 1 / len(chosen)), means, factors, mixture.freedom[chosen])


def sample(
    density: Density,
    proposal: Mixture,
    starts: Array,
    draws: int | None,
    random: np.random.Generator,
    tell: Callable[[int, int], None],
) -> Chains:
    """Chains that have not converged only fit the proposal of chains twice as long, and are then dropped.

    With `draws`, the last chains have that many in all. `tell` receives the draws made, and those planned.
    """
    wanted, length, fitted, spent = math.ceil((draws or 0) / CHAINS), FIRST_LENGTH, proposal, 0
    while True:
        length = wanted if wanted and 2 * length > wanted else length
        planned = spent + length + (wanted if length != wanted else 0)
        points, values = np.empty((CHAINS, length, starts.shape[1])), np.empty((CHAINS, length))
        walk = _Walk(density, proposal, starts, random)
        walk.advance(_BURN_IN)
        for first in range(0, length, _BLOCK):
            last = min(first + _BLOCK, length)
            points[:, first:last], values[:, first:last] = walk.advance(last - first)
            tell(CHAINS * (spent + last), CHAINS * planned)
        chains, starts, spent = Chains(points, values, proposal), points[:, -1].copy(), spent + length
        if length == wanted or (not wanted and (chains.converged or length >= LONGEST)):
            return chains
        if chains.converged:
            length = wanted
            continue
        thinned = chains.thinned(_MOST_FITTED)[0]
        refitted = fit_mixture(thinned, np.ones(len(thinned)), fitted, freedom=10)
        # The first proposal stays in the mix, in case these chains missed a mode that it has.
        proposal, length = Mixture.of([refitted, fitted], [0.9, 0.1]), 2 * length


class _Walk:
    """Three independence steps, and then one of a random walk."""

    def __init__(
        self, density: Density, proposal: Mixture, starts: Array, random: np.random.Generator
    ) -> None:
        self._density, self._proposal, self._random = density, proposal, random
        self._stride = 0.7 * 2.38 / math.sqrt(starts.shape[1]) * proposal.within_factor().T
        self._points, self._values = starts.copy(), density(starts)
        self._proposed = proposal.log_density(starts)

    def advance(self, steps: int) -> tuple[Array, Array]:
        random, size = self._random, self._points.shape[1]
        # Independent proposals do not wait for the chain, so they make one large batch.
        offers = self._proposal.draw((steps - steps // 4) * CHAINS, random)
        heights = (
            self._density(offers).reshape(-1, CHAINS),
            self._proposal.log_density(offers).reshape(-1, CHAINS),
        )
        independent = zip(offers.reshape(-1, CHAINS, size), *heights, strict=True)
        points, values = np.empty((CHAINS, steps, size)), np.empty((CHAINS, steps))
        for step in range(steps):
            if step % 4 < 3:
                offer, value, proposed = next(independent)
                odds = value - self._values + self._proposed - proposed
            else:
                offer = self._points + random.standard_normal((CHAINS, size)) @ self._stride
                value, proposed = self._density(offer), self._proposal.log_density(offer)
                odds = value - self._values
            taken = -random.standard_exponential(CHAINS) < odds
            self._points[taken], self._values[taken] = offer[taken], value[taken]
            self._proposed[taken] = proposed[taken]
            points[:, step], values[:, step] = self._points, self._values
        return points, values
