"""Local maxima of a log density, and its curvature at them."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from laborsearch.core.arrays import Array
from laborsearch.estimation.likelihood.bounds import Bounds

# From a batch of points to their log densities.
Density = Callable[[Array], Array]

# Finite differences lower the log density by this much, which is a step of 0.02 standard deviations.
_DROP = 2e-4
_RESTARTS = 6
_LOWEST_MODE = 30


@dataclass(frozen=True, kw_only=True, eq=False)
class Mode:
    """A maximum, and the normal approximation there.

    Attributes:
        at_edge: The parameters that are at a bound, or at the edge of where the model has a solution.
            `covariance` holds them fixed.
        flat: Those that take part in a direction with no downward curvature. `covariance` leaves that out.
        steps: Of the finite differences.
        gain: How much higher a Newton step would expect to get.
    """

    point: Array
    value: float
    covariance: Array
    at_edge: NDArray[np.bool_]
    flat: NDArray[np.bool_]
    steps: Array
    gain: float

    @property
    def laplace(self) -> float | None:
        """The log of the density's integral, were it normal."""
        if self.at_edge.any() or self.flat.any():
            return None
        return self.value + float(np.linalg.slogdet(2 * math.pi * self.covariance)[1]) / 2


def climb(density: Density, start: Array, limits: tuple[Array, Array] | None = None) -> tuple[Array, float]:
    """BFGS, begun afresh until it gains nothing. A step of 1 must suit every coordinate."""
    best, height = start, float(density(start[None])[0])
    upper = np.inf if limits is None else limits[1]

    def objective(point: Array) -> tuple[float, Array]:
        nonlocal best, height
        value = float(density(point[None])[0])
        if not value > floor:  # A finite wall makes the line search step back.
            return -floor, np.zeros(len(point))
        if value > height:
            best, height = point.copy(), value
        steps = np.where(point + 1e-5 > upper, -1e-5, 1e-5)
        slopes = (density(point + np.diag(steps)) - value) / steps
        if (blocked := ~np.isfinite(slopes)).any():
            slopes[blocked] = (value - density(point - np.diag(steps)[blocked])) / steps[blocked]
        return -value, -np.where(np.isfinite(slopes), slopes, 0.0)

    for _ in range(_RESTARTS if math.isfinite(height) else 0):
        before, floor = height, height - 100
        with np.errstate(all="ignore"):
            if limits is None:
                minimize(objective, best, jac=True, method="BFGS", options={"gtol": 1e-2, "maxiter": 500})
            else:
                bounds = list(zip(*limits, strict=True))
                minimize(
                    objective,
                    best,
                    jac=True,
                    method="L-BFGS-B",
                    bounds=bounds,
                    tol=1e-12,
                    options={"gtol": 1e-4, "maxcor": 40, "maxiter": 200},
                )
        if height - before < 1e-3:
            break
    return best, height


def distinct(density: Density, peaks: Iterable[tuple[Array, float]]) -> list[Array]:
    """The peaks that a valley parts from every higher one, the highest first."""
    ranked = sorted(peaks, key=lambda peak: -peak[1])
    kept: list[Array] = []
    for point, height in ranked:
        paths = (np.linspace(point, other, 7)[1:-1] for other in kept)
        if height > ranked[0][1] - _LOWEST_MODE and all(density(path).min() < height - 0.1 for path in paths):
            kept.append(point)
    return kept


def heaviest(modes: Sequence[Mode]) -> list[Mode]:
    """Those within 10 log points of the most mass, and any whose mass cannot be told."""
    most = max((mode.laplace for mode in modes if mode.laplace is not None), default=0.0)
    return [mode for mode in modes if mode.laplace is None or mode.laplace > most - 10]


