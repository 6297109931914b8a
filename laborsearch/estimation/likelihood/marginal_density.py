"""The marginal density of the data, by bridge sampling (Meng and Wong's optimal bridge)."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logsumexp

from laborsearch.estimation.likelihood.chains import Chains
from laborsearch.estimation.likelihood.modes import Density

_FEWEST_DRAWS, _MOST_DRAWS = 4_000, 32_000


def log_marginal_density(
    density: Density, chains: Chains, random: np.random.Generator
) -> tuple[float, float]:
    """By bridge sampling, and as a check by importance sampling alone, which does not use the chains."""
    fresh = chains.proposal.draw(min(max(chains.values.size // 8, _FEWEST_DRAWS), _MOST_DRAWS), random)
    proposed = density(fresh) - chains.proposal.log_density(fresh)
    points, values = chains.thinned(_MOST_DRAWS)
    sampled = values - chains.proposal.log_density(points)

    def imbalance(estimate: float) -> float:
        return float(expit(proposed - estimate).mean() - expit(estimate - sampled).mean())

    bridged = brentq(imbalance, sampled.min() - 50, sampled.max() + 50)
    return float(bridged), float(logsumexp(proposed)) - math.log(len(fresh))
