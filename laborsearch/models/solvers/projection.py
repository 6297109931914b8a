"""Chebyshev polynomials for the expectations: their box, their points, and Newton's method for them."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.errors import ConvergenceError, SolverError
from laborsearch.models.solvers.economy import Economy
from laborsearch.models.solvers.forms import Indices
from laborsearch.models.solvers.period import Polynomial
from laborsearch.models.solvers.quadrature import quadrature

# In first-order standard deviations.
_REACH = 4.5
_TOLERANCE = 1e-4
_MOST_EVALUATIONS = 25
_MOST_DROPPED = 0.25
_NUMBERS_AT_ONCE = 8_000_000
_SEED = 19_721


@dataclass(frozen=True, kw_only=True, eq=False)
class Grid:
    """Where the polynomials are fitted. The first `spread` points fill the box; the rest are simulated."""

    axes: Indices
    low: Array
    high: Array
    points: Array
    spread: int

    def weights(self, on_spread: float) -> Array:
        return np.where(np.arange(len(self.points)) < self.spread, on_spread, 1.0)

    def fitted(self, economy: Economy, degree: int, values: Array, weights: Array) -> Polynomial:
        """The polynomial nearest to `values` at the points."""
        terms = terms_of(len(self.axes), degree)
        blank = Polynomial(self.axes, self.low, self.high, degree, terms, np.zeros((len(terms), 0)))
        basis = economy.basis(blank, self.points) * weights[:, None]
        coefficients = np.linalg.solve(basis.T @ basis, basis.T @ (values * weights[:, None]))
        return blank._replace(coefficients=np.ascontiguousarray(coefficients))


@cache
def terms_of(axes: int, degree: int) -> Indices:
    """All products up to this total degree, as `Polynomial.terms` lists them."""
    terms, degrees = [(0, 0, 0)], [0]
    for axis in range(axes):
        for parent, used in list(enumerate(degrees)):
            terms += [(parent, axis, degree - used)] * (degree - used)
            degrees += range(used + 1, degree + 1)
    return np.array(terms, np.int64)


def first_order_polynomial(economy: Economy, active: Indices) -> Polynomial:
    edge = np.ones(len(economy.state_sd))
    steady = economy.linear_expectations(np.zeros((1, len(edge))))
    coefficients = np.ascontiguousarray(np.vstack([steady, economy.expectation_slopes.T[active]]))
    return Polynomial(active, -edge, edge, 1, terms_of(len(active), 1), coefficients)


def extreme_states(economy: Economy, polynomial: Polynomial, active: Indices, size: float = 1.0) -> Array:
    """The states along the likeliest paths of shocks that take each active state far up and far down."""
    linear, visited = economy.linear, [np.zeros((1, economy.state_size))]
    for state in active[economy.state_sd[active] > 0]:
        responses, row, variance = [], np.eye(len(linear.transition))[state], 0.0
        while variance < 0.99 * economy.state_sd[state] ** 2:
            responses.append(row @ linear.impact)
            row, variance = row @ linear.transition, variance + responses[-1] @ responses[-1]
        shocks = np.pad(np.array(responses[::-1]), ((0, len(responses) // 4), (0, 0)))
        shocks *= size * _REACH / np.sqrt(variance)
        paths = economy.run(polynomial, visited[0].repeat(2, axis=0), np.dstack([shocks, -shocks]), keep=True)
        if paths.failure:
            raise SolverError(paths.failure)
        visited.append(paths.states.reshape(-1, economy.state_size))
    return np.vstack(visited)


def grid_around(
    economy: Economy, polynomial: Polynomial, active: Indices, extremes: Array, degree: int, size: float = 1.0
) -> Grid:
    """Simulated points alone give small Euler errors and wrong tails, so half the points fill the box."""
    from scipy.spatial import KDTree
    from scipy.stats.qmc import Halton

    lags = len(economy.state_sd)
    low, high = np.full(lags, -np.inf), np.full(lags, np.inf)
    margin = 1e-7 * economy.scale[economy.forms.period_system.states[active]]
    low[active], high[active] = extremes[:, active].min(axis=0), extremes[:, active].max(axis=0)
    # A state that never moves gets no polynomial, and the box checks that it stays put.
    axes = active[(economy.state_sd[active] > 0) | (high[active] - low[active] > margin)]
    still = ~np.isin(active, axes)
    low[active[still]], high[active[still]] = -2 * margin[still], 2 * margin[still]
    if not len(axes):
        return Grid(axes=axes, low=low, high=high, points=extremes[:1], spread=0)
    count, width = max(60, 5 * len(terms_of(len(axes), degree))), high[axes] - low[axes]
    places = (1 - np.cos(np.pi * Halton(len(axes), scramble=False).random(count))) / 2
    spread = extremes[KDTree((extremes[:, axes] - low[axes]) / width).query(places)[1]]
    spread[:, axes] = low[axes] + places * width
    normals = 1.3 * size * np.random.default_rng(_SEED).standard_normal((500, len(economy.factor), 10))
    states = economy.run(polynomial, np.zeros((10, economy.state_size)), normals, keep=True).states
    states = states[((states[..., :lags] >= low) & (states[..., :lags] <= high)).all(axis=2)]
    simulated = states[np.linspace(0, len(states) - 1, count if len(states) else 0).astype(int)]
    return Grid(axes=axes, low=low, high=high, points=np.vstack([spread, simulated]), spread=count)


def newton(
    economy: Economy,
    start: Polynomial,
    points: Array,
    weights: Array,
    size: float = 1.0,
    most: int = _MOST_EVALUATIONS,
) -> Polynomial:
    """The polynomial that best fits the expectations that it implies."""
    if not start.coefficients.size:
        return start
    projection, name = _Projection(economy, start, points, weights, size), economy.forms.equations.name
    current, step, best, change = start.coefficients, np.zeros_like(start.coefficients), np.inf, np.inf
    for evaluations in range(1, most + 1):
        trial = start._replace(coefficients=current + step)
        distance, proposed = projection.step(trial)
        if not distance < best:
            if evaluations == 1:
                raise SolverError(
                    f"The equations of {name} have no solution at over {_MOST_DROPPED:.0%} of the points "
                    f"that span the range of its states. {economy.advice}"
                )
            step = step / 2
            continue
        current, step, best = trial.coefficients, proposed, distance
        projection.drop_unsolved()
        change = np.abs(projection.weighted_basis @ step / economy.expectation_scale).max()
        if change < _TOLERANCE:
            return start._replace(coefficients=current + step)
    raise ConvergenceError(f"The global solution of {name}", change, _TOLERANCE, evaluations, economy.advice)


class _Projection:
    """The conditions that the weighted residuals, E b less Φ, be orthogonal to the basis."""

    def __init__(
        self, economy: Economy, start: Polynomial, points: Array, weights: Array, size: float
    ) -> None:
        nodes, masses = quadrature(np.asarray(economy.factor.any(axis=0)))
        self._economy, self._points, self._weights, self._rule = (
            economy,
            points,
            weights,
            (size * nodes, masses),
        )
        self._basis, self._fewest = economy.basis(start, points), (1 - _MOST_DROPPED) * len(points)
        self._solved = np.ones(len(points), bool)

    @property
    def weighted_basis(self) -> Array:
        return self._basis * self._weights[:, None]

    def drop_unsolved(self) -> None:
        kept = self._solved
        self._points, self._weights, self._basis = self._points[kept], self._weights[kept], self._basis[kept]

    def step(self, polynomial: Polynomial) -> tuple[float, Array]:
        """The norm of the conditions, infinite if too few points can be solved, and Newton's step."""
        (terms, count), scale = polynomial.coefficients.shape, self._economy.expectation_scale
        gram, conditions = np.zeros((terms, terms)), np.zeros((terms, count))
        jacobian, solved = np.zeros((terms, count * count * terms)), []
        stretch = max(1, _NUMBERS_AT_ONCE // jacobian.shape[1])
        for first in range(0, len(self._points), stretch):
            part = slice(first, first + stretch)
            basis, sums, slopes = self._economy.expect(
                polynomial, self._points[part], *self._rule, slopes=True
            )
            slopes = slopes.reshape(len(basis), -1)
            solved.append(kept := np.isfinite(sums.sum(axis=1) + slopes.sum(axis=1)))
            sums[~kept], slopes[~kept] = 0, 0
            weighted = basis.T * (kept * self._weights[part] ** 2)
            gram += weighted @ basis
            conditions += weighted @ (sums - basis @ polynomial.coefficients) / scale
            jacobian += weighted @ slopes
        self._solved = np.concatenate(solved)
        if self._solved.sum() < self._fewest:
            return np.inf, conditions
        # As changes in the coefficients, each expectation in units of its scale.
        try:
            gaps = np.linalg.solve(gram, conditions)
            blocks = np.linalg.solve(gram, jacobian).reshape(terms, count, count, terms).swapaxes(2, 3)
            implied = (blocks * scale / scale[:, None, None]).reshape(gaps.size, gaps.size)
            step = np.linalg.solve(np.eye(gaps.size) - implied, gaps.ravel()).reshape(gaps.shape)
        except np.linalg.LinAlgError:
            return np.inf, conditions
        return float(np.sqrt(abs(np.vdot(gaps, conditions)))), step * scale