def maxima(density: Density, bounds: Bounds, starts: Sequence[Array], flatness: float) -> list[Mode]:
    """The distinct maxima that `starts` lead to, the highest first. A maximum may lie on a bound."""

    def unbounded(coordinates: Array) -> Array:
        return density(bounds.parameters(coordinates))

    inside = [bounds.coordinates(start, margin=1e-3) for start in starts]
    peaks = distinct(unbounded, [climb(unbounded, start) for start in inside])
    points = [bounds.parameters(peak) for peak in peaks] or starts[:1]
    polished = distinct(density, [_polished(density, bounds, point) for point in points])
    return [mode_at(density, point, bounds, flatness) for point in polished]


def _polished(density: Density, bounds: Bounds, point: Array) -> tuple[Array, float]:
    """Logits flatten out near a bound, so the search ends in the parameters themselves."""
    units = _steps(density, point, bounds)[0] / math.sqrt(2 * _DROP)

    def placed(scaled: Array) -> Array:
        return np.asarray(np.clip(point + scaled * units, bounds.lower, bounds.upper))

    limits = (bounds.lower - point) / units, (bounds.upper - point) / units
    best, height = climb(lambda scaled: density(placed(scaled)), np.zeros(len(point)), limits)
    return placed(best), height


def mode_at(density: Density, point: Array, bounds: Bounds, flatness: float) -> Mode:
    """A direction is flat if its curvature is below `flatness` times that of single parameters."""
    steps, sides = _steps(density, point, bounds)
    value, size = float(density(point[None])[0]), len(point)
    flat = ~(np.abs(np.where(np.isfinite(sides), sides, 0)).max(axis=0) > _DROP / 1000)
    at_edge = ~np.isfinite(sides).all(axis=0) & ~flat
    flat |= ~at_edge & (sides.sum(axis=0) >= 0)
    free = np.flatnonzero(~at_edge & ~flat)
    i, j = (free[each] for each in np.triu_indices(len(free), 1))
    moves, own = np.diag(steps), -sides.sum(axis=0)
    jointly = 2 * value - density(point + moves[i] + moves[j]) - density(point - moves[i] - moves[j])
    at_edge[i[~np.isfinite(jointly)]] = at_edge[j[~np.isfinite(jointly)]] = True
    curvature, free = np.diag(own), np.flatnonzero(~at_edge & ~flat)
    with np.errstate(invalid="ignore"):
        curvature[i, j] = curvature[j, i] = (jointly - own[i] - own[j]) / 2
    roots = np.sqrt(own[free])
    sizes, axes = np.linalg.eigh(curvature[np.ix_(free, free)] / np.outer(roots, roots))
    curved = sizes > flatness
    flat[free] = (axes[:, ~curved] ** 2).sum(axis=1) > 1e-4
    factor = axes[:, curved] / np.sqrt(sizes[curved]) / roots[:, None]
    covariance = np.zeros((size, size))
    covariance[np.ix_(free, free)] = factor @ factor.T * np.outer(steps[free], steps[free])
    gain = float((((sides[0, free] - sides[1, free]) / 2 @ factor) ** 2).sum()) / 2
    return Mode(
        point=point, value=value, covariance=covariance, at_edge=at_edge, flat=flat, steps=steps, gain=gain
    )


def _steps(density: Density, point: Array, bounds: Bounds) -> tuple[Array, Array]:
    """A step in each coordinate that moves the density by about `_DROP`, and its change up and down."""
    value, size = density(point[None])[0], np.maximum(np.abs(point), bounds.scale)
    longest = np.minimum((bounds.upper - bounds.lower) / 4, size)
    following = np.minimum(1e-3 * size, longest)
    for _ in range(20):
        steps = following
        sides = density(np.vstack([point + np.diag(steps), point - np.diag(steps)])).reshape(2, -1) - value
        count = np.isfinite(sides).sum(axis=0)
        drop = np.abs(np.where(np.isfinite(sides), sides, 0)).sum(axis=0) / np.maximum(count, 1)
        factor = np.where(count > 0, np.clip(np.sqrt(_DROP / (drop + 1e-300)), 0.1, 10), 0.1)
        following = np.minimum(steps * factor, longest)
        if (np.abs(np.log(following / steps)) < 0.2).all():
            break
    return steps, sides
