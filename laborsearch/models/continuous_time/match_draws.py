"""Bounded distributions of match productivity, named by plain values so that they survive JSON."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from laborsearch.core.arrays import Array
from laborsearch.core.errors import InputError

HISTOGRAM_BINS = 1000
_MAX_PIECES = 100_000
# Five-point Gauss-Lobatto on [0, 1]. It includes both ends, so no rise of a distribution function is missed.
_NODES = (1 + np.array([-1, -math.sqrt(3 / 7), 0, math.sqrt(3 / 7), 1])) / 2
_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180

Curve = Callable[[Array], Array]


@dataclass(frozen=True)
class Draws:
    """A distribution stretched over [lowest, highest], given by its functions on [0, 1]."""

    lowest: float
    highest: float
    unit_below: Curve
    unit_excess: Curve

    def below(self, level: ArrayLike) -> Array:
        """The probability of a draw strictly below `level`."""
        position = self._position(level)
        return np.where(position > 0, self.unit_below(np.clip(position, 0, 1)), 0.0)

    def excess(self, level: ArrayLike) -> Array:
        """E max(draw - level, 0), the integral in Wang's (29)."""
        position = self._position(level)
        inside = self.unit_excess(np.clip(position, 0, 1))
        return np.asarray((self.highest - self.lowest) * (inside + np.maximum(-position, 0)))

    def _position(self, level: ArrayLike) -> Array:
        return np.asarray((np.asarray(level, dtype=float) - self.lowest) / (self.highest - self.lowest))


@lru_cache(maxsize=32)
def unit_distribution(name: str, shapes: tuple[float, ...]) -> tuple[Curve, Curve]:
    """The two functions of `Draws`, for a SciPy distribution's name or "histogram"."""
    if name == "uniform" and not shapes:
        return _histogram((1.0,))
    if name == "histogram":
        return _histogram(shapes)
    frozen = _freeze(name, shapes)
    low, high = (float(end) for end in frozen.support())
    if hasattr(frozen.dist, "pmf"):
        return _atoms(frozen, low, high)

    def below(position: Array) -> Array:
        return np.asarray(frozen.cdf(low + (high - low) * position))

    return below, _excess_of(below, _adaptive_edges(below, name))


def with_plain_distribution(values: dict[str, Any]) -> dict[str, Any]:
    """Parameters with a distribution object replaced by its name, shapes and bounds."""
    distribution = values.get("distribution", "")
    if isinstance(distribution, str):
        shape = values.get("distribution_shape")
        return {**values, "distribution_shape": [shape]} if isinstance(shape, int | float) else values
    if not (hasattr(distribution, "support") and hasattr(distribution, "cdf")):
        raise InputError(f"distribution = {distribution!r} must be a name or a SciPy distribution.")
    described = _describe(distribution)
    if twice := sorted(described.keys() & values.keys() - {"distribution"}):
        raise InputError(f"A SciPy distribution object already sets {' and '.join(twice)}; give only one.")
    return {**values, **described}


def _describe(distribution: Any) -> dict[str, Any]:
    """The model's parameters for a SciPy distribution object. One with no name becomes a fine histogram."""
    from scipy import stats

    try:
        low, high = (float(end) for end in distribution.support())
    except (TypeError, ValueError):
        raise InputError(
            "distribution must be one distribution with its parameters set, such as scipy.stats.beta(2, 3)."
        ) from None
    _require_bounded("The distribution", low, high)
    bounds = {"lowest_draw": low, "highest_draw": high}
    family = getattr(distribution, "dist", None)
    name = getattr(family, "name", "")
    if family is not None and type(getattr(stats, name, None)) is type(family):
        given = dict(zip(_shape_names(family), distribution.args, strict=False)) | distribution.kwds
        shapes = [given[shape] for shape in _shape_names(family)]
        if all(np.ndim(shape) == 0 for shape in shapes):
            return {"distribution": name, "distribution_shape": [float(shape) for shape in shapes], **bounds}
    upper_edges = np.linspace(low, high, HISTOGRAM_BINS + 1)[1:]
    weights = np.maximum(np.diff(distribution.cdf(upper_edges), prepend=0), 0)
    return {"distribution": "histogram", "distribution_shape": weights.tolist(), **bounds}


