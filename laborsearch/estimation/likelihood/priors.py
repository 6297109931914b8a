"""Dynare's priors, from their means and standard deviations. Truncating one does not renormalize it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import stats
from scipy.optimize import brentq
from scipy.special import betaln, gammaln, poch, xlog1py, xlogy

from laborsearch.core.arrays import Array
from laborsearch.estimation.likelihood.bounds import Bounds
from laborsearch.models.dynare.estimation import Estimated, Prior, Shape


@dataclass(frozen=True)
class Distribution:
    """A prior as one of scipy's. The generalized gamma covers the gamma, inverse gammas and Weibull."""

    shape: Shape
    mean: float
    sd: float
    family: Literal["norm", "beta", "gengamma"]
    arguments: tuple[float, ...]
    location: float
    scale: float

    def call(self, method: str, values: Any) -> Array:
        """scipy's pdf, cdf, ppf or isf."""
        function = getattr(getattr(stats, self.family), method)
        return np.asarray(function(values, *self.arguments, loc=self.location, scale=self.scale), float)

    def terms(self) -> tuple[float, ...]:
        """The log density is  constant + a log z + b log(1 - z) - weight z^power,  with z standardized."""
        constant = -math.log(self.scale)
        if self.family == "norm":
            return constant - math.log(2 * math.pi) / 2, 0, 0, 0.5, 2
        first, second = self.arguments
        if self.family == "beta":
            return constant - float(betaln(first, second)), first - 1, second - 1, 0, 1
        return constant + math.log(abs(second)) - gammaln(first), first * second - 1, 0, 1, second


class Priors:
    """Independent priors within their bounds. scipy's densities would take longer than the likelihood."""

    def __init__(self, distributions: Sequence[Distribution], bounds: Bounds) -> None:
        self.distributions, self._bounds = distributions, bounds
        self._terms = np.array([(each.location, each.scale, *each.terms()) for each in distributions]).T

    def log_density(self, points: Array) -> Array:
        location, scale, constant, a, b, weight, power = self._terms
        z = (points - location) / scale
        with np.errstate(all="ignore"):
            total = (constant + xlogy(a, z) + xlog1py(b, -z) - weight * z**power).sum(axis=-1)
        return np.where(np.isfinite(total), total, -np.inf)

    def draw(self, count: int, random: np.random.Generator) -> Array:
        ends = np.column_stack([self._bounds.lower, self._bounds.upper])
        columns = [
            each.call("ppf", np.interp(random.random(count), [0, 1], each.call("cdf", end)))
            for each, end in zip(self.distributions, ends, strict=True)
        ]
        return np.asarray(np.clip(np.column_stack(columns), *ends.T))


def bounds_of(estimated: Sequence[Estimated], truncation: float) -> Bounds:
    """The file's bounds, within the priors' quantiles at `truncation` and at its complement."""
    rows = []
    for entry in estimated:
        lower, upper, scale = entry.lower, entry.upper, abs(entry.start) or 0.1
        if entry.kind != "parameter":
            lower, upper = (
                (max(lower, 0), upper) if len(entry.names) == 1 else (max(lower, -1), min(upper, 1))
            )
        if entry.prior:
            prior = distribution_of(entry, entry.prior)
            lower = max(lower, float(prior.call("ppf", truncation)))
            upper, scale = min(upper, float(prior.call("isf", truncation))), min(prior.sd, prior.scale)
        if not (lower <= entry.start <= upper and lower < upper):
            raise entry.piece.refusal(
                f"{entry.name} starts at {entry.start:g}, and must lie between {lower:.12g} and "
                f"{upper:.12g}. Change its start, its bounds or its prior."
            )
        rows.append((lower, upper, scale))
    return Bounds(*np.array(rows, float).T)


def distribution_of(entry: Estimated, prior: Prior) -> Distribution:
    def require(holds: bool, rule: str) -> None:
        if not holds:
            raise entry.piece.refusal(f"the {prior.shape} prior of {entry.name} needs {rule}. Correct it.")

    shape, low, high = prior.shape, prior.p3 or 0.0, 1.0 if prior.p4 is None else prior.p4
    mean, sd = (math.nan if value is None else value for value in (prior.mean, prior.sd))
    if shape == "uniform" and prior.mean is None:
        require(prior.p4 is not None and -math.inf < low < high < math.inf, "finite ends, the lower first")
        return Distribution(shape, (low + high) / 2, (high - low) / 12**0.5, "beta", (1, 1), low, high - low)
    require(math.isfinite(mean) and sd > 0, "a mean and a positive standard deviation")
    require(math.isfinite(sd) or shape.startswith("inv_gamma"), "a finite standard deviation")
    if shape == "normal":
        return Distribution(shape, mean, sd, "norm", (), mean, sd)
    if shape == "uniform":
        return Distribution(shape, mean, sd, "beta", (1, 1), mean - 3**0.5 * sd, 12**0.5 * sd)
    require(-math.inf < low < mean, f"a mean above {low:g}")
    if shape == "beta":
        require(mean < high < math.inf, f"a mean below {high:g}")
        widest = math.sqrt((mean - low) * (high - mean))
        require(sd < widest, f"a standard deviation below {widest:.4g} at this mean")
        share, total = (mean - low) / (high - low), (widest / sd) ** 2 - 1
        return Distribution(shape, mean, sd, "beta", (share * total, (1 - share) * total), low, high - low)
    excess = mean - low
    require(
        1e-4 < sd / excess < 1e4 or sd == math.inf, "a standard deviation of 0.0001 to 10,000 times its mean"
    )
    a, power, scale = _generalized_gamma(shape, (sd / excess) ** 2)
    return Distribution(shape, mean, sd, "gengamma", (a, power), low, scale * excess)


def _generalized_gamma(shape: Shape, variance: float) -> tuple[float, float, float]:
    """The shape, power and scale that give a mean of 1 and this variance."""
    if shape == "gamma":
        return 1 / variance, 1, variance
    if shape == "inv_gamma2":
        return 2 + 1 / variance, -1, 1 + 1 / variance
    if shape == "weibull":
        inverse = brentq(
            lambda x: gammaln(1 + 2 * x) - 2 * gammaln(1 + x) - math.log1p(variance), 1e-6, 50, xtol=1e-15
        )
        return 1, 1 / inverse, math.exp(-gammaln(1 + inverse))

    def miss(log_excess: float) -> float:
        """The log mean, if the second moment is right and half the degrees of freedom are 1 + excess."""
        return float((log_excess + math.log1p(variance)) / 2 - np.log(poch(0.5 + math.exp(log_excess), 0.5)))

    half = 1.0 if variance == math.inf else 1 + math.exp(brentq(miss, -40, 20, xtol=1e-14))
    return half, -2, float(poch(half - 0.5, 0.5))
