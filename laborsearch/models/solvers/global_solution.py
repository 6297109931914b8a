"""The global solution: polynomials of rising degree for the expectations, and its checks."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, SolverError
from laborsearch.core.text import listed
from laborsearch.models.solvers import projection
from laborsearch.models.solvers.economy import Economy
from laborsearch.models.solvers.ergodic import Ergodic, ergodic_moments
from laborsearch.models.solvers.first_order import Policy
from laborsearch.models.solvers.forms import Forms, Indices
from laborsearch.models.solvers.nonlinear import NonlinearSolution
from laborsearch.models.solvers.paths import MOST_OUTSIDE_BOX, NEGLIGIBLE, Paths
from laborsearch.models.solvers.period import Polynomial
from laborsearch.models.solvers.projection import Grid
from laborsearch.models.solvers.quadrature import quadrature

MAX_STATES = 8
_DEGREES = (2, 3, 4, 6, 8, 10, 12, 16)
_MOST_TERMS = 300
# Of the points that fill the box, beside 1 for simulated ones. A lower weight is tried if Newton fails.
_WEIGHTS = (0.1, 0.01, 0.001)
# For the mean error in the expectations.
_ENOUGH, _WARNED, _REFUSED = 1e-6, 1e-4, 1e-3
# As shares of a standard deviation.
_UNSETTLED, _NOISY = 0.01, 0.02
_PERIODS, _DATES = 10_000, 400
# Two or three do near the start. Past this, a cold solve is the quicker way.
_WARM_EVALUATIONS = 5
_SEED = 19_942


class Fit(NamedTuple):
    polynomial: Polynomial
    grid: Grid
    weight: float


class Check(NamedTuple):
    """From fresh shocks, the same at every degree. `moments` has each row's mean and standard deviation."""

    error: float
    outside_box: float
    moments: Array


@dataclass(frozen=True, kw_only=True, eq=False)
class GlobalSolution(NonlinearSolution):
    """Simulations solve each period's equations exactly, given the fitted expectations.

    Attributes:
        moved: The largest change in a mean or a standard deviation from the degree before, over that
            standard deviation. None if there was no such degree, as in a warm solve.
        frozen_burn_in: That of the solution which a warm solve started from, so that the draws stay the same.
    """

    order = "global"
    economy: Economy
    fit: Fit
    check: Check
    moved: float | None = None
    frozen_burn_in: int | None = None

    @property
    def state_size(self) -> int:
        return self.economy.state_size

    @property
    def burn_in(self) -> int:
        return self.frozen_burn_in or super().burn_in

    def run(self, start: Array, normals: Array, rows: Sequence[int] = (), *, keep: bool = False) -> Paths:
        return self.economy.run(self.fit.polynomial, start, normals, rows, keep)

    @cached_property
    def ergodic(self) -> Ergodic:
        return ergodic_moments(self)

    @property
    def moments(self) -> tuple[Array, Array]:
        return self.ergodic.mean, self.ergodic.sd

    def details(self) -> dict[str, Any]:
        system, ergodic = self.forms.period_system, self.ergodic
        return super().details() | {
            "mean_standard_error": self._numbers(ergodic.mean_se),
            "sd_standard_error": self._numbers(ergodic.sd_se),
            "simulated_periods": ergodic.periods,
            "states": [system.names[each] for each in system.states[self.fit.grid.axes]],
            "degree": self.fit.polynomial.degree,
            "expectation_error": self.check.error,
            "change_from_previous_degree": self.moved,
            "share_outside_box": ergodic.outside_box,
            "share_at_bound": ergodic.at_bound,
        }

    @property
    def diagnostics(self) -> list[Diagnostic]:
        found, ergodic = [], self.ergodic
        if self.check.error > _WARNED:
            text = (
                f"The global solution of {self.name} misses its expectations by {self.check.error:.1g} of "
                f"their size on average, which is above {_WARNED:g}."
            )
            found.append(Diagnostic("euler-error", text))
        if self.moved and self.moved > _UNSETTLED:
            text = (
                f"A mean or standard deviation of {self.name} moved by {self.moved:.1%} of that standard "
                f"deviation when the polynomials' degree rose to {self.fit.polynomial.degree}."
            )
            found.append(Diagnostic("moments-not-converged", text))
        for name, row in self.forms.rows.items():
            if np.isnan(sd := ergodic.sd[row]):
                text = f"{name} is undefined in some periods, so it has no mean or standard deviation."
                found.append(Diagnostic("variable-undefined", text, name))
            elif ergodic.sd_se[row] > _NOISY * sd and _moves(sd, self.levels[row]):
                text = (
                    f"Rare episodes drive the standard deviation of {name}, which has a standard error of "
                    f"{ergodic.sd_se[row] / sd:.0%} after {ergodic.periods:,} simulated periods."
                )
                found.append(Diagnostic("simulation-error", text, name))
        return found


