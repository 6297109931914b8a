"""Sequential Monte Carlo from the prior to the posterior, which finds where the posterior's mass lies."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import softmax

from laborsearch.core.arrays import Array
from laborsearch.core.errors import SolverError
from laborsearch.estimation.likelihood.mixture import Mixture, moments
from laborsearch.estimation.likelihood.posterior import Posterior
from laborsearch.estimation.likelihood.priors import Priors

PARTICLES = 600
_PRIOR_DRAWS, _MOST_PRIOR_BATCHES = 2_000, 50
_MOVES, _MOST_STAGES = 4, 300


def solvable_draws(posterior: Posterior, priors: Priors, random: np.random.Generator) -> tuple[Array, float]:
    """Draws from the prior, within its bounds, that have a likelihood; and their share of all draws."""
    found = np.empty((0, len(priors.distributions)))
    for batches in range(1, _MOST_PRIOR_BATCHES + 1):
        points = priors.draw(_PRIOR_DRAWS, random)
        found = np.vstack([found, points[np.isfinite(posterior.log_density(points))]])
        if len(found) >= PARTICLES:
            return found, len(found) / (batches * _PRIOR_DRAWS)
    raise SolverError(
        f"The model has a solution at only {len(found)} of {_MOST_PRIOR_BATCHES * _PRIOR_DRAWS:,} draws from "
        "the prior. Narrow the priors or the bounds to where it has one."
    )


def temper(
    posterior: Posterior, particles: Array, random: np.random.Generator, tell: Callable[[float], None]
) -> tuple[Array, Array]:
    """The particles, in unbounded coordinates, and their log posterior. Each stage halves the ESS."""
    likelihood, prior = posterior.unbounded_parts(particles)
    (count, size), power, stride = particles.shape, 0.0, 1.0
    first = _next_step(likelihood, 1.0)
    for _ in range(_MOST_STAGES):
        step = _next_step(likelihood, 1 - power)
        power, weights = min(power + step, 1.0), softmax(step * likelihood)
        fitted = Mixture.single(*moments(particles, weights), freedom=10)
        chosen = resample(weights, count, random)
        particles, likelihood, prior = particles[chosen], likelihood[chosen], prior[chosen]
        for move in range(_MOVES):
            if walks := move % 2:
                noise = random.standard_normal((count, size)) @ fitted.factors[0].T
                proposed, correction = particles + stride * 2.38 / math.sqrt(size) * noise, np.zeros(count)
            else:
                proposed = fitted.draw(count, random)
                correction = fitted.log_density(particles) - fitted.log_density(proposed)
            new_likelihood, new_prior = posterior.unbounded_parts(proposed)
            odds = power * (new_likelihood - likelihood) + new_prior - prior + correction
            taken = -random.standard_exponential(count) < odds
            particles[taken], prior[taken] = proposed[taken], new_prior[taken]
            likelihood[taken] = new_likelihood[taken]
            if walks:
                stride *= math.exp(2 * (taken.mean() - 0.25))
        # The power grows about geometrically.
        tell(math.log(2 * power / first) / math.log(2 / first))
        if power > 1 - 1e-12:
            break
    return particles, likelihood + prior


def resample(weights: Array, count: int, random: np.random.Generator) -> NDArray[np.intp]:
    """Systematic resampling."""
    totals = np.cumsum(weights)
    return np.asarray(np.searchsorted(totals, (random.random() + np.arange(count)) / count * totals[-1]))


def _next_step(likelihood: Array, remaining: float) -> float:
    def spare(log_step: float) -> float:
        weights = softmax(math.exp(log_step) * likelihood)
        return float(1 / (weights @ weights) - np.isfinite(likelihood).sum() / 2)

    top = math.log(remaining)
    return remaining if spare(top) >= 0 else math.exp(brentq(spare, -700, top, xtol=1e-3))