def _freeze(name: str, shapes: tuple[float, ...]) -> Any:
    from scipy import stats

    family = getattr(stats, name, None)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        raise InputError(
            f"distribution = {name!r} is not a distribution in scipy.stats. Bounded ones include uniform, "
            "beta, triang, truncnorm and binom; histogram takes the weights of equal bins."
        )
    needed = _shape_names(family)
    if len(shapes) != len(needed):
        raise InputError(
            f"distribution = {name!r} takes distribution_shape = [{', '.join(needed)}], not {list(shapes)}."
        )
    frozen = family(*shapes)
    try:
        low, high = (float(end) for end in frozen.support())
    except (TypeError, ValueError, IndexError):
        low = high = math.nan
    _require_bounded(f"distribution = {name!r} with distribution_shape = {list(shapes)}", low, high)
    return frozen


def _shape_names(family: Any) -> list[str]:
    return [shape.strip() for shape in family.shapes.split(",")] if family.shapes else []


def _require_bounded(what: str, low: float, high: float) -> None:
    if math.isnan(low) or math.isnan(high):
        raise InputError(f"{what} has shape parameters that SciPy rejects.")
    if not -math.inf < low < high < math.inf:
        raise InputError(
            f"{what} runs from {low:g} to {high:g}. It must be bounded and have more than one value, since "
            "jobs start at the highest draw. For a normal, use truncnorm."
        )


def _histogram(weights: tuple[float, ...]) -> tuple[Curve, Curve]:
    if not weights or min(weights) < 0 or sum(weights) <= 0:
        raise InputError("A histogram's distribution_shape lists its bins' weights: none below 0, not all 0.")
    edges, cumulative = np.linspace(0, 1, len(weights) + 1), np.cumsum((0.0, *weights))
    cumulative /= cumulative[-1]

    def below(position: Array) -> Array:
        return np.asarray(np.interp(position, edges, cumulative))

    return below, _excess_of(below, edges)


def _atoms(frozen: Any, low: float, high: float) -> tuple[Curve, Curve]:
    if high - low > _MAX_PIECES:
        raise InputError(f"A discrete distribution may have at most {_MAX_PIECES:,} values.")
    values = np.arange(low, high + 1)
    positions, cumulative = (values - low) / (high - low), np.append(0.0, frozen.cdf(values))
    areas = (1 - cumulative[1:-1]) * np.diff(positions)
    tails = np.append(np.cumsum(areas[::-1])[::-1], 0.0)
    return (
        lambda position: np.asarray(cumulative[np.searchsorted(positions, position)]),
        lambda position: np.asarray(np.interp(position, positions, tails)),
    )


def _area_above(below: Curve, left: Array, right: Array) -> Array:
    width = right - left
    return np.asarray(width * ((1 - below(left[..., None] + width[..., None] * _NODES)) @ _WEIGHTS))


def _excess_of(below: Curve, edges: Array) -> Curve:
    """The integral of 1 - F from a position to 1, given edges between which F is smooth."""
    tails = np.append(np.cumsum(_area_above(below, edges[:-1], edges[1:])[::-1])[::-1], 0.0)

    def excess(position: Array) -> Array:
        following = np.searchsorted(edges, position)
        return np.asarray(tails[following] + _area_above(below, np.asarray(position), edges[following]))

    return excess


def _adaptive_edges(below: Curve, name: str) -> Array:
    """Halve pieces of [0, 1] until the rule is exact on each. One table then serves every step."""
    edges = np.linspace(0, 1, 17)
    left, right = edges[:-1], edges[1:]
    while left.size:
        middle = (left + right) / 2
        halves = _area_above(below, left, middle) + _area_above(below, middle, right)
        error = np.abs(_area_above(below, left, right) - halves)
        if not np.isfinite(error).all() or edges.size > _MAX_PIECES:
            raise InputError(f"SciPy cannot evaluate distribution = {name!r} accurately at these shapes.")
        rough = error > 1e-13
        edges = np.append(edges, middle[rough])
        left, right = np.append(left[rough], middle[rough]), np.append(middle[rough], right[rough])
    return np.sort(edges)