def solve_global(forms: Forms, steady: Array, levels: Array, policy: Policy) -> GlobalSolution:
    _refuse_unit_root(forms, policy)
    economy = Economy.at(forms, steady, policy.factor)
    active = _active_states(economy)
    fit, check, extremes = _first_fit(economy, active)
    found, failures = [(fit, check)], 0
    for degree in _DEGREES[1:]:
        too_large = len(projection.terms_of(len(fit.grid.axes), degree)) > _MOST_TERMS
        if too_large or failures == 2 or (check.error < _ENOUGH and check.outside_box <= MOST_OUTSIDE_BOX):
            break
        try:
            fit, check, extremes = _checked(
                economy, _fit(economy, fit.polynomial, active, extremes, degree), active
            )
            found.append((fit, check))
        except SolverError:
            failures += 1
    best = min(
        range(len(found)), key=lambda i: (found[i][1].outside_box > MOST_OUTSIDE_BOX, found[i][1].error)
    )
    fit, check = found[best]
    moved = _change(found[best - 1][1].moments, check.moments) if best else None
    return _accepted(
        GlobalSolution(
            forms=forms,
            steady=steady,
            levels=levels,
            policy=policy,
            economy=economy,
            fit=fit,
            check=check,
            moved=moved,
        )
    )


def solve_warm(
    start: GlobalSolution, forms: Forms, steady: Array, levels: Array, policy: Policy
) -> GlobalSolution:
    """Solve at other parameters with the degree, box and points of `start`, so that results move smoothly.

    The box and the points are held in first-order standard deviations from the steady state. Held in levels,
    they would be left behind as soon as a search changed the steady state or the shocks' size.
    """
    if forms != start.forms:
        raise InputError(
            f"A warm solve of {forms.equations.name} must start from a solution of the same model."
        )
    _refuse_unit_root(forms, policy)
    before, (polynomial, grid, weight) = start.economy, start.fit
    economy = Economy.at(forms, steady, policy.factor, before.logged)
    both = (economy.state_sd > 0) & (before.state_sd > 0)
    stretch = np.divide(economy.state_sd, before.state_sd, np.ones(len(both)), where=both)
    curvature = before.basis(polynomial, grid.points) @ polynomial.coefficients
    curvature -= before.linear_expectations(grid.points)
    points = grid.points.copy()
    points[:, : len(stretch)] *= stretch
    grid = replace(grid, low=grid.low * stretch, high=grid.high * stretch, points=points)
    weights, linear = grid.weights(weight), economy.linear_expectations(points)
    values = linear + curvature * economy.expectation_scale / before.expectation_scale
    guess = grid.fitted(economy, polynomial.degree, values, weights)
    fit = Fit(projection.newton(economy, guess, points, weights, most=_WARM_EVALUATIONS), grid, weight)
    check, burn_in = _check(economy, fit.polynomial), start.burn_in
    return _accepted(
        replace(
            start,
            steady=steady,
            levels=levels,
            policy=policy,
            economy=economy,
            fit=fit,
            check=check,
            moved=None,
            frozen_burn_in=burn_in,
        )
    )


def _refuse_unit_root(forms: Forms, policy: Policy) -> None:
    if policy.has_unit_root:
        raise SolverError(
            f"{forms.equations.name} has a unit root, so no bounded range of states holds its global "
            "solution. Detrend it, and remove variables such as the price level."
        )


