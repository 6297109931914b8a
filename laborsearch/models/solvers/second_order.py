"""The pruned second-order solution, and how far it moves the means from the steady state."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import SolverError
from laborsearch.models.base import require_memory
from laborsearch.models.solvers.first_order import Policy, solve_balanced
from laborsearch.models.solvers.forms import Forms
from laborsearch.models.solvers.nonlinear import NonlinearSolution
from laborsearch.models.solvers.paths import LawOfMotion, Paths

# In first-order standard deviations. Past it, first order's own have been 8% to 150% off.
LARGE_SHIFT = 0.1
_NUMBERS_AT_ONCE = 500_000


class MeanShift(NamedTuple):
    """The variable whose second-order mean is furthest from its steady state, in first-order sds."""

    variable: str
    steady_state: float
    mean: float
    size: float

    @property
    def text(self) -> str:
        return (
            f"At second order, {self.variable} averages {self.mean:.4g} against a steady state of "
            f"{self.steady_state:.4g}, a gap of {self.size:.2g} standard deviations"
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Linear(LawOfMotion):
    """First order in the variables' own units, so that its Euler error can be measured like the others'."""

    @property
    def state_size(self) -> int:
        return len(self.policy.transition)

    def run(self, start: Array, normals: Array, rows: Sequence[int] = (), *, keep: bool = False) -> Paths:
        policy, rows = self.policy, list(rows)
        values = policy.select(rows + policy.states).path(start.T, policy.factor @ normals)
        return Paths(
            values=values[: len(rows)].swapaxes(1, 2) + self.levels[rows, None, None],
            states=values[len(rows) :, 0 if keep else -1 :].T,
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class SecondOrder(NonlinearSolution):
    """With z the first-order state s(t-1) and the standardized shocks, each row of the policy gains

        z' quadratic z + constant + on_states (the second-order part of s(t-1)).

    The solution is pruned in that the second-order part never enters z. A state holds the two parts.
    """

    order = 2
    quadratic: Array
    constant: Array

    @property
    def state_size(self) -> int:
        return 2 * len(self.policy.transition)

    @cached_property
    def moments(self) -> tuple[Array, Array]:
        """In closed form. z is normal, so the parts are uncorrelated, and cov(z'Az, z'Bz) = 2 tr(AVBV)."""
        from scipy.linalg import solve_discrete_lyapunov

        policy, states, shown = self.policy, self.policy.states, len(self.levels)
        onward, covariance = _onward(policy), _covariance(policy, len(policy.factor))
        flat = self.quadratic.reshape(len(self.quadratic), -1)
        pushes = flat @ covariance.ravel() + self.constant
        mean = pushes + policy.on_states @ np.linalg.solve(
            np.eye(len(states)) - policy.transition, pushes[states]
        )
        spread = covariance @ self.quadratic @ covariance
        within = 2 * flat @ spread.reshape(flat.shape).T
        variance = np.diag(within).copy()
        if states:
            # Between each row's quadratic term and the second-order part of s(t-1).
            carried = _geometric_sum(onward @ spread[states] @ onward.T, policy.transition, onward.T)
            across = 2 * flat @ carried.reshape(len(states), -1).T
            mixed = across[states] @ policy.transition.T
            source = within[np.ix_(states, states)] + mixed + mixed.T
            of_states = solve_discrete_lyapunov(policy.transition, source, "bilinear")
            variance += np.vecdot(policy.on_states @ of_states + 2 * across, policy.on_states)
        return self.levels + mean[:shown], np.sqrt(self.first_order_sd**2 + np.maximum(variance[:shown], 0))

    @property
    def diagnostics(self) -> list[Diagnostic]:
        found = []
        shift = _largest_shift(self.forms, self.levels, self.moments[0] - self.levels, self.first_order_sd)
        if shift and shift.size > LARGE_SHIFT:
            text = (
                f"{shift.text}. Second order detects so much nonlinearity, but may capture only part of it. "
                "Check with --order global."
            )
            found.append(Diagnostic("nonlinearity", text, shift.variable))
        if share := self.euler_error.undefined_share:
            text = (
                f"In {100 * share:.2g}% of simulated periods, second order takes {self.name} where its "
                "equations are undefined, as under a root of a negative number. The Euler error omits those."
            )
            found.append(Diagnostic("equations-undefined", text))
        return found

    def run(self, start: Array, normals: Array, rows: Sequence[int] = (), *, keep: bool = False) -> Paths:
        samples, periods = len(start), len(normals)
        values = np.empty((len(rows), samples, periods))
        states = np.empty((samples, periods if keep else 1, self.state_size))
        stretch = max(1, _NUMBERS_AT_ONCE // (samples * (self.quadratic[0].size + len(self.levels))))
        state = start.T
        for first in range(0, periods, stretch):
            dates = slice(first, first + stretch)
            levels, after = self._advance(state, normals[dates], rows)
            values[..., dates], state = levels.transpose(1, 2, 0), after[-1]
            if keep:
                states[:, dates] = after.transpose(2, 0, 1)
        states[:, -1] = state.T
        return Paths(values=values, states=states)

    def _advance(self, start: Array, normals: Array, rows: Sequence[int]) -> tuple[Array, Array]:
        """The rows' levels and the states, each as (periods, entries, samples)."""
        policy, forms, count = self.policy, self.forms, len(self.policy.states)
        shocks = policy.factor @ normals
        first = _recursion(policy.transition, start[:count], policy.impact @ shocks)
        z = np.concatenate([first[:-1], normals], axis=1)
        left, right, coefficients = self._products
        products = z[:, left] * z[:, right]

        def pushes(rows: list[int]) -> Array:
            return np.asarray(coefficients[rows] @ products + self.constant[rows, None])

        second = _recursion(policy.transition, start[count:], pushes(policy.states))
        lagged = (first + second)[:-1]

        def deviations(rows: list[int]) -> Array:
            return np.asarray(
                policy.on_states[rows] @ lagged + policy.on_shocks[rows] @ shocks + pushes(rows)
            )

        def deviation(column: int, shift: int) -> Array:
            if shift < 0:
                return lagged[:, forms.layout.state_of(column, shift)]
            variables = forms.equations.count
            return deviations([column])[:, 0] if column < variables else shocks[:, column - variables]

        levels = deviations(list(rows)) + self.levels[list(rows), None]
        # A map such as exp(x) is applied exactly, since its own expansion would turn upwards in a slump.
        for place, row in enumerate(rows):
            if formula := forms.formulas.get(row):
                inputs = np.tile(self.steady[formula.inputs.columns], (len(normals), start.shape[1], 1))
                for index, (column, shift, moves) in enumerate(zip(*formula.inputs, strict=True)):
                    inputs[..., index] += deviation(column, shift) if moves else 0
                levels[:, place] = formula.function(inputs.ravel()).reshape(inputs.shape[:2])
        return levels, np.concatenate([first[1:], second[1:]], axis=1)

    @cached_property
    def _products(self) -> tuple[list[int], list[int], Array]:
        """Each pair of entries of z once, with its coefficient in each row."""
        left, right = np.triu_indices(self.quadratic.shape[1])
        return left.tolist(), right.tolist(), self.quadratic[:, left, right] * np.where(left == right, 1, 2)