def _active_states(economy: Economy) -> Indices:
    system, name = economy.forms.period_system, economy.forms.equations.name
    # A state outside the equations behind Φ can still select the equilibrium, as public debt can.
    effects = np.abs(economy.expectation_slopes) * economy.state_sd / economy.expectation_scale[:, None]
    active = np.flatnonzero(system.active | (effects[:, ~system.active] > 1e-8).any())
    moving = [system.names[system.states[state]] for state in active if economy.state_sd[state] > 0]
    if len(moving) > MAX_STATES:
        raise SolverError(
            f"Expectations in {name} depend on {len(moving)} states, and the global solver's limit is "
            f"{MAX_STATES}. They are {listed(moving)}. Switch some shocks off, or solve it to second order."
        )
    return active


def _first_fit(economy: Economy, active: Indices) -> tuple[Fit, Check, Array]:
    """From first order at once, or else by raising the shocks' size from zero."""
    polynomial, reached, step = projection.first_order_polynomial(economy, active), 0.0, 1.0
    while True:
        size = min(1.0, reached + step)
        try:
            extremes = projection.extreme_states(economy, polynomial, active, size)
            fit = _fit(economy, polynomial, active, extremes, _DEGREES[0], size)
            if size == 1:
                return _checked(economy, fit, active)
            polynomial, reached = fit.polynomial, size
        except SolverError:
            if (step := step / 2) < 1 / 16:
                raise


def _fit(
    economy: Economy, previous: Polynomial, active: Indices, extremes: Array, degree: int, size: float = 1.0
) -> Fit:
    grid = projection.grid_around(economy, previous, active, extremes, degree, size)
    values = economy.basis(previous, grid.points) @ previous.coefficients

    def weighted(weight: float) -> Fit:
        weights = grid.weights(weight)
        start = grid.fitted(economy, degree, values, weights)
        return Fit(projection.newton(economy, start, grid.points, weights, size), grid, weight)

    for weight in _WEIGHTS[:-1]:
        with suppress(SolverError):
            return weighted(weight)
    return weighted(_WEIGHTS[-1])


def _checked(economy: Economy, fit: Fit, active: Indices) -> tuple[Fit, Check, Array]:
    extremes = projection.extreme_states(economy, fit.polynomial, active)
    return fit, _check(economy, fit.polynomial), extremes


def _check(economy: Economy, polynomial: Polynomial) -> Check:
    rows, start = range(len(economy.forms.rows)), np.zeros((1, economy.state_size))
    normals = np.random.default_rng(_SEED).standard_normal((_PERIODS, len(economy.factor), 1))
    paths = economy.run(polynomial, start, normals, rows, keep=True)
    if paths.failure:
        raise SolverError(paths.failure)
    dates, (nodes, weights) = (
        paths.states[0, :: _PERIODS // _DATES],
        quadrature(np.asarray(economy.factor.any(axis=0)), finer=True),
    )
    basis, expected, _ = economy.expect(polynomial, dates, nodes, weights)
    errors = (np.abs(expected - basis @ polynomial.coefficients) / economy.expectation_scale).max(
        axis=1, initial=0
    )
    if (failed := ~np.isfinite(errors)).any():
        raise SolverError(
            economy.run(polynomial, dates[[failed.argmax()] * len(nodes)], nodes.T[None]).failure
            or f"An expectation in {economy.forms.equations.name} is undefined in some states that its "
            "shocks can reach. Look for a logarithm or root of something that turns negative."
        )
    with np.errstate(invalid="ignore"):
        moments = np.array([paths.values.mean(axis=(1, 2)), paths.values.std(axis=(1, 2))])
    return Check(float(errors.mean()), paths.outside_box / _PERIODS, moments)


def _moves(sd: Any, level: Any) -> Any:
    return sd > 1e-8 * np.abs(level) + 100 * NEGLIGIBLE


def _change(before: Array, after: Array) -> float:
    moving = _moves(after[1], after[0]) & np.isfinite(before).all(axis=0)
    return float((np.abs(after[:, moving] - before[:, moving]) / after[1, moving]).max(initial=0))


def _accepted(solution: GlobalSolution) -> GlobalSolution:
    solution.require_inside_box(solution.check.outside_box)
    if not solution.check.error <= _REFUSED:
        raise SolverError(
            f"The best global solution of {solution.name}, of degree {solution.fit.polynomial.degree}, "
            f"misses its expectations by {solution.check.error:.2g} of their size on average, and the limit "
            f"is {_REFUSED:g}. Try fewer states or smaller shocks."
        )
    return solution