def solve_second_order(forms: Forms, steady: Array, levels: Array, policy: Policy) -> SecondOrder:
    name, states = forms.equations.name, policy.states
    if policy.has_unit_root:
        raise SolverError(f"{name} has a unit root, so it has no second-order moments. Detrend it.")
    onward, size = _onward(policy), len(policy.on_states)
    width = len(onward)
    require_memory(f"The second-order solution of {name}", 6 * size * width**2)
    (lead, now, _), loadings = forms.layout.matrices(steady)[0], _loadings(forms, policy)
    sources, risk = np.zeros((size, width, width)), np.zeros(size)
    for (row, first, second), coefficient in zip(
        forms.hessians.pairs, _coefficients(forms, steady), strict=True
    ):
        sources[row] += coefficient * np.outer(loadings[first, :width], loadings[second, :width])
        risk[row] += coefficient * loadings[first, width:] @ loadings[second, width:]
    sources = (sources + sources.swapaxes(1, 2)) / 2
    now[:, states] += lead @ policy.on_states
    direct = -solve_balanced(now, sources.reshape(size, -1)).reshape(sources.shape)
    quadratic = _geometric_sum(direct, -solve_balanced(now, lead), onward)
    risk += lead @ np.trace(quadratic[:, len(states) :, len(states) :], axis1=1, axis2=2)
    constant = -solve_balanced(now + lead, risk[:, None])[:, 0]
    return SecondOrder(
        forms=forms, steady=steady, levels=levels, policy=policy, quadratic=quadratic, constant=constant
    )


def mean_shift(forms: Forms, steady: Array, levels: Array, policy: Policy) -> MeanShift | None:
    """None for a linear model, and for one with a unit root, which has no mean.

    Taking expectations of the expanded equations gives the means from first-order covariances alone, so this
    costs one linear solve and not a second-order solution.
    """
    rows, first, second = forms.hessians.pairs.T
    if not (rows < forms.equations.count).any() or policy.has_unit_root:
        return None
    loadings = _loadings(forms, policy)
    spread = loadings @ _covariance(policy, loadings.shape[1] - len(policy.states))
    terms = _coefficients(forms, steady) * np.vecdot(spread[first], loadings[second])
    static = forms.layout.matrices(steady)[0].sum(axis=0)
    shifts = -solve_balanced(static, np.bincount(rows, terms, len(static)).astype(float)[:, None])[:, 0]
    return _largest_shift(forms, levels, shifts, policy.standard_deviations())


def _largest_shift(forms: Forms, levels: Array, shifts: Array, sd: Array) -> MeanShift | None:
    """Among the model's own variables, but for those that are constant at first order, as premia are."""
    count = forms.equations.count
    moving = np.flatnonzero(
        sd[:count] > 1e-8 * np.maximum(np.abs(levels[:count]), np.abs(shifts[:count])) + 1e-12
    )
    if not moving.size:
        return None
    row = moving[(np.abs(shifts[moving]) / sd[moving]).argmax()]
    mean, size = levels[row] + shifts[row], abs(shifts[row]) / sd[row]
    return MeanShift(list(forms.rows)[row], float(levels[row]), float(mean), float(size))


def _coefficients(forms: Forms, steady: Array) -> Array:
    coefficients = forms.hessians.coefficients(steady)
    if (undefined := ~np.isfinite(coefficients)).any():
        row, term, _ = forms.hessians.pairs[undefined.argmax()]
        raise SolverError(
            f"{forms.equations.places[row]}: the second derivative in "
            f"{forms.equations.names[forms.hessians.terms.columns[term]]} is not finite in the steady state, "
            "so there is no second-order solution. Look for a power of zero."
        )
    return coefficients


def _loadings(forms: Forms, policy: Policy) -> Array:
    """To first order, each dated name in the Hessians on z, and then on each later period's shocks."""
    columns, shifts, _ = forms.hessians.terms
    count, states, shocks = forms.equations.count, len(policy.states), len(policy.factor)
    leads = shifts.max(initial=0)
    loadings = np.zeros((len(columns), states + shocks * (1 + leads)))
    for term in np.flatnonzero(shifts < 0):
        loadings[term, forms.layout.state_of(columns[term], shifts[term])] = 1
    state = np.eye(states, loadings.shape[1])
    for lead in range(leads + 1):
        innovations = policy.factor @ np.eye(shocks, loadings.shape[1], states + lead * shocks)
        variables = policy.on_states[:count] @ state + policy.on_shocks[:count] @ innovations
        loadings[shifts == lead] = np.vstack([variables, innovations])[columns[shifts == lead]]
        state = policy.transition @ state + policy.impact @ innovations
    return loadings


def _onward(policy: Policy) -> Array:
    """E z(t+1) on z(t)."""
    states = np.hstack([policy.transition, policy.impact @ policy.factor])
    return np.pad(states, ((0, len(policy.factor)), (0, 0)))


def _covariance(policy: Policy, normals: int) -> Array:
    """Of s(t-1) followed by standard normals."""
    (_, basis, covariance), count = policy.stationary_part, len(policy.states)
    whole = np.eye(count + normals)
    whole[:count, :count] = basis @ covariance @ basis.T
    return whole


def _geometric_sum(first: Array, rows: Array, sides: Array) -> Array:
    """The matrices X[i] = first[i] + sum over j of rows[i, j] sides' X[j] sides, by doubling."""
    total = first.copy()
    for _ in range(40):
        more = np.tensordot(rows, sides.T @ total @ sides, 1)
        total += more
        if (np.abs(more).max(axis=(1, 2)) <= 1e-15 * np.abs(total).max(axis=(1, 2))).all():
            return total
        rows, sides = rows @ rows, sides @ sides
    raise SolverError("The second-order terms do not converge. Look for a root very near to 1.")


def _recursion(transition: Array, start: Array, pushes: Array) -> Array:
    path = np.concatenate([start[None], pushes])
    for before, after in zip(path, path[1:], strict=False):  # noqa: RUF007
        after += transition @ before
    return path
